//! The units that bills show.

use rust_decimal::Decimal;

use crate::{
    error::Result,
    money::{Exact, Price},
    show::grouped,
};

/// What a meter counts, and the unit that a bill shows it in.
///
/// Quotas, packs, tier bounds and prices per N are always declared in counted units, such as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub(crate) one: &'static str,
    pub(crate) many: &'static str,
    pub(crate) size: u64,
}

impl Unit {
    /// Calls.
    pub const CALL: Self = Self::new("call", "calls");

    /// A unit by its singular and plural.
    pub const fn new(one: &'static str, many: &'static str) -> Self {
        Self { one, many, size: 1 }
    }

    /// A unit that stands for `size` counted ones, as a GB does for 1024³ bytes.
    pub const fn of(name: &'static str, size: u64) -> Self {
        Self { one: name, many: name, size }
    }

    /// Its name, in the singular.
    pub fn name(&self) -> &'static str {
        self.one
    }

    /// How many counted units it stands for.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn quantity(&self, units: u64) -> Result<Decimal> {
        Exact::from(Decimal::ONE).scaled(units, self.size)?.shown()
    }

    pub(crate) fn show_number(&self, units: u64) -> String {
        self.quantity(units).map_or_else(|_| grouped(units), grouped)
    }

    /// Counted units in words: `1,000 calls`, `1.5 GB`.
    pub fn show(&self, units: u64) -> String {
        let name = if units == self.size { self.one } else { self.many };
        format!("{} {name}", self.show_number(units))
    }

    /// A price in words: `0.06 per 10,000 calls`.
    pub fn show_price(&self, price: Price) -> String {
        let per = if price.per == self.size { self.one.into() } else { self.show(price.per) };
        format!("{} per {per}", grouped(price.amount))
    }
}
