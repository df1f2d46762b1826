//! The SQL that follows a scope from a record to the id at its end, whoever the user may be.

use uuid::Uuid;
use varco_core::database::{source::key::Key, sql::Sql};
use varco_site::{
    document::FieldType,
    model::{Column, Relation},
    predicate::Predicate,
};

use super::{Compiler, Row};

/// Leads from a record to ids, such as from a comment over its ticket to that ticket's account.
#[derive(Clone, PartialEq)]
pub struct Way {
    /// It leads nowhere from a record that fails this.
    pub guard: Predicate,
    pub next: Next,
}

#[derive(Clone, PartialEq)]
pub enum Next {
    End(Column),
    Through(Relation, Box<Way>),
}

/// An expression to select.
#[derive(Clone)]
pub struct Selected {
    pub expression: String,
    /// Whether it is one of Varco's own ids, which SQLite stores as bytes.
    pub is_id: bool,
}

/// As much of a way as one expression can follow. It stops at a list, and at a link that touches a source.
pub struct Leg<'w> {
    pub selected: Selected,
    /// What is left. With none, `selected` is the id at the way's end.
    pub rest: Option<(Relation, &'w Way)>,
}

impl Selected {
    pub fn id(expression: impl Into<String>) -> Self {
        Self { expression: expression.into(), is_id: true }
    }

    pub fn text(expression: impl Into<String>) -> Self {
        Self { expression: expression.into(), is_id: false }
    }
}

impl Way {
    pub fn new(next: Next) -> Self {
        Self { guard: Predicate::Always, next }
    }

    /// Holds of the records from which it leads to one of `ids`.
    pub fn leading_to(&self, ids: &[Uuid]) -> Predicate {
        let onward = match &self.next {
            Next::End(column) => Predicate::one_of(*column, ids.iter().copied()),
            Next::Through(relation, rest) => Predicate::through(*relation, rest.leading_to(ids)),
        };
        self.guard.clone().and(onward)
    }

    /// A cell that is filled in each record from which it leads anywhere.
    pub fn first_cell(&self) -> Option<Column> {
        match &self.next {
            Next::End(Column::OwnerUser) => Some(Column::OwnerUser),
            Next::Through(Relation::Link(link), _) if !link.many => Some(Column::Field(link.field)),
            _ => None,
        }
    }

    /// All that it follows but the last.
    pub fn earlier_relations(&self) -> Vec<Relation> {
        let mut relations = Vec::new();
        let mut way = self;
        while let Next::Through(relation, rest) = &way.next {
            relations.push(*relation);
            way = rest;
        }
        relations.pop();
        relations
    }
}

impl Compiler<'_> {
    pub fn leg<'w>(&self, sql: &mut Sql, row: &Row, way: &'w Way) -> Leg<'w> {
        let mut leg = match &way.next {
            Next::End(Column::OwnerUser) if self.is_in_source(row.of) => nowhere(),
            Next::End(column) => Leg { selected: self.selected(sql, row, *column), rest: None },
            Next::Through(relation, rest) => self.leg_through(sql, row, *relation, rest),
        };
        self.guard(sql, row, &mut leg.selected, &way.guard);
        leg
    }

    /// For the records that `relation` leads to from one of `keys`, where a [`Leg`] has stopped:
    /// what follows `FROM`, the key that leads to each, and the next leg.
    pub fn leg_beyond<'w>(
        &self,
        sql: &mut Sql,
        (relation, way): (Relation, &'w Way),
        keys: &[String],
    ) -> (String, Selected, Leg<'w>) {
        let (row, rows, far, key) = if relation.link().many {
            let list = self.list(sql, relation, "t");
            let key = Key::own(sql.backend, list.parent.clone(), true);
            (list.row, list.source, Selected::id(list.parent), key)
        } else {
            let row = Row::new(relation.target(), "t");
            let (_, column) = self.joined_cells(relation);
            let rows = self.source(&row);
            let far = self.selected(sql, &row, column);
            let key = self.key(sql, &row, column);
            (row, rows, far, key)
        };
        let from = format!("{rows} WHERE {}", key.is_one_of(sql, keys));
        (from, far, self.leg(sql, &row, way))
    }

    fn leg_through<'w>(
        &self,
        sql: &mut Sql,
        row: &Row,
        relation: Relation,
        rest: &'w Way,
    ) -> Leg<'w> {
        let link = relation.link();
        let touches_source = self.environment.site.model.touches_source(relation);
        if !self.exists(link.from, Column::Field(link.field))
            || (touches_source && !self.exists(relation.target(), Column::Id))
        {
            return nowhere();
        }
        let near = if link.many { Column::Id } else { self.joined_cells(relation).0 };
        let mut selected = self.selected(sql, row, near);
        if touches_source || relation.is_list() {
            if !touches_source {
                // Records with an empty list then fall into one group.
                let has_any = Predicate::through(relation, Predicate::Always);
                self.guard(sql, row, &mut selected, &has_any);
            }
            return Leg { selected, rest: Some((relation, rest)) };
        }
        // The foreign key vouches that the target exists.
        if *rest == Way::new(Next::End(Column::Id)) {
            return Leg { selected, rest: None };
        }
        let linked = row.nested(link.to);
        let mut leg = self.leg(sql, &linked, rest);
        leg.selected.expression = format!(
            "(SELECT {} FROM {} WHERE {} = {})",
            leg.selected.expression,
            self.source(&linked),
            linked.id,
            selected.expression
        );
        leg
    }

    fn guard(&self, sql: &mut Sql, row: &Row, selected: &mut Selected, guard: &Predicate) {
        if *guard != Predicate::Always {
            let guard = self.condition(sql, row, guard);
            selected.expression = format!("(CASE WHEN {guard} THEN {} END)", selected.expression);
        }
    }

    fn selected(&self, sql: &mut Sql, row: &Row, column: Column) -> Selected {
        let kind = self.environment.site.model[row.of].kind(column);
        if kind == FieldType::Link && !self.is_in_source(row.of) {
            Selected::id(self.cell(sql, row, column))
        } else {
            Selected::text(self.key(sql, row, column).text())
        }
    }
}

fn nowhere<'w>() -> Leg<'w> {
    Leg { selected: Selected::text("CAST(NULL AS text)"), rest: None }
}
