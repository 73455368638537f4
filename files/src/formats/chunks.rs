//! Splits a stream into chunks that each hold whole records, so that threads can parse the chunks
//! independently.

use std::io::{ErrorKind, Read};

use memchr::{memchr_iter, memchr2};

use super::{
    cell::text::trimmed,
    csv,
    json::{self, ParseError},
    saved,
};

/// The size of a chunk. It is small enough to stay in a core's cache between reading and parsing.
pub const CHUNK: usize = 256 * 1024;

/// The size limit for a table row. Without it, a quote that is never closed would pull the whole
/// file into memory.
const LONGEST_ROW: usize = 16 << 20;

/// The size limit for a line or a JSON value. It is large because a record may hold pasted images.
const LONGEST_RECORD: usize = 512 << 20;

/// A file's source is recognised from at least this many records. If they are short, it is from up to
/// four times as many, within the first [`SAMPLED_BYTES`].
const SAMPLED: usize = 16;
const SAMPLED_BYTES: usize = 48 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    Delimited(csv::Dialect),
    /// One record on each line.
    Lines,
    /// JSON values, alone or in arrays, with line breaks anywhere.
    Values(json::Nesting),
}

/// A reusable buffer. Only its first `length` bytes hold data.
#[derive(Default)]
pub struct Chunk {
    buffer: Vec<u8>,
    length: usize,
    /// Some of its quoted cells, if it is delimited text.
    pub long_cells: Vec<csv::LongCell>,
}

impl Chunk {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = length;
    }

    /// Reads until the chunk holds `wanted` bytes. Returns false if the input ends first.
    fn fill(&mut self, source: &mut impl Read, wanted: usize) -> Result<bool, String> {
        self.buffer.resize(wanted.max(self.buffer.len()), 0);
        while self.length < wanted {
            match source.read(&mut self.buffer[self.length..wanted]) {
                Ok(0) => return Ok(false),
                Ok(length) => self.length += length,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.to_string()),
            }
        }
        Ok(true)
    }
}

pub struct Chunker<R> {
    pub source: R,
    pub framing: Framing,
    /// Bytes that have been read but not yet returned in a chunk.
    pub ahead: Vec<u8>,
    pub ended: bool,
}

impl<R: Read> Chunker<R> {
    /// Creates a chunker and reads the first chunk ahead, so that the caller can detect the format.
    pub fn new(mut source: R) -> Result<Self, (Chunk, String)> {
        let mut head = Chunk::default();
        match head.fill(&mut source, CHUNK) {
            Ok(more) => {
                head.buffer.truncate(head.length);
                Ok(Self { source, framing: Framing::Lines, ahead: head.buffer, ended: !more })
            }
            Err(cause) => Err((head, cause)),
        }
    }

    /// Returns the first records of a file that is not a table. Reads further ahead if they are
    /// long.
    pub fn sample(&mut self) -> Result<Vec<&str>, String> {
        while !self.ended
            && self.ahead.len() < LONGEST_RECORD
            && self.first_records().len() < if self.ahead.len() < 4 << 20 { SAMPLED } else { 1 }
        {
            let more = (self.ahead.len() / 4).max(CHUNK);
            let read = self.source.by_ref().take(more as u64).read_to_end(&mut self.ahead);
            self.ended = read.map_err(|error| error.to_string())? < more;
        }
        Ok(self.first_records())
    }

    fn first_records(&self) -> Vec<&str> {
        // Checking all that was read as UTF-8 would take longer than finding the few records.
        let head = &self.ahead[..self.ahead.len().min(SAMPLED_BYTES * 2)];
        let records = self.records_in(head, false);
        let is_enough = head.len() < self.ahead.len() && records.len() >= SAMPLED;
        if is_enough { records } else { self.records_in(&self.ahead, self.ended) }
    }

