//! A JSON scanner that reads the few values it is asked for and skips the rest.
//!
//! Nearly all of a reply is message text, which billing does not need. The scanner finds the end of
//! such a string without decoding it, and allocates only to decode a wanted string that has an
//! escape. It checks the whole structure, so a damaged or cut-off document is an error. It does not
//! check the characters inside a string that it skips.

pub(crate) mod digits;
pub(crate) mod pattern;
mod strings;

use std::borrow::Cow;

use self::pattern::{Mark, Marks};
pub use self::strings::{end as end_of_string, next_quote_or_backslash};
use crate::error::{ReplyError, ReplyErrorKind, Result};

/// How deeply objects and arrays may nest. It is the number of bits in the stack of `skip_nested`.
const MAX_DEPTH: u32 = u128::BITS;

/// The type of a JSON value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `{...}`
    Object,
    /// `[...]`
    Array,
    /// `"..."`
    String,
    /// `null`
    Null,
    /// A number, `true` or `false`; also anything invalid, which fails when it is read.
    Other,
}

/// A position in JSON text. Each method that reads a value consumes the whole of it, also where the
/// value is not of the type that was asked for.
#[derive(Clone, Debug)]
pub struct Scanner<'a> {
    text: &'a str,
    /// Between calls, this is the start of a value or the position just after one.
    at: usize,
    depth: u32,
    /// Kept only while a pattern is made.
    marks: Option<Marks>,
}

impl<'a> Scanner<'a> {
    /// A scanner at the first value of `text`.
    #[inline]
    pub fn new(text: &'a str) -> Self {
        Self::at(text, after_spaces(text.as_bytes(), 0))
    }

    #[inline]
    fn at(text: &'a str, at: usize) -> Self {
        Self { text, at, depth: 0, marks: None }
    }

    /// Calls `read` on the first value of `text`, and returns the values that it skipped or marked.
    pub(crate) fn marks_of(
        text: &'a str,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Marks> {
        let mut scanner = Self { marks: Some(Marks::new()), ..Self::new(text) };
        read(&mut scanner).map(|()| scanner.marks.unwrap_or_default())
    }

    /// Calls `read`, and marks the value that it reads. Any marks within that value are dropped.
    #[inline(always)]
    pub(crate) fn marked<T>(
        &mut self,
        mark: Mark,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let start = self.at;
        let value = read(self)?;
        if self.marks.is_some() {
            self.mark_from(start, mark);
        }
        Ok(value)
    }

    #[cold]
    fn mark_from(&mut self, start: usize, mark: Mark) {
        let marks = self.marks.get_or_insert_default();
        marks.truncate(marks.partition_point(|known| known.0.start < start));
        marks.push((start..self.at, mark));
    }

    /// Skips a value of which the caller has seen nothing but the type.
    #[inline]
    fn skip_unread(&mut self) -> Result<()> {
        self.marked(Mark::Skipped, Self::skip)
    }

    /// Calls `read` on the value that is all of `text`, and checks that nothing follows it.
    #[inline]
    pub fn document<T>(text: &'a str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut scanner = Self::new(text);
        let value = read(&mut scanner)?;
        let end = after_spaces(text.as_bytes(), scanner.at);
        if end == text.len() { Ok(value) } else { Err(scanner.expected(end, "nothing more")) }
    }

    /// The type of the next value.
    #[inline]
    pub fn kind(&self) -> Kind {
        match self.text.as_bytes().get(self.at) {
            Some(b'{') => Kind::Object,
            Some(b'[') => Kind::Array,
            Some(b'"') => Kind::String,
            Some(b'n') => Kind::Null,
            _ => Kind::Other,
        }
    }

    /// Calls `member` with each key of an object and the scanner at its value. A value that `member`
    /// does not read is skipped, and so is anything that is not an object.
    #[inline]
    pub fn object(&mut self, mut member: impl FnMut(&str, &mut Self) -> Result<()>) -> Result<()> {
        if self.kind() != Kind::Object {
            return self.skip_unread();
        }
        let mut more = self.open(b'}')?;
        while more {
            let decoded;
            let key = match strings::short(self.text, self.at) {
                Some((key, end)) => {
                    self.at = end;
                    key
                }
                None => {
                    decoded = self.long_key()?;
                    &decoded
                }
            };
            self.at = self.after_colon(self.at)?;
            let start = self.at;
            member(key, self)?;
            if self.at == start {
                self.skip_unread()?;
            }
            more = self.next(b'}')?;
        }
        Ok(())
    }

    /// Calls `item` with the scanner at each item of an array. An item that it does not read is
    /// skipped, and so is anything that is not an array.
    #[inline]
    pub fn array(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if self.kind() != Kind::Array {
            return self.skip_unread();
        }
        let mut more = self.open(b']')?;
        while more {
            let start = self.at;
            item(self)?;
            if self.at == start {
                self.skip_unread()?;
            }
            more = self.next(b']')?;
        }
        Ok(())
    }

