//! The `--by` groups that need no column, because they follow from the call itself: its day, its
//! month, its model and its product.

use chrono::{Datelike, FixedOffset, NaiveDate};
use ratebook_core::Time;

use super::{
    catalog::Catalog,
    routing::{Api, Route},
};
use crate::formats::cell::{text::folded, time::Clock};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derived {
    Day,
    Month,
    Model,
    Product,
}

impl Derived {
    pub fn named(name: &str) -> Option<Self> {
        match &folded(name)[..] {
            "day" => Some(Self::Day),
            "month" => Some(Self::Month),
            "model" => Some(Self::Model),
            "product" => Some(Self::Product),
            _ => None,
        }
    }

    /// Appends its value for a call to `key`.
    pub fn write(self, key: &mut Vec<u8>, catalog: &Catalog, route: &Route, at: (Time, &Clock)) {
        let entry = &catalog.entries[route.product];
        match (self, &route.api) {
            (Self::Day, _) => key.extend(day_of(at.0, at.1).map(written).into_iter().flatten()),
            (Self::Month, _) => {
                let day = day_of(at.0, at.1).map(written);
                key.extend(day.into_iter().flatten().take("2026-11".len()));
            }
            (Self::Product, _) => key.extend(entry.product.id().bytes()),
            (Self::Model, _) if !entry.has_models => {}
            (Self::Model, Api::Known(api)) => key.extend(entry.product.apis()[*api].id.bytes()),
            (Self::Model, Api::UnknownModel(name)) => key.extend(name.bytes()),
        }
    }
}

/// Returns the date in `--zone`, or else in the vendor's zone.
fn day_of(time: Time, clock: &Clock) -> Option<NaiveDate> {
    let utc = chrono::DateTime::from_timestamp_millis(time.unix_millis())?;
    let at_offset = |offset: FixedOffset| utc.naive_utc().checked_add_offset(offset);
    match clock.zone {
        None => at_offset(clock.home).map(|local| local.date()),
        Some(zone) => at_offset(zone.offset_at_instant(utc.timestamp())?).map(|local| local.date()),
    }
}

/// Formats a date like `2026-11-02`, without allocating.
fn written(day: NaiveDate) -> [u8; 10] {
    let digit = |number: u32, place: u32| b'0' + (number / place % 10) as u8;
    let (year, month, day) = (day.year().unsigned_abs(), day.month(), day.day());
    let [y1, y2, y3, y4] = [1_000, 100, 10, 1].map(|place| digit(year, place));
    [y1, y2, y3, y4, b'-', digit(month, 10), digit(month, 1), b'-', digit(day, 10), digit(day, 1)]
}
