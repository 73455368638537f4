//! The incremental form of the engine, for a running tab: it works out how each further use changes
//! the bill.
//!
//! It draws quota and prices periods with the same code as the bill. Amounts are whole numbers of
//! the product's finest decimal. Each is the difference between a line before and after the use, so
//! all of them sum exactly to the bill's lines.

use super::{
    period::{PeriodUse, kind_of, line_decimals, period_around},
    quota::{Demand, Quota},
    results::LineKind,
};
use crate::{
    base::{
        error::{OrOverflow, Result},
        money::{POWERS_OF_TEN, Price},
        time::Time,
    },
    catalog::{
        pricing::model::{Charge, Rate, StockModel},
        terms::Tariff,
    },
    usage::{holding::Holding, tally::Tally},
};

/// A change of the bill's amount and of its units of each kind. Any figure can be negative, as when
/// a cheaper volume tier is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BillChange {
    pub amount: i128,
    pub free: i128,
    pub pack: i128,
    pub postpaid: i128,
    pub rejected: i128,
    pub unpriced: i128,
}

impl BillChange {
    /// Adds `other` if `times` is 1, and subtracts it if `times` is -1.
    #[inline]
    pub fn add(&mut self, other: &Self, times: i128) -> Result<()> {
        self.amount = self.amount.checked_add(other.amount * times).or_overflow()?;
        self.free += other.free * times;
        self.pack += other.pack * times;
        self.postpaid += other.postpaid * times;
        self.rejected += other.rejected * times;
        self.unpriced += other.unpriced * times;
        Ok(())
    }

    /// The amount and units of the tariff at index `entry` of a period.
    #[inline]
    pub fn of_tariff(tally: &Tally, period: &PeriodUse, entry: usize) -> Result<Self> {
        Self::of_charges(
            tally,
            period,
            &period.charges_of(tally, tally.settings.tier_basis, entry)?,
        )
    }

    #[inline(always)]
    fn of_charges(tally: &Tally, period: &PeriodUse, charges: &[Charge]) -> Result<Self> {
        let (decimals, mut sum) = (line_decimals(&tally.product, period.meter), Self::default());
        for charge in charges {
            if let Rate::Priced(price) = charge.rate {
                let off =
                    period.off(price)?.map_or(Ok(0), |off| off.steps(charge.billed, decimals))?;
                let amount = (price.steps(charge.billed, decimals)? - off).checked_mul(
                    POWERS_OF_TEN[(tally.product.finest_decimals() - decimals) as usize].into(),
                );
                sum.amount =
                    amount.and_then(|amount| amount.checked_add(sum.amount)).or_overflow()?;
            }
            *match kind_of(charge) {
                LineKind::Free => &mut sum.free,
                LineKind::Rejected => &mut sum.rejected,
                LineKind::Unpriced => &mut sum.unpriced,
                _ => &mut sum.postpaid,
            } += i128::from(charge.units);
        }
        Ok(sum)
    }
}

/// The latest month or day of one part of a meter.
#[derive(Clone, Debug)]
struct OpenPeriod {
    until: Time,
    used: PeriodUse,
    /// One for each of its tariffs.
    lines: Vec<RunningLine>,
    /// The index of the tariff last used, and the time until which it is sure to apply. This saves
    /// looking it up for each call.
    latest: (usize, Time),
}

#[derive(Clone, Debug)]
struct RunningLine {
    /// What the tariff comes to so far. It is not kept up where `each` is known.
    sum: BillChange,
    /// Whether units that are free, in a pack or under another tariff can change its amount.
    depends_on_period: bool,
    /// The price of a [`Flat`](crate::Flat) that does not round. Asking it each time would allocate.
    flat: Option<Price>,
    /// What each unit adds to the amount, if the price is flat and no digit of it is ever rounded.
    each: Option<i128>,
}

