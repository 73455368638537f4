//! Calls that the vendor answered with an error.

use crate::field::{Call, Field};

/// The column that every product has for a failed call's code.
pub(crate) const ERROR_CODE: &str = "error_code";

pub(crate) fn error_column() -> Field {
    Field::text(ERROR_CODE, "the vendor's error code, if the call failed").also(&[
        "Error.Code",
        "Response.Error.Code",
        "错误码",
    ])
}

/// Whether a value of `error_code` says that the call failed. Empty, `0`, `OK`, `Success` and an
/// HTTP status of 2xx do not.
pub fn is_failure(code: &str) -> bool {
    let code = code.trim();
    let number = code.strip_suffix(".0").unwrap_or(code).as_bytes();
    let is_fine = matches!(number, [] | [b'0'] | [b'2', b'0', b'0'..=b'9']);
    !is_fine && !["ok", "success", "成功"].iter().any(|fine| fine.eq_ignore_ascii_case(code))
}

/// Which failed calls the vendor bills. Without this policy they are all billed, with a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct FailedCalls {
    /// `None` if every code is billed.
    billed: Option<&'static [&'static str]>,
}

impl FailedCalls {
    /// A failed call counts nothing.
    pub const FREE: Self = Self::free_except(&[]);
    /// A failed call counts like any other.
    pub const BILLED: Self = Self { billed: None };

    /// A failed call counts nothing, unless it has one of these codes.
    pub const fn free_except(billed: &'static [&'static str]) -> Self {
        Self { billed: Some(billed) }
    }

    pub(crate) fn bills(self, code: &str) -> bool {
        let is_it = |billed: &&str| billed.eq_ignore_ascii_case(code.trim());
        self.billed.is_none_or(|billed| billed.iter().any(is_it))
    }

    pub(crate) fn describe(self) -> String {
        match self.billed {
            None => "billed".into(),
            Some([]) => "free".into(),
            Some(codes) => format!("free, but for {}", codes.join(" and ")),
        }
    }
}

impl<'a> Call<'a> {
    /// Marks the call as one that the vendor answered with this error code.
    #[must_use]
    pub fn failed(self, code: &'a str) -> Self {
        self.with(ERROR_CODE, code)
    }
}
