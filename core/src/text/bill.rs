//! A bill as text: the total first, then where every unit went.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::page::{Page, Tone};
use crate::{
    engine::results::{
        Bill, Line, LineKind, NoteKind, PackState, PackStatus, PriceSource, Statement,
    },
    show::{counted, grouped, time},
    unit::Unit,
};

/// The bill as the command line prints it.
pub fn bill(bill: &Bill) -> Page {
    let mut page = Page::default();
    let months = match bill.from.zip(bill.to) {
        Some((from, to)) if from == to => format!(" for {from}"),
        Some((from, to)) => format!(" for {from} to {to}"),
        None => String::new(),
    };
    let warnings = match bill.notes.iter().filter(|note| note.kind == NoteKind::Warning).count() {
        0 => String::new(),
        count => format!(", with {}", counted(count, "warning")),
    };
    let amount = total(bill.total, bill.complete);
    page.heading(&format!("Bill{months}: {amount} {}{warnings}", bill.currency));
    let mut lines = bill.statements.iter().flat_map(|statement| &statement.lines);
    if !bill.complete {
        page.line(
            Tone::Warning,
            "Incomplete: some usage has no published price; see the warnings.",
        );
    } else if lines.any(|line| line.kind == LineKind::Rejected) {
        page.line(
            Tone::Warning,
            "Some usage would be rejected, and so costs nothing; see the warnings.",
        );
    }
    if bill.statements.len() > 1 {
        let row = |s: &Statement| {
            [s.month.to_string(), s.product.into(), s.title.clone(), total(s.total, s.complete)]
        };
        page.table("lllr", bill.statements.iter().map(row));
    }
    for each in &bill.statements {
        statement(&mut page, each);
    }
    if let Some(to) = bill.to.filter(|_| !bill.packs.is_empty()) {
        page.heading(&format!("Packs and free quota at the end of {to}"));
        packs(&mut page, &bill.packs);
    }
    events(&mut page, bill);
    page.notes(&bill.notes);
    price_lists(&mut page, &bill.price_lists);
    page
}

/// Adds the price lists that were used to a page.
pub fn price_lists(page: &mut Page, lists: &[PriceSource]) {
    if !lists.is_empty() {
        page.heading("Price lists");
    }
    page.table(
        "lw",
        lists.iter().map(|list| {
            let mut text = format!(
                "{}, {}",
                list.source,
                list.date.map_or("undated".into(), |date| format!("from {date}"))
            );
            text.extend(
                list.checked
                    .filter(|_| list.checked != list.date)
                    .map(|date| format!(", checked {date}")),
            );
            text.extend(list.file.map(|file| format!("; {} from {file}", list.meters.join(", "))));
            [list.product.to_owned(), text]
        }),
    );
}

fn total(total: Decimal, complete: bool) -> String {
    grouped(total) + if complete { "" } else { " + unpriced" }
}

/// At least two decimals, as money is read.
fn amount(amount: Option<Decimal>) -> String {
    amount.map_or("unpriced".into(), |a| {
        if a.scale() < 2 { grouped(format!("{a:.2}")) } else { grouped(a) }
    })
}

