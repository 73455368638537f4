//! Counts the typed calls that a source finds, on one thread.
//!
//! A source says what happened. This module adds what the user said (`--product`, `--set`, `--map`
//! and `--by`), and records the result through the same [`Usage`] as a row of any other file.

use std::borrow::Cow;

use ratebook_core::{__private::TokenCounts, FieldKind, Time, Value, Zone};

use super::{
    catalog::CatalogEntry,
    counter::Counter,
    counts::{Usage, Values, make_absent},
    groups::BETWEEN,
    ids::{Id, Seen},
    lookups::{Lookups, names_in, time_column},
    routing::{Route, RouteQuery},
    vocabulary::{API, COMMON, ID, PRODUCT, TIME, UNPRICED_USAGE},
};
use crate::{
    checks::{findings::CellDoubt, fingerprint::hash, overlap::RowHashes},
    formats::{
        cell::{
            number::DecimalStyle,
            text::{folded, means_absent, trimmed},
            time::Clock,
        },
        lookup::Record,
        sink::{BLOCK, Fault},
    },
    sources::source::{Call, CallId, When},
};

const SHARED_ID: &str = "with the id of another call but other figures, each billed as a call";

const HUGE_COUNT: u64 = 1 << 40;

/// The values that one record gives our columns, by their ids.
type Found<'a> = smallvec::SmallVec<[(&'static str, Cow<'a, str>); 4]>;

