//! Matches JSON texts that differ from a sample only in some of their values.
//!
//! A program writes the same keys in the same order on every line of its log. A [`Pattern`] keeps the
//! text between the values that may vary. For `{"id":"a1","n":7}` that is `{"id":"`, `","n":` and
//! `}`. Comparing those pieces is several times faster than parsing the keys.

use std::ops::Range;

use super::digits::{short_count, ten_digits};
use super::{Kind, Scanner, strings};

/// The most bytes of fixed text that one step compares.
const PIECE: usize = 48;
/// A sample with more values than this is mostly content, which is unlikely to be repeated.
const MOST_STEPS: usize = 400;

/// What a reader did with a value, if another value of the same type would not change its course.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// It skipped the value.
    Skipped,
    /// It stored the text of a string or a number in the field with this number.
    Text(u8),
    /// It stored a count in the field with this number.
    Count(u8),
}

/// The marked values of a text, in their order.
pub(crate) type Marks = Vec<(Range<usize>, Mark)>;

/// A value that a match found, with the number of its field.
pub(crate) enum Found<'a> {
    Text(u8, &'a str),
    Count(u8, u64),
}

#[derive(Debug)]
pub(crate) struct Pattern(Vec<Step>);

/// Some fixed text, and the value that follows it.
#[derive(Debug)]
#[repr(C, align(16))]
struct Step {
    /// Padded with zeros in front. `mask` has ones in the bytes that are in use.
    text: [u8; PIECE],
    mask: [u8; PIECE],
    length: u8,
    gap: Gap,
}

#[derive(Clone, Copy, Debug)]
enum Gap {
    None,
    /// The content of any string. The quotes of a string are part of the fixed text.
    AnyString,
    /// The same, where the sample had a long one.
    AnyLongString,
    /// A number, `true` or `false`.
    AnyScalar,
    /// Any object or array that opens with this bracket.
    AnyNested(u8),
    String(u8),
    Number(u8),
    Count(u8),
}

/// Replaces each skipped object or array with the values inside it that are likely to vary. A pattern
/// of these marks matches fewer texts, but sooner.
pub(crate) fn innermost(sample: &str, marks: &Marks) -> Option<Marks> {
    fn mark_leaves(value: &mut Scanner<'_>) -> crate::error::Result<()> {
        match value.kind() {
            Kind::Object => value.object(|_, member| mark_leaves(member)),
            Kind::Array => value.array(mark_leaves),
            _ => Ok(()),
        }
    }
    // Words such as `"assistant"`, and the index 0, are the same in most records.
    let may_vary = |value: &str| {
        value.len() > 16
            || !value.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'_' | b'"' | b'0'))
    };
    let mut all = Marks::new();
    for (value, mark) in marks {
        if *mark != Mark::Skipped || !sample[value.clone()].starts_with(['{', '[']) {
            all.push((value.clone(), *mark));
            continue;
        }
        let leaves = Scanner::marks_of(&sample[value.clone()], mark_leaves).ok()?.into_iter();
        let leaves =
            leaves.map(|(leaf, mark)| (value.start + leaf.start..value.start + leaf.end, mark));
        all.extend(leaves.filter(|(leaf, _)| may_vary(&sample[leaf.clone()])));
    }
    Some(all)
}

impl Pattern {
    /// The pattern of texts that equal `sample` outside its marked values. It is `None` if the sample
    /// is too long to be worth one, or has a stored value in an unusual form.
    pub fn of(sample: &str, marks: &Marks) -> Option<Self> {
        let (bytes, mut pattern, mut fixed_from) = (sample.as_bytes(), Self(Vec::new()), 0);
        for (value, mark) in marks {
            let gap = match (*mark, bytes[value.start]) {
                (_, b'n') => continue,
                (Mark::Skipped, b'"') if value.len() > PIECE => Gap::AnyLongString,
                (Mark::Skipped, b'"') => Gap::AnyString,
                (Mark::Skipped, bracket @ (b'{' | b'[')) => Gap::AnyNested(bracket),
                (Mark::Skipped, _) => Gap::AnyScalar,
                (Mark::Text(field), b'"') if value.len() > 2 => Gap::String(field),
                (Mark::Text(field), b'0'..=b'9') => Gap::Number(field),
                (Mark::Count(field), b'0'..=b'9') => Gap::Count(field),
                // An empty string is not stored.
                (Mark::Text(_), b'"') => continue,
                _ => return None,
            };
            let quote = usize::from(bytes[value.start] == b'"');
            pattern.push(bytes.get(fixed_from..value.start + quote)?, gap)?;
            fixed_from = value.end - quote;
        }
        pattern.push(&bytes[fixed_from..], Gap::None).map(|()| pattern)
    }

