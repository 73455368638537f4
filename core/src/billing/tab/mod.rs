//! A running bill, for a service that wants to know what each call costs as it is made.
//!
//! Billing the whole history after each call would take longer with every call. So a tab keeps, beside
//! its tally, the engine's state after the latest call (`cursor`) and the requests in progress
//! (`levels`). A call in time order advances that state by one step, and the change is its `receipt`.
//! The bill itself always comes from the tally, so it is the same as that of a log of the calls.

mod cursor;
mod levels;
mod merges;
pub(crate) mod receipt;

use std::collections::BTreeSet;

use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        money::Exact,
        time::{DAY, HOUR, Month, Time},
    },
    billing::{
        ledger::Ledger,
        period::{PeriodUse, monthly_fee},
        refund,
        results::Bill,
        running::BillChange,
        tab::{
            cursor::Cursor,
            levels::Concurrency,
            receipt::{Receipt, ReceiptBuilder},
        },
    },
    catalog::{field::Call, product::Product},
    usage::{
        account::Account,
        saved::shape::SavedTally,
        tally::{
            Tally,
            counted::CountedRow,
            row::{ResolvedRow, ValueBuffer, resolve},
        },
    },
};

/// How long before the latest call each second is still kept.
const SECONDS_KEPT_FOR: i64 = 35 * DAY;
/// Forgetting requests goes through all of them, so it is done only this often.
const FORGET_REQUESTS_EVERY: i64 = 7 * DAY;
/// So few requests take too little memory to be worth forgetting.
const REQUESTS_ALWAYS_KEPT: usize = 50_000;

/// One account's running bill for one product.
///
/// Charging a call in time order takes the same time however long the history is. A late call is
/// exact too, but slower, since the tab replays its history. A call is late if it is from an earlier
/// clock hour than the latest call, or if a purchase or an expiry lies between the two.
///
/// Use is kept to the second for the 35 days before the latest call, and by the hour before that.
///
/// ```
/// # use ratebook_core::*;
/// # ids! { enum Api { Scan = "scan" } }
/// # let prices = PriceList::undated("Acme").grant(Grant::monthly(100)).postpaid(Flat::new("0.10")?);
/// # let vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);
/// # let product = Product::builder("acme-ocr", "OCR", vendor).apis::<Api>().meter(Meter::calls_of(Api::Scan)).prices(prices).build()?;
/// let mut tab = Tab::new(&product, Account::new())?;
/// let receipt = tab.charge(Time::beijing("2025-03-10 09:05")?, Api::Scan, 130)?;
/// assert_eq!((receipt.meters[0].free, receipt.amount.to_string()), (100, "3".into()));
///
/// let tab = Tab::resume(&product, tab.save())?;
/// assert_eq!(tab.bill()?.total.to_string(), "3.00");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tab {
    tally: Tally,
    /// `None` after a charge failed midway. The next charge rebuilds it from the tally.
    cursor: Option<Cursor>,
    /// One for each of the tally's `peaks`.
    levels: Vec<Concurrency>,
    /// The months with use, if a monthly fee depends on them.
    months_used: Option<BTreeSet<Month>>,
    /// When seconds and requests are next forgotten.
    forget_at: (Time, Time),
    /// The latest time that a call may have.
    time_limit: Time,
    /// Boxed, so that taking it for a call moves only a pointer.
    scratch: Option<Box<CountedRow>>,
}

/// For each of a row's levels, the months whose peak it raises, and to what.
type RaisedPeaks = Vec<Vec<(Month, u64)>>;

impl Tab {
    /// An empty tab.
    ///
    /// # Errors
    /// Fails if the account does not fit the product, as when it names a pack that is not sold.
    pub fn new(product: &Product, account: Account) -> Result<Self> {
        let mut tally = Tally::new(product, account)?;
        tally.keep_seconds();
        Self::of(tally)
    }

    /// Restores a [saved](Self::save) tab or tally, with its account. The product may have gained
    /// price lists and APIs since.
    ///
    /// # Errors
    /// Fails if the saved data was cut off or edited, is of another product or a later release, or
    /// holds calls that the product now counts differently.
    pub fn resume(product: &Product, saved: SavedTally) -> Result<Self> {
        let mut tally = Tally::new(product, saved.account(product)?)?;
        tally.keep_seconds();
        tally.group_by(saved.grouped_by())?;
        tally.add_saved(&saved)?;
        Self::of(tally)
    }

