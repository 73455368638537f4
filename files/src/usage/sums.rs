//! Sums rows before they reach a tally, as a `GROUP BY` would.
//!
//! A busy log has few kinds of row: they differ only in their time, their calls and quantities
//! such as bytes. The first row of a kind is parsed and counted in full. Later ones are recognised
//! by their raw bytes and summed for each stretch of time, within which the order cannot matter.

use std::{hash::Hasher, ops::Range};

use foldhash::{SharedSeed, fast::FoldHasher};
use hashbrown::HashTable;
use ratebook_core::{Group, Result, Tally, Time, Value};

use super::{
    catalog::{Column, Entry},
    context::Context,
    counts::{Counts, see_id},
    groups::Member,
    ids::Seen,
    layout::{Layout, MOST_QUANTITIES},
    watch::{
        print::{Print, hash},
        watcher::Watch,
    },
};
use crate::{
    cell::{
        raw::RawRow,
        text::{Cells, is_total_label},
        time::Minute,
    },
    tencent::fields::may_hold_more,
};

const MOST_KINDS: usize = 4_096;
const CODES: usize = 2_048;
/// Enough for a log in time order, and then for an unsorted month of some forty kinds.
const FEW_SLOTS: usize = 1 << 10;
const MANY_SLOTS: usize = 1 << 15;
/// Larger numbers go the long way, so that an overflow is reported with its line.
const LARGE: u64 = 1 << 31;

pub struct Kind {
    pub product: usize,
    pub api: usize,
    pub values: Vec<Value<'static>>,
    /// For each quantity that it has, its column and the one that takes the total.
    pub totals: [Option<(usize, usize)>; MOST_QUANTITIES],
    /// Of all but its quantities.
    pub print: Print,
}

/// A counted row as a kind whose quantities are totals, if such rows can be summed.
pub fn kind_of(
    entry: &Entry,
    layout: &Layout,
    cells: &Cells<'_>,
    (product, api): (usize, usize),
    values: &[Value<'_>],
) -> Option<Kind> {
    let own = |(value, column): (&Value<'_>, &Column)| match *value {
        Value::Absent => Some(Value::Absent),
        Value::Count(count) if !column.field.whole_row => Some(Value::Count(count)),
        Value::Choice(index) => Some(Value::Choice(index)),
        _ => None,
    };
    let mut values: Vec<_> = values.iter().zip(&entry.columns).map(own).collect::<Option<_>>()?;
    let mut totals = [None; MOST_QUANTITIES];
    for (total, &index) in totals.iter_mut().zip(&layout.roles.as_ref()?.quantities) {
        let mut sources = layout.products[product].sources.iter();
        if let Some((column, _)) =
            sources.find(|s| s.1.index == Some(index) && !cells[index].is_empty())
        {
            let name = entry.columns[*column].field.summed_in?;
            let sum = entry.columns.iter().position(|column| column.field.name.id == name)?;
            *total = Some((*column, sum));
            values[*column] = Value::Absent;
        }
    }
    Some(Kind { product, api, print: Print::of(api, &values), values, totals })
}

#[derive(Clone)]
struct Sum {
    kind: usize,
    group: Group,
    stretch: Range<Time>,
    first: Time,
    last: Time,
    /// Zero in a free slot.
    calls: u64,
    quantities: [u64; MOST_QUANTITIES],
}

/// What tells one kind of row from another.
struct Key {
    hash: u64,
    /// The file, whether the count is blank, and for each quantity whether it is absent, zero or more: notes tell those apart.
    shape: u64,
    cells: Box<[u8]>,
}

#[derive(Default)]
pub struct Sums {
    by_key: HashTable<(Key, usize)>,
    /// The kinds last found for some [codes](RawRow::code) and shapes.
    by_code: Vec<(Option<(u64, u64)>, usize)>,
    kinds: Vec<Kind>,
    slots: Vec<Sum>,
    /// How many sums have lost their slot before their time was over.
    crowding: usize,
    scratch: Vec<u8>,
    minute: Minute,
    /// The last row's key, if the row was clean but of no known kind.
    unknown: Option<Key>,
    /// A sum that its tally refused.
    failure: Option<ratebook_core::Error>,
}

/// The cells of `runs` as one string of bytes, which different cells never share.
#[inline(always)]
fn key_cells<'a>(
    row: &'a (impl RawRow + ?Sized),
    runs: &[Range<usize>],
    scratch: &'a mut Vec<u8>,
) -> &'a [u8] {
    if let [run] = runs
        && let Some(cells) = row.joined(run)
    {
        return cells;
    }
    scratch.clear();
    let mut add = |bytes: &[u8]| {
        scratch.extend_from_slice(bytes);
        // UTF-8 never has this byte.
        scratch.push(0xff);
    };
    for run in runs {
        match row.joined(run) {
            Some(cells) => add(cells),
            None => run.clone().for_each(|at| add(row.cell(at))),
        }
    }
    scratch
}

