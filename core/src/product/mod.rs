//! A product: everything that one pricing page says, as data that the engine reads.

mod builder;
mod grant;
mod meter;
mod policy;
pub(crate) mod price_list;

use std::{fmt, sync::Arc};

pub use builder::ProductBuilder;
pub use grant::Grant;
pub use meter::{Meter, Unit};
pub use policy::{Alerts, Arrears, DrawOrder, Refunds, Settlement, Topic};
pub use price_list::PriceList;
use price_list::Prices;

use crate::{
    Account, Bill, Call, Currency, Example, Field, Month, Name, Result, Tally, Time, UnitCounter,
    Zone,
};

/// Who sells a product. Products of one vendor share one balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vendor {
    /// The id that top-ups name.
    pub id: &'static str,
    /// The name on reports.
    pub name: &'static str,
    /// The currency of its prices.
    pub currency: Currency,
    /// The clock of its hours, days and months.
    pub zone: Zone,
}

impl Vendor {
    /// A vendor with its currency and clock.
    pub const fn new(id: &'static str, name: &'static str, currency: Currency, zone: Zone) -> Self {
        Self { id, name, currency, zone }
    }
}

/// A validated product. Cloning one is cheap.
#[derive(Clone)]
pub struct Product(pub(crate) Arc<Definition>);

pub(crate) struct Definition {
    pub declared: ProductBuilder,
    pub lists: Vec<Prices>,
    pub columns: Vec<Field>,
    pub settings: Vec<Field>,
    /// For each API, the meters that it feeds.
    pub feeds: Vec<Vec<Feed>>,
    /// Where each meter's parts start among a stretch's counts, and last their total number.
    pub slots: Vec<usize>,
}

pub(crate) struct Feed {
    pub meter: usize,
    pub counter: Arc<dyn UnitCounter>,
    /// The product's index of each of the counter's columns.
    pub columns: Vec<usize>,
    pub split: Option<usize>,
    pub first_slot: usize,
    pub peak: bool,
}

impl Product {
    /// Starts a declaration. `id` is lower-case words joined by hyphens.
    pub fn builder(id: &'static str, title: &'static str, vendor: Vendor) -> ProductBuilder {
        ProductBuilder::new(id, title, vendor)
    }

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

    /// Who sells it.
    pub fn vendor(&self) -> &Vendor {
        &self.0.declared.vendor
    }

    /// Its APIs.
    pub fn apis(&self) -> &[Name] {
        &self.0.declared.apis
    }

    /// The API of a row that names none.
    pub fn default_api(&self) -> Option<&'static str> {
        let only = (self.apis().len() == 1).then(|| self.apis()[0].id);
        self.0.declared.default_api.or(only)
    }

    /// Its own usage columns.
    pub fn columns(&self) -> &[Field] {
        &self.0.columns
    }

    /// Its account settings.
    pub fn settings(&self) -> &[Field] {
        &self.0.settings
    }

    /// Its documented examples.
    pub fn examples(&self) -> Result<Vec<Example>> {
        self.0.declared.examples.map_or(Ok(Vec::new()), |examples| examples())
    }

    /// The units that one call adds to a meter, in counted units such as bytes.
    pub fn units<'a>(&self, meter: impl AsRef<str>, call: impl Into<Call<'a>>) -> Result<u64> {
        let mut tally = Tally::new(self, Account::new())?;
        tally.record(Time(0), call, 1)?;
        tally.units(meter)
    }

    /// The bill for `calls` equal calls spread over one month, with no packs and no opening date.
    pub fn quote<'a>(&self, month: Month, call: impl Into<Call<'a>>, calls: u64) -> Result<Bill> {
        let mut tally = Tally::new(self, Account::new())?;
        tally.record_month(month, call, calls)?;
        tally.bill()
    }

    pub(crate) fn zone(&self) -> Zone {
        self.vendor().zone
    }

    pub(crate) fn decimals(&self) -> u32 {
        self.vendor().currency.decimals()
    }

    /// The title with the vendor's own name.
    pub(crate) fn full_title(&self) -> String {
        let own_name = self.name().aliases.first();
        own_name.map_or_else(|| self.title().into(), |name| format!("{} ({name})", self.title()))
    }

    pub(crate) fn meters(&self) -> &[Meter] {
        &self.0.declared.meters
    }

    pub(crate) fn policies(&self) -> &builder::Policies {
        &self.0.declared.policies
    }

    /// The index of the price list in force.
    pub(crate) fn list_at(&self, time: Time) -> usize {
        self.0.lists.iter().rposition(|list| list.from <= Some(time)).unwrap_or(0)
    }

    pub(crate) fn terms(&self, list: usize, meter: usize) -> &price_list::Terms {
        &self.0.lists[list].terms[meter]
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Product").field(&self.id()).finish()
    }
}
