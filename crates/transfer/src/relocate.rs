//! Moves an installation from SQLite to PostgreSQL. The tables and their columns are found in the
//! two databases, so none can be forgotten here.

use std::{collections::HashSet, path::Path};

use entity::environment;
use futures_util::TryStreamExt;
use sea_orm::{
    ConnectionTrait, DatabaseTransaction, DbBackend, EntityTrait, QueryResult, Statement,
    sqlx::{self, AssertSqlSafe, Connection, SqliteConnection},
};
use varco_core::{
    context::Environment,
    database::{self, Database, Hold, sql::Sql, storage},
    error::{Code, Error, Result},
};
use varco_records::{bulk, numbers, tables};
use varco_site::{document::FieldType, value::Value};

use crate::backup::{catalogue, connect, quoted};

const BYTES_PER_STATEMENT: usize = 4 << 20;
/// Each database has its own.
const MIGRATIONS: &str = "seaql_migrations";

fn unreadable(cause: sqlx::Error) -> Error {
    Code::Unavailable.error(format!("cannot read the SQLite database: {cause}"))
}

/// All or nothing. Both databases are migrated, and `source` is the one in `file`. Returns how many rows it copied.
pub async fn to_postgres(source: &Database, file: &Path, target: &Database) -> Result<u64> {
    // As the writer, so that nothing changes under the copy.
    let frozen = source.begin().await?;
    let environments = environment::Entity::find().all(&frozen).await?;
    let transaction = target.begin().await?;
    database::lock(&transaction, "environments", Hold::Exclusive).await?;
    if environment::Entity::find().one(&transaction).await?.is_some() {
        return Err(
            Code::Conflict.error("the PostgreSQL database already holds a site; give an empty one")
        );
    }

    let mut record_tables = HashSet::new();
    let mut left_behind = HashSet::from([MIGRATIONS.to_owned()]);
    for row in environments.into_iter().filter(|row| row.site_revision > 0) {
        let environment = Environment::from_row(row)?;
        let types = environment.site.model.own_types();
        record_tables.extend(types.map(|of| environment.layout.table(of.id).to_owned()));
        // PostgreSQL indexes the words by itself.
        left_behind.extend(tables::words::tables(&environment, DbBackend::Sqlite).into_keys());
        run_all(&transaction, tables::statements(&environment, DbBackend::Postgres)).await?;
    }

    let mut connection = connect(file).await.map_err(unreadable)?;
    let tables = catalogue(&mut connection, "main", "table").await.map_err(unreadable)?;
    let tables: Vec<_> = tables
        .into_iter()
        .map(|(name, _)| name)
        .filter(|name| !left_behind.contains(name))
        .collect();
    // Without their foreign keys the tables can be filled in any order. Adding them again checks every row.
    let mut foreign_keys = Vec::new();
    for table in &tables {
        let query = "SELECT CAST(conname AS text), pg_get_constraintdef(oid) FROM pg_constraint \
                     WHERE contype = 'f' AND conrelid = to_regclass($1)";
        for (name, definition) in pairs(&transaction, query, table).await? {
            let table = quoted(table);
            let name = quoted(&name);
            run_all(&transaction, [format!("ALTER TABLE {table} DROP CONSTRAINT {name}")]).await?;
            foreign_keys.push(format!("ALTER TABLE {table} ADD CONSTRAINT {name} {definition}"));
        }
    }
    let mut rows = 0;
    for table in &tables {
        rows +=
            copy_table(&mut connection, &transaction, table, record_tables.contains(table)).await?;
    }
    numbers::adopt_copied(&transaction).await?;
    run_all(&transaction, foreign_keys).await?;
    run_all(&transaction, tables.iter().map(|table| format!("ANALYZE {}", quoted(table)))).await?;
    transaction.commit().await?;
    connection.close().await.map_err(unreadable)?;
    frozen.rollback().await?;
    Ok(rows)
}

async fn run_all(
    transaction: &DatabaseTransaction,
    statements: impl IntoIterator<Item = String>,
) -> Result<()> {
    for statement in statements {
        transaction.execute_unprepared(&statement).await?;
    }
    Ok(())
}

