//! A product after validation, with the look-ups that counting and billing need.

use std::{
    any::Any,
    fmt,
    ops::Range,
    sync::{Arc, OnceLock},
};

use foldhash::HashMap;

use super::{
    band::Schedule,
    counter::UnitCounter,
    field::Field,
    grant::Grant,
    history::history,
    meter::Meter,
    models::{checked::Model, declaration::ModelPrices, kind::TokenKind},
    notice::Notice,
    policy::{Policies, Settlement},
    price_list::PriceList,
    pricing::model::PricingModel,
    stated::ListHeader,
    terms::{Tariff, Terms},
    vendor::Vendor,
};
use crate::base::{
    error::{Error, Result},
    id::Name,
    money::{LINE_DECIMALS, TOKEN_DECIMALS},
    time::{Time, Zone},
};

/// A validated product. Cloning one is cheap.
#[derive(Clone)]
pub struct Product(pub(crate) Arc<Definition>);

/// What a builder was told. It is kept so that the product can be extended and validated again.
#[derive(Clone)]
pub(crate) struct Declared {
    pub name: Name,
    pub title: &'static str,
    pub vendor: Vendor,
    pub apis: Vec<Name>,
    pub free_apis: Vec<Name>,
    pub unpriced_apis: Vec<Name>,
    pub default_api: Option<&'static str>,
    pub meters: Vec<Meter>,
    pub models: Vec<ModelPrices>,
    /// Whether it takes calls of models. It may do so without knowing any.
    pub takes_models: bool,
    /// Whether it gives way to a user's product with one of its names.
    pub replaceable: bool,
    /// Columns that the product accepts although no meter reads them.
    pub columns: Vec<Field>,
    pub policies: Policies,
    /// Untyped, because examples hold accounts, and the catalogue does not depend on those.
    pub examples: Option<Arc<dyn Any + Send + Sync>>,
    pub lists: Vec<PriceList>,
    pub settings: Vec<Field>,
}

pub(crate) struct Definition {
    pub declared: Declared,
    /// The declared APIs, then the other free and unpriced ones, then the other models.
    pub apis: Vec<Name>,
    /// What a call of each API counts towards.
    pub routes: Vec<Route>,
    /// The meters of the models' tokens, then the declared meters. A product with models ends with
    /// the two meters that hold what has no price.
    pub meters: Vec<Meter>,
    /// Each meter's terms, oldest first. Those of a model's meter are worked out on first use,
    /// because a catalogue has thousands of models and a log uses a few.
    pub histories: Vec<OnceLock<Vec<Terms>>>,
    /// The meters that the price lists are about. Only these can have grants and packs.
    pub listed: Vec<usize>,
    /// The price lists, oldest first, and never empty.
    pub lists: Vec<ListHeader>,
    pub calendar: Calendar,
    pub index: Index,
    pub columns: Vec<Field>,
    /// The index of the column that marks a failed call.
    pub error_column: Option<usize>,
    /// Whether a counter reads a standard column of tokens, as a formula may.
    pub counts_token_columns: bool,
    pub settings: Vec<Field>,
    /// The columns that take an account setting where a row leaves them empty.
    pub set_columns: Vec<usize>,
    /// A tally keeps its counts in *slots*: one for each part of each meter, then one for the calls
    /// of each API. This holds each meter's first slot, and last that of the first API.
    pub slots: Vec<usize>,
}

/// Finds APIs, meters and columns by name.
#[derive(Default)]
pub(crate) struct Index {
    /// By id and by alias.
    pub apis: HashMap<&'static str, usize>,
    pub meters: HashMap<&'static str, usize>,
    pub columns: HashMap<&'static str, usize>,
}

/// When the price of any meter depends on the time. A tally needs this to keep calls with
/// different prices apart.
#[derive(Default)]
pub(crate) struct Calendar {
    /// Each instant at which a price or a counting rule changes, in order.
    pub changes: Vec<Time>,
    /// Each band, with the time during which some meter has it.
    pub bands: Vec<(Range<Time>, Arc<Schedule>)>,
    /// Each distinct grant of any date.
    pub grants: Vec<Grant>,
    /// Each instant from which refusals are free, with the categories that are billed all the same.
    pub free_refusals: Vec<(Time, &'static [&'static str])>,
}

