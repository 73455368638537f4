//! Unsound declarations, accounts and calls get errors that name their place and cause.

mod common;

use common::*;
use ratebook_core::*;

fn flat() -> PriceList {
    PriceList::new("2025-01-01", "made up").postpaid(Flat::new("1").unwrap())
}

fn store() -> Product {
    let prices = flat().pack(Pack::Small, 10, "5", 1).limit(Pack::Small, 2);
    two_meters().prices(prices).draw_order(DrawOrder::SoonestExpiry).build().unwrap()
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T>, wanted: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(wanted), "{message:?} lacks {wanted:?}");
}

#[test]
fn tier_tables() {
    refused(
        Tiers::volume().up_to(10, "1").up_to(10, "2").above("3"),
        "bound 10 leaves a tier empty",
    );
    refused(Tiers::volume().below(1, "1").above("3"), "leaves a tier empty");
    refused(Tiers::volume().up_to(u64::MAX, "1").above("3"), "leaves a tier empty");
    refused(Tiers::volume().up_to(10, "1").below(20, "2").above("3"), "cannot mix");
    refused(Tiers::volume().up_to(10, "1,5").above("3"), "found \"1,5\"");
    refused(Flat::new("-1"), "found \"-1\"");
    refused(Flat::per("1", 0), "per 1 or more units");
    refused(Price::new(Decimal::NEGATIVE_ONE, 1), "0 or more");
}

#[test]
fn price_lists() {
    let with =
        |list: PriceList| two_meters().draw_order(DrawOrder::SoonestExpiry).prices(list).build();
    refused(two_meters().build(), "needs a price list");
    refused(with(PriceList::undated("")), "acme-store: `read`: it has no postpaid price");
    refused(with(flat().postpaid(PrepaidOnly)), "two postpaid prices");
    refused(with(flat().on(["raed"]).grant(Grant::monthly(1))), "did you mean `read`?");
    refused(with(flat().grant(Grant::monthly(0))), "above 0");
    refused(with(flat().grant(Grant::once(1, 0))), "above 0");
    refused(with(flat().pack(Pack::Small, 0, "1", 1)), "pack `small` needs");
    refused(with(flat().pack(Pack::Small, 1, "1", 0)), "pack `small` needs");
    refused(
        with(flat().pack(Pack::Small, 1, "1", 1).pack(Pack::Small, 2, "1", 1)),
        "id of its own",
    );
    refused(with(flat().pack(Pack::Small, 1, "0.001", 1)), "at most 2 decimals");
    refused(with(flat().limit(Pack::Small, 1)), "unknown pack");
    refused(two_meters().prices(flat()).prices(flat()).build(), "oldest to newest");
    refused(two_meters().prices(flat().pack(Pack::Small, 1, "1", 1)).build(), "`draw_order`");
}

#[test]
fn products() {
    let named = |id| Product::builder(id, "", VENDOR).apis::<Api>().prices(flat());
    let both = || [Api::Read, Api::Write];
    let with = |meter: Meter| named("acme").meter(meter).build();
    let sum = || Meter::sum("calls", Unit::CALL).counts(both(), PerCall);
    let peak = || Meter::peak("calls", Unit::CALL).counts(both(), PerCall);
    for id in ["Acme", "acme--x", "9acme", "", "acme_x"] {
        refused(named(id).build(), "lower-case words");
    }
    refused(with(Meter::calls_of(Api::Read)), "every API must feed a meter");
    refused(with(Meter::sum("calls", Unit::CALL)), "no API feeds");
    refused(with(sum().counts([Api::Read], PerCall)), "feeds a meter once");
    refused(named("acme").meter(sum()).meter(sum()).build(), "two meters");
    refused(
        with(Meter::sum("calls", Unit::of("GB", 0)).counts(both(), PerCall)),
        "cannot be empty",
    );
    refused(with(sum().split_by(Field::count("zone", ""))), "a choice column");
    refused(with(peak().priced_daily()), "a peak is monthly");
    refused(with(peak().split_by(Field::choice::<Pack>("size", ""))), "a peak is monthly");
    refused(with(sum().limited_by(Field::count("most", ""), 1)), "only a peak has a limit");
    refused(with(peak().limited_by(Field::decimal("most", ""), 1)), "a limit is a count");
    let sound = || two_meters().prices(flat());
    refused(sound().setting(Field::count("calls", "")).build(), "kept for every product");
    refused(sound().setting(Field::text("note", "")).build(), "a count, a decimal or a choice");
    refused(
        sound().setting(Field::count("n", "")).setting(Field::decimal("n", "")).build(),
        "two ways",
    );
    refused(sound().alerts(Alerts::new().low_under(101)).build(), "at most 100%");
    refused(sound().alerts(Alerts::new().sent_between(10, 24)).build(), "sending hours");
    refused(sound().alerts(Alerts::new().sent_between(10, 9)).build(), "sending hours");
    refused(sound().settled(Settlement::Monthly { day: 29, hour: 0 }).build(), "day 1 to 28");
    refused(sound().settled(Settlement::Monthly { day: 1, hour: 24 }).build(), "hour 0 to 23");
    let backwards = Arrears::suspended_after_hours(2).closed_after_hours(1);
    refused(sound().arrears(backwards).build(), "suspended before");
    let mixed_up = with(peak()).unwrap();
    refused(mixed_up.units("calls", Api::Read), "mixes up a sum and a peak");
}

