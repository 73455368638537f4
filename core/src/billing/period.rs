//! Prices one *period* of a meter: a month, or a day for a meter that is priced daily. The bill,
//! the planner and a running tab all use this, so they cannot disagree.

use std::ops::Range;

use rust_decimal::Decimal;

use super::results::LineKind;
use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        money::{Exact, Price},
        time::{DAY, Month, Time},
    },
    catalog::{
        field::Value,
        meter::Role,
        price_list::Origin,
        pricing::{
            flat::{FreePlan, PrepaidOnly},
            model::{Charge, Period, PricingModel, Rate},
        },
        product::Product,
        settings::TierBasis,
        terms::Tariff,
    },
    usage::{discount::DiscountOn, tally::Tally},
};

/// How many units of one part of a meter were free, came from packs or were postpaid in one period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PeriodUse {
    pub meter: usize,
    pub part: usize,
    /// The account's discount on it.
    pub percent_off: Option<Decimal>,
    pub free: u64,
    pub pack: u64,
    /// The uncovered units under each tariff, in the order of the tariffs.
    pub postpaid: Vec<(Tariff, u64)>,
    /// Whether free units fill the first tiers where the prices do not say. Only the doubt about
    /// that reading sets it.
    pub free_fills_tiers: bool,
}

impl PeriodUse {
    /// The period that holds `at`, with nothing used yet.
    pub fn new(tally: &Tally, meter: usize, part: usize, at: Time) -> Self {
        let percent_off = tally.discounts.at(DiscountOn::Postpaid, meter, at, tally.product.zone());
        Self { meter, part, percent_off, ..Self::default() }
    }

    /// The month of a peak meter. The peak is capped at the account's limit.
    pub fn of_peak(tally: &Tally, meter: usize, month: Month, peak: u64) -> Self {
        let start = tally.product.zone().start_of(month);
        let mut period = Self::new(tally, meter, 0, start);
        let units = peak_limit(tally, meter).map_or(peak, |limit| peak.min(limit));
        period.add_postpaid(tally.product.tariff_at(meter, 0, start), units);
        period
    }

    #[inline]
    pub fn add_postpaid(&mut self, tariff: Tariff, units: u64) {
        match self.postpaid.binary_search_by_key(&tariff, |known| known.0) {
            _ if units == 0 => {}
            Ok(at) => self.postpaid[at].1 += units,
            Err(at) => self.postpaid.insert(at, (tariff, units)),
        }
    }

    pub fn postpaid_units(&self) -> u64 {
        self.postpaid.iter().map(|(_, units)| units).sum()
    }

    pub fn tier_count(&self, basis: TierBasis) -> u64 {
        self.postpaid_units()
            + match basis {
                TierBasis::ExcludingPacks => self.free,
                TierBasis::Total => self.free + self.pack,
                TierBasis::Postpaid => 0,
            }
    }

