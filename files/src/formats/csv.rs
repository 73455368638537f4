//! Parses CSV and other delimited text.
//!
//! Quoting is strict. A lenient parser lets one stray quote swallow the rows after it, which would
//! silently shrink a bill.

use std::{borrow::Cow, ops::Range};

use memchr::{memchr, memrchr2};
use wide::u8x16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub delimiter: u8,
    pub quotes: bool,
}

/// The offsets of the opening and the closing quote of a cell.
pub type LongCell = (usize, usize);

impl Dialect {
    /// Whether the quote at `at` opens a field. `bytes` must begin at the start of a record.
    #[inline]
    fn opens_field(self, bytes: &[u8], at: usize) -> bool {
        if at > 0 && bytes[at - 1] == self.delimiter {
            return true;
        }
        let spaces = bytes[..at].iter().rev().take_while(|byte| **byte == b' ').count();
        let before = &bytes[..at - spaces];
        let before = before.strip_suffix("\u{feff}".as_bytes()).unwrap_or(before);
        before.last().is_none_or(|&byte| byte == self.delimiter || byte == b'\n' || byte == b'\r')
    }

    /// Counts the delimiters, quoted or not. On a few hundred bytes, this is faster than `memchr`.
    #[inline]
    pub fn delimiters_in(self, bytes: &[u8]) -> usize {
        let is_delimiter =
            |lane: &[u8; 16]| u8x16::from_array(*lane).simd_eq(u8x16::splat(self.delimiter));
        let Some(last) = bytes.last_chunk() else {
            return bytes.iter().filter(|byte| **byte == self.delimiter).count();
        };
        let (lanes, rest) = bytes.as_chunks::<16>();
        let mut count =
            (is_delimiter(last).to_bitmask() >> (16 - rest.len())).count_ones() as usize;
        // A match is all ones, or -1, and each byte of the sum can count 255 of them.
        for lanes in lanes.chunks(255) {
            let sums = lanes.iter().fold(u8x16::ZERO, |sums, lane| sums - is_delimiter(lane));
            count += sums.to_array().into_iter().map(usize::from).sum::<usize>();
        }
        count
    }

    /// The most delimiters, quoted or not, in any line of `part` after its first.
    #[inline]
    pub fn most_delimiters_in_later_line(self, text: &[u8], part: Range<usize>) -> usize {
        let [delimiter, cr, lf] = [self.delimiter, b'\r', b'\n'].map(u8x16::splat);
        let is_mark = |lane: u8x16| lane.simd_eq(delimiter) | lane.simd_eq(cr) | lane.simd_eq(lf);
        // The count is negative all through the first line.
        let (mut count, mut most) = (isize::MIN, 0);
        let mut block = part.start;
        while block < part.end {
            let within = u64::MAX >> 64_usize.saturating_sub(part.end - block);
            let mut bits = bitmask(text, block, is_mark) & within;
            while bits != 0 {
                let is_delimiter = text[block + bits.trailing_zeros() as usize] == self.delimiter;
                count = std::hint::select_unpredictable(is_delimiter, count + 1, 0);
                (most, bits) = (most.max(count), bits & (bits - 1));
            }
            block += 64;
        }
        most.unsigned_abs()
    }

    /// Returns the offset just past the last complete record. It notes the long quoted cells that it
    /// passes in `long_cells`, so that [`Records`] need not search them again.
    pub fn last_boundary(self, bytes: &[u8], long_cells: &mut Vec<LongCell>) -> Option<usize> {
        // Every quote must be followed, but line breaks matter only near the end.
        let near_end = bytes.len().saturating_sub(4_096);
        let late = self.last_boundary_after(bytes, near_end, long_cells);
        late.or_else(|| self.last_boundary_after(bytes, 0, long_cells).filter(|_| near_end > 0))
    }

