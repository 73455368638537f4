//! Reads how many tokens of each kind a row has, from whichever standard columns its log kept.
//!
//! Logs state the same call in different ways. Some give the uncached input, and some only the whole
//! prompt beside its cached part. Figures that are missing or contradict each other are never
//! passed over silently: they are an error, or a remark that the bill shows.

use super::row::{TokenCounts, set_bits};
use crate::{
    base::{
        error::{Error, Result},
        id::Id,
    },
    catalog::{
        field::Value,
        models::{
            checked::Model,
            columns::{ModelColumn, TOKEN_COLUMNS},
            kind::{INPUT_KINDS, KINDS, TokenKind},
        },
        remark::{Remark, RemarkKind, add_once},
    },
};

/// The kind of token that each column counts, in the order of [`ModelColumn`]. Reasoning is a part
/// of the output, and the columns that follow these only restate them.
pub(super) const KIND_OF_COLUMN: [Option<TokenKind>; 12] = [
    Some(TokenKind::Input),
    Some(TokenKind::CacheRead),
    Some(TokenKind::CacheWrite),
    Some(TokenKind::CacheWrite1h),
    Some(TokenKind::CacheWrite12h),
    Some(TokenKind::ExplicitCacheRead),
    Some(TokenKind::AudioInput),
    Some(TokenKind::AudioCacheRead),
    Some(TokenKind::Output),
    None,
    Some(TokenKind::AudioOutput),
    Some(TokenKind::ImageOutput),
];

/// Each column that is another name of one, after that one. The first that a row fills is used.
const SYNONYMS: [(ModelColumn, ModelColumn); 4] = [
    (ModelColumn::UncachedInput, ModelColumn::PromptCacheMiss),
    (ModelColumn::CacheRead, ModelColumn::PromptCacheHit),
    (ModelColumn::CacheRead, ModelColumn::Cached),
    (ModelColumn::Output, ModelColumn::Completion),
];

#[inline]
const fn bit(column: ModelColumn) -> u32 {
    1 << column as usize
}

/// The columns that count input, once the synonyms are resolved.
const INPUT_COLUMNS: u32 = (bit(ModelColumn::Output) - 1) | bit(ModelColumn::Prompt);

/// The columns of the input that the cache or the modality sets apart.
const OTHER_INPUT: u32 = (bit(ModelColumn::Output) - 1) & !bit(ModelColumn::UncachedInput);

/// The token columns of one row.
pub(super) struct Figures {
    /// By column: its count for each call or for the whole row, or 0 if it is empty.
    counts: [u64; TOKEN_COLUMNS],
    /// One bit for each column that the row fills.
    given: u32,
    /// One bit for each column whose count is for the whole row.
    totals: u32,
    synonyms_differ: bool,
}

/// A row's tokens.
#[derive(Default)]
pub(super) struct Tokens {
    /// By kind, summed over the row's calls.
    pub of_row: [u64; KINDS],
    /// One bit for each kind of which there are any.
    pub used: u32,
    /// The least and the most input that one of its calls can have had. They differ only for sums.
    pub input: (u64, u64),
    /// Whether the model produced any reasoning.
    pub has_reasoning: bool,
    /// Whether `has_reasoning` may be true of only some of the row's calls.
    pub reasoning_is_summed: bool,
}

/// The tokens of one call, if [`Figures::split`] treats them like any others of the same shape.
pub(super) struct PlainTokens {
    figures: Figures,
    /// One bit for each column of [`KIND_OF_COLUMN`] that counts any tokens.
    pub above_zero: u32,
    pub input: u64,
}

impl PlainTokens {
    #[inline]
    pub fn new(tokens: &TokenCounts) -> Self {
        Self { figures: Figures::new(tokens), above_zero: 0, input: 0 }
    }

    /// Works out the columns that follow from others, and returns the shape: which columns the call
    /// filled, and which are above 0. It is `None` if the figures are at odds, or are so large that
    /// their sum might overflow.
    #[inline]
    pub fn complete(&mut self) -> Option<u64> {
        let (given, figures) = (self.figures.given, &mut self.figures);
        if given >= bit(ModelColumn::Prompt) {
            figures.add_columns(&[]).ok()?;
            let remark = figures.complete_input(false).ok()?;
            (remark.is_none() && !figures.synonyms_differ).then_some(())?;
        }
        let mut all_bits = 0;
        for place in set_bits(figures.given & (bit(ModelColumn::Prompt) - 1)) {
            let count = figures.counts[place];
            self.above_zero |= u32::from(count > 0) << place;
            all_bits |= count;
        }
        let input = &figures.counts[..ModelColumn::Output as usize];
        self.input = input.iter().fold(0, |sum, count| sum.wrapping_add(*count));
        let is_sound = figures.count(ModelColumn::Reasoning) <= figures.count(ModelColumn::Output);
        (is_sound && all_bits >> 56 == 0)
            .then_some(u64::from(given) << 32 | u64::from(self.above_zero))
    }

