//! Types whose rows lie in an existing database, which the operator has named as a source.

use std::{collections::BTreeSet, sync::Arc};

use chrono_tz::Tz;
use serde_json::Value as Json;

use crate::{
    Site,
    document::{FieldType, Right, Visibility},
    model::{Column, Field, FieldId, Link, Model, RecordType, Relation, TypeId},
    predicate::Predicate,
    roles::{Permission, Reach},
    value::Value,
};

/// As in the longest `numeric` that PostgreSQL can declare.
const MAX_DIGITS: usize = 1002;

/// Such a type has no time stamps, so its own columns may have their names.
pub const FREE_FIELDS: [&str; 3] = ["createdAt", "createdBy", "updatedAt"];

/// Where the rows of a type lie.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceTable {
    pub source: String,
    pub table: String,
    /// Empty for the primary key.
    pub id: Vec<String>,
    pub writable: bool,
    /// Of the times that have none.
    pub time_zone: Tz,
}

/// How a link's cell names its target.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reference {
    /// Both ends are Varco's own.
    #[default]
    Own,
    /// The id of a source's row, which is text.
    SourceId,
    /// A source's row holds the id of one of Varco's records, as text.
    OwnId,
    /// The same with its key.
    OwnKey,
}

/// A name of a table or a column, without its case and underscores.
pub fn essence(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

impl Field {
    /// Whether each of its columns may be one of the other's. Only the source can tell for certain.
    fn may_lie_within(&self, other: &Self) -> bool {
        let spellings = |field: &Self, name: &str| {
            let may_end_in_id = field.link.is_some() && field.columns.is_empty();
            [essence(name), essence(name) + if may_end_in_id { "id" } else { "" }]
        };
        let others = other.column_names().iter().flat_map(|name| spellings(other, name));
        let others = Vec::from_iter(others);
        let mut names = self.column_names().iter();
        names.all(|name| spellings(self, name).iter().any(|it| others.contains(it)))
    }

    /// The columns that it names, or else the one that is called as it is.
    pub fn column_names(&self) -> &[String] {
        if self.columns.is_empty() {
            std::slice::from_ref(&self.default_column)
        } else {
            &self.columns
        }
    }

    /// The kind of the values in its cells.
    pub fn stored_kind(&self) -> FieldType {
        if self.reference == Reference::Own { self.kind } else { FieldType::Text }
    }

    /// The kind of the values that an input gives it. That of a link is its target's id.
    pub fn input_kind(&self) -> FieldType {
        if self.reference == Reference::SourceId { FieldType::Text } else { self.kind }
    }

    /// For a link: the cell of the target that it holds.
    pub fn referred_cell(&self) -> Column {
        if self.reference == Reference::OwnKey { Column::Key } else { Column::Id }
    }
}

impl RecordType {
    /// Whether its records are in Varco's own tables.
    pub fn is_own(&self) -> bool {
        self.source.is_none()
    }

    pub fn is_writable(&self) -> bool {
        self.source.as_ref().is_none_or(|table| table.writable)
    }

    /// Whether nobody has that right on it, whatever the permissions say.
    pub fn rules_out(&self, right: Right) -> bool {
        match right {
            Right::Import | Right::Merge => !self.is_own(),
            Right::Create | Right::Write | Right::Delete => !self.is_writable(),
            _ => false,
        }
    }

    /// A row of a source has only `id` and `key` of the built-in cells.
    pub fn has(&self, column: Column) -> bool {
        self.is_own() || matches!(column, Column::Id | Column::Key | Column::Field(_))
    }

    /// Those of [`Column::COMPARABLE`] that it has.
    pub fn comparable_built_ins(&self) -> impl Iterator<Item = (&'static str, Column)> {
        Column::COMPARABLE.into_iter().filter(|(_, column)| self.has(*column))
    }

    /// Adds the fields that read the columns of a hidden one, or of one that is not for everyone.
    pub(crate) fn with_other_names(&self, mut hidden: BTreeSet<Column>) -> BTreeSet<Column> {
        if self.is_own() {
            return hidden;
        }
        let stored = || self.existing_fields().filter(|field| field.kind != FieldType::Service);
        let secrets = Vec::from_iter(stored().filter(|field| {
            field.visibility != Visibility::Everyone || hidden.contains(&Column::Field(field.id))
        }));
        let tells = |field: &&Field| {
            secrets.iter().any(|it| it.may_lie_within(field) || field.may_lie_within(it))
        };
        hidden.extend(stored().filter(tells).map(|field| Column::Field(field.id)));
        hidden
    }

    pub fn source_name(&self) -> Option<&str> {
        self.source.as_ref().map(|table| table.source.as_str())
    }
}

impl Model {
    /// Collected, so that a future can hold it across a wait.
    pub fn own_types(&self) -> std::vec::IntoIter<&RecordType> {
        Vec::from_iter(self.types.iter().filter(|of| of.is_own())).into_iter()
    }

    pub fn source_types(&self) -> impl Iterator<Item = &RecordType> + Clone {
        self.types.iter().filter(|of| !of.is_own())
    }

    pub fn find_own(&self, name: &str) -> Option<&RecordType> {
        self.types.iter().find(|of| of.is_own() && of.name == name)
    }

    /// Whether its two ends are in different databases.
    pub fn crosses(&self, link: Link) -> bool {
        !self.are_together(link.from, link.to)
    }

    pub fn are_together(&self, one: TypeId, other: TypeId) -> bool {
        self[one].source_name() == self[other].source_name()
    }

    pub fn touches_source(&self, relation: Relation) -> bool {
        self.field(relation.link()).reference != Reference::Own
    }

    /// For the same site as `before` under new names, which must not choose other tables or columns.
    pub(crate) fn keep_mappings_of(&mut self, before: &Self) {
        for old in before.source_types() {
            let of = self.types.iter_mut().find(|of| of.stored_name == old.stored_name);
            let Some(of) = of else { continue };
            of.source.clone_from(&old.source);
            for field in &mut of.fields {
                let was = old.fields.iter().find(|was| was.stored_name == field.stored_name);
                if let Some(was) = was {
                    field.default_column.clone_from(&was.default_column);
                }
            }
        }
    }

    /// Whether `of`, a type of this model, reads the same data as it did in `before`.
    pub fn maps_as_before(&self, of: &RecordType, before: &Self) -> bool {
        let old = before.types.iter().find(|old| old.stored_name == of.stored_name);
        let Some(old) = old.filter(|old| old.source == of.source) else { return false };
        of.fields.iter().all(|field| {
            old.fields.iter().any(|was| {
                let target = field.link.map(|link| &self[link.to].stored_name);
                let old_target = was.link.map(|link| &before[link.to].stored_name);
                was.stored_name == field.stored_name
                    && was.column_names() == field.column_names()
                    && was.kind == field.kind
                    && was.choices == field.choices
                    && was.reference == field.reference
                    && target == old_target
            })
        })
    }
}

/// Whether a source lacks the column of a field.
pub type Lacks<'a> = &'a dyn Fn(TypeId, FieldId) -> bool;

impl Site {
    /// The same site without the permissions that need a missing column. None if it has none of those.
    pub fn without_lapsed(&self, lacks: Lacks) -> Option<Self> {
        let has_lapsed = |it: &Arc<Permission>| {
            has_lapsed(it, lacks) || needs(it.on, &it.check.predicate, lacks)
        };
        let mut all = self
            .roles
            .values()
            .flat_map(|role| role.permissions.iter().chain(&role.mobile_permissions));
        all.find(|it| has_lapsed(it))?;
        let mut site = Self::compile(self.document.clone()).ok()?;
        for role in site.roles.values_mut() {
            role.permissions.retain(|it| !has_lapsed(it));
            role.mobile_permissions.retain(|it| !has_lapsed(it));
        }
        Some(site)
    }
}

/// By its scope and its `where`, which its children depend on too.
fn has_lapsed(permission: &Permission, lacks: Lacks) -> bool {
    let is_cut = |via: &Relation| lacks(via.link().from, via.link().field);
    needs(permission.on, &permission.filter, lacks)
        || match &permission.reach {
            Reach::Contact(via) | Reach::Account(Some(via)) => is_cut(via),
            Reach::Parent { via, parent, .. } => is_cut(via) || has_lapsed(parent, lacks),
            _ => false,
        }
}

fn needs(of: TypeId, predicate: &Predicate, lacks: Lacks) -> bool {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter().any(|it| needs(of, it, lacks))
        }
        Predicate::Not(inner) => needs(of, inner, lacks),
        Predicate::Compare(Column::Field(field), _) => lacks(of, *field),
        Predicate::Through(via, target) => {
            lacks(via.link().from, via.link().field) || needs(via.target(), target, lacks)
        }
        _ => false,
    }
}

