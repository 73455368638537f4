//! Models that treat every unit alike.

use super::model::{Charge, Period, PricingModel};
use crate::{
    error::Result,
    money::{Price, figure},
    unit::Unit,
};

/// One price for every unit.
#[derive(Clone, Copy, Debug)]
pub struct Flat(Price);

impl Flat {
    /// `price` for each unit.
    pub fn new(price: &str) -> Result<Self> {
        Self::per(price, 1)
    }

    /// `price` for every `units`, pro rata.
    pub fn per(price: &str, units: u64) -> Result<Self> {
        Price::new(figure(price)?, units).map(Self)
    }
}

impl PricingModel for Flat {
    fn table(&self, unit: &Unit) -> Vec<(String, String)> {
        vec![("flat price".into(), unit.show_price(self.0))]
    }

    fn bounds(&self) -> Vec<u64> {
        Vec::new()
    }

    fn price(&self, period: &Period<'_>) -> Result<Vec<Charge>> {
        Ok(vec![Charge::priced(period.units, self.0)])
    }

    fn is_linear(&self) -> bool {
        true
    }
}

/// No postpaid use: units beyond the quota are rejected and cost nothing.
#[derive(Clone, Copy, Debug)]
pub struct PrepaidOnly;

impl PricingModel for PrepaidOnly {
    fn table(&self, _: &Unit) -> Vec<(String, String)> {
        vec![("prepaid only, and no quota left".into(), "rejected".into())]
    }

    fn bounds(&self) -> Vec<u64> {
        Vec::new()
    }

    fn price(&self, period: &Period<'_>) -> Result<Vec<Charge>> {
        Ok(vec![Charge::rejected(period.units)])
    }

    fn is_linear(&self) -> bool {
        true
    }
}
