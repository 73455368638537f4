//! The vendor's tables and policies.

use ratebook_core::*;

use crate::{
    counter::{Characters, voice_column},
    names::{
        Api::{self, *},
        OtherApi, PAGE, Pack, Voice,
    },
};

const MILLION: u64 = 1_000_000;

#[rustfmt::skip]
fn prices() -> PriceList {
    let columns = [
        Column::pack(Pack::M100, 100 * MILLION), Column::pack(Pack::B1, 1_000 * MILLION),
        Column::pack(Pack::B10, 10_000 * MILLION), Column::ABOVE,
    ];
    let general = Table::volume(columns).per(10_000).packs_valid_for_months(12)
        .row(Standard, ["1400", "12000", "100000", "0.2"])
        .row(Premium,  ["2100", "18000", "150000", "0.3"]);
    let columns = [
        Column::below(100_000), Column::below(MILLION), Column::below(10 * MILLION),
        Column::below(30 * MILLION), Column::ABOVE,
    ];
    let long = Table::volume(columns).per(10_000)
        .row(LongStandard, ["1.9", "1.7", "1.5", "1.3", "1.2"])
        .row(LongPremium,  ["2.8", "2.6", "2.4", "2.2", "2.0"]);
    PriceList::undated(PAGE).table(general).table(long)
        .on([Standard, Premium]).shared_grant(Grant::once(8 * MILLION, 3))
}

/// Text to speech (语音合成).
pub fn product() -> Result<Product> {
    let meter = |api: Api, action, voice| {
        Meter::sum(api.id(), Unit::new("character", "characters"))
            .counts([api], Characters::new(None))
            .counts([action], Characters::new(Some(voice)))
    };
    let long =
        |api, voice| meter(api, CreateTtsTask, voice).priced_daily().settled(Settlement::Daily);
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-tts", "Text to speech", vendor)
        .also(&["语音合成"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(meter(Standard, TextToVoice, Voice::Standard))
        .meter(meter(Premium, TextToVoice, Voice::Premium))
        .meter(long(LongStandard, Voice::Standard))
        .meter(long(LongPremium, Voice::Premium))
        .free_apis([OtherApi::TaskStatus])
        .unpriced_apis([OtherApi::LargeModel])
        .setting(voice_column())
        .prices(prices())
        .draw_order(DrawOrder::EarliestPurchase)
        .refunds(Refunds::through_day(7))
        .settled(Settlement::Monthly { day: 1, hour: 0 })
        .arrears(Arrears::suspended_after_hours(24))
        .assume(Topic::Grants, FREE_QUOTA)
        .assume(Topic::Arrears, "The vendor gives no day for a month's charges; the 1st is taken.")
        .examples(crate::examples::all)
        .build()
}

const FREE_QUOTA: &str = "The free quota is taken as claimed at `opened`. Within an hour, \
                          standard voices draw on it first.";
