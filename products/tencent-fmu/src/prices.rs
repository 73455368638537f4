//! The vendor's table and policies.

use ratebook_core::*;

use crate::names::{Api, OtherApi::*, Pack};

const PAGE: &str = "Tencent Cloud, 人脸试妆 计费概述";

/// Face make-up (人脸试妆).
pub fn product() -> Result<Product> {
    let prices = PriceList::new("2024-12-10", PAGE)
        .grant(Grant::monthly(1_000))
        .pack(Pack::K1, 1_000, "12", 12)
        .pack(Pack::K10, 10_000, "88", 12)
        .pack(Pack::K100, 100_000, "810", 12)
        .pack(Pack::M1, 1_000_000, "7200", 12)
        .pack(Pack::M10, 10_000_000, "63000", 12)
        .postpaid(
            Tiers::volume()
                .up_to(10_000, "0.01")
                .up_to(100_000, "0.009")
                .up_to(1_000_000, "0.008")
                .above("0.007")?,
        );
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-fmu", "Face make-up", vendor)
        .also(&["人脸试妆"])
        .on_vendor_bill(&["p_face_makeup", "人脸试妆"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(Meter::calls_of(Api::Beautify))
        .meter(Meter::calls_of(Api::Lipstick))
        .free_apis([CreateModel, DeleteModel, GetModelList])
        .unpriced_apis([StyleImage, StyleImagePro])
        .prices(prices)
        .draw_order(DrawOrder::EarliestPurchase)
        .refunds(Refunds::NEVER)
        .alerts(Alerts::new().low_under(20).exhausted().sent_between(10, 22).merged())
        .settled(Settlement::Monthly { day: 1, hour: 0 })
        .arrears(Arrears::suspended_after_hours(0))
        .assume(Topic::Arrears, "The vendor settles on the 1st; 00:00 is taken.")
        .examples(crate::examples::all)
        .build()
}
