//! Counted usage: integer units for each meter and stretch of time.
//!
//! A tally holds its account, because the account says where stretches must end for the bill to
//! equal call-by-call billing. Recording a row does no decimal arithmetic and, past the first row
//! of an hour, no allocation other than for the intervals of a peak.

mod expected;
mod peak;
mod stretches;

use std::{ops::Range, sync::Arc};

use peak::Peaks;

use stretches::Stretches;

use crate::{
    account::Account,
    counter::{Count, Remark, Row},
    error::{Error, OrOverflow, Result},
    failure::is_failure,
    field::{Call, Value},
    holding::{self, Holding},
    id::Name,
    product::definition::{Feed, Product},
    settings::Settings,
    time::{DAY, Time},
};

/// One account's usage of one product, in any order.
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) product: Product,
    pub(crate) account: Account,
    pub(crate) settings: Settings,
    /// The account's gifts and orders.
    pub(crate) holdings: Vec<Holding>,
    pub(crate) stretches: Stretches,
    /// One for each meter; empty for those that sum.
    pub(crate) peaks: Vec<Peaks>,
    /// Checked totals. Since these fit, so does every partial sum.
    total_units: Vec<u64>,
    total_calls: u64,
    /// What an empty cell of each column stands for.
    defaults: Vec<Value<'static>>,
    /// Scratch space for the row being recorded.
    pending: Vec<Pending>,
    remarks: Vec<Remark>,
}

#[derive(Clone, Copy, Debug)]
enum Pending {
    Units { meter: usize, slot: usize, units: u64 },
    Busy { meter: usize, until: Time },
    Reading { meter: usize, peak: u64 },
}

impl Tally {
    /// An empty tally. Fails if the account does not fit the product.
    pub fn new(product: &Product, account: Account) -> Result<Self> {
        let meters = product.meters().len();
        let mut tally = Self {
            product: product.clone(),
            account: Account::new(),
            settings: Settings::default(),
            holdings: Vec::new(),
            stretches: Stretches::new(product.zone(), product.0.slots[meters]),
            peaks: vec![Peaks::default(); meters],
            total_units: vec![0; meters],
            total_calls: 0,
            defaults: Vec::new(),
            pending: Vec::new(),
            remarks: Vec::new(),
        };
        tally.set_account(account)?;
        Ok(tally)
    }

    /// The product that it counts.
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// The account that it counts for.
    pub fn account(&self) -> &Account {
        &self.account
    }

    /// Replaces the account, say after a purchase.
    ///
    /// Fails, changing nothing, where the usage recorded so far could not be billed exactly under
    /// the new account: if a pack starts or ends between two recorded calls of one hour, or a
    /// setting that counting reads has changed.
    pub fn set_account(&mut self, account: Account) -> Result<()> {
        let id = self.product.id();
        self.adopt(account).map_err(|error| error.in_product(id))
    }

    fn adopt(&mut self, account: Account) -> Result<()> {
        let product = &self.product;
        let settings = Settings::check(product.settings(), &account.settings)?;
        let holdings = holding::of_account(product, &account)?;
        let defaults = product.columns().iter().map(|column| match settings.get(column.name.id) {
            Value::Absent => column.default_value(),
            setting => Ok(setting),
        });
        let defaults = defaults.collect::<Result<Vec<_>>>()?;
        if let Some((first, _)) = self.span() {
            check_opened(product, &account, first)?;
            if defaults != self.defaults {
                return Err(Error::invalid("usage was already counted under other settings"));
            }
        }
        self.stretches.add_cuts(&holding::cuts(product, &account, &holdings))?;
        (self.account, self.settings) = (account, settings);
        (self.holdings, self.defaults) = (holdings, defaults);
        Ok(())
    }

    /// Keeps calls before `at` apart from later ones, so that [`refunds`](Self::refunds) can answer
    /// for an instant in the midst of the usage. Call it before recording.
    pub fn split_at(&mut self, at: impl Into<Time>) -> Result<()> {
        self.stretches.add_cuts(&[at.into()])
    }

