//! The price sheet answers for every meter: no declared figure can change without changing it.

use std::cell::Cell;

use ratebook_core::*;

ids! {
    enum Api { A = "a", B = "b", C = "c", D = "d", E = "e", F = "f", G = "g", H = "h" }
    enum Pack { Small = "small" }
}

/// Hands out each figure as it is, but for one, which is changed.
struct Figures {
    changed: Option<usize>,
    asked: Cell<usize>,
}

impl Figures {
    fn or<T>(&self, usual: T, other: T) -> T {
        if Some(self.asked.replace(self.asked.get() + 1)) == self.changed { other } else { usual }
    }

    fn price(&self) -> &'static str {
        self.or("2", "3")
    }

    fn count<T: From<u8>>(&self) -> T {
        self.or(10, 11).into()
    }

    fn date(&self) -> &'static str {
        self.or("2025-03-01", "2025-02-28")
    }
}

fn prices(f: &Figures) -> Result<PriceList> {
    let columns = [Column::pack(Pack::Small, f.count()), Column::below(f.count()), Column::ABOVE];
    let table = Table::volume(columns).per(f.count()).packs_valid_for_months(f.count());
    let row = |table: Table<3>, api: &Api| table.row(api, [f.price(), f.price(), f.price()]);
    let holidays =
        Holidays::known_through(f.date()).days(f.date(), f.or("2025-03-02", "2025-03-03"));
    let band = Band::new("peak")
        .hours(f.or("09:00", "09:01"), f.or("12:00", "12:01"))
        .on([f.or(Weekday::Monday, Weekday::Friday)])
        .not_on(holidays);
    let tiers = Tiers::graduated().up_to(f.count(), f.price()).then_fee(f.price());
    Ok(PriceList::new(f.date(), "a page")
        .checked(f.date())
        .monthly_fee(f.price())
        .table(Api::ALL[..6].iter().fold(table, row))
        .on(&Api::ALL[..6])
        .limit(Pack::Small, f.count())
        .grant(Grant::monthly(f.count()).for_calendar_months(f.count()).if_opened_before(f.date()))
        .on([Api::G, Api::H])
        .shared_grant(Grant::every_days(f.count(), f.count()).for_months(f.count()))
        .on([Api::G])
        .pack(Pack::Small, f.count(), f.price(), f.count())
        .postpaid(Flat::per_started(f.price(), f.count())?)
        .on([Api::H])
        .grant(Grant::once(f.count(), f.count()))
        .postpaid(Flat::new(f.price())?)
        .postpaid_during(band, tiers.above(f.price())?))
}

fn sheet(f: &Figures) -> Result<String> {
    let blocks = StartedBlocks::new(Field::count("words", "the words"), f.count())?;
    let last = Meter::sum("h", Unit::CALL).counts([Api::H], blocks).note_above(f.count(), "a note");
    let alerts = Alerts::new().low_under(f.count()).expiring(f.count());
    let vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);
    let product = Product::builder("acme", "Acme", vendor)
        .apis::<Api>()
        .meters(Api::ALL[..7].iter().copied().map(Meter::calls_of))
        .meter(last.settled(Settlement::Monthly { day: f.count(), hour: f.count() }))
        .prices(prices(f)?)
        .prices(PriceList::new("2026-01-01", "a later page").postpaid(Flat::new(f.price())?))
        .tier_basis(f.or(TierBasis::Total, TierBasis::Postpaid))
        .notice(Notice::withdrawn(f.date(), "a notice").api(f.or(Api::A, Api::B)))
        .failed_calls(FailedCalls::free_except(f.or(&["Blurred"], &["Empty"])))
        .draw_order(f.or(DrawOrder::EarliestPurchase, DrawOrder::SoonestExpiry))
        .refunds(Refunds::through_day(f.count()).less_used_at(f.price())?)
        .alerts(alerts.sent_between(f.count(), f.or(20, 21)))
        .settled(f.or(Settlement::Daily, Settlement::AtOnce))
        .arrears(Arrears::suspended_after_hours(f.count()).closed_after_hours(f.or(48, 49)))
        .build()?;
    Ok(text::sheet(&product.sheet()?).to_string())
}

fn changing(changed: Option<usize>) -> Figures {
    Figures { changed, asked: Cell::new(0) }
}

#[test]
fn each_figure_shows_on_the_sheet() -> Result<()> {
    let all = changing(None);
    let usual = sheet(&all)?;
    for figure in 0..all.asked.get() {
        assert_ne!(sheet(&changing(Some(figure)))?, usual, "figure {figure}");
    }
    Ok(())
}

#[test]
fn one_changed_price_in_a_table_changes_only_its_meters_lines() -> Result<()> {
    let vendor = Vendor::new("acme", "Acme", Currency::CNY, Zone::BEIJING);
    let sheet = |price| -> Result<String> {
        let row =
            |table: Table<2>, &api| table.row(api, [if api == Api::A { price } else { "2" }, "1"]);
        let table = Api::ALL.iter().fold(Table::volume([Column::up_to(10), Column::ABOVE]), row);
        let product = Product::builder("acme", "Acme", vendor)
            .apis::<Api>()
            .meters(Api::ALL.iter().copied().map(Meter::calls_of))
            .prices(PriceList::undated("a page").table(table));
        Ok(text::sheet(&product.build()?.sheet()?).to_string())
    };
    let (before, after) = (sheet("2")?, sheet("2.125")?);
    let changed = before.lines().zip(after.lines()).filter(|(before, after)| before != after);
    let meters: Vec<_> = changed.filter_map(|(line, _)| line.split_whitespace().next()).collect();
    assert_eq!(meters, ["a", "a"]);
    Ok(())
}