fn meter(line: &Line) -> String {
    let day = line.day.map(|day| day.format("%m-%d").to_string());
    [Some(line.meter), line.part, line.band, day.as_deref()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ")
}

fn statement(page: &mut Page, statement: &Statement) {
    page.heading(&format!("{}  {}  {}", statement.month, statement.product, statement.title));
    let row = |line: &Line| {
        let (quantity, why) = (grouped(line.quantity), line.why.clone());
        [line.kind.to_string(), meter(line), quantity, line.unit.into(), amount(line.amount), why]
    };
    let sum = |name: &str, amount, why| {
        [name.into(), String::new(), String::new(), String::new(), amount, why]
    };
    let mut rows: Vec<_> = statement.lines.iter().map(row).collect();
    if !statement.rounding.is_zero() {
        rows.push(sum("rounding", amount(Some(statement.rounding)), String::new()));
    }
    let charged = format!("charged: {}", statement.charged);
    rows.push(sum("total", total(statement.total, statement.complete), charged));
    page.table("llrlrl", rows);
    if !statement.hours.is_empty() {
        page.line(Tone::Plain, "");
        page.line(Tone::Plain, "  By hour");
        page.table(
            "lllrlr",
            statement.hours.iter().map(|hour| {
                let [kind, meter, _, unit, ..] = row(&statement.lines[hour.line]);
                [time(&hour.hour), kind, meter, grouped(hour.quantity), unit, amount(hour.amount)]
            }),
        );
    }
}

/// Adds a table of packs to a page.
pub fn packs(page: &mut Page, packs: &[PackStatus]) {
    let mut rows = vec![["", "size", "used", "left", "status"].map(String::from)];
    let mut packs: Vec<_> = packs.iter().collect();
    let mut order = BTreeMap::new();
    for (index, pack) in packs.iter().enumerate() {
        order.entry(quota(pack)).or_insert(index);
    }
    packs.sort_by_cached_key(|pack| order[&quota(pack)]);
    for same in packs.chunk_by(|a, b| quota(a) == quota(b)) {
        let (mut heading, unit) = (<[String; 5]>::default(), same[0].unit);
        let meters = if same[0].shared_by.is_empty() {
            same[0].meter.into()
        } else {
            same[0].shared_by.join(" + ")
        };
        heading[0] = format!("{} {meters}, in {}", same[0].product, unit.plural());
        rows.push(heading);
        rows.extend(same.iter().map(|pack| {
            let [size, used, left] =
                [pack.size, pack.used, pack.left].map(|units| brief(unit, units));
            [format!("  {}", pack.label), size, used, left, fate(pack)]
        }));
    }
    page.table("lrrrl", rows);
}

fn quota(pack: &PackStatus) -> (&str, &str, &[&str]) {
    (pack.product, pack.meter, &pack.shared_by)
}

/// Counted units in the unit that people see, to four decimals.
fn brief(unit: Unit, units: u64) -> String {
    unit.quantity(units)
        .map_or_else(|_| grouped(units), |quantity| grouped(quantity.round_dp(4).normalize()))
}

/// What became of a pack, in words.
pub fn fate(pack: &PackStatus) -> String {
    let expires = time(&pack.expires);
    match (pack.state, pack.ran_out, pack.refunded) {
        (_, _, Some(at)) => format!("refunded {}", time(&at)),
        (PackState::UsedUp, Some(hour), _) => format!("ran out {}", time(&hour)),
        (PackState::UsedUp, None, _) => "empty at the console's reading".into(),
        (PackState::Expired, ..) if pack.lost_amount.is_zero() => {
            format!("expired {expires}, {} lost", brief(pack.unit, pack.lost))
        }
        (PackState::Expired, ..) => {
            format!(
                "expired {expires}, {} lost, worth {}",
                brief(pack.unit, pack.lost),
                amount(Some(pack.lost_amount.round_dp(2)))
            )
        }
        _ => format!("expires {expires}"),
    }
}

fn events(page: &mut Page, bill: &Bill) {
    if !bill.alerts.is_empty() {
        page.heading("Alerts");
        page.table(
            "llll",
            bill.alerts.iter().map(|alert| {
                let pack = &bill.packs[alert.pack];
                [
                    time(&alert.at),
                    alert.kind.to_string(),
                    format!("{} {}", pack.product, pack.meter),
                    pack.label.clone(),
                ]
            }),
        );
    }
    if !bill.balances.is_empty() {
        page.heading("Balance and service");
        let changes = bill.service.iter().map(|change| {
            let calls = Some(change.calls_while_stopped).filter(|calls| *calls > 0);
            let calls = calls.map_or_else(String::new, |calls| {
                format!(", yet {} logged", counted(calls, "call"))
            });
            (
                change.at,
                [time(&change.at), change.product.into(), format!("{}{calls}", change.state)],
            )
        });
        let balances = bill.balances.iter().map(|balance| {
            (
                balance.at,
                [
                    time(&balance.at),
                    balance.vendor.into(),
                    format!("final balance {}", grouped(balance.amount)),
                ],
            )
        });
        let mut rows: Vec<_> = balances.chain(changes).collect();
        rows.sort_by_key(|(at, _)| *at);
        page.table("lll", rows.into_iter().map(|(_, row)| row));
    }
    if !bill.invoices.is_empty() {
        page.heading("To invoice (发票)");
        let paid = "paid in these months, gifts excluded";
        page.table(
            "lrl",
            bill.invoices.iter().map(|i| [i.product.into(), grouped(i.amount), paid.into()]),
        );
    }
}
