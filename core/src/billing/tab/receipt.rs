//! The receipt that a tab gives for each call: how the call changed the bill, and where its units went.

use rust_decimal::Decimal;
use serde::Serialize;

use crate::{
    base::{
        error::{OrOverflow, Result},
        format::as_text,
        money::shortest,
    },
    billing::{alert_watcher::AlertTrigger, quota::Quota, results::AlertKind, running::BillChange},
    catalog::{product::Product, remark::Remark},
    usage::holding::PackKind,
};

/// How one call moved the bill. All receipts of a [`Tab`](crate::Tab) sum to its bill's usage lines.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Receipt {
    /// How far the call moved the postpaid amounts of the bill, with their discounts and fees and
    /// before the month's rounding. It is negative where the call reaches a cheaper volume tier.
    #[serde(serialize_with = "as_text")]
    pub amount: Decimal,
    /// Each meter that it moved.
    pub meters: Vec<MeterReceipt>,
    /// The `low` and `exhausted` alerts that it set off.
    pub alerts: Vec<ReceiptAlert>,
    /// Why this call may be counted wrongly, as when a figure is missing. The bill's notes have these
    /// too, with its assumptions and its doubts about prices.
    pub warnings: Vec<String>,
}

impl Receipt {
    /// Whether the vendor would refuse some of the call, for lack of quota.
    pub fn is_rejected(&self) -> bool {
        self.meters.iter().any(|meter| meter.rejected > 0)
    }

    /// Whether it leaves units with no published price, so that `amount` is not its whole cost.
    pub fn is_unpriced(&self) -> bool {
        self.meters.iter().any(|meter| meter.unpriced > 0)
    }
}

/// Where a call's units of one meter went, in counted units.
///
/// These are changes of the whole bill. A late call that takes the last of a pack pushes a later one
/// out of it, so its receipt shows a postpaid unit; a call that reaches an unpriced volume tier
/// takes the month's earlier units out of `postpaid`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MeterReceipt {
    /// The meter's id.
    pub meter: &'static str,
    /// The part of a split meter, such as its region.
    pub part: Option<&'static str>,
    /// Units from a grant, a gift or a tier that costs nothing.
    pub free: i64,
    /// Units from bought packs.
    pub pack: i64,
    /// Units paid for afterwards.
    pub postpaid: i64,
    /// Units that the vendor refuses for lack of quota.
    pub rejected: i64,
    /// Units whose price is not published.
    pub unpriced: i64,
    /// The grants, gifts and packs drawn.
    pub drawn: Vec<Drawn>,
    /// What all of the meter's quota holds now, as of the latest call.
    pub left: u64,
}

/// Units that a call took from one grant, gift or order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Drawn {
    /// What the bill calls it.
    pub label: String,
    /// Where it comes from.
    pub kind: PackKind,
    /// Counted units.
    pub units: i64,
}

/// An alert that a call set off.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ReceiptAlert {
    /// What it warns of.
    pub kind: AlertKind,
    /// The meter of the quota.
    pub meter: &'static str,
    /// What the bill calls the pack.
    pub label: String,
}

impl ReceiptAlert {
    pub(super) fn of(product: &Product, quota: &Quota, cause: &AlertTrigger) -> Self {
        let holding = &quota.holdings[cause.holding];
        Self {
            kind: cause.kind,
            meter: product.meters()[holding.meter].id,
            label: holding.label.clone(),
        }
    }
}

/// Collects a receipt meter by meter, with the amount as an integer until the end.
#[derive(Default)]
pub(super) struct ReceiptBuilder {
    /// In steps of the product's finest decimal.
    pub amount: i128,
    pub meters: Vec<MeterReceipt>,
    pub alerts: Vec<ReceiptAlert>,
}

impl ReceiptBuilder {
    #[inline(always)]
    pub fn add(
        &mut self,
        product: &Product,
        (meter, part): (usize, usize),
        moved: BillChange,
        drawn: Vec<Drawn>,
        left: u64,
    ) -> Result<()> {
        let meter = &product.meters()[meter];
        self.amount = self.amount.checked_add(moved.amount).or_overflow()?;
        self.meters.push(MeterReceipt {
            meter: meter.id,
            part: meter.part_name(part),
            free: to_signed(moved.free)?,
            pack: to_signed(moved.pack)?,
            postpaid: to_signed(moved.postpaid)?,
            rejected: to_signed(moved.rejected)?,
            unpriced: to_signed(moved.unpriced)?,
            drawn,
            left,
        });
        Ok(())
    }

    #[inline]
    pub fn finish(self, product: &Product, remarks: &[Remark]) -> Result<Receipt> {
        let amount = shortest(self.amount, product.finest_decimals())?;
        let warnings = remarks.iter().filter(|remark| remark.warns()).map(Remark::clause).collect();
        Ok(Receipt { amount, meters: self.meters, alerts: self.alerts, warnings })
    }
}

#[inline]
pub(super) fn to_signed(units: i128) -> Result<i64> {
    i64::try_from(units).ok().or_overflow()
}
