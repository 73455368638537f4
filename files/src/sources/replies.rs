//! The replies of LLM APIs as an application logs them: bare, under a key of a row, or as JSON text
//! in a cell; whole, as the events of a stream, or as the results of a batch.

use std::borrow::Cow;

use ratebook_core::__private::TokenCounts;
use ratebook_replies::{
    ReplyError, ReplyErrorKind,
    json::{Kind, Scanner},
    parts::{
        Calls, Counts, Doubt, Figure, PlainReply, Record, Shape, Templates, for_each_event,
        is_server_sent,
    },
};

use crate::{
    formats::sink::{Fault, Sample},
    sources::{
        llm::{
            calls::{FAILED, NO_USAGE, emit, ranked, seller},
            streams::Streams,
            tables::open_as_json,
        },
        source::{Call, CallId, Output, Reader, Source, When},
    },
};

/// How many objects deep a reply is looked for in a row.
const MAX_DEPTH: usize = 4;

/// Keys that hold what was sent. A request may repeat earlier replies, usage and all.
const REQUEST_KEYS: [&str; 8] =
    ["request", "request_body", "messages", "input", "prompt", "contents", "choices", "tools"];

pub struct Replies;

impl Source for Replies {
    fn name(&self) -> &'static str {
        "replies of LLM APIs"
    }

    fn open(&self, sample: &Sample<'_>) -> Option<Box<dyn Reader>> {
        if let Sample::Table { rows, .. } = sample
            && !rows.iter().flatten().any(|cell| may_hold_reply(cell))
        {
            return None;
        }
        open_as_json(
            sample,
            |_| true,
            |records| {
                let (mut has_reply, mut has_events, mut is_home_made) = (false, false, false);
                let templates = &mut TemplatesByDepth::default();
                for record in records {
                    // A damaged record is reported when the file is read.
                    let _ = search_record(record, templates, &mut |reply, row| {
                        // Such rows are read by their columns, so that a warning can name the count.
                        is_home_made |= !row.is_around_reply
                            && reply.shape == Shape::Unknown
                            && reply.figures.has_any(&[Figure::Unread]);
                        has_events |= Streams::default().takes(reply);
                        has_reply |= reply.is_batch_item
                            || !matches!(reply.shape, Shape::Event | Shape::Failure);
                        Ok(())
                    });
                }
                (has_reply && !is_home_made)
                    .then(|| Box::new(ReplyReader { has_events, ..Default::default() }) as _)
            },
        )
    }
}

#[derive(Default)]
struct ReplyReader {
    /// Whether the file starts with streams. It is then read in order, by one thread.
    has_events: bool,
    streams: Streams,
    templates: TemplatesByDepth,
}

impl Reader for ReplyReader {
    fn record(&mut self, text: &str, out: &mut dyn Output) -> Result<(), Fault> {
        let counts = &mut Counts::default();
        if self.streams.are_none_open()
            && let Some(PlainReply { id, model, time }) = self.templates[0].read_plain(text, counts)
        {
            let (id, time, tokens) =
                (CallId::Exact(id), When::OfReply(time), &mut TokenCounts::default());
            counts.copy_tokens_to(tokens);
            return out.call(&Call { id, time, model, tokens: Some(tokens), ..Call::default() });
        }
        self.search(text, out)
    }

    fn fork(&self) -> Option<Box<dyn Reader>> {
        (!self.has_events).then(|| Box::new(Self::default()) as _)
    }

    fn finish(&mut self, out: &mut dyn Output) -> Result<(), Fault> {
        self.streams.finish(out);
        Ok(())
    }
}

impl ReplyReader {
    #[inline(never)]
    fn search(&mut self, text: &str, out: &mut dyn Output) -> Result<(), Fault> {
        let found = search_record(text, &mut self.templates, &mut |reply, row| {
            if !self.streams.takes(reply) {
                return count_reply(reply, false, row, out);
            }
            let stream = self.streams.push(std::mem::take(reply), row.request_id.as_deref(), out);
            stream.map_or(Ok(()), |stream| count_reply(stream, true, row, out))
        })?;
        match found {
            Found::Reply => {}
            Found::Nothing => out.leave_out("hold no reply"),
            Found::Damaged => out.warn("whose JSON text is damaged or cut off, and was not billed"),
            Found::LooseCounts => {
                out.warn("with token counts but no reply, whose tokens were not billed");
            }
        }
        Ok(())
    }
}

