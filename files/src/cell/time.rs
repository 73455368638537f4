//! Times in the forms that logs, warehouses and spreadsheets write.

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeZone};
use ratebook_core::{Time, Zone};

use super::plain;
use crate::error::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

/// The clock of times that have no offset.
#[derive(Clone, Copy, Debug)]
pub enum LocalZone {
    Fixed(FixedOffset),
    Named(chrono_tz::Tz),
}

impl LocalZone {
    pub fn parse(text: &str) -> Result<Self, String> {
        let named = || chrono_tz::TZ_VARIANTS.iter().find(|z| z.name().eq_ignore_ascii_case(text));
        let zone = offset(text).map(Self::Fixed).or_else(|| named().copied().map(Self::Named));
        zone.ok_or_else(|| "expected an offset like +08:00, UTC, or a name like Asia/Tokyo".into())
    }
}

/// How to read the times of one product's rows.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub zone: LocalZone,
    pub order: Option<DateOrder>,
}

impl From<Zone> for Clock {
    fn from(zone: Zone) -> Self {
        Self { zone: LocalZone::Fixed(zone.offset()), order: None }
    }
}

/// A minute as written, and its seconds since 1970 on the same clock.
pub struct Minute {
    text: [u8; 16],
    local_seconds: i64,
}

impl Default for Minute {
    fn default() -> Self {
        Self { text: *b"1970-01-01T00:00", local_seconds: 0 }
    }
}

impl Minute {
    #[inline]
    fn read(text: &[u8; 16]) -> Option<Self> {
        let (date, clock) =
            (u64::from_le_bytes(*text.first_chunk()?), u64::from_le_bytes(*text.last_chunk()?));
        let [century, _, year, _, _, month, ..] = pairs(date, b"0000-00-")?;
        let [day, _, _, hour, _, _, minute, _] =
            pairs(clock, if text[10] == b' ' { b"00 00:00" } else { b"00T00:00" })?;
        let day = NaiveDate::from_ymd_opt((century * 100 + year) as i32, month, day)?;
        let local_seconds =
            i64::from(day.to_epoch_days()) * 86_400 + i64::from(hour * 3_600 + minute * 60);
        (hour < 24 && minute < 60).then_some(Self { text: *text, local_seconds })
    }
}

enum Written {
    Instant(i64),
    Local(NaiveDateTime),
}

impl Clock {
    /// RFC 3339 and its relatives with a space or no offset, and epoch milliseconds.
    #[inline(always)]
    pub fn clean(&self, text: &[u8]) -> Option<Time> {
        self.clean_after(&mut Minute::default(), text)
    }

    /// The same, and quicker where `text` is in the same minute as the `last` time read.
    #[inline(always)]
    pub fn clean_after(&self, last: &mut Minute, text: &[u8]) -> Option<Time> {
        let Some((head, &[b':', s1, s2, ref rest @ ..])) = text.split_first_chunk::<16>() else {
            let millis = super::number::clean_count(text).filter(|_| text.len() == 13)?;
            return Some(Time::from_unix_millis(millis.cast_signed()));
        };
        if *head != last.text {
            *last = Minute::read(head)?;
        }
        let (second, mut rest) = (two(s1, s2).filter(|second| *second < 60)?, rest);
        let mut millis = 0;
        if let [b'.', fraction @ ..] = rest {
            let length = fraction.iter().take_while(|byte| byte.is_ascii_digit()).count();
            millis = milliseconds(&fraction[..length])?;
            rest = &fraction[length..];
        }
        let east = match (rest, self.zone) {
            ([b'Z'], _) => 0,
            ([], LocalZone::Fixed(offset)) => offset.local_minus_utc().into(),
            (&[sign @ (b'+' | b'-'), h1, h2, b':', m1, m2], _) => {
                let (hours, minutes) = (two(h1, h2)?, two(m1, m2)?);
                let east = (hours <= 14 && minutes < 60).then_some(hours * 3_600 + minutes * 60)?;
                if sign == b'+' { i64::from(east) } else { -i64::from(east) }
            }
            _ => return None,
        };
        let seconds = last.local_seconds + i64::from(second);
        Some(Time::from_unix_millis((seconds - east) * 1_000 + i64::from(millis)))
    }

