//! Meters: the things that a product counts, each with its own quota and prices.

use std::sync::Arc;

use super::policy::Settlement;
use crate::{
    base::{
        error::{Result, require},
        id::Id,
        money::{LINE_DECIMALS, TOKEN_DECIMALS},
    },
    catalog::{
        counter::{PerCall, UnitCounter},
        field::{Field, FieldKind},
        models::{checked::Model, kind::TokenKind},
        unit::Unit,
    },
};

/// Something a product counts. Several APIs that feed one meter share its quota and tiers.
#[derive(Clone)]
#[must_use]
pub struct Meter {
    pub(crate) id: &'static str,
    pub(crate) unit: Unit,
    pub(crate) counters: Vec<(&'static str, Arc<dyn UnitCounter>)>,
    pub(crate) model_counters: Vec<(ModelScope, Arc<dyn UnitCounter>)>,
    pub(crate) role: Role,
    /// Its place among the meters that the price lists are about, once the product is validated.
    pub(crate) listed_at: Option<usize>,
    pub(crate) peak: bool,
    pub(crate) daily: bool,
    /// These two are boxed because a catalogue has thousands of meters, and few have them.
    pub(crate) split: Option<Box<Field>>,
    pub(crate) limit: Option<Box<(Field, u64)>>,
    pub(crate) notes: Vec<(u64, &'static str)>,
    pub(crate) overhead: Option<(u8, u8)>,
    pub(crate) settlement: Option<Settlement>,
    /// The one choice of `split` that grants and packs cover.
    pub(crate) quota_in: Option<&'static str>,
    /// Whether an entry of a price list applies to it only by naming it.
    pub(crate) unlisted: bool,
}

/// Why a product has a meter.
#[derive(Clone)]
pub(crate) enum Role {
    /// The declaration states it.
    Declared,
    /// It counts one kind of token of a model.
    Tokens(Arc<Model>, TokenKind),
    /// It holds usage of models that no other meter can hold, and never has a price.
    Unpriced,
}

/// The models that feed a meter: those named, or all but those.
#[derive(Clone)]
pub(crate) struct ModelScope {
    pub names: Vec<&'static str>,
    pub excludes: bool,
}

impl Meter {
    /// A meter whose units are summed.
    pub fn sum(id: &'static str, unit: Unit) -> Self {
        Self {
            id,
            unit,
            counters: Vec::new(),
            model_counters: Vec::new(),
            role: Role::Declared,
            listed_at: None,
            peak: false,
            daily: false,
            split: None,
            limit: None,
            notes: Vec::new(),
            overhead: None,
            settlement: None,
            quota_in: None,
            unlisted: false,
        }
    }

    /// A meter that takes the month's highest level. No grant or pack covers it.
    pub fn peak(id: &'static str, unit: Unit) -> Self {
        Self { peak: true, ..Self::sum(id, unit) }
    }

    /// A meter of one API's calls, named after it.
    pub fn calls_of(api: impl Id) -> Self {
        Self::calls(api, [api])
    }

    /// A meter of the calls of several APIs, such as a vendor's billing item.
    pub fn calls(meter: impl Id, apis: impl IntoIterator<Item: Id>) -> Self {
        Self::sum(meter.id(), Unit::CALL).counts(apis, PerCall)
    }

    /// Feeds the meter from these APIs.
    pub fn counts(mut self, apis: impl IntoIterator<Item: Id>, counter: impl UnitCounter) -> Self {
        let counter: Arc<dyn UnitCounter> = Arc::new(counter);
        self.counters.extend(apis.into_iter().map(|api| (api.id(), counter.clone())));
        self
    }

    /// Feeds the meter from the calls of every model, also those that a price file adds. This is
    /// for a fee that comes on top of the tokens, such as that of a web search. The counter should
    /// count nothing for a row that lacks its columns.
    pub fn counts_models(self, counter: impl UnitCounter) -> Self {
        self.counts_models_except(&[], counter)
    }

    /// [`counts_models`](Self::counts_models) for these models only.
    pub fn counts_models_in(mut self, models: &[&'static str], counter: impl UnitCounter) -> Self {
        let scope = ModelScope { names: models.to_vec(), excludes: false };
        self.model_counters.push((scope, Arc::new(counter)));
        self
    }

    /// [`counts_models`](Self::counts_models) for every model but these.
    pub fn counts_models_except(
        mut self,
        models: &[&'static str],
        counter: impl UnitCounter,
    ) -> Self {
        let scope = ModelScope { names: models.to_vec(), excludes: true };
        self.model_counters.push((scope, Arc::new(counter)));
        self
    }

    /// Prices each day separately, so that tiers start again at midnight.
    pub fn priced_daily(self) -> Self {
        Self { daily: true, ..self }
    }

    /// Counts and prices each choice of a column apart, such as each region. The account gets a
    /// setting of the same name for rows that leave it empty. No grant or pack covers such a meter,
    /// unless [`with_quota_in`](Self::with_quota_in) names a choice.
    pub fn split_by(self, column: Field) -> Self {
        Self { split: Some(column.into()), ..self }
    }

    /// Lets grants and packs cover one choice of a [split](Self::split_by) meter.
    pub fn with_quota_in(self, choice: impl Id) -> Self {
        Self { quota_in: Some(choice.id()), ..self }
    }

    /// Sets when this meter's charges are taken, in place of the product's rule.
    pub fn settled(self, settlement: Settlement) -> Self {
        Self { settlement: Some(settlement), ..self }
    }

    /// Bills a peak at no more than the value of an account setting. If the account does not have
    /// that setting, a peak above `default` is billed as logged, with a warning.
    pub fn limited_by(self, setting: Field, default: u64) -> Self {
        Self { limit: Some((setting, default).into()), ..self }
    }

    /// A note for bills on which a month has more than `units` of this meter.
    pub fn note_above(mut self, units: u64, note: &'static str) -> Self {
        self.notes.push((units, note));
        self
    }

    /// The vendor says that it meters this many percent more than logs show.
    pub fn vendor_overhead(self, least_percent: u8, most_percent: u8) -> Self {
        Self { overhead: Some((least_percent, most_percent)), ..self }
    }

    pub(crate) fn has_quota(&self) -> bool {
        self.quota_part().is_some()
    }

    /// The part of the meter that grants and packs cover, if they cover any.
    pub(crate) fn quota_part(&self) -> Option<usize> {
        match &self.split {
            None => (!self.peak).then_some(0),
            Some(column) => {
                let covered = self.quota_in?;
                column.choices.iter().position(|choice| choice.id == covered)
            }
        }
    }

    /// The model and the kind of token that it counts, if it is a model's meter.
    #[inline]
    pub(crate) fn tokens(&self) -> Option<(&Model, TokenKind)> {
        if let Role::Tokens(model, kind) = &self.role { Some((model, *kind)) } else { None }
    }

    /// How many parts are counted apart: one for each choice of a split meter, one for each price
    /// class of a model, and otherwise one.
    pub(crate) fn parts(&self) -> usize {
        match self.tokens() {
            Some((model, _)) => model.classes(),
            None => self.split.as_ref().map_or(1, |column| column.choices.len()),
        }
    }

    #[inline]
    pub(crate) fn part_name(&self, part: usize) -> Option<&'static str> {
        match self.tokens() {
            Some((model, _)) => model.class_name(part),
            None => self.split.as_ref().map(|column| column.choices[part].id),
        }
    }

    /// Whether its parts mean the same as those of a meter of another build of the product.
    pub(crate) fn has_same_classes(&self, other: &Self) -> bool {
        match (self.tokens(), other.tokens()) {
            (Some((a, kind)), Some((b, other_kind))) => {
                (kind, &a.tiers, &a.regions, &a.bounds)
                    == (other_kind, &b.tiers, &b.regions, &b.bounds)
            }
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        }
    }

    /// The decimals to which its amounts are shown.
    #[inline]
    pub(crate) fn decimals(&self) -> u32 {
        if self.tokens().is_some() { TOKEN_DECIMALS } else { LINE_DECIMALS }
    }

    /// Checks that what was declared about the meter fits together.
    pub(crate) fn check(&self, has_models: bool) -> Result<()> {
        let is_fed = !self.counters.is_empty() || (has_models && !self.model_counters.is_empty());
        require(is_fed, "no API feeds this meter")?;
        require(self.unit.size > 0, "a unit cannot be empty")?;
        let splits_well = self.split.as_ref().is_none_or(|by| by.kind == FieldKind::Choice);
        require(splits_well, "a meter is split by a choice column")?;
        let has_its_choice = self.quota_in.is_none() || (self.split.is_some() && self.has_quota());
        require(has_its_choice, "its quota is in one of the choices that split it")?;
        let fits_its_kind = match self.peak {
            true => !self.daily && self.split.is_none(),
            false => self.limit.is_none(),
        };
        require(fits_its_kind, "a peak is monthly and whole; only a peak has a limit")?;
        let limit = self.limit.as_deref();
        require(limit.is_none_or(|limit| limit.0.kind == FieldKind::Count), "a limit is a count")
    }
}
