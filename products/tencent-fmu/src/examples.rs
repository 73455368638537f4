//! Scenarios of our own: the vendor's page has no worked example.

use ratebook_core::*;

use crate::names::{Api::*, OtherApi, Pack};

pub(crate) fn all() -> Result<Vec<Example>> {
    let order = |pack, at| Time::beijing(at).map(|at| Order::new(pack, at).api(Beautify));
    Ok(vec![
        Example::ours("each API has its own quota and tier")
            .calls("2025-03-10", Beautify, 10_500)
            .calls("2025-03-10", Lipstick, 900)
            .costs("85.50"),
        Example::ours("materials are free and filters unpriced")
            .calls("2025-03-10", Lipstick, 1_100)
            .calls("2025-03-10", OtherApi::GetModelList, 5_000)
            .calls("2025-03-10", OtherApi::StyleImage, 20)
            .costs("1"),
        Example::ours("free calls are not carried over")
            .account(Account::new().opened(Time::beijing("2025-03-31 20:00")?))
            .calls("2025-03-31 23:59:59", Lipstick, 400)
            .calls("2025-04-01 00:00:00", Lipstick, 1_600)
            .costs("6"),
        Example::ours("the earliest purchase goes first and the rest expires")
            .account(
                Account::new()
                    .order(order(Pack::K10, "2025-02-01")?)
                    .order(order(Pack::K1, "2025-01-15")?),
            )
            .calls("2025-02-10", Beautify, 6_000)
            .through("2026-02")
            .costs("100"),
        Example::ours("a pack starts from the console's reading")
            .account(
                Account::new().order(
                    order(Pack::K100, "2024-11-02")?.left(61_200, Time::beijing("2025-03-01")?),
                ),
            )
            .calls("2025-03-20", Beautify, 63_200)
            .costs("820"),
        Example::ours("an old pack with no reading is warned of")
            .account(Account::new().order(order(Pack::K100, "2024-12-12")?))
            .calls("2025-03-20", Beautify, 63_200)
            .costs("810"),
        Example::ours("alerts wait for the sending hours and merge")
            .calls("2025-03-10 21:30", Beautify, 801)
            .calls("2025-03-11 09:59", Beautify, 199)
            .calls("2025-03-10 22:00", Lipstick, 801)
            .calls("2025-03-11 09:59", Lipstick, 199)
            .costs("0"),
        Example::ours("service stops as soon as the balance is short")
            .account(
                Account::new()
                    .top_up(Time::beijing("2025-03-01")?, Decimal::from(20))
                    .top_up(Time::beijing("2025-04-03 12:00")?, Decimal::from(50)),
            )
            .calls("2025-03-10", Beautify, 4_000)
            .calls("2025-04-02", Beautify, 70)
            .calls("2025-04-05", Beautify, 500)
            .costs("30"),
    ])
}
