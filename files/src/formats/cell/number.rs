//! Parses numbers exactly, without floats. It accepts thousands separators, decimal commas, and the
//! Chinese multipliers 万 (10,000) and 亿 (100 million).

use std::ops::Range;

use rust_decimal::{Decimal, RoundingStrategy, prelude::ToPrimitive};

use super::text::plain;
use crate::error::quoted;

/// What a file's format says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalStyle {
    /// A point, as in a comma-separated file.
    Point,
    Comma,
    /// A point or a comma, as in a file with semicolons. An ambiguous number such as 1,250 is an
    /// error.
    Either,
    /// Like `Either`, except that where a fraction is allowed, 1.250 is read with a decimal point.
    LikelyPoint,
    /// A point, as in JSON, TOML and options. No spreadsheet has rounded such a number.
    Fixed,
}

#[inline]
pub fn clean_count(text: impl AsRef<[u8]>) -> Option<u64> {
    let digits = text.as_ref();
    if digits.is_empty() || digits.len() > 18 || (digits.len() == 3 && digits[0] == b'0') {
        return None;
    }
    let (high, low) = digits.split_at(digits.len() % 8);
    let high = high.iter().try_fold(0, |count, digit| {
        let digit = digit.wrapping_sub(b'0');
        (digit < 10).then(|| count * 10 + u64::from(digit))
    })?;
    let mut words = low.as_chunks().0.iter();
    words.try_fold(high, |count, word| Some(count * 100_000_000 + clean_count_starting(word, 8)?))
}

/// A faster [`clean_count`] for a cell inside a larger buffer, which lets it load eight bytes at
/// once.
#[inline(always)]
pub fn clean_count_within(buffer: &[u8], cell: Range<usize>) -> Option<u64> {
    match (
        buffer.get(cell.start..).and_then(<[u8]>::first_chunk),
        cell.end.wrapping_sub(cell.start),
    ) {
        (Some(word), length @ 1..=8) => clean_count_starting(word, length),
        _ => clean_count(&buffer[cell]),
    }
}

/// [`clean_count`] of the first `length` bytes (1 to 8), without a loop. It checks all the digits
/// in one `u64`, and then combines them in pairs, fours and eights.
#[inline(always)]
fn clean_count_starting(word: &[u8; 8], length: usize) -> Option<u64> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let digits = (u64::from_le_bytes(*word) ^ (ONES * 0x30)) << (64 - 8 * length);
    let strays = (digits | digits.wrapping_add(ONES * (0x7f - 9))) & (ONES * 0x80);
    let merged = |parts: u64, scale: u64, bits: u32| parts.wrapping_mul(scale << bits | 1) >> bits;
    let pairs = merged(digits, 10, 8) & 0x00ff_00ff_00ff_00ff;
    let fours = merged(pairs, 100, 16) & 0x0000_ffff_0000_ffff;
    let count = merged(fours, 10_000, 32);
    let least = 100 * u64::from(length == 3);
    (strays == 0 && count >= least).then_some(count)
}

/// Parses a whole number that is 0 or more.
pub fn count(text: &str, mark: DecimalStyle) -> Result<u64, String> {
    let fits = |number: &Decimal| number.is_integer() && *number >= Decimal::ZERO;
    let number = read(text, mark, "a whole number, 0 or more", fits)?;
    number.to_u64().ok_or_else(|| too_large(text))
}

/// Returns the cell's count, or `None` if it holds anything else.
#[inline]
pub fn count_of(text: &str, mark: DecimalStyle) -> Option<u64> {
    let may_be_one = || text.len() < 32 && text.bytes().any(|byte| byte.is_ascii_digit());
    clean_count(text).or_else(|| may_be_one().then(|| count(text, mark).ok())?)
}

/// Parses a size such as `3KB` to the nearest byte, or returns `None` if it has no unit. A KB is
/// 1,024 bytes, as vendors count it.
pub fn size(text: &str, mark: DecimalStyle) -> Option<Result<u64, String>> {
    let lower = plain(text).to_lowercase();
    let rest = lower.strip_suffix('b').or(lower.strip_suffix("字节"))?;
    let scaled = (1..).zip(['k', 'm', 'g', 't', 'p']).find_map(|(power, prefix)| {
        Some((rest.strip_suffix('i').unwrap_or(rest).strip_suffix(prefix)?, power))
    });
    let (number, power) = scaled.unwrap_or((rest, 0));
    Some(decimal(number, mark).and_then(|number| {
        let bytes = number.checked_mul(Decimal::from(1_024_u64.pow(power)));
        let whole =
            |n: Decimal| n.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
        bytes.and_then(|bytes| whole(bytes).to_u64()).ok_or_else(|| too_large(text))
    }))
}

