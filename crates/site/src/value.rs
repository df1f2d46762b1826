//! The values of cells, read from JSON by one set of rules wherever they come from.

use chrono::{DateTime, Datelike, NaiveDate, SecondsFormat, SubsecRound, Timelike, Utc};
use rust_decimal::Decimal;
use serde_json::Value as Json;
use uuid::Uuid;

use crate::{
    address, attachment, decimal,
    document::FieldType,
    members::{self, Members},
    model::Field,
    unknown_word,
};

/// How the refusal of an address ends, after the quoted text.
pub const NOT_AN_ADDRESS: &str = "is not an email address";
const MAX_TEXT_CHARACTERS: usize = 100_000;
/// PostgreSQL refuses an index entry of more than about 2,700 bytes.
pub const MAX_INDEXED_CHARACTERS: usize = 500;
const MAX_EMAIL_BYTES: usize = 254;
const MAX_JSON_BYTES: usize = 100_000;
/// Well below what a parser reads, also inside an audit event or an answer.
const MAX_JSON_DEPTH: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Null,
    Text(String),
    Integer(i64),
    /// Text in JSON, where a number of 64 bits would be rounded.
    Long(i64),
    Decimal(Decimal),
    Boolean(bool),
    Date(NaiveDate),
    DateTime(DateTime<Utc>),
    Id(Uuid),
    /// The compact text of any JSON value but null.
    Json(String),
    /// Of a many link.
    Members(Box<Members>),
}

impl Value {
    /// Any value of that kind, as a filter may compare with.
    pub fn parse(kind: FieldType, json: &Json) -> Result<Self, String> {
        let text = match json {
            Json::Null => return Ok(Self::Null),
            _ if kind == FieldType::Json => return json_text(json).map(Self::Json),
            Json::String(text) => text.clone(),
            Json::Number(_) | Json::Bool(_) => json.to_string(),
            Json::Array(_) | Json::Object(_) => {
                return Err(format!("expected {}", expectation(kind)));
            }
        };
        if text.contains('\0') {
            return Err("text cannot hold the NUL character".to_owned());
        }
        let parsed = match kind {
            FieldType::Text | FieldType::Email | FieldType::Choice | FieldType::Sequence => {
                return Ok(Self::Text(text));
            }
            FieldType::Json => None,
            FieldType::Long => text.parse().ok().map(Self::Long),
            FieldType::Integer => {
                text.parse::<i32>().ok().map(|number| Self::Integer(number.into()))
            }
            FieldType::Decimal => match json.as_f64().filter(|_| json.is_f64()) {
                Some(number) => {
                    return decimal::of_float(number).map(Self::Decimal).ok_or_else(|| format!("the JSON number {text} may have been rounded, or is out of range; round it to 15 digits, or send it as text like \"120.50\""));
                }
                None => decimal::parse(&text).map(Self::Decimal),
            },
            FieldType::Boolean => text.to_ascii_lowercase().parse().ok().map(Self::Boolean),
            FieldType::Date => date(&text).map(Self::Date),
            FieldType::DateTime => instant(&text).map(Self::DateTime),
            FieldType::File => Some(Self::Text(text.clone())),
            FieldType::Link => text.parse().ok().map(Self::Id),
            FieldType::Service => return Err("a service answers this field".to_owned()),
        };
        parsed.ok_or_else(|| format!("`{text:.60}` is not {}", expectation(kind)))
    }

    /// A value that may be written to that field.
    pub fn for_field(field: &Field, json: &Json) -> Result<Self, String> {
        if field.numbering.is_some() {
            return Err(
                "Varco gives these numbers; only a seed or an import may choose one".to_owned()
            );
        }
        let value = Self::of_type(field, json)?;
        field.limits.check(&value)?;
        Ok(value)
    }

    /// The same from a seed or an import, which may also bring the numbers of a sequence.
    pub fn for_loading(field: &Field, json: &Json) -> Result<Self, String> {
        match &field.numbering {
            Some(numbering) => numbering.read(json),
            None => Self::for_field(field, json),
        }
    }

    fn of_type(field: &Field, json: &Json) -> Result<Self, String> {
        let value = Self::parse(field.input_kind(), json)?;
        let Self::Text(text) = &value else { return Ok(value) };
        match field.kind {
            FieldType::Choice if !field.choices.contains(text) => {
                Err(unknown_word("value", text, &field.choices))
            }
            FieldType::File => Err(attachment::ONLY_BY_UPLOAD.to_owned()),
            FieldType::Email => email(text).map(Self::Text),
            _ if field.unique || field.index => {
                at_most(MAX_INDEXED_CHARACTERS, text).map(|()| value)
            }
            _ => at_most(MAX_TEXT_CHARACTERS, text).map(|()| value),
        }
    }

    pub fn for_key(json: &Json) -> Result<Self, String> {
        let value = Self::parse(FieldType::Text, json)?;
        match &value {
            Self::Text(_) if !value.is_filled() => Err("a key cannot be blank".to_owned()),
            Self::Text(text) => at_most(MAX_INDEXED_CHARACTERS, text).map(|()| value),
            _ => Ok(value),
        }
    }

