//! The one compiler from predicates to SQL.

mod lists;
mod source;

use std::{borrow::Cow, collections::HashSet, sync::Arc};

use varco_core::{
    context::{App, Context, Environment, SetSize, UserCounts},
    database::{search::Place, sql::Sql, storage},
};
use varco_site::{
    access::Member,
    address,
    document::FieldType,
    model::{Column, Field, FieldDefault, Link, Model, Relation, TypeId},
    organisation::UserSet,
    predicate::{Comparison, Operator, Predicate},
    value::Value,
};

use crate::{
    sort_keys,
    store::Cells,
    tables::{Conversions, Staged},
};

/// SQLite limits the depth of an expression, and a chain of `OR`s is as deep as it is long.
const LONGEST_CHAIN: usize = 30;

/// Who `IsMyContact` and `OwnedByMe` speak of.
#[derive(Clone, Copy)]
pub enum Me {
    Nobody,
    User {
        id: uuid::Uuid,
        contact: uuid::Uuid,
    },
    /// Each row of `users u`, which the statement provides.
    EachUser,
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
    fn foreseen(self, set: &UserSet) -> UserSet {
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
    fn foreseen(self, sql: &mut Sql, set: &UserSet, owner: &str, is_listed: String) -> String {
        match (self.before.is_in(set), self.after.is_in(set)) {
            (false, true) => format!("({is_listed} OR {owner} = {})", sql.bind(self.after.id.0)),
            (true, false) => format!("({is_listed} AND {owner} <> {})", sql.bind(self.after.id.0)),
            _ => is_listed,
        }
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

    fn staged(&self, of: TypeId, column: Column) -> Option<&Staged> {
        let Column::Field(field) = column else { return None };
        self.existing?.conversions?.of_field(of, field)
    }

    fn exists(&self, of: TypeId, column: Column) -> bool {
        let layout = &self.environment.layout;
        self.existing.is_none_or(|existing| {
            self.is_in_source(of)
                || existing.columns.contains(&(layout.table(of), layout.column(of, column)))
                || self.staged(of, column).is_some()
        })
    }

    /// True where the predicate holds; false or null elsewhere.
    pub fn condition(&self, sql: &mut Sql, row: &Row, predicate: &Predicate) -> String {
        match predicate {
            Predicate::Always => "TRUE".to_owned(),
            Predicate::Never => "FALSE".to_owned(),
            Predicate::All(parts) => {
                chain(parts.iter().map(|part| self.condition(sql, row, part)).collect(), " AND ")
            }
            Predicate::Any(parts) => {
                chain(parts.iter().map(|part| self.condition(sql, row, part)).collect(), " OR ")
            }
            // Not `NOT`, which would leave a null as it is.
            Predicate::Not(inner) => format!("(({}) IS NOT TRUE)", self.condition(sql, row, inner)),
            Predicate::Compare(column, comparison) if self.is_in_source(row.of) => {
                self.source_comparison(sql, row, *column, comparison)
            }
            Predicate::Compare(column, comparison) => {
                self.comparison(sql, row, *column, comparison)
            }
            Predicate::Through(Relation::Link(link) | Relation::Inverse(link), _)
                if !self.exists(link.from, Column::Field(link.field)) =>
            {
                "FALSE".to_owned()
            }
            Predicate::Through(relation, target)
                if self.environment.site.model.touches_source(*relation) =>
            {
                if self.exists(relation.target(), Column::Id) {
                    self.through_source(sql, row, *relation, target)
                } else {
                    "FALSE".to_owned()
                }
            }
            Predicate::OwnedByMe | Predicate::OwnedBy(_) if self.is_in_source(row.of) => {
                "FALSE".to_owned()
            }
            Predicate::Through(relation, member) if relation.link().many => {
                self.many(sql, row, *relation, member)
            }
            Predicate::Through(Relation::Link(link), target) => self.link(sql, row, *link, target),
            Predicate::Through(Relation::Inverse(link), member) => {
                self.inverse(sql, row, *link, member)
            }
            Predicate::IsMyContact => match self.me {
                Me::Nobody => "FALSE".to_owned(),
                Me::User { contact, .. } => format!("{} = {}", row.id, sql.bind(contact)),
                Me::EachUser => format!("{} = u.contact_id", row.id),
            },
            Predicate::OwnedByMe => match self.me {
                Me::Nobody => "FALSE".to_owned(),
                Me::User { id, .. } => {
                    format!("{} = {}", self.cell(sql, row, Column::OwnerUser), sql.bind(id))
                }
                Me::EachUser => format!("{} = u.id", self.cell(sql, row, Column::OwnerUser)),
            },
            Predicate::OwnedBy(users) => {
                let succession = self.existing.and_then(|existing| existing.succession);
                let foreseen = succession.map(|succession| succession.foreseen(users));
                let stored = foreseen.as_ref().unwrap_or(users);
                let owner = self.cell(sql, row, Column::OwnerUser);
                let environment = self.environment.id;
                let is_listed =
                    match self.user_counts.map(|user_counts| user_counts.set_size(users)) {
                        // `OFFSET` keeps PostgreSQL from listing them after all.
                        Some(SetSize::Most) => format!(
                            "EXISTS ({} LIMIT 1 OFFSET 0)",
                            sql.users(environment, stored, Some(&owner))
                        ),
                        _ => format!("{owner} IN ({})", sql.users(environment, stored, None)),
                    };
                match self.existing.and_then(|existing| existing.user) {
                    Some(change) => change.foreseen(sql, users, &owner, is_listed),
                    None => is_listed,
                }
            }
        }
    }

    fn comparison(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        comparison: &Comparison,
    ) -> String {
        let of = &self.environment.site.model[row.of];
        let kind = of.kind(column);
        match comparison {
            Comparison::Present => format!("{} IS NOT NULL", self.cell(sql, row, column)),
            Comparison::In(values) => {
                let cell = self.matched(sql, row, column);
                let values = values.iter().map(|value| sort_keys::for_matching(of, column, value));
                sql.one_of(&cell, kind, Vec::from_iter(values).iter().map(Cow::as_ref))
            }
            Comparison::Contains(text) => self.search(sql, row, column, text, Place::Anywhere),
            Comparison::StartsWith(text) => self.search(sql, row, column, text, Place::AtStart),
            Comparison::HasWord(start) => match self.environment.layout.words(row.of, column) {
                Some(words) => {
                    let find = if sql.is_postgres() { "strpos" } else { "instr" };
                    format!("{find}({}.{words}, {}) > 0", row.alias, sql.bind(format!(" {start}")))
                }
                None => "FALSE".to_owned(),
            },
            Comparison::Is(operator, value) => {
                let (cell, value) = match (operator, column) {
                    (Operator::Equal, _) => {
                        (self.matched(sql, row, column), sort_keys::for_matching(of, column, value))
                    }
                    (_, Column::Field(field)) => {
                        (self.sort_key(sql, row, column), sort_keys::of_value(&of[field], value))
                    }
                    _ => (self.cell(sql, row, column), Cow::Borrowed(value)),
                };
                let operator = sign(*operator);
                format!("{cell} {operator} {}", sql.value(kind, &value))
            }
        }
    }

    /// An address that matches by its key is found in the other spelling of its domain too.
    fn search(&self, sql: &mut Sql, row: &Row, column: Column, text: &str, place: Place) -> String {
        let cell = self.cell(sql, row, column);
        let as_written = sql.search(&cell, text, place);
        if !self.environment.site.model[row.of].matches_by_key(column) {
            return as_written;
        }
        let key = self.sort_key(sql, row, column);
        let in_key = sql.search(&key, &address::with_unicode_domain(text), place);
        format!("({as_written} OR {in_key})")
    }

    fn link(&self, sql: &mut Sql, row: &Row, link: Link, target: &Predicate) -> String {
        let cell = self.cell(sql, row, Column::Field(link.field));
        if needs_only_id(&self.environment.site.model, target) {
            // The foreign key vouches that the target exists.
            let linked = Row { of: link.to, id: cell.clone(), ..row.clone() };
            return format!("({cell} IS NOT NULL AND {})", self.condition(sql, &linked, target));
        }
        let linked = row.nested(link.to);
        self.semi_join(sql, &cell, &linked, &linked.id, target)
    }

    fn inverse(&self, sql: &mut Sql, row: &Row, link: Link, member: &Predicate) -> String {
        let members = row.nested(link.from);
        let back = self.cell(sql, &members, Column::Field(link.field));
        if *member == Predicate::IsMyContact {
            // At most one row, and an equality lets an index give the order too.
            return format!(
                "{} = (SELECT {back} FROM {} WHERE {})",
                row.id,
                self.source(&members),
                self.condition(sql, &members, member)
            );
        }
        self.semi_join(sql, &row.id, &members, &back, member)
    }

    fn semi_join(
        &self,
        sql: &mut Sql,
        outer: &str,
        row: &Row,
        inner: &str,
        predicate: &Predicate,
    ) -> String {
        let condition = self.condition(sql, row, predicate);
        self.any_row(sql, outer, &self.source(row), inner, &condition)
    }

    /// PostgreSQL turns `EXISTS` around where that pays. SQLite does as it is told: `IN` starts
    /// from the inner table, and `EXISTS` from the outer.
    fn any_row(
        &self,
        sql: &Sql,
        outer: &str,
        source: &str,
        inner: &str,
        condition: &str,
    ) -> String {
        if self.picks && !sql.is_postgres() {
            format!("{outer} IN (SELECT {inner} FROM {source} WHERE {condition})")
        } else {
            format!("EXISTS (SELECT 1 FROM {source} WHERE {inner} = {outer} AND {condition})")
        }
    }
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Equal => "=",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
    }
}

/// What the records that exist get in a field that is added.
fn filled_with(field: &Field) -> &Value {
    match &field.default {
        Some(FieldDefault::Value(value)) => value,
        _ => &Value::Null,
    }
}

fn literal(sql: &mut Sql, field: &Field, value: &Value) -> String {
    let kind = field.stored_kind();
    format!("({}{})", sql.value(kind, value), storage::collation(sql.backend, kind))
}

fn needs_only_id(model: &Model, predicate: &Predicate) -> bool {
    match predicate {
        Predicate::Through(relation, _) if model.touches_source(*relation) => false,
        Predicate::Always | Predicate::Never | Predicate::IsMyContact => true,
        Predicate::Compare(Column::Id, _) | Predicate::Through(Relation::Inverse(_), _) => true,
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter().all(|part| needs_only_id(model, part))
        }
        Predicate::Not(inner) => needs_only_id(model, inner),
        Predicate::Compare(..)
        | Predicate::Through(..)
        | Predicate::OwnedByMe
        | Predicate::OwnedBy(_) => false,
    }
}

pub fn chain(parts: Vec<String>, operator: &str) -> String {
    if parts.len() > LONGEST_CHAIN {
        chain(
            parts.chunks(LONGEST_CHAIN).map(|chunk| chain(chunk.to_vec(), operator)).collect(),
            operator,
        )
    } else {
        format!("({})", parts.join(operator))
    }
}
