//! The index from a word to the records that hold it, for each `search` field.
//!
//! The database keeps it in line with the column of words, so no way of writing can miss it. On
//! PostgreSQL it is a GIN index. On SQLite it is a table with triggers, since the full-text tables
//! there need row ids, which record tables lack.

use std::collections::BTreeMap;

use sea_orm::DbBackend;
use varco_core::{
    boxed,
    context::{Environment, Tables, Transaction},
    database::{layout, sql::Sql},
    error::Result,
};
use varco_site::{
    Site,
    model::{Column, RecordType, TypeId},
};

use super::run;

const TRIGGERS: [&str; 3] = ["insert", "update", "delete"];

/// Whether a field that has values gets its first column of words.
pub fn are_gained(old: &Site, of: &RecordType) -> bool {
    let Some(before) = old.model.find_own(&of.name) else { return false };
    let mut searched = of.fields.iter().filter(|field| field.search);
    searched.any(|field| before.field(&field.name).is_some_and(|old| !old.search))
}

/// For PostgreSQL. Every look-up reads the list of pending entries, so that is kept short.
pub(super) fn index_definition(words: &str) -> String {
    format!("USING gin ({}) WITH (gin_pending_list_limit = 256)", as_vector(words))
}

/// This takes the words as they are, whatever the server's language and locale.
fn as_vector(words: &str) -> String {
    format!("array_to_tsvector(string_to_array(substr({words}, 2), ' '))")
}

/// A `SELECT` of the `id` of each record with a word in the cell that begins with `start`, whoever
/// may see it. An id may come more than once.
pub(crate) fn look_up(
    sql: &mut Sql,
    environment: &Environment,
    of: TypeId,
    cell: Column,
    start: &str,
) -> Option<String> {
    let words = environment.layout.words(of, cell)?;
    if sql.is_postgres() {
        // A word holds no quote. The subquery keeps the planner from guessing how common it is.
        let query = sql.bind(format!("'{start}':*"));
        let table = environment.layout.table(of);
        let vector = as_vector(words);
        return Some(format!(
            "SELECT id FROM {table} WHERE {vector} @@ (SELECT CAST({query} AS tsquery))"
        ));
    }
    let table = table_name(environment, of, words);
    let first = sql.bind(start);
    let beyond = sql.bind(format!("{start}{}", char::MAX));
    Some(format!("SELECT id FROM {table} WHERE word >= {first} AND word < {beyond}"))
}

/// It begins as a record table's does, by which revocations know to leave it alone.
fn table_name(environment: &Environment, of: TypeId, words: &str) -> String {
    let lasting_name = environment.layout.lasting_name(of);
    layout::physical(lasting_name, "words", &layout::without_key_versions(words), 10)
}

/// SQLite's tables of words by name, each with the record table and the column that it indexes.
pub fn tables(environment: &Environment, backend: DbBackend) -> BTreeMap<String, (&str, &str)> {
    let mut tables = BTreeMap::new();
    for of in environment.site.model.own_types().filter(|_| backend == DbBackend::Sqlite) {
        for words in of.columns().filter_map(|cell| environment.layout.words(of.id, cell)) {
            let indexed = (environment.layout.table(of.id), words);
            tables.insert(table_name(environment, of.id, words), indexed);
        }
    }
    tables
}

/// Drops the tables of words that `old` has and `new` lacks. It must come before their columns go.
#[boxed]
pub async fn drop_unused(
    transaction: &Transaction,
    old: &Environment,
    new: Option<&Environment>,
) -> Result<()> {
    let backend = transaction.sql().backend;
    let kept = new.map(|new| tables(new, backend)).unwrap_or_default();
    let mut unused = tables(old, backend);
    unused.retain(|name, _| !kept.contains_key(name));
    for name in unused.keys() {
        for trigger in TRIGGERS {
            run(transaction, &format!("DROP TRIGGER {name}_{trigger}")).await?;
        }
        run(transaction, &format!("DROP TABLE {name}")).await?;
    }
    Ok(())
}

/// Makes and fills the tables of words that the transaction's site has and `old` lacks.
pub(super) async fn create_missing(
    transaction: &Transaction,
    old: Option<&Environment>,
) -> Result<()> {
    let backend = transaction.sql().backend;
    let present = old.map(|old| tables(old, backend)).unwrap_or_default();
    let mut missing = tables(&transaction.environment, backend);
    missing.retain(|name, _| !present.contains_key(name));
    for (name, (table, column)) in missing {
        for statement in creation(&name, table, column) {
            run(transaction, &statement).await?;
        }
    }
    Ok(())
}

fn creation(name: &str, table: &str, column: &str) -> [String; 5] {
    // A word holds nothing that JSON would escape.
    let each_word = |row: &str| {
        format!(r#"json_each('["' || replace(substr({row}.{column}, 2), ' ', '","') || '"]')"#)
    };
    let add = format!("INSERT INTO {name} SELECT value, NEW.id FROM {};", each_word("NEW"));
    let remove = format!(
        "DELETE FROM {name} WHERE id = OLD.id AND word IN (SELECT value FROM {});",
        each_word("OLD")
    );
    let [insert, update, delete] = TRIGGERS.map(|event| format!("CREATE TRIGGER {name}_{event}"));
    [
        format!("CREATE TABLE {name} (word text, id blob, PRIMARY KEY (word, id)) WITHOUT ROWID"),
        format!(
            "INSERT INTO {name} SELECT w.value, t.id FROM {table} t, {} w ORDER BY 1, 2",
            each_word("t")
        ),
        format!("{insert} AFTER INSERT ON {table} BEGIN {add} END"),
        format!(
            "{update} AFTER UPDATE OF {column} ON {table} WHEN OLD.{column} IS NOT NEW.{column} \
             BEGIN {remove} {add} END"
        ),
        format!("{delete} AFTER DELETE ON {table} BEGIN {remove} END"),
    ]
}
