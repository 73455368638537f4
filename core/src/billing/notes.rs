//! Writes a bill's notes about unpriced use, tiers, quota and packs. An assumption is noted only if
//! it affected this bill.

use super::{
    lines::MonthDraft,
    note::{Note, NoteCode, NoteKind},
    period::{PeriodUse, peak_limit},
    priced_usage::PricedUsage,
    remarks,
    results::{AlertKind, Bill, LineKind, PackState, Statement},
    view::ShownMonths,
};
use crate::{
    base::{
        error::Result,
        format::grouped,
        money::Exact,
        time::{DAY, Month},
    },
    catalog::{meter::Role, policy::Topic, settings::TierBasis},
    usage::{allowance::is_chosen, holding::Holding, tally::Tally},
};

/// A holding this much older than the log has probably served calls that the log lacks.
const STALE_AFTER: i64 = 30 * DAY;

/// The notes about one product's month.
pub(crate) fn of_month(
    tally: &Tally,
    draft: &MonthDraft,
    statement: &Statement,
) -> Result<Vec<Note>> {
    let product = &tally.product;
    let mut notes = Vec::new();
    let mut warn = |code, meter: usize, text: String| {
        notes.push(
            Note::new(NoteKind::Warning, text).coded(code).on_meter(product.meters()[meter].id),
        );
    };
    for (meter, draft) in draft.drafts.iter().filter_map(|draft| Some((draft.meter?, draft))) {
        let (declared, line) = (&product.meters()[meter], &draft.line);
        // The remarks of the rows name what the meters of unpriced usage hold.
        if !matches!(line.kind, LineKind::Unpriced | LineKind::Rejected)
            || matches!(declared.role, Role::Unpriced)
        {
            continue;
        }
        let mut units = declared.unit.show(line.units);
        if product.meters().len() > 1 {
            units += &format!(" of `{}`", line.meter);
        }
        units.extend(line.part.map(|part| match declared.tokens() {
            Some(_) => format!(" ({part})"),
            None => format!(" in {part}"),
        }));
        if line.kind == LineKind::Rejected {
            let or = if tally.settings.postpaid_is_off { ", or `postpaid = true`" } else { "" };
            let text = format!(
                "{units} would be rejected for lack of quota; serving them takes a pack{or}."
            );
            warn(NoteCode::Rejected, meter, text);
        } else {
            let (missing, remedy) = match draft.on_request {
                true => ("published", " Ask the vendor, then set `negotiated_price`."),
                false => ("known", ""),
            };
            let text =
                format!("No price is {missing} for {units}; the total leaves them out.{remedy}");
            warn(NoteCode::Unpriced, meter, text);
        }
    }
    for &(meter, peak) in &draft.peaks {
        let Some((setting, default)) = product.meters()[meter].limit.as_deref() else { continue };
        let (name, shown) = (setting.name.id, grouped(peak));
        let text = match peak_limit(tally, meter) {
            Some(limit) if peak > limit => {
                format!("The peak of {shown} is above `{name}`, so {} is billed.", grouped(limit))
            }
            None if peak > *default => format!(
                "The peak of {shown} is above the default limit of {default} and is billed as logged; \
                 set `{name}` to the account's limit."
            ),
            _ => continue,
        };
        warn(NoteCode::PeakLimit, meter, text);
    }
    let is_settled = product.policies().tier_basis == Some(tally.settings.tier_basis);
    for other in statement.alternatives.iter().filter(|_| !is_settled) {
        let amount = other
            .total
            .map_or("leave usage unpriced".into(), |total| format!("cost {}", grouped(total)));
        let ours = if statement.complete {
            format!(" instead of {}", grouped(statement.total))
        } else {
            String::new()
        };
        notes.push(
            Note::new(
                NoteKind::Doubt,
                format!(
                    "If the vendor picks the tier by {} units, the month would {amount}{ours}; \
             `tier_basis = \"{}\"` selects that reading.",
                    other.tier_basis.counted(),
                    other.tier_basis,
                ),
            )
            .coded(NoteCode::OtherReading),
        );
    }
    notes.extend(free_units_in_tiers(tally, draft, statement)?);
    for period in &draft.periods {
        notes.extend(cheaper_with_more(tally, period)?);
    }
    Ok(notes.into_iter().map(|note| note.about(product.id()).in_month(statement.month)).collect())
}

/// What the month would cost if free units filled the first graduated tiers, where the prices do not
/// say whether they do and that makes a difference.
fn free_units_in_tiers(
    tally: &Tally,
    draft: &MonthDraft,
    statement: &Statement,
) -> Result<Option<Note>> {
    let (basis, mut total) = (tally.settings.tier_basis, draft.sum(|_| true)?);
    let mut leaves_unpriced = false;
    for period in draft.periods.iter().filter(|period| period.free > 0) {
        let other = PeriodUse { free_fills_tiers: true, ..period.clone() };
        match (period.cost(tally, basis)?, other.cost(tally, basis)?) {
            (Some(ours), Some(theirs)) => total = total.plus(theirs.minus(ours)?)?,
            (ours, _) => leaves_unpriced |= ours.is_some(),
        }
    }
    let outcome = match total.round(tally.product.decimals())? {
        _ if leaves_unpriced => "leave usage unpriced".into(),
        total if total == statement.total => return Ok(None),
        total => format!("cost {} instead of {}", grouped(total), grouped(statement.total)),
    };
    let text = format!(
        "If the free units count toward the tiers, the month would {outcome}. \
         `free_counts_toward_tiers` in the price file says whether they do."
    );
    Ok(Some(Note::new(NoteKind::Doubt, text).coded(NoteCode::OtherReading)))
}

