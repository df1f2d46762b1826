//! Turns picks into the columns and joins of one statement.

use indexmap::IndexSet;
use varco_core::{context::Context, database::sql::Sql, error::Error};
use varco_site::{
    access::{Policy, ReadAccess},
    document::{FieldType, Right},
    model::{Column, FieldId, Link, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{ListQuery, Order, Pick, Term};
use crate::compile::{Compiler, Row};

/// Past these a link takes a statement of its own. SQLite joins at most 64 tables, PostgreSQL
/// returns at most 1,664 columns, and both plan slowly well before that.
const MAX_JOINS: usize = 12;
const MAX_JOINED_PICKS: usize = 500;

/// The kind of a value, and where it is in a result row.
pub type Place = (FieldType, usize);

/// Where in a result row the parts of a record are.
pub struct Shape {
    pub id: Place,
    pub slots: Vec<Slot>,
}

pub enum Slot {
    Value(FieldType, usize),
    Owner {
        username: usize,
        group: usize,
    },
    /// The last two hold, for each field, whether it can be read or written.
    Access {
        write: usize,
        delete: usize,
        readable: Vec<(FieldId, usize)>,
        writable: Vec<(FieldId, usize)>,
    },
    Joined(Shape),
    /// A position in [`Plan::follow_ups`], and the column with the id to look up.
    FollowUp {
        index: usize,
        key: Place,
    },
}

pub enum FollowUp<'a> {
    Link(Link, &'a [Pick]),
    List(Relation, &'a ListQuery),
}

type Masked<'a> = fn(&Compiler<'a>, &mut Sql, &Row, Column, &Predicate) -> String;

pub struct Plan<'a> {
    pub sql: Sql,
    pub compiler: Compiler<'a>,
    policy: Policy<'a>,
    pub columns: IndexSet<String>,
    pub joins: Vec<String>,
    joined_picks: usize,
    /// Each with the column that holds its ids.
    pub follow_ups: Vec<(Place, FollowUp<'a>)>,
}

impl<'a> Plan<'a> {
    pub fn new(context: &'a Context, of: TypeId) -> Self {
        let compiler = Compiler::new(context);
        Self {
            sql: compiler.sql_on(of),
            compiler,
            policy: context.policy(),
            columns: IndexSet::new(),
            joins: Vec::new(),
            joined_picks: 0,
            follow_ups: Vec::new(),
        }
    }

    pub fn select(&mut self, expression: String) -> usize {
        self.columns.insert_full(expression).0
    }

    pub fn shape(&mut self, row: &Row, picks: &'a [Pick]) -> Shape {
        let read_access = self.policy.read_access(row.of);
        let id = self.visible(row, &read_access, Column::Id);
        let slot = |pick: &'a Pick| match pick {
            Pick::Cell(Column::CreatedBy) => {
                Slot::Value(FieldType::Text, self.username(row, Column::CreatedBy))
            }
            Pick::Cell(column) => {
                let (kind, index) = self.visible(row, &read_access, *column);
                Slot::Value(kind, index)
            }
            Pick::Owner => Slot::Owner {
                username: self.username(row, Column::OwnerUser),
                group: self.visible(row, &read_access, Column::OwnerGroup).1,
            },
            Pick::Access => self.access(row, &read_access),
            Pick::Link(link, picks) => self.link(row, &read_access, *link, picks),
            // Where the link is hidden there is no id to look up, and so the list is empty.
            Pick::List(list @ Relation::Link(link), query) => {
                let shown = read_access.cell(Column::Field(link.field));
                let id = self.compiler.masked(&mut self.sql, row, Column::Id, &shown);
                let key = (FieldType::Link, self.select(id));
                self.follow_up(key, FollowUp::List(*list, query))
            }
            Pick::List(list, query) => {
                let referred = self.policy.site.model.field(list.link()).referred_cell();
                let key = self.visible(row, &read_access, referred);
                self.follow_up(key, FollowUp::List(*list, query))
            }
            Pick::Arguments(field, picks) => {
                let shown = read_access.answer(&self.policy.site.model[row.of][*field]);
                let id = self.compiler.masked(&mut self.sql, row, Column::Id, &shown);
                let id = (self.policy.site.model[row.of].kind(Column::Id), self.select(id));
                Slot::Joined(Shape { id, ..self.shape(row, picks) })
            }
        };
        Shape { id, slots: picks.iter().map(slot).collect() }
    }

    /// Selects a cell, null where it is hidden.
    pub fn visible(
        &mut self,
        row: &Row,
        read_access: &ReadAccess,
        column: Column,
    ) -> (FieldType, usize) {
        let kind = self.policy.site.model[row.of].kind(column);
        let masked = self.compiler.masked(&mut self.sql, row, column, &read_access.cell(column));
        (kind, self.select(self.sql.form().selected(kind, masked)))
    }

    fn username(&mut self, row: &Row, column: Column) -> usize {
        let id = self.compiler.cell(&mut self.sql, row, column);
        self.select(format!("(SELECT username FROM users WHERE users.id = {id})"))
    }

    fn flag(&mut self, row: &Row, predicate: &Predicate) -> usize {
        let condition = self.compiler.condition(&mut self.sql, row, predicate);
        self.select(format!("({condition}) IS TRUE"))
    }

    fn access(&mut self, row: &Row, read_access: &ReadAccess) -> Slot {
        let policy = self.policy;
        let mut readable = Vec::new();
        let mut writable = Vec::new();
        for field in policy.site.model[row.of].existing_fields() {
            readable.push((field.id, self.flag(row, &read_access.cell(Column::Field(field.id)))));
            writable.push((field.id, self.flag(row, &policy.may_change(row.of, field))));
        }
        for (field, _) in policy.site.model[row.of].service_fields() {
            readable.push((field.id, self.flag(row, &read_access.answer(field))));
            writable.push((field.id, self.flag(row, &Predicate::Never)));
        }
        let [write, delete] = [Right::Write, Right::Delete]
            .map(|right| self.flag(row, &policy.allows(row.of, right)));
        Slot::Access { write, delete, readable, writable }
    }

    fn link(&mut self, row: &Row, read_access: &ReadAccess, link: Link, picks: &'a [Pick]) -> Slot {
        let column = Column::Field(link.field);
        if self.policy.site.model.crosses(link)
            || self.joins.len() == MAX_JOINS
            || self.joined_picks + picks.len() > MAX_JOINED_PICKS
        {
            let key = self.visible(row, read_access, column);
            return self.follow_up(key, FollowUp::Link(link, picks));
        }
        let target = Row::new(link.to, format!("j{}", self.joins.len()));
        let leads = self.leads_to(row, column, &read_access.cell(column), &target);
        let readable = self.compiler.condition(
            &mut self.sql,
            &target,
            &self.policy.read_access(link.to).rows(),
        );
        self.joins.push(format!(
            " LEFT JOIN {} ON {leads} AND {readable}",
            self.compiler.source(&target)
        ));
        self.joined_picks += picks.len();
        Slot::Joined(self.shape(&target, picks))
    }

    /// True where the link of `row` is `visible`, and leads to `target`.
    fn leads_to(&mut self, row: &Row, link: Column, visible: &Predicate, target: &Row) -> String {
        let Self { compiler, sql, .. } = self;
        if compiler.is_in_source(row.of) {
            let leads = compiler.leads_to(sql, row, link, target);
            return format!("{leads} AND {}", compiler.condition(sql, row, visible));
        }
        format!("{}.id = {}", target.alias, compiler.masked(sql, row, link, visible))
    }

    fn follow_up(&mut self, key: Place, follow_up: FollowUp<'a>) -> Slot {
        self.follow_ups.push((key, follow_up));
        Slot::FollowUp { index: self.follow_ups.len() - 1, key }
    }

    /// A source with the first members `t` of each parent `p.value`.
    pub fn members(
        &mut self,
        relation: Relation,
        parents: &[Value],
        wanted: &Predicate,
        order: &Order,
        limit: usize,
    ) -> String {
        let compiler = self.compiler;
        let list = compiler.list(&mut self.sql, relation, "m");
        let members = format!(
            "FROM {} WHERE {} = p.value AND {} ORDER BY {} LIMIT {limit}",
            list.source,
            list.parent,
            compiler.condition(&mut self.sql, &list.row, wanted),
            self.order_by(&list.row, order),
        );
        let each_parent = self.sql.rows(compiler.parent_kind(relation), parents);
        if self.sql.is_postgres() {
            format!("({each_parent}) p CROSS JOIN LATERAL (SELECT m.* {members}) t")
        } else {
            format!(
                "({each_parent}) p CROSS JOIN {} ON t.id IN (SELECT m.id {members})",
                compiler.source(&Row::new(relation.target(), "t"))
            )
        }
    }

    /// The members `t` of these parents in a source, each with its `parent` and its `place` in that list.
    /// The link's column may have no index, so all lists are read in one pass.
    pub fn numbered_members(
        &mut self,
        relation: Relation,
        parents: &[Value],
        wanted: &Predicate,
        order: &Order,
    ) -> String {
        let compiler = self.compiler;
        let list = compiler.list(&mut self.sql, relation, "m");
        format!(
            "(SELECT m.*, {parent} AS parent, row_number() OVER (PARTITION BY {parent} ORDER BY {}) AS place \
         FROM {} WHERE {} AND {}) t",
            self.order_by(&list.row, order),
            list.source,
            compiler.has_parent(&mut self.sql, relation, &list, parents),
            compiler.condition(&mut self.sql, &list.row, wanted),
            parent = list.parent,
        )
    }

    /// Each as the caller sees it, so that the order tells nothing of a hidden cell.
    pub fn sort_keys(&mut self, row: &Row, order: &Order) -> Vec<String> {
        let key = |term| self.of_term(row, term, 0, Compiler::masked_sort_key);
        order.terms().iter().map(key).collect()
    }

    /// Selects the value that a cursor holds for a term.
    pub fn sort_value(&mut self, row: &Row, term: &Term) -> (FieldType, usize) {
        let model = &self.policy.site.model;
        let kind = term.kind(model, &model[row.of]);
        let value = self.of_term(row, term, 0, Compiler::masked);
        (kind, self.select(self.sql.form().selected(kind, value)))
    }

    /// What `masked` gives for the term's cell. `row` is the record after that many `steps` of its path.
    fn of_term(&mut self, row: &Row, term: &Term, steps: usize, masked: Masked<'a>) -> String {
        let compiler = self.compiler;
        let column = term.path.get(steps).map_or(term.column, |link| Column::Field(link.field));
        let visible = match column {
            Column::Field(_) => self.policy.read_access(row.of).cell(column),
            _ => Predicate::Always,
        };
        let Some(link) = term.path.get(steps) else {
            if steps > 0 && column == Column::Id && compiler.id_order(&mut self.sql, row).len() > 1
            {
                let message =
                    "that id has several columns, so a list cannot be ordered by it through a link";
                self.sql.fail(Error::invalid("orderBy", message));
            }
            return masked(&compiler, &mut self.sql, row, column, &visible);
        };
        let target = Row::new(link.to, format!("o{steps}"));
        let leads = self.leads_to(row, column, &visible, &target);
        let readable = self.policy.read_access(link.to).rows();
        let readable = compiler.condition(&mut self.sql, &target, &readable);
        let holder = Row::new(term.path.last().unwrap_or(link).to, "holder");
        let collation = compiler.collation(&mut self.sql, &holder, term.column);
        format!(
            "(SELECT {} FROM {} WHERE {leads} AND {readable}){collation}",
            self.of_term(&target, term, steps + 1, masked),
            compiler.source(&target)
        )
    }

    pub fn order_by(&mut self, row: &Row, order: &Order) -> String {
        let keys = self.sort_keys(row, order);
        if !self.compiler.is_in_source(row.of) {
            return order.to_sql(|index, _| keys[index].clone());
        }
        // A source's indexes have no `NULLS FIRST`, so that is left out where it means nothing.
        let Self { compiler, sql, policy, .. } = self;
        let read_access = policy.read_access(row.of);
        let mut terms = Vec::new();
        for (term, key) in order.terms().iter().zip(keys) {
            match term.own_column() {
                Some(Column::Id) => terms
                    .extend(compiler.id_order(sql, row).iter().map(|it| term.to_sql(it, false))),
                column => {
                    let is_filled = |cell| {
                        read_access.cell(cell) == Predicate::Always
                            && compiler.is_never_null(sql, row, cell)
                    };
                    terms.push(term.to_sql(&key, !column.is_some_and(is_filled)));
                }
            }
        }
        terms.join(", ")
    }
}
