//! Finds a product, an API or a choice by any of its names.

use foldhash::HashMapExt;
use ratebook_core::{Error, Name};

use crate::formats::cell::text::{folded, trimmed};

pub struct Names {
    what: &'static str,
    ids: Vec<&'static str>,
    exact: foldhash::HashMap<&'static str, usize>,
    folded: foldhash::HashMap<String, usize>,
}

impl Names {
    pub fn new<'a>(what: &'static str, names: impl IntoIterator<Item = &'a Name>) -> Self {
        let (mut ids, mut spellings) = (Vec::new(), Vec::new());
        for (index, name) in names.into_iter().enumerate() {
            ids.push(name.id);
            spellings.extend(name.spellings().map(|spelling| (spelling, index)));
        }
        // Drop any alias that two items share, because it would be ambiguous.
        let keys: Vec<_> = spellings.iter().map(|(name, _)| folded(name)).collect();
        let mut owners = foldhash::HashMap::with_capacity(keys.len());
        for (key, &(_, index)) in keys.iter().zip(&spellings) {
            let owner = owners.entry(key).or_insert(Some(index));
            *owner = owner.filter(|owner| *owner == index);
        }
        let is_clear: Vec<_> = keys.iter().map(|key| owners[key].is_some()).collect();
        let (mut exact, mut folded) = (
            foldhash::HashMap::with_capacity(keys.len()),
            foldhash::HashMap::with_capacity(keys.len()),
        );
        for (((name, index), key), is_clear) in spellings.into_iter().zip(keys).zip(is_clear) {
            if is_clear || name == ids[index] {
                exact.insert(name, index);
                folded.insert(key, index);
            }
        }
        Self { what, ids, exact, folded }
    }

    #[inline]
    pub fn exact(&self, text: &str) -> Option<usize> {
        self.exact.get(text).copied()
    }

    /// Finds an item by a name that is already normalised with [`folded`].
    pub fn by_key(&self, key: &str) -> Option<usize> {
        self.folded.get(key).copied()
    }

    /// Finds an item, ignoring case and spaces. It also accepts `2.0` for the name `2`, as
    /// spreadsheets write it.
    pub fn find(&self, text: &str) -> Result<usize, Error> {
        let key = folded(text);
        let is_negative = trimmed(text).starts_with('-');
        let whole_number = key.strip_suffix(".0").filter(|rest| rest.parse::<u64>().is_ok());
        let found = self.folded.get(&key).or_else(|| self.folded.get(whole_number?));
        let found = found.filter(|_| !is_negative);
        let (text, ids) = (trimmed(text), self.ids.iter().copied());
        found.copied().ok_or_else(|| match self.what {
            "product" => unknown_product(text, ids),
            what => Error::unknown(what, text, ids),
        })
    }
}

pub fn unknown_product<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let placeholder = ratebook_core::Product::for_unknown_models().id();
    let known = known.into_iter().filter(|id| *id != placeholder);
    Error::invalid(format!(
        "{}; a price file (`--prices`, see docs/price-files.md) can add a product",
        Error::unknown("product", name, known)
    ))
}