    pub fn parse(&self, text: &str) -> Result<Time, String> {
        if let Some(time) = self.clean(text.as_bytes()) {
            return Ok(time);
        }
        let (plain, found) = (plain(text), || quoted(text));
        let is_number =
            plain.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.').is_empty();
        let written = match is_number && plain.matches('.').count() < 2 {
            true => digits_only(&plain),
            false => self.written_out(&plain),
        };
        let local = match written {
            Ok(Written::Instant(millis)) => return Ok(Time::from_unix_millis(millis)),
            Ok(Written::Local(local)) => local,
            Err(Some(doubt)) => return Err(format!("{} {doubt}", found())),
            Err(None) => {
                return Err(format!("expected a time like 2025-03-10 09:05:00, found {}", found()));
            }
        };
        let time = match self.zone {
            LocalZone::Fixed(zone) => zone.from_local_datetime(&local).single().map(Time::from),
            LocalZone::Named(zone) => zone.from_local_datetime(&local).single().map(Time::from),
        };
        time.ok_or_else(|| {
            format!("{} falls in a change of the clocks; it needs an offset", found())
        })
    }

    fn written_out(&self, text: &str) -> Result<Written, Doubt> {
        if let Ok(time) = DateTime::parse_from_str(text, "%d/%b/%Y:%H:%M:%S %z") {
            return Ok(Written::Instant(time.timestamp_millis()));
        }
        let text = text.replace(['年', '月'], "-").replace(['日', '号'], " ");
        let text = text.replace(['时', '点', '分'], ":").replace('秒', "");
        let afternoon = [
            ("上午", false),
            ("下午", true),
            ("AM", false),
            ("PM", true),
            ("am", false),
            ("pm", true),
        ]
        .into_iter()
        .find(|(word, _)| text.contains(word));
        let text = afternoon.map_or(text.clone(), |(word, _)| text.replacen(word, " ", 1));
        // The time of day starts with the digits before the first colon.
        let before_colon = text.split_once(':').map(|(before, _)| before);
        let date =
            before_colon.map_or(&text[..], |b| b.trim_end_matches(|c: char| c.is_ascii_digit()));
        let clock = &text[date.len()..];
        if before_colon.is_some() && !date.ends_with([' ', 'T', 't', '_']) {
            return Err(None);
        }
        let day = self.date(date.trim_end_matches([' ', '_', ',']).trim_end_matches(['T', 't']))?;
        if clock.is_empty() {
            return afternoon.map_or(Ok(Written::Local(day.into())), |_| Err(None));
        }
        let zone_at = clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
        let (clock, zone) = clock.split_at(zone_at.unwrap_or(clock.len()));
        let local = day.and_time(time_of_day(clock, afternoon.map(|found| found.1)).ok_or(None)?);
        if zone.trim().is_empty() {
            return Ok(Written::Local(local));
        }
        let east =
            offset(zone.trim()).ok_or(Some("has a zone that is not an offset like +08:00"))?;
        Ok(Written::Instant(
            local.and_utc().timestamp_millis() - i64::from(east.local_minus_utc()) * 1_000,
        ))
    }

    fn date(&self, text: &str) -> Result<NaiveDate, Doubt> {
        if text.contains(|c: char| c.is_ascii_alphabetic()) {
            let formats = ["%d %B %Y", "%d-%B-%Y", "%B %d, %Y", "%B %d %Y", "%a, %d %B %Y"];
            let day =
                formats.iter().find_map(|format| NaiveDate::parse_from_str(text, format).ok());
            return day.filter(|day| chrono::Datelike::year(day) >= 100).ok_or(None);
        }
        let parts: Vec<&str> =
            text.trim_end_matches('-').split(['-', '/', '.']).map(str::trim).collect();
        let number = |part: &str| {
            super::number::clean_count(part).filter(|_| part.len() <= 4).map(|n| n as u32)
        };
        let numbers =
            parts.iter().map(|part| number(part)).collect::<Option<Vec<_>>>().ok_or(None)?;
        let ymd = |year: u32, month, day| NaiveDate::from_ymd_opt(year as i32, month, day);
        match (&numbers[..], parts[0].len(), parts[parts.len() - 1].len()) {
            (&[year, month], 4, _) => ymd(year, month, 1).ok_or(None),
            (&[year, month, day], 4, _) => ymd(year, month, day).ok_or(None),
            (&[a, b, year], _, 4) => match (self.order, ymd(year, b, a), ymd(year, a, b)) {
                (Some(DateOrder::Dmy), day, _) | (Some(DateOrder::Mdy), _, day) => day.ok_or(None),
                (None, Some(_), Some(_)) if a != b => Err(Some(DAY_OR_MONTH)),
                (None, dmy, mdy) => dmy.or(mdy).ok_or(None),
            },
            ([_, _, _], ..) => Err(Some("needs a year of four digits")),
            _ => Err(None),
        }
    }
}

