//! The one validator. It checks a declaration, whether that came from Rust or from a price file,
//! and works out everything that counting and billing look up later.

use std::sync::{Arc, OnceLock};

use super::{
    columns::{Columns, enlist, is_id},
    field::{Field, FieldKind, Value},
    grant::Grant,
    history::history,
    meter::{Meter, Role},
    models::{
        checked::{Model, Target},
        columns::TOKEN_COLUMNS,
    },
    policy::{Arrears, Policies, Settlement},
    price_list::PriceList,
    product::{Calendar, Declared, Definition, Feed, Index, Product, Route},
    settings::{POSTPAID, Switch, TierBasis},
    stated::{ListHeader, Meters, check_list},
    terms::Terms,
    unit::Unit,
};
use crate::base::{
    error::{Error, OrOverflow, Result, Within, require},
    id::Id,
    intern,
    money::LINE_DECIMALS,
    place::Place,
    time::Time,
};

const NO_DRAW_ORDER: &str = "packs need a `draw_order` for the whole product, which is \
    \"earliest-purchase\" or \"soonest-expiry\"";

impl Declared {
    pub fn build(self) -> Result<Product> {
        let id = self.name.id;
        self.define().map(|definition| Product(Arc::new(definition))).map_err(|e| e.in_product(id))
    }

    fn define(mut self) -> Result<Definition> {
        let rule = "an id is lower-case words joined by hyphens, like \"acme-ocr\"";
        require(is_id(self.name.id, '-'), rule).within(Place::Id)?;
        require(!self.apis.is_empty() || self.takes_models, "a product needs `apis`")?;
        self.check_policies()?;
        self.models.iter_mut().for_each(|model| model.rows.shrink_to_fit());
        let mut product = Definition {
            declared: self,
            apis: Vec::new(),
            routes: Vec::new(),
            meters: Vec::new(),
            histories: Vec::new(),
            listed: Vec::new(),
            lists: Vec::new(),
            calendar: Calendar::default(),
            index: Index::default(),
            columns: Vec::new(),
            error_column: None,
            counts_token_columns: false,
            settings: Vec::new(),
            set_columns: Vec::new(),
            slots: Vec::new(),
        };
        product.add_apis()?;
        product.add_models()?;
        product.add_meters()?;
        product.add_price_lists()?;
        product.add_calendar()?;
        product.add_columns_and_feeds()?;
        product.add_settings()?;
        Ok(product)
    }

    fn check_policies(&self) -> Result<()> {
        let Policies { alerts, settlement, arrears, .. } = &self.policies;
        let decimals = self.vendor.currency.decimals();
        require(decimals <= LINE_DECIMALS, "a currency has at most 8 decimals")?;
        require(alerts.low_percent <= Some(100), "a low alert is at most 100%")?;
        let hours = alerts.hours.is_none_or(|(first, last)| first <= last && last < 24);
        require(hours, "sending hours rise, from 0 to 23")?;
        for settlement in self.meters.iter().map(|meter| &meter.settlement).chain([settlement]) {
            if let Some(Settlement::Monthly { day, hour }) = settlement {
                require(
                    (1..=28).contains(day) && *hour < 24,
                    "settle on day 1 to 28, hour 0 to 23",
                )?;
            }
        }
        for date in self.policies.notices.iter().filter_map(|notice| notice.date) {
            self.vendor.zone.parse(date)?;
        }
        let in_order = |a: Arrears| a.closed_after.is_none_or(|closed| closed >= a.suspended_after);
        require(arrears.is_none_or(in_order), "a service is suspended before it is closed")
    }
}

