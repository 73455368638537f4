//! Cells as people and spreadsheets write them: numbers, times and names.
//!
//! Each parser has a short path for the clean form, which is nearly every cell of a large log, and
//! a general one for the rest.

pub mod number;
pub mod raw;
pub mod time;

use std::borrow::Cow;

/// A row's cells. Most are borrowed from the read buffer.
pub type Cells<'a> = [Cow<'a, str>];

/// Without spaces, byte-order marks and zero-width spaces at either end.
pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// Trimmed, with full-width letters, digits and signs as ASCII, and without the `="…"` that keeps
/// Excel from reformatting a value.
pub fn plain(text: &str) -> String {
    let text = trimmed(text);
    let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let narrow = |c| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2212}' => '-',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    text.chars().map(narrow).collect()
}

/// A name without its case, spaces, hyphens and underscores.
pub fn folded(text: &str) -> String {
    plain(text).to_lowercase().replace([' ', '_', '-'], "")
}

/// Whether logs and warehouses write this for a missing value.
pub fn means_absent(text: &str) -> bool {
    matches!(trimmed(text), "" | "-" | "NULL" | "null" | "\\N")
}

/// Whether a cell labels a row of totals.
pub fn labels_total(text: &str) -> bool {
    let text = plain(text).to_lowercase();
    let mut words = text.split(|c: char| !c.is_alphabetic());
    text.chars().count() <= 30
        && (["合计", "总计", "小计", "汇总", "总和", "共计"].iter().any(|word| text.contains(word))
            || words.any(|word| matches!(word, "total" | "totals" | "subtotal" | "sum")))
}