#[test]
fn accounts() {
    let (now, later) = (at("2025-03-10"), at("2025-04-10"));
    let order = || Order::new(Pack::Small, now).api(Api::Read);
    let with = |account| Tally::new(&store(), account);
    let ordering = |order| with(Account::new().order(order));
    refused(
        ordering(Order::new("smal", now)),
        "order 1: `pack`: unknown pack \"smal\"; did you mean `small`?",
    );
    refused(
        ordering(Order::new(Pack::Small, now)),
        "`api`: expected the API whose quota it adds to (read, write)",
    );
    refused(ordering(order().count(0)), "`count`");
    refused(ordering(order().count(u64::MAX)), "`count`: the count or amount is too large");
    refused(ordering(order().paid(Decimal::new(1, 3))), "`paid`");
    refused(ordering(order().paid(Decimal::NEGATIVE_ONE)), "`paid`");
    refused(ordering(order().left(11, now)), "`left`");
    refused(ordering(order().left(10, later)), "`left_at`");
    assert!(ordering(order().left(10, now).count(2)).is_ok());
    refused(
        with(Account::new().order(order().count(2)).order(order())),
        "order 2: `pack`: the limit",
    );
    assert!(with(Account::new().order(order().count(2)).order(order().api(Api::Write))).is_ok());
    refused(with(Account::new().gift(Gift::units(0, now, later))), "gift 1: `units`");
    refused(with(Account::new().gift(Gift::units(1, now, now))), "gift 1: `until`");
    refused(with(Account::new().top_up(now, Decimal::NEGATIVE_ONE)), "top-up 1: `amount`");
    refused(with(Account::new().set(TierBasis::Total)), "unknown setting \"tier_basis\"");
}

#[test]
fn calls() {
    let opened = at("2025-03-10 09:00");
    let mut tally = Tally::new(&store(), Account::new().opened(opened)).unwrap();
    refused(tally.record(at("2025-03-10 08:59:59"), Api::Read, 1), "before the account was opened");
    refused(tally.record(opened, Call::named("reed"), 1), "did you mean `read`?");
    refused(tally.record(opened, Call::from(Api::Read).with("size", 1), 1), "unknown column");
    refused(tally.record_row(opened, 2, &[], 1), "not one of this product");
    refused(tally.units("wrote"), "did you mean `write`?");
    tally.record(opened, Api::Read, 1).unwrap();
    assert_eq!(tally.bill().unwrap().total, Decimal::ONE);
}

#[test]
fn a_tally_refuses_what_it_could_not_bill_exactly() {
    let mut tally = Tally::new(&store(), Account::new()).unwrap();
    tally.record(at("2025-03-10 09:10"), Api::Read, 1).unwrap();
    tally.record(at("2025-03-10 09:50"), Api::Read, 1).unwrap();
    let holding = |time| Account::new().order(Order::new(Pack::Small, at(time)).api(Api::Read));
    refused(tally.set_account(holding("2025-03-10 09:50")), "already counted together");
    refused(tally.refunds(at("2025-03-10 09:30")), "already counted together");
    refused(tally.set_account(Account::new().opened(at("2025-03-11"))), "before the account");
    let other = Tally::new(&store(), holding("2025-01-01")).unwrap();
    refused(tally.clone().merge(other), "one product and account");
    refused(bill(&[tally.clone(), tally.clone()], View::new()), "merge them");
    let (march, april) = (Month::new(2025, 3).unwrap(), Month::new(2025, 4).unwrap());
    refused(bill(&[tally.clone()], View::new().from(april).to(march)), "is after the last");
    refused(plan(&[tally.clone()], PlanOptions::new().from(april)), "demand ends in 2025-03");
    tally.set_account(holding("2025-03-10 09:10")).unwrap();
    assert_eq!(tally.bill().unwrap().total, Decimal::from(5));
}

#[test]
fn two_registered_products_with_one_id() {
    fn product() -> Result<Product> {
        Ok(store())
    }
    register!(product);
    register!(product);
    refused(registered(), "acme-store: two products have this id");
}
