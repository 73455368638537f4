//! Fuzz targets. The parsers of cells are private to their crate, so they are compiled again here.

#![allow(dead_code)]

#[path = "../../../files/src/cell/mod.rs"]
mod cell;
#[path = "../../../files/src/error.rs"]
mod error;

use std::io::Write;

use cell::{
    number::{self, Mark},
    time::Clock,
    written::DateOrder,
    zone::LocalZone,
};
use ratebook_core::{Account, Tally, View, Zone};
use ratebook_files::{Catalog, ReadOptions, read_usage};

/// No parser of a cell panics, and the short paths agree with the general ones.
pub fn cells(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for mark in [Mark::Point, Mark::Comma, Mark::Either, Mark::LikelyPoint, Mark::Fixed] {
        let count = number::count(text, mark).ok();
        assert!(number::clean_count(text).is_none_or(|clean| Some(clean) == count));
        let _ = (number::decimal(text, mark), number::amount(text, mark), number::size(text, mark));
    }
    let _ = (number::typed_count(text), LocalZone::parse(text), cell::time::is_period(text));
    let berlin = Clock { zone: LocalZone::parse("Europe/Berlin").ok(), ..Zone::BEIJING.into() };
    for clock in [berlin, Clock { order: Some(DateOrder::Dmy), ..Zone::BEIJING.into() }] {
        // A leading space takes a time off the short path.
        let general = clock.parse(&format!(" {text}")).ok();
        assert!(clock.clean(bytes).is_none_or(|clean| Some(clean) == general));
    }
}

thread_local! {
    static CATALOG: Catalog = Catalog::new(ratebook_products::registered().unwrap()).unwrap();
}

fn read(bytes: &[u8], options: ReadOptions) -> Option<Vec<Tally>> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    CATALOG.with(|catalog| {
        let tallies = catalog.products().flat_map(|product| Tally::new(product, Account::new()));
        let mut tallies: Vec<_> = tallies.collect();
        let input = read_usage(catalog, &[file.path()], &options.skip_bad_rows(true), &mut tallies);
        input.ok().map(|_| tallies)
    })
}

/// No reader panics. The options supply all that a row needs, so that any table is read to its end.
pub fn readers(bytes: &[u8]) {
    let options = ReadOptions::new().product("tencent-api-gateway").set("time", "2025-03");
    read(bytes, options.no_quotes(bytes.len().is_multiple_of(8)));
}

/// Nothing panics on the way from a usage file to its bill.
pub fn bills(bytes: &[u8]) {
    if let Some(tallies) = read(bytes, ReadOptions::new()) {
        let _ = ratebook_core::bill(&tallies, View::new());
    }
}
