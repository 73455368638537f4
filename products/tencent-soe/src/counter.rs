//! Units by mode and length, and requests in progress.

use ratebook_core::{Count, Error, Field, Overlap, Result, Row, StartedBlocks, UnitCounter};

use crate::{
    call::{Language, Mode},
    words::is_han,
};

const MODE: usize = 0;
const TEXT: usize = 1;
const WORDS: usize = 2;
const PEAK: usize = 3;

fn words_column() -> Field {
    Field::count("words", "the text's word count, for each call").also(&["单词数", "字数"])
}

pub(crate) fn peak_column() -> Field {
    Field::count("peak", "a peak read off the console, with api = concurrency")
        .also(&["并发数", "最高并发数"])
}

pub(crate) struct Evaluations {
    language: Language,
    blocks: StartedBlocks,
}

impl Evaluations {
    pub fn new(language: Language, words_per_unit: u64) -> Result<Self> {
        Ok(Self { language, blocks: StartedBlocks::new(words_column(), words_per_unit)? })
    }

    fn units_of_text(&self, text: &str, row: &mut Row<'_>) -> Result<u64> {
        let counted = self.language.words(text);
        let units = self.blocks.units(counted);
        if let Some(stated) = row.count(WORDS).filter(|words| self.blocks.units(*words) != units) {
            let cause = format!("the text has {counted} words, but {stated} are stated; give one");
            return Err(Error::invalid(cause).in_field("words"));
        }
        let is_chinese = self.language == Language::Chinese;
        if is_chinese && text.contains(char::REPLACEMENT_CHARACTER) {
            let cause = "it holds U+FFFD, so an earlier conversion lost characters that are billed";
            return Err(Error::invalid(cause).in_field("text"));
        }
        if is_chinese && !text.chars().any(is_han) {
            row.assume("a Chinese evaluation with no Han character; check `api` and the encoding.");
        }
        Ok(units)
    }
}

impl UnitCounter for Evaluations {
    fn describe(&self) -> String {
        format!("in modes paragraph and free-talk {}; else one a call", self.blocks.describe())
    }

    fn columns(&self) -> Vec<Field> {
        vec![
            Field::choice::<Mode>("mode", "the evaluation mode").also(&[
                "EvalMode",
                "评测模式",
                "模式",
            ]),
            Field::text("text", "the text evaluated").also(&["RefText", "文本", "评测文本"]),
            words_column(),
            peak_column(),
        ]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        if row.has(PEAK) {
            let cause = "a console reading goes on a row of its own, with api = concurrency";
            return Err(Error::invalid(cause).in_field("peak"));
        }
        let mode = row.choice::<Mode>(MODE);
        if !matches!(mode, None | Some(Mode::Paragraph | Mode::FreeTalk)) {
            return Ok(Count::PerCall(1));
        }
        let units = match (row.text(TEXT), row.count(WORDS)) {
            (Some(text), _) => self.units_of_text(text, row)?,
            (None, Some(words)) => self.blocks.units(words),
            (None, None) => {
                row.assume("no `text` or `words`, so each is one unit; a long text costs more.");
                1
            }
        };
        if mode.is_none() && units > 1 {
            row.assume("no `mode`, so they are counted by length, as paragraphs.");
        }
        Ok(Count::PerCall(units))
    }
}

/// [`Overlap`], saying so where a row cannot add to the peak.
pub(crate) struct InProgress(Overlap);

impl InProgress {
    pub fn new() -> Self {
        Self(Overlap::new(Field::time("end", "when the request ended").also(&["结束时间"])))
    }
}

impl UnitCounter for InProgress {
    fn describe(&self) -> String {
        self.0.describe()
    }

    fn columns(&self) -> Vec<Field> {
        self.0.columns()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        if !row.has(0) {
            row.assume("no `end`, so they add nothing to the concurrency peak.");
        }
        self.0.count(row)
    }
}
