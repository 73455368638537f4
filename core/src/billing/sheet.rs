//! A product's price sheet: every figure that it declares, and what the engine charges on both
//! sides of each bound. A changed figure therefore always changes the sheet.

use std::sync::Arc;

use rust_decimal::Decimal;
use serde::Serialize;

use crate::{
    base::{
        error::{OrOverflow, Result},
        format::{as_text, grouped},
        id::Name,
        money::Price,
        time::Time,
    },
    billing::period::PeriodUse,
    catalog::{
        failure::FailedCalls,
        field::Field,
        grant::{Every, Grant},
        meter::Meter,
        models::declaration::ModelPrices,
        notice::Notice,
        policy::{DrawOrder, Settlement},
        product::Product,
        settings::TierBasis,
        stated::ListHeader,
        terms::{BandPrice, Tariff},
        unit::Unit,
    },
    usage::{account::Account, allowance::is_chosen, tally::Tally},
};

/// What a product costs and which policies it has.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Sheet {
    /// Its id and the vendor's names for it.
    #[serde(flatten)]
    pub name: Name,
    /// Its title, with the vendor's own name.
    pub title: String,
    /// The vendor's id.
    pub vendor: &'static str,
    /// The ISO 4217 code.
    pub currency: &'static str,
    /// When its prices were last checked against the vendor's, if that is known.
    pub checked: Option<&'static str>,
    /// What the vendor has said about no longer selling it.
    pub notices: Vec<Notice>,
    /// Its APIs.
    pub apis: Vec<Name>,
    /// Its meters, except those of models that no price list names.
    pub meters: Vec<SheetMeter>,
    /// Its models, with their prices per million tokens.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<ModelPrices>,
    /// Its price lists, oldest first.
    pub price_lists: Vec<SheetList>,
    /// Each policy's subject and rule, in words.
    pub policies: Vec<(&'static str, String)>,
    /// Its own usage columns.
    pub columns: Vec<Field>,
    /// Its account settings.
    pub settings: Vec<Field>,
    /// Its names and codes on the vendor's detailed bill.
    pub vendor_bill_names: &'static [&'static str],
    /// Its `ServiceCategory` in FOCUS.
    pub service_category: &'static str,
}

/// A meter on a [`Sheet`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SheetMeter {
    /// Its id.
    pub id: &'static str,
    /// Whether it takes a peak rather than a sum.
    pub peak: bool,
    /// How it counts, in words.
    pub rules: Vec<String>,
    /// The least and most percent that the vendor says it meters above what logs show.
    pub vendor_overhead: Option<(u8, u8)>,
    /// The unit that bills show it in.
    #[serde(skip)]
    pub unit: crate::catalog::unit::Unit,
    /// The column whose choices are priced apart.
    #[serde(skip)]
    pub split: Option<Field>,
}

/// A price list on a [`Sheet`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SheetList {
    /// From when it applies; `None` for an undated page.
    pub date: Option<&'static str>,
    /// The title of the vendor's page.
    pub source: &'static str,
    /// The last day on which it was seen there, if that is after its own date.
    pub checked: Option<&'static str>,
    /// The user's price file that it came from; `None` if it is built in.
    pub file: Option<&'static str>,
    /// The fee for each month, if there is one.
    #[serde(serialize_with = "as_text")]
    pub monthly_fee: Option<Decimal>,
    /// Each free quota that several meters draw on together, in words.
    pub shared_grants: Vec<String>,
    /// Each band's name and its hours, in words.
    pub bands: Vec<(&'static str, String)>,
    /// Its terms. Meters with equal terms share an entry.
    pub terms: Vec<SheetTerms>,
}

/// The terms of some meters on a [`SheetList`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SheetTerms {
    /// The meters, each of which has these terms apart.
    pub meters: Vec<&'static str>,
    /// For split meters, the parts that they apply to.
    pub parts: Vec<&'static str>,
    /// The free quotas, in words.
    pub grants: Vec<String>,
    /// The packs.
    pub packs: Vec<SheetPack>,
    /// The postpaid table: each condition and its price.
    pub postpaid: Vec<(String, String)>,
    /// The counts after which the postpaid price changes.
    pub bounds: Vec<u64>,
    /// Quantities at and just past each bound, and what a month or day of them costs. A month's
    /// quantity includes the free quota that every account gets, as in a quote.
    pub costs: Vec<(String, String)>,
    /// Whether these terms only repeat what the rows of a model say.
    #[serde(skip)]
    pub(crate) repeats_model: bool,
    #[serde(skip)]
    pub(crate) has_bands: bool,
}

