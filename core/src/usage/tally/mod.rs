//! Counted usage: integer units for each meter and stretch of time.
//!
//! A tally holds its account, because the account says where stretches must end for the bill to
//! equal call-by-call billing. Recording a row does no decimal arithmetic and, past the first row
//! of an hour, no allocation other than for the intervals of a peak.

pub(crate) mod counted;
pub(crate) mod cuts;
pub(crate) mod expected;
pub(crate) mod groups;
mod model_call;
pub(crate) mod peak;
mod plans;
pub(crate) mod row;
pub(crate) mod stretch;
pub(crate) mod stretches;
pub(crate) mod ticks;
pub(crate) mod timing;
mod tokens;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    sync::Arc,
};

use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        time::{Month, SECOND, Time},
    },
    catalog::{
        field::{Call, FieldKind, Value},
        product::Product,
        settings::Settings,
        terms::Tariff,
    },
    usage::{
        account::Account,
        allowance::Allowance,
        discount::Discounts,
        holding::{self, Holding},
        tally::{
            counted::{CountedRow, Level, too_many},
            cuts::Cuts,
            groups::{Group, Groups},
            peak::Peaks,
            plans::Plans,
            row::{Api, ResolvedRow, RowValues, ValueBuffer, resolve},
            stretches::Stretches,
        },
    },
};

/// One account's usage of one product, in any order.
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) product: Product,
    pub(crate) account: Account,
    pub(crate) settings: Settings,
    /// The account's gifts and orders.
    pub(crate) holdings: Vec<Holding>,
    pub(crate) discounts: Discounts,
    pub(crate) stretches: Stretches,
    /// Peak usage, indexed by meter. The list ends at the last meter that is billed on its peak, and
    /// the entries of other meters are empty.
    pub(crate) peaks: Vec<Peaks>,
    pub(crate) groups: Groups,
    /// Each meter's units, and last all calls. Since these fit, so does every partial sum.
    totals: Vec<u64>,
    /// What an empty cell of each column stands for.
    pub(crate) defaults: Vec<Value<'static>>,
    /// The columns whose setting some row has taken, and `error_code` if some call failed.
    pub(crate) defaulted: Vec<bool>,
    /// Boxed, so that taking it for a row moves only a pointer.
    scratch: Option<Box<CountedRow>>,
    plans: Plans,
}

impl Tally {
    /// An empty tally. Fails if the account does not fit the product.
    pub fn new(product: &Product, account: Account) -> Result<Self> {
        let meters = product.meters().len();
        let peak_meters =
            product.meters().iter().rposition(|meter| meter.peak).map_or(0, |at| at + 1);
        let mut tally = Self {
            product: product.clone(),
            account: Account::new(),
            settings: Settings::default(),
            holdings: Vec::new(),
            discounts: Discounts::default(),
            stretches: Stretches::new(product.zone()),
            peaks: vec![Peaks::default(); peak_meters],
            groups: Groups::default(),
            totals: vec![0; meters + 1],
            defaults: Vec::new(),
            defaulted: vec![false; product.columns().len()],
            scratch: None,
            plans: Plans::default(),
        };
        tally.set_account(account)?;
        Ok(tally)
    }