    /// The same, looking for line breaks only in the unquoted stretches that end from `start` on.
    fn last_boundary_after(
        self,
        bytes: &[u8],
        start: usize,
        long_cells: &mut Vec<LongCell>,
    ) -> Option<usize> {
        long_cells.clear();
        let (mut quotes, mut unquoted, mut boundary) = (Quotes::new(bytes, 0), 0, None);
        while let Some(quote) = self.quotes.then(|| quotes.next()).flatten() {
            if self.opens_field(bytes, quote) {
                if quote >= start {
                    let end = last_line_end(&bytes[unquoted..=quote]);
                    boundary = end.map(|end| unquoted + end).or(boundary);
                }
                let Some(closing) = quotes.closing() else { return boundary };
                if closing - quote > 64 {
                    long_cells.push((quote, closing));
                }
                unquoted = closing + 1;
            }
        }
        last_line_end(&bytes[unquoted..]).map(|end| unquoted + end).or(boundary)
    }
}

/// Returns the offset just past the last line break. A CR at the very end is ignored, because it
/// may be the first half of a CRLF.
pub fn last_line_end(bytes: &[u8]) -> Option<usize> {
    memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map(|at| at + 1)
}

/// Finds quotes, 64 bytes at a time. Quoted prose has too many for a call of `memchr` each.
struct Quotes<'a> {
    bytes: &'a [u8],
    /// A bit for each quote not yet passed in the 64 bytes from `block`.
    bits: u64,
    block: usize,
}

impl<'a> Quotes<'a> {
    #[inline(always)]
    fn new(bytes: &'a [u8], block: usize) -> Self {
        let quote = u8x16::splat(b'"');
        Self { bytes, bits: bitmask(bytes, block, |lane| lane.simd_eq(quote)), block }
    }

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            if self.block + 64 >= self.bytes.len() {
                return None;
            }
            *self = Self::new(self.bytes, self.block + 64);
        }
        let at = self.block + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(at)
    }

    /// The next quote that is not doubled.
    #[inline(always)]
    fn closing(&mut self) -> Option<usize> {
        const EVEN: u64 = u64::MAX / 3;
        loop {
            // It is the last of the first run of quotes whose length is odd. Adding a run's first bit
            // carries to the bit after it, and the length is odd if the two differ in parity.
            let firsts = self.bits & !(self.bits << 1);
            let after =
                |parity: u64| self.bits.wrapping_add(firsts & parity) & !self.bits & !parity;
            let ends = after(EVEN) | after(!EVEN);
            if ends != 0 {
                self.bits &= u64::MAX << ends.trailing_zeros();
                return Some(self.block + ends.trailing_zeros() as usize - 1);
            }
            // A run that reaches the end of the block may go on, so the next block starts with it.
            let mut next = self.block + 64;
            if self.bits >> 63 == 1 {
                std::hint::cold_path();
                next -= self.bits.leading_ones() as usize % 64;
            }
            if next >= self.bytes.len() {
                return None;
            }
            *self = Self::new(self.bytes, next);
        }
    }
}

/// A bit for each of the 64 bytes from `block` that `test` marks.
#[inline(always)]
fn bitmask(bytes: &[u8], block: usize, test: impl Fn(u8x16) -> u8x16) -> u64 {
    let rest = bytes.get(block..).unwrap_or_default();
    let copy;
    let bytes = match rest.first_chunk::<64>() {
        Some(bytes) => bytes,
        None => {
            copy = padded(rest);
            &copy
        }
    };
    let mut bits = 0;
    for (index, lane) in bytes.as_chunks::<16>().0.iter().enumerate() {
        bits |= u64::from(test(u8x16::from_array(*lane)).to_bitmask()) << (index * 16);
    }
    bits
}

const UNCLOSED: &str = "a quote is never closed; if quotes are plain text here, give `--no-quotes`";
const AFTER_QUOTE: &str =
    "text follows a closing quote; if quotes are plain text here, give `--no-quotes`";

