//! Sums rows before they reach a tally, as a `GROUP BY` would.
//!
//! A busy log has few kinds of row: they differ only in their time, their calls and quantities
//! such as bytes. The first row of a kind is parsed and counted in full. Later ones are recognised
//! by their raw bytes and summed for each stretch of time, within which the order cannot matter.

use std::ops::Range;

use hashbrown::HashTable;
use ratebook_core::{Result, Tally, Time, Value};

use super::{Context, layout::Layout};
use crate::cell::number::clean_count;

/// Quantities beyond this many count as part of a row's kind.
pub const MOST_QUANTITIES: usize = 3;
const MOST_KINDS: usize = 4_096;
/// Enough for an unsorted month of some forty kinds.
const SLOTS: usize = 1 << 15;
/// Larger numbers go the long way, so that an overflow is reported with its line.
const LARGE: u64 = 1 << 31;

/// Which cells of a file play which part.
#[derive(Default)]
pub struct Roles {
    /// Tells this file's kinds from those of others.
    pub serial: u64,
    pub time: usize,
    pub calls: Option<usize>,
    pub quantities: Vec<usize>,
    pub key: Vec<usize>,
    /// Ids, texts and the like: a row that fills one is a kind of its own.
    pub unique: Vec<usize>,
}

pub struct Kind {
    pub product: usize,
    pub api: usize,
    pub values: Vec<Value<'static>>,
    /// For each quantity that it has, the column that takes the total.
    pub totals: [Option<usize>; MOST_QUANTITIES],
}

#[derive(Clone)]
struct Sum {
    kind: usize,
    stretch: Range<Time>,
    first: Time,
    last: Time,
    /// Zero in a free slot.
    calls: u64,
    quantities: [u64; MOST_QUANTITIES],
}

#[derive(Default)]
pub struct Groups {
    by_key: HashTable<(u64, Box<[u64]>, usize)>,
    kinds: Vec<Kind>,
    sums: Vec<Sum>,
    /// The key of the last row, and its hash if the row was of no known kind.
    key: Vec<u64>,
    unknown: Option<u64>,
    /// A sum that its tally refused.
    failure: Option<ratebook_core::Error>,
}

/// Adds a cell to a key, so that different cells never give the same words.
#[inline]
fn push_words(key: &mut Vec<u64>, cell: &[u8]) {
    let length = cell.len() as u64;
    if let Some(last) = cell.last_chunk::<8>() {
        key.push(length);
        cell.as_chunks::<8>().0.iter().for_each(|word| key.push(u64::from_le_bytes(*word)));
        key.push(u64::from_le_bytes(*last));
    } else if let Some((first, last)) = cell.first_chunk::<4>().zip(cell.last_chunk::<4>()) {
        let rest = u64::from(u32::from_le_bytes(*last)) << (8 * (length - 4));
        key.push(length << 56 | u64::from(u32::from_le_bytes(*first)) | rest);
    } else {
        key.push(cell.iter().fold(0, |word, byte| word << 8 | u64::from(*byte)) | length << 56);
    }
}

