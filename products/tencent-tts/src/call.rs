//! Typed calls.

use ratebook_core::Call;

use crate::names::Api;

/// A call that speaks `text`.
pub fn text(api: Api, text: &str) -> Call<'_> {
    Call::from(api).with("text", text)
}

/// A call that speaks a text whose characters are already counted.
pub fn characters(api: Api, characters: u64) -> Call<'static> {
    Call::from(api).with("characters", characters)
}
