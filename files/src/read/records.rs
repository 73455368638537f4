//! Rows that bring their own column names: JSON objects, API replies and access log lines.

use std::borrow::Cow;

use super::{
    access_log,
    json::{self, Object},
    outcome::Outcome,
    sink::{Fault, Sink},
};
use crate::cell::{Cells, number::Mark, trimmed};

/// How many different sets of keys keep their layout.
const REMEMBERED_SHAPES: usize = 64;

/// A set of keys, and what the sink made of it.
type Shape<Layout> = (Vec<String>, Result<Layout, Fault>);

/// One thread's state.
pub struct Feeder<S: Sink> {
    /// The most recently used first.
    shapes: Vec<Shape<S::Layout>>,
    log: access_log::Parser,
    mark: Mark,
}

impl<S: Sink> Feeder<S> {
    pub fn new(mark: Mark) -> Self {
        Self { shapes: Vec::new(), log: access_log::Parser::new(), mark }
    }

    #[inline]
    fn row(&mut self, sink: &mut S, keys: &Cells<'_>, cells: &Cells<'_>) -> Result<(), Fault> {
        let is_same = |known: &[String]| {
            known.len() == keys.len() && known.iter().zip(keys).all(|(a, b)| a == b)
        };
        match self.shapes.iter().position(|(known, _)| is_same(known)) {
            Some(0) => {}
            Some(index) => self.shapes[..=index].rotate_right(1),
            None => {
                let shape = (
                    keys.iter().map(|key| key.to_string()).collect(),
                    sink.layout(keys, self.mark),
                );
                self.shapes.truncate(REMEMBERED_SHAPES);
                self.shapes.insert(0, shape);
            }
        }
        sink.take(self.shapes[0].1.as_ref().map_err(Fault::clone)?, cells)
    }

    /// Takes one line or JSON value. `object` is scratch space.
    #[inline]
    pub fn feed<'a>(
        &mut self,
        sink: &mut S,
        text: &'a str,
        object: &mut Object<'a>,
        place: usize,
        outcome: &mut Outcome,
    ) {
        let text = if text.starts_with('{') { text } else { trimmed(text) };
        let result = match text.as_bytes().first() {
            None => return,
            Some(b'{') => match object.parse(text) {
                Ok(()) if object.keys.iter().any(|key| key.starts_with("Response.")) => {
                    return self.reply(sink, object, "Response.", place, outcome);
                }
                Ok(()) if object.keys.iter().any(|key| key.ends_with("Set[]")) => {
                    return self.reply(sink, object, "", place, outcome);
                }
                Ok(()) => self.row(sink, &object.keys, &object.cells),
                Err(cause) => Err(Fault::bad(cause)),
            },
            Some(b'"') => match serde_json::from_str::<String>(text) {
                Ok(line) => self.log_line(sink, trimmed(&line)),
                Err(error) => Err(Fault::bad(json::describe(&error))),
            },
            Some(_) => self.log_line(sink, text),
        };
        outcome.count(place, result);
    }

    fn log_line(&mut self, sink: &mut S, line: &str) -> Result<(), Fault> {
        let cells = self.log.cells(line).ok_or_else(|| {
            let found = crate::error::quoted(line);
            Fault::bad(format!("expected a JSON object or a whole access log line, found {found}"))
        })?;
        self.row(sink, &access_log::HEADER.map(Cow::Borrowed), &cells)
    }

    /// A reply of Tencent Cloud's API, with its envelope or as an SDK prints it. An object that
    /// turns out to be neither is an ordinary row.
    #[cold]
    fn reply(
        &mut self,
        sink: &mut S,
        reply: &Object<'_>,
        prefix: &str,
        place: usize,
        outcome: &mut Outcome,
    ) {
        let member = |name: &str| reply.get(&format!("{prefix}{name}"));
        if let Some(message) = member("Error.Message") {
            let cause = format!("the API replied with an error: {}", crate::error::quoted(message));
            return outcome.fail(place, Fault::fatal(cause));
        }
        let Some(list) = member("LogSet[]").or(member("DetailSet[]")) else {
            return outcome.count(place, self.with_components(sink, reply));
        };
        let items = match json::items(list) {
            Ok(items) => items,
            Err(cause) => return outcome.fail(place, Fault::fatal(cause)),
        };
        outcome.reply_items += items.len() as u64;
        outcome.reply_totals.extend(member("Total").and_then(|total| total.parse::<u64>().ok()));
        for (index, item) in items.into_iter().enumerate() {
            let (mut inner, mut object) = (Outcome::default(), Object::default());
            self.feed(sink, item, &mut object, place, &mut inner);
            for (_, fault) in &mut inner.faults {
                fault.0.1 = format!("item {} of the reply: {}", index + 1, fault.cause());
            }
            outcome.absorb(inner, 0);
        }
    }

    /// An item of a detailed bill is a row for each of its components.
    fn with_components(&mut self, sink: &mut S, item: &Object<'_>) -> Result<(), Fault> {
        let components =
            item.get("ComponentSet[]").map_or(Ok(Vec::new()), |list| json::items(list));
        let components = components.map_err(Fault::bad)?;
        if components.is_empty() {
            return self.row(sink, &item.keys, &item.cells);
        }
        for text in components {
            let mut row = Object::default();
            row.parse(text).map_err(Fault::bad)?;
            for (key, cell) in item.keys.iter().zip(&item.cells) {
                if row.get(key).is_none() {
                    row.keys.push(key.clone());
                    row.cells.push(cell.clone());
                }
            }
            self.row(sink, &row.keys, &row.cells)?;
        }
        Ok(())
    }
}
