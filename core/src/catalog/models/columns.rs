//! The usage columns that every product with models has.
//!
//! They come first among the product's columns and in a fixed order, so that counting a row looks
//! up no name.

use crate::{base::id::Id, catalog::field::Field};

ids! {
    /// A standard usage column of a product with models.
    ///
    /// Each count of tokens is for one call, and has a twin such as `total_output_tokens` for the
    /// sum over a row's calls.
    pub enum ModelColumn {
        /// Input that was neither read from the cache nor written to it.
        UncachedInput = "uncached_input_tokens",
        /// Input that was read from the cache.
        CacheRead = "cache_read_tokens",
        /// Input that was written to the cache for the shortest lifetime.
        CacheWrite = "cache_write_tokens",
        /// Input that was written to the cache for an hour.
        CacheWrite1h = "cache_write_1h_tokens",
        /// Input that was written to the cache for twelve hours.
        CacheWrite12h = "cache_write_12h_tokens",
        /// Input that was read from a cache that the caller created.
        ExplicitCacheRead = "explicit_cache_read_tokens",
        /// Audio input that was not cached.
        AudioInput = "audio_input_tokens",
        /// Audio input that was read from the cache.
        AudioCacheRead = "audio_cache_read_tokens",
        /// Text output, reasoning included.
        Output = "output_tokens",
        /// The part of the text output that was reasoning.
        Reasoning = "reasoning_tokens",
        /// Audio output.
        AudioOutput = "audio_output_tokens",
        /// Generated images.
        ImageOutput = "image_output_tokens",
        /// The whole input. It stands in for the uncached input.
        Prompt = "prompt_tokens",
        /// The text output, as the Chat Completions format names it.
        Completion = "completion_tokens",
        /// The input that was read from the cache, as the Chat Completions format names it.
        Cached = "cached_tokens",
        /// Another name for the input that was read from the cache.
        PromptCacheHit = "prompt_cache_hit_tokens",
        /// Another name for the uncached input.
        PromptCacheMiss = "prompt_cache_miss_tokens",
        /// The service tier. Empty, `default` and `standard` mean the same.
        ServiceTier = "service_tier",
        /// The region that served the call. Empty and `global` mean the same.
        Region = "region",
        /// The category of a refusal that had no output.
        Refusal = "refusal",
        /// The name of usage that the call had and that the product cannot price.
        UnpricedUsage = "unpriced_usage",
        /// For a row of sums: a size that the input of each call exceeded.
        InputOver = "input_over",
        /// For a row of sums: a size that the input of no call exceeded.
        InputUpTo = "input_up_to",
    }
}

/// Each token column has a `total_` twin, which holds the sum over all of a row's calls. These are
/// their names, in the order of [`ModelColumn`].
const TOTALS: [&str; 17] = [
    "total_uncached_input_tokens",
    "total_cache_read_tokens",
    "total_cache_write_tokens",
    "total_cache_write_1h_tokens",
    "total_cache_write_12h_tokens",
    "total_explicit_cache_read_tokens",
    "total_audio_input_tokens",
    "total_audio_cache_read_tokens",
    "total_output_tokens",
    "total_reasoning_tokens",
    "total_audio_output_tokens",
    "total_image_output_tokens",
    "total_prompt_tokens",
    "total_completion_tokens",
    "total_cached_tokens",
    "total_prompt_cache_hit_tokens",
    "total_prompt_cache_miss_tokens",
];

/// The number of columns that count tokens. They are declared first.
pub(crate) const TOKEN_COLUMNS: usize = TOTALS.len();

/// The number of standard columns, the `total_` twins included.
#[cfg(any(feature = "text", test))]
pub(crate) const STANDARD_COLUMNS: usize = ModelColumn::ALL.len() + TOTALS.len();

impl ModelColumn {
    /// Its index in [`Product::columns`](crate::Product::columns).
    #[inline]
    pub const fn index(self) -> usize {
        let place = self as usize;
        if place < TOKEN_COLUMNS { 2 * place } else { place + TOKEN_COLUMNS }
    }

    /// The index of its `total_` twin, if it counts tokens.
    #[inline]
    pub const fn total_index(self) -> Option<usize> {
        if (self as usize) < TOKEN_COLUMNS { Some(self.index() + 1) } else { None }
    }

    /// The name of its `total_` twin, if it counts tokens.
    pub fn total_id(self) -> Option<&'static str> {
        TOTALS.get(self as usize).copied()
    }

    fn field(self) -> Field {
        let count = |about| Field::count(self.id(), about);
        let text = |about| Field::text(self.id(), about);
        match self {
            Self::UncachedInput => count("input tokens neither read from the cache nor written"),
            Self::CacheRead => count("input tokens read from the cache"),
            Self::CacheWrite => count("input tokens written to the cache"),
            Self::CacheWrite1h => count("input tokens written to the cache for an hour"),
            Self::CacheWrite12h => count("input tokens written to the cache for twelve hours"),
            Self::ExplicitCacheRead => count("input tokens read from an explicit cache"),
            Self::AudioInput => count("audio input tokens that were not cached"),
            Self::AudioCacheRead => count("audio input tokens read from the cache"),
            Self::Output => count("text output tokens, reasoning included"),
            Self::Reasoning => count("the part of the output that was reasoning"),
            Self::AudioOutput => count("audio output tokens"),
            Self::ImageOutput => count("tokens of generated images"),
            Self::Prompt => count("all input tokens, cached or not").also(&["usage.prompt_tokens"]),
            Self::Completion => {
                count("the same as `output_tokens`").also(&["usage.completion_tokens"])
            }
            Self::Cached => count("the same as `cache_read_tokens`").also(&[
                "usage.prompt_tokens_details.cached_tokens",
                "prompt_tokens_details.cached_tokens",
            ]),
            Self::PromptCacheHit => {
                count("the same as `cache_read_tokens`").also(&["usage.prompt_cache_hit_tokens"])
            }
            Self::PromptCacheMiss => count("the same as `uncached_input_tokens`")
                .also(&["usage.prompt_cache_miss_tokens"]),
            Self::ServiceTier => text("the service tier, as the vendor names it"),
            Self::Region => text("the region that served the call, as the vendor names it"),
            Self::Refusal => text("the category of a refusal that had no output"),
            Self::UnpricedUsage => text("the name of further usage that has no price"),
            Self::InputOver => count("for sums: a size that each call's input exceeded"),
            Self::InputUpTo => count("for sums: a size that no call's input exceeded"),
        }
    }
}

/// The standard columns, in the order of [`ModelColumn::index`].
pub(crate) fn standard_columns() -> Vec<Field> {
    let with_total = |column: &ModelColumn| {
        let total = |id| Field::count(id, "the same, for the whole row").for_whole_row();
        std::iter::once(column.field()).chain(column.total_id().map(total))
    };
    ModelColumn::ALL.iter().flat_map(with_total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_stands_at_its_index() {
        let columns = standard_columns();
        assert_eq!(columns.len(), STANDARD_COLUMNS);
        for column in ModelColumn::ALL {
            assert_eq!(columns[column.index()].name.id, column.id());
            if let Some(total) = column.total_index() {
                assert_eq!(columns[total].name.id, format!("total_{column}"));
            }
        }
    }
}