/// Advice for a period that would cost less with slightly more use, because that reaches a cheaper
/// volume tier.
fn cheaper_with_more(tally: &Tally, period: &PeriodUse) -> Result<Option<Note>> {
    let (product, basis) = (&tally.product, tally.settings.tier_basis);
    let (Some(&(tariff, _)), Some(now)) = (period.postpaid.last(), period.cost(tally, basis)?)
    else {
        return Ok(None);
    };
    let (meter, count) = (&product.meters()[period.meter], period.tier_count(basis));
    for bound in period.model(tally, tariff).bounds() {
        let Some(more) = bound.checked_sub(count).and_then(|short| short.checked_add(1)) else {
            continue;
        };
        if more.checked_add(period.tier_count(TierBasis::Total)).is_none() {
            break;
        }
        let mut larger = period.clone();
        larger.add_postpaid(tariff, more);
        let Some(then) = larger.cost(tally, basis)? else { continue };
        let [now, then] = [now, then].map(|cost: Exact| cost.round(product.decimals()));
        let (now, then) = (now?, then?);
        if then < now {
            return Ok(Some(Note::new(
                NoteKind::Advice,
                format!(
                    "Using {} more of `{}` would reach a cheaper tier: {} postpaid instead of {}.",
                    meter.unit.show(more),
                    meter.id,
                    grouped(then),
                    grouped(now),
                ),
            ).coded(NoteCode::CouldCostLess).on_meter(meter.id)));
        }
    }
    Ok(None)
}

/// The notes about one product as a whole.
pub(crate) fn of_product(usage: &PricedUsage<'_>, shown: ShownMonths, bill: &Bill) -> Vec<Note> {
    let product = &usage.tally().product;
    let months: Vec<_> = usage.months.iter().filter(|(month, _)| shown.has(**month)).collect();
    let drafts = || months.iter().flat_map(|(_, month)| &month.drafts);
    let has = |kind| drafts().any(|draft| draft.line.kind == kind);
    let touches = |topic| match topic {
        Topic::Usage => months.iter().any(|(_, month)| !month.periods.is_empty()),
        Topic::Grants => has(LineKind::Free) && !usage.tally().settings.is_free_plan,
        Topic::Packs => has(LineKind::Purchase) || has(LineKind::Pack),
        Topic::Refunds => has(LineKind::Refund),
        Topic::Alerts => bill.alerts.iter().any(|alert| alert.product == product.id()),
        Topic::Postpaid => has(LineKind::Postpaid),
        Topic::Balance => !bill.balances.is_empty() && has(LineKind::Postpaid),
        Topic::DrawOrder => has(LineKind::Pack) && orders_overlap(&usage.tally().holdings),
        Topic::Rejected => has(LineKind::Rejected),
        Topic::Arrears => bill.service.iter().any(|change| change.product == product.id()),
    };
    let declared = product.policies().assumptions.iter().filter(|(topic, _)| touches(*topic));
    let mut assumed: Vec<String> = declared.map(|(_, text)| (*text).to_owned()).collect();

    for (month, draft) in &months {
        for text in
            draft.periods.iter().flat_map(|period| of_period(usage.tally(), **month, period))
        {
            if !assumed.contains(&text) {
                assumed.push(text);
            }
        }
    }
    let warnings = of_holdings(usage, shown)
        .into_iter()
        .map(|text| Note::new(NoteKind::Warning, text).coded(NoteCode::PackBalance));
    let assumed = assumed.into_iter().map(|text| Note::new(NoteKind::Assumption, text));
    warnings
        .chain(assumed)
        .chain(unstated_plan(usage.tally()).filter(|_| touches(Topic::Usage)))
        .chain(remarks::notes(usage.tally(), shown))
        .map(|note| note.about(product.id()))
        .collect()
}

/// Says which plan was taken, where the vendor has a free one and the account states neither.
fn unstated_plan(tally: &Tally) -> Option<Note> {
    let (name, free) = tally.product.policies().free_with?;
    let is_stated = tally.account.settings.iter().any(|setting| setting.name == name);
    let text = format!("The account is taken to pay; on the free plan, set `{name} = \"{free}\"`.");
    (!is_stated && !tally.settings.is_free_plan)
        .then(|| Note::new(NoteKind::Assumption, text).coded(NoteCode::DefaultTaken))
}

