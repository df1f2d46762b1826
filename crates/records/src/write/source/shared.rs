//! One column may have several names: `key` and a field, two fields, or a link and a field.
//! Whoever writes it under one name must be allowed to write it under each.

use varco_core::error::{Error, Result};
use varco_site::{access::Grant, model::Column, value::Value};

use super::{Columns, row::Table};
use crate::{
    store::Cells,
    write::checks::{self, Allowing},
};

/// The cells that a create sets without naming them. `held` also has the site's defaults.
pub fn in_create(
    table: Table<'_>,
    covering: &[Grant<'_>],
    given: &Cells,
    held: &Cells,
    columns: &Columns,
) -> Cells {
    let positions = |cell: Column| table.mapping.positions(table.of, cell).unwrap_or_default();
    let mut defaults = held.clone();
    defaults.retain(|cell, _| !given.contains_key(cell));
    let mut cells = changed(table, given, &defaults, columns);
    cells.retain(|cell, _| positions(*cell).iter().all(|at| columns.contains_key(at)));

    // An id that holds a link, as an order's line has, lies under a record that the caller may append to.
    let holds_link = checks::links(table.of, held).any(|(link, _)| {
        positions(Column::Field(link.field)).iter().any(|at| positions(Column::Key).contains(at))
    });
    if holds_link && covering.iter().any(|grant| !grant.permission.forbids_key) {
        cells.remove(&Column::Key);
    }
    cells
}

/// The cells that are not given, and whose value in `before` the `columns` would change.
pub fn changed(table: Table<'_>, given: &Cells, before: &Cells, columns: &Columns) -> Cells {
    let Table { of, mapping, .. } = table;
    let holds = |cell: Column, at: usize, new: &Value| {
        let old = before.get(&cell).filter(|old| old.is_filled());
        let parts = old.and_then(|old| table.parts(cell, old).ok()).unwrap_or_default();
        parts.iter().any(|(position, old)| *position == at && old.to_string() == new.to_string())
    };
    // A link of several columns reads as null if one is, so another link may know the column better.
    let stays = |cell: Column, at: usize, new: &Value| {
        holds(cell, at, new)
            || checks::links(of, before).any(|(link, _)| holds(Column::Field(link.field), at, new))
    };
    let changes = |cell: &Column| {
        let positions = mapping.positions(of, *cell).unwrap_or_default();
        positions.iter().any(|at| columns.get(at).is_some_and(|new| !stays(*cell, *at, new)))
    };
    let cells = of.existing_fields().map(|field| Column::Field(field.id)).chain([Column::Key]);
    let unnamed = cells.filter(|cell| !given.contains_key(cell));
    unnamed.filter(changes).map(|cell| (cell, Value::Null)).collect()
}

/// As [`checks::writable`], for the cells that the functions above find.
pub fn writable<'g, 'a>(
    table: Table<'_>,
    covering: &'g [Grant<'a>],
    cells: &Cells,
    filled: impl Fn(Column) -> bool,
) -> Result<Vec<Allowing<'g, 'a>>> {
    if cells.is_empty() {
        return Ok(Vec::new());
    }
    checks::writable(table.context, table.of, covering, cells, filled).map_err(|error| Error {
        message: format!("{}; it shares a column with a field that you gave", error.message),
        ..error
    })
}
