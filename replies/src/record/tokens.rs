//! Splits a vendor's figures, which overlap, into counts that do not.
//!
//! OpenAI's, Qwen's and Gemini's input includes what the cache read and wrote, and Anthropic's does
//! not. Gemini's output excludes its thoughts, and the others' includes them.

use crate::{
    counts::{Counted, Counts, subtract, sum},
    doubt::{Doubt, Doubts},
    error::{ReplyError, Result},
    record::figures::{Figure, Figures},
};

/// What the reply around the figures says about them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Context {
    /// Whether `input_tokens` includes the cache, if the reply's type settles that.
    pub input_includes_cache: Option<bool>,
    /// The reply holds embeddings, so it has no output.
    pub is_embedding: bool,
    /// Gemini's tool results came from searches alone.
    pub tool_results_are_searches: bool,
}

/// Writes the counts of tokens, which must all be 0 before.
#[inline(always)]
pub(super) fn split(
    figures: &Figures,
    context: Context,
    counts: &mut Counts,
    doubts: &mut Doubts,
) -> Result<()> {
    doubts.add_if(figures.has_any(&[Figure::Unread]), Doubt::UnreadCount);
    let reads = cache_reads(figures)?;
    let writes = split_writes(figures, counts, doubts)?;
    let cache = sum([reads, writes])?;
    let is_gemini = figures.has_any(&[Figure::GeminiPrompt, Figure::GeminiOutput]);
    let input = if is_gemini {
        figures.count(Figure::GeminiPrompt)
    } else {
        whole_input(figures, context, reads, cache)?
    };
    let uncached = subtract(input, "whole input", cache, "cached input")?;

    // Audio that the uncached input has no room for must have been read from the cache.
    let audio = figures.count(Figure::InputAudio);
    let cached_audio = figures.get(Figure::CachedAudio).unwrap_or(audio.saturating_sub(uncached));
    let audio = subtract(audio, "audio input", cached_audio, "cached audio")?;
    let read_kind = match figures.has_any(&[Figure::ExplicitCache]) {
        true => Counted::ExplicitCacheRead,
        false => Counted::CacheRead,
    };
    counts[read_kind] = subtract(reads, "cached input", cached_audio, "cached audio")?;
    counts[Counted::UncachedInput] = subtract(uncached, "uncached input", audio, "audio input")?;
    counts[Counted::AudioInput] = audio;
    counts[Counted::AudioCacheRead] = cached_audio;

    let (output, reasoning) = if is_gemini {
        add_tool_results(figures, context, counts)?;
        gemini_output(figures, input, doubts)?
    } else {
        output(figures, context, input, cache, doubts)?
    };
    counts[Counted::AudioOutput] = figures.count(Figure::OutputAudio);
    counts[Counted::ImageOutput] = figures.count(Figure::OutputImages);
    let media = sum([counts[Counted::AudioOutput], counts[Counted::ImageOutput]])?;
    counts[Counted::Output] = subtract(output, "whole output", media, "audio and image output")?;
    doubts.add_if(reasoning > counts[Counted::Output], Doubt::ReasoningExceedsOutput);
    counts[Counted::Reasoning] = reasoning.min(counts[Counted::Output]);
    Ok(())
}

/// The one count that several fields report. A proxy may write 0 in a field that it does not know.
#[inline]
fn agreed<const N: usize>(figures: &Figures, fields: [Figure; N], what: &str) -> Result<u64> {
    if !figures.has_any(&fields) {
        return Ok(0);
    }
    let counts = fields.map(|field| figures.count(field));
    let most = counts.into_iter().max().unwrap_or(0);
    match counts.into_iter().find(|&count| count != 0 && count != most) {
        None => Ok(most),
        Some(other) => Err(ReplyError::invalid(format!(
            "the usage gives two different counts of {what}: {most} and {other}"
        ))),
    }
}

#[inline]
fn cache_reads(figures: &Figures) -> Result<u64> {
    agreed(figures, [Figure::Cached, Figure::CacheHits, Figure::MessagesReads], "cache reads")
}

/// Counts the cache writes of each lifetime, and returns their sum. Writes that the split by
/// lifetime does not cover have the default lifetime.
#[inline(always)]
fn split_writes(figures: &Figures, counts: &mut Counts, doubts: &mut Doubts) -> Result<u64> {
    let fields = [Figure::Writes, Figure::MessagesWrites];
    if !figures.has_any(&fields)
        && !figures.has_any(&[Figure::ShortWrites, Figure::Writes1h, Figure::Writes12h])
    {
        return Ok(0);
    }
    let stated = agreed(figures, fields, "cache writes")?;
    counts[Counted::CacheWrite1h] = figures.count(Figure::Writes1h);
    counts[Counted::CacheWrite12h] = figures.count(Figure::Writes12h);
    let long = sum([counts[Counted::CacheWrite1h], counts[Counted::CacheWrite12h]])?;
    let by_lifetime = sum([long, figures.count(Figure::ShortWrites)])?;
    doubts.add_if(by_lifetime > stated && figures.has_any(&fields), Doubt::LifetimesExceedWrites);
    let writes = stated.max(by_lifetime);
    counts[Counted::CacheWrite] = writes - long;
    Ok(writes)
}