    /// Records `calls` equal calls that started at `at`. On an error, nothing is recorded.
    pub fn record<'a>(
        &mut self,
        at: impl Into<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<()> {
        let (call, columns) = (call.into(), self.product.columns());
        let api =
            Name::find(self.product.apis(), "API", call.api).map_err(|e| e.in_field("api"))?;
        let mut values = vec![Value::Absent; columns.len()];
        for (name, value) in call.values {
            let column =
                columns.iter().position(|column| column.name.id == name).ok_or_else(|| {
                    Error::unknown("column", name, columns.iter().map(|column| column.name.id))
                })?;
            values[column] = columns[column].admit(value)?;
        }
        self.record_row(at.into(), api, &values, calls)
    }

    /// [`record`](Self::record) for readers of large files, who resolve names once: `api` is an
    /// index into [`Product::apis`], and `values` has an entry for each of [`Product::columns`].
    #[inline]
    pub fn record_row(
        &mut self,
        at: Time,
        api: usize,
        values: &[Value<'_>],
        calls: u64,
    ) -> Result<()> {
        at.billable().map_err(|error| error.in_field("time"))?;
        check_opened(&self.product, &self.account, at)?;
        let definition = &*self.product.0;
        let feeds = definition.feeds.get(api).filter(|_| values.len() == definition.columns.len());
        let feeds = feeds.ok_or_else(|| Error::invalid("the row is not one of this product"))?;
        for (column, value) in definition.columns.iter().zip(values) {
            if !column.holds(value) {
                return Err(column.refuse(value));
            }
        }

        self.pending.clear();
        self.remarks.clear();
        let mut served = calls;
        let is_billed = judge_failure(&self.product, values, &mut self.remarks);
        for feed in feeds.iter().filter(|_| is_billed) {
            let (defaults, meter) = (&self.defaults[..], feed.meter);
            let remarks = &mut self.remarks;
            let mut row = Row { values, defaults, columns: &feed.columns, remarks };
            let units = match (feed.counter.count(&mut row)?, feed.peak) {
                (Count::Nothing, _) => continue,
                (Count::PerCall(each), false) => each.checked_mul(calls).ok_or_else(too_many)?,
                (Count::Total(units), false) => units,
                (Count::BusyUntil(until), true) => {
                    check_end(&self.product, feed, at, until)?;
                    if until > at.plus(DAY) {
                        row.assume("in progress for over a day, as logged; check the end times.");
                    }
                    self.pending.push(Pending::Busy { meter, until });
                    continue;
                }
                (Count::Peak(peak), true) => {
                    served = 0;
                    self.pending.push(Pending::Reading { meter, peak });
                    continue;
                }
                _ => return Err(Error::declaration("a counter mixes up a sum and a peak")),
            };
            if units > 0 {
                self.total_units[meter].checked_add(units).ok_or_else(too_many)?;
                let slot = feed.first_slot + part_of(&self.product, feed, &mut row)?;
                self.pending.push(Pending::Units { meter, slot, units });
            }
        }
        self.total_calls = self.total_calls.checked_add(served).ok_or_else(too_many)?;
        self.commit(at, served);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, at: Time, calls: u64) {
        let stretch = self.stretches.at(at);
        stretch.calls += calls;
        for remark in &self.remarks {
            stretch.remark(remark, calls);
        }
        for pending in &self.pending {
            match *pending {
                Pending::Units { meter, slot, units } => {
                    self.total_units[meter] += units;
                    stretch.units[slot] += units;
                }
                Pending::Busy { meter, until } => self.peaks[meter].add_requests(at, until, calls),
                Pending::Reading { meter, peak } => {
                    self.peaks[meter].add_reading(self.product.zone().month_of(at), peak);
                }
            }
        }
    }

    /// The instants around `at` at which a call is billed just as at `at`, so that a reader may sum
    /// their rows before recording them. `None` if no call can be recorded at `at`.
    pub fn stretch(&self, at: Time) -> Option<Range<Time>> {
        let opened = self.account.opened.unwrap_or(Time(0));
        let (start, end) = self.stretches.bounds(at.billable().ok().filter(|at| *at >= opened)?);
        Some(start.max(opened)..end)
    }

    /// Adds another tally of the same product and account, say from another thread or file.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        let (ours, theirs) = (&self.product, &other.product);
        let same_product = Arc::ptr_eq(&ours.0, &theirs.0)
            || (ours.id() == theirs.id() && ours.0.slots == theirs.0.slots);
        if !same_product || self.account != other.account {
            return Err(Error::invalid("only tallies of one product and account merge"));
        }
        let total_calls = self.total_calls.checked_add(other.total_calls).or_overflow()?;
        let sums = self.total_units.iter().zip(other.total_units).map(|(a, b)| a.checked_add(b));
        let total_units = sums.collect::<Option<_>>().or_overflow()?;
        self.stretches.merge(other.stretches)?;
        (self.total_calls, self.total_units) = (total_calls, total_units);
        self.peaks.iter_mut().zip(other.peaks).for_each(|(ours, theirs)| ours.merge(theirs));
        Ok(())
    }

