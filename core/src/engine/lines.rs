//! Turns draws, purchases and refunds into explained lines with exact amounts.

use std::collections::{BTreeMap, VecDeque};

use rust_decimal::Decimal;

use super::{
    ledger::{Draw, Ledger},
    packs::Amortization,
    period::{PeriodUse, line_amount, period_start},
    refund::Granted,
    results::{Line, LineKind},
};
use crate::{
    error::Result,
    field::Value,
    money::Exact,
    pricing::{
        model::{Charge, Rate},
        tiers::CONTACT_SALES,
    },
    show::grouped,
    tally::Tally,
    time::{HOUR, Month, Time},
};

const UNIT_PRICE_DECIMALS: u32 = 12;

/// A line before its month is rounded. `Line::pack` is an index into the ledger's holdings.
pub(crate) struct Draft {
    pub line: Line,
    pub meter: usize,
    pub amount: Option<Exact>,
    /// The start of each hour and its units; empty for purchases and refunds.
    pub hours: Vec<(Time, u64)>,
}

/// One product's month, before rounding.
#[derive(Default)]
pub(crate) struct MonthDraft {
    pub drafts: Vec<Draft>,
    pub periods: Vec<PeriodUse>,
    /// Each peak meter's level before any limit.
    pub peaks: Vec<(usize, u64)>,
}

impl MonthDraft {
    pub fn sum(&self, wanted: impl Fn(&Draft) -> bool) -> Result<Exact> {
        Exact::sum(
            self.drafts.iter().filter(|draft| wanted(draft)).filter_map(|draft| draft.amount),
        )
    }
}

pub(crate) fn by_month(
    ledger: &Ledger<'_>,
    refunds: &[Option<Granted>],
    worth: &[Amortization],
) -> Result<BTreeMap<Month, MonthDraft>> {
    let tally = ledger.tally;
    let zone = tally.product.zone();
    let mut months = BTreeMap::<Month, MonthDraft>::new();
    let mut payments = payments(ledger, refunds)?;
    payments.sort_by_key(|(at, _)| *at);
    for (at, draft) in payments {
        months.entry(zone.month_of(at)).or_default().drafts.push(draft);
    }
    let period_of = |draw: &Draw| (draw.meter, draw.part, period_start(tally, draw.meter, draw.at));
    for draws in ledger.draws.chunk_by(|a, b| period_of(a) == period_of(b)) {
        let month = months.entry(zone.month_of(draws[0].at)).or_default();
        add_period(ledger, worth, draws, month)?;
    }
    for (meter, peaks) in tally.peaks.iter().enumerate() {
        for (month, peak) in peaks.by_month(zone) {
            let units = peak_limit(tally, meter).map_or(peak, |limit| peak.min(limit));
            let mut period = PeriodUse { meter, ..PeriodUse::default() };
            period.add_postpaid(tally.product.list_at(zone.start_of(month)), units);
            let last_hour = VecDeque::from([(zone.end_of(month).plus(-HOUR), units)]);
            let month = months.entry(month).or_default();
            month.drafts.extend(charged(tally, &period, last_hour)?);
            month.periods.push(period);
            month.peaks.push((meter, peak));
        }
    }
    Ok(months)
}

/// The account's limit on a peak meter.
pub(crate) fn peak_limit(tally: &Tally, meter: usize) -> Option<u64> {
    let (setting, _) = tally.product.meters()[meter].limit.as_ref()?;
    if let Value::Count(limit) = tally.settings.get(setting.name.id) { Some(limit) } else { None }
}

fn payments(ledger: &Ledger<'_>, refunds: &[Option<Granted>]) -> Result<Vec<(Time, Draft)>> {
    let mut payments = Vec::new();
    for (index, order) in ledger.holdings.iter().enumerate().filter(|(_, h)| h.is_bought()) {
        let payment = |kind, amount: Exact, why: &str| -> Result<Draft> {
            let (count, why) = (order.count(), format!("{}: {why}", order.label));
            let mut draft = draft(ledger.tally, kind, order.meter, count, Some(amount), why)?;
            let each = amount.scaled(1, count)?.round(UNIT_PRICE_DECIMALS)?.normalize();
            let (quantity, unit_price, pack) = (count.into(), Some(each), Some(index));
            draft.line = Line { quantity, unit: "pack", unit_price, pack, ..draft.line };
            Ok(draft)
        };
        let size = ledger.tally.product.meters()[order.meter].unit.show(order.size);
        let terms = match order.paid == order.list_price {
            true => format!("{size} at the list price"),
            false => format!("{size} as paid; the list price is {}", grouped(order.list_price)),
        };
        payments.push((order.start, payment(LineKind::Purchase, order.paid.into(), &terms)?));
        if let Some((at, refund)) = order.refunded.zip(refunds[index].as_ref()) {
            let amount = Exact::ZERO.minus(refund.amount)?;
            payments.push((at, payment(LineKind::Refund, amount, &refund.arithmetic)?));
        }
    }
    Ok(payments)
}

