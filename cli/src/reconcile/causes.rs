//! Splits a difference into parts that the figures prove. What they do not prove is "unexplained".

use std::collections::BTreeSet;

use ratebook_core::{Bill, Line, LineKind, Month, Sheet, Statement, Tally, text::grouped};
use rust_decimal::Decimal;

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
pub fn is_close(a: Decimal, b: Decimal) -> bool {
    a.checked_sub(b).is_some_and(|gap| gap.abs() <= Decimal::new(5, 3))
}

pub fn shown(number: Decimal) -> String {
    grouped(number.round_dp(8).normalize())
}

impl Sides<'_> {
    pub fn lines_of(&self, kind: Option<LineKind>) -> impl Iterator<Item = &Line> {
        self.statement
            .into_iter()
            .flat_map(|s| &s.lines)
            .filter(move |line| Some(line.kind) == kind)
    }

    pub fn sum_of(&self, kind: LineKind) -> Decimal {
        self.lines_of(Some(kind)).filter_map(|line| line.amount).sum()
    }

    pub fn charges(&self) -> impl Iterator<Item = &&VendorRow> {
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
        let units: BTreeSet<_> = self.lines_of(self.kind).map(|line| line.unit).collect();
        match (self.kind, theirs) {
            (None, _) => "the vendor's rows are no purchase, refund or postpaid charge".into(),
            _ if !self.is_complete() => "some of our usage is unpriced".into(),
            (Some(LineKind::Postpaid), Some(theirs)) if theirs != ours && units.len() == 1 => {
                format!(
                    "the vendor's quantity is {} and ours {}, which alone does not give this",
                    shown(theirs),
                    shown(ours)
                )
            }
            _ if self.charges().any(|row| row.total != row.original && !row.is_as_discounted()) => {
                "a row's total is not its list amount less a discount".into()
            }
            _ => "nothing in the figures accounts for this".into(),
        }
    }
}
