//! Counters turn a call into billable units, such as one for each started second.
//!
//! A counter names its columns once and then reads them by position, so that no name is looked up
//! for a row.

use rust_decimal::{Decimal, prelude::ToPrimitive};

use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        format::grouped,
        id::Id,
        time::Time,
    },
    catalog::{
        field::{Field, Value},
        remark::{Remark, RemarkKind, add_once},
    },
};

/// Turns a call into units of one meter.
pub trait UnitCounter: Send + Sync + 'static {
    /// The rule in a phrase, with its figures, for the price sheet.
    fn describe(&self) -> String;

    /// The columns it reads. [`Row`] takes positions in this list.
    fn columns(&self) -> Vec<Field> {
        Vec::new()
    }

    /// A text that identifies the counting rule. Change it whenever the same rows would be counted
    /// differently, and at no other time. A saved tally stores it, and is refused if the counter's
    /// signature has changed since. The default is empty, which matches any signature.
    fn signature(&self) -> String {
        String::new()
    }

    /// Whether it counts [`Count::Nothing`], with no remark, where none of its columns has a value.
    /// If so, it need not be asked about such a row. The default is `false`.
    #[doc(hidden)]
    fn needs_a_value(&self) -> bool {
        false
    }

    /// What one row adds to the meter.
    fn count(&self, row: &mut Row<'_>) -> Result<Count>;
}

/// What a row adds to a meter. `PerCall` and `Total` are for a meter that sums. `BusyUntil` and
/// `Peak` are for one that takes a peak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// This many units for each of the row's calls.
    PerCall(u64),
    /// This many units for the whole row.
    Total(u64),
    /// Each call is in progress from the row's time up to, but not at, this instant.
    BusyUntil(Time),
    /// A peak read off the vendor's console. The row counts no call.
    Peak(u64),
    /// Nothing for this meter.
    Nothing,
}

/// A usage row as a counter sees it.
///
/// An empty cell takes the account's setting of the same name, then the column's default. A getter
/// gives `None` when there is still no value of its kind.
pub struct Row<'a> {
    /// By column. It may be empty if all of them are absent.
    pub(crate) values: &'a [Value<'a>],
    pub(crate) defaults: &'a [Value<'static>],
    /// The product's index of each of the counter's columns.
    pub(crate) columns: &'a [usize],
    pub(crate) remarks: &'a mut Vec<Remark>,
    pub(crate) calls: u64,
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn value(&self, position: usize) -> &'a Value<'a> {
        let Some(&column) = self.columns.get(position) else { return &Value::Absent };
        match self.values.get(column) {
            None | Some(Value::Absent) => &self.defaults[column],
            Some(value) => value,
        }
    }

    /// How many calls the row stands for. Only a [`Count::Total`] may depend on it.
    #[inline]
    pub fn calls(&self) -> u64 {
        self.calls
    }

    /// Whether the row itself fills this column.
    #[inline]
    pub fn has(&self, position: usize) -> bool {
        let value = self.columns.get(position).and_then(|&column| self.values.get(column));
        !matches!(value, None | Some(Value::Absent))
    }

    /// A whole number.
    #[inline]
    pub fn count(&self, position: usize) -> Option<u64> {
        if let Value::Count(count) = self.value(position) { Some(*count) } else { None }
    }

    /// A decimal number, or a whole number as one.
    #[inline]
    pub fn decimal(&self, position: usize) -> Option<Decimal> {
        match *self.value(position) {
            Value::Decimal(number) => Some(number),
            Value::Count(count) => Some(count.into()),
            _ => None,
        }
    }

    /// Text.
    #[inline]
    pub fn text(&self, position: usize) -> Option<&'a str> {
        if let Value::Text(text) = self.value(position) { Some(text) } else { None }
    }

    /// An instant.
    #[inline]
    pub fn time(&self, position: usize) -> Option<Time> {
        if let Value::Time(time) = self.value(position) { Some(*time) } else { None }
    }

    /// A choice, as the enum that its column was declared with.
    #[inline]
    pub fn choice<T: Id>(&self, position: usize) -> Option<T> {
        if let Value::Choice(at) = self.value(position) { T::ALL.get(*at).copied() } else { None }
    }

    /// Notes that this row rests on an assumption. The bill gives it once, with a count of calls.
    #[inline]
    pub fn assume(&mut self, assumption: &'static str) {
        add_once(self.remarks, Remark::new(RemarkKind::Assumption, assumption));
    }

    /// Notes that this row may be billed wrongly. The bill warns once, with a count of calls.
    #[inline]
    pub fn warn(&mut self, warning: &'static str) {
        add_once(self.remarks, Remark::new(RemarkKind::Warning, warning));
    }
}

fn required(column: &Field) -> Error {
    Error::invalid(format!("a value is required ({})", column.about)).in_field(column.name.id)
}

/// The number in a counter's first column, rounded up. It is an error if the row has none.
fn started(row: &Row<'_>, column: &Field) -> Result<u64> {
    let number = row.decimal(0).ok_or_else(|| required(column))?;
    number.ceil().to_u64().or_overflow().map_err(|error| error.in_field(column.name.id))
}

/// One unit a call.
#[derive(Clone, Copy, Debug)]
pub struct PerCall;

impl UnitCounter for PerCall {
    fn signature(&self) -> String {
        "calls".into()
    }