/// What the calls of one API count towards.
#[derive(Default)]
pub(crate) struct Route {
    pub model: Option<Arc<Model>>,
    pub feeds: Vec<Feed>,
    /// Whether a call that has only tokens adds nothing through `feeds`.
    pub feeds_need_values: bool,
}

/// One API's connection to one declared meter.
#[derive(Clone)]
pub(crate) struct Feed {
    pub meter: usize,
    pub counter: Arc<dyn UnitCounter>,
    /// The product's index of each of the counter's columns.
    pub columns: Arc<[usize]>,
    pub split: Option<usize>,
    pub first_slot: usize,
    pub peak: bool,
    /// Whether the API feeds the meter only because it is a model, as for the fee of a tool.
    pub as_model: bool,
}

impl Product {
    /// The id in files and on bills.
    pub fn id(&self) -> &'static str {
        self.0.declared.name.id
    }

    /// The id with the vendor's own names for the product.
    pub fn name(&self) -> &Name {
        &self.0.declared.name
    }

    /// The name in English.
    pub fn title(&self) -> &'static str {
        self.0.declared.title
    }

    /// Whether it [gives way](crate::ProductBuilder::replaceable) to a user's own product.
    pub fn is_replaceable(&self) -> bool {
        self.0.declared.replaceable
    }

    /// Who sells it.
    pub fn vendor(&self) -> &Vendor {
        &self.0.declared.vendor
    }

    /// Its APIs. Each of its models is one.
    pub fn apis(&self) -> &[Name] {
        &self.0.apis
    }

    /// The index in [`apis`](Self::apis) of the API or model with exactly this id or alias.
    #[inline]
    pub fn find_api(&self, name: &str) -> Option<usize> {
        // Comparing one or two ids is faster than hashing.
        let mut first = self.apis().iter().take(2);
        first.position(|api| api.id == name).or_else(|| self.0.index.apis.get(name).copied())
    }

    /// The API of a row that names none.
    pub fn default_api(&self) -> Option<&'static str> {
        let declared = &self.0.declared;
        let apis = if self.has_models() { self.apis() } else { &declared.apis };
        declared.default_api.or((apis.len() == 1).then(|| apis[0].id))
    }

    /// Its models, as they were declared.
    pub fn models(&self) -> &[ModelPrices] {
        &self.0.declared.models
    }

    /// Whether it takes calls of models. If so, its [`columns`](Self::columns) start with the
    /// standard ones of [`ModelColumn`](crate::ModelColumn), and a call of a model that it does not
    /// know is unpriced instead of an error.
    #[inline]
    pub fn has_models(&self) -> bool {
        self.0.declared.takes_models
    }

    /// Whether the API at this index of [`apis`](Self::apis) is a model.
    #[inline]
    pub fn is_model(&self, api: usize) -> bool {
        self.0.routes.get(api).is_some_and(|route| route.model.is_some())
    }

    /// Its own usage columns.
    pub fn columns(&self) -> &[Field] {
        &self.0.columns
    }

    /// The index in [`columns`](Self::columns) of the column with this id.
    #[inline]
    pub fn find_column(&self, id: &str) -> Option<usize> {
        match self.columns() {
            // Comparing a few ids is faster than hashing.
            few if few.len() <= 16 => few.iter().position(|column| column.name.id == id),
            _ => self.0.index.columns.get(id).copied(),
        }
    }

    /// Its account settings.
    pub fn settings(&self) -> &[Field] {
        &self.0.settings
    }

    /// The date on which its prices were last checked against the vendor's, if one is known. That
    /// is the date of the meter checked longest ago. Its models count as checked on the newest date
    /// of any, since the price of a retired model is never checked again.
    pub fn checked(&self) -> Option<&'static str> {
        let declared =
            self.0.listed.iter().filter(|&&meter| self.meters()[meter].tokens().is_none());
        let meters =
            declared.filter_map(|&meter| self.terms_at(meter, Time::MAX).prices[0].checked);
        let models = self.0.routes.iter().filter_map(|route| route.model.as_ref());
        let rows = models.flat_map(|model| &model.lists).flat_map(|list| &list.rows);
        let newest =
            rows.filter_map(|row| row.checked.zip(row.declared.checked.or(row.declared.from)));
        meters.chain(newest.max()).min().map(|checked| checked.1)
    }

    /// What the vendor has said about no longer selling it.
    pub fn notices(&self) -> &[Notice] {
        &self.policies().notices
    }

    pub(crate) fn zone(&self) -> Zone {
        self.vendor().zone
    }

    /// The decimals of the currency's smallest coin.
    pub(crate) fn decimals(&self) -> u32 {
        self.vendor().currency.decimals()
    }

    /// The most decimals that the amount of any of its lines has.
    pub(crate) fn finest_decimals(&self) -> u32 {
        if self.has_models() { TOKEN_DECIMALS } else { LINE_DECIMALS }
    }

    /// The title with the vendor's own name.
    pub(crate) fn full_title(&self) -> String {
        let own_name = self.name().aliases.first();
        own_name.map_or_else(|| self.title().into(), |name| format!("{} ({name})", self.title()))
    }

    #[inline]
    pub(crate) fn meters(&self) -> &[Meter] {
        &self.0.meters
    }

    /// The meter of tokens that no model's meter can hold. Only a product with models has it.
    pub(crate) fn unpriced_tokens_meter(&self) -> usize {
        self.meters().len() - 2
    }

    /// The meter of other usage that has no price. Only a product with models has it.
    pub(crate) fn unpriced_usage_meter(&self) -> usize {
        self.meters().len() - 1
    }

    pub(crate) fn policies(&self) -> &Policies {
        &self.0.declared.policies
    }

    /// The index of the price list in force.
    pub(crate) fn list_at(&self, time: Time) -> usize {
        self.0.lists.partition_point(|list| list.from <= Some(time)).saturating_sub(1)
    }

    /// A meter's terms after each change, oldest first. There is at least one.
    #[inline]
    pub(crate) fn history(&self, meter: usize) -> &[Terms] {
        self.0.histories[meter].get_or_init(|| history(&self.meters()[meter], Vec::new()))
    }

    /// A meter's terms at a time. The earliest terms also apply before their date.
    #[inline]
    pub(crate) fn terms_at(&self, meter: usize, time: Time) -> &Terms {
        let history = self.history(meter);
        &history[history.partition_point(|terms| terms.from <= Some(time)).saturating_sub(1)]
    }

    #[inline]
    pub(crate) fn tariff_at(&self, meter: usize, part: usize, time: Time) -> Tariff {
        let terms = self.terms_at(meter, time);
        let band = terms.bands.iter().position(|band| band.schedule.holds(time));
        Tariff { version: terms.prices[part].since, band }
    }

    pub(crate) fn pricing_model(
        &self,
        tariff: Tariff,
        meter: usize,
        part: usize,
    ) -> &dyn PricingModel {
        let terms = &self.history(meter)[tariff.version];
        match tariff.band {
            Some(band) => &*terms.bands[band].models[part],
            None => &*terms.prices[part].model,
        }
    }

    pub(crate) fn band_name(&self, tariff: Tariff, meter: usize) -> Option<&'static str> {
        let band = tariff.band?;
        Some(self.history(meter)[tariff.version].bands[band].schedule.band.name)
    }

    /// Whether the time of day or the day of the week can change a price during `times`.
    pub(crate) fn has_bands(&self, times: &Range<Time>) -> bool {
        let mut bands = self.0.calendar.bands.iter();
        bands.any(|(during, _)| during.start < times.end && times.start < during.end)
    }

    pub(crate) fn has_monthly_fee(&self) -> bool {
        self.0.lists.iter().any(|list| list.monthly_fee.is_some())
    }

    /// The grants that a meter draws on at a time: its own, then those that it shares.
    pub(crate) fn grants_at(&self, meter: usize, time: Time) -> impl Iterator<Item = &Grant> {
        let shared = self.0.lists[self.list_at(time)].shared_grants.iter();
        let shared = shared.filter(move |shared| shared.0.contains(&meter)).map(|shared| &shared.1);
        self.terms_at(meter, time).grants.iter().chain(shared)
    }

    /// Whether packs for a meter are on sale at any date.
    pub(crate) fn sells_packs_for(&self, meter: usize) -> bool {
        self.meters()[meter].listed_at.is_some()
            && self.history(meter).iter().any(|terms| !terms.packs.is_empty())
    }

    pub(crate) fn settlement(&self, meter: Option<usize>) -> Option<Settlement> {
        meter.and_then(|meter| self.meters()[meter].settlement).or(self.policies().settlement)
    }

    /// The slot that holds an API's calls. The one after the last API's holds the calls of models
    /// that the product does not know.
    #[inline]
    pub(crate) fn slot_of_api(&self, api: usize) -> usize {
        self.0.slots[self.meters().len()] + api
    }

    /// The meter and the part that a slot holds; `None` for an API's calls.
    pub(crate) fn meter_of_slot(&self, slot: usize) -> Option<(usize, usize)> {
        let meter = self.0.slots.partition_point(|first| *first <= slot) - 1;
        (meter < self.meters().len()).then(|| (meter, slot - self.0.slots[meter]))
    }

    pub(crate) fn api_index(&self, name: &str) -> Result<usize> {
        self.0.index.api(&self.0.apis, name)
    }

    pub(crate) fn meter_index(&self, id: &str) -> Result<usize> {
        self.0.index.meter(self.meters(), &self.0.routes, id)
    }

    /// Of the meters that `fit`, those that an account means by `name`: the one with that id, or
    /// else all that the API of that name feeds. For a model, these are the meters of its tokens.
    pub(crate) fn meters_named(
        &self,
        name: &str,
        fit: impl Fn(usize) -> bool,
    ) -> Result<Vec<usize>> {
        let api = self.api_index(name);
        let own = self.meter_index(api.as_ref().map_or(name, |api| self.apis()[*api].id)).ok();
        match (own.filter(|meter| fit(*meter)), api) {
            (Some(meter), _) => Ok(vec![meter]),
            (None, Ok(api)) => {
                let Route { model, feeds, .. } = &self.0.routes[api];
                let tokens = model.iter().flat_map(|model| model.meters.into_iter().flatten());
                let fed = feeds.iter().filter(|feed| !feed.as_model).map(|feed| feed.meter);
                let mut meters: Vec<_> = tokens.chain(fed).filter(|meter| fit(*meter)).collect();
                meters.sort_unstable();
                Ok(meters)
            }
            (None, Err(unknown)) => own.map(|_| Vec::new()).ok_or(unknown),
        }
    }
}

impl Index {
    pub fn api(&self, apis: &[Name], name: &str) -> Result<usize> {
        let unknown = || Error::unknown("API", name, apis.iter().map(|api| api.id));
        self.apis.get(name).copied().ok_or_else(unknown)
    }

    /// A model's meter is found as `MODEL/KIND` under any of the model's names, even if it has an
    /// id of its own.
    pub fn meter(&self, meters: &[Meter], routes: &[Route], id: &str) -> Result<usize> {
        let of_model = || {
            let (model, kind) = id.rsplit_once('/')?;
            let model = routes[*self.apis.get(model)?].model.as_ref()?;
            model.meters[kind.parse::<TokenKind>().ok()? as usize]
        };
        let unknown = || Error::unknown("meter", id, meters.iter().map(|meter| meter.id));
        self.meters.get(id).copied().or_else(of_model).ok_or_else(unknown)
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Product").field(&self.id()).finish()
    }
}
