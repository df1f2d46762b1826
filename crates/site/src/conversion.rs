//! What a stored value becomes when its field changes. A value with two readings becomes nothing.

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use rust_decimal::Decimal;
use serde_json::Value as Json;

use crate::{decimal, document::FieldType, model::Field, numbering::HIGHEST_CHOSEN, value::Value};

/// None if the value is lost. Links are for the caller, who can look their keys up.
pub fn between(value: &Value, from: &Field, to: &Field) -> Option<Value> {
    let number = from.numbering.as_ref().and_then(|numbering| numbering.number(value.as_text()?));
    match (to.kind, number, value) {
        (FieldType::Sequence, Some(number), _) => Some(to.numbering.as_ref()?.write(number)),
        (FieldType::Integer | FieldType::Long | FieldType::Decimal, Some(number), _) => {
            convert(&Value::Long(number), FieldType::Long, to)
        }
        (FieldType::Text, ..) => convert(value, from.kind, to),
        (_, _, Value::Json(_)) => match value.to_json() {
            Json::String(text) => convert(&Value::Text(text), FieldType::Text, to),
            _ => convert(value, from.kind, to),
        },
        _ => convert(value, from.kind, to),
    }
}

/// The same for a value that means what its text says.
pub fn convert(value: &Value, from: FieldType, to: &Field) -> Option<Value> {
    let text = value.to_string();
    let word = text.trim();
    let reading = match to.kind {
        _ if *value == Value::Null => Value::Null,
        _ if from == FieldType::File => return (to.kind == from).then(|| value.clone()),
        FieldType::Text => Value::from(text.as_str()),
        _ if word.is_empty() => Value::Null,
        FieldType::Email => word.into(),
        FieldType::Choice if from == FieldType::Choice => word.into(),
        FieldType::Choice => choice(word, &to.choices)?.into(),
        FieldType::Json => return Value::for_field(to, &json(value, from)).ok(),
        FieldType::Sequence => {
            let numbering = to.numbering.as_ref()?;
            let number = numbering.number(word).filter(|number| *number <= HIGHEST_CHOSEN)?;
            return Some(numbering.write(number));
        }
        FieldType::Integer | FieldType::Long | FieldType::Decimal if is_code(word) => return None,
        FieldType::Integer | FieldType::Long => {
            let whole = number(value, word).filter(|number| number.fract().is_zero())?;
            Value::Integer(whole.try_into().ok()?)
        }
        // As Varco itself writes it, so that a way through text and back loses nothing.
        FieldType::Decimal => Value::Decimal(decimal::parse(word).or_else(|| number(value, word))?),
        FieldType::Boolean => match value {
            Value::Decimal(number) => Value::Boolean(flag(&number.normalize().to_string())?),
            _ => Value::Boolean(flag(word)?),
        },
        FieldType::Date => {
            let midnight = instant(word).filter(|instant| instant.time() == NaiveTime::MIN)?;
            Value::Date(midnight.date_naive())
        }
        FieldType::DateTime => Value::DateTime(instant(word)?),
        FieldType::Link | FieldType::File | FieldType::Service => return None,
    };
    Value::for_loading(to, &reading.to_json()).ok()
}

/// A text that is JSON already is read as that, so that a way through text and back loses nothing.
fn json(value: &Value, from: FieldType) -> Json {
    let text = value.as_text().filter(|_| from == FieldType::Text);
    text.and_then(|text| text.parse().ok()).unwrap_or_else(|| value.to_json())
}

/// The reading, if all that there are agree.
fn only<T: PartialEq>(readings: impl IntoIterator<Item = T>) -> Option<T> {
    let mut readings = readings.into_iter();
    let first = readings.next()?;
    readings.all(|other| other == first).then_some(first)
}

fn choice<'a>(word: &str, values: &'a [String]) -> Option<&'a str> {
    let exact = values.iter().find(|value| *value == word);
    let in_any_case = values.iter().filter(|value| value.eq_ignore_ascii_case(word));
    exact.or_else(|| only(in_any_case)).map(String::as_str)
}

/// Such as a postcode or a telephone number, whose first character no number would keep.
fn is_code(word: &str) -> bool {
    matches!(word.as_bytes(), [b'+', ..] | [b'0', b'0'..=b'9', ..])
}

fn number(value: &Value, word: &str) -> Option<Decimal> {
    match value {
        Value::Integer(number) | Value::Long(number) => Some((*number).into()),
        Value::Decimal(number) => Some(*number),
        Value::Json(text) => decimal::parse(text),
        Value::Boolean(flag) => Some(u8::from(*flag).into()),
        _ => only([spelt(word, ',', '.'), spelt(word, '.', ',')].into_iter().flatten()),
    }
}

/// With `separator` between thousands, and `point` before the fraction.
fn spelt(word: &str, separator: char, point: char) -> Option<Decimal> {
    let whole = word.split(point).next()?;
    if let Some((first, rest)) = whole.trim_start_matches(['-', '+']).split_once(separator) {
        let starts_well = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !starts_well || rest.split(separator).any(|group| group.len() != 3) {
            return None;
        }
    }
    let fraction = word[whole.len()..].replacen(point, ".", 1);
    decimal::parse(&(whole.replace(separator, "") + &fraction))
}

fn flag(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "true" | "yes" | "1" => Some(true),
        "false" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// A day is its start in UTC.
fn instant(word: &str) -> Option<DateTime<Utc>> {
    match DateTime::parse_from_rfc3339(word) {
        Ok(instant) => Some(instant.to_utc()),
        Err(_) => Some(day(word)?.and_time(NaiveTime::MIN).and_utc()),
    }
}

fn day(word: &str) -> Option<NaiveDate> {
    let date = |year: &str, month: &str, day: &str| {
        let year = Some(year).filter(|year| year.len() == 4)?;
        NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
    };
    let [first, second, third] = Vec::from_iter(word.split(['-', '/', '.']))[..] else {
        return None;
    };
    let readings =
        [date(first, second, third), date(third, second, first), date(third, first, second)];
    only(readings.into_iter().flatten())
}
