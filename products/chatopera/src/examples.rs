//! Scenarios of our own: the vendor's page has no worked bill.

use std::time::Duration;

use ratebook_core::*;

use crate::{
    call::asr,
    names::{Api::*, MeterId::Quota, Pack},
};

pub(crate) fn all() -> Result<Vec<Example>> {
    let at = Time::beijing;
    let holding = |pack, bought| at(bought).map(|at| Account::new().order(Order::new(pack, at)));
    Ok(vec![
        Example::ours("speech is rounded up call by call")
            .account(holding(Pack::K5, "2025-03-01")?)
            .calls("2025-03-10", asr(Duration::from_millis(1_200)), 2)
            .calls("2025-03-10", asr(Duration::from_secs(3)), 1)
            .counts(Quota, "7"),
        Example::ours("rejected until a pack is bought")
            .account(
                holding(Pack::K5, "2025-03-01")?.order(Order::new(Pack::K5, at("2025-03-20")?)),
            )
            .calls("2025-03-10", asr(Duration::from_millis(1_200)), 2_000)
            .calls("2025-03-11", Faq, 3_000)
            .calls("2025-03-20", Intent, 500)
            .costs("200"),
        Example::ours("gifts go first and are not invoiced")
            .account(
                holding(Pack::K5, "2025-01-06")?
                    .gift(Gift::pack(Pack::K100, at("2025-01-20")?))
                    .gift(Gift::units(2_000, at("2025-01-06")?, at("2025-02-06")?)),
            )
            .calls("2025-01-10", Conversation, 3_000)
            .calls("2025-01-25", Faq, 3_000)
            .through("2025-02")
            .costs("100"),
        Example::ours("a pack keeps the terms of its day")
            .account(
                holding(Pack::K5, "2023-12-14 23:59:59")?
                    .order(Order::new(Pack::K5, at("2023-12-15")?)),
            )
            .calls("2023-12-20", Faq, 1_000)
            .calls("2024-03-01", Faq, 4_500)
            .costs("200"),
    ])
}
