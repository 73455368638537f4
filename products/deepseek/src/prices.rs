//! The vendor's tables and policies.

use ratebook_core::*;

use crate::{
    counter::Tokens,
    examples,
    names::{
        Api,
        MeterId::{self, *},
        Model,
    },
};

const PAGE: &str = "DeepSeek, Models & Pricing";
const MILLION: u64 = 1_000_000;

/// A meter's prices per million tokens: at first, then off-peak and peak for each later table.
type TokenPrices = (MeterId, &'static str, [&'static str; 2], [&'static str; 2]);

#[rustfmt::skip]
const IN_CNY: [TokenPrices; 6] = [
    //               before      from 2026-08-17     from 2026-09-10 12:00
    (FlashCacheHit,  "0.02",     ["0.05", "0.1"],    ["0.02", "0.04"]),
    (FlashCacheMiss, "1",        ["1.5", "3"],       ["1", "2"]),
    (FlashOutput,    "2",        ["4.5", "9"],       ["4", "8"]),
    (ProCacheHit,    "0.025",    ["0.15", "0.3"],    ["0.15", "0.3"]),
    (ProCacheMiss,   "3",        ["4.5", "9"],       ["4.5", "9"]),
    (ProOutput,      "6",        ["13.5", "27"],     ["13.5", "27"]),
];

#[rustfmt::skip]
const IN_USD: [TokenPrices; 6] = [
    //               before      from 2026-08-17     from 2026-09-10 12:00
    (FlashCacheHit,  "0.0028",   ["0.007", "0.014"], ["0.003", "0.006"]),
    (FlashCacheMiss, "0.14",     ["0.22", "0.44"],   ["0.15", "0.3"]),
    (FlashOutput,    "0.28",     ["0.66", "1.32"],   ["0.6", "1.2"]),
    (ProCacheHit,    "0.003625", ["0.022", "0.044"], ["0.022", "0.044"]),
    (ProCacheMiss,   "0.435",    ["0.66", "1.32"],   ["0.66", "1.32"]),
    (ProOutput,      "0.87",     ["1.98", "3.96"],   ["1.98", "3.96"]),
];

/// The DeepSeek API, for an account that pays in CNY.
pub fn product() -> Result<Product> {
    let vendor = Vendor::new("deepseek", "DeepSeek", Currency::CNY, Zone::BEIJING);
    let product = Product::builder("deepseek", "DeepSeek API", vendor);
    declare(product, IN_CNY, "5")?.examples(examples::in_cny).build()
}

/// The DeepSeek API, for an account that pays in USD. Its hours are Beijing's too.
pub fn product_usd() -> Result<Product> {
    let vendor = Vendor::new("deepseek-usd", "DeepSeek", Currency::USD, Zone::BEIJING);
    let product = Product::builder("deepseek-usd", "DeepSeek API, in USD", vendor);
    declare(product, IN_USD, "0.75")?.examples(examples::in_usd).build()
}

fn declare(
    product: ProductBuilder,
    tokens: [TokenPrices; 6],
    per_thousand_tool_calls: &str,
) -> Result<ProductBuilder> {
    let why = "The vendor made holidays off-peak on some day from 2026-09-18 to 2026-10-17; \
               if that was later, these hours cost twice as much.";
    let holidays = Holidays::known_through("2026-12-31")
        .doubtful_days("2026-09-25", "2026-09-27", why)
        .doubtful_days("2026-10-01", "2026-10-07", why);
    let daily = Band::new("peak").hours("09:00", "12:00").hours("14:00", "18:00");
    let weekdays = daily.clone().on_weekdays();
    let working_days = weekdays.clone().not_on(holidays);

    let tool = Flat::per(per_thousand_tool_calls, 1_000)?;
    let list = |date| PriceList::new(date, PAGE).on([Search, Fetch]).postpaid(tool);
    let with_peak = |date, peak: Band, prices: [(MeterId, [&str; 2]); 6]| {
        prices.into_iter().try_fold(list(date), |list, (meter, [off_peak, in_peak])| {
            let list = list.on([meter]).postpaid(Flat::per(off_peak, MILLION)?);
            Ok::<_, Error>(list.postpaid_during(peak.clone(), Flat::per(in_peak, MILLION)?))
        })
    };
    let first = Table::volume([Column::ABOVE]).per(MILLION);
    let first = tokens.iter().fold(first, |table, row| table.row(row.0, [row.1]));
    let [august, september] = [tokens.map(|row| (row.0, row.2)), tokens.map(|row| (row.0, row.3))];

    let meter = |meter: MeterId, model: Model, kind: Tokens| {
        Meter::sum(meter.id(), Unit::new("token", "tokens")).counts([model], kind)
    };
    Ok(product
        .service_category("AI and Machine Learning")
        .apis::<Api>()
        .meter(meter(FlashCacheHit, Model::Flash, Tokens::CacheHit))
        .meter(meter(FlashCacheMiss, Model::Flash, Tokens::CacheMiss))
        .meter(meter(FlashOutput, Model::Flash, Tokens::Output))
        .meter(meter(ProCacheHit, Model::Pro, Tokens::CacheHit))
        .meter(meter(ProCacheMiss, Model::Pro, Tokens::CacheMiss))
        .meter(meter(ProOutput, Model::Pro, Tokens::Output))
        .meters([Api::Search, Api::Fetch].map(Meter::calls_of))
        .prices(list("2026-08-13").table(first))
        .prices(with_peak("2026-08-17", daily, august)?)
        .prices(with_peak("2026-08-23", weekdays, august)?)
        .prices(with_peak("2026-09-10 12:00", working_days, september)?.checked("2026-10-17"))
        .failed_calls(FailedCalls::FREE)
        .settled(Settlement::AtOnce))
}
