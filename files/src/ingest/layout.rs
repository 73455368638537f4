//! Describes where each value is found in a file's rows. A layout is built once for each header, by
//! the `arrange` module.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

use ratebook_core::{__private::TokenCounts, Decimal, FieldKind};

use super::{
    catalog::{Catalog, CatalogEntry},
    derived::Derived,
    mapping::Term,
    vocabulary::{CALLS, FailureSignal, ID},
};
use crate::formats::{
    cell::{
        number::{self, DecimalStyle},
        text::{Cells, means_absent, trimmed},
    },
    sink::{Fault, Role},
};

/// The most summable quantities that the fast path handles. Rows with more take the general path.
pub const MOST_QUANTITIES: usize = 3;
/// The same limit for [`FastPathColumns::watched`].
const MOST_WATCHED: usize = 8;

/// Where one column's values come from.
#[derive(Clone, Default)]
pub struct ColumnSource {
    pub index: Option<usize>,
    pub constant: String,
    /// The column's name in messages.
    pub label: String,
    /// The columns to add or subtract, if `--map` defines it as a sum.
    pub terms: Vec<Term>,
    /// Set for a `--by` group that is computed from the call, such as its day.
    pub derived: Option<Derived>,
}

impl ColumnSource {
    pub fn new(index: Option<usize>, constant: &str, label: &str) -> Self {
        Self { index, constant: constant.into(), label: label.into(), ..Self::default() }
    }

    #[inline]
    pub fn text<'a>(&'a self, cells: &'a Cells<'_>) -> &'a str {
        match self.index.and_then(|index| cells.get(index)) {
            Some(cell) if self.constant.is_empty() || !trimmed(cell).is_empty() => cell,
            _ => &self.constant,
        }
    }

    pub fn is_given(&self) -> bool {
        self.index.is_some()
            || !self.constant.is_empty()
            || !self.terms.is_empty()
            || self.derived.is_some()
    }

    /// The columns of the file that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.index.into_iter().chain(self.terms.iter().map(|term| term.column))
    }

    /// The sum of its terms in a row. It is `None` if it has no terms, or if all of them are empty.
    #[inline]
    pub fn sum(&self, layout: &Layout, cells: &Cells<'_>) -> Result<Option<Decimal>, Fault> {
        let mut sum = None;
        for term in self.terms.iter().filter(|term| !means_absent(&cells[term.column])) {
            let cell = &cells[term.column];
            let number = number::clean_count(&**cell).map(Decimal::from);
            let number = number.map_or_else(|| number::decimal(cell, layout.mark), Ok);
            let number =
                number.map_err(|cause| Fault::in_column(&layout.header[term.column], cause))?;
            let signed = if term.is_subtracted { -number } else { number };
            let more = sum.unwrap_or(Decimal::ZERO).checked_add(signed);
            sum = Some(more.ok_or_else(|| Fault::in_column(&self.label, "the sum is too large"))?);
        }
        match sum {
            Some(sum) if sum < Decimal::ZERO => {
                Err(Fault::in_column(&self.label, format!("expected 0 or more, found {sum}")))
            }
            _ => Ok(sum),
        }
    }

    /// Like [`Self::sum`], but the result must be a whole number.
    #[inline]
    pub fn whole_sum(&self, layout: &Layout, cells: &Cells<'_>) -> Result<Option<u64>, Fault> {
        let whole = |sum: Decimal| {
            let count = u64::try_from(sum).ok().filter(|_| sum.is_integer());
            let cause = || format!("expected a whole number, 0 or more, found {sum}");
            count.ok_or_else(|| Fault::in_column(&self.label, cause()))
        };
        self.sum(layout, cells)?.map(whole).transpose()
    }
}

pub struct Layout {
    pub header: Vec<String>,
    pub mark: DecimalStyle,
    /// The error for every row if a required column is missing. It does not apply to a row that has
    /// the missing field inside one of its cells.
    pub lack: Option<Fault>,
    pub common: [ColumnSource; 5],
    /// The columns that rows are grouped by.
    pub groups: Vec<ColumnSource>,
    /// One for each product of the catalog.
    pub products: Vec<ProductLayout>,
    /// The columns that no product reads and that the user did not name.
    pub unread: Vec<usize>,
    /// The unread columns that may name the API.
    pub api_hints: Vec<usize>,
    /// The column that names the model. `seller` is the one that may name who served it.
    pub model: Option<usize>,
    pub seller: Option<usize>,
    /// Whether a row that names no product gets it from its model.
    pub picks_product: bool,
    /// Whether all of its rows are calls of models. Their other cells may hold messages, which are not
    /// searched for further fields.
    pub is_of_models: bool,
    /// If there is no column of calls, the unread columns that might be one. Otherwise the column
    /// of calls itself, if its header is vague.
    pub count_hints: Vec<usize>,
    /// Whether the column of calls was inferred from a header such as `request_count`.
    pub is_count_guessed: bool,
    pub request_id: Option<usize>,
    /// The unread columns that go into a row's fingerprint, each with a hash of its header.
    pub details: Vec<(usize, u64)>,
    /// The unread columns that are known to hold a whole log record.
    pub contents: Vec<usize>,
    /// The columns that each count the calls of one month, API or product.
    pub across: Vec<CountColumn>,
    /// How the fast path uses the columns, or `None` if it cannot take these rows.
    pub roles: Option<FastPathColumns>,
}

