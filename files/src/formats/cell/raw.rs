//! Views of rows as raw bytes, before any cell is trimmed or copied. The fast path uses them to
//! read a large log without allocating.

use std::ops::Range;

use super::{number, text::Cells};

/// A column of timestamps in milliseconds since 1970. They are UTC unless `are_local` is set.
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub struct Timestamps<'a> {
    pub millis: &'a [i64],
    pub are_local: bool,
}

/// A block of consecutive rows. A columnar format can also return whole columns, with a negative
/// number for each null.
pub trait RawRows: Copy {
    type Row: RawRow;

    fn count(self) -> usize;

    fn row(self, index: usize) -> Self::Row;

    #[inline(always)]
    fn only(self, index: usize) -> impl RawRows {
        SingleRow(self.row(index))
    }

    #[inline(always)]
    fn integers(&self, _at: usize) -> Option<&[i64]> {
        None
    }

    #[inline(always)]
    fn stamps(&self, _at: usize) -> Option<Timestamps<'_>> {
        None
    }

    /// Returns a dictionary code for each row's cells in the column ranges `runs`, as a base plus
    /// one offset for each row. For the same sink, file and `runs`, equal codes mean equal cells.
    #[inline(always)]
    fn codes(&self, _runs: &[Range<usize>]) -> Option<(u64, &[u32])> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct SingleRow<R>(pub R);

impl<R: RawRow> RawRows for SingleRow<R> {
    type Row = R;

    #[inline(always)]
    fn count(self) -> usize {
        1
    }

    #[inline(always)]
    fn row(self, _: usize) -> R {
        self.0
    }
}

pub trait RawRow: Copy {
    fn cell(&self, at: usize) -> &[u8];

    /// Returns the cell, or an empty slice if its column's type cannot hold text.
    #[inline(always)]
    fn words(&self, at: usize) -> &[u8] {
        self.cell(at)
    }

    #[inline(always)]
    fn is_blank(&self, at: usize) -> bool {
        self.cell(at).is_empty()
    }

    /// Returns the cell as a count if it holds only digits.
    #[inline]
    fn count(&self, at: usize) -> Option<u64> {
        number::clean_count(self.cell(at))
    }

    /// Returns adjacent cells and their delimiters as one slice, if they are contiguous in memory.
    #[inline]
    fn joined(&self, _cells: &Range<usize>) -> Option<&[u8]> {
        None
    }
}

impl RawRow for &Cells<'_> {
    #[inline]
    fn cell(&self, at: usize) -> &[u8] {
        self[at].as_bytes()
    }
}

/// A delimited row with no quotes, borrowed from the read buffer.
#[derive(Clone, Copy)]
pub struct PlainRow<'a> {
    pub buffer: &'a [u8],
    /// The start of each cell, and then the end of the last cell plus one. Any further offsets
    /// belong to later rows.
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

/// A block of [`PlainRow`]s. Each row has `places` offsets in `starts`.
#[derive(Clone, Copy)]
pub struct PlainRows<'a> {
    pub buffer: &'a [u8],
    pub starts: &'a [usize],
    pub places: usize,
    pub count: usize,
}

impl<'a> RawRows for PlainRows<'a> {
    type Row = PlainRow<'a>;

    #[inline(always)]
    fn count(self) -> usize {
        self.count
    }

    #[inline(always)]
    fn row(self, index: usize) -> PlainRow<'a> {
        PlainRow { buffer: self.buffer, starts: &self.starts[index * self.places..] }
    }
}

/// A delimited row whose cells may be in quotes, borrowed from the read buffer.
#[derive(Clone, Copy)]
pub struct QuotedRow<'a> {
    pub buffer: &'a [u8],
    /// The content of each cell. Any further ranges belong to later rows.
    pub cells: &'a [Range<usize>],
}

impl RawRow for QuotedRow<'_> {
    #[inline(always)]
    fn cell(&self, at: usize) -> &[u8] {
        &self.buffer[self.cells[at].clone()]
    }

    #[inline(always)]
    fn count(&self, at: usize) -> Option<u64> {
        number::clean_count_within(self.buffer, self.cells[at].clone())
    }

    #[inline(always)]
    fn joined(&self, cells: &Range<usize>) -> Option<&[u8]> {
        // A cell with a delimiter in it could pass for several cells of another row.
        (cells.len() == 1).then(|| self.cell(cells.start))
    }
}

/// A block of [`QuotedRow`]s. Each row has `width` ranges in `cells`.
#[derive(Clone, Copy)]
pub struct QuotedRows<'a> {
    pub buffer: &'a [u8],
    pub cells: &'a [Range<usize>],
    pub width: usize,
    pub count: usize,
}

impl<'a> RawRows for QuotedRows<'a> {
    type Row = QuotedRow<'a>;

    #[inline(always)]
    fn count(self) -> usize {
        self.count
    }

    #[inline(always)]
    fn row(self, index: usize) -> QuotedRow<'a> {
        QuotedRow { buffer: self.buffer, cells: &self.cells[index * self.width..] }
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
            let (start, length) = (rng.usize(..=5), rng.usize(..=9));
            let row = PlainRow { buffer: &buffer, starts: &[start, 12.min(start + length) + 1] };
            assert_eq!(row.count(0), number::clean_count(row.cell(0)), "{:?}", row.cell(0));
        }
    }
}
