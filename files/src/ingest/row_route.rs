//! Finds the product and the API of a row, from its own columns or from the user's options.

use super::{
    catalog::CatalogEntry,
    context::Context,
    counter::Counter,
    layout::{ColumnSource, CountColumn, Layout},
    routing::{Api, Route, RouteQuery},
    row_values::not_a_key,
    vocabulary::{API, MODEL, PRODUCT},
};
use crate::{
    checks::findings::CellDoubt,
    formats::{
        cell::text::{Cells, folded, labels_total, means_absent, trimmed},
        sink::Fault,
    },
};

impl Counter<'_> {
    /// Finds a row's product and API. Its model decides them, unless the row names a product that
    /// has no models.
    #[inline]
    pub fn route(
        &mut self,
        layout: &Layout,
        cells: &Cells<'_>,
        part: CountColumn,
    ) -> Result<Route, Fault> {
        let (Context { catalog, router, .. }, common) = (self.context, &layout.common);
        let named = layout.model.map(|at| (&layout.header[at], &cells[at][..]));
        let named = named.filter(|(_, text)| !means_absent(text));
        let given =
            Some((&common[API].label, common[API].text(cells))).filter(|(_, t)| !t.is_empty());
        let is_picked = layout.picks_product && trimmed(common[PRODUCT].text(cells)).is_empty();
        let product = match (part.product, named.or(given)) {
            (Some(product), _) => Some(product),
            (None, Some(_)) if is_picked => None,
            (None, _) => Some(self.product(&common[PRODUCT], cells)?),
        };
        let (label, model) = match (product, named.or(given)) {
            (Some(product), found)
                if !catalog.entries[product].has_models
                    || found.is_none()
                    || part.api.is_some() =>
            {
                let api = part
                    .api
                    .map_or_else(|| self.api(&catalog.entries[product], layout, cells), Ok)?;
                return Ok(Route { product, api: Api::Known(api) });
            }
            (_, found) => found.unwrap_or((&common[API].label, "")),
        };
        let seller = layout.seller.map_or("", |at| &cells[at]);
        let mut find_as = |model, is_seller_sure| {
            let asked = RouteQuery { product, model, seller, is_seller_sure };
            self.routes
                .get(router, catalog, &asked)
                .map_err(|cause| not_a_key(label, model, cells, cause))
        };
        let route = find_as(model, false)?;
        if let Some(at) = layout.seller.filter(|_| matches!(route.api, Api::Known(_)))
            && !means_absent(seller)
            && find_as(model, true).ok().as_ref() != Some(&route)
        {
            self.checks.findings.note(CellDoubt::UnknownSeller, &layout.header[at], seller);
        }
        if named.is_some() && !self.checks.read_late.contains(label) {
            self.checks.read_late.insert(label.clone());
        }
        if matches!(route.api, Api::UnknownModel(_)) && model.len() < 32 && labels_total(model) {
            return Err(Fault::totals());
        }
        let Some((_, given)) = given.filter(|_| named.is_some() && common[API].index.is_none())
        else {
            return Ok(route);
        };
        // `--api` overrides a `model` column, which is only a hint of the API.
        let given = find_as(given, false)?;
        if given != route && matches!(route.api, Api::Known(_)) {
            self.checks.findings.note(CellDoubt::OtherApi, label, model);
        }
        Ok(given)
    }

    #[inline]
    pub fn product(&mut self, source: &ColumnSource, cells: &Cells<'_>) -> Result<usize, Fault> {
        let text = source.text(cells);
        self.find_product(text).map_err(|error| match trimmed(text) {
            "" => not_a_key(
                &source.label,
                text,
                cells,
                "a value is required; `--product` can supply it",
            ),
            _ => not_a_key(&source.label, text, cells, error),
        })
    }

    #[inline]
    fn api(
        &mut self,
        entry: &CatalogEntry,
        layout: &Layout,
        cells: &Cells<'_>,
    ) -> Result<usize, Fault> {
        let hints = layout.api_hints.iter().map(|at| (&layout.header[*at], trimmed(&cells[*at])));
        let mut hints = hints.filter(|(_, text)| !means_absent(text));
        let find = |text| entry.apis.exact(text).or_else(|| entry.apis.by_key(&folded(text)));
        if let Some((header, hint, api)) =
            hints.clone().find_map(|(header, text)| Some((header, text, find(text)?)))
        {
            // `--api` overrides a column that only hints at the API, but not a row label in a sheet
            // of counts.
            let given = &layout.common[API].constant[..];
            if !given.is_empty()
                && layout.across.is_empty()
                && let Some(given) = find(given).filter(|given| *given != api)
            {
                self.checks.findings.note(CellDoubt::OtherApi, header, hint);
                return Ok(given);
            }
            if !self.checks.findings.api_headers.contains(header) {
                self.checks.findings.api_headers.insert(header.clone());
            }
            return Ok(api);
        }
        let (source, text) = (&layout.common[API], layout.common[API].text(cells));
        let api = entry.apis.exact(text).map_or_else(|| entry.api(text), Ok);
        match (api, hints.next()) {
            (Ok(api), None) => Ok(api),
            (Ok(api), Some((header, hint))) => {
                let catalog = self.context.catalog;
                // Only a mixed-case name is distinctive. A lower-case one such as `search` could be
                // any word in a log.
                let is_action = hint.chars().skip(1).any(char::is_uppercase)
                    && hint.chars().any(char::is_lowercase)
                    && catalog.entries.iter().any(|other| other.apis.exact(hint).is_some());
                let is_product = !layout.across.is_empty()
                    && catalog
                        .products
                        .find(hint)
                        .is_ok_and(|at| catalog.entries[at].product.id() != entry.product.id());
                // A price file's only API is often a model, so a row that names another model is
                // probably not its usage.
                let is_other_model =
                    text.is_empty() && folded(header) == MODEL && entry.is_from_price_file();
                let doubt = if is_action || is_product || is_other_model {
                    CellDoubt::ForeignApi
                } else {
                    CellDoubt::StrayApi
                };
                self.checks.findings.note(doubt, header, hint);
                Ok(api)
            }
            (Err(_), Some((header, hint))) if text.is_empty() => {
                entry.api(hint).map_err(|cause| not_a_key(header, hint, cells, cause))
            }
            (Err(cause), _) => Err(not_a_key(&source.label, text, cells, cause)),
        }
    }
}