#[inline]
fn count_reply(
    reply: &Record<'_>,
    is_stream: bool,
    row: &Row<'_>,
    out: &mut dyn Output,
) -> Result<(), Fault> {
    let calls = &mut Calls::default();
    if let Err(error) = reply.write_calls(calls) {
        match error.kind() {
            ReplyErrorKind::Failed => out.leave_out(FAILED),
            ReplyErrorKind::NoUsage => out.warn(NO_USAGE),
            _ => return Err(error.into()),
        }
        return Ok(());
    }
    if calls.answer.model.is_empty() {
        calls.answer.model = row.model.clone().unwrap_or_default();
    }
    // Replies in a batch say that their tier is the default, so only the row can show the batch.
    if row.is_batch {
        calls.iter_mut().for_each(|call| call.tier = Some("batch".into()));
    }
    // A stream is warned of once, when the file ends.
    calls.doubts.remove(Doubt::Unfinished);
    let id = reply.id.as_deref();
    let id = match reply.shape {
        Shape::Chat | Shape::Response if !is_stream => id.map_or(CallId::None, CallId::Exact),
        // If the reply's format is unknown, its id may be just a row number that another file
        // reuses.
        Shape::Unknown | Shape::Embeddings => id.map_or(CallId::None, CallId::Exact),
        _ => ranked(id, calls, !reply.is_unfinished),
    };
    let provider = reply.provider.as_deref().or(row.provider.as_deref());
    let origin = Call {
        time: time_of(reply)?,
        id,
        seller: seller(provider, row.address.as_deref()),
        ..Call::default()
    };
    emit(calls, &origin, out)
}

/// A time that is not a number may be in any form, and is left to the reader of times.
#[inline]
fn time_of<'a>(reply: &'a Record<'_>) -> Result<When<'a>, ReplyError> {
    match reply.created.as_deref() {
        Some(text) if reply.shape == Shape::Unknown && text.contains(['-', '/', ':']) => {
            Ok(When::Local(text))
        }
        _ => Ok(reply.time()?.map_or(When::Unknown, When::OfReply)),
    }
}

/// What the row around a reply says about it.
#[derive(Clone, Default)]
struct Row<'a> {
    /// It is false if the record is itself the reply.
    is_around_reply: bool,
    is_batch: bool,
    model: Option<Cow<'a, str>>,
    provider: Option<Cow<'a, str>>,
    address: Option<Cow<'a, str>>,
    request_id: Option<Cow<'a, str>>,
}

/// What a record held. When results are combined, a later variant wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Found {
    Nothing,
    LooseCounts,
    Damaged,
    Reply,
}

/// The forms of recent objects, for each depth at which a reply is looked for.
type TemplatesByDepth = [Templates; MAX_DEPTH + 1];

type Take<'t> = dyn FnMut(&mut Record<'_>, &Row<'_>) -> Result<(), Fault> + 't;

/// Gives `take` each reply and event in a record of the file.
#[inline]
fn search_record(
    text: &str,
    templates: &mut [Templates],
    take: &mut Take<'_>,
) -> Result<Found, Fault> {
    if text.starts_with(['{', '[']) {
        return search(text, &Row::default(), templates, take);
    }
    let mut result = Ok(());
    for_each_event(text, |mut event| {
        result = take(&mut event, &Row::default());
        Ok(())
    })?;
    result.map(|()| Found::Reply)
}

/// Searches an object, or the items of an array. `templates` starts at its depth.
fn search(
    json: &str,
    outer: &Row<'_>,
    templates: &mut [Templates],
    take: &mut Take<'_>,
) -> Result<Found, Fault> {
    let [own, deeper @ ..] = templates else { return Ok(Found::Nothing) };
    own.read(json, |record| search_parsed(json, record, outer, deeper, take))?
}

#[inline]
fn search_parsed(
    json: &str,
    record: &mut Record<'_>,
    outer: &Row<'_>,
    deeper: &mut [Templates],
    take: &mut Take<'_>,
) -> Result<Found, Fault> {
    // A row may have a summary of the usage beside the reply. The reply has more detail.
    let is_certain = match record.shape {
        Shape::Unknown | Shape::Failure => false,
        Shape::Response | Shape::Message | Shape::Gemini | Shape::Qwen | Shape::Embeddings => {
            record.figures.has_tokens()
        }
        _ => true,
    };
    if is_certain || record.is_batch_item || deeper.is_empty() {
        return match record.is_recognised() {
            true => take(record, outer).map(|()| Found::Reply),
            false => Ok(Found::Nothing),
        };
    }
    let (has_summary, mut has_reply) = (record.figures.has_tokens(), false);
    let found = search_within(json, outer, deeper, has_summary, &mut |reply, row| {
        if has_summary && !reply.figures.has_tokens() {
            return Ok(());
        }
        has_reply = true;
        take(reply, row)
    })?;
    if has_reply || !record.is_recognised() {
        return Ok(found);
    }
    let has_loose_counts = found == Found::LooseCounts && has_summary;
    record.figures.set(Figure::Unread, has_loose_counts.then_some(1));
    take(record, outer).map(|()| Found::Reply)
}

