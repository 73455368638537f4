//! The vendor's table and policies.

use ratebook_core::*;

use crate::names::{Api, PAGE, Pack};

/// VAT invoice verification (增值税发票核验).
pub fn product() -> Result<Product> {
    let prices = PriceList::new("2024-09-04", PAGE)
        .grant(Grant::once(50, 60))
        .pack(Pack::K1, 1_000, "280", 12)
        .pack(Pack::K10, 10_000, "2600", 12)
        .pack(Pack::K100, 100_000, "24000", 12)
        .pack(Pack::M1, 1_000_000, "220000", 12)
        .postpaid(
            Tiers::volume()
                .up_to(10_000, "0.30")
                .up_to(100_000, "0.28")
                .up_to(1_000_000, "0.25")
                .then_contact_sales()?,
        );
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-vat-invoice", "VAT invoice verification", vendor)
        .also(&["增值税发票核验", "发票核验"])
        .on_vendor_bill(&["p_vtiv", "增值税发票核验"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(Meter::calls_of(Api::Verify))
        .prices(prices)
        .failed_calls(FailedCalls::free_except(&[
            "FailedOperation.InvoiceMismatch",
            "ResourceNotFound.NoInvoice",
        ]))
        .draw_order(DrawOrder::EarliestPurchase)
        .refunds(Refunds::through_day(7))
        .alerts(Alerts::new().low_under(20).exhausted())
        .settled(Settlement::Monthly { day: 1, hour: 0 })
        .assume(Topic::Balance, "The vendor settles on the 1st to 3rd; the 1st is taken.")
        .examples(crate::examples::all)
        .build()
}
