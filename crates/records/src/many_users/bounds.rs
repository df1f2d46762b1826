//! A formula as SQL that is the same for all users.

use indexmap::IndexSet;

use super::{formula::Formula, roster::Slot, sums::Test};
use crate::compile::chain;

pub const TRUE: &str = "TRUE";
pub const FALSE: &str = "FALSE";

/// A [`Test::Mine`].
pub type Mine = (usize, Vec<Slot>);

/// What is supposed of the user.
pub struct Case<'a> {
    /// As SQL.
    pub facts: &'a [String],
    /// The tests that have an outcome here. Any other may go either way.
    pub outcomes: Vec<(&'a Mine, bool)>,
}

impl<'a> Case<'a> {
    /// One for each way in which `tests` can come out.
    pub fn all(facts: &'a [String], tests: &'a [Mine]) -> Vec<Self> {
        let mut cases = Vec::new();
        for bits in 0..1_usize << tests.len() {
            let outcomes = tests.iter().enumerate().map(|(at, test)| (test, (bits >> at) & 1 == 1));
            cases.push(Self { facts, outcomes: outcomes.collect() });
        }
        cases
    }

    /// True of each record of which the formula may hold.
    pub fn condition(&self, formula: &Formula<Test>) -> String {
        self.bound(formula, true)
    }

    fn bound(&self, formula: &Formula<Test>, if_unknown: bool) -> String {
        match formula {
            Formula::All(parts) => all(parts.iter().map(|it| self.bound(it, if_unknown)).collect()),
            Formula::Any(parts) => any(parts.iter().map(|it| self.bound(it, if_unknown)).collect()),
            Formula::Not(inner) => match self.bound(inner, !if_unknown).as_str() {
                TRUE => FALSE.to_owned(),
                FALSE => TRUE.to_owned(),
                inner => format!("(({inner}) IS NOT TRUE)"),
            },
            Formula::Leaf(Test::Fact(index)) => self.facts[*index].clone(),
            Formula::Leaf(Test::Mine(way, slots)) => {
                let known = self.outcomes.iter().find(|(it, _)| it.0 == *way && it.1 == *slots);
                let holds = known.map_or(if_unknown, |(_, holds)| *holds);
                String::from(if holds { TRUE } else { FALSE })
            }
        }
    }
}

pub fn all(parts: IndexSet<String>) -> String {
    joined(parts, " AND ", TRUE, FALSE)
}

pub fn any(parts: IndexSet<String>) -> String {
    joined(parts, " OR ", FALSE, TRUE)
}

fn joined(mut parts: IndexSet<String>, operator: &str, neutral: &str, decisive: &str) -> String {
    parts.shift_remove(neutral);
    if parts.contains(decisive) {
        decisive.to_owned()
    } else if parts.len() > 1 {
        chain(Vec::from_iter(parts), operator)
    } else {
        parts.pop().unwrap_or_else(|| neutral.to_owned())
    }
}
