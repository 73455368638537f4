//! Declaring a product, and checking the declaration once.

use std::sync::Arc;

use super::{
    Alerts, Arrears, Definition, DrawOrder, Feed, Meter, PriceList, Product, Refunds, Settlement,
    Topic, Vendor, price_list::Prices,
};
use crate::{Error, Example, Field, FieldKind, Id, Name, Result, TierBasis, money::LINE_DECIMALS};

/// Names that usage files, account files and `quote` keep for every product.
const RESERVED: [&str; 13] = [
    "time", "product", "api", "calls", "id", "opened", "packs", "gifts", "month", "format",
    "output", "color", "help",
];

/// A product's declaration. A policy that is not declared counts as not published.
#[must_use]
pub struct ProductBuilder {
    pub(crate) name: Name,
    pub(crate) title: &'static str,
    pub(crate) vendor: Vendor,
    pub(crate) apis: Vec<Name>,
    pub(crate) default_api: Option<&'static str>,
    pub(crate) meters: Vec<Meter>,
    pub(crate) policies: Policies,
    pub(crate) examples: Option<fn() -> Result<Vec<Example>>>,
    lists: Vec<PriceList>,
    settings: Vec<Field>,
}

#[derive(Default)]
pub(crate) struct Policies {
    pub draw_order: Option<DrawOrder>,
    pub refunds: Option<Refunds>,
    pub alerts: Alerts,
    pub settlement: Option<Settlement>,
    pub arrears: Option<Arrears>,
    pub round_each_line: bool,
    pub invoices_payments: bool,
    pub assumptions: Vec<(Topic, &'static str)>,
    pub vendor_bill_names: &'static [&'static str],
    pub service_category: Option<&'static str>,
}

impl ProductBuilder {
    pub(super) fn new(id: &'static str, title: &'static str, vendor: Vendor) -> Self {
        Self {
            name: Name { id, aliases: &[] },
            title,
            vendor,
            apis: Vec::new(),
            default_api: None,
            meters: Vec::new(),
            policies: Policies::default(),
            examples: None,
            lists: Vec::new(),
            settings: Vec::new(),
        }
    }

