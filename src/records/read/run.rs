//! Runs a plan and those that follow from it, and puts the records together.

use std::{
    collections::{BTreeSet, HashMap},
    pin::Pin,
    sync::Arc,
};

use sea_orm::{ConnectionTrait, DbBackend, QueryResult};
use uuid::Uuid;

use super::{
    Access, Budget, ListQuery, Page, Part, Pick, Reader, Record,
    first::First,
    plan::{FollowUp, Plan, Shape, Slot},
};
use crate::{
    database::storage,
    error::{Error, Result},
    records::{
        compile::{Compiler, Row},
        store,
    },
    site::{
        document::{FieldType, OwnerSpec},
        model::{Column, FieldId, Link, TypeId},
        predicate::Predicate,
        value::Value,
    },
};

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// One list, which has the nil id as its parent.
    All(TypeId),
    /// The inverse list of each of these parents.
    Members(Link, &'a [Value]),
}

impl Source<'_> {
    fn of(self) -> TypeId {
        match self {
            Self::All(of) => of,
            Self::Members(link, _) => link.from,
        }
    }
}

/// What a follow-up found, by the id that it was looked up with.
enum Found {
    Records(HashMap<Uuid, Arc<Record>>),
    Pages(HashMap<Uuid, Arc<Page>>),
}

/// Boxed, since reads nest.
type Pending<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

