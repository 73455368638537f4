//! Interprets token columns in a file that matches no known source.
//!
//! `input_tokens` includes the cached tokens in some logs and not in others. Reading it the wrong
//! way bills a long cached prompt many times over or not at all. Its meaning is therefore taken
//! from the other column names or from a total, and if neither decides it, reading stops with an
//! error.

use ratebook_core::{__private::RowValues, Id, ModelColumn, Value};

use super::{
    layout::{InputMeaning, TokenLayout},
    mapping::as_argument,
    vocabulary::INPUT_TOKENS,
};
use crate::formats::sink::Fault;

/// Other normalised headers for the standard token columns, each with what it implies about
/// `input_tokens`.
const OTHER_NAMES: [(&str, ModelColumn, Option<InputMeaning>); 15] = {
    use InputMeaning::{Uncached, Whole};
    use ModelColumn::{CacheRead, CacheWrite, Cached, Reasoning};
    [
        ("cachereadinputtokens", CacheRead, Some(Uncached)),
        ("cachecreationinputtokens", CacheWrite, Some(Uncached)),
        ("cachecreationtokens", CacheWrite, None),
        ("cachewriteinputtokens", CacheWrite, None),
        ("cachewrite5mtokens", CacheWrite, None),
        ("inputtokensdetails.cachewritetokens", CacheWrite, Some(Whole)),
        ("prompttokensdetails.cachewritetokens", CacheWrite, Some(Whole)),
        ("cachedtokens", Cached, Some(Whole)),
        ("cachedinputtokens", Cached, Some(Whole)),
        ("inputcachedtokens", Cached, Some(Whole)),
        ("inputtokensdetails.cachedtokens", Cached, Some(Whole)),
        ("prompttokensdetails.cachedtokens", Cached, Some(Whole)),
        ("completiontokensdetails.reasoningtokens", Reasoning, None),
        ("outputtokensdetails.reasoningtokens", Reasoning, None),
        ("reasoningoutputtokens", Reasoning, None),
    ]
};

/// The columns that are other names of one another.
const SYNONYMS: [&[ModelColumn]; 3] = {
    use ModelColumn::*;
    [&[UncachedInput, PromptCacheMiss], &[CacheRead, PromptCacheHit, Cached], &[Output, Completion]]
};

/// The input that is neither the plain uncached input nor a synonym, and the same for output.
const OTHER_INPUT: [ModelColumn; 6] = {
    use ModelColumn::*;
    [CacheWrite, CacheWrite1h, CacheWrite12h, ExplicitCacheRead, AudioInput, AudioCacheRead]
};
const OTHER_OUTPUT: [ModelColumn; 2] = [ModelColumn::AudioOutput, ModelColumn::ImageOutput];

/// Whether a folded header is another name of the standard column at this index.
pub fn is_other_name(key: &str, column: usize) -> bool {
    let (key, is_total) = key.strip_prefix("total").map_or((key, false), |rest| (rest, true));
    OTHER_NAMES.iter().any(|(name, own, _)| {
        *name == key && Some(column) == if is_total { own.total_index() } else { Some(own.index()) }
    })
}

/// Whether a normalised header is a known name for some token column, and so is not a typo.
pub fn has_meaning(key: &str) -> bool {
    let key = key.strip_prefix("total").unwrap_or(key);
    OTHER_NAMES.iter().any(|(name, ..)| *name == key)
}

/// Infers the meaning of `input_tokens` from the other normalised headers. Returns `None` if they
/// say nothing or disagree.
pub fn meaning_by_names<'k>(keys: impl Iterator<Item = &'k str>) -> Option<InputMeaning> {
    let mut signs = keys.filter_map(|key| {
        let key = key.strip_prefix("total").unwrap_or(key);
        OTHER_NAMES.iter().find(|(name, ..)| *name == key)?.2
    });
    signs.next().filter(|first| signs.all(|sign| sign == *first))
}

/// The indexes of the columns that give the same figure as the one at `column`, itself included.
pub fn same_figure(column: usize) -> impl Iterator<Item = usize> {
    let indexes = |own: &ModelColumn| std::iter::once(own.index()).chain(own.total_index());
    let is_it = move |all: &&[ModelColumn]| all.iter().flat_map(indexes).any(|at| at == column);
    let alone = ModelColumn::ALL.chunks(1);
    SYNONYMS.into_iter().chain(alone).find(is_it).into_iter().flatten().flat_map(indexes)
}

/// The standard column at this index, if it counts the tokens of each call.
pub fn for_each_call(column: usize) -> Option<ModelColumn> {
    ModelColumn::ALL.iter().copied().find(|own| own.total_index() == Some(column + 1))
}

impl TokenLayout {
    /// The index of the standard column that a row's `input_tokens` means.
    #[inline]
    pub fn input_column(
        &self,
        values: RowValues<'_>,
        input: u64,
        total: Option<u64>,
    ) -> Result<usize, Fault> {
        let (cached, output) = (set_apart(values), output(values));
        let by_total = || match u128::from(total?).checked_sub(u128::from(input) + output)? {
            0 => Some(InputMeaning::Whole),
            rest => (rest == cached).then_some(InputMeaning::Uncached),
        };
        let meaning =
            if cached == 0 { Some(InputMeaning::Whole) } else { by_total().or(self.meaning) };
        let column = match meaning.ok_or_else(|| self.unsettled())? {
            InputMeaning::Whole => ModelColumn::Prompt,
            InputMeaning::Uncached => ModelColumn::UncachedInput,
        };
        Ok(column.index() + usize::from(self.is_input_summed))
    }

    #[cold]
    fn unsettled(&self) -> Fault {
        let label = self.input.as_ref().map_or(INPUT_TOKENS, |source| &source.label);
        let (header, total) =
            (as_argument(label), if self.is_input_summed { "total_" } else { "" });
        Fault::fatal(format!(
            "column `{label}`: it includes the cached tokens in some logs and not in others; give \
             `--map {total}prompt_tokens={header}` if it does, or \
             `--map {total}uncached_input_tokens={header}` if not"
        ))
    }
}

/// A row's count in the first of some columns that it fills, for each call or as a sum.
#[inline]
fn figure(values: RowValues<'_>, columns: &[ModelColumn]) -> Option<u128> {
    let count = |at: usize| match values.by_column.get(at) {
        Some(&Value::Count(count)) => Some(count),
        _ => values.tokens.get(at),
    };
    let mut indexes = columns.iter().map(|column| column.index());
    indexes.find_map(|at| count(at).or_else(|| count(at + 1))).map(u128::from)
}

#[inline]
fn sum(values: RowValues<'_>, columns: &[ModelColumn]) -> u128 {
    columns.chunks(1).filter_map(|column| figure(values, column)).sum()
}

/// Returns the input tokens that have their own columns because they are cached or are audio.
fn set_apart(values: RowValues<'_>) -> u128 {
    figure(values, SYNONYMS[1]).unwrap_or(0) + sum(values, &OTHER_INPUT)
}

fn output(values: RowValues<'_>) -> u128 {
    figure(values, SYNONYMS[2]).unwrap_or(0) + sum(values, &OTHER_OUTPUT)
}

/// A row's whole input.
#[inline]
pub fn input(values: RowValues<'_>) -> u128 {
    let parts = || figure(values, SYNONYMS[0]).unwrap_or(0) + set_apart(values);
    figure(values, &[ModelColumn::Prompt]).unwrap_or_else(parts)
}

/// All of a row's tokens, as its `total_tokens` should state them.
#[inline]
pub fn all(values: RowValues<'_>) -> u128 {
    input(values) + output(values)
}
