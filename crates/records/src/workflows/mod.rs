//! Runs the workflows that changes of records set off, in the transaction of those changes.

mod fields;
mod steps;
mod view;

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    pin::Pin,
};

pub use fields::FieldWriter;
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Transaction, Written},
    error::{Code, Error, Result},
};
use varco_site::{
    members::Members,
    model::{Column, FieldId, Link, Model, TypeId},
    predicate::Predicate,
    value::Value,
    workflows::Trigger,
};

use self::steps::Run;
use crate::{
    facts::{self, Subject},
    store::{self, Cells, Lock},
};

/// For one changed record, with the workflows that those set off in turn.
const MOST_RUNS: usize = 100;

/// What has become of one record.
struct Change {
    of: TypeId,
    id: Uuid,
    /// The former value of each field that has a new one. None for a new record.
    former: Option<BTreeMap<FieldId, Value>>,
}

fn triggers(transaction: &Transaction, of: TypeId) -> impl Iterator<Item = &Trigger> {
    transaction.site().triggers_on(of).filter(|_| !transaction.triggers.is_off())
}

fn run_at_commit(
    transaction: &Transaction,
) -> Pin<Box<dyn Future<Output = Result<()>> + Send + '_>> {
    Box::pin(run(transaction))
}

pub(crate) fn note_creation(transaction: &Transaction, of: TypeId, ids: &[Uuid]) {
    if triggers(transaction, of).next().is_some() {
        for id in ids {
            transaction.triggers.note(run_at_commit, of, *id, Written::Created);
        }
    }
}

fn watched(transaction: &Transaction, of: TypeId, column: Column) -> Option<FieldId> {
    let Column::Field(field) = column else { return None };
    triggers(transaction, of).any(|trigger| trigger.watched.contains(&field)).then_some(field)
}

/// `before` holds the cells that are about to be written.
pub(crate) fn note_update(transaction: &Transaction, of: TypeId, id: Uuid, before: &Cells) {
    for (column, value) in before.iter().filter(|(_, it)| !matches!(it, Value::Members(_))) {
        if let Some(field) = watched(transaction, of, *column) {
            let written = Written::Updated([(field, value.clone())].into());
            transaction.triggers.note(run_at_commit, of, id, written);
        }
    }
}

/// In place of its former value, a many link has the members that come or go.
pub(crate) fn note_members(transaction: &Transaction, of: TypeId, holders: &[(Uuid, &Cells)]) {
    for (id, cells) in holders {
        for (column, value) in *cells {
            if let Value::Members(members) = value
                && !members.changes_nothing()
                && let Some(field) = watched(transaction, of, *column)
            {
                let moved = Value::from(Members::adding(&members.add | &members.remove));
                let written = Written::Updated([(field, moved)].into());
                transaction.triggers.note(run_at_commit, of, *id, written);
            }
        }
    }
}

/// For the holders that are about to lose members, as those are deleted.
pub(crate) async fn note_deleted_members(
    transaction: &Transaction,
    link: Link,
    holders: &Predicate,
    deleted: &BTreeSet<Uuid>,
) -> Result<()> {
    let column = Column::Field(link.field);
    if watched(transaction, link.from, column).is_none() {
        return Ok(());
    }
    let found = store::cells(transaction, link.from, holders, Column::Id, Lock::Update).await?;
    let lost = Members { remove: deleted.clone(), ..Members::default() };
    let cells = Cells::from([(column, lost.into())]);
    note_members(transaction, link.from, &Vec::from_iter(found.keys().map(|id| (*id, &cells))));
    Ok(())
}

/// The same as [`note_update`] for any number of records. It reads only the cells that a workflow watches.
pub(crate) async fn note_updates(
    transaction: &Transaction,
    of: TypeId,
    which: &Predicate,
    columns: &[Column],
) -> Result<()> {
    for &column in columns {
        let is_many = transaction.site().model[of].many_link(column).is_some();
        if !is_many && watched(transaction, of, column).is_some() {
            for (id, value) in store::cells(transaction, of, which, column, Lock::Update).await? {
                note_update(transaction, of, id, &Cells::from([(column, value)]));
            }
        }
    }
    Ok(())
}