    #[inline]
    pub fn count(&self, place: usize) -> u64 {
        self.figures.counts[place]
    }
}

impl Figures {
    #[inline]
    pub fn new(&TokenCounts { counts, given }: &TokenCounts) -> Self {
        Self { counts, given, totals: 0, synonyms_differ: false }
    }

    /// Adds the token columns among a row's other values, and resolves the synonyms.
    #[inline]
    pub fn add_columns(&mut self, values: &[Value<'_>]) -> Result<()> {
        for (&column, pair) in ModelColumn::ALL[..TOKEN_COLUMNS].iter().zip(values.as_chunks().0) {
            let (count, is_total) = match *pair {
                [Value::Count(_), Value::Count(_)] => return Err(both(column)),
                [_, Value::Count(_)] if self.has(column) => return Err(both(column)),
                [Value::Count(each), _] => (each, false),
                [_, Value::Count(total)] => (total, true),
                _ => continue,
            };
            self.set(column, count, is_total);
        }
        // The synonyms are the columns from `Completion` on.
        if self.given < bit(ModelColumn::Completion) {
            return Ok(());
        }
        for (column, synonym) in SYNONYMS {
            if self.has(synonym) && self.has(column) {
                self.synonyms_differ |= self.count(column) != self.count(synonym);
            } else if self.has(synonym) {
                self.set(column, self.count(synonym), self.is_total(synonym));
            }
        }
        Ok(())
    }

    /// Whether the row fills no column of tokens at all.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.given == 0
    }

    /// Whether the row reports one or more tokens.
    #[inline]
    pub fn has_tokens(&self) -> bool {
        set_bits(self.given).any(|place| self.counts[place] > 0)
    }

    #[inline]
    fn has(&self, column: ModelColumn) -> bool {
        self.given & bit(column) != 0
    }

    #[inline]
    fn is_total(&self, column: ModelColumn) -> bool {
        self.totals & bit(column) != 0
    }

    #[inline]
    fn count(&self, column: ModelColumn) -> u64 {
        self.counts[column as usize]
    }

    #[inline]
    fn set(&mut self, column: ModelColumn, count: u64, is_total: bool) {
        self.counts[column as usize] = count;
        self.given |= bit(column);
        self.totals |= if is_total { bit(column) } else { 0 };
    }

