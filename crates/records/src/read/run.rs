//! Runs a plan and those that follow from it, and puts the records together.

use std::{collections::HashMap, pin::Pin, sync::Arc};

use indexmap::IndexSet;
use sea_orm::QueryResult;
use varco_core::{
    context::Tables,
    database::source::Form,
    error::{Code, Error, Result},
};
use varco_site::{
    document::OwnerSpec,
    model::{FieldId, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{
    Access, Budget, ListQuery, Part, Pick, Reader, Record, RecordPage,
    plan::{FollowUp, Place, Plan, Shape, Slot},
    shortcut::Listing,
};
use crate::compile::Row;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// One list, which has null as its parent.
    All(TypeId),
    /// An inverse list or a many link, of each of these parents.
    Members(Relation, &'a [Value]),
}

impl Source<'_> {
    pub(super) fn of(self) -> TypeId {
        match self {
            Self::All(of) => of,
            Self::Members(list, _) => list.target(),
        }
    }
}

/// What a follow-up found, by the id that it was looked up with.
enum Found {
    Records(HashMap<Value, Arc<Record>>),
    Pages(HashMap<Value, Arc<RecordPage>>),
    Failed(Arc<Error>),
}

/// The rows of a statement, and what is still to be read for them.
pub(super) struct Executed<'p> {
    pub rows: Vec<QueryResult>,
    pub form: Form,
    pub follow_ups: Vec<(Place, FollowUp<'p>)>,
}

/// Boxed, since reads nest.
pub(super) type Pending<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

impl<'a> Reader<'a> {
    pub(super) fn matching(self, source: Source, filter: &Predicate) -> Predicate {
        match source {
            Source::All(of) => self.context.policy().matching(of, filter),
            Source::Members(Relation::Link(link), _) => {
                self.context.policy().matching(link.to, filter)
            }
            Source::Members(Relation::Inverse(link), _) => {
                self.context.policy().members_matching(link, filter)
            }
        }
    }

    pub(super) async fn unordered(
        self,
        of: TypeId,
        filter: &Predicate,
        picks: &[Pick],
    ) -> Result<Vec<Record>> {
        let wanted = self.matching(Source::All(of), filter);
        if wanted == Predicate::Never {
            return Ok(Vec::new());
        }
        let mut plan = Plan::new(self.context, of);
        let row = Row::new(of, "t");
        let shape = plan.shape(&row, picks);
        let condition = plan.compiler.condition(&mut plan.sql, &row, &wanted);
        let source = plan.compiler.source(&row);
        let executed = self.execute(plan, &source, &format!("WHERE {condition}")).await?;
        self.assemble(&shape, &executed).await
    }

    /// By parent. A parent with nothing in its list may be missing.
    pub(super) async fn pages(
        self,
        source: Source<'_>,
        query: &ListQuery,
    ) -> Result<HashMap<Value, RecordPage>> {
        let after = query.after.as_ref().map(|place| query.order.after(place));
        let before = query.before.as_ref().map(|place| query.order.reversed().after(place));
        let between = Predicate::all([after.clone(), before.clone()].into_iter().flatten());
        let Listing { mut pages, filter, total } = self.listing(source, query, between).await?;
        self.add_totals(source, query, &filter, total, &mut pages).await?;

        // Reading one record too many has shown what lies ahead. What lies beyond a cursor takes a look of its own.
        if let Some(inside) = after.filter(|_| query.wants.has_previous) {
            for parent in self.parents_with_more(source, &filter, inside).await? {
                pages.entry(parent).or_default().has_previous = true;
            }
        }
        if let Some(inside) = before.filter(|_| query.wants.has_next) {
            for parent in self.parents_with_more(source, &filter, inside).await? {
                pages.entry(parent).or_default().has_next = true;
            }
        }
        Ok(pages)
    }

    pub(super) async fn execute<'p>(
        self,
        plan: Plan<'p>,
        from: &str,
        rest: &str,
    ) -> Result<Executed<'p>> {
        let columns = Vec::from_iter(plan.columns).join(", ");
        let text = format!("SELECT {columns} FROM {from}{} {rest}", plan.joins.concat());
        let form = plan.sql.form();
        let rows = self.context.fetch(plan.sql, text).await?;
        Ok(Executed { rows, form, follow_ups: plan.follow_ups })
    }

    pub(super) async fn assemble(
        self,
        shape: &Shape,
        executed: &Executed<'_>,
    ) -> Result<Vec<Record>> {
        let Executed { rows, form, follow_ups } = executed;
        self.budget.spend(&self.context.app.limits, rows.len(), 0)?;
        let mut found = Vec::new();
        for ((kind, index), follow_up) in follow_ups {
            let mut ids = IndexSet::new();
            for row in rows {
                ids.insert(form.read(*kind, row, *index)?);
            }
            ids.retain(|id| *id != Value::Null);
            found.push(match self.follow(follow_up, Vec::from_iter(ids)).await {
                Err(error) if self.goes_on_after(follow_up, &error) => {
                    Found::Failed(Arc::new(error))
                }
                outcome => outcome?,
            });
        }
        rows.iter().filter_map(|row| self.record(shape, *form, row, &found).transpose()).collect()
    }

    /// A source that is down costs only the fields that need it. After a write, an error must undo that.
    fn goes_on_after(self, follow_up: &FollowUp, error: &Error) -> bool {
        let relation = match follow_up {
            FollowUp::Link(link, _) => Relation::Link(*link),
            FollowUp::List(relation, _) => *relation,
        };
        error.code == Code::Unavailable
            && self.context.is_only_reading()
            && self.context.site().model.touches_source(relation)
    }

    fn follow<'f>(self, follow_up: &'f FollowUp<'f>, ids: Vec<Value>) -> Pending<'f, Found>
    where
        'a: 'f,
    {
        Box::pin(async move {
            match follow_up {
                FollowUp::Link(link, picks) => {
                    self.linked(*link, ids, picks).await.map(Found::Records)
                }
                FollowUp::List(..) if ids.is_empty() => Ok(Found::Pages(HashMap::new())),
                FollowUp::List(list, query) => {
                    let is_text = self.context.site().model.touches_source(*list);
                    let held =
                        |id: &Value| if is_text { Value::Text(id.to_string()) } else { id.clone() };
                    let parents = Vec::from_iter(ids.iter().map(held));
                    let mut pages = self.pages(Source::Members(*list, &parents), query).await?;
                    let page =
                        |(id, parent): (Value, &Value)| Some((id, Arc::new(pages.remove(parent)?)));
                    Ok(Found::Pages(ids.into_iter().zip(&parents).filter_map(page).collect()))
                }
            }
        })
    }

    /// None where a join found nothing that the caller may see.
    fn record(
        self,
        shape: &Shape,
        form: Form,
        row: &QueryResult,
        found: &[Found],
    ) -> Result<Option<Record>> {
        let id = form.read(shape.id.0, row, shape.id.1)?;
        if id == Value::Null {
            return Ok(None);
        }
        let mut bytes = shape.slots.len() * Budget::BYTES_PER_VALUE;
        let mut parts = Vec::with_capacity(shape.slots.len());
        for slot in &shape.slots {
            let part = self.part(slot, form, row, found)?;
            if let Part::Value(Value::Text(text) | Value::Json(text)) = &part {
                bytes += text.len();
            }
            parts.push(part);
        }
        self.budget.spend(&self.context.app.limits, 0, bytes)?;
        Ok(Some(Record { id, parts }))
    }

    fn part(self, slot: &Slot, form: Form, row: &QueryResult, found: &[Found]) -> Result<Part> {
        let text = |index: usize| row.try_get_by_index::<Option<String>>(index);
        let lacking = |fields: &[(FieldId, usize)]| {
            let flags = fields.iter().map(|(field, index)| {
                Ok((!row.try_get_by_index::<bool>(*index)?).then_some(*field))
            });
            flags.filter_map(Result::transpose).collect::<Result<Vec<_>>>()
        };
        Ok(match slot {
            Slot::Value(kind, index) => Part::Value(form.read(*kind, row, *index)?),
            Slot::Owner { username, group } => Part::Owner(
                text(*username)?.map(OwnerSpec::User).or(text(*group)?.map(OwnerSpec::Group)),
            ),
            Slot::Access { write, delete, readable, writable } => {
                let hidden = lacking(readable)?;
                let mut read_only = lacking(writable)?;
                read_only.retain(|field| !hidden.contains(field));
                Part::Access(Box::new(Access {
                    write: row.try_get_by_index(*write)?,
                    delete: row.try_get_by_index(*delete)?,
                    hidden,
                    read_only,
                }))
            }
            Slot::Joined(shape) => Part::Link(self.record(shape, form, row, found)?.map(Arc::new)),
            Slot::FollowUp { index, key } => {
                let key = form.read(key.0, row, key.1)?;
                match found.get(*index).ok_or_else(|| Error::internal("a follow-up was not run"))? {
                    Found::Failed(error) => Part::Failed(error.clone()),
                    Found::Records(records) => Part::Link(records.get(&key).cloned()),
                    Found::Pages(pages) => Part::List(pages.get(&key).cloned().unwrap_or_default()),
                }
            }
        })
    }
}
