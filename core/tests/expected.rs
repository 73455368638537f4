//! Demand that is spread over a month, carried forward or scaled, and when its charges fall.

mod common;

use common::*;
use ratebook_core::*;

fn flat() -> PriceList {
    PriceList::undated("made up").postpaid(Flat::new("1").unwrap())
}

fn month(text: &str) -> Month {
    text.parse().unwrap()
}

/// The day and the quantity of each hour with usage.
fn days(tally: &Tally) -> Vec<(String, Decimal)> {
    let bill = bill(std::slice::from_ref(tally), View::new().by_hour(true)).unwrap();
    let hours = bill.statements.iter().flat_map(|statement| &statement.hours);
    hours.map(|hour| (hour.hour.format("%m-%d").to_string(), hour.quantity)).collect()
}

#[test]
fn a_month_is_spread_from_the_opening_to_its_last_day() -> Result<()> {
    let product = two_meters().prices(flat()).build()?;
    let mut tally = Tally::new(&product, Account::new().opened(at("2024-02-28 12:00")))?;
    tally.record_month(month("2024-02"), Api::Read, 5)?;
    assert_eq!(days(&tally), [("02-28".into(), 3.into()), ("02-29".into(), 2.into())]);
    Ok(())
}

#[test]
fn a_rows_total_is_recorded_once() -> Result<()> {
    let bytes = Quantity::new(Field::count("bytes", ""), Field::count("total_bytes", ""));
    let meter = Meter::sum("traffic", Unit::CALL).counts([Api::Read, Api::Write], bytes);
    let product = Product::builder("acme-net", "Net", VENDOR).apis::<Api>().meter(meter);
    let product = product.prices(flat()).build()?;
    let with = |column| -> Result<_> {
        let mut tally = Tally::new(&product, Account::new())?;
        tally.record_month(month("2025-03"), Call::from(Api::Read).with(column, 7), 31)?;
        Ok((tally.units("traffic")?, days(&tally).len()))
    };
    assert_eq!([with("total_bytes")?, with("bytes")?], [(7, 1), (217, 31)]);
    assert_eq!(product.units("traffic", Api::Read).unwrap_err().field(), Some("bytes"));
    Ok(())
}

#[test]
fn a_projection_is_the_average_times_the_factor() -> Result<()> {
    let mut tally = Tally::new(&two_meters().prices(flat()).build()?, Account::new())?;
    for (time, calls) in [("2024-12-31", 999), ("2025-01-01", 100), ("2025-02-28", 301)] {
        tally.record(at(time), Api::Read, calls)?;
    }
    let (basis, next) = (month("2025-01")..=month("2025-02"), month("2025-03"));
    assert!(tally.project(basis.clone(), next, Decimal::NEGATIVE_ONE).is_err());
    assert!(tally.project(next..=month("2025-02"), next, Decimal::ONE).is_err());
    tally.project(basis.clone(), next, Decimal::ZERO)?;
    tally.project(basis, next, Decimal::new(11, 1))?;
    assert_eq!(bill(&[tally], View::new().from(next))?.total, 221.into());
    Ok(())
}

#[test]
fn daily_and_monthly_settlements_draw_the_balance_on_time() -> Result<()> {
    let overdue = |settlement| -> Result<Time> {
        let product = two_meters().prices(flat()).settled(settlement).build()?;
        let mut tally = Tally::new(&product, Account::new().top_up(at("2025-03"), Decimal::ONE))?;
        tally.record(at("2025-03-10 09:30"), Api::Read, 2)?;
        Ok(tally.bill()?.service[0].at.into())
    };
    assert_eq!(overdue(Settlement::Daily)?, at("2025-03-11"));
    assert_eq!(overdue(Settlement::Monthly { day: 3, hour: 8 })?, at("2025-04-03 08:00"));
    Ok(())
}

#[test]
fn no_pack_covers_a_peak() {
    let peak =
        Meter::peak("busy", Unit::CALL).counts([Api::Read], Overlap::new(Field::time("end", "")));
    let product = two_meters().meter(peak).draw_order(DrawOrder::SoonestExpiry);
    let prices = flat().on(["busy"]).pack(Pack::Small, 1, "1", 1);
    assert_eq!(product.prices(prices).build().unwrap_err().kind(), ErrorKind::Declaration);
}

#[test]
fn a_plan_that_could_change_a_refund_makes_no_claim() -> Result<()> {
    let prices = flat().pack(Pack::Small, 10, "5", 3);
    let refunds = Refunds::within_hours(24 * 30).less_used_at("1")?;
    let product = two_meters().prices(prices).draw_order(DrawOrder::SoonestExpiry).refunds(refunds);
    let product = product.build()?;
    let is_proven = |called| -> Result<bool> {
        let order = Order::new(Pack::Small, at("2025-03-02")).api(Api::Read);
        let mut tally =
            Tally::new(&product, Account::new().order(order.refunded(at("2025-03-20"))))?;
        tally.record(at(called), Api::Read, 2)?;
        Ok(tally.plan()?.optimal)
    };
    assert_eq!([is_proven("2025-03-19 23:59:59")?, is_proven("2025-03-20")?], [false, true]);
    Ok(())
}

#[test]
fn each_meter_is_planned_at_its_own_price() -> Result<()> {
    let prices = PriceList::undated("made up").pack(Pack::Small, 10, "5", 1);
    let prices = prices.on([Api::Read]).postpaid(Flat::new("0.1")?);
    let prices = prices.on([Api::Write]).postpaid(Flat::new("1")?);
    let product = two_meters().prices(prices).draw_order(DrawOrder::SoonestExpiry).build()?;
    let mut tally = Tally::new(&product, Account::new())?;
    for api in [Api::Read, Api::Write] {
        tally.record(at("2025-03"), api, 12)?;
    }
    let plan = tally.plan()?;
    assert_eq!((plan.total, plan.optimal), (Decimal::new(820, 2), true));
    Ok(())
}
