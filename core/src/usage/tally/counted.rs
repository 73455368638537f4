//! Runs a product's counters over one row, to find what the row adds to a tally.
//!
//! Counting is kept apart from recording, so that a row which fails changes nothing and a running
//! tab can preview a call.

use super::row::{Api, ResolvedRow, RowValues};
use crate::{
    base::{
        error::{Error, Result},
        time::{DAY, Time},
    },
    catalog::{
        counter::{Count, Row},
        failure::{is_failure, judge},
        field::Value,
        models::kind::{KINDS, TokenKind},
        product::{Feed, Product},
        remark::{Remark, RemarkKind, add_once},
    },
};

/// What a row adds to a peak meter.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    BusyUntil(Time),
    Reading(u64),
}

/// What a row adds to one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    /// For an API's calls, this is the number of meters.
    meter: u32,
    slot: u32,
    pub units: u64,
}

impl Entry {
    #[inline]
    pub fn meter(self) -> usize {
        self.meter as usize
    }

    #[inline]
    pub fn slot(self) -> usize {
        self.slot as usize
    }
}

/// What one row adds to a tally. It is reused for the next row, so that counting does not allocate.
#[derive(Clone, Debug, Default)]
pub struct CountedRow {
    /// In the order of the meters. The last entry is the API's calls.
    pub(crate) entries: Vec<Entry>,
    pub(crate) levels: Vec<(usize, Level)>,
    pub(crate) remarks: Vec<Remark>,
    /// The number of calls. It is 0 for a reading of the vendor's console.
    pub(crate) calls: u64,
    /// The columns that took the account's setting, and `error_code` if the call failed.
    pub(crate) defaulted: Vec<usize>,
    /// For each kind of token that a model's call had, the kind whose price applied.
    pub(super) priced_as: [Option<TokenKind>; KINDS],
}