impl RunningLine {
    fn new(tally: &Tally, period: &PeriodUse, tariff: Tariff) -> Self {
        let (model, decimals) =
            (period.model(tally, tariff), line_decimals(&tally.product, period.meter));
        let flat = match model.as_stock() {
            Some(StockModel::Priced { graduated: None, started: false, per, tiers, .. }) => {
                tiers.first().and_then(|tier| tier.price).map(|amount| Price { amount, per })
            }
            _ => None,
        };
        let each = flat.filter(|price| !price.amount.is_zero()).and_then(|price| {
            let off = period.off(price).ok()?.map_or(Some(0), |off| off.steps_of_one(decimals))?;
            let scale = POWERS_OF_TEN[(tally.product.finest_decimals() - decimals) as usize];
            (price.steps_of_one(decimals)? - off).checked_mul(scale.into())
        });
        let depends_on_period =
            model.uses_tier_count() || model.free_counts_toward_tiers() == Some(true);
        Self { sum: BillChange::default(), depends_on_period, flat, each }
    }
}

impl OpenPeriod {
    /// Adds postpaid units, and gives the index of their tariff.
    #[inline]
    fn add_postpaid(&mut self, tally: &Tally, at: Time, units: u64) -> usize {
        if at < self.latest.1 {
            self.used.postpaid[self.latest.0].1 += units;
            return self.latest.0;
        }
        let tariff = tally.product.tariff_at(self.used.meter, self.used.part, at);
        self.used.add_postpaid(tariff, units);
        let entry = self.used.postpaid.partition_point(|known| known.0 < tariff);
        if self.lines.len() < self.used.postpaid.len() {
            self.lines.insert(entry, RunningLine::new(tally, &self.used, tariff));
        }
        self.latest = (entry, tally.stretches.bounds(at).end);
        entry
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Running {
    pub quota: Quota,
    /// By slot, for those that have been used.
    periods: foldhash::HashMap<usize, OpenPeriod>,
}

impl Running {
    pub fn new(tally: &Tally) -> Self {
        Self { quota: Quota::new(tally), periods: foldhash::HashMap::default() }
    }

    /// Adds the next use, which must not be in an earlier stretch than the meter's last use. Calls
    /// `drawn` with each holding used and the units taken from it. Gives the change of the bill,
    /// and the units that the meter's holdings have left.
    #[inline]
    pub fn step(
        &mut self,
        tally: &Tally,
        demand: Demand,
        mut drawn: impl FnMut(usize, &Holding, u64),
    ) -> Result<(BillChange, u64)> {
        let (product, Demand { meter, part, at, units, .. }) = (&tally.product, demand);
        let start_period = || OpenPeriod {
            until: period_around(tally, meter, at).end,
            used: PeriodUse::new(tally, meter, part, at),
            lines: Vec::new(),
            latest: (0, Time::MIN),
        };
        let open = self.periods.entry(product.0.slots[meter] + part).or_insert_with(start_period);
        if at >= open.until {
            *open = start_period();
        }
        let (mut moved, mut uncovered, mut left) = (BillChange::default(), units, 0);
        if product.meters()[meter].quota_part() == Some(part) {
            (uncovered, left) =
                self.quota.draw(tally, meter, at, units, |index, holding, units| {
                    let (sum, gain) = match holding.is_bought() {
                        true => (&mut open.used.pack, &mut moved.pack),
                        false => (&mut open.used.free, &mut moved.free),
                    };
                    (*sum, *gain) = (*sum + units, *gain + i128::from(units));
                    drawn(index, holding, units);
                });
        }
        let grown = (uncovered > 0).then(|| open.add_postpaid(tally, at, uncovered));
        for (entry, line) in open.lines.iter_mut().enumerate() {
            if let Some(each) = line.each.filter(|_| grown == Some(entry)) {
                let amount = each.checked_mul(uncovered.into());
                moved.amount =
                    amount.and_then(|more| moved.amount.checked_add(more)).or_overflow()?;
                moved.postpaid += i128::from(uncovered);
            } else if grown == Some(entry) || line.depends_on_period {
                let before = line.sum;
                let flat =
                    line.flat.map(|price| [Charge::priced(open.used.postpaid[entry].1, price)]);
                line.sum = match flat {
                    Some(charges) => BillChange::of_charges(tally, &open.used, &charges)?,
                    None => BillChange::of_tariff(tally, &open.used, entry)?,
                };
                moved.add(&line.sum, 1)?;
                moved.add(&before, -1)?;
            }
        }
        Ok((moved, left))
    }
}
