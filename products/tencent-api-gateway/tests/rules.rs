//! The harness, and each rule on both sides of its boundary.

use ratebook_tencent_api_gateway::*;

ratebook_harness::tests!(product, snapshots = "../../snapshots");

fn at(time: &str) -> Time {
    Time::beijing(time).unwrap()
}

const GB: u64 = 1 << 30;

fn bill_of(account: Account, rows: &[(&str, u64)]) -> Bill {
    let mut tally = Tally::new(&product().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), Api::Http, *calls).unwrap());
    tally.bill().unwrap()
}

#[test]
fn every_bound() {
    let lines = |calls| {
        let lines = bill_of(Account::new(), &[("2025-03-10", calls)]).statements.remove(0).lines;
        lines.iter().filter_map(|line| line.amount).sum::<Decimal>().normalize().to_string()
    };
    assert_eq!([9_999_999, 10_000_000, 10_000_001].map(lines), ["59.999994", "60", "60.000004"]);
    assert_eq!(
        [99_999_999, 100_000_000, 100_000_001].map(lines),
        ["419.999996", "420", "420.000003"]
    );
}

#[test]
fn free_calls_are_not_counted_towards_the_tiers() {
    let opened = Account::new().opened(at("2025-01-06"));
    assert_eq!(bill_of(opened, &[("2025-03-10", 11_010_000)]).total.to_string(), "60.04");
}

#[test]
fn only_the_listed_statuses_from_the_gateway_are_free() {
    let product = product().unwrap();
    let request = || Request::new(Api::Http, 10, 20).backend(Backend::Remote);
    let meters = [MeterId::Calls, MeterId::ResponseTraffic, MeterId::ForwardedTraffic];
    let units =
        |request: Request| meters.map(|meter| product.units(meter, request.clone()).unwrap());
    let free = (100..600).filter(|status| units(request().gateway_status(*status)) != [1, 20, 10]);
    assert_eq!(free.collect::<Vec<_>>(), [401, 403, 404, 405, 426, 429, 481, 499]);
    assert_eq!(units(request().gateway_status(404)), [0, 20, 0]);
    assert_eq!(units(request().backend_status(404)), [1, 20, 10]);
    assert!(product.units(MeterId::Calls, request().gateway_status(0)).is_err());
}

#[test]
fn a_row_overrides_the_account_which_overrides_guangzhou() {
    let quote = |account, request: Request| {
        let mut tally = Tally::new(&product().unwrap(), account).unwrap();
        tally.record(at("2025-03-10"), request, 1).unwrap();
        let bill = tally.bill().unwrap();
        (bill.total.to_string(), bill.notes.iter().any(|note| note.text.contains("no `region`")))
    };
    let (request, hong_kong) =
        (Request::new(Api::WebSocket, 0, GB), Account::new().set(Region::HongKong));
    assert_eq!(quote(Account::new(), request.clone()), ("0.80".into(), true));
    assert_eq!(quote(hong_kong.clone(), request.clone()), ("1.00".into(), false));
    assert_eq!(quote(hong_kong, request.region(Region::Mumbai)), ("0.58".into(), false));
}

#[test]
fn a_total_is_not_multiplied_and_cannot_stand_beside_a_size() {
    let (product, march) = (product().unwrap(), Month::new(2025, 3).unwrap());
    let total = Call::from(Api::WebSocket).with("total_response_bytes", GB);
    assert_eq!(product.quote(march, total.clone(), 500).unwrap().total.to_string(), "0.80");
    let both = product.quote(march, total.with("response_bytes", 1), 500).unwrap_err();
    assert_eq!(both.field(), Some("total_response_bytes"));
}

#[test]
fn it_stops_after_24_hours_in_arrears_and_closes_180_days_later() {
    let account = Account::new().top_up(at("2025-03-01"), Decimal::from(6));
    let rows = [("2025-03-10 08:59:59", 1_000_000), ("2025-03-10 09:59:59", 10_000)];
    let bill = bill_of(account, &rows);
    for (time, state) in [
        ("2025-03-10 09:59:59", ServiceState::Active),
        ("2025-03-10 10:00:00", ServiceState::Overdue),
        ("2025-03-11 09:59:59", ServiceState::Overdue),
        ("2025-03-11 10:00:00", ServiceState::Suspended),
        ("2025-09-07 09:59:59", ServiceState::Suspended),
        ("2025-09-07 10:00:00", ServiceState::Closed),
    ] {
        assert_eq!(bill.state_at("tencent-api-gateway", at(time)), Some(state), "{time}");
    }
}

#[test]
fn there_is_nothing_to_buy() {
    let mut tally = Tally::new(&product().unwrap(), Account::new()).unwrap();
    tally.record(at("2026-01"), Api::Http, 5_000_000).unwrap();
    let plan = tally.plan().unwrap();
    assert!(
        plan.optimal && plan.purchases.is_empty() && plan.notes[0].text.contains("nothing to buy")
    );
    assert_eq!(plan.total_without_purchases, Some(plan.total));
}

#[test]
fn a_front_end_error_is_not_forwarded() -> Result<()> {
    let (product, request) = (product()?, Request::new(Api::Http, 7, 9).backend(Backend::Remote));
    let forwarded = |request: Request| product.units(MeterId::ForwardedTraffic, request);
    assert_eq!(forwarded(request.clone().gateway_status(404))?, 0);
    assert_eq!(forwarded(request.backend_status(404))?, 7);
    Ok(())
}