/// A pack on a [`Sheet`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SheetPack {
    /// Its id.
    pub id: &'static str,
    /// Its size in counted units.
    #[serde(serialize_with = "as_text")]
    pub units: u64,
    /// Its size in words.
    pub size: String,
    /// Its list price.
    #[serde(serialize_with = "as_text")]
    pub price: Decimal,
    /// The price of one unit as shown, to at most 8 decimals.
    #[serde(serialize_with = "as_text")]
    pub unit_price: Decimal,
    /// Calendar months for which it is valid.
    pub months: u16,
    /// How many an account may ever buy.
    pub limit: Option<u64>,
}

impl Product {
    /// The price sheet.
    pub fn sheet(&self) -> Result<Sheet> {
        let tally = Tally::new(self, Account::new())?;
        // A product that has only models starts with a blank list, which is not worth showing.
        let is_blank = |at: usize| {
            let list = &self.0.lists[at];
            at == 0
                && list.from.is_none()
                && list.origin.source == self.title()
                && list.monthly_fee.is_none()
                && self.0.declared.meters.iter().all(|meter| meter.unlisted)
                && self.has_models()
        };
        let lists = (0..self.0.lists.len()).filter(|at| !is_blank(*at));
        let lists = lists.map(|list| price_list(&tally, &self.0.lists[list]));
        Ok(Sheet {
            name: self.name().clone(),
            title: self.full_title(),
            vendor: self.vendor().id,
            currency: self.vendor().currency.code(),
            checked: self.checked(),
            notices: self.notices().to_vec(),
            apis: self.apis().to_vec(),
            meters: self.0.listed.iter().map(|&at| meter(&self.meters()[at])).collect(),
            models: self.models().to_vec(),
            price_lists: lists.collect::<Result<_>>()?,
            policies: policies(self),
            columns: self.columns().to_vec(),
            settings: self.settings().to_vec(),
            vendor_bill_names: self.policies().vendor_bill_names,
            service_category: self.policies().service_category.unwrap_or("Other"),
        })
    }
}

fn meter(meter: &Meter) -> SheetMeter {
    let counters = meter.counters.chunk_by(|a, b| Arc::ptr_eq(&a.1, &b.1)).map(|same| {
        let apis: Vec<_> = same.iter().map(|(api, _)| *api).collect();
        format!("{}: {}", apis.join(", "), same[0].1.describe())
    });
    let of_models = meter.model_counters.iter().map(|(scope, counter)| {
        let models = match (scope.names.join(", "), scope.excludes) {
            (names, true) if names.is_empty() => "every model".into(),
            (names, true) => format!("every model but {names}"),
            (names, false) => names,
        };
        format!("{models}: {}", counter.describe())
    });
    let traits = [
        meter.tokens().map(|(model, kind)| format!("{}: its `{kind}` tokens", model.name)),
        meter.peak.then(|| "billed on the month's highest level".into()),
        meter.daily.then(|| "priced day by day".into()),
        (meter.unit.size > 1)
            .then(|| format!("1 {} is {} counted", meter.unit.one, grouped(meter.unit.size))),
        meter.split.as_ref().map(|column| format!("priced by `{}`", column.name.id)),
        meter.quota_in.map(|part| format!("grants and packs cover {part} only")),
        meter.settlement.map(|settlement| format!("settled {}", settlement.describe())),
        meter.limit.as_deref().map(|(setting, default)| {
            format!("at most `{}`; without it, noted above {default}", setting.name.id)
        }),
        meter.overhead.map(|(least, most)| {
            format!("the vendor meters {least} to {most}% more than logs show")
        }),
    ];
    let notes =
        meter.notes.iter().map(|(units, note)| format!("noted above {}: {note}", grouped(units)));
    let rules =
        counters.chain(of_models).chain(traits.into_iter().flatten()).chain(notes).collect();
    SheetMeter {
        id: meter.id,
        peak: meter.peak,
        rules,
        vendor_overhead: meter.overhead,
        unit: meter.unit,
        split: meter.split.as_deref().cloned(),
    }
}

