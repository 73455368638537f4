//! A fast path for JSON lines that differ only in their values, as one program's log lines do.
//!
//! A template stores the text between the values. For `{"api":"a","calls":1}` that is `{"api":`,
//! `,"calls":` and `}`. Later lines are split by matching those pieces, so their keys are never
//! parsed.

use std::ops::Range;

use ratebook_replies::json::next_quote_or_backslash;

use super::json::{Object, scalar};
use crate::formats::cell::{number, raw::RawRow};

pub struct Template {
    /// The text before each value.
    gaps: Vec<Box<[u8]>>,
    end: Box<[u8]>,
}

/// Returns the byte range of the content of the value at `at`, and the value's end. Returns `None`
/// if it has escapes.
#[inline(always)]
fn value(text: &str, at: usize) -> Option<(Range<usize>, usize)> {
    let bytes = text.as_bytes();
    if *bytes.get(at)? == b'"' {
        let end = next_quote_or_backslash(bytes, at + 1)?;
        return (bytes[end] == b'"').then_some((at + 1..end, end + 1));
    }
    let (cell, end) = scalar(text, at)?;
    Some((end - cell.len()..end, end))
}

/// Compares bytes without calling `memcmp`, whose overhead is larger than comparing a short key.
#[inline(always)]
fn is_same(ours: &[u8], theirs: &[u8]) -> bool {
    match (ours.first_chunk::<8>(), ours.len()) {
        (Some(first), ..=16) => {
            Some(first) == theirs.first_chunk() && ours.last_chunk::<8>() == theirs.last_chunk()
        }
        _ => ours == theirs,
    }
}

impl Template {
    /// Builds a template from a line that was parsed into `object`. Returns `None` if the line has
    /// arrays or escapes.
    pub fn of(text: &str, object: &Object<'_>) -> Option<Self> {
        let (bytes, mut gaps, mut gap, mut at) = (text.as_bytes(), Vec::new(), 0, 0);
        for cell in &object.cells {
            // Skip the key and its colon, and the keys of any nested objects that open here.
            loop {
                let (_, end) = value(text, at + text[at..].find('"')?)?;
                let rest = text[end..].trim_ascii_start().strip_prefix(':')?.trim_ascii_start();
                at = text.len() - rest.len();
                if !rest.starts_with('{') {
                    break;
                }
            }
            let (_, end) = value(text, at).filter(|(found, _)| text[found.clone()] == **cell)?;
            gaps.push(bytes[gap..at].into());
            (gap, at) = (end, end);
        }
        Some(Self { gaps, end: bytes[gap..].into() })
    }

    /// Splits a line into cells if it matches the template. `cells` is scratch space.
    #[inline(always)]
    pub fn split<'a>(&self, text: &'a str, cells: &'a mut Vec<Range<usize>>) -> Option<Line<'a>> {
        let (bytes, mut at) = (text.as_bytes(), 0);
        cells.resize(self.gaps.len(), 0..0);
        for (gap, cell) in self.gaps.iter().zip(cells.iter_mut()) {
            if !is_same(gap, bytes.get(at..at + gap.len())?) {
                return None;
            }
            (*cell, at) = value(text, at + gap.len())?;
        }
        bytes[at..].iter().eq(&self.end).then_some(Line { bytes, cells })
    }
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    bytes: &'a [u8],
    pub cells: &'a [Range<usize>],
}

impl RawRow for Line<'_> {
    #[inline(always)]
    fn cell(&self, at: usize) -> &[u8] {
        &self.bytes[self.cells[at].clone()]
    }

    #[inline(always)]
    fn count(&self, at: usize) -> Option<u64> {
        number::clean_count_within(self.bytes, self.cells[at].clone())
    }

    #[inline(always)]
    fn joined(&self, run: &Range<usize>) -> Option<&[u8]> {
        self.bytes.get(self.cells[run.start].start..self.cells[run.end - 1].end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_fits_has_the_cells_that_parsing_gives() {
        let shapes = [
            r#"{"a":§,"long_key":§}"#,
            r#"{ "a": {"b": §, "c": {}}, "a very long key indeed" : § } "#,
        ];
        let values = [
            "1",
            "2.5",
            "null",
            "true",
            r#""""#,
            r#""汉,:}""#,
            r#""\"""#,
            "[1]",
            "{}",
            r#"{"x":1}"#,
            "-1",
        ];
        let (mut rng, mut fitted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let [first, second] = [(); 2].map(|()| {
                let shape = shapes[rng.usize(..2)].replace("key", ["key", "kez"][rng.usize(..2)]);
                (0..2)
                    .fold(shape, |line, _| line.replacen('§', values[rng.usize(..values.len())], 1))
            });
            let [model, parsed] = [&first, &second].map(|text| {
                let mut object = Object::default();
                object.parse(text).map(|()| object).unwrap()
            });
            let (template, scratch) = (Template::of(&first, &model), &mut Vec::new());
            if let Some(line) = template.and_then(|template| template.split(&second, scratch)) {
                assert_eq!(model.keys, parsed.keys, "{first} {second}");
                assert!(line.cells.iter().map(|cell| &second[cell.clone()]).eq(&parsed.cells));
                fitted += 1;
            }
        }
        assert!(fitted > 300, "{fitted}");
    }
}
