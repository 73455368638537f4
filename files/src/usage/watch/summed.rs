//! Rows that look summed, beside a column of whole numbers that nothing reads.
//!
//! No list of the headers that count calls is complete, so a file with none of them is judged by
//! its first rows. A log of single calls gives itself away in its first.

use std::collections::{BTreeMap, BTreeSet};

use ratebook_core::Time;

use super::print::hash;
use crate::{
    cell::{
        number,
        text::{Cells, means_absent},
    },
    usage::{layout::Layout, mapping::as_argument},
};

const ROWS_JUDGED: usize = 1_000;
const MINUTE: i64 = 60_000;

#[derive(Default)]
pub struct Summed {
    /// Whether the rows now coming are the first of their file.
    pub is_at_head: bool,
    is_log: bool,
    /// Whether it has months or APIs across its columns, and so is summed for sure.
    is_sheet: bool,
    /// Each row's time and a hash of its other labels.
    rows: BTreeSet<(Time, u64)>,
    /// The numbers under each header; `None` once it has had anything else.
    columns: BTreeMap<String, Option<Vec<u64>>>,
}

impl Summed {
    #[inline]
    pub fn wants(&self, layout: &Layout) -> bool {
        self.is_at_head
            && !self.is_log
            && !layout.count_hints.is_empty()
            && self.rows.len() < ROWS_JUDGED
    }

    /// `time` is `None` for a row of a sheet, whose counts are in the columns `read`.
    pub fn add(&mut self, layout: &Layout, cells: &Cells<'_>, time: Option<Time>, read: &[usize]) {
        let mut labels = 0;
        for (at, cell) in cells.iter().enumerate().filter(|(at, _)| !read.contains(at)) {
            let is_hint = layout.count_hints.contains(&at);
            let count = is_hint.then(|| number::count(cell, layout.mark).ok()).flatten();
            if count.is_none() {
                labels = hash((labels, cell));
            }
            if is_hint && !means_absent(cell) {
                let column =
                    self.columns.entry(layout.header[at].clone()).or_insert(Some(Vec::new()));
                match (column.as_mut(), count) {
                    (Some(counts), Some(count)) => counts.push(count),
                    _ => *column = None,
                }
            }
        }
        self.is_sheet |= time.is_none();
        let at = time.unwrap_or(Time::from_unix_millis(self.rows.len() as i64 * MINUTE));
        self.is_log |= !self.rows.insert((at, labels)) || at.unix_millis() % MINUTE != 0;
    }

    /// Settles it: a row has what only a single call has.
    pub fn rule_out(&mut self) {
        self.is_log = true;
    }

    /// Whole hours, or else enough steps of whole minutes to rule out chance.
    fn has_even_times(&self) -> bool {
        let minutes: BTreeSet<_> =
            self.rows.iter().map(|row| row.0.unix_millis() / MINUTE).collect();
        let are_steps_of = |step| minutes.iter().all(|minute| minute % step == 0);
        let span = minutes.last().zip(minutes.first()).map_or(0, |(last, first)| last - first + 1);
        are_steps_of(60)
            || (are_steps_of(5) && minutes.len() >= 3)
            || (span >= 10 && span == minutes.len() as i64)
    }

    pub fn warning(&self) -> Option<String> {
        let counts_something = |counts: &[u64]| {
            let numbers_rows = counts.len() > 1
                && counts[0] <= 1
                && counts.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
            !numbers_rows && counts.iter().any(|count| *count > 1)
        };
        let is_suspect =
            |counts: &Option<Vec<u64>>| counts.as_deref().is_some_and(counts_something);
        let names: Vec<_> =
            self.columns.iter().filter(|c| is_suspect(c.1)).map(|c| &c.0[..]).collect();
        let (first, all) = (as_argument(names.first()?), names.join("`, `"));
        if self.is_sheet {
            return Some(format!(
                "the numbers under `{all}` are not billed, as that is no month, API or product. \
                 Correct the header, or give `--ignore-column {first}`."
            ));
        }
        let advice = match names[0] {
            "" => "If the column with no header counts calls, head it `calls`".into(),
            _ => format!(
                "If `{all}` counts calls, give `--map calls={first}`; if not, `--ignore-column {first}`"
            ),
        };
        (!self.is_log && self.has_even_times())
            .then(|| format!("its rows look like sums, but each is billed as one call. {advice}."))
    }
}
