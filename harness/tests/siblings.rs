//! Made-up products, which show what the core can express by declaration alone.

use ratebook_core::*;
use ratebook_harness::{check_examples, check_laws};

ids! {
    enum Api { Detect = "detect", Compare = "compare" }
    enum Pack { K1 = "1k" }
}
use Api::{Compare, Detect};

const ACME: Vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);

fn list() -> PriceList {
    PriceList::new("2025-01-01", "Acme, made-up prices")
}

fn pooled() -> Meter {
    Meter::sum("calls", Unit::CALL).counts([Detect, Compare], PerCall)
}

fn sibling(meter: Meter, prices: PriceList) -> ProductBuilder {
    Product::builder("acme-face", "Faces", ACME).apis::<Api>().meter(meter).prices(prices)
}

fn opened(time: &str) -> Result<Account> {
    Ok(Account::new().opened(Time::beijing(time)?))
}

#[track_caller]
fn holds(product: ProductBuilder, examples: fn() -> Result<Vec<Example>>) -> Product {
    let product = product.examples(examples).build().unwrap();
    check_examples(&product).unwrap();
    check_laws(&product).unwrap();
    product
}

#[test]
fn daily_tiers_under_a_monthly_free_quota() -> Result<()> {
    let tiers = Tiers::volume().up_to(100, "1").above("0.5")?;
    let product =
        sibling(pooled().priced_daily(), list().grant(Grant::monthly(50)).postpaid(tiers));
    holds(product.settled(Settlement::Daily), || {
        let days = Example::ours("three days")
            .calls("2025-03-01 23:59:59", Detect, 60)
            .calls("2025-03-02 00:00:00", Detect, 100)
            .calls("2025-03-03", Detect, 101);
        Ok(vec![days.costs("160.50")])
    });
    Ok(())
}

#[test]
fn bounds_that_belong_to_the_upper_tier() -> Result<()> {
    let tiers = Tiers::volume().below(1_000, "0.10").above("0.08")?;
    let product = holds(sibling(pooled(), list().postpaid(tiers)), || {
        let month = |calls| Example::ours("a month").calls("2025-03", Detect, calls);
        Ok(vec![month(999).costs("99.90"), month(1_000).costs("80"), month(1_001).costs("80.08")])
    });
    assert!(text::sheet(&product.sheet()?).to_string().contains("1,000 or more: 0.08 per call"));
    Ok(())
}

#[test]
fn apis_pooled_on_one_quota() -> Result<()> {
    let prices = list()
        .grant(Grant::monthly(100))
        .pack(Pack::K1, 1_000, "50", 1)
        .postpaid(Flat::new("0.1")?);
    holds(sibling(pooled(), prices).draw_order(DrawOrder::SoonestExpiry), || {
        let account = Account::new().order(Order::new(Pack::K1, Time::beijing("2025-03")?));
        let both =
            Example::ours("both").calls("2025-03", Detect, 600).calls("2025-03", Compare, 600);
        Ok(vec![both.account(account).costs("60")])
    });
    Ok(())
}

#[test]
fn a_grant_from_the_month_after_opening() -> Result<()> {
    let prices = list().grant(Grant::monthly(10).from_next_month()).postpaid(Flat::new("1")?);
    holds(sibling(pooled(), prices), || {
        let call =
            |time| Ok(Example::ours("").account(opened("2025-03-10")?).calls(time, Detect, 10));
        Ok(vec![call("2025-03-31 23:59:59")?.costs("10"), call("2025-04-01")?.costs("0")])
    });
    Ok(())
}

#[test]
fn a_grant_that_lasts_three_months_once() -> Result<()> {
    holds(sibling(pooled(), list().grant(Grant::once(10, 3)).postpaid(Flat::new("1")?)), || {
        let first = Example::ours("").account(opened("2025-03-10")?).calls("2025-03-10", Detect, 4);
        let then = |time| first.clone().calls(time, Detect, 7);
        Ok(vec![then("2025-06-09 23:59:59").costs("1"), then("2025-06-10").costs("7")])
    });
    Ok(())
}

#[test]
fn characters() -> Result<()> {
    let counter =
        Quantity::new(Field::count("characters", ""), Field::count("total_characters", ""));
    let meter =
        Meter::sum("text", Unit::new("character", "characters")).counts([Detect, Compare], counter);
    holds(sibling(meter, list().postpaid(Flat::per("58", 1_000_000)?)), || {
        let text = Example::ours("text")
            .calls("2025-03", Call::from(Detect).with("characters", 250), 6_000)
            .calls("2025-03", Call::from(Detect).with("total_characters", 500_000), 9);
        Ok(vec![text.counts("text", "2000000").costs("116")])
    });
    Ok(())
}

#[test]
fn each_line_rounded() -> Result<()> {
    let product = Product::builder("acme-face", "Faces", ACME)
        .apis::<Api>()
        .meter(Meter::calls_of(Detect))
        .meter(Meter::calls_of(Compare))
        .prices(list().postpaid(Flat::new("0.005")?));
    holds(product.round_each_line(), || {
        Ok(vec![
            Example::ours("")
                .calls("2025-03", Detect, 1)
                .calls("2025-03", Compare, 1)
                .costs("0.02"),
        ])
    });
    Ok(())
}