impl Counter<'_> {
    /// Counts a call that was found in `record`.
    pub fn count_call(
        &mut self,
        lookups: &Lookups,
        call: &Call<'_>,
        record: Record<'_>,
    ) -> Result<(), Fault> {
        // Most calls have only tokens, and most users give no option that adds to them.
        if let Call {
            time: When::At(time) | When::OfReply(time),
            tokens: Some(tokens),
            counts: [],
            texts: [],
            summed_calls: None,
            ..
        } = *call
            && lookups.are_empty()
        {
            let route = &self.route_call(lookups, call, None, None)?;
            return self.record_call(
                call.id,
                &Usage { route, time, tokens, values: &[], calls: 1 },
                call,
            );
        }
        self.count_call_with_values(lookups, call, record)
    }

    #[inline(never)]
    fn count_call_with_values(
        &mut self,
        lookups: &Lookups,
        call: &Call<'_>,
        record: Record<'_>,
    ) -> Result<(), Fault> {
        let mut found = Found::new();
        for column in &lookups.columns {
            let Some(text) = get(call, record, &column.path) else { continue };
            self.renamed.extend(column.rename.map(|at| (at, None)));
            found.extend((!means_absent(&text)).then_some((column.id, text)));
        }
        let own = |id: &str| found.iter().find(|own| own.0 == id).map(|own| trimmed(&own.1));
        let route = self.route_call(lookups, call, own(COMMON[PRODUCT][0]), own(COMMON[API][0]))?;
        let time = match own(COMMON[TIME][0]) {
            Some(text) => self.read_time(route.product, COMMON[TIME][0], text),
            None => self.time_of_call(lookups, route.product, call, record),
        }?;

        let context = self.context;
        let (entry, clock) =
            (&context.catalog.entries[route.product], &context.clocks[route.product]);
        let mut unpriced = String::new();
        let mut values = Values::new();
        let tokens =
            call.tokens.filter(|_| call.summed_calls.is_none()).unwrap_or(&TokenCounts::NONE);
        if !call.counts.is_empty() || call.summed_calls.is_some() {
            make_absent(&mut values, entry.columns.len());
            fill_counts(entry, call, &mut values, &mut unpriced)?;
        }
        let unpriced = &unpriced[..];
        if found.len() + call.texts.len() + unpriced.len() + lookups.constants.len() > 0 {
            let found = found.iter().map(|(id, text)| (*id, &text[..]));
            let texts = found.chain(call.texts.iter().copied()).chain([(UNPRICED_USAGE, unpriced)]);
            let constants = lookups.constants.iter().map(|(id, text)| (*id, &text[..]));
            fill_texts((entry, clock), texts.chain(constants), tokens, &mut values)?;
        }
        let calls = call.summed_calls.unwrap_or(1);
        let usage = Usage { route: &route, time, tokens, values: &values, calls };
        if !lookups.groups.is_empty() {
            self.write_group_of_call(lookups, call, record, &usage);
        }
        let id = match (own(COMMON[ID][0]), call.id) {
            (Some(id), CallId::Ranked(_, rank)) => CallId::Ranked(id, rank),
            (Some(id), _) => CallId::Exact(id),
            (None, id) => id,
        };
        self.record_call(id, &usage, call)
    }

    #[inline(always)]
    pub fn route_call(
        &mut self,
        lookups: &Lookups,
        call: &Call<'_>,
        product: Option<&str>,
        model: Option<&str>,
    ) -> Result<Route, Fault> {
        let catalog = self.context.catalog;
        let product = product.or_else(|| lookups.constant(COMMON[PRODUCT][0]));
        let product = product.map(|name| self.find_product(name)).transpose();
        let product = product.map_err(|error| Fault::in_column(COMMON[PRODUCT][0], error))?;
        if let Some(entry) = product.map(|at| &catalog.entries[at]).filter(|e| !e.has_models) {
            return Err(Fault::bad(format!("{} has no models", entry.product.id())));
        }
        let model = model.or(Some(call.model).filter(|model| !model.is_empty()));
        let model = model.or_else(|| lookups.constant(COMMON[API][0]));
        let model = model.ok_or_else(|| Fault::bad("it names no model; `--api` can supply one"))?;
        let asked = RouteQuery { product, model, seller: call.seller, is_seller_sure: true };
        self.routes.get(&self.context.router, catalog, &asked).map_err(Fault::bad)
    }

    fn time_of_call(
        &mut self,
        lookups: &Lookups,
        product: usize,
        call: &Call<'_>,
        record: Record<'_>,
    ) -> Result<Time, Fault> {
        let filled = |name: &str| get(call, record, name).filter(|text| !means_absent(text));
        let label = COMMON[TIME][0];
        match call.time {
            When::At(time) => return Ok(time),
            When::Local(text) => return self.read_time(product, label, text),
            When::Utc(text) => {
                let utc = Clock { order: self.context.clocks[product].order, ..Zone::UTC.into() };
                let time = self.minute.clean_time(text.as_bytes(), || Some(0));
                let time = time.map_or_else(|| utc.read(text).map(|read| read.0), Ok);
                return time.map_err(|cause| Fault::in_column(label, cause));
            }
            When::OfReply(_) | When::Unknown => {}
        }
        if let Some((name, text)) = lookups.row_time.as_ref().and_then(|n| Some((n, filled(n)?))) {
            return self.read_time(product, name, &text);
        } else if let When::OfReply(time) = call.time {
            return Ok(time);
        }
        if let Some((name, text)) =
            self.last_time_column.as_ref().and_then(|n| Some((n, filled(n)?)))
        {
            let name = name.clone();
            return self.read_time(product, &name, &text);
        }
        let names =
            names_in(self.context, &[call.item.map_or(Record::EMPTY, Record::Json), record]);
        let names: Vec<_> = names.into_iter().filter(|name| filled(name).is_some()).collect();
        if let Some((name, text)) = time_column(&names).and_then(|(_, n)| Some((n, filled(n)?))) {
            self.last_time_column = Some(name.into());
            return self.read_time(product, name, &text);
        }
        match lookups.constant(label) {
            Some(text) => self.read_time(product, label, text),
            None => Err(Fault::fatal(
                "the call has no time, and prices depend on it; give `--set time=DATE`, or \
                 `--map time=KEY` if the log has one",
            )),
        }
    }

    fn read_time(&mut self, product: usize, label: &str, text: &str) -> Result<Time, Fault> {
        let read = self.time(product, text);
        // The cell is not quoted in the error, because the column may hold something private, such
        // as a message.
        let advice = "expected a time like 2025-03-10 09:05:00; `--date-order` settles one like \
                      03/04/2025, and `--map time=KEY` names another column";
        let (time, guess) = read.map_err(|_| Fault::in_column(label, advice))?;
        if let Some(guess) = guess {
            self.checks.findings.note(CellDoubt::Time(guess), label, text);
        }
        Ok(time)
    }

    /// Writes the key of the call's `--by` group to `self.group_key`.
    #[inline(never)]
    fn write_group_of_call(
        &mut self,
        lookups: &Lookups,
        call: &Call<'_>,
        record: Record<'_>,
        usage: &Usage<'_>,
    ) {
        let (context, key) = (self.context, &mut self.group_key);
        key.clear();
        for (at, group) in lookups.groups.iter().enumerate() {
            key.extend((at > 0).then_some(BETWEEN));
            let own = get(call, record, &group.name);
            let is_it =
                |(name, _): &&(&str, &str)| *name == group.name || folded(name) == group.key;
            let label = || call.labels.iter().chain(call.texts).find(is_it).map(|label| label.1);
            let filled = |text: &&str| !text.is_empty();
            let value = own.as_deref().filter(filled).or_else(|| label().filter(filled));
            match (value.or(group.constant.as_deref()), group.derived) {
                (Some(value), _) => key.extend_from_slice(value.as_bytes()),
                (None, Some(derived)) => {
                    let at = (usage.time, &context.clocks[usage.route.product]);
                    derived.write(key, context.catalog, usage.route, at);
                }
                (None, None) if own.is_some() || label().is_some() => {}
                (None, None) => {
                    let labels = call.labels.iter().map(|label| label.0);
                    let names = || labels.chain(["day", "model"]).chain(record.names()).collect();
                    self.checks.grouping.see_absent(at, names);
                    continue;
                }
            }
            self.checks.grouping.see_present(at);
        }
    }

    #[inline(always)]
    fn record_call(
        &mut self,
        id: CallId<'_>,
        usage: &Usage<'_>,
        call: &Call<'_>,
    ) -> Result<(), Fault> {
        let (context, product) = (self.context, usage.route.product);
        let id = if let CallId::Exact("") | CallId::Ranked("", _) = id { CallId::None } else { id };
        if let CallId::Ranked(id, rank) = id {
            self.ranked.add((Id::of(0, id.as_bytes()), rank), usage, self.file, &self.group_key);
            return Ok(());
        }
        let (tally, member) = self.counts.tally_and_group(context, product, &self.group_key)?;
        let refused = |error: ratebook_core::Error| match error.field() {
            Some(column) => Fault::in_column(column, error.reason()),
            None => Fault::bad(error.reason()),
        };
        let CallId::Exact(id) = id else {
            usage.record_in(tally, member.group).map_err(refused)?;
            self.checks.sources.has_call_without_id = true;
            if let Some(sketch) = self.checks.sketches.get_mut(product) {
                let labels = || hash((usage.route, call.labels));
                let rows =
                    || RowHashes { whole: hash((usage.fingerprint(), labels())), labels: labels() };
                sketch.add(usage.time, call.summed_calls.is_some(), rows);
            }
            return Ok(());
        };
        // Two logs of one reply may differ in its time, so only its figures are compared.
        let id = (Id::of(product, id.as_bytes()), hash((usage.fingerprint(), usage.calls)));
        self.batch.hold((tally, member.group), usage, id).map_err(refused)?;
        // A huge count is recorded at once, so that the call which overflows the sum is named.
        if self.batch.len() >= BLOCK || usage.tokens.sum() > HUGE_COUNT {
            self.release_calls();
        }
        Ok(())
    }

    /// Records the calls that wait in the batch. A call that has the id of another but other
    /// figures counts too, with a warning.
    pub fn release_calls(&mut self) {
        let ids = &self.context.ids;
        self.batch.release(ids, &mut self.counts, |_, id, content| {
            let seen = ids.insert(id.variant(content), 0);
            if seen == Seen::Never {
                self.checks.sources.warn(SHARED_ID);
            }
            seen
        });
    }
}

