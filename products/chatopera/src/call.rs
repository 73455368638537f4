//! Typed calls.

use std::time::Duration;

use ratebook_core::Call;

use crate::names::Api;

/// A speech recognition call on audio of this length.
pub fn asr(audio: Duration) -> Call<'static> {
    Call::from(Api::Asr).with("seconds", audio)
}