fn too_large(text: &str) -> String {
    format!("{} is too large to count exactly", quoted(text))
}

/// Parses a decimal number that is 0 or more.
pub fn decimal(text: &str, mark: DecimalStyle) -> Result<Decimal, String> {
    let mark = if mark == DecimalStyle::LikelyPoint && !text.contains([',', '，']) {
        DecimalStyle::Point
    } else {
        mark
    };
    read(text, mark, "a number, 0 or more", |number| *number >= Decimal::ZERO)
}

/// Parses an amount of money, which may be negative and may have a yuan sign.
pub fn amount(text: &str, mark: DecimalStyle) -> Result<Decimal, String> {
    let bare = plain(text).replace(['¥', '￥', '元'], "");
    let mark = if mark == DecimalStyle::LikelyPoint && !bare.contains(',') {
        DecimalStyle::Point
    } else {
        mark
    };
    // Sums of larger amounts could exceed a `Decimal`'s precision.
    let fits = |number: &Decimal| number.abs() < Decimal::from(10_u64.pow(15));
    read(&bare, mark, "an amount", fits)
}

/// Parses a count from the command line, where forms such as `25k` and `3m` are accepted too.
pub fn typed_count(text: &str) -> Result<u64, String> {
    let short = plain(text).to_lowercase().replace('_', "");
    let long = [("k", "千"), ("w", "万"), ("m", "百万"), ("b", "十亿")]
        .iter()
        .find_map(|(letter, word)| Some(format!("{}{word}", short.strip_suffix(letter)?)));
    count(&long.unwrap_or(short), DecimalStyle::Point).map_err(|_| {
        format!("expected a whole number like 11000, 2.5万 or 3m, found {}", quoted(text))
    })
}

fn read(
    text: &str,
    mark: DecimalStyle,
    wanted: &str,
    fits: impl Fn(&Decimal) -> bool,
) -> Result<Decimal, String> {
    let (plain, found) = (plain(text), || quoted(text));
    if plain.len() == 3 && plain.starts_with('0') && plain.bytes().all(|b| b.is_ascii_digit()) {
        return Err(format!(
            "{} looks like the end of a number that was split at its comma",
            found()
        ));
    }
    let [with_point, with_comma] = ['.', ','].map(|mark| reading(&plain, mark).filter(&fits));
    if mark != DecimalStyle::Fixed && may_be_rounded(&plain) && with_point.or(with_comma).is_some()
    {
        return Err(format!(
            "{} may have been rounded by a spreadsheet; save the column as a number",
            found()
        ));
    }
    match (mark, with_point, with_comma) {
        (DecimalStyle::Either | DecimalStyle::LikelyPoint, Some(a), Some(b)) if a != b => {
            Err(format!(
                "{} is {} with `--decimal point` and {} with `--decimal comma`; give one",
                found(),
                a.normalize(),
                b.normalize(),
            ))
        }
        (DecimalStyle::Comma, _, Some(number))
        | (DecimalStyle::Either | DecimalStyle::LikelyPoint, None, Some(number))
        | (
            DecimalStyle::Point
            | DecimalStyle::Fixed
            | DecimalStyle::Either
            | DecimalStyle::LikelyPoint,
            Some(number),
            _,
        ) => Ok(number),
        (DecimalStyle::Point, None, Some(_)) => {
            Err(format!("expected {wanted}, found {}; `--decimal comma` would read it", found()))
        }
        _ => Err(format!("expected {wanted}, found {}", found())),
    }
}

/// Whether a number looks rounded by a spreadsheet, as `1.1E+04` does: it has `E+`, and too few
/// digits to reach the units place. Programs that keep every digit write `1.1e4` or `1.1E4`
/// instead.
fn may_be_rounded(text: &str) -> bool {
    let Some((digits, exponent)) = text.split_once("E+") else { return false };
    let places = digits.rsplit_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len());
    exponent.parse::<usize>().is_ok_and(|exponent| exponent > places)
}