/// Adds the lines of one period of one part of a meter.
fn add_period(
    ledger: &Ledger<'_>,
    worth: &[Amortization],
    draws: &[Draw],
    month: &mut MonthDraft,
) -> Result<()> {
    let (tally, Draw { meter, part, at, .. }) = (ledger.tally, draws[0]);
    let (zone, start) = (tally.product.zone(), period_start(tally, meter, at));
    let mut period = PeriodUse { meter, part, ..PeriodUse::default() };
    let mut hours_by_source = BTreeMap::<Option<usize>, Vec<(Time, u64)>>::new();
    for draw in draws {
        match draw.source {
            Some(index) if ledger.holdings[index].is_bought() => period.pack += draw.units,
            Some(_) => period.free += draw.units,
            None => period.add_postpaid(tally.product.list_at(draw.at), draw.units),
        }
        let (hours, hour) =
            (hours_by_source.entry(draw.source).or_default(), zone.floor(draw.at, HOUR));
        match hours.last_mut() {
            Some(last) if last.0 == hour => last.1 += draw.units,
            _ => hours.push((hour, draw.units)),
        }
    }
    let uncovered = hours_by_source.remove(&None).unwrap_or_default();
    let mut drafts = Vec::new();
    for (index, hours) in
        hours_by_source.into_iter().filter_map(|(index, hours)| Some((index?, hours)))
    {
        let (holding, units) = (&ledger.holdings[index], hours.iter().map(|hour| hour.1).sum());
        let kind = if holding.is_bought() { LineKind::Pack } else { LineKind::Free };
        let mut draft = draft(tally, kind, meter, units, Some(Exact::ZERO), holding.label.clone())?;
        let used = ledger.unlogged(index) + ledger.logged_before(index, start);
        draft.line.amortized =
            holding.is_bought().then(|| worth[index].share(used, units)).transpose()?;
        draft.line.pack = Some(index);
        drafts.push(Draft { hours, ..draft });
    }
    drafts.extend(charged(tally, &period, uncovered.into())?);
    let declared = &tally.product.meters()[meter];
    for draft in &mut drafts {
        draft.line.part = declared.part_name(part);
        draft.line.day = declared.daily.then(|| zone.local(start));
    }
    month.drafts.extend(drafts);
    month.periods.push(period);
    Ok(())
}

/// The lines of a period's uncovered units, which came in these hours.
fn charged(
    tally: &Tally,
    period: &PeriodUse,
    mut hours: VecDeque<(Time, u64)>,
) -> Result<Vec<Draft>> {
    let unit = tally.product.meters()[period.meter].unit;
    let mut drafts = Vec::new();
    for (list, charge) in period.charges(tally, tally.settings.tier_basis())? {
        let (kind, amount, unit_price) = match charge.rate {
            Rate::Priced(price) => {
                let kind = if price.amount.is_zero() { LineKind::Free } else { LineKind::Postpaid };
                let each = price.of(unit.size)?.round(UNIT_PRICE_DECIMALS)?.normalize();
                (kind, Some(price.of(charge.units)?), Some(each))
            }
            Rate::Rejected => (LineKind::Rejected, Some(Exact::ZERO), Some(Decimal::ZERO)),
            Rate::Unpriced => (LineKind::Unpriced, None, None),
        };
        let price = if let Rate::Priced(price) = charge.rate { Some(price) } else { None };
        let why = explain(tally, period, list, charge);
        let mut draft = draft(tally, kind, period.meter, charge.units, amount, why)?;
        (draft.line.unit_price, draft.line.price) = (unit_price, price);
        let mut unplaced = charge.units;
        while let Some((hour, units)) = hours.front_mut().filter(|_| unplaced > 0) {
            let placed = unplaced.min(*units);
            draft.hours.push((*hour, placed));
            (*units, unplaced) = (*units - placed, unplaced - placed);
            if *units == 0 {
                hours.pop_front();
            }
        }
        drafts.push(draft);
    }
    Ok(drafts)
}

fn explain(tally: &Tally, period: &PeriodUse, list: usize, charge: Charge) -> String {
    let product = &tally.product;
    let unit = product.meters()[period.meter].unit;
    let model = &product.terms(list, period.meter).models[period.part];
    let (mut rule, listed) = model.table(&unit).into_iter().nth(charge.row).unwrap_or_default();
    if model.uses_tier_count() {
        let basis = tally.settings.tier_basis();
        let count = period.tier_count(basis);
        if count != charge.units {
            rule += &format!(" ({} {})", unit.show_number(count), basis.counted());
        }
    }
    if period.postpaid.len() > 1 {
        rule += &format!(", list of {}", product.0.lists[list].date.unwrap_or("no date"));
    }
    match charge.rate {
        Rate::Priced(price) => {
            let per = if price.per == unit.size {
                String::new()
            } else {
                format!(" / {}", unit.show_number(price.per))
            };
            let agreed = if listed == CONTACT_SALES { ", as negotiated" } else { "" };
            format!(
                "{} × {}{per}, {rule}{agreed}",
                unit.show_number(charge.units),
                grouped(price.amount)
            )
        }
        Rate::Unpriced => format!("{rule}: {listed}"),
        Rate::Rejected => rule,
    }
}

fn draft(
    tally: &Tally,
    kind: LineKind,
    meter: usize,
    units: u64,
    exact: Option<Exact>,
    why: String,
) -> Result<Draft> {
    let declared = &tally.product.meters()[meter];
    let amount = exact.map(|exact| line_amount(tally, exact)).transpose()?;
    let line = Line {
        kind,
        meter: declared.id,
        part: None,
        day: None,
        quantity: declared.unit.quantity(units)?,
        unit: declared.unit.one,
        units,
        unit_price: Some(Decimal::ZERO),
        amount: amount.map(Exact::shown).transpose()?,
        why,
        pack: None,
        amortized: None,
        price: None,
    };
    Ok(Draft { line, meter, amount, hours: Vec::new() })
}
