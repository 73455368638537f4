//! What a bill or a plan shows on both sides of an instant, and which notes it has.

mod common;

use std::time::{Duration, UNIX_EPOCH};

use common::*;
use ratebook_core::*;

fn list() -> PriceList {
    let list = PriceList::new("2024-01-01", "made up").pack(Pack::Small, 10, "5", 3);
    list.postpaid(Flat::new("1").unwrap())
}

fn store(prices: PriceList) -> ProductBuilder {
    let refunds = Refunds::within_hours(24 * 30);
    two_meters().prices(prices).draw_order(DrawOrder::SoonestExpiry).refunds(refunds)
}

fn order(bought: &str) -> Order {
    Order::new(Pack::Small, at(bought)).api(Api::Read)
}

fn tally(product: ProductBuilder, account: Account, rows: &[(&str, u64)]) -> Tally {
    let mut tally = Tally::new(&product.build().unwrap(), account).unwrap();
    rows.iter().for_each(|(time, calls)| tally.record(at(time), Api::Read, *calls).unwrap());
    tally
}

fn holding(order: Order, rows: &[(&str, u64)]) -> Tally {
    tally(store(list()), Account::new().order(order), rows)
}

fn march(tally: Tally) -> Bill {
    let month = Month::new(2025, 3).unwrap();
    bill(&[tally], View::new().from(month).to(month)).unwrap()
}

fn notes(bill: &Bill, words: &str) -> bool {
    bill.notes.iter().any(|note| note.text.contains(words))
}

#[test]
fn a_bill_lists_the_packs_in_force_in_its_months() {
    let is_listed = |bought| !march(holding(order(bought), &[])).packs.is_empty();
    assert_eq!(["2024-12-01", "2024-12-01 00:00:01"].map(is_listed), [false, true]);
    assert_eq!(["2025-03-31 23:59:59", "2025-04-01"].map(is_listed), [true, false]);
}

#[test]
fn a_pack_stands_as_at_the_end_of_the_last_month() {
    let (last, after) = (at("2025-03-31 23:59:59"), at("2025-04-01"));
    let status = |order, rows: &[_]| march(holding(order, rows)).packs.remove(0);
    let state = |refunded| status(order("2025-03-20").refunded(refunded), &[]).state;
    assert_eq!([last, after].map(state), [PackState::Refunded, PackState::Active]);
    let left = |read| status(order("2025-03-20").left(4, read), &[]).left;
    assert_eq!([last, after].map(left), [4, 10]);
    let drawn = status(order("2025-03-20"), &[("2025-03-31 23:59:59", 1), ("2025-04-01", 2)]);
    assert_eq!((drawn.left, drawn.burn_down.last().unwrap().1), (9, 9));
}

#[test]
fn a_reading_holds_against_the_log() {
    let read = |left, calls| {
        march(holding(order("2025-03-01").left(left, at("2025-03-10")), &[("2025-03-05", calls)]))
    };
    let (agrees, conflicts) = (read(4, 5), read(4, 9));
    assert_eq!((agrees.packs[0].unlogged, agrees.total), (1, 5.into()));
    assert_eq!((conflicts.packs[0].left, conflicts.total), (4, 8.into()));
    assert_eq!([&agrees, &conflicts].map(|bill| notes(bill, "console's reading")), [false, true]);
    assert!(read(0, 9).packs[0].ran_out.is_none() && read(0, 10).packs[0].ran_out.is_some());
}

#[test]
fn a_refund_goes_by_what_is_known_at_its_instant() {
    let ask = |order: Order, time| holding(order, &[]).refunds(at(time)).unwrap().remove(0);
    let is_due =
        |order: &Order, times: [_; 2]| times.map(|t| ask(order.clone(), t).amount.is_some());
    let (bought, around) = (order("2025-03-01"), ["2025-03-09 23:59:59", "2025-03-10"]);
    assert_eq!(is_due(&bought, ["2025-02-28 23:59:59", "2025-03-01"]), [false, true]);
    assert_eq!(is_due(&bought.clone().refunded(at("2025-03-10")), around), [true, false]);
    assert_eq!(is_due(&bought.clone().left(9, at("2025-03-10")), around), [true, false]);
    let advises = |left| {
        ask(bought.clone().count(2).left(left, at("2025-03-02")), around[0]).why.contains("own")
    };
    assert_eq!([10, 9].map(advises), [true, false]);
}

