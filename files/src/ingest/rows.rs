//! Counts the rows of a file whose columns are found by their headers, on one thread.
//!
//! This is the one place that decides what a row means. Names are resolved once for each header,
//! cells are borrowed from the read buffer, and nothing is allocated for a row.

use ratebook_core::{
    __private::{RowValues, TokenCounts},
    Value,
};

use super::{
    catalog::{CatalogColumn, CatalogEntry},
    counter::Counter,
    counts::{Usage, Values, row_content},
    groups::{self, BETWEEN},
    ids::{Id, Seen},
    kinds::kind_of,
    layout::{ColumnSource, CountColumn, Layout},
    routing::Api,
    row_values::{calls, count_in, not_a_key},
    vocabulary::{CALLS, ID, PRODUCT, READING, TIME, sums_up},
};
use crate::{
    checks::{
        findings::CellDoubt,
        summed::has_seconds,
        token_figures::{self, TokenRow},
    },
    error::quoted,
    formats::{
        cell::{
            number,
            text::{Cells, is_total_label, means_absent, trimmed},
        },
        sink::Fault,
    },
};

impl Counter<'_> {
    pub fn count(&mut self, layout: &Layout, cells: &Cells<'_>) -> Result<(), Fault> {
        if let Some(lack) = &layout.lack {
            return Err(lack.clone());
        } else if layout.across.is_empty() {
            return self.count_part(layout, cells, None);
        }
        let source = &layout.common[PRODUCT];
        if sums_up(source.text(cells)) {
            return Err(Fault::totals());
        }
        let product = source.is_given().then(|| self.product(source, cells)).transpose()?;
        let is_its = |part: &&CountColumn| part.product.zip(product).is_none_or(|(a, b)| a == b);
        match &layout.across.iter().filter(is_its).collect::<Vec<_>>()[..] {
            [] => self.count_part(layout, cells, None),
            parts => self.count_across(layout, cells, parts),
        }
    }

    /// Counts a row that has one count for each month, API or product. A blank or a dash means no
    /// usage.
    fn count_across(
        &mut self,
        layout: &Layout,
        cells: &Cells<'_>,
        parts: &[&CountColumn],
    ) -> Result<(), Fault> {
        self.sums.kinds.forget();
        let labels = layout.common.iter().filter_map(|source| source.index);
        // Only look for labels left of the counts. A remark on the right may mention a total in an
        // ordinary row.
        let is_left = |at: &usize| *at < parts[0].column;
        let labels = labels.chain(layout.unread.iter().copied().filter(is_left));
        if labels.clone().any(|at| sums_up(&cells[at])) {
            return Err(Fault::totals());
        }
        let mut counts = Vec::new();
        for part in parts.iter().filter(|part| !means_absent(&cells[part.column])) {
            let calls = number::count(&cells[part.column], layout.mark);
            let in_column = |cause| Fault::in_column(&layout.header[part.column], cause);
            counts.push((**part, calls.map_err(in_column)?));
        }
        let has_label = labels.map(|at| !means_absent(&cells[at])).max().unwrap_or(true);
        if self.checks.summed.is_total(&counts, has_label) {
            let at = counts[0].0.column;
            self.checks.findings.note(CellDoubt::UnlabelledTotal, &layout.header[at], &cells[at]);
        }
        counts.into_iter().try_for_each(|part| self.count_part(layout, cells, Some(part)))?;
        let read: Vec<_> = parts.iter().map(|part| part.column).collect();
        self.checks.read_late.extend(read.iter().map(|at| layout.header[*at].clone()));
        if self.checks.summed.wants(layout) {
            self.checks.summed.add(layout, cells, None, &read);
        }
        Ok(())
    }

    /// Counts a row, or the calls in one of its columns.
    #[inline]
    fn count_part(
        &mut self,
        layout: &Layout,
        cells: &Cells<'_>,
        across: Option<(CountColumn, u64)>,
    ) -> Result<(), Fault> {
        let (context, common) = (self.context, &layout.common);
        let noted = self.checks.findings.noted;
        let part = across.map_or(CountColumn::default(), |(part, _)| part);
        let route = self.route(layout, cells, part);
        let (label, text) = match part.is_period {
            true => (&layout.header[part.column], &layout.header[part.column][..]),
            false => (&common[TIME].label, common[TIME].text(cells)),
        };
        let time = self.time(route.as_ref().map_or(0, |route| route.product), text);
        let (time, guess) = time.map_err(|cause| not_a_key(label, text, cells, cause))?;
        let route = &route?;
        let product = route.product;
        let (entry, own) = (&context.catalog.entries[product], &layout.products[product]);
        check_unread(layout, cells)?;
        let stated = across.map_or_else(|| calls(layout, cells), |(_, calls)| Ok(Some(calls)))?;
        let calls = stated.unwrap_or(1);
        own.doubt.clone().map_or(Ok(()), Err)?;
        let values = &mut Values::new();
        self.read_values(product, layout, cells, values)?;
        let total =
            own.tokens.total.as_ref().and_then(|total| count_in(total, layout, cells).ok()?);
        if let Some(source) = &own.tokens.input
            && let Some(input) = count_in(source, layout, cells)?
        {
            let column = own.tokens.input_column(RowValues::of(values), input, total)?;
            values[column] = Value::Count(input);
        }
        let id = Some(trimmed(common[ID].text(cells)))
            .filter(|id| across.is_none() && !means_absent(id));
        let id = id.filter(|id| !self.is_broken(&common[ID], id));
        let usage = &Usage { route, time, tokens: &TokenCounts::NONE, values, calls };
        if !self.record(layout, cells, usage, id)? {
            return Ok(());
        }

        if let Some(guess) = guess {
            self.checks.findings.note(CellDoubt::Time(guess), label, text);
        }
        if id.is_none() {
            self.checks.see(layout, &cells, (product, time, calls), || usage.fingerprint());
        }
        if across.is_none() {
            let is_one_call = || is_one_call(entry, layout, cells, id, values);
            if self.checks.judge_count(layout, cells, (product, time, stated), is_one_call)? {
                self.sums.kinds.forget();
            }
        } else if has_seconds(time) {
            self.checks.findings.note(CellDoubt::TimedSheet, label, text);
        }
        self.judge_others(product, layout, cells, stated);
        self.checks.assumptions.see_row(entry, usage);
        if entry.has_models {
            let long_input_of_day = match route.api {
                Api::Known(api) if id.is_none() && token_figures::is_date(text.as_bytes()) => {
                    entry.long_input(api)
                }
                _ => None,
            };
            let row =
                TokenRow { product, long_input_of_day, values: usage.row_values(), calls, total };
            token_figures::check(&mut self.checks.findings, layout, cells, &row);
            // Keep such rows off the fast path, because a warning must count every one.
            if self.checks.findings.noted != noted {
                self.sums.kinds.forget();
            }
        }
        if self.sums.kinds.wants_one()
            && let Some(kind) = kind_of(entry, layout, cells, usage)
        {
            self.sums.learn(kind, &mut self.counts);
        }
        Ok(())
    }

    /// Records a row. Returns false if it was dropped as a repeat of an earlier row with its id.
    #[inline]
    fn record(
        &mut self,
        layout: &Layout,
        cells: &Cells<'_>,
        usage: &Usage<'_>,
        id: Option<&str>,
    ) -> Result<bool, Fault> {
        let (context, product, key) = (self.context, usage.route.product, &mut self.group_key);
        key.clear();
        for (at, group) in layout.groups.iter().enumerate() {
            key.extend((at > 0).then_some(BETWEEN));
            let when = (usage.time, &context.clocks[product]);
            match group.derived {
                Some(derived) => derived.write(key, context.catalog, usage.route, when),
                None => key.extend_from_slice(groups::cell(group, &cells)),
            }
        }
        let refused = |error: ratebook_core::Error| {
            let column =
                error.field().and_then(|id| context.catalog.entries[product].column_index(id));
            let source = layout.products[product].sources.iter().find(|own| Some(own.0) == column);
            match source.map(|(_, source)| &source.label[..]).or(error.field()) {
                Some(column) => Fault::in_column(column, error.reason()),
                None => Fault::bad(error.reason()),
            }
        };
        let (tally, member) = self.counts.tally_and_group(context, product, key)?;
        let Some(id) = id else {
            return usage.record_in(tally, member.group).map(|()| true).map_err(refused);
        };
        check_id(&layout.common[ID], id)?;
        // The row is checked first, so that one which is refused leaves its id free for a retry.
        tally.count_quickly(usage.resolved(), &mut self.counted).map_err(refused)?;
        let content = row_content((usage.time, usage.calls), usage.fingerprint(), member);
        match context.ids.insert(Id::of(product, id.as_bytes()), content) {
            Seen::Never => {
                let recorded = tally.record_counted(member.group, usage.time, &self.counted);
                recorded.map(|()| true).map_err(refused)
            }
            Seen::Alike => {
                self.counts.repeated += 1;
                Ok(false)
            }
            Seen::Otherwise => Err(reused_id(layout, id)),
        }
    }

    /// Runs the quality checks on the cells that the row's product does not read.
    #[inline]
    fn judge_others(
        &mut self,
        product: usize,
        layout: &Layout,
        cells: &Cells<'_>,
        count: Option<u64>,
    ) {
        let own = &layout.products[product];
        for &at in own.foreign.iter().filter(|at| !means_absent(&cells[**at])) {
            let is_it =
                |known: &(usize, String)| known.0 == product && known.1 == layout.header[at];
            if !self.checks.foreign.iter().any(is_it) {
                self.checks.foreign.insert((product, layout.header[at].clone()));
            }
        }
        let findings = &mut self.checks.findings;
        for &(at, column) in own.nested.iter().filter(|(at, _)| !means_absent(&cells[*at])) {
            findings.note(CellDoubt::Nested, &layout.header[at], column);
        }
        let is_label = |at: &&usize| count > Some(1) && is_total_label(0, cells[**at].as_bytes());
        if let Some(&at) = layout.unread.iter().find(is_label) {
            findings.note(CellDoubt::LabelledTotal, &layout.header[at], &cells[at]);
        }
        let mut verdicts = own.verdicts.iter();
        if verdicts.any(|&(at, how)| findings.note_verdict(how, &layout.header[at], &cells[at])) {
            // Keep such rows off the fast path, because the warning must count every one.
            self.sums.kinds.forget();
        }
    }
}