impl Layout {
    pub fn groups_by(&self, column: usize) -> bool {
        self.groups.iter().any(|source| source.index == Some(column))
    }

    /// Whether a check looks at a column that is not read.
    fn is_checked(&self, column: usize) -> bool {
        // Rows with ids are single calls, so none of their columns is a count.
        let may_be_count = self.common[ID].index.is_none() && self.count_hints.contains(&column);
        may_be_count || self.is_checked_in_every_row(column)
    }

    /// The same, but for the check that looks only at the first rows, for a count of calls.
    pub fn is_checked_in_every_row(&self, column: usize) -> bool {
        let hints = self.api_hints.iter().chain(&self.contents).chain(&self.request_id).copied();
        // A row of totals has its label in the first column.
        column == 0
            || hints
                .chain(self.products.iter().flat_map(ProductLayout::checked))
                .any(|at| at == column)
    }

    /// Returns how a column is used, which tells a format's reader whether it must decode it.
    pub fn role(&self, catalog: &Catalog, column: usize) -> Role {
        let is_it = |source: &ColumnSource| source.columns().any(|at| at == column);
        let mut fields = catalog.entries.iter().zip(&self.products).flat_map(|(entry, own)| {
            let sources = own.sources.iter().filter(|(_, source)| is_it(source));
            sources.map(|(at, _)| &entry.columns[*at].field)
        });
        let is_count = is_it(&self.common[CALLS]) || self.across.iter().any(|p| p.column == column);
        if is_count || is_it(&self.common[ID]) || fields.any(|field| field.whole_row) {
            Role::Own
        } else if self.products.iter().flat_map(ProductLayout::columns).any(|at| at == column)
            || self.common.iter().any(is_it)
            || self.groups_by(column)
            || [self.model, self.seller].contains(&Some(column))
        {
            Role::Shared
        } else if self.is_of_models && !self.is_checked(column) {
            Role::Ignored
        } else {
            Role::Unread
        }
    }
}

#[derive(Default)]
pub struct ProductLayout {
    /// An error about an ambiguous header. It is raised only if a row of this product turns up.
    pub doubt: Option<Fault>,
    /// The product's columns that the file supplies, each with its index in the product.
    pub sources: Vec<(usize, ColumnSource)>,
    /// The file's columns that only other products read.
    pub foreign: Vec<usize>,
    /// Columns that the product does not read but that may show that a call failed.
    pub verdicts: Vec<(usize, FailureSignal)>,
    /// Nested keys such as `reply.pages` that end in the name of a numeric column which the file
    /// lacks, each with that column's id.
    pub nested: Vec<(usize, &'static str)>,
    pub tokens: TokenLayout,
}

impl ProductLayout {
    /// The columns of the file that the product reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let others = self.tokens.input.iter().chain(&self.tokens.total);
        self.sources.iter().map(|(_, source)| source).chain(others).flat_map(ColumnSource::columns)
    }

    /// Returns the columns that the product does not read but the quality checks do.
    fn checked(&self) -> impl Iterator<Item = usize> {
        let verdicts = self.verdicts.iter().map(|(at, _)| *at);
        verdicts
            .chain(self.nested.iter().map(|(at, _)| *at))
            .chain(self.tokens.unread.iter().chain(&self.tokens.unread_conditions).copied())
    }
}

/// Where a file has `input_tokens` and `total_tokens`, which need interpreting and are not columns
/// of any product.
#[derive(Default)]
pub struct TokenLayout {
    /// `input_tokens` or its sum, if no other column gives the input.
    pub input: Option<ColumnSource>,
    pub is_input_summed: bool,
    pub meaning: Option<InputMeaning>,
    pub total: Option<ColumnSource>,
    /// The columns that look like counts of tokens, and are not read.
    pub unread: Vec<usize>,
    /// The columns that may change the price of a call, and are not read.
    pub unread_conditions: Vec<usize>,
    /// The options that would read per-call token columns as row totals, for use in a warning. It
    /// is empty if the user has confirmed which they are.
    pub as_sums: String,
    /// The id of the first per-call token column.
    pub first_for_each_call: &'static str,
}

/// Whether `input_tokens` includes the cached tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputMeaning {
    Whole,
    Uncached,
}

