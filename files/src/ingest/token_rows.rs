//! The fast path for rows that are calls of models.
//!
//! Such rows cannot be summed, because the size of each call picks its price. But rows of one
//! [kind](super::kinds) differ only in their time, id and tokens, so nothing else is read again.

use ratebook_core::{
    __private::{RowValues, TokenCounts},
    Time,
};

use super::{
    counter::Counter,
    counts::{Usage, Values, row_content},
    ids::{Id, Seen},
    layout::{ColumnSource, Layout, TokenLayout},
    scan::ScannedBlock,
    vocabulary::ID,
};
use crate::{
    checks::token_figures,
    formats::cell::raw::{RawRow, RawRows},
};

/// Every zone's offset is a multiple of this.
const QUARTER_HOUR: i64 = 15 * 60_000;

impl Counter<'_> {
    /// Counts the leading rows of a block, up to the first that needs the general path. Returns how
    /// many it counted.
    #[inline(never)]
    pub fn count_token_rows<const N: usize>(
        &mut self,
        layout: &Layout,
        scanned: &ScannedBlock<N>,
        rows: impl RawRows,
    ) -> usize {
        // A source may have found calls in this file too.
        if self.batch.len() > 0 {
            self.release_calls();
        }
        let (mut taken, mut held) = (0, [0_u16; N]);
        while taken < scanned.clean.min(N)
            && scanned.calls[taken] == 1
            // The time may be a date alone, and the general path asks whether such a row is a sum.
            && scanned.times[taken].unix_millis() % QUARTER_HOUR != 0
            && !scanned.has_blank_count(taken)
        {
            held[self.batch.len()] = taken as u16;
            let (kind, time) = (scanned.kinds[taken], scanned.times[taken]);
            if self.count_token_row(layout, rows.row(taken), kind, time).is_none() {
                break;
            }
            taken += 1;
        }
        let mut clashes = Vec::new();
        self.batch.release(&self.context.ids, &mut self.counts, |index, _, _| {
            clashes.push(usize::from(held[index]));
            Seen::Otherwise
        });
        let Some(&first) = clashes.first() else { return taken };
        self.counts.fail_after_ids();
        first
    }

    #[inline(always)]
    fn count_token_row(
        &mut self,
        layout: &Layout,
        row: impl RawRow,
        kind: usize,
        time: Time,
    ) -> Option<()> {
        let kind = &self.sums.kinds.all[kind];
        let (product, tokens) = (kind.route.product, &mut TokenCounts::default());
        for &(cell, column) in &kind.token_cells {
            if let Some(count) = count_at(row, cell)? {
                tokens.set(column, count);
            }
        }
        let values = &mut Values::new();
        kind.values.copy_to(values, self.context.catalog.entries[product].columns.len());
        let own = &layout.products[product].tokens;
        let has_more = own.input.is_some() || own.total.is_some();
        let total = if has_more { place_input(own, row, tokens, values)? } else { None };
        let usage = &Usage { route: &kind.route, time, tokens, values, calls: 1 };
        token_figures::is_unremarkable(usage.row_values(), total).then_some(())?;

        let tally = self.counts.tallies[product].as_mut()?;
        let member = self.counts.groups.of(&layout.groups, &row, product, tally).ok()?;
        match layout.common[ID].index.map(|at| row.cell(at)).filter(|id| !id.is_empty()) {
            Some(id) => {
                let content = row_content((time, 1), usage.fingerprint(), member);
                let id = (Id::of(product, id), content.into());
                self.batch.hold((tally, member.group), usage, id).ok()
            }
            None => {
                usage.record_in(tally, member.group).ok()?;
                self.checks.see(layout, &row, (product, time, 1), || usage.fingerprint());
                Some(())
            }
        }
    }
}

/// The count in a cell, or `Some(None)` if it is empty. Anything else needs the general path.
#[inline(always)]
fn count_at(row: impl RawRow, at: usize) -> Option<Option<u64>> {
    let count = row.count(at);
    (count.is_some() || row.is_blank(at)).then_some(count)
}

/// Puts the row's `input_tokens` in the column that it means, and returns its `total_tokens`.
#[inline(never)]
fn place_input(
    own: &TokenLayout,
    row: impl RawRow,
    tokens: &mut TokenCounts,
    by_column: &Values<'_>,
) -> Option<Option<u64>> {
    let read = |source: &Option<ColumnSource>| match source {
        Some(source) => count_at(row, source.index?),
        None => Some(None),
    };
    let total = read(&own.total)?;
    if let Some(input) = read(&own.input)? {
        let column = own.input_column(RowValues { tokens, by_column }, input, total).ok()?;
        TokenCounts::holds(column).then(|| tokens.set(column, input))?;
    }
    Some(total)
}
