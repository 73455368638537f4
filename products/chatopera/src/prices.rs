//! The vendor's tables and policies.

use ratebook_core::*;

use crate::names::{Api, MeterId, Pack};

const PAGE: &str = "Chatopera, 计费及发票";
const WITHOUT_ASR: &str = "Chatopera, 计费及发票, which has not listed it since";

/// The Chatopera cloud service (Chatopera 云服务).
pub fn product() -> Result<Product> {
    let february = PriceList::new("2023-02-10", PAGE)
        .pack(Pack::K5, 5_000, "100", 3)
        .pack(Pack::K100, 100_000, "1000", 6)
        .pack(Pack::M2, 2_000_000, "10000", 12)
        .postpaid(PrepaidOnly);
    let december = PriceList::new("2023-12-15", PAGE)
        .pack(Pack::K5, 5_000, "100", 1)
        .pack(Pack::K100, 100_000, "1000", 12)
        .pack(Pack::M2, 2_000_000, "10000", 12)
        .postpaid(PrepaidOnly);
    let seconds = Field::decimal("seconds", "the audio's length, for each asr call");
    let quota = Meter::sum(MeterId::Quota.id(), Unit::new("unit", "units"))
        .counts([Api::Faq, Api::Conversation, Api::Intent], PerCall)
        .counts([Api::Asr], StartedSeconds::new(seconds.also(&["秒数", "音频时长"])));
    let vendor = Vendor::new("chatopera", "Chatopera", Currency::CNY, Zone::BEIJING);
    Product::builder("chatopera", "Chatopera cloud service", vendor)
        .also(&["Chatopera 云服务"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(quota)
        .prices(february)
        .prices(december)
        .notice(Notice::withdrawn("2024-04-12", WITHOUT_ASR).api(Api::Asr))
        .draw_order(DrawOrder::SoonestExpiry)
        .refunds(Refunds::NEVER)
        .alerts(Alerts::new().low_under(20))
        .settled(Settlement::Prepaid)
        .invoices_payments()
        .assume(Topic::DrawOrder, "After gifts, the pack that expires soonest is drawn first.")
        .assume(Topic::Rejected, "The sign-up gift counts only if the account states it.")
        .examples(crate::examples::all)
        .build()
}