/// Whether an id stands as it is: not padded, not a null, and not a spreadsheet's error or float.
#[inline(always)]
fn is_clean_id(id: &[u8]) -> bool {
    id.first()
        .zip(id.last())
        .is_some_and(|(a, z)| a.is_ascii_alphanumeric() && z.is_ascii_graphic())
        && !matches!(id, [_, b'.', ..] | b"NULL" | b"null" | [b'E', b'r', b'r', b':', ..])
}

impl Sums {
    /// Adds a row if it is clean and of a known kind.
    #[inline(always)]
    pub fn add(
        &mut self,
        context: &Context<'_>,
        layout: &Layout,
        counts: &mut Counts,
        watch: &mut Watch,
        row: &(impl RawRow + ?Sized),
    ) -> Option<()> {
        self.unknown = None;
        let has_ids = layout.roles.as_ref()?.id.is_some();
        match has_ids || !layout.groups.is_empty() || watch.looks_at_rows(layout) {
            true => self.add_as::<false>(context, layout, counts, watch, row),
            false => self.add_as::<true>(context, layout, counts, watch, row),
        }
    }

    /// A `PLAIN` row has no id or group and is not watched, so its copy of this is far shorter.
    #[inline(always)]
    fn add_as<const PLAIN: bool>(
        &mut self,
        context: &Context<'_>,
        layout: &Layout,
        Counts { tallies, groups, repeated }: &mut Counts,
        watch: &mut Watch,
        row: &(impl RawRow + ?Sized),
    ) -> Option<()> {
        let roles = layout.roles.as_ref()?;
        let needs_a_look =
            |&at: &usize| is_total_label(at, row.words(at)) || may_hold_more(row.words(at));
        if roles.unique.iter().any(|&at| !row.is_blank(at))
            || layout.unread.iter().any(needs_a_look)
            || watch.summed.wants(layout)
        {
            return None;
        }
        let id = roles.id.filter(|_| !PLAIN).map(|at| row.cell(at)).filter(|id| !id.is_empty());
        if id.is_some_and(|id| !is_clean_id(id)) {
            return None;
        }
        let (calls, is_blank) = match roles.calls {
            None => (1, false),
            Some(at) if row.is_blank(at) && !roles.has_default_calls => (1, true),
            Some(at) => (row.count(at).filter(|calls| (1..LARGE).contains(calls))?, false),
        };
        let (mut quantities, mut shape) = (
            [0; MOST_QUANTITIES],
            (roles.serial << 1 | u64::from(is_blank)) << (2 * MOST_QUANTITIES),
        );
        for (index, (quantity, &at)) in quantities.iter_mut().zip(&roles.quantities).enumerate() {
            match row.count(at) {
                Some(each @ ..LARGE) => {
                    *quantity = each * calls;
                    shape |= (1 + u64::from(each > 0)) << (2 * index);
                }
                None if row.is_blank(at) => {}
                _ => return None,
            }
        }
        let kind = self.kind(row, &roles.key, shape)?;
        let product = self.kinds[kind].product;
        let clock = &context.clocks[product];
        let stamped = row.stamp(roles.time).map(|stamp| clock.stamped(stamp));
        let time =
            stamped.unwrap_or_else(|| clock.clean_after(&mut self.minute, row.cell(roles.time)))?;
        let member = match PLAIN {
            true => Member::UNGROUPED,
            false => groups.of(&layout.groups, row, product, tallies[product].as_mut()?).ok()?,
        };
        let slot = ((time.unix_millis().cast_unsigned() / 3_600_000) as usize)
            .wrapping_mul(41)
            .wrapping_add(kind + member.serial as usize * 43)
            & (self.slots.len() - 1);
        let sum = &self.slots[slot];
        if (sum.kind, sum.group) != (kind, member.group) || !sum.stretch.contains(&time) {
            let stretch = context.blanks[product].stretch(time)?;
            self.crowding += usize::from(time < sum.stretch.end);
            if self.crowding == FEW_SLOTS && self.slots.len() < MANY_SLOTS {
                self.renew_slots(MANY_SLOTS, tallies);
            }
            self.flush(slot, tallies);
            self.slots[slot] = Sum {
                kind,
                group: member.group,
                stretch,
                first: time,
                last: time,
                calls: 0,
                quantities: [0; MOST_QUANTITIES],
            };
        }
        let (sum, own) = (&mut self.slots[slot], quantities);
        for (quantity, before) in quantities.iter_mut().zip(sum.quantities) {
            *quantity = quantity.checked_add(before)?;
        }
        let all_calls = sum.calls.checked_add(calls)?;
        let print = || {
            let kind = &self.kinds[kind];
            let given = kind.totals.iter().zip(own).filter_map(|(c, q)| Some(((*c)?.0, q / calls)));
            given.fold(kind.print, |print, (column, each)| print.with(column, Value::Count(each)))
        };
        match id.map(|id| see_id(context, id, (product, time, calls), (print(), member))) {
            None if PLAIN => {}
            None => watch.see(layout, row, (product, time, calls), print),
            Some(Seen::Never) => {}
            Some(Seen::Alike) => {
                *repeated += 1;
                return Some(());
            }
            Some(Seen::Otherwise) => return None,
        }
        (sum.calls, sum.quantities) = (all_calls, quantities);
        (sum.first, sum.last) = (sum.first.min(time), sum.last.max(time));
        watch.findings.more_blanks += u64::from(is_blank);
        Some(())
    }