    fn describe(&self) -> String {
        "one a call".into()
    }

    fn count(&self, _: &mut Row<'_>) -> Result<Count> {
        Ok(Count::PerCall(1))
    }
}

/// One unit for each started block of words, characters or the like, and at least one a call.
#[derive(Clone, Debug)]
pub struct StartedBlocks {
    column: Field,
    size: u64,
}

impl StartedBlocks {
    /// Blocks of `size`, in a required count or decimal column.
    pub fn new(column: Field, size: u64) -> Result<Self> {
        if size == 0 {
            return Err(Error::declaration("a block cannot be empty"));
        }
        Ok(Self { column, size })
    }

    /// The units of a call that holds `items`.
    #[inline]
    pub fn units(&self, items: u64) -> u64 {
        items.div_ceil(self.size).max(1)
    }
}

impl UnitCounter for StartedBlocks {
    fn signature(&self) -> String {
        format!("blocks {} {}", self.size, self.column.name.id)
    }

    fn describe(&self) -> String {
        format!(
            "one per started {} {}, at least one a call",
            grouped(self.size),
            self.column.name.id
        )
    }

    fn columns(&self) -> Vec<Field> {
        vec![self.column.clone()]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let items = row.count(0).map_or_else(|| started(row, &self.column), Ok)?;
        Ok(Count::PerCall(self.units(items)))
    }
}

/// One unit for each started second of each call.
#[derive(Clone, Debug)]
pub struct StartedSeconds(Field);

impl StartedSeconds {
    /// Seconds in a required decimal column.
    pub fn new(column: Field) -> Self {
        Self(column)
    }
}

impl UnitCounter for StartedSeconds {
    fn signature(&self) -> String {
        format!("seconds {}", self.0.name.id)
    }

    fn describe(&self) -> String {
        "one per started second of each call".into()
    }

    fn columns(&self) -> Vec<Field> {
        vec![self.0.clone()]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        started(row, &self.0).map(Count::PerCall)
    }
}

/// Bytes, characters or any other quantity, given for each call or as the row's total.
#[derive(Clone, Debug)]
pub struct Quantity {
    per_call: Field,
    total: Option<Field>,
    required: bool,
}

impl Quantity {
    /// Reads one of two count columns. A row with both or neither is an error.
    ///
    /// Readers may sum rows into the total's column, so a counter that wraps this one must treat
    /// the two columns alike.
    pub fn new(per_call: Field, total: Field) -> Self {
        let per_call = Field { summed_in: Some(total.name.id), ..per_call };
        Self { per_call, total: Some(total.for_whole_row()), required: true }
    }

    /// Reads a count column that is always given for each call. Use it where another counter needs
    /// each call's own value, so that rows must not be summed.
    pub fn of_each_call(per_call: Field) -> Self {
        Self { per_call, total: None, required: true }
    }

    /// Counts [`Count::Nothing`] for a row with neither column.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { required: false, ..self }
    }
}

impl UnitCounter for Quantity {
    fn signature(&self) -> String {
        format!("sum {}", self.per_call.name.id)
    }

    fn describe(&self) -> String {
        let total = self.total.as_ref().map(|total| format!(", or `{}`", total.name.id));
        format!("`{}` of each call{}", self.per_call.name.id, total.unwrap_or_default())
    }

    fn columns(&self) -> Vec<Field> {
        std::iter::once(&self.per_call).chain(&self.total).cloned().collect()
    }

    fn needs_a_value(&self) -> bool {
        !self.required
    }

    #[inline]
    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        match (row.count(0), row.count(1)) {
            (Some(each), None) => Ok(Count::PerCall(each)),
            (None, Some(total)) => Ok(Count::Total(total)),
            (None, None) if self.required => Err(required(&self.per_call)),
            (None, None) => Ok(Count::Nothing),
            (Some(_), Some(_)) => {
                let cause = format!("expected this or `{}`, found both", self.per_call.name.id);
                let total = self.total.as_ref().unwrap_or(&self.per_call);
                Err(Error::invalid(cause).in_field(total.name.id))
            }
        }
    }
}

/// The peak of overlapping requests, from their end times. For a [`Meter::peak`](crate::Meter::peak).
#[derive(Clone, Debug)]
pub struct Overlap(Field);

impl Overlap {
    /// End times in an optional time column.
    pub fn new(end: Field) -> Self {
        Self(end)
    }
}

impl UnitCounter for Overlap {
    fn describe(&self) -> String {
        format!("requests in progress at once, each from `time` up to `{}`", self.0.name.id)
    }

    fn columns(&self) -> Vec<Field> {
        vec![self.0.clone()]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        Ok(row.time(0).map_or(Count::Nothing, Count::BusyUntil))
    }
}

/// A peak read off the vendor's console. For a [`Meter::peak`](crate::Meter::peak).
#[derive(Clone, Debug)]
pub struct PeakReading(Field);

impl PeakReading {
    /// Readings in a required count column.
    pub fn new(column: Field) -> Self {
        Self(column)
    }
}

impl UnitCounter for PeakReading {
    fn describe(&self) -> String {
        format!("the console's reading in `{}`", self.0.name.id)
    }

    fn columns(&self) -> Vec<Field> {
        vec![self.0.clone()]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        row.count(0).map(Count::Peak).ok_or_else(|| required(&self.0))
    }
}
