//! Everything that is printed passes through here, so that text from a tag stays text.

use crate::failure::Result;
use serde_json::Value;
use std::fmt::{Display, Write as _};
use std::io::Write as _;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

/// Control characters, and those that reorder or break a line.
fn is_hostile(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Spells out what could steer a terminal. The escapes are JSON's, so a line of JSON keeps its meaning.
pub fn printable(text: impl Display) -> String {
    text.to_string().chars().fold(String::new(), |mut safe, c| {
        let _ = if is_hostile(c) { write!(safe, "\\u{:04x}", u32::from(c)) } else { safe.write_char(c) };
        safe
    })
}

/// Prints one line on standard output, at once.
pub fn line(text: impl Display) -> Result {
    crate::progress::clear();
    let mut out = std::io::stdout().lock();
    writeln!(out, "{}", printable(text).trim_end())?;
    Ok(out.flush()?)
}

/// Prints one line on standard error.
pub fn note(text: impl Display) {
    crate::progress::clear();
    let _ = writeln!(std::io::stderr().lock(), "{}", printable(text));
}

/// A JSON value as a person reads it.
pub fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Bool(on) => if *on { "on" } else { "off" }.into(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}

impl Output {
    /// One result: the object with `--json`, otherwise the text.
    pub fn record(self, object: Value, text: impl Display) -> Result {
        if self.json { line(object) } else { line(text) }
    }

    /// One result whose text form is a line for each field that has a value.
    pub fn fields(self, object: Value) -> Result {
        let Some(fields) = object.as_object().filter(|_| !self.json) else { return line(object) };
        let width = fields.keys().map(String::len).max().unwrap_or(0);
        let shown = fields.iter().map(|(name, value)| (name, plain(value))).filter(|(_, value)| !value.is_empty());
        shown.into_iter().try_for_each(|(name, value)| line(format_args!("{name:width$}  {value}")))
    }

    /// Something for a person, which would be in a program's way.
    pub fn remark(self, text: impl Display) {
        if !self.json {
            note(text);
        }
    }
}

/// Lines of offset, hex and ASCII, `width` bytes each.
pub fn hex_dump(data: &[u8], start: usize, width: usize) -> impl Iterator<Item = String> {
    data.chunks(width).zip((start..).step_by(width)).map(move |(bytes, offset)| {
        let text: String =
            bytes.iter().map(|&byte| if (0x20..0x7F).contains(&byte) { byte.into() } else { '.' }).collect();
        format!("{offset:4}  {:room$} {text}", tagwire_core::hex::spaced(bytes), room = 3 * width)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaped_json_is_the_same_json() {
        let value = serde_json::json!({ "text": "a\u{1B}[2J\u{7F}\u{9B}\u{202E}é\n" });
        let printed = printable(&value);
        assert!(!printed.contains(is_hostile));
        assert_eq!(serde_json::from_str::<Value>(&printed).unwrap(), value);
    }
}