impl<'a> Reader<'a> {
    fn matching(self, source: Source, filter: &Predicate) -> Predicate {
        match source {
            Source::All(of) => self.context.policy().matching(of, filter),
            Source::Members(link, _) => self.context.policy().members_matching(link, filter),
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
        let (mut plan, row) = (Plan::new(self.context), Row::new(of, "t"));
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
    ) -> Result<HashMap<Uuid, Page>> {
        let after = query.after.as_ref().map(|place| query.order.after(place));
        let before = query.before.as_ref().map(|place| query.order.reversed().after(place));
        let window = Predicate::all(
            [Some(query.filter.clone()), after.clone(), before.clone()].into_iter().flatten(),
        );
        let mut pages = match &query.picks {
            Some(picks) => self.fill(source, query, picks, &window).await?,
            None => HashMap::new(),
        };

        if query.wants.total {
            for (parent, total) in self.count(source, &query.filter, None).await? {
                pages.entry(parent).or_default().total = total;
            }
        }
        // Reading one record too many has shown what lies ahead. What lies beyond a cursor takes a look of its own.
        for (is_previous, inside) in [
            (true, after.filter(|_| query.wants.has_previous)),
            (false, before.filter(|_| query.wants.has_next)),
        ] {
            let Some(inside) = inside else { continue };
            for (parent, outside) in
                self.count(source, &query.filter.clone().and(!inside), Some(1)).await?
            {
                let page = pages.entry(parent).or_default();
                *(if is_previous { &mut page.has_previous } else { &mut page.has_next }) |=
                    outside > 0;
            }
        }
        Ok(pages)
    }

    async fn fill(
        self,
        source: Source<'_>,
        query: &ListQuery,
        picks: &[Pick],
        window: &Predicate,
    ) -> Result<HashMap<Uuid, Page>> {
        let of = source.of();
        let (visible, filter) = match source {
            Source::All(_) => self.context.policy().matching_apart(of, window),
            Source::Members(..) => (self.matching(source, window), Predicate::Always),
        };
        if [&visible, &filter].contains(&&Predicate::Never) {
            return Ok(HashMap::new());
        }
        let names_users = visible.leaves().iter().any(|leaf| matches!(leaf, Predicate::OwnedBy(_)));
        let census = if names_users { Some(self.context.census().await?) } else { None };
        let (mut plan, row) = (Plan::new(self.context), Row::new(of, "t"));
        let shape = plan.shape(&row, picks);
        let sight = self.context.policy().sight(of);
        let sorted_by = query.order.terms().iter().filter(|_| query.wants.cursors);
        let place: Vec<_> =
            sorted_by.map(|(column, _)| plan.visible(&row, &sight, *column)).collect();
        let parent =
            matches!(source, Source::Members(..)).then(|| plan.select("p.value".to_owned()));
        let order = if query.from_end { query.order.reversed() } else { query.order.clone() };
        // One more than a page shows whether there is another.
        let limit = query.size + 1;
        let order_by = plan.order_by(&row, &order);
        let (from, rest) = match source {
            Source::All(_) => {
                let first = First {
                    row: &row,
                    visible: &visible,
                    filter: &filter,
                    order: &order,
                    limit,
                    census: census.as_deref(),
                };
                // The page is cut before its links are joined. With the limit as a parameter, PostgreSQL
                // would plan each call anew.
                let (table, condition) = (plan.compiler.source(&row), first.condition(&mut plan));
                let page = format!(
                    "(SELECT * FROM {table} WHERE {condition} ORDER BY {order_by} LIMIT {limit}) t"
                );
                (page, format!("ORDER BY {order_by}"))
            }
            Source::Members(link, parents) => {
                // Enough to pass the budget, however many of the rows are each parent's one too many.
                let most = self.budget.records_left(&self.context.app.limits) + parents.len() + 1;
                let from = plan.members(link, parents, &visible, &order, limit);
                (from, format!("ORDER BY {order_by} LIMIT {}", plan.sql.bind(most as i64)))
            }
        };
        let (rows, follow_ups) = self.execute(plan, &from, &rest).await?;

        let (mut pages, mut kept, mut parents) =
            (HashMap::<Uuid, Page>::new(), Vec::new(), Vec::new());
        let mut sizes = HashMap::<Uuid, usize>::new();
        for row in rows {
            let parent = parent.map_or(Ok(Uuid::nil()), |index| row.try_get_by_index(index))?;
            let (page, size) = (pages.entry(parent).or_default(), sizes.entry(parent).or_default());
            *size += 1;
            if *size > query.size {
                *(if query.from_end { &mut page.has_previous } else { &mut page.has_next }) = true;
                continue;
            }
            if query.wants.cursors {
                let values = place
                    .iter()
                    .map(|(kind, index)| storage::read(self.backend(), *kind, &row, *index));
                page.cursors.push(
                    query.order.cursor(
                        &self.context.site().model[of],
                        &values.collect::<Result<Vec<_>>>()?,
                    ),
                );
            }
            kept.push(row);
            parents.push(parent);
        }
        for (parent, record) in
            parents.into_iter().zip(self.assemble(&shape, &kept, &follow_ups).await?)
        {
            pages.entry(parent).or_default().records.push(record);
        }
        for page in pages.values_mut().filter(|_| query.from_end) {
            page.records.reverse();
            page.cursors.reverse();
        }
        Ok(pages)
    }

    async fn count(
        self,
        source: Source<'_>,
        filter: &Predicate,
        enough: Option<i64>,
    ) -> Result<Vec<(Uuid, u64)>> {
        let wanted = self.matching(source, filter);
        let Source::Members(link, parents) = source else {
            return Ok(vec![(
                Uuid::nil(),
                store::count(self.context, source.of(), &wanted, enough).await?,
            )]);
        };
        let (compiler, row, mut sql) =
            (Compiler::new(self.context), Row::new(link.from, "t"), self.context.sql());
        let parent = compiler.cell(&mut sql, &row, Column::Field(link.field));
        let (of_parents, condition) = (
            sql.one_of(&parent, FieldType::Link, parents),
            compiler.condition(&mut sql, &row, &wanted),
        );
        let text = format!(
            "SELECT {parent}, count(*) FROM {} WHERE {of_parents} AND {condition} GROUP BY 1",
            compiler.source(&row)
        );
        let rows = self.context.db().query_all_raw(sql.finish(text)).await?;
        rows.iter()
            .map(|row| {
                Ok((row.try_get_by_index(0)?, row.try_get_by_index::<i64>(1)?.unsigned_abs()))
            })
            .collect()
    }

    async fn execute<'p>(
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

    async fn assemble(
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
                FollowUp::List(link, query) => {
                    let parents: Vec<_> = ids.into_iter().map(Value::Id).collect();
                    let pages = self.pages(Source::Members(*link, &parents), query).await?;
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
            if let Part::Value(Value::Text(text)) = &part {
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
                let (hidden, mut read_only) = (lacking(readable)?, lacking(writable)?);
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

    fn backend(self) -> DbBackend {
        self.context.app.database.backend()
    }
}