/// Finds delimiters, quotes and line breaks, 64 bytes at a time.
#[derive(Clone, Copy)]
struct DelimiterScanner<'a> {
    bytes: &'a [u8],
    delimiter: u8x16,
    quote: u8x16,
    /// One bit for each delimiter, quote or line break not yet returned from the 64 bytes that
    /// start at `block`.
    bits: u64,
    block: usize,
}

impl DelimiterScanner<'_> {
    #[inline(always)]
    fn start_at(&mut self, block: usize) {
        let [cr, lf] = [b'\r', b'\n'].map(u8x16::splat);
        let is_mark = |lane: u8x16| {
            let is = |mark| lane.simd_eq(mark);
            is(self.delimiter) | is(self.quote) | is(cr) | is(lf)
        };
        (self.block, self.bits) = (block, bitmask(self.bytes, block, is_mark));
    }

    /// Returns the offset and value of the next delimiter, quote or line break. The end of the text
    /// counts as a line break.
    #[inline(always)]
    fn next(&mut self) -> (usize, u8) {
        while self.bits == 0 {
            if self.block + 64 >= self.bytes.len() {
                return (self.bytes.len(), b'\n');
            }
            self.start_at(self.block + 64);
        }
        let at = self.block + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        (at, self.bytes[at])
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 64] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
}