    /// Calls `read` on the member `name` of an object, and skips the other members.
    #[inline]
    pub fn member<T>(
        &mut self,
        name: &str,
        mut read: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let mut found = None;
        self.object(|key, value| {
            if key == name {
                found = read(value)?;
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// Reads a string. An empty string and a value of another type give `None`.
    #[inline]
    pub fn string(&mut self) -> Result<Option<Cow<'a, str>>> {
        if self.kind() != Kind::String {
            return self.skip().map(|()| None);
        }
        let (text, end) = match strings::short(self.text, self.at) {
            Some((text, end)) => (Cow::Borrowed(text), end),
            None => self.decode_string()?,
        };
        self.at = end;
        Ok(Some(text).filter(|text| !text.is_empty()))
    }

    /// Reads a value as a table's cell would hold it: a string's content, or the JSON text of
    /// anything else. An empty string and `null` give `None`.
    #[inline]
    pub fn cell(&mut self) -> Result<Option<Cow<'a, str>>> {
        match self.kind() {
            Kind::String | Kind::Null => self.string(),
            _ => self.raw().map(|text| Some(Cow::Borrowed(text))),
        }
    }

    /// Reads a whole number that is 0 or more, or `None` for `null`. Exporters also write `12.0` and
    /// `"12"`, so those are accepted. `name` is the field that an error names.
    #[inline]
    pub fn count(&mut self, name: &str) -> Result<Option<u64>> {
        let bytes = self.text.as_bytes();
        let (mut end, mut count) = (self.at, 0_u64);
        while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
            count = count.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            end += 1;
        }
        // Up to 19 digits cannot have wrapped.
        let is_plain = match end - self.at {
            1 => true,
            2..=19 => bytes[self.at] != b'0',
            _ => false,
        };
        if is_plain && !matches!(bytes.get(end), Some(b'.' | b'e' | b'E')) {
            self.at = end;
            return Ok(Some(count));
        }
        self.unusual_count(name)
    }

    fn unusual_count(&mut self, name: &str) -> Result<Option<u64>> {
        self.cell()?.map(|text| parse_count(&text, name)).transpose()
    }

    /// Skips a value and returns its JSON text.
    #[inline]
    pub fn raw(&mut self) -> Result<&'a str> {
        self.spanned(Self::skip)
    }

    /// Calls `read`, and returns the JSON text that it consumed.
    #[inline]
    pub fn spanned(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<&'a str> {
        let start = self.at;
        read(self)?;
        Ok(&self.text[start..self.at])
    }

    /// The text from the next value on, for a look ahead.
    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Skips a value, checking its structure.
    #[inline]
    pub fn skip(&mut self) -> Result<()> {
        self.at = match self.kind() {
            Kind::String => self.after_string(self.at)?,
            Kind::Object | Kind::Array => self.skip_nested()?,
            _ => self.after_scalar(self.at)?,
        };
        Ok(())
    }

