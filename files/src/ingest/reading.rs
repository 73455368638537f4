//! The entry points: read usage on several threads, and merge what the threads counted.

use std::{collections::BTreeMap, mem::take, num::NonZero, path::Path};

use ratebook_core::Tally;

use super::{
    catalog::Catalog,
    context::Context,
    exports,
    ids::Ids,
    input::{Input, describe},
    options::ReadOptions,
    routing::Router,
    sink::UsageSink,
};
use crate::{
    checks::{overlap, repeats::RepeatedRowsCheck},
    error::{Error, Result},
    formats::{
        cell::{text::folded, time::Clock},
        options::Options,
        outcome::LISTED,
        sink::Severity,
        summary::{self, Summary},
    },
    sources,
};

/// Only one thread can read the input at a time, so more threads than this would just wait.
const MOST_THREADS: usize = 8;

/// Adds the rows and [saved tallies](crate::to_tally_lines) of files, zips and folders to `tallies`,
/// which has one for each product of the catalog, in its order. `-` is standard input.
///
/// ```
/// use ratebook_files::{AccountFile, Catalog, ReadOptions, read_usage};
/// use ratebook_products as _;
///
/// let folder = tempfile::tempdir()?;
/// let usage = folder.path().join("usage.csv");
/// std::fs::write(&usage, "time,calls\n2025-03-01,10\n2025-03-02,20\n")?;
///
/// let catalog = Catalog::new(ratebook_core::registered()?)?;
/// let options = ReadOptions::new().product("tencent-vat-invoice");
/// let mut tallies = AccountFile::open(None, &options)?.tallies(&catalog)?;
/// assert_eq!(read_usage(&catalog, &[usage], &options, &mut tallies)?.rows, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Fails if a file cannot be read or has two readings, if a row is bad and the options do not skip
/// it, or if an option names a product or a column that does not exist. The error names the file,
/// the line and the column. After an error the tallies are of no use.
pub fn read_usage(
    catalog: &Catalog,
    paths: &[impl AsRef<Path>],
    options: &ReadOptions,
    tallies: &mut [Tally],
) -> Result<Input> {
    let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS);
    let decoding = Options { is_side_file: Some(sources::is_side_file), ..options.read.clone() };
    read(catalog, options, tallies, threads, &mut |sinks| summary::files(&paths, &decoding, sinks))
}

/// Adds records from memory to `tallies`, as [`read_usage`] would add the lines of a JSON Lines file.
///
/// Each record is the text of one JSON object: a row with our columns, a record of a known log, or a
/// saved tally. They are read on the calling thread, a few at a time, so there may be any number.
///
/// ```
/// use ratebook_files::{AccountFile, Catalog, ReadOptions, read_records};
/// use ratebook_products as _;
///
/// let catalog = Catalog::new(ratebook_core::registered()?)?;
/// let options = ReadOptions::new().product("tencent-vat-invoice");
/// let mut tallies = AccountFile::open(None, &options)?.tallies(&catalog)?;
/// let rows = (1..=3).map(|day| format!(r#"{{"time": "2025-03-0{day}", "calls": 10}}"#));
/// assert_eq!(read_records(&catalog, rows, &options, &mut tallies)?.rows, 3);
/// # Ok::<(), ratebook_files::Error>(())
/// ```
///
/// # Errors
///
/// Fails as [`read_usage`] does. The error numbers the records from 1.
pub fn read_records(
    catalog: &Catalog,
    records: impl IntoIterator<Item = impl AsRef<str>>,
    options: &ReadOptions,
    tallies: &mut [Tally],
) -> Result<Input> {
    let mut records = records.into_iter();
    read(catalog, options, tallies, 1, &mut |sinks| {
        summary::records("the records", &mut records, &options.read, &mut sinks[0])
    })
}

