//! The cost of single calls at list prices.
//!
//! A service often wants only to know what one request cost. That needs no account and no history,
//! so it is worked out here without a tally, through the same counters and pricing models as a bill.

use rust_decimal::Decimal;
use serde::Serialize;

use crate::{
    base::{
        error::{Error, ErrorKind, OrOverflow, Result},
        format::as_text,
        money::{TOKEN_DECIMALS, shortest},
        time::Time,
    },
    catalog::{
        field::Call,
        meter::Role,
        models::kind::TokenKind,
        pricing::model::{Period, Rate},
        product::Product,
        remark::{Remark, RemarkKind},
        settings::Settings,
    },
    usage::tally::{
        column_defaults,
        counted::CountedRow,
        row::{ResolvedRow, ValueBuffer, resolve},
    },
};

/// What some calls cost at list prices, as [`Product::cost`] gives it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The sum of the lines. It is not rounded to the currency's smallest coin.
    #[serde(serialize_with = "as_text")]
    pub amount: Decimal,
    /// The ISO 4217 code of the currency.
    pub currency: &'static str,
    /// The id of the product.
    pub product: &'static str,
    /// A line for each meter that each call used.
    pub lines: Vec<CostLine>,
    /// Why the amount may be wrong, as when a figure is missing.
    pub warnings: Vec<String>,
}

/// What one call's units of one meter cost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CostLine {
    /// The meter's id.
    pub meter: &'static str,
    /// The part of a split meter, such as a model's service tier or size class.
    pub part: Option<&'static str>,
    /// The model, if the meter counts a model's tokens.
    pub model: Option<&'static str>,
    /// The kind of token, if the meter counts a model's tokens.
    pub token_kind: Option<TokenKind>,
    /// The counted units, such as tokens.
    pub units: u64,
    /// What they cost.
    #[serde(serialize_with = "as_text")]
    pub amount: Decimal,
}

impl Product {
    /// What calls that started at `at` cost at the list prices of that time.
    ///
    /// Each call is priced as if it were the month's first, on an account with default settings and
    /// no free quota, packs, discounts or monthly fee. Those need a [`Tab`](crate::Tab) or a bill.
    ///
    /// ```
    /// # use ratebook_core::*;
    /// # let vendor = Vendor::new("acme", "Acme", Currency::USD, Zone::UTC);
    /// # let table = ModelTable::new("Acme, Pricing", [TokenKind::Input, TokenKind::Output]).model("acme-large", ["2", "10"]);
    /// # let product = Product::builder("acme-llm", "Acme's models", vendor).models(table).build()?;
    /// let call = Call::named("acme-large").with("prompt_tokens", 1_234).with("output_tokens", 56);
    /// let cost = product.cost(Zone::UTC.parse("2026-11-20")?, [call])?;
    /// assert_eq!((cost.amount.to_string(), cost.currency), ("0.003028".into(), "USD"));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Unpriced`] if any of the usage has no list price, so an unknown model
    /// never costs 0. It also fails on any call that [`Tally::record`](crate::Tally::record) refuses.
    pub fn cost<'a>(
        &self,
        at: impl Into<Time>,
        calls: impl IntoIterator<Item = Call<'a>>,
    ) -> Result<Cost> {
        self.cost_at(at.into(), &mut calls.into_iter()).map_err(|error| error.in_product(self.id()))
    }

    fn cost_at(&self, at: Time, calls: &mut dyn Iterator<Item = Call<'_>>) -> Result<Cost> {
        let settings = Settings::check(self.settings(), self.policies().free_with, &[])?;
        let (at, defaults) = (at.billable()?, column_defaults(self, &settings)?);
        let (mut total, mut lines, mut warnings) = (0_i128, Vec::new(), Vec::new());
        let mut counted = CountedRow::default();
        for call in calls {
            let buffer = &mut ValueBuffer::default();
            let (api, values) = resolve(self, &call, buffer)?;
            counted.read(self, &defaults, ResolvedRow { at, api, values, calls: 1 })?;
            let is_unpriced = |remark: &&Remark| {
                matches!(remark.kind, RemarkKind::UnknownModel | RemarkKind::Unpriced)
            };
            if let Some(remark) = counted.remarks.iter().find(is_unpriced) {
                return Err(Error::new(ErrorKind::Unpriced, remark.clause().trim_end_matches('.')));
            } else if let Some(&(meter, _)) = counted.levels.first() {
                let id = self.meters()[meter].id;
                let cause = format!("`{id}` is billed by the month's peak, and not by the call");
                return Err(Error::new(ErrorKind::Unpriced, cause));
            }
            warnings.extend(counted.remarks.iter().filter(|r| r.warns()).map(Remark::clause));
            for (index, slot, units) in counted.units() {
                let (meter, part) = (&self.meters()[index], slot - self.0.slots[index]);
                let steps = self.list_amount(&settings, (index, part), at, units)?;
                total = total.checked_add(steps).or_overflow()?;
                let tokens = match &meter.role {
                    Role::Tokens(model, kind) => Some((model.name, *kind)),
                    _ => None,
                };
                lines.push(CostLine {
                    meter: meter.id,
                    part: meter.part_name(part),
                    model: tokens.map(|(model, _)| model),
                    token_kind: tokens.map(|(_, kind)| kind),
                    units,
                    amount: shortest(steps, TOKEN_DECIMALS)?,
                });
                let notes = meter.notes.iter().filter(|&&(above, _)| units > above);
                warnings.extend(notes.map(|&(_, note)| note.to_owned()));
            }
        }
        let (amount, currency) = (shortest(total, TOKEN_DECIMALS)?, self.vendor().currency.code());
        Ok(Cost { amount, currency, product: self.id(), lines, warnings })
    }

    /// The price of a period's first `units` of a part of a meter, in steps of `TOKEN_DECIMALS`.
    fn list_amount(
        &self,
        settings: &Settings,
        (meter, part): (usize, usize),
        at: Time,
        units: u64,
    ) -> Result<i128> {
        let model = self.pricing_model(self.tariff_at(meter, part, at), meter, part);
        let period = Period { units, before: 0, tier_count: units, free: 0, settings };
        model.price(&period)?.iter().try_fold(0_i128, |sum, charge| {
            let Rate::Priced(price) = charge.rate else {
                let meter = &self.meters()[meter];
                let part =
                    meter.part_name(part).map(|part| format!(" ({part})")).unwrap_or_default();
                let cause = format!("no list price is known for `{}`{part}", meter.id);
                return Err(Error::new(ErrorKind::Unpriced, cause));
            };
            sum.checked_add(price.steps(charge.billed, TOKEN_DECIMALS)?).or_overflow()
        })
    }
}
