//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_vat_invoice::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

fn tally(account: Account, rows: &[(&str, u64)]) -> Tally {
    let mut tally = Tally::new(&product().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), Api::Verify, *calls).unwrap());
    tally
}

fn total(account: Account, rows: &[(&str, u64)]) -> String {
    tally(account, rows).bill().unwrap().total.to_string()
}

fn holding(pack: Pack, bought: &str) -> Account {
    Account::new().order(Order::new(pack, at(bought)))
}

fn notes(bill: &Bill, kind: NoteKind) -> Vec<&str> {
    bill.notes.iter().filter(|note| note.kind == kind).map(|note| &note.text[..]).collect()
}

#[test]
fn every_bound() {
    let bills = [9_999, 10_000, 10_001, 99_999, 100_000, 100_001, 999_999, 1_000_000]
        .map(|calls| total(Account::new(), &[("2025-03-10", calls)]));
    let expected = [
        "2999.70",
        "3000.00",
        "2800.28",
        "27999.72",
        "28000.00",
        "25000.25",
        "249999.75",
        "250000.00",
    ];
    assert_eq!(bills, expected);
    let beyond = tally(Account::new(), &[("2025-03-10", 1_000_001)]).bill().unwrap();
    let line = &beyond.statements[0].lines[0];
    assert_eq!((beyond.complete, line.kind, line.amount), (false, LineKind::Unpriced, None));
}

#[test]
fn a_month_ends_at_midnight_in_beijing() {
    let with = |time| total(Account::new(), &[("2025-03-10", 6_000), (time, 6_000)]);
    assert_eq!(with("2025-03-31T15:59:59Z"), "3360.00");
    assert_eq!(with("2025-03-31T16:00:00Z"), "3600.00");
}

#[test]
fn a_pack_covers_from_its_second_until_its_expiry_with_29_february_clamped() {
    let with = |time| total(holding(Pack::K1, "2024-02-29 14:27:10"), &[(time, 100)]);
    assert_eq!(with("2024-02-29 14:27:09"), "310.00");
    assert_eq!(with("2024-02-29 14:27:10"), "280.00");
    assert_eq!(with("2025-02-28 14:27:09"), "280.00");
    assert_eq!(with("2025-02-28 14:27:10"), "310.00");
}

#[test]
fn the_free_50_come_once_and_last_five_years() {
    let opened = || Account::new().opened(at("2025-01-06 09:00"));
    assert_eq!(total(opened(), &[("2025-01-06 09:00", 30), ("2025-02-01", 21)]), "0.30");
    assert_eq!(total(opened(), &[("2030-01-06 08:59:59", 50)]), "0.00");
    assert_eq!(total(opened(), &[("2030-01-06 09:00:00", 50)]), "15.00");
}

