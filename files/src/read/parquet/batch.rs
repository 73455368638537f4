//! Some thousand rows, column by column.

use std::{
    borrow::Cow,
    cell::{Cell, OnceCell},
    convert::Infallible,
    ops::Range,
};

use super::{kind::Number, texts::Texts};
use crate::cell::raw::{RawRow, Stamp};

pub struct Numbers {
    pub kind: Number,
    /// One for each row.
    pub values: Vec<i64>,
    /// Empty if no row is null.
    pub nulls: Vec<bool>,
    /// Written only when some row's is asked for.
    pub texts: OnceCell<Texts>,
}

impl Numbers {
    #[inline(always)]
    fn get(&self, row: usize) -> Option<i64> {
        (self.nulls.get(row) != Some(&true)).then(|| self.values[row])
    }

    fn write(&self, row: usize, text: &mut String) {
        self.get(row).into_iter().for_each(|value| self.kind.write(value, text));
    }

    #[cold]
    fn written(&self) -> Texts {
        let mut texts = Texts::new();
        for row in 0..self.values.len() {
            let Ok(code) = texts.add(|text| {
                self.write(row, text);
                Ok::<_, Infallible>(())
            });
            texts.codes.push(code);
        }
        texts
    }
}

pub enum Column {
    Texts(Texts),
    Numbers(Numbers),
}

pub struct Batch<'b> {
    pub columns: &'b [Column],
    pub rows: usize,
    /// The first code that this thread has not used in this file.
    pub next_code: &'b Cell<u64>,
    pub codes: OnceCell<Vec<u64>>,
}

impl Batch<'_> {
    /// Numbers the rows so that equal numbers mean equal cells in `runs`; none if those vary too much.
    #[cold]
    fn coded(&self, runs: &[Range<usize>]) -> Option<Vec<u64>> {
        let (mut codes, mut count) = (vec![0; self.rows], 1_u32);
        for column in runs.iter().flat_map(|run| &self.columns[run.clone()]) {
            let step = u64::from(count);
            match column {
                Column::Texts(texts) => {
                    let entries = u32::try_from(texts.entries()).ok();
                    count = count.checked_mul(entries.filter(|n| (*n as usize) < self.rows)?)?;
                    codes
                        .iter_mut()
                        .zip(&texts.codes)
                        .for_each(|(sum, own)| *sum += step * u64::from(*own));
                }
                Column::Numbers(numbers) => {
                    let small = |row| match numbers.get(row) {
                        None => Some(0),
                        Some(value) => {
                            numbers.kind.count(value).filter(|n| *n < 1_023).map(|n| n + 1)
                        }
                    };
                    count = count.checked_mul(1_024)?;
                    for (row, sum) in codes.iter_mut().enumerate() {
                        *sum += step * small(row)?;
                    }
                }
            }
        }
        let first = self.next_code.get();
        self.next_code.set(first.checked_add(count.into())?);
        codes.iter_mut().for_each(|code| *code += first);
        Some(codes)
    }

    pub fn cells(&self, row: usize) -> Vec<Cow<'_, str>> {
        let cells = self.columns.iter().map(|column| match column {
            Column::Texts(texts) => Cow::Borrowed(texts.text(row)),
            Column::Numbers(numbers) => {
                let mut text = String::new();
                numbers.write(row, &mut text);
                Cow::Owned(text)
            }
        });
        cells.collect()
    }
}

pub struct Row<'r> {
    pub batch: &'r Batch<'r>,
    pub row: usize,
}

impl RawRow for Row<'_> {
    #[inline(always)]
    fn cell(&self, at: usize) -> &[u8] {
        match &self.batch.columns[at] {
            Column::Texts(texts) => texts.bytes(self.row),
            Column::Numbers(numbers) => {
                numbers.texts.get_or_init(|| numbers.written()).bytes(self.row)
            }
        }
    }

    #[inline(always)]
    fn words(&self, at: usize) -> &[u8] {
        match &self.batch.columns[at] {
            Column::Texts(texts) => texts.bytes(self.row),
            Column::Numbers(_) => &[],
        }
    }

    #[inline(always)]
    fn is_blank(&self, at: usize) -> bool {
        match &self.batch.columns[at] {
            Column::Texts(texts) => texts.bytes(self.row).is_empty(),
            Column::Numbers(numbers) => numbers.get(self.row).is_none(),
        }
    }

    #[inline(always)]
    fn count(&self, at: usize) -> Option<u64> {
        match &self.batch.columns[at] {
            Column::Texts(texts) => crate::cell::number::clean_count(texts.bytes(self.row)),
            Column::Numbers(numbers) => numbers.kind.count(numbers.get(self.row)?),
        }
    }

    #[inline(always)]
    fn stamp(&self, at: usize) -> Option<Stamp> {
        match &self.batch.columns[at] {
            Column::Texts(_) => None,
            Column::Numbers(numbers) => numbers.kind.stamp(numbers.get(self.row)?),
        }
    }

    #[inline(always)]
    fn code(&self, runs: &[Range<usize>]) -> Option<u64> {
        let codes = self.batch.codes.get_or_init(|| self.batch.coded(runs).unwrap_or_default());
        codes.get(self.row).copied()
    }
}
