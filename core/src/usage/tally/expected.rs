//! Usage that is expected rather than logged: whole months, and history carried forward.

use std::{
    collections::BTreeMap,
    ops::{Range, RangeInclusive},
};

use rust_decimal::Decimal;

use super::{
    Tally,
    counted::CountedRow,
    row::{ResolvedRow, ValueBuffer, resolve},
    stretch::Stretch,
};
use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        money::Exact,
        time::{DAY, HOUR, Month, Time},
    },
    catalog::{
        field::{Call, FieldKind, Value},
        remark::{Remark, RemarkKind},
    },
};

impl Tally {
    /// Records `calls` equal calls spread evenly over the days of a month, from the account's
    /// opening on. A call that holds a row's total is recorded once, on the first day. Where prices
    /// depend on the time of day, the units are spread evenly over the hours instead.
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
        let open = self.open_in(month);
        if self.product.has_bands(&open) {
            return self.spread_over_hours(open, call, calls);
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

    fn spread_over_hours(&mut self, during: Range<Time>, call: Call<'_>, calls: u64) -> Result<()> {
        let (buffer, mut counted) = (&mut ValueBuffer::default(), CountedRow::default());
        let (api, values) = resolve(&self.product, &call, buffer)?;
        self.count(ResolvedRow { at: during.start, api, values, calls }, &mut counted)?;
        let text = "spread evenly over all hours, though the price depends on the hour.";
        counted.remarks.push(Remark::new(RemarkKind::Assumption, text));
        let slices = self.slices(during);
        let mut shares =
            Vec::from_iter(counted.entries.iter().map(|own| spread(own.units, &slices)));
        for &(at, _) in &slices {
            for (entry, share) in counted.entries.iter_mut().zip(&mut shares) {
                entry.units = share.next().unwrap_or(0);
            }
            counted.calls = counted.entries.last().map_or(0, |calls| calls.units);
            self.commit(at, &counted);
        }
        Ok(())
    }

    /// Adds to `month` the monthly average of the `basis` months times `factor`, spread evenly
    /// over its days or, where prices depend on the time of day, in the pattern of the basis. Peaks
    /// are not carried forward.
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
        let (past, open) =
            (zone.start_of(*basis.start())..zone.end_of(*basis.end()), self.open_in(month));
        let mut projected = self.clone();
        // The month is part of the usage even if nothing is carried into it.
        days.iter().for_each(|day| _ = projected.stretches.at(*day));
        for (slot, sum) in self.sums(&past) {
            let units = whole(Exact::from(factor.round_dp(12)).scaled(sum, months)?)?;
            if self.product.has_bands(&open) {
                projected.carry(slot, units, &self.pattern(slot, &past, open.clone()))?;
                continue;
            }
            projected.reserve(slot, units)?;
            for (day, units) in days.iter().zip(shares(units, days.len())) {
                projected.stretches.at(*day).add(*day, std::iter::once((slot, units)));
            }
        }
        *self = projected;
        Ok(())
    }

    /// Each slot's count in the stretches that start within `times`.
    pub(crate) fn sums(&self, times: &Range<Time>) -> BTreeMap<usize, u64> {
        let mut sums = BTreeMap::new();
        let stretches = self.stretches.in_order().filter(|stretch| times.contains(&stretch.first));
        stretches
            .flat_map(Stretch::counts)
            .for_each(|(slot, units)| *sums.entry(slot).or_default() += units);
        sums
    }

    /// The start and the length of each stretch of `times`.
    pub(crate) fn slices(&self, times: Range<Time>) -> Vec<(Time, u64)> {
        let slice = |start: Time| {
            (start < times.end).then(|| start..self.stretches.bounds(start).end.min(times.end))
        };
        let slices = std::iter::successors(slice(times.start), |before| slice(before.end));
        slices.map(|slice| (slice.start, slice.end.0.abs_diff(slice.start.0))).collect()
    }