/// For the writes so far. The commit does this for the rest, so call it only to read the outcome.
///
/// A workflow is never set off by its own steps, nor by those of a workflow that it has set off.
#[boxed]
pub async fn run(transaction: &Transaction) -> Result<()> {
    for write in transaction.triggers.take() {
        let mut pending = VecDeque::from([(write, Vec::new())]);
        let mut runs = 0;
        while let Some((((id, of), written), causes)) = pending.pop_front() {
            let change = Change::read(transaction, of, id, written).await?;
            for (trigger, judged) in change.sets_off(transaction, &causes).await? {
                runs += 1;
                let run = Run { transaction, trigger, change: &change };
                let succeeded = attempt(run, judged, runs).await?;
                let further = transaction.triggers.take();
                if succeeded {
                    let causes = [&causes[..], &[trigger.workflow.as_str()]].concat();
                    pending.extend(further.into_iter().map(|write| (write, causes.clone())));
                }
            }
        }
    }
    Ok(())
}

/// A workflow that fails is undone, and the change stands. A refusal would tell the caller of records
/// that they may not see.
async fn attempt(run: Run<'_>, judged: Result<()>, number: usize) -> Result<bool> {
    let Run { transaction, trigger, change } = run;
    let outcome = if number > MOST_RUNS {
        Err(Code::TooComplex.error(format!("one change sets off over {MOST_RUNS} workflows")))
    } else if judged.is_err() {
        judged
    } else {
        transaction.attempt(run.steps()).await?
    };
    let record = format!("{}/{}", transaction.site().model[change.of].name, change.id);
    let mut event = Event::new("workflow.run", &trigger.workflow).detail(&record);
    let succeeded = outcome.is_ok();
    if let Err(error) = outcome {
        if is_no_fault_of_the_workflow(&error) {
            return Err(error);
        }
        tracing::warn!(workflow = trigger.workflow, record, "a workflow was undone: {error}");
        event = event.refused();
    }
    event.record(transaction).await?;
    Ok(succeeded)
}

fn is_no_fault_of_the_workflow(error: &Error) -> bool {
    // A source that is down stops no write of Varco's own, such as a registration.
    !error.is_of_source
        && (error.is_contention || matches!(error.code, Code::Internal | Code::Unavailable))
}

fn reads_source(model: &Model, filter: &Predicate) -> bool {
    let mut steps = filter.steps().into_iter();
    steps.any(|(relation, inner)| model.touches_source(relation) || reads_source(model, inner))
}

impl Change {
    async fn read(
        transaction: &Transaction,
        of: TypeId,
        id: Uuid,
        written: Written,
    ) -> Result<Self> {
        let Written::Updated(mut former) = written else {
            return Ok(Self { of, id, former: None });
        };
        let single = former.iter().filter(|(_, value)| !matches!(value, Value::Members(_)));
        let columns = Vec::from_iter(single.map(|(field, _)| Column::Field(*field)));
        let now = store::row(transaction, &transaction.site().model[of], id, &columns).await?;
        former.retain(|field, value| now.get(&Column::Field(*field)) != Some(value));
        Ok(Self { of, id, former: Some(former) })
    }

    /// All are judged before any runs, so that their order does not matter to a `where`.
    /// One whose `where` a source cannot answer comes with that error.
    async fn sets_off<'a>(
        &self,
        transaction: &'a Transaction,
        causes: &[&str],
    ) -> Result<Vec<(&'a Trigger, Result<()>)>> {
        let mut candidates = Vec::from_iter(transaction.site().triggers_on(self.of));
        candidates.retain(|trigger| !causes.contains(&trigger.workflow.as_str()));
        candidates.retain(|trigger| match &self.former {
            Some(former) => trigger.watched.iter().any(|field| former.contains_key(field)),
            None => trigger.on_creation,
        });
        let record = Subject::Stored(self.id);
        let model = &transaction.site().model;
        let mut filters = Vec::from_iter(candidates.iter().map(|trigger| trigger.filter.clone()));
        filters.retain(|filter| !reads_source(model, filter));
        let mut holding = facts::hold(transaction, self.of, record, &filters).await?.into_iter();
        let mut set_off = Vec::new();
        for trigger in candidates {
            let holds = if reads_source(model, &trigger.filter) {
                let judging = facts::holds(transaction, self.of, record, trigger.filter.clone());
                transaction.attempt(judging).await?
            } else {
                Ok(holding.next() == Some(true))
            };
            if !matches!(holds, Ok(false)) {
                set_off.push((trigger, holds.map(drop)));
            }
        }
        Ok(set_off)
    }

    /// Whether the cell holds what this change has put there.
    fn has_written(&self, column: Column) -> bool {
        match (&self.former, column) {
            (Some(former), Column::Field(field)) => former.contains_key(&field),
            (Some(_), _) => false,
            (None, _) => true,
        }
    }
}
