//! The bill in FOCUS 1.2, the FinOps Foundation's cost format.
//!
//! Packs follow the specification's prepaid agreement: a purchase is billed but has no effective
//! cost, which the covered usage and the remainder at expiry share instead.

use std::collections::BTreeMap;

use chrono::{DateTime, FixedOffset};
use ratebook_core::{Bill, Line, LineKind, Month, PackStatus, Product, Tally, Time, Zone};
use rust_decimal::Decimal;

use super::csv::{inert, written};
use crate::error::Result;

const HEADER: [&str; 34] = [
    "BilledCost",
    "EffectiveCost",
    "ListCost",
    "ContractedCost",
    "BillingAccountId",
    "BillingAccountName",
    "BillingCurrency",
    "BillingPeriodStart",
    "BillingPeriodEnd",
    "ChargePeriodStart",
    "ChargePeriodEnd",
    "ChargeCategory",
    "ChargeClass",
    "ChargeDescription",
    "ChargeFrequency",
    "PricingCategory",
    "PricingQuantity",
    "PricingUnit",
    "ConsumedQuantity",
    "ConsumedUnit",
    "ListUnitPrice",
    "ContractedUnitPrice",
    "SkuId",
    "SkuPriceId",
    "InvoiceId",
    "InvoiceIssuerName",
    "ProviderName",
    "PublisherName",
    "ServiceName",
    "ServiceCategory",
    "ServiceSubcategory",
    "x_Product",
    "x_Kind",
    "x_Part",
];

