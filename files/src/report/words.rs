//! Wording that the reports share.

use ratebook_core::{Bill, text};
use rust_decimal::Decimal;

pub fn grouped_money(amount: Decimal) -> String {
    text::grouped(text::money(amount))
}

pub fn or_unpriced(total: String, is_complete: bool) -> String {
    if is_complete { total } else { total + " + unpriced" }
}

/// What follows a title, as in ` for 2025-03`.
pub fn months(bill: &Bill) -> String {
    match bill.from.zip(bill.to) {
        Some((from, to)) if from == to => format!(" for {from}"),
        Some((from, to)) => format!(" for {from} to {to}"),
        None => String::new(),
    }
}
