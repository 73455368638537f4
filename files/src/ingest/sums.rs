//! The fast path: sums similar rows before they reach a tally, as a `GROUP BY` would.
//!
//! A busy log has few [kinds](RowKinds) of row. The first row of a kind is parsed and counted in full.
//! Later ones are recognised by their raw bytes and summed for each stretch, which is a span of
//! time within an hour in which nothing about the price changes. Order cannot matter within a
//! stretch, so the bill is the same.
//!
//! For example, 50,000 successful calls of one API between 09:00 and 10:00 reach the tally as one
//! row. The sums live in a fixed-size table, and a sum is recorded early if another needs its slot.

use std::ops::Range;

use ratebook_core::{__private::TokenCounts, Group, Time, Value};

use super::{
    context::Context,
    counts::{Counts, Usage, Values, make_absent, row_content},
    groups::GroupHandle,
    ids::{Id, IdBatch, Seen},
    kinds::{RowKind, RowKinds},
    layout::{Layout, MOST_QUANTITIES},
    scan::{ScannedBlock, are_within, first_refused},
    vocabulary::{CALLS, ID},
};
use crate::{
    checks::quality::QualityChecks,
    formats::cell::raw::{RawRow, RawRows},
};

const HOUR: i64 = 3_600_000;
const MOST_KINDS: usize = 4_096;
/// The table starts with few slots, which is enough for a log in time order. It grows once if
/// needed, to fit an unsorted month with about forty kinds of row.
const FEW_SLOTS: usize = 1 << 10;
const MANY_SLOTS: usize = 1 << 15;

#[derive(Clone)]
struct Slot {
    kind: usize,
    /// The group's [`GroupHandle::serial`].
    serial: u32,
    group: Group,
    stretch: Range<Time>,
    sum: Sum,
}

impl Slot {
    #[inline(always)]
    fn is_for<const N: usize>(
        &self,
        scanned: &ScannedBlock<N>,
        row: usize,
        member: GroupHandle,
    ) -> bool {
        (self.kind, self.serial) == (scanned.kinds[row], member.serial)
            && self.stretch.contains(&scanned.times[row])
    }
}

/// Hashes a row's hour and kind to a slot number. The caller reduces it to the table's size.
#[inline(always)]
fn place(time: Time, kind: usize) -> usize {
    let hour = time.unix_millis().cast_unsigned() / HOUR.cast_unsigned();
    (hour as usize).wrapping_mul(41).wrapping_add(kind)
}

/// Returns the low 16 bits of each row's slot number, which are enough for [`MANY_SLOTS`].
#[inline(always)]
fn places<const N: usize>(ScannedBlock { clean, times, kinds, .. }: &ScannedBlock<N>) -> [u16; N] {
    let start = times[0].unix_millis().max(0) / HOUR * HOUR;
    match are_within(times[..*clean].iter().map(|time| time.unix_millis()), start..start + HOUR) {
        true => std::array::from_fn(|row| place(times[0], kinds[row]) as u16),
        false => std::array::from_fn(|row| place(times[row], kinds[row]) as u16),
    }
}

#[derive(Clone, Copy)]
struct Sum {
    first: Time,
    last: Time,
    /// Zero in a free slot.
    calls: u64,
    quantities: [u64; MOST_QUANTITIES],
}

impl Sum {
    fn empty(at: Time) -> Self {
        Self { first: at, last: at, calls: 0, quantities: [0; MOST_QUANTITIES] }
    }

    /// Returns this sum with a row added, or `None` on overflow.
    #[inline(always)]
    fn with<const N: usize>(mut self, scanned: &ScannedBlock<N>, row: usize) -> Option<Self> {
        let (calls, time) = (u64::from(scanned.calls[row]), scanned.times[row]);
        for (total, each) in self.quantities.iter_mut().zip(&scanned.quantities) {
            *total = total.checked_add(u64::from(each[row]) * calls)?;
        }
        self.calls = self.calls.checked_add(calls)?;
        (self.first, self.last) = (self.first.min(time), self.last.max(time));
        Some(self)
    }
}

#[derive(Default)]
pub struct Sums {
    pub kinds: RowKinds,
    slots: Vec<Slot>,
    /// How many sums were evicted before their stretch was over.
    crowding: usize,
    ids: IdBatch,
}

