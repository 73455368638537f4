//! Hashes a row so that duplicates can be found. The hash is the same in every file format, and on
//! both the fast and the general path.

use std::hash::{BuildHasher, Hash};

use ratebook_core::Value;

use crate::{
    formats::cell::{raw::RawRow, text::trimmed},
    ingest::{layout::Layout, routing::Api},
};

#[inline]
pub fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

const FACTORS: [u64; 64] = {
    let (mut factors, mut column) = ([0; 64], 0);
    while column < factors.len() {
        factors[column] = xxhash_rust::const_xxh3::xxh3_64(&[column as u8]) | 1;
        column += 1;
    }
    factors
};

/// A sum of the hashes of a row's values, so the order of the columns does not matter.
#[derive(Clone, Copy, Hash)]
pub struct RowFingerprint(u64);

impl RowFingerprint {
    #[inline(always)]
    pub fn of(api: &Api, values: &[Value<'_>]) -> Self {
        let given = values.iter().enumerate().filter(|(_, value)| !matches!(value, Value::Absent));
        let api = if let Api::Known(index) = api { hash(index) } else { hash(api) };
        if values.is_empty() {
            return Self(api);
        }
        given.fold(Self(api), |print, (column, value)| print.with(column, *value))
    }

    #[inline]
    pub fn with(self, column: usize, value: Value<'_>) -> Self {
        let value = match value {
            Value::Count(count) => return self.with_count(column, count),
            Value::Text(text) => Value::Text(trimmed(text)),
            value => value,
        };
        Self(self.0.wrapping_add(hash((column, value))))
    }

    #[inline]
    pub fn with_count(self, column: usize, count: u64) -> Self {
        // With a random odd factor for each column, different counts almost never give one sum.
        let factor = FACTORS.get(column).copied().unwrap_or_else(|| hash(column) | 1);
        Self(self.0.wrapping_add(count.wrapping_mul(factor)).wrapping_add(factor >> 1))
    }

    /// Returns the final hash. It includes the number of calls and the unread cells, because rows
    /// that differ only in a team or a host are not duplicates.
    pub fn finish(self, calls: u64, layout: &Layout, row: &impl RawRow) -> u64 {
        let details = layout.details.iter().map(|(at, header)| (header, row.cell(*at)));
        let details = details.filter(|(_, cell)| !cell.is_empty()).map(hash);
        hash((details.fold(self.0, u64::wrapping_add), calls))
    }
}
