//! Discounts and fees in a reconciliation and in FOCUS, through the libraries.

use ratebook_core::*;

use crate::desk::table;

ids! {
    enum Api { Scan = "scan" }
}

/// 1,000 calls in each of two months, at 0.30 and a monthly fee.
fn tally(fee: &'static str, percent: Option<u8>) -> Tally {
    let prices = PriceList::undated("a page").postpaid(Flat::per("0.30", 1).unwrap());
    let prices = if fee == "0" { prices } else { prices.monthly_fee(fee) };
    let vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);
    let product = Product::builder("ocr", "OCR", vendor).apis::<Api>();
    let product = product.meter(Meter::calls_of(Api::Scan)).prices(prices).build().unwrap();
    let discount = percent.map(|percent| Discount::percent(percent.into()));
    let account = discount.into_iter().fold(Account::new(), Account::discount);
    let mut tally = Tally::new(&product, account).unwrap();
    for month in [3, 4] {
        tally.record_month(Month::new(2025, month).unwrap(), Api::Scan, 1_000).unwrap();
    }
    tally
}

/// A month's row for some calls at 0.30.
fn row(month: u32, calls: u32, charged: u32) -> VendorRow {
    let month = Month::new(2025, month).unwrap();
    let mut row = VendorRow::new("OCR", Transaction::Postpaid, month, charged.into());
    let price = Decimal::new(30, 2);
    (row.product, row.quantity, row.price) = (Some("ocr"), Some(calls.into()), Some(price));
    row.list_amount = price * Decimal::from(calls);
    row
}

fn against(tally: Tally, rows: &[VendorRow]) -> Reconciliation {
    reconcile(&[tally], &VendorBill::new(["ocr"], rows.into()), ReconcileOptions::new()).unwrap()
}

fn causes(tally: Tally, rows: &[VendorRow]) -> String {
    let result = against(tally, rows);
    let causes = result.comparisons.iter().flat_map(|each| &each.causes);
    Vec::from_iter(causes.map(|c| format!("{} {}", c.cause, c.amount.normalize()))).join(", ")
}

#[test]
fn the_accounts_discount_is_held_against_the_vendors() {
    let named = |calls, charged| causes(tally("0", Some(20)), &[row(3, calls, charged)]);
    assert_eq!(named(1_000, 240), "");
    assert_eq!(named(1_000, 300), "discount 60");
    assert_eq!(named(1_000, 270), "discount 30");
    assert_eq!(named(1_100, 264), "quantity 24");
    assert_eq!(named(1_100, 330), "discount 60, quantity 30");

    let bare = |charged: u32| {
        let mut row = row(3, 0, charged);
        (row.list_amount, row.quantity) = (row.amount, None);
        row
    };
    assert_eq!(causes(tally("0", Some(20)), &[bare(240)]), "");
    assert_eq!(causes(tally("0", Some(20)), &[bare(250)]), "unexplained 10");
    assert_eq!(causes(tally("19", Some(20)), &[row(3, 1_000, 240), bare(19)]), "");
    assert_eq!(causes(tally("19", None), &[row(3, 1_000, 300)]), "unexplained -19");
}

#[test]
fn a_steady_discount_is_offered_only_where_the_account_lacks_one() {
    let offered = |percent, rows: &[VendorRow]| {
        let all = against(tally("0", percent), rows).discounts;
        let show = |d: &SteadyDiscount| {
            format!("{} {} {}", d.percent, d.from, d.to.map_or("on".into(), |to| to.to_string()))
        };
        Vec::from_iter(all.iter().map(show)).join(", ")
    };
    assert_eq!(offered(None, &[row(3, 1_000, 240), row(4, 1_000, 240)]), "20 2025-03 on");
    assert_eq!(offered(None, &[row(3, 1_000, 240), row(4, 1_000, 300)]), "20 2025-03 2025-03");
    assert_eq!(offered(None, &[row(3, 500, 120), row(3, 500, 150)]), "");
    assert_eq!(offered(Some(10), &[row(3, 1_000, 240)]), "");
}

#[test]
fn focus_has_a_discount_as_contracted_cost_and_a_fee_as_a_purchase() {
    let tallies = [tally("19", Some(20))];
    let march = bill(&tallies, View::new().to(Month::new(2025, 3).unwrap())).unwrap();
    let rows = table(&ratebook_files::to_focus(&march, &tallies).unwrap());
    let columns = "x_Kind BilledCost ListCost ContractedCost ListUnitPrice ContractedUnitPrice \
        ChargeFrequency";
    let cells = |row: &Vec<String>| {
        let at = |name| rows[0].iter().position(|known| known == name).unwrap();
        Vec::from_iter(columns.split(' ').map(|name| &row[at(name)][..])).join(" ")
    };
    let mut found = Vec::from_iter(rows[1..].iter().map(cells));
    found.sort();
    assert_eq!(
        found,
        [
            "fee 19.0 19.0 19.0 19.0 19.0 Recurring",
            "postpaid 240.0 300.0 240.0 0.3 0.24 Usage-Based"
        ]
    );
}