/// All input, with what the cache read and wrote.
#[inline(always)]
fn whole_input(figures: &Figures, context: Context, reads: u64, cache: u64) -> Result<u64> {
    let prompt = figures.get(Figure::Prompt);
    if let Some(misses) = figures.get(Figure::CacheMisses).filter(|&n| n > 0 || prompt.is_none()) {
        let input = sum([reads, misses])?;
        return match prompt {
            Some(prompt) if prompt != input => Err(ReplyError::invalid(format!(
                "the cache's hits ({reads}) and misses ({misses}) do not add up to \
                 `prompt_tokens` ({prompt})"
            ))),
            _ => Ok(input),
        };
    }
    // Some proxies write both names, and leave 0 in the one that the vendor did not send.
    match (prompt, figures.get(Figure::Input)) {
        (Some(prompt), input) if prompt > 0 || input.is_none() => Ok(prompt),
        (_, Some(input)) if input_includes_cache(figures, context, input) => Ok(input),
        (_, Some(input)) => sum([input, cache]),
        _ => figures
            .get(Figure::Total)
            .filter(|_| context.is_embedding)
            .ok_or_else(|| ReplyError::invalid("the usage has no count of input tokens")),
    }
}

/// The names of the cache's figures settle it. Where a reply has both vendors' names, its type
/// does, or else its total.
fn input_includes_cache(figures: &Figures, context: Context, input: u64) -> bool {
    let has_messages_names = figures.has_any(&[Figure::MessagesReads, Figure::MessagesWrites]);
    let has_other_names = figures.has_any(&[Figure::Cached, Figure::CacheHits, Figure::Writes]);
    let fits_total = figures.get(Figure::Total) == input.checked_add(figures.count(Figure::Output));
    match (has_messages_names, has_other_names) {
        (false, true) => true,
        // Qwen's native format may use Anthropic's name for writes that its input includes.
        (true, false) => context.input_includes_cache == Some(true) && fits_total,
        _ => context.input_includes_cache.unwrap_or(fits_total),
    }
}

/// The whole output, and the reasoning in it.
#[inline]
fn output(
    figures: &Figures,
    context: Context,
    input: u64,
    cache: u64,
    doubts: &mut Doubts,
) -> Result<(u64, u64)> {
    let (output, reasoning) = (figures.count(Figure::Output), figures.count(Figure::Reasoning));
    let parts = sum([input, output])?;
    let Some(total) = figures.get(Figure::Total).filter(|&total| total > 0) else {
        let is_missing = !figures.has_any(&[Figure::Output]) && !context.is_embedding;
        doubts.add_if(is_missing, Doubt::NoOutputCount);
        return Ok((output, reasoning));
    };
    // Some compatible APIs report reasoning beside the output, which only their total shows.
    if total.checked_sub(parts) == Some(reasoning) {
        return Ok((output + reasoning, reasoning));
    }
    // A total that is added to a Messages reply may leave out the cache, as its input does.
    let is_without_cache = !figures.has_any(&[Figure::Prompt])
        && figures.get(Figure::Input) == input.checked_sub(cache)
        && Some(total) == parts.checked_sub(cache);
    doubts.add_if(total != parts && !is_without_cache, Doubt::TotalDiffers);
    Ok((output, reasoning))
}

fn gemini_output(figures: &Figures, input: u64, doubts: &mut Doubts) -> Result<(u64, u64)> {
    let thoughts = figures.count(Figure::Thoughts);
    let output = sum([figures.count(Figure::GeminiOutput), thoughts])?;
    // The Interactions API's total may leave out the tools' results.
    let without_tools = sum([input, output])?;
    let with_tools = sum([without_tools, figures.count(Figure::ToolResults)])?;
    let total = figures.get(Figure::Total).filter(|&total| total > 0);
    let differs = total.is_some_and(|total| total != with_tools && total != without_tools);
    doubts.add_if(differs, Doubt::TotalDiffers);
    Ok((output, thoughts))
}

/// Gemini bills the results of its tools as input, except for what a search retrieved.
fn add_tool_results(figures: &Figures, context: Context, counts: &mut Counts) -> Result<()> {
    let results = figures.count(Figure::ToolResults);
    if context.tool_results_are_searches {
        counts[Counted::SearchResultTokens] = results;
        return Ok(());
    }
    let audio = figures.count(Figure::ToolResultAudio);
    let text = subtract(results, "tools' results", audio, "audio in them")?;
    counts[Counted::UncachedInput] = sum([counts[Counted::UncachedInput], text])?;
    counts[Counted::AudioInput] = sum([counts[Counted::AudioInput], audio])?;
    Ok(())
}
