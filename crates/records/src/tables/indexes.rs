//! The indexes that a site calls for. Each is named after its definition, so that comparing two
//! sites' names says which to drop and which to build.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::DbBackend;
use varco_core::{context::Environment, database::layout};
use varco_site::{
    Site,
    document::FieldType,
    model::{Column, FieldId, RecordType, Relation},
    predicate::Predicate,
    roles::Reach,
};

use super::words;

/// Statements by index name.
pub fn of(environment: &Environment, backend: DbBackend) -> BTreeMap<String, String> {
    // SQLite sorts nulls first by itself, and does not take the words in an index.
    let nulls = if backend == DbBackend::Postgres { " NULLS FIRST" } else { "" };
    let mut indexes = BTreeMap::new();
    for of in environment.site.model.own_types() {
        let cell = |column| environment.layout.column(of.id, column);
        let sorted = |column| environment.layout.sort_key(of.id, column).unwrap_or(cell(column));
        let matched =
            |column| if of.matches_by_key(column) { sorted(column) } else { cell(column) };
        let mut add = |kind: &str, definition: String| {
            let lasting =
                format!("{kind} ON {} {definition}", environment.layout.lasting_name(of.id));
            let index =
                layout::physical("i", &of.stored_name, &layout::without_key_versions(&lasting), 20);
            let table = environment.layout.table(of.id);
            let statement = format!("CREATE {kind} IF NOT EXISTS {index} ON {table} {definition}");
            indexes.insert(index, statement);
        };
        let fields = || of.fields.iter().map(|field| (field, Column::Field(field.id)));

        for column in fields()
            .filter(|(field, _)| field.unique)
            .map(|(_, column)| column)
            .chain([Column::Key])
            .map(matched)
        {
            add("UNIQUE INDEX", format!("({column}) WHERE {column} IS NOT NULL"));
        }
        for fields in &of.unique_together {
            add("UNIQUE INDEX", Combination::of(environment, of, fields).definition());
        }
        if backend == DbBackend::Postgres {
            for column in of.columns().filter_map(|cell| environment.layout.words(of.id, cell)) {
                add("INDEX", words::index_definition(column));
            }
        }
        let scopes = scope_columns(&environment.site, of);
        let links =
            fields().filter(|(field, _)| field.single_link().is_some()).map(|(_, column)| column);
        for column in links
            .chain([Column::OwnerUser, Column::OwnerGroup, Column::Workspace])
            .chain(scopes.iter().copied())
            .map(matched)
        {
            add("INDEX", format!("({column}, id) WHERE {column} IS NOT NULL"));
        }
        for (_, indexed) in fields().filter(|(field, _)| field.index && field.link.is_none()) {
            for column in BTreeSet::from([matched(indexed), sorted(indexed)]) {
                add("INDEX", format!("({column}{nulls}, id)"));
                // Two whole texts may be too long for PostgreSQL. A text and a sort key are not.
                let is_long = of.kind(indexed) == FieldType::Text && column != sorted(indexed);
                let fits = |scope: &Column| {
                    !is_long || !matches!(of.kind(*scope), FieldType::Text | FieldType::Email)
                };
                let leading = scopes.iter().copied().filter(|scope| *scope != indexed).filter(fits);
                for scope in leading.map(matched) {
                    add(
                        "INDEX",
                        format!("({scope}, {column}{nulls}, id) WHERE {scope} IS NOT NULL"),
                    );
                }
            }
        }
    }
    indexes
}

/// Fields that are unique together, as parts of a statement.
pub struct Combination {
    pub columns: String,
    pub all_filled: String,
}

impl Combination {
    pub fn of(environment: &Environment, of: &RecordType, fields: &[FieldId]) -> Self {
        let layout = &environment.layout;
        let matched = |column| {
            let key = layout.sort_key(of.id, column).filter(|_| of.matches_by_key(column));
            key.unwrap_or(layout.column(of.id, column))
        };
        let columns = Vec::from_iter(fields.iter().copied().map(Column::Field).map(matched));
        let filled = Vec::from_iter(columns.iter().map(|column| format!("{column} IS NOT NULL")));
        Self { columns: columns.join(", "), all_filled: filled.join(" AND ") }
    }

    /// How the statement of its index ends.
    pub fn definition(&self) -> String {
        format!("({}) WHERE {}", self.columns, self.all_filled)
    }
}

/// Whether one of those statements is about that table.
pub fn is_on(statement: &str, table: &str) -> bool {
    statement.contains(&format!(" ON {table} "))
}

/// The columns by which scopes and sharing rules pick records of a type.
fn scope_columns(site: &Site, of: &RecordType) -> BTreeSet<Column> {
    let permissions = site
        .roles
        .values()
        .flat_map(|role| role.permissions.iter().chain(&role.mobile_permissions));
    let columns = |reach: &Reach| match reach {
        Reach::Contact(Relation::Link(link))
        | Reach::Account(Some(Relation::Link(link)))
        | Reach::Parent { via: Relation::Link(link), .. } => vec![Column::Field(link.field)],
        Reach::Shared => vec![Column::OwnerUser, Column::OwnerGroup],
        _ => Vec::new(),
    };
    let of_scopes = permissions
        .filter(|permission| permission.on == of.id)
        .flat_map(|permission| columns(&permission.reach));
    let shares = site.rules.iter().flat_map(|rule| &rule.shares).filter(|share| share.on == of.id);
    let all = of_scopes.chain(shares.flat_map(|share| equated(of, &share.records)));
    all.filter(|column| of.many_link(*column).is_none()).collect()
}

/// Only those whose values are short enough for an index.
fn equated(of: &RecordType, predicate: &Predicate) -> Vec<Column> {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter().flat_map(|part| equated(of, part)).collect()
        }
        Predicate::Through(Relation::Link(link), _) => vec![Column::Field(link.field)],
        Predicate::Compare(column @ Column::Field(field), comparison)
            if !comparison.equal_values().is_empty() && of[*field].is_selector() =>
        {
            vec![*column]
        }
        _ => Vec::new(),
    }
}
