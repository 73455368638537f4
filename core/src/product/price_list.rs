//! A vendor's dated table of grants, packs and postpaid prices.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::{grant::Grant, meter::Meter, vendor::Vendor};
use crate::{
    error::{Error, Result},
    id::{Id, Name},
    money::figure,
    pricing::model::PricingModel,
    time::Time,
};

/// The prices of one page of the vendor.
///
/// A list applies from its date until the next one's; the earliest also applies before its date.
/// A pack keeps the terms of the list under which it was bought.
///
/// Entries apply to every meter, each apart, until [`on`](Self::on) names some.
#[derive(Clone)]
#[must_use]
pub struct PriceList {
    date: Option<&'static str>,
    source: &'static str,
    scope: Option<Vec<String>>,
    entries: Vec<(Option<Vec<String>>, Item)>,
}

#[derive(Clone)]
enum Item {
    Grant(Grant),
    Pack { id: &'static str, units: u64, price: &'static str, months: u16 },
    Limit(&'static str, u64),
    Postpaid(Option<Vec<&'static str>>, Arc<dyn PricingModel>),
}

impl PriceList {
    /// The list that applies from `date`, such as `2024-09-04`, with the title of its page.
    pub fn new(date: &'static str, source: &'static str) -> Self {
        Self { date: Some(date), ..Self::undated(source) }
    }

    /// The list of a page that has no date. Only a product's first list can be one.
    pub fn undated(source: &'static str) -> Self {
        Self { date: None, source, scope: None, entries: Vec::new() }
    }

    /// Applies the entries that follow to these meters only.
    pub fn on(self, meters: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self { scope: Some(meters.into_iter().map(|id| id.as_ref().to_owned()).collect()), ..self }
    }

    fn with(mut self, item: Item) -> Self {
        self.entries.push((self.scope.clone(), item));
        self
    }

    /// A free quota.
    pub fn grant(self, grant: Grant) -> Self {
        self.with(Item::Grant(grant))
    }

    /// A pack of `units` for `price`, valid for `months` calendar months.
    pub fn pack(self, pack: impl Id, units: u64, price: &'static str, months: u16) -> Self {
        self.with(Item::Pack { id: pack.id(), units, price, months })
    }

    /// Limits how many of a pack, declared above, an account may ever buy for a meter.
    pub fn limit(self, pack: impl Id, purchases: u64) -> Self {
        self.with(Item::Limit(pack.id(), purchases))
    }

    /// The price of what no grant or pack covers. Every meter needs one.
    pub fn postpaid(self, model: impl PricingModel) -> Self {
        self.with(Item::Postpaid(None, Arc::new(model)))
    }

    /// The price for some choices of a [split](Meter::split_by) meter. Every choice needs one.
    pub fn postpaid_in(
        self,
        choices: impl IntoIterator<Item: Id>,
        model: impl PricingModel,
    ) -> Self {
        let choices = choices.into_iter().map(Id::id).collect();
        self.with(Item::Postpaid(Some(choices), Arc::new(model)))
    }

    pub(crate) fn resolve(&self, meters: &[Meter], vendor: &Vendor) -> Result<Prices> {
        for id in self.entries.iter().flat_map(|(scope, _)| scope).flatten() {
            if !meters.iter().any(|meter| meter.id == id) {
                return Err(Error::unknown("meter", id, meters.iter().map(|meter| meter.id)));
            }
        }
        let terms = |meter: &Meter| self.terms(meter, vendor).map_err(|e| e.in_field(meter.id));
        Ok(Prices {
            from: self.date.map(|date| vendor.zone.parse(date)).transpose()?,
            date: self.date,
            source: self.source,
            terms: meters.iter().map(terms).collect::<Result<_>>()?,
        })
    }

    fn terms(&self, meter: &Meter, vendor: &Vendor) -> Result<Terms> {
        let (mut grants, mut packs) = (Vec::new(), Vec::<PackTerms>::new());
        let mut models = vec![None; meter.parts()];
        for (scope, item) in &self.entries {
            if scope.as_ref().is_some_and(|ids| !ids.iter().any(|id| id == meter.id)) {
                continue;
            }
            match *item {
                Item::Postpaid(ref choices, ref model) => {
                    for part in parts_named(meter, choices.as_deref())? {
                        if models[part].replace(model.clone()).is_some() {
                            return Err(Error::declaration("it has two postpaid prices"));
                        }
                    }
                }
                _ if !meter.has_quota() => {
                    return Err(Error::declaration("a peak or split meter takes no grant or pack"));
                }
                Item::Grant(grant) if grant.units == 0 || grant.months == Some(0) => {
                    return Err(Error::declaration("a grant needs units and months above 0"));
                }
                Item::Grant(grant) => grants.push(grant),
                Item::Pack { id, units, price, months } => {
                    if units == 0 || months == 0 || packs.iter().any(|pack| pack.id == id) {
                        let cause = format!("pack `{id}` needs units, months and an id of its own");
                        return Err(Error::declaration(cause));
                    }
                    let price = vendor.currency.payable(figure(price)?)?;
                    packs.push(PackTerms { id, units, price, months, limit: None });
                }
                Item::Limit(id, purchases) => {
                    let at = find_pack(&packs, id)?;
                    packs[at].limit = Some(purchases);
                }
            }
        }
        let priced = |(part, model): (usize, Option<_>)| {
            let part =
                meter.part_name(part).map_or_else(String::new, |name| format!(" in `{name}`"));
            model.ok_or_else(|| Error::declaration(format!("it has no postpaid price{part}")))
        };
        let models = models.into_iter().enumerate().map(priced).collect::<Result<_>>()?;
        Ok(Terms { grants, packs, models })
    }
}

fn parts_named(meter: &Meter, choices: Option<&[&str]>) -> Result<Vec<usize>> {
    let known = meter.split.as_ref().map_or(&[][..], |column| &column.choices);
    match choices {
        Some(choices) => choices.iter().map(|name| Name::find(known, "choice", name)).collect(),
        None => Ok((0..meter.parts()).collect()),
    }
}

pub(crate) fn find_pack(packs: &[PackTerms], id: &str) -> Result<usize> {
    let found = packs.iter().position(|pack| pack.id == id);
    found.ok_or_else(|| Error::unknown("pack", id, packs.iter().map(|pack| pack.id)))
}

/// A price list once checked, with its terms for each meter.
pub(crate) struct Prices {
    pub from: Option<Time>,
    pub date: Option<&'static str>,
    pub source: &'static str,
    pub terms: Vec<Terms>,
}

pub(crate) struct Terms {
    pub grants: Vec<Grant>,
    pub packs: Vec<PackTerms>,
    /// One for each part of the meter.
    pub models: Vec<Arc<dyn PricingModel>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PackTerms {
    pub id: &'static str,
    pub units: u64,
    pub price: Decimal,
    pub months: u16,
    pub limit: Option<u64>,
}
