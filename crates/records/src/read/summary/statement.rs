//! The statement that groups and adds up. An inner `SELECT` gives each visible record with its
//! hidden cells null, and the outer one sees nothing else.

use indexmap::{IndexMap, IndexSet};
use sea_orm::{DbBackend, QueryResult};
use varco_core::{
    context::Context,
    database::{source::Form, sql::Sql},
    error::Result,
};
use varco_site::{
    access::Policy,
    document::FieldType,
    model::{Column, RecordType, Relation},
    predicate::Predicate,
    value::Value,
};

use super::{Figure, GroupKey, Measure, Period, Tz, exact, periods};
use crate::{
    compile::{Compiler, Row},
    read::{
        branches::{self, Branch},
        run::Source,
    },
};

/// Where things are in each row.
#[derive(Default)]
pub struct Shape {
    /// Of an inverse list only.
    pub parent: Option<(FieldType, usize)>,
    pub count: usize,
    pub keys: Vec<(Column, Slot)>,
    pub figures: IndexMap<Figure, Slot>,
}

pub enum Slot {
    Value(FieldType, usize),
    /// The first day of a period of times.
    Start(Tz, usize),
    Sum(FieldType, usize),
    Average {
        kind: FieldType,
        sum: usize,
        count: usize,
    },
}

impl Slot {
    pub fn read(&self, form: Form, row: &QueryResult) -> Result<Value> {
        if let Self::Sum(_, index) | Self::Average { sum: index, .. } = *self
            && let Some(text) = exact::read_non_number(form, row, index)?
        {
            return Ok(Value::Text(text));
        }
        let text = match *self {
            Self::Value(kind, index) => return form.read(kind, row, index),
            Self::Start(zone, index) => {
                return match form.read(FieldType::Date, row, index)? {
                    Value::Date(day) => periods::first_instant(day, zone).map(Value::DateTime),
                    // Null, or the text of a source's time such as `infinity`.
                    other => Ok(other),
                };
            }
            Self::Sum(kind, index) => {
                exact::read_sum(form, kind, row, index)?.map(|sum| sum.to_plain_string())
            }
            Self::Average { kind, sum, count } => {
                let count = row.try_get_by_index(count)?;
                let sum = exact::read_sum(form, kind, row, sum)?;
                sum.map(|sum| exact::average(&sum, count).to_plain_string())
            }
        };
        Ok(text.map_or(Value::Null, Value::Text))
    }
}

pub struct Statement<'a> {
    sql: Sql,
    compiler: Compiler<'a>,
    policy: Policy<'a>,
    of: &'a RecordType,
    row: Row,
    /// What follows `FROM`.
    from: String,
    /// Keeps an inverse list to its parents.
    of_parents: Option<String>,
    inner: IndexSet<String>,
    outer: IndexSet<String>,
    /// What the groups differ in, and are ordered by.
    grouped: IndexSet<String>,
    shape: Shape,
}

impl<'a> Statement<'a> {
    pub fn new(context: &'a Context, source: Source) -> Self {
        let compiler = Compiler::new(context);
        let row = Row::new(source.of(), "t");
        let mut statement = Self {
            sql: compiler.sql_on(source.of()),
            compiler,
            policy: context.policy(),
            of: &context.site().model[source.of()],
            from: compiler.source(&row),
            row,
            of_parents: None,
            inner: IndexSet::new(),
            outer: IndexSet::new(),
            grouped: IndexSet::new(),
            shape: Shape::default(),
        };
        statement.shape.count = statement.select("count(*)".to_owned());
        if let Source::Members(relation, parents) = source {
            let list = compiler.list(&mut statement.sql, relation, "t");
            statement.of_parents =
                Some(compiler.has_parent(&mut statement.sql, relation, &list, parents));
            let parent = statement.provide(list.parent);
            statement.row = list.row;
            statement.from = list.source;
            statement.grouped.insert(parent.clone());
            statement.shape.parent =
                Some((compiler.parent_kind(relation), statement.select(parent)));
        }
        statement
    }

    /// Adds a column to the inner `SELECT`, and returns its name.
    fn provide(&mut self, expression: String) -> String {
        format!("c{}", self.inner.insert_full(expression).0)
    }

    fn select(&mut self, expression: String) -> usize {
        self.outer.insert_full(expression).0
    }

    /// Where the caller sees the cell. A link also needs a target that they see.
    fn visible(&self, column: Column) -> Predicate {
        let cell = self.policy.read_access(self.of.id).cell(column);
        let Column::Field(field) = column else { return cell };
        let Some(link) = self.of[field].link else { return cell };
        cell.and(Predicate::through(Relation::Link(link), self.policy.read_access(link.to).rows()))
    }

    fn cell(&mut self, column: Column) -> String {
        let visible = self.visible(column);
        let masked = self.compiler.masked(&mut self.sql, &self.row, column, &visible);
        self.provide(masked)
    }

