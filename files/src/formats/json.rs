//! Parses JSON objects into rows, and finds where JSON values end.
//!
//! Most logs hold flat objects, which are split here without allocating. Everything else goes
//! through `serde_json`.

use std::{borrow::Cow, fmt};

use memchr::memchr2;
use ratebook_replies::json::{end_of_string, next_quote_or_backslash};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// A parse error: its byte offset in the chunk, and its message.
pub type ParseError = (usize, String);

const DEEPEST: usize = 64;

/// An object's keys and values. Nested objects get dotted keys, and an array's key ends in `[]`.
#[derive(Clone, Default)]
pub struct Object<'a> {
    pub keys: Vec<Cow<'a, str>>,
    pub cells: Vec<Cow<'a, str>>,
}

impl<'a> Object<'a> {
    /// Parses `text`, which must be exactly one object, and replaces the current keys and cells.
    #[inline]
    pub fn parse(&mut self, text: &'a str) -> Result<(), String> {
        self.keys.clear();
        self.cells.clear();
        if self.parse_flat(text).is_some() {
            return Ok(());
        }
        self.keys.clear();
        self.cells.clear();
        value_end(text.as_bytes(), 0).map_err(|stop| stop.1)?;
        self.add_nested("", text).map_err(|error| describe(&error))
    }

    #[inline]
    fn parse_flat(&mut self, text: &'a str) -> Option<()> {
        let bytes = text.as_bytes();
        let after = |at: usize, wanted: u8| {
            let at = skip_spaces(bytes, at);
            (bytes.get(at) == Some(&wanted)).then_some(at + 1)
        };
        let mut at = after(0, b'{')?;
        loop {
            let (key, end) = string(text, after(at, b'"')?)?;
            at = skip_spaces(bytes, after(end, b':')?);
            let (value, end) = match bytes.get(at)? {
                b'"' => string(text, at + 1)?,
                _ => scalar(text, at).map(|(value, end)| (value.into(), end))?,
            };
            self.keys.push(key);
            self.cells.push(value);
            match after(end, b',') {
                Some(next) => at = next,
                None => {
                    return (skip_spaces(bytes, after(end, b'}')?) == bytes.len()).then_some(());
                }
            }
        }
    }

    fn add_nested(&mut self, prefix: &str, text: &'a str) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let members = parser.deserialize_map(Members)?;
        parser.end()?;
        for (key, value) in members {
            let (key, value) = (format!("{prefix}{key}"), value.get());
            let (key, cell) = match value.as_bytes().first() {
                Some(b'{') => {
                    self.add_nested(&format!("{key}."), value)?;
                    continue;
                }
                Some(b'[') => (key + "[]", value.into()),
                Some(b'"') => (key, serde_json::from_str::<String>(value)?.into()),
                Some(b'n') => (key, "".into()),
                _ => (key, value.into()),
            };
            self.keys.push(key.into());
            self.cells.push(cell);
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<&Cow<'a, str>> {
        self.cells.get(self.keys.iter().position(|known| known == key)?)
    }
}

pub fn describe(error: &serde_json::Error) -> String {
    let text = error.to_string();
    format!("bad JSON: {}", text.split(" at line ").next().unwrap_or(&text))
}

/// The items of an array, unparsed.
pub fn items(array: &str) -> Result<Vec<&str>, String> {
    let items: Vec<&RawValue> = serde_json::from_str(array).map_err(|error| describe(&error))?;
    Ok(items.into_iter().map(RawValue::get).collect())
}

/// A visitor that collects an object's members in a list, because a map would drop repeated keys.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

#[inline]
pub fn skip_spaces(bytes: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\t' | b'\n' | b'\r') = bytes.get(at) {
        at += 1;
    }
    at
}

#[inline]
fn string(text: &str, from: usize) -> Option<(Cow<'_, str>, usize)> {
    let end = next_quote_or_backslash(text.as_bytes(), from)?;
    if text.as_bytes()[end] == b'"' {
        return Some((text[from..end].into(), end + 1));
    }
    let end = end_of_string(text.as_bytes(), from - 1)?;
    Some((serde_json::from_str::<String>(&text[from - 1..end]).ok()?.into(), end))
}

/// Reads an unsigned number, `true`, `false` or `null` (as empty text), and returns it with its end
/// offset.
#[inline]
pub fn scalar(text: &str, from: usize) -> Option<(&str, usize)> {
    let rest = &text[from..];
    let digits = rest.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
    let word = || ["null", "true", "false"].into_iter().find(|word| rest.starts_with(word));
    let value = if digits > 0 { &rest[..digits] } else { word()? };
    Some((if value == "null" { "" } else { value }, from + value.len()))
}

/// The end of the object, array or string at `start`, or `None` if the bytes end first.
pub fn value_end(bytes: &[u8], start: usize) -> Result<Option<usize>, ParseError> {
    let (mut at, mut depth) = (start, 0_usize);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => match end_of_string(bytes, at) {
                Some(end) => at = end - 1,
                None => return Ok(None),
            },
            b'{' | b'[' if depth == DEEPEST => {
                return Err((
                    at,
                    format!("the JSON is nested beyond the limit of {DEEPEST} levels"),
                ));
            }
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
        if depth == 0 && matches!(byte, b'"' | b'}' | b']') {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

/// Tracks, from one chunk to the next, whether a stream of JSON values is inside a top-level array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Nesting {
    in_array: bool,
}

impl Nesting {
    /// Returns the offset just past the last complete record. If `is_last` is set, an incomplete
    /// record is an error.
    pub fn last_boundary(
        &mut self,
        bytes: &[u8],
        is_last: bool,
    ) -> Result<Option<usize>, ParseError> {
        let (mut at, mut in_array, mut boundary) = (0, self.in_array, None);
        while let Some(byte) = bytes.get(at) {
            match byte {
                b'{' | b'"' => {
                    let Some(end) = value_end(bytes, at)? else { break };
                    (boundary, self.in_array) = (Some(end), in_array);
                    at = end - 1;
                }
                b'[' if !in_array => in_array = true,
                b']' if in_array => in_array = false,
                // The last three bytes in this pattern make up a UTF-8 byte-order mark.
                b',' | b' ' | b'\t' | b'\n' | b'\r' | 0xef | 0xbb | 0xbf => {}
                _ => return Err((at, "bad JSON: expected an object for each row".into())),
            }
            at += 1;
        }
        if is_last && (in_array || at < bytes.len()) {
            return Err((at, "the JSON is cut off".into()));
        }
        self.in_array &= !is_last;
        Ok(boundary)
    }
}

/// Yields each record with its byte offset. The chunk must already have been checked by
/// [`Nesting`].
pub fn values(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + memchr2(b'{', b'"', &text.as_bytes()[at..])?;
        at = value_end(text.as_bytes(), start).ok()??;
        Some((start, &text[start..at]))
    })
}
