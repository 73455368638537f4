//! What one thread has noticed in one file, and its wording.

use std::collections::{BTreeMap, BTreeSet};

use ratebook_core::text::counted;

use crate::{
    cell::{text::trimmed, time::Guess},
    error::quoted,
    usage::{catalog::names_an_error, mapping::as_argument, vocabulary::Verdict},
};

/// Something about a column's cells that leaves the amount in doubt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    BlankCount,
    ErrorValue,
    /// A failure, in a column that the row's product does not read.
    Failure,
    /// A name that is no API of the row's product, in a column where others are.
    StrayApi,
    /// The name of another product, or of its API.
    ForeignApi,
    Time(Guess),
}

#[derive(Default)]
pub struct Findings {
    /// For each doubt and header, the number of rows and the least of their cells.
    doubts: BTreeMap<Doubt, BTreeMap<String, (u64, String)>>,
    /// Blank counts in the rows that were summed.
    pub more_blanks: u64,
    /// The headers under which some row has named its API.
    pub api_headers: BTreeSet<String>,
}

/// Whether a cell says that its call failed.
pub fn tells_of_failure(verdict: Verdict, cell: &str) -> bool {
    let cell = trimmed(cell);
    match (verdict, cell.strip_suffix(".0").unwrap_or(cell).parse::<u16>()) {
        (Verdict::Error, _) => names_an_error(cell),
        (Verdict::Status, Ok(status)) => (400..600).contains(&status),
        (Verdict::Status, _) => {
            let words = ["fail", "err", "timeout", "denied", "reject", "失败", "错误", "超时"];
            let cell = cell.to_lowercase();
            words.iter().any(|word| cell.contains(word)) || cell == "4xx" || cell == "5xx"
        }
        (Verdict::Success, _) => {
            ["false", "f", "0", "no", "n", "否"].iter().any(|no| no.eq_ignore_ascii_case(cell))
        }
    }
}

impl Findings {
    pub fn note(&mut self, doubt: Doubt, header: &str, cell: &str) {
        self.add(doubt, header, 1, cell);
    }

    fn add(&mut self, doubt: Doubt, header: &str, rows: u64, cell: &str) {
        let by_header = self.doubts.entry(doubt).or_default();
        match by_header.get_mut(header) {
            None => drop(by_header.insert(header.into(), (rows, cell.into()))),
            Some((count, least)) => {
                *count += rows;
                if cell < least.as_str() {
                    *least = cell.into();
                }
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (doubt, by_header) in other.doubts {
            by_header
                .iter()
                .for_each(|(header, (rows, cell))| self.add(doubt, header, *rows, cell));
        }
        self.more_blanks += other.more_blanks;
        self.api_headers.extend(other.api_headers);
    }

    pub fn warnings(mut self) -> Vec<String> {
        let has_ranges = self.doubts.contains_key(&Doubt::Time(Guess::Range));
        let mut warnings = Vec::new();
        for (doubt, by_header) in &self.doubts {
            for (header, (rows, cell)) in by_header {
                let more = if *doubt == Doubt::BlankCount {
                    std::mem::take(&mut self.more_blanks)
                } else {
                    0
                };
                let (rows, cell, name) =
                    (counted(rows + more, "row"), quoted(cell), as_argument(header));
                warnings.push(match doubt {
                    Doubt::BlankCount => format!(
                        "`{header}` is blank in {rows}, each billed as one call. Say what a blank \
                         is with `--set calls=0` or `--set calls=1`."
                    ),
                    Doubt::ErrorValue => format!(
                        "`{header}` holds a spreadsheet's error, such as {cell}, in {rows}. It is \
                         taken as empty."
                    ),
                    Doubt::Failure => format!(
                        "`{header}` tells of a failure, such as {cell}, in {rows}, but is not read, \
                         so they are billed. `--map error_code={name}` applies the vendor's rule for \
                         failed calls; `--ignore-column {name}` leaves it so."
                    ),
                    Doubt::StrayApi if !self.api_headers.contains(header) => continue,
                    Doubt::StrayApi | Doubt::ForeignApi => format!(
                        "`{header}` holds {cell}, which is no API of the product; such rows are billed \
                         as if they named none. Remove them, or give `--ignore-column {name}`."
                    ),
                    Doubt::Time(Guess::HomeZone) => format!(
                        "{cell} could be in several zones, and is read on the vendor's clock. \
                         `--zone` settles it."
                    ),
                    Doubt::Time(Guess::Range) => continue,
                    Doubt::Time(Guess::Offset) if !has_ranges => continue,
                    Doubt::Time(_) => format!(
                        "{cell} is read as a time and its offset, but times like it may be ranges. \
                         Write the start alone, or a `T` before the hour."
                    ),
                });
            }
        }
        warnings
    }
}