/// Looks up a field in the call's own item, and then in the record that contains it.
fn get<'a>(call: &Call<'a>, record: Record<'a>, path: &str) -> Option<Cow<'a, str>> {
    call.item.and_then(|item| Record::Json(item).get(path)).or_else(|| record.get(path))
}

/// Parses each text as the value of its column, unless that is filled already or does not exist.
#[inline(never)]
fn fill_texts<'a>(
    (entry, clock): (&CatalogEntry, &Clock),
    texts: impl Iterator<Item = (&'a str, &'a str)>,
    tokens: &TokenCounts,
    values: &mut Values<'a>,
) -> Result<(), Fault> {
    for (id, text) in texts.filter(|(_, text)| !text.is_empty()) {
        if let Some(at) = entry.column_index(id)
            && tokens.get(at).is_none()
            && values.get(at).is_none_or(|value| *value == Value::Absent)
        {
            make_absent(values, entry.columns.len());
            let value = entry.columns[at].parse(text, clock, DecimalStyle::Fixed);
            values[at] = value.map_err(|cause| Fault::in_column(id, cause))?;
        }
    }
    Ok(())
}

/// Gives each count to its column. The names of those that have none are listed in `unpriced`.
#[inline(never)]
fn fill_counts(
    entry: &CatalogEntry,
    call: &Call<'_>,
    values: &mut [Value<'_>],
    unpriced: &mut String,
) -> Result<(), Fault> {
    let summed =
        call.tokens.filter(|_| call.summed_calls.is_some()).into_iter().flat_map(TokenCounts::iter);
    let summed = summed.map(|(column, count)| (entry.columns[column].field.name.id, count));
    for (name, count) in summed.chain(call.counts.iter().copied()) {
        let column = entry.column_index(name).and_then(|at| match call.summed_calls {
            Some(calls) => entry.columns[at].for_sums.or((calls == 1).then_some(at)),
            None => Some(at),
        });
        let Some(at) = column else {
            if count > 0 {
                unpriced.push_str(if unpriced.is_empty() { "" } else { ", " });
                unpriced.push_str(name);
            }
            continue;
        };
        values[at] = match (values[at], entry.columns[at].field.kind) {
            (Value::Count(earlier), _) => Value::Count(
                earlier.checked_add(count).ok_or_else(|| Fault::in_column(name, "too large"))?,
            ),
            (_, FieldKind::Decimal) => Value::Decimal(count.into()),
            _ => Value::Count(count),
        };
    }
    Ok(())
}
