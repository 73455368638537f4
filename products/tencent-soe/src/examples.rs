//! The vendor's worked examples, and ours for the rules that it shows none of.

use ratebook_core::*;

use crate::{
    call::{Evaluation, Language::*, Mode, concurrency_limit, console_peak},
    names::{Api, PAGE, Pack},
};

const ENGLISH: &str = "When the rain stopped, we walked down to the harbour - slowly - and \
                       watched the last fishing boats come home before dark.";
const CHINESE: &str = "2025年春天，我们一家人坐火车去杭州看西湖。";

pub(crate) fn all() -> Result<Vec<Example>> {
    let order = |pack, at| Time::beijing(at).map(|at| Order::new(pack, at).api(English));
    let four_packs = Account::new().order(order(Pack::M5, "2025-01-01")?.count(4));
    let sentence = |language| Evaluation::of_words(language, Mode::Sentence, 12);
    let until = |language, end| Time::beijing(end).map(|end| sentence(language).until(end));
    Ok(vec![
        Example::vendor("62 words", PAGE)
            .calls("2025-03-10", Evaluation::of_words(English, Mode::Paragraph, 62), 1)
            .counts(English, "4"),
        Example::vendor("a year on four 5m packs", PAGE)
            .account(four_packs.clone())
            .calls("2025-01-15", sentence(English), 10_000_000)
            .calls("2025-11-15", sentence(English), 10_000_000)
            .costs("70000"),
        Example::vendor("beyond the packs", PAGE)
            .account(four_packs.clone())
            .calls("2025-01-15", sentence(English), 11_000_000)
            .calls("2025-11-15", sentence(English), 11_000_000)
            .costs("80000"),
        Example::vendor("English packs do not serve Chinese", PAGE)
            .account(four_packs)
            .calls("2025-01-15", sentence(English), 17_000_000)
            .calls("2025-01-15", sentence(Chinese), 3_000_000)
            .costs("85000"),
        Example::vendor("postpaid only", PAGE)
            .calls("2025-03-10", sentence(English), 3_000_000)
            .costs("15000"),
        Example::vendor("a concurrency of 180", PAGE)
            .account(Account::new().set(concurrency_limit(300)))
            .calls("2021-12-09", console_peak(180), 1)
            .costs("3900"),
        Example::ours("texts in each mode")
            .calls("2025-03-10", Evaluation::of_text(English, Mode::Paragraph, ENGLISH), 100)
            .calls("2025-03-10", Evaluation::of_text(English, Mode::Sentence, ENGLISH), 100)
            .calls("2025-03-10", Evaluation::of_text(Chinese, Mode::FreeTalk, CHINESE), 100)
            .calls("2025-03-10", Call::from(Chinese).with("words", 41), 10)
            .calls("2025-03-10", Chinese, 10)
            .counts(English, "300")
            .counts(Chinese, "240"),
        Example::ours("concurrency from start and end times")
            .account(Account::new().set(concurrency_limit(65)))
            .calls("2025-03-31 23:59:50", until(English, "2025-03-31 23:59:55")?, 60)
            .calls("2025-03-31 23:59:55", until(Chinese, "2025-04-01 00:00:05")?, 40)
            .calls("2025-04-01 00:00:00", until(English, "2025-04-01 00:00:01")?, 30)
            .charges([Api::Concurrency], "750"),
        Example::ours("the soonest to expire goes first")
            .account(
                Account::new()
                    .order(order(Pack::K150, "2025-03-01")?)
                    .order(order(Pack::Trial10k, "2025-03-10")?),
            )
            .calls("2025-03-20", sentence(English), 10_000)
            .calls("2025-06-01", sentence(English), 150_000)
            .costs("609.90"),
        Example::ours("a pack is about to expire")
            .account(Account::new().order(order(Pack::Trial10k, "2025-01-31 09:30")?))
            .calls("2025-02-28 09:29:59", sentence(English), 4_000)
            .calls("2025-02-28 09:30:00", sentence(English), 1_000)
            .costs("14.90"),
        Example::ours("a refund less the units used")
            .account(
                Account::new()
                    .order(order(Pack::K150, "2025-03-01")?.refunded(Time::beijing("2025-03-16")?)),
            )
            .calls("2025-03-05", sentence(English), 20_000)
            .costs("100"),
        Example::ours("overdue, suspended and closed")
            .account(Account::new().top_up(Time::beijing("2025-03-01")?, Decimal::from(10)))
            .calls("2025-03-10", sentence(English), 3_000)
            .calls("2025-04-05", sentence(English), 200)
            .costs("16"),
    ])
}