impl Groups {
    /// Adds a row if it is clean and of a known kind.
    #[inline]
    pub fn add<'a>(
        &mut self,
        context: &Context<'_>,
        layout: &Layout,
        tallies: &mut [Option<Tally>],
        cell: impl Fn(usize) -> &'a [u8],
    ) -> Option<()> {
        self.unknown = None;
        let roles = layout.roles.as_ref()?;
        let may_be_total =
            |(index, _): &(usize, String)| super::rows::is_total_label(*index, cell(*index));
        if roles.unique.iter().any(|&at| !cell(at).is_empty())
            || layout.unread.iter().any(may_be_total)
        {
            return None;
        }
        let calls = match roles.calls.map(&cell) {
            None | Some([]) => 1,
            Some(calls) => clean_count(calls).filter(|calls| (1..LARGE).contains(calls))?,
        };
        // Whether a quantity is absent, zero or more is part of the kind: a bill's notes tell them apart.
        let (mut quantities, mut presence) = ([0; MOST_QUANTITIES], roles.serial);
        for (quantity, &at) in quantities.iter_mut().zip(&roles.quantities) {
            presence <<= 2;
            if let text @ [_, ..] = cell(at) {
                *quantity = clean_count(text).filter(|each| *each < LARGE)? * calls;
                presence += 1 + u64::from(*quantity > 0);
            }
        }
        self.key.clear();
        self.key.extend([roles.serial, presence]);
        roles.key.iter().for_each(|&at| push_words(&mut self.key, cell(at)));
        let hash = self.key.iter().fold(0_u64, |hash, word| hash.rotate_left(11) ^ word);
        let hash = u128::from(hash) * 0x9e37_79b9_7f4a_7c15;
        let hash = hash as u64 ^ (hash >> 64) as u64;
        let Some(&(_, _, kind)) = self.by_key.find(hash, |known| *known.1 == *self.key) else {
            self.unknown = Some(hash);
            return None;
        };
        let product = self.kinds[kind].product;
        let time = context.clocks[product].clean(cell(roles.time))?;
        let slot = ((time.unix_millis().cast_unsigned() / 3_600_000) as usize)
            .wrapping_mul(41)
            .wrapping_add(kind)
            % SLOTS;
        if self.sums[slot].kind != kind || !self.sums[slot].stretch.contains(&time) {
            let stretch = context.blanks[product].stretch(time)?;
            self.flush(slot, tallies);
            self.sums[slot] = Sum {
                kind,
                stretch,
                first: time,
                last: time,
                calls: 0,
                quantities: [0; MOST_QUANTITIES],
            };
        }
        let sum = &mut self.sums[slot];
        for (quantity, before) in quantities.iter_mut().zip(sum.quantities) {
            *quantity = quantity.checked_add(before)?;
        }
        (sum.calls, sum.quantities) = (sum.calls.checked_add(calls)?, quantities);
        (sum.first, sum.last) = (sum.first.min(time), sum.last.max(time));
        Some(())
    }

    /// Whether the row that [`add`](Self::add) last refused was clean, but of no known kind.
    pub fn wants_kind(&self) -> bool {
        self.unknown.is_some()
    }

    /// Remembers that row's kind, once its product's tally has taken it.
    pub fn learn(&mut self, kind: Kind, tallies: &mut [Option<Tally>]) {
        let Some(hash) = self.unknown.take() else { return };
        if self.kinds.len() == MOST_KINDS || self.sums.is_empty() {
            (0..self.sums.len()).for_each(|slot| self.flush(slot, tallies));
            let never = Time::from_unix_millis(0);
            let free = Sum {
                kind: 0,
                stretch: never..never,
                first: never,
                last: never,
                calls: 0,
                quantities: [0; MOST_QUANTITIES],
            };
            self.sums = vec![free; SLOTS];
            self.kinds.clear();
            self.by_key.clear();
        }
        self.by_key
            .insert_unique(hash, (hash, self.key[..].into(), self.kinds.len()), |known| known.0);
        self.kinds.push(kind);
    }

    /// Hands every sum to its tally.
    pub fn finish(mut self, tallies: &mut [Option<Tally>]) -> Result<()> {
        (0..self.sums.len()).for_each(|slot| self.flush(slot, tallies));
        self.failure.map_or(Ok(()), Err)
    }

    fn flush(&mut self, slot: usize, tallies: &mut [Option<Tally>]) {
        let sum = &self.sums[slot];
        let Some(kind) = self.kinds.get_mut(sum.kind).filter(|_| sum.calls > 0) else { return };
        let Some(tally) = &mut tallies[kind.product] else { return };
        // An empty row at the last time keeps the span of the usage.
        for (time, calls, quantities) in
            [(sum.first, sum.calls, sum.quantities), (sum.last, 0, [0; MOST_QUANTITIES])]
        {
            for (column, total) in
                kind.totals.iter().zip(quantities).filter_map(|(c, q)| Some(((*c)?, q)))
            {
                kind.values[column] = Value::Count(total);
            }
            if let Err(error) = tally.record_row(time, kind.api, &kind.values, calls) {
                self.failure.get_or_insert(error);
            }
        }
    }
}