/// The steps of validation, in order. Each reads the declaration and what earlier steps added.
impl Definition {
    fn add_apis(&mut self) -> Result<()> {
        let (declared, index) = (&self.declared, &mut self.index.apis);
        self.apis = declared.apis.clone();
        let mut ids: foldhash::HashSet<_> = self.apis.iter().map(|api| api.id).collect();
        let models = declared.models.iter().map(|model| &model.name);
        let others = declared.free_apis.iter().chain(&declared.unpriced_apis).chain(models.clone());
        self.apis.extend(others.filter(|api| ids.insert(api.id)).cloned());
        for (at, api) in self.apis.iter().enumerate() {
            api.spellings().for_each(|name| _ = index.entry(name).or_insert(at));
        }
        for model in models {
            let is_blank = model.spellings().any(|name| name.trim().is_empty());
            require(!is_blank, "a model's name cannot be empty").within(Place::Model(model.id))?;
            // A model may also be among the declared APIs, and then gives that API its aliases.
            let api = index[model.id];
            for name in model.spellings() {
                let owner = self.apis[*index.entry(name).or_insert(api)].id;
                if owner != model.id {
                    let cause = format!("`{name}` is already a name of `{owner}`");
                    return Err(Error::declaration(cause).within(Place::Model(model.id)));
                }
                if self.apis[api].spellings().all(|known| known != name) {
                    self.apis[api].aliases =
                        intern::texts(&[self.apis[api].aliases, &[name]].concat());
                }
            }
        }
        self.routes.resize_with(self.apis.len(), Route::default);
        let notices = declared.policies.notices.iter().filter_map(|notice| notice.api);
        notices
            .chain(declared.default_api)
            .try_for_each(|api| self.index.api(&self.apis, api).map(drop).within(Place::Api(api)))
    }

    /// Checks each model, and adds a meter for each kind of token that it has a price for.
    fn add_models(&mut self) -> Result<()> {
        let (zone, billed_as) = (self.declared.vendor.zone, &self.declared.policies.billed_as);
        let is_model: foldhash::HashSet<_> =
            self.declared.models.iter().map(|model| self.index.apis[model.name.id]).collect();
        for declared in &self.declared.models {
            let (name, api) = (declared.name.id, self.index.apis[declared.name.id]);
            let check = || {
                require(self.routes[api].model.is_none(), "two models have this name")?;
                let mut model = Model::check(declared, zone, self.meters.len(), billed_as)?;
                if let Some((from, target)) = declared.rerouted {
                    let target = self.index.api(&self.apis, target).within(Place::Reroute)?;
                    let rule = "it must be rerouted to another model";
                    require(target != api && is_model.contains(&target), rule)
                        .within(Place::Reroute)?;
                    model.rerouted = Some((zone.parse(from)?, target));
                }
                Ok(Arc::new(model))
            };
            let model = check().within(Place::Model(name))?;
            for &kind in &model.kinds {
                let own_id = declared.meter_ids.iter().find(|id| id.0 == kind).map(|id| id.1);
                let id = own_id.unwrap_or_else(|| intern::text(&[name, "/", kind.id()].concat()));
                let role = Role::Tokens(model.clone(), kind);
                self.meters.push(Meter {
                    role,
                    unlisted: own_id.is_none(),
                    ..Meter::sum(id, Unit::TOKEN)
                });
            }
            self.routes[api].model = Some(model);
        }
        for model in self.routes.iter().filter_map(|route| route.model.as_ref()) {
            let next = |model: &Model| self.routes[model.rerouted?.1].model.as_deref();
            let hops = std::iter::successors(Some(&**model), |model| next(model));
            require(
                hops.take(is_model.len() + 1).count() <= is_model.len(),
                "its reroutes form a loop",
            )
            .within(Place::Reroute)
            .within(Place::Model(model.name))?;
        }
        Ok(())
    }

