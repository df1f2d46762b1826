//! Cells, comparisons and links where a source takes part.

use std::sync::Arc;

use varco_core::{
    context::HasDatabase,
    database::{
        search::Place,
        source::{Lookup, Mapping, key::Key},
        sql::Sql,
    },
};
use varco_site::{
    document::FieldType,
    model::{Column, Field, Relation, SortKey, TypeId},
    predicate::{Comparison, Operator, Predicate},
    value::Value,
};

use super::{Compiler, Row, conditions::sign};
use crate::sort_keys;

/// A field of a source's row that is no link.
struct Scalar<'a> {
    mapping: Arc<Mapping>,
    position: usize,
    field: &'a Field,
}

impl<'a> Compiler<'a> {
    /// For a statement in the database that holds the type.
    pub fn sql_on(&self, of: TypeId) -> Sql {
        let in_source = self.app.sources().sql(self.environment, &self.environment.site.model[of]);
        in_source.unwrap_or_else(|| Sql::new(self.app.database().backend()))
    }

    pub fn is_in_source(&self, of: TypeId) -> bool {
        !self.environment.site.model[of].is_own()
    }

    pub fn mapping(&self, of: TypeId) -> varco_core::error::Result<Arc<Mapping>> {
        self.app.sources().mapping(self.environment, &self.environment.site.model[of])
    }

    /// The mapping, and the columns of a cell. If the source lacks them, the statement will not run.
    fn columns(
        &self,
        sql: &mut Sql,
        of: TypeId,
        column: Column,
    ) -> Option<(Arc<Mapping>, Vec<usize>)> {
        let found = self.mapping(of).and_then(|mapping| {
            let positions = mapping.positions(&self.environment.site.model[of], column)?.to_vec();
            Ok((mapping, positions))
        });
        found.map_err(|fault| sql.fail(fault)).ok()
    }