    fn push(&mut self, fixed: &[u8], gap: Gap) -> Option<()> {
        let mut pieces = fixed.chunks(PIECE);
        let last = pieces.next_back().unwrap_or_default();
        for (piece, gap) in pieces.map(|piece| (piece, Gap::None)).chain([(last, gap)]) {
            let (mut text, mut mask) = ([0; PIECE], [0; PIECE]);
            text[PIECE - piece.len()..].copy_from_slice(piece);
            mask[PIECE - piece.len()..].fill(u8::MAX);
            self.0.push(Step { text, mask, length: piece.len() as u8, gap });
            (self.0.len() <= MOST_STEPS).then_some(())?;
        }
        Some(())
    }

    /// Returns `Some` if all of `text` matches. `take` is given each stored value on the way, so it
    /// may have been called even if the text does not match.
    #[inline(always)]
    pub fn apply<'a>(
        &self,
        text: &'a str,
        mut take: impl FnMut(Found<'a>) -> Option<()>,
    ) -> Option<()> {
        let (bytes, mut at) = (text.as_bytes(), 0);
        for step in &self.0 {
            let start = at + usize::from(step.length);
            step.ends(bytes.get(..start)?).then_some(())?;
            at = match step.gap {
                Gap::Count(field) => {
                    let (count, digits) = short_count(bytes, start)?;
                    take(Found::Count(field, count)).map(|()| start + digits)?
                }
                Gap::None => start,
                Gap::AnyString => strings::end(bytes, start - 1)? - 1,
                Gap::AnyLongString => strings::end_of_long(bytes, start)? - 1,
                Gap::AnyScalar => end_of_scalar(text, start)?,
                Gap::AnyNested(bracket) => end_of_nested(text, start, bracket)?,
                Gap::String(field) | Gap::Number(field) => {
                    let end = match step.gap {
                        // The fixed text that follows starts with a quote, so an escape is a mismatch.
                        Gap::String(_) => strings::next_quote_or_backslash(bytes, start)?,
                        _ => end_of_number(text, start)?,
                    };
                    let value = text.get(start..end).filter(|value| !value.is_empty())?;
                    take(Found::Text(field, value)).map(|()| end)?
                }
            };
        }
        (at == bytes.len()).then_some(())
    }
}

#[inline(never)]
fn end_of_scalar(text: &str, start: usize) -> Option<usize> {
    let scanner = Scanner::at(text, start);
    (scanner.kind() == Kind::Other).then(|| scanner.after_scalar(start).ok())?
}

#[inline(always)]
fn end_of_number(text: &str, start: usize) -> Option<usize> {
    // Most are Unix times.
    let end = start + 10;
    let is_time = text.as_bytes().get(end) == Some(&b',')
        && text.get(start..end).and_then(ten_digits).is_some();
    if is_time { Some(end) } else { end_of_scalar(text, start) }
}

#[inline(never)]
fn end_of_nested(text: &str, start: usize, bracket: u8) -> Option<usize> {
    (text.as_bytes().get(start) == Some(&bracket))
        .then(|| Scanner::at(text, start).skip_nested().ok())?
}

impl Step {
    /// Whether `bytes` end with the fixed text.
    #[inline(always)]
    fn ends(&self, bytes: &[u8]) -> bool {
        match bytes.last_chunk::<PIECE>() {
            // This has no branch, so it compiles to a few vector instructions.
            Some(tail) => {
                (0..PIECE).fold(true, |same, at| same & (tail[at] & self.mask[at] == self.text[at]))
            }
            None => bytes.ends_with(&self.text[PIECE - usize::from(self.length)..]),
        }
    }
}
