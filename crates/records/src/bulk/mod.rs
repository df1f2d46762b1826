//! Many records as a table inside one statement, with a few parameters however many there are.

mod links;

use std::{borrow::Cow, fmt::Write};

use serde_json::Value as Json;
use varco_core::database::{sql::Sql, storage};
use varco_site::{document::FieldType, model::Column, value::Value};

use crate::{sort_keys::StoredColumn, store::Cells};

pub(super) use links::insert_checked;

/// A `SELECT` of the records, with the columns named as in their table. Each record has an id.
pub(crate) fn select(sql: &mut Sql, columns: &[StoredColumn], records: &[&Cells]) -> String {
    let backend = sql.backend;
    let mut selected = Vec::new();
    let mut varying = Vec::new();
    for column in columns {
        let StoredColumn { name, kind, .. } = *column;
        let index = varying.len();
        let expression = match shared_value(records, column) {
            Some(value) => sql.value(kind, &value),
            None => {
                varying.push(column);
                match kind {
                    _ if sql.is_postgres() => format!("c{index}"),
                    FieldType::Link => format!("unhex(value ->> {index})"),
                    _ => format!("(value ->> {index})"),
                }
            }
        };
        selected.push(format!("{expression}{} AS {name}", storage::collation(backend, kind)));
    }

    let source = if sql.is_postgres() {
        let of_column = |column: &&StoredColumn| {
            let values = Vec::from_iter(records.iter().map(|cells| column.value(cells)));
            array(sql, storage::plain_type(backend, column.kind), values.iter().map(Cow::as_ref))
        };
        let arrays: Vec<_> = varying.iter().map(of_column).collect();
        let names: Vec<_> = (0..varying.len()).map(|index| format!("c{index}")).collect();
        format!("unnest({}) AS given ({})", arrays.join(", "), names.join(", "))
    } else {
        let row = |cells: &&Cells| {
            Json::from_iter(
                varying.iter().map(|column| storage::in_json_list(&column.value(cells))),
            )
            .to_string()
        };
        let rows: Vec<_> = records.iter().map(row).collect();
        format!("jsonb_each({})", sql.bind(format!("[{}]", rows.join(","))))
    };
    format!("SELECT {} FROM {source}", selected.join(", "))
}

/// Never of a decimal: 1.5 equals 1.50, and yet each is kept as it was written.
fn shared_value<'a>(records: &[&'a Cells], column: &StoredColumn) -> Option<Cow<'a, Value>> {
    let first = *records.first()?;
    let cell = first.get(&column.cell);
    let may_share = column.cell != Column::Id && column.kind != FieldType::Decimal;
    let is_shared = may_share && records.iter().all(|cells| cells.get(&column.cell) == cell);
    is_shared.then(|| column.value(first))
}

/// A PostgreSQL array. It travels in its text form, which unlike the driver's arrays can hold nulls.
pub fn array<'a>(
    sql: &mut Sql,
    element_type: &str,
    values: impl IntoIterator<Item = &'a Value>,
) -> String {
    let mut literal = String::from("{");
    for value in values {
        if literal.len() > 1 {
            literal.push(',');
        }
        // Writing to a string cannot fail.
        let _ = match value {
            Value::Null => literal.write_str("NULL"),
            Value::Text(text) | Value::Json(text) if text.contains(['"', '\\']) => {
                write!(literal, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
            }
            _ => write!(literal, "\"{value}\""),
        };
    }
    format!("CAST(CAST({} AS text) AS {element_type}[])", sql.bind(literal + "}"))
}
