//! A bill as CSV, FOCUS or HTML.

mod charts;
pub mod csv;
pub mod focus;
pub mod html;

use ratebook_core::text;
use rust_decimal::Decimal;

/// With at least two decimals, and no further trailing zeros.
pub fn money(amount: Decimal) -> String {
    let amount = amount.normalize();
    if amount.scale() < 2 { format!("{amount:.2}") } else { amount.to_string() }
}

pub fn grouped_money(amount: Decimal) -> String {
    text::grouped(money(amount))
}
