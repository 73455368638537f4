//! Sharing a bill among groups.

mod common;

use std::collections::BTreeMap;

use common::{wild::*, *};
use fastrand::Rng;
use ratebook_core::*;

type Rows = Vec<(Time, Api, u64, Option<&'static str>)>;

fn grouped(product: &Product, account: Account, rows: &[(Time, Api, u64, Option<&str>)]) -> Tally {
    let mut tally = Tally::new(product, account).unwrap();
    tally.keep_seconds();
    tally.group_by(["team"]).unwrap();
    for &(time, api, calls, team) in rows {
        let group = tally.group(&[team]).unwrap();
        tally.record_for(group, time, api, calls).unwrap();
    }
    tally
}

fn team(row: &Share) -> Option<&str> {
    row.group.values().next().unwrap().1
}

/// Each group's share of each month, worked out from the bill's lines.
fn exact_shares<'r>(bill: &Bill, rows: &'r Rows) -> BTreeMap<(Month, Option<&'r str>), Decimal> {
    let mut shares = BTreeMap::new();
    for (statement, &api) in
        bill.statements.iter().flat_map(|s| Api::ALL.iter().map(move |api| (s, api)))
    {
        let lines = statement
            .lines
            .iter()
            .filter(|line| line.meter == api && line.kind != LineKind::Purchase);
        let cost: Decimal = lines.flat_map(|line| [line.amount, line.amortized]).flatten().sum();
        let own = || {
            rows.iter()
                .filter(|row| row.1 == api && row.2 > 0 && ZONE.month_of(row.0) == statement.month)
        };
        let all = Decimal::from(own().map(|row| row.2).sum::<u64>());
        own().for_each(|row| {
            *shares.entry((statement.month, row.3)).or_default() +=
                cost * Decimal::from(row.2) / all
        });
    }
    shares
}

#[test]
fn groups_shared_and_prepaid_sum_to_the_bill_in_any_order_of_rows() {
    for seed in seeds(400) {
        let (wild, rng) = (Wild::new(seed), &mut Rng::with_seed(seed));
        let teams = [None, Some("a"), Some("b"), Some("c")];
        let rows: Rows =
            wild.rows.iter().map(|row| (row.0, row.1, row.2, teams[rng.usize(..4)])).collect();
        let (product, march) = (wild.product(), Month::new(2024, 3).unwrap());
        let view = [View::new(), View::new().from(march), View::new().to(march)][rng.usize(..3)];
        let tallies = [grouped(&product, wild.account(), &rows)];
        let (all, bill) = (allocate(&tallies, view).unwrap(), bill(&tallies, view).unwrap());
        assert_eq!(
            all.rows.iter().map(|row| row.amount).sum::<Decimal>() + all.shared + all.prepaid,
            bill.total,
            "seed {seed}"
        );
        assert!(
            all.shared_costs.rounding.abs() <= Decimal::new(5, 2),
            "seed {seed}: {:?}",
            all.shared_costs
        );
        let exact = exact_shares(&bill, &rows);
        assert_eq!(all.rows.len(), exact.len(), "seed {seed}");
        for row in all.rows.iter() {
            assert!(
                (row.amount - exact[&(row.month, team(&row))]).abs() < Decimal::new(1, 2),
                "seed {seed}"
            );
        }

        let singly = |&(time, api, calls, team): &(Time, Api, u64, _)| {
            (0..=calls).map(move |nth| (time, api, nth.min(1), team))
        };
        let mut single: Rows = rows.iter().flat_map(singly).collect();
        rng.shuffle(&mut single);
        let (some, others) = single.split_at(rng.usize(..=single.len()));
        let mut regrouped = grouped(&product, wild.account(), some);
        regrouped.add_saved(&grouped(&product, Account::new(), others).save()).unwrap();
        assert_eq!(allocate(&[regrouped], view).unwrap(), all, "seed {seed}");
    }
}

#[test]
fn a_pack_is_spread_over_its_use_and_what_expires_is_waste() {
    let prices =
        PriceList::undated("made up").grant(Grant::monthly(100)).pack(Pack::Small, 1_000, "500", 2);
    let product = two_meters()
        .prices(prices.postpaid(Flat::new("1").unwrap()))
        .draw_order(DrawOrder::SoonestExpiry);
    let account = Account::new().order(Order::new(Pack::Small, at("2025-01")).api(Api::Read));
    let rows = [
        (at("2025-01-02"), Api::Read, 100, Some("early")),
        (at("2025-01-30"), Api::Read, 300, None),
    ];
    let tallies = [grouped(&product.build().unwrap(), account, &rows)];
    let figures = |to: &str| {
        let all = allocate(&tallies, View::new().to(to.parse::<Month>().unwrap())).unwrap();
        let rows = all.rows.iter().map(|row| row.amount);
        rows.chain([all.shared_costs.expired, all.shared, all.prepaid, all.total])
            .map(|a| a.to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(figures("2025-01"), ["37.50", "112.50", "0.00", "0.00", "350.00", "500.00"]);
    assert_eq!(figures("2025-02"), ["37.50", "112.50", "350.00", "350.00", "0.00", "500.00"]);
}
