//! Splits a predicate into what is the same for all users, and the ways that lead to a user's ids.

use uuid::Uuid;
use varco_site::{
    model::{Column, Relation, contact},
    predicate::Predicate,
    value::Value,
};

use super::roster::Slot;
use crate::compile::{Next, Way};

#[derive(Clone)]
pub enum Formula<T> {
    Leaf(T),
    All(Vec<Formula<T>>),
    Any(Vec<Formula<T>>),
    Not(Box<Formula<T>>),
}

pub enum Term {
    /// The same for every user.
    Fact(Predicate),
    /// The way leads to one of the user's ids in these slots.
    Mine(Way, Vec<Slot>),
}

impl<T> Formula<T> {
    pub fn unless(self, other: Self) -> Self {
        Self::All(vec![self, Self::Not(Box::new(other))])
    }

    pub(super) fn holds(&self, test: &impl Fn(&T) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => test(leaf),
            Self::All(parts) => parts.iter().all(|part| part.holds(test)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(test)),
            Self::Not(inner) => !inner.holds(test),
        }
    }

    pub(super) fn map<U>(self, turn: &mut impl FnMut(T) -> Formula<U>) -> Formula<U> {
        match self {
            Self::Leaf(leaf) => turn(leaf),
            Self::All(parts) => Formula::All(parts.into_iter().map(|it| it.map(turn)).collect()),
            Self::Any(parts) => Formula::Any(parts.into_iter().map(|it| it.map(turn)).collect()),
            Self::Not(inner) => Formula::Not(Box::new(Self::map(*inner, turn))),
        }
    }
}

pub fn fact(predicate: Predicate) -> Formula<Term> {
    Formula::Leaf(Term::Fact(predicate))
}

fn mine(column: Column, slots: Vec<Slot>) -> Formula<Term> {
    Formula::Leaf(Term::Mine(Way::new(Next::End(column)), slots))
}

fn slot(value: &Value, stand_ins: &[Uuid]) -> Option<Slot> {
    value.as_id().filter(|id| stand_ins.contains(id)).map(Slot::Bound)
}

fn depends_on_the_user(predicate: &Predicate, stand_ins: &[Uuid]) -> bool {
    predicate.leaves().into_iter().any(|leaf| match leaf {
        Predicate::IsMyContact | Predicate::OwnedByMe => true,
        Predicate::Compare(Column::Id, comparison) => {
            comparison.equal_values().iter().any(|value| slot(value, stand_ins).is_some())
        }
        _ => false,
    })
}

/// None if it asks whether some member of a list is *not* the user's, which no scope does.
pub fn split(predicate: &Predicate, stand_ins: &[Uuid]) -> Option<Formula<Term>> {
    if !depends_on_the_user(predicate, stand_ins) {
        return Some(fact(predicate.clone()));
    }
    let each = |parts: &[Predicate]| -> Option<Vec<Formula<Term>>> {
        parts.iter().map(|part| split(part, stand_ins)).collect()
    };
    Some(match predicate {
        Predicate::All(parts) => Formula::All(each(parts)?),
        Predicate::Any(parts) => Formula::Any(each(parts)?),
        Predicate::Not(inner) => Formula::Not(Box::new(split(inner, stand_ins)?)),
        Predicate::IsMyContact => mine(Column::Id, vec![Slot::Contact]),
        Predicate::OwnedByMe => mine(Column::OwnerUser, vec![Slot::User]),
        Predicate::Through(Relation::Inverse(link), member)
            if *link == contact::ACCOUNT && **member == Predicate::IsMyContact =>
        {
            mine(Column::Id, vec![Slot::Account])
        }
        Predicate::Through(relation, target) => {
            behind(*relation, &Predicate::Always, split(target, stand_ins)?)?
        }
        Predicate::Compare(column, comparison) => {
            let values = comparison.equal_values();
            let slots = values.iter().filter_map(|value| slot(value, stand_ins));
            let others = values.iter().filter(|value| slot(value, stand_ins).is_none());
            let others = Predicate::one_of(*column, others.cloned());
            Formula::Any(vec![mine(*column, slots.collect()), fact(others)])
        }
        Predicate::Always | Predicate::Never | Predicate::OwnedBy(_) => fact(predicate.clone()),
    })
}

/// That some record which `relation` leads to matches both `guard` and `target`.
fn behind(relation: Relation, guard: &Predicate, target: Formula<Term>) -> Option<Formula<Term>> {
    let each = |guard: &Predicate, parts: Vec<Formula<Term>>| -> Option<Vec<Formula<Term>>> {
        parts.into_iter().map(|part| behind(relation, guard, part)).collect()
    };
    Some(match target {
        Formula::Leaf(Term::Fact(predicate)) => {
            fact(Predicate::through(relation, guard.clone().and(predicate)))
        }
        Formula::Leaf(Term::Mine(way, slots)) => {
            let rest = Way { guard: guard.clone().and(way.guard), next: way.next };
            Formula::Leaf(Term::Mine(Way::new(Next::Through(relation, Box::new(rest))), slots))
        }
        Formula::Any(parts) => Formula::Any(each(guard, parts)?),
        Formula::All(parts) => {
            let mut guard = guard.clone();
            let mut personal = Vec::new();
            for part in parts {
                match part {
                    Formula::Leaf(Term::Fact(predicate)) => guard = guard.and(predicate),
                    part => personal.push(part),
                }
            }
            match personal.len() {
                0 => fact(Predicate::through(relation, guard)),
                // Different members might match the parts.
                2.. if relation.is_list() => return None,
                _ => Formula::All(each(&guard, personal)?),
            }
        }
        Formula::Not(_) if relation.is_list() => return None,
        Formula::Not(inner) => {
            let matching = behind(relation, guard, *inner)?;
            fact(Predicate::through(relation, guard.clone())).unless(matching)
        }
    })
}
