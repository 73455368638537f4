//! A row's values in a form that borrows nothing, to keep them after the row has been read.

use ratebook_core::{Decimal, Time, Value};

use super::counts::{Values, make_absent};

/// The values that are not absent, each with the index of its column.
pub struct OwnedValues(Vec<(usize, OwnedValue)>);

enum OwnedValue {
    Count(u64),
    Text(String),
    Decimal(Decimal),
    Time(Time),
    Choice(usize),
}

impl OwnedValues {
    /// Keeps those of a row's values that `is_kept` accepts.
    pub fn of(values: &[Value<'_>], is_kept: impl Fn(&Value<'_>) -> bool) -> Self {
        let owned = |(column, value): (usize, &Value<'_>)| {
            let owned = match *value {
                Value::Count(count) => OwnedValue::Count(count),
                Value::Text(text) => OwnedValue::Text(text.into()),
                Value::Decimal(number) => OwnedValue::Decimal(number),
                Value::Time(time) => OwnedValue::Time(time),
                Value::Choice(index) => OwnedValue::Choice(index),
                _ => return None,
            };
            is_kept(value).then_some((column, owned))
        };
        Self(values.iter().enumerate().filter_map(owned).collect())
    }

    /// Writes the values into a row of `columns` columns. If there are none, the row stays empty.
    #[inline(always)]
    pub fn copy_to<'a>(&'a self, values: &mut Values<'a>, columns: usize) {
        for (column, value) in &self.0 {
            make_absent(values, columns);
            values[*column] = match *value {
                OwnedValue::Count(count) => Value::Count(count),
                OwnedValue::Text(ref text) => Value::Text(text),
                OwnedValue::Decimal(number) => Value::Decimal(number),
                OwnedValue::Time(time) => Value::Time(time),
                OwnedValue::Choice(index) => Value::Choice(index),
            };
        }
    }
}