    /// The slices of `future`, weighted by a slot's use in the same hour of the week during `past`,
    /// or of the day if `past` is under a week. Evenly, where that gives no weight at all.
    pub(crate) fn pattern(
        &self,
        slot: usize,
        past: &Range<Time>,
        future: Range<Time>,
    ) -> Vec<(Time, u64)> {
        let cycle = if past.start.plus(7 * DAY) <= past.end { 7 * DAY } else { DAY };
        let hour = |at| (self.product.zone().in_week(at) % cycle / HOUR) as usize;
        let (mut used, mut seen) = ([0; 7 * 24], [0; 7 * 24]);
        self.slices(past.clone()).into_iter().for_each(|(at, length)| seen[hour(at)] += length);
        for stretch in self.stretches.in_order().filter(|stretch| past.contains(&stretch.first)) {
            used[hour(stretch.first)] += stretch.units(slot);
        }
        // Weights are scaled to 2³² at the busiest hour, so that their sum fits.
        let (even, busiest) =
            (self.slices(future), u128::from(used.into_iter().max().unwrap_or(0).max(1)));
        let weight = |(at, length): &(Time, u64)| {
            let share = (u128::from(used[hour(*at)]) << 32) / busiest;
            (
                *at,
                (share * u128::from(*length) / u128::from(seen[hour(*at)].max(HOUR.unsigned_abs())))
                    as u64,
            )
        };
        let weighted: Vec<_> = even.iter().map(weight).collect();
        if weighted.iter().all(|slice| slice.1 == 0) { even } else { weighted }
    }

    /// Adds units to a slot at these instants, in proportion to their weights.
    pub(crate) fn carry(&mut self, slot: usize, units: u64, weights: &[(Time, u64)]) -> Result<()> {
        self.reserve(slot, units)?;
        for (&(at, _), units) in
            weights.iter().zip(spread(units, weights)).filter(|share| share.1 > 0)
        {
            self.stretches.at(at).add(at, std::iter::once((slot, units)));
        }
        Ok(())
    }

    /// This tally without its groups, and without the usage from `time` on.
    pub(crate) fn before(&self, time: Time) -> Result<Self> {
        let mut whole = self.clone();
        whole.split_at(time)?;
        let mut earlier = whole.blank()?;
        for stretch in whole.stretches.in_order().filter(|stretch| stretch.first < time) {
            stretch.counts().try_for_each(|(slot, units)| earlier.reserve(slot, units))?;
            earlier.stretches.insert(stretch.clone())?;
        }
        earlier.peaks = self.peaks.iter().map(|peaks| peaks.before(time)).collect();
        Ok(Self { defaulted: whole.defaulted, ..earlier })
    }

    /// This tally with `percent` of its summed units from `from` on, which must start a stretch.
    pub(crate) fn scaled(&self, from: Time, percent: u64) -> Result<Self> {
        let mut scaled = self.clone();
        for slot in self.sums(&(from..Time(i64::MAX))).into_keys() {
            let Some((meter, _)) = self.product.meter_of_slot(slot) else { continue };
            // Running totals are scaled, so that many small stretches do not all round one way.
            let (mut seen, mut given, total) = (0, 0, &mut scaled.totals[meter]);
            scaled.stretches.each_from(from, |stretch| {
                let units = stretch.units(slot);
                seen += units;
                let due = whole(Exact::from(Decimal::from(seen)).scaled(percent, 100)?)?;
                *total = (*total - units).checked_add(due - given).or_overflow()?;
                stretch.replace(slot, due - given);
                given = due;
                Ok(())
            })?;
        }
        Ok(scaled)
    }

    /// The part of a month in which the account is open; all of it, if it was opened in another.
    fn open_in(&self, month: Month) -> Range<Time> {
        let (start, end) = (self.product.zone().start_of(month), self.product.zone().end_of(month));
        self.account.opened.filter(|at| (start..end).contains(at)).unwrap_or(start)..end
    }

    /// The first instant of each day on which the account is open; at least one.
    fn days_of(&self, month: Month) -> Vec<Time> {
        let (zone, Range { start: first, end }) = (self.product.zone(), self.open_in(month));
        let next = |day: &Time| Some(zone.floor(*day, DAY).plus(DAY)).filter(|next| *next < end);
        std::iter::successors(Some(first), next).collect()
    }
}

pub(crate) fn whole(amount: Exact) -> Result<u64> {
    u64::try_from(amount.steps(0)?).ok().or_overflow()
}

/// `total` in `parts` that differ by at most one.
fn shares(total: u64, parts: usize) -> impl Iterator<Item = u64> {
    let parts = parts as u64;
    (0..parts).map(move |part| total / parts + u64::from(part < total % parts))
}

/// `total` in proportion to weights, as differences of rounded running totals.
fn spread(total: u64, weights: &[(Time, u64)]) -> impl Iterator<Item = u64> {
    let all = weights.iter().map(|slice| u128::from(slice.1)).sum::<u128>().max(1);
    weights.iter().scan((0, 0), move |(seen, given), slice| {
        *seen += u128::from(slice.1);
        let due = ((u128::from(total) * *seen + all / 2) / all) as u64;
        Some(due - std::mem::replace(given, due))
    })
}
