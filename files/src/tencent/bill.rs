//! Tencent Cloud's detailed bill, by the columns that the vendor documents.

use std::path::PathBuf;

use ratebook_core::{LineKind, Month, Note, NoteKind, Zone, text::counted};
use rust_decimal::Decimal;

use crate::{
    cell::{
        Cells, folded, labels_total, means_absent,
        number::{self, Mark},
        plain,
        time::{Clock, DateOrder},
        trimmed,
    },
    error::{Error, Result},
    read::{self, Fault, Sink},
    usage::catalog::Catalog,
};

#[derive(Clone, Copy)]
enum Column {
    Product,
    Code,
    Subproduct,
    Mode,
    Action,
    ActionCode,
    Paid,
    Started,
    Price,
    PriceUnit,
    Quantity,
    Original,
    Discount,
    Total,
    Currency,
    Component,
}

/// In the order of [`Column`]: Chinese, the English sets, then the API's field.
const HEADERS: [&[&str]; 16] = [
    &["产品名称", "ProductName", "BusinessCodeName"],
    &["BusinessCode"],
    &["子产品名称", "SubproductName", "ProductCodeName"],
    &["计费模式", "BillingMode", "PayModeName"],
    &["交易类型", "TransactionType", "ActionTypeName"],
    &["ActionType"],
    &["扣费时间", "TransactionTime", "PayTime"],
    &["开始使用时间", "UsageStartTime", "FeeBeginTime"],
    &["组件刊例价", "ComponentUnitPrice", "Component List Price", "SinglePrice"],
    &["组件价格单位", "PriceUnit", "Component Price Measurement Unit"],
    &["组件用量", "UsageQuantity", "Component Usage", "UsedAmount"],
    &["组件原价", "OriginalCost", "Cost"],
    &["折扣率", "DiscountRate", "Discount Multiplier", "Discount"],
    &["优惠后总价", "TotalCost", "Total Amount After Discount (Excluding Tax)", "RealCost"],
    &["币种", "Currency"],
    &["组件名称", "ComponentName", "ItemCodeName"],
];

/// Words of a transaction type or a billing mode, folded. The first that matches decides.
const KINDS: [(LineKind, &[&str]); 3] = [
    (LineKind::Refund, &["prepayreturn", "退款", "退费", "退还", "refund", "return"]),
    (LineKind::Postpaid, &["postpay", "postpaid", "按量", "后付费", "payasyougo", "settlement"]),
    (
        LineKind::Purchase,
        &[
            "prepay",
            "prepaid",
            "新购",
            "续费",
            "购买",
            "包年包月",
            "预付费",
            "purchase",
            "renew",
            "subscription",
        ],
    ),
];

#[derive(Clone, Debug)]
pub struct VendorRow {
    /// Our product's id, if it is one of ours.
    pub product: Option<&'static str>,
    pub name: String,
    /// `None` for a transaction that is no purchase, refund or postpaid charge.
    pub kind: Option<LineKind>,
    pub is_precision: bool,
    pub month: Month,
    pub paid_in: Option<Month>,
    /// Before any discount.
    pub original: Decimal,
    pub total: Decimal,
    pub discount_rate: Option<Decimal>,
    pub component: Option<String>,
    /// The code, if the bill states one.
    pub currency: Option<String>,
    pub quantity: Option<Decimal>,
    /// The list price, and how many units it is for.
    pub price: Option<Decimal>,
    pub per: Decimal,
}

impl VendorRow {
    /// Whether the total is at most the list amount, and is what any stated rate makes of it.
    pub fn is_as_discounted(&self) -> bool {
        let follows = |rate: Decimal| {
            let due = self.original.checked_mul(rate);
            due.is_some_and(|due| (due.abs() - self.total.abs()).abs() <= Decimal::new(1, 2))
        };
        (Decimal::ZERO..=self.original).contains(&self.total)
            && self.discount_rate.is_none_or(follows)
    }
}

