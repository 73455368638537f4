//! One product's whole history, drawn and priced.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::{
    ledger::Ledger,
    lines::{self, MonthDraft},
    packs::{self, Amortization},
    period::PeriodUse,
    refund,
    results::PackStatus,
};
use crate::{
    error::{Error, OrOverflow, Result},
    money::Exact,
    settings::TierBasis,
    tally::Tally,
    time::{Month, Time},
};

pub(crate) struct Books<'a> {
    pub ledger: Ledger<'a>,
    pub months: BTreeMap<Month, MonthDraft>,
    worth: Vec<Amortization>,
}

impl<'a> Books<'a> {
    pub fn of(tally: &'a Tally) -> Result<Self> {
        let keep = || {
            let ledger = Ledger::new(tally);
            let refunds = refund::stated(&ledger)?;
            let worth = (0..)
                .zip(&refunds)
                .map(|(at, refund)| Amortization::of(&ledger, at, refund.as_ref()));
            let worth = worth.collect::<Result<Vec<_>>>()?;
            Ok(Self { months: lines::by_month(&ledger, &refunds, &worth)?, ledger, worth })
        };
        keep().map_err(|error: Error| error.in_product(tally.product.id()))
    }

    pub fn tally(&self) -> &'a Tally {
        self.ledger.tally
    }

    /// How a holding of the ledger stands just before `end`.
    pub fn status(&self, holding: usize, end: Time) -> Result<PackStatus> {
        packs::status(&self.ledger, holding, &self.worth[holding], end)
    }

    pub fn active_months(&self) -> impl Iterator<Item = Month> {
        let (tally, zone) = (self.tally(), self.tally().product.zone());
        let rows = tally.span().into_iter().flat_map(|(first, last)| [first, last]);
        let held =
            tally.holdings.iter().flat_map(|h| [h.start, h.reading.map_or(h.start, |r| r.0)]);
        rows.chain(held).map(move |at| zone.month_of(at)).chain(self.months.keys().copied())
    }

    /// What a meter's month would cost with `units` postpaid and its free and pack use as it is.
    /// `None` if that would be unpriced or rejected, or if the meter is split or priced daily.
    pub fn postpaid_cost(&self, meter: usize, month: Month, units: u64) -> Result<Option<Decimal>> {
        let (tally, product) = (self.tally(), &self.tally().product);
        let mut periods = self.months.get(&month).into_iter().flat_map(|month| &month.periods);
        let known = periods.find(|period| period.meter == meter).cloned().unwrap_or_default();
        let mut period = PeriodUse { meter, postpaid: Vec::new(), ..known };
        units.checked_add(period.tier_count(TierBasis::Total)).or_overflow()?;
        period.add_postpaid(product.list_at(product.zone().start_of(month)), units);
        let is_whole = product.meters()[meter].split.is_none() && !product.meters()[meter].daily;
        let cost = period.cost(tally, tally.settings.tier_basis())?.filter(|_| is_whole);
        cost.map(Exact::shown).transpose()
    }
}
