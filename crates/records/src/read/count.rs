//! Counts the records of a list.
//!
//! Under overlapping permissions each branch of the scope is read from its own index, so the work
//! grows with the records that the caller sees, and not with the table.

use std::collections::HashMap;

use sea_orm::QueryResult;
use varco_core::{
    context::Tables,
    database::sql::Sql,
    error::{Error, Result},
};
use varco_site::{model::TypeId, predicate::Predicate, value::Value};

use super::{
    ListQuery, Reader, RecordPage,
    branches::{Branch, Owners, Splitter},
    run::Source,
};
use crate::compile::{Compiler, Row};

/// How far to count a whole list.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    All,
    First,
}

impl Reader<'_> {
    /// Adds the total, the figures and the groups that `query` asks for. `known` is the total, if
    /// reading the page has shown it.
    pub(super) async fn add_totals(
        self,
        source: Source<'_>,
        query: &ListQuery,
        filter: &Predicate,
        known: Option<u64>,
        pages: &mut HashMap<Value, RecordPage>,
    ) -> Result<()> {
        if !query.figures.is_empty() || !query.groupings.is_empty() {
            Box::pin(self.summarise(source, query, filter, pages)).await?;
        }
        if let Some(total) = known {
            pages.entry(Value::Null).or_default().total = total;
        } else if query.wants.total && query.figures.is_empty() {
            for (parent, total) in self.count(source, filter, Reach::All).await? {
                pages.entry(parent).or_default().total = total;
            }
        }
        Ok(())
    }

    /// Those whose list has a record that is not `inside`.
    pub(super) async fn parents_with_more(
        self,
        source: Source<'_>,
        filter: &Predicate,
        inside: Predicate,
    ) -> Result<Vec<Value>> {
        let counts = self.count(source, &filter.clone().and(!inside), Reach::First).await?;
        Ok(counts.into_iter().filter(|(_, count)| *count > 0).map(|(parent, _)| parent).collect())
    }

    async fn count(
        self,
        source: Source<'_>,
        filter: &Predicate,
        reach: Reach,
    ) -> Result<Vec<(Value, u64)>> {
        let Source::Members(relation, parents) = source else {
            let (sql, text) = self.counting(source.of(), filter, reach);
            let total: i64 = self.only_row(sql, text).await?.try_get_by_index(0)?;
            return Ok(vec![(Value::Null, total.unsigned_abs())]);
        };
        let wanted = self.matching(source, filter);
        let compiler = Compiler::new(self.context);
        let mut sql = compiler.sql_on(source.of());
        let form = sql.form();
        let list = compiler.list(&mut sql, relation, "t");
        let text = format!(
            "SELECT {}, count(*) FROM {} WHERE {} AND {} GROUP BY 1",
            list.parent,
            list.source,
            compiler.has_parent(&mut sql, relation, &list, parents),
            compiler.condition(&mut sql, &list.row, &wanted)
        );
        let rows = self.context.fetch(sql, text).await?;
        let kind = compiler.parent_kind(relation);
        rows.iter()
            .map(|row| {
                Ok((form.read(kind, row, 0)?, row.try_get_by_index::<i64>(1)?.unsigned_abs()))
            })
            .collect()
    }

    /// The statement behind the `totalCount` of a whole list, for a look at its plan.
    pub fn count_statement(self, of: TypeId, filter: &Predicate) -> (Sql, String) {
        self.counting(of, filter, Reach::All)
    }

    fn counting(self, of: TypeId, filter: &Predicate, reach: Reach) -> (Sql, String) {
        let compiler = Compiler::new(self.context);
        let mut sql = compiler.sql_on(of);
        let (visible, filter) = self.context.policy().matching_apart(of, filter);
        let splitter = Splitter { model: &self.context.site().model, owners: Owners::Any };
        // A source's indexes are unknown.
        let is_split = |branches: &Vec<Branch>| branches.len() > 1 && !compiler.is_in_source(of);
        let records = match splitter.split(of, &visible).filter(is_split) {
            Some(branches) if reach == Reach::All => {
                let total = of_branches(compiler, &mut sql, of, &branches, &filter);
                return (sql, format!("SELECT {total}"));
            }
            Some(branches) => {
                let ids = branches.iter().map(|it| it.ids(compiler, &mut sql, of, &filter));
                format!("({}) found", Vec::from_iter(ids).join(" UNION ALL "))
            }
            None => {
                let row = Row::new(of, "t");
                let condition = compiler.picking().condition(&mut sql, &row, &visible.and(filter));
                format!("{} WHERE {condition}", compiler.source(&row))
            }
        };
        let text = match reach {
            Reach::All => format!("SELECT count(*) FROM {records}"),
            Reach::First => format!("SELECT count(*) FROM (SELECT 1 FROM {records} LIMIT 1) one"),
        };
        (sql, text)
    }

    pub(super) async fn only_row(self, sql: Sql, text: String) -> Result<QueryResult> {
        let row = self.context.fetch(sql, text).await?.pop();
        row.ok_or_else(|| Error::internal("a statement that counts gave no row"))
    }
}

/// An expression for how many records of these branches match `filter`.
///
/// A `UNION` keeps every id, in order to count it once. A set of users may own most of the table, so
/// its branch is counted by itself, and left out of the others.
pub fn of_branches(
    compiler: Compiler,
    sql: &mut Sql,
    of: TypeId,
    branches: &[Branch],
    filter: &Predicate,
) -> String {
    let mut others = branches.to_vec();
    let mut counts = Vec::new();
    if let Some(index) = others.iter().position(|it| matches!(it.lead, Predicate::OwnedBy(_))) {
        let widest = others.remove(index);
        counts.push(widest.ids(compiler, sql, of, filter));
        for other in &mut others {
            other.rest = other.rest.clone().and(!widest.whole());
        }
    }
    if !others.is_empty() {
        let ids = others.iter().map(|other| other.ids(compiler, sql, of, filter));
        counts.push(Vec::from_iter(ids).join(" UNION "));
    }
    let counts = counts.iter().map(|ids| format!("(SELECT count(*) FROM ({ids}) found)"));
    Vec::from_iter(counts).join(" + ")
}