pub struct VendorBill {
    pub rows: Vec<VendorRow>,
    /// The products that can be on it, each with a name or code, folded.
    pub names: Vec<(String, &'static str)>,
    pub warnings: Vec<Note>,
    pub remarks: Vec<String>,
}

impl VendorBill {
    pub fn read(
        catalog: &Catalog,
        files: &[PathBuf],
        more_names: &[(String, String)],
        options: &read::Options,
        order: Option<DateOrder>,
    ) -> Result<Self> {
        let mut names = Vec::new();
        for (name, product) in more_names {
            names.push((folded(name), catalog.find(product)?.product.id()));
        }
        for product in catalog.entries.iter().map(|entry| &entry.product) {
            names.extend(
                product.sheet()?.vendor_bill_names.iter().map(|name| (folded(name), product.id())),
            );
        }
        let clock = Clock { order, ..Zone::BEIJING.into() };
        let mut sinks = [Rows { rows: Vec::new(), names, clock }];
        let summary = read::files(files, options, &mut sinks)?;
        let [Rows { rows, names, .. }] = sinks;
        if rows.is_empty() {
            return Err(Error::at(files[0].display(), "the vendor's bill has no rows"));
        }
        let (outcome, mut warnings) = (summary.outcome, summary.warnings);
        let stated = outcome.reply_totals.iter().fold(0, |sum, total| total.saturating_add(sum));
        if stated > 0 && stated != outcome.reply_items {
            let advice = if stated > outcome.reply_items {
                "a page is missing; `--bill` adds it"
            } else {
                "is a page given twice?"
            };
            let found = counted(outcome.reply_items, "row");
            warnings
                .push(format!("The replies hold {found}, but their `Total` is {stated}: {advice}"));
        }
        if let Some(first) = summary.bad_rows.first() {
            warnings.push(format!(
                "{} of the vendor's bill skipped. The first: {first}",
                counted(outcome.bad, "bad row")
            ));
        }
        let warnings =
            warnings.into_iter().map(|text| Note::new(NoteKind::Warning, text)).collect();
        Ok(Self { rows, names, warnings, remarks: summary.remarks })
    }
}

struct Rows {
    rows: Vec<VendorRow>,
    names: Vec<(String, &'static str)>,
    clock: Clock,
}

struct Layout {
    /// For each [`Column`], its index and its header.
    columns: [Option<(usize, String)>; 16],
    mark: Mark,
}

fn column_of(header: &str) -> Option<usize> {
    let key = folded(header);
    let key = key.strip_suffix("(元)").unwrap_or(&key);
    HEADERS.iter().position(|names| names.iter().any(|name| folded(name) == key))
}

impl Layout {
    fn text<'a>(&self, column: Column, cells: &'a Cells<'_>) -> Option<&'a str> {
        let text = cells.get(self.columns[column as usize].as_ref()?.0)?;
        (!means_absent(text) && !text.starts_with("0000-00-00")).then(|| trimmed(text))
    }

    fn fault(&self, column: Column, cause: impl std::fmt::Display) -> Fault {
        let header = self.columns[column as usize].as_ref().map(|column| &column.1[..]);
        Fault::in_column(header.unwrap_or(HEADERS[column as usize][0]), cause)
    }

    fn parse<T>(
        &self,
        column: Column,
        cells: &Cells<'_>,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Fault> {
        self.text(column, cells).map(parse).transpose().map_err(|cause| self.fault(column, cause))
    }
}

impl Sink for Rows {
    type Layout = Layout;

    fn known_columns(&self, cells: &Cells<'_>) -> usize {
        Some(cells.iter().filter_map(|cell| column_of(cell)).count())
            .filter(|known| *known > 2)
            .unwrap_or(0)
    }

    fn layout(&mut self, header: &Cells<'_>, mark: Mark) -> Result<Layout, Fault> {
        let mut columns: [Option<(usize, String)>; 16] = Default::default();
        for (index, name) in header.iter().enumerate() {
            let Some(column) = column_of(name) else { continue };
            if let Some((_, other)) = columns[column].replace((index, trimmed(name).into())) {
                return Err(Fault::fatal(format!(
                    "the columns {other:?} and {name:?} mean the same"
                )));
            }
        }
        let has = |column: Column| columns[column as usize].is_some();
        for any_of in [
            &[Column::Product, Column::Code][..],
            &[Column::Started],
            &[Column::Total],
            &[Column::Action, Column::ActionCode, Column::Mode],
        ] {
            if !any_of.iter().copied().any(has) {
                let names = HEADERS[any_of[0] as usize].join(", ");
                return Err(Fault::fatal(format!(
                    "the vendor's detailed bill needs one of the columns {names}"
                )));
            }
        }
        Ok(Layout { columns, mark })
    }

    fn is_data(&self, layout: &Layout, cells: &Cells<'_>) -> bool {
        layout.text(Column::Started, cells).is_some_and(|text| self.clock.parse(text).is_ok())
    }

    fn may_end_after(&self, layout: &Layout, width: usize) -> bool {
        layout.columns.iter().flatten().all(|(index, _)| *index < width)
    }

