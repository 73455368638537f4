//! Counts words as the vendor does for each language.

use crate::call::Language;

impl Language {
    /// The words of `text`. English counts the pieces between white space that hold a letter or a
    /// digit. Chinese counts Han characters and digits.
    pub fn words(self, text: &str) -> u64 {
        match self {
            Self::English if text.is_ascii() => ascii_words(text.as_bytes()),
            Self::English => {
                let is_word = |piece: &&str| piece.chars().any(char::is_alphanumeric);
                text.split_whitespace().filter(is_word).count() as u64
            }
            Self::Chinese => text.chars().filter(|&c| is_han(c) || is_digit(c)).count() as u64,
        }
    }
}

/// The same rule without decoding or branching, for the text that most logs hold.
fn ascii_words(text: &[u8]) -> u64 {
    let (mut words, mut counted) = (0, false);
    for &byte in text {
        let (letter, space) = (byte.is_ascii_alphanumeric(), matches!(byte, b' ' | 9..=13));
        words += u64::from(letter & !counted);
        counted = letter | (counted & !space);
    }
    words
}

/// The ideograph blocks, and 〇. Planes 2 and 3 are kept for ideographs as a whole.
pub(crate) fn is_han(c: char) -> bool {
    matches!(c,
        '\u{4e00}'..='\u{9fff}' | '\u{3400}'..='\u{4dbf}' | '\u{f900}'..='\u{faff}'
        | '\u{20000}'..='\u{3ffff}' | '〇')
}

fn is_digit(c: char) -> bool {
    matches!(c, '0'..='9' | '０'..='９')
}

#[cfg(test)]
mod tests {
    use crate::call::Language::{Chinese, English};

    #[test]
    fn english_counts_pieces_that_hold_a_letter_or_digit() {
        assert_eq!(English.words(""), 0);
        assert_eq!(English.words("  Don't stop -- it's 9:30,\tright ?\r\n"), 5);
        assert_eq!(English.words("a naïve café\u{a0}— so\u{3000}well-known …"), 5);
    }

    #[test]
    fn the_ascii_path_agrees_with_the_general_one() {
        for byte in 0..128_u8 {
            let text = format!("a{0}b {0} {0}c", char::from(byte));
            assert_eq!(English.words(&text), English.words(&format!("{text} …")), "byte {byte}");
        }
    }

    #[test]
    fn chinese_counts_han_and_digits_only() {
        assert_eq!(Chinese.words("你好，世界！"), 4);
        assert_eq!(Chinese.words("二〇２5年 OK かな 한"), 5);
        assert_eq!(Chinese.words("\u{3400}\u{f900}\u{20bb7}\u{30ede}"), 4);
        assert_eq!(Chinese.words("\u{33ff}\u{4dc0}\u{a000}\u{1f600}"), 0);
    }
}
