//! Fuzz targets. The parsers of cells are private to their crate, so they are compiled again here.

#![allow(dead_code, unexpected_cfgs, unfulfilled_lint_expectations)]

#[path = "../../../files/src/formats/cell/mod.rs"]
mod cell;
#[path = "../../../files/src/error.rs"]
mod error;

use std::io::Write;

use cell::{
    number::{self, DecimalStyle},
    time::Clock,
    written::DateOrder,
    zone::LocalZone,
};
use ratebook_core::{
    Account, Call, Currency, Decimal, Field, FieldKind, Flat, Formula, Meter, PriceList, Product,
    SavedTally, Tab, Tally, Time, Unit, UnitCounter, Vendor, View, Zone,
};
use ratebook_files::{Catalog, PriceFiles, ReadOptions, read_usage, to_price_file};

/// No parser of a cell panics, and the short paths agree with the general ones.
pub fn cells(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for mark in [DecimalStyle::Point, DecimalStyle::Comma, DecimalStyle::Either, DecimalStyle::LikelyPoint, DecimalStyle::Fixed] {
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

/// Nothing panics on the way from a saved tally to its bill, as usage or as a tab. The core skips
/// its checksum here, so that edits reach the checks behind it.
pub fn tallies(bytes: &[u8]) {
    let Ok(saved) = serde_json::from_slice::<SavedTally>(bytes) else { return };
    let Some(product) = CATALOG.with(|all| all.product(saved.product()).ok().cloned()) else {
        return;
    };
    let mut tally = Tally::new(&product, Account::new()).unwrap();
    if tally.group_by(saved.grouped_by()).and_then(|()| tally.add_saved(&saved)).is_ok() {
        let tallies = [tally];
        let _ = ratebook_core::bill(&tallies, View::new());
        let _ = ratebook_core::allocate(&tallies, View::new());
    }
    if let Ok(mut tab) = Tab::resume(&product, saved) {
        if let Some((_, last)) = tab.tally().span() {
            let _ = tab.charge(last, Call::named(product.apis()[0].id), 1);
        }
        let _ = (tab.bill(), Tab::resume(&product, tab.save()));
    }
}

/// Nothing panics on the way from a usage file to its bill.
pub fn bills(bytes: &[u8]) {
    if let Some(tallies) = read(bytes, ReadOptions::new()) {
        let _ = ratebook_core::bill(&tallies, View::new());
    }
}

/// Nothing panics on the way from a price file to its sheet and a bill, and what is printed of its
/// product reads back the same.
pub fn prices(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let known: Vec<_> = CATALOG.with(|catalog| catalog.products().cloned().collect());
    let load = |text: &str, known| PriceFiles::new().parse("fuzz.toml", text)?.apply(known);
    let Ok(products) = load(text, known) else { return };
    for product in products.iter().filter(|product| text.contains(product.id())) {
        let _ = product.sheet().map(|sheet| ratebook_core::text::sheet(&sheet).to_string());
        let again = load(&to_price_file(product), vec![product.clone()]).unwrap();
        assert_eq!(again[0].listing(None), product.listing(None));
        let opened = Account::new().opened(Time::beijing("2025-02-20").unwrap());
        let mut tally = Tally::new(product, opened).unwrap();
        for (api, at) in product.apis().iter().zip(["2025-03-03 10:00", "2025-11-30"].iter().cycle()) {
            let counts = product.columns().iter().filter(|column| !column.whole_row);
            let counts = counts.filter(|c| matches!(c.kind, FieldKind::Count | FieldKind::Decimal));
            let call = counts.fold(Call::named(api.id), |call, c| call.with(c.name.id, 77));
            let _ = tally.record(Time::beijing(at).unwrap(), call, 123_456);
        }
        let _ = tally.bill().map(|bill| ratebook_core::text::bill(&bill).to_string());
    }
}

ratebook_core::ids! { enum Choice { X = "x", Y = "y" } }

/// No formula makes the parser or the evaluator panic, even on the largest and smallest values.
pub fn formulas(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let columns =
        [Field::count("a", ""), Field::decimal("b", ""), Field::choice::<Choice>("c", "")];
    let names = Formula::column_names(text);
    let Ok(formula) = Formula::new(text, columns) else { return };
    let (read, _) = (formula.columns(), formula.signature());
    assert_eq!(names.unwrap(), Vec::from_iter(read.iter().map(|column| column.name.id)));
    let product = Product::builder("fuzz", "Fuzz", Vendor::new("v", "V", Currency::USD, Zone::BEIJING))
        .apis_of([Choice::X])
        .meter(Meter::sum("units", Unit::CALL).counts([Choice::X], formula))
        .prices(PriceList::undated("Fuzz").postpaid(Flat::per("1", 1).unwrap()));
    let mut tally = Tally::new(&product.build().unwrap(), Account::new()).unwrap();
    for (a, b) in [(0, Decimal::ZERO), (3, Decimal::new(1, 28)), (u64::MAX, Decimal::MAX)] {
        let call = read.iter().fold(Call::from(Choice::X), |call, column| match column.name.id {
            "a" => call.with("a", a),
            "b" => call.with("b", b),
            _ => call.with("c", Choice::Y),
        });
        let _ = tally.record(Time::beijing("2025-03-03").unwrap(), call, 1);
    }
}

/// The scanner agrees with serde_json on what is JSON, and no reply makes its reader panic.
pub fn replies(bytes: &[u8]) {
    use ratebook_replies::{ReplyUsage, json::Scanner};
    let Ok(text) = str::from_utf8(bytes) else { return };
    let is_scanned = Scanner::document(text, Scanner::skip).is_ok();
    if serde_json::from_str::<serde_json::Value>(text).is_ok() {
        assert!(is_scanned);
    } else if !text.contains(|c: char| c == '\\' || c < ' ') {
        // The scanner does not check the escapes and control characters of a string that it skips.
        assert!(!is_scanned || serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok());
    }
    if let Ok(expected) = serde_json::from_str::<String>(text) {
        assert_eq!(Scanner::document(text, Scanner::string).unwrap().unwrap_or_default(), expected);
    }
    if let Ok(usage) = ReplyUsage::parse(text) {
        CATALOG.with(|catalog| catalog.products().for_each(|product| drop(usage.cost(product))));
    }
}
