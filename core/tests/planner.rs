//! The planner against exhaustive search through the engine, on small made-up products.

mod common;

use common::*;
use fastrand::Rng;
use ratebook_core::*;

const MONTHS: [&str; 5] = ["2025-01", "2025-02", "2025-03", "2025-04", "2025-05"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// One validity and steep tier cliffs.
    Cliffs,
    /// Mixed validities, a flat price or none, and sometimes two meters that round together.
    Validities,
    /// One month that takes many packs of three sizes, so that baskets are cut off by bounds.
    Baskets,
    Anything,
    /// Shared grants, bands, fees, started blocks, discounts and postpaid use switched off.
    Contracts,
}

struct Case {
    tally: Tally,
    /// The account without its orders.
    contract: Account,
    months: usize,
    offers: Vec<(Api, Pack)>,
}

fn price_list(rng: &mut Rng, kind: Kind, date: &'static str, packs: &[(Pack, u64)]) -> PriceList {
    let (mut list, validity) = (PriceList::new(date, "made up"), rng.u16(1..=3));
    for &(pack, units) in packs {
        let mixed = kind == Kind::Validities || (kind == Kind::Anything && rng.bool());
        let months = if mixed { rng.u16(1..=4) } else { validity };
        list = list.pack(pack, units, figure(units * rng.u64(4..=10) - rng.u64(0..2), 2), months);
        if kind != Kind::Cliffs && rng.u8(..5) == 0 {
            list = list.limit(pack, rng.u64(1..=2));
        }
    }
    if rng.u8(..4) == 0 {
        list = list.grant(Grant::monthly(rng.u64(1..3)));
    }
    let (bound, dear, cheap) = (rng.u64(2..6), rng.u64(100..400), rng.u64(10..100));
    let (bound, dear, cheap) = match kind {
        Kind::Baskets => (rng.u64(5..40), rng.u64(60..130), rng.u64(30..70)),
        _ => (bound, dear, cheap),
    };
    let tiers = |table: TierTable| table.up_to(bound, figure(dear, 3));
    if kind == Kind::Contracts {
        return with_further_rules(rng, list, tiers, cheap);
    }
    match (kind, rng.u8(..6)) {
        (Kind::Validities, 0 | 1) | (Kind::Anything, 0) => list.postpaid(PrepaidOnly),
        (Kind::Validities, _) => list.postpaid(Flat::new(figure(rng.u64(60..120), 3)).unwrap()),
        (Kind::Anything | Kind::Baskets, 1) => {
            list.postpaid(tiers(Tiers::graduated()).above("0.05").unwrap())
        }
        (_, 2) => {
            let table = tiers(Tiers::volume()).up_to(bound + 3, figure(cheap, 3));
            list.postpaid(table.then_contact_sales().unwrap())
        }
        _ => list.postpaid(tiers(Tiers::volume()).above(figure(cheap, 3)).unwrap()),
    }
}

fn with_further_rules(
    rng: &mut Rng,
    mut list: PriceList,
    tiers: impl Fn(TierTable) -> TierTable,
    cheap: u64,
) -> PriceList {
    let grants = [
        Grant::monthly(rng.u64(1..4)).for_calendar_months(2),
        Grant::every_days(2, 25),
        Grant::once(7, 2),
    ];
    if rng.bool() {
        list = list.shared_grant(grants[rng.usize(..3)]);
    }
    if rng.u8(..3) == 0 {
        let price = Flat::new(figure(rng.u64(10..300), 3)).unwrap();
        list = list
            .postpaid_during(Band::new("weekend").on([Weekday::Saturday, Weekday::Sunday]), price);
    }
    let table = if rng.bool() { Tiers::volume() } else { Tiers::graduated() };
    let list = list.monthly_fee(figure(rng.u64(..3), 1));
    match rng.u8(..4) {
        0 => list.postpaid(Flat::per_started(figure(rng.u64(10..50), 2), rng.u64(2..5)).unwrap()),
        1 => list.postpaid(Flat::new(figure(rng.u64(60..120), 3)).unwrap()),
        2 => {
            list.postpaid(tiers(table.per_started(rng.u64(2..4))).above(figure(cheap, 3)).unwrap())
        }
        _ => list.postpaid(
            tiers(table).then_fee(figure(rng.u64(..40), 2)).above(figure(cheap, 3)).unwrap(),
        ),
    }
}

fn contract(rng: &mut Rng) -> Account {
    let account = Account::new().opened(at("2024-12-10")).set(Setting::postpaid(rng.u8(..6) > 0));
    [DiscountOn::Postpaid, DiscountOn::Packs].into_iter().fold(account, |account, on| {
        let (discount, month) = (
            Discount::percent(rng.u64(..60).into()).on(on),
            MONTHS[rng.usize(..3)].parse().unwrap(),
        );
        account.discount(if rng.bool() { discount.from(month) } else { discount.to(month) })
    })
}

fn day(rng: &mut Rng, month: usize) -> Time {
    at(&format!("{}-{:02}", MONTHS[month], [1, 10, 20][rng.usize(..3)]))
}