    fn of(tally: Tally) -> Result<Self> {
        let (product, zone) = (&tally.product, tally.product.zone());
        let cursor = refund::stated(&Ledger::new(&tally)).and_then(|_| Cursor::of(&tally));
        let cursor = Some(cursor.map_err(|error| error.in_product(product.id()))?);
        let needs_months = tally.account.opened.is_none() && product.has_monthly_fee();
        let (months_used, span) = (needs_months.then(|| tally.months_used()), tally.span());
        let levels = tally.peaks.iter().map(|peaks| Concurrency::of(peaks, zone)).collect();
        let mut tab = Self {
            tally,
            cursor,
            levels,
            months_used,
            forget_at: (Time(0), Time(0)),
            time_limit: Time(i64::MAX),
            scratch: None,
        };
        span.into_iter().for_each(|(_, latest)| tab.forget(latest));
        Ok(tab)
    }

    /// Makes [`charge`](Self::charge), [`preview`](Self::preview) and [`merge`](Self::merge) refuse
    /// any call that starts after `limit`. The limit is not saved.
    ///
    /// A tab has no clock, and takes its latest call as the present. A call with a wrong time in the
    /// future would stay on the bill and make every later call a late one. To prevent that, set the
    /// limit before each charge to the current time, plus a little for clocks that differ.
    pub fn refuse_calls_after(&mut self, limit: impl Into<Time>) {
        self.time_limit = limit.into();
    }

    #[inline]
    fn check_time(&self, at: Time) -> Result<()> {
        if at <= self.time_limit {
            return Ok(());
        }
        let zone = self.tally.product.zone();
        let (at, limit) = (zone.show(at.billable()?), zone.show(self.time_limit));
        let cause = format!("the call at {at} is in the future: this tab takes none after {limit}");
        Err(Error::invalid(cause).in_field("time"))
    }

    /// Records `calls` equal calls that started at `at`, and says how they changed the bill.
    ///
    /// # Errors
    /// Fails, and records nothing, if the call does not fit the product, is after the
    /// [time limit](Self::refuse_calls_after), or would draw on an order that was refunded as unused.
    pub fn charge<'a>(
        &mut self,
        at: impl Into<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<Receipt> {
        let (at, mut counted) = (at.into(), self.scratch.take().unwrap_or_default());
        self.count(at, call.into(), calls, &mut counted)?;
        let cursor = match &mut self.cursor {
            Some(cursor) => cursor,
            none => none.insert(Cursor::of(&self.tally)?),
        };
        let receipt = cursor.advance(&self.tally, at, &counted);
        let (receipt, raised) = receipt
            .and_then(|receipt| self.finish(receipt, at, &counted))
            .inspect_err(|_| self.cursor = None)?;
        self.tally.commit(at, &counted);
        for (&(meter, level), raised) in counted.levels.iter().zip(raised) {
            self.levels[meter].add(at, level, counted.calls, &raised);
        }
        if let Some(months) = self.months_used.as_mut().filter(|_| counted.is_use()) {
            months.insert(self.tally.product.zone().month_of(at));
        }
        if at >= self.forget_at.0 {
            self.forget(at);
        }
        self.scratch = Some(counted);
        Ok(receipt)
    }

    /// The receipt that [`charge`](Self::charge) would give. It records nothing.
    pub fn preview<'a>(
        &self,
        at: impl Into<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<Receipt> {
        let (at, mut counted) = (at.into(), CountedRow::default());
        self.count(at, call.into(), calls, &mut counted)?;
        let mut cursor = self.cursor.clone().map_or_else(|| Cursor::of(&self.tally), Ok)?;
        Ok(self.finish(cursor.advance(&self.tally, at, &counted)?, at, &counted)?.0)
    }

    #[inline]
    fn count(&self, at: Time, call: Call<'_>, calls: u64, counted: &mut CountedRow) -> Result<()> {
        self.check_time(at)?;
        let buffer = &mut ValueBuffer::default();
        let (api, values) = resolve(&self.tally.product, &call, buffer)?;
        self.tally.count(ResolvedRow { at, api, values, calls }, counted)
    }

