//! Checks token columns in a file that matches no known source, for signs that some tokens are
//! missed or misread.

use ratebook_core::__private::RowValues;

use super::findings::{CellDoubt, Findings};
use crate::{
    formats::cell::{
        number,
        text::{Cells, trimmed},
    },
    ingest::{
        layout::Layout,
        tokens,
        vocabulary::{self, CALLS},
    },
};

/// No model takes more input than this in one call.
const LONGEST_INPUT: u128 = 10_000_000;

/// One row of a product with models, as it was read.
pub struct TokenRow<'a> {
    pub product: usize,
    /// If the row has no id and only a date, the input above which its model costs more.
    pub long_input_of_day: Option<u64>,
    pub values: RowValues<'a>,
    pub calls: u64,
    /// Its `total_tokens`.
    pub total: Option<u64>,
}

/// Whether a time is a date alone, such as `2026-11-20`, and not one of a single call.
#[inline]
pub fn is_date(time: &[u8]) -> bool {
    !time.contains(&b':') && time.iter().filter(|byte| byte.is_ascii_digit()).count() <= 8
}

/// Whether the counts of one call, which has no sums among its values, are sure to pass [`check`].
#[inline(always)]
pub fn is_unremarkable(values: RowValues<'_>, total: Option<u64>) -> bool {
    u128::from(values.tokens.sum()) <= LONGEST_INPUT
        && total.is_none_or(|total| tokens::all(values) == total.into())
}

#[inline]
pub fn check(findings: &mut Findings, layout: &Layout, cells: &Cells<'_>, row: &TokenRow<'_>) {
    let own = &layout.products[row.product].tokens;
    for &at in &own.unread {
        if number::count_of(&cells[at], layout.mark).is_some_and(|count| count > 0) {
            findings.note(CellDoubt::UnreadTokens, &layout.header[at], "");
        }
    }
    for &at in &own.unread_conditions {
        let (header, cell) = (&layout.header[at], trimmed(&cells[at]));
        if let Some(column) = vocabulary::price_column_for(header, cell) {
            findings.note(CellDoubt::UnreadCondition(column), header, cell);
        }
    }
    if row.calls == 1 && !own.as_sums.is_empty() && tokens::input(row.values) > LONGEST_INPUT {
        findings.note(CellDoubt::TooLargeForOneCall, "", &own.as_sums);
    } else if !own.as_sums.is_empty()
        && !layout.common[CALLS].is_given()
        && row.long_input_of_day.is_some_and(|bound| tokens::input(row.values) > bound.into())
    {
        findings.note(CellDoubt::MayBeDailySum, own.first_for_each_call, &own.as_sums);
    }
    if let Some((total, source)) = row.total.zip(own.total.as_ref()) {
        // If the row's other figures are for each call, its total may still be for the whole row.
        let parts = tokens::all(row.values);
        if ![parts, parts.saturating_mul(row.calls.into())].contains(&total.into()) {
            findings.note(CellDoubt::TotalDiffers, &source.label, "");
        }
    }
    // Under our own header `calls`, the manual says that figures are for each call.
    let count = &layout.common[CALLS];
    if row.calls > 1
        && !own.as_sums.is_empty()
        && count.columns().next().is_some()
        && (!count.label.eq_ignore_ascii_case("calls") || tokens::input(row.values) > LONGEST_INPUT)
    {
        findings.note_sums(&count.label, &own.as_sums, own.first_for_each_call);
    }
}
