//! The access log of Amazon API Gateway, alone or inside an export of CloudWatch Logs.
//!
//! The owner of an API picks the layout. This reads the two that the developer guide suggests: the
//! Common Log Format, and JSON with the same fields. Neither says which kind of API was called.

use std::borrow::Cow;

use super::source::{Output, Page, Reader, Source};
use crate::formats::{
    cell::text::{Cells, trimmed},
    json::{self, Object},
    lookup::{Record, as_cell, members},
    sink::{Fault, Sample},
};

/// The field that only this log has, by which it finds its product.
pub const TELLING_FIELD: &str = "responseLength";

/// The fields of a line in the Common Log Format, under their names in the JSON layout.
const HEADER: [&str; 9] = [
    "ip",
    "caller",
    "user",
    "requestTime",
    "httpMethod",
    "resourcePath",
    "status",
    TELLING_FIELD,
    "requestId",
];

pub struct AccessLog;

impl Source for AccessLog {
    fn name(&self) -> &'static str {
        "Amazon API Gateway's access log"
    }

    fn open(&self, sample: &Sample<'_>) -> Option<Box<dyn Reader>> {
        let message = match *sample {
            Sample::Records(records) => records.iter().any(|text| holds_entry(text)).then_some(0),
            Sample::Table { header, rows } => {
                let at =
                    header.iter().position(|name| ["@message", "message"].contains(&&**name))?;
                rows.iter().filter_map(|row| row.get(at)).any(|cell| is_entry(cell)).then_some(at)
            }
        };
        Some(Box::new(LogReader { message: message? }))
    }

    fn is_side_file(&self, path: &std::path::Path) -> bool {
        path.ends_with("aws-logs-write-test")
    }

    fn is_for_models(&self) -> bool {
        false
    }
}

/// Whether a record is an entry, a CloudWatch event with one, or a page of such events.
fn holds_entry(text: &str) -> bool {
    let has_entry = |event: &str| message_of(event).is_some_and(|message| is_entry(&message));
    let contains = |part: &str| memchr::memmem::find(text.as_bytes(), part.as_bytes()).is_some();
    if contains(TELLING_FIELD) || contains("] \\\"") {
        is_entry(text) || has_entry(text) || events_of(text).iter().flatten().any(|e| has_entry(e))
    } else {
        !text.starts_with('{') && is_entry(text)
    }
}

fn is_entry(text: &str) -> bool {
    let text = without_stamp(trimmed(text));
    let has = |name: &str| members(text).any(|(key, _)| key == name);
    match text.starts_with('{') {
        true => has(TELLING_FIELD) && (has("requestTime") || has("requestTimeEpoch")),
        false => common_log_fields(text).is_some(),
    }
}

fn message_of(event: &str) -> Option<Cow<'_, str>> {
    as_cell(members(event).find(|(key, _)| matches!(*key, "message" | "@message"))?.1)
}

fn events_of(page: &str) -> Option<Vec<&str>> {
    json::items(members(page).find(|(key, _)| *key == "events")?.1).ok()
}

/// A line without the time that an export to S3 puts before it.
fn without_stamp(line: &str) -> &str {
    let is_stamp = |word: &str| word.len() == 24 && word.ends_with('Z') && word.starts_with('2');
    line.split_at_checked(24)
        .filter(|(word, _)| is_stamp(word))
        .map_or(line, |(_, rest)| rest.trim_start())
}

/// The fields of `ip caller user [time] "method path protocol" status length id`.
fn common_log_fields(line: &str) -> Option<[&str; 9]> {
    let (who, rest) = line.split_once(" [")?;
    let (time, rest) = rest.split_once("] \"")?;
    let (request, rest) = rest.rsplit_once("\" ")?;
    let (mut who, mut rest) = (who.splitn(3, ' '), rest.split(' '));
    let (method, path) = request.rsplit_once(' ')?.0.split_once(' ').unwrap_or(("-", "-"));
    let [ip, caller, user] = [who.next()?, who.next()?, who.next()?];
    let [status, length, id] = [rest.next()?, rest.next()?, rest.next()?];
    let is_number = |text: &str| text == "-" || text.parse::<u64>().is_ok();
    // Other servers write this format too, but end the line without a request id.
    let is_id =
        id.len() >= 8 && id.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_=".contains(&b));
    let is_address = ip == "-" || ip.parse::<std::net::IpAddr>().is_ok();
    (is_address && is_number(status) && is_number(length) && is_id)
        .then_some([ip, caller, user, time, method, path, status, length, id])
}

#[derive(Clone)]
struct LogReader {
    /// The column of a table that holds the entries.
    message: usize,
}

impl Reader for LogReader {
    fn record(&mut self, text: &str, out: &mut dyn Output) -> Result<(), Fault> {
        if !text.starts_with('{') || is_entry(text) {
            return entry(text, None, out);
        }
        let Some(events) = events_of(text) else { return event(text, out) };
        let has_more = Record::Json(text).get("nextToken").is_some_and(|token| !token.is_empty());
        out.page(Page { items: events.len() as u64, has_more, ..Page::default() });
        for (number, text) in (1..).zip(events) {
            if let Err(fault) = event(text, out) {
                out.reject(fault.within(format_args!("event {number}")));
            }
        }
        Ok(())
    }

    fn row(&mut self, cells: &Cells<'_>, out: &mut dyn Output) -> Result<(), Fault> {
        entry(&cells[self.message], None, out)
    }

    fn fork(&self) -> Option<Box<dyn Reader>> {
        Some(Box::new(self.clone()))
    }
}

/// Reads a CloudWatch event. Its id makes it count once where downloads overlap.
fn event(text: &str, out: &mut dyn Output) -> Result<(), Fault> {
    match message_of(text) {
        Some(message) => entry(&message, Record::Json(text).get("eventId"), out),
        None => entry(text, None, out),
    }
}

fn entry(text: &str, id: Option<Cow<'_, str>>, out: &mut dyn Output) -> Result<(), Fault> {
    let (text, mut row) = (without_stamp(trimmed(text)), Object::default());
    if text.starts_with('{') {
        row.parse(text).map_err(Fault::bad)?;
    } else {
        let fields = common_log_fields(text);
        let fields = fields.ok_or_else(|| Fault::bad("expected a whole access log line"))?;
        (row.keys, row.cells) = (HEADER.map(Cow::from).into(), fields.map(Cow::from).into());
    }
    if let Some(id) = id.filter(|_| row.get("id").is_none()) {
        row.keys.push("id".into());
        row.cells.push(id);
    }
    out.row(&row.keys, &row.cells)
}
