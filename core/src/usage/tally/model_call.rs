//! Counts a call of a model. It settles the call's price class, which depends on its service tier,
//! region and input size, and adds each kind of token to the model's meter in that class.
//!
//! Tokens that no meter of the model can hold go to the product's meter of unpriced tokens, with a
//! remark that names them. They are never free, and never billed at a similar price.

use super::{
    counted::CountedRow,
    row::{Api, ResolvedRow, set_bits},
    tokens::{Figures, Tokens},
};
use crate::{
    base::{
        error::{Error, OrOverflow, Result},
        format::grouped,
        id::Id,
        time::Time,
    },
    catalog::{
        field::Value,
        models::{
            checked::{Model, PriceClass},
            columns::ModelColumn,
            kind::{KINDS, TokenKind},
        },
        product::Product,
        remark::{Remark, RemarkKind, add_once},
    },
};

/// Names come from users' logs, so a remark keeps only this many of their characters.
const LONGEST_NAME: usize = 80;

impl CountedRow {
    /// Counts the tokens of a row whose API is a model, known or not. Gives the API that the call
    /// counts as after any reroute, and whether it is billed.
    #[inline]
    pub(super) fn read_model_call<'a>(
        &mut self,
        product: &Product,
        defaults: &[Value<'static>],
        row: ResolvedRow<'a>,
    ) -> Result<(Api<'a>, bool)> {
        let (values, figures) = (row.values.by_column, &mut Figures::new(row.values.tokens));
        figures.add_columns(values)?;
        let (api, model) = match row.api {
            Api::Known(api) => {
                let (api, model) = self.follow_reroutes(product, api, row.at)?;
                (Api::Known(api), Some(model))
            }
            // Without tokens, the name is more likely a misspelt API than a new model.
            Api::UnknownModel(name) if figures.is_empty() && !product.apis().is_empty() => {
                return Err(product
                    .api_index(name)
                    .err()
                    .unwrap_or_else(ResolvedRow::misfit)
                    .in_field("api"));
            }
            Api::UnknownModel(_) => (row.api, None),
        };
        if !self.judge_failure(product, values, figures.has_tokens())
            || self.is_free_refusal(product, values, row.at)
        {
            return Ok((api, false));
        }
        let tokens = &mut Tokens::default();
        figures.split(tokens, values, row.calls, model, &mut self.remarks)?;
        match (model, api) {
            (Some(model), _) => {
                self.add_tokens(product, model, tokens, row.at, (values, defaults))?
            }
            (None, Api::UnknownModel(name)) => {
                self.add_unpriced(product, product.unpriced_tokens_meter(), sum(&tokens.of_row)?);
                self.remarks
                    .push(Remark::new(RemarkKind::UnknownModel, shortened(name).to_owned()));
            }
            (None, Api::Known(_)) => return Err(ResolvedRow::misfit()),
        }
        if let Some(usage) = text(values, ModelColumn::UnpricedUsage) {
            self.add_unpriced(product, product.unpriced_usage_meter(), row.calls);
            self.name_unpriced(format!("`{}`", shortened(usage)));
        }
        Ok((api, true))
    }

