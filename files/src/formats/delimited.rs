//! Passes a chunk of delimited text to a sink, in blocks of rows wherever it can.

use std::ops::Range;

use memchr::memchr_iter;

use super::{
    cell::raw::{PlainRow, PlainRows, QuotedRow, QuotedRows},
    chunks::line_breaks,
    csv::{Dialect, LongCell, Records},
    outcome::Outcome,
    saved,
    sink::{BLOCK, Fault, Sink, feed_block},
    table::Table,
};

/// Parses a chunk of delimited text into `sink`, and returns the number of line breaks in it.
pub fn read<S: Sink>(
    (text, long_cells): (&str, &[LongCell]),
    dialect: Dialect,
    table: &Table<S>,
    sink: &mut S,
    outcome: &mut Outcome,
) -> u64 {
    let (mut records, mut cells) = (Records::new(text, dialect), Vec::new());
    (records.ignored, records.long_cells) = (&table.ignored, long_cells);
    let (places, ends_whole) = (table.width() + 1, text.ends_with(['\n', '\r']));
    let (mut starts, mut breaks, mut counted) = (vec![0; places * BLOCK], 0, 0);
    let (width, mut ranges) = (table.width(), Vec::new());
    // Stop trying the fast paths after 8 misses in a row. Where most cells need decoding, they would
    // only read each record several times.
    let mut patience = 8_u32;
    loop {
        let count = if patience > 0 { records.read_plain(&mut starts, places) } else { 0 };
        if count > 0 {
            patience = 8;
            breaks += count as u64 + line_breaks(&text.as_bytes()[counted..starts[0]]);
            counted = records.position;
            let rows = PlainRows { buffer: text.as_bytes(), starts: &starts, places, count };
            let declined = |sink: &mut S, PlainRow { starts, .. }| {
                cells.clear();
                cells.extend(
                    starts[..places].windows(2).map(|ends| text[ends[0]..ends[1] - 1].into()),
                );
                table.feed_declined(sink, &cells, starts[0], outcome);
            };
            let taken = feed_block(sink, &table.layout, rows, declined);
            outcome.rows += taken;
            continue;
        }
        let count = match patience {
            0 => 0,
            _ => {
                read_quoted_rows((text, dialect), &mut records, &mut ranges, (table, sink), outcome)
            }
        };
        if count > 0 {
            patience = 8;
            let rows = QuotedRows { buffer: text.as_bytes(), cells: &ranges, width, count };
            let declined = |sink: &mut S, row: QuotedRow<'_>| {
                cells.clear();
                cells.extend(row.cells[..width].iter().map(|cell| text[cell.clone()].into()));
                table.feed_declined(sink, &cells, row.cells[0].start, outcome);
            };
            let taken = feed_block(sink, &table.layout, rows, declined);
            outcome.rows += taken;
            continue;
        }
        patience = patience.saturating_sub(1);
        let start = records.position;
        let Some(result) = records.read(&mut cells) else {
            return breaks + line_breaks(&text.as_bytes()[counted..]);
        };
        let record = start..records.position;
        outcome.swallowing += u64::from(swallows_rows(text, record, dialect, table, sink));
        match result {
            _ if is_tally(&text[start..records.position]) => outcome.fail(
                start,
                Fault::fatal(
                    "this is a tally, among the rows of a table; give it as a file of its own",
                ),
            ),
            Ok(()) => table.feed(
                sink,
                &mut cells,
                ends_whole || records.position < text.len(),
                start,
                outcome,
            ),
            // A bad record of several lines may have swallowed many rows. It is fatal because we
            // could not say how many were skipped.
            Err(cause) if line_breaks(text[start..records.position].trim_end().as_bytes()) > 0 => {
                outcome.fail(start, Fault::fatal(cause));
            }
            Err(cause) => outcome.fail(start, Fault::bad(cause)),
        }
    }
}

/// Reads up to a block of records whose cells need no decoding, and returns how many it read.
#[inline]
fn read_quoted_rows<S: Sink>(
    (text, dialect): (&str, Dialect),
    records: &mut Records<'_>,
    ranges: &mut Vec<Range<usize>>,
    (table, sink): (&Table<S>, &S),
    outcome: &mut Outcome,
) -> usize {
    let (width, mut count) = (table.width(), 0);
    ranges.resize(width * BLOCK, 0..0);
    for cells in ranges.chunks_exact_mut(width) {
        let start = records.position;
        let may_be_tally = text.as_bytes().get(start) == Some(&b'{');
        if may_be_tally || records.read_quoted(cells).is_none() {
            break;
        }
        // A stray quote joins at least two rows, and so their delimiters, into one record.
        let record = start..records.position;
        let may_swallow =
            dialect.delimiters_in(&text.as_bytes()[record.clone()]) >= 2 * (width - 1);
        outcome.swallowing +=
            u64::from(may_swallow && swallows_rows(text, record, dialect, table, sink));
        count += 1;
    }
    count
}

/// Whether a record has later lines that look like rows, as it does after a stray quote.
#[inline]
fn swallows_rows<S: Sink>(
    text: &str,
    record: Range<usize>,
    dialect: Dialect,
    table: &Table<S>,
    sink: &S,
) -> bool {
    let looks_like_row = |line: &str| {
        memchr_iter(dialect.delimiter, line.as_bytes()).count() + 1 >= table.width() && {
            let cells: Vec<_> = line.split(char::from(dialect.delimiter)).map(Into::into).collect();
            sink.is_data(&table.layout, &cells)
        }
    };
    dialect.most_delimiters_in_later_line(text.as_bytes(), record.clone()) + 1 >= table.width()
        && text[record].trim_ascii_end().split(['\n', '\r']).skip(1).any(looks_like_row)
}

fn is_tally(record: &str) -> bool {
    record.starts_with('{') && saved::is_part_of_one(record.as_bytes())
}
