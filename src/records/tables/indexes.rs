//! The indexes that a site calls for. Each is named after its definition, so that comparing two
//! sites' names says which to drop and which to build.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::DbBackend;

use crate::{
    context::Environment,
    database::layout,
    site::{
        Site,
        model::{Column, RecordType, Relation},
        roles::Reach,
    },
};

/// Statements by index name.
pub fn of(environment: &Environment, backend: DbBackend) -> BTreeMap<String, String> {
    // SQLite sorts nulls first by itself, and does not take the words in an index.
    let nulls = if backend == DbBackend::Postgres { " NULLS FIRST" } else { "" };
    let mut indexes = BTreeMap::new();
    for of in &environment.site.model.types {
        let name = |column| environment.layout.column(of.id, column);
        let mut add = |kind: &str, definition: String| {
            let definition = format!("ON {} {definition}", environment.layout.table(of.id));
            let index = layout::physical("i", &of.name, &format!("{kind} {definition}"), 20);
            indexes.insert(index.clone(), format!("CREATE {kind} {index} {definition}"));
        };
        let fields = || of.fields.iter().map(|field| (field, Column::Field(field.id)));

        for column in fields()
            .filter(|(field, _)| field.unique)
            .map(|(_, column)| column)
            .chain([Column::Key])
            .map(name)
        {
            add("UNIQUE INDEX", format!("({column}) WHERE {column} IS NOT NULL"));
        }
        let links = fields().filter(|(field, _)| field.link.is_some()).map(|(_, column)| column);
        for column in
            links.chain([Column::OwnerUser, Column::OwnerGroup, Column::Workspace]).map(name)
        {
            add("INDEX", format!("({column}, id) WHERE {column} IS NOT NULL"));
        }
        for column in fields()
            .filter(|(field, _)| field.index && field.link.is_none())
            .map(|(_, column)| name(column))
        {
            add("INDEX", format!("({column}{nulls})"));
            for scope in scope_columns(&environment.site, of).into_iter().map(name) {
                add("INDEX", format!("({scope}, {column}{nulls}) WHERE {scope} IS NOT NULL"));
            }
        }
    }
    indexes
}

/// The columns by which scopes pick records of a type.
fn scope_columns(site: &Site, of: &RecordType) -> BTreeSet<Column> {
    let permissions = site
        .roles
        .values()
        .flat_map(|role| role.permissions.iter().chain(&role.mobile_permissions));
    let column = |reach: &Reach| match reach {
        Reach::Contact(Relation::Link(link))
        | Reach::Account(Some(Relation::Link(link)))
        | Reach::Parent { via: Relation::Link(link), .. } => Some(Column::Field(link.field)),
        Reach::Shared => Some(Column::OwnerUser),
        _ => None,
    };
    permissions
        .filter(|permission| permission.on == of.id)
        .filter_map(|permission| column(&permission.reach))
        .collect()
}