fn case(seed: u64, kind: Kind) -> Option<Case> {
    let rng = &mut Rng::with_seed(seed);
    let both_apis = ![Kind::Cliffs, Kind::Baskets].contains(&kind) && rng.u8(..4) == 0;
    let apis = &Api::ALL[..1 + usize::from(both_apis)];
    let months = if both_apis { rng.usize(2..=3) } else { rng.usize(3..=5) };
    let sizes = [rng.u64(2..=4), rng.u64(4..=9), rng.u64(8..=18)];
    let kinds = rng.usize(1..=(10 / months / apis.len()).min(3));
    let (months, kinds, most_calls) =
        if kind == Kind::Baskets { (1, 3, 36) } else { (months, kinds, 6) };
    let packs: Vec<_> = Pack::ALL.iter().copied().zip(sizes).take(kinds).collect();

    let daily = kind == Kind::Anything && rng.u8(..6) == 0;
    let meter =
        |api| if daily { Meter::calls_of(api).priced_daily() } else { Meter::calls_of(api) };
    let mut product = Product::builder("acme-store", "Store", VENDOR)
        .apis::<Api>()
        .meter(meter(Api::Read))
        .meter(meter(Api::Write))
        .draw_order([DrawOrder::EarliestPurchase, DrawOrder::SoonestExpiry][rng.usize(..2)])
        .postpaid_is_optional()
        .prices(price_list(rng, kind, "2024-01-01", &packs));
    if [Kind::Anything, Kind::Contracts].contains(&kind) && rng.u8(..3) == 0 {
        let date = ["2025-02-01", "2025-02-15", "2025-03-01"][rng.usize(..3)];
        product = product.prices(price_list(rng, kind, date, &packs));
    }
    if [Kind::Anything, Kind::Baskets].contains(&kind) && rng.u8(..6) == 0 {
        product = product.round_each_line();
    }
    let product = product.build().unwrap();

    let contract = if kind == Kind::Contracts { contract(rng) } else { Account::new() };
    let mut account = contract.clone();
    for _ in 0..rng.u8(..3) {
        let (month, (pack, units)) = (rng.usize(..months), packs[rng.usize(..packs.len())]);
        let bought = if rng.u8(..4) == 0 { at("2024-12-15") } else { day(rng, month) };
        let order = Order::new(pack, bought).api(Api::Read);
        let later = Time::from_unix_millis(bought.unix_millis() + 20 * 86_400_000);
        let was_read = kind == Kind::Anything && rng.u8(..4) == 0;
        account =
            account.order(if was_read { order.left(rng.u64(..=units), later) } else { order });
    }
    if product.settings().iter().any(|setting| setting.name.id == "tier_basis") {
        account = account.set(TierBasis::ALL[rng.usize(..3)]);
    }
    // The orders may break a pack's limit.
    let mut tally = Tally::new(&product, account).ok()?;
    for month in 0..months {
        for &api in apis.iter().chain(apis) {
            tally.record(day(rng, month), api, rng.u64(..most_calls)).unwrap();
        }
    }
    let offers = apis.iter().flat_map(|&api| packs.iter().map(move |pack| (api, pack.0)));
    Some(Case { tally, contract, months, offers: offers.collect() })
}

/// The total, the packs and their earliness: the less the better, in that order.
type Score = (Decimal, u64, u64);

/// One pack that could be bought.
#[derive(Clone)]
struct Choice {
    order: Order,
    status: PackStatus,
    earliness: u64,
}

struct Exhaustive<'c> {
    case: &'c Case,
    choices: Vec<Choice>,
    best: Option<Score>,
    ceiling: Decimal,
}

impl<'c> Exhaustive<'c> {
    fn best(case: &'c Case, ceiling: Decimal) -> Option<Score> {
        let mut choices = Vec::new();
        for (month, name) in MONTHS.iter().enumerate().take(case.months) {
            let mut offers: Vec<_> = case
                .offers
                .iter()
                .map(|&(api, pack)| {
                    let order = Order::new(pack, at(name)).api(api);
                    let alone = Tally::new(
                        case.tally.product(),
                        case.contract.clone().order(order.clone()),
                    );
                    let mut held = alone.unwrap().bill().unwrap().packs.into_iter();
                    let status = held.find(|held| held.kind == PackKind::Bought).unwrap();
                    Choice { order, status, earliness: (case.months - month) as u64 }
                })
                .collect();
            // A plan lists the packs of one instant by expiry.
            offers.sort_by_key(|offer| offer.status.expires);
            choices.extend(offers);
        }
        let mut search = Self { case, choices, best: None, ceiling };
        search.visit(0, case.tally.account().clone(), Score::default());
        search.best
    }

