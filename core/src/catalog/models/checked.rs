//! A model after validation, and the choice of the row that prices a call.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use rust_decimal::Decimal;

use super::{
    declaration::{Factor, FactorOn, ModelPrices, PriceRow},
    kind::{KINDS, TokenKind},
};
use crate::{
    base::{
        error::{Error, Result, Within, require},
        format::grouped,
        id::Id,
        intern,
        place::Place,
        time::{Time, Zone},
    },
    catalog::band::Schedule,
};

/// The names of the standard service tier, and of the region that has no factor.
const STANDARD_TIER: [&str; 3] = ["", "default", "standard"];
const NO_REGION: [&str; 2] = ["", "global"];

/// The most price classes that a model can have. The terms of a used meter hold a price for each.
const MOST_CLASSES: usize = 4_096;

#[derive(Debug)]
pub(crate) struct Model {
    pub name: &'static str,
    /// Oldest first, and never empty.
    pub lists: Vec<ModelList>,
    pub factors: Vec<DatedFactor>,
    /// Each service tier that has a row or a factor at any date, after the standard tier.
    pub tiers: Vec<&'static str>,
    /// Each region that has a factor at any date, after the one that has none.
    pub regions: Vec<&'static str>,
    /// Each row's `over` at any date, rising from 0.
    pub bounds: Vec<u64>,
    /// For each kind of token, the index of its meter if any row has a price for it.
    pub meters: [Option<usize>; KINDS],
    /// The kinds that have a meter, in the order of their meters.
    pub kinds: Vec<TokenKind>,
    billed_as: [Option<TokenKind>; KINDS],
    /// From when its calls count as those of another model, and that model's index among the APIs.
    pub rerouted: Option<(Time, usize)>,
    class_names: OnceLock<Vec<&'static str>>,
}

/// The rows of a model that share a date.
#[derive(Debug)]
pub(crate) struct ModelList {
    pub from: Option<Time>,
    pub rows: Vec<CheckedRow>,
}

#[derive(Debug)]
pub(crate) struct CheckedRow {
    /// The index in [`Model::tiers`].
    tier: usize,
    /// Bit `kind as usize` is set for each kind that the row has a price for.
    kinds: u16,
    pub checked: Option<Time>,
    pub declared: PriceRow,
}

#[derive(Debug)]
pub(crate) struct DatedFactor {
    pub on: Target,
    pub times: Decimal,
    pub during: Range<Time>,
    pub doubt: Option<&'static str>,
}

/// What a factor applies to. Tiers and regions are given by their index in the model.
#[derive(Debug)]
pub(crate) enum Target {
    Tier(usize),
    Region(usize),
    Band(Arc<Schedule>),
}

/// What a call's price depends on besides its time and kind of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PriceClass {
    /// The index in [`Model::tiers`].
    pub tier: usize,
    /// The index in [`Model::regions`].
    pub region: usize,
    /// The highest bound that the call's input exceeds, or 0.
    pub over: u64,
}

impl Model {
    /// Checks a declaration. The model's meters are numbered from `first_meter` on, and
    /// `billed_as` holds the product's substitutions.
    pub fn check(
        declared: &ModelPrices,
        zone: Zone,
        first_meter: usize,
        billed_as: &[(TokenKind, TokenKind)],
    ) -> Result<Self> {
        if let Some(fault) = &declared.fault {
            return Err(fault.clone());
        }
        require(!declared.rows.is_empty(), "a new model needs at least one row of prices")?;
        let mut model = Self {
            name: declared.name.id,
            lists: Vec::new(),
            factors: Vec::new(),
            tiers: vec![""],
            regions: vec![""],
            bounds: vec![0],
            meters: [None; KINDS],
            kinds: Vec::new(),
            billed_as: [None; KINDS],
            rerouted: None,
            class_names: OnceLock::new(),
        };
        for row in &declared.rows {
            let PriceRow { from, tier, over, .. } = *row;
            model.add_row(row, zone).within(Place::Row { from, tier, over })?;
        }
        declared
            .factors
            .iter()
            .try_for_each(|factor| model.add_factor(factor, zone))
            .within(Place::Factors)?;
        require(model.classes() <= MOST_CLASSES, "it has too many tiers, regions and sizes")?;
        for &(kind, other) in billed_as.iter().chain(&declared.billed_as) {
            model.billed_as[kind as usize] = Some(other);
        }
        let rows = model.lists.iter().flat_map(|list| &list.rows);
        let priced = rows.fold(0, |kinds, row| kinds | row.kinds);
        let named = declared.meter_ids.iter().fold(0, |kinds, id| kinds | 1 << id.0 as usize);
        // Meters with ids of their own keep the order in which those ids were given.
        let others =
            TokenKind::ALL.iter().filter(|kind| priced & !named & 1 << **kind as usize != 0);
        model.kinds = declared.meter_ids.iter().map(|id| id.0).chain(others.copied()).collect();
        for (&kind, meter) in model.kinds.iter().zip(first_meter..) {
            let earlier = model.meters[kind as usize].replace(meter);
            require(earlier.is_none(), "a kind of token has two meter ids")?;
        }
        Ok(model)
    }

