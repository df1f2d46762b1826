//! Reads, counts and locks stored records.

use std::collections::HashMap;

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables},
    database::storage,
    error::{Error, Result},
};
use varco_site::{
    members::Members,
    model::{Column, RecordType, Relation, TypeId},
    predicate::{Operator, Predicate},
    value::Value,
};

use super::Cells;
use crate::{
    compile::{Compiler, Row},
    members,
};

/// How a read keeps others from changing its rows until the transaction ends.
#[derive(Clone, Copy)]
pub enum Lock {
    None,
    Share,
    Update,
    Delete,
}

impl Lock {
    /// What follows a `SELECT` on PostgreSQL.
    pub(crate) fn clause(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Share => "FOR SHARE",
            Self::Update => "FOR NO KEY UPDATE",
            Self::Delete => "FOR UPDATE",
        }
    }
}

/// One stored cell of each matching record of one of Varco's own types, by the record's id.
#[boxed]
pub async fn cells(
    context: &Context,
    of: TypeId,
    which: &Predicate,
    column: Column,
    lock: Lock,
) -> Result<HashMap<Uuid, Value>> {
    let found = found(context, of, which, column, lock).await?;
    found.into_iter().map(|(id, cell)| Ok((own_id(&id)?, cell))).collect()
}

fn own_id(id: &Value) -> Result<Uuid> {
    id.as_id().ok_or_else(|| Error::internal("a source's row was taken for one of Varco's records"))
}

/// The id and one stored cell of each matching record, in any database.
#[boxed]
pub async fn found(
    context: &Context,
    of: TypeId,
    which: &Predicate,
    column: Column,
    lock: Lock,
) -> Result<Vec<(Value, Value)>> {
    if *which == Predicate::Never {
        return Ok(Vec::new());
    }
    let compiler = Compiler::new(context);
    let record_type = &context.site().model[of];
    let row = Row::new(of, "t");
    let mut sql = compiler.sql_on(of);
    let form = sql.form();
    let [id_kind, kind] = [Column::Id, column].map(|cell| record_type.kind(cell));
    let may_lock = record_type.is_own()
        || (context.has_transaction_for(record_type) && compiler.mapping(of)?.table().may_lock);
    let lock = if sql.is_postgres() && may_lock { lock.clause() } else { "" };
    let text = format!(
        "SELECT {}, {} FROM {} WHERE {} {lock}",
        compiler.cell(&mut sql, &row, Column::Id),
        form.selected(kind, compiler.cell(&mut sql, &row, column)),
        compiler.source(&row),
        compiler.condition(&mut sql, &row, which)
    );
    let rows = context.fetch(sql, text).await?;
    rows.iter().map(|row| Ok((form.read(id_kind, row, 0)?, form.read(kind, row, 1)?))).collect()
}

/// Some stored cells of a source's row.
#[boxed]
pub async fn row_in_source(
    context: &Context,
    of: &RecordType,
    id: &str,
    columns: &[Column],
) -> Result<Cells> {
    if columns.is_empty() {
        return Ok(Cells::new());
    }
    let compiler = Compiler::new(context);
    let row = Row::new(of.id, "t");
    let mut sql = compiler.sql_on(of.id);
    let form = sql.form();
    let select =
        |column: &Column| form.selected(of.kind(*column), compiler.cell(&mut sql, &row, *column));
    let selected = Vec::from_iter(columns.iter().map(select)).join(", ");
    let is_it = compiler.condition(&mut sql, &row, &Predicate::equals(Column::Id, id));
    let text = format!("SELECT {selected} FROM {} WHERE {is_it}", compiler.source(&row));
    let Some(found) = context.fetch(sql, text).await?.pop() else { return Ok(Cells::new()) };
    let read = |(index, column): (usize, &Column)| {
        Ok((*column, form.read(of.kind(*column), &found, index)?))
    };
    columns.iter().enumerate().map(read).collect()
}

