//! Takes the rows and records of files as usage, on one thread.
//!
//! If a source recognises a file, its reader gets the file's records. In any other file, each row's
//! columns are found by their headers. A saved tally may stand among the records of either.

use std::{borrow::Cow, mem::take};

use super::{
    arrange::arrange,
    context::Context,
    counter::Counter,
    header::Header,
    layout::Layout,
    lookups::{Lookups, has_count, names_in},
    recognized::{Recognized, RecordResult},
    vocabulary::{CALLS, COMMON, PRODUCT, TIME},
};
use crate::{
    checks::fingerprint::hash,
    formats::{
        cell::{
            number::DecimalStyle,
            raw::RawRows,
            text::{Cells, trimmed},
        },
        json::Object,
        lookup::Record,
        objects::{FeedResult, Objects},
        outcome::Outcome,
        saved,
        sink::{Fault, FileContext, HeaderKind, ReadPlan, Role, Sample, Schema, Severity, Sink},
    },
    sources::{
        SOURCES, embedded,
        source::{Reader, Source},
    },
    tallies::taken::LoadedTallies,
};

/// One thread's sink for usage. It is aligned so that two threads' sinks never share a cache line.
#[repr(align(128))]
pub struct UsageSink<'c> {
    pub counter: Counter<'c>,
    pub taken: LoadedTallies,
    /// The names of the files that have ended, in their order.
    pub files: Vec<String>,
    /// Results that sources only produced at the end of their files.
    pub late: Vec<(u32, RecordResult)>,
    recognized: Option<Recognized>,
    objects: Option<Objects<TableLayout>>,
}

pub enum TableLayout {
    Columns(Box<Layout>),
    /// The header of a table that a source reads.
    OfSource(Vec<String>, DecimalStyle),
}

impl<'c> UsageSink<'c> {
    pub fn new(context: &'c Context<'c>) -> Self {
        let (taken, files, late, recognized, objects) = Default::default();
        Self { counter: Counter::new(context), taken, files, late, recognized, objects }
    }

    /// The first source that recognises a sample, among those that `is_wanted` lets try. It comes with
    /// its reader, and with the lookups for the sample's file.
    fn find_source(
        &self,
        sample: &Sample<'_>,
        is_wanted: impl Fn(&dyn Source) -> bool,
    ) -> Option<(&'static dyn Source, Box<dyn Reader>, Lookups)> {
        let Counter { context, partitions, .. } = &self.counter;
        let Context { catalog, mapping, router, .. } = context;
        let product = mapping.constant(COMMON[PRODUCT][0]).and_then(|name| catalog.find(name).ok());
        let may_have_models =
            product.map_or(router.has_models(), |entry| entry.has_models) && !mapping.has_figures;
        let mut sources = SOURCES.iter().copied().filter(|source| is_wanted(*source));
        sources.find_map(|source| {
            let reader =
                (may_have_models || !source.is_for_models()).then(|| source.open(sample))??;
            with_records(sample, |records| {
                let names = names_in(context, records);
                let is_summed = source.is_for_models() && has_count(&names);
                (!is_summed)
                    .then(|| (source, reader, Lookups::new(context, (records, &names), partitions)))
            })
        })
    }

    fn take_tally(&mut self, json: &str, place: usize, outcome: &mut Outcome) {
        let Counter { context, checks, .. } = &mut self.counter;
        match self.taken.add(context, json, &mut checks.grouping) {
            Ok(()) => outcome.tallies += 1,
            Err(cause) => outcome.fail(place, Fault::fatal(cause)),
        }
    }

    /// Rejects a record that is not a row, unless it is a line of an access log that began after
    /// the sample. A damaged tally is fatal, because it may hold any amount of usage.
    #[cold]
    fn refuse(
        &mut self,
        (place, text): (usize, &str),
        fault: Fault,
        mark: DecimalStyle,
        outcome: &mut Outcome,
    ) {
        let found = self.find_source(&Sample::Records(&[text]), |source| !source.is_for_models());
        match found.filter(|_| fault.severity() != Severity::Totals) {
            Some((source, reader, _)) => {
                let mut recognized = Recognized::new(source, reader, Lookups::default());
                recognized.read(&mut self.counter, Record::Json(text), mark).report(place, outcome);
            }
            None => outcome.fail(place, unless_tally(text, fault)),
        }
    }
}

