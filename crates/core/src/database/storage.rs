//! How a cell is stored, so that both databases compare and sort it alike.

use chrono::{DateTime, SecondsFormat, Utc};
use rust_decimal::Decimal;
use sea_orm::{
    DbBackend, QueryResult,
    sqlx::{Decode, Postgres, Row, Sqlite},
};
use varco_site::{document::FieldType, value::Value};

use crate::error::{Error, Result};

pub fn column_type(backend: DbBackend, kind: FieldType) -> String {
    format!("{}{}", plain_type(backend, kind), collation(backend, kind))
}

pub fn plain_type(backend: DbBackend, kind: FieldType) -> &'static str {
    match (backend, kind) {
        (DbBackend::Postgres, FieldType::Integer | FieldType::Long) => "bigint",
        (DbBackend::Postgres, FieldType::Decimal) => "numeric",
        (DbBackend::Postgres, FieldType::Boolean) => "boolean",
        (DbBackend::Postgres, FieldType::Date) => "date",
        (DbBackend::Postgres, FieldType::DateTime) => "timestamptz",
        (DbBackend::Postgres, FieldType::Link) => "uuid",
        (_, FieldType::Integer | FieldType::Long | FieldType::Boolean) => "integer",
        (_, FieldType::Link) => "blob",
        _ => "text",
    }
}

/// Follows any expression that is not a bare column, which has its own.
pub fn collation(backend: DbBackend, kind: FieldType) -> &'static str {
    match (backend, kind) {
        (
            DbBackend::Postgres,
            FieldType::Text | FieldType::Email | FieldType::Choice | FieldType::Sequence,
        ) => r#" COLLATE "C""#,
        (DbBackend::Sqlite, FieldType::Decimal) => " COLLATE RTRIM",
        _ => "",
    }
}

/// The text that a value travels as, where the driver has no exact form for it.
pub fn as_text(backend: DbBackend, value: &Value) -> String {
    match (backend, value) {
        (DbBackend::Sqlite, Value::Decimal(number)) => sortable(*number),
        (DbBackend::Sqlite, Value::DateTime(instant)) => {
            instant.to_rfc3339_opts(SecondsFormat::Micros, true)
        }
        (DbBackend::Sqlite, Value::Id(id)) => id.simple().to_string(),
        _ => value.to_string(),
    }
}

/// A value as SQLite takes it in a JSON list.
pub fn in_json_list(value: &Value) -> serde_json::Value {
    match value {
        Value::Null | Value::Integer(_) | Value::Boolean(_) => value.to_json(),
        Value::Long(number) => (*number).into(),
        _ => as_text(DbBackend::Sqlite, value).into(),
    }
}

/// The time in `expression` as a value of that kind. A date is its day in UTC.
pub fn time_as(backend: DbBackend, kind: FieldType, expression: &str) -> String {
    match (backend, kind) {
        (DbBackend::Postgres, FieldType::Date) => {
            format!("CAST({expression} AT TIME ZONE 'UTC' AS date)")
        }
        (_, FieldType::Date) => format!("substr({expression}, 1, 10)"),
        _ => expression.to_owned(),
    }
}

/// What to select in order to [`read`] `expression`.
pub fn selected(backend: DbBackend, kind: FieldType, expression: String) -> String {
    match (backend, kind) {
        (DbBackend::Postgres, FieldType::Decimal) => format!("CAST({expression} AS text)"),
        _ => expression,
    }
}