/// Lets `feed` give data to a sink for each thread, and adds what they counted to `tallies`.
fn read(
    catalog: &Catalog,
    options: &ReadOptions,
    tallies: &mut [Tally],
    threads: usize,
    feed: &mut dyn FnMut(&mut [UsageSink<'_>]) -> Result<Summary>,
) -> Result<Input> {
    let ids = tallies.iter().map(|tally| tally.product().id());
    if !ids.eq(catalog.entries.iter().map(|entry| entry.product.id())) || tallies.is_empty() {
        return Err(Error::new("expected a tally for each product of the catalog, in its order"));
    }
    let mapping = &options.mapping(catalog)?;
    if !mapping.groups.is_empty() {
        tallies.iter_mut().try_for_each(|tally| tally.group_by(&mapping.groups))?;
    }
    // A thread starts from an empty tally, so that what was counted before is not counted again.
    let blanks = &tallies.iter().map(Tally::blank).collect::<Result<Vec<_>, _>>()?;
    let clock = |tally: &Tally| {
        let own = Clock::from(tally.product().vendor().zone);
        Clock { zone: options.zone, order: options.date_order, ..own }
    };
    let context = Context {
        catalog,
        mapping,
        known: catalog.headers().into_iter().flatten().map(folded).collect(),
        blanks,
        clocks: tallies.iter().map(clock).collect(),
        router: Router::new(catalog, tallies, &options.preferences),
        ids: Ids::new(),
    };
    let mut sinks: Vec<_> = (0..threads).map(|_| UsageSink::new(&context)).collect();
    let mut summary = feed(&mut sinks)?;
    record_held_calls(&mut sinks, &mut summary, options.read.skip_bad_rows)?;
    let UsageSink { counter, files, .. } = &mut sinks[0];
    let exports = exports::count(counter, files, &options.preferences, &mut summary)?;
    check_options(&sinks, options, &mut summary)?;

    let checks = &sinks[0].counter.checks;
    summary.warnings.extend(checks.sources.warnings());
    summary.warnings.extend(checks.grouping.warnings(&mapping.groups)?);
    summary.remarks.splice(0..0, checks.sources.remarks(summary.files));
    summary.remarks.extend(checks.remarks(catalog));
    summary.warnings.extend(overlap::warning(&checks.sketched, &summary.copies));
    summary.copies.retain(|[_, copy]| !checks.sources.files_with_ids.contains(copy));
    let assumptions = take(&mut sinks[0].counter.checks.assumptions);
    let saved = Vec::from_iter(sinks.iter_mut().flat_map(|sink| take(&mut sink.taken.tallies)));
    let taken = take(&mut sinks[0].taken);
    let (mut repeated_ids, mut repeats, mut parts) = (0, RepeatedRowsCheck::default(), Vec::new());
    for UsageSink { mut counter, .. } in sinks {
        repeated_ids += counter.counts.repeated;
        repeats.merge(take(&mut counter.checks.repeats));
        counter.sums.finish(&mut counter.counts);
        counter.counts.failure.map_or(Ok(()), Err)?;
        parts.extend(counter.counts.tallies.into_iter().enumerate());
    }
    summary.warnings.extend(repeats.warning());
    let mut logged = BTreeMap::new();
    for (index, part) in parts.into_iter().filter_map(|(index, part)| Some((index, part?))) {
        logged.entry(index).or_insert_with(|| blanks[index].clone()).merge(part)?;
    }
    let carried = taken.sum(&summary.copies, &logged);
    for (index, part) in logged.into_iter().chain(saved) {
        tallies[index].merge(part)?;
    }
    summary.warnings.extend(exports.add_to(tallies)?);
    let notes = assumptions.notes(catalog, tallies);
    Ok(Input { notes, ..describe(summary, repeated_ids, carried, tallies) })
}

/// Records the calls that had to wait for the end of their file or of all files. Their faults have a
/// file but no line.
fn record_held_calls(
    sinks: &mut [UsageSink<'_>],
    summary: &mut Summary,
    skips: bool,
) -> Result<()> {
    let mut faults = Vec::new();
    for (file, given) in sinks.iter_mut().flat_map(|sink| take(&mut sink.late)) {
        summary.outcome.rows += given.rows;
        faults.extend(given.faults.into_iter().map(|fault| (file, fault)));
    }
    let [first, others @ ..] = sinks else { return Ok(()) };
    let mut ranked = take(&mut first.counter.ranked);
    others.iter_mut().for_each(|other| ranked.absorb(take(&mut other.counter.ranked)));
    let refused = ranked.record(first.counter.context, &mut first.counter.counts);
    summary.outcome.rows = summary.outcome.rows.saturating_sub(refused.len() as u64);
    faults.extend(refused);
    faults.sort_by_key(|(file, fault)| (fault.severity() != Severity::Fatal, *file));
    let placed = faults.iter().take(LISTED).map(|(file, fault)| {
        format!("{}: {}", first.files.get(*file as usize).map_or("", |name| name), fault.cause())
    });
    if faults.first().is_some_and(|(_, fault)| !skips || fault.severity() == Severity::Fatal) {
        return Err(Error(placed.collect()));
    }
    summary.bad_rows.extend(placed);
    summary.outcome.bad += faults.len() as u64;
    Ok(())
}

/// Reports the options that had nothing to apply to.
fn check_options(
    sinks: &[UsageSink<'_>],
    options: &ReadOptions,
    summary: &mut Summary,
) -> Result<()> {
    let has_rows = summary.outcome.rows + summary.outcome.bad > 0;
    let unapplied = options.about_rows().join(", ");
    if summary.outcome.tallies > 0 && !unapplied.is_empty() {
        let notes = if has_rows { &mut summary.remarks } else { &mut summary.warnings };
        notes.push(format!("A tally is counted already, so {unapplied} cannot change its usage."));
    }
    // An empty input, such as one partition of many, has no columns to miss.
    let is_used = |part| !has_rows || sinks.iter().any(|sink| sink.counter.renamed.contains(&part));
    sinks[0].counter.context.mapping.check_used(is_used)
}
