//! A cache of the kinds of row that a thread has seen, used by the fast path.
//!
//! Rows are of one kind if they differ only in their time, id, number of calls and
//! quantities such as bytes or tokens. For example, all successful calls of one API in one region are one
//! kind. A kind is looked up by the raw bytes of the other cells, so they are parsed only once.

use std::{collections::BTreeSet, hash::Hasher, ops::Range};

use foldhash::{SharedSeed, fast::FoldHasher};
use hashbrown::HashTable;
use ratebook_core::{__private::TokenCounts, Value};
use wide::u64x2;

use super::{
    catalog::{CatalogColumn, CatalogEntry},
    counts::Usage,
    layout::{Layout, MOST_QUANTITIES},
    owned::OwnedValues,
    routing::Route,
};
use crate::{
    checks::fingerprint::RowFingerprint,
    formats::cell::{raw::RawRow, text::Cells},
};

const CODE_BITS: u32 = 11;

pub struct RowKind {
    pub route: Route,
    /// The values that all rows of the kind share.
    pub values: OwnedValues,
    /// For each summable quantity, the index of its per-call column and of the column for its
    /// total.
    pub totals: [Option<(usize, usize)>; MOST_QUANTITIES],
    /// For a model: each cell that counts tokens, with the index of its column in the product.
    pub token_cells: Vec<(usize, usize)>,
    /// The fingerprint of `values`.
    print: RowFingerprint,
}

impl RowKind {
    /// The fingerprint of one row of a block, whose summable quantities are given by column.
    #[inline(always)]
    pub fn fingerprint<const N: usize>(
        &self,
        quantities: &[[u32; N]],
        row: usize,
    ) -> RowFingerprint {
        let given = self.totals.iter().zip(quantities);
        let given = given.filter_map(|(total, each)| Some(((*total)?.0, each[row])));
        given.fold(self.print, |print, (column, each)| print.with_count(column, each.into()))
    }
}

/// Builds the kind of a row that has just been counted. Returns `None` if such rows need the
/// general path.
pub fn kind_of(
    entry: &CatalogEntry,
    layout: &Layout,
    cells: &Cells<'_>,
    Usage { route, values, .. }: &Usage<'_>,
) -> Option<RowKind> {
    let can_be_shared = |(value, column): (&Value<'_>, &CatalogColumn)| match value {
        Value::Absent | Value::Choice(_) => true,
        Value::Count(_) => !column.field.whole_row,
        Value::Text(_) => layout.is_of_models,
        _ => false,
    };
    values.iter().zip(&entry.columns).all(can_be_shared).then_some(())?;
    let (mut values, sources) = (values.to_vec(), &layout.products[route.product].sources);
    let (mut totals, mut token_cells) = ([None; MOST_QUANTITIES], Vec::new());
    for (total, &index) in totals.iter_mut().zip(&layout.roles.as_ref()?.quantities) {
        if let Some((column, _)) =
            sources.iter().find(|s| s.1.index == Some(index) && !cells[index].is_empty())
        {
            let name = entry.columns[*column].field.summed_in?;
            let sum = entry.columns.iter().position(|column| column.field.name.id == name)?;
            *total = Some((*column, sum));
            values[*column] = Value::Absent;
        }
    }
    if layout.is_of_models {
        entry.has_models.then_some(())?;
        for (column, source) in sources.iter().filter(|(column, _)| TokenCounts::holds(*column)) {
            token_cells.push((source.index?, *column));
        }
        let tokens = values.iter_mut().enumerate().filter(|(at, _)| TokenCounts::holds(*at));
        tokens.for_each(|(_, value)| *value = Value::Absent);
    }
    Some(RowKind {
        route: (*route).clone(),
        print: RowFingerprint::of(&route.api, &values),
        values: OwnedValues::of(&values, |_| true),
        totals,
        token_cells,
    })
}

/// What tells one kind of row from another.
struct KindKey {
    hash: u64,
    /// See [`ScannedBlock::shapes`](super::scan::ScannedBlock::shapes).
    shape: u64,
    pieces: [u64x2; 4],
    cells: Box<[u8]>,
}

#[derive(Default)]
pub struct RowKinds {
    pub all: Vec<RowKind>,
    /// The products that have at least one kind.
    pub products: BTreeSet<usize>,
    by_key: HashTable<(KindKey, usize)>,
    /// A small cache of kinds by [dictionary code](crate::formats::cell::raw::RawRows::codes) and
    /// shape.
    by_code: Vec<((u64, u64), usize)>,
    scratch: Vec<u8>,
    /// The last row's key, if the fast path could parse the row but did not know its kind.
    unknown: Option<KindKey>,
}

