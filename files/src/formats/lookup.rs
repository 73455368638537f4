//! Finds one named value in a record without parsing the rest.
//!
//! Log readers parse only a record's usage counts. If the user groups by another field, or takes
//! the time from one, this module finds it on demand and skips message text without decoding it.

use std::borrow::Cow;

use ratebook_replies::json::end_of_string;

use super::{
    cell::text::Cells,
    json::{skip_spaces, value_end},
};

/// A record whose values can be found by name.
#[derive(Clone, Copy)]
pub enum Record<'a> {
    Json(&'a str),
    Row { header: &'a [String], cells: &'a Cells<'a> },
}

impl<'a> Record<'a> {
    /// A record with no values.
    pub const EMPTY: Self = Self::Json("");

    /// The value at a path such as `user.team`, which may lead into JSON text within a string or a
    /// cell. Names match in any case, with or without spaces, hyphens and underscores.
    pub fn get(self, path: &str) -> Option<Cow<'a, str>> {
        match self {
            Self::Json(text) => in_object(text, path, 0),
            Self::Row { header, cells } => {
                header.iter().zip(cells).find_map(|(name, cell)| match after_name(path, name)? {
                    "" => Some(Cow::Borrowed(&cell[..])),
                    rest => in_object(cell, rest, 1),
                })
            }
        }
    }

    /// Returns the names of the record's top-level values.
    pub fn names(self) -> Vec<&'a str> {
        match self {
            Self::Json(text) => members(text).map(|(key, _)| key).collect(),
            Self::Row { header, .. } => header.iter().map(String::as_str).collect(),
        }
    }
}

fn in_object<'a>(text: &'a str, path: &str, depth: usize) -> Option<Cow<'a, str>> {
    members(text).filter(|_| depth < 64).find_map(|(key, value)| {
        match (after_name(path, key)?, value.as_bytes().first()?) {
            ("", b'{') => None,
            ("", _) => as_cell(value),
            (rest, b'"') => Some(in_object(&as_cell(value)?, rest, depth + 1)?.into_owned().into()),
            (rest, _) => in_object(value, rest, depth + 1),
        }
    })
}

/// Converts a JSON value to cell text. A string is unescaped, a null becomes empty, and anything
/// else stays as written.
pub fn as_cell(value: &str) -> Option<Cow<'_, str>> {
    match value.strip_prefix('"') {
        Some(rest) if !rest.contains('\\') => rest.strip_suffix('"').map(Cow::Borrowed),
        Some(_) => serde_json::from_str::<String>(value).ok().map(Cow::Owned),
        None => Some(Cow::Borrowed(if value == "null" { "" } else { value })),
    }
}

/// If `path` starts with `name`, returns the rest of the path after the dot.
fn after_name<'p>(path: &'p str, name: &str) -> Option<&'p str> {
    let is_filler = |byte: &u8| matches!(byte, b' ' | b'_' | b'-');
    let mut ours = path.bytes().enumerate().filter(|(_, byte)| !is_filler(byte));
    for theirs in name.trim_end_matches("[]").bytes().filter(|byte| !is_filler(byte)) {
        ours.next().filter(|(_, byte)| byte.eq_ignore_ascii_case(&theirs))?;
    }
    match ours.next() {
        None => Some(""),
        Some((at, b'.')) => Some(&path[at + 1..]),
        Some(_) => None,
    }
}

/// The keys and unparsed values of an object, up to the first that is not well formed.
pub fn members(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let (bytes, mut at, mut expected) = (text.as_bytes(), 0, b'{');
    std::iter::from_fn(move || {
        let after = |at: usize, wanted: u8| {
            let at = skip_spaces(bytes, at);
            (bytes.get(at) == Some(&wanted)).then_some(at + 1)
        };
        let key = after(after(at, expected)?, b'"')?;
        let key_end = end_of_string(bytes, key - 1)? - 1;
        let start = skip_spaces(bytes, after(key_end + 1, b':')?);
        let end = match bytes.get(start)? {
            b'"' | b'{' | b'[' => value_end(bytes, start).ok()??,
            _ => start + bytes[start..].iter().position(|byte| b",} \t\r\n".contains(byte))?,
        };
        (at, expected) = (end, b',');
        Some((&text[key..key_end], &text[start..end]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_lead_through_objects_dotted_keys_and_json_text() {
        let text = r#"{"text":"\"team\":1", "user": {"Team_Id": 7, "x": null}, "a.b": "c\n",
            "meta": "{\"key\": \"k\"}", "tags": ["x"]}"#;
        let get = |path| Record::Json(text).get(path).map(Cow::into_owned);
        let found = ["user.team-id", "user.x", "a.b", "meta.key", "tags"].map(get);
        assert_eq!(found, ["7", "", "c\n", "k", r#"["x"]"#].map(|cell| Some(cell.into())));
        assert_eq!(["team", "user", "use", "user.team", "a"].map(get), [const { None }; 5]);
    }
}
