//! Turns a record into the calls that the vendor bills for it.

use std::borrow::Cow;

use super::{
    Figure, Figures, Record, Shape,
    iterations::{self, UNSPECIFIED},
    tokens::{self, Context},
};
use crate::{
    counts::{Counted, Counts, ModelCall},
    doubt::{Doubt, Doubts},
    error::{ReplyError, ReplyErrorKind, Result},
};

/// The calls of one reply.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calls<'a> {
    /// The call that answered. Its model is empty if the reply names none.
    pub answer: ModelCall<'a>,
    /// The calls that were billed on the way to the answer.
    pub further: Vec<ModelCall<'a>>,
    /// Why these may not be what the vendor bills.
    pub doubts: Doubts,
}

impl<'a> Calls<'a> {
    /// All calls, with the one that answered first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &ModelCall<'a>> {
        std::iter::once(&self.answer).chain(&self.further)
    }

    /// All calls, to change them.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut ModelCall<'a>> {
        std::iter::once(&mut self.answer).chain(&mut self.further)
    }
}

impl<'a> Record<'a> {
    /// The calls that this reply reports.
    #[inline]
    pub fn calls(&self) -> Result<Calls<'a>> {
        let mut calls = Calls::default();
        self.write_calls(&mut calls).map(|()| calls)
    }

    /// Does what [`calls`](Self::calls) does to an empty value, which saves moving it.
    #[inline]
    pub fn write_calls(&self, calls: &mut Calls<'a>) -> Result<()> {
        if !self.figures.has_tokens() {
            return Err(self.why_no_usage());
        }
        let Calls { answer, doubts, .. } = calls;
        let mut context = self.context();
        if self.figures.has_other_usage() || !self.content.is_empty() {
            context.tool_results_are_searches = self.count_tools(&mut answer.counts, doubts);
        }
        tokens::split(&self.figures, context, &mut answer.counts, doubts)?;
        answer.model = match iterations::fallback_model(&self.iterations) {
            Some(fallback) => Cow::Owned(fallback.to_owned()),
            None => without_resource_prefix(self.model.clone().unwrap_or_default()),
        };
        let (model, has_reads) = (&answer.model, answer.counts[Counted::CacheRead] > 0);
        let is_messages = matches!(self.shape, Shape::Message | Shape::MessageStart);
        doubts.add_if(is_messages && has_reads && model.starts_with("qwen"), Doubt::UnknownCache);
        doubts.add_if(self.is_unfinished, Doubt::Unfinished);
        doubts.add_if(self.is_from_vertex, Doubt::Vertex);
        doubts.add_if(self.is_background && model.starts_with("gpt-6"), Doubt::CompletionWindow);

        if self.tier.is_some() {
            answer.tier = self.tier.clone().and_then(standard_tier_name);
        }
        if self.region.as_ref().is_some_and(|region| region != "not_available") {
            answer.region.clone_from(&self.region);
        }
        if self.is_refusal && answer.counts[Counted::Output] == 0 {
            answer.refusal = self.refusal_category.clone().or(Some(Cow::Borrowed(UNSPECIFIED)));
        }
        if self.is_fast || !self.iterations.is_empty() {
            self.add_speed_and_steps(calls)?;
        }
        if let Some(seller) = self.other_seller(self.id.as_deref().unwrap_or_default()) {
            for call in calls.iter_mut().filter(|call| !call.model.is_empty()) {
                call.model = Cow::Owned(format!("{seller}/{}", call.model));
            }
        }
        Ok(())
    }

    /// Whether a reply like this has one call with nothing but tokens, unless its texts or figures
    /// say otherwise.
    pub(super) fn can_be_plain(&self) -> bool {
        let bare = Self { shape: self.shape, figures: self.figures.clone(), ..Self::default() };
        matches!(self.shape, Shape::Chat | Shape::Response)
            && self.figures.has_tokens()
            && !self.figures.has_other_usage()
            && *self == bare
    }

    /// Counts the tokens of such a reply with these figures and texts, and returns its model. It is
    /// `None` if [`write_calls`](Self::write_calls) would find anything more.
    #[inline]
    pub(super) fn count_plain_call<'t>(
        &self,
        figures: &Figures,
        [id, model, tier]: [&'t str; 3],
        counts: &mut Counts,
    ) -> Option<&'t str> {
        let doubts = &mut Doubts::default();
        tokens::split(figures, self.context(), counts, doubts).ok()?;
        let is_plain = doubts.is_empty()
            && !id.is_empty()
            && self.other_seller(id).is_none()
            && (tier.is_empty() || standard_tier_name(tier.into()).is_none());
        let model = model.strip_prefix(RESOURCE_PREFIX).unwrap_or(model);
        (is_plain && !model.is_empty()).then_some(model)
    }

    #[inline]
    fn context(&self) -> Context {
        Context {
            input_includes_cache: match self.shape {
                Shape::Message | Shape::MessageStart | Shape::MessageDelta => Some(false),
                Shape::Response | Shape::Qwen => Some(true),
                _ => None,
            },
            is_embedding: self.shape == Shape::Embeddings,
            tool_results_are_searches: false,
        }
    }

    /// Adds what only Anthropic's replies have: the fast mode, and the calls of further steps.
    fn add_speed_and_steps(&self, calls: &mut Calls<'a>) -> Result<()> {
        let tier_without_speed = calls.answer.tier.clone();
        if self.is_fast {
            let with_speed = tier_without_speed.as_ref().map(|tier| format!("{tier}_fast").into());
            calls.answer.tier = with_speed.or(Some(Cow::Borrowed("fast")));
        }
        if !self.iterations.is_empty() {
            calls.further = iterations::further_calls(
                &self.iterations,
                &mut calls.answer,
                tier_without_speed.as_ref(),
                &self.content.fallbacks,
                &mut calls.doubts,
            )?;
        }
        Ok(())
    }

    /// Counts the uses of tools, and says whether Gemini's tool results came from searches alone.
    fn count_tools(&self, counts: &mut Counts, doubts: &mut Doubts) -> bool {
        let (figures, content) = (&self.figures, &self.content);
        let queries = content.queries.len() as u64;
        let (web_searches, map_searches) = match content.used_maps {
            // Grounding with Maps lists its queries where Search does.
            true => (0, queries.max(1)),
            false => (content.web_search_calls + queries, 0),
        };
        let web_searches = figures.get(Figure::WebSearches).unwrap_or(web_searches);
        let map_searches = figures.get(Figure::MapSearches).unwrap_or(map_searches);
        let has_search_results =
            (web_searches > 0 || map_searches > 0) && figures.count(Figure::ToolResults) > 0;
        doubts.add_if(has_search_results && content.has_other_tool_results, Doubt::MixedToolTokens);
        match content.has_preview_search {
            true => counts[Counted::PreviewWebSearches] = web_searches,
            false => counts[Counted::WebSearches] = web_searches,
        }
        counts[Counted::MapSearches] = map_searches;
        // Gemini's file search has items of the same type as OpenAI's, but costs only its tokens.
        if !figures.has_any(&[Figure::GeminiPrompt]) {
            counts[Counted::FileSearches] =
                figures.get(Figure::FileSearches).unwrap_or(content.file_search_calls);
        }
        counts[Counted::ToolSearches] = figures.count(Figure::ToolSearches);
        counts[Counted::ToolFetches] = figures.count(Figure::ToolFetches);
        counts[Counted::ToolImageSearches] = figures.count(Figure::ToolImageSearches);
        counts[Counted::GeneratedImages] =
            content.generated_images.max(figures.count(Figure::ImageToolTokens).min(1));
        counts[Counted::ContainerSessions] =
            u64::from(content.used_container || figures.count(Figure::CodeRuns) > 0);
        counts[Counted::Other] = figures.count(Figure::Other);
        has_search_results && !content.has_other_tool_results
    }

    /// The seller, where the reply shows that it was not the model's maker. Such sellers use the
    /// makers' names for models but set their own prices. The names are LiteLLM's prefixes.
    #[inline]
    fn other_seller(&self, id: &str) -> Option<&'static str> {
        match id {
            _ if self.is_from_azure => Some("azure"),
            id if id.starts_with("msg_bdrk_") => Some("bedrock"),
            id if id.starts_with("msg_vrtx_") => Some("vertex_ai"),
            id if id.starts_with("gen-") && self.provider.is_some() => Some("openrouter"),
            _ => None,
        }
    }

    #[cold]
    fn why_no_usage(&self) -> ReplyError {
        let (kind, message) = match self.shape {
            _ if !self.is_recognised() => (
                ReplyErrorKind::NotAReply,
                "this is not a reply in a known format: it has no `usage` or `usageMetadata` with \
                 token counts",
            ),
            Shape::Failure => {
                (ReplyErrorKind::Failed, "the request failed, and the vendor reported no usage")
            }
            Shape::ChatChunk => (
                ReplyErrorKind::NoUsage,
                "the stream reports no usage, so its cost is unknown; a request asks for it with \
                 `stream_options.include_usage`",
            ),
            _ => (ReplyErrorKind::NoUsage, "the reply reports no usage, so its cost is unknown"),
        };
        ReplyError::new(kind, message)
    }
}

/// Gemini sometimes names a model as the resource `models/NAME`.
const RESOURCE_PREFIX: &str = "models/";

#[inline]
fn without_resource_prefix(model: Cow<'_, str>) -> Cow<'_, str> {
    match model {
        Cow::Borrowed(name) => Cow::Borrowed(name.strip_prefix(RESOURCE_PREFIX).unwrap_or(name)),
        Cow::Owned(name) => {
            name.strip_prefix(RESOURCE_PREFIX).map(String::from).unwrap_or(name).into()
        }
    }
}

/// The name that price tables use for a tier, or `None` for the standard one.
#[inline]
fn standard_tier_name(tier: Cow<'_, str>) -> Option<Cow<'_, str>> {
    match &*tier {
        "default" | "standard" | "auto" | "unspecified" | "on_demand" => None,
        "traffic_type_unspecified" | "service_tier_unspecified" => None,
        "on_demand_priority" => Some(Cow::Borrowed("priority")),
        "on_demand_flex" => Some(Cow::Borrowed("flex")),
        name if name.bytes().any(|byte| byte.is_ascii_uppercase()) => {
            standard_tier_name(Cow::Owned(name.to_ascii_lowercase()))
        }
        _ => Some(tier),
    }
}
