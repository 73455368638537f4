//! A tab that a release saved. The file is never written again: a later release must open it as it is.

use ratebook_tencent_soe::*;

const VERSION_1: &str = include_str!("kept-tab-v1.json");

fn account(bought: &str) -> Result<Account> {
    let (at, english) = (Time::beijing, Language::English);
    Ok(Account::new()
        .opened(at("2026-01")?)
        .set(concurrency_limit(100))
        .order(Order::new(Pack::K150, at(bought)?).api(english).paid(500.into()))
        .gift(Gift::units(100, at("2026-01")?, at("2026-02")?).api(english))
        .discount(Discount::percent(20.into()).from("2026-01".parse()?))
        .top_up(at("2026-01")?, 1_000.into()))
}

/// January has 60 requests at once of 4 units each. March has 100 English calls a second before the
/// pack, 200 on it, and 1,000 Chinese ones.
#[test]
fn a_tab_of_version_1_resumes_whole() -> Result<()> {
    assert!(VERSION_1.contains(r#""checksum":"2278dad98f41dd6d""#), "the kept file was changed");
    let mut tab = Tab::resume(&product()?, serde_json::from_str(VERSION_1).unwrap())?;
    assert_eq!(tab.account(), &account("2026-03-05 12:00")?);
    let totals = |tab: &Tab| {
        Ok::<_, Error>(Vec::from_iter(tab.bill()?.statements.iter().map(|s| s.total.to_string())))
    };
    // (140 × 0.005 + 10 × 30) × 0.8, and 500 + 1,100 × 0.005 × 0.8.
    assert_eq!(totals(&tab)?, ["240.56", "504.40"]);
    tab.set_account(account("2026-03-05 11:59:59")?)?;
    assert_eq!(totals(&tab)?, ["240.56", "504.00"]);
    Ok(())
}