    #[inline]
    fn follow_reroutes<'p>(
        &mut self,
        product: &'p Product,
        mut api: usize,
        at: Time,
    ) -> Result<(usize, &'p Model)> {
        let model_of =
            |api: usize| product.0.routes[api].model.as_deref().ok_or_else(ResolvedRow::misfit);
        let mut model = model_of(api)?;
        // The validator has made sure that reroutes form no loop.
        while let Some((from, target)) = model.rerouted.filter(|rerouted| at >= rerouted.0) {
            let (old, from) = (model.name, product.zone().local(from).date_naive());
            (api, model) = (target, model_of(target)?);
            let text = format!("`{old}` is served and billed as `{}` from {from}.", model.name);
            self.remarks.push(Remark::new(RemarkKind::Assumption, text));
        }
        Ok((api, model))
    }

    #[inline]
    fn is_free_refusal(&mut self, product: &Product, values: &[Value<'_>], at: Time) -> bool {
        let Some(category) = text(values, ModelColumn::Refusal) else { return false };
        let rule = product.0.calendar.free_refusals.iter().rfind(|rule| rule.0 <= at);
        let is_free = rule.is_some_and(|(_, billed)| {
            !billed.iter().any(|billed| billed.eq_ignore_ascii_case(category))
        });
        if is_free {
            self.remarks
                .push(Remark::new(RemarkKind::Assumption, "refused with no output, and so free."));
        }
        is_free
    }

    #[inline]
    fn add_tokens(
        &mut self,
        product: &Product,
        model: &Model,
        tokens: &Tokens,
        at: Time,
        (values, defaults): (&[Value<'_>], &[Value<'static>]),
    ) -> Result<()> {
        let mut given = |column: ModelColumn, choices: usize| {
            text(values, column).unwrap_or_else(|| match defaults[column.index()] {
                Value::Text(setting) => {
                    if choices > 1 {
                        self.remarks.push(Remark::new(RemarkKind::DefaultTaken, column.id()));
                    }
                    setting
                }
                _ => "",
            })
        };
        let tier_name = given(ModelColumn::ServiceTier, model.tiers.len());
        let region_name = given(ModelColumn::Region, model.regions.len());
        let tier = model.find_tier(tier_name).or_else(|| {
            let mut aliases = product.policies().tier_aliases.iter();
            model.find_tier(aliases.find(|alias| alias.0.eq_ignore_ascii_case(tier_name))?.1)
        });
        let (Some(tier), Some(region)) = (tier, model.find_region(region_name)) else {
            let (what, name) = match tier {
                None => ("service tier", tier_name),
                Some(_) => ("region", region_name),
            };
            if self.add_unpriced(product, product.unpriced_tokens_meter(), sum(&tokens.of_row)?) {
                self.name_unpriced(format!("`{}` in the {what} `{}`", model.name, shortened(name)));
            }
            return Ok(());
        };

        let (list, (least, most)) = (model.list_at(at), tokens.input);
        let class = PriceClass { tier, region, over: list.bound_under(tier, least) };
        let next_bound = (most > least).then(|| list.bound_above(tier, class.over)).flatten();
        if let Some(bound) = next_bound.filter(|bound| *bound < most).map(grouped) {
            let text = format!(
                "the tokens are sums, which hide the size of each call. `{}` costs more for a call \
                 of over {bound} input tokens, and none is billed so. Give a row for each call.",
                model.name
            );
            self.remarks.push(Remark::new(RemarkKind::HiddenSize, text));
        }

        let (row, mut by_kind, mut used) = (list.row(class), [0_u64; KINDS], 0);
        for (kind, count) in set_bits(tokens.used).map(|at| (TokenKind::ALL[at], tokens.of_row[at]))
        {
            // A model with a price for thinking output may lack it in some rows. Such a call is
            // then unpriced, and not billed at the lower price of plain output.
            let thinks = kind == TokenKind::Output
                && tokens.has_reasoning
                && list.rows.iter().any(|row| row.has(TokenKind::ThinkingOutput));
            if thinks && tokens.reasoning_is_summed {
                let text =
                    "the tokens are sums, so all output is billed as that of calls which reasoned.";
                self.remarks.push(Remark::new(RemarkKind::Warning, text));
            }
            let priced_as =
                model.priced_as(if thinks { TokenKind::ThinkingOutput } else { kind }, row);
            self.priced_as[kind as usize] = Some(priced_as);
            let kind = priced_as;
            by_kind[kind as usize] = by_kind[kind as usize].checked_add(count).or_overflow()?;
            used |= 1 << kind as usize;
        }
        let part = model.part_of(class);
        for &kind in &model.kinds {
            if let (Some(meter), count @ 1..) =
                (model.meters[kind as usize], by_kind[kind as usize])
            {
                self.add(meter, product.0.slots[meter] + part, count);
                used &= !(1 << kind as usize);
            }
        }
        let mut unpriced = 0_u64;
        for kind in set_bits(used) {
            unpriced = unpriced.checked_add(by_kind[kind]).or_overflow()?;
            self.name_unpriced(format!("`{}` tokens of `{}`", TokenKind::ALL[kind], model.name));
        }
        self.add_unpriced(product, product.unpriced_tokens_meter(), unpriced);
        Ok(())
    }

    /// Adds units to one of the meters that have no price, and says whether there were any.
    #[inline]
    fn add_unpriced(&mut self, product: &Product, meter: usize, units: u64) -> bool {
        if units > 0 {
            self.add(meter, product.0.slots[meter], units);
        }
        units > 0
    }

    #[cold]
    fn name_unpriced(&mut self, what: String) {
        add_once(&mut self.remarks, Remark::new(RemarkKind::Unpriced, what));
    }
}

#[inline]
fn text<'a>(values: &[Value<'a>], column: ModelColumn) -> Option<&'a str> {
    match values.get(column.index())? {
        Value::Text(text) => Some(text.trim()).filter(|text| !text.is_empty()),
        _ => None,
    }
}

#[inline]
fn sum(tokens: &[u64; KINDS]) -> Result<u64> {
    tokens.iter().try_fold(0_u64, |sum, count| sum.checked_add(*count)).ok_or_else(Error::overflow)
}

fn shortened(name: &str) -> &str {
    name.char_indices().nth(LONGEST_NAME).map_or(name, |(end, _)| &name[..end])
}
