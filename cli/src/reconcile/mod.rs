//! The vendor's bill against ours, by product and month of use.

mod causes;
mod orders;
mod postpaid;
use ratebook_files::tencent::bill as vendor;

use std::collections::{BTreeMap, BTreeSet};

use causes::Sides;
use ratebook_core::{Bill, FORMAT_VERSION, LineKind, Month, Note, NoteKind, Statement, Tally};
use rust_decimal::Decimal;
use serde::{Serialize, Serializer};
pub use vendor::VendorBill;

use crate::{
    cell::folded,
    error::{Error, Result, quoted},
    report::money,
};

#[derive(Serialize)]
pub struct Reconciliation {
    pub format_version: u32,
    pub currency: &'static str,
    /// Whether every comparison is within the tolerance.
    pub matches: bool,
    /// False if some of our usage in these months is unpriced.
    pub complete: bool,
    #[serde(serialize_with = "as_money")]
    pub tolerance: Decimal,
    pub from: Month,
    pub to: Month,
    #[serde(flatten)]
    pub totals: Amounts,
    pub comparisons: Vec<Comparison>,
    /// The vendor's rows of other products. They are no difference.
    pub not_covered: Vec<NotCovered>,
    #[serde(serialize_with = "as_money")]
    pub not_covered_total: Decimal,
    pub notes: Vec<Note>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Amounts {
    #[serde(serialize_with = "as_money")]
    pub ours: Decimal,
    #[serde(serialize_with = "as_money")]
    pub theirs: Decimal,
    /// Theirs less ours.
    #[serde(serialize_with = "as_money")]
    pub difference: Decimal,
}

#[derive(Serialize)]
pub struct Comparison {
    pub product: &'static str,
    pub month: Month,
    pub kind: String,
    #[serde(flatten)]
    pub amounts: Amounts,
    pub matches: bool,
    pub causes: Vec<Cause>,
}

#[derive(Serialize)]
pub struct Cause {
    pub cause: &'static str,
    #[serde(serialize_with = "as_money")]
    pub amount: Decimal,
    pub detail: String,
}

#[derive(Serialize)]
pub struct NotCovered {
    pub name: String,
    #[serde(serialize_with = "as_money")]
    pub amount: Decimal,
}

fn as_money<S: Serializer>(amount: &Decimal, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&money(*amount))
}

impl Amounts {
    fn new(ours: Decimal, theirs: Decimal) -> Self {
        Self { ours, theirs, difference: theirs - ours }
    }
}

impl Cause {
    fn new(cause: &'static str, amount: Decimal, detail: impl Into<String>) -> Self {
        Self { cause, amount, detail: detail.into() }
    }
}

fn span(months: impl Iterator<Item = Month> + Clone) -> Option<(Month, Month)> {
    months.clone().min().zip(months.max())
}

