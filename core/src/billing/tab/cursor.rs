//! The engine's state after a tab's latest call: what is left of each pack, and each tier's count.
//!
//! A call in time order advances the state by one step. A late call can change what later calls drew,
//! so the history is replayed twice, without the call and with it, and the receipt is the difference.
//! For example, a pack has one unit left and a call at 10:00 takes it. If a call at 09:00 arrives
//! afterwards, it takes that unit instead, and its receipt shows the postpaid cost of the 10:00 call.

use std::{collections::BTreeMap, ops::Range};

use super::receipt::{Drawn, ReceiptAlert, ReceiptBuilder, to_signed};
use crate::{
    base::{
        error::Result,
        time::{HOUR, Time},
    },
    billing::{
        quota::{Demand, demands},
        refund,
        running::{BillChange, Running},
    },
    usage::{
        holding::{Holding, PackKind},
        tally::{Tally, counted::CountedRow},
    },
};

#[derive(Clone, Debug)]
pub(super) struct Cursor {
    running: Running,
    /// The latest stretch with use. Calls within it or after it are in time order.
    pub window: Range<Time>,
    /// For each shared grant: the last hour in which it was drawn, and the last meter to do so.
    shared: BTreeMap<usize, (Time, usize)>,
}

/// The sums over a whole history. Those before and after a late call differ by its receipt.
#[derive(Default)]
struct HistoryTotals {
    /// The amount and the units of each kind, by meter and part.
    moved: BTreeMap<(usize, usize), BillChange>,
    /// The units drawn from quota, by meter and holding.
    drawn: BTreeMap<(usize, usize), u64>,
}

fn demands_of(tally: &Tally, at: Time, counted: &CountedRow) -> impl Iterator<Item = Demand> {
    let (product, hour) = (&tally.product, tally.product.zone().floor(at, HOUR));
    counted.units().map(move |(meter, slot, units)| Demand {
        hour,
        meter,
        at,
        part: slot - product.0.slots[meter],
        units,
    })
}

impl Cursor {
    pub fn of(tally: &Tally) -> Result<Self> {
        Ok(Self::replay(tally, demands(tally))?.0)
    }

    fn replay(tally: &Tally, demands: Vec<Demand>) -> Result<(Self, HistoryTotals)> {
        let latest = demands.iter().map(|demand| demand.at).max();
        let window = latest.map_or(Time(0)..Time(0), |at| tally.stretches.bounds(at));
        let mut cursor = Self { running: Running::new(tally), window, shared: BTreeMap::new() };
        let mut totals = HistoryTotals::default();
        for demand in demands {
            let drawn = |index, _: &Holding, units| {
                *totals.drawn.entry((demand.meter, index)).or_default() += units
            };
            let (moved, _) = cursor.step(tally, demand, drawn)?;
            totals.moved.entry((demand.meter, demand.part)).or_default().add(&moved, 1)?;
        }
        Ok((cursor, totals))
    }

    #[inline]
    fn step(
        &mut self,
        tally: &Tally,
        demand: Demand,
        mut drawn: impl FnMut(usize, &Holding, u64),
    ) -> Result<(BillChange, u64)> {
        let mut usable = Ok(());
        let step = self.running.step(tally, demand, |index, holding, units| {
            if let Err(denied) = refund::check_usable(&tally.product, holding) {
                usable = Err(denied);
            }
            if !holding.shared_by.is_empty() {
                let last = self.shared.entry(index).or_insert((demand.hour, demand.meter));
                *last = (demand.hour, demand.meter).max(*last);
            }
            drawn(index, holding, units);
        });
        usable.and(step)
    }