    fn add_meters(&mut self) -> Result<()> {
        for meter in &self.declared.meters {
            meter.check(self.declared.takes_models).within(Place::Meter(meter.id))?;
        }
        self.meters.extend(self.declared.meters.iter().cloned());
        if self.declared.takes_models {
            let uses = Unit::new("use", "uses");
            for (id, unit) in [("unpriced-tokens", Unit::TOKEN), ("unpriced-usage", uses)] {
                self.meters.push(Meter {
                    role: Role::Unpriced,
                    unlisted: true,
                    ..Meter::sum(id, unit)
                });
            }
        }
        self.meters.shrink_to_fit();
        self.slots = vec![0];
        for (at, meter) in self.meters.iter().enumerate() {
            self.slots.push(self.slots[at] + meter.parts());
            // `MODEL/KIND` is found through the model, which keeps this index small.
            if meter.tokens().is_none() || !meter.unlisted {
                let is_new = self.index.meters.insert(meter.id, at).is_none();
                require(is_new, "two meters have this id").within(Place::Meter(meter.id))?;
            }
        }
        // A tally stores a slot in 32 bits.
        u32::try_from(self.slots[self.meters.len()] + self.apis.len()).ok().or_overflow().map(drop)
    }

    /// Checks the price lists, and works out the history of each meter that they are about.
    fn add_price_lists(&mut self) -> Result<()> {
        let declared = &self.declared;
        let has_only_models = declared.takes_models && declared.meters.iter().all(|m| m.unlisted);
        let blank = [PriceList::undated(declared.title)];
        let lists =
            if declared.lists.is_empty() && has_only_models { &blank } else { &declared.lists[..] };
        require(!lists.is_empty(), "a product needs a price list")?;
        let is_covered = |meter: &Meter| matches!(meter.role, Role::Declared) || !meter.unlisted;
        let covered: Vec<_> =
            (0..self.meters.len()).filter(|&at| is_covered(&self.meters[at])).collect();
        let find = |id: &str| self.index.meter(&self.meters, &self.routes, id);
        let meters = Meters { all: &self.meters, find: &find, covered: &covered };

        let mut headers = Vec::<ListHeader>::new();
        let mut by_meter = std::collections::BTreeMap::<usize, Vec<_>>::new();
        for list in lists {
            let place = Place::List { date: list.origin.date, file: list.origin.file };
            let (header, stated) =
                check_list(list, headers.last(), &meters, &declared.vendor).within(place)?;
            let is_in_order = headers.last().is_none_or(|before| {
                before.from < header.from || (before.from == header.from && list.amends)
            });
            require(is_in_order, "price lists go from oldest to newest").within(place)?;
            for (meter, stated) in stated {
                let sells_packs = stated.packs.as_ref().is_some_and(|packs| !packs.is_empty());
                require(!sells_packs || declared.policies.draw_order.is_some(), NO_DRAW_ORDER)
                    .within(Place::Pack(0))
                    .within(Place::Meter(self.meters[meter].id))
                    .within(place)?;
                by_meter.entry(meter).or_default().push((headers.len(), stated));
            }
            for &meter in header.shared_grants.iter().flat_map(|shared| &shared.0) {
                by_meter.entry(meter).or_default();
            }
            headers.push(header);
        }
        self.histories.resize_with(self.meters.len(), OnceLock::new);
        for (at, stated) in by_meter {
            let meter = &mut self.meters[at];
            let rule = "it holds what has no price, so no price list can name it";
            require(!matches!(meter.role, Role::Unpriced), rule).within(Place::Meter(meter.id))?;
            let stated = stated.into_iter().map(|(list, stated)| (&headers[list], stated));
            self.histories[at] = OnceLock::from(history(meter, stated.collect()));
            meter.listed_at = Some(self.listed.len());
            self.listed.push(at);
        }
        // An extension supersedes the product's own list of the same date, and has all its terms.
        // Extensions that share a date are about different meters, so each of those stays.
        let mut is_after_extension = false;
        for (list, header) in lists.iter().zip(headers) {
            self.lists.pop_if(|before| before.from == header.from && !is_after_extension);
            self.lists.push(header);
            is_after_extension = list.is_extension;
        }
        Ok(())
    }

    fn listed_histories(&self) -> impl Iterator<Item = &Vec<Terms>> {
        self.listed.iter().filter_map(|&meter| self.histories[meter].get())
    }