    fn add_row(&mut self, row: &PriceRow, zone: Zone) -> Result<()> {
        let time = |date: Option<&str>| date.map(|date| zone.parse(date)).transpose();
        let (from, checked) = (time(row.from)?, time(row.checked.or(row.from))?);
        let tier = enlist(&mut self.tiers, &STANDARD_TIER, row.tier.unwrap_or_default())?;
        let mut kinds = 0;
        for &(kind, price) in &row.prices {
            require(kinds & 1 << kind as usize == 0, "a row has two prices for one kind of token")?;
            require(price >= Decimal::ZERO, "a price cannot be negative")?;
            kinds |= 1 << kind as usize;
        }
        require(row.over < u64::MAX, "a row's `over` is too large")?;
        if let Err(place) = self.bounds.binary_search(&row.over) {
            self.bounds.insert(place, row.over);
        }
        let list = self.lists.binary_search_by_key(&from, |list| list.from).unwrap_or_else(|at| {
            self.lists.reserve_exact(1);
            self.lists.insert(at, ModelList { from, rows: Vec::new() });
            at
        });
        let rows = &mut self.lists[list].rows;
        let is_new = rows.iter().all(|known| (known.tier, known.declared.over) != (tier, row.over));
        require(is_new, "two rows have the same `from`, `tier` and `over`")?;
        // Most lists have one row, and a catalogue has thousands of lists.
        rows.reserve_exact(1);
        rows.push(CheckedRow { tier, kinds, checked, declared: row.clone() });
        Ok(())
    }

    fn add_factor(&mut self, factor: &Factor, zone: Zone) -> Result<()> {
        if let Some(fault) = &factor.fault {
            return Err(fault.clone());
        }
        let time = |date: Option<&str>, or| date.map_or(Ok(or), |date| zone.parse(date));
        let during = time(factor.from, Time::MIN)?..time(factor.until, Time::MAX)?;
        require(!during.is_empty(), "a factor must end after it starts")?;
        let on = match &factor.on {
            FactorOn::Tier(tier) => Target::Tier(enlist(&mut self.tiers, &STANDARD_TIER, tier)?),
            FactorOn::Region(name) => Target::Region(enlist(&mut self.regions, &NO_REGION, name)?),
            FactorOn::Band(band) => Target::Band(Arc::new(band.resolve(zone)?)),
        };
        let is_standard = matches!(on, Target::Tier(0) | Target::Region(0));
        require(!is_standard, "the standard tier and the region `global` take no factor")?;
        let clashes = |known: &DatedFactor| {
            let is_same = match (&known.on, &on) {
                (Target::Tier(a), Target::Tier(b)) | (Target::Region(a), Target::Region(b)) => {
                    a == b
                }
                (Target::Band(a), Target::Band(b)) => a.band.name == b.band.name,
                _ => false,
            };
            is_same && known.during.start < during.end && during.start < known.during.end
        };
        let rule = "two factors apply to the same tier, region or band at the same time";
        require(!self.factors.iter().any(clashes), rule)?;
        self.factors.push(DatedFactor { on, times: factor.times, during, doubt: factor.doubt });
        Ok(())
    }

    /// The list in force at a time. The earliest list also applies before its date.
    #[inline]
    pub fn list_at(&self, at: Time) -> &ModelList {
        if let Some(latest) = self.lists.last().filter(|list| list.from <= Some(at)) {
            return latest;
        }
        &self.lists[self.lists.partition_point(|list| list.from <= Some(at)).saturating_sub(1)]
    }

    /// Every instant at which one of its prices may change, in no order.
    pub fn changes(&self) -> impl Iterator<Item = Time> {
        let factors =
            self.factors.iter().flat_map(|factor| [factor.during.start, factor.during.end]);
        let factors = factors.filter(|at| ![Time::MIN, Time::MAX].contains(at));
        self.lists.iter().filter_map(|list| list.from).chain(factors)
    }

    /// The index of a service tier that a row names, or `None` if the model has never had it.
    #[inline]
    pub fn find_tier(&self, name: &str) -> Option<usize> {
        find(&self.tiers, &STANDARD_TIER, name)
    }

    /// The index of a region that a row names, or `None` if the model has never had it.
    #[inline]
    pub fn find_region(&self, name: &str) -> Option<usize> {
        find(&self.regions, &NO_REGION, name)
    }

