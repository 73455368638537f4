//! Parses time zones given as UTC offsets, IANA names or abbreviations.

use std::sync::{PoisonError, RwLock};

use chrono::{FixedOffset, NaiveDateTime};
use jiff::{
    Timestamp,
    tz::{AmbiguousOffset, TimeZone},
};

use super::number::clean_count;

/// The time zone used for times that state no offset.
#[derive(Clone, Copy, Debug)]
pub enum LocalZone {
    Fixed(FixedOffset),
    Named(&'static TimeZone),
}

impl LocalZone {
    pub fn parse(text: &str) -> Result<Self, String> {
        let zone = offset(text).map(Self::Fixed).or_else(|| named(text).map(Self::Named));
        zone.ok_or_else(|| "expected an offset like +08:00, UTC, or a name like Asia/Tokyo".into())
    }

    /// Returns the UTC offset at a local time, or `None` if a daylight saving change skips or
    /// repeats that time.
    pub fn offset_at(self, local: &NaiveDateTime) -> Option<FixedOffset> {
        match self {
            Self::Fixed(offset) => Some(offset),
            Self::Named(zone) => {
                let local = Timestamp::from_second(local.and_utc().timestamp()).ok()?;
                match zone.to_ambiguous_timestamp(TimeZone::UTC.to_datetime(local)).offset() {
                    AmbiguousOffset::Unambiguous { offset } => {
                        FixedOffset::east_opt(offset.seconds())
                    }
                    _ => None,
                }
            }
        }
    }

    /// Returns the UTC offset at an instant, given in seconds since 1970.
    pub fn offset_at_instant(self, seconds: i64) -> Option<FixedOffset> {
        match self {
            Self::Fixed(offset) => Some(offset),
            Self::Named(zone) => FixedOffset::east_opt(
                zone.to_offset(Timestamp::from_second(seconds).ok()?).seconds(),
            ),
        }
    }
}

/// The zone with an IANA name, in any case. Each is loaded once, from rules that are built into the
/// program, so a bill does not depend on the machine's own.
fn named(name: &str) -> Option<&'static TimeZone> {
    static LOADED: RwLock<Vec<(String, &TimeZone)>> = RwLock::new(Vec::new());
    let find = |loaded: &[(String, &'static TimeZone)]| {
        loaded.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1)
    };
    if let Some(zone) = find(&LOADED.read().unwrap_or_else(PoisonError::into_inner)) {
        return Some(zone);
    }
    let zone =
        jiff::tz::TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown())?;
    let zone = &*Box::leak(Box::new(zone));
    LOADED.write().unwrap_or_else(PoisonError::into_inner).push((name.into(), zone));
    Some(zone)
}

/// The offsets, in minutes east, that an abbreviation commonly stands for.
pub fn abbreviated(name: &str) -> &'static [i32] {
    match name {
        "CST" => &[480, -360],
        "IST" => &[330, 60, 120],
        "HKT" | "SGT" | "MYT" | "AWST" | "BJT" => &[480],
        "JST" | "KST" => &[540],
        "ICT" | "WIB" => &[420],
        "AEST" => &[600],
        "AEDT" => &[660],
        "NZST" => &[720],
        "NZDT" => &[780],
        "WET" => &[0],
        "BST" | "CET" | "WEST" => &[60],
        "CEST" | "EET" | "SAST" => &[120],
        "EEST" | "MSK" => &[180],
        "BRT" => &[-180],
        "EDT" => &[-240],
        "EST" | "CDT" => &[-300],
        "MDT" => &[-360],
        "MST" | "PDT" => &[-420],
        "PST" => &[-480],
        _ => &[],
    }
}

/// Parses an offset such as `Z`, `UTC`, `+08`, `+0800`, `-03:30` or `GMT+8`.
pub fn offset(text: &str) -> Option<FixedOffset> {
    let text = text.to_ascii_uppercase();
    let rest = ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_prefix(name));
    if rest == Some("") {
        return FixedOffset::east_opt(0);
    }
    let (sign, digits) = rest.unwrap_or(&text).trim().split_at_checked(1)?;
    let compact = || digits.split_at_checked(2).filter(|_| digits.len() == 4);
    let (hours, minutes) = digits.split_once(':').or_else(compact).unwrap_or((digits, "0"));
    let part = |text, most| clean_count(text).filter(|part| *part <= most);
    let seconds = (part(hours, 14)? * 3_600 + part(minutes, 59)? * 60) as i32;
    FixedOffset::east_opt(match sign {
        "+" => seconds,
        "-" => -seconds,
        _ => return None,
    })
}
