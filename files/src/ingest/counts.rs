//! Holds one thread's tallies, and is the only place where usage is recorded in them.
//!
//! Ordinary rows, calls from sources and sums from the fast path all become a [`Usage`]. Its names
//! are already resolved and its text is borrowed, so recording it does not allocate.

use ratebook_core::{
    __private::{self, ResolvedRow, RowValues, TokenCounts},
    Group, Tally, Time, Value,
};
use smallvec::SmallVec;

use super::{
    context::Context,
    groups::{GroupHandle, Groups},
    routing::{Api, Route},
};
use crate::{
    checks::fingerprint::{RowFingerprint, hash},
    error::Error,
    formats::sink::Fault,
};

/// A value for each of a product's columns. It is on the stack for any product with models.
pub type Values<'a> = SmallVec<[Value<'a>; 64]>;

/// Fills `values` with an absent one for each of `columns`, unless it has values already.
#[inline]
pub fn make_absent(values: &mut Values<'_>, columns: usize) {
    // One copy is much quicker than `resize`, which writes them singly.
    static ABSENT: [Value<'static>; 64] = [Value::Absent; 64];
    match ABSENT.get(..columns) {
        _ if !values.is_empty() => {}
        Some(absent) => values.extend_from_slice(absent),
        None => values.resize(columns, Value::Absent),
    }
}

/// A number of identical calls, ready to be recorded.
#[derive(Clone, Copy)]
pub struct Usage<'a> {
    pub route: &'a Route,
    pub time: Time,
    /// Tokens of each call that are not among `values`.
    pub tokens: &'a TokenCounts,
    /// A value for each of the product's columns. It may be empty if all of them are absent.
    pub values: &'a [Value<'a>],
    pub calls: u64,
}

impl Usage<'_> {
    /// A hash of its API and values.
    #[inline(always)]
    pub fn fingerprint(&self) -> RowFingerprint {
        let print = RowFingerprint::of(&self.route.api, self.values);
        self.tokens.iter().fold(print, |print, (column, count)| print.with_count(column, count))
    }

    #[inline]
    pub fn row_values(&self) -> RowValues<'_> {
        RowValues { tokens: self.tokens, by_column: self.values }
    }

    #[inline]
    pub fn resolved(&self) -> ResolvedRow<'_> {
        let api = match &self.route.api {
            Api::Known(api) => __private::Api::Known(*api),
            Api::UnknownModel(name) => __private::Api::UnknownModel(name),
        };
        ResolvedRow { at: self.time, api, values: self.row_values(), calls: self.calls }
    }

    #[inline]
    pub fn record_in(&self, tally: &mut Tally, group: Group) -> ratebook_core::Result<()> {
        tally.record_resolved(group, self.resolved())
    }
}

pub struct Counts {
    /// One tally for each product, created when this thread first needs it.
    pub tallies: Vec<Option<Tally>>,
    pub groups: Groups,
    /// How many rows were dropped because their id had been seen before.
    pub repeated: u64,
    /// The first error from recording usage after its row had been read.
    pub failure: Option<Error>,
}

impl Counts {
    pub fn new(context: &Context<'_>) -> Self {
        let tallies = vec![None; context.blanks.len()];
        Self { tallies, groups: Groups::default(), repeated: 0, failure: None }
    }

    /// Makes the reading fail, after the fast path has stopped at a row although it had inserted
    /// the ids of later rows. Those would now pass for repeats. The row's own error comes first if
    /// its id was the cause, and otherwise the cause was a sum too large to hold.
    #[cold]
    pub fn fail_after_ids(&mut self) {
        let cause = "an id has rows with different content, or a sum is too large to hold exactly";
        self.failure.get_or_insert_with(|| Error::new(cause));
    }

    /// Returns this thread's tally for a product, and the group whose `--by` values are joined in
    /// `key`.
    #[inline(always)]
    pub fn tally_and_group(
        &mut self,
        context: &Context<'_>,
        product: usize,
        key: &[u8],
    ) -> Result<(&mut Tally, GroupHandle), Fault> {
        let tally = self.tallies[product].get_or_insert_with(|| context.blanks[product].clone());
        let member = match context.mapping.groups.is_empty() {
            true => Ok(GroupHandle::UNGROUPED),
            false => self.groups.by_key(key, product, tally),
        };
        Ok((tally, member.map_err(|error| Fault::fatal(error.reason()))?))
    }
}

/// Hashes a row's content, to tell a repeated row from another row with the same id. The group is
/// included, or else thread timing would decide which group pays.
#[inline]
pub fn row_content((time, calls): (Time, u64), print: RowFingerprint, member: GroupHandle) -> u32 {
    hash((time, calls, print, member.print)) as u32
}