    fn listed_terms(&self) -> impl Iterator<Item = &Terms> {
        self.listed_histories().flatten()
    }

    fn add_calendar(&mut self) -> Result<()> {
        let mut calendar = Calendar::default();
        for &(from, billed) in &self.declared.policies.free_refusals {
            calendar.free_refusals.push((self.declared.vendor.zone.parse(from)?, billed));
        }
        let is_in_order = calendar.free_refusals.is_sorted_by(|a, b| a.0 < b.0);
        require(is_in_order, "the rules for refusals go from oldest to newest")?;
        calendar.changes.extend(calendar.free_refusals.iter().map(|rule| rule.0));
        calendar.changes.extend(self.lists.iter().filter_map(|list| list.from));
        for history in self.listed_histories() {
            for (at, terms) in history.iter().enumerate() {
                let start = terms.from.filter(|_| at > 0).unwrap_or(Time::MIN);
                let end = history.get(at + 1).and_then(|next| next.from).unwrap_or(Time::MAX);
                calendar
                    .bands
                    .extend(terms.bands.iter().map(|band| (start..end, band.schedule.clone())));
            }
        }
        for model in self.routes.iter().filter_map(|route| route.model.as_ref()) {
            calendar.changes.extend(model.changes().chain(model.rerouted.map(|to| to.0)));
            for factor in &model.factors {
                if let Target::Band(schedule) = &factor.on {
                    calendar.bands.push((factor.during.clone(), schedule.clone()));
                }
            }
        }
        calendar.changes.sort_unstable();
        calendar.changes.dedup();
        let shared = self.lists.iter().flat_map(|list| &list.shared_grants).map(|shared| &shared.1);
        let grants = self.listed_terms().flat_map(|terms| &terms.grants).chain(shared);
        let mut seen = foldhash::HashSet::<&Grant>::default();
        calendar.grants = grants.filter(|grant| seen.insert(grant)).copied().collect();
        self.calendar = calendar;
        Ok(())
    }

    /// Collects the columns that the counters read, and connects each API to its meters.
    fn add_columns_and_feeds(&mut self) -> Result<()> {
        let mut columns = Columns::new(self.declared.takes_models);
        for (index, meter) in self.meters.iter().enumerate() {
            let mut feed_of = |counter: &Arc<dyn super::counter::UnitCounter>, as_model| {
                let own = counter.columns().into_iter().map(|field| columns.add(field));
                let own = own.collect::<Result<_>>()?;
                let split = meter.split.clone().map(|field| columns.add(*field)).transpose()?;
                let (counter, first_slot, peak) = (counter.clone(), self.slots[index], meter.peak);
                Ok::<_, Error>(Feed {
                    meter: index,
                    counter,
                    columns: own,
                    split,
                    first_slot,
                    peak,
                    as_model,
                })
            };
            let mut feeds = Vec::new();
            for (api, counter) in &meter.counters {
                feeds.push((
                    self.index.api(&self.apis, api)?,
                    feed_of(counter, false).within(Place::Meter(meter.id))?,
                ));
            }
            for (scope, counter) in &meter.model_counters {
                let named = scope.names.iter().map(|name| self.index.api(&self.apis, name));
                let (named, feed) = (named.collect::<Result<Vec<_>>>()?, feed_of(counter, true)?);
                let is_fed = |api: &usize| {
                    self.routes[*api].model.is_some() && named.contains(api) != scope.excludes
                };
                feeds.extend((0..self.apis.len()).filter(is_fed).map(|api| (api, feed.clone())));
            }
            for (api, feed) in feeds {
                let known = &mut self.routes[api].feeds;
                if known.iter().any(|feed| feed.meter == index) {
                    let cause = format!(
                        "it counts `{}` twice, but an API feeds a meter once",
                        self.apis[api].id
                    );
                    return Err(Error::declaration(cause).within(Place::Meter(meter.id)));
                }
                known.reserve_exact(1);
                known.push(feed);
            }
        }
        let free: foldhash::HashSet<_> = self.declared.free_apis.iter().map(|api| api.id).collect();
        for (api, route) in self.apis.iter().zip(&self.routes) {
            let (is_free, is_fed) =
                (free.contains(api.id), route.model.is_some() || !route.feeds.is_empty());
            require(is_free || is_fed, "every API must feed a meter, or be among `free_apis`")
                .and(require(!is_free || !is_fed, "a free API feeds no meter"))
                .within(Place::Api(api.id))?;
        }
        self.declared.columns.iter().try_for_each(|field| columns.add(field.clone()).map(drop))?;
        self.error_column = columns.add_error_column(self.declared.policies.failed_calls.is_some());
        self.columns = columns.finish();
        let mut read =
            self.routes.iter().flat_map(|route| &route.feeds).flat_map(|feed| &*feed.columns);
        self.counts_token_columns =
            self.declared.takes_models && read.any(|column| *column < 2 * TOKEN_COLUMNS);
        self.index.columns = self.columns.iter().map(|column| column.name.id).zip(0..).collect();
        Ok(())
    }

