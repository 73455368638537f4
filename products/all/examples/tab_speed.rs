//! Prints, as JSON, the nanoseconds that `Tab::charge` takes for calls in time order, after a month
//! of history and after ten. The benchmark runs it in a release build.

use std::{hint::black_box, time::Instant};

use ratebook_core::{Account, Call, Order, Product, Result, Tab, Time};
use ratebook_deepseek::{Model, Reply};
use ratebook_tencent_api_gateway::{Api as Gateway, Backend, Request};
use ratebook_tencent_soe::{Evaluation, Language, Mode};
use ratebook_tencent_vat_invoice::{Api as Vat, Pack};

const CALLS_A_MONTH: i64 = 200_000;
const MILLIS_APART: i64 = 30 * 86_400_000 / CALLS_A_MONTH;
const ROUNDS: usize = 5;

type MakeCall = fn(Time) -> Call<'static>;

/// A further month of calls, each time on a copy of the tab. The call is made within the timing.
fn nanoseconds(product: &Product, account: &Account, call: MakeCall, months: i64) -> Result<u128> {
    let end = Time::beijing("2026-11-01")?.unix_millis();
    let charge = |tab: &mut Tab, nth: i64| {
        let at = Time::from_unix_millis(end + nth * MILLIS_APART);
        tab.charge(at, call(at), 1).map(|receipt| drop(black_box(receipt)))
    };
    let mut history = Tab::new(product, account.clone())?;
    (-months * CALLS_A_MONTH..0).try_for_each(|nth| charge(&mut history, nth))?;
    let mut best = u128::MAX;
    for _ in 0..ROUNDS {
        let mut tab = history.clone();
        let start = Instant::now();
        (0..CALLS_A_MONTH).try_for_each(|nth| charge(&mut tab, nth))?;
        best = best.min(start.elapsed().as_nanos());
    }
    Ok(best / u128::from(CALLS_A_MONTH.unsigned_abs()))
}

fn main() -> Result<()> {
    let pack = Account::new().order(Order::new(Pack::K100, Time::beijing("2026-11-01")?));
    let evaluation: MakeCall = |at| {
        let end = Time::from_unix_millis(at.unix_millis() + 10 * MILLIS_APART);
        Evaluation::of_words(Language::English, Mode::Paragraph, 62).until(end).into()
    };
    let cases: [(Product, Account, MakeCall); 4] = [
        (ratebook_deepseek::product()?, Account::new(), |_| {
            Reply::new(Model::Flash, 2_000, 500).cache_hits(8_000).into()
        }),
        (ratebook_tencent_vat_invoice::product()?, pack, |_| Vat::Verify.into()),
        (ratebook_tencent_api_gateway::product()?, Account::new().set(Backend::Remote), |_| {
            Request::new(Gateway::Http, 1_024, 3_072).into()
        }),
        (ratebook_tencent_soe::product()?, Account::new(), evaluation),
    ];
    let mut entries = Vec::new();
    for (product, account, call) in &cases {
        let [short, long] = [1, 10].map(|months| nanoseconds(product, account, *call, months));
        entries.push(format!(
            r#""{}": {{"one_month": {}, "ten_months": {}}}"#,
            product.id(),
            short?,
            long?
        ));
    }
    println!("{{{}}}", entries.join(", "));
    Ok(())
}
