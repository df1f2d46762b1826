//! Values on their way to and from a source.
//!
//! A value that Varco has no form for, such as a number of 40 digits or the date `infinity`, travels
//! as its text. So nothing is rounded.

use chrono::{DateTime, NaiveDate, Timelike, Utc};
use rust_decimal::Decimal;
use sea_orm::{DbBackend, QueryResult};
use serde_json::Value as Json;
use varco_site::{document::FieldType, source, value::Value};

use super::{
    Mapping,
    catalogue::{Class, TableColumn},
};
use crate::{
    database::{sql::Sql, storage},
    error::Result,
};

/// How the rows of a statement hold their values.
#[derive(Clone, Copy)]
pub struct Form {
    pub backend: DbBackend,
    pub is_source: bool,
}

impl Form {
    /// What to select in order to [`Self::read`] `expression`.
    pub fn selected(self, kind: FieldType, expression: String) -> String {
        match kind {
            _ if !self.is_source => storage::selected(self.backend, kind, expression),
            FieldType::Decimal | FieldType::Date | FieldType::DateTime
                if self.backend == DbBackend::Postgres =>
            {
                format!("CAST({expression} AS text)")
            }
            _ => expression,
        }
    }

    pub fn read(self, kind: FieldType, row: &QueryResult, index: usize) -> Result<Value> {
        if !self.is_source
            || matches!(kind, FieldType::Integer | FieldType::Long | FieldType::Boolean)
        {
            return storage::read(self.backend, kind, row, index);
        }
        let Some(text) = self.text(kind, row, index)? else { return Ok(Value::Null) };
        let known = match kind {
            FieldType::Decimal => source::exact_decimal(text.trim()).map(Value::Decimal),
            FieldType::Date => text.parse::<NaiveDate>().ok().map(Value::Date),
            FieldType::DateTime => instant(&text).map(Value::DateTime),
            FieldType::Json => Some(Value::Json(text.clone())),
            _ => None,
        };
        Ok(known.unwrap_or(Value::Text(text)))
    }

    fn text(self, kind: FieldType, row: &QueryResult, index: usize) -> Result<Option<String>> {
        if self.backend == DbBackend::Postgres {
            return storage::unchecked(row, index);
        }
        if kind == FieldType::Decimal {
            if let Ok(whole) = row.try_get_by_index::<Option<i64>>(index) {
                return Ok(whole.map(|whole| whole.to_string()));
            }
            if let Ok(float) = row.try_get_by_index::<f64>(index) {
                return Ok(Some(float.to_string()));
            }
        }
        // SQLite does not check that a text is UTF-8.
        let bytes = row.try_get_by_index::<Option<Vec<u8>>>(index)?;
        Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    }
}

/// As either database writes a time. Reading by a format is slow, so that comes last.
fn instant(text: &str) -> Option<DateTime<Utc>> {
    let read = match text.strip_suffix("+00") {
        Some(in_utc) => DateTime::parse_from_rfc3339(&[in_utc, "Z"].concat()),
        None => DateTime::parse_from_rfc3339(text),
    };
    let read = read.or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f%#z"));
    read.ok().map(|instant| instant.to_utc())
}

impl Sql {
    /// Like [`Self::value`], to compare with a source's cell.
    pub fn source_value(&mut self, kind: FieldType, value: &Value) -> String {
        match (kind, value) {
            (FieldType::Decimal, _) if !self.is_postgres() => self.number(&value.to_string()),
            (FieldType::Decimal | FieldType::Date | FieldType::DateTime, Value::Text(text))
                if self.is_postgres() =>
            {
                format!("CAST({} AS {})", self.bind(text), storage::plain_type(self.backend, kind))
            }
            _ => self.value(kind, value),
        }
    }

    /// Like [`Self::one_of`], for a source's cell.
    pub fn source_one_of(&mut self, cell: &str, kind: FieldType, values: &[Value]) -> String {
        match values {
            [only] => format!("{cell} = {}", self.source_value(kind, only)),
            _ if kind == FieldType::Decimal && !self.is_postgres() => {
                let list = Json::from_iter(values.iter().map(Value::to_string)).to_string();
                let list = self.bind(list);
                format!("{cell} IN (SELECT CAST(value AS NUMERIC) FROM json_each({list}))")
            }
            _ => self.one_of(cell, kind, values),
        }
    }

