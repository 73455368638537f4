//! The present. Only a default ever depends on it.

use std::time::{SystemTime, UNIX_EPOCH};

use ratebook_core::Time;

/// To the second.
pub fn now() -> Time {
    let seconds = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    Time::from_unix_millis(seconds.cast_signed().saturating_mul(1_000))
}