    fn scalar(&self, sql: &mut Sql, row: &Row, column: Column) -> Option<Scalar<'a>> {
        let Column::Field(field) = column else { return None };
        let field =
            Some(&self.environment.site.model[row.of][field]).filter(|it| it.link.is_none())?;
        let (mapping, positions) = self.columns(sql, row.of, column)?;
        Some(Scalar { mapping, position: *positions.first()?, field })
    }

    /// An id, a key or a link, in any database.
    pub fn key(&self, sql: &mut Sql, row: &Row, column: Column) -> Key {
        if !self.is_in_source(row.of) {
            let is_id = self.environment.site.model[row.of].kind(column) == FieldType::Link;
            return Key::own(sql.backend, self.cell(sql, row, column), is_id);
        }
        match self.columns(sql, row.of, column) {
            Some((mapping, positions)) => mapping.key(&row.alias, &positions),
            None => Key::own(sql.backend, format!("{column:?}"), false),
        }
    }

    /// What follows `FROM`. Without a mapping, each cell keeps the statement from running.
    pub(super) fn source_rows(&self, row: &Row) -> String {
        let mapping = self.mapping(row.of);
        format!("{} {}", mapping.as_ref().map_or("missing", |it| it.rows()), row.alias)
    }

    pub(super) fn source_cell(&self, sql: &mut Sql, row: &Row, column: Column) -> String {
        let of = &self.environment.site.model[row.of];
        if !of.has(column) {
            return sql.value(of.kind(column), &Value::Null);
        }
        match self.scalar(sql, row, column) {
            Some(Scalar { mapping, position, field }) => mapping.cell(&row.alias, position, field),
            None => self.key(sql, row, column).text(),
        }
    }

    pub(super) fn source_sort_key(&self, sql: &mut Sql, row: &Row, column: Column) -> String {
        if let Some(Scalar { mapping, position, field }) = self.scalar(sql, row, column) {
            return mapping.sort_key(&row.alias, position, field);
        }
        let key = self.key(sql, row, column);
        match &key.natives()[..] {
            [only] if column != Column::Key => only.clone(),
            _ => key.text(),
        }
    }

    /// Follows an expression that holds a source's sort key.
    pub(super) fn source_collation(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
    ) -> &'static str {
        self.scalar(sql, row, column).map_or("", |scalar| scalar.mapping.collation(scalar.field))
    }

    /// Whether the source says that a cell is never null.
    pub fn is_never_null(&self, sql: &mut Sql, row: &Row, column: Column) -> bool {
        let is_filled = |Scalar { mapping, position, field }| {
            let reads_all = !matches!(field.kind, FieldType::Choice | FieldType::Json);
            reads_all && !Mapping::column(&mapping, position).is_nullable
        };
        sql.is_postgres() && self.scalar(sql, row, column).is_some_and(is_filled)
    }

    pub(super) fn source_comparison(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        comparison: &Comparison,
    ) -> String {
        let values = comparison.equal_values();
        match comparison {
            _ if !self.environment.site.model[row.of].has(column) => "FALSE".to_owned(),
            _ if !values.is_empty() => self.source_equality(sql, row, column, values),
            Comparison::Present => format!("{} IS NOT NULL", self.source_cell(sql, row, column)),
            Comparison::Contains(text) => {
                let cell = self.source_cell(sql, row, column);
                sql.search(&cell, text, Place::Anywhere)
            }
            Comparison::StartsWith(text) => {
                let cell = self.source_cell(sql, row, column);
                sql.search(&cell, text, Place::AtStart)
            }
            Comparison::Is(operator, value) => {
                self.source_order(sql, row, column, *operator, value)
            }
            _ => "FALSE".to_owned(),
        }
    }

    fn source_equality(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        values: &[Value],
    ) -> String {
        let Some(Scalar { mapping, position, field }) = self.scalar(sql, row, column) else {
            let texts = Vec::from_iter(values.iter().map(Value::to_string));
            return self.key(sql, row, column).is_one_of(sql, &texts);
        };
        let kind = field.kind;
        let exactly = match field.sort_key {
            Some(SortKey::Address) => {
                let folded = Vec::from_iter(values.iter().map(|value| sort_value(field, value)));
                sql.source_one_of(&mapping.sort_key(&row.alias, position, field), kind, &folded)
            }
            Some(_) => sql.source_one_of(&mapping.cell(&row.alias, position, field), kind, values),
            None => sql.source_one_of(&mapping.sort_key(&row.alias, position, field), kind, values),
        };
        match mapping.lead(&row.alias, position, field) {
            Some(lead) if sql.is_postgres() => sql.source_one_of(&lead, kind, values),
            Some(lead) => format!("({} AND {exactly})", sql.source_one_of(&lead, kind, values)),
            None => exactly,
        }
    }

    fn source_order(
        &self,
        sql: &mut Sql,
        row: &Row,
        column: Column,
        operator: Operator,
        value: &Value,
    ) -> String {
        let operator = sign(operator);
        let (kind, value) = match column {
            Column::Id => {
                return self.key(sql, row, column).compared(sql, operator, &value.to_string());
            }
            Column::Field(field) => {
                let field = &self.environment.site.model[row.of][field];
                (field.stored_kind(), sort_value(field, value))
            }
            _ => (FieldType::Text, value.clone()),
        };
        let sort_key = self.source_sort_key(sql, row, column);
        format!("{sort_key} {operator} {}", sql.source_value(kind, &value))
    }

    /// What records are sorted by to be in the order of their ids.
    pub fn id_order(&self, sql: &mut Sql, row: &Row) -> Vec<String> {
        self.key(sql, row, Column::Id).natives()
    }

    /// True where `target` is the record that the link of `row` leads to. Both are in one database.
    pub fn leads_to(&self, sql: &mut Sql, row: &Row, link: Column, target: &Row) -> String {
        self.key(sql, target, Column::Id).equals(&self.key(sql, row, link))
    }

    /// The cell of a record, and that of the records that `relation` leads to, which are equal.
    pub(super) fn joined_cells(&self, relation: Relation) -> (Column, Column) {
        let link = relation.link();
        let referred = self.environment.site.model.field(link).referred_cell();
        match relation {
            Relation::Link(_) => (Column::Field(link.field), referred),
            Relation::Inverse(_) => (referred, Column::Field(link.field)),
        }
    }

    pub(super) fn through_source(
        &self,
        sql: &mut Sql,
        row: &Row,
        relation: Relation,
        condition: &Predicate,
    ) -> String {
        let model = &self.environment.site.model;
        let link = relation.link();
        let (near, far) = self.joined_cells(relation);
        let other = row.nested(relation.target());
        if model.crosses(link) {
            let lookup = self.lookup(row, near, &other, far, condition);
            return self.key(sql, row, near).is_found_by(sql, lookup, holds_of_one(condition));
        }
        let near = self.key(sql, row, near);
        let far = self.key(sql, &other, far);
        let rows =
            format!("{} WHERE {}", self.source(&other), self.condition(sql, &other, condition));
        // As in `semi_join`.
        if self.picks && !sql.is_postgres() {
            let [near, far] = near.paired(&far).map(|side| side.join(", "));
            format!("({near}) IN (SELECT {far} FROM {rows})")
        } else {
            format!("EXISTS (SELECT 1 FROM {rows} AND {})", far.equals(&near))
        }
    }

    /// Finds the cells `far` of the matching records `other`, to compare with the cell `near` of `row`.
    fn lookup(
        &self,
        row: &Row,
        near: Column,
        other: &Row,
        far: Column,
        condition: &Predicate,
    ) -> Lookup {
        let model = &self.environment.site.model;
        let mut sql = self.sql_on(other.of);
        let kind = model[other.of].kind(far);
        let cell = self.cell(&mut sql, other, far);
        let key = self.key(&mut sql, other, far);
        let condition = self.picking().condition(&mut sql, other, condition);
        let matching = format!("{} WHERE {condition}", self.source(other));

        if let Some(records) = &row.unstored {
            let held =
                records.iter().filter_map(|cells| cells.get(&near).filter(|it| it.is_filled()));
            let among = key.is_one_of(&mut sql, &Vec::from_iter(held.map(Value::to_string)));
            return Lookup::new(sql, kind, &cell, &format!("{matching} AND {among}"));
        }
        let whole = Lookup::new(sql.clone(), kind, &cell, &matching);
        if self.is_in_source(row.of) {
            return whole;
        }
        // If too many match, only those count that one of Varco's records has to do with.
        let own = Row::new(row.of, "t");
        let mut own_sql = self.sql_on(row.of);
        let held = self.cell(&mut own_sql, &own, near);
        let holders = format!("{} WHERE {held} IS NOT NULL", self.source(&own));
        let held = Lookup::new(own_sql, model[row.of].kind(near), &held, &holders);
        let among = key.is_found_by(&mut sql, held, false);
        whole.or_else(Lookup::new(sql, kind, &cell, &format!("{matching} AND {among}")))
    }
}

/// What to compare with a source's sort key. The database orders text itself.
fn sort_value(field: &Field, value: &Value) -> Value {
    match (field.sort_key, value) {
        (Some(SortKey::Address), Value::Text(text)) => Value::Text(text.to_ascii_lowercase()),
        (Some(SortKey::Rank), _) => sort_keys::of_value(field, value).into_owned(),
        _ => value.clone(),
    }
}

/// Whether it holds of at most one of Varco's own records, as a `contact` or an `account` scope does.
fn holds_of_one(predicate: &Predicate) -> bool {
    match predicate {
        Predicate::IsMyContact => true,
        Predicate::Through(Relation::Inverse(link), member) => !link.many && holds_of_one(member),
        Predicate::All(parts) => parts.iter().any(holds_of_one),
        _ => false,
    }
}