pub fn compare(
    ours: &Bill,
    tallies: &[Tally],
    theirs: &VendorBill,
    (from, to): (Option<Month>, Option<Month>),
    tolerance: Decimal,
) -> Result<Reconciliation> {
    if let Some(other) = theirs
        .rows
        .iter()
        .filter_map(|row| row.currency.as_ref())
        .find(|code| *code != ours.currency)
    {
        let (theirs, ours) = (quoted(other), ours.currency);
        return Err(Error::new(format!(
            "the vendor's bill is in {theirs} and our prices in {ours}; they cannot be compared"
        )));
    }
    let of_ours = theirs.rows.iter().filter(|row| row.product.is_some());
    let stated =
        span(of_ours.map(|row| row.month)).or(span(theirs.rows.iter().map(|row| row.month)));
    let (from, to) = stated
        .map(|(first, last)| (from.unwrap_or(first), to.unwrap_or(last)))
        .filter(|(from, to)| from <= to)
        .ok_or(Error::new("`--from` and `--to` leave no month of the vendor's bill to compare"))?;
    let rows: Vec<_> = theirs.rows.iter().filter(|row| (from..=to).contains(&row.month)).collect();
    let paid_in = span(theirs.rows.iter().filter_map(|row| row.paid_in));
    let can_be_billed = |product: &str| theirs.names.iter().any(|name| name.1 == product);
    let (compared, apart): (Vec<_>, Vec<_>) = ours
        .statements
        .iter()
        .partition(|s| can_be_billed(s.product) && (from..=to).contains(&s.month));
    let mut keys: BTreeSet<_> = compared.iter().map(|s| (s.month, s.product)).collect();
    keys.extend(rows.iter().filter_map(|row| Some((row.month, row.product?))));
    let sheets = tallies
        .iter()
        .map(|tally| Ok((tally, tally.product().sheet()?)))
        .collect::<Result<Vec<_>>>()?;

    let mut comparisons = Vec::new();
    for &(month, product) in &keys {
        let of_month = || rows.iter().copied().filter(|row| row.month == month);
        for kind in
            [Some(LineKind::Purchase), Some(LineKind::Refund), Some(LineKind::Postpaid), None]
        {
            let sides = Sides {
                kind,
                month,
                bill: ours,
                statement: compared
                    .iter()
                    .copied()
                    .find(|s| (s.month, s.product) == (month, product)),
                product: sheets
                    .iter()
                    .find(|(_, sheet)| sheet.name.id == product)
                    .map(|(tally, sheet)| (*tally, sheet)),
                rows: of_month()
                    .filter(|row| (row.product, row.kind) == (Some(product), kind))
                    .collect(),
                shared_precision: of_month()
                    .filter(|row| row.is_precision && row.product.is_none())
                    .map(|row| row.total)
                    .sum(),
            };
            if sides.is_empty() {
                continue;
            }
            let amounts = Amounts::new(sides.ours(), sides.theirs());
            let (matches, mut causes) = (amounts.difference.abs() <= tolerance, Vec::new());
            if !amounts.difference.is_zero() {
                causes = sides.causes(paid_in);
            }
            let kind = kind.map_or("other".into(), |kind| kind.to_string());
            comparisons.push(Comparison { product, month, kind, amounts, matches, causes });
        }
    }
    if comparisons.is_empty() {
        let advice = "`--vendor-name NAME=PRODUCT` maps a name on the vendor's bill";
        return Err(Error::new(format!(
            "neither bill has any of our products in {from} to {to}; {advice}"
        )));
    }

    let mut others = BTreeMap::<&str, Decimal>::new();
    for row in rows.iter().filter(|row| row.product.is_none()) {
        let name = if row.is_precision {
            "the vendor's precision row (月度计费精度差异)"
        } else {
            &row.name
        };
        *others.entry(name).or_default() += row.total;
    }
    let mut notes = theirs.warnings.clone();
    for name in others.keys() {
        let similar = theirs.names.iter().find(|(known, _)| folded(name).contains(known.as_str()));
        notes.extend(similar.map(|(_, product)| {
            Note::new(NoteKind::Warning, format!("{name:?} is not covered; if it is ours, give `--vendor-name '{name}={product}'`."))
        }));
    }
    let (other_months, unnamed): (Vec<&Statement>, Vec<_>) =
        apart.into_iter().partition(|statement| can_be_billed(statement.product));
    let other_months: BTreeSet<_> = other_months.iter().map(|s| s.month.to_string()).collect();
    if !other_months.is_empty() {
        let text = format!(
            "Our other months are not compared: {}.",
            Vec::from_iter(other_months).join(", ")
        );
        notes.push(Note::new(NoteKind::Assumption, text));
    }
    for product in unnamed.iter().map(|statement| statement.product).collect::<BTreeSet<_>>() {
        let text = "It has no name on this vendor's bill, and is not compared.";
        notes.push(Note::new(NoteKind::Assumption, text).about(product));
    }
    let is_about_compared = |note: &&Note| {
        keys.iter().any(|key| Some(key.1) == note.product && note.month.is_none_or(|m| m == key.0))
    };
    notes.extend(
        ours.notes
            .iter()
            .filter(|note| note.kind == NoteKind::Warning)
            .filter(is_about_compared)
            .cloned(),
    );
    let sum =
        |side: fn(&Amounts) -> Decimal| comparisons.iter().map(|each| side(&each.amounts)).sum();
    Ok(Reconciliation {
        format_version: FORMAT_VERSION,
        currency: ours.currency,
        matches: comparisons.iter().all(|comparison| comparison.matches),
        complete: compared.iter().all(|statement| statement.complete),
        tolerance,
        from,
        to,
        totals: Amounts::new(sum(|amounts| amounts.ours), sum(|amounts| amounts.theirs)),
        not_covered_total: others.values().sum(),
        not_covered: others
            .into_iter()
            .map(|(name, amount)| NotCovered { name: name.into(), amount })
            .collect(),
        comparisons,
        notes,
    })
}
