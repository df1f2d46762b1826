//! Runs a plan and those that follow from it, and puts the records together.

use std::{
    collections::{BTreeSet, HashMap},
    pin::Pin,
    sync::Arc,
};

use sea_orm::{DbBackend, QueryResult};
use uuid::Uuid;
use varco_core::{
    context::{HasDatabase, Tables},
    database::storage,
    error::{Error, Result},
};
use varco_site::{
    document::{FieldType, OwnerSpec},
    model::{FieldId, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{
    Access, Budget, ListQuery, Part, Pick, Reader, Record, RecordPage,
    plan::{FollowUp, Plan, Shape, Slot},
    shortcut::Shortcut,
};
use crate::{
    compile::{Compiler, List, Row},
    store,
};

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// One list, which has the nil id as its parent.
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
    Records(HashMap<Uuid, Arc<Record>>),
    Pages(HashMap<Uuid, Arc<RecordPage>>),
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
        let mut plan = Plan::new(self.context);
        let row = Row::new(of, "t");
        let shape = plan.shape(&row, picks);
        let condition = plan.compiler.condition(&mut plan.sql, &row, &wanted);
        let source = plan.compiler.source(&row);
        let (rows, follow_ups) = self.execute(plan, &source, &format!("WHERE {condition}")).await?;
        self.assemble(&shape, &rows, &follow_ups).await
    }

    /// By parent. A parent with nothing in its list may be missing.
    pub(super) async fn pages(
        self,
        source: Source<'_>,
        query: &ListQuery,
    ) -> Result<HashMap<Uuid, RecordPage>> {
        let Shortcut { among, total } = match source {
            Source::All(of) if !query.search.words.is_empty() => {
                Box::pin(self.shortcut(of, query)).await?
            }
            _ => Shortcut { among: Predicate::Always, total: None },
        };
        let filter = query.filter.clone().and(among);
        let after = query.after.as_ref().map(|place| query.order.after(place));
        let before = query.before.as_ref().map(|place| query.order.reversed().after(place));
        let window = Predicate::all(
            [Some(filter.clone()), after.clone(), before.clone()].into_iter().flatten(),
        );
        let mut pages = match &query.picks {
            Some(picks) => self.fill(source, query, picks, &window).await?,
            None => HashMap::new(),
        };

        if !query.figures.is_empty() || !query.groupings.is_empty() {
            Box::pin(self.summarise(source, query, &filter, &mut pages)).await?;
        }
        if let Some(total) = total {
            pages.entry(Uuid::nil()).or_default().total = total;
        } else if query.wants.total && query.figures.is_empty() {
            for (parent, total) in self.count(source, &filter, None).await? {
                pages.entry(parent).or_default().total = total;
            }
        }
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

    /// Those whose list has a record that is not `inside`.
    async fn parents_with_more(
        self,
        source: Source<'_>,
        filter: &Predicate,
        inside: Predicate,
    ) -> Result<Vec<Uuid>> {
        let counts = self.count(source, &filter.clone().and(!inside), Some(1)).await?;
        Ok(counts.into_iter().filter(|(_, count)| *count > 0).map(|(parent, _)| parent).collect())
    }

    async fn count(
        self,
        source: Source<'_>,
        filter: &Predicate,
        enough: Option<i64>,
    ) -> Result<Vec<(Uuid, u64)>> {
        let wanted = self.matching(source, filter);
        let Source::Members(relation, parents) = source else {
            return Ok(vec![(
                Uuid::nil(),
                store::count(self.context, source.of(), &wanted, enough).await?,
            )]);
        };
        let compiler = Compiler::new(self.context);
        let mut sql = self.context.sql();
        let List { row, source, parent } = compiler.list(&mut sql, relation, "t");
        let of_parents = sql.one_of(&parent, FieldType::Link, parents);
        let condition = compiler.condition(&mut sql, &row, &wanted);
        let text = format!(
            "SELECT {parent}, count(*) FROM {source} WHERE {of_parents} AND {condition} GROUP BY 1"
        );
        let rows = self.context.read(sql.finish(text)).await?;
        rows.iter()
            .map(|row| {
                Ok((row.try_get_by_index(0)?, row.try_get_by_index::<i64>(1)?.unsigned_abs()))
            })
            .collect()
    }

    pub(super) async fn execute<'p>(
        self,
        plan: Plan<'p>,
        from: &str,
        rest: &str,
    ) -> Result<(Vec<QueryResult>, Vec<(usize, FollowUp<'p>)>)> {
        let columns = Vec::from_iter(plan.columns).join(", ");
        let statement =
            plan.sql.finish(format!("SELECT {columns} FROM {from}{} {rest}", plan.joins.concat()));
        Ok((self.context.read(statement).await?, plan.follow_ups))
    }

    pub(super) async fn assemble(
        self,
        shape: &Shape,
        rows: &[QueryResult],
        follow_ups: &[(usize, FollowUp<'_>)],
    ) -> Result<Vec<Record>> {
        self.budget.spend(&self.context.app.limits, rows.len(), 0)?;
        let mut found = Vec::new();
        for (key, follow_up) in follow_ups {
            let ids = rows
                .iter()
                .filter_map(|row| row.try_get_by_index::<Option<Uuid>>(*key).transpose());
            let ids = ids.collect::<Result<_, _>>()?;
            found.push(self.follow(follow_up, ids).await?);
        }
        rows.iter().filter_map(|row| self.record(shape, row, &found).transpose()).collect()
    }

    fn follow<'f>(self, follow_up: &'f FollowUp<'f>, ids: BTreeSet<Uuid>) -> Pending<'f, Found>
    where
        'a: 'f,
    {
        Box::pin(async move {
            match follow_up {
                FollowUp::Link(link, picks) => {
                    self.by_ids(link.to, ids, picks).await.map(Found::Records)
                }
                FollowUp::List(..) if ids.is_empty() => Ok(Found::Pages(HashMap::new())),
                FollowUp::List(list, query) => {
                    let parents: Vec<_> = ids.into_iter().map(Value::Id).collect();
                    let pages = self.pages(Source::Members(*list, &parents), query).await?;
                    Ok(Found::Pages(
                        pages.into_iter().map(|(parent, page)| (parent, Arc::new(page))).collect(),
                    ))
                }
            }
        })
    }

    /// None where a join found nothing that the caller may see.
    fn record(self, shape: &Shape, row: &QueryResult, found: &[Found]) -> Result<Option<Record>> {
        let Some(id) = row.try_get_by_index(shape.id)? else { return Ok(None) };
        let mut bytes = shape.slots.len() * Budget::BYTES_PER_VALUE;
        let mut parts = Vec::with_capacity(shape.slots.len());
        for slot in &shape.slots {
            let part = self.part(slot, row, found)?;
            if let Part::Value(Value::Text(text) | Value::Json(text)) = &part {
                bytes += text.len();
            }
            parts.push(part);
        }
        self.budget.spend(&self.context.app.limits, 0, bytes)?;
        Ok(Some(Record { id, parts }))
    }

    fn part(self, slot: &Slot, row: &QueryResult, found: &[Found]) -> Result<Part> {
        let text = |index: usize| row.try_get_by_index::<Option<String>>(index);
        let lacking = |fields: &[(FieldId, usize)]| {
            let flags = fields.iter().map(|(field, index)| {
                Ok((!row.try_get_by_index::<bool>(*index)?).then_some(*field))
            });
            flags.filter_map(Result::transpose).collect::<Result<Vec<_>>>()
        };
        Ok(match slot {
            Slot::Value(kind, index) => {
                Part::Value(storage::read(self.backend(), *kind, row, *index)?)
            }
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
            Slot::Joined(shape) => Part::Link(self.record(shape, row, found)?.map(Arc::new)),
            Slot::FollowUp { index, key } => {
                let key = row.try_get_by_index::<Option<Uuid>>(*key)?;
                match found.get(*index).ok_or_else(|| Error::internal("a follow-up was not run"))? {
                    Found::Records(records) => {
                        Part::Link(key.and_then(|id| records.get(&id)).cloned())
                    }
                    Found::Pages(pages) => {
                        Part::List(key.and_then(|id| pages.get(&id)).cloned().unwrap_or_default())
                    }
                }
            }
        })
    }

    pub(super) fn backend(self) -> DbBackend {
        self.context.app.database().backend()
    }
}
