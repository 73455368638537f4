//! Puts the events of streamed replies together, where a log has one event in each record.
//!
//! A stream is counted again at each event that reports usage, under one id and with a rank, so the
//! final figures count at the time of the first. What is still open when the file ends gets a warning.

use std::collections::{HashMap, HashSet};

use ratebook_replies::parts::{Record, Shape};
use xxhash_rust::xxh3::xxh3_64;

use crate::sources::{llm::calls::warning, source::Output};

/// How many unfinished Messages streams a later event may still belong to.
const MAX_OPEN_MESSAGES: usize = 1_024;

const NO_USAGE: &str = "of streams with no usage, whose cost is unknown and not included";
const NO_START: &str =
    "that end a stream whose start is not in the file, whose cost is unknown and not included";
const INTERLEAVED: &str = "that end one of several streams which were open at once, and were \
                           matched to the latest of them";

/// The streams of one file.
#[derive(Default)]
pub struct Streams {
    /// Streams whose events name their reply, by its id.
    open: HashMap<String, Record<'static>>,
    /// The hashes of the ids that have had their final usage.
    finished: HashSet<u64>,
    /// Unfinished Messages streams in the order of their start, each with its row's request id.
    open_messages: Vec<(Option<String>, Record<'static>)>,
    /// The latest stream that had its final usage.
    last: Record<'static>,
    /// The id of the latest Messages stream that started.
    latest_start: Option<String>,
}

impl Streams {
    /// Whether no stream waits for a reply with its id.
    #[inline]
    pub fn are_none_open(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether `record` is a part of a stream, and not a whole reply.
    #[inline]
    pub fn takes(&self, record: &Record<'_>) -> bool {
        match record.shape {
            Shape::ChatChunk | Shape::MessageStart | Shape::MessageDelta | Shape::Event => true,
            _ if record.is_unfinished => true,
            _ if self.are_none_open() => false,
            _ => self.open.contains_key(record.id.as_deref().unwrap_or_default()),
        }
    }

    /// Takes an event, and returns its stream so far if the event reported usage. `request` is the
    /// id that the log's row gives to the request.
    pub fn push(
        &mut self,
        event: Record<'_>,
        request: Option<&str>,
        out: &mut dyn Output,
    ) -> Option<&Record<'static>> {
        match event.shape {
            Shape::MessageStart => self.start_message(event, request, out),
            Shape::MessageDelta => self.finish_message(event, request, out),
            Shape::Event => {
                // Only a Messages stream has events with no usage that bear on its cost.
                if let Some(index) = self.find_message(request) {
                    self.open_messages[index].1.update(event);
                }
                None
            }
            _ => self.add_chunk(event),
        }
    }

    fn add_chunk(&mut self, chunk: Record<'_>) -> Option<&Record<'static>> {
        let id = chunk.id.clone().unwrap_or_default();
        let (has_tokens, hash) = (chunk.figures.has_tokens(), xxh3_64(id.as_bytes()));
        // Azure opens a stream with a chunk that has neither an id nor a model.
        let is_empty = id.is_empty() && chunk.model.is_none();
        if !has_tokens && (is_empty || self.finished.contains(&hash)) {
            return None;
        }
        if has_tokens && !chunk.is_unfinished {
            self.last = self.open.remove(&*id).unwrap_or_default();
            self.last.update(chunk);
            self.finished.extend((!id.is_empty()).then_some(hash));
            return Some(&self.last);
        }
        let stream = self.open.entry(id.into_owned()).or_default();
        stream.update(chunk);
        has_tokens.then_some(stream)
    }

    fn start_message(
        &mut self,
        event: Record<'_>,
        request: Option<&str>,
        out: &mut dyn Output,
    ) -> Option<&Record<'static>> {
        if self.open_messages.len() == MAX_OPEN_MESSAGES {
            warn_of(&self.open_messages.remove(0).1, out);
        }
        let mut stream = Record::default();
        stream.update(event);
        self.latest_start = stream.id.as_deref().map(String::from);
        self.open_messages.retain(|(_, open)| open.id.is_none() || open.id != stream.id);
        self.open_messages.push((request.map(String::from), stream));
        // Without an id, the stream's final figures could not replace these, so they would count
        // twice.
        let (_, stream) = self.open_messages.last()?;
        (stream.id.is_some() && stream.figures.has_tokens()).then_some(stream)
    }

    /// The stream of the same request, or else the latest.
    fn find_message(&self, request: Option<&str>) -> Option<usize> {
        let same = self.open_messages.iter().rposition(|(open, _)| open.as_deref() == request);
        same.or(self.open_messages.len().checked_sub(1))
    }

    fn finish_message(
        &mut self,
        delta: Record<'_>,
        request: Option<&str>,
        out: &mut dyn Output,
    ) -> Option<&Record<'static>> {
        if !delta.figures.has_tokens() {
            return None;
        } else if let Some(index) = self.find_message(request) {
            let (its_request, stream) = self.open_messages.remove(index);
            let is_certain = request.is_some() && its_request.as_deref() == request;
            if !is_certain && stream.id.as_deref() != self.latest_start.as_deref() {
                out.warn(INTERLEAVED);
            }
            self.last = stream;
        } else if self.last.shape != Shape::MessageStart || self.last.id.is_none() {
            out.warn(NO_START);
            return None;
        }
        self.last.update(delta);
        Some(&self.last)
    }

    /// Warns of each stream that never had its final usage.
    pub fn finish(&mut self, out: &mut dyn Output) {
        let Self { open, open_messages, .. } = std::mem::take(self);
        let messages = open_messages.into_iter().map(|(_, stream)| stream);
        open.into_values().chain(messages).for_each(|stream| warn_of(&stream, out));
    }
}

fn warn_of(stream: &Record<'_>, out: &mut dyn Output) {
    use ratebook_replies::parts::Doubt::Unfinished;
    out.warn(if stream.figures.has_tokens() { warning(Unfinished) } else { NO_USAGE });
}
