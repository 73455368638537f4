//! Input that could give a plausible wrong amount, and what the bill says of it.

mod common;

use common::*;
use ratebook_core::*;

fn flat(price: &str) -> PriceList {
    PriceList::undated("made up").postpaid(Flat::new(price).unwrap())
}

fn tally(product: &Product, rows: &[(&str, Call<'_>, u64)]) -> Tally {
    let mut tally = Tally::new(product, Account::new()).unwrap();
    rows.iter()
        .for_each(|(time, call, calls)| tally.record(at(time), call.clone(), *calls).unwrap());
    tally
}

fn said(notes: &[Note], kind: NoteKind) -> String {
    notes.iter().filter(|note| note.kind == kind).map(|note| &note.text[..]).collect()
}

#[test]
fn only_a_plain_failure_is_free() {
    let policy = FailedCalls::free_except(&["NotFound.NoInvoice"]);
    let product = two_meters().prices(flat("1")).failed_calls(policy).build().unwrap();
    let bill = |codes: &[&'static str]| {
        let rows = codes.iter().map(|code| ("2025-03-10", Call::from(Api::Read).failed(code), 1));
        let bill = tally(&product, &rows.collect::<Vec<_>>()).bill().unwrap();
        (bill.total.mantissa() / 100, said(&bill.notes, NoteKind::Warning))
    };
    assert_eq!(
        bill(&["000000", "0.0", "204", "NoError", "无", "<nil>", "AuthFailure", "500"]),
        (6, String::new())
    );
    assert_eq!(
        bill(&["", "noinvoice", "[NotFound.NoInvoice] no such invoice", "NotFound.NoInvoiceYet"]),
        (3, String::new())
    );
    assert!(matches!(bill(&["true", "false"]), (2, warning) if warning.contains("yes or no")));
    assert!(
        matches!(bill(&["passed", "NoInvoice"]), (1, warning) if warning.contains("Every call"))
    );
}

fn with_peak_hours() -> Product {
    let prices = flat("1")
        .on([Api::Read])
        .postpaid_during(Band::new("peak").hours("09:00", "12:00"), Flat::new("2").unwrap());
    two_meters().prices(prices).build().unwrap()
}

#[test]
fn daily_sums_are_warned_of_where_the_hour_sets_the_price() {
    for (hour, warns) in [("00:00", true), ("08:00", true), ("10:00", false)] {
        let days = [format!("2025-03-10 {hour}"), format!("2025-03-11 {hour}")];
        let rows = [
            (&days[0][..], Api::Read.into(), 50),
            (&days[1], Api::Read.into(), 50),
            ("2025-03-11 15:07", Api::Write.into(), 1),
        ];
        let notes = tally(&with_peak_hours(), &rows).bill().unwrap().notes;
        assert_eq!(said(&notes, NoteKind::Warning).contains("summed by day"), warns, "{hour}");
    }
}

#[test]
fn a_new_price_that_leaves_the_peak_as_it_was_is_doubted() {
    let contract = PriceList::new("2025-03", "Our contract")
        .from_file("ours.toml")
        .postpaid(Flat::new("0.5").unwrap());
    for (list, total, doubts) in
        [(contract.clone(), "2.00", true), (contract.no_bands(), "0.50", false)]
    {
        let product = with_peak_hours().with_prices(list).unwrap();
        let bill = tally(&product, &[("2025-03-10 10:30", Api::Read.into(), 1)]).bill().unwrap();
        assert_eq!(
            (&bill.total.to_string()[..], said(&bill.notes, NoteKind::Doubt).contains("ours.toml")),
            (total, doubts)
        );
    }
}

#[test]
fn monthly_sums_are_warned_of_under_daily_tiers_and_give_no_pace() {
    let prices = PriceList::undated("made up")
        .postpaid(Tiers::volume().up_to(100, "1").above("0.5").unwrap());
    let daily = Meter::calls(Api::Read, Api::ALL.iter().copied()).priced_daily();
    let product = Product::builder("acme-daily", "", VENDOR)
        .apis::<Api>()
        .meter(daily)
        .prices(prices)
        .build()
        .unwrap();
    let months = |calls| {
        tally(
            &product,
            &[("2025-03", Api::Read.into(), calls), ("2025-04", Api::Read.into(), calls)],
        )
    };
    assert!(
        said(&months(101).bill().unwrap().notes, NoteKind::Warning).contains("summed by month")
    );
    assert_eq!(said(&months(100).bill().unwrap().notes, NoteKind::Warning), "");
    let month = forecast(&[months(100)], &ForecastOptions::new()).unwrap();
    assert_eq!((month.confident, month.projected), (false, 100.into()));
}

#[test]
fn a_saved_tally_is_refused_by_a_product_that_counts_otherwise() {
    let product = |block, apis: &[Api]| {
        let blocks = StartedBlocks::new(Field::count("words", ""), block).unwrap();
        let meter = Meter::sum("text", Unit::CALL).counts(apis.iter().copied(), blocks);
        let free = Api::ALL.iter().copied().filter(|api| !apis.contains(api));
        Product::builder("acme-text", "", VENDOR)
            .apis::<Api>()
            .free_apis(free)
            .meter(meter)
            .prices(flat("1"))
            .build()
            .unwrap()
    };
    let saved = tally(
        &product(20, Api::ALL),
        &[("2025-03-10", Call::from(Api::Read).with("words", 41), 1)],
    )
    .save();
    let resumed = |product| {
        Tab::resume(&product, saved.clone()).map(|tab| tab.bill().unwrap().total.to_string())
    };
    assert_eq!(resumed(product(20, &[Api::Read])).unwrap(), "3.00");
    for other in [product(10, Api::ALL), product(20, &[Api::Write])] {
        assert!(resumed(other).unwrap_err().reason().contains("in another way"));
    }
}
