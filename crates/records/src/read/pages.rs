//! Reads the pages of a list in three stages: plan the statement, cut its rows into pages, and put
//! the records in.

use std::collections::HashMap;

use indexmap::IndexMap;
use sea_orm::QueryResult;
use varco_core::{context::UserCounts, database::source::Form, error::Result};
use varco_site::{model::TypeId, predicate::Predicate, value::Value};

use super::{
    ListQuery, Pick, Reader, RecordPage,
    first::First,
    plan::{Place, Plan, Shape},
    run::{Executed, Source},
    shortcut::Scope,
};
use crate::compile::Row;

/// Which records a list holds.
struct Wanted<'a> {
    visible: Predicate,
    filter: Predicate,
    /// With it, the list is empty unless that scope is small.
    if_small: Option<&'a Scope>,
}

struct Statement<'a> {
    plan: Plan<'a>,
    from: String,
    /// What follows the joins.
    rest: String,
    columns: Columns,
}

/// Where things are in each row.
struct Columns {
    record: Shape,
    /// The values that a cursor holds.
    sort_keys: Vec<Place>,
    /// Of an inverse list only.
    parent: Option<Place>,
}

/// Pages that still lack their records, and the rows of those with the position of each one's page.
#[derive(Default)]
struct Cut {
    pages: IndexMap<Value, RecordPage>,
    rows: Vec<QueryResult>,
    positions: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub(super) async fn fill(
        self,
        source: Source<'_>,
        query: &ListQuery,
        picks: &[Pick],
        window: &Predicate,
        if_small: Option<&Scope>,
    ) -> Result<HashMap<Value, RecordPage>> {
        let Some(wanted) = self.wanted(source, window) else { return Ok(HashMap::new()) };
        let wanted = Wanted { if_small, ..wanted };
        let names_users =
            wanted.visible.leaves().iter().any(|leaf| matches!(leaf, Predicate::OwnedBy(_)));
        let user_counts = if names_users { Some(self.context.user_counts().await?) } else { None };

        let Statement { plan, from, rest, columns } =
            self.plan(source, query, picks, &wanted, user_counts.as_deref());
        let executed = self.execute(plan, &from, &rest).await?;
        let Cut { mut pages, rows, positions } =
            self.cut(source.of(), query, &columns, executed.form, executed.rows)?;
        let records = self.assemble(&columns.record, &Executed { rows, ..executed }).await?;

        for (position, record) in positions.into_iter().zip(records) {
            pages[position].records.push(record);
        }
        if query.from_end {
            pages.values_mut().for_each(RecordPage::reverse);
        }
        Ok(pages.into_iter().collect())
    }

    /// None if there can be no record.
    fn wanted(self, source: Source, window: &Predicate) -> Option<Wanted<'static>> {
        let (visible, filter) = match source {
            Source::All(of) => self.context.policy().matching_apart(of, window),
            Source::Members(..) => (self.matching(source, window), Predicate::Always),
        };
        let is_empty = visible == Predicate::Never || filter == Predicate::Never;
        (!is_empty).then_some(Wanted { visible, filter, if_small: None })
    }

    fn plan<'p>(
        self,
        source: Source,
        query: &ListQuery,
        picks: &'p [Pick],
        Wanted { visible, filter, if_small }: &Wanted,
        user_counts: Option<&UserCounts>,
    ) -> Statement<'p>
    where
        'a: 'p,
    {
        let mut plan = Plan::new(self.context, source.of());
        let row = Row::new(source.of(), "t");
        let record = plan.shape(&row, picks);
        let sorted_by = query.order.terms().iter().filter(|_| query.wants.cursors);
        let sort_keys = sorted_by.map(|term| plan.sort_value(&row, term)).collect();
        let is_in_source = plan.compiler.is_in_source(row.of);
        let parent = match source {
            Source::All(_) => None,
            Source::Members(list, _) => {
                let column = if is_in_source { "t.parent" } else { "p.value" };
                Some((plan.compiler.parent_kind(list), plan.select(column.to_owned())))
            }
        };

        let order = if query.from_end { query.order.reversed() } else { query.order.clone() };
        let order_by = plan.order_by(&row, &order);
        // One more than a page shows whether there is another.
        let limit = query.size + 1;
        let (from, rest) = match source {
            Source::All(_) => {
                let first = First { row: &row, visible, filter, order: &order, limit, user_counts };
                // The page is cut before its links are joined. With the limit as a parameter, PostgreSQL
                // would plan each call anew.
                let table = plan.compiler.source(&row);
                let condition = first.condition(&mut plan);
                let cut = match if_small {
                    Some(scope) => scope.cut_if_small(&mut plan, &order_by, limit),
                    None => format!("ORDER BY {order_by} LIMIT {limit}"),
                };
                let page = format!("(SELECT * FROM {table} WHERE {condition} {cut}) t");
                (page, format!("ORDER BY {order_by}"))
            }
            Source::Members(list, parents) => {
                // Enough to pass the budget, however many of the rows are each parent's one too many.
                let most = self.budget.records_left(&self.context.app.limits) + parents.len() + 1;
                let rest = format!("ORDER BY {order_by} LIMIT {}", plan.sql.bind(most as i64));
                if is_in_source {
                    (
                        plan.numbered_members(list, parents, visible, &order),
                        format!("WHERE t.place <= {limit} {rest}"),
                    )
                } else {
                    (plan.members(list, parents, visible, &order, limit), rest)
                }
            }
        };
        Statement { plan, from, rest, columns: Columns { record, sort_keys, parent } }
    }

    fn cut(
        self,
        of: TypeId,
        query: &ListQuery,
        columns: &Columns,
        form: Form,
        rows: Vec<QueryResult>,
    ) -> Result<Cut> {
        let mut cut = Cut::default();
        let mut sizes = Vec::new();
        if columns.parent.is_none() {
            cut.pages.insert(Value::Null, RecordPage::default());
        }
        for row in rows {
            let mut position = 0;
            if let Some((kind, index)) = columns.parent {
                let entry = cut.pages.entry(form.read(kind, &row, index)?);
                position = entry.index();
                entry.or_default();
            }
            let page = &mut cut.pages[position];
            sizes.resize(sizes.len().max(position + 1), 0);
            sizes[position] += 1;
            if sizes[position] > query.size {
                page.has_previous = query.from_end;
                page.has_next = !query.from_end;
                continue;
            }
            if query.wants.cursors {
                let read = |(kind, index): &(_, _)| form.read(*kind, &row, *index);
                let values = columns.sort_keys.iter().map(read).collect::<Result<Vec<_>>>()?;
                let model = &self.context.site().model;
                page.cursors.push(query.order.cursor(model, &model[of], &values));
            }
            cut.rows.push(row);
            cut.positions.push(position);
        }
        Ok(cut)
    }
}

impl RecordPage {
    fn reverse(&mut self) {
        self.records.reverse();
        self.cursors.reverse();
    }
}
