//! Plain statements on record tables. They ask no policy: each use follows a check, or is Varco's own
//! bookkeeping, and nothing read here is shown to a caller. Every change made here enters the change log.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables, Transaction},
    database::{sql::Sql, storage},
    error::{Error, Result},
};
use varco_site::{
    document::FieldType,
    members::Members,
    model::{ChangeKind, Column, Field, RecordType, Relation, TypeId},
    predicate::{Operator, Predicate},
    value::Value,
};

use crate::{
    bulk, changes,
    compile::{Compiler, Row},
    live, members, numbers,
    sort_keys::StoredColumn,
    workflows,
};

pub type Cells = BTreeMap<Column, Value>;

/// An id, the time stamps, and the defaults that do not depend on the caller.
pub fn blank(context: &Context, of: &RecordType) -> Cells {
    let created_at = context.now();
    let now = Value::DateTime(created_at);
    let initial = |field: &Field| Some((Column::Field(field.id), field.initial(created_at)?));
    let defaults = of.fields.iter().filter_map(initial);
    defaults
        .chain([
            (Column::Id, Uuid::now_v7().into()),
            (Column::CreatedAt, now.clone()),
            (Column::UpdatedAt, now),
        ])
        .collect()
}

pub fn id_of(cells: &Cells) -> Uuid {
    cells.get(&Column::Id).and_then(Value::as_id).unwrap_or_default()
}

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

/// How a read keeps others from changing its rows until the transaction ends.
#[derive(Clone, Copy)]
pub enum Lock {
    None,
    Share,
    Update,
    Delete,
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
    let lock = match lock {
        _ if !sql.is_postgres() || !may_lock => "",
        Lock::None => "",
        Lock::Share => "FOR SHARE",
        Lock::Update => "FOR NO KEY UPDATE",
        Lock::Delete => "FOR UPDATE",
    };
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
