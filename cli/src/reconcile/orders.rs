//! The causes of a difference in purchases or refunds.

use ratebook_core::{Line, LineKind};
use rust_decimal::Decimal;

use super::{
    Cause,
    causes::{Sides, shown},
    vendor::VendorRow,
};

impl Sides<'_> {
    /// Pairs the vendor's rows with the account's orders, by what was paid or by the list price.
    pub fn of_orders(&self, kind: LineKind) -> Vec<Cause> {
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
            // The closest fit first: how many packs the order lacks, then how many the row has.
            let fit = |(at, &(paid, list, left)): (usize, &(Decimal, Decimal, Decimal))| {
                let count = packs(row.total, paid).or(packs(row.original, list))?;
                let is_stated = count <= left || (row.quantity == Some(count) && !left.is_zero());
                is_stated.then(|| ((count - left).max(Decimal::ZERO), count, at))
            };
            let Some((lacking, count, at)) = unpaired.iter().enumerate().filter_map(fit).min()
            else {
                missing.push((row, row.total));
                continue;
            };
            let beyond = (row.total / count * lacking).round_dp(8);
            missing.extend((!lacking.is_zero()).then_some((row, beyond)));
            unpaired[at].2 -= count - lacking;
            let (charged, paid) =
                (row.total - beyond, (unpaired[at].0 * (count - lacking)).round_dp(8));
            let detail = format!(
                "the vendor charged {} for an order that the account has at {}; if so agreed, set `paid`",
                shown(charged),
                shown(paid)
            );
            causes.extend(
                row.is_as_discounted().then(|| Cause::new("discount", charged - paid, detail)),
            );
        }
        let extra: Decimal = unpaired.iter().map(|(paid, _, left)| (paid * left).round_dp(8)).sum();
        // With unpaired entries on both sides, one may be the other at a wrong amount.
        if missing.is_empty() {
            causes.push(Cause::new(
                "not-on-vendor-bill",
                -extra,
                format!("the account has a {kind} that the vendor's bill lacks"),
            ));
        } else if extra.is_zero() && !self.may_be_refunded_later() {
            let cause =
                if kind == LineKind::Purchase { "missing-purchase" } else { "missing-refund" };
            causes.extend(missing.iter().map(|(row, amount)| {
                let (shown, pack) = (shown(amount.abs()), self.pack_priced(row));
                Cause::new(cause, *amount, format!("the account has no {kind} of {shown}{pack}"))
            }));
        }
        causes
    }

    /// A refund's row with no time of payment is dated by its order, which can be a month earlier.
    fn may_be_refunded_later(&self) -> bool {
        let product = self.product.map(|(_, sheet)| sheet.name.id);
        let later = self
            .bill
            .statements
            .iter()
            .filter(|s| s.month > self.month && Some(s.product) == product);
        self.kind == Some(LineKind::Refund)
            && self.rows.iter().any(|row| row.paid_in.is_none())
            && later.flat_map(|s| &s.lines).any(|line| line.kind == LineKind::Refund)
    }

    fn pack_priced(&self, row: &VendorRow) -> String {
        let lists = self.product.iter().flat_map(|(_, sheet)| &sheet.price_lists);
        let mut packs = lists.flat_map(|list| &list.terms).flat_map(|terms| &terms.packs);
        let pack =
            packs.find(|pack| pack.price == row.original.abs() || Some(pack.price) == row.price);
        pack.map_or_else(String::new, |pack| format!(", at the price of the {} pack", pack.id))
    }
}
