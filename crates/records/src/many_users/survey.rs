//! Counts, for each of many users, the records of one type that some conditions hold of.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use uuid::Uuid;
use varco_core::{
    context::Context,
    database::sql::Sql,
    error::{Error, Result},
};
use varco_site::{model::TypeId, predicate::Predicate};

use super::{
    bounds::{self, Case, FALSE, Mine, TRUE},
    formula::{self, Formula, Term},
    groups::{Grouping, Memo},
    roster::{Slot, User},
    rows,
    sums::{self, Counts, Test},
};
use crate::compile::{Compiler, Me, Row, Selected, Way, chain};

/// The records of up to so many ids are looked up. For more, the table is read whole.
const FEW_IDS: usize = 1000;
/// A statement spells out each way in which so many tests can come out, if it has few facts.
const TESTS_SPELT_OUT: usize = 3;
const FEW_FACTS: usize = 8;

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
    mine: BTreeSet<Mine>,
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
            mine: BTreeSet::new(),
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
                self.mine.insert((index, slots.clone()));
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
        let mut sql = self.blank.clone();
        let mut facts = Vec::new();
        for fact in self.facts.values() {
            facts.push(fact.compiled(&mut sql));
        }
        let of_nobody = self.count_without_ids(context, sql.clone(), &facts, formulas).await?;
        let groups = match self.grouping(sql, &facts, formulas, users) {
            Some(grouping) => grouping.read(context, memo, users.len() > FEW_IDS).await?,
            None => Default::default(),
        };
        Ok(sums::add_up(formulas, of_nobody, &groups, &self.slots(), users))
    }

    fn slots(&self) -> BTreeSet<Slot> {
        self.mine.iter().flat_map(|(_, slots)| slots).copied().collect()
    }

    /// The counts of a user to whom no way leads.
    async fn count_without_ids(
        &self,
        context: &Context,
        sql: Sql,
        facts: &[String],
        formulas: &[Formula<Test>],
    ) -> Result<Vec<i64>> {
        let (columns, places) = self.counting(facts, formulas);
        let mut found = Vec::new();
        if !columns.is_empty() {
            found = rows::read(context, sql, &columns, "(SELECT 1 AS one) once").await?.concat();
        }
        let count = |place: &Option<usize>| match place {
            Some(place) => found.get(*place)?.as_ref()?.parse::<i64>().ok(),
            None => Some(0),
        };
        let counts: Option<Vec<i64>> = places.iter().map(count).collect();
        counts.ok_or_else(|| Error::internal("a count is missing"))
    }

    /// The distinct counts, and each formula's place among them. One that never holds has none.
    fn counting(
        &self,
        facts: &[String],
        formulas: &[Formula<Test>],
    ) -> (Vec<Selected>, Vec<Option<usize>>) {
        let nobody = Case { facts, outcomes: self.mine.iter().map(|test| (test, false)).collect() };
        let mut counts = IndexSet::<String>::new();
        let mut places = Vec::new();
        for formula in formulas {
            let condition = nobody.condition(formula);
            let count = format!("(SELECT count(*) FROM {} WHERE {condition})", self.table);
            places.push((condition != FALSE).then(|| counts.insert_full(count).0));
        }
        (counts.into_iter().map(Selected::text).collect(), places)
    }

    /// Of the records that may count otherwise for one of `users`. None if there can be none.
    fn grouping(
        &self,
        mut sql: Sql,
        facts: &[String],
        formulas: &[Formula<Test>],
        users: &[&User],
    ) -> Option<Grouping<'_>> {
        let mut reached = IndexSet::new();
        for (way, slots) in &self.mine {
            let condition = self.of_any(*way, slots, users).or_else(|| self.of_anyone(*way));
            reached.insert(condition.map_or(TRUE.to_owned(), |it| it.compiled(&mut sql)));
        }
        let spelt_out = if facts.len() <= FEW_FACTS { TESTS_SPELT_OUT } else { 0 };
        let tests = Vec::from_iter(self.mine.iter().take(spelt_out).cloned());
        let mut possible = IndexSet::new();
        for case in Case::all(facts, &tests) {
            possible.extend(formulas.iter().map(|formula| case.condition(formula)));
        }
        let wanted = bounds::all(IndexSet::from([bounds::any(reached), bounds::any(possible)]));
        if wanted == FALSE {
            return None;
        }

        let mut legs = Vec::new();
        for (compiler, of, way) in self.ways.values() {
            legs.push((*compiler, compiler.leg(&mut sql, &Row::new(*of, "t"), way)));
        }
        let digit = |fact: &String| format!("CASE WHEN {fact} THEN '1' ELSE '0' END");
        let facts = (!facts.is_empty()).then(|| chain(facts.iter().map(digit).collect(), " || "));
        Some(Grouping { sql, from: format!("{} WHERE {wanted}", self.table), facts, legs })
    }

    /// That a way begins at all. It lets the index of its link give the groups, if nothing else is asked.
    fn of_anyone(&self, way: usize) -> Option<Condition<'a>> {
        let (compiler, of, way) = &self.ways[way];
        let cell = way.first_cell().filter(|_| self.facts.is_empty() && self.ways.len() == 1)?;
        Some(Condition { compiler: *compiler, of: *of, predicate: Predicate::present(cell) })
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