/// A column that counts the calls of one month, API or product, as named in its header.
#[derive(Clone, Copy, Default)]
pub struct CountColumn {
    pub column: usize,
    /// Whether the header is the month or day of the calls.
    pub is_period: bool,
    pub product: Option<usize>,
    pub api: Option<usize>,
}

/// How the fast path uses each column of a layout.
#[derive(Default)]
pub struct FastPathColumns {
    /// A unique number, which keeps the cached kinds of row of different layouts apart.
    pub serial: u64,
    pub time: usize,
    pub calls: Option<usize>,
    pub id: Option<usize>,
    /// Whether the user has said what a blank count is.
    pub has_default_calls: bool,
    pub quantities: Vec<usize>,
    /// The columns that determine a row's kind, as ranges of adjacent columns.
    pub key: Vec<Range<usize>>,
    /// Columns that cannot be summed, such as text. A row that fills one takes the general path.
    pub unique: Vec<usize>,
    /// In a log of models, the columns that only other products read. The bill names those that
    /// are filled.
    pub watched: Vec<usize>,
}

impl FastPathColumns {
    pub fn of(layout: &Layout, catalog: &Catalog) -> Option<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let [time, product, api, calls, id] = &layout.common;
        let has_default_calls = !calls.constant.is_empty();
        if [time, id].iter().any(|source| !source.constant.is_empty())
            || (has_default_calls && calls.index.is_none())
            || layout.lack.is_some()
            || !calls.terms.is_empty()
            || layout.groups.iter().any(|group| group.derived.is_some())
        {
            return None;
        }
        let (mut quantities, mut unique) = (Vec::new(), Vec::new());
        let mut key: Vec<_> = product.index.into_iter().chain(api.index).collect();
        key.extend(layout.api_hints.iter().chain(&layout.seller));
        let mut watched = Vec::new();
        for (entry, own) in catalog.entries.iter().zip(&layout.products) {
            if layout.is_of_models {
                if entry.has_models {
                    add_model_columns(entry, own, &mut key, &mut unique)?;
                    watched.extend(&own.foreign);
                    key.extend(layout.model);
                }
                continue;
            }
            key.extend(own.verdicts.iter().map(|(index, _)| index));
            unique.extend(own.nested.iter().map(|(index, _)| index));
            unique.extend(own.tokens.input.iter().flat_map(ColumnSource::columns));
            for (column, source) in &own.sources {
                if !source.terms.is_empty() {
                    return None;
                }
                let (column, Some(index)) = (&entry.columns[*column], source.index) else {
                    continue;
                };
                let field = &column.field;
                let role = match field.kind {
                    // Tokens cannot be summed, since the size of each call picks its price.
                    FieldKind::Count if entry.has_models => &mut unique,
                    FieldKind::Count if field.summed_in.is_some() => &mut quantities,
                    FieldKind::Count | FieldKind::Choice if !field.whole_row => &mut key,
                    _ if column.is_error_code => &mut key,
                    _ => &mut unique,
                };
                role.extend(Some(index).filter(|index| !role.contains(index)));
            }
        }
        watched.sort_unstable();
        watched.dedup();
        if quantities.len() > MOST_QUANTITIES || watched.len() > MOST_WATCHED {
            return None;
        }
        // If products use one column differently, the fastest role wins. Rows of a product that
        // needs another role take the general path.
        key.retain(|index| !quantities.contains(index));
        unique.retain(|index| !quantities.contains(index) && !key.contains(index));
        unique.extend(&layout.contents);
        key.sort_unstable();
        key.dedup();
        let neighbours = key.chunk_by(|left, right| left + 1 == *right);
        Some(Self {
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
            time: time.index?,
            calls: calls.index,
            id: id.index,
            has_default_calls,
            quantities,
            key: neighbours.map(|run| run[0]..run[0] + run.len()).collect(),
            unique,
            watched,
        })
    }
}

/// Adds the columns that a product with models reads or checks. Those that count the tokens of each
/// call are in neither list, as they are read from every row.
fn add_model_columns(
    entry: &CatalogEntry,
    own: &ProductLayout,
    key: &mut Vec<usize>,
    unique: &mut Vec<usize>,
) -> Option<()> {
    let is_cell = |source: &ColumnSource| source.terms.is_empty() && source.constant.is_empty();
    own.tokens.input.iter().chain(&own.tokens.total).all(is_cell).then_some(())?;
    key.extend(own.checked());
    for (column, source) in &own.sources {
        let field = &entry.columns[*column].field;
        match field.kind {
            _ if TokenCounts::holds(*column) => is_cell(source).then_some(())?,
            _ if !source.terms.is_empty() => return None,
            FieldKind::Count | FieldKind::Choice | FieldKind::Text if !field.whole_row => {
                key.extend(source.index);
            }
            _ => unique.extend(source.index),
        }
    }
    Some(())
}
