//! The vendor's worked examples, and ours for the rules that it shows none of.

use std::time::Duration;

use ratebook_core::*;

use crate::{
    call::audio,
    names::{Api::*, OtherApi, PAGE, Pack},
};

pub(crate) fn all() -> Result<Vec<Example>> {
    let hour = |api| audio(api, Duration::from_hours(1));
    let march = Time::beijing("2025-03-01")?;
    let holding = |order| Account::new().order(order);
    Ok(vec![
        Example::vendor("a year on two packs", PAGE)
            .account(holding(Order::new(Pack::H10000, march).api(Realtime).count(2)))
            .calls("2025-03-10", hour(Realtime), 10_000)
            .calls("2026-02-10", hour(Realtime), 10_000)
            .costs("30000"),
        Example::vendor("the rest of the free quota, then a pack, then postpaid", PAGE)
            .account(holding(Order::new(Pack::M1, march).api(Sentence)))
            .calls("2025-03-09", Sentence, 2_000)
            .calls("2025-03-10", Sentence, 2_000_000)
            .costs("3993.4"),
        Example::vendor("a month of files", PAGE)
            .calls("2025-03-10", hour(File), 255)
            .calls("2025-03-20", hour(File), 255)
            .costs("875"),
        Example::vendor("a day of sentences", PAGE)
            .calls("2025-03-10", Sentence, 215_000)
            .costs("672"),
        Example::vendor("a day in real time", PAGE)
            .calls("2025-03-10", hour(Realtime), 315)
            .costs("868"),
        Example::ours("tiers start again each day, and a bound belongs to the next")
            .calls("2025-03-09", hour(Flash), 5)
            .calls("2025-03-10 23:59:59", hour(Flash), 299)
            .calls("2025-03-11 00:00:00", hour(Flash), 300)
            .costs("1736.90"),
        Example::ours("each call is rounded up, and failures and polling are free")
            .calls("2025-03-10", audio(Stream, Duration::from_millis(1_001)), 10_800)
            .calls("2025-03-10", hour(Stream).failed("InternalError"), 100)
            .calls("2025-03-10", OtherApi::Task, 50_000)
            .costs("3.20"),
        Example::ours("a console reading in hours")
            .account(holding(
                Order::new(Pack::H1000, Time::beijing("2025-01-01")?)
                    .api(File)
                    .left_as("400 h", march),
            ))
            .calls("2025-03-10", hour(File), 510)
            .costs("1375"),
        Example::ours("files settle monthly and the rest daily")
            .account(Account::new().top_up(march, Decimal::from(20)))
            .calls("2025-03-05", hour(File), 110)
            .calls("2025-03-10", hour(Realtime), 10)
            .costs("191"),
    ])
}
