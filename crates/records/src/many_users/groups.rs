//! Has the database group a type's records by all that tells them apart for a survey.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use futures_util::future::BoxFuture;
use uuid::Uuid;
use varco_core::{
    context::Context,
    database::{source::MAX_KEYS, sql::Sql},
    error::{Error, Result},
};
use varco_site::model::Relation;

use super::rows::{self, Texts};
use crate::compile::{Compiler, Leg, Selected, Way};

/// Records that every user sees alike.
pub struct Group {
    pub records: i64,
    /// A `1` for each fact that holds of them, and a `0` for each other.
    pub facts: String,
    /// For each way, the ids that it leads to.
    pub ends: Vec<Vec<Uuid>>,
}

/// What the groups are to be made of.
pub struct Grouping<'a> {
    pub sql: Sql,
    /// What follows `FROM`.
    pub from: String,
    /// The expression for [`Group::facts`], if there are any.
    pub facts: Option<String>,
    pub legs: Vec<(Compiler<'a>, Leg<'a>)>,
}

/// The groups that were read for some users, and may serve others.
#[derive(Default)]
pub struct Memo(Vec<(Question, Arc<Vec<Group>>)>);

#[derive(PartialEq)]
struct Question {
    sql: Sql,
    text: String,
    /// What is left of each way, and whether that is read as a proposed site has it.
    rests: Vec<Option<(Relation, Way, bool)>>,
}

impl Grouping<'_> {
    /// With `keeps`, they join the memo.
    pub async fn read(
        self,
        context: &Context,
        memo: &mut Memo,
        keeps: bool,
    ) -> Result<Arc<Vec<Group>>> {
        let (columns, question) = self.question();
        if let Some((_, known)) = memo.0.iter().find(|(asked, _)| *asked == question) {
            return Ok(known.clone());
        }
        let mut found = rows::read(context, self.sql.clone(), &columns, &question.text).await?;
        let mut groups = Vec::new();
        for row in &mut found {
            let records = row.pop().flatten().and_then(|count| count.parse::<i64>().ok());
            let facts = if self.facts.is_some() { row.pop().flatten() } else { None };
            groups.push(Group {
                records: records.ok_or_else(|| Error::internal("a group has no count"))?,
                facts: facts.unwrap_or_default(),
                ends: Vec::new(),
            });
        }
        for (index, (compiler, leg)) in self.legs.iter().enumerate() {
            let keys = column(&mut found, index);
            let ends = follow(context, *compiler, leg, keys).await?;
            for (group, ids) in groups.iter_mut().zip(ends) {
                group.ends.push(ids);
            }
        }
        let groups = Arc::new(groups);
        if keeps {
            memo.0.push((question, groups.clone()));
        }
        Ok(groups)
    }

    /// Its columns are those of the legs, then the facts, then the count.
    fn question(&self) -> (Vec<Selected>, Question) {
        let mut keys = Vec::from_iter(self.legs.iter().map(|(_, leg)| leg.selected.clone()));
        keys.extend(self.facts.clone().map(Selected::text));
        let mut inner = String::new();
        let mut columns = Vec::new();
        for (index, Selected { expression, is_id }) in keys.iter().enumerate() {
            inner.push_str(&format!("{expression} AS k{index}, "));
            columns.push(Selected { expression: format!("k{index}"), is_id: *is_id });
        }
        columns.push(Selected::text("records"));
        let places = Vec::from_iter((1..=keys.len()).map(|place| place.to_string())).join(", ");
        let grouped = if keys.is_empty() { "" } else { "GROUP BY" };
        let text =
            format!("(SELECT {inner}count(*) AS records FROM {} {grouped} {places}) g", self.from);
        let rests = self.legs.iter().map(|(compiler, leg)| {
            leg.rest.map(|(relation, way)| (relation, way.clone(), compiler.existing.is_some()))
        });
        (columns, Question { sql: self.sql.clone(), text, rests: rests.collect() })
    }
}

fn column(rows: &mut [Texts], index: usize) -> Texts {
    rows.iter_mut().map(|row| row.get_mut(index).and_then(Option::take)).collect()
}

/// Spelt as keys are compared between databases.
fn spelt(selected: &Selected, keys: Texts) -> Texts {
    if !selected.is_id {
        return keys;
    }
    keys.iter().map(|key| Some(rows::id(key.as_deref())?.to_string())).collect()
}

/// For a leg that has reached its way's end. A source's key is an id only if it is spelt as one.
fn as_ends(selected: &Selected, keys: &[Option<String>]) -> Vec<Vec<Uuid>> {
    let end = |key: &Option<String>| {
        let id = rows::id(key.as_deref());
        Vec::from_iter(id.filter(|id| selected.is_id || Some(id.to_string()) == *key))
    };
    keys.iter().map(end).collect()
}

/// For each of the `keys` at which a leg has stopped, the ids at the end of its way.
fn follow<'a>(
    context: &'a Context,
    compiler: Compiler<'a>,
    leg: &'a Leg<'a>,
    keys: Texts,
) -> BoxFuture<'a, Result<Vec<Vec<Uuid>>>> {
    Box::pin(async move {
        let Some((relation, way)) = leg.rest else { return Ok(as_ends(&leg.selected, &keys)) };
        let keys = spelt(&leg.selected, keys);
        let distinct = Vec::from_iter(BTreeSet::from_iter(keys.iter().flatten().cloned()));
        let mut by_key = HashMap::<Option<String>, Vec<Uuid>>::new();
        for some in distinct.chunks(MAX_KEYS) {
            let mut sql = compiler.sql_on(relation.target());
            let (from, far, next) = compiler.leg_beyond(&mut sql, (relation, way), some);
            let columns = [far.clone(), next.selected.clone()];
            let mut found = rows::read(context, sql, &columns, &from).await?;
            let ends = follow(context, compiler, &next, column(&mut found, 1)).await?;
            for (key, ids) in spelt(&far, column(&mut found, 0)).into_iter().zip(ends) {
                by_key.entry(key).or_default().extend(ids);
            }
        }
        by_key.remove(&None);
        for ids in by_key.values_mut() {
            ids.sort_unstable();
            ids.dedup();
        }
        Ok(keys.iter().map(|key| by_key.get(key).cloned().unwrap_or_default()).collect())
    })
}
