//! Reads the records of a log faster, where they have the form of an earlier one.
//!
//! While a record is parsed, the scanner marks each value that was skipped or merely stored. All the
//! rest decided what the record is. A text that has the same rest therefore gives the same record,
//! with other values stored, and it need not be parsed.

use std::borrow::Cow;

use ratebook_core::Time;

use super::{Figure, Figures, Record, TextField, parse_time};
use crate::{
    counts::Counts,
    error::Result,
    json::{
        Scanner,
        pattern::{Found, Pattern, innermost},
    },
};

const MOST_TEMPLATES: usize = 4;
/// Making a template costs about as much as this many matches save.
const COST_OF_MISS: i32 = 16;
const MOST_CREDIT: i32 = 8 * COST_OF_MISS;
/// How many records are parsed in full after templates have stopped paying.
const PAUSE: i32 = 2_000;
/// A longer record is mostly text, which takes as long to skip with a template as without.
const LONGEST_SAMPLE: usize = 64 * 1024;

/// The forms of the latest records of one log.
#[derive(Debug)]
pub struct Templates {
    known: Vec<Template>,
    /// It rises with each match and falls with each miss. Below 0, it counts out a pause.
    credit: i32,
}

#[derive(Debug)]
struct Template {
    /// It expects the same structure even within the values that are skipped.
    strict: Option<Pattern>,
    loose: Pattern,
    /// The sample's record, without the values that the pattern finds.
    blank: Record<'static>,
    /// Scratch space for the figures of a match. It is there only if the replies can be plain.
    figures: Option<Figures>,
}

/// A whole Chat Completions or Responses reply with one call, which has tokens and nothing else.
#[derive(Debug, PartialEq, Eq)]
pub struct PlainReply<'a> {
    /// Its id.
    pub id: &'a str,
    /// Its model.
    pub model: &'a str,
    /// Its time.
    pub time: Time,
}

impl Default for Templates {
    fn default() -> Self {
        Self { known: Vec::new(), credit: MOST_CREDIT }
    }
}

impl Templates {
    /// Gives `look` what [`Record::parse`] would return. The one difference is that a reply inside a
    /// log's row may be checked only as JSON, since the caller reads it separately.
    #[inline]
    pub fn read<'a, T>(
        &mut self,
        json: &'a str,
        look: impl FnOnce(&mut Record<'a>) -> T,
    ) -> Result<T> {
        for (index, template) in self.known.iter().enumerate() {
            for pattern in template.strict.iter().chain(Some(&template.loose)) {
                let record = &mut template.blank.without_texts();
                if record.fill(pattern, json).is_some() {
                    if index > 0 {
                        self.known.swap(index, index - 1);
                    }
                    self.credit = MOST_CREDIT.min(self.credit + 1);
                    return Ok(look(record));
                }
            }
        }
        let record = &mut Record::default();
        record.read_document(json)?;
        self.learn(json, record);
        Ok(look(record))
    }

    /// Reads a record without building a [`Record`], if it is a plain reply in a known form. Its
    /// tokens are written to `counts`, which must be empty.
    #[inline]
    pub fn read_plain<'a>(&mut self, json: &'a str, counts: &mut Counts) -> Option<PlainReply<'a>> {
        let Template { strict, blank, figures: Some(figures), .. } = self.known.first_mut()? else {
            return None;
        };
        let mut texts = [""; TextField::ALL.len()];
        // The other figures are replaced, and these two are combined with what they held.
        figures.set(Figure::Writes, blank.figures.get(Figure::Writes));
        figures.set(Figure::ShortWrites, blank.figures.get(Figure::ShortWrites));
        strict.as_ref()?.apply(json, |found| match found {
            Found::Text(field, text) => texts.get_mut(usize::from(field)).map(|own| *own = text),
            Found::Count(field, count) => figures.store(field, count),
        })?;
        let [id, model, created, "", tier, ""] = texts else { return None };
        let model = blank.count_plain_call(figures, [id, model, tier], counts)?;
        let time = parse_time(created).ok()??;
        self.credit = MOST_CREDIT.min(self.credit + 1);
        Some(PlainReply { id, model, time })
    }

    fn learn(&mut self, json: &str, record: &Record<'_>) {
        match self.credit {
            -1 => self.credit = MOST_CREDIT,
            ..0 => self.credit += 1,
            0..COST_OF_MISS => (self.known, self.credit) = (Vec::new(), -PAUSE),
            _ => {
                self.credit -= COST_OF_MISS;
                if let Some(template) = Template::of(json, record) {
                    self.known.truncate(MOST_TEMPLATES - 1);
                    self.known.push(template);
                }
            }
        }
    }
}

impl Template {
    fn of(sample: &str, expected: &Record<'_>) -> Option<Self> {
        (sample.len() <= LONGEST_SAMPLE).then_some(())?;
        let mut record = Record::default();
        let marks = Scanner::marks_of(sample, |object| record.read(object)).ok()?;
        // These take their figures from an inner object, whose values are not marked as stored.
        if (record.inner.is_some() && record.is_wrapper()) || !record.iterations.is_empty() {
            return None;
        }
        record.unwrap_reply();
        let loose = Pattern::of(sample, &marks)?;
        let strict = innermost(sample, &marks).and_then(|marks| Pattern::of(sample, &marks));
        loose.apply(sample, |found| {
            if let Found::Count(field, _) = found {
                record.figures.reset(field);
            }
            Some(())
        })?;
        let blank = record.without_texts();
        let again = &mut blank.without_texts();
        again.fill(&loose, sample)?;
        let figures = blank.can_be_plain().then(|| blank.figures.clone());
        (again == expected).then_some(Self { strict, loose, blank, figures })
    }
}

impl<'a> Record<'a> {
    /// A copy that has none of the texts, no steps, and no reply inside it.
    #[inline(always)]
    fn without_texts<'b>(&self) -> Record<'b> {
        Record {
            shape: self.shape,
            figures: self.figures.clone(),
            is_unfinished: self.is_unfinished,
            is_batch_item: self.is_batch_item,
            is_refusal: self.is_refusal,
            is_fast: self.is_fast,
            is_background: self.is_background,
            has_error: self.has_error,
            is_from_azure: self.is_from_azure,
            is_from_vertex: self.is_from_vertex,
            content: if self.content.is_empty() {
                Default::default()
            } else {
                self.content.clone()
            },
            ..Record::default()
        }
    }

    /// Stores the values of `json`, and returns `Some` if it matches.
    #[inline(never)]
    fn fill(&mut self, pattern: &Pattern, json: &'a str) -> Option<()> {
        pattern.apply(json, |found| match found {
            Found::Text(field, text) => {
                *self.text(TextField::ALL[usize::from(field)]) = Some(Cow::Borrowed(text));
                Some(())
            }
            Found::Count(field, count) => self.figures.store(field, count),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_of_one_form_need_one_template() {
        let mut templates = Templates::default();
        for count in 1..200 {
            let choices =
                vec![format!(r#"{{"text":"{}"}}"#, "a \\\"b\\\" ".repeat(count)); count % 2 + 1];
            let reply = format!(
                r#"{{"id":"r{count}","choices":[{}],"usage":{{"prompt_tokens":{}}}}}"#,
                choices.join(","),
                count * count
            );
            templates.read(&reply, |_| ()).unwrap();
        }
        assert_eq!((templates.known.len(), templates.credit), (1, MOST_CREDIT));
    }
}
