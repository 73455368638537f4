//! Reads one JSON object that may be a reply, an event of a stream, or a wrapper around either.
//!
//! JSON's keys come in any order, so the object is read in one pass into a [`Record`], which takes
//! the fields of every format. What it was is decided afterwards.

mod calls;
mod content;
mod figures;
mod iterations;
mod template;
mod tokens;

use std::borrow::Cow;

use ratebook_core::{Time, Zone};

pub use self::{
    calls::Calls,
    figures::{Figure, Figures},
    template::{PlainReply, Templates},
};
use self::{content::Content, iterations::Iteration};
use crate::{
    counts::owned,
    error::{ReplyError, Result},
    json::{Kind, Scanner, digits::ten_digits, pattern::Mark},
};

/// What an object says that it is, in `object`, `type` or `event_type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    /// It does not say.
    #[default]
    Unknown,
    /// A whole Chat Completions reply.
    Chat,
    /// A chunk of a Chat Completions stream.
    ChatChunk,
    /// A Responses reply.
    Response,
    /// A Messages reply.
    Message,
    /// The event that opens a Messages stream.
    MessageStart,
    /// The event that gives a Messages stream its final usage.
    MessageDelta,
    /// A Gemini reply or a chunk of one.
    Gemini,
    /// A reply of Gemini's Interactions API.
    Interaction,
    /// A reply or a chunk in Qwen's native format.
    Qwen,
    /// A list of embeddings.
    Embeddings,
    /// Any other event of a stream.
    Event,
    /// The vendor's error, or a batch item that did not succeed.
    Failure,
}

type Text<'a> = Option<Cow<'a, str>>;

/// A field whose text is stored as it was written, and has no bearing on how the rest is read.
#[derive(Clone, Copy)]
enum TextField {
    Id,
    Model,
    Created,
    Provider,
    Tier,
    Region,
}

impl TextField {
    const ALL: [Self; 6] =
        [Self::Id, Self::Model, Self::Created, Self::Provider, Self::Tier, Self::Region];
}

/// The fields of a reply that bear on its cost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record<'a> {
    /// What it says that it is.
    pub shape: Shape,
    /// The reply's id.
    pub id: Option<Cow<'a, str>>,
    /// The model, as it was written.
    pub model: Option<Cow<'a, str>>,
    /// The time, as it was written.
    pub created: Option<Cow<'a, str>>,
    /// The provider that a router or a log names.
    pub provider: Option<Cow<'a, str>>,
    /// The service tier, as it was written.
    pub tier: Option<Cow<'a, str>>,
    /// The usage's figures.
    pub figures: Figures,
    /// More usage was still to come.
    pub is_unfinished: bool,
    /// It is a line of a batch's results.
    pub is_batch_item: bool,
    region: Option<Cow<'a, str>>,
    refusal_category: Option<Cow<'a, str>>,
    is_refusal: bool,
    is_fast: bool,
    is_background: bool,
    has_error: bool,
    is_from_azure: bool,
    is_from_vertex: bool,
    content: Content,
    iterations: Vec<Iteration>,
    /// The reply inside an event or a batch item.
    inner: Option<Box<Record<'a>>>,
}

impl<'a> Record<'a> {
    /// Reads the object that is all of `json`, and unwraps it.
    pub fn parse(json: &'a str) -> Result<Self> {
        let mut record = Self::default();
        record.read_document(json).map(|()| record)
    }

    /// Does what [`parse`](Self::parse) does to an empty record, which saves moving it.
    #[inline]
    pub fn read_document(&mut self, json: &'a str) -> Result<()> {
        Scanner::document(json, |object| self.read(object))?;
        self.unwrap_reply();
        Ok(())
    }

    /// Reads the members of an object.
    pub fn read(&mut self, object: &mut Scanner<'a>) -> Result<()> {
        object.object(|key, value| self.read_member(key, value))
    }

