//! A month carried on to its end.

mod common;

use common::{wild::*, *};
use ratebook_core::*;

fn product(prices: PriceList) -> Product {
    two_meters().prices(prices).draw_order(DrawOrder::EarliestPurchase).build().unwrap()
}

fn tiered() -> PriceList {
    PriceList::undated("made up")
        .postpaid(Tiers::volume().up_to(10_000, "0.30").above("0.28").unwrap())
}

/// Daily sums from 1 March 2025 on.
fn days(product: &Product, account: Account, calls: &[u64]) -> [Tally; 1] {
    let mut tally = Tally::new(product, account).unwrap();
    (1..).zip(calls).for_each(|(day, calls)| {
        tally.record(at(&format!("2025-03-{day:02}")), Api::Read, *calls).unwrap()
    });
    [tally]
}

fn amounts(forecast: &Forecast) -> [String; 2] {
    [forecast.spent.to_string(), forecast.projected.to_string()]
}

fn warnings(forecast: &Forecast) -> String {
    forecast
        .notes
        .iter()
        .filter(|note| note.kind == NoteKind::Warning)
        .map(|note| &note.text[..])
        .collect()
}

#[test]
fn the_last_seven_days_are_carried_through_the_tiers() {
    let tallies =
        days(&product(tiered()), Account::new(), &[10, 10, 10, 480, 480, 480, 480, 480, 480, 480]);
    let options = ForecastOptions::new().budget(1_500.into());
    for options in [options.clone(), options.at(at("2025-03-11"))] {
        let month = forecast(&tallies, &options).unwrap();
        // 3,390 calls so far, and 21 more days of 480 reach the second tier.
        assert_eq!(amounts(&month), ["1017.00", "3771.60"]);
        // The 5,001st call is the 1,611th to come, at 20 an hour.
        assert_eq!(month.over_budget_at.map(Time::from), Some(at("2025-03-14 08:00")));
        assert_eq!((month.confident, month.products[0].pace[0].units_per_day), (true, 480));
    }
    let budgets = ForecastOptions::new().budget(Decimal::new(377_160, 2));
    assert_eq!(forecast(&tallies, &budgets).unwrap().over_budget_at, None);
    let own = forecast(&tallies, &budgets.budget_for("acme-store", 4.into())).unwrap();
    assert_eq!(own.over_budget_at.map(Time::from), Some(at("2025-03-02")));
}

#[test]
fn each_quota_runs_out_or_expires_this_month_or_later() {
    let prices = tiered().grant(Grant::monthly(2_880)).pack(Pack::Small, 500, "1", 12).pack(
        Pack::Large,
        100_000,
        "2",
        2,
    );
    let order = |pack| Order::new(pack, at("2025-03")).api(Api::Read);
    let account = Account::new().order(order(Pack::Small)).order(order(Pack::Large));
    let month =
        forecast(&days(&product(prices), account, &[240; 10]), &ForecastOptions::new()).unwrap();
    let fates: Vec<_> = month
        .runs_out
        .iter()
        .map(|quota| (quota.left, quota.at.map(Time::from), quota.lost))
        .collect();
    // 61 days of 240, less two months' free quota and the small pack, come from the large one.
    assert_eq!(
        fates,
        [
            (480, Some(at("2025-03-12 23:00")), 0),
            (500, Some(at("2025-03-15 01:00")), 0),
            (100_000, None, 91_620)
        ]
    );
}

#[test]
fn a_pack_is_advised_only_for_what_is_still_to_come() {
    let product = product(tiered().pack(Pack::Small, 1_000, "250", 12));
    let month =
        forecast(&days(&product, Account::new(), &[100; 10]), &ForecastOptions::new()).unwrap();
    let [purchase] = &month.purchases[..] else { panic!("{:?}", month.purchases) };
    assert_eq!((purchase.count, Time::from(purchase.bought)), (2, at("2025-03-11")));
    assert_eq!(
        [Some(month.projected), month.projected_with_purchases].map(|a| a.unwrap().to_string()),
        ["930.00", "830.00"]
    );
    assert_eq!(
        forecast(&days(&product, Account::new(), &[100; 25]), &ForecastOptions::new())
            .unwrap()
            .purchases,
        []
    );
}

#[test]
fn a_short_or_stale_log_is_not_trusted() {
    let month = |calls: &[u64], options| {
        forecast(&days(&product(tiered()), Account::new(), calls), &options).unwrap()
    };
    let single = month(&[100], ForecastOptions::new());
    assert_eq!((amounts(&single), single.confident), (["30.00".into(), "30.00".into()], false));
    assert!(warnings(&month(&[100, 100], ForecastOptions::new())).contains("only 2 days"));
    let stale = month(&[100; 10], ForecastOptions::new().at(at("2025-03-20")));
    assert!(!stale.confident && warnings(&stale).contains("stops at 2025-03-10"));
}

#[test]
fn use_keeps_its_hours_where_the_price_depends_on_them() {
    let prices = PriceList::undated("made up").postpaid(Flat::new("1").unwrap());
    let product = product(
        prices.postpaid_during(Band::new("peak").hours("09:00", "12:00"), Flat::new("2").unwrap()),
    );
    let mut tally = Tally::new(&product, Account::new()).unwrap();
    (1..=10).for_each(|day| {
        tally.record(at(&format!("2025-03-{day:02} 10:15")), Api::Read, 50).unwrap()
    });
    let month = forecast(&[tally], &ForecastOptions::new().at(at("2025-03-11"))).unwrap();
    assert_eq!(amounts(&month), ["1000.00", "3100.00"]);
}

#[test]
fn what_is_spent_is_the_engines_bill_and_no_other_count_of_packs_is_cheaper() {
    let mut advised = 0;
    for seed in seeds(300) {
        let mut wild = Wild::new(seed);
        let now = at("2024-03-02 00:30");
        wild.orders.retain(|order| order.1 < now);
        wild.rows.retain(|row| row.0 < now);
        let tally = |account| {
            let mut tally = Tally::new(&wild.product(), account).unwrap();
            wild.record(&mut tally);
            [tally]
        };
        let (options, march) = (ForecastOptions::new().at(now), ZONE.month_of(now));
        let Ok(month) = forecast(&tally(wild.account()), &options) else {
            assert!(wild.rows.is_empty(), "seed {seed}");
            continue;
        };
        assert_eq!(
            month.spent,
            bill(&tally(wild.account()), View::new().from(march).to(march)).unwrap().total,
            "seed {seed}"
        );
        if !month.complete || !wild.postpaid_on {
            continue;
        }
        let with = |orders: Vec<Order>| {
            forecast(&tally(orders.into_iter().fold(wild.account(), Account::order)), &options)
                .unwrap()
        };
        let best = month.projected_with_purchases.unwrap_or(month.projected);
        assert_eq!(
            with(month.purchases.iter().map(Purchase::order).collect()).projected,
            best,
            "seed {seed}"
        );
        for (&api, count) in Api::ALL.iter().flat_map(|api| [(api, 1), (api, 3)]) {
            let other = with(vec![Order::new(Pack::Small, now).api(api).count(count)]);
            assert!(other.projected >= best || !other.complete, "seed {seed}: {count} for {api}");
        }
        advised += usize::from(!month.purchases.is_empty());
    }
    assert!(advised >= 10, "the cases are too easy");
}
