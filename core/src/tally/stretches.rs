//! Units by stretch of time. A stretch ends at each clock hour and at each cut: an instant at
//! which a pack, a grant or a price starts or ends. Within one, the order of calls cannot matter.

use std::collections::BTreeMap;

use crate::{
    counter::Remark,
    error::{Error, Result},
    time::{HOUR, Time, Zone},
};

/// Six weeks of hours, so that an unsorted month never leaves the cache.
const CACHED_HOURS: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    /// The times of its first and last row.
    pub first: Time,
    pub last: Time,
    pub calls: u64,
    /// Units of each part of each meter.
    pub units: Box<[u64]>,
    /// The calls that each remark is about.
    pub remarks: Vec<(Remark, u64)>,
}

impl Stretch {
    #[inline]
    pub fn remark(&mut self, remark: &Remark, calls: u64) {
        match self.remarks.iter_mut().find(|known| known.0 == *remark) {
            Some(known) => known.1 += calls,
            None => self.remarks.push((remark.clone(), calls)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stretches {
    zone: Zone,
    slots: usize,
    cuts: Vec<Time>,
    all: Vec<Stretch>,
    by_start: BTreeMap<Time, usize>,
    /// The start, end and index of the stretch last used in each hour.
    cache: Box<[(Time, Time, usize); CACHED_HOURS]>,
}

impl Stretches {
    pub fn new(zone: Zone, slots: usize) -> Self {
        let cache = Box::new([(Time(0), Time(0), 0); CACHED_HOURS]);
        Self { zone, slots, cuts: Vec::new(), all: Vec::new(), by_start: BTreeMap::new(), cache }
    }

    pub fn in_order(&self) -> impl DoubleEndedIterator<Item = &Stretch> {
        self.by_start.values().map(|&index| &self.all[index])
    }

    pub fn each_from(
        &mut self,
        from: Time,
        mut change: impl FnMut(&mut Stretch) -> Result<()>,
    ) -> Result<()> {
        self.by_start.range(from..).try_for_each(|(_, &index)| change(&mut self.all[index]))
    }

    /// The stretch of a row at `time`, widened to include it.
    #[inline]
    pub fn at(&mut self, time: Time) -> &mut Stretch {
        let line = (time.0.cast_unsigned() / HOUR.cast_unsigned()) as usize % CACHED_HOURS;
        let (start, end, _) = self.cache[line];
        if time < start || end <= time {
            self.cache[line] = self.find_or_add(time);
        }
        let stretch = &mut self.all[self.cache[line].2];
        stretch.first = stretch.first.min(time);
        stretch.last = stretch.last.max(time);
        stretch
    }

    pub fn bounds(&self, time: Time) -> (Time, Time) {
        let hour = self.zone.floor(time, HOUR);
        let (before, after) = self.cuts.split_at(self.cuts.partition_point(|cut| *cut <= time));
        let start = before.last().map_or(hour, |cut| hour.max(*cut));
        (start, after.first().map_or(hour.plus(HOUR), |cut| hour.plus(HOUR).min(*cut)))
    }

    fn find_or_add(&mut self, time: Time) -> (Time, Time, usize) {
        let (start, end) = self.bounds(time);
        let index = *self.by_start.entry(start).or_insert_with(|| {
            let (units, remarks) = (vec![0; self.slots].into(), Vec::new());
            self.all.push(Stretch { first: time, last: time, calls: 0, units, remarks });
            self.all.len() - 1
        });
        (start, end, index)
    }

    /// Fails if rows on both sides of `cut` are already summed together.
    pub fn check_cut(&self, cut: Time) -> Result<()> {
        let earlier = self.by_start.range(..cut).next_back().map(|(_, &index)| &self.all[index]);
        if earlier.is_some_and(|stretch| stretch.first < cut && cut <= stretch.last) {
            return Err(Error::invalid(format!(
                "calls on both sides of {} are already counted together; \
                 give that instant to `Tally::split_at` before recording them",
                self.zone.show(cut)
            )));
        }
        Ok(())
    }

    pub fn add_cuts(&mut self, cuts: &[Time]) -> Result<()> {
        cuts.iter().try_for_each(|cut| self.check_cut(*cut))?;
        self.cuts.extend(cuts);
        self.cuts.sort_unstable();
        self.cuts.dedup();
        let starts = self.all.iter().map(|stretch| self.bounds(stretch.first).0);
        self.by_start = starts.zip(0..).collect();
        self.cache.fill((Time(0), Time(0), 0));
        Ok(())
    }

    /// The caller has checked that the totals fit, so no sum here overflows.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.cuts.iter().try_for_each(|cut| other.check_cut(*cut))?;
        self.add_cuts(&other.cuts)?;
        for theirs in other.all {
            let ours = self.at(theirs.first);
            ours.last = ours.last.max(theirs.last);
            ours.calls += theirs.calls;
            ours.units.iter_mut().zip(theirs.units).for_each(|(ours, theirs)| *ours += theirs);
            for (remark, calls) in theirs.remarks {
                ours.remark(&remark, calls);
            }
        }
        Ok(())
    }
}
