//! Turns usage rows into tallies, on one thread.

use std::{collections::BTreeSet, hash::BuildHasher};

use ratebook_core::{Tally, Time, Value};
use smallvec::{SmallVec, smallvec};

use super::{
    Context,
    catalog::{API, CALLS, Entry, ID, PRODUCT, TIME},
    groups::{Groups, Kind, MOST_QUANTITIES},
    ids::Seen,
    layout::{Layout, Source},
};
use crate::{
    cell::{Cells, folded, labels_total, means_absent, number, number::Mark, raw::RawRow, trimmed},
    error::quoted,
    read::{Fault, Sink},
};

/// How many names of unread columns are kept for the report.
const UNREAD_LISTED: usize = 30;

/// Aligned, so that two threads' sinks never share a cache line.
#[repr(align(128))]
pub struct UsageSink<'c> {
    context: &'c Context<'c>,
    /// One for each product, made on the thread that uses it.
    tallies: Vec<Option<Tally>>,
    groups: Groups,
    pub repeated: u64,
    pub unread: BTreeSet<String>,
    /// The renamed headers that some file had.
    pub renamed: BTreeSet<usize>,
    last_product: usize,
}

impl<'c> UsageSink<'c> {
    pub fn new(context: &'c Context<'c>) -> Self {
        let (tallies, unread, renamed) =
            (vec![None; context.blanks.len()], BTreeSet::new(), BTreeSet::new());
        Self {
            context,
            tallies,
            groups: Groups::default(),
            repeated: 0,
            unread,
            renamed,
            last_product: 0,
        }
    }

    pub fn finish(mut self) -> ratebook_core::Result<Vec<Option<Tally>>> {
        self.groups.finish(&mut self.tallies).map(|()| self.tallies)
    }

    #[inline]
    fn product(&mut self, source: &Source, cells: &Cells<'_>) -> Result<usize, Fault> {
        let (catalog, text) = (self.context.catalog, source.text(cells));
        if text != catalog.entries[self.last_product].product.id() {
            let found =
                catalog.products.exact(text).map_or_else(|| catalog.products.find(text), Ok);
            self.last_product = found.map_err(|error| match trimmed(text) {
                "" => not_a_key(source, cells, "a value is required; `--product` can supply it"),
                _ => not_a_key(source, cells, error),
            })?;
        }
        Ok(self.last_product)
    }

