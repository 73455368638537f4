//! Why a command stopped.

use std::fmt::Display;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One or more messages, each with its place. They may hold users' text, so whoever prints them
/// escapes control characters.
#[derive(Debug)]
pub struct Error(pub Vec<String>);

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self(vec![message.into()])
    }

    pub fn at(place: impl Display, cause: impl Display) -> Self {
        Self::new(format!("{place}: {cause}"))
    }
}

impl From<ratebook_core::Error> for Error {
    fn from(error: ratebook_core::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// A user's value in a message: quoted, and cut short if long.
pub fn quoted(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &value[..cut]),
        None => format!("{value:?}"),
    }
}
