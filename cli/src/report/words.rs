//! Wording that the tables share.

use ratebook_core::{
    Decimal, Note, NoteKind,
    text::{counted, grouped, money},
};

pub fn grouped_money(amount: Decimal) -> String {
    grouped(money(amount))
}

/// What stands beside a total that has these notes.
pub fn with_warnings(notes: &[Note]) -> String {
    match notes.iter().filter(|note| note.kind == NoteKind::Warning).count() {
        0 => String::new(),
        count => format!(", with {}", counted(count, "warning")),
    }
}
