//! The order of a list, and cursors into it.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value as Json;
use varco_core::secrets;
use varco_site::{
    document::FieldType,
    model::{Column, Field, Link, Model, RecordType, Relation, SortKey},
    predicate::{Operator, Predicate},
    source,
    value::Value,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Ascending,
    Descending,
}

/// One thing to sort by.
#[derive(Clone, Debug)]
pub struct Term {
    /// The links that lead to the record with the cell. Where one is empty or hidden, the value is null.
    pub path: Vec<Link>,
    pub column: Column,
    pub direction: Direction,
}

impl Term {
    /// The cell, if it is one of the listed record itself.
    pub fn own_column(&self) -> Option<Column> {
        self.path.is_empty().then_some(self.column)
    }

    /// The type that has the cell, in a list of `of`.
    fn holder<'m>(&self, model: &'m Model, of: &'m RecordType) -> &'m RecordType {
        self.path.last().map_or(of, |link| &model[link.to])
    }

    pub(super) fn kind(&self, model: &Model, of: &RecordType) -> FieldType {
        self.holder(model, of).kind(self.column)
    }

    pub(super) fn to_sql(&self, key: &str, is_nullable: bool) -> String {
        let direction = match (self.direction, is_nullable) {
            (Direction::Ascending, true) => "ASC NULLS FIRST",
            (Direction::Ascending, false) => "ASC",
            (Direction::Descending, true) => "DESC NULLS LAST",
            (Direction::Descending, false) => "DESC",
        };
        format!("{key} {direction}")
    }

    fn is_nullable(&self) -> bool {
        self.own_column().is_none_or(Column::is_nullable)
    }

    /// The records whose path leads to one of which `condition` holds.
    fn leading_to(&self, condition: Predicate) -> Predicate {
        let through = |target, link: &Link| Predicate::through(Relation::Link(*link), target);
        self.path.iter().rev().fold(condition, through)
    }
}

/// A total order: it ends in the id, in the direction of the term before, so that one index gives it.
/// Null sorts lowest.
#[derive(Clone, Debug)]
pub struct Order(Vec<Term>);

impl Order {
    pub fn new(asked: impl IntoIterator<Item = Term>) -> Self {
        let is_id = |term: &Term| term.own_column() == Some(Column::Id);
        let mut terms: Vec<Term> = Vec::new();
        for term in asked {
            let is_same = |other: &Term| other.column == term.column && other.path == term.path;
            if !terms.iter().any(|earlier| is_same(earlier) || is_id(earlier)) {
                terms.push(term);
            }
        }
        if !terms.last().is_some_and(is_id) {
            let direction = terms.last().map_or(Direction::Ascending, |term| term.direction);
            terms.push(Term { path: Vec::new(), column: Column::Id, direction });
        }
        Self(terms)
    }

    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    /// What follows `ORDER BY`, given the expression for each term.
    pub(super) fn to_sql(&self, key: impl Fn(usize, &Term) -> String) -> String {
        let term =
            |(index, term): (usize, &Term)| term.to_sql(&key(index, term), term.is_nullable());
        Vec::from_iter(self.0.iter().enumerate().map(term)).join(", ")
    }

    pub fn reversed(&self) -> Self {
        let reverse = |term: &Term| {
            let direction = match term.direction {
                Direction::Ascending => Direction::Descending,
                Direction::Descending => Direction::Ascending,
            };
            Term { direction, ..term.clone() }
        };
        Self(self.0.iter().map(reverse).collect())
    }

    /// The records that come strictly after `place`. It is a filter like any other, so a forged
    /// cursor learns no more than a filter would.
    pub fn after(&self, place: &[Value]) -> Predicate {
        self.0.iter().zip(place).rev().fold(Predicate::Never, |later_terms, (term, value)| {
            let null = if term.is_nullable() {
                !term.leading_to(Predicate::present(term.column))
            } else {
                Predicate::Never
            };
            let compare = |operator| {
                term.leading_to(Predicate::compare(term.column, operator, value.clone()))
            };
            let (beyond, not_short_of) = match (term.direction, value) {
                (Direction::Ascending, Value::Null) => (!null, Predicate::Always),
                (Direction::Descending, Value::Null) => (Predicate::Never, null),
                (Direction::Ascending, _) => {
                    (compare(Operator::Greater), compare(Operator::AtLeast))
                }
                (Direction::Descending, _) => (
                    Predicate::any([compare(Operator::Less), null.clone()]),
                    Predicate::any([compare(Operator::AtMost), null]),
                ),
            };
            // The first half is a plain bound, which an index can start from.
            not_short_of.and(Predicate::any([beyond, later_terms]))
        })
    }

    /// Holds the record's sort values as the caller saw them, and so nothing hidden.
    pub fn cursor(&self, model: &Model, of: &RecordType, place: &[Value]) -> String {
        let parts: Json = [self.signature(model, of, place).into()]
            .into_iter()
            .chain(place.iter().map(Value::to_json))
            .collect();
        BASE64_URL_SAFE_NO_PAD.encode(parts.to_string())
    }

    pub fn place(
        &self,
        model: &Model,
        of: &RecordType,
        cursor: &str,
    ) -> Result<Vec<Value>, String> {
        let read = || {
            let parts: Vec<Json> =
                serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(cursor).ok()?).ok()?;
            let (signature, values) = parts.split_first()?;
            let place = self.0.iter().zip(values).map(|(term, json)| {
                let kind = term.kind(model, of);
                if of.is_own() {
                    Value::parse(kind, json).ok()
                } else {
                    source::cursor_value(kind, json)
                }
            });
            let place = place.collect::<Option<Vec<_>>>()?;
            let fits =
                values.len() == self.0.len() && *signature == self.signature(model, of, &place);
            fits.then_some(place)
        };
        read().ok_or_else(|| "this is not a cursor of this list in this order".to_owned())
    }

    fn signature(&self, model: &Model, of: &RecordType, place: &[Value]) -> String {
        let mut signature = of.stored_name.clone();
        for (term, value) in self.0.iter().zip(place) {
            signature.push(if term.direction == Direction::Ascending { '+' } else { '-' });
            for link in &term.path {
                signature.push_str(&model.field(*link).stored_name);
                signature.push('.');
            }
            let holder = term.holder(model, of);
            signature.push_str(holder.stored_name_of(term.column));
            if let Column::Field(field) = term.column {
                signature.push_str(&mark_of_order(&holder[field], value));
            }
        }
        signature
    }
}

/// Differs once other values come before `value`. A cursor from before that would skip records, or repeat them.
fn mark_of_order(field: &Field, value: &Value) -> String {
    match field.sort_key {
        None => String::new(),
        Some(SortKey::Directory) => "~directory".to_owned(),
        Some(SortKey::Address) => "~address".to_owned(),
        Some(SortKey::Number) => {
            let prefix = field.numbering.as_ref().map_or("", |numbering| &numbering.prefix);
            format!("~number{prefix}")
        }
        Some(SortKey::Rank) => {
            let rank = value.as_text().and_then(|choice| field.rank(choice));
            let up_to_it = rank.map(|rank| field.choices[..=rank].join(","));
            format!("~{:.8}", secrets::hash(&up_to_it.unwrap_or_default()))
        }
    }
}
