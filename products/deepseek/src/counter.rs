//! Tokens by kind, from whichever figures of a reply's `usage` a log kept.

use ratebook_core::{Count, Error, Field, Result, Row, UnitCounter};

pub(crate) const HIT: &str = "prompt_cache_hit_tokens";
pub(crate) const MISS: &str = "prompt_cache_miss_tokens";
pub(crate) const COMPLETION: &str = "completion_tokens";
const PROMPT: &str = "prompt_tokens";

/// A figure of `usage`. Its value is its place in [`FIGURES`].
#[derive(Clone, Copy)]
enum Figure {
    Hit,
    Miss,
    Completion,
    Prompt,
    Cached,
}

/// Each figure's column, the column of its total, its meaning and its place in a reply.
#[rustfmt::skip]
const FIGURES: [(&str, &str, &str, &[&str]); 5] = [
    (HIT, "total_prompt_cache_hit_tokens", "input tokens found in the cache, for each call",
        &["usage.prompt_cache_hit_tokens"]),
    (MISS, "total_prompt_cache_miss_tokens", "input tokens not in the cache, for each call",
        &["usage.prompt_cache_miss_tokens"]),
    (COMPLETION, "total_completion_tokens", "output tokens with reasoning, for each call",
        &["usage.completion_tokens"]),
    (PROMPT, "total_prompt_tokens", "hits and misses together, for each call",
        &["usage.prompt_tokens"]),
    ("cached_tokens", "total_cached_tokens", "the hits as OpenAI's format names them",
        &["usage.prompt_tokens_details.cached_tokens", "prompt_tokens_details.cached_tokens"]),
];

impl Figure {
    #[inline(always)]
    fn of(self, row: &Row<'_>) -> Result<Option<Count>> {
        let (each, total, ..) = FIGURES[self as usize];
        match (row.count(2 * self as usize), row.count(2 * self as usize + 1)) {
            (Some(_), Some(_)) => {
                Err(Error::invalid(format!("expected this or `{each}`, found both"))
                    .in_field(total))
            }
            (each, total) => Ok(each.map(Count::PerCall).or(total.map(Count::Total))),
        }
    }
}

/// What is left of the prompt without its hits, or without its misses.
fn rest(prompt: Count, part: Count) -> Result<Count> {
    let rest = match (prompt, part) {
        (Count::PerCall(all), Count::PerCall(part)) => all.checked_sub(part).map(Count::PerCall),
        (Count::Total(all), Count::Total(part)) => all.checked_sub(part).map(Count::Total),
        _ => {
            let cause = "give this and the cache figures all for each call, or all as totals";
            return Err(Error::invalid(cause).in_field(PROMPT));
        }
    };
    let cause = "it is less than the cache hits or misses, which are part of it";
    rest.ok_or_else(|| Error::invalid(cause).in_field(PROMPT))
}

/// The cache hits and the cache misses.
fn input(row: &mut Row<'_>) -> Result<(Count, Count)> {
    let hit = Figure::Hit.of(row)?.or(Figure::Cached.of(row)?);
    Ok(match (hit, Figure::Miss.of(row)?, Figure::Prompt.of(row)?) {
        (Some(hit), Some(miss), prompt) => {
            if prompt.is_some_and(|prompt| rest(prompt, hit) != Ok(miss)) {
                row.warn("`prompt_tokens` is not the cache hits plus misses; those are billed.");
            }
            (hit, miss)
        }
        (Some(hit), None, Some(prompt)) => (hit, rest(prompt, hit)?),
        (None, Some(miss), Some(prompt)) => (rest(prompt, miss)?, miss),
        (None, None, Some(prompt)) => {
            row.assume("no cache figures, so all `prompt_tokens` count as cache misses.");
            (Count::Nothing, prompt)
        }
        (None, Some(miss), None) => {
            row.assume("no `prompt_cache_hit_tokens`, so none are billed.");
            (Count::Nothing, miss)
        }
        (None, None, None) if Figure::Completion.of(row)?.is_none() => {
            let cause = format!("a model's call needs this, `{HIT}` and `{MISS}`, or `{PROMPT}`");
            return Err(Error::invalid(cause).in_field(COMPLETION));
        }
        (hit, None, None) => {
            row.warn(
                "no `prompt_cache_miss_tokens` or `prompt_tokens`, so that input is left out.",
            );
            (hit.unwrap_or(Count::Nothing), Count::Nothing)
        }
    })
}

/// Counts one kind of token.
#[derive(Clone, Copy)]
pub(crate) enum Tokens {
    CacheHit,
    CacheMiss,
    Output,
}

impl UnitCounter for Tokens {
    fn describe(&self) -> String {
        match self {
            Self::CacheHit => format!("`{HIT}`, or else `cached_tokens`"),
            Self::CacheMiss => format!("`{MISS}`, or else `{PROMPT}` less the hits"),
            Self::Output => format!("`{COMPLETION}`"),
        }
    }

    // Not `Quantity`, which lets readers sum rows first: each row's figures must agree.
    fn columns(&self) -> Vec<Field> {
        let pair = |(each, total, about, in_reply)| {
            let total = Field::count(total, "the same, for the whole row").for_whole_row();
            [Field::count(each, about).also(in_reply), total]
        };
        FIGURES.into_iter().flat_map(pair).collect()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        Ok(match self {
            Self::CacheHit => input(row)?.0,
            Self::CacheMiss => input(row)?.1,
            Self::Output => Figure::Completion.of(row)?.unwrap_or_else(|| {
                row.warn("no `completion_tokens`, so their output is left out.");
                Count::Nothing
            }),
        })
    }
}