fn unless_tally(text: &str, fault: Fault) -> Fault {
    match fault.severity() == Severity::BadRow && saved::is_part_of_one(text.as_bytes()) {
        true => Fault::fatal(saved::damaged(fault.cause())),
        false => fault,
    }
}

/// Converts a sample to records and passes them to `look`.
fn with_records<T>(sample: &Sample<'_>, look: impl FnOnce(&[Record<'_>]) -> T) -> T {
    match *sample {
        Sample::Records(all) => look(&Vec::from_iter(all.iter().copied().map(Record::Json))),
        Sample::Table { header, rows } => {
            let header: &[String] = &Vec::from_iter(header.iter().map(|name| trimmed(name).into()));
            let rows = rows.iter().map(|cells| Record::Row { header, cells });
            look(&Vec::from_iter(rows.chain([Record::Row { header, cells: &[] }])))
        }
    }
}

impl Schema for UsageSink<'_> {
    type Layout = TableLayout;

    fn recognizes(&self, sample: &Sample<'_>) -> bool {
        self.find_source(sample, |_| true).is_some()
    }

    fn known_columns(&self, cells: &Cells<'_>) -> usize {
        Header::new(self.counter.context, cells, cells.len()).known_columns()
    }

    fn header_kind(&self, cells: &Cells<'_>) -> HeaderKind {
        if cells.iter().any(|cell| embedded::holds_log_line(cell.trim_start().as_bytes())) {
            HeaderKind::HoldsRecord
        } else if Header::new(self.counter.context, cells, cells.len()).has_time() {
            HeaderKind::Sure
        } else {
            HeaderKind::Doubtful
        }
    }

    fn layout(&mut self, header: &Cells<'_>, mark: DecimalStyle) -> Result<TableLayout, Fault> {
        Ok(match self.recognized {
            Some(_) => TableLayout::OfSource(
                header.iter().map(|name| trimmed(name).into()).collect(),
                mark,
            ),
            None => TableLayout::Columns(self.counter.layout(header, header.len(), mark)?.into()),
        })
    }

    fn objection(&mut self, header: &Cells<'_>) -> Option<Fault> {
        let Counter { context, partitions, .. } = &self.counter;
        let layout = arrange(context, header, header.len(), partitions, DecimalStyle::Point);
        layout.map_or_else(Some, |layout| layout.lack)
    }

    fn role(&self, layout: &TableLayout, column: usize) -> Role {
        match (layout, &self.recognized) {
            (TableLayout::Columns(layout), _) => layout.role(self.counter.context.catalog, column),
            (TableLayout::OfSource(header, _), Some(source)) => {
                source.role(&header[column], column)
            }
            (TableLayout::OfSource(..), None) => Role::Own,
        }
    }

    fn is_sampled(&self, layout: &TableLayout, column: usize) -> bool {
        let TableLayout::Columns(layout) = layout else { return false };
        // The checks for repeated rows compare every cell.
        !self.counter.checks.looks_at_rows(layout) && !layout.is_checked_in_every_row(column)
    }

    fn is_data(&self, layout: &TableLayout, cells: &Cells<'_>) -> bool {
        let TableLayout::Columns(layout) = layout else { return false };
        let time = &layout.common[TIME];
        time.index.is_some() && self.counter.context.clocks[0].read(time.text(cells)).is_ok()
    }

    fn may_end_after(&self, layout: &TableLayout, width: usize) -> bool {
        let TableLayout::Columns(layout) = layout else { return true };
        layout.common[CALLS].index.is_none_or(|calls| calls < width)
    }
}

