//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_fmu::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

fn tally(account: Account, rows: &[(&str, u64)]) -> Tally {
    let mut tally = Tally::new(&product().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), Api::Beautify, *calls).unwrap());
    tally
}

fn alerts(rows: &[(&str, u64)]) -> Vec<String> {
    let alerts = tally(Account::new(), rows).bill().unwrap().alerts.into_iter();
    alerts.map(|a| format!("{} {} for {}", a.kind, a.at.format("%m-%d %H:%M"), a.month)).collect()
}

#[test]
fn every_bound() {
    let total = |calls| tally(Account::new(), &[("2025-03-10", calls)]).bill().unwrap().total;
    for (bound, expected) in [
        (1_000, ["0.00", "0.00", "0.01"]),
        (10_000, ["89.99", "90.00", "81.01"]),
        (100_000, ["890.99", "891.00", "792.01"]),
        (1_000_000, ["7991.99", "7992.00", "6993.01"]),
    ] {
        assert_eq!([bound - 1, bound, bound + 1].map(|calls| total(calls).to_string()), expected);
    }
}

#[test]
fn alerts_go_out_from_10_to_22() {
    for (call, sent) in [
        ("2025-03-10 08:59:59", "low 03-10 10:00 for 2025-03"),
        ("2025-03-10 09:59:59", "low 03-10 10:00 for 2025-03"),
        ("2025-03-10 10:00:00", "low 03-10 11:00 for 2025-03"),
        ("2025-03-10 21:59:59", "low 03-10 22:00 for 2025-03"),
        ("2025-03-10 22:00:00", "low 03-11 10:00 for 2025-03"),
        ("2025-03-31 23:59:59", "low 04-01 10:00 for 2025-03"),
    ] {
        assert_eq!(alerts(&[(call, 801)]), [sent]);
    }
}

#[test]
fn low_and_exhausted_merge_in_one_sending_only() {
    let emptied = |time| alerts(&[("2025-03-10 12:00", 801), (time, 199)]);
    assert_eq!(emptied("2025-03-10 12:59:59"), ["exhausted 03-10 13:00 for 2025-03"]);
    let apart = ["low 03-10 13:00 for 2025-03", "exhausted 03-10 14:00 for 2025-03"];
    assert_eq!(emptied("2025-03-10 13:00:00"), apart);
}

#[test]
fn alerts_are_the_same_for_calls_grouped_within_their_hour() {
    let times: Vec<String> = (0..1_100)
        .map(|n| format!("2025-03-10 {}:{:02}:{:02}", 10 + n / 450, n % 450 / 60, n % 60))
        .collect();
    let singly: Vec<_> = times.iter().map(|time| (&time[..], 1)).collect();
    let grouped = [("2025-03-10 10:00", 450), ("2025-03-10 11:00", 450), ("2025-03-10 12:00", 200)];
    assert_eq!(alerts(&singly), alerts(&grouped));
    assert_eq!(alerts(&singly).len(), 2);
}

#[test]
fn nothing_is_refunded() {
    let order = Order::new(Pack::K1, at("2025-03-01")).api(Api::Lipstick);
    let answer = tally(Account::new().order(order.clone()), &[]).refunds(at("2025-03-01")).unwrap();
    assert!(answer[0].amount.is_none() && answer[0].why.contains("never"));
    let stated = tally(Account::new().order(order.refunded(at("2025-03-01"))), &[]).bill();
    assert_eq!(stated.unwrap_err().kind(), ErrorKind::Denied);
}

#[test]
fn service_stops_at_the_settlement_that_the_balance_cannot_pay() {
    let with = |fen| {
        let account = Account::new().top_up(at("2025-03-01"), Decimal::new(fen, 2));
        let account = account.top_up(at("2025-04-02 09:30:10"), Decimal::new(1, 2));
        let rows = [("2025-03-10", 2_000), ("2025-04-02 09:30:09", 7), ("2025-04-02 09:30:10", 5)];
        tally(account, &rows).bill().unwrap()
    };
    assert_eq!(with(1_000).service, []);
    let short = with(999);
    let state = |time| short.state_at("tencent-fmu", at(time)).unwrap();
    assert_eq!(state("2025-03-31 23:59:59"), ServiceState::Active);
    assert_eq!(state("2025-04-01 00:00:00"), ServiceState::Suspended);
    assert_eq!(state("2025-04-02 09:30:09"), ServiceState::Suspended);
    assert_eq!(state("2025-04-02 09:30:10"), ServiceState::Active);
    assert_eq!(short.service[0].calls_while_stopped, 7);
    let unfollowed = tally(Account::new(), &[("2025-03-10", 2_000)]).bill().unwrap();
    assert_eq!(unfollowed.state_at("tencent-fmu", at("2025-04-01")), None);
}

#[test]
fn light_use_buys_nothing() {
    let mut tally = tally(Account::new(), &[]);
    for month in 1..=6 {
        tally.record_month(Month::new(2026, month).unwrap(), Api::Beautify, 2_000).unwrap();
    }
    let plan = tally.plan().unwrap();
    assert_eq!(
        (plan.total.to_string(), plan.purchases.len(), plan.optimal),
        ("60.00".into(), 0, true)
    );
}