/// Why a text that looks like a time is refused; `None` if it does not look like one.
type Doubt = Option<&'static str>;

const DAY_OR_MONTH: &str =
    "has two readings; write the year first, or give `--date-order dmy` or `--date-order mdy`";

/// Checks eight bytes against a pattern whose zeros stand for digits, all at once. Gives the
/// two-digit number that starts at each byte.
#[inline(always)]
fn pairs(bytes: u64, pattern: &[u8; 8]) -> Option<[u32; 8]> {
    let digits = bytes ^ u64::from_le_bytes(*pattern);
    let headroom =
        u64::from_le_bytes(pattern.map(|byte| if byte == b'0' { 0x7f - 9 } else { 0x7f }));
    let fits = (digits | digits.wrapping_add(headroom)) & 0x8080_8080_8080_8080 == 0;
    fits.then(|| (digits * 10 + (digits >> 8)).to_le_bytes().map(u32::from))
}

#[inline]
fn two(tens: u8, ones: u8) -> Option<u32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| u32::from(tens) * 10 + u32::from(ones))
}

/// The milliseconds in the digits after a second's decimal mark. Finer digits are dropped.
#[inline]
fn milliseconds(digits: &[u8]) -> Option<u32> {
    let places = digits.iter().zip([100, 10, 1]);
    let is_digits = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    is_digits.then(|| places.map(|(digit, place)| u32::from(digit - b'0') * place).sum())
}

fn digits_only(text: &str) -> Result<Written, Doubt> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let (number, millis) =
        whole.parse::<i64>().ok().zip(milliseconds(fraction.as_bytes())).ok_or(None)?;
    let padded = format!("{whole}{}", "00000001000000".get(whole.len()..).unwrap_or(""));
    let compact = NaiveDateTime::parse_from_str(&padded, "%Y%m%d%H%M%S").ok();
    let compact = compact.filter(|_| whole.starts_with("20") && millis == 0);
    match (whole.len(), compact) {
        (6 | 8 | 12 | 14, Some(local)) => Ok(Written::Local(local)),
        (10, Some(_)) => {
            Err(Some("could be an hour or epoch seconds; write it as 2025-03-10 09:00"))
        }
        (10, None) => Ok(Written::Instant(number * 1_000 + i64::from(millis))),
        (13, _) => Ok(Written::Instant(number)),
        (16, _) => Ok(Written::Instant(number / 1_000)),
        (19, _) => Ok(Written::Instant(number / 1_000_000)),
        (5, _) => Err(Some("looks like a spreadsheet's day number; format the column as a date")),
        _ => Err(None),
    }
}

fn time_of_day(text: &str, afternoon: Option<bool>) -> Option<NaiveTime> {
    let (text, fraction) = text.split_once(['.', ',']).map_or((text, None), |(a, b)| (a, Some(b)));
    let parts = text.trim_end_matches(':').split(':');
    let parts = parts
        .map(|part| part.parse().ok().filter(|_| part.len() <= 2))
        .collect::<Option<Vec<u32>>>()?;
    let (hour, minute, second) = match (&parts[..], fraction) {
        (&[hour], None) => (hour, 0, 0),
        (&[hour, minute], None) => (hour, minute, 0),
        (&[hour, minute, second], _) => (hour, minute, second),
        _ => return None,
    };
    let hour = match afternoon {
        Some(afternoon) if hour <= 12 => hour % 12 + 12 * u32::from(afternoon),
        Some(false) => return None,
        _ => hour,
    };
    let millis = fraction.map_or(Some(0), |digits| milliseconds(digits.as_bytes()))?;
    NaiveTime::from_hms_milli_opt(hour, minute, second, millis)
}

