//! Draws a tally's units from its holdings, stretch by stretch, and keeps the record.

use super::watch::{Cause, Watch};
use crate::{
    holding::{self, Holding},
    tally::Tally,
    time::Time,
};

/// Units of one stretch that went one way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    pub meter: usize,
    pub part: usize,
    /// The time of the stretch's first row.
    pub at: Time,
    /// The holding drawn, or `None` for what no holding covered.
    pub source: Option<usize>,
    pub units: u64,
}

pub(crate) struct Ledger<'a> {
    pub tally: &'a Tally,
    /// Meter by meter, each in draw order.
    pub holdings: Vec<Holding>,
    /// Part by part, each in time order.
    pub draws: Vec<Draw>,
    /// For each holding, the times and units of its draws.
    pub drawn: Vec<Vec<(Time, u64)>>,
    pub alerts: Vec<Cause>,
}

impl<'a> Ledger<'a> {
    pub fn new(tally: &'a Tally) -> Self {
        let product = &tally.product;
        let (holdings, draws, drawn, alerts) = Default::default();
        let mut ledger = Self { tally, holdings, draws, drawn, alerts };
        for (meter, declared) in product.meters().iter().enumerate() {
            for part in 0..declared.parts() {
                let slot = product.0.slots[meter] + part;
                let usage = tally.stretches.in_order().map(|s| (s.first, s.units[slot]));
                let usage: Vec<_> = usage.filter(|(_, units)| *units > 0).collect();
                let first_holding = ledger.add_holdings(meter, &usage);
                ledger.draw(meter, part, first_holding, &usage);
            }
        }
        ledger
    }

    fn add_holdings(&mut self, meter: usize, usage: &[(Time, u64)]) -> usize {
        let (product, first) = (&self.tally.product, self.holdings.len());
        let months = usage.iter().map(|(at, _)| product.zone().month_of(*at)).collect();
        self.holdings.extend(holding::grants(product, self.tally.account.opened, meter, &months));
        self.holdings.extend(self.tally.holdings.iter().filter(|h| h.meter == meter).cloned());
        self.holdings[first..].sort_by_key(|holding| holding.draw_rank(product));
        self.drawn.resize(self.holdings.len(), Vec::new());
        first
    }

    fn draw(&mut self, meter: usize, part: usize, first_holding: usize, usage: &[(Time, u64)]) {
        let holdings = &self.holdings[first_holding..];
        let mut left: Vec<u64> = holdings.iter().map(|holding| holding.size).collect();
        let mut watch = Watch::new(self.tally.product.policies().alerts, first_holding);
        for &(at, units) in usage {
            let mut need = units;
            // The last holding that had units, and the units of all such before and after.
            let (mut last_usable, mut before, mut after) = (None, 0_u64, 0_u64);
            for (index, holding) in holdings.iter().enumerate().filter(|(_, h)| h.in_force(at)) {
                let left = &mut left[index];
                // What the console will still show is not there to be drawn before the reading.
                let reserved = match holding.reading {
                    Some((read_at, shown)) if at < read_at => shown,
                    Some((_, shown)) => {
                        *left = shown.min(*left);
                        0
                    }
                    None => 0,
                };
                if *left == 0 {
                    continue;
                }
                let taken = need.min(*left - reserved);
                before = before.saturating_add(*left);
                (*left, need) = (*left - taken, need - taken);
                after = after.saturating_add(*left);
                last_usable = Some(index);
                if taken > 0 {
                    let source = first_holding + index;
                    self.draws.push(Draw { meter, part, at, source: Some(source), units: taken });
                    self.drawn[source].push((at, taken));
                }
            }
            if need > 0 {
                self.draws.push(Draw { meter, part, at, source: None, units: need });
            }
            if let Some(last) = last_usable.filter(|_| need < units) {
                let only_one_left = after == left[last];
                watch.after_draw(
                    at,
                    last,
                    holdings[last].each,
                    before,
                    only_one_left.then_some(after),
                );
            }
        }
        self.alerts.extend(watch.causes);
    }

    /// Units that the log drew from a holding before `at`.
    pub fn logged_before(&self, holding: usize, at: Time) -> u64 {
        self.drawn[holding].iter().filter(|draw| draw.0 < at).map(|draw| draw.1).sum()
    }

    /// Units that the console's reading shows as used and the log does not.
    pub fn unlogged(&self, holding: usize) -> u64 {
        let Holding { size, reading, .. } = self.holdings[holding];
        reading.map_or(0, |(at, left)| size - left - self.logged_before(holding, at))
    }

    /// Units known to be used before `at`.
    pub fn used_before(&self, holding: usize, at: Time) -> u64 {
        let was_read = self.holdings[holding].reading.is_some_and(|(read_at, _)| read_at <= at);
        self.logged_before(holding, at) + if was_read { self.unlogged(holding) } else { 0 }
    }
}