/// Parses `text` with `mark` as the decimal mark.
fn reading(text: &str, mark: char) -> Option<Decimal> {
    let words = [("百万", 6), ("千万", 7), ("十亿", 9), ("千", 3), ("万", 4), ("亿", 8)];
    let scaled = words.iter().find_map(|(word, power)| Some((text.strip_suffix(word)?, *power)));
    let (text, power) = match (scaled, text.split_once(['e', 'E'])) {
        (Some((text, power)), _) => (text.trim_end(), power),
        (None, Some((text, exponent))) => (text, exponent.parse::<i8>().ok()?.into()),
        (None, None) => (text, 0_i32),
    };
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let text = text.strip_prefix('+').filter(|_| sign > 0).unwrap_or(text);
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let digits = ungrouped(whole, mark)? + fraction.trim_end_matches('0');
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(&digits) || (whole.is_empty() && fraction.is_empty()) {
        return None;
    }
    let mantissa: i128 = if digits.is_empty() { 0 } else { digits.parse().ok()? };
    let scale = i32::try_from(fraction.trim_end_matches('0').len()).ok()? - power;
    let mantissa = mantissa.checked_mul(10_i128.checked_pow(scale.min(0).unsigned_abs())?)?;
    Decimal::try_from_i128_with_scale(sign * mantissa, scale.max(0).unsigned_abs()).ok()
}

/// Removes the thousands separators from the integer part. Returns `None` if they are not three
/// digits apart.
fn ungrouped(whole: &str, mark: char) -> Option<String> {
    let Some(joint) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let mut groups = whole.split(joint);
    let first =
        groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    let is_joint = joint != mark && matches!(joint, ',' | '.' | ' ' | '\'' | '’');
    (is_joint && first.is_some() && groups.all(|group| group.len() == 3))
        .then(|| whole.replace(joint, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_as_typed() {
        for text in [
            "11000",
            " 11,000 ",
            "11000.0",
            "1.1万",
            "１１０００",
            "11 000",
            "1.1e4",
            "1.1E4",
            "1.1000E+04",
            "=\"11000\"",
            "+11000",
        ] {
            assert_eq!(count(text, DecimalStyle::Point), Ok(11_000), "{text}");
        }
        assert_eq!(count("1亿", DecimalStyle::Point), Ok(100_000_000));
        assert_eq!(count("1.1E4", DecimalStyle::Fixed), Ok(11_000));
        assert_eq!(count("18446744073709551615", DecimalStyle::Point), Ok(u64::MAX));
        assert_eq!(
            ["2.5万", "3m", "25K", "1_000"].map(|t| typed_count(t).unwrap()),
            [25_000, 3_000_000, 25_000, 1_000]
        );
    }

    #[test]
    fn what_is_no_count() {
        let texts = [
            "",
            ".",
            "-1",
            "1.5",
            "1,00",
            "0,100",
            "1e99",
            "1.00001万",
            "NaN",
            "000",
            "1.1E+04",
            "3m",
            "1..0",
        ];
        for text in texts.into_iter().chain(["18446744073709551616", "万", "--0", "1,000 000"]) {
            assert!(count(text, DecimalStyle::Point).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes() {
        for (text, bytes) in
            [("3KB", 3_072), ("1.5 GiB", 3 << 29), ("512B", 512), ("0.1kb", 102), ("7字节", 7)]
        {
            assert_eq!(size(text, DecimalStyle::Point), Some(Ok(bytes)), "{text}");
        }
        assert_eq!(size("3k", DecimalStyle::Point), None);
        for text in ["KB", "-1KB", "3XB", "99999999PB"] {
            assert!(size(text, DecimalStyle::Point).unwrap().is_err(), "{text}");
        }
    }

    #[test]
    fn two_readings_need_the_option() {
        for text in ["11,000", "11.000"] {
            assert!(count(text, DecimalStyle::Either).unwrap_err().contains("--decimal"));
        }
        assert_eq!(count("11.000", DecimalStyle::Comma), Ok(11_000));
        assert_eq!(count("11.500", DecimalStyle::Either), Ok(11_500));
        assert_eq!(count("1.100.000,0", DecimalStyle::Either), Ok(1_100_000));
        assert_eq!(decimal("1,2", DecimalStyle::Either), Ok(Decimal::new(12, 1)));
        assert_eq!(decimal("1.250", DecimalStyle::LikelyPoint), Ok(Decimal::new(125, 2)));
        assert!(decimal("1,250", DecimalStyle::LikelyPoint).is_err());
        assert!(decimal("1,2", DecimalStyle::Point).unwrap_err().contains("--decimal comma"));
        assert_eq!(amount("6E-06", DecimalStyle::Point), Ok(Decimal::new(6, 6)));
        assert_eq!(amount("-¥1,234.50", DecimalStyle::Point), Ok(Decimal::new(-12345, 1)));
    }
}