#[test]
fn another_currency_and_zone_are_never_added_to_ours() -> Result<()> {
    let vendor = Vendor::new("acme-us", "Acme US", Currency::USD, Zone::minutes_east(-8 * 60)?);
    let prices = list().grant(Grant::monthly(10)).postpaid(Flat::new("1")?);
    let abroad = Product::builder("acme-us", "", vendor)
        .apis::<Api>()
        .meter(pooled())
        .prices(prices.clone());
    let abroad = holds(abroad, || {
        let then = |time| Example::ours("").calls("2025-03", Detect, 10).calls(time, Detect, 5);
        Ok(vec![then("2025-04-01T07:59:59Z").costs("5"), then("2025-04-01T08:00:00Z").costs("0")])
    });
    let home = sibling(pooled(), prices).build()?;
    assert_eq!(abroad.quote(Month::new(2025, 3)?, Detect, 1)?.currency, "USD");
    let tallies = [Tally::new(&home, Account::new())?, Tally::new(&abroad, Account::new())?];
    assert!(bill(&tallies, View::new()).unwrap_err().reason().contains("never added"));
    Ok(())
}

/// Megabytes times milliseconds.
struct MemoryTime;

impl UnitCounter for MemoryTime {
    fn describe(&self) -> String {
        "memory times duration".into()
    }

    fn columns(&self) -> Vec<Field> {
        vec![Field::count("megabytes", ""), Field::count("milliseconds", "")]
    }

    fn count(&self, row: &mut Row<'_>) -> Result<Count> {
        let (memory, time) =
            row.count(0).zip(row.count(1)).ok_or(Error::invalid("both are required"))?;
        memory.checked_mul(time).map(Count::PerCall).ok_or_else(Error::overflow)
    }
}

/// 3.00 for each started block, unless told to lose a unit.
struct Blocks {
    size: u64,
    loses: u64,
}

impl PricingModel for Blocks {
    fn table(&self, unit: &Unit) -> Vec<(String, String)> {
        vec![(format!("each started {}", unit.show(self.size)), "3".into())]
    }

    fn bounds(&self) -> Vec<u64> {
        Vec::new()
    }

    fn price(&self, period: &Period<'_>) -> Result<Vec<Charge>> {
        let amount = Decimal::from(period.units().div_ceil(self.size)) * Decimal::from(3);
        Ok(vec![Charge::priced(period.units() - self.loses, Price::new(amount, period.units())?)])
    }
}

#[test]
fn gb_seconds_with_a_counter_and_a_model_of_its_own() -> Result<()> {
    const GB_SECOND: u64 = 1_024 * 1_000;
    let meter =
        Meter::sum("compute", Unit::of("GB-s", GB_SECOND)).counts([Detect, Compare], MemoryTime);
    let prices = list()
        .pack(Pack::K1, 1_000 * GB_SECOND, "20", 12)
        .postpaid(Blocks { size: 100 * GB_SECOND, loses: 0 });
    let run = || Call::from(Detect).with("megabytes", 512).with("milliseconds", 200);
    let product = holds(sibling(meter, prices).draw_order(DrawOrder::SoonestExpiry), || {
        let run = Call::from(Detect).with("megabytes", 512).with("milliseconds", 200);
        Ok(vec![Example::ours("").calls("2025-03", run, 2_010).counts("compute", "201").costs("9")])
    });
    let mut tally = Tally::new(&product, Account::new())?;
    tally.record_month(Month::new(2025, 3)?, run(), 12_010)?;
    assert_eq!(tally.plan()?.total.to_string(), "29.00");
    Ok(())
}

#[test]
fn the_harness_catches_broken_products() -> Result<()> {
    let faults = |product: ProductBuilder| -> Result<String> {
        let product = product.build()?;
        let checks = [check_examples(&product), check_laws(&product)];
        Ok(checks.iter().filter_map(|check| Some(check.as_ref().err()?.to_string())).collect())
    };
    let lossy = faults(sibling(pooled(), list().postpaid(Blocks { size: 10, loses: 1 })))?;
    assert!(lossy.contains("accounted for 0 of 1 units") && lossy.contains("declares no example"));
    let unsourced = sibling(pooled(), PriceList::undated(" ").postpaid(Flat::new("1.004")?));
    let wrong = faults(unsourced.examples(|| {
        let example = Example::ours("off").calls("2025-03", Detect, 100);
        Ok(vec![
            example.clone().costs("100").counts("calls", "101").charges(["calls"], "100"),
            example,
        ])
    }))?;
    for fault in
        ["no source", "the total is 100.40", "quantity of calls", "amount of calls", "no figure"]
    {
        assert!(wrong.contains(fault), "{wrong} lacks {fault}");
    }
    Ok(())
}
