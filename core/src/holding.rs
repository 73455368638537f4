//! Orders, gifts and grants as one kind of thing: units of a meter, usable for a time.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use crate::{
    account::{Account, Gift, GiftContent, Order},
    error::{Entry, Error, OrOverflow, Result},
    id::{Name, json_ids},
    money::Exact,
    product::{
        definition::Product,
        policy::DrawOrder,
        price_list::{PackTerms, find_pack},
    },
    show::grouped,
    time::{DAY, Month, Time},
};

json_ids! {
    /// Where a [`PackStatus`](crate::PackStatus) comes from.
    pub enum PackKind {
        /// The product's free quota.
        Grant = "grant",
        /// A gift that the account states.
        Gift = "gift",
        /// An order.
        Bought = "bought",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Holding {
    pub meter: usize,
    pub kind: PackKind,
    pub entry: Option<Entry>,
    pub pack: Option<&'static str>,
    pub label: String,
    /// The units of one pack, and of all the order's packs.
    pub each: u64,
    pub size: u64,
    pub start: Time,
    pub expiry: Time,
    pub refunded: Option<Time>,
    /// When the console was read, and what it showed.
    pub reading: Option<(Time, u64)>,
    pub paid: Decimal,
    pub list_price: Decimal,
    /// Whether calls from before the log may have drawn on it.
    pub outlasts_month: bool,
}

impl Holding {
    fn free(
        kind: PackKind,
        meter: usize,
        units: u64,
        start: Time,
        expiry: Time,
        label: String,
    ) -> Self {
        Self {
            meter,
            kind,
            entry: None,
            pack: None,
            label,
            each: units,
            size: units,
            start,
            expiry,
            refunded: None,
            reading: None,
            paid: Decimal::ZERO,
            list_price: Decimal::ZERO,
            outlasts_month: true,
        }
    }

    pub fn count(&self) -> u64 {
        self.size / self.each
    }

    /// The first instant at which it cannot be drawn.
    pub fn end(&self) -> Time {
        self.refunded.map_or(self.expiry, |refunded| refunded.min(self.expiry))
    }

    pub fn in_force(&self, at: Time) -> bool {
        (self.start..self.end()).contains(&at)
    }

    pub fn is_bought(&self) -> bool {
        self.kind == PackKind::Bought
    }

    /// Lower goes first; ties keep the account's order.
    pub fn draw_rank(&self, product: &Product) -> (bool, Time) {
        let by_purchase = product.policies().draw_order == Some(DrawOrder::EarliestPurchase);
        (self.is_bought(), if self.is_bought() && by_purchase { self.start } else { self.expiry })
    }

    /// When the vendor checks whether to send an `expiring` alert.
    pub fn expiring_at(&self, product: &Product) -> Option<Time> {
        let days = product.policies().alerts.expiring_days.filter(|_| self.is_bought())?;
        Some(self.expiry.plus(-i64::from(days) * DAY).max(self.start))
    }
}

/// The account's gifts and orders, checked against the product.
pub(crate) fn of_account(product: &Product, account: &Account) -> Result<Vec<Holding>> {
    account.opened.map(Time::billable).transpose().map_err(|error| error.in_field("opened"))?;
    for (index, (at, amount)) in account.top_ups.iter().enumerate() {
        let at = at.billable().map_err(|error| error.in_field("at"));
        let amount = product.vendor().currency.payable(*amount).map_err(|e| e.in_field("amount"));
        at.and(amount).map_err(|error| error.in_entry(Entry::TopUp(index)))?;
    }
    let gifts =
        (0..).zip(&account.gifts).map(|(at, gift)| (Entry::Gift(at), of_gift(product, gift)));
    let orders = (0..).zip(&account.orders).map(|(at, o)| (Entry::Order(at), of_order(product, o)));
    let placed = gifts.chain(orders).map(|(entry, holding)| match holding {
        Ok(holding) => Ok(Holding { entry: Some(entry), ..holding }),
        Err(error) => Err(error.in_entry(entry)),
    });
    let holdings = placed.collect::<Result<Vec<_>>>()?;
    check_limits(product, &holdings)?;
    Ok(holdings)
}

pub(crate) fn of_order(product: &Product, order: &Order) -> Result<Holding> {
    let zone = product.zone();
    let bought = order.bought.billable().map_err(|error| error.in_field("bought"))?;
    let (meter, terms) = pack_terms(product, &order.pack, order.api.as_deref(), bought)?;
    if order.count == 0 {
        return Err(Error::invalid("expected 1 or more packs, found 0").in_field("count"));
    }
    let size = terms.units.checked_mul(order.count).or_overflow();
    let size = size.map_err(|error| error.in_field("count"))?;
    let list_price = Exact::from(terms.price).scaled(order.count, 1).and_then(Exact::shown);
    let list_price = list_price.map_err(|error| error.in_field("count"))?;
    let paid = order.paid.map_or(Ok(list_price), |paid| product.vendor().currency.payable(paid));
    let count =
        if order.count == 1 { String::new() } else { format!("{} × ", grouped(order.count)) };
    let label = format!("{count}{} bought {}", terms.id, zone.show(bought));
    let expiry = zone.add_months(bought, terms.months);
    let holding = Holding {
        pack: Some(terms.id),
        size,
        refunded: order.refunded,
        reading: order.reading,
        paid: paid.map_err(|error| error.in_field("paid"))?.normalize(),
        list_price,
        ..Holding::free(PackKind::Bought, meter, terms.units, bought, expiry, label)
    };
    if let Some((at, left)) = order.reading {
        if left > size {
            let cause =
                format!("expected at most the order's {} units, found {left}", grouped(size));
            return Err(Error::invalid(cause).in_field("left"));
        }
        if !holding.in_force(at) {
            let (at, start, end) = (zone.show(at), zone.show(bought), zone.show(holding.end()));
            let cause = format!("expected a time from {start} and before {end}, found {at}");
            return Err(Error::invalid(cause).in_field("left_at"));
        }
    }
    Ok(holding)
}

fn of_gift(product: &Product, gift: &Gift) -> Result<Holding> {
    let (zone, api) = (product.zone(), gift.api.as_deref());
    let given = gift.given.billable().map_err(|error| error.in_field("given"))?;
    let label = format!("gift of {}", zone.show(given));
    match gift.content {
        GiftContent::Pack(ref pack) => {
            let (meter, terms) = pack_terms(product, pack, api, given)?;
            let (expiry, label) = (zone.add_months(given, terms.months), format!("{pack} {label}"));
            let holding = Holding::free(PackKind::Gift, meter, terms.units, given, expiry, label);
            Ok(Holding { pack: Some(terms.id), ..holding })
        }
        GiftContent::Units { units: 0, .. } => {
            Err(Error::invalid("expected 1 or more units, found 0").in_field("units"))
        }
        GiftContent::Units { until, .. } if until <= given || until.billable().is_err() => {
            let cause =
                format!("expected a time after the gift's start, found {}", zone.show(until));
            Err(Error::invalid(cause).in_field("until"))
        }
        GiftContent::Units { units, until } => {
            let meter = quota_of(product, api, |_| true)?;
            Ok(Holding::free(PackKind::Gift, meter, units, given, until, label))
        }
    }
}

fn pack_terms(
    product: &Product,
    pack: &str,
    api: Option<&str>,
    at: Time,
) -> Result<(usize, PackTerms)> {
    let terms = &product.0.lists[product.list_at(at)].terms;
    let mut on_sale: Vec<PackTerms> = Vec::new();
    for offer in terms.iter().flat_map(|terms| &terms.packs) {
        if on_sale.iter().all(|known| known.id != offer.id) {
            on_sale.push(*offer);
        }
    }
    find_pack(&on_sale, pack).map_err(|error| error.in_field("pack"))?;
    let meter = quota_of(product, api, |meter| find_pack(&terms[meter].packs, pack).is_ok())?;
    Ok((meter, terms[meter].packs[find_pack(&terms[meter].packs, pack)?]))
}

/// The one meter with a quota that `api` feeds and that `fits`.
fn quota_of(product: &Product, api: Option<&str>, fits: impl Fn(usize) -> bool) -> Result<usize> {
    let api = api.map(|api| Name::find(product.apis(), "API", api).map(|at| product.apis()[at].id));
    let api = api.transpose().map_err(|error| error.in_field("api"))?;
    let meters = product.meters();
    let quotas = || (0..meters.len()).filter(|&at| meters[at].has_quota() && fits(at));
    let serves = |at: &usize| api.is_none_or(|api| meters[*at].counters.iter().any(|c| c.0 == api));
    if let [meter] = quotas().filter(serves).collect::<Vec<_>>()[..] {
        return Ok(meter);
    }
    let apis: Vec<_> = quotas().flat_map(|at| &meters[at].counters).map(|c| c.0).collect();
    let found = api.map_or_else(|| "none".to_owned(), |api| format!("`{api}`"));
    let cause =
        format!("expected the API whose quota it adds to ({}), found {found}", apis.join(", "));
    Err(Error::invalid(cause).in_field("api"))
}

fn check_limits(product: &Product, holdings: &[Holding]) -> Result<()> {
    for (index, holding) in holdings.iter().enumerate().filter(|(_, h)| h.is_bought()) {
        let on_sale = &product.terms(product.list_at(holding.start), holding.meter).packs;
        let terms = on_sale.iter().find(|terms| Some(terms.id) == holding.pack);
        let (Some(&PackTerms { id, limit: Some(limit), .. }), Some(entry)) = (terms, holding.entry)
        else {
            continue;
        };
        let bought = purchases(&holdings[..=index], holding.meter, id);
        if bought > limit {
            let meter = product.meters()[holding.meter].id;
            let cause =
                format!("the limit of `{id}` packs for {meter} is {limit}; this makes {bought}");
            return Err(Error::denied(cause).in_entry(entry).in_field("pack"));
        }
    }
    Ok(())
}

/// How many of a pack were bought for a meter, refunded ones included.
pub(crate) fn purchases(holdings: &[Holding], meter: usize, pack: &str) -> u64 {
    let same =
        holdings.iter().filter(|h| h.is_bought() && h.meter == meter && h.pack == Some(pack));
    same.fold(0, |count, holding| count.saturating_add(holding.count()))
}

/// Every instant at which the way a call is billed or reported can change.
pub(crate) fn cuts(product: &Product, account: &Account, holdings: &[Holding]) -> Vec<Time> {
    let mut cuts: Vec<Time> = account.top_ups.iter().map(|(at, _)| *at).collect();
    for list in &product.0.lists {
        cuts.extend(list.from);
        let grants = list.terms.iter().flat_map(|terms| &terms.grants);
        let windows = grants.filter_map(|grant| grant.window(account.opened, product.zone()));
        cuts.extend(windows.flat_map(|(start, end)| [start, end]));
    }
    for holding in holdings {
        cuts.extend([holding.start, holding.end()]);
        cuts.extend(holding.reading.map(|(at, _)| at));
        cuts.extend(holding.expiring_at(product));
    }
    cuts
}

/// A meter's one-time grants, and its monthly ones for the months in which it was used.
pub(crate) fn grants(
    product: &Product,
    opened: Option<Time>,
    meter: usize,
    months: &BTreeSet<Month>,
) -> Vec<Holding> {
    let zone = product.zone();
    let windows_at = |at: Time| {
        let grants = product.terms(product.list_at(at), meter).grants.iter();
        grants.filter_map(move |grant| Some((grant, grant.window(opened, zone)?)))
    };
    let mut holdings = Vec::new();
    for (grant, (start, end)) in opened.into_iter().flat_map(windows_at).filter(|g| !g.0.monthly) {
        let label = "one-time free quota".to_owned();
        holdings.push(Holding::free(PackKind::Grant, meter, grant.units, start, end, label));
    }
    for &month in months {
        let (first, next) = (zone.start_of(month), zone.end_of(month));
        for (grant, (start, end)) in windows_at(opened.map_or(first, |opened| first.max(opened))) {
            let (start, end) = (start.max(first), end.min(next));
            if grant.monthly && start < end {
                let label = format!("free quota of {month}");
                let holding = Holding::free(PackKind::Grant, meter, grant.units, start, end, label);
                holdings.push(Holding { outlasts_month: false, ..holding });
            }
        }
    }
    holdings
}
