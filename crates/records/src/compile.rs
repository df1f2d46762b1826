//! The one compiler from predicates to SQL. This file names rows and their cells.

mod conditions;
mod existing;
mod links;
mod lists;
mod source;
mod ways;

use std::sync::Arc;

use varco_core::{
    context::{App, Context, Environment, UserCounts},
    database::{sql::Sql, storage},
};
use varco_site::{
    access::Member,
    document::FieldType,
    model::{Column, FieldDefault, Relation, TypeId},
    predicate::Predicate,
};

use self::existing::{filled_with, literal};
use crate::{sort_keys, store::Cells};

pub use conditions::chain;
pub use existing::{Existing, Succession, UserChange};
pub use ways::{Leg, Next, Selected, Way};

/// Who `IsMyContact` and `OwnedByMe` speak of.
#[derive(Clone, Copy)]
pub enum Me {
    Nobody,
    User { id: uuid::Uuid, contact: uuid::Uuid },
}

impl Me {
    pub fn of(member: Option<&Member>) -> Self {
        member.map_or(Self::Nobody, |member| Self::User {
            id: member.id.0,
            contact: member.contact_id.0,
        })
    }
}

/// The record that a predicate is about, as the statement names it.
#[derive(Clone)]
pub struct Row {
    pub of: TypeId,
    pub alias: String,
    /// Usually `alias.id`. It is a link's column where the linked table need not be read at all.
    id: String,
    depth: usize,
    /// For a record that is not stored yet: the members of its many links.
    given: Vec<(Relation, Vec<uuid::Uuid>)>,
    /// The cells of records that are in no table: new ones, or deleted ones.
    unstored: Option<Arc<[Cells]>>,
}

impl Row {
    pub fn new(of: TypeId, alias: impl Into<String>) -> Self {
        let alias = alias.into();
        Self { of, id: format!("{alias}.id"), alias, depth: 0, given: Vec::new(), unstored: None }
    }

    pub fn with_members(self, given: Vec<(Relation, Vec<uuid::Uuid>)>) -> Self {
        Self { given, ..self }
    }

    fn nested(&self, of: TypeId) -> Self {
        Self { depth: self.depth + 1, ..Self::new(of, format!("s{}", self.depth)) }
    }
}

#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    pub app: &'a App,
    pub environment: &'a Environment,
    pub me: Me,
    pub existing: Option<&'a Existing<'a>>,
    /// Whether the condition picks rows from a whole table, rather than checks rows already found.
    pub picks: bool,
    /// With it, the owner of each row is looked up where listing the users would cost more.
    pub user_counts: Option<&'a UserCounts>,
}

impl<'a> Compiler<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self {
            app: &context.app,
            environment: &context.environment,
            me: Me::of(context.caller.member.as_ref()),
            existing: None,
            picks: false,
            user_counts: None,
        }
    }

    pub fn picking(self) -> Self {
        Self { picks: true, ..self }
    }

    /// For a row that stands for these records. Only a link into a source needs to know them.
    pub fn unstored<'c>(&self, row: Row, records: impl Iterator<Item = &'c Cells>) -> Row {
        let has_sources = self.environment.site.model.source_types().next().is_some();
        Row { unstored: has_sources.then(|| records.cloned().collect()), ..row }
    }

    /// `table alias`.
    pub fn source(&self, row: &Row) -> String {
        if self.is_in_source(row.of) {
            return self.source_rows(row);
        }
        format!("{} {}", self.environment.layout.table(row.of), row.alias)
    }

    /// The stored value.
    pub fn cell(&self, sql: &mut Sql, row: &Row, column: Column) -> String {
        if self.is_in_source(row.of) {
            return self.source_cell(sql, row, column);
        }
        if let Some(staged) = self.staged(row.of, column) {
            let kind = self.environment.site.model[row.of].kind(column);
            let collation = storage::collation(sql.backend, kind);
            return format!("(({}){collation})", staged.foreseen(&row.alias));
        }
        match column {
            Column::Id => row.id.clone(),
            Column::Field(field) if !self.exists(row.of, column) => {
                let field = &self.environment.site.model[row.of][field];
                if field.default == Some(FieldDefault::Now) {
                    let created_at = self.cell(sql, row, Column::CreatedAt);
                    return storage::time_as(sql.backend, field.kind, &created_at);
                }
                literal(sql, field, filled_with(field))
            }
            _ => {
                let cell =
                    format!("{}.{}", row.alias, self.environment.layout.column(row.of, column));
                let change = self.existing.and_then(|existing| existing.user);
                if let Some(UserChange { before, heir: Some(heir), .. }) = change
                    && column == Column::OwnerUser
                {
                    let leaver = sql.bind(before.id.0);
                    let heir = sql.bind(heir);
                    return format!("(CASE WHEN {cell} = {leaver} THEN {heir} ELSE {cell} END)");
                }
                let cleared = self.existing.iter().flat_map(|existing| &existing.cleared);
                let names =
                    cleared.filter(|(from, _)| *from == column).flat_map(|(_, names)| names);
                names.fold(cell, |cell, name| format!("NULLIF({cell}, {})", sql.bind(*name)))
            }
        }
    }

    /// What the stored value is sorted by: its sort key, or itself if it has none.
    pub fn sort_key(&self, sql: &mut Sql, row: &Row, column: Column) -> String {
        if self.is_in_source(row.of) {
            return self.source_sort_key(sql, row, column);
        }
        match (self.environment.layout.sort_key(row.of, column), column) {
            (Some(name), _) if self.exists(row.of, column) => match self.staged(row.of, column) {
                Some(staged) => {
                    let collation = storage::collation(sql.backend, FieldType::Text);
                    format!("(({}){collation})", staged.foreseen_key(&row.alias, name))
                }
                None => format!("{}.{name}", row.alias),
            },
            (Some(_), Column::Field(field)) => {
                let field = &self.environment.site.model[row.of][field];
                literal(sql, field, &sort_keys::of_value(field, filled_with(field)))
            }
            _ => self.cell(sql, row, column),
        }
    }

    /// What to test for equality with a value from [`sort_keys::for_matching`].
    pub fn matched(&self, sql: &mut Sql, row: &Row, column: Column) -> String {
        if self.environment.site.model[row.of].matches_by_key(column) {
            self.sort_key(sql, row, column)
        } else {
            self.cell(sql, row, column)
        }
    }

    /// The value where `visible` holds, else null.
    pub fn masked(&self, sql: &mut Sql, row: &Row, column: Column, visible: &Predicate) -> String {
        let cell = self.cell(sql, row, column);
        self.mask(sql, row, column, cell, visible)
    }

    /// The same for what the value is sorted by.
    pub fn masked_sort_key(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        visible: &Predicate,
    ) -> String {
        let key = self.sort_key(sql, row, column);
        self.mask(sql, row, column, key, visible)
    }

    /// The same for any `expression` of the value.
    pub fn mask(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        expression: String,
        visible: &Predicate,
    ) -> String {
        if *visible == Predicate::Always {
            return expression;
        }
        let collation = self.collation(sql, row, column);
        let visible = self.condition(sql, row, visible);
        format!("(CASE WHEN {visible} THEN {expression} END){collation}")
    }

    /// Follows an expression that holds the cell or its sort key.
    pub fn collation(&self, sql: &mut Sql, row: &Row, column: Column) -> &'static str {
        if self.is_in_source(row.of) {
            return self.source_collation(sql, row, column);
        }
        storage::collation(sql.backend, self.environment.site.model[row.of].kind(column))
    }
}
