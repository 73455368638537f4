//! Finds the end of a JSON string, and decodes its escapes.
//!
//! Keys and names are short, and a call of `memchr` costs more than looking at them 16 bytes at a
//! time. Message text is long, and there `memchr` is faster.

use std::borrow::Cow;

use memchr::{memchr, memchr2};
use wide::u8x16;

/// How many bytes of a string are looked at before `memchr` takes over.
const SHORT: usize = 64;

/// All ones in each of the 16 bytes from `at` that equals `byte`.
#[inline(always)]
fn find(bytes: &[u8], at: usize, byte: u8) -> Option<u8x16> {
    Some(u8x16::from_array(*bytes.get(at..)?.first_chunk()?).simd_eq(u8x16::splat(byte)))
}

/// The position of the first quote or backslash from `from` on, if one is near.
#[inline(always)]
fn near_quote_or_backslash(bytes: &[u8], from: usize) -> Option<usize> {
    let rest = bytes.get(from..)?;
    for at in (0..SHORT / 16).map(|lane| 16 * lane) {
        let found = (find(rest, at, b'"')? | find(rest, at, b'\\')?).to_bitmask();
        if found != 0 {
            return Some(from + at + found.trailing_zeros() as usize);
        }
    }
    None
}

/// The position of the first quote or backslash from `from` on.
#[inline(always)]
pub fn next_quote_or_backslash(bytes: &[u8], from: usize) -> Option<usize> {
    near_quote_or_backslash(bytes, from)
        .or_else(|| Some(from + memchr2(b'"', b'\\', bytes.get(from..)?)?))
}

/// The content of the string at `start` and the position after it, if it is short and has no escape.
#[inline(always)]
pub(super) fn short(text: &str, start: usize) -> Option<(&str, usize)> {
    let bytes = text.as_bytes();
    if bytes.get(start) != Some(&b'"') {
        return None;
    }
    let end = near_quote_or_backslash(bytes, start + 1).filter(|&end| bytes[end] == b'"')?;
    Some((text.get(start + 1..end)?, end + 1))
}

/// The position after the string whose opening quote is at `start`, or `None` if it never closes.
#[inline(always)]
pub fn end(bytes: &[u8], start: usize) -> Option<usize> {
    match near_quote_or_backslash(bytes, start + 1) {
        Some(quote) if bytes[quote] == b'"' => Some(quote + 1),
        _ => end_of_long(bytes, start + 1),
    }
}

/// The position after the string whose content begins at `start`.
pub(super) fn end_of_long(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start;
    loop {
        let quote = next_unescaped_quote(bytes, at)?;
        // An even number of backslashes escape each other, and leave the quote to close the string.
        let backslashes = bytes[at..quote].iter().rev().take_while(|&&byte| byte == b'\\').count();
        at = quote + 1;
        if backslashes % 2 == 0 {
            return Some(at);
        }
    }
}

/// The next quote that may not be escaped. Prose and code have too many escaped quotes for a call of
/// `memchr` each, so those that follow a single backslash are passed over.
#[inline(always)]
fn next_unescaped_quote(bytes: &[u8], from: usize) -> Option<usize> {
    // Past this, `memchr` gets a turn, because an image has megabytes with no quote at all.
    const STRETCH: usize = 1024;
    let (blocks, _) = bytes[from..bytes.len().min(from + STRETCH)].as_chunks::<64>();
    let mut earlier_backslashes = 0_u64;
    for (index, block) in blocks.iter().enumerate() {
        let [quotes, backslashes] = [b'"', b'\\'].map(|byte| {
            let lane = |at| u64::from(find(block, at, byte).map_or(0, u8x16::to_bitmask)) << at;
            lane(0) | lane(16) | lane(32) | lane(48)
        });
        let [one_back, two_back] =
            [1, 2].map(|by| backslashes << by | earlier_backslashes >> (64 - by));
        match quotes & (!one_back | two_back) {
            0 => earlier_backslashes = backslashes,
            found => return Some(from + 64 * index + found.trailing_zeros() as usize),
        }
    }
    let at = from + 64 * blocks.len();
    Some(at + memchr(b'"', &bytes[at..])?)
}

/// Decodes the content of a string, or returns `None` if an escape is invalid. Half of a surrogate
/// pair, which JavaScript writes where it cuts a string, becomes U+FFFD.
pub(super) fn unescape(mut rest: &str) -> Option<Cow<'_, str>> {
    if memchr(b'\\', rest.as_bytes()).is_none() {
        return Some(Cow::Borrowed(rest));
    }
    let mut decoded = String::with_capacity(rest.len());
    while let Some(backslash) = memchr(b'\\', rest.as_bytes()) {
        decoded.push_str(&rest[..backslash]);
        rest = &rest[backslash..];
        let (character, length) = match rest.as_bytes().get(1)? {
            b'u' => unicode_escape(rest)?,
            b'n' => ('\n', 2),
            b't' => ('\t', 2),
            b'r' => ('\r', 2),
            b'b' => ('\u{8}', 2),
            b'f' => ('\u{c}', 2),
            &byte @ (b'"' | b'\\' | b'/') => (char::from(byte), 2),
            _ => return None,
        };
        decoded.push(character);
        rest = &rest[length..];
    }
    decoded.push_str(rest);
    Some(Cow::Owned(decoded))
}

/// The character of the `\uXXXX` or the surrogate pair that starts `text`, and its length there.
fn unicode_escape(text: &str) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix("\\u")?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    match char::decode_utf16(std::iter::once(unit(0)?).chain(unit(6))).next()? {
        Ok(character) => Some((character, 6 * character.len_utf16())),
        Err(_) => Some((char::REPLACEMENT_CHARACTER, 6)),
    }
}
