//! Adds, fills and drops the columns of sort keys, and in the same way those of words.
//!
//! The name of such a column ends in the version of the keys that it holds. What a table has is read
//! from the database's catalogue, so each step here can be repeated.

use std::{
    collections::{BTreeSet, HashSet},
    sync::Arc,
};

use entity::environment;
use sea_orm::{ConnectionTrait, EntityTrait};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{App, Environment, HasDatabase, Reason, Tables, Transaction},
    database::{
        self,
        layout::{Layout, SORT_KEY_VERSION, split_key_version},
        sql::Sql,
        storage,
    },
    error::{Code, Result},
};
use varco_site::{
    Site,
    document::{FieldType, Right},
    model::{Column, Field, FieldId, RecordType, SortKey},
    value::Value,
};

use super::{Conversions, clashes, run};
use crate::{
    bulk,
    changes::collect_compared,
    compile::chain,
    sort_keys::{CHARACTERS_READ, StoredColumn},
    store::{self, Cells},
};

/// Bounds the memory that filling takes.
const CELLS_AT_ONCE: usize = 4000;
const WHOLE_CELLS_AT_ONCE: usize = 600;

/// Makes the keys again that an earlier release has stored, in every environment.
#[boxed]
pub async fn upgrade(app: &Arc<App>) -> Result<()> {
    let db = &app.database().reader;
    let mut sql = Sql::new(app.database().backend());
    let current = sql.bind(format!("%__v{SORT_KEY_VERSION}"));
    let text = format!(
        r"SELECT DISTINCT CAST(table_name AS text) FROM ({}) known
          WHERE column_name LIKE '%\_\_v%' ESCAPE '\' AND column_name NOT LIKE {current}",
        catalogue(&sql)
    );
    let rows = db.query_all_raw(sql.finish(text)).await?;
    let outdated = rows.iter().map(|row| row.try_get_by_index(0));
    let outdated = outdated.collect::<Result<HashSet<String>, _>>()?;
    if outdated.is_empty() {
        return Ok(());
    }
    for row in environment::Entity::find().all(db).await? {
        let Environment { name, site, layout, .. } = Environment::from_row(row)?;
        if !site.model.own_types().any(|of| outdated.contains(layout.table(of.id))) {
            continue;
        }
        tracing::info!("making the sort keys of the environment `{name}` again");
        let transaction = app.begin_creating(Reason::Background, Some(&name)).await?;
        transaction.lift_time_limit().await?;
        for of in transaction.site().model.own_types() {
            provide_missing(&transaction, of).await?;
        }
        transaction.commit().await?;
    }
    Ok(())
}

/// Makes the keys that the filters of `site` compare, before it is applied. A preview needs them.
#[boxed]
pub async fn provide_ahead(transaction: &Transaction, site: &Arc<Site>) -> Result<()> {
    let old = &*transaction.environment;
    let layout = Arc::new(Layout::new(old.id, &site.model, old.site.document.lineage.generation));
    let proposed = Environment { layout, site: site.clone(), ..old.clone() };
    let mut compared = BTreeSet::new();
    for role in site.roles.values() {
        for permission in role.permissions.iter().chain(&role.mobile_permissions) {
            collect_compared(permission.on, &permission.condition(Right::Create), &mut compared);
        }
    }
    for share in site.rules.iter().flat_map(|rule| &rule.shares) {
        collect_compared(share.on, &share.records, &mut compared);
    }
    for of in site.model.own_types() {
        // A filter names choices, and needs no rank.
        let is_needed = |field: &&Field| {
            field.sort_key != Some(SortKey::Rank)
                && compared.contains(&(of.id, Column::Field(field.id)))
        };
        let needed = Vec::from_iter(of.fields.iter().filter(is_needed));
        provide(transaction, &proposed, of, &needed, &[]).await?;
    }
    Ok(())
}

