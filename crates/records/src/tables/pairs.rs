//! The tables of many links.

use sea_orm::DbBackend;
use varco_core::{context::Environment, database::storage};
use varco_site::{
    document::FieldType,
    model::{Link, Relation},
};

/// The index is made with the table, and goes with it.
pub fn create(environment: &Environment, backend: DbBackend, link: Link) -> Vec<String> {
    let layout = &environment.layout;
    let table = layout.pairs(Relation::Link(link)).table;
    let references =
        [link.from, link.to].map(|of| format!(" REFERENCES {} (id) DEFERRABLE", layout.table(of)));
    statements(backend, table, references)
}

/// For the pairs that a conversion works out.
pub fn create_staged(backend: DbBackend, table: &str) -> Vec<String> {
    statements(backend, table, Default::default())
}

fn statements(backend: DbBackend, table: &str, [holders, members]: [String; 2]) -> Vec<String> {
    let id = storage::column_type(backend, FieldType::Link);
    let options = if backend == DbBackend::Postgres { "" } else { " WITHOUT ROWID" };
    vec![
        format!(
            "CREATE TABLE {table} (holder {id} NOT NULL{holders}, member {id} NOT NULL{members}, \
             PRIMARY KEY (holder, member)){options}"
        ),
        format!("CREATE INDEX {table}_back ON {table} (member, holder)"),
    ]
}
