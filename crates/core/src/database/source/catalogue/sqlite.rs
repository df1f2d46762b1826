//! Reads SQLite's catalogue. A declared type says only what a column is meant to hold.

use indexmap::IndexMap;
use sea_orm::{
    DbBackend,
    sqlx::{self, SqliteConnection},
};

use super::{Catalogue, Class, ForeignKey, Table, TableColumn, TableKind};

const TABLES: &str = r"
    SELECT name, type = 'view', type = 'view' OR wr,
        name IN (SELECT name FROM sqlite_schema WHERE sql LIKE '%AUTOINCREMENT%')
    FROM pragma_table_list
    WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
    ORDER BY name";
const COLUMNS: &str = r#"
    SELECT name, type, "notnull", dflt_value IS NOT NULL, pk, hidden > 1
    FROM pragma_table_xinfo(?1) WHERE hidden <> 1 ORDER BY cid"#;
const UNIQUE_KEYS: &str = r#"
    SELECT list.name, info.name FROM pragma_index_list(?1) list, pragma_index_info(list.name) info
    WHERE list."unique" AND NOT list.partial AND list.origin <> 'pk' ORDER BY list.name, info.seqno"#;
const FOREIGN_KEYS: &str = r#"
    SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?1) ORDER BY id DESC, seq"#;

/// Varco's connections to a source have it.
pub const DIRECTORY: &str = "varco_directory";

pub async fn read(connection: &mut SqliteConnection) -> sqlx::Result<Catalogue> {
    let listed: Vec<(String, bool, bool, bool)> =
        sqlx::query_as(TABLES).fetch_all(&mut *connection).await?;
    let mut tables = Vec::new();
    for (name, is_view, lacks_rowid, only_counts_up) in listed {
        let mut table = Table {
            schema: String::new(),
            name,
            is_on_path: true,
            kind: if is_view { TableKind::View } else { TableKind::Table },
            may_lock: false,
            read_only_because: None,
            is_populated: true,
            columns: Vec::new(),
            primary_key: Vec::new(),
            unique_keys: Vec::new(),
            foreign_keys: Vec::new(),
        };
        match add_columns(connection, &mut table, lacks_rowid).await {
            // A view of a table that is gone, or a virtual table of an extension.
            Err(sqlx::Error::Database(refusal)) if refusal.code().as_deref() == Some("1") => {
                continue;
            }
            added => added?,
        }
        for column in &mut table.columns {
            column.is_reused &= !only_counts_up;
        }
        table.unique_keys = unique_keys(connection, &table.name).await?;
        tables.push(table);
    }
    for index in 0..tables.len() {
        tables[index].foreign_keys = foreign_keys(connection, &tables, &tables[index]).await?;
    }
    Ok(Catalogue {
        backend: DbBackend::Sqlite,
        tables,
        directory_collation: " COLLATE varco_directory",
    })
}

async fn add_columns(
    connection: &mut SqliteConnection,
    table: &mut Table,
    lacks_rowid: bool,
) -> sqlx::Result<()> {
    let rows: Vec<(String, String, bool, bool, i64, bool)> =
        sqlx::query_as(COLUMNS).bind(&table.name).fetch_all(connection).await?;
    let mut key = Vec::from_iter(rows.iter().filter(|row| row.4 > 0));
    key.sort_by_key(|row| row.4);
    table.primary_key = key.iter().map(|row| row.0.clone()).collect();

    for (name, declared, is_required, has_default, _, is_generated) in rows {
        let spelling = declared.to_ascii_uppercase();
        let is_rowid =
            !lacks_rowid && spelling == "INTEGER" && table.primary_key == [name.as_str()];
        table.columns.push(TableColumn {
            name,
            declared,
            base_type: affinity(&spelling).to_owned(),
            class: class(&spelling),
            is_nullable: !is_required && !is_rowid,
            has_default: has_default || is_rowid,
            is_generated,
            is_reused: is_rowid,
            ..TableColumn::default()
        });
    }
    if !lacks_rowid && table.column("rowid").is_err() {
        table.columns.push(TableColumn {
            name: "rowid".to_owned(),
            declared: "INTEGER".to_owned(),
            base_type: "INTEGER".to_owned(),
            class: Class::Long,
            has_default: true,
            is_hidden: true,
            is_reused: true,
            ..TableColumn::default()
        });
    }
    Ok(())
}

/// By SQLite's own rules.
fn affinity(declared: &str) -> &'static str {
    let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
    match declared {
        _ if has(&["INT"]) => "INTEGER",
        _ if has(&["CHAR", "CLOB", "TEXT"]) => "TEXT",
        _ if has(&["BLOB"]) || matches!(declared, "" | "ANY") => "BLOB",
        _ if has(&["REAL", "FLOA", "DOUB"]) => "REAL",
        _ => "NUMERIC",
    }
}

fn class(declared: &str) -> Class {
    let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
    match affinity(declared) {
        _ if has(&["BOOL"]) => Class::Boolean,
        _ if has(&["DATETIME", "TIMESTAMP"]) => Class::LocalTime,
        _ if has(&["DATE"]) => Class::Date,
        _ if has(&["JSON"]) => Class::Json,
        _ if has(&["BLOB", "BINARY", "BYTEA"]) => Class::Binary,
        _ if has(&["BIGINT", "BIG INT", "INT8"]) => Class::Long,
        _ if has(&["POINT", "INTERVAL"]) => Class::LooseText,
        _ if has(&["NUM", "DEC", "MONEY"]) => Class::Numeric,
        "INTEGER" => Class::Integer,
        "REAL" => Class::Float,
        "BLOB" => Class::Other,
        // Its collation may ignore case.
        _ => Class::LooseText,
    }
}

async fn unique_keys(
    connection: &mut SqliteConnection,
    table: &str,
) -> sqlx::Result<Vec<Vec<String>>> {
    let rows: Vec<(String, Option<String>)> =
        sqlx::query_as(UNIQUE_KEYS).bind(table).fetch_all(connection).await?;
    let mut indexes = IndexMap::<_, Vec<_>>::new();
    for (index, column) in rows {
        indexes.entry(index).or_default().push(column);
    }
    // An expression has no name.
    Ok(indexes.into_values().filter_map(|columns| columns.into_iter().collect()).collect())
}

async fn foreign_keys(
    connection: &mut SqliteConnection,
    tables: &[Table],
    holder: &Table,
) -> sqlx::Result<Vec<ForeignKey>> {
    let rows: Vec<(i64, String, String, Option<String>)> =
        sqlx::query_as(FOREIGN_KEYS).bind(&holder.name).fetch_all(connection).await?;
    let key = |parts: &[(i64, String, String, Option<String>)]| {
        let target = tables.iter().position(|it| it.name.eq_ignore_ascii_case(&parts[0].1))?;
        let mut key = ForeignKey { columns: Vec::new(), target, target_columns: Vec::new() };
        for (place, (_, _, from, to)) in parts.iter().enumerate() {
            let to = to.as_ref().or(tables[target].primary_key.get(place))?;
            key.columns.push(holder.column(from).ok()?.name.clone());
            key.target_columns.push(tables[target].column(to).ok()?.name.clone());
        }
        Some(key)
    };
    Ok(rows.chunk_by(|one, other| one.0 == other.0).filter_map(key).collect())
}