    fn row(&mut self, layout: &Layout, cells: &Cells<'_>) -> Result<(), Fault> {
        let text = |column| layout.text(column, cells);
        let is_labelled_total = || cells.iter().any(|cell| labels_total(cell));
        if text(Column::Product).is_some_and(labels_total)
            || (!self.is_data(layout, cells) && is_labelled_total())
        {
            return Err(Fault::totals());
        }
        let amount = |column| layout.parse(column, cells, |text| number::amount(text, layout.mark));
        let month = |column| {
            layout
                .parse(column, cells, |t| self.clock.parse(t).map(|at| Zone::BEIJING.month_of(at)))
        };
        let required = |column| layout.fault(column, "a value is required");
        let total = amount(Column::Total)?.ok_or_else(|| required(Column::Total))?;
        let name = text(Column::Product).or(text(Column::Code));
        let is_precision =
            cells.iter().any(|cell| cell.contains("精度差异") || cell.contains("billVirtualId"));
        let kind_of = |text: &str| {
            KINDS.iter().find(|(_, words)| words.iter().any(|w| folded(text).contains(w)))
        };
        let kind = [Column::ActionCode, Column::Action, Column::Mode]
            .into_iter()
            .filter_map(text)
            .find_map(kind_of);
        let kind = match kind.map(|kind| kind.0) {
            _ if is_precision => Some(LineKind::Postpaid),
            Some(LineKind::Purchase) if total < Decimal::ZERO => Some(LineKind::Refund),
            kind => kind,
        };
        let (started, paid_in) = (month(Column::Started)?, month(Column::Paid)?);
        let month = match kind {
            // A refund's period of use can be that of its order.
            Some(LineKind::Refund) => paid_in.or(started),
            Some(LineKind::Postpaid) if !is_precision => started,
            _ => started.or(paid_in),
        };
        let is_named = |name: &String| {
            [Column::Code, Column::Product, Column::Subproduct]
                .into_iter()
                .filter_map(text)
                .any(|t| folded(t) == *name)
        };
        // A discount rate is only a hint, and exports write it in several ways.
        let undiscounted =
            || total.checked_div(amount(Column::Discount).ok()??).map(|amount| amount.round_dp(8));
        let undiscounted =
            || undiscounted().filter(|amount| amount.abs() < Decimal::from(10_u64.pow(15)));
        self.rows.push(VendorRow {
            product: self
                .names
                .iter()
                .find(|(name, _)| is_named(name))
                .map(|(_, product)| *product),
            name: name
                .or(is_precision.then_some(""))
                .ok_or_else(|| required(Column::Product))?
                .into(),
            kind,
            is_precision,
            month: month.ok_or_else(|| required(Column::Started))?,
            paid_in,
            original: amount(Column::Original)?
                .or_else(undiscounted)
                .filter(|_| !is_precision)
                .unwrap_or(total),
            total,
            discount_rate: amount(Column::Discount).ok().flatten(),
            component: text(Column::Component).map(String::from),
            currency: text(Column::Currency).map(|name| match &plain(name).to_uppercase()[..] {
                "RMB" | "人民币" | "元" => "CNY".into(),
                code => code.into(),
            }),
            quantity: amount(Column::Quantity)?,
            price: amount(Column::Price)?,
            per: text(Column::PriceUnit).and_then(multiplier).unwrap_or(1).into(),
        });
        Ok(())
    }
}

/// The 100 of `元/100个/小时`, or the 10,000 of `元/万次`.
fn multiplier(price_unit: &str) -> Option<u64> {
    let unit = plain(price_unit);
    let unit = unit.split('/').nth(1)?.trim();
    let end =
        unit.find(|c: char| !c.is_ascii_digit() && !",百千万亿".contains(c)).unwrap_or(unit.len());
    let one = if unit.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "1" };
    let number = format!("{one}{}", &unit[..end]).replace("1百", "100");
    number::count(&number, Mark::Point).ok().filter(|per| (1..=100_000_000).contains(per))
}

#[cfg(test)]
mod tests {
    #[test]
    fn price_units() {
        let units = [
            "元/次",
            "元/100个/小时",
            "元/万次",
            "元/千次",
            "元/百万次",
            "CNY/10,000 calls",
            "元/GB",
        ];
        let expected = [1, 100, 10_000, 1_000, 1_000_000, 10_000, 1];
        assert_eq!(units.map(super::multiplier), expected.map(Some));
    }
}
