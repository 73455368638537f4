//! Hands the calls of a reply to a reader's output.

use ratebook_core::__private::TokenCounts;
use ratebook_replies::{
    ReplyError,
    parts::{Calls, Counted, Doubt, ModelCall},
};

use crate::{
    formats::sink::Fault,
    sources::source::{Call, CallId, Output},
};

/// The reason for leaving out a request that the vendor refused.
pub const FAILED: &str = "are requests that failed and have no usage";
/// The warning about a call that was answered but reports nothing.
pub const NO_USAGE: &str = "of calls that report no usage, whose cost is unknown and not included";
/// The warning about a log that has only the whole input.
pub const NO_CACHE_FIGURES: &str =
    "with no figures for the cache, whose input was all billed as uncached";

impl From<ReplyError> for Fault {
    fn from(error: ReplyError) -> Self {
        Self::bad(error.to_string())
    }
}

/// Counts each of `calls`, with the time, id, seller and labels of `origin`, and gives its warnings.
#[inline]
pub fn emit(calls: &Calls<'_>, origin: &Call<'_>, out: &mut dyn Output) -> Result<(), Fault> {
    emit_one(&calls.answer, origin, out)?;
    for (index, call) in calls.further.iter().enumerate() {
        let own_id = |id: &str| format!("{id}#{index}");
        let text;
        let id = match origin.id {
            CallId::None => CallId::None,
            CallId::Exact(id) => {
                text = own_id(id);
                CallId::Exact(&text)
            }
            CallId::Ranked(id, rank) => {
                text = own_id(id);
                CallId::Ranked(&text, rank)
            }
        };
        emit_one(call, &Call { id, ..*origin }, out)?;
    }
    if !calls.doubts.is_empty() {
        calls.doubts.iter().for_each(|doubt| out.warn(warning(doubt)));
    }
    Ok(())
}

#[inline]
fn emit_one(call: &ModelCall<'_>, origin: &Call<'_>, out: &mut dyn Output) -> Result<(), Fault> {
    let tokens = &mut TokenCounts::default();
    call.counts.copy_tokens_to(tokens);
    let counts: Vec<_> = call.counts.other_usage().map(|(kind, n)| (kind.column(), n)).collect();
    let (mut texts, mut given) = ([("", ""); 3], 0);
    let all = [("service_tier", &call.tier), ("region", &call.region), ("refusal", &call.refusal)];
    for (column, text) in all {
        if let Some(text) = text {
            texts[given] = (column, text);
            given += 1;
        }
    }
    let (tokens, counts, texts) = (Some(&*tokens), &counts[..], &texts[..given]);
    out.call(&Call { model: &call.model, tokens, counts, texts, ..*origin })
}

/// The id of a call whose copies may differ. A preferred copy counts before any other, and among
/// equals the one that reports most does.
pub fn ranked<'a>(id: Option<&'a str>, calls: &Calls<'_>, is_preferred: bool) -> CallId<'a> {
    let size = |call: &ModelCall<'_>| {
        let counts = call.counts.stated().filter(|&(kind, _)| kind != Counted::Reasoning);
        counts.fold(u64::from(call.refusal.is_some()), |sum, (_, count)| sum.saturating_add(count))
    };
    let size = calls.iter().map(size).fold(0, u64::saturating_add).min(u64::MAX >> 1);
    id.map_or(CallId::None, |id| CallId::Ranked(id, u64::from(is_preferred) << 63 | size))
}

/// Who served a call. Many sellers speak OpenAI's or Anthropic's protocol, and a log then names
/// the protocol as the provider, so for those two the address says more.
pub fn seller<'a>(provider: Option<&'a str>, address: Option<&'a str>) -> &'a str {
    let is_protocol = |name: &&str| name.contains("openai") && !name.contains("azure");
    let named = provider.filter(|name| !is_protocol(name) && *name != "anthropic");
    named.or(address).or(provider).unwrap_or_default()
}

/// Returns the wording of a doubt, which follows a count such as "3 records" on the bill.
pub fn warning(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::TotalDiffers => {
            "whose `total_tokens` is not the sum of their input and output, which alone were billed"
        }
        Doubt::UnreadCount => {
            "with a count of tokens under an unknown name, which was not read; `--map` can name \
             each figure's key"
        }
        Doubt::NoOutputCount => "with no count of output tokens, whose output was not billed",
        Doubt::ReasoningExceedsOutput => {
            "with more reasoning tokens than output tokens, of which only the output was billed"
        }
        Doubt::LifetimesExceedWrites => {
            "whose cache writes by lifetime add up to more than their total, and were billed by \
             lifetime"
        }
        Doubt::Unfinished => {
            "of replies or streams that end before their final usage, which may have cost more"
        }
        Doubt::MixedToolTokens => {
            "with one count for search results, which are free, and other tools' results, all of \
             which were billed as input"
        }
        Doubt::UnknownRefusal => {
            "that do not say why a model declined before a fallback, which decides whether that \
             attempt is billed"
        }
        Doubt::UnknownCache => {
            "of Qwen in the Messages format, which does not say which cache was read; the reads \
             were billed as implicit, and explicit ones cost less on most models"
        }
        Doubt::CompletionWindow => {
            "of background requests, which cost less if they had a completion window; that \
             discount applies only if `service_tier` is set to `2h` or `8h`"
        }
        Doubt::Vertex => {
            "from Vertex AI, which has its own price list; they were billed at the Gemini \
             Developer API's prices"
        }
    }
}
