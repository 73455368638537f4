//! What one call used, under the standard column names, whichever vendor reported it.

use std::{
    borrow::Cow,
    ops::{Index, IndexMut},
};

use ratebook_core::{__private::TokenCounts, ModelColumn};

use crate::error::{ReplyError, Result};

macro_rules! counted {
    ($($name:ident = $column:literal,)*) => {
        /// A kind of token, or a use of a tool. No token is in two of them, except that
        /// `Reasoning` is a part of `Output`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Counted { $(#[doc = $column] $name,)* }

        impl Counted {
            /// Every kind: first the tokens that have standard columns, then the rest.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The name of its usage column.
            pub const fn column(self) -> &'static str {
                match self { $(Self::$name => $column,)* }
            }
        }
    };
}

counted! {
    UncachedInput = "uncached_input_tokens",
    CacheRead = "cache_read_tokens",
    CacheWrite = "cache_write_tokens",
    CacheWrite1h = "cache_write_1h_tokens",
    CacheWrite12h = "cache_write_12h_tokens",
    ExplicitCacheRead = "explicit_cache_read_tokens",
    AudioInput = "audio_input_tokens",
    AudioCacheRead = "audio_cache_read_tokens",
    Output = "output_tokens",
    AudioOutput = "audio_output_tokens",
    ImageOutput = "image_output_tokens",
    Reasoning = "reasoning_tokens",
    WebSearches = "web_searches",
    PreviewWebSearches = "preview_web_searches",
    FileSearches = "file_searches",
    MapSearches = "map_searches",
    ToolSearches = "tool_searches",
    ToolFetches = "tool_fetches",
    ToolImageSearches = "tool_image_searches",
    SearchResultTokens = "search_result_tokens",
    GeneratedImages = "generated_images",
    ContainerSessions = "container_sessions",
    Other = "other_usage",
}

impl Counted {
    /// Whether every product with models has a column for it.
    pub const fn is_standard(self) -> bool {
        self as usize <= Self::Reasoning as usize
    }
}

/// The columns of the standard kinds, in the order of [`Counted`].
const STANDARD_COLUMNS: [ModelColumn; 12] = [
    ModelColumn::UncachedInput,
    ModelColumn::CacheRead,
    ModelColumn::CacheWrite,
    ModelColumn::CacheWrite1h,
    ModelColumn::CacheWrite12h,
    ModelColumn::ExplicitCacheRead,
    ModelColumn::AudioInput,
    ModelColumn::AudioCacheRead,
    ModelColumn::Output,
    ModelColumn::AudioOutput,
    ModelColumn::ImageOutput,
    ModelColumn::Reasoning,
];

/// A count of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([u64; Counted::ALL.len()]);

impl Counts {
    /// The counts that a call states: those above 0, and the three that a product always expects.
    #[inline]
    pub fn stated(&self) -> impl Iterator<Item = (Counted, u64)> {
        use Counted::{CacheRead, Output, UncachedInput};
        let all = Counted::ALL.iter().copied().zip(self.0.iter().copied());
        all.filter(|&(kind, count)| count > 0 || matches!(kind, UncachedInput | CacheRead | Output))
    }

    /// Gives `tokens` those of the [stated](Self::stated) counts that have standard columns.
    #[inline]
    pub fn copy_tokens_to(&self, tokens: &mut TokenCounts) {
        for (&count, column) in self.0.iter().zip(STANDARD_COLUMNS) {
            use ModelColumn::{CacheRead, Output, UncachedInput};
            if count > 0 || matches!(column, UncachedInput | CacheRead | Output) {
                tokens.set(column.index(), count);
            }
        }
    }

    /// The other stated counts, which are mostly uses of tools.
    #[inline]
    pub fn other_usage(&self) -> impl Iterator<Item = (Counted, u64)> {
        let others = &self.0[STANDARD_COLUMNS.len()..];
        // Most calls have none, which this finds without a branch for each.
        let others = if others.iter().fold(0, |all, count| all | count) > 0 { others } else { &[] };
        let kinds = Counted::ALL[STANDARD_COLUMNS.len()..].iter().copied();
        kinds.zip(others.iter().copied()).filter(|(_, count)| *count > 0)
    }

    /// All tokens of input and output. It serves to rank copies of a reply, so it may saturate.
    #[inline]
    pub fn tokens(&self) -> u64 {
        let tokens = &self.0[..Counted::Reasoning as usize];
        tokens.iter().fold(0, |sum, &count| sum.saturating_add(count))
    }
}

impl Index<Counted> for Counts {
    type Output = u64;

    #[inline]
    fn index(&self, kind: Counted) -> &u64 {
        &self.0[kind as usize]
    }
}

impl IndexMut<Counted> for Counts {
    #[inline]
    fn index_mut(&mut self, kind: Counted) -> &mut u64 {
        &mut self.0[kind as usize]
    }
}

/// One model's part in a reply.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ModelCall<'a> {
    /// The model, with another seller's name before it if the reply shows one.
    pub model: Cow<'a, str>,
    /// What it used.
    pub counts: Counts,
    /// The service tier, if the reply names one.
    pub tier: Option<Cow<'a, str>>,
    /// The region, if the reply names one.
    pub region: Option<Cow<'a, str>>,
    /// The category of a refusal with no output.
    pub refusal: Option<Cow<'a, str>>,
}

impl ModelCall<'_> {
    /// A copy that borrows nothing.
    pub fn into_owned(self) -> ModelCall<'static> {
        ModelCall {
            model: Cow::Owned(self.model.into_owned()),
            counts: self.counts,
            tier: owned(self.tier),
            region: owned(self.region),
            refusal: owned(self.refusal),
        }
    }
}

pub(crate) fn owned(text: Option<Cow<'_, str>>) -> Option<Cow<'static, str>> {
    text.map(|text| Cow::Owned(text.into_owned()))
}

/// Adds counts.
#[inline]
pub fn sum<const N: usize>(counts: [u64; N]) -> Result<u64> {
    let sum = counts.into_iter().try_fold(0, u64::checked_add);
    sum.ok_or_else(too_large)
}

#[cold]
pub(crate) fn too_large() -> ReplyError {
    ReplyError::invalid("the token counts are too large to add")
}

/// Takes a part from the whole that includes it. The names are for the error if it does not fit.
#[inline]
pub fn subtract(whole: u64, whole_name: &str, part: u64, part_name: &str) -> Result<u64> {
    whole.checked_sub(part).ok_or_else(|| {
        ReplyError::invalid(format!(
            "the {part_name} ({part} tokens) cannot be more than the {whole_name} ({whole} tokens)"
        ))
    })
}

#[cfg(test)]
mod tests {
    use ratebook_core::Id;

    use super::*;

    #[test]
    fn each_standard_kind_has_its_own_column() {
        let standard = Counted::ALL.iter().filter(|kind| kind.is_standard());
        assert!(standard.map(|kind| kind.column()).eq(STANDARD_COLUMNS.map(|column| column.id())));
    }
}