    /// The vendor's own names for the product, which usage files may give. Bills show the first.
    pub fn also(mut self, names: &'static [&'static str]) -> Self {
        self.name.aliases = names;
        self
    }

    /// The product's names and codes on the vendor's detailed bill.
    pub fn on_vendor_bill(mut self, names: &'static [&'static str]) -> Self {
        self.policies.vendor_bill_names = names;
        self
    }

    /// Its `ServiceCategory` in the FinOps FOCUS format; `Other` by default.
    pub fn service_category(mut self, category: &'static str) -> Self {
        self.policies.service_category = Some(category);
        self
    }

    /// Its APIs: the variants of `T`.
    pub fn apis<T: Id>(self) -> Self {
        Self { apis: Name::all::<T>(), ..self }
    }

    /// The API of a row that names none. A product with one API need not say.
    pub fn default_api(self, api: impl Id) -> Self {
        Self { default_api: Some(api.id()), ..self }
    }

    /// Adds a meter.
    pub fn meter(mut self, meter: Meter) -> Self {
        self.meters.push(meter);
        self
    }

    /// Adds a price list, later than those before it.
    pub fn prices(mut self, list: PriceList) -> Self {
        self.lists.push(list);
        self
    }

    /// Adds an account setting. A column of the same name takes it where a row leaves it empty.
    pub fn setting(mut self, setting: Field) -> Self {
        self.settings.push(setting);
        self
    }

    /// Which bought pack is drawn first. A product with packs must say.
    pub fn draw_order(mut self, order: DrawOrder) -> Self {
        self.policies.draw_order = Some(order);
        self
    }

    /// When orders are refunded.
    pub fn refunds(mut self, refunds: Refunds) -> Self {
        self.policies.refunds = Some(refunds);
        self
    }

    /// Which alerts are sent.
    pub fn alerts(mut self, alerts: Alerts) -> Self {
        self.policies.alerts = alerts;
        self
    }

    /// When postpaid charges are taken.
    pub fn settled(mut self, settlement: Settlement) -> Self {
        self.policies.settlement = Some(settlement);
        self
    }

    /// What happens in arrears.
    pub fn arrears(mut self, arrears: Arrears) -> Self {
        self.policies.arrears = Some(arrears);
        self
    }

    /// Rounds every line to the currency's smallest coin, instead of the month once.
    pub fn round_each_line(mut self) -> Self {
        self.policies.round_each_line = true;
        self
    }

    /// Tax invoices (发票) are requested for what was paid, so bills give that amount.
    pub fn invoices_payments(mut self) -> Self {
        self.policies.invoices_payments = true;
        self
    }

    /// A decision taken where the vendor is silent, noted on the bills that it touches.
    pub fn assume(mut self, topic: Topic, assumption: &'static str) -> Self {
        self.policies.assumptions.push((topic, assumption));
        self
    }

    /// Its documented examples, which the harness runs.
    pub fn examples(self, examples: fn() -> Result<Vec<Example>>) -> Self {
        Self { examples: Some(examples), ..self }
    }

    /// Checks the declaration.
    pub fn build(self) -> Result<Product> {
        let id = self.name.id;
        self.define().map(|definition| Product(Arc::new(definition))).map_err(|e| e.in_product(id))
    }

    fn define(self) -> Result<Definition> {
        self.check_names()?;
        self.check_policies()?;
        let lists = self.lists.iter().map(|list| list.resolve(&self.meters, &self.vendor));
        let lists = lists.collect::<Result<Vec<_>>>()?;
        require(!lists.is_empty(), "a product needs a price list")?;
        require(
            lists.is_sorted_by(|a, b| a.from < b.from),
            "price lists go from oldest to newest",
        )?;
        let sells_packs = lists.iter().flat_map(|list| &list.terms).any(|t| !t.packs.is_empty());
        require(!sells_packs || self.policies.draw_order.is_some(), "packs need a `draw_order`")?;

        let mut columns = Vec::new();
        let mut feeds: Vec<Vec<Feed>> = self.apis.iter().map(|_| Vec::new()).collect();
        let mut slots = vec![0];
        for (index, meter) in self.meters.iter().enumerate() {
            let first_slot = slots[index];
            slots.push(first_slot + meter.parts());
            for (api, counter) in &meter.counters {
                let own = counter.columns().into_iter().map(|field| enlist(&mut columns, field));
                let own = own.collect::<Result<_>>()?;
                let split =
                    meter.split.clone().map(|field| enlist(&mut columns, field)).transpose()?;
                let feeds = &mut feeds[Name::find(&self.apis, "API", api)?];
                require(feeds.iter().all(|feed| feed.meter != index), "an API feeds a meter once")?;
                let (counter, peak) = (counter.clone(), meter.peak);
                feeds.push(Feed { meter: index, counter, columns: own, split, first_slot, peak });
            }
        }
        require(feeds.iter().all(|feeds| !feeds.is_empty()), "every API must feed a meter")?;
        let settings = self.all_settings(&lists)?;
        for column in &columns {
            let agrees = |setting: &Field| setting.name.id != column.name.id || setting == column;
            require(
                settings.iter().all(agrees),
                "a setting and a column of one name must be equal",
            )?;
        }
        Ok(Definition { declared: self, lists, columns, settings, feeds, slots })
    }

    fn check_names(&self) -> Result<()> {
        require(is_id(self.name.id, '-'), "an id is lower-case words joined by hyphens")?;
        require(!self.apis.is_empty(), "a product needs `apis`")?;
        self.default_api.map(|api| Name::find(&self.apis, "API", api)).transpose()?;
        for (index, meter) in self.meters.iter().enumerate() {
            let is_new = self.meters[..index].iter().all(|earlier| earlier.id != meter.id);
            let splits_well = meter.split.as_ref().is_none_or(|by| by.kind == FieldKind::Choice);
            let limit = meter.limit.as_ref();
            let fits_its_kind = match meter.peak {
                true => !meter.daily && meter.split.is_none(),
                false => limit.is_none(),
            };
            require(is_new, "two meters have this id")
                .and(require(!meter.counters.is_empty(), "no API feeds this meter"))
                .and(require(meter.unit.size > 0, "a unit cannot be empty"))
                .and(require(splits_well, "a meter is split by a choice column"))
                .and(require(fits_its_kind, "a peak is monthly and whole; only a peak has a limit"))
                .and(require(
                    limit.is_none_or(|l| l.0.kind == FieldKind::Count),
                    "a limit is a count",
                ))
                .map_err(|error| error.in_field(meter.id))?;
        }
        Ok(())
    }

    fn check_policies(&self) -> Result<()> {
        let Policies { alerts, settlement, arrears, .. } = &self.policies;
        let decimals = self.vendor.currency.decimals();
        require(decimals <= LINE_DECIMALS, "a currency has at most 8 decimals")?;
        require(alerts.low_percent <= Some(100), "a low alert is at most 100%")?;
        let hours = alerts.hours.is_none_or(|(first, last)| first <= last && last < 24);
        require(hours, "sending hours rise, from 0 to 23")?;
        if let Some(Settlement::Monthly { day, hour }) = settlement {
            require((1..=28).contains(day) && *hour < 24, "settle on day 1 to 28, hour 0 to 23")?;
        }
        let in_order = |a: Arrears| a.closed_after.is_none_or(|closed| closed >= a.suspended_after);
        require(arrears.is_none_or(in_order), "a service is suspended before it is closed")
    }

    fn all_settings(&self, lists: &[Prices]) -> Result<Vec<Field>> {
        let mut wanted = self.settings.clone();
        for model in lists.iter().flat_map(|list| &list.terms).flat_map(|terms| &terms.models) {
            if model.uses_tier_count() {
                let about = "which count picks the volume tier";
                let basis = Field::choice::<TierBasis>(TierBasis::SETTING, about);
                wanted.push(basis.or(TierBasis::default()));
            }
            wanted.extend(model.settings());
        }
        for meter in &self.meters {
            wanted.extend(meter.split.clone());
            wanted.extend(meter.limit.clone().map(|(setting, _)| setting));
        }
        let mut settings = Vec::new();
        for setting in wanted {
            let plain = !matches!(setting.kind, FieldKind::Text | FieldKind::Time);
            require(plain, "a setting is a count, a decimal or a choice")?;
            enlist(&mut settings, setting)?;
        }
        Ok(settings)
    }
}

fn require(holds: bool, rule: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::declaration(rule)) }
}

fn is_id(id: &str, joint: char) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit())
    };
    id.starts_with(|c: char| c.is_ascii_lowercase()) && id.split(joint).all(is_word)
}

/// The index of `field` in `fields`, to which it is added if new.
fn enlist(fields: &mut Vec<Field>, field: Field) -> Result<usize> {
    let id = field.name.id;
    let known = fields.iter().position(|known| known.name.id == id);
    require(is_id(id, '_'), "a field's name is lower-case words joined by underscores")
        .and(require(!RESERVED.contains(&id), "this name is kept for every product"))
        .and(require(known.is_none_or(|at| fields[at] == field), "it is declared in two ways"))
        .map_err(|error| error.in_field(id))?;
    field.default_value()?;
    Ok(known.unwrap_or_else(|| {
        fields.push(field);
        fields.len() - 1
    }))
}
