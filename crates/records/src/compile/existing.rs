//! What a preview compiles against: today's tables, read as they will be after a change.

use std::collections::HashSet;

use varco_core::database::{sql::Sql, storage};
use varco_site::{
    access::Member,
    model::{Column, Field, FieldDefault, TypeId},
    organisation::UserSet,
    value::Value,
};

use super::Compiler;
use crate::tables::{Conversions, Staged};

/// The tables as they still are, for a site that is not applied yet.
pub struct Existing<'a> {
    /// By table and column.
    pub columns: HashSet<(&'a str, &'a str)>,
    /// The names of workspaces and groups that applying the site will clear from these columns.
    pub cleared: [(Column, Vec<&'a String>); 2],
    pub conversions: Option<&'a Conversions>,
    pub succession: Option<Succession<'a>>,
    pub user: Option<UserChange<'a>>,
}

/// What is to be stored about one user.
#[derive(Clone, Copy)]
pub struct UserChange<'a> {
    pub before: &'a Member,
    pub after: &'a Member,
    /// The id of the user who is to own their records.
    pub heir: Option<uuid::Uuid>,
}

/// The holders of `role` are to hold `successor` instead.
#[derive(Clone, Copy)]
pub struct Succession<'a> {
    pub role: &'a str,
    pub successor: &'a str,
}

impl Succession<'_> {
    /// The users who will be in `set` afterwards, by what is stored of them now.
    pub(super) fn foreseen(self, set: &UserSet) -> UserSet {
        let mut set = set.clone();
        for roles in [&mut set.positions, &mut set.bound_roles] {
            if roles.contains(self.successor) {
                roles.insert(self.role.to_owned());
            }
        }
        set
    }
}

impl UserChange<'_> {
    /// Whether `owner` will be in `set`. `is_listed` says whether they are now.
    pub(super) fn foreseen(
        self,
        sql: &mut Sql,
        set: &UserSet,
        owner: &str,
        is_listed: String,
    ) -> String {
        match (self.before.is_in(set), self.after.is_in(set)) {
            (false, true) => format!("({is_listed} OR {owner} = {})", sql.bind(self.after.id.0)),
            (true, false) => format!("({is_listed} AND {owner} <> {})", sql.bind(self.after.id.0)),
            _ => is_listed,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn staged(&self, of: TypeId, column: Column) -> Option<&Staged> {
        let Column::Field(field) = column else { return None };
        self.existing?.conversions?.of_field(of, field)
    }

    pub(super) fn exists(&self, of: TypeId, column: Column) -> bool {
        let layout = &self.environment.layout;
        self.existing.is_none_or(|existing| {
            self.is_in_source(of)
                || existing.columns.contains(&(layout.table(of), layout.column(of, column)))
                || self.staged(of, column).is_some()
        })
    }
}

/// What the records that exist get in a field that is added.
pub(super) fn filled_with(field: &Field) -> &Value {
    match &field.default {
        Some(FieldDefault::Value(value)) => value,
        _ => &Value::Null,
    }
}

pub(super) fn literal(sql: &mut Sql, field: &Field, value: &Value) -> String {
    let kind = field.stored_kind();
    format!("({}{})", sql.value(kind, value), storage::collation(sql.backend, kind))
}
