//! Typed calls.

use std::time::Duration;

use ratebook_core::Call;

use crate::names::Api;

/// A call on audio of this length. [`Api::Sentence`] is billed by the call, and needs none.
pub fn audio(api: Api, length: Duration) -> Call<'static> {
    Call::from(api).with("seconds", length)
}
