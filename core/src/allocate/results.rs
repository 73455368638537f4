//! An allocation, as JSON holds it.

use std::sync::Arc;

use rust_decimal::Decimal;
use serde::Serialize;

use crate::{
    engine::results::{Bill, Note, PriceSource},
    error::Result,
    show::as_text,
    time::Month,
};

/// A bill's total by group. The rows, `shared` and `prepaid` sum to `total`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Allocation {
    /// See [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub format_version: u32,
    /// The ISO 4217 code.
    pub currency: &'static str,
    /// The columns that make a group.
    pub by: Vec<String>,
    /// The bill's total.
    #[serde(serialize_with = "as_text")]
    pub total: Decimal,
    /// What belongs to no group.
    #[serde(serialize_with = "as_text")]
    pub shared: Decimal,
    /// What the packs still held gained in worth; negative where older packs were drawn down.
    #[serde(serialize_with = "as_text")]
    pub prepaid: Decimal,
    /// What `shared` is made of.
    pub shared_costs: SharedCosts,
    /// False if some usage is unpriced, and so missing from every amount.
    pub complete: bool,
    /// The first month.
    pub from: Option<Month>,
    /// The last month.
    pub to: Option<Month>,
    /// By month, product and group; the group with no values comes last.
    pub rows: Vec<Share>,
    /// The bill's notes.
    pub notes: Vec<Note>,
    /// The price lists that the bill used.
    pub price_lists: Vec<PriceSource>,
    /// The bill that is shared.
    #[serde(skip)]
    pub bill: Bill,
}

/// The costs of an [`Allocation`] that belong to no group.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SharedCosts {
    /// Meters that bill a peak.
    #[serde(serialize_with = "as_text")]
    pub peaks: Decimal,
    /// Monthly fees.
    #[serde(serialize_with = "as_text")]
    pub monthly_fees: Decimal,
    /// Waste: the worth of pack units that expired unused.
    #[serde(serialize_with = "as_text")]
    pub expired: Decimal,
    /// The worth of pack units that the console shows as used, and the log does not.
    #[serde(serialize_with = "as_text")]
    pub unlogged: Decimal,
    /// What rounding to whole coins leaves.
    #[serde(serialize_with = "as_text")]
    pub rounding: Decimal,
}

/// One group's cost for one product and month.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Share {
    /// The product's id.
    pub product: &'static str,
    /// The month of use.
    pub month: Month,
    /// Whose it is.
    pub group: GroupName,
    /// Whole coins, within one coin of the exact share.
    #[serde(serialize_with = "as_text")]
    pub amount: Decimal,
    /// What the group used.
    pub usage: Vec<ShareOfMeter>,
}

/// What a group used of one meter, or one part of it, in a month.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ShareOfMeter {
    /// The meter's id.
    pub meter: &'static str,
    /// The part of a split meter, such as its region.
    pub part: Option<&'static str>,
    /// How many of `unit`, to at most 8 decimals.
    #[serde(serialize_with = "as_text")]
    pub quantity: Decimal,
    /// The unit, in the singular.
    pub unit: &'static str,
    /// The exact quantity in counted units.
    #[serde(serialize_with = "as_text")]
    pub units: u64,
}

/// A group's value in each column. In JSON it is an object, with `null` for no value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupName {
    pub(super) values: Arc<[Option<Box<str>>]>,
    pub(super) by: Arc<[String]>,
}

impl GroupName {
    /// Each column with the group's value in it. The values are users' text.
    pub fn values(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.by.iter().zip(&*self.values).map(|(column, value)| (&column[..], value.as_deref()))
    }
}

impl Serialize for GroupName {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.values())
    }
}