/// What differs from row to row.
#[derive(Default)]
struct Charge {
    kind: String,
    description: String,
    billed: Decimal,
    effective: Decimal,
    list: Decimal,
    contracted: Decimal,
    /// The quantity, its unit and its SKU. The month's rounding has none.
    priced: Option<(Decimal, &'static str, String)>,
    is_purchase: bool,
    is_consumed: bool,
    day: Option<DateTime<FixedOffset>>,
    part: Option<&'static str>,
}

pub fn rows(bill: &Bill, tallies: &[Tally]) -> Result<String> {
    let mut months = BTreeMap::<(Month, &str), (&Product, &str, Vec<Charge>)>::new();
    for product in tallies.iter().map(Tally::product) {
        let (id, category, zone) =
            (product.id(), product.sheet()?.service_category, product.vendor().zone);
        let mut add = |month, charge| {
            months.entry((month, id)).or_insert((product, category, Vec::new())).2.push(charge)
        };
        for statement in bill.statements.iter().filter(|statement| statement.product == id) {
            statement
                .lines
                .iter()
                .filter_map(|line| of_line(bill, line))
                .for_each(|charge| add(statement.month, charge));
            if !statement.rounding.is_zero() {
                add(statement.month, rounding(statement.rounding));
            }
        }
        for pack in bill.packs.iter().filter(|pack| pack.product == id) {
            for (at, charge) in beside_the_log(pack) {
                let month = Some(zone.month_of(at)).filter(|month| bill.from <= Some(*month));
                month.into_iter().zip([charge]).for_each(|(month, charge)| add(month, charge));
            }
        }
    }
    let rows = months.iter().flat_map(|((month, _), (product, category, charges))| {
        charges.iter().map(move |charge| row(product, category, *month, charge))
    });
    written(std::iter::once(HEADER.map(String::from)).chain(rows))
}

/// `None` for units that were not served, or have no price: FOCUS has no null cost.
fn of_line(bill: &Bill, line: &Line) -> Option<Charge> {
    let (amount, pack) = (
        line.amount.filter(|_| line.kind != LineKind::Rejected)?,
        line.pack.map(|at| &bill.packs[at]),
    );
    let is_purchase = matches!(line.kind, LineKind::Purchase | LineKind::Refund);
    let (effective, list, contracted) = match (line.kind, pack) {
        (LineKind::Purchase, Some(pack)) => (Decimal::ZERO, pack.list_price, amount),
        (LineKind::Refund, _) => (Decimal::ZERO, amount, amount),
        (LineKind::Pack, Some(pack)) => (
            line.amortized?,
            share(pack, pack.list_price, line.units),
            share(pack, pack.paid, line.units),
        ),
        _ => (amount, amount, amount),
    };
    let quantity = if line.kind == LineKind::Refund { -line.quantity } else { line.quantity };
    Some(Charge {
        kind: line.kind.to_string(),
        description: line.why.clone(),
        billed: amount,
        effective,
        list,
        contracted,
        priced: Some((quantity, line.unit, sku(line.meter, pack.filter(|_| is_purchase)))),
        is_purchase,
        is_consumed: !is_purchase,
        day: line.day,
        part: line.part,
    })
}

fn sku(meter: &str, pack: Option<&PackStatus>) -> String {
    pack.and_then(|pack| pack.pack).map_or(meter.into(), |pack| format!("{meter}/{pack}"))
}

fn share(pack: &PackStatus, price: Decimal, units: u64) -> Decimal {
    (Decimal::from(units) / Decimal::from(pack.size) * price).round_dp(8)
}

fn rounding(amount: Decimal) -> Charge {
    let (kind, description) = ("rounding".into(), "the month is rounded once".into());
    Charge {
        kind,
        description,
        billed: amount,
        effective: amount,
        list: amount,
        contracted: amount,
        ..Charge::default()
    }
}

/// The parts of an order that no logged call drew: used before a console reading, or lost.
fn beside_the_log(pack: &PackStatus) -> impl Iterator<Item = (Time, Charge)> {
    let last_instant = Time::from_unix_millis(Time::from(pack.expires).unix_millis() - 1);
    let parts = [
        (
            "unlogged",
            "used outside the log",
            pack.left_at.map(Time::from),
            pack.unlogged,
            pack.unlogged_amount,
        ),
        ("expired", "left at expiry", Some(last_instant), pack.lost, pack.lost_amount),
    ];
    parts.into_iter().filter_map(|(kind, what, at, units, effective)| {
        let charge = Charge {
            kind: kind.into(),
            description: format!("{}: {what}", pack.label),
            effective,
            list: share(pack, pack.list_price, units),
            contracted: share(pack, pack.paid, units),
            priced: Some((units.into(), "unit", sku(pack.meter, Some(pack)))),
            is_consumed: true,
            ..Charge::default()
        };
        at.filter(|_| units > 0 && pack.kind == ratebook_core::PackKind::Bought)
            .map(|at| (at, charge))
    })
}

fn row(product: &Product, category: &str, month: Month, charge: &Charge) -> [String; 34] {
    let (vendor, zone) = (product.vendor(), product.vendor().zone);
    let utc = |at: Time| Zone::UTC.local(at).format("%Y-%m-%dT%H:%M:%SZ").to_string();
    let period = (zone.start_of(month), zone.start_of(month.next()));
    let (start, end) =
        charge.day.map_or(period, |day| (day.into(), (day + chrono::Days::new(1)).into()));
    // Tools that infer a column's type need a decimal point in it.
    let number = |number: Decimal| {
        let number = number.normalize();
        if number.scale() == 0 { format!("{number}.0") } else { number.to_string() }
    };
    let text = |text: &str| inert(&text.replace('×', "x"));
    let (quantity, unit, sku) = match &charge.priced {
        Some((quantity, unit, sku)) => {
            (number(*quantity), text(unit), text(&format!("{}/{sku}", product.id())))
        }
        None => Default::default(),
    };
    let each = |cost: Decimal| {
        let each =
            charge.priced.as_ref().map(|priced| cost.checked_div(priced.0).unwrap_or_default());
        each.map_or_else(String::new, |each| number(each.round_dp(16)))
    };
    let (charge_category, frequency) = match (&charge.priced, charge.is_purchase) {
        (None, _) => ("Adjustment", "One-Time"),
        (_, true) => ("Purchase", "One-Time"),
        (_, false) => ("Usage", "Usage-Based"),
    };
    let if_priced = |value: String| if charge.priced.is_some() { value } else { String::new() };
    let if_consumed =
        |value: &String| if charge.is_consumed { value.clone() } else { String::new() };
    let (consumed, consumed_unit) = (if_consumed(&quantity), if_consumed(&unit));
    let price_id = if_priced(format!(
        "{sku}/{}{}",
        charge.kind,
        charge.part.map_or_else(String::new, |p| format!("/{p}"))
    ));
    [
        number(charge.billed),
        number(charge.effective),
        number(charge.list),
        number(charge.contracted),
        text(vendor.id),
        text(vendor.name),
        text(vendor.currency.code()),
        utc(period.0),
        utc(period.1),
        utc(start),
        utc(end),
        charge_category.into(),
        String::new(),
        text(&charge.description),
        frequency.into(),
        if_priced("Standard".into()),
        quantity,
        unit,
        consumed,
        consumed_unit,
        each(charge.list),
        each(charge.contracted),
        sku,
        price_id,
        String::new(),
        text(vendor.name),
        text(vendor.name),
        text(vendor.name),
        text(product.title()),
        text(category),
        text(&format!("Other ({category})")),
        text(product.id()),
        charge.kind.clone(),
        text(charge.part.unwrap_or("")),
    ]
}
