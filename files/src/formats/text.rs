//! Reads a text file on several threads.
//!
//! Threads take turns to read a chunk, and each parses its chunk while it is still in the cache. A
//! thread only knows line numbers within its chunk. Errors get their line number in the file when
//! the chunks' results are merged in order.

use std::{
    collections::BTreeMap,
    io::Read,
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::{
    chunks::{Chunk, Chunker, Framing, line_breaks, lines},
    csv::last_line_end,
    decode::{Decoded, UTF8_OR_GBK, not_valid},
    delimited, json,
    options::Options,
    outcome::Outcome,
    saved,
    sink::{Fault, ReadPlan, Sample, Sink},
    sniff::sniff,
    table::{Table, titles_remark},
};
use crate::formats::cell::number::DecimalStyle;

/// Reads the whole input and adds notes to `remarks`. Faults are reported by line number.
pub fn read<S: Sink>(
    source: impl Read + Send,
    options: &Options,
    sinks: &mut [S],
    remarks: &mut Vec<String>,
) -> Outcome {
    let stopped = |before: &[u8], fault: Fault| {
        let mut outcome = Outcome::default();
        outcome.fail(line_breaks(before) as usize + 1, Fault::fatal(fault.cause()));
        outcome
    };
    let decoded =
        Decoded::new(source, options.encoding).map_err(|e| (Chunk::default(), e.to_string()));
    let mut chunker = match decoded.and_then(Chunker::new) {
        Ok(chunker) => chunker,
        Err((head, cause)) => return stopped(head.bytes(), Fault::fatal(cause)),
    };
    let (framing, table, start) = match sniff(&chunker.ahead, options, sinks) {
        Ok(found) => found,
        Err((at, fault)) => return stopped(&chunker.ahead[..at], fault),
    };
    remarks.extend(table.as_ref().and_then(|table| titles_remark(table.titles)));
    let lines = 1 + line_breaks(&chunker.ahead[..start]);
    chunker.ahead.drain(..start);
    chunker.framing = framing;
    let plan = match &table {
        Some(table) => table.plan,
        None => match chunker.sample() {
            Ok(records) => S::start(sinks, &Sample::Records(&records)),
            Err(cause) => return stopped(&chunker.ahead, Fault::fatal(cause)),
        },
    };
    let threads = if chunker.ended { 1 } else { plan.sinks(sinks).len() };
    let feed =
        Mutex::new(ChunkQueue { chunker, plan, handed_out: 0, stopped: false, is_cut_off: false });
    let ledger = Mutex::new(OrderedOutcomes { lines, ..OrderedOutcomes::default() });
    std::thread::scope(|scope| {
        let work = |sink| work(&feed, &ledger, framing, table.as_ref(), options, sink);
        let (first, others) = sinks[..threads].split_at_mut(1);
        others.iter_mut().for_each(|sink| drop(scope.spawn(move || work(sink))));
        work(&mut first[0]);
    });
    let ChunkQueue { chunker, is_cut_off, .. } =
        feed.into_inner().unwrap_or_else(PoisonError::into_inner);
    if is_cut_off {
        remarks.push("its last line is cut off, and was skipped".into());
    }
    if chunker.source.may_be_gbk && !plan.is_known_layout {
        return stopped(&[], Fault::fatal(UTF8_OR_GBK));
    } else if chunker.source.guessed_gb18030 {
        remarks.push("it is not UTF-8, and was read as GB18030 (GBK)".into());
    }
    let mut outcome = ledger.into_inner().unwrap_or_else(PoisonError::into_inner).outcome;
    outcome.is_known_layout = plan.is_known_layout;
    outcome.close();
    outcome
}

struct ChunkQueue<R> {
    chunker: Chunker<R>,
    plan: ReadPlan,
    handed_out: u64,
    stopped: bool,
    /// Whether a last line was skipped because its program is still writing it.
    is_cut_off: bool,
}

/// Returns the start of the last line if it is an unfinished JSON object with no line break after
/// it.
fn unfinished_line(bytes: &[u8]) -> Option<usize> {
    let start = last_line_end(bytes).unwrap_or(0);
    let line = &bytes[start..];
    let is_unfinished = line.starts_with(b"{") && json::value_end(line, 0) == Ok(None);
    // A tally can hold any amount of usage, so an unfinished one is never skipped.
    (is_unfinished && !(line.len() > 11 && is_tally_start(line))).then_some(start)
}

fn is_tally_start(line: &[u8]) -> bool {
    line.iter().zip(saved::START.as_bytes()).all(|(ours, theirs)| ours == theirs)
}

/// Merges the chunks' outcomes in file order, holding back those that finish early.
#[derive(Default)]
struct OrderedOutcomes {
    outcome: Outcome,
    /// The number of the line on which the next chunk starts.
    lines: u64,
    next: u64,
    early: BTreeMap<u64, (Outcome, u64)>,
}

/// Locks a mutex that is held for tens of microseconds at a time. Being put to sleep and woken takes
/// longer than that, so it first waits a little without sleeping.
fn lock_soon<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..100 {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(_) => (0..30).for_each(|_| std::hint::spin_loop()),
        }
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn work<S: Sink>(
    feed: &Mutex<ChunkQueue<impl Read>>,
    ledger: &Mutex<OrderedOutcomes>,
    framing: Framing,
    table: Option<&Table<S>>,
    options: &Options,
    sink: &mut S,
) {
    let (mut chunk, mark) = (Chunk::default(), options.mark.unwrap_or(DecimalStyle::Fixed));
    let mut is_enough = false;
    loop {
        let (index, filled) = {
            let mut feed = lock_soon(feed);
            feed.stopped |= is_enough;
            let filled = if feed.stopped { Ok(false) } else { feed.chunker.next(&mut chunk) };
            if filled == Ok(false) {
                return;
            }
            if feed.chunker.ended
                && feed.plan.is_known_layout
                && framing == Framing::Lines
                && let Some(start) = unfinished_line(chunk.bytes())
                // If this is the only line, it may be a whole document, and skipping it would lose
                // everything.
                && (start > 0 || feed.handed_out > 0)
            {
                chunk.truncate(start);
                feed.is_cut_off = true;
            }
            (feed.stopped, feed.handed_out) = (filled.is_err(), feed.handed_out + 1);
            (feed.handed_out - 1, filled)
        };
        sink.at_head(index == 0);
        let (bytes, mut outcome) = (chunk.bytes(), Outcome::default());
        let text = filled.and_then(|_| {
            let invalid_at = || str::from_utf8(bytes).err().map_or(0, |error| error.valid_up_to());
            simdutf8::basic::from_utf8(bytes)
                .map_err(|_| (invalid_at(), not_valid(encoding_rs::UTF_8)))
        });
        let mut breaks = None;
        match (text, framing, table) {
            (Err((at, cause)), ..) => outcome.fail(at, Fault::fatal(cause)),
            (Ok(text), Framing::Delimited(dialect), Some(table)) => {
                breaks = Some(delimited::read(
                    (text, &chunk.long_cells),
                    dialect,
                    table,
                    sink,
                    &mut outcome,
                ));
            }
            (Ok(text), Framing::Values(_), _) => {
                sink.records(json::values(text), mark, &mut outcome)
            }
            (Ok(text), ..) => {
                let mut lines = lines(text);
                sink.records(&mut lines, mark, &mut outcome);
                lines.by_ref().for_each(drop);
                breaks = Some(lines.breaks);
            }
        }
        outcome
            .faults
            .iter_mut()
            .for_each(|(place, _)| *place = line_breaks(&bytes[..*place as usize]));
        let lines = breaks.unwrap_or_else(|| line_breaks(bytes));
        let ledger = &mut *ledger.lock().unwrap_or_else(PoisonError::into_inner);
        ledger.early.insert(index, (outcome, lines));
        while let Some((outcome, lines)) = ledger.early.remove(&ledger.next) {
            if !ledger.outcome.ends_reading(options.skip_bad_rows) {
                ledger.outcome.absorb(outcome, ledger.lines);
            }
            (ledger.lines, ledger.next) = (ledger.lines + lines, ledger.next + 1);
        }
        is_enough = ledger.outcome.ends_reading(options.skip_bad_rows);
    }
}
