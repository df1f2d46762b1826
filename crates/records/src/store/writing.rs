//! Inserts, updates and deletes records, and logs each change.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables, Transaction},
    database::{sql::Sql, storage},
    error::Result,
};
use varco_site::{
    document::FieldType,
    model::{ChangeKind, Column, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{Cells, id_of};
use crate::{
    bulk, changes,
    compile::{Compiler, Row},
    live, members, numbers,
    sort_keys::StoredColumn,
    workflows,
};

#[boxed]
pub async fn insert(transaction: &Transaction, of: TypeId, cells: &Cells) -> Result<Uuid> {
    let record_type = &transaction.site().model[of];
    let cells = &numbers::fill(transaction, record_type, std::slice::from_ref(cells)).await?[0];
    let layout = transaction.layout();
    let mut sql = transaction.sql();
    let filled = cells.keys().copied().filter(|column| cells[column] != Value::Null);
    let (names, values): (Vec<_>, Vec<_>) =
        StoredColumn::holding(&transaction.environment, of, filled)
            .iter()
            .map(|column| (column.name, sql.value(column.kind, &column.value(cells))))
            .unzip();
    let text = format!(
        "INSERT INTO {} ({}) VALUES ({})",
        layout.table(of),
        names.join(", "),
        values.join(", ")
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    members::write(transaction, of, &[(id_of(cells), cells)]).await?;
    changes::log(transaction, of, ChangeKind::Created, &[id_of(cells)]).await?;
    workflows::note_creation(transaction, of, &[id_of(cells)]);
    Ok(id_of(cells))
}

pub async fn insert_all(transaction: &Transaction, of: TypeId, records: &[Cells]) -> Result<()> {
    if records.is_empty() {
        return Ok(());
    }
    let records = &*numbers::fill(transaction, &transaction.site().model[of], records).await?;
    let layout = transaction.layout();
    let mut sql = transaction.sql();
    let mut columns = BTreeSet::new();
    columns.extend(records.iter().flat_map(Cells::keys).copied());
    let columns = StoredColumn::holding(&transaction.environment, of, columns);
    let names: Vec<_> = columns.iter().map(|column| column.name).collect();
    let rows = bulk::select(&mut sql, &columns, &Vec::from_iter(records));
    let text = format!("INSERT INTO {} ({}) {rows}", layout.table(of), names.join(", "));
    bulk::insert_checked(transaction, of, records, sql.finish(text)).await?;
    let ids: Vec<_> = records.iter().map(id_of).collect();
    workflows::note_creation(transaction, of, &ids);
    members::write(transaction, of, &Vec::from_iter(ids.iter().copied().zip(records))).await?;
    changes::log(transaction, of, ChangeKind::Created, &ids).await
}

const NEXT_VERSION: &str = "record_version = t.record_version + 1";

/// Returns how many records it changed.
#[boxed]
pub async fn update(
    transaction: &Transaction,
    of: TypeId,
    which: &Predicate,
    cells: &Cells,
) -> Result<u64> {
    let columns = Vec::from_iter(cells.keys().copied());
    workflows::note_updates(transaction, of, which, &columns).await?;
    let former = former_if_none_move(transaction, of, &columns);
    set(transaction, of, which, cells, former).await
}

/// For a record that is locked, and whose cells were `before`.
pub async fn update_one(
    transaction: &Transaction,
    of: TypeId,
    id: Uuid,
    before: &Cells,
    cells: &Cells,
) -> Result<()> {
    workflows::note_update(transaction, of, id, before);
    let record = Predicate::equals(Column::Id, id);
    set(transaction, of, &record, cells, Some(std::slice::from_ref(before))).await.map(drop)
}

/// For the log, where the cells were not read before they are written.
fn former_if_none_move(
    context: &Context,
    of: TypeId,
    written: &[Column],
) -> Option<&'static [Cells]> {
    let of = &context.site().model[of];
    let moves = |column: &Column| *column != Column::Id && live::is_traced(of, *column);
    (!written.iter().any(moves)).then_some(&[])
}

#[boxed]
async fn set(
    transaction: &Transaction,
    of: TypeId,
    which: &Predicate,
    cells: &Cells,
    former: Option<&[Cells]>,
) -> Result<u64> {
    let layout = transaction.layout();
    let mut sql = transaction.sql();
    let now = Cells::from([(Column::UpdatedAt, Value::DateTime(transaction.now()))]);
    let assignments =
        [cells, &now].map(|cells| assignments(transaction, &mut sql, of, cells)).concat();
    let condition =
        Compiler::new(transaction).picking().condition(&mut sql, &Row::new(of, "t"), which);
    let text = format!(
        "UPDATE {} AS t SET {}, {NEXT_VERSION} WHERE {condition} RETURNING id",
        layout.table(of),
        assignments.join(", ")
    );
    let rows = transaction.fetch(sql, text).await?;
    let ids = rows.iter().map(|row| row.try_get_by_index(0)).collect::<Result<Vec<Uuid>, _>>()?;
    let holders = Vec::from_iter(ids.iter().map(|id| (*id, cells)));
    workflows::note_members(transaction, of, &holders);
    members::write(transaction, of, &holders).await?;
    changes::log_with_former(transaction, of, ChangeKind::Updated, &ids, former).await?;
    Ok(ids.len() as u64)
}

/// For the `SET` of an update, with the sort keys of the cells.
fn assignments(context: &Context, sql: &mut Sql, of: TypeId, cells: &Cells) -> Vec<String> {
    let assign = |column: &StoredColumn| {
        format!("{} = {}", column.name, sql.value(column.kind, &column.value(cells)))
    };
    StoredColumn::holding(&context.environment, of, cells.keys().copied())
        .iter()
        .map(assign)
        .collect()
}

/// Each of `records` holds an id, and the cells of that record to change.
pub async fn update_each(transaction: &Transaction, of: TypeId, records: &[Cells]) -> Result<()> {
    let ids: Vec<_> = records.iter().map(id_of).collect();
    let written =
        Vec::from_iter(BTreeSet::from_iter(records.iter().flat_map(Cells::keys).copied()));
    let these = Predicate::one_of(Column::Id, ids.iter().copied());
    workflows::note_updates(transaction, of, &these, &written).await?;
    let layout = transaction.layout();
    let mut alike = BTreeMap::<Vec<_>, Vec<_>>::new();
    for cells in records {
        alike.entry(cells.keys().copied().collect()).or_default().push(cells);
    }
    for (columns, records) in alike {
        let mut sql = transaction.sql();
        let columns = StoredColumn::holding(&transaction.environment, of, columns);
        let names = columns.iter().filter(|column| column.cell != Column::Id);
        let names = names.map(|column| column.name);
        let text = format!(
            "UPDATE {} AS t SET {}updated_at = {}, {NEXT_VERSION} FROM ({}) s WHERE t.id = s.id",
            layout.table(of),
            names.map(|name| format!("{name} = s.{name}, ")).collect::<String>(),
            sql.value(FieldType::DateTime, &Value::DateTime(transaction.now())),
            bulk::select(&mut sql, &columns, &records),
        );
        transaction.db().execute_raw(sql.finish(text)).await?;
    }
    let holders = Vec::from_iter(ids.iter().copied().zip(records));
    workflows::note_members(transaction, of, &holders);
    members::write(transaction, of, &holders).await?;
    let former = former_if_none_move(transaction, of, &written);
    changes::log_with_former(transaction, of, ChangeKind::Updated, &ids, former).await
}

#[boxed]
pub async fn delete(transaction: &Transaction, of: TypeId, which: &Predicate) -> Result<()> {
    let pairs = changes::take_out(transaction, of, which).await?;
    let mut sql = transaction.sql();
    let condition = Compiler::new(transaction).condition(&mut sql, &Row::new(of, "t"), which);
    let layout = transaction.layout();
    let backend = sql.backend;
    let kept = changes::kept_columns(transaction.site(), of);
    let kind = |column: &Column| transaction.site().model[of].kind(*column);
    let returned = |column: &Column| {
        storage::selected(backend, kind(column), layout.column(of, *column).into())
    };
    let returned: Vec<_> = kept.iter().map(returned).collect();
    let text = format!(
        "DELETE FROM {} AS t WHERE {condition} RETURNING {}",
        layout.table(of),
        returned.join(", ")
    );
    let mut records = Vec::new();
    for row in transaction.fetch(sql, text).await? {
        let cell = |(index, column): (_, &Column)| {
            Ok((*column, storage::read(backend, kind(column), &row, index)?))
        };
        records.push(kept.iter().enumerate().map(cell).collect::<Result<Cells>>()?);
    }
    changes::keep_deleted(transaction, of, &records, &pairs).await?;
    let ids: Vec<_> = records.iter().map(id_of).collect();
    changes::log_with_former(transaction, of, ChangeKind::Deleted, &ids, Some(&records)).await
}

/// Lets links dangle until the commit, so that records can be added or deleted in any order.
#[boxed]
pub async fn defer_links(transaction: &Transaction) -> Result<()> {
    let statement = if transaction.sql().is_postgres() {
        "SET CONSTRAINTS ALL DEFERRED"
    } else {
        "PRAGMA defer_foreign_keys = ON"
    };
    transaction.db().execute_unprepared(statement).await?;
    Ok(())
}
