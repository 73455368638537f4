//! Typed calls and settings.

use ratebook_core::{Call, Setting, Time, ids};

use crate::names::Api;

ids! {
    /// The language evaluated. It names an API, and that API's meter and packs.
    pub enum Language { English = "english", Chinese = "chinese" }

    /// The evaluation mode. Usage files may give the API's `EvalMode` number.
    pub enum Mode {
        Word = "word" | "0" | "单词" | "单字",
        Sentence = "sentence" | "1" | "句子",
        Paragraph = "paragraph" | "2" | "段落",
        FreeTalk = "free-talk" | "3" | "自由说",
        Other = "other" | "4" | "5" | "6" | "7" | "8",
    }
}

/// One evaluation request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Evaluation<'a>(Call<'a>);

impl<'a> Evaluation<'a> {
    /// An evaluation of `text`.
    pub fn of_text(language: Language, mode: Mode, text: &'a str) -> Self {
        Self(Call::from(language).with("mode", mode).with("text", text))
    }

    /// An evaluation of a text whose words are already counted.
    pub fn of_words(language: Language, mode: Mode, words: u64) -> Self {
        Self(Call::from(language).with("mode", mode).with("words", words))
    }

    /// When the request ended, so that it counts towards the concurrency peak.
    pub fn until(self, end: impl Into<Time>) -> Self {
        Self(self.0.with("end", end.into()))
    }
}

impl<'a> From<Evaluation<'a>> for Call<'a> {
    fn from(evaluation: Evaluation<'a>) -> Self {
        evaluation.0
    }
}

/// A concurrency peak read off the console. Record it like a call; it counts none.
pub fn console_peak(requests: u64) -> Call<'static> {
    Call::from(Api::Concurrency).with("peak", requests)
}

/// The account's concurrency limit (并发上限), which caps the billed peak.
pub fn concurrency_limit(requests: u64) -> Setting {
    Setting::new("concurrency_limit", requests)
}