    /// Whether the row's id is new. A row without one always is.
    fn is_new(
        &mut self,
        source: &Source,
        id: &str,
        product: usize,
        row: (Time, usize, u64, &[Value<'_>]),
    ) -> Result<bool, Fault> {
        let id = trimmed(id);
        if means_absent(id) {
            return Ok(true);
        }
        if id.as_bytes().get(1) == Some(&b'.') && id.contains('E') && id.parse::<f64>().is_ok() {
            let cause =
                format!("{} was rounded by a spreadsheet; save the column as text", quoted(id));
            return Err(Fault::in_column(&source.label, cause));
        }
        let content = foldhash::quality::FixedState::default().hash_one(row) as u32;
        match self.context.ids.insert(product, id, content) {
            Seen::Never => Ok(true),
            Seen::Alike => {
                self.repeated += 1;
                Ok(false)
            }
            Seen::Otherwise => Err(Fault::fatal(format!(
                "column `{0}`: another row has the id {1} with other content; \
                 if the column does not identify calls, give `--ignore-column {0}`",
                source.label,
                quoted(id),
            ))),
        }
    }
}

/// The fault of a row whose time, product or API cannot be read, unless it is a row of totals.
#[cold]
fn not_a_key(source: &Source, cells: &Cells<'_>, cause: impl std::fmt::Display) -> Fault {
    let text = source.text(cells);
    if labels_total(text) || (means_absent(text) && cells.iter().any(|cell| labels_total(cell))) {
        return Fault::totals();
    }
    Fault::in_column(&source.label, cause)
}

#[inline]
pub fn is_total_label(column: usize, cell: &[u8]) -> bool {
    let is_english = || {
        [&b"total"[..], b"subtotal", b"grand total"].iter().any(|w| w.eq_ignore_ascii_case(cell))
    };
    ["合计", "总计", "小计"].iter().any(|word| word.as_bytes() == cell)
        || (column == 0 && is_english())
}

/// A counted row as a kind whose quantities are totals, if such rows can be summed.
fn kind_of(
    entry: &Entry,
    layout: &Layout,
    cells: &Cells<'_>,
    (product, api): (usize, usize),
    values: &[Value<'_>],
) -> Option<Kind> {
    let own = |(value, column): (&Value<'_>, &super::catalog::Column)| match *value {
        Value::Absent => Some(Value::Absent),
        Value::Count(count) if !column.field.whole_row => Some(Value::Count(count)),
        Value::Choice(index) => Some(Value::Choice(index)),
        _ => None,
    };
    let values = values.iter().zip(&entry.columns).map(own).collect::<Option<_>>()?;
    let mut kind = Kind { product, api, values, totals: [None; MOST_QUANTITIES] };
    for (total, &index) in kind.totals.iter_mut().zip(&layout.roles.as_ref()?.quantities) {
        let mut sources = layout.products[product].iter().flatten();
        if let Some((column, _)) =
            sources.find(|s| s.1.index == Some(index) && !cells[index].is_empty())
        {
            let name = entry.columns[*column].field.summed_in?;
            *total = Some(entry.columns.iter().position(|column| column.field.name.id == name)?);
            kind.values[*column] = Value::Absent;
        }
    }
    Some(kind)
}

/// Refuses a row that has a time, yet is labelled as a total in a column that nothing reads.
#[inline]
fn check_unread(layout: &Layout, cells: &Cells<'_>) -> Result<(), Fault> {
    for (index, name) in &layout.unread {
        let cell = &*cells[*index];
        if is_total_label(*index, cell.as_bytes()) {
            let advice = "if it is no row of totals, name the column in `--ignore-column`";
            return Err(Fault::in_column(
                name,
                format!("the row is labelled {}; remove it or, {advice}", quoted(cell)),
            ));
        }
    }
    Ok(())
}

impl Sink for UsageSink<'_> {
    type Layout = Layout;

    fn known_columns(&self, cells: &Cells<'_>) -> usize {
        self.context.mapping.known_columns(&self.context.headers, cells)
    }

    fn layout(&mut self, header: &Cells<'_>, mark: Mark) -> Result<Layout, Fault> {
        let Context { catalog, mapping, headers, .. } = self.context;
        let layout = mapping.layout(catalog, headers, header, mark)?;
        let names =
            layout.unread.iter().map(|(_, name)| name.clone()).filter(|name| !name.is_empty());
        self.unread.extend(names);
        while self.unread.len() > UNREAD_LISTED {
            self.unread.pop_last();
        }
        let has = |theirs: &str| header.iter().any(|name| folded(name) == folded(theirs));
        self.renamed.extend((0..mapping.renames.len()).filter(|&at| has(&mapping.renames[at].1)));
        Ok(layout)
    }

    fn is_data(&self, layout: &Layout, cells: &Cells<'_>) -> bool {
        let time = &layout.common[TIME];
        time.index.is_some() && self.context.clocks[0].parse(time.text(cells)).is_ok()
    }

    fn may_end_after(&self, layout: &Layout, width: usize) -> bool {
        layout.common[CALLS].index.is_none_or(|calls| calls < width)
    }

    #[inline]
    fn quick_row(&mut self, layout: &Layout, row: &(impl RawRow + ?Sized)) -> bool {
        self.groups.add(self.context, layout, &mut self.tallies, row).is_some()
    }

    fn row(&mut self, layout: &Layout, cells: &Cells<'_>) -> Result<(), Fault> {
        let (context, common) = (self.context, &layout.common);
        let product = self.product(&common[PRODUCT], cells);
        let clock = &context.clocks[*product.as_ref().unwrap_or(&0)];
        let text = common[TIME].text(cells);
        let time = clock.clean(text.as_bytes()).map_or_else(|| clock.parse(text), Ok);
        let time = time.map_err(|cause| not_a_key(&common[TIME], cells, cause))?;
        let product = product?;
        let entry = &context.catalog.entries[product];
        let text = common[API].text(cells);
        let api = entry.apis.exact(text).map_or_else(|| entry.api(text), Ok);
        let api = api.map_err(|cause| not_a_key(&common[API], cells, cause))?;
        check_unread(layout, cells)?;
        let calls = match common[CALLS].text(cells) {
            "" => 1,
            text => match number::clean_count(text) {
                Some(calls) => calls,
                None if trimmed(text).is_empty() => 1,
                None => number::count(text, layout.mark)
                    .map_err(|e| Fault::in_column(&common[CALLS].label, e))?,
            },
        };
        let sources = layout.products[product].as_ref().map_err(Fault::clone)?;
        let mut values: SmallVec<[Value<'_>; 10]> = smallvec![Value::Absent; entry.columns.len()];
        for (index, source) in sources {
            let (column, text) = (&entry.columns[*index], source.text(cells));
            values[*index] = match column.clean(text, clock) {
                Some(value) => value,
                None if text.is_empty() => continue,
                None => {
                    column.parse(text, clock, layout.mark).map_err(|cause| {
                        match labels_total(text) {
                            true => Fault::totals(),
                            false => Fault::in_column(&source.label, cause),
                        }
                    })?
                }
            };
        }
        let id = common[ID].text(cells);
        if !id.is_empty() && !self.is_new(&common[ID], id, product, (time, api, calls, &values))? {
            return Ok(());
        }
        let tally = self.tallies[product].get_or_insert_with(|| context.blanks[product].clone());
        tally.record_row(time, api, &values, calls).map_err(|error| {
            let own = sources
                .iter()
                .find(|(at, _)| Some(entry.columns[*at].field.name.id) == error.field());
            match own.map(|(_, source)| &source.label[..]).or(error.field()) {
                Some(column) => Fault::in_column(column, error.reason()),
                None => Fault::bad(error.reason()),
            }
        })?;
        if self.groups.wants_kind()
            && let Some(kind) = kind_of(entry, layout, cells, (product, api), &values)
        {
            self.groups.learn(kind, &mut self.tallies);
        }
        Ok(())
    }
}