/// Asks PostgreSQL's catalogue about a table.
async fn pairs(
    transaction: &DatabaseTransaction,
    query: &str,
    table: &str,
) -> Result<Vec<(String, String)>> {
    let statement =
        Statement::from_sql_and_values(DbBackend::Postgres, query, [quoted(table).into()]);
    let rows = transaction.query_all_raw(statement).await?;
    rows.iter().map(|row| Ok((row.try_get_by_index(0)?, row.try_get_by_index(1)?))).collect()
}

async fn copy_table(
    source: &mut SqliteConnection,
    target: &DatabaseTransaction,
    table: &str,
    holds_records: bool,
) -> Result<u64> {
    let query = "SELECT CAST(attname AS text), format_type(atttypid, NULL) FROM pg_attribute \
                 WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped";
    let columns = pairs(target, query, table).await?;
    let names = sqlx::query_scalar("SELECT name FROM pragma_table_info(?)").bind(table);
    let names: Vec<String> = names.fetch_all(&mut *source).await.map_err(unreadable)?;
    if HashSet::<_>::from_iter(&names) != columns.iter().map(|(name, _)| name).collect() {
        return Err(
            Code::Conflict.error(format!("the table `{table}` differs between the two databases"))
        );
    }
    // A migration may have put rows there.
    run_all(target, [format!("DELETE FROM {}", quoted(table))]).await?;

    // Every value travels as text that PostgreSQL reads as its column's type.
    let as_text = |(name, sql_type): &(String, String)| match (quoted(name), sql_type.as_str()) {
        (name, "uuid") => format!("iif(typeof({name}) = 'blob', hex({name}), {name})"),
        (name, "bytea") => format!("iif({name} IS NULL, NULL, '\\x' || hex({name}))"),
        (name, _) => format!("CAST({name} AS text)"),
    };
    let select = format!(
        "SELECT {} FROM {}",
        Vec::from_iter(columns.iter().map(as_text)).join(", "),
        quoted(table)
    );
    let mut rows = sqlx::query(AssertSqlSafe(select)).fetch(source);
    let mut batch = vec![Vec::new(); columns.len()];
    let mut bytes = 0;
    let mut copied = 0;
    while let Some(row) = rows.try_next().await.map_err(unreadable)? {
        let row = QueryResult::from(row);
        for (index, (_, sql_type)) in columns.iter().enumerate() {
            let is_decimal = holds_records && sql_type == "numeric";
            let kind = if is_decimal { FieldType::Decimal } else { FieldType::Text };
            let value = storage::read(DbBackend::Sqlite, kind, &row, index)?;
            bytes += size_of::<Value>() + value.as_text().map_or(0, str::len);
            batch[index].push(value);
        }
        copied += 1;
        if bytes > BYTES_PER_STATEMENT {
            insert(target, table, &columns, &mut batch).await?;
            bytes = 0;
        }
    }
    insert(target, table, &columns, &mut batch).await?;

    let query = "SELECT CAST(attname AS text), pg_get_serial_sequence($1, attname) FROM pg_attribute \
                 WHERE attrelid = to_regclass($1) AND CASE WHEN attnum > 0 AND NOT attisdropped \
                 THEN pg_get_serial_sequence($1, attname) IS NOT NULL END";
    for (column, sequence) in pairs(target, query, table).await? {
        let mut sql = Sql::new(DbBackend::Postgres);
        let sequence = sql.bind(sequence);
        let column = quoted(&column);
        let text = format!(
            "SELECT setval(CAST({sequence} AS regclass), max({column})) FROM {}",
            quoted(table)
        );
        target.execute_raw(sql.finish(text)).await?;
    }
    Ok(copied)
}

/// Empties `batch`, which has a list of values for each column.
async fn insert(
    target: &DatabaseTransaction,
    table: &str,
    columns: &[(String, String)],
    batch: &mut [Vec<Value>],
) -> Result<()> {
    let mut sql = Sql::new(DbBackend::Postgres);
    let array = |((_, sql_type), values): (&(String, String), &mut Vec<Value>)| {
        bulk::array(&mut sql, sql_type, &std::mem::take(values))
    };
    let arrays: Vec<_> = columns.iter().zip(batch).map(array).collect();
    let names: Vec<_> = columns.iter().map(|(name, _)| quoted(name)).collect();
    let text = format!(
        "INSERT INTO {} ({}) OVERRIDING SYSTEM VALUE SELECT * FROM unnest({})",
        quoted(table),
        names.join(", "),
        arrays.join(", ")
    );
    target.execute_raw(sql.finish(text)).await?;
    Ok(())
}