pub fn read(backend: DbBackend, kind: FieldType, row: &QueryResult, index: usize) -> Result<Value> {
    let text = || unchecked::<&str>(row, index);
    let damaged = || Error::internal(format!("a stored {kind} is damaged"));
    let value = match (backend, kind) {
        (_, FieldType::Text | FieldType::Email | FieldType::Choice | FieldType::Sequence) => {
            text()?.map(Value::from)
        }
        (_, FieldType::File) => text()?.map(Value::from),
        (_, FieldType::Json) => text()?.map(|json| Value::Json(json.to_owned())),
        (_, FieldType::Long) => row.try_get_by_index::<Option<_>>(index)?.map(Value::Long),
        (_, FieldType::Service) => None,
        (_, FieldType::Integer) => row.try_get_by_index::<Option<_>>(index)?.map(Value::Integer),
        (_, FieldType::Boolean) => row.try_get_by_index::<Option<_>>(index)?.map(Value::Boolean),
        (_, FieldType::Link) => unchecked(row, index)?.map(Value::Id),
        (_, FieldType::Date) => row.try_get_by_index::<Option<_>>(index)?.map(Value::Date),
        (_, FieldType::DateTime) => unchecked::<DateTime<Utc>>(row, index)?.map(Value::DateTime),
        (DbBackend::Postgres, FieldType::Decimal) => text()?
            .map(|text| text.parse().map(Value::Decimal).map_err(|_| damaged()))
            .transpose()?,
        (_, FieldType::Decimal) => text()?
            .map(|text| from_sortable(text).map(Value::Decimal).ok_or_else(damaged))
            .transpose()?,
    };
    Ok(value.unwrap_or(Value::Null))
}

/// For a column whose type Varco has chosen. The driver's check of it takes longer than the decoding.
pub(super) fn unchecked<'r, T>(row: &'r QueryResult, index: usize) -> Result<Option<T>>
where
    T: Decode<'r, Postgres> + Decode<'r, Sqlite>,
{
    let decoded = match (row.try_as_pg_row(), row.try_as_sqlite_row()) {
        (Some(row), _) => row.try_get_unchecked(index),
        (_, Some(row)) => row.try_get_unchecked(index),
        _ => return Err(Error::internal("a row is of no known database")),
    };
    decoded.map_err(Error::internal)
}

/// SQLite has no exact decimal, so one is stored as text that sorts as the number does: a letter for
/// the sign and the count of whole digits, then the digits. A negative number has all that reversed,
/// and ends in `~`. Trailing zeros become spaces, which the collation `RTRIM` ignores: 1.50 equals
/// 1.5 and still reads back as 1.50.
fn sortable(number: Decimal) -> String {
    let text = number.abs().to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let significant = fraction.trim_end_matches('0');
    let digits = format!("{whole}{significant}");
    let zeros = " ".repeat(fraction.len() - significant.len());
    if number.is_sign_negative() && !number.is_zero() {
        format!("{}{}~{zeros}", char::from(POSITIVE - whole.len() as u8), complement(&digits))
    } else {
        format!("{}{digits}{zeros}", char::from(POSITIVE + whole.len() as u8))
    }
}

const POSITIVE: u8 = b'Z';

fn complement(digits: &str) -> String {
    digits.bytes().map(|digit| char::from((b'0' + b'9').wrapping_sub(digit))).collect()
}

fn from_sortable(text: &str) -> Option<Decimal> {
    let (digits, places) = sortable_parts(text)?;
    Decimal::try_from_i128_with_scale(digits, places.try_into().ok()?).ok()
}

/// A decimal that SQLite stores: its digits as a whole number, and how many of them follow the point.
pub fn sortable_parts(text: &str) -> Option<(i128, i64)> {
    let (mark, rest) = text.as_bytes().split_first()?;
    let is_negative = *mark < POSITIVE;
    let mut digits = 0_i128;
    let mut places = -i64::from(mark.abs_diff(POSITIVE));
    for character in rest {
        let digit = match character {
            b'~' => continue,
            b' ' => 0,
            b'0'..=b'9' if is_negative => b'9' - character,
            b'0'..=b'9' => character - b'0',
            _ => return None,
        };
        digits = digits.checked_mul(10)?.checked_add(digit.into())?;
        places += 1;
    }
    Some((if is_negative { -digits } else { digits }, places))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_decimals_sort_as_numbers_and_keep_their_zeros() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = || {
            let size = 10_i128.pow(random.u32(0..=28));
            Decimal::from_i128_with_scale(
                random.i128(-size..=size),
                random.u32(0..=4) * random.u32(0..=7),
            )
        };
        for _ in 0..20_000 {
            let one = number();
            let other = number();
            assert_eq!(
                sortable(one).trim_end().cmp(sortable(other).trim_end()),
                one.cmp(&other),
                "{one} {other}"
            );
            assert_eq!(from_sortable(&sortable(one)).unwrap().to_string(), one.to_string());
        }
    }
}