/// Brings the keys of a table in line with its cells, which were those of `before` until the
/// conversions. Fails if that makes addresses clash.
pub(super) async fn follow(
    transaction: &Transaction,
    of: &RecordType,
    before: &RecordType,
    conversions: &Conversions,
) -> Result<()> {
    let is_converted = |field: &Field| conversions.of_field(of.id, field.id).is_some();
    let has_new_ranks = |field: &Field| {
        before.field(&field.name).is_some_and(|old| !field.choices.starts_with(&old.choices))
    };
    let fields = Vec::from_iter(&of.fields);
    let changed = fields.iter().filter(|field| is_converted(field) || has_new_ranks(field));
    let changed = Vec::from_iter(changed.map(|field| field.id));
    provide(transaction, &transaction.environment, of, &fields, &changed).await?;

    let has_unique_keys = |field: &Field| field.unique && field.sort_key == Some(SortKey::Address);
    for field in fields.into_iter().filter(|field| has_unique_keys(field)) {
        // A new field has one default or none, which is checked where it is added.
        let Some(old) = before.field(&field.name) else { continue };
        if is_converted(field) || !has_unique_keys(old) {
            clashes::check(transaction, of, field).await?;
        }
    }
    Ok(())
}

/// Makes the keys that the table lacks, or has in an earlier version.
pub(super) async fn provide_missing(transaction: &Transaction, of: &RecordType) -> Result<()> {
    provide(transaction, &transaction.environment, of, &Vec::from_iter(&of.fields), &[]).await
}

/// Of those `fields` that the table has, makes the keys that are missing, of an earlier version, or `changed`.
async fn provide(
    transaction: &Transaction,
    environment: &Environment,
    of: &RecordType,
    fields: &[&Field],
    changed: &[FieldId],
) -> Result<()> {
    if fields.iter().all(|field| field.sort_key.is_none() && !field.search) {
        return Ok(());
    }
    let layout = &environment.layout;
    let table = layout.table(of.id);
    let present = columns_of(transaction, table).await?;
    let mut to_fill = Vec::new();
    let mut derived = Vec::new();
    for field in fields {
        derived.extend(layout.derived(of.id, Column::Field(field.id)).map(|name| (field, name)));
    }
    for (field, name) in derived {
        let cell = Column::Field(field.id);
        if !present.iter().any(|column| column == layout.column(of.id, cell)) {
            continue;
        }
        match present.iter().find(|column| is_same_key(column, name)) {
            Some(column) if column == name && !changed.contains(&field.id) => continue,
            Some(column) if column == name => {}
            // Renamed, since PostgreSQL counts dropped columns against its limit for ever.
            Some(column) => {
                check_is_earlier(column)?;
                let rename = format!("ALTER TABLE {table} RENAME COLUMN {column} TO {name}");
                run(transaction, &rename).await?;
            }
            None => {
                let kind = storage::column_type(transaction.sql().backend, FieldType::Text);
                run(transaction, &format!("ALTER TABLE {table} ADD COLUMN {name} {kind}")).await?;
            }
        }
        to_fill.push(cell);
    }
    to_fill.dedup();
    if !to_fill.is_empty() {
        fill(transaction, environment, of, &to_fill).await?;
    }
    Ok(())
}

/// Drops the keys that the transaction's site has no use for. Their indexes must be gone.
pub(super) async fn drop_unused(transaction: &Transaction, of: &RecordType) -> Result<()> {
    let layout = transaction.layout();
    let table = layout.table(of.id);
    let wanted = Vec::from_iter(of.columns().flat_map(|cell| layout.derived(of.id, cell)));
    for column in columns_of(transaction, table).await? {
        let is_key = split_key_version(&column).is_some();
        if is_key && !wanted.iter().any(|name| is_same_key(&column, name)) {
            run(transaction, &format!("ALTER TABLE {table} DROP COLUMN {column}")).await?;
        }
    }
    Ok(())
}

/// Whatever their versions.
fn is_same_key(one: &str, other: &str) -> bool {
    let both = split_key_version(one).zip(split_key_version(other));
    both.is_some_and(|((one, _), (other, _))| one == other)
}

fn check_is_earlier(column: &str) -> Result<()> {
    match split_key_version(column) {
        Some((_, version)) if version > SORT_KEY_VERSION => Err(Code::Unavailable.error(format!(
            "a newer Varco has made this database's sort keys (version {version}); upgrade this binary"
        ))),
        _ => Ok(()),
    }
}

/// A `SELECT` of `table_name` and `column_name` for the record tables.
fn catalogue(sql: &Sql) -> &'static str {
    if sql.is_postgres() {
        "SELECT relname AS table_name, attname AS column_name \
         FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid \
         WHERE relkind = 'r' AND relname LIKE 'r\\_%' AND pg_table_is_visible(pg_class.oid) \
         AND attnum > 0 AND NOT attisdropped"
    } else {
        "SELECT t.name AS table_name, c.name AS column_name \
         FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name GLOB 'r_*'"
    }
}

