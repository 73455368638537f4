//! The counts of one stretch of time, within which the order of calls cannot matter.

use std::sync::Arc;

use super::ticks::{Tick, Ticks};
use crate::{
    base::time::{SECOND, Time},
    catalog::remark::{Remark, RemarkKind},
};

/// A log can name any number of unknown models. Past this many names in one stretch, further ones
/// are counted together as [`OTHER_USAGE`].
const MOST_NAMES: usize = 100;
const OTHER_USAGE: &str = "further models or usage, too many to name";

#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    /// The start of its clock hour.
    pub hour: Time,
    /// The times of its first and last row.
    pub first: Time,
    pub last: Time,
    /// By slot: the units of each part of each meter, then the calls of each API. None is zero.
    counts: Vec<(u32, u64)>,
    /// By the low bits of a slot, the index in `counts` at which it was last found. This saves
    /// most searches.
    hints: [u8; 32],
    /// The calls that each remark is about.
    pub remarks: Vec<(Remark, u64)>,
    /// The counts second by second, if they are kept. Copies of a tally share them.
    pub ticks: Option<Arc<Ticks>>,
}

impl Stretch {
    pub fn new(hour: Time, at: Time, keeps_seconds: bool) -> Self {
        let ticks = keeps_seconds.then(Arc::default);
        Self {
            hour,
            first: at,
            last: at,
            counts: Vec::new(),
            hints: [0; 32],
            remarks: Vec::new(),
            ticks,
        }
    }

    pub fn counts(&self) -> impl Iterator<Item = (usize, u64)> {
        self.counts.iter().map(|&(slot, units)| (slot as usize, units))
    }

    pub fn units(&self, slot: usize) -> u64 {
        let found = self.counts.binary_search_by_key(&(slot as u32), |count| count.0);
        found.map_or(0, |at| self.counts[at].1)
    }

    /// The tally checks its totals, so no sum here overflows.
    #[inline]
    pub fn add_to_sum(&mut self, slot: usize, units: u64) {
        self.search_and_add(slot, units);
    }

    /// Returns the index of the slot's count.
    fn search_and_add(&mut self, slot: usize, units: u64) -> usize {
        let found = self.counts.binary_search_by_key(&(slot as u32), |count| count.0);
        match found {
            Ok(at) => self.counts[at].1 += units,
            Err(at) if units > 0 => self.counts.insert(at, (slot as u32, units)),
            Err(_) => {}
        }
        found.unwrap_or_else(|at| at)
    }

    #[inline]
    pub fn add(&mut self, at: Time, counts: impl Iterator<Item = (usize, u64)> + Clone) {
        for (slot, units) in counts.clone() {
            let hint = slot % self.hints.len();
            match self.counts.get_mut(usize::from(self.hints[hint])) {
                Some(count) if count.0 == slot as u32 => count.1 += units,
                _ => self.hints[hint] = self.search_and_add(slot, units) as u8,
            }
        }
        if self.ticks.is_some() {
            self.add_ticks(at, counts);
        }
    }

    #[inline(never)]
    fn add_ticks(&mut self, at: Time, counts: impl Iterator<Item = (usize, u64)>) {
        let Some(ticks) = &mut self.ticks else { return };
        let (ticks, second) = (Arc::make_mut(ticks), ((at.0 - self.hour.0) / SECOND) as u32);
        for (slot, units) in counts.filter(|count| count.1 > 0) {
            ticks.add(Tick { second, slot: slot as u32, units });
        }
    }

    /// Sets a count. The seconds no longer add up to it, so they are dropped.
    pub fn replace(&mut self, slot: usize, units: u64) {
        self.counts.retain(|count| count.0 as usize != slot);
        self.add_to_sum(slot, units);
        self.ticks = None;
    }

    #[inline]
    pub fn remark(&mut self, remark: &Remark, calls: u64) {
        let is_name = |remark: &Remark| remark.quotes_the_row() && remark.text != OTHER_USAGE;
        let is_full = self.remarks.len() >= MOST_NAMES
            && self.remarks.iter().filter(|known| is_name(&known.0)).count() >= MOST_NAMES;
        match self.remarks.iter_mut().find(|known| known.0 == *remark) {
            Some(known) => known.1 = known.1.saturating_add(calls),
            None if is_full && is_name(remark) => {
                self.remark(&Remark::new(RemarkKind::Unpriced, OTHER_USAGE), calls);
            }
            None => self.remarks.push((remark.clone(), calls)),
        }
    }

    /// Drops what is kept only for recent hours: the seconds, and the marks of merged tabs.
    pub fn forget_detail(&mut self) {
        self.ticks = None;
        self.remarks.retain(|(remark, _)| remark.kind != RemarkKind::MergedTab);
    }

    /// Takes in another stretch of the same hour.
    pub fn merge(&mut self, other: Self) {
        (self.first, self.last) = (self.first.min(other.first), self.last.max(other.last));
        let was_empty = self.counts.is_empty();
        other.counts().for_each(|(slot, units)| self.add_to_sum(slot, units));
        other.remarks.iter().for_each(|(remark, calls)| self.remark(remark, *calls));
        self.ticks = self.ticks.take().zip(other.ticks).map(|(mut ours, theirs)| {
            if was_empty {
                return theirs;
            }
            Arc::make_mut(&mut ours).merge(&theirs);
            ours
        });
    }

    /// The parts before and from `cut`, which lies between its first and last row. `None` if it
    /// cannot be told on which side some call was.
    pub fn split(&self, cut: Time) -> Option<[Self; 2]> {
        let ticks = self.ticks.as_ref()?.sorted();
        let part = |at| Self::new(self.hour, at, true);
        let mut parts =
            [Self { remarks: self.remarks.clone(), ..part(self.first) }, part(self.last)];
        for tick in ticks {
            let start = self.hour.plus(i64::from(tick.second) * SECOND);
            let [first, last] =
                [start, start.plus(SECOND - 1)].map(|at| at.clamp(self.first, self.last));
            if first < cut && cut <= last {
                return None;
            }
            let part = &mut parts[usize::from(cut <= first)];
            (part.first, part.last) = (part.first.min(first), part.last.max(last));
            part.add(first, std::iter::once((tick.slot as usize, tick.units)));
        }
        Some(parts)
    }
}
