//! Instants, months and a vendor's clock.
//!
//! An instant is a plain count of milliseconds, so that a row costs no calendar arithmetic. Only
//! the years 1970 to 2999 are billed, which keeps every sum of times far from overflow.

use std::{
    fmt,
    ops::Range,
    str::FromStr,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use chrono::{
    DateTime, Datelike, FixedOffset, Months, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeZone,
    Utc,
};

use crate::base::error::{Error, Result};

pub(crate) const SECOND: i64 = 1_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 3_600 * SECOND;
pub(crate) const DAY: i64 = 24 * HOUR;
const YEARS: std::ops::RangeInclusive<i32> = 1970..=2999;
const YEAR_3000: i64 = 32_503_680_000 * SECOND;

/// An instant, to the millisecond. A `SystemTime` or any chrono `DateTime` converts into one, and
/// it prints as RFC 3339 in UTC.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub(crate) i64);

impl Time {
    /// Before every billable instant.
    pub(crate) const MIN: Self = Self(i64::MIN);
    /// After every billable instant.
    pub(crate) const MAX: Self = Self(i64::MAX);

    /// Reads a time as [`Zone::parse`] does, in Beijing time.
    pub fn beijing(text: &str) -> Result<Self> {
        Zone::BEIJING.parse(text)
    }

    /// The instant this many milliseconds after 1970-01-01 00:00 UTC.
    pub const fn from_unix_millis(millis: i64) -> Self {
        Self(millis)
    }

    /// Milliseconds since 1970-01-01 00:00 UTC.
    pub const fn unix_millis(self) -> i64 {
        self.0
    }

    /// This instant rounded down to a whole second. Vendors record a purchase to the second, and a
    /// [`Tab`](crate::Tab) needs a whole second for a purchase that it is told of afterwards.
    #[must_use]
    pub const fn whole_second(self) -> Self {
        Self(self.0.saturating_sub(self.0.rem_euclid(SECOND)))
    }

    /// This instant, or an error if it is outside the years that can be billed.
    #[inline]
    pub(crate) fn billable(self) -> Result<Self> {
        if (0..YEAR_3000).contains(&self.0) {
            Ok(self)
        } else {
            Err(Error::invalid("expected a time in the years 1970 to 2999"))
        }
    }

    pub(crate) fn plus(self, millis: i64) -> Self {
        Self(self.0.saturating_add(millis))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Zone::UTC.local(*self).to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let millis = |span: Duration| i64::try_from(span.as_millis()).unwrap_or(i64::MAX);
        Self(time.duration_since(UNIX_EPOCH).map_or_else(|e| -millis(e.duration()), millis))
    }
}

impl<Tz: TimeZone> From<DateTime<Tz>> for Time {
    fn from(time: DateTime<Tz>) -> Self {
        Self(time.timestamp_millis())
    }
}

/// A calendar month, written `2025-03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Month(NaiveDate);

impl Month {
    /// The month, from 1 to 12, of a year from 1970 to 2999.
    pub fn new(year: i32, month: u32) -> Result<Self> {
        let first = NaiveDate::from_ymd_opt(year, month, 1).filter(|_| YEARS.contains(&year));
        first.map(Self).ok_or_else(|| {
            Error::invalid(format!("{year}-{month:02} is no month from 1970-01 to 2999-12"))
        })
    }

    /// The month after this one.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.checked_add_months(Months::new(1)).unwrap_or(self.0))
    }

    /// The number of months since 1970-01. Every billable month fits, as does the one before.
    pub(crate) fn number(self) -> i16 {
        ((self.0.year() - YEARS.start()) * 12 + self.0.month0() as i32) as i16
    }

    /// The month with this [`number`](Self::number).
    pub(crate) fn from_number(number: i16) -> Self {
        let (years, month0) = (number.div_euclid(12), number.rem_euclid(12));
        let first = NaiveDate::from_ymd_opt(YEARS.start() + i32::from(years), month0 as u32 + 1, 1);
        Self(first.unwrap_or_default())
    }

    /// This month and those after it, up to and including `last`.
    pub fn through(self, last: Self) -> impl Iterator<Item = Self> {
        let after = move |month: &Self| (*month < last).then(|| month.next());
        std::iter::successors((self <= last).then_some(self), after)
    }
}

impl FromStr for Month {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once('-').and_then(|(y, m)| Some((y.parse().ok()?, m.parse().ok()?)));
        let (year, month) = parts.ok_or_else(|| {
            Error::invalid(format!("expected a month like 2025-03, found {text:?}"))
        })?;
        Self::new(year, month)
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.0.year(), self.0.month())
    }
}

