//! Wording that the tables share.

use ratebook_core::{
    Decimal, Note, NoteKind, Purchase,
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

/// The product of a purchase, and its API where that matters.
pub fn served_by(purchase: &Purchase) -> String {
    let api = purchase.api.as_ref().map_or_else(String::new, |api| format!(" {api}"));
    format!("{}{api}", purchase.product)
}
