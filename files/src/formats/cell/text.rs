//! Normalises a cell's text, and recognises the values that are special in any column: nulls,
//! labels of totals and spreadsheet errors.

use std::borrow::Cow;

/// A row's cells. Most are borrowed from the read buffer.
pub type Cells<'a> = [Cow<'a, str>];

/// Removes spaces, byte-order marks and zero-width spaces from both ends.
pub fn trimmed(text: &str) -> &str {
    if let [first, .., last] = text.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return text;
    }
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// Trims the text, converts full-width characters to ASCII, and removes the `="…"` wrapper that
/// stops Excel from reformatting a value.
pub fn plain(text: &str) -> String {
    let text = trimmed(text);
    let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let narrow = |c| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '\u{2212}' => '-',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    let mut plain = String::with_capacity(text.len());
    plain.extend(text.chars().map(narrow));
    plain
}

/// Normalises a name for comparison: lower case, with no spaces, hyphens or underscores.
pub fn folded(text: &str) -> String {
    // Nearly every name is printable ASCII, and a catalogue has thousands.
    if text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'=') {
        let kept = text.bytes().filter(|byte| !matches!(byte, b'_' | b'-'));
        let mut name = String::with_capacity(text.len());
        name.extend(kept.map(|byte| char::from(byte.to_ascii_lowercase())));
        return name;
    }
    let mut name = plain(text).to_lowercase();
    name.retain(|c| !matches!(c, ' ' | '_' | '-'));
    name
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

/// Whether the whole cell is a label such as `Total`. English labels count only in the first
/// column.
#[inline]
pub fn is_total_label(column: usize, cell: &[u8]) -> bool {
    (5..=11).contains(&cell.len()) && is_word_for_total(column, cell)
}

fn is_word_for_total(column: usize, cell: &[u8]) -> bool {
    let is_english = || {
        [&b"total"[..], b"subtotal", b"grand total"].iter().any(|w| w.eq_ignore_ascii_case(cell))
    };
    ["合计", "总计", "小计"].iter().any(|word| word.as_bytes() == cell)
        || (column == 0 && is_english())
}

/// The text used for a spreadsheet cell that has a formula but no value.
pub const UNCALCULATED: &str = "=a formula that was never calculated";

/// Whether a spreadsheet shows this in place of a value that it could not work out.
#[inline]
pub fn is_error_value(text: &str) -> bool {
    const ERRORS: &str = "N/A REF! VALUE! DIV/0! NAME? NUM! NULL! SPILL! CALC! DATA! ERROR!";
    match text.as_bytes() {
        [b'#', ..] => ERRORS.split(' ').any(|error| error == &text[1..]),
        [b'E', b'r', b'r', b':', b'5', _, _] => true,
        _ => text == UNCALCULATED,
    }
}
