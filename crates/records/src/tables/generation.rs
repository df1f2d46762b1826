//! Moves the record tables to the names of a new generation.
//!
//! On PostgreSQL, adding a column locks a table against reads until the commit. So a table with
//! converted values, or with its first sort keys or words, is copied, with its indexes, while reads go on.
//! Only the exchange locks them out.

use std::{collections::BTreeMap, time::Duration};

use sea_orm::{ConnectionTrait, DbBackend};
use varco_core::{
    context::{Environment, Tables, Transaction},
    database::storage,
    error::Result,
};
use varco_site::model::{Column, RecordType};

use super::{
    build_index,
    conversion::{self, Conversions, Staged},
    indexes, run,
    sort_keys::{self, columns_of},
    words,
};

/// Reads queue behind a wait for a lock, so each wait is short. They stay below the second after which
/// PostgreSQL ends a deadlock by ending a transaction.
const FIRST_WAIT: Duration = Duration::from_millis(50);
const LONGEST_WAIT: Duration = Duration::from_millis(800);
const TRIES_TO_LOCK: u32 = 100;

/// `old` has the tables as they are, and `moved` is the same site with their new names.
pub(super) async fn begin(
    transaction: &Transaction,
    old: &Environment,
    moved: &Environment,
    conversions: &Conversions,
) -> Result<()> {
    let is_postgres = transaction.sql().is_postgres();
    let mut copies = BTreeMap::new();
    let mut others = Vec::new();
    for of in old.site.model.own_types() {
        let from = old.layout.table(of.id);
        let to = moved.layout.table(of.id);
        let kept = transaction.site().model.find_own(&of.name);
        match kept.filter(|kept| is_copied(transaction, kept, old, conversions)) {
            Some(kept) => {
                copy(transaction, from, kept, &conversions.of_type(kept.id)).await?;
                sort_keys::follow(transaction, kept, of, conversions).await?;
                index(transaction, old, from, kept).await?;
                copies.insert(from, to);
            }
            None => others.push(format!("ALTER TABLE {from} RENAME TO {to}")),
        }
    }
    if is_postgres {
        // As far as can be, in the order in which a read takes them: a type before those that it links to.
        let mut tables =
            Vec::from_iter(old.site.model.own_types().rev().map(|of| old.layout.table(of.id)));
        tables.extend(old.layout.tables_of_pairs());
        tables.extend((!copies.is_empty()).then_some("users"));
        lock(transaction, &tables).await?;
    }
    for statement in others {
        run(transaction, &statement).await?;
    }
    exchange(transaction, &copies).await
}

/// `of` is a type that both the transaction's site and `old` have.
pub(super) fn is_copied(
    transaction: &Transaction,
    of: &RecordType,
    old: &Environment,
    conversions: &Conversions,
) -> bool {
    let reaches_version_2 =
        old.site.document.version < 2 && transaction.site().document.version >= 2;
    let gains_keys = of.has_sort_keys() && reaches_version_2;
    let gains_columns = gains_keys || words::are_gained(&old.site, of);
    transaction.sql().is_postgres() && (gains_columns || !conversions.of_type(of.id).is_empty())
}

/// The copy has all of the old columns, and those of the converted fields.
async fn copy(
    transaction: &Transaction,
    from: &str,
    of: &RecordType,
    fields: &[&Staged],
) -> Result<()> {
    let to = transaction.layout().table(of.id);
    run(transaction, &format!("CREATE TABLE {to} (LIKE {from} INCLUDING DEFAULTS)")).await?;

    let columns = columns_of(transaction, from).await?;
    let mut values: BTreeMap<_, _> = columns.iter().map(|it| (it, format!("t.{it}"))).collect();
    let mut source = format!("{from} t");
    for (index, staged) in fields.iter().enumerate() {
        let Staged { table, column, old_column, .. } = staged;
        source += &format!(" LEFT JOIN {table} s{index} ON s{index}.id = t.id");
        let value = if staged.keeps_column() {
            format!("CASE WHEN s{index}.id IS NULL THEN t.{column} ELSE s{index}.value END")
        } else {
            let kind = storage::column_type(DbBackend::Postgres, of[staged.field].stored_kind());
            run(transaction, &format!("ALTER TABLE {to} ADD COLUMN {column} {kind}")).await?;
            values.remove(old_column);
            format!("s{index}.value")
        };
        values.insert(column, value);
    }
    let names = Vec::from_iter(values.keys().map(|name| name.as_str())).join(", ");
    let values = Vec::from_iter(values.into_values()).join(", ");
    run(transaction, &format!("INSERT INTO {to} ({names}) SELECT {values} FROM {source}")).await?;
    run(transaction, &format!("ALTER TABLE {to} ADD PRIMARY KEY (id)")).await?;
    run(transaction, &format!("ANALYZE {to}")).await?;
    for staged in fields {
        conversion::announce(transaction, staged).await?;
    }
    Ok(())
}

