//! The largest spenders of an allocation, in words.

use std::{cmp::Reverse, collections::BTreeMap};

use chrono::Datelike;
use foldhash::HashMap;
use ratebook_core::{
    Allocation, GroupName, Month, Share, Shares, Tally, View, Zone, allocate,
    text::{Quantities, counted, printable},
};
use rust_decimal::Decimal;
use serde::Serialize;

use crate::{error::Result, report::words::grouped_money};

const MOST_GROUPS: usize = 15;
const LONGEST_NAME: usize = 40;

#[derive(Serialize)]
pub struct Ranking {
    /// The largest first. The group with no values is never folded; the folded ones come last.
    pub spenders: Vec<Spender>,
    /// The last month, if it is one of several.
    pub last: Option<Month>,
    /// What the change is of; `None` if the log has no month before the last.
    pub change: Option<String>,
}

#[derive(Serialize)]
pub struct Spender {
    /// Its value in each column. Only our own words stand in brackets.
    pub names: Vec<String>,
    pub amount: String,
    pub share: String,
    pub last: String,
    pub change: String,
    pub used: String,
    #[serde(skip)]
    pub by_product: Vec<(&'static str, Decimal)>,
}

#[derive(Clone, Copy, Default)]
struct Spent {
    all: Decimal,
    last: Decimal,
    before: Decimal,
    /// Its row in the ranking.
    place: usize,
}

#[derive(Clone, Default)]
struct Detail {
    spent: Spent,
    by_product: BTreeMap<&'static str, Decimal>,
    used: Quantities,
}

pub fn of(allocation: &Allocation, tallies: &[Tally]) -> Result<Ranking> {
    let before = allocation.to.and_then(month_before).filter(|&month| {
        let starts = |t: &Tally| Some(t.product().vendor().zone.month_of(t.span()?.0));
        tallies.iter().filter_map(starts).any(|first| first <= month)
    });
    let hidden = before.filter(|month| Some(*month) < allocation.from);
    let hidden = hidden.map(|month| allocate(tallies, View::new().from(month).to(month)));
    let hidden = hidden.transpose()?.map(|allocation| allocation.rows);

    let mut groups = HashMap::<GroupName, Spent>::default();
    for row in allocation.rows.iter().chain(hidden.iter().flat_map(Shares::iter)) {
        let (spent, month) = (groups.entry(row.group).or_default(), Some(row.month));
        let amount_if = |counts| if counts { row.amount } else { Decimal::ZERO };
        spent.all += amount_if(month >= allocation.from);
        spent.last += amount_if(month == allocation.to);
        spent.before += amount_if(month == before);
    }
    let names = place(&mut groups, allocation.by.len());
    let mut details = vec![Detail::default(); names.len()];
    for Spent { all, last, before, place } in groups.values() {
        let sum = &mut details[*place].spent;
        (sum.all, sum.last, sum.before) = (sum.all + all, sum.last + last, sum.before + before);
    }
    for row in allocation.rows.iter() {
        details[groups[&row.group].place].add(&row);
    }
    let whole = details.iter().map(|detail| detail.spent.all).sum();
    Ok(Ranking {
        spenders: names
            .into_iter()
            .zip(details)
            .map(|(n, detail)| detail.shown(n, whole))
            .collect(),
        last: allocation.to.filter(|_| allocation.from != allocation.to),
        change: allocation.to.zip(before).map(|(last, before)| change(tallies, last, before)),
    })
}

/// Gives each group its row, and each row its names.
fn place(groups: &mut HashMap<GroupName, Spent>, columns: usize) -> Vec<Vec<String>> {
    let mut ranked = Vec::from_iter(groups.iter_mut());
    ranked.sort_unstable_by_key(|(group, spent)| (Reverse((spent.all, spent.before)), *group));
    let (mut names, mut folded) = (Vec::new(), Vec::new());
    // A row for one other would save nothing.
    let most = MOST_GROUPS + usize::from(ranked.len() == MOST_GROUPS + 1);
    for (group, spent) in ranked {
        if names.len() < most || group.values().all(|(_, value)| value.is_none()) {
            spent.place = names.len();
            names.push(group.values().map(|(_, value)| name(value)).collect());
        } else {
            folded.push(spent);
        }
    }
    if !folded.is_empty() {
        let mut others = vec![String::new(); columns];
        others[0] = format!("({})", counted(folded.len(), "other"));
        folded.into_iter().for_each(|spent| spent.place = names.len());
        names.push(others);
    }
    names
}

fn name(value: Option<&str>) -> String {
    let Some(value) = value else { return "(none)".into() };
    // Names often differ only at their ends.
    let (length, half) = (value.chars().count(), LONGEST_NAME / 2);
    let short = match length > LONGEST_NAME {
        true => value
            .chars()
            .take(half)
            .chain(['…'])
            .chain(value.chars().skip(length - half + 1))
            .collect(),
        false => value.to_owned(),
    };
    printable(&if value.trim_start().starts_with('(') { format!("\"{short}\"") } else { short })
}

impl Detail {
    fn add(&mut self, row: &Share) {
        *self.by_product.entry(row.product).or_default() += row.amount;
        row.usage.iter().for_each(|used| self.used.add(used.unit, used.units));
    }

    fn shown(self, names: Vec<String>, whole: Decimal) -> Spender {
        let Spent { all, last, before, .. } = self.spent;
        let percent = all.checked_div(whole).map(|share| share * Decimal::ONE_HUNDRED);
        Spender {
            names,
            amount: grouped_money(all),
            share: percent.map_or_else(String::new, |p| format!("{:.1}%", p.round_dp(1))),
            last: grouped_money(last),
            change: format!(
                "{}{}",
                if last > before { "+" } else { "" },
                grouped_money(last - before)
            ),
            used: self.used.to_string(),
            by_product: self.by_product.into_iter().collect(),
        }
    }
}

fn month_before(month: Month) -> Option<Month> {
    let day = Zone::UTC.local(Zone::UTC.start_of(month)).date_naive().pred_opt()?;
    Month::new(day.year(), day.month()).ok()
}

/// A month that the log covers only in part must not pass for a fall in use.
fn change(tallies: &[Tally], last: Month, before: Month) -> String {
    let days = tallies.iter().flat_map(|tally| {
        let ends = tally.span().into_iter().flat_map(|(first, last)| [first, last]);
        ends.map(|at| tally.product().vendor().zone.local(at).date_naive())
    });
    let first_day = |month| Zone::UTC.local(Zone::UTC.start_of(month)).date_naive();
    let starts = days.clone().min().filter(|day| *day > first_day(before));
    let ends = days.max().filter(|day| day.succ_opt() < Some(first_day(last.next())));
    let ends =
        [starts.map(|day| format!("starts on {day}")), ends.map(|day| format!("ends on {day}"))];
    let log = Vec::from_iter(ends.into_iter().flatten()).join(" and ");
    let log = if log.is_empty() { log } else { format!("; the log {log}") };
    format!("The change is from {before} to {last}{log}.")
}
