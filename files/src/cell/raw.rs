//! A row before any of its cells is cleaned up, for the short path through a large log.

use std::ops::Range;

use super::{number, text::Cells};

/// A time that its file holds as a number: milliseconds since 1970, in UTC or on an unnamed clock.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "parquet"), expect(dead_code))]
pub enum Stamp {
    Instant(i64),
    Local(i64),
}

pub trait RawRow {
    fn cell(&self, at: usize) -> &[u8];

    /// The cell, or nothing where its type rules out any words.
    #[inline(always)]
    fn words(&self, at: usize) -> &[u8] {
        self.cell(at)
    }

    #[inline(always)]
    fn is_blank(&self, at: usize) -> bool {
        self.cell(at).is_empty()
    }

    #[inline(always)]
    fn stamp(&self, _at: usize) -> Option<Stamp> {
        None
    }

    /// A number for these cells, if there is a quick one. Among the rows that one sink gets from one
    /// file, and for one `runs`, equal numbers mean equal cells.
    #[inline(always)]
    fn code(&self, _runs: &[Range<usize>]) -> Option<u64> {
        None
    }

    /// The cell as a count, if it is a clean one.
    #[inline]
    fn count(&self, at: usize) -> Option<u64> {
        number::clean_count(self.cell(at))
    }

    /// Neighbouring cells with their delimiters, if they lie that way in memory.
    #[inline]
    fn joined(&self, _cells: &Range<usize>) -> Option<&[u8]> {
        None
    }
}

impl RawRow for Cells<'_> {
    #[inline]
    fn cell(&self, at: usize) -> &[u8] {
        self[at].as_bytes()
    }
}

/// A delimited row with no quotes, where it lies in the read buffer.
pub struct PlainRow<'a> {
    pub buffer: &'a [u8],
    /// Where each cell starts, and last where one more would.
    pub starts: &'a [usize],
}

impl RawRow for PlainRow<'_> {
    #[inline(always)]
    fn cell(&self, at: usize) -> &[u8] {
        &self.buffer[self.starts[at]..self.starts[at + 1] - 1]
    }

    #[inline(always)]
    fn count(&self, at: usize) -> Option<u64> {
        number::clean_count_within(self.buffer, self.starts[at]..self.starts[at + 1] - 1)
    }

    #[inline(always)]
    fn joined(&self, cells: &Range<usize>) -> Option<&[u8]> {
        self.buffer.get(self.starts[cells.start]..self.starts[cells.end] - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_reads_the_same_from_its_word_as_from_its_cell() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let byte = |_| if rng.u8(..12) == 0 { rng.u8(..) } else { rng.u8(b'0'..=b'9') };
            let buffer = [(); 12].map(byte);
            let (end, length) = (rng.usize(7..=12), rng.usize(..=9));
            let row = PlainRow { buffer: &buffer, starts: &[end.saturating_sub(length), end + 1] };
            assert_eq!(row.count(0), number::clean_count(row.cell(0)), "{:?}", row.cell(0));
        }
    }
}
