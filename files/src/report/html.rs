//! The bill as one page with no outside files and no scripts. The template escapes every value.

use std::collections::BTreeMap;

use minijinja::{AutoEscape, Environment, UndefinedBehavior, value::Serde};
use ratebook_core::{Bill, PackKind, PackState, PackStatus, text};
use rust_decimal::Decimal;
use serde::Serialize;

use super::charts::{self, grouped_money};
use crate::{
    error::{Error, Result},
    usage::input::Input,
};

#[derive(Serialize)]
struct Page<'a> {
    bill: &'a Bill,
    input: &'a str,
    remarks: &'a [String],
    /// Changes of service and packs at their end; the template adds the bill's warnings and doubts.
    events: Vec<String>,
    products: Vec<ProductTotal<'a>>,
    bars: Vec<charts::Bar>,
    zero: i64,
    packs: Vec<PackCard>,
}

#[derive(Serialize)]
struct ProductTotal<'a> {
    title: &'a str,
    total: String,
}

#[derive(Serialize)]
struct PackCard {
    colour: usize,
    fate: String,
    /// `None` for a free quota, of which a long bill has dozens.
    chart: Option<charts::BurnDown>,
}

/// The bill as one page with charts, and with no scripts or outside files. `input` is what was read
/// for it, or `Input::default()`; its warnings are shown with the bill's.
pub fn to_html(bill: &Bill, input: &Input) -> Result<String> {
    let mut whole = bill.clone();
    whole
        .notes
        .splice(0..0, input.warnings.iter().filter(|note| !bill.notes.contains(note)).cloned());
    let bill = &whole;
    let mut ids: Vec<_> = bill.statements.iter().map(|statement| statement.product).collect();
    ids.sort_unstable();
    ids.dedup();
    let total = |id: &&str| {
        let own = || bill.statements.iter().filter(|statement| statement.product == *id);
        let unpriced = if own().all(|statement| statement.complete) { "" } else { " + unpriced" };
        let total = grouped_money(own().map(|statement| statement.total).sum()) + unpriced;
        ProductTotal { title: own().next().map_or("", |statement| &statement.title), total }
    };
    let cards = bill.packs.iter().enumerate().map(|(index, pack)| PackCard {
        colour: ids.iter().position(|id| *id == pack.product).unwrap_or(ids.len()),
        fate: text::fate(pack),
        chart: (pack.kind != PackKind::Grant).then(|| charts::burn_down(bill, index, pack)),
    });
    let (bars, zero) = charts::months(bill, &ids);
    let (products, packs) = (ids.iter().map(total).collect(), cards.collect());
    let page = Page {
        bill,
        input: &input.summary,
        remarks: &input.remarks,
        events: events(bill),
        products,
        bars,
        zero,
        packs,
    };

    let mut templates = Environment::new();
    templates.set_auto_escape_callback(|_| AutoEscape::Html);
    templates.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    templates.add_filter("grouped", |number: String| text::grouped(number));
    templates.add_filter("money", |amount: Option<String>| {
        amount.and_then(|amount| amount.parse().ok()).map_or("unpriced".into(), grouped_money)
    });
    templates.add_filter("time", |time: String| {
        chrono::DateTime::parse_from_rfc3339(&time).map_or(time, |time| text::time(&time))
    });
    let page = templates.render_str(include_str!("bill.html"), Serde(&page));
    page.map(|page| page + "\n").map_err(|error| Error::at("HTML", error))
}

fn events(bill: &Bill) -> Vec<String> {
    let mut changes = BTreeMap::<&str, Vec<String>>::new();
    for change in &bill.service {
        let words = format!("{} from {}", change.state, text::time(&change.at));
        changes.entry(change.product).or_default().push(words);
    }
    let changes = changes.iter().map(|(product, all)| format!("{product}: {}.", all.join(", ")));
    let packs = bill.packs.iter().enumerate().filter_map(|(index, pack)| {
        let name = format!("{} {}: {}", pack.product, pack.meter, pack.label);
        let alert =
            bill.alerts.iter().rfind(|alert| alert.pack == index && pack.kind != PackKind::Grant);
        let follows = |next: &PackStatus| {
            (next.product, next.meter) == (pack.product, pack.meter)
                && next.kind != PackKind::Grant
                && next.starts > pack.starts
        };
        match (pack.state, alert) {
            (PackState::Expired, _) if pack.lost_amount > Decimal::ZERO => {
                Some(format!("{name} {}.", text::fate(pack)))
            }
            (PackState::UsedUp, Some(_)) if !bill.packs.iter().any(follows) => {
                Some(format!("{name} {}, and no pack follows it.", text::fate(pack)))
            }
            (PackState::Active, Some(alert)) => {
                Some(format!("{name} is {}, with {} left.", alert.kind, text::grouped(pack.left)))
            }
            _ => None,
        }
    });
    changes.chain(packs).collect()
}