impl CountedRow {
    /// Counts a row. `defaults` holds what an empty cell of each column stands for.
    #[inline(never)]
    pub(crate) fn read(
        &mut self,
        product: &Product,
        defaults: &[Value<'static>],
        row: ResolvedRow<'_>,
    ) -> Result<()> {
        let definition = &*product.0;
        let spread_out;
        let mut row = row;
        if definition.counts_token_columns {
            spread_out = row.values.spread_out(definition.columns.len());
            row.values = RowValues::of(&spread_out);
        }
        let ResolvedRow { at, api, values: RowValues { by_column: values, .. }, calls } = row;
        let is_model = match api {
            Api::Known(api) => definition.routes.get(api).map(|route| route.model.is_some()),
            Api::UnknownModel(_) => product.has_models().then_some(true),
        };
        let is_model = is_model.filter(|_| [0, definition.columns.len()].contains(&values.len()));
        let is_model = is_model.ok_or_else(ResolvedRow::misfit)?;
        for (column, value) in definition.columns.iter().zip(values) {
            if !column.holds(value) {
                return Err(column.refuse(value));
            }
        }
        self.entries.clear();
        self.priced_as = [None; KINDS];
        self.levels.clear();
        self.remarks.clear();
        self.defaulted.clear();
        for &column in &definition.set_columns {
            if matches!(values.get(column), None | Some(Value::Absent)) {
                self.defaulted.push(column);
            }
        }
        self.calls = calls;
        let (api, is_billed) = match is_model {
            true => self.read_model_call(product, defaults, row)?,
            false => (api, self.judge_failure(product, values, false)),
        };
        let (api, feeds) = match api {
            Api::Known(api) if values.is_empty() && definition.routes[api].feeds_need_values => {
                (api, &[][..])
            }
            Api::Known(api) => (api, &definition.routes[api].feeds[..]),
            Api::UnknownModel(_) => (definition.apis.len(), &[][..]),
        };
        for feed in feeds.iter().filter(|_| is_billed) {
            let mut row =
                Row { values, defaults, columns: &feed.columns, remarks: &mut self.remarks, calls };
            let units = match (feed.counter.count(&mut row)?, feed.peak) {
                (Count::Nothing, _) => continue,
                (Count::PerCall(each), false) => each.checked_mul(calls).ok_or_else(too_many)?,
                (Count::Total(units), false) => units,
                (Count::BusyUntil(until), true) => {
                    check_end(product, feed, at, until)?;
                    if until > at.plus(DAY) {
                        row.assume("in progress for over a day, as logged; check the end times.");
                    }
                    self.levels.push((feed.meter, Level::BusyUntil(until)));
                    continue;
                }
                (Count::Peak(peak), true) => {
                    self.calls = 0;
                    self.levels.push((feed.meter, Level::Reading(peak)));
                    continue;
                }
                _ => return Err(Error::declaration("a counter mixes up a sum and a peak")),
            };
            if units > 0 {
                let slot = feed.first_slot + part_of(product, feed, &mut row)?;
                self.add(feed.meter, slot, units);
            }
        }
        // A shared grant is drawn in the order of the meters, and unpriced tokens are counted early.
        if is_model && !self.entries.is_sorted_by_key(|entry| entry.meter) {
            self.entries.sort_unstable();
        }
        self.add(definition.meters.len(), product.slot_of_api(api), self.calls);
        Ok(())
    }

    #[inline]
    pub(super) fn add(&mut self, meter: usize, slot: usize, units: u64) {
        // The validator has made sure that a slot fits in 32 bits.
        self.entries.push(Entry { meter: meter as u32, slot: slot as u32, units });
    }

    /// Whether a row is billed in spite of its `error_code`, if it has one.
    #[inline]
    pub(super) fn judge_failure(
        &mut self,
        product: &Product,
        values: &[Value<'_>],
        has_tokens: bool,
    ) -> bool {
        let (column, code) = match product.0.error_column.map(|column| (column, values.get(column)))
        {
            Some((column, Some(Value::Text(code)))) if is_failure(code) => (column, code),
            _ => return true,
        };
        let (is_billed, remark) = judge(product.policies().failed_calls, code, has_tokens);
        self.remarks.push(remark);
        self.defaulted.push(column);
        is_billed
    }

    /// Whether it counts any call or unit.
    pub(crate) fn is_use(&self) -> bool {
        self.entries.iter().any(|entry| entry.units > 0)
    }

    /// Each meter that gains units, with the slot and the units.
    #[inline]
    pub(crate) fn units(&self) -> impl ExactSizeIterator<Item = (usize, usize, u64)> + Clone {
        let of_meters = &self.entries[..self.entries.len().saturating_sub(1)];
        of_meters.iter().map(|entry| (entry.meter(), entry.slot(), entry.units))
    }
}

#[cold]
pub(crate) fn too_many() -> Error {
    Error::overflow().in_field("calls")
}

fn check_end(product: &Product, feed: &Feed, start: Time, end: Time) -> Result<()> {
    if end.billable()? >= start {
        return Ok(());
    }
    let (start, end) = (product.zone().show(start), product.zone().show(end));
    let column = feed.columns.first().map_or("time", |&at| product.columns()[at].name.id);
    Err(Error::invalid(format!("the request ends at {end}, before its start ({start})"))
        .in_field(column))
}

/// Which part of a split meter a row belongs to.
#[inline]
fn part_of(product: &Product, feed: &Feed, row: &mut Row<'_>) -> Result<usize> {
    let Some(column) = feed.split else { return Ok(0) };
    if let Some(&Value::Choice(part)) = row.values.get(column) {
        return Ok(part);
    }
    let id = product.columns()[column].name.id;
    let Value::Choice(part) = row.defaults[column] else {
        return Err(Error::invalid("a value is required, in the row or the account").in_field(id));
    };
    add_once(row.remarks, Remark::new(RemarkKind::DefaultTaken, id));
    Ok(part)
}
