//! Fuzz targets. The command line has no library, so they compile its modules again.

#![allow(dead_code, unused_imports)]

#[path = "../../../files/src/cell/mod.rs"]
mod cell;
#[path = "../../../files/src/error.rs"]
mod error;
#[path = "../../../files/src/read/mod.rs"]
mod read;
#[path = "../../../files/src/usage/mod.rs"]
mod usage;

use std::io::{Cursor, Write};

use cell::{
    Cells,
    number::{self, Mark},
    time::{Clock, DateOrder, LocalZone},
};
use ratebook_core::{Account, Tally, View, Zone};
use read::{Fault, Sink};
use usage::catalog::Catalog;

/// No parser of a cell panics, and the short paths agree with the general ones.
pub fn cells(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for mark in [Mark::Point, Mark::Comma, Mark::Either, Mark::LikelyPoint, Mark::Fixed] {
        let count = number::count(text, mark).ok();
        assert!(number::clean_count(text).is_none_or(|clean| Some(clean) == count));
        let _ = (number::decimal(text, mark), number::amount(text, mark));
    }
    let _ = (number::typed_count(text), LocalZone::parse(text), cell::labels_total(text));
    let berlin = Clock { zone: LocalZone::Named(chrono_tz::Europe::Berlin), order: None };
    for clock in [berlin, Clock { order: Some(DateOrder::Dmy), ..Zone::BEIJING.into() }] {
        // A leading space takes a time off the short path.
        let general = clock.parse(&format!(" {text}")).ok();
        assert!(clock.clean(bytes).is_none_or(|clean| Some(clean) == general));
    }
}

/// Takes any table with a cell `t` in its header.
struct Widths;

impl Sink for Widths {
    type Layout = usize;

    fn known_columns(&self, cells: &Cells<'_>) -> usize {
        cells.iter().filter(|cell| *cell == "t").count()
    }

    fn layout(&mut self, header: &Cells<'_>, _: Mark) -> Result<usize, Fault> {
        Ok(header.len())
    }

    fn is_data(&self, _: &usize, cells: &Cells<'_>) -> bool {
        cells.iter().any(|cell| cell == "1")
    }

    fn may_end_after(&self, _: &usize, width: usize) -> bool {
        width > 1
    }

    fn row(&mut self, width: &usize, cells: &Cells<'_>) -> Result<(), Fault> {
        assert_eq!(cells.len(), *width);
        Ok(())
    }
}

/// No reader panics, and every row has its header's width.
pub fn readers(bytes: &[u8]) {
    let Ok(source) = read::source::unwrap(Box::new(Cursor::new(bytes.to_vec())), true) else {
        return;
    };
    let no_quotes = bytes.len() % 8 == 0;
    let options = read::Options { skip_bad_rows: true, no_quotes, ..Default::default() };
    let _ = read::Summary::default().read("", source, &options, &mut [Widths]);
}

thread_local! {
    static CATALOG: Catalog = Catalog::new(ratebook_products::registered().unwrap()).unwrap();
}

/// Nothing panics on the way from a usage file to its bill.
pub fn bills(bytes: &[u8]) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    CATALOG.with(|catalog| {
        let tally = |entry: &usage::catalog::Entry| Tally::new(&entry.product, Account::new());
        let mut tallies: Vec<_> = catalog.entries.iter().flat_map(tally).collect();
        let mut options = usage::Options::default();
        options.read.skip_bad_rows = true;
        if usage::read(catalog, &[file.path().into()], &options, &mut tallies).is_ok() {
            let _ = ratebook_core::bill(&tallies, View::new());
        }
    });
}
