//! Usage files, read into a tally for each product.

pub mod catalog;
mod groups;
mod ids;
mod layout;
mod names;
mod rows;

use std::{collections::BTreeSet, num::NonZero, path::PathBuf};

use catalog::Catalog;
use chrono::{DateTime, FixedOffset};
use ids::Ids;
pub use layout::Mapping;
use ratebook_core::{
    Note, NoteKind, Tally,
    text::{Page, Tone, counted, time},
};
use rows::UsageSink;

use crate::{
    cell::{
        folded,
        time::{Clock, DateOrder},
        zone::LocalZone,
    },
    error::{Error, Result},
    read,
};

/// Reading is serial, so more threads than this only wait for their turn.
const MOST_THREADS: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub read: read::Options,
    pub mapping: Mapping,
    pub zone: Option<LocalZone>,
    pub date_order: Option<DateOrder>,
}

/// What all threads share.
struct Context<'c> {
    catalog: &'c Catalog,
    mapping: &'c Mapping,
    /// Every header of every column, folded.
    headers: Vec<String>,
    /// For each product, an empty tally with its account, and how to read its times.
    blanks: &'c [Tally],
    clocks: Vec<Clock>,
    ids: Ids,
}

/// What was read, for the user to check against what they meant to give.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Input {
    pub files: usize,
    pub rows: u64,
    pub repeated_ids: u64,
    pub skipped_rows: u64,
    pub first: Option<String>,
    pub last: Option<String>,
    pub remarks: Vec<String>,
    #[serde(skip)]
    pub summary: String,
    /// What makes the result doubtful.
    #[serde(skip)]
    pub warnings: Vec<Note>,
}

impl Input {
    pub fn add_to(&self, page: &mut Page) {
        if self.files > 0 {
            page.heading("Input");
            page.paragraph(Tone::Plain, "  ", &self.summary);
            self.remarks.iter().for_each(|remark| page.paragraph(Tone::Plain, "  - ", remark));
        }
    }
}

/// Adds the files' rows to `tallies`, which has an empty one for each product of the catalog.
pub fn read(
    catalog: &Catalog,
    paths: &[PathBuf],
    options: &Options,
    tallies: &mut [Tally],
) -> Result<Input> {
    let clock = |tally: &Tally| {
        let own = Clock::from(tally.product().vendor().zone);
        Clock { zone: options.zone, order: options.date_order, ..own }
    };
    let (mapping, clocks) = (&options.mapping, tallies.iter().map(clock).collect());
    let headers = catalog.headers().into_iter().flatten().map(folded).collect();
    let context = Context { catalog, mapping, headers, blanks: tallies, clocks, ids: Ids::new() };
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS);
    let mut sinks: Vec<_> = (0..threads).map(|_| UsageSink::new(&context)).collect();
    let summary = read::files(paths, &options.read, &mut sinks)?;

    let is_unused =
        |at: &usize| !paths.is_empty() && sinks.iter().all(|sink| !sink.renamed.contains(at));
    if let Some((ours, theirs)) =
        (0..mapping.renames.len()).find(is_unused).map(|at| &mapping.renames[at])
    {
        return Err(Error::at(format!("--map {ours}={theirs}"), "no file has that column"));
    }
    let repeated_ids = sinks.iter().map(|sink| sink.repeated).sum();
    let unread: BTreeSet<_> = sinks.iter().flat_map(|sink| sink.unread.iter().cloned()).collect();
    let parts = sinks.into_iter().map(UsageSink::finish).collect::<Result<Vec<_>, _>>()?;
    drop(context);
    for (index, part) in parts.into_iter().flat_map(|part| part.into_iter().enumerate()) {
        part.map(|part| tallies[index].merge(part)).transpose()?;
    }
    let mut input = describe(summary.files, summary, repeated_ids, tallies);
    if !unread.is_empty() {
        input.remarks.push(format!("Columns not read: {}.", Vec::from_iter(unread).join(", ")));
    }
    Ok(input)
}

/// The first and the last row of all products, each on its vendor's clock.
pub fn span(tallies: &[Tally]) -> Option<(DateTime<FixedOffset>, DateTime<FixedOffset>)> {
    let ends = tallies.iter().flat_map(|tally| {
        let ends = tally.span().into_iter().flat_map(|(first, last)| [first, last]);
        ends.map(|at| tally.product().vendor().zone.local(at))
    });
    ends.clone().min().zip(ends.max())
}

fn describe(files: usize, read: read::Summary, repeated_ids: u64, tallies: &[Tally]) -> Input {
    let (first, last) = span(tallies).unzip();
    let (rows, skipped_rows) = (read.outcome.rows, read.outcome.bad);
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
