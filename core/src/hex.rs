//! Hex as Tagwire prints it and as people type it.

use crate::error::{Error, Result};
use std::fmt::Write;

/// Upper-case hex without separators.
pub fn encode(bytes: &[u8]) -> String {
    join(bytes, "")
}

/// Upper-case hex with a space between bytes.
pub fn spaced(bytes: &[u8]) -> String {
    join(bytes, " ")
}

fn join(bytes: &[u8], separator: &str) -> String {
    let mut text = String::with_capacity(bytes.len() * (2 + separator.len()));
    for (index, byte) in bytes.iter().enumerate() {
        let _ = write!(text, "{}{byte:02X}", if index == 0 { "" } else { separator });
    }
    text
}

/// Reads hex in either case. Bytes may be set apart by spaces, colons, dashes or commas, and marked with `0x`,
/// `\x` or a trailing `h`.
///
/// ```
/// assert_eq!(tagwire_core::hex::decode("0xe0:07-1A 2bh")?, [0xE0, 0x07, 0x1A, 0x2B]);
/// # Ok::<(), tagwire_core::Error>(())
/// ```
pub fn decode(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let separator = |c: char| c.is_whitespace() || matches!(c, ':' | '-' | ',');
    for group in text.split(separator).flat_map(|group| group.split("\\x")) {
        let prefixed = group.strip_prefix("0x").or_else(|| group.strip_prefix("0X"));
        let digits = prefixed.or_else(|| group.strip_suffix(['h', 'H'])).unwrap_or(group);
        if let Some(bad) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
            return Err(Error::invalid(format!("{bad:?} is not a hex digit")));
        }
        match digits.as_bytes() {
            [] if !group.is_empty() => return Err(Error::invalid(format!("no hex digits in {group:?}"))),
            // "0x5" is a whole byte; a bare "5" is more likely half of one.
            [digit] if prefixed.is_some() => bytes.extend(pair(b'0', *digit)),
            odd if odd.len() % 2 == 1 => {
                return Err(Error::invalid(format!("hex needs two digits a byte, but a group has {}", odd.len())));
            }
            even => bytes.extend(even.as_chunks().0.iter().filter_map(|&[high, low]| pair(high, low))),
        }
    }
    Ok(bytes)
}

/// The byte that two hex digits spell.
pub(crate) fn pair(high: u8, low: u8) -> Option<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? << 4 | digit(low)?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_give_the_same_bytes() {
        for text in ["E0070A", "e0 07 0a", "E0:07-0A", "0xE0070A", "0xe0, 0x7, 0xA", r"\xe0\x07\x0a", "E0h 07h 0Ah"] {
            assert_eq!(decode(text).unwrap(), [0xE0, 0x07, 0x0A], "{text}");
        }
    }

    #[test]
    fn half_bytes_and_other_characters_are_refused() {
        for text in ["E00", "E 0", "E0 0G", "0x", "é0", "+1"] {
            assert!(decode(text).is_err(), "{text}");
        }
    }
}