impl Sums {
    /// Adds the leading rows of a block, stopping at the first that needs the general path. Returns
    /// how many it added.
    #[inline(always)]
    pub fn add<const N: usize>(
        &mut self,
        context: &Context<'_>,
        layout: &Layout,
        counts: &mut Counts,
        checks: &mut QualityChecks,
        (scanned, rows): (&ScannedBlock<N>, impl RawRows),
    ) -> usize {
        let is_plain = layout.common[ID].index.is_none()
            && layout.groups.is_empty()
            && !checks.looks_at_rows(layout);
        let (taken, repeated_blanks) = match is_plain {
            true => (self.add_plain(context, counts, scanned), 0),
            false => self.add_each(context, layout, counts, checks, (scanned, rows)),
        };
        if layout.common[CALLS].index.is_some() {
            let blanks = (0..taken).filter(|row| scanned.has_blank_count(*row)).count();
            checks.findings.more_blanks += blanks as u64 - repeated_blanks;
        }
        taken
    }

    /// Adds rows that have no id or group and need no per-row checks.
    #[inline(always)]
    fn add_plain<const N: usize>(
        &mut self,
        context: &Context<'_>,
        counts: &mut Counts,
        scanned: &ScannedBlock<N>,
    ) -> usize {
        // Compute all slot numbers first, so that adding a row never waits for its hash.
        let (places, mut taken) = (&places(scanned), 0);
        loop {
            let slots = &mut self.slots[..];
            taken = first_refused::<N>(taken..scanned.clean, move |row| {
                let slot = &mut slots[usize::from(places[row]) & slots.len().wrapping_sub(1)];
                slot.is_for(scanned, row, GroupHandle::UNGROUPED).then_some(())?;
                slot.sum.with(scanned, row).map(|sum| slot.sum = sum)
            });
            let mut add_to_new_sum = |row| {
                let sum = self.sum_for(context, counts, scanned, row, GroupHandle::UNGROUPED)?;
                sum.with(scanned, row).map(|grown| *sum = grown)
            };
            if taken == scanned.clean || add_to_new_sum(taken).is_none() {
                return taken;
            }
            taken += 1;
        }
    }

    /// Adds rows that have ids, groups or per-row checks. Returns how many it took, and how many of
    /// those were repeats with a blank count.
    #[inline(always)]
    fn add_each<const N: usize>(
        &mut self,
        context: &Context<'_>,
        layout: &Layout,
        counts: &mut Counts,
        checks: &mut QualityChecks,
        (scanned, rows): (&ScannedBlock<N>, impl RawRows),
    ) -> (usize, u64) {
        let id_of = |row: usize| layout.common[ID].index.filter(|at| !rows.row(row).is_blank(*at));
        // An id is inserted only for a row that is sure to be added, so all rows are checked first.
        let mut members = [GroupHandle::UNGROUPED; N];
        let checked = first_refused::<N>(0..scanned.clean, |row| {
            let (cells, kind) = (rows.row(row), &self.kinds.all[scanned.kinds[row]]);
            let (product, time) = (kind.route.product, scanned.times[row]);
            let tally = counts.tallies[product].as_mut()?;
            members[row] = counts.groups.of(&layout.groups, &cells, product, tally).ok()?;
            tally.takes_calls_at(time).then_some(())?;
            if let Some(at) = id_of(row) {
                let print = kind.fingerprint(&scanned.quantities, row);
                let content = row_content((time, scanned.calls[row].into()), print, members[row]);
                self.ids.push(Id::of(product, cells.cell(at)), content);
            }
            Some(())
        });
        let (mut seen, mut repeated_blanks) = ([Seen::Never; N], 0);
        if self.ids.len() > 0 {
            let with_ids = (0..checked).filter(|row| id_of(*row).is_some());
            self.ids.insert(&context.ids).zip(with_ids).for_each(|(id, row)| seen[row] = id.1);
        }
        let taken = first_refused::<N>(0..checked, |row| {
            if seen[row] != Seen::Never {
                (seen[row] == Seen::Alike).then_some(())?;
                counts.repeated += 1;
                repeated_blanks += u64::from(scanned.has_blank_count(row));
                return Some(());
            }
            let sum = self.sum_for(context, counts, scanned, row, members[row])?;
            *sum = sum.with(scanned, row)?;
            if checks.looks_at_rows(layout) && id_of(row).is_none() {
                let kind = &self.kinds.all[scanned.kinds[row]];
                let call = (kind.route.product, scanned.times[row], scanned.calls[row].into());
                checks.see(layout, &rows.row(row), call, || {
                    kind.fingerprint(&scanned.quantities, row)
                });
            }
            Some(())
        });
        if (taken..checked).any(|row| id_of(row).is_some()) {
            counts.fail_after_ids();
        }
        (taken, repeated_blanks)
    }

