//! Remembers how plain calls of models were counted, so that the next such call is counted faster.
//!
//! A call is plain if it has tokens and nothing else. Two of them go to the same slots, with the same
//! remarks, if they fill the same columns of one model, have 0 in the same ones, and have no price
//! change and no size bound between them. Only their numbers of tokens then differ.

use std::ops::Range;

use foldhash::HashMap;

use super::{
    counted::CountedRow,
    row::{Api, ResolvedRow, set_bits},
    tokens::{KIND_OF_COLUMN, PlainTokens},
};
use crate::{base::time::Time, catalog::product::Product};

/// Past this many combinations of a model and its columns, all are forgotten.
const MOST_KEYS: usize = 4_096;

#[derive(Clone, Debug, Default)]
pub(super) struct Plans(HashMap<(usize, u64), Vec<Plan>>);

#[derive(Clone, Debug)]
struct Plan {
    during: Range<Time>,
    /// The sizes of input that it holds for.
    inputs: Range<u64>,
    /// The row of a call with no tokens.
    blank: CountedRow,
    /// Each column of tokens, with the entry of the row that it adds to.
    moves: Vec<(usize, usize)>,
}

impl Plans {
    /// Counts a row by its plan. If it has none, `count` counts it, and its plan is kept.
    #[inline]
    pub fn count<E>(
        &mut self,
        product: &Product,
        row: ResolvedRow<'_>,
        counted: &mut CountedRow,
        count: impl FnOnce(&mut CountedRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let (Api::Known(api), 1, []) = (row.api, row.calls, row.values.by_column) else {
            return count(counted);
        };
        let tokens = &mut PlainTokens::new(row.values.tokens);
        let Some(shape) = tokens.complete() else { return count(counted) };
        let holds =
            |plan: &&Plan| plan.during.contains(&row.at) && plan.inputs.contains(&tokens.input);
        if let Some(plan) = self.0.get(&(api, shape)).and_then(|plans| plans.iter().find(holds)) {
            plan.write(tokens, counted);
            return Ok(());
        }
        count(counted)?;
        if let Some(plan) = Plan::of(product, row.at, tokens, counted) {
            if self.0.len() == MOST_KEYS {
                self.0.clear();
            }
            self.0.entry((api, shape)).or_default().push(plan);
        }
        Ok(())
    }
}

impl Plan {
    #[inline(never)]
    fn of(product: &Product, at: Time, tokens: &PlainTokens, counted: &CountedRow) -> Option<Self> {
        // The last entry is that of the API, after any reroute.
        let route =
            product.0.routes.get(counted.entries.last()?.slot() - product.slot_of_api(0))?;
        let is_plain = route.feeds_need_values && !product.0.counts_token_columns;
        let model = route.model.as_ref().filter(|_| is_plain)?;
        let (mut blank, mut moves) = (counted.clone(), Vec::new());
        for column in set_bits(tokens.above_zero) {
            let Some(kind) = KIND_OF_COLUMN[column] else { continue };
            let meter = model.meters[counted.priced_as[kind as usize]? as usize]?;
            let entry = counted.entries.iter().position(|entry| entry.meter() == meter)?;
            blank.entries[entry].units = 0;
            moves.push((column, entry));
        }
        let changes = &product.0.calendar.changes;
        let (before, after) = changes.split_at(changes.partition_point(|change| *change <= at));
        let during = *before.last().unwrap_or(&Time::MIN)..*after.first().unwrap_or(&Time::MAX);
        // A bound belongs to the sizes below it.
        let (under, over) =
            model.bounds.split_at(model.bounds.partition_point(|b| *b < tokens.input));
        let inputs = under.last().map_or(0, |b| b + 1)..over.first().map_or(u64::MAX, |b| b + 1);
        Some(Self { during, inputs, blank, moves })
    }

    #[inline]
    fn write(&self, tokens: &PlainTokens, counted: &mut CountedRow) {
        let blank = &self.blank;
        counted.entries.clone_from(&blank.entries);
        for &(column, entry) in &self.moves {
            counted.entries[entry].units += tokens.count(column);
        }
        counted.calls = 1;
        counted.levels.clear();
        if counted.remarks.len() + blank.remarks.len() > 0 {
            counted.remarks.clone_from(&blank.remarks);
        }
        if counted.defaulted.len() + blank.defaulted.len() > 0 {
            counted.defaulted.clone_from(&blank.defaulted);
        }
    }
}