/// None if a decimal of Varco's would round it.
pub fn exact_decimal(text: &str) -> Option<rust_decimal::Decimal> {
    crate::decimal::parse(text)
}

/// Digits, with perhaps a sign and a point.
pub fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    text.len() <= MAX_DIGITS && digits.splitn(2, '.').all(is_digits)
}

/// A value of a source's row, as a cursor holds it. A source has some that no input can give.
pub fn cursor_value(kind: FieldType, json: &Json) -> Option<Value> {
    let is_endless = |text: &str| text.trim_start_matches('-').eq_ignore_ascii_case("infinity");
    let is_time = |text: &str| {
        let is_allowed = |it: char| it.is_ascii_digit() || " :.+-TZBC".contains(it);
        text.len() < 40 && text.chars().all(is_allowed)
    };
    Value::parse(kind, json).ok().or_else(|| match (kind, json) {
        (FieldType::Integer, _) => json.as_i64().map(Value::Integer),
        (FieldType::Decimal, Json::String(text))
            if is_number(text) || is_endless(text) || text == "NaN" =>
        {
            Some(text.as_str().into())
        }
        (FieldType::Date | FieldType::DateTime, Json::String(text))
            if is_time(text) || is_endless(text) =>
        {
            Some(text.as_str().into())
        }
        _ => None,
    })
}