fn orders_overlap(holdings: &[Holding]) -> bool {
    let orders = || holdings.iter().filter(|holding| holding.is_bought()).enumerate();
    orders()
        .any(|(i, a)| orders().any(|(j, b)| i != j && a.meter == b.meter && b.in_force(a.start)))
}

fn of_period(tally: &Tally, month: Month, period: &PeriodUse) -> Vec<String> {
    let (product, zone) = (&tally.product, tally.product.zone());
    let meter = &product.meters()[period.meter];
    let units = period.tier_count(TierBasis::Total);
    let above = meter.notes.iter().filter(|(threshold, _)| units > *threshold);
    let mut texts: Vec<String> = above.map(|(_, text)| (*text).to_owned()).collect();
    let grants = product.grants_at(period.meter, zone.start_of(month));
    let grants = grants.filter(|_| meter.quota_part() == Some(period.part));
    for grant in grants.filter(|grant| is_chosen(product, &tally.settings, grant)) {
        if grant.window(tally.account.opened, zone).is_none() {
            let grant = grant.describe(&meter.unit);
            let why = if tally.account.opened.is_some() {
                "the account is newer"
            } else {
                "`opened` is not set"
            };
            texts.push(format!("The free quota ({grant}) is left out, since {why}."));
        }
    }
    let discounts = tally.discounts.0.iter().filter(|_| period.percent_off.is_some());
    for api in discounts.filter(|d| d.1.contains(&period.meter)).filter_map(|d| d.0.api.as_deref())
    {
        if api != meter.id && meter.counters.len() > 1 {
            texts.push(format!(
                "The discount on `{api}` is taken off all of `{}`, which other APIs feed too.",
                meter.id
            ));
        }
    }
    let (from, date) = match meter.tokens() {
        Some((model, _)) => (model.lists[0].from, model.lists[0].rows[0].declared.from),
        None => (product.0.lists[0].from, product.0.lists[0].origin.date),
    };
    if let Some(date) =
        date.filter(|_| from >= Some(zone.end_of(month)) && !matches!(meter.role, Role::Unpriced))
    {
        texts.push(format!(
            "The earliest known prices, of {date}, are applied to months before that."
        ));
    }
    texts
}

fn of_holdings(usage: &PricedUsage<'_>, shown: ShownMonths) -> Vec<String> {
    let (ledger, tally) = (&usage.ledger, usage.tally());
    let zone = tally.product.zone();
    let first_row = tally.span().map(|(first, _)| first);
    let mut texts = Vec::new();
    for (index, holding) in ledger.holdings.iter().enumerate() {
        if !shown.lists(holding, zone) || !holding.outlasts_month {
            continue;
        }
        let (label, was_drawn) = (&holding.label, !ledger.drawn[index].is_empty());
        let is_stale = first_row.is_none_or(|first| holding.start.plus(STALE_AFTER) < first);
        match holding.reading {
            None if is_stale && holding.is_bought() && holding.refunded.is_none() => texts.push(format!(
                "The pack {label} may be counted too full, since {}. \
                 Give the console's reading as `left` and `left_at`.",
                first_row.map_or("there is no usage row".into(), |first| {
                    format!("usage starts only at {}", zone.show(first))
                }),
            )),
            None if is_stale && was_drawn && !holding.is_bought() => texts.push(format!(
                "The {label} may be counted too full, since it starts long before the first usage row."
            )),
            Some((at, _)) if ledger.logged_before(index, at) > 0 && ledger.unlogged(index) == 0 => texts.push(format!(
                "The log has at least the use that the console's reading of {label} shows. \
                 Any more before the reading is billed as if that pack were empty."
            )),
            _ => {}
        }
    }
    texts
}

/// The engine's own assumptions, for those that affected the bill.
pub(crate) fn of_bill(bill: &Bill, usage: &[PricedUsage<'_>]) -> Vec<Note> {
    let last_rows = usage
        .iter()
        .map(PricedUsage::tally)
        .filter_map(|t| Some(t.product.zone().month_of(t.span()?.1)));
    let touched = [
        (
            last_rows.max().is_some_and(|last| Some(last) < bill.to),
            "The months after the last usage row are taken to have no calls.",
        ),
        (
            bill.statements.iter().any(|statement| !statement.rounding.is_zero()),
            "Each product's month is rounded once, half away from zero.",
        ),
        (
            bill.packs.iter().any(|pack| pack.pack.is_some() && pack.state == PackState::Expired),
            "A pack lasts whole calendar months from its second of purchase.",
        ),
        (
            bill.alerts.iter().any(|alert| alert.kind != AlertKind::Expiring),
            "An alert is timed at the end of its call's hour, or the vendor's next sending hour.",
        ),
        (
            !bill.balances.is_empty(),
            "A balance starts at zero and is drawn only by this bill's postpaid use; \
             packs and refunds are paid apart.",
        ),
    ];
    let touched = touched.into_iter().filter(|(touched, _)| *touched);
    touched.map(|(_, text)| Note::new(NoteKind::Assumption, text)).collect()
}