fn price_list(tally: &Tally, prices: &ListHeader) -> Result<SheetList> {
    let (product, at) = (&tally.product, prices.from.unwrap_or(Time::MIN));
    let (mut all, mut bands) = (Vec::<(SheetTerms, Vec<&'static str>)>::new(), Vec::new());
    for &index in &product.0.listed {
        let (meter, its) = (&product.meters()[index], product.terms_at(index, at));
        // The further parts of a model's meter are its price classes, which its rows show.
        let parts = if meter.tokens().is_some() { &its.prices[..1] } else { &its.prices };
        // Parts are grouped as they were declared, so that one changed price moves no other line.
        let same_as = |part: usize| {
            (0..parts.len()).filter(move |&p| Arc::ptr_eq(&parts[p].model, &parts[part].model))
        };
        for part in (0..parts.len()).filter(|&part| same_as(part).next() == Some(part)) {
            let parts = same_as(part).filter_map(|part| meter.part_name(part)).collect();
            let terms = SheetTerms { parts, ..terms(tally, at, index, part)? };
            match all.iter_mut().find(|known| known.0 == terms) {
                Some(known) => known.1.push(meter.id),
                None => all.push((terms, vec![meter.id])),
            }
        }
        for BandPrice { schedule, .. } in &its.bands {
            let band = (schedule.band.name, schedule.band.describe());
            bands.extend((!bands.contains(&band)).then_some(band));
        }
    }
    let shared = |(meters, grant): &(Vec<usize>, Grant)| {
        let ids: Vec<_> = meters.iter().map(|&meter| product.meters()[meter].id).collect();
        format!(
            "{}; one quota for {} together",
            describe(grant, &product.meters()[meters[0]].unit),
            ids.join(" and ")
        )
    };
    Ok(SheetList {
        date: prices.origin.date,
        source: prices.origin.source,
        checked: prices.origin.checked,
        file: prices.origin.file,
        monthly_fee: prices.monthly_fee.map(|fee| fee.0),
        shared_grants: prices.shared_grants.iter().map(shared).collect(),
        bands,
        terms: all.into_iter().map(|(terms, meters)| SheetTerms { meters, ..terms }).collect(),
    })
}

fn describe(grant: &Grant, unit: &Unit) -> String {
    let condition = grant.condition.map(|(name, choice)| format!(", with `{name} = \"{choice}\"`"));
    grant.describe(unit) + &condition.unwrap_or_default()
}

/// The free units of a month that a quote gets, for which no opening date is known.
fn monthly_quota(tally: &Tally, at: Time, meter: usize) -> u64 {
    let product = &tally.product;
    let is_given = |grant: &&Grant| {
        grant.every == Every::Month
            && grant.window(None, product.zone()).is_some()
            && is_chosen(product, &tally.settings, grant)
    };
    product
        .grants_at(meter, at)
        .filter(is_given)
        .fold(0, |sum, grant| sum.saturating_add(grant.units))
}

fn terms(tally: &Tally, at: Time, meter: usize, part: usize) -> Result<SheetTerms> {
    let (product, basis) = (&tally.product, tally.settings.tier_basis);
    let (terms, declared) = (product.terms_at(meter, at), &product.meters()[meter]);
    let (price, unit) = (&terms.prices[part], declared.unit);
    let (bounds, has_quota) = (price.model.bounds(), declared.quota_part() == Some(part));
    let quota = if has_quota { monthly_quota(tally, at, meter) } else { 0 };
    // A day has no fixed share of the month's quota, so its lines are for use after the quota.
    let free = if declared.daily { 0 } else { quota };
    let bounds_include_free = match price.model.uses_tier_count() {
        true => basis != TierBasis::Postpaid,
        false => price.model.free_counts_toward_tiers() == Some(true),
    };
    let cost = |count: u64| {
        let units =
            if bounds_include_free { count } else { count.checked_add(free).or_overflow()? };
        let mut period = PeriodUse { meter, part, free: free.min(units), ..PeriodUse::default() };
        period.add_postpaid(Tariff { version: price.since, band: None }, units - period.free);
        let cost =
            period.cost(tally, basis)?.map(|cost| cost.round(product.decimals())).transpose()?;
        let quantity = match (period.free, quota) {
            (_, 0) => unit.show(units),
            (0, _) => format!("{} after the free quota", unit.show(units)),
            (free, _) => format!("{}, {} of them free", unit.show(units), unit.show_number(free)),
        };
        Ok((quantity, cost.map_or("unpriced".into(), grouped)))
    };
    let banded = terms.bands.iter().flat_map(|band| {
        let rows = band.models[part].table(&unit).into_iter();
        rows.map(|(condition, price)| (format!("{}, {condition}", band.schedule.band.name), price))
    });
    let packs = terms.packs.iter().filter(|_| has_quota).map(|pack| {
        let unit_price = Price::new(pack.price, pack.units)?.of(unit.size)?.shown()?;
        let (id, units, size) = (pack.id, pack.units, unit.show(pack.units));
        Ok(SheetPack {
            id,
            units,
            size,
            price: pack.price,
            unit_price,
            months: pack.months,
            limit: pack.limit,
        })
    });
    let sides = bounds.iter().flat_map(|&bound| [bound, bound.saturating_add(1)]);
    Ok(SheetTerms {
        meters: Vec::new(),
        parts: Vec::new(),
        grants: terms
            .grants
            .iter()
            .filter(|_| has_quota)
            .map(|grant| describe(grant, &unit))
            .collect(),
        packs: packs.collect::<Result<_>>()?,
        postpaid: price.model.table(&unit).into_iter().chain(banded).collect(),
        costs: sides.filter(|units| *units > 0).map(cost).collect::<Result<_>>()?,
        bounds,
        has_bands: !terms.bands.is_empty(),
        repeats_model: !price.rates.is_empty() && terms.grants.is_empty() && terms.packs.is_empty(),
    })
}

fn policies(product: &Product) -> Vec<(&'static str, String)> {
    let (policies, vendor) = (product.policies(), product.vendor());
    let or_unknown = |rule: Option<String>| Some(rule.unwrap_or_else(|| "not published".into()));
    let draw_order = policies.draw_order.map(|order| match order {
        DrawOrder::EarliestPurchase => "free units, then packs by earliest purchase".into(),
        DrawOrder::SoonestExpiry => "free units, then packs by soonest expiry".into(),
    });
    let rounded = if policies.round_each_line { "each line" } else { "each month once" };
    let free: Vec<_> = product.0.declared.free_apis.iter().map(|api| api.id).collect();
    let sells_packs = draw_order.is_some();
    let is_prepaid = policies.settlement == Some(Settlement::Prepaid);
    let list = |items: Vec<String>| (!items.is_empty()).then(|| items.join("; "));
    let billed_as = policies.billed_as.iter().map(|(kind, other)| format!("{kind} as {other}"));
    let tier_aliases =
        policies.tier_aliases.iter().map(|(alias, tier)| format!("{alias} is {tier}"));
    let refusals = policies.free_refusals.iter().map(|(from, billed)| match billed {
        [] => format!("free from {from}"),
        _ => format!("from {from}, free but for {}", billed.join(", ")),
    });
    let rules = [
        ("vendor", Some(format!("{} ({}), {}", vendor.name, vendor.id, vendor.zone))),
        (
            "rounding",
            Some(format!(
                "{rounded}, to {} decimals of {}",
                product.decimals(),
                vendor.currency.code()
            )),
        ),
        ("default API", product.default_api().map(str::to_owned)),
        ("free APIs", (!free.is_empty()).then(|| free.join(", "))),
        ("failed calls", or_unknown(policies.failed_calls.map(FailedCalls::describe))),
        ("refusals", list(refusals.collect())),
        ("tokens billed", list(billed_as.collect())),
        ("service tiers", list(tier_aliases.collect())),
        (
            "free plan",
            policies.free_with.map(|(name, choice)| format!("with `{name} = \"{choice}\"`")),
        ),
        ("draw order", draw_order),
        (
            "refunds",
            or_unknown(policies.refunds.map(|refunds| refunds.describe())).filter(|_| sells_packs),
        ),
        ("alerts", Some(policies.alerts.describe())),
        ("settled", or_unknown(policies.settlement.map(|settlement| settlement.describe()))),
        (
            "arrears",
            or_unknown(policies.arrears.map(|arrears| arrears.describe())).filter(|_| !is_prepaid),
        ),
        (
            "tax invoice",
            policies.invoices_payments.then(|| "for what was paid, gifts excluded".into()),
        ),
    ];
    let assumptions = policies.assumptions.iter().map(|(_, text)| ("assumed", (*text).to_owned()));
    rules
        .into_iter()
        .filter_map(|(subject, rule)| Some((subject, rule?)))
        .chain(assumptions)
        .collect()
}