#[test]
fn each_tier_basis_and_the_doubt_about_it() {
    let account = || holding(Pack::K10, "2025-03-01").opened(at("2025-03-01"));
    let under = |basis, calls| total(account().set(basis), &[("2025-03-10", calls)]);
    assert_eq!(under(TierBasis::ExcludingPacks, 20_000), "5585.00");
    assert_eq!(under(TierBasis::ExcludingPacks, 20_001), "5386.28");
    assert_eq!(under(TierBasis::Total, 20_000), "5386.00");
    assert_eq!(under(TierBasis::Postpaid, 20_050), "5600.00");
    assert_eq!(under(TierBasis::Postpaid, 20_051), "5400.28");
    let doubts = |calls| {
        let bill = tally(account(), &[("2025-03-10", calls)]).bill().unwrap();
        let others = bill.statements[0].alternatives.iter();
        assert_eq!(notes(&bill, NoteKind::Doubt).len(), others.len());
        others
            .map(|other| format!("{} {}", other.tier_basis, other.total.unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(doubts(20_000), ["total 5386.00"]);
    assert_eq!(doubts(20_050), ["postpaid 5600.00"]);
    assert!(doubts(20_051).is_empty());
}

#[test]
fn advice_comes_only_where_more_calls_cost_less() {
    let advice = |calls| {
        let bill = tally(Account::new(), &[("2025-03-10", calls)]).bill().unwrap();
        notes(&bill, NoteKind::Advice).concat()
    };
    assert_eq!(advice(9_334), "");
    assert!(advice(9_335).contains("666 calls more") && advice(9_335).contains("2,800.28"));
    assert!(advice(10_000).contains("1 call more"));
    assert_eq!(advice(10_001), "");
}

#[test]
fn a_refund_needs_an_unused_order_and_ends_with_the_seventh_day() {
    let refunded = |time, rows| {
        let order = Order::new(Pack::K1, at("2025-03-01 15:00")).refunded(at(time));
        tally(Account::new().order(order), rows).bill().map(|bill| bill.total.to_string())
    };
    assert_eq!(refunded("2025-03-08 23:59:59", &[]).unwrap(), "0.00");
    assert!(refunded("2025-03-09 00:00:00", &[]).unwrap_err().reason().contains("too late"));
    assert!(refunded("2025-03-01 14:59:59", &[]).unwrap_err().reason().contains("not bought"));
    assert_eq!(refunded("2025-03-05 10:30", &[("2025-03-05 10:30", 1)]).unwrap(), "0.30");
    let used = refunded("2025-03-05 10:30", &[("2025-03-05 10:29:59", 1)]).unwrap_err();
    assert!(used.kind() == ErrorKind::Denied && used.reason().contains("served 1 call"));
    let answer =
        &tally(holding(Pack::K1, "2025-03-01 15:00"), &[]).refunds(at("2025-03-02")).unwrap()[0];
    assert_eq!(answer.amount, Some(Decimal::from(280)));
    assert_eq!(answer.until.map(Time::from), Some(at("2025-03-08 23:59:59")));
}

#[test]
fn low_is_under_a_fifth_of_the_last_pack() {
    let alerts = |account, calls| {
        let bill = tally(account, &[("2025-03-10 14:59:59", calls)]).bill().unwrap();
        assert!(bill.alerts.iter().all(|alert| Time::from(alert.at) == at("2025-03-10 15:00")));
        bill.alerts.iter().map(|alert| alert.kind).collect::<Vec<_>>()
    };
    let one = || holding(Pack::K1, "2025-03-01");
    assert_eq!(alerts(one(), 800), []);
    assert_eq!(alerts(one(), 801), [AlertKind::Low]);
    assert_eq!(alerts(one(), 999), [AlertKind::Low]);
    assert_eq!(alerts(one(), 1_000), [AlertKind::Low, AlertKind::Exhausted]);
    let two = || Account::new().order(Order::new(Pack::K1, at("2025-03-01")).count(2));
    assert_eq!(alerts(two(), 1_800), []);
    assert_eq!(alerts(two(), 1_801), [AlertKind::Low]);
}

#[test]
fn a_pack_long_before_the_log_is_doubted_unless_it_was_read() {
    let warnings = |account, first_row| {
        let bill = tally(account, &[(first_row, 1)]).bill().unwrap();
        notes(&bill, NoteKind::Warning).concat()
    };
    assert_eq!(warnings(holding(Pack::K1, "2025-03-01"), "2025-03-31 00:00:00"), "");
    assert!(warnings(holding(Pack::K1, "2025-03-01"), "2025-03-31 00:00:01").contains("too full"));
    let read =
        || Account::new().order(Order::new(Pack::K1, at("2025-01-01")).left(10, at("2025-06-01")));
    assert_eq!(warnings(read(), "2025-06-01"), "");
    assert_eq!(total(read(), &[("2025-06-01 00:00:00", 11)]), "280.30");
    assert_eq!(total(read(), &[("2025-05-31 23:59:59", 990), ("2025-06-01", 10)]), "280.00");
}

#[test]
fn what_is_left_at_expiry_is_lost_with_its_worth() {
    let tally = tally(holding(Pack::K1, "2025-03-01"), &[("2025-03-10", 250)]);
    let pack = |to: &str| {
        let view = View::new().to(to.parse::<Month>().unwrap());
        let pack = bill(std::slice::from_ref(&tally), view).unwrap().packs.remove(0);
        (pack.state, pack.left, pack.lost, pack.lost_amount.to_string())
    };
    assert_eq!(pack("2026-01"), (PackState::Active, 750, 0, "0".into()));
    assert_eq!(pack("2026-02"), (PackState::Expired, 0, 750, "210".into()));
}

#[test]
fn a_year_of_25_000_calls_a_month() {
    let mut tally = tally(Account::new(), &[]);
    for month in 1..=12 {
        tally.record_month(Month::new(2026, month).unwrap(), Api::Verify, 25_000).unwrap();
    }
    let plan = tally.plan().unwrap();
    assert_eq!((plan.total.to_string(), plan.optimal), ("72000.00".into(), true));
    assert_eq!(plan.total_without_purchases.unwrap().to_string(), "84000.00");
    let list =
        plan.purchases.iter().map(|p| format!("{} {} {}", p.count, p.pack, p.bought.date_naive()));
    assert_eq!(
        list.collect::<Vec<_>>(),
        ["1 100k 2026-01-01", "1 100k 2026-05-01", "1 100k 2026-09-01"]
    );
    let what_if = plan.what_if.iter().map(|case| case.total.unwrap().to_string());
    assert_eq!(what_if.collect::<Vec<_>>(), ["72000.00", "88800.00"]);
}

#[test]
fn a_plan_leaves_nothing_unpriced() {
    let plan = tally(Account::new(), &[("2026-01-10", 1_000_500)]).plan().unwrap();
    assert_eq!((plan.total.to_string(), plan.total_without_purchases), ("220150.00".into(), None));
}
