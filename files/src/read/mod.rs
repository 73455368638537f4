//! Reads files as people really have them. The content decides the format, and whatever has two
//! readings is an error that names the option which settles it.

mod access_log;
mod chunks;
mod csv;
pub mod decode;
mod json;
mod outcome;
mod progress;
mod records;
mod sink;
mod sniff;
pub mod source;
mod table;
mod text;
mod xlsx;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use outcome::LISTED;
pub use outcome::Outcome;
use progress::Meter;
pub use progress::{Progress, Watcher};
use ratebook_core::text::counted;
pub use sink::{Fault, Sink};
use source::Source;

use crate::{
    cell::{Cells, number::Mark},
    error::{Error, Result},
};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub mark: Option<Mark>,
    pub no_quotes: bool,
    pub sheets: Vec<String>,
    pub skip_bad_rows: bool,
    pub progress: Option<Watcher>,
}

/// What was read from all files.
#[derive(Default)]
pub struct Summary {
    pub outcome: Outcome,
    /// The first bad rows, each with its file and line.
    pub bad_rows: Vec<String>,
    /// What was left out or taken for granted, each with its file.
    pub remarks: Vec<String>,
    /// What makes the rows doubtful.
    pub warnings: Vec<String>,
}

/// Gives every row of the files to one of `sinks`, of which there is one for each thread.
pub fn files<S: Sink>(paths: &[PathBuf], options: &Options, sinks: &mut [S]) -> Result<Summary> {
    let meter = Meter::new(options.progress.clone(), total_size(paths)?);
    let mut summary = Summary::default();
    summary.warnings.extend(source::copies(paths).map(|(first, copy)| {
        let (first, copy) = (name_of(first), name_of(copy));
        format!("{copy} looks like a copy of {first}; rows with no id count twice.")
    }));
    for path in paths {
        let source = source::open(path, &meter).map_err(|error| Error::at(name_of(path), error))?;
        summary.read(&name_of(path), source, options, sinks)?;
        if summary.outcome.ends_reading(options.skip_bad_rows) {
            break;
        }
    }
    let Outcome { is_fatal, bad, .. } = summary.outcome;
    if !is_fatal && (bad == 0 || options.skip_bad_rows) {
        return Ok(summary);
    }
    let mut messages = summary.bad_rows;
    if is_fatal && options.skip_bad_rows {
        messages.drain(..messages.len() - 1);
    } else if !is_fatal && bad > LISTED as u64 {
        messages.push("more bad rows follow".into());
    }
    Err(Error(messages))
}

impl Summary {
    pub fn read<S: Sink>(
        &mut self,
        name: &str,
        source: Source,
        options: &Options,
        sinks: &mut [S],
    ) -> Result<()> {
        let mut remarks = Vec::new();
        let outcomes = match source {
            Source::Text(bytes) => {
                vec![("line".to_owned(), text::read(bytes, options, sinks, &mut remarks))]
            }
            Source::Workbook(bytes) => {
                let sheets = xlsx::read(bytes, options, &mut sinks[0], &mut remarks);
                let sheets = sheets.map_err(|cause| Error::at(name, cause))?.into_iter();
                sheets.map(|(sheet, outcome)| (format!("sheet {sheet:?}, row"), outcome)).collect()
            }
        };
        let rows_before = self.outcome.rows;
        for (place, outcome) in outcomes {
            if outcome.totals > 0 {
                remarks.push(format!("{} of totals left out", counted(outcome.totals, "row")));
            }
            if outcome.short > 0 {
                let rows = counted(outcome.short, "row");
                remarks.push(format!(
                    "{rows} with fewer cells than the header; the rest are taken as empty"
                ));
            }
            if outcome.swallowing > 0 {
                self.warnings.push(format!(
                    "{name}: in {}, a quoted cell holds lines that look like rows, and they are not \
                     counted. If quotes are plain text here, give `--no-quotes`.",
                    counted(outcome.swallowing, "row")
                ));
            }
            let known = self.outcome.faults.len();
            self.outcome.absorb(outcome, 0);
            for (number, fault) in &self.outcome.faults[known..] {
                let joint = if fault.cause().starts_with("column `") { "," } else { ":" };
                self.bad_rows.push(format!("{name}, {place} {number}{joint} {}", fault.cause()));
            }
        }
        remarks.extend((self.outcome.rows == rows_before).then(|| "it has no rows".into()));
        self.remarks.extend(remarks.iter().map(|remark| format!("{name}: {remark}.")));
        Ok(())
    }
}

fn name_of(path: &Path) -> String {
    if source::is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

/// Also refuses a file that is named twice, which would be billed twice.
fn total_size(paths: &[PathBuf]) -> Result<Option<u64>> {
    let (mut seen, mut bytes) = (BTreeMap::new(), Some(0));
    for path in paths {
        if let Some(first) = seen.insert(fs::canonicalize(path).unwrap_or(path.clone()), path) {
            return Err(Error::at(
                name_of(path),
                format!("it is named twice (also as {})", name_of(first)),
            ));
        }
        let size = fs::metadata(path).ok().filter(|file| file.is_file()).map(|file| file.len());
        bytes = bytes.zip(size).map(|(sum, size)| size.saturating_add(sum));
    }
    Ok(bytes)
}

fn titles_remark(titles: usize) -> Option<String> {
    (titles > 0).then(|| format!("{} above the header left out", counted(titles, "row")))
}

/// Why the first row cannot be the header, in the sink's words.
fn no_header(sink: &mut impl Sink, first_row: &Cells<'_>) -> Fault {
    let fault = sink.layout(first_row, Mark::Point).err();
    Fault::fatal(format!(
        "found no header: {}",
        fault.as_ref().map_or("no row names the columns", Fault::cause)
    ))
}
