//! Finds the product and the API of a call from the name of its model.
//!
//! A name matches only whole. A model that no product knows, or that another seller served, keeps
//! its name and is recorded as unknown, so that the bill names it instead of guessing a price.

use std::{hash::Hasher, sync::Arc};

use foldhash::{SharedSeed, fast::FoldHasher};
use hashbrown::HashTable;
use ratebook_core::{Account, Tally};

use super::catalog::{Catalog, CatalogEntry};
use crate::{
    formats::cell::text::{folded, trimmed},
    sources::sellers,
};

/// How many model names a thread caches. Only a column that does not really hold models has more.
const REMEMBERED: usize = 10_000;

/// The API or model that a row calls.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Api {
    /// An index into the product's APIs.
    Known(usize),
    UnknownModel(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub product: usize,
    pub api: Api,
}

/// What the user has said about which of several products with the same model they mean.
#[derive(Clone, Debug, Default)]
pub struct Preferences {
    pub currency: Option<String>,
    pub products: Vec<String>,
}

/// The products that have models, in the order in which they are asked for a name.
pub struct Router {
    ranked: Vec<usize>,
    /// The product that holds the models which no other knows, if the catalog has it.
    for_unknown: Option<usize>,
}

impl Router {
    pub fn new(catalog: &Catalog, tallies: &[Tally], preferences: &Preferences) -> Self {
        let entries = &catalog.entries;
        let mut ranked: Vec<_> = (0..entries.len()).filter(|at| entries[*at].has_models).collect();
        ranked.sort_by_cached_key(|&at| {
            let product = &entries[at].product;
            let code = product.vendor().currency.code();
            let has_account = tallies.get(at).is_some_and(|own| *own.account() != Account::new())
                || preferences.products.iter().any(|id| id == product.id());
            (
                product.id() == sellers::CATALOGUE,
                preferences.currency.as_ref().is_some_and(|own| !own.eq_ignore_ascii_case(code)),
                !has_account,
                !entries[at].is_from_price_file(),
            )
        });
        Self { ranked, for_unknown: entries.iter().position(CatalogEntry::is_for_unknown_models) }
    }

    /// Whether any product has models.
    pub fn has_models(&self) -> bool {
        !self.ranked.is_empty()
    }

    pub fn route(&self, catalog: &Catalog, asked: &RouteQuery<'_>) -> Result<Route, String> {
        let seller = sellers::shown_by(asked.seller);
        let seller = seller.filter(|name| asked.is_seller_sure || sellers::is_well_known(name));
        let (seller, model) = (seller.as_deref(), trimmed(asked.model));
        let candidates =
            if asked.product.is_some() { asked.product.as_slice() } else { &self.ranked };
        for &product in candidates {
            if let Some(api) = find(&catalog.entries[product], seller, model) {
                return Ok(Route { product, api: Api::Known(api) });
            }
        }
        let is_plain = |seller: &&str| {
            candidates.iter().any(|at| sellers::is_vendor_of(seller, &catalog.entries[*at].product))
                && candidates.iter().all(|at| find(&catalog.entries[*at], None, model).is_none())
        };
        let name = match seller.filter(|seller| !is_plain(seller)) {
            Some(seller) => at_seller(seller, model),
            None => model.into(),
        };
        match asked.product.or(self.for_unknown) {
            Some(product) => Ok(Route { product, api: Api::UnknownModel(name.into()) }),
            None => Err(format!("no product knows the model {}", crate::error::quoted(&name))),
        }
    }
}

/// The API of one product for a model that `seller` served.
fn find(entry: &CatalogEntry, seller: Option<&str>, model: &str) -> Option<usize> {
    let named = |name: &str| entry.apis.exact(name).or_else(|| entry.apis.by_key(&folded(name)));
    let named = |name: &str| named(name).or_else(|| named(sellers::bare_name(name)));
    let is_own = |seller: &str| sellers::is_vendor_of(seller, &entry.product);
    match seller.filter(|seller| !is_own(seller)) {
        Some(other) => named(&at_seller(other, model)).or_else(|| {
            let has_makers_prices = entry.product.id() == sellers::CATALOGUE;
            named(model).filter(|_| has_makers_prices && sellers::is_maker(other))
        }),
        None => named(model)
            .or_else(|| named(model.split_once('/').filter(|(route, _)| is_own(route))?.1)),
    }
}

/// The name `seller/model`, by which proxies, catalogues and aliases tell sellers apart.
fn at_seller(seller: &str, model: &str) -> String {
    match model.strip_prefix(seller).is_some_and(|rest| rest.starts_with('/')) {
        true => model.into(),
        false => format!("{seller}/{model}"),
    }
}

/// What a row says about its model.
pub struct RouteQuery<'a> {
    /// The product that the row or the user names.
    pub product: Option<usize>,
    pub model: &'a str,
    pub seller: &'a str,
    /// Whether `seller` comes from a field that is known to name the seller, and is not a guess
    /// from a header.
    pub is_seller_sure: bool,
}

/// One thread's cache of the model names that it has resolved.
#[derive(Default)]
pub struct Routes(HashTable<CachedRoute>);

struct CachedRoute {
    hash: u64,
    product: Option<usize>,
    model: Box<str>,
    seller: Box<str>,
    is_seller_sure: bool,
    route: Route,
}

impl Routes {
    #[inline(always)]
    pub fn get(
        &mut self,
        router: &Router,
        catalog: &Catalog,
        asked: &RouteQuery<'_>,
    ) -> Result<Route, String> {
        let &RouteQuery { product, model, seller, is_seller_sure } = asked;
        let mut hasher = FoldHasher::with_seed(0, SharedSeed::global_fixed());
        hasher.write(model.as_bytes());
        if !seller.is_empty() {
            hasher.write(seller.as_bytes());
        }
        let hash = hasher.finish();
        let is_it = |known: &CachedRoute| {
            (known.product, known.is_seller_sure, &*known.model) == (product, is_seller_sure, model)
                && known.seller.len() == seller.len()
                && (seller.is_empty() || *known.seller == *seller)
        };
        if let Some(known) = self.0.find(hash, is_it) {
            return Ok(known.route.clone());
        }
        self.add(router, catalog, asked, hash)
    }

    #[cold]
    fn add(
        &mut self,
        router: &Router,
        catalog: &Catalog,
        asked: &RouteQuery<'_>,
        hash: u64,
    ) -> Result<Route, String> {
        let &RouteQuery { product, model, seller, is_seller_sure } = asked;
        if self.0.len() == REMEMBERED {
            self.0.clear();
        }
        let (route, model, seller) = (router.route(catalog, asked)?, model.into(), seller.into());
        let known = CachedRoute { hash, product, model, seller, is_seller_sure, route };
        Ok(self.0.insert_unique(hash, known, |known| known.hash).get().route.clone())
    }
}
