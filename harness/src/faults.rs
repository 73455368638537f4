//! The result of a check.

use std::fmt;

/// What a check found wrong, one fault a line. It prints readably when a test returns it.
pub struct Faults(Vec<String>);

impl Faults {
    pub(crate) fn any(faults: Vec<String>) -> Result<(), Self> {
        if faults.is_empty() { Ok(()) } else { Err(Self(faults)) }
    }
}

impl From<ratebook_core::Error> for Faults {
    fn from(error: ratebook_core::Error) -> Self {
        Self(vec![error.to_string()])
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|fault| write!(f, "\n- {fault}"))
    }
}

impl fmt::Debug for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Faults {}
