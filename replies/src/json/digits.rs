//! Converts eight digits at once. A loop would be slower, and would mispredict where a number ends.

const ONES: u64 = u64::MAX / 255;

/// The value of each byte as a digit, and how many digits `word` starts with.
#[inline(always)]
fn leading_digits(word: u64) -> (u64, usize) {
    let values = word ^ (ONES * 0x30);
    // The top bit is set in the first byte that is over 9.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    (values, (others.trailing_zeros() / 8) as usize)
}

/// Joins neighbouring digits into numbers of two, then four, then eight.
#[inline(always)]
fn joined(values: u64) -> u64 {
    let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Reads a whole number of up to seven digits, and returns it with the number of its digits.
#[inline(always)]
pub(super) fn short_count(bytes: &[u8], start: usize) -> Option<(u64, usize)> {
    let word = match bytes.get(start..)?.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => u64::from_le_bytes(*bytes.last_chunk()?)
            .checked_shr(8 * (start + 8 - bytes.len()) as u32)?,
    };
    let (values, digits) = leading_digits(word);
    let has_leading_zero = (values as u8 == 0) & (digits > 1);
    ((1..8).contains(&digits) & !has_leading_zero)
        .then(|| (joined(values << (64 - 8 * digits)), digits))
}

/// Reads a number of ten digits that starts with 1, as Unix time does from 2001 to 2033.
#[inline(always)]
pub(crate) fn ten_digits(text: &str) -> Option<u64> {
    let [b'1', second @ b'0'..=b'9', rest @ ..] = *text.as_bytes().as_array::<10>()? else {
        return None;
    };
    let (values, digits) = leading_digits(u64::from_le_bytes(rest));
    (digits == 8).then(|| (10 + u64::from(second - b'0')) * 100_000_000 + joined(values))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_read_as_they_parse() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let number = rng.u64(..3_000_000_000) >> rng.u32(..32).saturating_sub(4);
            let text = number.to_string();
            let line = format!("{{\"count\":{text}{}", &"}, \"more\":0"[..rng.usize(..10)]);
            let short = (text.len() < 8).then_some((number, text.len()));
            assert_eq!(short_count(line.as_bytes(), 9), short, "{line}");
            assert_eq!(ten_digits(&text), (number / 1_000_000_000 == 1).then_some(number));
        }
        assert_eq!(ten_digits("17934912.5"), None);
    }
}
