//! How the numbers of a `sequence` field are written. They are stored so, and sorted by a key.

use serde_json::Value as Json;

use crate::{document::FieldType, value::Value};

/// The highest that a site or an import may choose. Varco counts on past it, so no choice uses the numbers up.
pub const HIGHEST_CHOSEN: i64 = 999_999_999_999_999_999;
/// Those of `i64::MAX`.
pub const MOST_DIGITS: usize = 19;

#[derive(Clone, Debug, PartialEq)]
pub struct Numbering {
    pub prefix: String,
    pub start: i64,
    /// A shorter number gets zeros in front.
    pub digits: usize,
}

impl Numbering {
    pub fn write(&self, number: i64) -> Value {
        Value::Text(format!("{}{number:0digits$}", self.prefix, digits = self.digits))
    }

    /// With or without the prefix and the zeros.
    pub fn number(&self, text: &str) -> Option<i64> {
        let after_prefix = text.strip_prefix(&self.prefix).filter(|rest| !rest.is_empty());
        let digits = after_prefix.unwrap_or(text);
        digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// A number as it is stored, from a seed, an import or a filter.
    pub fn read(&self, json: &Json) -> Result<Value, String> {
        let Value::Text(text) = Value::parse(FieldType::Text, json)? else {
            return Ok(Value::Null);
        };
        match self.number(&text) {
            Some(number) => Ok(self.write(number)),
            None => Err(format!("`{text:.60}` is not a number like {}", self.write(self.start))),
        }
    }

    /// Whether every number looks the same under both.
    pub fn writes_like(&self, other: &Self) -> bool {
        self.prefix == other.prefix && self.digits == other.digits
    }
}

/// Text that sorts as the number does.
pub fn sort_key(number: i64) -> String {
    format!("{number:0MOST_DIGITS$}")
}
