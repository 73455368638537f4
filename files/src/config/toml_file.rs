//! Reads and parses a TOML file, and keeps its text so that errors can name their line.
//!
//! The values are kept in a small tree of their own. A tree that can be edited, with its comments
//! and spacing, takes 60 times the memory of the text, which is too much for thousands of models.
//! Short texts are stored inline, since allocating each would take a fifth of the loading time.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8};
use smol_str::SmolStr;
use toml::de::{DeTable, DeValue};

use crate::{
    error::{Error, Result},
    formats::decode::{Decoded, not_valid, unless_utf8},
};

#[derive(Clone, Debug)]
pub struct TomlFile {
    /// What errors and bills call the file.
    pub name: String,
    pub text: String,
    pub root: Item,
}

/// A value with its key, which is empty in a list, and its offset in the text.
#[derive(Clone, Debug)]
pub struct Item {
    pub key: SmolStr,
    pub offset: usize,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    String(SmolStr),
    /// A number or a date. It stays text, so that it never passes through a float.
    Literal(SmolStr),
    Flag(bool),
    List(Box<[Item]>),
    /// In the order of the file.
    Table(Box<[Item]>),
}

impl TomlFile {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        // Old Mac editors end lines with a lone carriage return, which TOML does not allow.
        let text = if text.contains('\n') { text.to_owned() } else { text.replace('\r', "\n") };
        let root = DeTable::parse(&text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::at(place(name, text.as_bytes(), offset), error.message().trim())
        })?;
        let root = item("", 0, DeValue::Table(root.into_inner()));
        Ok(Self { name: name.into(), text, root })
    }

    /// The file's name, and the line of the byte at `offset`.
    pub fn place(&self, offset: usize) -> String {
        place(&self.name, self.text.as_bytes(), offset)
    }
}

/// The parser limits how deep values nest, and so how deep this recurses.
fn item(key: &str, offset: usize, value: DeValue<'_>) -> Item {
    let content = match value {
        DeValue::String(text) => Content::String(SmolStr::new(text)),
        DeValue::Integer(number) => {
            let decimal = i128::from_str_radix(number.as_str(), number.radix());
            Content::Literal(
                decimal.map_or_else(|_| number.to_string(), |it| it.to_string()).into(),
            )
        }
        DeValue::Float(number) => Content::Literal(number.as_str().replace('_', "").into()),
        DeValue::Datetime(time) => Content::Literal(time.to_string().into()),
        DeValue::Boolean(flag) => Content::Flag(flag),
        DeValue::Array(values) => {
            let items = values.into_iter().map(|it| item("", it.span().start, it.into_inner()));
            Content::List(items.collect())
        }
        DeValue::Table(pairs) => {
            let items = pairs
                .into_iter()
                .map(|(key, it)| item(key.get_ref(), key.span().start, it.into_inner()));
            let mut items: Box<[Item]> = items.collect();
            items.sort_by_key(|item| item.offset);
            Content::Table(items)
        }
    };
    Item { key: key.into(), offset, content }
}

fn place(name: &str, text: &[u8], offset: usize) -> String {
    let line_breaks = text.iter().take(offset).filter(|byte| **byte == b'\n');
    format!("{name}, line {}", line_breaks.count() + 1)
}

/// Refuses a file of `size` bytes if it reaches the limit.
pub fn check_size(name: &str, size: usize, limit_mib: usize) -> Result<()> {
    if size < limit_mib << 20 {
        return Ok(());
    }
    Err(Error::at(name, format!("it is too large; such a file must be under {limit_mib} MiB")))
}

/// The text of a file. TOML is UTF-8, but editors on Windows also save UTF-16 and GBK. `stated` is
/// the encoding that the user gave for their usage files, which this file may share.
pub fn read_text(
    path: &Path,
    stated: Option<&'static Encoding>,
    limit_mib: usize,
) -> Result<String> {
    let (name, mut raw, mut bytes) = (path.display().to_string(), Vec::new(), Vec::new());
    File::open(path)
        .and_then(|file| file.take((limit_mib as u64) << 20).read_to_end(&mut raw))
        .map_err(|error| Error::at(&name, error))?;
    check_size(&name, raw.len(), limit_mib)?;
    // Zero bytes are valid UTF-8, but they mean that the file is UTF-16.
    let is_utf8 = stated.is_none() && str::from_utf8(&raw).is_ok() && !raw.contains(&0);
    let encoding = if is_utf8 { Some(UTF_8) } else { unless_utf8(&raw, stated) };
    let decoded =
        Decoded::new(&raw[..], encoding).and_then(|mut text| text.read_to_end(&mut bytes));
    decoded.map_err(|error| Error::at(place(&name, &bytes, bytes.len()), error))?;
    String::from_utf8(bytes).map_err(|error| {
        Error::at(
            place(&name, error.as_bytes(), error.utf8_error().valid_up_to()),
            not_valid(UTF_8),
        )
    })
}