/// `Z`, `UTC`, `+08`, `+0800`, `-03:30` or `GMT+8`.
fn offset(text: &str) -> Option<FixedOffset> {
    let text = text.to_ascii_uppercase();
    let rest = ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_prefix(name));
    if rest == Some("") {
        return FixedOffset::east_opt(0);
    }
    let (sign, digits) = rest.unwrap_or(&text).trim().split_at_checked(1)?;
    let compact = || digits.split_at_checked(2).filter(|_| digits.len() == 4);
    let (hours, minutes) = digits.split_once(':').or_else(compact).unwrap_or((digits, "0"));
    let part = |text, most| super::number::clean_count(text).filter(|part| *part <= most);
    let seconds = (part(hours, 14)? * 3_600 + part(minutes, 59)? * 60) as i32;
    FixedOffset::east_opt(match sign {
        "+" => seconds,
        "-" => -seconds,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn beijing(text: &str) -> Result<Time, String> {
        Clock::from(Zone::BEIJING).parse(text)
    }

    #[test]
    fn one_instant_in_many_forms() {
        let forms = "2025-03-01 21:05:00|2025-03-01T21:05|2025/3/1 21:05|2025.3.1 21:05:00|2025-03-01T13:05:00Z|\
            2025-03-01T08:05:00.000-05:00|2025-03-01 21:05:00 +0800|2025-03-01 13:05:00+00|2025-03-01 13:05:00 UTC|\
            2025-03-01 21:05 GMT+8|2025年3月1日 21时05分|2025年3月1日21:05:00|2025/3/1 下午9:05|2025/3/1 9:05:00 PM|\
            ２０２５－０３－０１　２１：０５|1740834300|1740834300.0|1740834300000|1740834300000000|20250301210500|\
            01/Mar/2025:21:05:00 +0800|1 Mar 2025 21:05|March 1, 2025 9:05 pm|Sat, 01 Mar 2025 13:05:00 GMT|\
            2025-03-01 21:05:00,000| 2025-03-01t13:05:00z ";
        for text in forms.split('|') {
            assert_eq!(beijing(text), Ok(Time::from_unix_millis(1_740_834_300_000)), "{text}");
        }
        for text in [
            "2025-03",
            "2025年3月",
            "2025年3月1日",
            "2025/3/1",
            "20250301",
            "202503",
            "2025-03-01 12:00 AM",
        ] {
            assert_eq!(beijing(text), Ok(Time::beijing("2025-03-01").unwrap()), "{text}");
        }
        assert_eq!(beijing("2025-03-01 00:00:00.1239"), beijing("1740758400.123"));
    }

    #[test]
    fn what_is_no_time_or_could_be_two() {
        let forms = "|09:05|2025|2025-02-29|2025-02-29 00:00:00|2025-03-01 24:00:00|2025-03-01 09:60:00|25/3/1|45717.5|\
            2025030109|2025-03-01 09:05 CST|2025-03-01T09:05:00+25:00|2025-03-01+08:00|1-Mar-25|2025-03-01 13:00 AM|\
            2025-03-01 09:05.5|2025-03-01 PM|2025-03-01 00:00:00.";
        for text in forms.split('|') {
            assert!(beijing(text).is_err(), "{text}");
        }
    }

    #[test]
    fn day_and_month_need_an_order_where_both_readings_exist() {
        assert!(beijing("03/04/2025").unwrap_err().contains("--date-order"));
        assert_eq!(beijing("25/03/2025"), beijing("2025-03-25"));
        let ordered =
            |order, text| Clock { order: Some(order), ..Zone::BEIJING.into() }.parse(text);
        assert_eq!(ordered(DateOrder::Dmy, "03.04.2025 9:05"), beijing("2025-04-03 09:05"));
        assert_eq!(ordered(DateOrder::Mdy, "03/04/2025"), beijing("2025-03-04"));
        assert!(ordered(DateOrder::Mdy, "25/03/2025").is_err());
    }

    #[test]
    fn a_named_zone_follows_its_clocks() {
        let berlin = Clock { zone: LocalZone::parse("europe/berlin").unwrap(), order: None };
        assert_eq!(berlin.parse("2025-01-01 12:00:00"), beijing("2025-01-01T11:00:00Z"));
        assert_eq!(berlin.parse("2025-07-01 12:00:00"), beijing("2025-07-01T10:00:00Z"));
        assert!(berlin.parse("2025-10-26 02:30:00").unwrap_err().contains("change of the clocks"));
    }
}
