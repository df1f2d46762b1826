//! Conditions that lead through a link between two of Varco's own types.

use varco_core::database::sql::Sql;
use varco_site::{
    model::{Column, Link, Model, Relation},
    predicate::Predicate,
};

use super::{Compiler, Row};

impl Compiler<'_> {
    pub(super) fn link(&self, sql: &mut Sql, row: &Row, link: Link, target: &Predicate) -> String {
        let cell = self.cell(sql, row, Column::Field(link.field));
        if needs_only_id(&self.environment.site.model, target) {
            // The foreign key vouches that the target exists.
            let linked = Row { of: link.to, id: cell.clone(), ..row.clone() };
            return format!("({cell} IS NOT NULL AND {})", self.condition(sql, &linked, target));
        }
        let linked = row.nested(link.to);
        self.semi_join(sql, &cell, &linked, &linked.id, target)
    }

    pub(super) fn inverse(
        &self,
        sql: &mut Sql,
        row: &Row,
        link: Link,
        member: &Predicate,
    ) -> String {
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
    pub(super) fn any_row(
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

pub(super) fn needs_only_id(model: &Model, predicate: &Predicate) -> bool {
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
