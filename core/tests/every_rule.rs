//! The engine against a plain model that prices one call at a time, under shared grants, bands,
//! fees, started blocks, discounts and lists that start in the midst of an hour.

mod common;

use std::collections::BTreeMap;

use chrono::{Datelike, Timelike};
use common::{wild::*, *};
use ratebook_core::*;

struct Lot {
    /// `None` if shared.
    api: Option<Api>,
    bought: bool,
    left: u64,
    from: Time,
    until: Time,
}

fn periods(free: Free, opened: Option<Time>) -> Vec<(Time, Time)> {
    let months = |count: u16| {
        (0..count)
            .map(|n| (months_after(at("2024-01"), n), months_after(at("2024-01"), n + 1)))
            .collect()
    };
    match (free, opened) {
        (Free::Monthly, _) | (Free::OpenedBefore(true), Some(_)) => months(5),
        (_, None) | (Free::OpenedBefore(false), _) => Vec::new(),
        (Free::CalendarMonths(count), _) => months(count),
        (Free::Once { months }, Some(opened)) => vec![(opened, months_after(opened, months))],
        (Free::EveryDays(days), Some(opened)) => {
            let start = |n: i64| {
                Time::from_unix_millis(opened.unix_millis() + n * i64::from(days) * 86_400_000)
            };
            (0..100).map(|n| (start(n), start(n + 1))).collect()
        }
    }
}

fn is_peak(peak: Peak, time: Time) -> bool {
    let local = ZONE.local(time);
    let minute = local.hour() * 60 + local.minute();
    let in_hours = match peak.from < peak.until {
        true => peak.from <= minute && minute < peak.until,
        false => peak.from <= minute || minute < peak.until,
    };
    let is_holiday = local.date_naive().to_string() == HOLIDAY;
    in_hours
        && !(peak.weekdays_only && local.weekday().number_from_monday() > 5)
        && !(peak.not_on_holiday && is_holiday)
}

fn percent_paid(wild: &Wild, charge: DiscountOn, api: Api, month: Month) -> u64 {
    let applies = |&(_, on, from_march, read_only): &(u64, DiscountOn, bool, bool)| {
        [charge, DiscountOn::All].contains(&on)
            && (!from_march || month.to_string().as_str() >= "2024-03")
            && (!read_only || api == Api::Read)
    };
    100 - wild.discount.filter(applies).map_or(0, |discount| discount.0)
}

/// One meter's month: free units, pack units and the time of each other unit.
type Used = (u64, u64, Vec<Time>);

/// In tenths of a fen.
fn price(wild: &Wild, model: Model, (free, pack, uncovered): &Used) -> u64 {
    let (peak, plain): (Vec<Time>, Vec<Time>) =
        uncovered.iter().partition(|time| wild.peak.is_some_and(|peak| is_peak(peak, **time)));
    let count = uncovered.len() as u64
        + match wild.basis {
            TierBasis::Total => free + pack,
            TierBasis::Postpaid => 0,
            _ => *free,
        };
    let is_above = |nth: u64| (if model.graduated { nth } else { count }) > model.bound;
    let each = |(nth, time): (u64, &Time)| match is_above(nth) {
        true => model.above.unwrap_or(0),
        false => model.below[usize::from(wild.has_second_list && *time >= at(SECOND_LIST))],
    };
    let (prices, units): (Vec<u64>, _) =
        ((1..).zip(&plain).map(each).collect(), plain.len() as u64);
    let padding = (units.next_multiple_of(model.block) - units) * prices.last().unwrap_or(&0);
    let fee = if units > 0 && is_above(units) { model.fee * 10 } else { 0 };
    prices.iter().sum::<u64>()
        + padding
        + fee
        + peak.len() as u64 * wild.peak.map_or(0, |peak| peak.price)
}

