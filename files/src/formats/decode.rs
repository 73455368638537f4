//! Converts a stream to UTF-8. Invalid bytes are an error and are never replaced, because some
//! products bill text by the character.
//!
//! A log can be ASCII for gigabytes, so the encoding is only detected at the first non-ASCII byte.
//! UTF-8 is passed through unchanged, and is validated later by the threads that parse it.

use std::io::{self, Cursor, Read};

use encoding_rs::{DecoderResult, Encoding, GB18030, UTF_8, UTF_16BE, UTF_16LE};

/// How many bytes are read to detect the encoding, and how many are converted at a time.
const WINDOW: u64 = 64 * 1024;

pub const UTF8_OR_GBK: &str =
    "the text could be UTF-8 or GBK; give `--encoding utf-8` or `--encoding gbk`";
const NEITHER: &str =
    "the text is not UTF-8, and does not look like GBK; name it with `--encoding`";

pub struct Decoded<R> {
    source: R,
    encoding: Option<&'static Encoding>,
    /// Whether GB18030 was guessed from the bytes, with no `--encoding` to confirm it.
    pub guessed_gb18030: bool,
    /// Whether it is JSON that was taken as UTF-8, though it is valid GBK too.
    pub may_be_gbk: bool,
    starts_like_json: bool,
    decoder: Option<encoding_rs::Decoder>,
    /// Read from the source and not yet decoded.
    raw: Vec<u8>,
    ready: Cursor<Vec<u8>>,
    /// The error that stopped decoding. It is reported once the text before it has been read.
    fault: Option<String>,
    ended: bool,
}

pub fn not_valid(encoding: &'static Encoding) -> String {
    format!(
        "the text is not valid {}; if it is in another encoding, name it with `--encoding`",
        encoding.name()
    )
}

impl<R: Read> Decoded<R> {
    pub fn new(mut source: R, stated: Option<&'static Encoding>) -> io::Result<Self> {
        let mut raw = Vec::new();
        source.by_ref().take(256).read_to_end(&mut raw)?;
        let marked = Encoding::for_bom(&raw).map(|(encoding, _)| encoding);
        let encoding = marked.or(stated).or_else(|| unmarked_utf16(&raw));
        let (decoder, ready, fault) = (None, Cursor::default(), None);
        Ok(Self {
            source,
            encoding,
            guessed_gb18030: false,
            may_be_gbk: false,
            starts_like_json: matches!(raw.trim_ascii_start(), [b'{' | b'[', ..]),
            decoder,
            raw,
            ready,
            fault,
            ended: false,
        })
    }

    /// Decodes the bytes in `raw`, and more from the input, into `ready`.
    fn refill(&mut self) -> io::Result<()> {
        if self.encoding.is_none() {
            let ascii = Encoding::ascii_valid_up_to(&self.raw);
            if ascii > 0 {
                self.ready = Cursor::new(self.raw.drain(..ascii).collect());
                return Ok(());
            }
        }
        let wanted = WINDOW.saturating_sub(self.raw.len() as u64).max(1);
        let is_last = self.source.by_ref().take(wanted).read_to_end(&mut self.raw)? == 0;
        let encoding = match self.encoding {
            Some(known) => known,
            None => match guess(&self.raw[..self.raw.len().min(WINDOW as usize)]) {
                Some(encoding) => encoding,
                None if self.starts_like_json && is_utf8_so_far(&self.raw) => {
                    self.may_be_gbk = true;
                    UTF_8
                }
                None if is_utf8_so_far(&self.raw) => return Err(io::Error::other(UTF8_OR_GBK)),
                None => return Err(io::Error::other(NEITHER)),
            },
        };
        self.guessed_gb18030 |= self.encoding.is_none() && encoding == GB18030;
        self.encoding = Some(encoding);
        let mut raw = std::mem::take(&mut self.raw);
        if encoding == UTF_8 {
            self.ready = Cursor::new(raw);
            return Ok(());
        }
        if let Some(line) = self.guessed_gb18030.then(|| first_utf8_line(&raw)).flatten() {
            raw.truncate(line);
            self.fault =
                Some("this line is UTF-8, but earlier ones are GB18030; split the file".into());
        }
        let decoder =
            self.decoder.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
        let mut text = vec![0; raw.len() * 3 + 16];
        let (result, _, written) =
            decoder.decode_to_utf8_without_replacement(&raw, &mut text, is_last);
        if result != DecoderResult::InputEmpty {
            self.fault = Some(not_valid(encoding));
        }
        text.truncate(written);
        (self.ready, self.ended) = (Cursor::new(text), is_last);
        Ok(())
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.ready.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            } else if let Some(fault) = &self.fault {
                return Err(io::Error::other(fault.clone()));
            } else if self.ended {
                return Ok(0);
            }
            if self.raw.is_empty() && self.encoding.is_none_or(|encoding| encoding == UTF_8) {
                let length = self.source.read(buffer)?;
                if self.encoding.is_some() || is_ascii(&buffer[..length]) {
                    return Ok(length);
                }
                self.raw.extend(&buffer[..length]);
            }
            self.refill()?;
        }
    }
}