pub(super) async fn columns_of(transaction: &Transaction, table: &str) -> Result<Vec<String>> {
    let mut sql = transaction.sql();
    let table = sql.bind(table);
    let text = format!(
        "SELECT CAST(column_name AS text) FROM ({}) known WHERE table_name = {table}",
        catalogue(&sql)
    );
    let rows = transaction.db().query_all_raw(sql.finish(text)).await?;
    Ok(rows.iter().map(|row| row.try_get_by_index(0)).collect::<Result<_, _>>()?)
}

/// Not `store::update`: nobody has changed these records, so their versions and time stamps stay.
pub(super) async fn fill(
    transaction: &Transaction,
    environment: &Environment,
    of: &RecordType,
    cells: &[Column],
) -> Result<()> {
    let table = environment.layout.table(of.id);
    let columns = StoredColumn::holding(environment, of.id, cells.iter().copied());
    let mut written =
        StoredColumn::holding(environment, of.id, [Column::Id].iter().chain(cells).copied());
    written.retain(|column| column.is_derived() || column.cell == Column::Id);

    let mut after = None;
    loop {
        let records = read_after(transaction, of, table, &columns, after).await?;
        let Some(last) = records.last() else { break };
        after = Some(store::id_of(last));
        write_keys(transaction, table, &written, &records).await?;
    }
    if after.is_some() {
        database::refresh_statistics(&transaction.db(), table).await?;
    }
    Ok(())
}

/// The next records that have something in `columns`, with as much of each text as a key needs.
async fn read_after(
    transaction: &Transaction,
    of: &RecordType,
    table: &str,
    columns: &[StoredColumn<'_>],
    after: Option<Uuid>,
) -> Result<Vec<Cells>> {
    let mut sql = transaction.sql();
    let backend = sql.backend;
    let texts = Vec::from_iter(columns.iter().filter(|column| !column.is_derived()));
    let is_whole = |text: &StoredColumn| matches!(text.cell, Column::Field(id) if of[id].search);
    let starts = Vec::from_iter(texts.iter().map(|text| {
        if is_whole(text) {
            text.name.to_owned()
        } else {
            format!("substr({}, 1, {CHARACTERS_READ})", text.name)
        }
    }));
    let at_once = if columns.iter().any(is_whole) { WHOLE_CELLS_AT_ONCE } else { CELLS_AT_ONCE };
    let filled = columns.iter().map(|column| format!("{} IS NOT NULL", column.name));
    let later = after.map_or("TRUE".to_owned(), |id| format!("id > {}", sql.bind(id)));
    let text = format!(
        "SELECT id, {} FROM {table} WHERE {later} AND {} ORDER BY id LIMIT {}",
        starts.join(", "),
        chain(filled.collect(), " OR "),
        at_once.div_ceil(texts.len())
    );
    let mut records = Vec::new();
    for row in transaction.db().query_all_raw(sql.finish(text)).await? {
        let mut cells = Cells::from([(Column::Id, Value::Id(row.try_get_by_index(0)?))]);
        for (index, text) in texts.iter().enumerate() {
            cells.insert(text.cell, storage::read(backend, text.kind, &row, index + 1)?);
        }
        records.push(cells);
    }
    Ok(records)
}

/// Leaves the rows alone whose keys are right already. `records` are in the order of their ids.
async fn write_keys(
    transaction: &Transaction,
    table: &str,
    columns: &[StoredColumn<'_>],
    records: &[Cells],
) -> Result<()> {
    let mut sql = transaction.sql();
    let keys = || columns.iter().filter(|column| column.is_derived()).map(|column| column.name);
    let assignments = Vec::from_iter(keys().map(|key| format!("{key} = s.{key}")));
    let differences = keys().map(|key| format!("t.{key} IS DISTINCT FROM s.{key}"));
    let rows = bulk::select(&mut sql, columns, &Vec::from_iter(records));
    let mut conditions = vec!["t.id = s.id".to_owned(), chain(differences.collect(), " OR ")];
    // Without the range, PostgreSQL may read the whole table for each batch.
    if sql.is_postgres() {
        let [first, last] =
            [records.first(), records.last()].map(|cells| sql.bind(cells.map(store::id_of)));
        conditions.push(format!("t.id BETWEEN {first} AND {last}"));
    }
    let text = format!(
        "UPDATE {table} AS t SET {} FROM ({rows}) s WHERE {}",
        assignments.join(", "),
        conditions.join(" AND ")
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    Ok(())
}