    /// Finds the end of an object or array without recursion. Each bit of `stack` is an open
    /// bracket: 1 for an object and 0 for an array.
    fn skip_nested(&self) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let (mut at, mut stack, mut open) = (self.at, 0_u128, 0);
        loop {
            match bytes.get(at) {
                Some(b'"') => at = self.after_string(at)?,
                Some(&bracket @ (b'{' | b'[')) => {
                    if self.depth + open >= MAX_DEPTH {
                        return Err(too_deep());
                    }
                    at = after_spaces(bytes, at + 1);
                    // In ASCII, each closing bracket comes two places after its opening one.
                    if bytes.get(at) == Some(&(bracket + 2)) {
                        at += 1;
                    } else {
                        (stack, open) = (stack << 1 | u128::from(bracket == b'{'), open + 1);
                        if bracket == b'{' {
                            at = self.after_key(at)?;
                        }
                        continue;
                    }
                }
                _ => at = self.after_scalar(at)?,
            }
            // A value has ended. Close brackets until a comma announces the next value.
            loop {
                if open == 0 {
                    return Ok(at);
                }
                let in_object = stack & 1 == 1;
                match bytes.get(at) {
                    Some(b',') => {
                        at = after_spaces(bytes, at + 1);
                        if in_object {
                            at = self.after_key(at)?;
                        }
                        break;
                    }
                    Some(b'}') if in_object => (stack, open) = (stack >> 1, open - 1),
                    Some(b']') if !in_object => (stack, open) = (stack >> 1, open - 1),
                    Some(b' ' | b'\t' | b'\n' | b'\r') => {}
                    _ => return Err(self.expected(at, "a comma or a closing bracket")),
                }
                at += 1;
            }
        }
    }

    /// Enters an object or array, and says whether it has any content.
    #[inline]
    fn open(&mut self, closing: u8) -> Result<bool> {
        if self.depth >= MAX_DEPTH {
            return Err(too_deep());
        }
        self.at = after_spaces(self.text.as_bytes(), self.at + 1);
        let is_empty = self.text.as_bytes().get(self.at) == Some(&closing);
        self.at += usize::from(is_empty);
        self.depth += u32::from(!is_empty);
        Ok(!is_empty)
    }

    /// Moves past a comma and returns true, or past the closing bracket and returns false.
    #[inline(always)]
    fn next(&mut self, closing: u8) -> Result<bool> {
        let bytes = self.text.as_bytes();
        let at = after_spaces(bytes, self.at);
        match bytes.get(at) {
            Some(b',') => {
                self.at = after_spaces(bytes, at + 1);
                Ok(true)
            }
            Some(&byte) if byte == closing => {
                (self.at, self.depth) = (at + 1, self.depth - 1);
                Ok(false)
            }
            _ => Err(self.expected(at, "a comma or a closing bracket")),
        }
    }

    fn long_key(&mut self) -> Result<Cow<'a, str>> {
        if self.kind() != Kind::String {
            return Err(self.expected(self.at, "a key in quotes"));
        }
        let (key, end) = self.decode_string()?;
        self.at = end;
        Ok(key)
    }

    /// Reads a string of any length, with escapes. Returns its text and the position after it.
    fn decode_string(&self) -> Result<(Cow<'a, str>, usize)> {
        let end = self.after_string(self.at)?;
        let text = strings::unescape(&self.text[self.at + 1..end - 1]);
        Ok((text.ok_or_else(|| self.expected(self.at, "a string with valid escapes"))?, end))
    }

    #[inline(always)]
    fn after_key(&self, at: usize) -> Result<usize> {
        if self.text.as_bytes().get(at) != Some(&b'"') {
            return Err(self.expected(at, "a key in quotes"));
        }
        self.after_colon(self.after_string(at)?)
    }

    #[inline(always)]
    fn after_colon(&self, at: usize) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let at = if bytes.get(at) == Some(&b':') { at } else { after_spaces(bytes, at) };
        match bytes.get(at) {
            Some(b':') => Ok(after_spaces(bytes, at + 1)),
            _ => Err(self.expected(at, "a colon")),
        }
    }

    #[inline(always)]
    fn after_string(&self, at: usize) -> Result<usize> {
        strings::end(self.text.as_bytes(), at).ok_or_else(cut_off)
    }

    #[inline]
    fn after_scalar(&self, start: usize) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let word = |word: &[u8]| match &bytes[start..] {
            rest if rest.starts_with(word) => Ok(start + word.len()),
            rest if word.starts_with(rest) => Err(cut_off()),
            _ => Err(self.expected(start, "a value")),
        };
        let digits = |from: usize| {
            let mut at = from;
            while bytes.get(at).is_some_and(u8::is_ascii_digit) {
                at += 1;
            }
            if at > from { Ok(at) } else { Err(self.expected(at, "a value")) }
        };
        let mut at = match bytes.get(start) {
            Some(b'n') => return word(b"null"),
            Some(b't') => return word(b"true"),
            Some(b'f') => return word(b"false"),
            Some(b'-') => start + 1,
            _ => start,
        };
        at = if bytes.get(at) == Some(&b'0') { at + 1 } else { digits(at)? };
        if bytes.get(at) == Some(&b'.') {
            at = digits(at + 1)?;
        }
        if let Some(b'e' | b'E') = bytes.get(at) {
            at = digits(at + 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-'))))?;
        }
        Ok(at)
    }

    #[cold]
    fn expected(&self, at: usize, what: &str) -> ReplyError {
        if at >= self.text.len() {
            return cut_off();
        }
        let message = format!("bad JSON: expected {what} at byte {}", at + 1);
        ReplyError::new(ReplyErrorKind::Malformed, message)
    }
}

/// Reads `12` or `12.0` as a count. `name` is the field that an error names.
pub fn parse_count(text: &str, name: &str) -> Result<u64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let count = whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'));
    count.ok_or_else(|| ReplyError::invalid(format!("`{name}` must be a whole number, 0 or more")))
}

#[inline(always)]
fn after_spaces(bytes: &[u8], mut at: usize) -> usize {
    // The first comparison settles it for compact JSON.
    while bytes.get(at).is_some_and(|&b| b <= b' ' && matches!(b, b' ' | b'\t' | b'\n' | b'\r')) {
        at += 1;
    }
    at
}

#[cold]
fn cut_off() -> ReplyError {
    ReplyError::new(ReplyErrorKind::CutOff, "bad JSON: the text ends in the middle of a value")
}

#[cold]
fn too_deep() -> ReplyError {
    let message = format!("bad JSON: values are nested more than {MAX_DEPTH} deep");
    ReplyError::new(ReplyErrorKind::Malformed, message)
}
