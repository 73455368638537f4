//! A quantity for a reader who wants its size, and not every digit.

use crate::{show::grouped, unit::Unit};

/// Counted units in words, to two decimals: `1.33 h`. A smaller quantity keeps its digits.
pub fn quantity(unit: Unit, units: u64) -> String {
    match unit.quantity(units).map(|exact| exact.round_dp(2).normalize()) {
        Ok(rounded) if !rounded.is_zero() && units != unit.size() => {
            format!("{} {}", grouped(rounded), unit.plural())
        }
        _ => unit.show(units),
    }
}
