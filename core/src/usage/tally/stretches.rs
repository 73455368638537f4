//! Counts by stretch of time. A stretch ends at each clock hour and at each cut.

use std::{collections::BTreeMap, ops::Range};

use super::{cuts::Cuts, stretch::Stretch};
use crate::base::{
    error::{Error, Result},
    time::{HOUR, Time, Zone},
};

/// Six weeks of hours, so that an unsorted month never leaves the cache.
const CACHED_HOURS: usize = 1024;
const UNCACHED: (Time, Time, usize) = (Time(0), Time(0), 0);

#[derive(Clone, Debug)]
pub(crate) struct Stretches {
    zone: Zone,
    /// No stretch holds calls from both sides of one of these.
    needed: Cuts,
    /// Those of them that are not the account's.
    asked: Cuts,
    /// Those, and the cuts that are kept only where the calls allow it.
    cuts: Cuts,
    /// The hours from here on keep their seconds.
    seconds_from: Time,
    all: Vec<Stretch>,
    by_start: BTreeMap<Time, usize>,
    /// The start, end and index of the stretch last used in each hour. Most tallies of a run stay
    /// empty, so it is made on first use.
    cache: Option<Box<[(Time, Time, usize); CACHED_HOURS]>>,
}

impl Stretches {
    pub fn new(zone: Zone) -> Self {
        let (needed, asked, cuts, all, by_start) = Default::default();
        let (seconds_from, cache) = (Time(i64::MAX), None);
        Self { zone, needed, asked, cuts, seconds_from, all, by_start, cache }
    }

    /// The same cuts, and no counts.
    pub fn blank(&self) -> Self {
        let (needed, asked, cuts) = (self.needed.clone(), self.asked.clone(), self.cuts.clone());
        Self { needed, asked, cuts, seconds_from: self.seconds_from, ..Self::new(self.zone) }
    }

    pub fn in_order(&self) -> impl DoubleEndedIterator<Item = &Stretch> + Clone {
        self.by_start.values().map(|&index| &self.all[index])
    }

    pub fn each_from(
        &mut self,
        from: Time,
        mut change: impl FnMut(&mut Stretch) -> Result<()>,
    ) -> Result<()> {
        self.by_start.range(from..).try_for_each(|(_, &index)| change(&mut self.all[index]))
    }

    pub fn keeps_seconds(&self, time: Time) -> bool {
        self.zone.floor(time, HOUR) >= self.seconds_from
    }

    /// Keeps seconds in the hours that start at or after `from`, and forgets them in earlier ones.
    pub fn keep_seconds_from(&mut self, from: Time) {
        let forgotten = self.by_start.range(self.seconds_from.min(from)..from);
        forgotten.for_each(|(_, &index)| self.all[index].forget_detail());
        self.seconds_from = from;
    }

    /// The stretch of a row at `time`, widened to include it.
    #[inline]
    pub fn at(&mut self, time: Time) -> &mut Stretch {
        let line = (time.0.cast_unsigned() / HOUR.cast_unsigned()) as usize % CACHED_HOURS;
        let index = match self.cache.as_ref().map(|cache| cache[line]) {
            Some((start, end, index)) if start <= time && time < end => index,
            _ => self.find_or_add(time, line),
        };
        let stretch = &mut self.all[index];
        stretch.first = stretch.first.min(time);
        stretch.last = stretch.last.max(time);
        stretch
    }

    pub fn bounds(&self, time: Time) -> Range<Time> {
        let hour = self.zone.floor(time, HOUR);
        self.cuts.around(time, hour..hour.plus(HOUR))
    }

    fn find_or_add(&mut self, time: Time, line: usize) -> usize {
        let (Range { start, end }, keeps_seconds) = (self.bounds(time), self.keeps_seconds(time));
        let index = *self.by_start.entry(start).or_insert_with(|| {
            self.all.push(Stretch::new(self.zone.floor(time, HOUR), time, keeps_seconds));
            self.all.len() - 1
        });
        self.cache.get_or_insert_with(|| Box::new([UNCACHED; CACHED_HOURS]))[line] =
            (start, end, index);
        index
    }

    /// Whether a cut lies between these two times of one hour.
    pub fn parts(&self, first: Time, last: Time) -> bool {
        self.cuts.between(first, last).is_some()
    }

    /// Adds a stretch that was counted under other cuts. On an error, a part of it may be in.
    pub fn insert(&mut self, mut stretch: Stretch) -> Result<()> {
        while let Some(cut) = self.cuts.between(stretch.first, stretch.last) {
            let cut = self.needed.between(stretch.first, stretch.last).unwrap_or(cut);
            match stretch.split(cut) {
                Some([before, after]) => {
                    self.insert(before)?;
                    stretch = after;
                }
                None if self.needed.between(stretch.first, stretch.last).is_none() => break,
                None => return Err(self.counted_together(&stretch, cut)),
            }
        }
        stretch.ticks.take_if(|_| !self.keeps_seconds(stretch.first));
        self.at(stretch.first).merge(stretch);
        Ok(())
    }

    fn counted_together(&self, stretch: &Stretch, cut: Time) -> Error {
        let cut = self.zone.show(cut);
        Error::invalid(match stretch.ticks {
            Some(_) => format!(
                "calls around {cut} are already counted together, by the second; give a whole \
                 second (in Rust, by `Time::whole_second`)"
            ),
            None => format!(
                "calls on both sides of {cut} are already counted together, by the hour; give a whole \
                 hour, or count them again to the second or with that instant known beforehand (in \
                 Rust, by `Tally::split_at`)"
            ),
        })
    }

    /// Takes an account's cuts in place of those of the one before.
    pub fn set_account_cuts(&mut self, needed: &Cuts, wanted: &Cuts) -> Result<()> {
        self.recut(self.asked.with(needed), wanted)
    }

    /// Adds cuts that hold whatever the account.
    pub fn ask_for_cuts(&mut self, needed: &Cuts, wanted: &Cuts) -> Result<()> {
        self.recut(self.needed.with(needed), wanted)?;
        self.asked = self.asked.with(needed);
        Ok(())
    }

    /// Fails, changing nothing, if calls on both sides of a needed cut are summed beyond parting.
    fn recut(&mut self, needed: Cuts, wanted: &Cuts) -> Result<()> {
        let cuts = self.cuts.with(&needed).with(wanted);
        if (&needed, &cuts) != (&self.needed, &self.cuts) {
            let mut recut = Self { needed, cuts, ..self.blank() };
            self.in_order().try_for_each(|stretch| recut.insert(stretch.clone()))?;
            *self = recut;
        }
        Ok(())
    }

    /// The caller has checked that the totals fit, so no sum here overflows.
    pub fn merge(&mut self, mut other: Self) -> Result<()> {
        other.recut(other.needed.with(&self.needed), &self.cuts)?;
        self.recut(other.needed, &other.cuts)?;
        self.asked = self.asked.with(&other.asked);
        other.all.into_iter().try_for_each(|stretch| self.insert(stretch))
    }
}
