//! The kinds of value that a price file holds: texts, names, quantities, amounts and dates.
//!
//! The builder takes `&'static str`, so texts are interned as they are read.

use std::{fmt::Display, ops::RangeInclusive};

use ratebook_core::{Decimal, Id, Unit, Zone};

use super::spell::hides_text;
use crate::{
    config::{
        intern,
        node::{Node, Rules},
    },
    error::{Result, quoted},
    formats::cell::number::{self, DecimalStyle},
};

pub const RULES: Rules = Rules { loose_keys: false, max_entries: 2_000 };
const MAX_TEXT_LENGTH: usize = 1_000;
const MAX_NAME_LENGTH: usize = 100;

impl Node<'_> {
    /// One line of text.
    pub fn text(self) -> Result<&'static str> {
        self.line(self.written().ok_or_else(|| self.expected("text in \"quotes\""))?)
    }

    fn line(self, text: &str) -> Result<&'static str> {
        if text.trim().is_empty() || text.contains(hides_text) {
            Err(self.error(format!("expected one line of plain text, found {}", quoted(text))))
        } else if text.chars().count() > MAX_TEXT_LENGTH {
            Err(self.error(format!("a text has at most {MAX_TEXT_LENGTH} characters")))
        } else {
            Ok(intern::text(text.trim()))
        }
    }

    /// An id that usage files and accounts can give.
    pub fn name(self) -> Result<&'static str> {
        self.as_name(self.text()?)
    }

    pub fn key_as_text(self) -> Result<&'static str> {
        self.line(self.key)
    }

    pub fn key_as_name(self) -> Result<&'static str> {
        self.as_name(self.line(self.key)?)
    }

    fn as_name(self, name: &'static str) -> Result<&'static str> {
        let fits = name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || "-_./:@ ".contains(c))
            && name.chars().count() <= MAX_NAME_LENGTH;
        fits.then_some(name).ok_or_else(|| {
            self.error(format!(
                "expected a name like \"text-v2\", of at most {MAX_NAME_LENGTH} letters, digits and \
                 `-_./:@`, found {}",
                quoted(name)
            ))
        })
    }

    pub fn texts(self) -> Result<&'static [&'static str]> {
        Ok(intern::texts(&self.list()?.into_iter().map(Self::text).collect::<Result<Vec<_>>>()?))
    }

    /// The value that goes with one of a fixed list of words.
    pub fn word<T: Copy>(self, words: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = words.iter().find(|word| word.0 == text).map(|word| word.1);
        let known = words.iter().map(|word| word.0);
        found.ok_or_else(|| self.unknown("value", text, known))
    }

    /// One of the variants of `T`, by its id.
    pub fn variant<T: Id>(self) -> Result<T> {
        self.word(&Vec::from_iter(T::ALL.iter().map(|variant| (variant.id(), *variant))))
    }

    fn whole(self) -> Option<u64> {
        let text = self.written()?;
        number::clean_count(text).or_else(|| number::count(text, DecimalStyle::Fixed).ok())
    }

    pub fn within<T: TryFrom<u64> + PartialOrd + Display>(
        self,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        let number = self.whole().and_then(|number| T::try_from(number).ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| {
            self.expected(&format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn positive(self) -> Result<u64> {
        self.whole().filter(|n| *n > 0).ok_or_else(|| self.expected("a whole number above 0"))
    }

    /// Parses a quantity into counted units. If the displayed unit is many counted units, a bare
    /// `5` is ambiguous and is rejected.
    pub fn quantity(self, unit: Unit) -> Result<u64> {
        let text = match self.whole() {
            Some(bare) if (1..unit.size()).contains(&bare) => {
                let form = format!("a quantity with its unit, like \"{bare} {}\"", unit.plural());
                return Err(self.expected(&form));
            }
            Some(bare) => bare.to_string(),
            None => {
                self.written().ok_or_else(|| self.expected("a quantity like 1_000"))?.to_owned()
            }
        };
        self.check(unit.parse(&text))
    }

    pub fn positive_quantity(self, unit: Unit) -> Result<u64> {
        Some(self.quantity(unit)?).filter(|n| *n > 0).ok_or_else(|| self.expected("more than 0"))
    }

    /// An amount of 0 or more, with the decimals that it was written with.
    pub fn amount(self) -> Result<Decimal> {
        let read = |text: &str| {
            // The usual form needs none of the rules for grouped digits and words.
            let is_usual = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
                && (!text.starts_with('0') || text.starts_with("0."));
            if let Some(Ok(amount)) = is_usual.then(|| Decimal::from_str_exact(text)) {
                return Some(amount);
            }
            let amount = number::decimal(text, DecimalStyle::Fixed).ok()?;
            Some(
                Decimal::from_str_exact(text).ok().filter(|same| *same == amount).unwrap_or(amount),
            )
        };
        let amount = self.written().and_then(read).map(|amount| amount.abs());
        amount.ok_or_else(|| self.expected("an amount of 0 or more, like \"0.30\""))
    }

    /// An [`amount`](Self::amount) as the builder takes it.
    pub fn figure(self) -> Result<&'static str> {
        Ok(intern::text(&self.amount()?.to_string()))
    }

    /// A date or an instant, as the builder takes it.
    pub fn time(self, zone: Zone) -> Result<&'static str> {
        let text = self.text().ok().filter(|text| zone.parse(text).is_ok());
        text.ok_or_else(|| self.expected("a date like \"2025-06-01\", or \"2025-06-01 12:00\""))
    }
}