    #[inline]
    fn read_member(&mut self, key: &str, value: &mut Scanner<'a>) -> Result<()> {
        match key {
            "id" | "responseId" | "response_id" => {
                self.read_text(TextField::Id, value, Scanner::cell)?
            }
            "request_id" if self.id.is_none() => {
                self.read_text(TextField::Id, value, Scanner::string)?
            }
            "model" | "modelVersion" | "model_version" => {
                self.read_text(TextField::Model, value, Scanner::string)?
            }
            "created" | "created_at" | "createTime" | "create_time" => {
                self.read_text(TextField::Created, value, Scanner::cell)?
            }
            "object" | "type" | "event_type" => self.read_shape(key, value)?,
            "service_tier" => self.read_text(TextField::Tier, value, Scanner::string)?,
            "usage" => self.read_usage(value)?,
            "usageMetadata" | "usage_metadata" => {
                self.set_shape(Shape::Gemini);
                self.read_usage(value)?;
            }
            "content" => value.array(|block| self.content.read_block(block))?,
            "content_block" => self.content.read_block(value)?,
            "stop_reason" | "stop_details" | "container" => self.read_stop(key, value)?,
            "delta" => value.object(|key, value| self.read_stop(key, value))?,
            "output" if value.kind() == Kind::Object => self.read_qwen_output(value)?,
            "output" | "outputs" | "steps" if value.kind() == Kind::Array => {
                self.content.read_items(value)?;
            }
            "tools" => self.content.read_tools(value)?,
            "tool_usage" => self.figures.read_tool_usage(value)?,
            "candidates" if value.kind() == Kind::Array => {
                self.set_shape(Shape::Gemini);
                // A chunk has candidates with no reason to finish.
                let is_empty = value.rest().starts_with("[]");
                self.is_unfinished = !self.content.read_candidates(value)? && !is_empty;
            }
            "status" => {
                let status = value.string()?;
                self.is_unfinished |= matches!(status.as_deref(), Some("in_progress" | "queued"));
            }
            "background" => self.is_background = value.raw()? == "true",
            "custom_id" => self.is_batch_item = true,
            "error" => self.has_error = value.kind() == Kind::Object,
            "provider" => self.read_text(TextField::Provider, value, Scanner::string)?,
            "prompt_filter_results" => self.is_from_azure = value.kind() == Kind::Array,
            "response" | "body" | "result" | "message" | "interaction"
                if value.kind() == Kind::Object =>
            {
                // It is dropped unless this is a wrapper, and no template is made of a wrapper.
                value
                    .marked(Mark::Skipped, |inner| self.inner.insert(Box::default()).read(inner))?;
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, field: TextField) -> &mut Text<'a> {
        match field {
            TextField::Id => &mut self.id,
            TextField::Model => &mut self.model,
            TextField::Created => &mut self.created,
            TextField::Provider => &mut self.provider,
            TextField::Tier => &mut self.tier,
            TextField::Region => &mut self.region,
        }
    }

    /// Stores a value in a field, unless it is null or empty.
    #[inline]
    fn read_text(
        &mut self,
        field: TextField,
        value: &mut Scanner<'a>,
        read: impl FnOnce(&mut Scanner<'a>) -> Result<Text<'a>>,
    ) -> Result<()> {
        if let Some(text) = value.marked(Mark::Text(field as u8), read)? {
            *self.text(field) = Some(text);
        }
        Ok(())
    }

    #[inline]
    fn read_shape(&mut self, key: &str, value: &mut Scanner<'a>) -> Result<()> {
        self.shape = match value.string()?.as_deref().unwrap_or_default() {
            "chat.completion" | "text_completion" => Shape::Chat,
            "chat.completion.chunk" => Shape::ChatChunk,
            // A log may call any row a `response` in its `type`.
            "response" | "response.compaction" if key == "object" => Shape::Response,
            "message" => Shape::Message,
            "message_start" => Shape::MessageStart,
            "message_delta" => Shape::MessageDelta,
            "interaction" => Shape::Interaction,
            "list" => Shape::Embeddings,
            "error" | "errored" | "canceled" | "expired" => Shape::Failure,
            "ping" | "message_stop" => Shape::Event,
            name => {
                let families = ["response.", "content_block_", "interaction.", "step.", "content."];
                let is_event = families.iter().any(|family| name.starts_with(family));
                if is_event { Shape::Event } else { self.shape }
            }
        };
        Ok(())
    }

    fn set_shape(&mut self, shape: Shape) {
        if self.shape == Shape::Unknown {
            self.shape = shape;
        }
    }

    #[inline]
    fn read_usage(&mut self, usage: &mut Scanner<'a>) -> Result<()> {
        usage.object(|key, value| self.read_usage_member(key, value))
    }

    /// Reads one member of a usage object in any format.
    #[inline]
    pub fn read_usage_member(&mut self, key: &str, value: &mut Scanner<'a>) -> Result<()> {
        match key {
            "service_tier" | "serviceTier" => {
                self.read_text(TextField::Tier, value, Scanner::string)?
            }
            "trafficType" | "traffic_type" => {
                self.is_from_vertex =
                    value.kind() == Kind::String && !value.rest().starts_with("\"\"");
                self.read_text(TextField::Tier, value, Scanner::string)?;
            }
            "speed" => self.is_fast = value.string()?.is_some_and(|speed| speed == "fast"),
            "inference_geo" => self.read_text(TextField::Region, value, Scanner::string)?,
            "iterations" => self.iterations = iterations::read(value)?,
            _ => self.figures.read_member(key, value)?,
        }
        Ok(())
    }

    /// Reads the members that a Messages reply has at its top, and its stream has in `delta`.
    fn read_stop(&mut self, key: &str, value: &mut Scanner<'a>) -> Result<()> {
        match key {
            "stop_reason" => self.is_refusal = value.string()?.is_some_and(|why| why == "refusal"),
            "stop_details" => self.refusal_category = value.member("category", Scanner::string)?,
            "container" => {
                // A log may have a `container` of its own, which does not expire.
                let expiry = value.member("expires_at", Scanner::cell)?;
                self.content.used_container |= expiry.is_some();
            }
            _ => {}
        }
        Ok(())
    }

    /// Tells Qwen's native format by the keys of its `output`.
    fn read_qwen_output(&mut self, output: &mut Scanner<'a>) -> Result<()> {
        output.object(|key, _| {
            match key {
                "embeddings" => self.set_shape(Shape::Embeddings),
                "text" | "choices" | "finish_reason" => self.set_shape(Shape::Qwen),
                _ => {}
            }
            Ok(())
        })
    }

    /// Whether this is an event or a batch item, in which a vendor wraps a reply.
    fn is_wrapper(&self) -> bool {
        self.is_batch_item || matches!(self.shape, Shape::MessageStart | Shape::Event)
    }

    /// Replaces an event or a batch item with the reply inside it.
    #[inline]
    fn unwrap_reply(&mut self) {
        if self.inner.is_some() || self.is_batch_item {
            self.unwrap_inner();
        }
        // A log may keep a reply's usage beside the type of its last event, with no reply inside.
        if self.shape == Shape::Event && self.figures.has_tokens() {
            self.shape = Shape::Unknown;
        }
        if self.has_error && !self.figures.has_tokens() {
            self.set_shape(Shape::Failure);
        }
    }

    fn unwrap_inner(&mut self) {
        let Some(mut inner) = self.inner.take().filter(|_| self.is_wrapper()) else {
            if self.is_batch_item && self.has_error {
                self.set_shape(Shape::Failure);
            }
            return;
        };
        // A batch item has two layers: `response.body` at OpenAI, and `result.message` at Anthropic.
        if self.is_batch_item {
            if let Some(reply) = inner.inner.take().filter(|_| inner.shape == Shape::Unknown) {
                inner = reply;
                inner.tier = Some(Cow::Borrowed("batch"));
            }
            inner.unwrap_reply();
        } else if self.shape == Shape::MessageStart {
            (inner.shape, inner.is_unfinished) = (Shape::MessageStart, true);
        } else if inner.shape == Shape::Unknown {
            inner.shape = Shape::Interaction;
        }
        inner.is_batch_item = self.is_batch_item;
        *self = *inner;
    }

    /// Whether this is a reply, a part of one, or the vendor's refusal to give one.
    #[inline]
    pub fn is_recognised(&self) -> bool {
        match self.shape {
            // Other APIs use these words too.
            Shape::Message | Shape::Response | Shape::Gemini => {
                self.model.is_some() || self.figures.has_tokens()
            }
            Shape::Unknown | Shape::Embeddings | Shape::Qwen => self.figures.has_tokens(),
            _ => true,
        }
    }

    /// Takes in a later event of the same stream. What it reports replaces what was known.
    pub fn update(&mut self, later: Record<'_>) {
        if later.figures.has_tokens() || later.shape == Shape::Gemini {
            self.is_unfinished = later.is_unfinished;
        }
        if !matches!(later.shape, Shape::Event | Shape::Failure | Shape::MessageDelta)
            || self.shape == Shape::Unknown
        {
            self.shape = later.shape;
        }
        // After a fallback, the first event's split by lifetime is that of another model.
        if later
            .figures
            .get(Figure::MessagesWrites)
            .is_some_and(|writes| writes < self.figures.count(Figure::MessagesWrites))
        {
            self.figures.clear_lifetimes();
        }
        self.figures.update(&later.figures);
        update_text(&mut self.id, later.id.filter(|_| later.shape != Shape::Event));
        update_text(&mut self.model, later.model);
        update_text(&mut self.provider, later.provider);
        update_text(&mut self.tier, later.tier);
        update_text(&mut self.region, later.region);
        update_text(&mut self.refusal_category, later.refusal_category);
        // A call is priced by the time at which it started.
        if self.created.is_none() {
            self.created = owned(later.created);
        }
        self.is_refusal |= later.is_refusal;
        self.is_fast |= later.is_fast;
        self.is_from_azure |= later.is_from_azure;
        self.is_from_vertex |= later.is_from_vertex;
        self.content.update(later.content);
        if !later.iterations.is_empty() {
            self.iterations = later.iterations;
        }
    }

    /// The reply's own time: seconds or milliseconds since 1970, or RFC 3339.
    #[inline]
    pub fn time(&self) -> Result<Option<Time>> {
        self.created.as_deref().map_or(Ok(None), parse_time)
    }
}

#[inline]
fn parse_time(text: &str) -> Result<Option<Time>> {
    if let Some(seconds) = ten_digits(text) {
        return Ok(Some(Time::from_unix_millis(seconds.cast_signed() * 1_000)));
    }
    parse_other_time(text)
}

fn parse_other_time(text: &str) -> Result<Option<Time>> {
    let whole = text.split_once('.').map_or(text, |(whole, _)| whole);
    let time = match whole.parse::<i64>() {
        // Azure's first chunk has no time, and says so with 0.
        Ok(0) => return Ok(None),
        Ok(seconds @ 1..100_000_000_000) => Some(Time::from_unix_millis(seconds * 1_000)),
        Ok(millis @ 100_000_000_000..) => Some(Time::from_unix_millis(millis)),
        _ => Zone::UTC.parse(text).ok(),
    };
    let invalid = || ReplyError::invalid("the reply's time is neither Unix time nor RFC 3339");
    time.map(Some).ok_or_else(invalid)
}

/// Copies a later value only if it differs, as most events of a stream repeat the same.
fn update_text(field: &mut Option<Cow<'_, str>>, later: Option<Cow<'_, str>>) {
    if later.is_some() && later.as_deref() != field.as_deref() {
        *field = owned(later);
    }
}
