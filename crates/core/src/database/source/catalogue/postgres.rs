//! Reads PostgreSQL's catalogue, with the same few statements however many tables there are.

use std::collections::HashMap;

use sea_orm::{
    DbBackend,
    sqlx::{self, PgConnection, Row, postgres::PgRow},
};

use super::{Catalogue, Class, ForeignKey, Table, TableColumn, TableKind};

const TABLES: &str = "
    SELECT c.oid::int8, n.nspname::text, c.relname::text, pg_table_is_visible(c.oid),
        c.relkind IN ('v', 'm'), c.relispartition,
        c.relkind IN ('r', 'p') AND has_any_column_privilege(c.oid, 'UPDATE'), c.relkind = 'm',
        has_any_column_privilege(c.oid, 'INSERT, UPDATE') OR has_table_privilege(c.oid, 'DELETE'),
        c.relispopulated
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm')
        AND n.nspname <> 'information_schema' AND n.nspname !~ '^pg_'
        AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
    ORDER BY n.nspname, c.relname";

/// A domain may be over another domain.
const COLUMNS: &str = "
    WITH RECURSIVE bases (type, base, modifier) AS (
        SELECT oid, oid, -1 FROM pg_type WHERE typtype NOT IN ('d', 'c')
        UNION ALL
        SELECT d.oid, b.base, greatest(d.typtypmod, b.modifier)
        FROM pg_type d JOIN bases b ON d.typbasetype = b.type WHERE d.typtype = 'd'
    )
    SELECT a.attrelid::int8, a.attname::text, format_type(a.atttypid, a.atttypmod),
        format_type(t.oid, -1), t.typname::text, t.typcategory::text,
        greatest(a.atttypmod, b.modifier), NOT a.attnotnull,
        a.atthasdef OR a.attidentity <> '' OR own.typdefault IS NOT NULL,
        a.attgenerated <> '' OR a.attidentity = 'a', coalesce(c.collisdeterministic, true),
        CASE WHEN t.typtype = 'e' THEN ARRAY(
            SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder
        ) END
    FROM pg_attribute a
        JOIN pg_type own ON own.oid = a.atttypid
        LEFT JOIN bases b ON b.type = a.atttypid
        JOIN pg_type t ON t.oid = coalesce(b.base, a.atttypid)
        LEFT JOIN pg_collation c ON c.oid = a.attcollation
    WHERE a.attrelid = ANY($1::int8[]::oid[]) AND a.attnum > 0 AND NOT a.attisdropped
        AND has_column_privilege(a.attrelid, a.attnum, 'SELECT')
    ORDER BY a.attrelid, a.attnum";

const UNIQUE_KEYS: &str = "
    SELECT i.indrelid::int8, i.indisprimary, ARRAY(
        SELECT a.attname::text FROM unnest(i.indkey::int2[]) WITH ORDINALITY k (number, place)
        JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.number
        WHERE k.place <= i.indnkeyatts ORDER BY k.place)
    FROM pg_index i
    WHERE i.indrelid = ANY($1::int8[]::oid[]) AND i.indisunique AND i.indisvalid
        AND i.indpred IS NULL AND i.indexprs IS NULL
    ORDER BY i.indnkeyatts, i.indexrelid";

/// Without the copies that partitions get.
const FOREIGN_KEYS: &str = "
    SELECT f.conrelid::int8, f.confrelid::int8, ARRAY(
        SELECT a.attname::text FROM unnest(f.conkey) WITH ORDINALITY k (number, place)
        JOIN pg_attribute a ON a.attrelid = f.conrelid AND a.attnum = k.number ORDER BY k.place
    ), ARRAY(
        SELECT a.attname::text FROM unnest(f.confkey) WITH ORDINALITY k (number, place)
        JOIN pg_attribute a ON a.attrelid = f.confrelid AND a.attnum = k.number ORDER BY k.place)
    FROM pg_constraint f
    WHERE f.contype = 'f' AND f.conparentid = 0 AND f.conrelid = ANY($1::int8[]::oid[])
    ORDER BY f.conkey, f.conname";

const HAS_ICU: &str = "
    SELECT current_setting('server_encoding') = 'UTF8'
        AND EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu')";