#[test]
fn an_instant_within_an_hour_has_to_be_split_first() {
    let (mut unsplit, instant) = (holding(order("2025-03-01"), &[]), at("2025-03-02 10:20"));
    let mut split = unsplit.clone();
    split.split_at(instant).unwrap();
    for time in ["2025-03-02 10:10", "2025-03-02 10:40"] {
        split.record(at(time), Api::Read, 1).unwrap();
        unsplit.record(at(time), Api::Read, 1).unwrap();
    }
    assert_eq!(split.refunds(instant).unwrap()[0].used, 1);
    assert!(unsplit.refunds(instant).unwrap_err().reason().contains("split_at"));
}

#[test]
fn a_purchase_counts_packs_and_a_gift_names_its_pack() {
    let gift = Gift::pack(Pack::Small, at("2025-03-02")).api(Api::Write);
    let account = Account::new().order(order("2025-03-01").count(3)).gift(gift);
    let bill = march(tally(store(list()), account, &[]));
    assert_eq!(bill.statements[0].lines[0].quantity, 3.into());
    assert!(bill.packs.iter().all(|pack| pack.pack == Some("small")) && bill.packs.len() == 2);
}

#[test]
fn a_pack_on_sale_for_one_meter_needs_no_api() {
    let prices = list().on([Api::Write]).pack(Pack::Large, 50, "9", 1);
    let account = Account::new().order(Order::new(Pack::Large, at("2025-03-01")));
    assert_eq!(march(tally(store(prices), account, &[])).packs[0].meter, Api::Write);
}

#[test]
fn tiers_run_on_across_a_change_of_price() {
    let prices = |date, first, then| {
        let tiers = Tiers::graduated().up_to(10, first).above(then).unwrap();
        PriceList::new(date, "made up").postpaid(tiers)
    };
    let product = two_meters().prices(prices("2025-01-01", "1", "2"));
    let product = product.prices(prices("2025-03-15", "10", "20"));
    let bill =
        march(tally(product, Account::new(), &[("2025-03-14 23:59:59", 8), ("2025-03-15", 5)]));
    assert_eq!(bill.total, (8 + 2 * 10 + 3 * 20).into());
    assert!(bill.statements[0].lines[1].why.contains("list of 2025-03-15"));
}

#[test]
fn an_hour_is_one_row_wherever_packs_cut_it() {
    let account = Account::new().order(order("2025-03-01")).order(order("2025-03-02 10:20"));
    let tally = tally(store(list()), account, &[("2025-03-02 10:10", 1), ("2025-03-02 10:40", 2)]);
    let hours = &bill(&[tally], View::new().by_hour(true)).unwrap().statements[0].hours;
    assert_eq!(Vec::from_iter(hours.iter().map(|hour| hour.quantity)), [3.into()]);
}

#[test]
fn a_one_time_quota_much_older_than_the_log_is_warned_of() {
    let is_warned = |grant, opened, calls| {
        let account = Account::new().opened(at(opened));
        let bill =
            march(tally(store(list().grant(grant)), account, &[("2025-03-31 12:00", calls)]));
        notes(&bill, "too full")
    };
    assert!(is_warned(Grant::once(5, 12), "2025-03-01 11:59:59", 1));
    assert!(!is_warned(Grant::once(5, 12), "2025-03-01 12:00:00", 1));
    assert!(!is_warned(Grant::once(5, 12), "2025-01-01", 0));
    assert!(!is_warned(Grant::monthly(5), "2025-01-01", 1));
}

#[test]
fn notes_come_most_pressing_first_and_only_where_they_apply() {
    let product = || store(list()).assume(Topic::Packs, "About packs.");
    let bill = march(tally(product(), Account::new().order(order("2025-03-01")), &[]));
    assert!(notes(&bill, "About packs.") && bill.notes[0].kind == NoteKind::Warning);
    assert!(!notes(&march(tally(product(), Account::new(), &[("2025-03", 1)])), "About packs."));

    let topped_up = || Account::new().top_up(at("2025-01-01"), 1.into());
    let unsettled = march(tally(store(list()), topped_up(), &[("2025-03", 2)]));
    assert!(notes(&unsettled, "settlement time is not known"));
    let tiers = Tiers::volume().up_to(10, "1").up_to(20, "0.5").then_contact_sales().unwrap();
    let by_volume = || store(PriceList::undated("made up").postpaid(tiers.clone()));
    let with_calls = |calls| march(tally(by_volume(), topped_up(), &[("2025-03", calls)]));
    assert_eq!([5, 6].map(|calls| notes(&with_calls(calls), "cheaper tier")), [false, true]);
    assert!(notes(&with_calls(21), "`negotiated_price`") && notes(&with_calls(21), "too high"));
}

