//! The vendor's worked examples, and ours for the rules that it shows none of.

use ratebook_core::*;

use crate::{
    call::{characters, text},
    names::{Api::*, PAGE, Pack, Voice},
};

pub(crate) fn all() -> Result<Vec<Example>> {
    let opened = Time::beijing("2025-03-01")?;
    let (new, page) = (Account::new().opened(opened), |api| characters(api, 100));
    Ok(vec![
        Example::vendor("free quota, then a pack, then postpaid", PAGE)
            .account(new.clone().order(Order::new(Pack::M100, opened).api(Standard)))
            .calls("2025-03-10", page(Standard), 500_000)
            .calls("2025-05-10", page(Standard), 600_000)
            .costs("1440"),
        Example::vendor("a month of both voices", PAGE)
            .calls("2025-03-10", page(Standard), 10_000)
            .calls("2025-03-10", page(Premium), 300_000)
            .costs("920"),
        Example::vendor("a day of long texts", PAGE)
            .calls("2025-03-10", page(LongStandard), 10_000)
            .calls("2025-03-10", page(LongPremium), 300_000)
            .costs("6150"),
        Example::ours("one free quota serves both voices")
            .account(new.clone())
            .calls("2025-03-10", page(Standard), 60_000)
            .calls("2025-03-11", page(Premium), 60_000)
            .costs("120"),
        Example::ours("within an hour standard voices draw first")
            .account(new.clone())
            .calls("2025-03-10 09:05", page(Premium), 60_000)
            .calls("2025-03-10 09:55", page(Standard), 60_000)
            .costs("120"),
        Example::ours("the free quota ends after three months, and serves no long text")
            .account(new)
            .calls("2025-05-31 23:59:59", page(Premium), 1_000)
            .calls("2025-05-31 23:59:59", page(LongPremium), 100)
            .calls("2025-06-01 00:00:00", page(Premium), 1_000)
            .costs("5.80"),
        Example::ours("an Action is billed by its voice")
            .account(Account::new().set(Voice::Premium))
            .calls("2025-03-10", text(TextToVoice, "你好, world!"), 10_000)
            .calls("2025-03-10", page(CreateTtsTask).with("voice_class", Voice::Standard), 999)
            .calls("2025-03-11", page(CreateTtsTask).with("voice_class", Voice::Standard), 1_000)
            .costs("38.98"),
    ])
}
