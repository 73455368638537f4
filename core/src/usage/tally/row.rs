//! A row whose names have been looked up, which is the form in which a tally counts it.
//!
//! A product with models has about fifty columns, and a typical call fills three of them, all with
//! counts of tokens. Those counts are therefore held apart, so that such a call needs no value for
//! each column.

use crate::{
    base::{
        error::{Error, Result},
        time::Time,
    },
    catalog::{
        field::{Call, Given, Value},
        models::columns::{ModelColumn, TOKEN_COLUMNS},
        product::Product,
    },
};

/// What a row calls.
#[derive(Clone, Copy)]
pub enum Api<'a> {
    /// An index into the product's APIs.
    Known(usize),
    /// The name of a model that the product does not have.
    UnknownModel(&'a str),
}

/// A number of equal calls.
#[derive(Clone, Copy)]
pub struct ResolvedRow<'a> {
    /// When they started.
    pub at: Time,
    /// What they call.
    pub api: Api<'a>,
    /// The values of their columns.
    pub values: RowValues<'a>,
    /// How many there are.
    pub calls: u64,
}

impl ResolvedRow<'_> {
    #[cold]
    pub(crate) fn misfit() -> Error {
        Error::invalid("the row is not one of this product")
    }
}

/// The values of a row. A column has its value in one of the two fields, and never in both.
#[derive(Clone, Copy)]
pub struct RowValues<'a> {
    /// Tokens of each call, if the product has models.
    pub tokens: &'a TokenCounts,
    /// A value for each of the product's columns. It may be empty if all of them are absent.
    pub by_column: &'a [Value<'a>],
}

impl<'a> RowValues<'a> {
    /// The values of a row that holds no counts apart.
    #[inline]
    pub fn of(by_column: &'a [Value<'a>]) -> Self {
        Self { tokens: &TokenCounts::NONE, by_column }
    }

    /// A value for each of `columns` columns, the tokens included.
    pub(crate) fn spread_out(self, columns: usize) -> Vec<Value<'a>> {
        let mut values = self.by_column.to_vec();
        values.resize(columns, Value::Absent);
        self.tokens.iter().for_each(|(column, count)| values[column] = Value::Count(count));
        values
    }
}

/// The standard columns that count the tokens of each call, known by their indexes in the product.
#[derive(Clone, Copy, Debug, Default)]
pub struct TokenCounts {
    /// In the order of [`ModelColumn`]. An empty column holds 0.
    pub(super) counts: [u64; TOKEN_COLUMNS],
    /// One bit for each column that is filled.
    pub(super) given: u32,
}

impl TokenCounts {
    /// No column is filled.
    pub const NONE: Self = Self { counts: [0; TOKEN_COLUMNS], given: 0 };

    /// Whether this column of a product with models is one of those held here.
    #[inline]
    pub const fn holds(column: usize) -> bool {
        column < 2 * TOKEN_COLUMNS && column.is_multiple_of(2)
    }

    /// Fills a column, which must be one that it [holds](Self::holds).
    #[inline]
    pub fn set(&mut self, column: usize, count: u64) {
        self.counts[column / 2] = count;
        self.given |= 1 << (column / 2);
    }

    /// The count in a column, if it is filled.
    #[inline]
    pub fn get(&self, column: usize) -> Option<u64> {
        (Self::holds(column) && self.given >> (column / 2) & 1 == 1)
            .then(|| self.counts[column / 2])
    }

    /// The sum of all columns, or the largest number if that might overflow.
    #[inline]
    pub fn sum(&self) -> u64 {
        match self.counts.iter().fold(0, |bits, count| bits | count) >> 56 {
            0 => self.counts.iter().fold(0, |sum, count| sum.wrapping_add(*count)),
            _ => u64::MAX,
        }
    }

    /// Each filled column with its count.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, u64)> {
        set_bits(self.given).map(|place| (2 * place, self.counts[place]))
    }
}

/// The positions of the bits that are set, lowest first.
#[inline]
pub(super) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// Holds the values of one call. They stay on the stack unless the product has many columns.
#[derive(Default)]
pub(crate) struct ValueBuffer<'a> {
    tokens: Option<TokenCounts>,
    few: Option<[Value<'a>; 16]>,
    many: Vec<Value<'a>>,
}

impl<'a> ValueBuffer<'a> {
    #[inline]
    fn set(&mut self, product: &Product, column: usize, value: Value<'a>) {
        let columns = product.columns().len();
        match value {
            Value::Count(count) if product.has_models() && TokenCounts::holds(column) => {
                self.tokens.get_or_insert_default().set(column, count);
            }
            _ if columns <= 16 => self.few.get_or_insert_default()[column] = value,
            _ => {
                self.many.resize(columns, Value::Absent);
                self.many[column] = value;
            }
        }
    }
}

/// Looks up a call's API and the columns of its values.
#[inline]
pub(crate) fn resolve<'a, 'b>(
    product: &Product,
    call: &Call<'a>,
    buffer: &'b mut ValueBuffer<'a>,
) -> Result<(Api<'a>, RowValues<'b>)> {
    let columns = product.columns();
    let api = match product.find_api(call.api) {
        Some(api) => Api::Known(api),
        None if product.has_models() => Api::UnknownModel(call.api),
        None => Api::Known(product.api_index(call.api).map_err(|error| error.in_field("api"))?),
    };
    for &Given { column: name, value, may_be_unknown } in &call.values {
        match product.find_column(name) {
            Some(column) => buffer.set(product, column, columns[column].admit(value)?),
            None if may_be_unknown && value == Value::Count(0) => {}
            None if may_be_unknown && product.has_models() => {
                buffer.set(product, ModelColumn::UnpricedUsage.index(), Value::Text(name));
            }
            None => {
                return Err(Error::unknown("column", name, columns.iter().map(|own| own.name.id)));
            }
        }
    }
    let tokens = buffer.tokens.as_ref().unwrap_or(&TokenCounts::NONE);
    let by_column = buffer.few.as_ref().map_or(&buffer.many[..], |few| &few[..columns.len()]);
    Ok((api, RowValues { tokens, by_column }))
}
