//! Sums, averages, extremes and groups of the records of a list, as the caller sees them.
//!
//! The figures of a list take one statement, and each of its groupings one more. For an inverse list
//! that is for all its parents together.

mod exact;
mod periods;
mod statement;

use std::collections::HashMap;

pub use chrono_tz::Tz;
use sea_orm::QueryResult;

use varco_core::{context::Tables, database::source::Form, error::Result, limits};
use varco_site::{model::Column, predicate::Predicate, value::Value};

use self::statement::{Shape, Statement};
use super::{
    ListQuery, Part, Pick, Reader, RecordPage,
    branches::{Branch, Owners, Splitter},
    run::{Pending, Source},
    tracking,
};

pub use periods::Period;

pub const MAX_GROUPS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    Sum,
    Average,
    Min,
    Max,
}

/// One number or date to work out.
pub type Figure = (Measure, Column);

#[derive(Debug)]
pub struct Grouping {
    pub keys: Vec<GroupKey>,
    /// Where the days of a time begin.
    pub zone: Tz,
    pub figures: Vec<Figure>,
    /// What to read of each group's keys: cells and links. What is no key is null.
    pub picks: Vec<Pick>,
}

#[derive(Clone, Copy, Debug)]
pub struct GroupKey {
    pub column: Column,
    /// None to group by the value itself.
    pub period: Option<Period>,
}

#[derive(Debug, Default)]
pub struct Totals {
    pub count: u64,
    /// A sum or an average is text, as it may have more digits than a cell.
    figures: HashMap<Figure, Value>,
}

impl Totals {
    /// Null over no values.
    pub fn get(&self, figure: Figure) -> &Value {
        self.figures.get(&figure).unwrap_or(&Value::Null)
    }
}

#[derive(Debug)]
pub struct Group {
    /// One for each pick of its grouping.
    pub parts: Vec<Part>,
    pub totals: Totals,
}

/// One row of a statement.
struct Line {
    parent: Value,
    keys: HashMap<Column, Value>,
    totals: Totals,
}

impl<'a> Reader<'a> {
    /// Adds the figures and the groups that `query` asks for. With any figure comes the total.
    pub(super) async fn summarise(
        self,
        source: Source<'_>,
        query: &ListQuery,
        filter: &Predicate,
        pages: &mut HashMap<Value, RecordPage>,
    ) -> Result<()> {
        if !query.figures.is_empty() {
            let mut statement = Statement::new(self.context, source);
            query.figures.iter().for_each(|figure| statement.add_figure(*figure));
            for line in self.lines(statement, source, filter, None).await? {
                let page = pages.entry(line.parent).or_default();
                page.total = line.totals.count;
                page.totals = line.totals;
            }
        }
        for (index, grouping) in query.groupings.iter().enumerate() {
            for (parent, groups) in self.groups(source, filter, grouping).await? {
                pages.entry(parent).or_default().groups.insert(index, groups);
            }
        }
        tracking::note_summary(self.context, source.of()).await
    }

    async fn groups(
        self,
        source: Source<'_>,
        filter: &Predicate,
        grouping: &Grouping,
    ) -> Result<HashMap<Value, Vec<Group>>> {
        let mut statement = Statement::new(self.context, source);
        grouping.keys.iter().for_each(|key| statement.add_key(*key, grouping.zone));
        grouping.figures.iter().for_each(|figure| statement.add_figure(*figure));
        let lists = match source {
            Source::All(_) => 1,
            Source::Members(_, parents) => parents.len(),
        };
        let limits = &self.context.app.limits;
        // One more than is allowed, so that a list is refused and never cut short.
        let most = (MAX_GROUPS * lists).min(self.budget.records_left(limits)) + 1;
        let lines = self.lines(statement, source, filter, Some(most)).await?;
        self.budget.spend(limits, lines.len(), 0)?;

        let mut sizes = HashMap::<Value, usize>::new();
        lines.iter().for_each(|line| *sizes.entry(line.parent.clone()).or_default() += 1);
        if sizes.values().any(|size| *size > MAX_GROUPS) {
            let advice = "groups in one list; narrow the `where`, or group by less";
            return Err(limits::exceeded(MAX_GROUPS, advice));
        }

        let mut parts = Vec::from_iter(lines.iter().map(|_| Vec::new()));
        for pick in &grouping.picks {
            for (of_line, part) in parts.iter_mut().zip(self.key_parts(pick, &lines).await?) {
                of_line.push(part);
            }
        }
        let mut groups = HashMap::<Value, Vec<Group>>::new();
        for (Line { parent, totals, .. }, parts) in lines.into_iter().zip(parts) {
            groups.entry(parent).or_default().push(Group { parts, totals });
        }
        Ok(groups)
    }