pub async fn read(connection: &mut PgConnection) -> sqlx::Result<Catalogue> {
    let mut tables = Vec::new();
    let mut places = HashMap::<i64, usize>::new();
    for row in sqlx::query(TABLES).fetch_all(&mut *connection).await? {
        places.insert(row.try_get(0)?, tables.len());
        tables.push(table(&row)?);
    }
    let ids = Vec::from_iter(places.keys().copied());
    let place = |row: &PgRow, index: usize| row.try_get(index).map(|id| places.get(&id).copied());

    for row in sqlx::query(COLUMNS).bind(&ids).fetch_all(&mut *connection).await? {
        let Some(table) = place(&row, 0)? else { continue };
        tables[table].columns.push(column(&row)?);
    }
    for row in sqlx::query(UNIQUE_KEYS).bind(&ids).fetch_all(&mut *connection).await? {
        let Some(table) = place(&row, 0)? else { continue };
        if row.try_get(1)? {
            tables[table].primary_key = row.try_get(2)?;
        } else {
            tables[table].unique_keys.push(row.try_get(2)?);
        }
    }
    for row in sqlx::query(FOREIGN_KEYS).bind(&ids).fetch_all(&mut *connection).await? {
        let (Some(table), Some(target)) = (place(&row, 0)?, place(&row, 1)?) else { continue };
        let key = ForeignKey { columns: row.try_get(2)?, target, target_columns: row.try_get(3)? };
        tables[table].foreign_keys.push(key);
    }
    let has_icu: bool = sqlx::query_scalar(HAS_ICU).fetch_one(connection).await?;
    let directory_collation =
        if has_icu { r#" COLLATE "und-x-icu""# } else { r#" COLLATE "default""# };
    Ok(Catalogue { backend: DbBackend::Postgres, tables, directory_collation })
}

fn table(row: &PgRow) -> sqlx::Result<Table> {
    let kind = match (row.try_get(4)?, row.try_get(5)?) {
        (true, _) => TableKind::View,
        (_, true) => TableKind::Partition,
        _ => TableKind::Table,
    };
    let read_only_because = match (row.try_get(7)?, row.try_get(8)?) {
        (true, _) => Some("it is a materialised view"),
        (_, false) => Some("the database user has none of `INSERT`, `UPDATE` and `DELETE` on it"),
        _ => None,
    };
    Ok(Table {
        schema: row.try_get(1)?,
        name: row.try_get(2)?,
        is_on_path: row.try_get(3)?,
        kind,
        may_lock: row.try_get(6)?,
        read_only_because,
        is_populated: row.try_get(9)?,
        columns: Vec::new(),
        primary_key: Vec::new(),
        unique_keys: Vec::new(),
        foreign_keys: Vec::new(),
    })
}

fn column(row: &PgRow) -> sqlx::Result<TableColumn> {
    let is_deterministic: bool = row.try_get(10)?;
    let class = match (row.try_get::<&str, _>(4)?, row.try_get::<&str, _>(5)?) {
        (_, "E") => Class::Enum,
        (name, "A") if name.starts_with('_') => Class::Array,
        ("int2" | "int4", _) => Class::Integer,
        ("int8", _) => Class::Long,
        ("numeric", _) => Class::Numeric,
        ("float4" | "float8", _) => Class::Float,
        ("money", _) => Class::Money,
        ("bool", _) => Class::Boolean,
        ("text" | "varchar", _) if is_deterministic => Class::Text,
        ("text" | "varchar" | "bpchar" | "citext", _) => Class::LooseText,
        ("uuid", _) => Class::Uuid,
        ("date", _) => Class::Date,
        ("timestamp", _) => Class::LocalTime,
        ("timestamptz", _) => Class::Instant,
        ("json" | "jsonb", _) => Class::Json,
        ("bytea", _) => Class::Binary,
        _ => Class::Other,
    };
    let modifier = u32::try_from(row.try_get::<i32, _>(6)?).ok();
    let scale = match class {
        Class::Integer | Class::Long => Some(0),
        Class::Money => Some(2),
        // The low bits hold the scale, after a header of four. A negative one has the eleventh set.
        Class::Numeric => modifier
            .map(|modifier| modifier.saturating_sub(4) & 0x7ff)
            .map(|scale| if scale < 0x400 { scale } else { 0 }),
        Class::LocalTime | Class::Instant => modifier,
        _ => None,
    };
    Ok(TableColumn {
        name: row.try_get(1)?,
        declared: row.try_get(2)?,
        base_type: row.try_get(3)?,
        class,
        labels: row.try_get::<Option<_>, _>(11)?.unwrap_or_default(),
        scale,
        is_nullable: row.try_get(7)?,
        has_default: row.try_get(8)?,
        is_generated: row.try_get(9)?,
        is_hidden: false,
        is_reused: false,
    })
}