/// This never stops early, which makes it faster than the standard one on text that is ASCII.
fn is_ascii(bytes: &[u8]) -> bool {
    let (blocks, rest) = bytes.as_chunks::<128>();
    let mut all = [0; 128];
    for block in blocks {
        all = std::array::from_fn(|at| all[at] | block[at]);
    }
    all.is_ascii() && rest.is_ascii()
}

/// Chooses the encoding of a small file that is held in memory, such as an account file.
///
/// `--encoding` is meant for the usage files, so it is ignored when this file is clearly UTF-8.
pub fn unless_utf8(bytes: &[u8], stated: Option<&'static Encoding>) -> Option<&'static Encoding> {
    let beyond_ascii = &bytes[Encoding::ascii_valid_up_to(bytes)..];
    let is_utf8 = str::from_utf8(bytes).is_ok() && guess(beyond_ascii) == Some(UTF_8);
    stated.filter(|_| !is_utf8)
}

/// Detects UTF-16 without a byte-order mark. Its separators, digits and line breaks have a zero in
/// every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 8 && odd > even * 4 => Some(UTF_16LE),
        (even, odd) if even > head.len() / 8 && even > odd * 4 => Some(UTF_16BE),
        _ => None,
    }
}

/// Guesses the encoding of `window`, which starts at the first non-ASCII byte. Returns `None` if it
/// is ambiguous.
fn guess(window: &[u8]) -> Option<&'static Encoding> {
    let text = valid_start(window);
    let is_cut_off = window.len() == WINDOW as usize && window.len() - text.len() < 4;
    let is_utf8 = text.len() == window.len() || is_cut_off;
    let long_characters = text.chars().filter(|c| c.len_utf8() > 2).count();
    let (common, rare) = gb18030_characters(window);
    let is_accented_latin = text.chars().all(|c| c < '\u{180}');
    if is_utf8 && long_characters == 0 && rare == 0 && !is_accented_latin {
        None
    } else if is_utf8 || long_characters >= 2 {
        Some(UTF_8)
    } else {
        (common >= rare * 2 && common > 0).then_some(GB18030)
    }
}

/// Whether the bytes are valid UTF-8, allowing for a last character that is cut off.
fn is_utf8_so_far(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Reads the bytes as GB18030 and returns two counts: common characters, which suggest that the
/// encoding is right, and rare ones, which suggest that it is not.
fn gb18030_characters(mut bytes: &[u8]) -> (usize, usize) {
    let (mut common, mut rare) = (0, 0);
    loop {
        let length = match bytes {
            [] => return (common, rare),
            [0..=0x7f, ..] => 1,
            [0x81..=0xfe, b'0'..=b'9', 0x81..=0xfe, b'0'..=b'9', ..] => 4,
            [0xa1..=0xf7, 0xa1..=0xfe, ..] => 2,
            _ => {
                rare += 1;
                bytes = bytes.get(2..).unwrap_or_default();
                continue;
            }
        };
        common += usize::from(length > 1);
        bytes = &bytes[length..];
    }
}

/// Finds the first line that is Chinese text in UTF-8, which decoding as GB18030 would garble.
fn first_utf8_line(raw: &[u8]) -> Option<usize> {
    let mut start = 0;
    for line in raw.split_inclusive(|byte| *byte == b'\n') {
        let han =
            |text: &str| text.chars().filter(|c| ('\u{4e00}'..='\u{9fff}').contains(c)).count();
        if start > 0 && !line.is_ascii() && str::from_utf8(line).is_ok_and(|text| han(text) >= 2) {
            return Some(start);
        }
        start += line.len();
    }
    None
}

/// The longest start of `bytes` that is valid UTF-8.
pub fn valid_start(bytes: &[u8]) -> &str {
    simdutf8::compat::from_utf8(bytes).unwrap_or_else(|error| {
        simdutf8::basic::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default()
    })
}
