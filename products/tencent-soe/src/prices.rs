//! The vendor's table and policies.

use ratebook_core::*;

use crate::{
    call::Language,
    counter::{Evaluations, InProgress, peak_column},
    names::{Api, PAGE, Pack},
};

const WORDS_PER_UNIT: u64 = 20;

/// Oral evaluation, basic edition (智聆口语评测).
pub fn product() -> Result<Product> {
    let languages = [Language::English, Language::Chinese];
    let prices = PriceList::new("2024-06-26", PAGE)
        .on(languages)
        .pack(Pack::Trial10k, 10_000, "9.9", 1)
        .limit(Pack::Trial10k, 1)
        .pack(Pack::K150, 150_000, "600", 12)
        .pack(Pack::M1, 1_000_000, "3750", 12)
        .pack(Pack::M5, 5_000_000, "17500", 12)
        .pack(Pack::M50, 50_000_000, "162500", 12)
        .pack(Pack::M100, 100_000_000, "300000", 12)
        .postpaid(Flat::new("0.005")?)
        .on([Api::Concurrency])
        .postpaid(Tiers::graduated().up_to(50, "0").above("30")?);
    let evaluations = |language: Language| -> Result<Meter> {
        let counter = Evaluations::new(language, WORDS_PER_UNIT)?;
        Ok(Meter::sum(language.id(), Unit::new("unit", "units")).counts([language], counter))
    };
    let concurrency = Meter::peak(Api::Concurrency.id(), Unit::new("request", "requests"))
        .counts(languages, InProgress::new())
        .counts([Api::Concurrency], PeakReading::new(peak_column()))
        .limited_by(Field::count("concurrency_limit", "the limit set in the console"), 20)
        .note_above(50, "The concurrency peak is taken over both languages together.")
        .note_above(500, "The vendor negotiates the fee for a concurrency this high.");
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-soe", "Oral evaluation", vendor)
        .also(&["智聆口语评测", "口语评测", "口语评测（基础版）"])
        .on_vendor_bill(&["智聆口语评测", "口语评测（基础版）", "智聆口语评测（基础版）"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(evaluations(Language::English)?)
        .meter(evaluations(Language::Chinese)?)
        .meter(concurrency)
        .prices(prices)
        .notice(Notice::closed(None, "Tencent Cloud, 智聆口语评测 常见问题"))
        .draw_order(DrawOrder::SoonestExpiry)
        .refunds(Refunds::within_hours(15 * 24).less_used_at("0.005")?)
        .alerts(Alerts::new().low_under(20).exhausted().expiring(7))
        .settled(Settlement::Monthly { day: 1, hour: 8 })
        .arrears(
            Arrears::suspended_after_hours(3 * 24).closed_after_hours(10 * 24).resumes_above_zero(),
        )
        .assume(Topic::Refunds, "The refund period is counted in hours from the purchase.")
        .assume(Topic::Alerts, "The vendor publishes no alert thresholds; these are ours.")
        .assume(Topic::Balance, "The vendor gives two settlement rules; its later one is taken.")
        .examples(crate::examples::all)
        .build()
}
