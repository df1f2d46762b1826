//! Makes the record tables match a site.

mod clashes;
mod conversion;
mod generation;
mod indexes;
mod names;
mod pairs;
mod refit;
pub mod sequences;
pub mod sort_keys;
pub mod words;

use std::sync::Arc;

use sea_orm::{ConnectionTrait, DbBackend};
use varco_core::{
    audit::{Event, names::REMOVAL},
    boxed,
    context::{Environment, Tables, Transaction},
    database::{layout::Layout, storage},
    error::Result,
};
use varco_site::{
    Path, Problem,
    document::FieldType,
    model::{Column, Field, Link, RecordType, Relation},
};

use crate::changes;

pub use conversion::{Conversions, Staged};
pub use names::rename_in_records;

const TO_USERS: &str = "REFERENCES users (id) DEFERRABLE";

/// Alters the tables from those of `old` to those of the transaction's site, and returns the data
/// that this loses. It is for the caller to roll back if that is not wanted.
#[boxed]
pub async fn reshape(
    transaction: &Transaction,
    old: Option<&Environment>,
    conversions: &Conversions,
) -> Result<Vec<Problem>> {
    let new = &*transaction.environment;
    let backend = transaction.sql().backend;
    let moved = match old {
        Some(old) => Some(move_tables(transaction, old, conversions).await?),
        None => None,
    };
    let old = moved.as_ref();

    let mut old_indexes = old.map(|old| indexes::of(old, backend)).unwrap_or_default();
    let new_indexes = indexes::of(new, backend);
    for (name, statement) in old_indexes.clone() {
        // Values that change places would clash on their way, in a unique index.
        let is_rewritten = |staged: &Staged| {
            indexes::is_on(&statement, new.layout.table(staged.of))
                && statement.contains(&staged.column)
        };
        let is_in_the_way =
            backend == DbBackend::Sqlite && conversions.fields.iter().any(is_rewritten);
        if is_in_the_way || !new_indexes.contains_key(&name) {
            run(transaction, &format!("DROP INDEX IF EXISTS {name}")).await?;
            old_indexes.remove(&name);
        }
    }

    if let Some(old) = old {
        words::drop_unused(transaction, old, Some(new)).await?;
    }
    let losses = match old {
        Some(old) => drop_columns(transaction, old).await?,
        None => Vec::new(),
    };
    let is_new =
        |of: &&RecordType| old.is_none_or(|old| old.site.model.find_own(&of.name).is_none());
    let added: Vec<_> = new.site.model.own_types().filter(is_new).collect();
    for of in &added {
        run(transaction, &create_table(new, backend, of)).await?;
    }
    // Links come once every table exists.
    for of in new.site.model.own_types() {
        let is_added = added.iter().any(|added| added.id == of.id);
        for field in &of.fields {
            let before = old.and_then(|old| counterpart(new, of, field, old));
            let staged = conversions.of_field(of.id, field.id);
            if let Some(link) = field.many_link() {
                if before.is_none() {
                    add_pairs(transaction, link, staged).await?;
                }
            } else if let Some(staged) = staged {
                finish_conversion(transaction, of, staged).await?;
            } else if before.is_none() && (!is_added || field.link.is_some()) {
                run(transaction, &add_column(new, backend, of, field)).await?;
                refit::new_field(transaction, of, field).await?;
            }
        }
        if let Some(old) = old {
            align_sort_keys(transaction, of, old, conversions).await?;
        }
    }

    sequences::follow(transaction, old).await?;
    for (_, statement) in new_indexes.iter().filter(|(name, _)| !old_indexes.contains_key(*name)) {
        build_index(transaction, statement).await?;
    }
    words::create_missing(transaction, old).await?;

    // These come last, as PostgreSQL locks the table of all environments' users for them.
    for statement in added.iter().filter_map(|of| link_owner(new, backend, of)) {
        run(transaction, &statement).await?;
    }
    if let Some(old) = old {
        let is_removed = |of: &&RecordType| new.site.model.find_own(&of.name).is_none();
        for of in old.site.model.own_types().filter(is_removed) {
            run(transaction, &format!("DROP TABLE {}", old.layout.table(of.id))).await?;
        }
    }
    Ok(losses)
}

async fn build_index(transaction: &Transaction, statement: &str) -> Result<()> {
    clashes::check_before_index(transaction, statement).await?;
    run(transaction, statement).await
}

