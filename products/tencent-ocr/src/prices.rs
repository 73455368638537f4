//! The vendor's table and policies.

use ratebook_core::*;

use crate::names::{Api, Item::*, PAGE, Pack, UnpricedApi};

const SALES: &str = "contact sales";

/// Each item's packs, then its price a call by the month's calls.
#[rustfmt::skip]
fn table() -> Table<9> {
    let columns = [
        Column::pack(Pack::K1, 1_000), Column::pack(Pack::K10, 10_000),
        Column::pack(Pack::K100, 100_000), Column::pack(Pack::M1, 1_000_000),
        Column::pack(Pack::M10, 10_000_000),
        Column::below(10_000), Column::below(100_000), Column::below(1_000_000), Column::ABOVE,
    ];
    Table::volume(columns)
        .packs_valid_for_months(12)
        //                         1k     10k     100k        1m        10m    <10k   <100k     <1m   more
        .row(GeneralBasic,     ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(GeneralAccurate,  ["400", "3000", "15000",  "80000",  "500000", "0.50", "0.35", "0.20",  SALES])
        .row(Handwriting,      ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(English,          ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(Tables,           ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(ImageText,        ["100",  "800",  "5000",  "30000",  "100000", "0.12", "0.09", "0.06", "0.03"])
        .row(IdCard,           ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(BankCard,         ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(DrivingLicense,   ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(BusinessLicense,  ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(Certificate,      ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(BusinessCard,     ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(AnyReceipt,       ["120", "1000",  "8000",  "50000",  "400000", "0.15", "0.15", "0.15",  SALES])
        .row(VatInvoice,       ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(LargeReceipt,     ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(SmallReceipt,     [ "80",  "500",  "3000",  "20000",  "150000", "0.10", "0.07", "0.04",  SALES])
        .row(MedicalReceipt,   ["450", "4000", "30000", "250000", "2000000",  "0.6",  "0.6",  "0.6",  SALES])
        .row(Waybill,          ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(TradeDocument,    ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(LicensePlate,     ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(Vin,              ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
        .row(Structured,       ["400", "3000", "15000",  "80000",  "500000", "0.50", "0.35", "0.20",  SALES])
        .row(Enhancement,      ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.15", "0.15",  SALES])
        .row(GeneralEfficient, [ "60",  "400",  "2500",  "15000",  "100000", "0.08", "0.05", "0.03",  SALES])
        .row(GeneralFast,      ["400", "3000", "15000",  "80000",  "500000", "0.50", "0.35", "0.20",  SALES])
        .row(Arithmetic,       ["120",  "800",  "5000",  "30000",  "200000", "0.15", "0.10", "0.06",  SALES])
}

/// Text recognition (文字识别).
pub fn product() -> Result<Product> {
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-ocr", "Text recognition", vendor)
        .also(&["文字识别"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meters(crate::items::meters())
        .unpriced_apis([UnpricedApi::Unlisted])
        .prices(PriceList::undated(PAGE).grant(Grant::monthly(1_000)).table(table()))
        .postpaid_is_optional()
        .failed_calls(FailedCalls::free_except(&[
            "FailedOperation.EmptyImageError",
            "FailedOperation.ImageNoBusinessCard",
        ]))
        .draw_order(DrawOrder::EarliestPurchase)
        .refunds(Refunds::through_day(7))
        .alerts(Alerts::new().low_under(20).exhausted())
        .settled(Settlement::Monthly { day: 1, hour: 0 })
        .arrears(Arrears::suspended_after_hours(0))
        .assume(Topic::Postpaid, POSTPAID)
        .assume(Topic::Arrears, "The vendor settles on the 1st to 3rd; the 1st is taken.")
        .examples(crate::examples::all)
        .build()
}

const POSTPAID: &str = "Postpaid use is taken to be switched on. An account opened from \
                        2021-12-14 starts with it off; `postpaid = false` says so.";
