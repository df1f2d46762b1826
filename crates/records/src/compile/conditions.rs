//! A predicate as a condition on a row.

use std::borrow::Cow;

use varco_core::{
    context::SetSize,
    database::{search::Place, sql::Sql},
};
use varco_site::{
    address,
    model::{Column, Relation},
    predicate::{Comparison, Operator, Predicate},
};

use super::{Compiler, Me, Row};
use crate::sort_keys;

/// SQLite limits the depth of an expression, and a chain of `OR`s is as deep as it is long.
const LONGEST_CHAIN: usize = 30;

impl Compiler<'_> {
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
            },
            Predicate::OwnedByMe => match self.me {
                Me::Nobody => "FALSE".to_owned(),
                Me::User { id, .. } => {
                    format!("{} = {}", self.cell(sql, row, Column::OwnerUser), sql.bind(id))
                }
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
}

pub(super) fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Equal => "=",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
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