/// Returns the old environment, with its tables under the names of the new generation.
async fn move_tables(
    transaction: &Transaction,
    old: &Environment,
    conversions: &Conversions,
) -> Result<Environment> {
    let generation = transaction.site().document.lineage.generation;
    let layout = Arc::new(Layout::new(old.id, &old.site.model, generation));
    let moved = Environment { layout, ..old.clone() };
    if generation != old.site.document.lineage.generation {
        generation::begin(transaction, old, &moved, conversions).await?;
    }
    Ok(moved)
}

/// Makes the table of a many link, with the members that a conversion has found.
async fn add_pairs(transaction: &Transaction, link: Link, staged: Option<&Staged>) -> Result<()> {
    for statement in pairs::create(&transaction.environment, transaction.sql().backend, link) {
        run(transaction, &statement).await?;
    }
    let Some((staged, source)) = staged.and_then(|it| Some((it, it.pairs()?))) else {
        return Ok(());
    };
    let table = transaction.layout().pairs(Relation::Link(link)).table;
    run(transaction, &format!("INSERT INTO {table} SELECT holder, member FROM {source}")).await?;
    run(transaction, &format!("DROP TABLE {source}")).await?;
    conversion::announce(transaction, staged).await
}

/// On PostgreSQL the new generation has the values already, and lacks only a link's foreign key.
async fn finish_conversion(
    transaction: &Transaction,
    of: &RecordType,
    staged: &Staged,
) -> Result<()> {
    let new = &*transaction.environment;
    let backend = transaction.sql().backend;
    let field = &of[staged.field];
    if backend == DbBackend::Sqlite {
        if !staged.keeps_column() {
            run(transaction, &add_column(new, backend, of, field)).await?;
        }
        return conversion::write_in_place(transaction, staged).await;
    }
    let Some(link) = field.link.filter(|it| !staged.keeps_column() && !new.site.model.crosses(*it))
    else {
        return Ok(());
    };
    let (table, column) = new.layout.link(link);
    let reference = format!("REFERENCES {} (id) DEFERRABLE NOT VALID", new.layout.table(link.to));
    run(transaction, &format!("ALTER TABLE {table} ADD FOREIGN KEY ({column}) {reference}")).await
}

/// For a table that has all its new columns and values.
async fn align_sort_keys(
    transaction: &Transaction,
    of: &RecordType,
    old: &Environment,
    conversions: &Conversions,
) -> Result<()> {
    let Some(before) = old.site.model.find_own(&of.name) else { return Ok(()) };
    if before.has_sort_keys() || before.has_search() {
        sort_keys::drop_unused(transaction, of).await?;
    }
    if generation::is_copied(transaction, of, old, conversions) {
        sort_keys::provide_missing(transaction, of).await
    } else {
        sort_keys::follow(transaction, of, before, conversions).await
    }
}

/// The statements that make an environment's record tables from nothing.
pub fn statements(environment: &Environment, backend: DbBackend) -> Vec<String> {
    let types = || environment.site.model.own_types();
    let links = types().flat_map(|of| {
        let links = of.fields.iter().filter(|field| field.single_link().is_some());
        links.map(move |field| add_column(environment, backend, of, field))
    });
    let tables = types().map(|of| create_table(environment, backend, of));
    let many = types().flat_map(RecordType::many_links);
    let owners = types().filter_map(|of| link_owner(environment, backend, of));
    tables
        .chain(links)
        .chain(many.flat_map(|link| pairs::create(environment, backend, link)))
        .chain(owners)
        .chain(indexes::of(environment, backend).into_values())
        .collect()
}

/// The field of `there` that has the same column as `field` has `here`.
fn counterpart<'a>(
    here: &Environment,
    of: &RecordType,
    field: &Field,
    there: &'a Environment,
) -> Option<&'a Field> {
    let other_type = there.site.model.own_types().find(|other| other.name == of.name)?;
    let column = here.layout.column(of.id, Column::Field(field.id));
    other_type
        .field(&field.name)
        .filter(|other| there.layout.column(other_type.id, Column::Field(other.id)) == column)
}

