//! From bytes to tokens. A token is a slice of the text, and its first character tells its kind.

use malachite::base::num::arithmetic::traits::Pow;
use malachite::{Natural, Rational};

const LARGEST_EXPONENT: u64 = 100_000;

/// UTF-16 where a byte-order mark or a zero byte shows it; otherwise UTF-8, with any stray byte read as Latin-1.
pub fn text(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
        String::from_utf16_lossy(&units.collect::<Vec<_>>())
    };
    let mut text = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => bytes.utf8_chunks().fold(String::new(), |mut text, chunk| {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().copied().map(char::from));
            text
        }),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text
}

pub fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(continues_word)
}

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// The tokens, and an empty one at the end. A character that starts no token is a token that nothing accepts.
pub fn tokens(mut rest: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let until = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
        let comment = first == '#' || rest.starts_with("//");
        let length = match rest.as_bytes() {
            _ if comment => until(|c| c == '\n' || c == '\r'),
            _ if first.is_alphabetic() || first == '_' => until(|c| !continues_word(c)),
            [b'0'..=b'9', ..] => number_length(rest.as_bytes()),
            [b'"', ..] => string(rest).map_or(rest.len(), |(_, length)| length),
            [b':' | b'<' | b'>' | b'=', b'=', ..] => 2,
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        tokens.extend((!comment && !first.is_whitespace() && first != '\u{feff}').then_some(token));
    }
    tokens.push(rest);
    tokens
}

fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let end = if let [b'.', b'0'..=b'9', ..] = text[digits(0)..] { digits(digits(0) + 1) } else { digits(0) };
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// The meaning and length of the quoted string that the text starts with.
fn string(text: &str) -> Option<(String, usize)> {
    let (mut meaning, mut chars) = (String::new(), text.strip_prefix('"')?.chars());
    loop {
        meaning.push(match chars.next()? {
            '"' => return Some((meaning, text.len() - chars.as_str().len())),
            '\n' | '\r' => return None,
            '\\' => chars.next().filter(|escaped| matches!(escaped, '"' | '\\'))?,
            plain => plain,
        });
    }
}

pub fn label(token: &str) -> Option<String> {
    if is_word(token) { Some(token.into()) } else { Some(string(token)?.0) }
}

/// The exact value of a token such as `3`, `0.25` or `1e-3`.
pub fn decimal(token: &str) -> Option<Rational> {
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i64>().ok().filter(|power| power.unsigned_abs() <= LARGEST_EXPONENT)?;
    let digits: Natural = format!("{whole}{fraction}").parse().ok().filter(|_| !whole.is_empty())?;
    Some(Rational::from(digits) * Rational::from(10).pow(exponent - fraction.len() as i64))
}