/// Each month's total in fen.
fn model(wild: &Wild) -> BTreeMap<Month, u64> {
    let mut lots = Vec::new();
    for (api, grant) in
        [(None, wild.shared), (Some(Api::Read), wild.own), (Some(Api::Write), wild.own)]
    {
        let Some((left, free)) = grant else { continue };
        lots.extend(periods(free, wild.opened).into_iter().map(|(from, until)| Lot {
            api,
            bought: false,
            left,
            from,
            until,
        }));
    }
    // In hundredths of a tenth of a fen.
    let mut totals = BTreeMap::<Month, u64>::new();
    for &(api, from) in &wild.orders {
        lots.push(Lot {
            api: Some(api),
            bought: true,
            left: wild.pack.0,
            from,
            until: months_after(from, 1),
        });
        let fen = (wild.pack.1 * percent_paid(wild, DiscountOn::Packs, api, ZONE.month_of(from))
            + 50)
            / 100;
        *totals.entry(ZONE.month_of(from)).or_default() += fen * 1_000;
    }
    lots.sort_by_key(|lot| {
        (lot.bought, if lot.bought { lot.from } else { lot.until }, lot.api.is_none())
    });

    let mut calls: Vec<_> =
        wild.rows.iter().flat_map(|row| vec![(row.0, row.1); row.2 as usize]).collect();
    calls.sort_by_key(|&(time, api)| (time.unix_millis() / 3_600_000, api == Api::Write, time));
    let mut used = BTreeMap::<(Month, usize), Used>::new();
    for (time, api) in calls {
        let used = used.entry((ZONE.month_of(time), usize::from(api == Api::Write))).or_default();
        let serves = |lot: &&mut Lot| {
            lot.api.is_none_or(|its| its == api)
                && lot.left > 0
                && (lot.from..lot.until).contains(&time)
        };
        match lots.iter_mut().find(serves) {
            Some(lot) => {
                lot.left -= 1;
                *if lot.bought { &mut used.1 } else { &mut used.0 } += 1;
            }
            None => used.2.push(time),
        }
    }
    for (&(month, meter), used) in used.iter().filter(|_| wild.postpaid_on) {
        let paid = percent_paid(wild, DiscountOn::Postpaid, Api::ALL[meter], month);
        *totals.entry(month).or_default() += price(wild, wild.models[meter], used) * paid;
    }
    let times = wild.rows.iter().map(|row| row.0).chain(wild.orders.iter().map(|order| order.1));
    for month in Month::new(2024, 1).unwrap().through(ZONE.month_of(times.max().unwrap())) {
        if wild.opened.is_some() || used.keys().any(|used| used.0 == month) {
            *totals.entry(month).or_default() += wild.monthly_fee * 1_000;
        }
    }
    totals
        .into_iter()
        .map(|(month, total)| (month, (total + 500) / 1_000))
        .filter(|month| month.1 > 0)
        .collect()
}

#[test]
fn the_bill_equals_call_by_call_billing() {
    for seed in seeds(1_500) {
        let wild = Wild::new(seed);
        let bill = wild.bill();
        let totals = bill.statements.iter().map(|s| (s.month, s.total.mantissa() as u64));
        assert_eq!(
            totals.filter(|month| month.1 > 0).collect::<BTreeMap<_, _>>(),
            model(&wild),
            "seed {seed}"
        );
        let lines = bill.statements.iter().flat_map(|statement| &statement.lines);
        let units: u64 = lines.filter(|line| line.kind.is_usage()).map(|line| line.units).sum();
        assert_eq!(units, wild.rows.iter().map(|row| row.2).sum::<u64>(), "seed {seed}");
    }
}

#[test]
fn the_hours_of_fees_and_discounts_sum_to_their_lines() {
    for seed in seeds(200) {
        let wild = Wild::new(seed);
        let mut tally = Tally::new(&wild.product(), wild.account()).unwrap();
        wild.record(&mut tally);
        for Statement { lines, hours, .. } in
            bill(&[tally], View::new().by_hour(true)).unwrap().statements
        {
            for (index, line) in lines.iter().enumerate().filter(|l| l.1.kind != LineKind::Purchase)
            {
                let own = || hours.iter().filter(|hour| hour.line == index);
                assert_eq!(
                    own().map(|hour| hour.quantity).sum::<Decimal>(),
                    line.quantity,
                    "seed {seed}"
                );
                assert_eq!(
                    own().map(|hour| hour.amount).sum::<Option<Decimal>>(),
                    line.amount,
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn the_stock_models_keep_their_contract() {
    seeds(40).for_each(|seed| Wild::new(seed).product().check_models().unwrap());
}