#[test]
fn a_plan_spans_at_most_120_months_and_lists_the_packs_still_held() {
    let span = |last| tally(store(list()), Account::new(), &[("2025-01", 1), (last, 1)]).plan();
    assert!(span("2034-12").is_ok() && span("2035-01").is_err());
    let held = |bought| holding(order(bought), &[("2025-03", 1)]).plan().unwrap().held.len();
    assert_eq!(["2024-12-01", "2024-12-01 00:00:01"].map(held), [0, 1]);
}

#[test]
fn other_demand_has_no_total_where_it_would_void_a_refund() {
    let account = Account::new().order(order("2025-03-01"));
    let account = account.order(order("2025-03-02").refunded(at("2025-03-20")));
    let plan = tally(store(list()), account, &[("2025-03-10", 10)]).plan().unwrap();
    assert_eq!(Vec::from_iter(plan.what_if.iter().map(|w| w.total)), [Some(5.into()), None]);
}

#[test]
fn the_stock_counters_refuse_values_of_another_kind() {
    let blocks = StartedBlocks::new(Field::count("words", ""), 20).unwrap();
    let product = Product::builder("acme-talk", "Talk", VENDOR)
        .apis::<Api>()
        .meter(Meter::sum("words", Unit::CALL).counts([Api::Read], blocks))
        .meter(
            Meter::sum("speech", Unit::CALL)
                .counts([Api::Write], StartedSeconds::new(Field::decimal("seconds", ""))),
        )
        .meter(
            Meter::peak("busy", Unit::CALL)
                .counts([Api::Read], Overlap::new(Field::time("end", ""))),
        )
        .prices(PriceList::undated("made up").postpaid(Flat::new("1").unwrap()))
        .build()
        .unwrap();
    let words =
        |value: Value<'static>| product.units("words", Call::from(Api::Read).with("words", value));
    assert_eq!([20, 21].map(|count| words(count.into()).unwrap()), [1, 2]);
    assert!(words(Decimal::ONE.into()).is_err() && words(at("2025-03").into()).is_err());
    let seconds = |value: Value<'static>| {
        product.units("speech", Call::from(Api::Write).with("seconds", value))
    };
    assert_eq!(seconds(3.into()), Ok(3));
    assert!(seconds(Decimal::NEGATIVE_ONE.into()).is_err() && seconds("3".into()).is_err());

    let until = |end| Call::from(Api::Read).with("words", 1).with("end", at(end));
    let is_doubted = |end| {
        let mut tally = Tally::new(&product, Account::new()).unwrap();
        tally.record(at("2025-03-01"), until(end), 1).unwrap();
        notes(&tally.bill().unwrap(), "over a day")
    };
    assert_eq!(["2025-03-02", "2025-03-02 00:00:01"].map(is_doubted), [false, true]);
    let spread = product.quote(Month::new(2025, 3).unwrap(), until("2025-03-31"), 100);
    assert_eq!(spread.unwrap_err().field(), Some("end"));
}

#[test]
fn times_convert_and_print() {
    let (second, millis) = (Duration::from_secs(1), Duration::from_millis(1_740_758_400_250));
    assert_eq!(Time::from(UNIX_EPOCH + millis).to_string(), "2025-02-28T16:00:00.250Z");
    assert_eq!(format!("{:?}", Time::from(UNIX_EPOCH - second)), "1969-12-31T23:59:59Z");
    assert_eq!([840, 841, -841].map(|east| Zone::minutes_east(east).is_ok()), [true, false, false]);
}

/// Prices each unit at a figure that shows what the model was told of its period.
struct Telling;

impl PricingModel for Telling {
    fn table(&self, _: &Unit) -> Vec<(String, String)> {
        vec![("any".into(), "varies".into())]
    }

    fn bounds(&self) -> Vec<u64> {
        Vec::new()
    }

    fn price(&self, period: &Period<'_>) -> Result<Vec<Charge>> {
        let each = Decimal::from(period.before()) * Decimal::ONE_HUNDRED
            + Decimal::from(period.tier_count().min(50));
        Ok(vec![Charge::priced(period.units(), Price::new(each, 1)?)])
    }
}

#[test]
fn a_model_of_ones_own_is_told_its_period() {
    let later = PriceList::new("2025-03-15", "made up").postpaid(Telling);
    let product = store(list()).prices(later);
    let bill = march(tally(product, Account::new(), &[("2025-03-01", 8), ("2025-03-15", 1)]));
    assert_eq!(bill.statements[0].lines[1].amount, Some(809.into()));
}
