//! The harness, and each rule on both sides of its boundary.

use std::time::Duration;

use ratebook_chatopera::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

fn tally(account: Account, rows: &[(&str, u64)]) -> Tally {
    let mut tally = Tally::new(&product().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), Api::Faq, *calls).unwrap());
    tally
}

fn rejected(account: Account, rows: &[(&str, u64)]) -> u64 {
    let lines = tally(account, rows).bill().unwrap().statements.into_iter().flat_map(|s| s.lines);
    lines.filter(|line| line.kind == LineKind::Rejected).map(|line| line.units).sum()
}

fn holding(pack: Pack, bought: &str) -> Account {
    Account::new().order(Order::new(pack, at(bought)))
}

#[test]
fn speech_takes_a_unit_for_each_started_second() {
    let product = product().unwrap();
    let units = |millis| product.units(MeterId::Quota, asr(Duration::from_millis(millis))).unwrap();
    assert_eq!([0, 1, 999, 1_000, 1_001].map(units), [0, 1, 1, 1, 2]);
    assert_eq!(product.units(MeterId::Quota, Api::Asr).unwrap_err().field(), Some("seconds"));
    assert_eq!(
        product.units(MeterId::Quota, asr(Duration::MAX)).unwrap_err().kind(),
        ErrorKind::Overflow
    );
}

#[test]
fn units_beyond_the_quota_are_rejected() {
    let with = |calls| rejected(holding(Pack::K5, "2025-03-01"), &[("2025-03-10", calls)]);
    assert_eq!([4_999, 5_000, 5_001].map(with), [0, 0, 1]);
}

#[test]
fn the_second_list_starts_at_its_midnight() {
    let with = |bought, used| rejected(holding(Pack::K5, bought), &[(used, 1)]);
    assert_eq!(with("2023-12-14 23:59:59", "2024-03-14 23:59:58"), 0);
    assert_eq!(with("2023-12-14 23:59:59", "2024-03-14 23:59:59"), 1);
    assert_eq!(with("2023-12-15 00:00:00", "2024-01-14 23:59:59"), 0);
    assert_eq!(with("2023-12-15 00:00:00", "2024-01-15 00:00:00"), 1);
    assert_eq!(with("2022-06-01 00:00:00", "2022-08-31 23:59:59"), 0);
}

#[test]
fn a_gift_ends_at_its_until() {
    let gift = || Account::new().gift(Gift::units(10, at("2025-01-06"), at("2025-02-06")));
    let times = ["2025-01-05 23:59:59", "2025-01-06", "2025-02-05 23:59:59", "2025-02-06"];
    assert_eq!(times.map(|time| rejected(gift(), &[(time, 1)])), [1, 0, 0, 1]);
}

#[test]
fn the_invoice_is_what_was_paid_in_the_months_shown() {
    let account = holding(Pack::K5, "2025-02-28 23:59:59")
        .order(Order::new(Pack::K100, at("2025-03-01")).paid(Decimal::from(900)))
        .gift(Gift::pack(Pack::K100, at("2025-03-02")));
    let tallies = [tally(account, &[])];
    let invoice = |view| bill(&tallies, view).unwrap().invoices[0].amount.to_string();
    assert_eq!(invoice(View::new()), "1000.00");
    assert_eq!(invoice(View::new().from(Month::new(2025, 3).unwrap())), "900.00");
}

#[test]
fn only_low_is_sent() {
    let bill = tally(holding(Pack::K5, "2025-03-01"), &[("2025-03-10", 6_000)]).bill().unwrap();
    assert_eq!(bill.alerts.iter().map(|alert| alert.kind).collect::<Vec<_>>(), [AlertKind::Low]);
}

#[test]
fn a_plan_serves_every_call_and_buys_ahead_of_worse_terms() {
    let rows = [("2023-12-20", 1_000), ("2024-01-20", 7_000), ("2024-02-20", 2_000)];
    let plan = tally(Account::new(), &rows).plan().unwrap();
    assert_eq!((plan.total.to_string(), plan.total_without_purchases), ("200.00".into(), None));
    assert_eq!(plan.what_if.iter().map(|case| case.unserved).collect::<Vec<_>>(), [0, 2_000]);
}