    /// The sum that a row belongs in, or `None` if no call can be recorded at its time.
    #[inline(always)]
    fn sum_for<const N: usize>(
        &mut self,
        context: &Context<'_>,
        counts: &mut Counts,
        scanned: &ScannedBlock<N>,
        row: usize,
        member: GroupHandle,
    ) -> Option<&mut Sum> {
        let place =
            place(scanned.times[row], scanned.kinds[row]).wrapping_add(member.serial as usize * 43);
        let mut index = place & (self.slots.len() - 1);
        if !self.slots[index].is_for(scanned, row, member) {
            index = self.reuse(
                context,
                counts,
                place,
                (scanned.kinds[row], member, scanned.times[row]),
            )?;
        }
        Some(&mut self.slots[index].sum)
    }

    #[inline(never)]
    fn reuse(
        &mut self,
        context: &Context<'_>,
        counts: &mut Counts,
        place: usize,
        (kind, member, time): (usize, GroupHandle, Time),
    ) -> Option<usize> {
        let stretch = context.blanks[self.kinds.all[kind].route.product].stretch(time)?;
        self.crowding += usize::from(time < self.slots[place & (self.slots.len() - 1)].stretch.end);
        if self.crowding == FEW_SLOTS && self.slots.len() < MANY_SLOTS {
            self.renew_slots(MANY_SLOTS, counts);
        }
        let (index, GroupHandle { group, serial, .. }) = (place & (self.slots.len() - 1), member);
        self.flush(index, counts);
        self.slots[index] = Slot { kind, serial, group, stretch, sum: Sum::empty(time) };
        Some(index)
    }

    /// Stores the kind of a row that [missed the cache](RowKinds::wants_one). Call it only after the
    /// row's tally has accepted the row.
    pub fn learn(&mut self, kind: RowKind, counts: &mut Counts) {
        if self.kinds.all.len() == MOST_KINDS || self.slots.is_empty() {
            self.renew_slots(self.slots.len().max(FEW_SLOTS), counts);
            self.kinds.clear();
        }
        self.kinds.learn(kind);
    }

    #[cold]
    fn renew_slots(&mut self, count: usize, counts: &mut Counts) {
        (0..self.slots.len()).for_each(|slot| self.flush(slot, counts));
        let never = Time::from_unix_millis(0);
        let free = Slot {
            kind: 0,
            serial: 0,
            group: Group::NONE,
            stretch: never..never,
            sum: Sum::empty(never),
        };
        self.slots = vec![free; count];
    }

    /// Records all remaining sums in their tallies.
    pub fn finish(mut self, counts: &mut Counts) {
        (0..self.slots.len()).for_each(|slot| self.flush(slot, counts));
    }

    fn flush(&mut self, slot: usize, counts: &mut Counts) {
        let Slot { kind, group, sum, .. } = self.slots[slot];
        let Some(kind) = self.kinds.all.get(kind).filter(|_| sum.calls > 0) else { return };
        let Some(tally) = &mut counts.tallies[kind.route.product] else { return };
        let (values, columns) = (&mut Values::new(), tally.product().columns().len());
        make_absent(values, columns);
        kind.values.copy_to(values, columns);
        // Also record zero calls at the last time, so that the tally knows when the usage ended.
        let rows = [(sum.first, sum.calls, sum.quantities), (sum.last, 0, [0; MOST_QUANTITIES])];
        for &(time, calls, quantities) in &rows[..1 + usize::from(sum.last > sum.first)] {
            for (column, total) in
                kind.totals.iter().zip(quantities).filter_map(|(c, q)| Some(((*c)?.1, q)))
            {
                values[column] = Value::Count(total);
            }
            let usage =
                Usage { route: &kind.route, time, tokens: &TokenCounts::NONE, values, calls };
            if let Err(error) = usage.record_in(tally, group) {
                counts.failure.get_or_insert(error.into());
            }
        }
    }
}