/// Also counts what the removed tables hold, and leaves them ready to be dropped.
async fn drop_columns(transaction: &Transaction, old: &Environment) -> Result<Vec<Problem>> {
    let new = &*transaction.environment;
    let mut losses = Vec::new();
    for of in old.site.model.own_types() {
        let table = old.layout.table(of.id);
        let path = Path::of(&["types", &of.name]);
        let kept = new.site.model.own_types().find(|kept| kept.name == of.name);
        for field in of.fields.iter().filter(|field| counterpart(old, of, field, new).is_none()) {
            let column = old.layout.column(of.id, Column::Field(field.id));
            let converted = kept.and_then(|kept| kept.field(&field.name));
            let pairs = field.many_link().map(|link| old.layout.pairs(Relation::Link(link)).table);
            if kept.is_some() && converted.is_none() {
                let counting = match pairs {
                    Some(pairs) => format!("SELECT count(*) FROM {pairs}"),
                    None => format!("SELECT count({column}) FROM {table}"),
                };
                let values = count(transaction, &counting).await?;
                losses.extend(loss(
                    path.at("fields").at(&field.name),
                    "removing it",
                    values,
                    "value",
                ));
            }
            // Who may see a link's old values depended on its target.
            if converted.is_none() || field.link.is_some() {
                Event::new(REMOVAL, format!("{}.{}", of.name, field.name))
                    .record(transaction)
                    .await?;
            }
            // A removed table's links go first, so that the tables can be dropped in any order.
            if let Some(pairs) = pairs {
                run(transaction, &format!("DROP TABLE {pairs}")).await?;
            } else if kept.is_some() || field.link.is_some() {
                run(transaction, &format!("ALTER TABLE {table} DROP COLUMN {column}")).await?;
            }
        }
        if kept.is_none() {
            let records = count(transaction, &format!("SELECT count(*) FROM {table}")).await?;
            losses.extend(loss(path, "removing it", records, "record"));
            changes::forget(transaction, &of.stored_name).await?;
        }
    }
    Ok(losses)
}

/// None if there is nothing to lose.
pub fn loss(path: Path, doing: &str, how_many: u64, of_what: &str) -> Option<Problem> {
    let plural = if how_many == 1 { "" } else { "s" };
    (how_many > 0)
        .then(|| Problem::new(path, format!("{doing} loses {how_many} {of_what}{plural}")))
}

/// Without its links.
fn create_table(environment: &Environment, backend: DbBackend, of: &RecordType) -> String {
    let is_link =
        |column: &Column| matches!(column, Column::Field(field) if of[*field].link.is_some());
    let keys = of.columns().flat_map(|column| environment.layout.derived(of.id, column));
    let columns: Vec<_> = of
        .columns()
        .filter(|column| !is_link(column))
        .map(|column| definition(environment, backend, of, column))
        .chain(keys.map(|key| format!("{key} {}", storage::column_type(backend, FieldType::Text))))
        .collect();
    let options = if backend == DbBackend::Postgres { "" } else { " WITHOUT ROWID" };
    format!("CREATE TABLE {} ({}){options}", environment.layout.table(of.id), columns.join(", "))
}

/// SQLite can add no constraint later, so there [`definition`] has it.
fn link_owner(environment: &Environment, backend: DbBackend, of: &RecordType) -> Option<String> {
    let table = environment.layout.table(of.id);
    let column = environment.layout.column(of.id, Column::OwnerUser);
    (backend == DbBackend::Postgres)
        .then(|| format!("ALTER TABLE {table} ADD FOREIGN KEY ({column}) {TO_USERS}"))
}

fn add_column(
    environment: &Environment,
    backend: DbBackend,
    of: &RecordType,
    field: &Field,
) -> String {
    let column = definition(environment, backend, of, Column::Field(field.id));
    format!("ALTER TABLE {} ADD COLUMN {column}", environment.layout.table(of.id))
}

/// `required` and `onDelete` are Varco's to enforce, so changing them never rebuilds a table.
fn definition(
    environment: &Environment,
    backend: DbBackend,
    of: &RecordType,
    column: Column,
) -> String {
    let layout = &environment.layout;
    let constraint = match column {
        Column::Id => " PRIMARY KEY".to_owned(),
        Column::CreatedAt | Column::UpdatedAt => " NOT NULL".to_owned(),
        Column::Version => " NOT NULL DEFAULT 1".to_owned(),
        Column::OwnerUser if backend != DbBackend::Postgres => format!(" {TO_USERS}"),
        Column::Field(field) => of[field]
            .link
            .filter(|link| !environment.site.model.crosses(*link))
            .map(|link| format!(" REFERENCES {} (id) DEFERRABLE", layout.table(link.to)))
            .unwrap_or_default(),
        _ => String::new(),
    };
    format!(
        "{} {}{constraint}",
        layout.column(of.id, column),
        storage::column_type(backend, of.kind(column))
    )
}

async fn run(transaction: &Transaction, statement: &str) -> Result<()> {
    transaction.db().execute_unprepared(statement).await?;
    Ok(())
}

async fn count(transaction: &Transaction, statement: &str) -> Result<u64> {
    let row =
        transaction.db().query_one_raw(transaction.sql().finish(statement.to_owned())).await?;
    Ok(row.map_or(Ok(0), |row| row.try_get_by_index::<i64>(0))?.unsigned_abs())
}
