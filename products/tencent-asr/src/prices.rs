//! The vendor's tables and policies.

use ratebook_core::*;

use crate::{
    counter::Seconds,
    names::{
        Api::{self, *},
        OtherApi, PAGE, Pack,
    },
};

const H: u64 = 3_600;
const K: u64 = 1_000;

/// Five packs, then five tiers of a day's use. Hours and thousands of calls go by the same figures.
fn daily(packs: [Pack; 5], unit: u64) -> Table<10> {
    let pack = |at: usize, size: u64| Column::pack(packs[at], size * unit);
    let below = |bound: u64| Column::below(bound * unit);
    #[rustfmt::skip]
    let columns = [
        pack(0, 30), pack(1, 1_000), pack(2, 10_000), pack(3, 100_000), pack(4, 300_000),
        below(300), below(1_000), below(3_000), below(5_000), Column::ABOVE,
    ];
    Table::volume(columns).per(unit).packs_valid_for_months(12)
}

#[rustfmt::skip]
fn prices() -> PriceList {
    //                  the five packs                              the five tiers
    let hours = daily([Pack::H30, Pack::H1000, Pack::H10000, Pack::H100000, Pack::H300000], H)
        .row(Realtime, ["90", "1800", "15000", "120000", "300000", "3.2", "2.8", "2.2", "1.6", "1.2"])
        .row(Stream,   ["90", "1800", "15000", "110000", "300000", "3.2", "2.8", "2.2", "1.6", "1.2"])
        .row(Flash,    ["72", "1500", "12000", "110000", "300000", "3.1", "2.7", "2.3", "1.9", "1.3"]);
    let calls = daily([Pack::K30, Pack::M1, Pack::M10, Pack::M100, Pack::M300], K)
        .row(Sentence, ["90", "1800", "15000", "120000", "300000", "3.2", "2.8", "2.2", "1.6", "1.2"]);
    let monthly = [
        Column::pack(Pack::H60, 60 * H), Column::pack(Pack::H1000, 1_000 * H),
        Column::pack(Pack::H10000, 10_000 * H), Column::pack(Pack::H100000, 100_000 * H),
        Column::pack(Pack::H300000, 300_000 * H),
        Column::below(120_000 * H), Column::below(300_000 * H), Column::ABOVE,
    ];
    let files = Table::volume(monthly).per(H).packs_valid_for_months(12)
        .row(File,     ["90", "1200", "10000", "80000", "210000", "1.75", "1.40", "0.95"]);
    PriceList::new("2021-06-17", PAGE).table(hours).table(calls).table(files)
        .on([Realtime, Stream, Flash]).grant(Grant::monthly(5 * H))
        .on([Sentence]).grant(Grant::monthly(5_000))
        .on([File]).grant(Grant::monthly(10 * H))
}

/// Speech recognition with the standard engines (语音识别).
pub fn product() -> Result<Product> {
    let hours = |api: Api| Meter::sum(api.id(), Unit::HOUR).counts([api], Seconds::new());
    let vendor = Vendor::new("tencent", "Tencent Cloud", Currency::CNY, Zone::BEIJING);
    Product::builder("tencent-asr", "Speech recognition", vendor)
        .also(&["语音识别"])
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meters([Realtime, Stream, Flash].map(|api| hours(api).priced_daily()))
        .meter(Meter::calls_of(Sentence).priced_daily())
        .meter(hours(File).settled(Settlement::Monthly { day: 1, hour: 0 }))
        .free_apis([OtherApi::Task])
        .unpriced_apis([OtherApi::LargeModel, OtherApi::Voiceprint])
        .prices(prices())
        .postpaid_is_optional()
        .failed_calls(FailedCalls::FREE)
        .tier_basis(TierBasis::ExcludingPacks)
        .draw_order(DrawOrder::EarliestPurchase)
        .refunds(Refunds::through_day(7))
        .settled(Settlement::Daily)
        .arrears(Arrears::suspended_after_hours(24))
        .assume(Topic::Postpaid, "Prices are those of the standard engines, not the large models.")
        .assume(Topic::Arrears, "Files are settled on the 1st to 3rd; the 1st is taken.")
        .examples(crate::examples::all)
        .build()
}