impl serde::Serialize for Month {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The clock by which a vendor ends its hours, days and months: a fixed offset from UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Zone {
    minutes_east: i16,
}

impl Zone {
    /// UTC+8.
    pub const BEIJING: Self = Self { minutes_east: 8 * 60 };
    /// UTC.
    pub const UTC: Self = Self { minutes_east: 0 };

    /// The zone this many minutes east of UTC; negative for west.
    pub fn minutes_east(minutes_east: i16) -> Result<Self> {
        if minutes_east.unsigned_abs() > 14 * 60 {
            return Err(Error::invalid("a zone is at most 14 hours from UTC"));
        }
        Ok(Self { minutes_east })
    }

    /// Reads RFC 3339, or `2025-03-10 09:05:00`, `2025-03-10 09:05`, `2025-03-10` or `2025-03` on
    /// this zone's clock. A date or a month means its first instant.
    pub fn parse(self, text: &str) -> Result<Time> {
        let local = |format| NaiveDateTime::parse_from_str(&text.replace('T', " "), format).ok();
        let day = || text.parse().ok().or_else(|| Some(text.parse::<Month>().ok()?.0));
        // A catalogue has thousands of plain dates, and trying the formats on each would be slow.
        let local = plain_date(text)
            .map(|day| day.and_time(NaiveTime::MIN))
            .or_else(|| local("%Y-%m-%d %H:%M:%S%.f"))
            .or_else(|| local("%Y-%m-%d %H:%M"))
            .or_else(|| day().map(|day: NaiveDate| day.and_time(NaiveTime::MIN)));
        let time = local.map(|local| self.instant(local));
        time.or_else(|| DateTime::parse_from_rfc3339(text).ok().map(Time::from))
            .ok_or_else(|| {
                Error::invalid(format!("expected a time like 2025-03-10 09:05:00, found {text:?}"))
            })?
            .billable()
    }

    /// The zone as chrono's type.
    pub fn offset(self) -> FixedOffset {
        FixedOffset::east_opt(i32::from(self.minutes_east) * 60).unwrap_or_else(|| Utc.fix())
    }

    /// `time` on this zone's clock. An instant beyond chrono's range is clamped to that range.
    pub fn local(self, time: Time) -> DateTime<FixedOffset> {
        const FAR: i64 = 200 * YEAR_3000;
        let utc = DateTime::from_timestamp_millis(time.0.clamp(-FAR, FAR)).unwrap_or_default();
        utc.with_timezone(&self.offset())
    }

    /// The month in which `time` falls.
    pub fn month_of(self, time: Time) -> Month {
        let day = self.local(time).date_naive();
        Month(day.with_day(1).unwrap_or(day))
    }

    /// The first instant of `month`.
    pub fn start_of(self, month: Month) -> Time {
        self.instant(month.0.and_time(NaiveTime::MIN))
    }

    /// The first instant after `month`.
    pub(crate) fn end_of(self, month: Month) -> Time {
        self.start_of(month.next())
    }

    /// The month of `time`, from its first instant up to the next one's.
    pub(crate) fn month_around(self, time: Time) -> Range<Time> {
        let month = self.month_of(time);
        self.start_of(month)..self.end_of(month)
    }

    /// Milliseconds since the start of the week's Monday.
    #[inline]
    pub(crate) fn in_week(self, time: Time) -> i64 {
        // 1970-01-01 was a Thursday, three days after a Monday.
        (time.0 + self.millis() + 3 * DAY).rem_euclid(7 * DAY)
    }

    fn millis(self) -> i64 {
        i64::from(self.minutes_east) * 60 * SECOND
    }

    fn instant(self, local: NaiveDateTime) -> Time {
        Time(local.and_utc().timestamp_millis() - self.millis())
    }

    /// The start of the clock hour or day in which `time` falls.
    #[inline]
    pub(crate) fn floor(self, time: Time, length: i64) -> Time {
        Time(time.0 - (time.0 + self.millis()).rem_euclid(length))
    }

    /// `months` calendar months later, the day clamped to a shorter month.
    pub(crate) fn add_months(self, time: Time, months: u16) -> Time {
        let later = self.local(time).checked_add_months(Months::new(months.into()));
        later.map_or(Time(i64::MAX), Time::from)
    }

    pub(crate) fn show(self, time: Time) -> String {
        crate::base::format::time(&self.local(time))
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "UTC{}", self.offset())
    }
}

/// Reads exactly the form `2025-03-10`.
fn plain_date(text: &str) -> Option<NaiveDate> {
    let [year @ .., b'-', m1, m2, b'-', d1, d2] = text.as_bytes().as_array::<10>()? else {
        return None;
    };
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |high, digit| Some(high * 10 + char::from(*digit).to_digit(10)?))
    };
    NaiveDate::from_ymd_opt(number(year)?.cast_signed(), number(&[*m1, *m2])?, number(&[*d1, *d2])?)
}