pub struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    /// Where the next record starts.
    pub position: usize,
    marks: DelimiterScanner<'a>,
    /// The columns whose doubled quotes are left as they are, since nothing looks at them.
    pub ignored: &'a [bool],
    /// Quoted cells of the text that are known already, in their order.
    pub long_cells: &'a [LongCell],
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let quote = if dialect.quotes { b'"' } else { b'\n' };
        let [delimiter, quote] = [dialect.delimiter, quote].map(u8x16::splat);
        let mut marks =
            DelimiterScanner { bytes: text.as_bytes(), delimiter, quote, bits: 0, block: 0 };
        marks.start_at(0);
        Self { text, dialect, position: 0, marks, ignored: &[], long_cells: &[] }
    }

    /// The fast path: reads records until one has a quote or does not have `places - 1` cells, and
    /// returns how many it read.
    ///
    /// Each record gets `places` offsets in `starts`: the start of each cell, and then the end of
    /// the last cell plus one.
    #[inline(never)]
    pub fn read_plain(&mut self, starts: &mut [usize], places: usize) -> usize {
        // A local copy stays in registers, and can simply be dropped if a record does not fit.
        let (mut marks, mut count) = (self.marks, 0);
        'records: for starts in starts.chunks_exact_mut(places) {
            let [first, inner @ .., last] = starts else { break };
            for next in inner {
                let (end, byte) = marks.next();
                if byte != self.dialect.delimiter {
                    break 'records;
                }
                *next = end + 1;
            }
            let (end, byte) = marks.next();
            if !matches!(byte, b'\n' | b'\r') || end == marks.bytes.len() {
                break;
            }
            let is_crlf = byte == b'\r' && marks.bytes.get(end + 1) == Some(&b'\n');
            (*first, *last) = (self.position, end + 1);
            self.position = if is_crlf { marks.next().0 + 1 } else { end + 1 };
            (self.marks.bits, self.marks.block) = (marks.bits, marks.block);
            count += 1;
        }
        count
    }

    /// The fast path for records with quotes: reads the next record if it has a cell for each of
    /// `cells`, and none that needs decoding. Each gets the range of its content. Otherwise it reads
    /// nothing.
    #[inline]
    pub fn read_quoted(&mut self, cells: &mut [Range<usize>]) -> Option<()> {
        let (bytes, mut marks, mut start) = (self.marks.bytes, self.marks, self.position);
        let last = cells.len().checked_sub(1)?;
        for (column, cell) in cells.iter_mut().enumerate() {
            let (mut end, mut byte) = marks.next();
            *cell = start..end;
            if byte == b'"' {
                (end == start).then_some(())?;

                let closing = match self.ignored.get(column) {
                    Some(true) => self.closing_quote(start),
                    _ => Quotes::new(bytes, start + 1).next(),
                }?;
                marks.start_at(closing + 1);
                (*cell, (end, byte)) = (start + 1..closing, marks.next());
                (end == closing + 1).then_some(())?;
            }
            let is_end = matches!(byte, b'\n' | b'\r') && end < bytes.len();
            if column == last { is_end } else { byte == self.dialect.delimiter }.then_some(())?;
            start = end + 1;
        }
        let is_crlf = bytes[start - 1] == b'\r' && bytes.get(start) == Some(&b'\n');
        self.position = if is_crlf { marks.next().0 + 1 } else { start };
        (self.marks.bits, self.marks.block) = (marks.bits, marks.block);
        Some(())
    }

    #[inline]
    fn closing_quote(&mut self, opening: usize) -> Option<usize> {
        while let [(start, closing), later @ ..] = self.long_cells
            && *start <= opening
        {
            self.long_cells = later;
            if *start == opening {
                return Some(*closing).filter(|closing| *closing < self.text.len());
            }
        }
        Quotes::new(self.marks.bytes, opening + 1).closing()
    }

    /// Puts the next record in `cells`. After an error, reading can go on with the record after it.
    #[inline]
    pub fn read(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Option<Result<(), &'static str>> {
        if self.position >= self.text.len() {
            return None;
        }
        cells.clear();
        let (mut start, mut outcome) = (self.position, Ok(()));
        loop {
            let (mut end, mut byte) = self.marks.next();
            if byte == b'"' {
                (end, byte) = self.read_with_quote(start, end, cells, &mut outcome);
            } else {
                cells.push(Cow::Borrowed(&self.text[start..end]));
            }
            start = end + 1;
            if byte != self.dialect.delimiter {
                if byte == b'\r' && self.text.as_bytes().get(start) == Some(&b'\n') {
                    start = self.marks.next().0 + 1;
                }
                self.position = start.min(self.text.len());
                return Some(outcome);
            }
        }
    }

    /// Reads the field that begins at `start` and has its first quote at `quote`. Returns the
    /// offset and value of the delimiter or line break that ends it.
    fn read_with_quote(
        &mut self,
        start: usize,
        quote: usize,
        cells: &mut Vec<Cow<'a, str>>,
        outcome: &mut Result<(), &'static str>,
    ) -> (usize, u8) {
        let (text, bytes) = (self.text, self.text.as_bytes());
        let closing =
            self.dialect.opens_field(bytes, quote).then(|| Quotes::new(bytes, quote + 1).closing());
        if let Some(closing) = closing {
            self.marks.start_at(closing.map_or(text.len(), |closing| closing + 1));
        }
        let (end, byte) = loop {
            match self.marks.next() {
                (_, b'"') => {}
                mark => break mark,
            }
        };
        match closing {
            None => cells.push(Cow::Borrowed(&text[start..end])),
            Some(None) => *outcome = Err(UNCLOSED),
            Some(Some(closing)) if bytes[closing + 1..end].iter().any(|byte| *byte != b' ') => {
                *outcome = Err(AFTER_QUOTE);
            }
            Some(Some(closing)) => {
                let inside = &text[quote + 1..closing];
                let is_ignored = self.ignored.get(cells.len()) == Some(&true);
                let has_quotes = !is_ignored && memchr(b'"', inside.as_bytes()).is_some();
                cells.push(if has_quotes {
                    inside.replace("\"\"", "\"").into()
                } else {
                    inside.into()
                });
            }
        }
        (end, byte)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMMAS: Dialect = Dialect { delimiter: b',', quotes: true };

    fn records(text: &str) -> Vec<Result<Vec<String>, &'static str>> {
        let (mut reader, mut cells, mut all) = (Records::new(text, COMMAS), Vec::new(), Vec::new());
        while let Some(outcome) = reader.read(&mut cells) {
            all.push(outcome.map(|()| cells.iter().map(|cell| cell.to_string()).collect()));
        }
        all
    }

    #[test]
    fn quotes_and_line_ends() {
        let found = records("a, \"b,\r\n\"\"c\"\"\" ,5\" disk\r\n\"x\"y,z\rlast,\"open");
        let first = ["a", "b,\r\n\"c\"", "5\" disk"].map(String::from).to_vec();
        assert_eq!(found, [Ok(first), Err(AFTER_QUOTE), Err(UNCLOSED)]);
    }

    #[test]
    fn the_fast_path_for_quotes_reads_what_the_general_one_does() {
        let (mut rng, mut taken) = (fastrand::Rng::with_seed(1), 0);
        let long = "x".repeat(50);
        let pieces = ["a", ",", ",", "\"", "\"b,\n\"", "\"\"\"\"", " ", "\n", "\r\n", "\r", &long];
        for _ in 0..50_000 {
            let text: String = (0..12).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let [mut fast, mut general] = [(); 2].map(|()| Records::new(&text, COMMAS));
            (fast.ignored, general.ignored) = (&[true], &[true]);
            let mut long_cells = Vec::new();
            COMMAS.last_boundary(text.as_bytes(), &mut long_cells);
            fast.long_cells = &long_cells;
            let (mut ranges, mut cells, mut start) = ([0..0, 0..0], Vec::new(), 0);
            while let Some(outcome) = general.read(&mut cells) {
                if fast.read_quoted(&mut ranges).is_some() {
                    assert_eq!(outcome, Ok(()), "{text:?}");
                    assert_eq!(cells, ranges.clone().map(|range| &text[range]), "{text:?}");
                    taken += 1;
                } else {
                    assert_eq!(fast.read(&mut Vec::new()), Some(outcome), "{text:?}");
                }
                assert_eq!(fast.position, general.position, "{text:?}");
                let lines = text[start..fast.position].split(['\r', '\n']).skip(1);
                let most = lines.map(|line| line.matches(',').count()).max().unwrap_or(0);
                let record = start..fast.position;
                let delimiters = COMMAS.delimiters_in(text[record.clone()].as_bytes());
                assert_eq!(delimiters, text[record.clone()].matches(',').count());
                assert_eq!(COMMAS.most_delimiters_in_later_line(text.as_bytes(), record), most);
                start = fast.position;
            }
        }
        assert!(taken > 5_000, "{taken}");
    }

    #[test]
    fn the_closing_quote_is_the_first_that_is_not_doubled() {
        let mut rng = fastrand::Rng::with_seed(1);
        let pairs = "\"".repeat(70);
        let pieces = ["\"\"", "\"\"", "\"\"", "a", "a", "a", "0123456789abcde", &pairs, "\""];
        for _ in 0..5_000 {
            let piece = |_| pieces[rng.usize(..pieces.len()).min(rng.usize(..40))];
            let text: String = (0..40).map(piece).collect();
            let expected = text.replace("\"\"", "..").find('"');
            assert_eq!(Quotes::new(text.as_bytes(), 0).closing(), expected, "{text}");
        }
    }

    #[test]
    fn a_boundary_before_a_long_open_field_is_found() {
        let text = format!("\"a\"\n\"b\",\"{}", "x\n".repeat(5_000));
        assert_eq!(COMMAS.last_boundary(text.as_bytes(), &mut Vec::new()), Some(4));
    }

    #[test]
    fn cutting_at_a_boundary_never_changes_the_records() {
        let mut rng = fastrand::Rng::with_seed(1);
        let pieces = [
            "a",
            "汉",
            ",",
            ",",
            "\"",
            "\"",
            " ",
            "\n",
            "\r",
            "\r\n",
            "\u{feff}",
            "0123456789abcdef",
        ];
        for _ in 0..20_000 {
            let text: String =
                (0..rng.usize(..40)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let Some(cut) =
                COMMAS.last_boundary(&text.as_bytes()[..rng.usize(..=text.len())], &mut Vec::new())
            else {
                continue;
            };
            assert_eq!(
                [records(&text[..cut]), records(&text[cut..])].concat(),
                records(&text),
                "{text:?}"
            );
        }
    }
}