    /// Blank text does not satisfy `required`.
    pub fn is_filled(&self) -> bool {
        match self {
            Self::Null => false,
            Self::Text(text) => !text.trim().is_empty(),
            Self::Members(members) => !members.add.is_empty(),
            _ => true,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn as_id(&self) -> Option<Uuid> {
        if let Self::Id(id) = self { Some(*id) } else { None }
    }

    /// The records that writing it makes a link lead to.
    pub fn targets(&self) -> Vec<Uuid> {
        match self {
            Self::Members(members) => members.add.iter().copied().collect(),
            _ => Vec::from_iter(self.as_id()),
        }
    }

    /// The inverse of [`Self::parse`].
    pub fn to_json(&self) -> Json {
        match self {
            Self::Null => Json::Null,
            Self::Integer(number) => (*number).into(),
            Self::Boolean(flag) => (*flag).into(),
            Self::Json(text) => text.parse().unwrap_or_default(),
            Self::Members(members) => members.add.iter().map(Uuid::to_string).collect(),
            other => other.to_string().into(),
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Text(text) | Self::Json(text) => text.fmt(formatter),
            Self::Integer(number) | Self::Long(number) => number.fmt(formatter),
            Self::Decimal(number) => number.fmt(formatter),
            Self::Boolean(flag) => flag.fmt(formatter),
            Self::Date(date) => date.fmt(formatter),
            Self::DateTime(instant) => {
                instant.to_rfc3339_opts(SecondsFormat::AutoSi, true).fmt(formatter)
            }
            Self::Id(id) => id.fmt(formatter),
            Self::Members(members) => members::join(&members.add).fmt(formatter),
        }
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl From<Uuid> for Value {
    fn from(id: Uuid) -> Self {
        Self::Id(id)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// The address without surrounding spaces and invisible characters.
pub fn email(text: &str) -> Result<String, String> {
    let address = address::visible(text);
    // As it is, and as a login: each must be one that mail can be addressed to.
    let can_be_mailed = |address: &str| {
        let read_back =
            address.parse::<lettre::message::Mailbox>().map(|mailbox| mailbox.email.to_string());
        address.len() <= MAX_EMAIL_BYTES && read_back.is_ok_and(|read| read == address)
    };
    if can_be_mailed(&address) && can_be_mailed(&crate::names::fold(&address)) {
        Ok(address)
    } else {
        Err(format!("`{address:.60}` {NOT_AN_ADDRESS}"))
    }
}

fn expectation(kind: FieldType) -> &'static str {
    match kind {
        FieldType::Text | FieldType::Email | FieldType::Choice | FieldType::Sequence => "text",
        FieldType::Json => "JSON",
        FieldType::Long => {
            "a whole number from -9223372036854775808 to 9223372036854775807, written as text"
        }
        FieldType::Integer => "a whole number from -2147483648 to 2147483647",
        FieldType::Decimal => "a decimal of at most 28 digits, written as text like \"120.50\"",
        FieldType::Boolean => "`true` or `false`",
        FieldType::Date => "a date like 2030-12-31",
        FieldType::DateTime => "a time with its offset, like 2030-12-31T09:30:00Z",
        FieldType::Link | FieldType::File => "an id",
        FieldType::Service => "no value",
    }
}

fn json_text(json: &Json) -> Result<String, String> {
    if is_deeper(json, MAX_JSON_DEPTH) {
        return Err(format!("the JSON value has more than {MAX_JSON_DEPTH} levels"));
    }
    let text = json.to_string();
    if text.len() > MAX_JSON_BYTES {
        return Err(format!(
            "the JSON value has {} bytes; the limit is {MAX_JSON_BYTES}",
            text.len()
        ));
    }
    Ok(text)
}

fn is_deeper(json: &Json, levels: usize) -> bool {
    match json {
        Json::Array(_) | Json::Object(_) if levels == 0 => true,
        Json::Array(items) => items.iter().any(|item| is_deeper(item, levels - 1)),
        Json::Object(entries) => entries.values().any(|entry| is_deeper(entry, levels - 1)),
        _ => false,
    }
}

fn at_most(limit: usize, text: &str) -> Result<(), String> {
    match text.chars().count() {
        length if length > limit => {
            Err(format!("the text has {length} characters; the limit is {limit}"))
        }
        _ => Ok(()),
    }
}

// Four-digit years only, so that dates sort as text on SQLite.
fn date(text: &str) -> Option<NaiveDate> {
    text.parse()
        .ok()
        .filter(|date: &NaiveDate| (1..=9999).contains(&date.year()) && date.to_string() == text)
}

fn instant(text: &str) -> Option<DateTime<Utc>> {
    let instant = DateTime::parse_from_rfc3339(text).ok()?.to_utc();
    // PostgreSQL keeps microseconds and no leap second.
    ((1..=9999).contains(&instant.year()) && instant.nanosecond() < 1_000_000_000)
        .then(|| instant.trunc_subsecs(6))
}
