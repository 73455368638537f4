//! A checked product, as the engine reads it.

use std::{any::Any, fmt, sync::Arc};

use super::{
    meter::Meter,
    policy::Policies,
    price_list::{PriceList, Prices, Terms},
    vendor::Vendor,
};
use crate::{
    counter::UnitCounter,
    field::Field,
    id::Name,
    time::{Time, Zone},
};

/// A validated product. Cloning one is cheap.
#[derive(Clone)]
pub struct Product(pub(crate) Arc<Definition>);

/// What a builder was told.
#[derive(Clone)]
pub(crate) struct Declared {
    pub name: Name,
    pub title: &'static str,
    pub vendor: Vendor,
    pub apis: Vec<Name>,
    pub default_api: Option<&'static str>,
    pub meters: Vec<Meter>,
    pub policies: Policies,
    /// Untyped, since examples hold accounts, which stand above products.
    pub examples: Option<Arc<dyn Any + Send + Sync>>,
    pub lists: Vec<PriceList>,
    pub settings: Vec<Field>,
}

pub(crate) struct Definition {
    pub declared: Declared,
    pub lists: Vec<Prices>,
    pub columns: Vec<Field>,
    /// The index of the column that tells a failed call.
    pub error_column: Option<usize>,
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

    pub(crate) fn policies(&self) -> &Policies {
        &self.0.declared.policies
    }

    /// The index of the price list in force.
    pub(crate) fn list_at(&self, time: Time) -> usize {
        self.0.lists.iter().rposition(|list| list.from <= Some(time)).unwrap_or(0)
    }

    pub(crate) fn terms(&self, list: usize, meter: usize) -> &Terms {
        &self.0.lists[list].terms[meter]
    }
}

impl fmt::Debug for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Product").field(&self.id()).finish()
    }
}