    /// The kind with the row's cells in `runs` and this shape.
    #[inline(always)]
    fn kind(
        &mut self,
        row: &(impl RawRow + ?Sized),
        runs: &[Range<usize>],
        shape: u64,
    ) -> Option<usize> {
        let code = row.code(runs).map(|code| (code, shape));
        let line = code.map(|code| hash(code) as usize % CODES);
        if let Some(&(known, kind)) = line.and_then(|line| self.by_code.get(line))
            && known == code
        {
            return Some(kind);
        }
        let cells = key_cells(row, runs, &mut self.scratch);
        let mut hasher = FoldHasher::with_seed(shape, SharedSeed::global_fixed());
        hasher.write(cells);
        let hash = hasher.finish();
        let is_same = |(key, _): &(Key, usize)| key.shape == shape && *key.cells == *cells;
        let Some(&(_, kind)) = self.by_key.find(hash, is_same) else {
            self.unknown = Some(Key { hash, shape, cells: cells.into() });
            return None;
        };
        if let Some(line) = line {
            self.by_code.resize(CODES, (None, 0));
            self.by_code[line] = (code, kind);
        }
        Some(kind)
    }

    /// Keeps the row that [`add`](Self::add) last refused from becoming a kind.
    pub fn forget(&mut self) {
        self.unknown = None;
    }

    /// Whether the row that [`add`](Self::add) last refused was clean, but of no known kind.
    pub fn wants_kind(&self) -> bool {
        self.unknown.is_some()
    }

    /// Remembers that row's kind, once its product's tally has taken it.
    pub fn learn(&mut self, kind: Kind, tallies: &mut [Option<Tally>]) {
        let Some(key) = self.unknown.take() else { return };
        if self.kinds.len() == MOST_KINDS || self.slots.is_empty() {
            self.renew_slots(self.slots.len().max(FEW_SLOTS), tallies);
            self.kinds.clear();
            self.by_key.clear();
            self.by_code.clear();
        }
        self.by_key.insert_unique(key.hash, (key, self.kinds.len()), |known| known.0.hash);
        self.kinds.push(kind);
    }

    #[cold]
    fn renew_slots(&mut self, count: usize, tallies: &mut [Option<Tally>]) {
        (0..self.slots.len()).for_each(|slot| self.flush(slot, tallies));
        let never = Time::from_unix_millis(0);
        let free = Sum {
            kind: 0,
            group: Group::NONE,
            stretch: never..never,
            first: never,
            last: never,
            calls: 0,
            quantities: [0; MOST_QUANTITIES],
        };
        self.slots = vec![free; count];
    }

    /// Hands every sum to its tally.
    pub fn finish(mut self, tallies: &mut [Option<Tally>]) -> Result<()> {
        (0..self.slots.len()).for_each(|slot| self.flush(slot, tallies));
        self.failure.map_or(Ok(()), Err)
    }

    fn flush(&mut self, slot: usize, tallies: &mut [Option<Tally>]) {
        let sum = &self.slots[slot];
        let Some(kind) = self.kinds.get_mut(sum.kind).filter(|_| sum.calls > 0) else { return };
        let Some(tally) = &mut tallies[kind.product] else { return };
        // An empty row at the last time keeps the span of the usage.
        let rows = [(sum.first, sum.calls, sum.quantities), (sum.last, 0, [0; MOST_QUANTITIES])];
        for &(time, calls, quantities) in &rows[..1 + usize::from(sum.last > sum.first)] {
            for (column, total) in
                kind.totals.iter().zip(quantities).filter_map(|(c, q)| Some(((*c)?.1, q)))
            {
                kind.values[column] = Value::Count(total);
            }
            if let Err(error) = tally.record_row_for(sum.group, time, kind.api, &kind.values, calls)
            {
                self.failure.get_or_insert(error);
            }
        }
    }
}