/// Builds the indexes of the copy, except those on columns that are yet to be added.
async fn index(
    transaction: &Transaction,
    old: &Environment,
    original: &str,
    of: &RecordType,
) -> Result<()> {
    // The original's make way, as an index keeps its name from one generation to the next.
    for (name, statement) in indexes::of(old, DbBackend::Postgres) {
        if indexes::is_on(&statement, original) {
            run(transaction, &format!("ALTER INDEX {name} RENAME TO {name}_old")).await?;
        }
    }
    let layout = transaction.layout();
    let table = layout.table(of.id);
    let present = columns_of(transaction, table).await?;
    let mut missing =
        Vec::from_iter(of.fields.iter().map(|it| layout.column(of.id, Column::Field(it.id))));
    missing.retain(|column| !present.iter().any(|name| name == column));
    for statement in indexes::of(&transaction.environment, DbBackend::Postgres).into_values() {
        let is_ready = !missing.iter().any(|column| statement.contains(column));
        if indexes::is_on(&statement, table) && is_ready {
            build_index(transaction, &statement).await?;
        }
    }
    Ok(())
}

/// All at once or none, and again until it works: a read that holds one of them may wait for another.
async fn lock(transaction: &Transaction, tables: &[&str]) -> Result<()> {
    let mut tries = 0;
    loop {
        tries += 1;
        let wait = (FIRST_WAIT * tries).min(LONGEST_WAIT);
        run(transaction, "SAVEPOINT locking").await?;
        run(transaction, &format!("SET LOCAL lock_timeout = {}", wait.as_millis())).await?;
        let statement = format!("LOCK TABLE {} IN ACCESS EXCLUSIVE MODE", tables.join(", "));
        match run(transaction, &statement).await {
            Ok(()) => return run(transaction, "SET LOCAL lock_timeout TO DEFAULT").await,
            Err(error) if error.is_contention && tries < TRIES_TO_LOCK => {
                run(transaction, "ROLLBACK TO SAVEPOINT locking").await?;
                run(transaction, &format!("SELECT pg_sleep({})", wait.as_secs_f32())).await?;
            }
            Err(error) => return Err(error),
        }
    }
}

/// Moves the foreign keys from each original to its copy, and drops the original. They are not
/// checked again, as the copy has the same ids and links.
async fn exchange(transaction: &Transaction, copies: &BTreeMap<&str, &str>) -> Result<()> {
    let mut additions = Vec::new();
    for original in copies.keys() {
        let mut sql = transaction.sql();
        let text = format!(
            "SELECT CAST(relname AS text), quote_ident(conname), pg_get_constraintdef(k.oid) \
             FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid \
             WHERE contype = 'f' AND to_regclass({}) IN (conrelid, confrelid)",
            sql.bind(*original)
        );
        for row in transaction.db().query_all_raw(sql.finish(text)).await? {
            let (table, name, definition): (String, String, String) =
                row.try_get_many_by_index()?;
            run(transaction, &format!("ALTER TABLE {table} DROP CONSTRAINT {name}")).await?;
            let holder = copies.get(table.as_str()).copied().unwrap_or(&table);
            let mut definition = definition.replace(" NOT VALID", "");
            for (from, to) in copies {
                definition = definition.replace(&format!("{from}("), &format!("{to}("));
            }
            additions.push(format!("ALTER TABLE {holder} ADD {definition} NOT VALID"));
        }
    }
    let removals = copies.keys().map(|original| format!("DROP TABLE {original}"));
    for statement in removals.chain(additions).collect::<Vec<_>>() {
        run(transaction, &statement).await?;
    }
    Ok(())
}