    pub fn add_key(&mut self, GroupKey { column, period }: GroupKey, zone: Tz) {
        let slot = match period {
            Some(period) => self.by_period(column, period, zone),
            None => self.by_value(column),
        };
        self.shape.keys.push((column, slot));
    }

    fn by_period(&mut self, column: Column, period: Period, zone: Tz) -> Slot {
        let kind = self.of.kind(column);
        let visible = self.visible(column);
        let cell = self.compiler.cell(&mut self.sql, &self.row, column);
        let local = periods::local(&mut self.sql, kind, &cell, zone);
        let masked = self.compiler.mask(&mut self.sql, &self.row, column, local, &visible);
        let first_day = period.first_day(self.sql.backend, &self.provide(masked));
        self.grouped.insert(first_day.clone());
        if kind == FieldType::Date {
            self.value(kind, first_day)
        } else {
            let first_day = self.sql.form().selected(FieldType::Date, first_day);
            Slot::Start(zone, self.select(first_day))
        }
    }

    fn by_value(&mut self, column: Column) -> Slot {
        let kind = self.of.kind(column);
        let visible = self.visible(column);
        let sort_key = self.compiler.masked_sort_key(&mut self.sql, &self.row, column, &visible);
        let sort_key = self.provide(sort_key);
        let cell = self.cell(column);
        let collation = self.compiler.collation(&mut self.sql, &self.row, column);
        self.grouped.insert(format!("{sort_key}{collation}"));
        // Equal addresses and decimals may be written in several ways. The least stands for all.
        if kind == FieldType::Decimal || self.of.matches_by_key(column) {
            return self.extreme("min", kind, &cell);
        }
        // Long texts may differ beyond the end of their sort keys.
        let key = format!("{cell}{collation}");
        self.grouped.insert(key.clone());
        Slot::Value(kind, self.select(key))
    }

    pub fn add_figure(&mut self, figure @ (measure, column): Figure) {
        let backend = self.sql.backend;
        let kind = self.of.kind(column);
        let cell = self.cell(column);
        let slot = match measure {
            Measure::Min => self.extreme("min", kind, &cell),
            Measure::Max => self.extreme("max", kind, &cell),
            Measure::Sum => Slot::Sum(kind, self.select(exact::sum(backend, kind, &cell))),
            Measure::Average => Slot::Average {
                kind,
                sum: self.select(exact::sum(backend, kind, &cell)),
                count: self.select(format!("count({cell})")),
            },
        };
        self.shape.figures.insert(figure, slot);
    }

    /// Of equal decimals, the one with more zeros at its end counts as greater, on both databases.
    fn extreme(&mut self, function: &str, kind: FieldType, cell: &str) -> Slot {
        let backend = self.sql.backend;
        let extreme = match (backend, kind) {
            (DbBackend::Postgres, FieldType::Decimal) => format!(
                "({function}(ARRAY[{cell}, scale({cell})]) FILTER (WHERE {cell} IS NOT NULL))[1]"
            ),
            (_, FieldType::Decimal) if !self.of.is_own() => {
                format!("{function}(CAST({cell} AS NUMERIC))")
            }
            (_, FieldType::Decimal) => format!("{function}({cell} COLLATE BINARY)"),
            _ => format!("{function}({cell})"),
        };
        self.value(kind, extreme)
    }

    fn value(&mut self, kind: FieldType, expression: String) -> Slot {
        Slot::Value(kind, self.select(self.sql.form().selected(kind, expression)))
    }

    /// Over the records of which `wanted` holds, with at `most` that many rows. With `branches`,
    /// their indexes lead to those records.
    pub fn finish(
        mut self,
        wanted: &Predicate,
        branches: Option<&[Branch]>,
        most: Option<usize>,
    ) -> (Sql, String, Shape) {
        let led = branches.map(|branches| {
            let ids = branches::candidates(self.compiler, &mut self.sql, self.of.id, branches);
            format!("t.id IN ({ids})")
        });
        let condition = match self.of_parents.take().or(led) {
            Some(found) => {
                let condition = self.compiler.condition(&mut self.sql, &self.row, wanted);
                format!("{found} AND {condition}")
            }
            None => self.compiler.picking().condition(&mut self.sql, &self.row, wanted),
        };
        let inner = self.inner.iter().enumerate().map(|(index, it)| format!("{it} AS c{index}"));
        let mut text = format!(
            "SELECT {} FROM (SELECT {} FROM {} WHERE {condition}) seen",
            Vec::from_iter(self.outer).join(", "),
            Vec::from_iter(inner).join(", "),
            self.from
        );
        let grouped = Vec::from_iter(self.grouped);
        if !grouped.is_empty() {
            text += &format!(" GROUP BY {}", grouped.join(", "));
        }
        if let Some(most) = most {
            text +=
                &format!(" ORDER BY {} NULLS FIRST LIMIT {most}", grouped.join(" NULLS FIRST, "));
        }
        (self.sql, text, self.shape)
    }
}