    fn number(&mut self, text: &str) -> String {
        match text.parse::<i64>() {
            Ok(whole) => self.bind(whole),
            Err(_) => self.bind(text.parse::<f64>().ok()),
        }
    }
}

impl Mapping {
    /// Fails if the column would round the value.
    pub fn check_value(&self, position: usize, value: &Value) -> Result<(), String> {
        let column = self.column(position);
        if column.is_generated {
            return Err("the database computes this value".to_owned());
        }
        let digits = match value {
            Value::Decimal(number) if !self.holds_exactly(column, *number) => {
                return Err("the column would round this number".to_owned());
            }
            Value::Decimal(number) => number.normalize().scale(),
            Value::DateTime(instant) if column.class == Class::Date => {
                let is_midnight = self.zone.local(*instant).time() == chrono::NaiveTime::MIN;
                return is_midnight.then_some(()).ok_or("the column holds only days".to_owned());
            }
            Value::DateTime(instant) => {
                Decimal::new(instant.nanosecond().into(), 9).normalize().scale()
            }
            _ => 0,
        };
        match column.scale {
            Some(scale) if digits > scale => {
                Err(format!("the column keeps only {scale} digits after the point"))
            }
            _ => Ok(()),
        }
    }

    fn holds_exactly(&self, column: &TableColumn, number: Decimal) -> bool {
        let text = number.normalize().to_string();
        let as_float = match (self.backend(), column.base_type.as_str()) {
            (DbBackend::Postgres, "real") => text.parse::<f32>().map(|it| it.to_string()),
            (DbBackend::Postgres, "double precision") | (DbBackend::Sqlite, "REAL") => {
                text.parse::<f64>().map(|it| it.to_string())
            }
            (DbBackend::Postgres, _) | (_, "TEXT") => return true,
            _ if text.parse::<i64>().is_ok() => return true,
            _ => text.parse::<f64>().map(|it| it.to_string()),
        };
        as_float.is_ok_and(|float| float == text)
    }

    /// What to store in a column.
    pub fn stored(&self, sql: &mut Sql, position: usize, value: &Value) -> String {
        let column = self.column(position);
        let is_postgres = sql.is_postgres();
        let text = match value {
            Value::Null => None,
            Value::Boolean(flag) if !is_postgres => return sql.bind(*flag),
            Value::Integer(_) | Value::Decimal(_) if !is_postgres && column.base_type != "TEXT" => {
                return sql.number(&value.to_string());
            }
            Value::DateTime(instant) if !is_postgres && column.class == Class::Integer => {
                return sql.bind(instant.timestamp());
            }
            Value::DateTime(instant) if column.class != Class::Instant => {
                Some(self.zone.local(*instant).to_string())
            }
            Value::Json(text) => Some(json_for(column, text)),
            value => Some(value.to_string()),
        };
        let text = sql.bind(text);
        match column.class {
            _ if is_postgres => format!("CAST({text} AS {})", column.base_type),
            Class::Binary => format!("unhex({text})"),
            _ => text,
        }
    }
}

/// The text that PostgreSQL reads as that JSON value in the column.
fn json_for(column: &TableColumn, text: &str) -> String {
    match serde_json::from_str(text) {
        Ok(list @ Json::Array(_)) if column.class == Class::Array => {
            array_literal(&list, column.base_type.starts_with("json"))
        }
        _ => text.to_owned(),
    }
}

fn array_literal(list: &Json, holds_json: bool) -> String {
    let element = |item: &Json| {
        let text = match item {
            Json::Null => return "NULL".to_owned(),
            Json::Array(_) if !holds_json => return array_literal(item, holds_json),
            Json::String(text) if !holds_json => text.clone(),
            other => other.to_string(),
        };
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
    };
    let elements = list.as_array().into_iter().flatten().map(element);
    format!("{{{}}}", Vec::from_iter(elements).join(","))
}