    /// Advances by a row that the tally does not hold yet. After an error, the cursor is invalid.
    #[inline]
    pub fn advance(
        &mut self,
        tally: &Tally,
        at: Time,
        counted: &CountedRow,
    ) -> Result<ReceiptBuilder> {
        let mut receipt = ReceiptBuilder::default();
        if counted.units().len() == 0 {
            return Ok(receipt);
        }
        if at < self.window.start || self.displaces(tally, at, counted) {
            return self.replay_with(tally, at, counted);
        }
        if at >= self.window.end {
            self.window = tally.stretches.bounds(at);
        }
        receipt.meters = Vec::with_capacity(counted.units().len());
        let known = self.running.quota.alert_watcher.triggers.len();
        for demand in demands_of(tally, at, counted) {
            to_signed(demand.units.into())?;
            let mut drawn = Vec::new();
            let (moved, left) = self.step(tally, demand, |_, holding, units| {
                drawn.push(Drawn {
                    label: holding.label.clone(),
                    kind: holding.kind,
                    units: units.cast_signed(),
                });
            })?;
            receipt.add(&tally.product, (demand.meter, demand.part), moved, drawn, left)?;
        }
        if self.running.quota.alert_watcher.triggers.len() > known {
            receipt.alerts.extend(self.alerts(tally, known));
        }
        Ok(receipt)
    }

    /// The alerts raised so far, without the first `known` ones.
    fn alerts(&self, tally: &Tally, known: usize) -> impl Iterator<Item = ReceiptAlert> {
        let quota = &self.running.quota;
        quota.alert_watcher.triggers[known..]
            .iter()
            .map(|cause| ReceiptAlert::of(&tally.product, quota, cause))
    }

    /// Whether the row would take units of a shared grant from another meter's call in this hour.
    /// Within an hour, the bill serves meters in their declared order, so such a row counts as late.
    #[inline]
    fn displaces(&self, tally: &Tally, at: Time, counted: &CountedRow) -> bool {
        let quota = &self.running.quota;
        self.shared.iter().any(|(&index, &(hour, last))| {
            let sharers = &quota.holdings[index].shared_by;
            let wanted = counted.units().filter(|(meter, ..)| sharers.contains(meter));
            hour == tally.product.zone().floor(at, HOUR)
                && wanted.clone().any(|(meter, ..)| meter < last)
                && wanted.fold(0_u64, |sum, (.., units)| sum.saturating_add(units))
                    > quota.left[index]
        })
    }

    /// Replays the history with a late row in its place, and gives the difference that it makes.
    #[cold]
    fn replay_with(
        &mut self,
        tally: &Tally,
        at: Time,
        counted: &CountedRow,
    ) -> Result<ReceiptBuilder> {
        let mut all = demands(tally);
        let (old, before) = Self::replay(tally, all.clone())?;
        all.extend(demands_of(tally, at, counted));
        all.sort();
        let (mut new, after) = Self::replay(tally, all)?;
        let mut drawn = BTreeMap::<(usize, String, bool), (PackKind, i128)>::new();
        for (cursor, totals, sign) in [(&old, &before, -1), (&new, &after, 1)] {
            for (&(meter, index), &units) in &totals.drawn {
                let holding = &cursor.running.quota.holdings[index];
                let key = (meter, holding.label.clone(), holding.is_bought());
                drawn.entry(key).or_insert((holding.kind, 0)).1 += sign * i128::from(units);
            }
        }
        let mut receipt =
            ReceiptBuilder { alerts: new.alerts(tally, 0).collect(), ..ReceiptBuilder::default() };
        for alert in old.alerts(tally, 0) {
            receipt.alerts.iter().position(|new| *new == alert).map(|at| receipt.alerts.remove(at));
        }
        for ((meter, part), mut moved) in after.moved {
            moved.add(&before.moved.get(&(meter, part)).copied().unwrap_or_default(), -1)?;
            let has_quota = tally.product.meters()[meter].quota_part() == Some(part);
            let own =
                drawn.iter().filter(|(key, change)| has_quota && key.0 == meter && change.1 != 0);
            let own = own.map(|(key, &(kind, units))| {
                Ok(Drawn { label: key.1.clone(), kind, units: to_signed(units)? })
            });
            let own = own.collect::<Result<Vec<_>>>()?;
            if moved != BillChange::default() || !own.is_empty() {
                let now = new.window.start;
                let left = if has_quota {
                    new.running.quota.draw(tally, meter, now, 0, |_, _, _| {}).1
                } else {
                    0
                };
                receipt.add(&tally.product, (meter, part), moved, own, left)?;
            }
        }
        *self = new;
        Ok(receipt)
    }
}