    /// The kind that these tokens are priced as under a row.
    #[inline]
    pub fn priced_as(&self, kind: TokenKind, row: Option<&CheckedRow>) -> TokenKind {
        let has_price = |kind: &TokenKind| match row {
            Some(row) => row.has(*kind),
            None => self.meters[*kind as usize].is_some(),
        };
        if has_price(&kind) {
            return kind;
        }
        // Substitutions may form a chain, such as a long cache write, a short one, and plain input.
        let chain = std::iter::successors(Some(kind), |kind| self.billed_as[*kind as usize]);
        chain.take(KINDS).find(has_price).unwrap_or(kind)
    }

    pub fn classes(&self) -> usize {
        self.tiers.len().saturating_mul(self.regions.len()).saturating_mul(self.bounds.len())
    }

    /// The part of a meter that holds a class. Part 0 is the standard tier, no region and the
    /// smallest size. An `over` that is none of the model's bounds is taken as the next lower one.
    #[inline]
    pub fn part_of(&self, class: PriceClass) -> usize {
        let size = match class.over {
            0 => 0,
            over => self.bounds.partition_point(|bound| *bound <= over) - 1,
        };
        (class.tier * self.regions.len() + class.region) * self.bounds.len() + size
    }

    pub fn class_of(&self, part: usize) -> PriceClass {
        let (rest, size) = (part / self.bounds.len(), part % self.bounds.len());
        let (tier, region) = (rest / self.regions.len(), rest % self.regions.len());
        PriceClass { tier, region, over: self.bounds[size] }
    }

    /// What bills call a part, such as `batch, us, over 200,000`. Part 0 has no name.
    #[inline]
    pub fn class_name(&self, part: usize) -> Option<&'static str> {
        let name = |part| {
            let class = self.class_of(part);
            let over = format!("over {}", grouped(class.over));
            let over = if class.over > 0 { &over[..] } else { "" };
            let words = [self.tiers[class.tier], self.regions[class.region], over];
            let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
            intern::text(&words.join(", "))
        };
        (part > 0)
            .then(|| self.class_names.get_or_init(|| (0..self.classes()).map(name).collect())[part])
    }
}

impl ModelList {
    /// Of a tier's own rows, the one for a call with this much input.
    #[inline]
    fn own_row(&self, tier: usize, input: u64) -> Option<&CheckedRow> {
        let fits = |row: &&CheckedRow| row.tier == tier && row.declared.over < input.max(1);
        self.rows.iter().filter(fits).max_by_key(|row| row.declared.over)
    }

    pub fn has_rows_for(&self, tier: usize) -> bool {
        self.rows.iter().any(|row| row.tier == tier)
    }

    /// The highest bound that a call with this much input exceeds, in its own or the standard tier.
    #[inline]
    pub fn bound_under(&self, tier: usize, input: u64) -> u64 {
        let rows = self.rows.iter().filter(|row| row.tier == tier || row.tier == 0);
        rows.map(|row| row.declared.over).filter(|over| *over < input).max().unwrap_or(0)
    }

    /// The lowest bound above `over`, in the tier's own or the standard rows.
    pub fn bound_above(&self, tier: usize, over: u64) -> Option<u64> {
        let rows = self.rows.iter().filter(|row| row.tier == tier || row.tier == 0);
        rows.map(|row| row.declared.over).filter(|its| *its > over).min()
    }

    /// The row for a class: one of its tier if that has any, and otherwise a standard one.
    #[inline]
    pub fn row(&self, class: PriceClass) -> Option<&CheckedRow> {
        if let ([only], 0) = (&self.rows[..], class.tier | self.rows.first()?.tier) {
            return (only.declared.over <= class.over).then_some(only);
        }
        let standard = self.own_row(0, class.over + 1);
        if class.tier == 0 || !self.has_rows_for(class.tier) {
            return standard;
        }
        let own = self.own_row(class.tier, class.over + 1)?;
        // If the standard price rises at a size for which the tier has no row, the tier's lower
        // row is not known to apply. A tier with bounds that are all its own is exempt.
        let over = own.declared.over;
        let misses_a_step = standard.is_some_and(|standard| standard.declared.over > over)
            && self.rows.iter().any(|row| row.tier == 0 && row.declared.over == over);
        (!misses_a_step).then_some(own)
    }
}

impl CheckedRow {
    #[inline]
    pub fn has(&self, kind: TokenKind) -> bool {
        self.kinds & 1 << kind as usize != 0
    }
}

#[inline]
fn find(names: &[&str], defaults: &[&str], name: &str) -> Option<usize> {
    let is_it = |known: &&str| known.eq_ignore_ascii_case(name);
    if name.is_empty() || defaults.iter().any(is_it) {
        Some(0)
    } else {
        names.iter().position(is_it)
    }
}

/// The index of a tier or a region in `names`, to which it is added if it is new.
fn enlist(names: &mut Vec<&'static str>, defaults: &[&str], name: &'static str) -> Result<usize> {
    if !name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | '.')) {
        let cause =
            format!("expected a tier or region of letters, digits and `-_.`, found {name:?}");
        return Err(Error::declaration(cause));
    }
    Ok(find(names, defaults, name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    }))
}
