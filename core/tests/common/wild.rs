//! Random products with every kind of rule, with accounts and usage, as plain numbers.

use fastrand::Rng;
use ratebook_core::*;

use super::*;

pub const SECOND_LIST: &str = "2024-03-01 00:30";
pub const HOLIDAY: &str = "2024-02-29";

#[derive(Clone, Copy, Debug)]
pub enum Free {
    Once {
        months: u16,
    },
    Monthly,
    CalendarMonths(u16),
    EveryDays(u16),
    /// Monthly, for accounts opened before a date that is or is not early enough.
    OpenedBefore(bool),
}

/// Two tiers. Prices are in tenths of a fen, under the first and the second list.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub graduated: bool,
    pub bound: u64,
    pub below: [u64; 2],
    pub above: Option<u64>,
    /// In fen, for entering the second tier.
    pub fee: u64,
    pub block: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// Minutes of the day.
    pub from: u32,
    pub until: u32,
    pub weekdays_only: bool,
    pub not_on_holiday: bool,
    pub price: u64,
}

#[derive(Clone, Debug)]
pub struct Wild {
    pub shared: Option<(u64, Free)>,
    pub own: Option<(u64, Free)>,
    /// Units and fen; valid for one month.
    pub pack: (u64, u64),
    pub models: [Model; 2],
    pub has_second_list: bool,
    pub peak: Option<Peak>,
    pub monthly_fee: u64,
    pub basis: TierBasis,
    pub postpaid_on: bool,
    pub opened: Option<Time>,
    /// The percentage, what it lowers, and whether it holds only from March and only for `read`.
    pub discount: Option<(u64, DiscountOn, bool, bool)>,
    pub orders: Vec<(Api, Time)>,
    pub rows: Vec<(Time, Api, u64)>,
}

fn sometimes<T>(rng: &mut Rng, make: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    rng.bool().then(|| make(rng))
}

