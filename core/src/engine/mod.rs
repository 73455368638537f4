//! The billing engine: a pure function of products, accounts and tallies.
//!
//! All usage is always drawn and priced; a [`View`] only chooses what is shown. That way a month
//! costs the same whichever months are shown beside it.

mod alerts;
mod balance;
pub(crate) mod holding;
pub(crate) mod ledger;
pub(crate) mod lines;
mod notes;
mod packs;
pub(crate) mod period;
pub(crate) mod refund;
mod statement;

use std::collections::BTreeMap;

use holding::Holding;
use ledger::Ledger;
use lines::MonthDraft;
use packs::Amortization;

use crate::{
    Alert, Bill, Currency, Error, FORMAT_VERSION, Id, Invoice, Month, NoteKind, PackStatus, Result,
    Tally, Time, Zone, money::Exact,
};

/// Which months a bill shows and totals, and in what detail. Earlier usage still drains the packs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct View {
    from: Option<Month>,
    to: Option<Month>,
    by_hour: bool,
}

impl View {
    /// Every month in which something was used, bought, given or refunded.
    pub fn new() -> Self {
        Self::default()
    }

    /// The first month shown.
    pub fn from(self, month: impl Into<Option<Month>>) -> Self {
        Self { from: month.into(), ..self }
    }

    /// The last month shown. Packs stand as at its end, so a later month shows what will expire.
    pub fn to(self, month: impl Into<Option<Month>>) -> Self {
        Self { to: month.into(), ..self }
    }

    /// Whether statements give their lines hour by hour too.
    pub fn by_hour(self, by_hour: bool) -> Self {
        Self { by_hour, ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Shown {
    from: Month,
    to: Month,
}

impl Shown {
    fn has(self, month: Month) -> bool {
        (self.from..=self.to).contains(&month)
    }

    fn lists(self, holding: &Holding, zone: Zone) -> bool {
        let last = holding.refunded.unwrap_or(holding.expiry.plus(-1));
        holding.start < zone.end_of(self.to) && last >= zone.start_of(self.from)
    }
}

/// One product's whole history, drawn and priced.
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

    fn tally(&self) -> &'a Tally {
        self.ledger.tally
    }

    /// How a holding of the ledger stands just before `end`.
    pub fn status(&self, holding: usize, end: Time) -> Result<PackStatus> {
        packs::status(&self.ledger, holding, &self.worth[holding], end)
    }

    fn active_months(&self) -> impl Iterator<Item = Month> {
        let (tally, zone) = (self.tally(), self.tally().product.zone());
        let rows = tally.span().into_iter().flat_map(|(first, last)| [first, last]);
        let held =
            tally.holdings.iter().flat_map(|h| [h.start, h.reading.map_or(h.start, |r| r.0)]);
        rows.chain(held).map(move |at| zone.month_of(at)).chain(self.months.keys().copied())
    }

    fn add_to(&self, bill: &mut Bill, shown: Shown, by_hour: bool) -> Result<()> {
        let (tally, product) = (self.tally(), &self.tally().product);
        let mut places = BTreeMap::new();
        let mut listed: Vec<_> = self.ledger.holdings.iter().enumerate().collect();
        listed.sort_by_key(|(_, holding)| (holding.meter, holding.start));
        for (index, _) in listed.into_iter().filter(|(_, h)| shown.lists(h, product.zone())) {
            let end = product.zone().end_of(shown.to);
            places.insert(index, bill.packs.len());
            bill.packs.push(self.status(index, end)?);
        }
        let mut paid = Exact::ZERO;
        for (&month, draft) in self.months.iter().filter(|(month, _)| shown.has(**month)) {
            let mut statement = statement::statement(tally, month, draft, by_hour)?;
            for line in &mut statement.lines {
                line.pack = line.pack.and_then(|index| places.get(&index).copied());
            }
            paid = paid.plus(statement.total.into())?;
            bill.notes.extend(notes::of_month(tally, draft, &statement)?);
            bill.statements.push(statement);
        }
        let alerts = alerts::sent(&self.ledger).into_iter().filter(|alert| shown.has(alert.month));
        bill.alerts.extend(
            alerts.filter_map(|alert| Some(Alert { pack: *places.get(&alert.pack)?, ..alert })),
        );
        if product.policies().invoices_payments && self.active_months().next().is_some() {
            bill.invoices
                .push(Invoice { product: product.id(), amount: paid.round(product.decimals())? });
        }
        Ok(())
    }
}

/// Bills one or more products together, one tally for each.
///
/// Amounts in two currencies are never added: such tallies are an error.
pub fn bill(tallies: &[Tally], view: View) -> Result<Bill> {
    let currency = common_currency(tallies)?;
    let mut books = tallies.iter().map(Books::of).collect::<Result<Vec<_>>>()?;
    books.sort_by_key(|books| books.tally().product.id());
    let shown = months_shown(&books, view)?;
    let mut bill = Bill {
        format_version: FORMAT_VERSION,
        currency: currency.code(),
        total: rust_decimal::Decimal::ZERO,
        complete: true,
        from: shown.map(|shown| shown.from),
        to: shown.map(|shown| shown.to),
        statements: Vec::new(),
        packs: Vec::new(),
        notes: Vec::new(),
        alerts: Vec::new(),
        service: Vec::new(),
        balances: Vec::new(),
        invoices: Vec::new(),
    };
    balance::follow(&books, &mut bill)?;
    for (books, shown) in books.iter().flat_map(|books| Some((books, shown?))) {
        let id = books.tally().product.id();
        books.add_to(&mut bill, shown, view.by_hour).map_err(|error| error.in_product(id))?;
        bill.notes.extend(notes::of_product(books, shown, &bill));
    }
    bill.notes.extend(notes::of_bill(&bill, tallies));
    bill.notes.sort_by_key(|note| NoteKind::ALL.iter().position(|kind| *kind == note.kind));
    bill.statements.sort_by_key(|statement| statement.month);
    bill.alerts.sort_by_key(|alert| alert.at);
    bill.complete = bill.statements.iter().all(|statement| statement.complete);
    bill.total = Exact::sum(bill.statements.iter().map(|s| s.total))?.round(currency.decimals())?;
    Ok(bill)
}

pub(crate) fn common_currency(tallies: &[Tally]) -> Result<Currency> {
    let first =
        &tallies.first().ok_or_else(|| Error::invalid("there is no product to bill"))?.product;
    let currency = first.vendor().currency;
    for (index, Tally { product, .. }) in tallies.iter().enumerate() {
        if tallies[..index].iter().any(|earlier| earlier.product.id() == product.id()) {
            return Err(Error::invalid("it has two tallies; merge them").in_product(product.id()));
        }
        if product.vendor().currency != currency {
            return Err(Error::invalid(format!(
                "{} is billed in {} and {} in {}; amounts in two currencies are never added",
                first.id(),
                currency.code(),
                product.id(),
                product.vendor().currency.code(),
            )));
        }
    }
    Ok(currency)
}

fn months_shown(books: &[Books<'_>], view: View) -> Result<Option<Shown>> {
    if let Some((from, to)) = view.from.zip(view.to).filter(|(from, to)| from > to) {
        return Err(Error::invalid(format!("the first month, {from}, is after the last, {to}")));
    }
    let known = || books.iter().flat_map(Books::active_months).chain(view.from).chain(view.to);
    let (from, to) = (view.from.or_else(|| known().min()), view.to.or_else(|| known().max()));
    Ok(from.zip(to).map(|(from, to)| Shown { from, to }))
}
