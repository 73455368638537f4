//! Splits a difference into parts that the figures prove. What they do not prove is "unexplained".

use std::collections::BTreeMap;

use ratebook_core::{Bill, Line, LineKind, Month, Sheet, Statement, Tally, text::grouped};
use rust_decimal::{Decimal, prelude::ToPrimitive};

use super::{Cause, vendor::VendorRow};

/// One product's purchases, refunds or postpaid use in one month, on both bills.
pub struct Sides<'a> {
    pub kind: Option<LineKind>,
    pub month: Month,
    pub bill: &'a Bill,
    pub statement: Option<&'a Statement>,
    pub product: Option<(&'a Tally, &'a Sheet)>,
    pub rows: Vec<&'a VendorRow>,
    /// The month's precision rows that name no product.
    pub shared_precision: Decimal,
}

/// Equal but for the rounding of a month to the coin.
fn is_close(a: Decimal, b: Decimal) -> bool {
    a.checked_sub(b).is_some_and(|gap| gap.abs() <= Decimal::new(5, 3))
}

fn shown(number: Decimal) -> String {
    grouped(number.round_dp(8).normalize())
}

impl Sides<'_> {
    fn lines_of(&self, kind: Option<LineKind>) -> impl Iterator<Item = &Line> {
        self.statement
            .into_iter()
            .flat_map(|s| &s.lines)
            .filter(move |line| Some(line.kind) == kind)
    }

    fn sum_of(&self, kind: LineKind) -> Decimal {
        self.lines_of(Some(kind)).filter_map(|line| line.amount).sum()
    }

    fn charges(&self) -> impl Iterator<Item = &&VendorRow> {
        self.rows.iter().filter(|row| !row.is_precision)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.lines_of(self.kind).next().is_none() && self.is_complete()
    }

    pub fn is_complete(&self) -> bool {
        self.kind != Some(LineKind::Postpaid)
            || self.statement.is_none_or(|statement| statement.complete)
    }

    /// The month's rounding goes with its postpaid use.
    pub fn ours(&self) -> Decimal {
        let rounding =
            self.statement.filter(|_| self.kind == Some(LineKind::Postpaid)).map(|s| s.rounding);
        self.kind.map_or(Decimal::ZERO, |kind| self.sum_of(kind)) + rounding.unwrap_or_default()
    }

    pub fn theirs(&self) -> Decimal {
        self.rows.iter().map(|row| row.total).sum()
    }

    /// Causes whose amounts sum to the difference.
    pub fn causes(&self, paid_in: Option<(Month, Month)>) -> Vec<Cause> {
        let mut causes = match self.kind {
            None => Vec::new(),
            _ if self.rows.is_empty() => vec![self.absent(paid_in)],
            Some(LineKind::Postpaid) => self.of_postpaid(),
            Some(kind) => self.of_orders(kind),
        };
        causes.retain(|cause| !cause.amount.is_zero());
        let rest =
            self.theirs() - self.ours() - causes.iter().map(|cause| cause.amount).sum::<Decimal>();
        if !rest.is_zero() || causes.is_empty() {
            causes.push(Cause::new("unexplained", rest, self.hint()));
        }
        causes
    }

    fn absent(&self, paid_in: Option<(Month, Month)>) -> Cause {
        let later = self
            .statement
            .and_then(|s| s.charged_at)
            .filter(|_| self.kind == Some(LineKind::Postpaid));
        let due =
            later.and_then(|at| at.format("%Y-%m").to_string().parse().ok()).unwrap_or(self.month);
        let detail = match paid_in.filter(|(first, last)| !(*first..=*last).contains(&due)) {
            Some(_) => format!(
                "it is charged in {due}, when that bill has no transaction; `--bill` adds another"
            ),
            None => "the vendor's bill has no such row".into(),
        };
        Cause::new("not-on-vendor-bill", -self.ours(), detail)
    }

    fn hint(&self) -> String {
        let theirs: Option<Decimal> = self.charges().map(|row| row.quantity).sum();
        let ours: Decimal = self.lines_of(self.kind).map(|line| line.quantity).sum();
        match (self.kind, theirs) {
            (None, _) => "the vendor's rows are no purchase, refund or postpaid charge".into(),
            _ if !self.is_complete() => "some of our usage is unpriced".into(),
            (Some(LineKind::Postpaid), Some(theirs)) if theirs != ours => {
                format!(
                    "the vendor's quantity is {} and ours {}, which alone does not give this",
                    shown(theirs),
                    shown(ours)
                )
            }
            _ => "nothing in the figures accounts for this".into(),
        }
    }

    fn of_postpaid(&self) -> Vec<Cause> {
        let listed: Decimal = self.charges().map(|row| row.original).sum();
        let charged: Decimal = self.charges().map(|row| row.total).sum();
        let (precision, rest) = (self.theirs() - charged, listed - self.ours());
        let rounds = "the vendor's precision row (月度计费精度差异)";
        let discount =
            format!("the vendor charged {} for a list amount of {}", shown(charged), shown(listed));
        let mut causes = vec![
            Cause::new("discount", charged - listed, discount),
            Cause::new("precision", precision, rounds),
        ];
        let proof = match is_close(listed, self.ours()) {
            true => Some((
                "rounding",
                "our month is rounded once, and the vendor's rows are not".into(),
            )),
            false if rest == -self.shared_precision => {
                Some(("precision", format!("{rounds} makes this up, but names no product")))
            }
            false => self
                .tier_basis(listed)
                .or_else(|| self.overhead(listed))
                .or_else(|| self.quantity(listed)),
        };
        causes.extend(proof.map(|(cause, detail)| Cause::new(cause, rest, detail)));
        causes
    }

    fn tier_basis(&self, listed: Decimal) -> Option<(&'static str, String)> {
        let total = listed + self.sum_of(LineKind::Purchase) + self.sum_of(LineKind::Refund);
        let ours: Decimal = self.lines_of(self.kind).map(|line| line.quantity).sum();
        let theirs = self.quantities_by_price().map(|groups| groups.values().sum::<Decimal>());
        let other = self
            .statement?
            .alternatives
            .iter()
            .find(|other| other.total.is_some_and(|t| is_close(t, total)))?;
        let detail = format!("`tier_basis = \"{}\"` gives the vendor's amount", other.tier_basis);
        theirs
            .is_none_or(|theirs| theirs == ours || !self.is_complete())
            .then_some(("tier-basis", detail))
    }

    /// The vendor's quantities by the price of one unit, if every row's figures multiply out.
    fn quantities_by_price(&self) -> Option<BTreeMap<Decimal, Decimal>> {
        let mut groups = BTreeMap::new();
        for row in self.charges().filter(|row| !row.original.is_zero()) {
            let (stated, each) = (row.quantity?, row.price?.checked_div(row.per)?);
            // The quantity is in single units, or in those of the price.
            let gives_amount = |units: &Decimal| {
                units.checked_mul(each).is_some_and(|a| is_close(a, row.original))
            };
            *groups.entry(each).or_default() +=
                [stated, stated * row.per].into_iter().find(gives_amount)?;
        }
        Some(groups)
    }

    fn overhead(&self, listed: Decimal) -> Option<(&'static str, String)> {
        let overhead_of = |line: &Line| {
            self.product?.1.meters.iter().find(|meter| meter.id == line.meter)?.vendor_overhead
        };
        let (least, most) = self.lines_of(self.kind).find_map(overhead_of)?;
        let (traffic, others): (Vec<_>, Vec<_>) =
            self.lines_of(self.kind).partition(|line| overhead_of(line).is_some());
        let amount = |lines: &[&Line]| lines.iter().filter_map(|line| line.amount).sum::<Decimal>();
        let extra = listed - amount(&traffic) - amount(&others);
        let percent =
            extra.checked_div(amount(&traffic))?.checked_mul(Decimal::ONE_HUNDRED)?.round_dp(2);
        // Where the vendor's rows give quantities, those of everything else must be ours.
        let others_agree = self.quantities_by_price().is_none_or(|mut theirs| {
            theirs.retain(|price, _| traffic.iter().all(|line| line.unit_price != Some(*price)));
            theirs == by_price(others)
        });
        let detail = format!(
            "the vendor metered {}% more traffic, within its stated {least} to {most}%",
            shown(percent)
        );
        (others_agree && (least.into()..=most.into()).contains(&percent))
            .then_some(("traffic-overhead", detail))
    }

    fn quantity(&self, listed: Decimal) -> Option<(&'static str, String)> {
        let (ours, theirs) = (by_price(self.lines_of(self.kind)), self.quantities_by_price());
        if let Some(theirs) =
            theirs.as_ref().filter(|theirs| theirs.keys().all(|price| ours.contains_key(price)))
        {
            let differing = ours.iter().filter_map(|(price, ours)| {
                let theirs = theirs.get(price).copied().unwrap_or_default();
                let text = format!(
                    "{} at {} where we count {}",
                    shown(theirs),
                    shown(*price),
                    shown(*ours)
                );
                (theirs.round_dp(6) != ours.round_dp(6)).then_some(text)
            });
            let differing: Vec<_> = differing.collect();
            return (!differing.is_empty())
                .then(|| ("quantity", format!("the vendor bills {}", differing.join("; "))));
        }
        // Another quantity can reach another tier, so it is priced anew for each meter in turn.
        let stated =
            || self.charges().filter(|row| !row.original.is_zero()).map(|row| row.quantity).sum();
        let theirs: Decimal = theirs.map(|groups| groups.values().sum()).or_else(stated)?;
        let (tally, sheet) = self.product?;
        sheet.meters.iter().find_map(|meter| {
            let (own, others): (Vec<_>, Vec<_>) =
                self.lines_of(self.kind).partition(|line| line.meter == meter.id);
            let quantity =
                |lines: &[&Line]| lines.iter().map(|line| line.quantity).sum::<Decimal>();
            let units =
                Some((theirs - quantity(&others)).round_dp(4)).filter(Decimal::is_integer)?;
            let cost = tally.postpaid_cost(meter.id, self.month, units.to_u64()?).ok()??;
            let cost = cost + others.iter().filter_map(|line| line.amount).sum::<Decimal>();
            let detail = format!(
                "the vendor bills {} postpaid where we count {}",
                shown(units),
                shown(quantity(&own))
            );
            is_close(cost, listed).then_some(("quantity", detail))
        })
    }

    /// Pairs the vendor's rows with the account's orders, by what was paid or by the list price.
    fn of_orders(&self, kind: LineKind) -> Vec<Cause> {
        let list_price = |line: &Line| {
            line.pack
                .filter(|_| kind == LineKind::Purchase)
                .map(|at| self.bill.packs[at].list_price)
        };
        // Each order as its packs, since the vendor may give each a row: price, list price, count.
        let mut unpaired: Vec<(Decimal, Decimal, Decimal)> = Vec::new();
        for line in self.lines_of(self.kind) {
            let paid = line.amount.unwrap_or_default();
            unpaired.push((
                paid / line.quantity,
                list_price(line).unwrap_or(paid) / line.quantity,
                line.quantity,
            ));
        }
        let (mut causes, mut missing) = (Vec::new(), Vec::new());
        for row in self.rows.iter().filter(|row| !row.original.is_zero()) {
            let packs = |amount: Decimal, each| {
                amount
                    .checked_div(each)
                    .map(|n| n.round_dp(6))
                    .filter(|n| n.is_integer() && *n > Decimal::ZERO)
            };
            let fit = |&(paid, list, left): &(Decimal, Decimal, Decimal)| {
                packs(row.total, paid).or(packs(row.original, list)).filter(|count| *count <= left)
            };
            let fits =
                unpaired.iter().enumerate().filter_map(|(at, order)| Some((fit(order)?, at)));
            let Some((count, at)) = fits.min() else {
                missing.push(row);
                continue;
            };
            unpaired[at].2 -= count;
            let paid = (unpaired[at].0 * count).round_dp(8);
            let detail = format!(
                "the vendor charged {} for an order that the account has at {}; set `paid`",
                shown(row.total),
                shown(paid)
            );
            causes.push(Cause::new("discount", row.total - paid, detail));
        }
        let extra: Decimal = unpaired.iter().map(|(paid, _, left)| (paid * left).round_dp(8)).sum();
        // With unpaired entries on both sides, one may be the other at a wrong amount.
        if missing.is_empty() {
            causes.push(Cause::new(
                "not-on-vendor-bill",
                -extra,
                format!("the account has a {kind} that the vendor's bill lacks"),
            ));
        } else if extra.is_zero() {
            let cause =
                if kind == LineKind::Purchase { "missing-purchase" } else { "missing-refund" };
            causes.extend(missing.iter().map(|row| {
                Cause::new(
                    cause,
                    row.total,
                    format!(
                        "the account has no {kind} of {}{}",
                        shown(row.total.abs()),
                        self.pack_priced(row)
                    ),
                )
            }));
        }
        causes
    }

    fn pack_priced(&self, row: &VendorRow) -> String {
        let lists = self.product.iter().flat_map(|(_, sheet)| &sheet.price_lists);
        let mut packs = lists.flat_map(|list| &list.terms).flat_map(|terms| &terms.packs);
        let pack =
            packs.find(|pack| pack.price == row.original.abs() || Some(pack.price) == row.price);
        pack.map_or_else(String::new, |pack| format!(", at the price of the {} pack", pack.id))
    }
}

fn by_price<'l>(lines: impl IntoIterator<Item = &'l Line>) -> BTreeMap<Decimal, Decimal> {
    let mut groups = BTreeMap::new();
    for line in lines {
        *groups.entry(line.unit_price.unwrap_or_default()).or_default() += line.quantity;
    }
    groups
}
