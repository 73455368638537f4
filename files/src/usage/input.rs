//! The account of a reading.

use chrono::{DateTime, FixedOffset};
use ratebook_core::{
    Note, NoteKind, Tally,
    text::{counted, time},
};

use crate::read::summary::Summary;

/// What was read, for the user to check against what they meant to give.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Input {
    /// How many files, those within folders and zips included.
    pub files: usize,
    /// How many rows, those with a repeated id included.
    pub rows: u64,
    /// The rows that were dropped for a repeated id.
    pub repeated_ids: u64,
    /// The bad rows that were skipped.
    pub skipped_rows: u64,
    /// The time of the first row, in RFC 3339 on its vendor's clock.
    pub first: Option<String>,
    /// The time of the last.
    pub last: Option<String>,
    /// What was left out or taken for granted.
    pub remarks: Vec<String>,
    /// All of these figures in a sentence.
    #[serde(skip)]
    pub summary: String,
    /// What makes the amount doubtful. Show these with the bill.
    #[serde(skip)]
    pub warnings: Vec<Note>,
}

/// The first and the last row of all products, each on its vendor's clock.
fn span(tallies: &[Tally]) -> Option<(DateTime<FixedOffset>, DateTime<FixedOffset>)> {
    let ends = tallies.iter().flat_map(|tally| {
        let ends = tally.span().into_iter().flat_map(|(first, last)| [first, last]);
        ends.map(|at| tally.product().vendor().zone.local(at))
    });
    ends.clone().min().zip(ends.max())
}

pub(super) fn describe(read: Summary, repeated_ids: u64, tallies: &[Tally]) -> Input {
    let (first, last) = span(tallies).unzip();
    let (files, rows, skipped_rows) = (read.files, read.outcome.rows, read.outcome.bad);
    let mut summary = format!("{} read from {}", counted(rows, "row"), counted(files, "file"));
    if let Some((first, last)) = first.zip(last) {
        summary += &format!(", from {} to {}", time(&first), time(&last));
    }
    if repeated_ids > 0 {
        summary += &format!("; {} dropped for a repeated id", counted(repeated_ids, "row"));
    }
    let copies = read.copies.iter().map(|[first, copy]| {
        format!("{copy} looks like a copy of {first}; rows with no id count twice.")
    });
    let mut warnings: Vec<_> =
        copies.chain(read.warnings).map(|text| Note::new(NoteKind::Warning, text)).collect();
    if let Some(example) = read.bad_rows.first() {
        let skipped = counted(skipped_rows, "bad row");
        summary += &format!("; {skipped} skipped");
        let text = format!("{skipped} skipped, so the total may be too low. The first: {example}");
        warnings.push(Note::new(NoteKind::Warning, text));
    }
    if rows == 0 && files > 0 {
        warnings.push(Note::new(NoteKind::Warning, "The usage files hold no rows."));
    }
    let [first, last] = [first, last]
        .map(|at| at.map(|at| at.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, false)));
    Input {
        files,
        rows,
        repeated_ids,
        skipped_rows,
        first,
        last,
        remarks: read.remarks,
        summary: summary + ".",
        warnings,
    }
}