    /// The times of the first and the last row.
    pub fn span(&self) -> Option<(Time, Time)> {
        let first = self.stretches.in_order().next()?.first;
        Some((first, self.stretches.in_order().next_back()?.last))
    }

    /// What a meter has counted, in counted units such as bytes. For a peak, the highest of all.
    pub fn units(&self, meter: impl AsRef<str>) -> Result<u64> {
        let index = self.meter_index(meter.as_ref())?;
        let peak = self.peaks[index].by_month(self.product.zone()).into_values().max();
        Ok(peak.unwrap_or(self.total_units[index]))
    }

    pub(crate) fn meter_index(&self, id: &str) -> Result<usize> {
        let meters = self.product.meters();
        let index = meters.iter().position(|meter| meter.id == id);
        index.ok_or_else(|| Error::unknown("meter", id, meters.iter().map(|meter| meter.id)))
    }
}

impl Product {
    /// The units that one call adds to a meter, in counted units such as bytes.
    pub fn units<'a>(&self, meter: impl AsRef<str>, call: impl Into<Call<'a>>) -> Result<u64> {
        let mut tally = Tally::new(self, Account::new())?;
        tally.record(Time(0), call, 1)?;
        tally.units(meter)
    }
}

/// Whether a row is billed in spite of its `error_code`, if it has one.
#[inline]
fn judge_failure(product: &Product, values: &[Value<'_>], remarks: &mut Vec<Remark>) -> bool {
    let code = match product.0.error_column.map(|column| values[column]) {
        Some(Value::Text(code)) if is_failure(code) => code,
        _ => return true,
    };
    let (is_billed, warns, text) = match product.policies().failed_calls.map(|p| p.bills(code)) {
        Some(false) => (false, false, "failed, and so free."),
        Some(true) => (true, false, "failed, with a code that the vendor bills."),
        None => (
            true,
            true,
            "failed, yet billed here, since the vendor does not say that failed calls are free.",
        ),
    };
    remarks.push(Remark { text: text.into(), warns });
    is_billed
}

#[cold]
fn too_many() -> Error {
    Error::overflow().in_field("calls")
}

#[inline]
fn check_opened(product: &Product, account: &Account, at: Time) -> Result<()> {
    match account.opened {
        Some(opened) if at < opened => {
            let (at, opened) = (product.zone().show(at), product.zone().show(opened));
            let cause = format!("usage at {at} is before the account was opened ({opened})");
            Err(Error::invalid(cause).in_field("time"))
        }
        _ => Ok(()),
    }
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
    if let Value::Choice(part) = row.values[column] {
        return Ok(part);
    }
    let id = product.columns()[column].name.id;
    let Value::Choice(part) = row.defaults[column] else {
        return Err(Error::invalid("a value is required, in the row or the account").in_field(id));
    };
    // The bill words this one, as only it knows whether the account chose the value.
    row.assume(id);
    Ok(part)
}