    /// Works out the tokens of each kind. Remarks are made only about the kinds that `model` has a
    /// price for, so an embedding model's row is not expected to have output.
    #[inline]
    pub fn split(
        &mut self,
        tokens: &mut Tokens,
        values: &[Value<'_>],
        calls: u64,
        model: Option<&Model>,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        if self.is_empty() {
            let cause = "a model's call needs this and `prompt_tokens` or `uncached_input_tokens`";
            return Err(Error::invalid(cause).in_field(ModelColumn::Output.id()));
        }
        let prices =
            |kind: TokenKind| model.is_some_and(|model| model.meters[kind as usize].is_some());
        let mut remark = |kind, text: &'static str| add_once(remarks, Remark::new(kind, text));
        if let Some((kind, text)) = self.complete_input(prices(TokenKind::CacheRead))? {
            remark(kind, text);
        }
        if self.synonyms_differ {
            remark(RemarkKind::Warning, "two columns that mean the same count of tokens differ.");
        }
        let outputs = bit(ModelColumn::Output)
            | bit(ModelColumn::AudioOutput)
            | bit(ModelColumn::ImageOutput);
        if self.given & outputs == 0 && prices(TokenKind::Output) {
            let text = "no `output_tokens` or `completion_tokens`, so their output is left out.";
            remark(RemarkKind::Warning, text);
        }
        let may_have_reasoned =
            !self.has(ModelColumn::Reasoning) && self.count(ModelColumn::Output) > 0;
        if may_have_reasoned && prices(TokenKind::ThinkingOutput) {
            let text = "no `reasoning_tokens` are reported, so the thinking price is not applied.";
            remark(RemarkKind::Assumption, text);
        }
        let of_row = |column: ModelColumn| match self.is_total(column) {
            true => Ok(self.count(column)),
            false => self.count(column).checked_mul(calls).ok_or_else(|| too_many(column)),
        };
        if of_row(ModelColumn::Reasoning)? > of_row(ModelColumn::Output)? {
            let text = "`reasoning_tokens` is more than the output, which should include it. Only the output is billed.";
            remark(RemarkKind::Warning, text);
        }
        for place in set_bits(self.given) {
            let Some(&Some(kind)) = KIND_OF_COLUMN.get(place) else { continue };
            let count = of_row(ModelColumn::ALL[place])?;
            tokens.of_row[kind as usize] = count;
            tokens.used |= u32::from(count > 0) << kind as usize;
        }
        tokens.input = if self.totals & INPUT_COLUMNS == 0 {
            let each = self.other_input()?.checked_add(self.count(ModelColumn::UncachedInput));
            let each = each.ok_or_else(|| too_many(ModelColumn::Prompt))?;
            (each, each)
        } else {
            let hint = |column: ModelColumn| match values.get(column.index()) {
                Some(&Value::Count(size)) => Some(size),
                _ => None,
            };
            let all =
                tokens.of_row[..INPUT_KINDS].iter().fold(0_u64, |sum, n| sum.saturating_add(*n));
            let least = hint(ModelColumn::InputOver).filter(|over| *over > 0);
            let least = least.map_or(0, |over| over.saturating_add(1));
            (least, hint(ModelColumn::InputUpTo).map_or(all, |most| most.min(all)).max(least))
        };
        tokens.has_reasoning = self.count(ModelColumn::Reasoning) > 0;
        tokens.reasoning_is_summed = self.is_total(ModelColumn::Reasoning);
        Ok(())
    }

    /// The input that is set apart from the plain uncached input.
    #[inline]
    fn other_input(&self) -> Result<u64> {
        let mut places = set_bits(self.given & OTHER_INPUT);
        let sum = places.try_fold(0_u64, |sum, place| sum.checked_add(self.counts[place]));
        sum.ok_or_else(|| too_many(ModelColumn::Prompt))
    }

    /// Fills in the uncached input or the cache reads from `prompt_tokens`, where one is missing.
    /// Gives what the bill should say about that.
    #[inline]
    fn complete_input(
        &mut self,
        has_cache_price: bool,
    ) -> Result<Option<(RemarkKind, &'static str)>> {
        use ModelColumn::{CacheRead, Prompt, UncachedInput};
        let knows_cache = self.has(CacheRead) || self.has(ModelColumn::ExplicitCacheRead);
        let assume =
            |text| (!knows_cache && has_cache_price).then_some((RemarkKind::Assumption, text));
        if !self.has(Prompt) {
            let no_input =
                "no `uncached_input_tokens` or `prompt_tokens`, so that input is left out.";
            return Ok(match self.has(UncachedInput) {
                true => assume("no `cache_read_tokens`, so none are billed."),
                false => Some((RemarkKind::Warning, no_input)),
            });
        }
        let (is_total, totals) = (self.is_total(Prompt), self.totals & INPUT_COLUMNS);
        let parts = self.other_input()?.checked_add(self.count(UncachedInput));
        let rest = match parts.and_then(|parts| self.count(Prompt).checked_sub(parts)) {
            _ if totals != 0 && totals != self.given & INPUT_COLUMNS => {
                Err("give this and the cache figures all for each call, or all as totals")
            }
            Some(rest) => Ok(rest),
            None => Err("it is less than the cached or uncached tokens, which are part of it"),
        };
        if self.has(UncachedInput) && knows_cache {
            let text = "`prompt_tokens` is not the sum of the cached and uncached tokens; those are billed.";
            return Ok((rest != Ok(0)).then_some((RemarkKind::Warning, text)));
        }
        let rest = rest.map_err(|cause| Error::invalid(cause).in_field(Prompt.id()))?;
        if self.has(UncachedInput) {
            self.set(CacheRead, rest, is_total);
            return Ok(None);
        }
        self.set(UncachedInput, rest, is_total);
        Ok(assume("no cache figures, so all `prompt_tokens` count as uncached."))
    }
}

#[cold]
fn both(column: ModelColumn) -> Error {
    Error::invalid(format!("expected this or `{column}`, found both"))
        .in_field(column.total_id().unwrap_or_default())
}

#[cold]
fn too_many(column: ModelColumn) -> Error {
    Error::overflow().in_field(column.id())
}
