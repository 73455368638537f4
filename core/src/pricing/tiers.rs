//! Volume and graduated tiers. A table can only be finished with its open-ended last tier, and
//! holds its bounds under one convention, so every count is in exactly one tier.

use super::model::{Charge, Period, PricingModel};
use crate::{
    error::{Error, OrOverflow, Result},
    field::{Field, Value},
    money::{Price, figure},
    settings::NEGOTIATED_PRICE,
    unit::Unit,
};

pub(crate) const CONTACT_SALES: &str = "contact sales";

/// A validated table of tiers.
///
/// ```
/// # use ratebook_core::Tiers;
/// let calls = Tiers::volume().up_to(10_000, "0.30").up_to(100_000, "0.28").above("0.25")?;
/// let pages = Tiers::graduated().per(1_000).below(5_000, "2").then_contact_sales()?;
/// # Ok::<(), ratebook_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tiers {
    graduated: bool,
    per: u64,
    /// Whether the vendor writes "under N" and "N or more". It only changes the wording.
    bounds_go_up: bool,
    /// Each tier's last count and its price; `None` is "contact sales".
    tiers: Vec<(u64, Option<Price>)>,
}

/// A table of [`Tiers`] that still lacks its last tier.
#[derive(Clone, Debug)]
#[must_use]
pub struct TierTable {
    graduated: bool,
    per: u64,
    /// Each bound as written, whether it belongs to the tier above, and the price.
    rows: Vec<(u64, bool, &'static str)>,
}

impl Tiers {
    /// All of a period's units cost the price of the one tier reached.
    pub fn volume() -> TierTable {
        TierTable { graduated: false, per: 1, rows: Vec::new() }
    }

    /// Each postpaid unit costs the price of the tier that it falls in.
    pub fn graduated() -> TierTable {
        TierTable { graduated: true, ..Self::volume() }
    }

    fn charge(&self, tier: usize, units: u64, period: &Period<'_>) -> Result<Charge> {
        let charge = match (self.tiers[tier].1, period.setting(NEGOTIATED_PRICE)) {
            (Some(price), _) => Charge::priced(units, price),
            (None, Value::Decimal(price)) => Charge::priced(units, Price::new(price, self.per)?),
            (None, _) => Charge::unpriced(units),
        };
        Ok(charge.by_row(tier))
    }

    fn condition(&self, tier: usize, unit: &Unit) -> String {
        let bound =
            |tier: usize| unit.show_number(self.tiers[tier].0 + u64::from(self.bounds_go_up));
        let range = match (tier == 0, tier + 1 == self.tiers.len(), self.bounds_go_up) {
            (true, true, _) => "any".into(),
            (true, false, false) => format!("up to {}", bound(tier)),
            (true, false, true) => format!("under {}", bound(tier)),
            (false, false, false) => format!("over {} to {}", bound(tier - 1), bound(tier)),
            (false, false, true) => format!("{} to under {}", bound(tier - 1), bound(tier)),
            (false, true, false) => format!("over {}", bound(tier - 1)),
            (false, true, true) => format!("{} or more", bound(tier - 1)),
        };
        format!("{} tier {range}", if self.graduated { "graduated" } else { "volume" })
    }
}

impl TierTable {
    /// Makes the prices per `units`, pro rata.
    pub fn per(self, units: u64) -> Self {
        Self { per: units, ..self }
    }

    /// A tier that includes its bound.
    pub fn up_to(mut self, bound: u64, price: &'static str) -> Self {
        self.rows.push((bound, false, price));
        self
    }

    /// A tier whose bound belongs to the next one, as in "1,000 or more".
    pub fn below(mut self, bound: u64, price: &'static str) -> Self {
        self.rows.push((bound, true, price));
        self
    }

    /// Ends the table with the price of everything further.
    pub fn above(self, price: &str) -> Result<Tiers> {
        let price = Price::new(figure(price)?, self.per)?;
        self.finish(Some(price))
    }

    /// Ends the table with a tier that is unpriced unless the account sets `negotiated_price`.
    pub fn then_contact_sales(self) -> Result<Tiers> {
        self.finish(None)
    }

    fn finish(self, last: Option<Price>) -> Result<Tiers> {
        let bounds_go_up = self.rows.first().is_some_and(|row| row.1);
        let mut tiers = Vec::new();
        let mut previous = 0;
        for (bound, goes_up, price) in self.rows {
            if goes_up != bounds_go_up {
                return Err(Error::declaration("one table cannot mix `up_to` and `below`"));
            }
            let last_count = bound.saturating_sub(goes_up.into());
            if last_count <= previous || bound == u64::MAX {
                return Err(Error::declaration(format!("the bound {bound} leaves a tier empty")));
            }
            previous = last_count;
            tiers.push((last_count, Some(Price::new(figure(price)?, self.per)?)));
        }
        tiers.push((u64::MAX, last));
        Ok(Tiers { graduated: self.graduated, per: self.per, bounds_go_up, tiers })
    }
}

impl PricingModel for Tiers {
    fn table(&self, unit: &Unit) -> Vec<(String, String)> {
        let price =
            |price: Option<Price>| price.map_or(CONTACT_SALES.into(), |p| unit.show_price(p));
        (0..).zip(&self.tiers).map(|(at, tier)| (self.condition(at, unit), price(tier.1))).collect()
    }

    fn bounds(&self) -> Vec<u64> {
        self.tiers.iter().map(|tier| tier.0).filter(|last| *last != u64::MAX).collect()
    }

    fn price(&self, period: &Period<'_>) -> Result<Vec<Charge>> {
        let tier_of = |count: u64| self.tiers.partition_point(|(last, _)| *last < count);
        if !self.graduated {
            return Ok(vec![self.charge(tier_of(period.tier_count), period.units, period)?]);
        }
        let end = period.before.checked_add(period.units).or_overflow()?;
        let (mut priced, mut charges) = (period.before, Vec::new());
        while priced < end {
            let tier = tier_of(priced + 1);
            let upto = end.min(self.tiers[tier].0);
            charges.push(self.charge(tier, upto - priced, period)?);
            priced = upto;
        }
        Ok(charges)
    }

    fn uses_tier_count(&self) -> bool {
        !self.graduated
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn settings(&self) -> Vec<Field> {
        let about = "the price agreed with sales, for the tier that has no published price";
        let unpublished = self.tiers.iter().filter(|tier| tier.1.is_none());
        unpublished.map(|_| Field::decimal(NEGOTIATED_PRICE, about)).collect()
    }
}