impl Wild {
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let free = |rng: &mut Rng| {
            let kinds = [
                Free::Once { months: rng.u16(1..3) },
                Free::Monthly,
                Free::CalendarMonths(rng.u16(1..4)),
                Free::EveryDays([1, 30, 31][rng.usize(..3)]),
                Free::OpenedBefore(rng.bool()),
            ];
            (rng.u64(1..25), kinds[rng.usize(..5)])
        };
        let has_second_list = rng.bool();
        let model = |rng: &mut Rng| Model {
            graduated: rng.bool(),
            bound: rng.u64(1..25),
            below: [rng.u64(1..99), rng.u64(1..99)],
            above: (rng.u8(..5) > 0).then(|| rng.u64(1..99)),
            fee: sometimes(rng, |rng| rng.u64(1..300)).unwrap_or(0),
            block: if has_second_list { 1 } else { rng.u64(1..5) },
        };
        let peak = |rng: &mut Rng| {
            let (from, until) = [(0, 30), (30, 1440), (1410, 30), (0, 60)][rng.usize(..4)];
            Peak {
                from,
                until,
                weekdays_only: rng.bool(),
                not_on_holiday: rng.bool(),
                price: rng.u64(1..200),
            }
        };
        let api = |rng: &mut Rng| Api::ALL[rng.usize(..2)];
        Self {
            shared: sometimes(rng, free),
            own: sometimes(rng, free),
            pack: (rng.u64(1..30), rng.u64(..500)),
            models: [model(rng), model(rng)],
            has_second_list,
            peak: sometimes(rng, peak),
            monthly_fee: sometimes(rng, |rng| rng.u64(1..900)).unwrap_or(0),
            basis: TierBasis::ALL[rng.usize(..3)],
            postpaid_on: rng.u8(..6) > 0,
            opened: (rng.u8(..4) > 0).then(|| at("2024-01-30 00:30")),
            discount: sometimes(rng, |rng| {
                (rng.u64(1..=100), DiscountOn::ALL[rng.usize(..3)], rng.bool(), rng.bool())
            }),
            orders: (0..rng.u8(..4)).map(|_| (api(rng), instant(rng))).collect(),
            rows: (0..rng.u8(1..40)).map(|_| (instant(rng), api(rng), rng.u64(..15))).collect(),
        }
    }

    pub fn product(&self) -> Product {
        let grant = |(units, free): (u64, Free)| match free {
            Free::Once { months } => Grant::once(units, months),
            Free::Monthly => Grant::monthly(units),
            Free::CalendarMonths(months) => Grant::monthly(units).for_calendar_months(months),
            Free::EveryDays(days) => Grant::every_days(units, days),
            Free::OpenedBefore(is) => {
                Grant::monthly(units).if_opened_before(if is { "2024-01-31" } else { "2024-01-30" })
            }
        };
        let with_models = |list: PriceList, index: usize| {
            Api::ALL.iter().zip(self.models).fold(list, |list, (api, model)| {
                let table = if model.graduated { Tiers::graduated() } else { Tiers::volume() };
                let table = table
                    .per_started(model.block)
                    .up_to(model.bound, figure(model.below[index] * model.block, 3));
                let table = table.then_fee(figure(model.fee, 2));
                let tiers = match model.above {
                    Some(price) => table.above(figure(price * model.block, 3)),
                    None => table.then_contact_sales(),
                };
                list.on([api]).postpaid(tiers.unwrap())
            })
        };
        let mut list = PriceList::undated("made up").monthly_fee(figure(self.monthly_fee, 2));
        list = list.pack(Pack::Small, self.pack.0, figure(self.pack.1, 2), 1);
        list = self.own.into_iter().fold(list, |list, own| list.grant(grant(own)));
        list = self.shared.into_iter().fold(list, |list, shared| list.shared_grant(grant(shared)));
        if let Some(peak) = self.peak {
            let clock = |minutes: u32| &*format!("{:02}:{:02}", minutes / 60, minutes % 60).leak();
            let mut band = Band::new("peak").hours(clock(peak.from), clock(peak.until));
            band = if peak.weekdays_only { band.on_weekdays() } else { band };
            let holidays = Holidays::known_through("2024-12-31").days(HOLIDAY, HOLIDAY);
            band = if peak.not_on_holiday { band.not_on(holidays) } else { band };
            list = list.postpaid_during(band, Flat::new(figure(peak.price, 3)).unwrap());
        }
        let product = two_meters()
            .prices(with_models(list, 0))
            .draw_order(DrawOrder::EarliestPurchase)
            .tier_basis(self.basis)
            .postpaid_is_optional();
        let product = product.build().unwrap();
        match self.has_second_list {
            true => {
                product.with_prices(with_models(PriceList::new(SECOND_LIST, "made up"), 1)).unwrap()
            }
            false => product,
        }
    }

    /// The account without its orders.
    pub fn bare_account(&self) -> Account {
        let mut account = Account::new().set(Setting::postpaid(self.postpaid_on));
        account = self.opened.into_iter().fold(account, Account::opened);
        self.discount.into_iter().fold(account, |account, (percent, on, from_march, read_only)| {
            let mut discount = Discount::percent(percent.into()).on(on);
            discount =
                if from_march { discount.from("2024-03".parse().unwrap()) } else { discount };
            account.discount(if read_only { discount.api(Api::Read) } else { discount })
        })
    }

    pub fn account(&self) -> Account {
        let orders =
            self.orders.iter().map(|&(api, bought)| Order::new(Pack::Small, bought).api(api));
        orders.fold(self.bare_account(), Account::order)
    }

    pub fn record(&self, tally: &mut Tally) {
        self.rows.iter().for_each(|&(time, api, calls)| tally.record(time, api, calls).unwrap());
    }

    pub fn bill(&self) -> Bill {
        let mut tally = Tally::new(&self.product(), self.account()).unwrap();
        self.record(&mut tally);
        tally.bill().unwrap()
    }
}
