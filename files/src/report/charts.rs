//! The geometry of the page's charts, in whole thousandths of their width and height.

use std::collections::BTreeMap;

use chrono::{DateTime, FixedOffset};
use ratebook_core::{
    Bill, Month, PackState, PackStatus,
    text::{grouped, time},
};
use rust_decimal::{Decimal, prelude::ToPrimitive};
use serde::Serialize;

const FULL: i64 = 1_000;

#[derive(Serialize)]
pub struct Bar {
    month: Month,
    total: String,
    segments: Vec<Segment>,
}

#[derive(Serialize)]
struct Segment {
    /// The product's place in the legend.
    colour: usize,
    x: i64,
    width: i64,
    label: String,
}

/// A bar a month. Where refunds make a product's month negative, it goes left of the zero line,
/// whose place comes with the bars.
pub fn months(bill: &Bill, products: &[&str]) -> (Vec<Bar>, i64) {
    let mut months = BTreeMap::<Month, Vec<_>>::new();
    bill.statements
        .iter()
        .for_each(|statement| months.entry(statement.month).or_default().push(statement));
    let reach = |side: fn(Decimal, Decimal) -> Decimal| {
        let sums = months
            .values()
            .map(|month| month.iter().map(|s| side(s.total, Decimal::ZERO)).sum::<Decimal>());
        sums.map(|sum| sum.abs()).max().unwrap_or_default()
    };
    let (left, right) = (reach(Decimal::min), reach(Decimal::max));
    let place = |amount: Decimal| {
        let share = (amount + left).checked_div(left + right).unwrap_or_default();
        (share * Decimal::from(FULL)).round().to_i64().unwrap_or(0)
    };
    let bars = months.iter().map(|(&month, statements)| {
        let (mut low, mut high, mut segments) = (Decimal::ZERO, Decimal::ZERO, Vec::new());
        for statement in statements.iter().filter(|statement| !statement.total.is_zero()) {
            let edge = if statement.total < Decimal::ZERO { &mut low } else { &mut high };
            let (from, to) = (place(*edge), place(*edge + statement.total));
            *edge += statement.total;
            segments.push(Segment {
                colour: products.iter().position(|id| *id == statement.product).unwrap_or(0),
                x: from.min(to),
                width: (to - from).abs().max(1),
                label: format!("{}: {}", statement.product, grouped(statement.total)),
            });
        }
        let unpriced =
            if statements.iter().all(|statement| statement.complete) { "" } else { " + unpriced" };
        Bar { month, total: grouped_money(low + high) + unpriced, segments }
    });
    (bars.collect(), place(Decimal::ZERO))
}

#[derive(Serialize)]
pub struct BurnDown {
    /// The corners of the line of units left, from the pack's start to its expiry.
    points: String,
    /// Where the line ends.
    end: i64,
    size: String,
    starts: String,
    expires: String,
    alerts: Vec<(i64, String)>,
}

pub fn burn_down(bill: &Bill, index: usize, pack: &PackStatus) -> BurnDown {
    let whole = (pack.expires - pack.starts).num_seconds().max(1);
    let x = |at: DateTime<FixedOffset>| {
        ((at - pack.starts).num_seconds() * FULL / whole).clamp(0, FULL)
    };
    let y =
        |left: u64| FULL - (u128::from(left) * FULL as u128 / u128::from(pack.size.max(1))) as i64;
    let month_end = bill.to.and_then(|to| {
        let first = format!("{}-01T00:00:00{}", to.next(), pack.starts.offset());
        DateTime::parse_from_rfc3339(&first).ok()
    });
    let end = match pack.state {
        PackState::Active | PackState::UsedUp => month_end.map_or(FULL, x),
        _ => pack.refunded.map_or(FULL, x),
    };
    let (mut points, mut level) = (vec![(0, 0)], 0);
    for &(at, left) in &pack.burn_down {
        let across = x(at).min(end);
        if y(left) != level {
            points.extend([(across, level), (across, y(left))]);
            level = y(left);
        }
    }
    points.push((end, level));
    points.dedup();
    let alerts = bill.alerts.iter().filter(|alert| alert.pack == index);
    BurnDown {
        points: points.iter().map(|(x, y)| format!("{x},{y}")).collect::<Vec<_>>().join(" "),
        end,
        size: grouped(pack.size),
        starts: pack.starts.date_naive().to_string(),
        expires: pack.expires.date_naive().to_string(),
        alerts: alerts
            .map(|alert| (x(alert.at), format!("{} {}", alert.kind, time(&alert.at))))
            .collect(),
    }
}

pub fn grouped_money(amount: Decimal) -> String {
    ratebook_core::text::grouped(ratebook_core::text::money(amount))
}