#[inline]
fn check_id(source: &ColumnSource, id: &str) -> Result<(), Fault> {
    if id.as_bytes().get(1) == Some(&b'.') && id.contains('E') && id.parse::<f64>().is_ok() {
        let cause = format!("{} was rounded by a spreadsheet; save the column as text", quoted(id));
        return Err(Fault::in_column(&source.label, cause));
    }
    Ok(())
}

#[cold]
fn reused_id(layout: &Layout, id: &str) -> Fault {
    let group = if layout.groups.is_empty() { "" } else { " or in another group" };
    Fault::fatal(format!(
        "column `{0}`: another row has the id {1} with other content{group}; \
         if the column does not identify calls, give `--ignore-column {0}`",
        layout.common[ID].label,
        quoted(id),
    ))
}

/// Whether a row is clearly a single call or a reading and not a total: it has a text, an end time,
/// a console reading, or an id that is not just a number.
fn is_one_call(
    entry: &CatalogEntry,
    layout: &Layout,
    cells: &Cells<'_>,
    id: Option<&str>,
    values: &[Value<'_>],
) -> bool {
    let is_telling = |(value, column): (&Value<'_>, &CatalogColumn)| match value {
        Value::Absent => false,
        Value::Text(_) | Value::Time(_) => !column.is_error_code,
        _ => column.field.name.id == READING,
    };
    let has_id = id.is_some_and(|id| number::clean_count(id).is_none())
        || layout.request_id.is_some_and(|at| !means_absent(&cells[at]));
    (has_id && layout.common[CALLS].index.is_none())
        || values.iter().zip(&entry.columns).any(is_telling)
}

/// Refuses a row that has a time, yet is labelled as a total in a column that nothing reads.
#[inline]
fn check_unread(layout: &Layout, cells: &Cells<'_>) -> Result<(), Fault> {
    for index in &layout.unread {
        let (name, cell) = (&layout.header[*index], &*cells[*index]);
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