    /// Bills `account`, and then every account with more orders from the `next`th choice on. False
    /// if the last order has a pack that is never drawn: more orders would not change that.
    fn visit(&mut self, next: usize, account: Account, spent: Score) -> bool {
        let mut tally = self.case.tally.clone();
        if tally.set_account(account.clone()).is_err() {
            return false;
        }
        let bill = tally.bill().unwrap();
        if let Some(Choice { status: new, .. }) =
            next.checked_sub(1).map(|last| &self.choices[last])
        {
            let same =
                |p: &&PackStatus| (p.meter, p.pack, p.starts) == (new.meter, new.pack, new.starts);
            let order = bill.packs.iter().rfind(same).unwrap();
            if order.used + new.size <= order.size {
                return false;
            }
        }
        let mut lines = bill.statements.iter().flat_map(|statement| &statement.lines);
        if bill.complete && lines.all(|line| line.kind != LineKind::Rejected) {
            let score = (bill.total, spent.1, spent.2);
            self.best = Some(self.best.map_or(score, |best| best.min(score)));
            self.ceiling = self.ceiling.min(bill.total);
        }
        for index in next..self.choices.len() {
            let Choice { order, status, earliness } = self.choices[index].clone();
            for count in 1.. {
                let money = spent.0 + status.paid * Decimal::from(count);
                let spent = (money, spent.1 + count, spent.2 + count * earliness);
                let account = account.clone().order(order.clone().count(count));
                if money > self.ceiling || !self.visit(index + 1, account, spent) {
                    break;
                }
            }
        }
        true
    }
}

fn agrees_with_exhaustive_search(kind: Kind) {
    let mut bought_something = 0;
    // The further seeds are rare cases, each of which a weaker rule of pruning gets wrong.
    let (usual, further): (_, &[u64]) = match kind {
        Kind::Cliffs => (40, &[207, 687]),
        Kind::Validities => (40, &[89, 177, 193, 253]),
        Kind::Baskets => (150, &[427]),
        Kind::Contracts => (40, &[]),
        Kind::Anything => (40, &[82, 84, 86, 124, 200, 282, 355]),
    };
    for seed in seeds(usual).chain(further.iter().copied()) {
        let Some(case) = case(seed, kind) else { continue };
        let plan = match case.tally.plan() {
            Ok(plan) => plan,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Denied, "seed {seed}: {error}");
                assert_eq!(Exhaustive::best(&case, Decimal::ONE), None, "seed {seed}");
                continue;
            }
        };
        let earliness =
            |p: &Purchase| Zone::BEIJING.month_of(p.bought.into()).through(plan.to).count();
        let packs = plan.purchases.iter().map(|purchase| purchase.count).sum();
        let early = plan.purchases.iter().map(|p| p.count * earliness(p) as u64).sum();
        let best = Exhaustive::best(&case, plan.total);
        assert_eq!(Some((plan.total, packs, early)), best, "seed {seed}: {:?}", plan.purchases);
        assert!(plan.optimal, "seed {seed}: {:?}", plan.notes);

        let mut tally = case.tally.clone();
        let orders = plan.purchases.iter().map(Purchase::order);
        tally.set_account(orders.fold(tally.account().clone(), Account::order)).unwrap();
        assert_eq!(tally.bill().unwrap(), plan.bill, "seed {seed}");
        bought_something += usize::from(packs > 0);
    }
    assert!(bought_something >= 10, "the cases are too easy");
}

#[test]
fn tier_cliffs_with_packs_already_held() {
    agrees_with_exhaustive_search(Kind::Cliffs);
}

#[test]
fn mixed_validities_limits_and_shared_rounding() {
    agrees_with_exhaustive_search(Kind::Validities);
}

#[test]
fn price_changes_readings_and_daily_tiers() {
    agrees_with_exhaustive_search(Kind::Anything);
}

#[test]
fn bands_fees_blocks_shared_grants_and_discounts() {
    agrees_with_exhaustive_search(Kind::Contracts);
}

#[test]
fn many_packs_in_one_month() {
    agrees_with_exhaustive_search(Kind::Baskets);
}

#[test]
fn at_its_limit_of_effort_it_gives_a_plan_and_no_claim() {
    for case in seeds(40).filter_map(|seed| case(seed, Kind::Anything)) {
        let Ok(best) = case.tally.plan() else { continue };
        let hasty = plan(std::slice::from_ref(&case.tally), PlanOptions::new().effort(1)).unwrap();
        assert!(hasty.total >= best.total && hasty.bill.complete);
        assert!(!hasty.optimal || hasty.total == best.total);
        assert_eq!(hasty.optimal, hasty.notes.is_empty());
        assert!(hasty.total_without_purchases.is_none_or(|none| hasty.total <= none));
    }
}

#[test]
fn it_buys_ahead_so_that_a_surplus_expires_before_a_tier_cliff() {
    let tiers = Tiers::volume().up_to(10, "1").above("0.1").unwrap();
    let prices = PriceList::undated("made up").pack(Pack::Small, 8, "2", 2).postpaid(tiers);
    let product = two_meters().prices(prices).draw_order(DrawOrder::EarliestPurchase);
    let mut tally = Tally::new(&product.build().unwrap(), Account::new()).unwrap();
    for (month, calls) in [("2025-01", 0), ("2025-02", 4), ("2025-03", 11)] {
        tally.record(at(month), Api::Read, calls).unwrap();
    }
    let plan = tally.plan().unwrap();
    assert_eq!(plan.total.to_string(), "3.10");
    assert_eq!(
        (Time::from(plan.purchases[0].bought), plan.purchases[0].unused),
        (at("2025-01"), 4)
    );
}