    /// Adds what does not depend on the order of calls: peaks, and the fee of a month with use.
    #[inline]
    fn finish(
        &self,
        mut receipt: ReceiptBuilder,
        at: Time,
        counted: &CountedRow,
    ) -> Result<(Receipt, RaisedPeaks)> {
        let (tally, zone, mut all) = (&self.tally, self.tally.product.zone(), RaisedPeaks::new());
        for &(meter, level) in &counted.levels {
            let (levels, mut moved) = (&self.levels[meter], BillChange::default());
            let raised = levels.raised_by(zone, at, level, counted.calls);
            for &(month, peak) in &raised {
                for (peak, sign) in [(levels.peak(month), -1), (peak, 1)] {
                    let period = PeriodUse::of_peak(tally, meter, month, peak);
                    (0..period.postpaid.len()).try_for_each(|entry| {
                        moved.add(&BillChange::of_tariff(tally, &period, entry)?, sign)
                    })?;
                }
            }
            if moved != BillChange::default() {
                receipt.add(&tally.product, (meter, 0), moved, Vec::new(), 0)?;
            }
            all.push(raised);
        }
        if let Some(months) = self.months_used.as_ref().filter(|_| counted.is_use()) {
            let month = Some(zone.month_of(at)).filter(|month| !months.contains(month));
            if let Some((fee, _)) = month.and_then(|month| monthly_fee(tally, month)) {
                receipt.amount = receipt
                    .amount
                    .checked_add(Exact::from(fee).steps(tally.product.finest_decimals())?)
                    .or_overflow()?;
            }
        }
        Ok((receipt.finish(&tally.product, &counted.remarks)?, all))
    }

    /// Limits memory use by dropping the per-second counts and the records of concurrent requests
    /// that are older than [`SECONDS_KEPT_FOR`].
    fn forget(&mut self, latest: Time) {
        let horizon = self.tally.product.zone().floor(latest.plus(-SECONDS_KEPT_FOR), HOUR);
        self.tally.stretches.keep_seconds_from(horizon);
        self.forget_at.0 = latest.plus(HOUR);
        if latest >= self.forget_at.1 {
            self.forget_at.1 = latest.plus(FORGET_REQUESTS_EVERY);
            let meters = self.tally.peaks.iter_mut().zip(&mut self.levels);
            for (peaks, levels) in
                meters.filter(|(peaks, _)| peaks.requests().count() > REQUESTS_ALWAYS_KEPT)
            {
                peaks.forget(horizon, &levels.peaks);
                peaks.forgotten.into_iter().for_each(|(_, until)| levels.forget(until));
            }
        }
    }

    /// Replaces the account, for example to add a purchase, gift or refund, even one in the past.
    /// Receipts already given stay as they were; the bill and later receipts follow the new account.
    ///
    /// # Errors
    /// Fails, and changes nothing, if the tab cannot tell which calls came before a new entry. That
    /// happens if its time falls within a second with use (round it with [`Time::whole_second`]), or
    /// between two calls of an hour that is over 35 days old.
    pub fn set_account(&mut self, account: Account) -> Result<()> {
        self.change(|tally| tally.set_account(account))
    }

    /// Adds a replica's tab of the same product and account. Each call must be in only one of them.
    /// If the two [overlap](Self::overlaps), they are merged all the same, and the bill has a warning.
    ///
    /// # Errors
    /// Fails, and changes nothing, if the products or the accounts differ, or if `other` has a call
    /// after the [time limit](Self::refuse_calls_after). A tab with over 50,000 requests of a peak
    /// meter keeps only those of 35 days, so merging such tabs later than that fails too.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        other.tally.span().map_or(Ok(()), |(_, last)| self.check_time(last))?;
        self.change(|tally| merges::merge(tally, other.tally))
    }

    /// Whether [merging](Self::merge) `other` would seem to count calls twice: it starts with the
    /// same calls as this tab, or as one that was merged into it in its last 35 days. That is so
    /// when a replica sends its tab again, even after it has charged further calls.
    pub fn overlaps(&self, other: &Self) -> bool {
        merges::overlap(&self.tally, &other.tally)
    }

    /// Applies a change to a copy of the tally and rebuilds the rest, so that an error changes nothing.
    fn change(&mut self, change: impl FnOnce(&mut Tally) -> Result<()>) -> Result<()> {
        let mut tally = self.tally.clone();
        change(&mut tally)?;
        *self = Self { time_limit: self.time_limit, ..Self::of(tally)? };
        Ok(())
    }

    /// The account that it charges.
    pub fn account(&self) -> &Account {
        self.tally.account()
    }

    /// Its usage, for a [`plan`](crate::plan), a [`forecast`](crate::forecast) or a bill of some months.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    /// The bill of every month.
    pub fn bill(&self) -> Result<Bill> {
        self.tally.bill()
    }

    /// The usage and the account as data to store, for [`resume`](Self::resume).
    pub fn save(&self) -> SavedTally {
        self.tally.save()
    }
}