    /// This tally with no usage and no groups yet, for another thread to fill and
    /// [merge](Self::merge).
    pub fn blank(&self) -> Result<Self> {
        let blank = Self::new(&self.product, self.account.clone())?;
        Ok(Self {
            stretches: self.stretches.blank(),
            groups: Groups::by(self.groups.by.clone()),
            ..blank
        })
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
    /// the new account: if a pack starts or ends between two recorded calls of one hour whose
    /// [seconds](Self::keep_seconds) are not kept, or a setting that counting took has changed.
    pub fn set_account(&mut self, account: Account) -> Result<()> {
        let id = self.product.id();
        self.adopt(account).map_err(|error| error.in_product(id))
    }

    fn adopt(&mut self, account: Account) -> Result<()> {
        let product = &self.product;
        let settings =
            Settings::check(product.settings(), product.policies().free_with, &account.settings)?;
        let discounts = Discounts::check(product, &account.discounts)?;
        let holdings = holding::of_account(product, &account, &discounts)?;
        let defaults = column_defaults(product, &settings)?;
        if let Some((first, _)) = self.span() {
            check_opened(product, &account, first)?;
        }
        let has_changed = |at: &usize| self.defaulted[*at] && defaults[*at] != self.defaults[*at];
        if let Some(column) = (0..defaults.len()).find(has_changed) {
            let error = Error::invalid("usage was already counted under other settings");
            return Err(error.in_field(product.columns()[column].name.id));
        }
        let (needed, wanted) = Cuts::of(product, &account, &settings, &holdings);
        self.stretches.set_account_cuts(&needed, &wanted)?;
        (self.account, self.settings, self.discounts) = (account, settings, discounts);
        (self.holdings, self.defaults, self.plans) = (holdings, defaults, Plans::default());
        Ok(())
    }

    /// From now on keeps each second that has use, and not only each hour, so that any later
    /// account can be billed exactly. That takes about 4 bytes for each second and meter or API.
    pub fn keep_seconds(&mut self) {
        self.stretches.keep_seconds_from(Time(i64::MIN));
    }

    /// Keeps calls before `at` apart from later ones, so that [`refunds`](Self::refunds) can answer
    /// for an instant in the midst of the usage. Call it before recording.
    pub fn split_at(&mut self, at: impl Into<Time>) -> Result<()> {
        self.stretches.ask_for_cuts(&Cuts::at(at.into()), &Cuts::default())
    }

    /// Records `calls` equal calls that started at `at`. On an error, nothing is recorded.
    pub fn record<'a>(
        &mut self,
        at: impl Into<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<()> {
        self.record_for(Group::NONE, at, call, calls)
    }

    /// [`record`](Self::record) for one [group](Self::group) of users.
    pub fn record_for<'a>(
        &mut self,
        group: Group,
        at: impl Into<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<()> {
        let buffer = &mut ValueBuffer::default();
        let (api, values) = resolve(&self.product, &call.into(), buffer)?;
        self.record_resolved(group, ResolvedRow { at: at.into(), api, values, calls })
    }

    /// [`record`](Self::record) for readers of large files, who resolve names once: `api` is an
    /// index into [`Product::apis`], and `values` has an entry for each of [`Product::columns`],
    /// with a choice as its index.
    #[inline]
    pub fn record_row(
        &mut self,
        at: Time,
        api: usize,
        values: &[Value<'_>],
        calls: u64,
    ) -> Result<()> {
        self.record_row_for(Group::NONE, at, api, values, calls)
    }

    /// [`record_row`](Self::record_row) for one [group](Self::group) of users.
    #[inline]
    pub fn record_row_for(
        &mut self,
        group: Group,
        at: Time,
        api: usize,
        values: &[Value<'_>],
        calls: u64,
    ) -> Result<()> {
        let values = self.whole_row(values)?;
        self.record_resolved(group, ResolvedRow { at, api: Api::Known(api), values, calls })
    }

    /// [`record_row_for`](Self::record_row_for) for a model that the product does not know. Its
    /// tokens are unpriced, and the bill names the model and is incomplete.
    ///
    /// # Errors
    ///
    /// Fails if the product [has no models](Product::has_models), or if the row has no count of
    /// tokens and so is more likely a call of a misspelt API.
    pub fn record_unknown_model_for(
        &mut self,
        group: Group,
        at: Time,
        model: &str,
        values: &[Value<'_>],
        calls: u64,
    ) -> Result<()> {
        let values = self.whole_row(values)?;
        self.record_resolved(
            group,
            ResolvedRow { at, api: Api::UnknownModel(model), values, calls },
        )
    }

    #[inline]
    fn whole_row<'a>(&self, values: &'a [Value<'a>]) -> Result<RowValues<'a>> {
        let is_whole = values.len() == self.product.columns().len();
        is_whole.then(|| RowValues::of(values)).ok_or_else(ResolvedRow::misfit)
    }

    // This and the next three are how `ratebook-files` records rows. They are no part of the API, and
    // may change.
    #[doc(hidden)]
    #[inline]
    pub fn record_resolved(&mut self, group: Group, row: ResolvedRow<'_>) -> Result<()> {
        self.groups.check(group)?;
        let mut counted = self.scratch.take().unwrap_or_default();
        let result = self.count_quickly(row, &mut counted);
        if result.is_ok() {
            self.groups.add(group, &self.product, row.at, &counted);
            self.commit(row.at, &counted);
        }
        self.scratch = Some(counted);
        result
    }

    /// Works out what a row would add, and that it would fit. It is quicker for a row like an
    /// earlier one.
    #[doc(hidden)]
    #[inline]
    pub fn count_quickly(&mut self, row: ResolvedRow<'_>, counted: &mut CountedRow) -> Result<()> {
        self.check_time(row.at)?;
        let Self { product, defaults, plans, .. } = self;
        plans.count(product, row, counted, |counted| counted.read(product, defaults, row))?;
        self.check_room(row.at, counted)
    }

    /// Records a row that was [counted](Self::count_quickly) earlier. Other rows may have been recorded since.
    #[doc(hidden)]
    #[inline(always)]
    pub fn record_counted(&mut self, group: Group, at: Time, counted: &CountedRow) -> Result<()> {
        self.groups.check(group)?;
        self.check_room(at, counted)?;
        self.groups.add(group, &self.product, at, counted);
        self.commit(at, counted);
        Ok(())
    }

    /// Whether a call can be recorded at this time.
    #[doc(hidden)]
    #[inline]
    pub fn takes_calls_at(&self, at: Time) -> bool {
        at.billable().is_ok() && self.account.opened.is_none_or(|opened| at >= opened)
    }

    /// Works out what a row would add, and that it would fit.
    #[inline]
    pub(crate) fn count(&self, row: ResolvedRow<'_>, counted: &mut CountedRow) -> Result<()> {
        self.check_time(row.at)?;
        counted.read(&self.product, &self.defaults, row)?;
        self.check_room(row.at, counted)
    }

    #[inline(always)]
    fn check_time(&self, at: Time) -> Result<()> {
        at.billable().map_err(|error| error.in_field("time"))?;
        check_opened(&self.product, &self.account, at)
    }

    #[inline(always)]
    fn check_room(&self, at: Time, counted: &CountedRow) -> Result<()> {
        if counted
            .entries
            .iter()
            .any(|entry| self.totals[entry.meter()].checked_add(entry.units).is_none())
        {
            return Err(too_many());
        }
        if counted.levels.is_empty() { Ok(()) } else { self.check_peaks(at, counted) }
    }

    fn check_peaks(&self, at: Time, counted: &CountedRow) -> Result<()> {
        let mut busy = counted.levels.iter().filter(|level| matches!(level.1, Level::BusyUntil(_)));
        busy.try_for_each(|&(meter, _)| self.peaks[meter].check_start(at, self.product.zone()))
    }

    #[inline(always)]
    pub(crate) fn commit(&mut self, at: Time, counted: &CountedRow) {
        let stretch = self.stretches.at(at);
        stretch.add(at, counted.entries.iter().map(|entry| (entry.slot(), entry.units)));
        counted.remarks.iter().for_each(|remark| stretch.remark(remark, counted.calls));
        counted.entries.iter().for_each(|entry| self.totals[entry.meter()] += entry.units);
        counted.defaulted.iter().for_each(|&column| self.defaulted[column] = true);
        if !counted.levels.is_empty() {
            self.commit_peaks(at, counted);
        }
    }

    #[inline(never)]
    fn commit_peaks(&mut self, at: Time, counted: &CountedRow) {
        for &(meter, level) in &counted.levels {
            match level {
                Level::BusyUntil(until) => self.peaks[meter].add_requests(at, until, counted.calls),
                Level::Reading(peak) => {
                    self.peaks[meter].add_reading(self.product.zone().month_of(at), peak)
                }
            }
        }
    }

    /// The index in `totals` of the number of all calls.
    #[inline]
    fn calls_total(&self) -> usize {
        self.totals.len() - 1
    }

    /// Adds units to the totals of the slot that they go to.
    pub(crate) fn reserve(&mut self, slot: usize, units: u64) -> Result<()> {
        let meter = self.product.meter_of_slot(slot).map_or(self.calls_total(), |(meter, _)| meter);
        self.totals[meter] = self.totals[meter].checked_add(units).or_overflow()?;
        Ok(())
    }

    /// The instants around `at` at which a call is counted just as at `at`, so that a reader may
    /// sum their rows before recording them. `None` if no call can be recorded at `at`.
    pub fn stretch(&self, at: Time) -> Option<Range<Time>> {
        let opened = self.account.opened.unwrap_or(Time(0));
        let Range { start, end } =
            self.stretches.bounds(at.billable().ok().filter(|at| *at >= opened)?);
        if self.stretches.keeps_seconds(at) {
            let second = self.product.zone().floor(at, SECOND);
            return Some(start.max(opened).max(second)..end.min(second.plus(SECOND)));
        }
        Some(start.max(opened)..end)
    }

    /// Keeps apart what each group of users uses, for [`allocate`](crate::allocate). A group is one
    /// value for each of these columns, such as `team`. Call it before making any group.
    pub fn group_by(&mut self, columns: impl IntoIterator<Item: Into<String>>) -> Result<()> {
        self.groups.set_columns(columns.into_iter().map(Into::into).collect())
    }

    /// The columns given to [`group_by`](Self::group_by).
    pub fn grouped_by(&self) -> &[String] {
        &self.groups.by
    }

    /// The group with these values, one for each column. It is valid for this tally and its later
    /// copies. Usage recorded for no group counts as that of the group with no values.
    pub fn group(&mut self, values: &[Option<&str>]) -> Result<Group> {
        self.groups.find_or_add(values.iter().map(|value| value.map(Into::into)).collect())
    }

    /// Adds another tally of the same product and account, say from another thread or file. On an
    /// error, nothing is added.
    pub fn merge(&mut self, mut other: Self) -> Result<()> {
        let (ours, theirs) = (&self.product, &other.product);
        let same_product = Arc::ptr_eq(&ours.0, &theirs.0)
            || (ours.id() == theirs.id()
                && ours.0.slots == theirs.0.slots
                && ours.meters().iter().zip(theirs.meters()).all(|(a, b)| a.has_same_classes(b))
                && ours.apis() == theirs.apis());
        if !same_product || self.account != other.account {
            let differing =
                if same_product { "accounts, or the order of their entries," } else { "products" };
            let cause = format!(
                "only tallies of one product and account merge, and the {differing} differ"
            );
            return Err(Error::invalid(cause));
        }
        self.groups.check_merge(&other.groups)?;
        if !Arc::ptr_eq(&ours.0, &theirs.0) {
            other.groups.forget_prices_that_differ(theirs, ours);
        }
        for (ours, theirs) in self.peaks.iter().zip(&other.peaks) {
            ours.check_merge(theirs, self.product.zone())?;
        }
        let sums = self.totals.iter().zip(other.totals).map(|(a, b)| a.checked_add(b));
        let totals = sums.collect::<Option<_>>().or_overflow()?;
        self.stretches.merge(other.stretches)?;
        self.totals = totals;
        self.groups.merge(other.groups)?;
        self.defaulted.iter_mut().zip(other.defaulted).for_each(|(ours, theirs)| *ours |= theirs);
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
        let index = self.product.meter_index(meter.as_ref())?;
        let peaks = self.peaks.get(index).map(|peaks| peaks.by_month(self.product.zone()));
        let peak = peaks.and_then(|peaks| peaks.into_values().max());
        Ok(peak.unwrap_or(self.totals[index]))
    }

    /// The months with a call or a unit.
    pub(crate) fn months_used(&self) -> BTreeSet<Month> {
        let used = self.stretches.in_order().filter(|stretch| stretch.counts().next().is_some());
        used.map(|stretch| self.product.zone().month_of(stretch.first)).collect()
    }

    /// The units of each slot under each of its prices, with the time of their first use, in the
    /// stretches that start within `times`.
    pub(crate) fn sums_by_price(
        &self,
        times: &Range<Time>,
    ) -> BTreeMap<(usize, Tariff), (Time, u64)> {
        let mut sums = BTreeMap::new();
        for stretch in self.stretches.in_order().filter(|stretch| times.contains(&stretch.first)) {
            for (slot, units) in stretch.counts() {
                let Some((meter, part)) = self.product.meter_of_slot(slot) else { continue };
                let tariff = self.product.tariff_at(meter, part, stretch.first);
                sums.entry((slot, tariff)).or_insert((stretch.first, 0)).1 += units;
            }
        }
        sums
    }

    /// The free quota that the account is given.
    pub(crate) fn allowance(&self) -> Allowance<'_> {
        Allowance { product: &self.product, settings: &self.settings, opened: self.account.opened }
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

#[inline(always)]
pub(crate) fn check_opened(product: &Product, account: &Account, at: Time) -> Result<()> {
    match account.opened {
        Some(opened) if at < opened => Err(before_opening(product, at, opened)),
        _ => Ok(()),
    }
}

#[cold]
fn before_opening(product: &Product, at: Time, opened: Time) -> Error {
    let (at, opened) = (product.zone().show(at), product.zone().show(opened));
    let cause = format!("usage at {at} is before the account was opened ({opened})");
    Error::invalid(cause).in_field("time")
}

/// What an empty cell of each column stands for under these settings.
pub(crate) fn column_defaults(
    product: &Product,
    settings: &Settings,
) -> Result<Vec<Value<'static>>> {
    let defaults = product.columns().iter().map(|column| match settings.get(column.name.id) {
        Value::Absent => column.default_value(),
        // A choice that stands in for a column of text, such as a model's `region`.
        Value::Choice(choice) if column.kind == FieldKind::Text => {
            let setting = product.settings().iter().find(|own| own.name.id == column.name.id);
            Ok(setting.map_or(Value::Absent, |setting| setting.choices[choice].id.into()))
        }
        setting => Ok(setting),
    });
    defaults.collect()
}
