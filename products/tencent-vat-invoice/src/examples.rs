//! The vendor's worked examples, and ours for the rules that it shows none of.

use ratebook_core::*;

use crate::names::{Api::Verify, PAGE, Pack};

pub(crate) fn all() -> Result<Vec<Example>> {
    let order = |pack, at| Time::beijing(at).map(|at| Order::new(pack, at));
    let holding = |order| Account::new().order(order);
    Ok(vec![
        Example::vendor("a year on three 100k packs", PAGE)
            .account(holding(order(Pack::K100, "2025-01-01")?.count(3)))
            .calls("2025-01-20", Verify, 100_000)
            .calls("2025-06-20", Verify, 100_000)
            .calls("2025-12-20", Verify, 100_000)
            .costs("72000"),
        Example::vendor("free quota, then a pack, then postpaid", PAGE)
            .account(holding(order(Pack::K1, "2025-03-01")?).opened(Time::beijing("2025-03-01")?))
            .calls("2025-03-11 14:20", Verify, 2_500)
            .costs("715"),
        Example::vendor("postpaid only", PAGE).calls("2025-03-10", Verify, 11_000).costs("3080"),
        Example::ours("one more call would cost less")
            .calls("2025-03-10", Verify, 10_000)
            .calls("2025-04-10", Verify, 10_001)
            .costs("5800.28"),
        Example::ours("pack calls do not pick the tier")
            .account(holding(order(Pack::K10, "2025-03-01")?))
            .calls("2025-03-10", Verify, 15_000)
            .costs("4100"),
        Example::ours("most failed calls are free")
            .calls("2025-03-10", Verify, 100)
            .calls("2025-03-10", Call::from(Verify).failed("ResourceNotFound.NoInvoice"), 20)
            .calls("2025-03-10", Call::from(Verify).failed("FailedOperation.InvoiceMismatch"), 10)
            .calls("2025-03-10", Call::from(Verify).failed("RequestLimitExceeded"), 500)
            .costs("39"),
        Example::ours("unpriced above a million")
            .calls("2025-03-10", Verify, 1_000_001)
            .calls("2025-04-10", Verify, 1_000_000)
            .costs("250000"),
        Example::ours("a negotiated price above a million")
            .account(Account::new().set(Setting::negotiated_price(Decimal::new(22, 2))))
            .calls("2025-03-10", Verify, 2_000_000)
            .costs("440000"),
        Example::ours("an unused pack refunded on the last day")
            .account(holding(
                order(Pack::K10, "2025-03-28 09:00")?
                    .refunded(Time::beijing("2025-04-04 23:59:59")?),
            ))
            .calls("2025-04-10", Verify, 100)
            .costs("30"),
        Example::ours("overdue with no published arrears policy")
            .account(Account::new().top_up(Time::beijing("2025-03-01")?, Decimal::from(100)))
            .calls("2025-03-10", Verify, 500)
            .costs("150"),
    ])
}