    #[inline]
    pub fn model<'t>(&self, tally: &'t Tally, tariff: Tariff) -> &'t dyn PricingModel {
        let has_a_price = || !matches!(tally.product.meters()[self.meter].role, Role::Unpriced);
        if tally.settings.postpaid_is_off {
            &PrepaidOnly
        } else if tally.settings.is_free_plan && has_a_price() {
            &FreePlan
        } else {
            tally.product.pricing_model(tariff, self.meter, self.part)
        }
    }

    /// The charges of the `entry`th tariff, in the order of use.
    #[inline]
    pub fn charges_of(&self, tally: &Tally, basis: TierBasis, entry: usize) -> Result<Vec<Charge>> {
        let ((tariff, units), settings) = (self.postpaid[entry], &tally.settings);
        let band = |tariff| tally.product.band_name(tariff, self.meter);
        let earlier =
            self.postpaid[..entry].iter().filter(|earlier| band(earlier.0) == band(tariff));
        let (before, tier_count) = (earlier.map(|earlier| earlier.1).sum(), self.tier_count(basis));
        let model = self.model(tally, tariff);
        let free_counts =
            self.free > 0 && model.free_counts_toward_tiers().unwrap_or(self.free_fills_tiers);
        let free = if free_counts { self.free } else { 0 };
        let mut charges = model.price(&Period { units, before, tier_count, free, settings })?;
        let priced =
            charges.iter().try_fold(0_u64, |sum, c| sum.checked_add(c.units)).or_overflow()?;
        if priced != units {
            let cause = format!("the pricing model accounted for {priced} of {units} units");
            return Err(Error::declaration(cause).in_field(tally.product.meters()[self.meter].id));
        }
        let is_due = |c: &Charge| {
            c.billed > 0 && matches!(c.rate, Rate::Priced(price) if !price.amount.is_zero())
        };
        if charges.iter().any(Charge::is_fee) {
            charges.retain(|charge| !charge.is_fee() || is_due(charge));
        }
        Ok(charges)
    }

    /// The charges with their tariffs.
    pub fn charges(&self, tally: &Tally, basis: TierBasis) -> Result<Vec<(Tariff, Charge)>> {
        let mut all = Vec::new();
        for (entry, &(tariff, _)) in self.postpaid.iter().enumerate() {
            all.extend(
                self.charges_of(tally, basis, entry)?.into_iter().map(|charge| (tariff, charge)),
            );
        }
        Ok(all)
    }

    /// What the discount takes off a price.
    #[inline]
    pub fn off(&self, price: Price) -> Result<Option<Price>> {
        self.percent_off
            .filter(|_| !price.amount.is_zero())
            .map(|off| price.percent(off))
            .transpose()
    }

    /// What the period costs after its discount, or `None` if some units are unpriced or rejected.
    pub fn cost(&self, tally: &Tally, basis: TierBasis) -> Result<Option<Exact>> {
        let mut cost = Exact::ZERO;
        for (_, charge) in self.charges(tally, basis)? {
            let Rate::Priced(price) = charge.rate else { return Ok(None) };
            cost = cost.plus(line_amount(tally, price.of(charge.billed)?)?)?;
            if let Some(off) = self.off(price)? {
                cost = cost.minus(line_amount(tally, off.of(charge.billed)?)?)?;
            }
        }
        Ok(Some(cost))
    }
}

/// What kind of line a charge makes.
pub(crate) fn kind_of(charge: &Charge) -> LineKind {
    match charge.rate {
        _ if charge.is_fee() => LineKind::Fee,
        Rate::Priced(price) if price.amount.is_zero() => LineKind::Free,
        Rate::Priced(_) => LineKind::Postpaid,
        Rate::Rejected => LineKind::Rejected,
        Rate::Unpriced => LineKind::Unpriced,
    }
}

/// The decimals of an amount on a meter's line.
#[inline]
pub(crate) fn line_decimals(product: &Product, meter: usize) -> u32 {
    if product.policies().round_each_line {
        product.decimals()
    } else {
        product.meters()[meter].decimals()
    }
}

/// A line's amount for the month's sum: exact, unless the product rounds each line.
pub(crate) fn line_amount(tally: &Tally, exact: Exact) -> Result<Exact> {
    let product = &tally.product;
    if product.policies().round_each_line {
        exact.round(product.decimals()).map(Exact::from)
    } else {
        Ok(exact)
    }
}

/// The month or day in which a meter prices a call.
pub(crate) fn period_around(tally: &Tally, meter: usize, at: Time) -> Range<Time> {
    let zone = tally.product.zone();
    if tally.product.meters()[meter].daily {
        zone.floor(at, DAY)..zone.floor(at, DAY).plus(DAY)
    } else {
        zone.month_around(at)
    }
}

/// The account's limit on a peak meter.
pub(crate) fn peak_limit(tally: &Tally, meter: usize) -> Option<u64> {
    let (setting, _) = tally.product.meters()[meter].limit.as_deref()?;
    if let Value::Count(limit) = tally.settings.get(setting.name.id) { Some(limit) } else { None }
}

/// A month's fee, if the product has one then.
pub(crate) fn monthly_fee(tally: &Tally, month: Month) -> Option<(Decimal, Origin)> {
    let (product, first) = (&tally.product, tally.product.zone().start_of(month));
    let first = tally.account.opened.map_or(first, |opened| opened.max(first));
    product.0.lists[product.list_at(first)].monthly_fee
}
