//! Demand that is typed or extended, rather than read.

use chrono::Datelike;
use ratebook_core::{Call, Month, Tally, text::grouped};
use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};

use crate::{
    cell::number::{self, Mark},
    error::{Error, Result},
    usage::{self, catalog::Entry},
};

/// How many of a history's last months are averaged.
const AVERAGED_MONTHS: usize = 3;

/// A month still counts as whole with this many days without rows at either end.
const IDLE_DAYS: u32 = 3;

pub fn in_option(column: &str, cause: impl std::fmt::Display) -> Error {
    Error::at(format!("option `{}`", column.replace('_', "-")), cause)
}

/// A call from the texts of its API and its columns.
pub fn call(
    entry: &Entry,
    api: Option<&str>,
    columns: &[(&'static str, String)],
) -> Result<Call<'static>> {
    let api = entry.api(api.unwrap_or("")).map_err(Error::new)?;
    let (mut call, clock) =
        (Call::named(entry.product.apis()[api].id), entry.product.vendor().zone.into());
    for (id, text) in columns {
        let column = entry.columns.iter().find(|column| column.field.name.id == *id);
        let column = column
            .ok_or_else(|| in_option(id, format!("{} has no such column", entry.product.id())))?;
        call = call.with(id, column.typed(text, &clock).map_err(|cause| in_option(id, cause))?);
    }
    Ok(call)
}

/// Growth a month, in percent.
pub fn percent(text: &str) -> Result<Decimal, String> {
    let bare = text.trim_end_matches(['%', '％']);
    match number::amount(bare, Mark::Fixed) {
        Ok(number) if bare == text && !number.is_zero() && number.abs() < Decimal::ONE => {
            Err(format!("write {number}% or {}%", (number * Decimal::ONE_HUNDRED).normalize()))
        }
        Ok(number) if number >= -Decimal::ONE_HUNDRED => Ok(number),
        _ => Err("expected a percentage of -100% or more, like 5%".into()),
    }
}

/// Each of `count` months from `first`, with `percent` compounded once more for each; the first
/// has it `lead` times.
fn growing(
    first: Month,
    count: u16,
    percent: Decimal,
    lead: usize,
) -> Result<Vec<(Month, Decimal)>> {
    let rate = Decimal::ONE + percent / Decimal::ONE_HUNDRED;
    let factors =
        std::iter::successors(Some(Decimal::ONE), |factor| factor.checked_mul(rate)).skip(lead);
    let months = std::iter::successors(Some(first), |month| Some(month.next()));
    let all: Vec<_> = months.zip(factors).take(count.into()).collect();
    if all.len() < count.into() { Err(ratebook_core::Error::overflow().into()) } else { Ok(all) }
}

fn growth_in_words(percent: Decimal) -> String {
    if percent.is_zero() { String::new() } else { format!(", changing by {percent}% each month") }
}

/// Records typed demand, and says how.
pub fn typed(
    tally: &mut Tally,
    call: &Call<'_>,
    calls: u64,
    first: Month,
    months: u16,
    percent: Decimal,
) -> Result<String> {
    for (month, factor) in growing(first, months, percent, 0)? {
        let grown = Decimal::from(calls).checked_mul(factor);
        let grown = grown.and_then(|n| {
            n.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero).to_u64()
        });
        tally.record_month(
            month,
            call.clone(),
            grown.ok_or_else(ratebook_core::Error::overflow)?,
        )?;
    }
    let (calls, growth) = (grouped(calls), growth_in_words(percent));
    Ok(format!(
        "Demand is {calls} calls a month from {first}{growth}, spread evenly over the days."
    ))
}

/// Extends every history by `months`. Gives the first of them, and the method.
pub fn extend(tallies: &mut [Tally], months: u16, percent: Decimal) -> Result<(Month, String)> {
    let (first_row, last_row) =
        usage::span(tallies).ok_or(Error::at("--extend", "there is no history to extend"))?;
    let first = Month::new(first_row.year(), first_row.month())?;
    let last = Month::new(last_row.year(), last_row.month())?;
    let are_sums = tallies.iter().all(Tally::has_only_monthly_rows);
    let starts_late = !are_sums && first_row.day() > 1 + IDLE_DAYS;
    let is_unfinished =
        !are_sums && last_row.day() + IDLE_DAYS < u32::from(last_row.num_days_in_month());
    let is_part = |month: &Month| starts_late && *month == first || is_unfinished && *month == last;
    let whole: Vec<_> = first.through(last).filter(|month| !is_part(month)).collect();
    if whole.is_empty() {
        let span = format!("{} to {}", first_row.date_naive(), last_row.date_naive());
        let cause = format!("the log ({span}) covers no whole month; `--calls` types the demand");
        return Err(Error::at("--extend", cause));
    }
    let (from, to) = (whole[whole.len().saturating_sub(AVERAGED_MONTHS)], whole[whole.len() - 1]);
    for tally in tallies.iter_mut().filter(|tally| tally.span().is_some()) {
        for (month, factor) in growing(last.next(), months, percent, 1)? {
            tally.project(from..=to, month, factor)?;
        }
    }
    let mut method = format!(
        "Demand from {} is each meter's monthly average over {from} to {to}{}, spread evenly over the days. \
         Peaks are not extended.",
        last.next(),
        growth_in_words(percent),
    );
    if are_sums {
        method += " The log has one time for each month, so its rows are taken as monthly sums.";
    } else if is_unfinished {
        method += &format!(
            " The log ends early in {last}, so that month is neither averaged nor filled up."
        );
    }
    Ok((last.next(), method))
}