impl Sink for UsageSink<'_> {
    fn open(&mut self, file: &FileContext<'_>) {
        let (counter, partitions) = (&mut self.counter, file.partitions);
        let names: Vec<_> = partitions.iter().map(|(name, _)| Cow::Borrowed(&name[..])).collect();
        let keys = counter.context.mapping.keys(&names);
        counter.partitions = keys.into_iter().zip(partitions.iter().map(|p| p.1.clone())).collect();
        counter.note_renamed(&names);
        if file.is_one_of_several {
            counter.checks.sketches.resize(counter.context.blanks.len(), Default::default());
        }
    }

    fn start(sinks: &mut [Self], sample: &Sample<'_>) -> ReadPlan {
        let [first, others @ ..] = sinks else { return ReadPlan::default() };
        let Some((source, reader, lookups)) = first.find_source(sample, |_| true) else {
            return ReadPlan::default();
        };
        let mut is_in_order = false;
        for other in others {
            other.recognized =
                reader.fork().map(|fork| Recognized::new(source, fork, lookups.clone()));
            is_in_order |= other.recognized.is_none();
        }
        first.recognized = Some(Recognized::new(source, reader, lookups));
        ReadPlan { is_in_order, is_known_layout: true }
    }

    fn at_head(&mut self, is_at_head: bool) {
        self.counter.checks.summed.is_at_head = is_at_head;
    }

    fn row(&mut self, layout: &TableLayout, cells: &Cells<'_>) -> Result<(), Fault> {
        match (layout, &mut self.recognized) {
            (TableLayout::Columns(layout), _) => self.counter.count_row(layout, cells),
            (TableLayout::OfSource(header, mark), Some(source)) => {
                source.read(&mut self.counter, Record::Row { header, cells }, *mark).into_result()
            }
            (TableLayout::OfSource(..), None) => Err(Fault::fatal("the rows came out of order")),
        }
    }

    #[inline]
    fn familiar_rows<const N: usize>(&mut self, layout: &TableLayout, rows: impl RawRows) -> usize {
        let TableLayout::Columns(layout) = layout else { return 0 };
        self.counter.familiar_rows::<N>(layout, rows)
    }

    fn records<'a>(
        &mut self,
        records: impl Iterator<Item = (usize, &'a str)>,
        mark: DecimalStyle,
        outcome: &mut Outcome,
    ) {
        let mut objects = self.objects.take().unwrap_or_else(|| Objects::new(saved::may_be_one));
        let object = &mut Object::default();
        for (place, text) in records {
            if text.starts_with(saved::START) {
                self.take_tally(text, place, outcome);
                continue;
            } else if let Some(source) = &mut self.recognized {
                source.read(&mut self.counter, Record::Json(text), mark).report(place, outcome);
                continue;
            }
            let result = match objects.feed(self, text, mark, object) {
                FeedResult::Row(result) => result,
                FeedResult::Special if saved::is_one(object) => {
                    self.take_tally(text, place, outcome);
                    continue;
                }
                FeedResult::Special => objects.row(self, mark, &object.keys, &object.cells),
                FeedResult::BadJson(cause) => Err(Fault::bad(cause)),
                FeedResult::NoObject => {
                    Err(Fault::bad("expected a JSON object or a whole access log line"))
                }
            };
            match result {
                Ok(()) => outcome.rows += 1,
                Err(fault) => self.refuse((place, text), fault, mark, outcome),
            }
        }
        self.objects = Some(objects);
    }

    fn close(sinks: &mut [Self], name: &str) -> Vec<String> {
        let (mut warnings, mut layout) = (Vec::new(), None);
        for sink in sinks.iter_mut() {
            if let Some(source) = sink.recognized.take() {
                layout = Some(source.name());
                sink.late.push((sink.counter.file, source.finish(&mut sink.counter)));
            }
            sink.counter.release_calls();
            warnings.extend(take(&mut sink.counter.checks.summed).warning());
            sink.objects = None;
            sink.counter.end_file();
            sink.counter.file += 1;
        }
        if let [first, others @ ..] = sinks {
            for other in others {
                first.counter.checks.absorb(&mut other.counter.checks);
                first.taken.absorb(&mut other.taken);
            }
            first.files.push(name.into());
            first.taken.close(name);
            first.counter.checks.sources.close(name, layout);
            warnings.extend(first.counter.checks.close(name, hash(&first.counter.partitions)));
        }
        warnings.iter().map(|warning| format!("{name}: {warning}")).collect()
    }
}