/// Some stored cells of one record. A many link without members is left out.
#[boxed]
pub async fn row(
    context: &Context,
    of: &RecordType,
    id: Uuid,
    columns: &[Column],
) -> Result<Cells> {
    let mut cells = Cells::new();
    let mut in_table = Vec::new();
    for &column in columns {
        match of.many_link(column) {
            Some(link) => {
                let all = members::stored_of(context, Relation::Link(link), id).await?;
                cells.extend((!all.is_empty()).then(|| (column, Members::adding(all).into())));
            }
            None => in_table.push(column),
        }
    }
    cells.extend(row_of_table(context, of, id, &in_table).await?);
    Ok(cells)
}

async fn row_of_table(
    context: &Context,
    of: &RecordType,
    id: Uuid,
    columns: &[Column],
) -> Result<Cells> {
    if columns.is_empty() {
        return Ok(Cells::new());
    }
    let layout = context.layout();
    let mut sql = context.sql();
    let backend = sql.backend;
    let selected = columns.iter().map(|column| {
        storage::selected(backend, of.kind(*column), layout.column(of.id, *column).into())
    });
    let text = format!(
        "SELECT {} FROM {} WHERE id = {}",
        Vec::from_iter(selected).join(", "),
        layout.table(of.id),
        sql.bind(id)
    );
    let Some(row) = context.db().query_one_raw(sql.finish(text)).await? else {
        return Ok(Cells::new());
    };
    columns
        .iter()
        .enumerate()
        .map(|(index, column)| {
            Ok((*column, storage::read(backend, of.kind(*column), &row, index)?))
        })
        .collect()
}

/// The first ids after `after` of the matching records of one of Varco's own types.
#[boxed]
pub async fn ids(
    context: &Context,
    of: TypeId,
    which: &Predicate,
    after: Option<Uuid>,
    at_most: usize,
) -> Result<Vec<Uuid>> {
    let ids =
        page_of_ids(context, of, which, Some(after.unwrap_or_default().into()), at_most).await?;
    ids.iter().map(own_id).collect()
}

/// The same in any database.
#[boxed]
pub async fn page_of_ids(
    context: &Context,
    of: TypeId,
    which: &Predicate,
    after: Option<Value>,
    at_most: usize,
) -> Result<Vec<Value>> {
    let compiler = Compiler::new(context);
    let row = Row::new(of, "t");
    let mut sql = compiler.sql_on(of);
    let form = sql.form();
    let later =
        after.map_or(Predicate::Always, |id| Predicate::compare(Column::Id, Operator::Greater, id));
    let text = format!(
        "SELECT {} FROM {} WHERE {} ORDER BY {} LIMIT {at_most}",
        compiler.cell(&mut sql, &row, Column::Id),
        compiler.source(&row),
        compiler.condition(&mut sql, &row, &later.and(which.clone())),
        compiler.id_order(&mut sql, &row).join(", ")
    );
    let kind = context.site().model[of].kind(Column::Id);
    context.fetch(sql, text).await?.iter().map(|row| form.read(kind, row, 0)).collect()
}

/// None if there is no such record.
#[boxed]
pub async fn cell(
    context: &Context,
    of: TypeId,
    id: Uuid,
    column: Column,
    lock: Lock,
) -> Result<Option<Value>> {
    Ok(cells(context, of, &Predicate::equals(Column::Id, id), column, lock).await?.remove(&id))
}

/// Counts no further than `at_most`.
#[boxed]
pub async fn count(
    context: &Context,
    of: TypeId,
    which: &Predicate,
    at_most: Option<i64>,
) -> Result<u64> {
    let compiler = Compiler::new(context).picking();
    let row = Row::new(of, "t");
    let mut sql = compiler.sql_on(of);
    let matching = format!(
        "FROM {} WHERE {}",
        compiler.source(&row),
        compiler.condition(&mut sql, &row, which)
    );
    let text = match at_most {
        Some(limit) => {
            format!("SELECT count(*) FROM (SELECT 1 {matching} LIMIT {}) counted", sql.bind(limit))
        }
        None => format!("SELECT count(*) {matching}"),
    };
    let found = context.fetch(sql, text).await?.pop();
    Ok(found.map_or(Ok(0), |row| row.try_get_by_index::<i64>(0))?.unsigned_abs())
}

#[boxed]
pub async fn any(context: &Context, of: TypeId, which: &Predicate) -> Result<bool> {
    Ok(count(context, of, which, Some(1)).await? > 0)
}