    fn add_settings(&mut self) -> Result<()> {
        let (policies, mut wanted) = (&self.declared.policies, self.declared.settings.clone());
        for model in self.listed_terms().flat_map(Terms::all_models) {
            if model.uses_tier_count() {
                let about = "which count picks the volume tier";
                let basis = Field::choice::<TierBasis>(TierBasis::SETTING, about);
                wanted.push(basis.or(policies.tier_basis.unwrap_or_default()));
            }
            wanted.extend(model.settings());
        }
        if policies.postpaid_is_optional {
            let about =
                "whether postpaid use is switched on; if not, use beyond the quota is rejected";
            wanted.push(Field::choice::<Switch>(POSTPAID, about).or(Switch::On));
        }
        for meter in &self.declared.meters {
            wanted.extend(meter.split.as_deref().cloned());
            wanted.extend(meter.limit.clone().map(|limit| limit.0));
        }
        for setting in wanted {
            let plain = !matches!(setting.kind, FieldKind::Text | FieldKind::Time);
            require(plain, "a setting is a count, a decimal or a choice")
                .within(Place::Field(setting.name.id))?;
            enlist(&mut self.settings, setting)?;
        }
        for setting in &self.settings {
            let Some(&at) = self.index.columns.get(setting.name.id) else { continue };
            // A choice can stand in for a model's `region` or `service_tier`, which take any text.
            let stands_in = self.declared.takes_models
                && (self.columns[at].kind, setting.kind) == (FieldKind::Text, FieldKind::Choice);
            let rule = "a setting and a column of one name must be equal";
            require(stands_in || *setting == self.columns[at], rule)
                .within(Place::Field(setting.name.id))?;
            self.set_columns.push(at);
        }
        self.set_columns.sort_unstable();
        let has_no_default = |column: &usize| {
            self.columns[*column].default.is_none() && !self.set_columns.contains(column)
        };
        let needs_a_value =
            |feed: &Feed| feed.counter.needs_a_value() && feed.columns.iter().all(has_no_default);
        for route in &mut self.routes {
            route.feeds_need_values = route.feeds.iter().all(needs_a_value);
        }
        let conditions = self.calendar.grants.iter().filter_map(|grant| grant.condition);
        let conditions = conditions.map(|condition| ("a grant's condition", condition));
        for (what, (name, choice)) in
            conditions.chain(policies.free_with.map(|c| ("`free_with`", c)))
        {
            let mut settings = self.settings.iter();
            let setting =
                settings.find(|setting| setting.name.id == name && setting.default.is_some());
            let rule = format!("{what} needs a choice setting with a default");
            let setting = setting.ok_or_else(|| Error::declaration(rule));
            setting
                .and_then(|setting| setting.admit(Value::Text(choice)))
                .within(Place::Field(name))?;
        }
        Ok(())
    }
}
