//! What a field asks of its values, beyond their type.

use regex::{Regex, RegexBuilder};

use crate::value::Value;

const MAX_PATTERN_CHARACTERS: usize = 1000;
const MAX_COMPILED_BYTES: usize = 4 << 20;

#[derive(Debug, Default, PartialEq)]
pub struct ValueLimits {
    pub min: Option<Value>,
    pub max: Option<Value>,
    pub min_length: Option<usize>,
    pub max_length: Option<usize>,
    pub pattern: Option<Pattern>,
}

/// A regular expression that a whole text must match. It runs in linear time.
#[derive(Debug)]
pub struct Pattern {
    written: String,
    regex: Regex,
}

impl ValueLimits {
    /// Fails with the rule that the value breaks. Null breaks none.
    pub fn check(&self, value: &Value) -> Result<(), String> {
        if let Some(min) = self.min.as_ref().filter(|min| is_less(value, min)) {
            return Err(format!("{value} is below the `min` of {min}"));
        }
        if let Some(max) = self.max.as_ref().filter(|max| is_less(max, value)) {
            return Err(format!("{value} is above the `max` of {max}"));
        }
        let Value::Text(text) = value else { return Ok(()) };
        let length = || text.chars().count();
        if let Some(least) = self.min_length.filter(|least| length() < *least) {
            return Err(format!("the text is shorter than the `minLength` of {least}"));
        }
        if let Some(most) = self.max_length.filter(|most| length() > *most) {
            return Err(format!("the text has {} characters; the `maxLength` is {most}", length()));
        }
        match self.pattern.as_ref().filter(|pattern| !pattern.regex.is_match(text)) {
            Some(pattern) => {
                Err(format!("the text does not match the `pattern` {}", pattern.written))
            }
            None => Ok(()),
        }
    }

    /// Whether a value that was within `before` could be outside these.
    pub fn may_refuse_more_than(&self, before: &Self) -> bool {
        self != before && *self != Self::default()
    }
}

/// False unless the two are numbers or times of one type.
pub(crate) fn is_less(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Integer(one), Value::Integer(other)) | (Value::Long(one), Value::Long(other)) => {
            one < other
        }
        (Value::Decimal(one), Value::Decimal(other)) => one < other,
        (Value::Date(one), Value::Date(other)) => one < other,
        (Value::DateTime(one), Value::DateTime(other)) => one < other,
        _ => false,
    }
}

impl Pattern {
    pub fn new(written: &str) -> Result<Self, String> {
        if written.chars().count() > MAX_PATTERN_CHARACTERS {
            return Err(format!("a pattern has at most {MAX_PATTERN_CHARACTERS} characters"));
        }
        // Alone first, so that `a)|(b` cannot break out of the group around it.
        compile(written)?;
        Ok(Self { written: written.to_owned(), regex: compile(&format!(r"\A(?:{written})\z"))? })
    }
}

fn compile(pattern: &str) -> Result<Regex, String> {
    RegexBuilder::new(pattern).size_limit(MAX_COMPILED_BYTES).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(_) => {
            "this pattern repeats too much; limit the length with `maxLength` instead".to_owned()
        }
        // The lines before the last draw the pattern.
        error => {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default();
            format!("this is no valid pattern: {}", cause.trim_start_matches("error: "))
        }
    })
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.written == other.written
    }
}
