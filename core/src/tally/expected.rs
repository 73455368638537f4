//! Usage that is expected rather than logged: whole months, and history carried forward.

use std::ops::RangeInclusive;

use rust_decimal::Decimal;

use super::Tally;
use crate::{
    error::{Error, OrOverflow, Result},
    field::{Call, FieldKind, Value},
    money::Exact,
    time::{DAY, Month, Time},
};

impl Tally {
    /// Records `calls` equal calls spread evenly over the days of a month, from the account's
    /// opening on. A call that holds a row's total is recorded once, on the first day.
    pub fn record_month<'a>(
        &mut self,
        month: Month,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<()> {
        let (call, mut days) = (call.into(), self.days_of(month));
        let given =
            || self.product.columns().iter().filter(|c| call.value(c.name.id) != Value::Absent);
        if let Some(column) = given().find(|column| column.kind == FieldKind::Time) {
            let cause = "calls that are spread over a month cannot share one time";
            return Err(Error::invalid(cause).in_field(column.name.id));
        }
        let is_one_row = given().any(|column| column.whole_row);
        days.truncate(if is_one_row { 1 } else { days.len() });
        let mut spread = self.clone();
        for (day, calls) in days.iter().zip(shares(calls, days.len())) {
            spread.record(*day, call.clone(), calls)?;
        }
        *self = spread;
        Ok(())
    }

    /// Adds to `month` the monthly average of the `basis` months times `factor`, spread evenly
    /// over its days. Peaks are not carried forward.
    pub fn project(
        &mut self,
        basis: RangeInclusive<Month>,
        month: Month,
        factor: Decimal,
    ) -> Result<()> {
        let (zone, days) = (self.product.zone(), self.days_of(month));
        let months = basis.start().through(*basis.end()).count() as u64;
        if months == 0 || factor < Decimal::ZERO {
            return Err(Error::invalid("expected one or more months and a factor of 0 or more"));
        }
        super::check_opened(&self.product, &self.account, days[0])?;
        let mut projected = self.clone();
        let past = self.stretches.in_order().filter(|s| basis.contains(&zone.month_of(s.first)));
        let past: Vec<_> = past.collect();
        for (meter, slot) in self.slots() {
            let sum = past.iter().map(|stretch| stretch.units[slot]).sum();
            let units = whole(Exact::from(factor.round_dp(12)).scaled(sum, months)?)?;
            let total = &mut projected.total_units[meter];
            *total = total.checked_add(units).or_overflow()?;
            for (day, units) in days.iter().zip(shares(units, days.len())) {
                projected.stretches.at(*day).units[slot] += units;
            }
        }
        *self = projected;
        Ok(())
    }

    /// This tally with `percent` of its summed units from `from` on, which must start a stretch.
    pub(crate) fn scaled(&self, from: Time, percent: u64) -> Result<Self> {
        let mut scaled = self.clone();
        for (meter, slot) in self.slots() {
            // Running totals are scaled, so that many small stretches do not all round one way.
            let (mut seen, mut given, total) = (0, 0, &mut scaled.total_units[meter]);
            scaled.stretches.each_from(from, |stretch| {
                let units = &mut stretch.units[slot];
                seen += *units;
                let due = whole(Exact::from(Decimal::from(seen)).scaled(percent, 100)?)?;
                *total = (*total - *units).checked_add(due - given).or_overflow()?;
                (*units, given) = (due - given, due);
                Ok(())
            })?;
        }
        Ok(scaled)
    }

    fn slots(&self) -> impl Iterator<Item = (usize, usize)> {
        let ends = self.product.0.slots.windows(2).enumerate();
        ends.flat_map(|(meter, ends)| (ends[0]..ends[1]).map(move |slot| (meter, slot)))
    }

    /// The first instant of each day on which the account is open; at least one.
    fn days_of(&self, month: Month) -> Vec<Time> {
        let zone = self.product.zone();
        let (start, end) = (zone.start_of(month), zone.end_of(month));
        let first = self.account.opened.filter(|at| (start..end).contains(at)).unwrap_or(start);
        let next = |day: &Time| Some(zone.floor(*day, DAY).plus(DAY)).filter(|next| *next < end);
        std::iter::successors(Some(first), next).collect()
    }
}

fn whole(amount: Exact) -> Result<u64> {
    u64::try_from(amount.steps(0)?).ok().or_overflow()
}

/// `total` in `parts` that differ by at most one.
fn shares(total: u64, parts: usize) -> impl Iterator<Item = u64> {
    let parts = parts as u64;
    (0..parts).map(move |part| total / parts + u64::from(part < total % parts))
}
