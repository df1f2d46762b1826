//! The condition that picks the first records of a whole list, in a form that stays quick as the table grows.

use std::borrow::Cow;

use varco_core::{
    context::{SetSize, UserCounts},
    database::storage,
};
use varco_site::{
    model::Column,
    predicate::{Comparison, Predicate},
};

use super::{
    Order, Term,
    branches::{Branch, Owners, Splitter},
    plan::Plan,
};
use crate::{
    compile::{Compiler, Row},
    sort_keys,
};

/// For more values than this, the database chooses its own way.
const MOST_VALUES_IN_TURN: usize = 64;

pub struct First<'a> {
    pub row: &'a Row,
    pub visible: &'a Predicate,
    pub filter: &'a Predicate,
    pub order: &'a Order,
    pub limit: usize,
    pub user_counts: Option<&'a UserCounts>,
}

impl First<'_> {
    /// It may hold for later records too.
    pub fn condition(&self, plan: &mut Plan) -> String {
        let splitter = Splitter {
            model: &plan.compiler.environment.site.model,
            owners: self.user_counts.map_or(Owners::None, Owners::Few),
        };
        match splitter.split(self.row.of, self.visible) {
            Some(branches) if branches.len() > 1 && !plan.compiler.is_in_source(self.row.of) => {
                self.union(plan, &branches)
            }
            Some(branches)
                if branches.len() > 1
                    && branches.iter().all(|it| matches!(it.lead, Predicate::Through(..))) =>
            {
                self.union_in_source(plan, &branches)
            }
            _ => self.whole(plan),
        }
    }

    /// A source's indexes are unknown, so the branches only lead to the rows, and the whole condition decides.
    fn union_in_source(&self, plan: &mut Plan, branches: &[Branch]) -> String {
        let compiler = plan.compiler.picking();
        let row = Row::new(self.row.of, "b");
        let mut selects = Vec::new();
        for branch in branches {
            let id = compiler.id_order(&mut plan.sql, &row).join(", ");
            let lead = compiler.condition(&mut plan.sql, &row, &branch.lead);
            selects.push(format!("SELECT {id} FROM {} WHERE {lead}", compiler.source(&row)));
        }
        let id = compiler.id_order(&mut plan.sql, self.row).join(", ");
        let wanted = self.visible.clone().and(self.filter.clone());
        let wanted = plan.compiler.condition(&mut plan.sql, self.row, &wanted);
        format!("({id}) IN ({}) AND {wanted}", selects.join(" UNION ALL "))
    }

    fn whole(&self, plan: &mut Plan) -> String {
        let compiler = Compiler { user_counts: self.user_counts, ..plan.compiler.picking() };
        let visible = if self.goes_through_the_table(plan) {
            // `IS TRUE` leaves only the index that gives the order.
            plan.sql.opaque(|sql| {
                format!("({}) IS TRUE", compiler.condition(sql, self.row, self.visible))
            })
        } else {
            plan.compiler.picking().condition(&mut plan.sql, self.row, self.visible)
        };
        format!(
            "{visible} AND {}",
            plan.compiler.picking().condition(&mut plan.sql, self.row, self.filter)
        )
    }

    /// Whether so many users' records are visible that a page of them soon turns up in the order's index.
    fn goes_through_the_table(&self, plan: &Plan) -> bool {
        let of = &plan.compiler.environment.site.model[self.row.of];
        let is_indexed = match self.order.terms().first().and_then(Term::own_column) {
            Some(Column::Field(field)) => of[field].index,
            first => first == Some(Column::Id),
        };
        is_indexed
            && self.user_counts.is_some_and(|user_counts| has_large_set(user_counts, self.visible))
    }

    /// The first records of all are among the first of each branch.
    fn union(&self, plan: &mut Plan, branches: &[Branch]) -> String {
        let selects: Vec<_> = branches.iter().map(|branch| self.branch(plan, branch)).collect();
        let model = &plan.compiler.environment.site.model;
        let terms = self.order.terms();
        let order_by = self.order.to_sql(|index, term| {
            let kind = term.kind(model, &model[self.row.of]);
            format!("k{index}{}", storage::collation(plan.sql.backend, kind))
        });
        let ids = format!(
            "SELECT k{} FROM ({}) found ORDER BY {order_by} LIMIT {}",
            terms.len() - 1,
            selects.join(" UNION "),
            self.limit
        );
        if plan.sql.is_postgres() {
            format!("{}.id = ANY(ARRAY({ids}))", self.row.alias)
        } else {
            format!("{}.id IN ({ids})", self.row.alias)
        }
    }

    /// Selects what the order sorts by, of which the last is the id.
    fn branch(&self, plan: &mut Plan, branch: &Branch) -> String {
        let compiler = plan.compiler.picking();
        let row = Row::new(self.row.of, "b");
        let keys = plan.sort_keys(&row, self.order);
        let columns = Vec::from_iter(
            keys.iter().enumerate().map(|(index, key)| format!("{key} AS k{index}")),
        );
        let in_turn = self.values_in_turn(plan, &branch.lead);
        let scope = plan.sql.opaque(|sql| {
            let lead = match &in_turn {
                Some((column, _)) => {
                    format!("{} = given.value", compiler.matched(sql, &row, *column))
                }
                None => compiler.condition(sql, &row, &branch.lead),
            };
            format!(
                "{lead} AND {}",
                Compiler { picks: false, ..compiler }.condition(sql, &row, &branch.rest)
            )
        });
        let first = format!(
            "(SELECT {} FROM {} WHERE {scope} AND {} ORDER BY {} LIMIT {}) page",
            columns.join(", "),
            compiler.source(&row),
            compiler.condition(&mut plan.sql, &row, self.filter),
            self.order.to_sql(|index, _| keys[index].clone()),
            self.limit
        );
        match in_turn {
            Some((_, values)) => {
                format!("SELECT page.* FROM ({values}) given CROSS JOIN LATERAL {first}")
            }
            None => format!("SELECT * FROM {first}"),
        }
    }

    /// For `IN`, PostgreSQL would read all the records of each value. SQLite stops at the limit by itself.
    fn values_in_turn(&self, plan: &mut Plan, lead: &Predicate) -> Option<(Column, String)> {
        let environment = plan.compiler.environment;
        plan.sql.opaque(|sql| match lead {
            _ if !sql.is_postgres() => None,
            Predicate::OwnedBy(users) => {
                Some((Column::OwnerUser, sql.users(environment.id, users, None)))
            }
            Predicate::Compare(column, Comparison::In(values))
                if values.len() <= MOST_VALUES_IN_TURN =>
            {
                let of = &environment.site.model[self.row.of];
                let values = values.iter().map(|value| sort_keys::for_matching(of, *column, value));
                let values = Vec::from_iter(values);
                Some((*column, sql.rows(of.kind(*column), values.iter().map(Cow::as_ref))))
            }
            _ => None,
        })
    }
}

fn has_large_set(user_counts: &UserCounts, scope: &Predicate) -> bool {
    match scope {
        Predicate::Any(parts) => parts.iter().any(|part| has_large_set(user_counts, part)),
        Predicate::OwnedBy(users) => user_counts.set_size(users) != SetSize::Few,
        _ => false,
    }
}
