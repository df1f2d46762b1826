//! Counts, for each of many users, the records of one type that some conditions hold of.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use uuid::Uuid;
use varco_core::{context::Context, database::sql::Sql, error::Result};
use varco_site::{model::TypeId, predicate::Predicate};

use super::{
    formula::{self, Formula, Term},
    groups::{Grouping, Memo},
    roster::{Slot, User},
    sums::{self, Counts, Test},
};
use crate::compile::{Compiler, Me, Row, Way, chain};

/// The records of up to so many ids are looked up. For more, the table is read whole.
const FEW_IDS: usize = 1000;

/// A predicate on the record `t`, with the compiler of its site. If that compiler has a user, the
/// predicate is about that user alone.
#[derive(Clone)]
pub struct Condition<'a> {
    pub compiler: Compiler<'a>,
    pub of: TypeId,
    pub predicate: Predicate,
}

pub struct Survey<'a> {
    /// For a statement in the type's database.
    blank: Sql,
    /// What follows `FROM`.
    table: String,
    stand_ins: &'a [Uuid],
    /// Holds the parameters of the wordings, and is never run.
    parameters: Sql,
    /// By their wording, as are `ways`.
    facts: IndexMap<String, Condition<'a>>,
    ways: IndexMap<String, (Compiler<'a>, TypeId, Way)>,
    slots: BTreeSet<Slot>,
}

impl<'a> Survey<'a> {
    pub fn new(blank: Sql, table: String, stand_ins: &'a [Uuid]) -> Self {
        Self {
            parameters: blank.clone(),
            blank,
            table,
            stand_ins,
            facts: IndexMap::new(),
            ways: IndexMap::new(),
            slots: BTreeSet::new(),
        }
    }

    /// Conditions with the same wording hold of the same records, for every user.
    pub fn wording(&mut self, condition: &Condition) -> String {
        let someone = Me::User { id: Uuid::nil(), contact: Uuid::nil() };
        let compiler = Compiler { me: someone, ..condition.compiler };
        compiler.condition(&mut self.parameters, &Row::new(condition.of, "t"), &condition.predicate)
    }

    /// None if it must be asked for each user alone.
    pub fn formula(&mut self, condition: &Condition<'a>) -> Option<Formula<Test>> {
        let terms = match condition.compiler.me {
            Me::Nobody => formula::split(&condition.predicate, self.stand_ins)?,
            Me::User { .. } => formula::fact(condition.predicate.clone()),
        };
        Some(terms.map(&mut |term| self.test(condition.compiler, condition.of, term)))
    }

    fn test(&mut self, compiler: Compiler<'a>, of: TypeId, term: Term) -> Formula<Test> {
        match term {
            Term::Fact(Predicate::Always) => Formula::All(Vec::new()),
            Term::Fact(Predicate::Never) => Formula::Any(Vec::new()),
            Term::Fact(predicate) => {
                let fact = Condition { compiler, of, predicate };
                let wording = self.wording(&fact);
                Formula::Leaf(Test::Fact(self.facts.insert_full(wording, fact).0))
            }
            Term::Mine(way, slots) => {
                let predicate = way.leading_to(&[Uuid::nil()]);
                let wording = self.wording(&Condition { compiler, of, predicate });
                let (index, _) = self.ways.insert_full(wording, (compiler, of, way));
                self.slots.extend(slots.iter().copied());
                Formula::Leaf(Test::Mine(index, slots))
            }
        }
    }

    /// Without users, the counts are those of a visitor.
    pub async fn count<'u>(
        &self,
        context: &Context,
        formulas: &[Formula<Test>],
        users: &[&'u User],
        memo: &mut Memo,
    ) -> Result<Counts<'u>> {
        let grouping = self.grouping(formulas, users);
        let groups = grouping.read(context, memo, users.len() > FEW_IDS).await?;
        Ok(sums::add_up(formulas, &groups, &self.slots, users))
    }

    fn grouping(&self, formulas: &[Formula<Test>], users: &[&User]) -> Grouping<'_> {
        let mut sql = self.blank.clone();
        let mut digits = Vec::new();
        for fact in self.facts.values() {
            digits.push(format!("CASE WHEN {} THEN '1' ELSE '0' END", fact.compiled(&mut sql)));
        }
        let mut legs = Vec::new();
        for (compiler, of, way) in self.ways.values() {
            legs.push((*compiler, compiler.leg(&mut sql, &Row::new(*of, "t"), way)));
        }
        let possible = formulas.iter().map(|it| self.bound(&mut sql, it, users, Bound::Upper));
        let from = format!("{} WHERE {}", self.table, any(possible.collect()));
        let facts = (!digits.is_empty()).then(|| chain(digits, " || "));
        Grouping { sql, from, facts, legs }
    }

    /// A condition that keeps the statement to the records that may count.
    fn bound(&self, sql: &mut Sql, of: &Formula<Test>, users: &[&User], bound: Bound) -> String {
        match of {
            Formula::All(parts) => {
                all(parts.iter().map(|part| self.bound(sql, part, users, bound)).collect())
            }
            Formula::Any(parts) => {
                any(parts.iter().map(|part| self.bound(sql, part, users, bound)).collect())
            }
            Formula::Not(inner) => {
                let opposite = if bound == Bound::Upper { Bound::Lower } else { Bound::Upper };
                match self.bound(sql, inner, users, opposite).as_str() {
                    TRUE => FALSE.to_owned(),
                    FALSE => TRUE.to_owned(),
                    inner => format!("(({inner}) IS NOT TRUE)"),
                }
            }
            Formula::Leaf(Test::Fact(index)) => self.facts[*index].compiled(sql),
            Formula::Leaf(Test::Mine(..)) if bound == Bound::Lower => FALSE.to_owned(),
            Formula::Leaf(Test::Mine(index, slots)) => match self.of_any(*index, slots, users) {
                Some(condition) => condition.compiled(sql),
                None => TRUE.to_owned(),
            },
        }
    }

    /// That a way leads to one of the users. None if asking that would not pay.
    fn of_any(&self, way: usize, slots: &[Slot], users: &[&User]) -> Option<Condition<'a>> {
        let (compiler, of, way) = &self.ways[way];
        let model = &compiler.environment.site.model;
        // Together, the users may have more records there than one statement can hand to another.
        let crosses = way.earlier_relations().iter().any(|relation| model.crosses(relation.link()));
        if crosses || users.len() > FEW_IDS {
            return None;
        }
        let mut ids = BTreeSet::new();
        for slot in slots {
            ids.extend(users.iter().flat_map(|user| user.ids(*slot)).copied());
        }
        let ids = Some(Vec::from_iter(ids)).filter(|ids| ids.len() <= FEW_IDS)?;
        Some(Condition { compiler: *compiler, of: *of, predicate: way.leading_to(&ids) })
    }
}

impl Condition<'_> {
    fn compiled(&self, sql: &mut Sql) -> String {
        self.compiler.condition(sql, &Row::new(self.of, "t"), &self.predicate)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    /// True wherever the formula holds for some of the users.
    Upper,
    /// True only where it holds for all of them.
    Lower,
}

const TRUE: &str = "TRUE";
const FALSE: &str = "FALSE";

fn all(parts: IndexSet<String>) -> String {
    joined(parts, " AND ", TRUE, FALSE)
}

fn any(parts: IndexSet<String>) -> String {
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
