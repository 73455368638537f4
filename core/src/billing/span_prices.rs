//! Prices usage whose time is known only to within a span, as in a vendor's daily export.
//!
//! A tally needs an instant for each row. That is harmless while the price stays the same all
//! through the span. Where it does not, because of peak hours or a price change, the reader of the
//! export has to choose, and to tell the user what the choice is worth. This module gives it the
//! choices.

use std::ops::Range;

use rust_decimal::Decimal;

use super::period::PeriodUse;
use crate::{
    base::{error::Result, money::Exact, time::Time},
    catalog::{field::Call, pricing::model::Rate},
    usage::tally::{
        Tally,
        counted::CountedRow,
        row::{ResolvedRow, ValueBuffer, resolve},
    },
};

/// Enough decimals for one token at any published price, with factors on it.
const DECIMALS: u32 = 14;

impl Tally {
    /// The different amounts that calls can cost at list prices if they are made within `span`.
    /// Each comes with the first instant at which it applies, in the order of those instants. An
    /// amount is `None` where some of the usage has no price. Nothing is recorded.
    ///
    /// Quota, packs and discounts are left out, and tiers are counted from zero.
    ///
    /// ```
    /// use ratebook_core::*;
    ///
    /// let table = ModelTable::new("Acme, Pricing", [TokenKind::Input, TokenKind::Output])
    ///     .checked("2026-03-01")
    ///     .model("acme-large", ["2", "10"])
    ///     .from("2026-03-10 12:00", ["1", "5"]);
    /// let vendor = Vendor::new("acme", "Acme", Currency::USD, Zone::UTC);
    /// let product = Product::builder("acme", "Acme", vendor).models(table).build()?;
    /// let tally = Tally::new(&product, Account::new())?;
    ///
    /// let at = |text| Zone::UTC.parse(text);
    /// let sums = Call::named("acme-large").with("total_output_tokens", 1_000_000);
    /// assert_eq!(
    ///     tally.costs_within(at("2026-03-10")?..at("2026-03-11")?, sums, 40)?,
    ///     [(at("2026-03-10")?, Some(10.into())), (at("2026-03-10 12:00")?, Some(5.into()))]
    /// );
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if [`record`](Self::record) would, or if the span ends before the account was opened.
    pub fn costs_within<'a>(
        &self,
        span: Range<Time>,
        call: impl Into<Call<'a>>,
        calls: u64,
    ) -> Result<Vec<(Time, Option<Decimal>)>> {
        let buffer = &mut ValueBuffer::default();
        let (api, values) = resolve(&self.product, &call.into(), buffer)?;
        let opened = self.account.opened.filter(|opened| span.contains(opened));
        let (mut at, mut counted) = (opened.unwrap_or(span.start), CountedRow::default());
        let mut costs = Vec::new();
        while at < span.end {
            self.count(ResolvedRow { at, api, values, calls }, &mut counted)?;
            let mut cost = Some(Exact::ZERO);
            for (_, slot, units) in counted.units() {
                let Some((meter, part)) = self.product.meter_of_slot(slot) else { continue };
                let more = list_cost(self, meter, part, at, units)?;
                cost = cost.zip(more).map(|(sum, more)| sum.plus(more)).transpose()?;
            }
            let cost = cost.map(|cost| cost.round(DECIMALS)).transpose()?.map(|c| c.normalize());
            if costs.iter().all(|(_, known)| *known != cost) {
                costs.push((at, cost));
            }
            // No price changes within a stretch.
            at = self.stretches.bounds(at).end;
        }
        Ok(costs)
    }
}

/// What units of one part of a meter cost at an instant. `None` if they have no price.
fn list_cost(
    tally: &Tally,
    meter: usize,
    part: usize,
    at: Time,
    units: u64,
) -> Result<Option<Exact>> {
    let mut period = PeriodUse { meter, part, ..PeriodUse::default() };
    period.add_postpaid(tally.product.tariff_at(meter, part, at), units);
    let mut cost = Exact::ZERO;
    for (_, charge) in period.charges(tally, tally.settings.tier_basis)? {
        let Rate::Priced(price) = charge.rate else { return Ok(None) };
        cost = cost.plus(price.of(charge.billed)?)?;
    }
    Ok(Some(cost))
}

/// The list price of one counted unit at an instant, if it has one.
pub(crate) fn unit_price(tally: &Tally, meter: usize, part: usize, at: Time) -> Option<Decimal> {
    list_cost(tally, meter, part, at, 1).ok()??.round(DECIMALS).ok()
}