    fn records_in<'a>(&self, bytes: &'a [u8], is_all: bool) -> Vec<&'a str> {
        let text = super::decode::valid_start(bytes);
        if matches!(self.framing, Framing::Values(_)) {
            return sampled(json::values(text));
        }
        let whole = csv::last_line_end(text.as_bytes()).unwrap_or(0);
        let text = if is_all { text } else { &text[..whole] };
        sampled(lines(text))
    }

    /// Fills `chunk` with whole records. Returns false if there are no more.
    pub fn next(&mut self, chunk: &mut Chunk) -> Result<bool, ParseError> {
        chunk.length = 0;
        chunk.long_cells.clear();
        let carried = self.ahead.len();
        if carried >= CHUNK || chunk.buffer.len() > 8 * CHUNK {
            // A long record is not copied, and its memory is not kept for the short ones after it.
            (chunk.buffer, chunk.length) = (std::mem::take(&mut self.ahead), carried);
        } else {
            chunk.fill(&mut &self.ahead[..], carried).map_err(|cause| (0, cause))?;
            self.ahead.clear();
        }
        let is_table = matches!(self.framing, Framing::Delimited(_));
        let mut longest = if is_table { LONGEST_ROW } else { LONGEST_RECORD };
        let mut wanted = CHUNK.max(carried);
        loop {
            if !self.ended {
                self.ended =
                    !chunk.fill(&mut self.source, wanted).map_err(|cause| (chunk.length, cause))?;
            }
            let boundary = match &mut self.framing {
                Framing::Values(nesting) => nesting.last_boundary(chunk.bytes(), self.ended)?,
                _ if self.ended => None,
                Framing::Delimited(dialect) => {
                    dialect.last_boundary(&chunk.buffer[..chunk.length], &mut chunk.long_cells)
                }
                Framing::Lines => csv::last_line_end(chunk.bytes()),
            };
            if self.ended {
                return Ok(chunk.length > 0);
            } else if let Some(boundary) = boundary {
                self.ahead.extend(&chunk.bytes()[boundary..]);
                chunk.length = boundary;
                return Ok(true);
            } else if wanted >= saved::LONGEST {
                let limit = saved::LONGEST >> 20;
                return Err((0, format!("a tally is longer than the limit of {limit} MiB")));
            } else if wanted >= longest && !is_table && saved::is_part_of_one(chunk.bytes()) {
                longest = saved::LONGEST;
            } else if wanted >= longest {
                let limit = longest >> 20;
                return Err((
                    0,
                    format!(
                        "a row is longer than the limit of {limit} MiB; is a quote never closed?"
                    ),
                ));
            }
            wanted = (wanted + (wanted / 4).max(CHUNK)).min(longest);
        }
    }
}

fn sampled<'a>(records: impl Iterator<Item = (usize, &'a str)>) -> Vec<&'a str> {
    let records = records.take(4 * SAMPLED).enumerate();
    let records =
        records.take_while(|&(index, (start, _))| index < SAMPLED || start < SAMPLED_BYTES);
    records.map(|(_, (_, record))| record).collect()
}

/// Yields each line that is not blank, trimmed, with its byte offset.
pub struct Lines<'a> {
    text: &'a str,
    next: usize,
    /// The line breaks that it has passed, as [`line_breaks`] counts them.
    pub breaks: u64,
}

#[inline]
pub fn lines(text: &str) -> Lines<'_> {
    Lines { text, next: 0, breaks: 0 }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a str);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (start, rest) = (self.next, self.text.as_bytes().get(self.next..)?);
            let length = memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            self.breaks += u64::from(length < rest.len());
            self.next += length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
            let line = &self.text[start..start + length];
            let line =
                if matches!(line.as_bytes(), [b'{', .., b'}']) { line } else { trimmed(line) };
            if !line.is_empty() {
                return Some((start, line));
            }
        }
    }
}

/// Counts line breaks, whether they are LF, CRLF or a lone CR.
pub fn line_breaks(bytes: &[u8]) -> u64 {
    let lone_returns = memchr_iter(b'\r', bytes).filter(|at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', bytes).count() + lone_returns.count()) as u64
}