/// Joins the cells in the column ranges `runs` into one key. Different cells always give different
/// keys.
#[inline(always)]
fn key_cells<'a>(
    row: &'a impl RawRow,
    runs: &[Range<usize>],
    scratch: &'a mut Vec<u8>,
) -> &'a [u8] {
    match runs {
        [run] if let Some(cells) = row.joined(run) => cells,
        _ => gathered(row, runs, scratch),
    }
}

#[inline(never)]
fn gathered<'a>(row: &impl RawRow, runs: &[Range<usize>], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    scratch.clear();
    let mut add = |bytes: &[u8]| {
        scratch.extend_from_slice(bytes);
        // This separator never occurs in UTF-8.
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

/// Loads a key of 16 to 64 bytes as four overlapping 16-byte pieces. They can be hashed and
/// compared without a loop, which avoids a mispredicted branch.
#[inline(always)]
fn pieces(cells: &[u8]) -> Option<[u64x2; 4]> {
    let last = cells.len().checked_sub(16).filter(|last| *last <= 48)?;
    let piece = |at: usize| {
        cells[at..].first_chunk().copied().map(|bytes| {
            let both = u128::from_le_bytes(bytes);
            u64x2::from_array([both as u64, (both >> 64) as u64])
        })
    };
    Some([piece(0)?, piece(last.min(16))?, piece(last.min(32))?, piece(last)?])
}

#[inline(always)]
fn line((code, shape): (u64, u64)) -> usize {
    ((code ^ shape.rotate_left(40)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CODE_BITS))
        as usize
}

impl RowKinds {
    /// Returns a function that finds the kind for a code and a shape, if they were
    /// [added](Self::add_code) recently.
    #[inline(always)]
    pub fn coded(&self) -> impl Fn((u64, u64)) -> Option<usize> {
        let by_code = &self.by_code[..];
        move |code| by_code.get(line(code)).filter(|known| known.0 == code).map(|known| known.1)
    }

    /// Caches the row's kind under its code and shape. Returns `None` if the kind is not known.
    #[cold]
    pub fn add_code(
        &mut self,
        (code, shape): (u64, u64),
        row: impl RawRow,
        runs: &[Range<usize>],
    ) -> Option<()> {
        let known = ((code, shape), self.find(row, runs, shape)?);
        self.by_code.resize(1 << CODE_BITS, known);
        self.by_code[line(known.0)] = known;
        Some(())
    }

    /// Finds the kind with this shape and the row's cells in `runs`. On a miss, it keeps the key
    /// for [`Self::learn`].
    #[inline(always)]
    pub fn find(&mut self, row: impl RawRow, runs: &[Range<usize>], shape: u64) -> Option<usize> {
        let cells = key_cells(&row, runs, &mut self.scratch);
        let (pieces, mut hasher) =
            (pieces(cells), FoldHasher::with_seed(shape, SharedSeed::global_fixed()));
        match pieces {
            Some([a, b, c, d]) => {
                let [low, high] = (a + b + b + (c ^ (d >> 3_u32)) + (d << 5_u32)).to_array();
                hasher.write_u128(u128::from(low) | u128::from(high) << 64);
            }
            None => hasher.write(cells),
        }
        let hash = hasher.finish();
        let is_same = |(key, _): &(KindKey, usize)| {
            (key.shape, key.cells.len()) == (shape, cells.len())
                && pieces.map_or_else(
                    || *key.cells == *cells,
                    |[a, b, c, d]| {
                        let [e, f, g, h] = key.pieces;
                        (a ^ e | b ^ f | c ^ g | d ^ h) == u64x2::ZERO
                    },
                )
        };
        let Some(&(_, kind)) = self.by_key.find(hash, is_same) else {
            self.unknown = Some(KindKey {
                hash,
                shape,
                pieces: pieces.unwrap_or_default(),
                cells: cells.into(),
            });
            return None;
        };
        Some(kind)
    }

    /// Discards the key of the last miss, so that rows like it keep taking the general path.
    #[inline]
    pub fn forget(&mut self) {
        self.unknown = None;
    }

    /// Whether the last lookup missed, so that its row's kind can be learnt.
    pub fn wants_one(&self) -> bool {
        self.unknown.is_some()
    }

    /// Stores `kind` under the key of the last miss.
    pub fn learn(&mut self, kind: RowKind) {
        let Some(key) = self.unknown.take() else { return };
        self.by_key.insert_unique(key.hash, (key, self.all.len()), |known| known.0.hash);
        self.products.insert(kind.route.product);
        self.all.push(kind);
    }

    /// Removes all kinds, but keeps the key of the last miss.
    pub fn clear(&mut self) {
        *self = Self { unknown: self.unknown.take(), ..Self::default() };
    }
}
