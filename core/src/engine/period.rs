//! Prices one meter's month or day. The bill and the planner both price through here.

use crate::{
    error::{Error, OrOverflow, Result},
    money::Exact,
    pricing::model::{Charge, Period, Rate},
    settings::TierBasis,
    tally::Tally,
    time::{DAY, Time},
};

/// Where the units of one part of a meter went in one period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PeriodUse {
    pub meter: usize,
    pub part: usize,
    pub free: u64,
    pub pack: u64,
    /// The uncovered units under each price list, oldest first.
    pub postpaid: Vec<(usize, u64)>,
}

impl PeriodUse {
    pub fn add_postpaid(&mut self, list: usize, units: u64) {
        match self.postpaid.last_mut() {
            _ if units == 0 => {}
            Some(last) if last.0 == list => last.1 += units,
            _ => self.postpaid.push((list, units)),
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

    /// The charges in the order of use, each with its price list.
    pub fn charges(&self, tally: &Tally, basis: TierBasis) -> Result<Vec<(usize, Charge)>> {
        let (tier_count, settings) = (self.tier_count(basis), &tally.settings);
        let (mut before, mut all) = (0, Vec::new());
        for &(list, units) in &self.postpaid {
            let model = &tally.product.terms(list, self.meter).models[self.part];
            let charges = model.price(&Period { units, before, tier_count, settings })?;
            let priced =
                charges.iter().try_fold(0_u64, |sum, c| sum.checked_add(c.units)).or_overflow()?;
            if priced != units {
                let cause = format!("the pricing model accounted for {priced} of {units} units");
                return Err(
                    Error::declaration(cause).in_field(tally.product.meters()[self.meter].id)
                );
            }
            all.extend(charges.into_iter().filter(|c| c.units > 0).map(|charge| (list, charge)));
            before += units;
        }
        Ok(all)
    }

    /// What the period costs, or `None` if some units are unpriced or rejected.
    pub fn cost(&self, tally: &Tally, basis: TierBasis) -> Result<Option<Exact>> {
        let mut cost = Exact::ZERO;
        for (_, charge) in self.charges(tally, basis)? {
            let Rate::Priced(price) = charge.rate else { return Ok(None) };
            cost = cost.plus(line_amount(tally, price.of(charge.units)?)?)?;
        }
        Ok(Some(cost))
    }
}

/// An amount as it enters the month's sum.
pub(crate) fn line_amount(tally: &Tally, exact: Exact) -> Result<Exact> {
    let product = &tally.product;
    if product.policies().round_each_line {
        exact.round(product.decimals()).map(Exact::from)
    } else {
        Ok(exact)
    }
}

/// The start of the month or day in which a meter prices a call.
pub(crate) fn period_start(tally: &Tally, meter: usize, at: Time) -> Time {
    let zone = tally.product.zone();
    if tally.product.meters()[meter].daily {
        zone.floor(at, DAY)
    } else {
        zone.start_of(zone.month_of(at))
    }
}