/// Searches the values of an object or array that is not itself a reply.
fn search_within(
    json: &str,
    outer: &Row<'_>,
    deeper: &mut [Templates],
    has_summary: bool,
    take: &mut Take<'_>,
) -> Result<Found, Fault> {
    let (mut row, mut found, mut places) =
        (Row { is_around_reply: true, ..outer.clone() }, Found::Nothing, Vec::new());
    let mut scanner = Scanner::new(json);
    if scanner.kind() == Kind::Array {
        scanner.array(|item| add_place(item, &mut places))?;
    } else {
        scanner.object(|key, value| {
            let (field, text) = match (key, value.kind()) {
                ("request", Kind::Object) => {
                    (&mut row.model, value.member("model", Scanner::string)?)
                }
                _ if REQUEST_KEYS.contains(&key) => return Ok(()),
                // The row's own usage has been read already.
                ("usage" | "usageMetadata" | "usage_metadata" | "tool_usage", _) if has_summary => {
                    return Ok(());
                }
                ("service_tier", Kind::String) => {
                    row.is_batch |= value.string()?.is_some_and(|tier| tier == "batch");
                    return Ok(());
                }
                ("model", Kind::String) => (&mut row.model, value.string()?),
                ("provider", Kind::String) => (&mut row.provider, value.string()?),
                ("api_base" | "base_url", Kind::String) => (&mut row.address, value.string()?),
                ("request_id" | "requestId" | "stream_id", Kind::String | Kind::Other) => {
                    (&mut row.request_id, value.cell()?)
                }
                (_, Kind::Other | Kind::String)
                    if key.ends_with("tokens") && !key.contains("max") && key != "total_tokens" =>
                {
                    if value.cell()?.is_some_and(|count| count != "0") {
                        found = Found::LooseCounts;
                    }
                    return Ok(());
                }
                _ => return add_place(value, &mut places),
            };
            *field = text.or(field.take());
            Ok(())
        })?;
    }
    for (place, is_text) in places {
        found = found.max(match is_text {
            true => search_text(&place, &row, deeper, take)?,
            false => search(&place, &row, deeper, take)?,
        });
    }
    Ok(found)
}

/// Notes a value that may hold a reply, and whether it was a string. Message text is not decoded.
fn add_place<'a>(
    value: &mut Scanner<'a>,
    places: &mut Vec<(Cow<'a, str>, bool)>,
) -> Result<(), ReplyError> {
    match value.kind() {
        Kind::Object | Kind::Array => places.push((Cow::Borrowed(value.raw()?), false)),
        Kind::String if may_hold_reply(&value.rest()[1..]) => {
            places.extend(value.string()?.map(|text| (text, true)));
        }
        _ => {}
    }
    Ok(())
}

fn may_hold_reply(text: &str) -> bool {
    text.starts_with('{')
        || text.starts_with("[{")
        || (is_server_sent(text) && !text.starts_with(':'))
}

/// Searches the content of a string, which need not be JSON at all.
fn search_text(
    text: &str,
    row: &Row<'_>,
    templates: &mut [Templates],
    take: &mut Take<'_>,
) -> Result<Found, Fault> {
    if !is_server_sent(text) {
        let is_json = Scanner::document(text, Scanner::skip).is_ok();
        return if is_json { search(text, row, templates, take) } else { Ok(Found::Damaged) };
    }
    let mut events = Vec::new();
    let parsed = for_each_event(text, |event| {
        events.extend(Some(event).filter(Record::is_recognised));
        Ok(())
    });
    let found = match (events.is_empty(), parsed) {
        (true, Ok(())) => Found::Nothing,
        (true, Err(_)) => Found::Damaged,
        // A stream that breaks off is left unfinished, and gets its warning as such.
        (false, _) => Found::Reply,
    };
    events.iter_mut().try_for_each(|event| take(event, row)).map(|()| found)
}
