//! Splits a scope into branches that an index can each answer. An `OR` of them would defeat the indexes.

use indexmap::IndexSet;
use varco_core::{
    context::{SetSize, UserCounts},
    database::sql::Sql,
};
use varco_site::{
    model::{Column, Model, TypeId},
    predicate::Predicate,
};

use crate::compile::{Compiler, Row};

/// Past this, starting them all costs more than it saves.
const MOST_BRANCHES: usize = 24;

/// The records that meet both conditions.
#[derive(Clone, PartialEq)]
pub struct Branch {
    /// An index finds these.
    pub lead: Predicate,
    pub rest: Predicate,
}

impl Branch {
    pub fn whole(&self) -> Predicate {
        self.lead.clone().and(self.rest.clone())
    }

    /// A `SELECT` of the ids of its records that match `filter`.
    pub fn ids(&self, compiler: Compiler, sql: &mut Sql, of: TypeId, filter: &Predicate) -> String {
        let row = Row::new(of, "b");
        let lead = sql.opaque(|sql| compiler.picking().condition(sql, &row, &self.lead));
        let rest = sql.opaque(|sql| compiler.condition(sql, &row, &self.rest));
        let filter = compiler.picking().condition(sql, &row, filter);
        format!("SELECT b.id FROM {} WHERE {lead} AND {rest} AND {filter}", compiler.source(&row))
    }
}

/// A `SELECT` of the ids that the leads find. It has every record of the branches, and perhaps
/// others. An id may come more than once.
pub fn candidates(compiler: Compiler, sql: &mut Sql, of: TypeId, branches: &[Branch]) -> String {
    let mut selects = IndexSet::new();
    for Branch { lead, .. } in branches {
        let led = Branch { lead: lead.clone(), rest: Predicate::Always };
        selects.insert(led.ids(compiler, sql, of, &Predicate::Always));
    }
    Vec::from_iter(selects).join(" UNION ALL ")
}

/// Which sets of users may lead a branch, by the index of owners.
#[derive(Clone, Copy)]
pub enum Owners<'a> {
    None,
    Few(&'a UserCounts),
    Any,
}

#[derive(Clone, Copy)]
pub struct Splitter<'a> {
    pub model: &'a Model,
    pub owners: Owners<'a>,
}

impl Splitter<'_> {
    /// Branches that together hold just the records of `scope`. None if some part of it has no
    /// index, or holds so many records that going through the table is quicker.
    pub fn split(self, of: TypeId, scope: &Predicate) -> Option<Vec<Branch>> {
        let mut branches = match scope {
            Predicate::Any(parts) => {
                let split = parts.iter().map(|part| self.split(of, part));
                split.collect::<Option<Vec<_>>>()?.concat()
            }
            Predicate::All(parts) => self.split_one_of(of, parts)?,
            Predicate::Through(relation, target) => {
                let through = |Branch { lead, rest }| Branch {
                    lead: Predicate::through(*relation, lead.and(rest)),
                    rest: Predicate::Always,
                };
                self.split(relation.target(), target)?.into_iter().map(through).collect()
            }
            leaf if self.leads(of, leaf) => {
                vec![Branch { lead: leaf.clone(), rest: Predicate::Always }]
            }
            _ => return None,
        };
        let whole = branches.iter().filter(|branch| branch.rest == Predicate::Always);
        let whole: Vec<_> = whole.map(|branch| branch.lead.clone()).collect();
        branches.retain(|branch| branch.rest == Predicate::Always || !whole.contains(&branch.lead));
        Some(branches).filter(|branches| branches.len() <= MOST_BRANCHES)
    }

    /// By the first part that can be split. A permission's scope comes before its `where`.
    fn split_one_of(self, of: TypeId, parts: &[Predicate]) -> Option<Vec<Branch>> {
        let (leading, branches) =
            parts.iter().find_map(|part| Some((part, self.split(of, part)?)))?;
        let others = Predicate::all(parts.iter().filter(|part| *part != leading).cloned());
        let narrowed = |Branch { lead, rest }| Branch { lead, rest: rest.and(others.clone()) };
        Some(branches.into_iter().map(narrowed).collect())
    }

    fn leads(self, of: TypeId, leaf: &Predicate) -> bool {
        match leaf {
            Predicate::IsMyContact | Predicate::OwnedByMe => true,
            Predicate::OwnedBy(users) => match self.owners {
                Owners::None => false,
                Owners::Few(user_counts) => user_counts.set_size(users) == SetSize::Few,
                Owners::Any => true,
            },
            Predicate::Compare(_, comparison) if comparison.equal_values().is_empty() => false,
            Predicate::Compare(Column::Field(field), _) => self.model[of][*field].is_selector(),
            Predicate::Compare(column, _) => {
                matches!(column, Column::Id | Column::Key | Column::OwnerGroup)
            }
            _ => false,
        }
    }
}
