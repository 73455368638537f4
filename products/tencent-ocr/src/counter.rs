//! The receipts that a call of 混贴票据识别 is billed for.

use ratebook_core::{Count, Error, Field, Quantity, Result, Row, UnitCounter};

pub(crate) const LARGE_RECEIPTS: &str = "large_receipts";
pub(crate) const SMALL_RECEIPTS: &str = "small_receipts";

/// The receipts of one size that were found, and what the call itself counts.
pub(crate) struct Found {
    column: &'static str,
    /// The position of that column; its total's comes next.
    position: usize,
    for_the_call: u64,
}

impl Found {
    pub const LARGE: Self = Self { column: LARGE_RECEIPTS, position: 0, for_the_call: 0 };
    pub const SMALL: Self = Self { column: SMALL_RECEIPTS, position: 2, for_the_call: 1 };
}

impl UnitCounter for Found {
    fn describe(&self) -> String {
        match self.for_the_call {
            0 => format!("the `{}` found", self.column),
            units => format!("{units} a call, and the `{}` found", self.column),
        }
    }

    fn columns(&self) -> Vec<Field> {
        let large = Quantity::new(
            Field::count(LARGE_RECEIPTS, "large receipts (大票) that each MixedInvoiceOCR found"),
            Field::count("total_large_receipts", "the same, for the whole row"),
        );
        let small = Quantity::new(
            Field::count(SMALL_RECEIPTS, "small receipts (小票) that each MixedInvoiceOCR found"),
            Field::count("total_small_receipts", "the same, for the whole row"),
        );
        [large.columns(), small.columns()].concat()
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        if !(0..4).any(|position| row.has(position)) {
            row.warn("no `large_receipts` or `small_receipts`, so what they found is left out.");
        }
        let count = match (row.count(self.position), row.count(self.position + 1)) {
            (each, None) => each.unwrap_or(0).checked_add(self.for_the_call).map(Count::PerCall),
            (None, Some(total)) => {
                total.checked_add(self.for_the_call * row.calls()).map(Count::Total)
            }
            (Some(_), Some(_)) => {
                let cause = "expected this or its total, found both";
                return Err(Error::invalid(cause).in_field(self.column));
            }
        };
        count.ok_or_else(|| Error::invalid("the number is too large").in_field(self.column))
    }
}