    /// One for each line. Boxed, since a linked record may have lists with groups of their own.
    fn key_parts<'f>(self, pick: &'f Pick, lines: &'f [Line]) -> Pending<'f, Vec<Part>>
    where
        'a: 'f,
    {
        let keys = |column: Column| {
            let key = |line: &Line| line.keys.get(&column).cloned().unwrap_or(Value::Null);
            Vec::from_iter(lines.iter().map(key))
        };
        let values = match pick {
            Pick::Cell(column) => keys(*column),
            Pick::Link(link, _) => keys(Column::Field(link.field)),
            _ => vec![Value::Null; lines.len()],
        };
        Box::pin(async move {
            let Pick::Link(link, picks) = pick else {
                return Ok(values.into_iter().map(Part::Value).collect());
            };
            let targets = self.linked(*link, values.clone(), picks).await?;
            let target = |value: &Value| targets.get(value).cloned();
            Ok(values.iter().map(target).map(Part::Link).collect())
        })
    }

    async fn lines(
        self,
        statement: Statement<'_>,
        source: Source<'_>,
        filter: &Predicate,
        most: Option<usize>,
    ) -> Result<Vec<Line>> {
        let wanted = self.matching(source, filter);
        if wanted == Predicate::Never {
            return Ok(Vec::new());
        }
        let branches = self.narrow_branches(source).await?;
        let (sql, text, shape) = statement.finish(&wanted, branches.as_deref(), most);
        let form = sql.form();
        let rows = self.context.fetch(sql, text).await?;
        rows.iter().map(|row| self.line(&shape, form, row)).collect()
    }

    /// Those of overlapping permissions, if each probably holds few records. Each record is read, so
    /// for more it is quicker to go through the table.
    async fn narrow_branches(self, source: Source<'_>) -> Result<Option<Vec<Branch>>> {
        let model = &self.context.site().model;
        let of = match source {
            Source::All(of) if model[of].is_own() => of,
            _ => return Ok(None),
        };
        let visible = self.context.policy().read_access(of).rows();
        let names_users = visible.leaves().iter().any(|leaf| matches!(leaf, Predicate::OwnedBy(_)));
        let user_counts = if names_users { Some(self.context.user_counts().await?) } else { None };
        let owners = user_counts.as_deref().map_or(Owners::None, Owners::Few);
        let is_by_value = |it: &Branch| matches!(it.lead, Predicate::Compare(Column::Field(_), _));
        let branches = Splitter { model, owners }.split(of, &visible);
        Ok(branches.filter(|branches| branches.len() > 1 && !branches.iter().any(is_by_value)))
    }

    fn line(self, shape: &Shape, form: Form, row: &QueryResult) -> Result<Line> {
        let parent =
            shape.parent.map_or(Ok(Value::Null), |(kind, index)| form.read(kind, row, index))?;
        let count = row.try_get_by_index::<i64>(shape.count)?.unsigned_abs();
        let mut keys = HashMap::new();
        let mut bytes = 0;
        for (column, slot) in &shape.keys {
            let key = slot.read(form, row)?;
            bytes += key.as_text().map_or(0, str::len);
            keys.insert(*column, key);
        }
        let mut figures = HashMap::new();
        for (figure, slot) in &shape.figures {
            figures.insert(*figure, slot.read(form, row)?);
        }
        bytes += (keys.len() + figures.len()) * super::Budget::BYTES_PER_VALUE;
        self.budget.spend(&self.context.app.limits, 0, bytes)?;
        Ok(Line { parent, keys, totals: Totals { count, figures } })
    }
}
