//! The SQL that leads from a record to a list of others.

use varco_core::database::{layout::Pairs, sql::Sql};
use varco_site::{
    document::FieldType,
    model::{Column, Relation},
    predicate::Predicate,
    value::Value,
};

use super::{Compiler, Row, links::needs_only_id};

/// The members of an inverse list or a many link, for all their parents.
pub struct List {
    pub row: Row,
    /// What follows `FROM`.
    pub source: String,
    /// The id of the record whose list it is.
    pub parent: String,
}

impl Compiler<'_> {
    pub fn list(&self, sql: &mut Sql, relation: Relation, alias: &str) -> List {
        let row = Row::new(relation.target(), alias);
        let link = relation.link();
        if link.many {
            return self.joined(relation, row);
        }
        let parent = self.cell(sql, &row, Column::Field(link.field));
        List { source: self.source(&row), parent, row }
    }

    /// The kind of a [`List::parent`].
    pub fn parent_kind(&self, relation: Relation) -> FieldType {
        self.environment.site.model.field(relation.link()).stored_kind()
    }

    /// Keeps the members to those of these parents.
    pub fn has_parent(
        &self,
        sql: &mut Sql,
        relation: Relation,
        list: &List,
        parents: &[Value],
    ) -> String {
        if !self.is_in_source(list.row.of) {
            return sql.one_of(&list.parent, self.parent_kind(relation), parents);
        }
        let texts = Vec::from_iter(parents.iter().map(Value::to_string));
        self.key(sql, &list.row, Column::Field(relation.link().field)).is_one_of(sql, &texts)
    }

    /// The row's id is taken from the pairs, so that their index gives the order by id.
    fn joined(&self, relation: Relation, row: Row) -> List {
        let members = self.source(&row);
        let List { row, source, parent } = self.pairs_only(relation, row);
        let source = format!("{source} JOIN {members} ON {}.id = {}", row.alias, row.id);
        List { row, source, parent }
    }

    /// Of its row, only the id can be used.
    fn pairs_only(&self, relation: Relation, row: Row) -> List {
        let link = relation.link();
        let Pairs { table, near, far } = self.environment.layout.pairs(relation);
        let staged = self.staged(link.from, Column::Field(link.field));
        let table = staged.and_then(|staged| staged.pairs()).unwrap_or(table);
        let alias = format!("{}_pairs", row.alias);
        List {
            source: format!("{table} {alias}"),
            parent: format!("{alias}.{near}"),
            row: Row { id: format!("{alias}.{far}"), ..row },
        }
    }

    /// Whether some record on the other side of a many link matches.
    pub(super) fn many(
        &self,
        sql: &mut Sql,
        row: &Row,
        relation: Relation,
        member: &Predicate,
    ) -> String {
        let other = row.nested(relation.target());
        if let Some((_, ids)) = row.given.iter().find(|(given, _)| *given == relation) {
            let given = Predicate::one_of(Column::Id, ids.iter().copied()).and(member.clone());
            let condition = self.condition(sql, &other, &given);
            return format!("EXISTS (SELECT 1 FROM {} WHERE {condition})", self.source(&other));
        }
        let list = if needs_only_id(&self.environment.site.model, member) {
            self.pairs_only(relation, other)
        } else {
            self.joined(relation, other)
        };
        let condition = self.condition(sql, &list.row, member);
        self.any_row(sql, &row.id, &list.source, &list.parent, &condition)
    }
}
