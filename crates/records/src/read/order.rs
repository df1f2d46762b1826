//! The order of a list, and cursors into it.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value as Json;
use varco_core::secrets;
use varco_site::{
    model::{Column, Field, RecordType, SortKey},
    predicate::{Operator, Predicate},
    value::Value,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Ascending,
    Descending,
}

/// A total order: it ends in the id, in the direction of the term before, so that one index gives it.
/// Null sorts lowest.
#[derive(Clone, Debug)]
pub struct Order(Vec<(Column, Direction)>);

impl Order {
    pub fn new(asked: impl IntoIterator<Item = (Column, Direction)>) -> Self {
        let mut terms: Vec<(Column, Direction)> = Vec::new();
        for (column, direction) in asked {
            if terms.iter().all(|(earlier, _)| *earlier != column && *earlier != Column::Id) {
                terms.push((column, direction));
            }
        }
        match terms.last() {
            Some((Column::Id, _)) => {}
            last => terms.push((Column::Id, last.map_or(Direction::Ascending, |term| term.1))),
        }
        Self(terms)
    }

    pub fn terms(&self) -> &[(Column, Direction)] {
        &self.0
    }

    /// What follows `ORDER BY`, given the expression for each term.
    pub(super) fn to_sql(&self, key: impl Fn(usize, Column) -> String) -> String {
        let term = |(index, &(column, direction)): (usize, &(Column, Direction))| {
            let direction = match (direction, column.is_nullable()) {
                (Direction::Ascending, true) => "ASC NULLS FIRST",
                (Direction::Ascending, false) => "ASC",
                (Direction::Descending, true) => "DESC NULLS LAST",
                (Direction::Descending, false) => "DESC",
            };
            format!("{} {direction}", key(index, column))
        };
        Vec::from_iter(self.0.iter().enumerate().map(term)).join(", ")
    }

    pub fn reversed(&self) -> Self {
        let reverse = |direction| {
            if direction == Direction::Ascending {
                Direction::Descending
            } else {
                Direction::Ascending
            }
        };
        Self(self.0.iter().map(|(column, direction)| (*column, reverse(*direction))).collect())
    }

    /// The records that come strictly after `place`. It is a filter like any other, so a forged
    /// cursor learns no more than a filter would.
    pub fn after(&self, place: &[Value]) -> Predicate {
        self.0.iter().zip(place).rev().fold(
            Predicate::Never,
            |later_terms, (&(column, direction), value)| {
                let null = if column.is_nullable() {
                    !Predicate::present(column)
                } else {
                    Predicate::Never
                };
                let compare = |operator| Predicate::compare(column, operator, value.clone());
                let (beyond, not_short_of) = match (direction, value) {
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
            },
        )
    }

    /// Holds the record's sort values as the caller saw them, and so nothing hidden.
    pub fn cursor(&self, of: &RecordType, place: &[Value]) -> String {
        let parts: Json = [self.signature(of, place).into()]
            .into_iter()
            .chain(place.iter().map(Value::to_json))
            .collect();
        BASE64_URL_SAFE_NO_PAD.encode(parts.to_string())
    }

    pub fn place(&self, of: &RecordType, cursor: &str) -> Result<Vec<Value>, String> {
        let read = || {
            let parts: Vec<Json> =
                serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(cursor).ok()?).ok()?;
            let (signature, values) = parts.split_first()?;
            let place = self
                .0
                .iter()
                .zip(values)
                .map(|((column, _), json)| Value::parse(of.kind(*column), json).ok());
            let place = place.collect::<Option<Vec<_>>>()?;
            let fits = values.len() == self.0.len() && *signature == self.signature(of, &place);
            fits.then_some(place)
        };
        read().ok_or_else(|| "this is not a cursor of this list in this order".to_owned())
    }

    fn signature(&self, of: &RecordType, place: &[Value]) -> String {
        let mut signature = of.stored_name.clone();
        for (&(column, direction), value) in self.0.iter().zip(place) {
            signature.push(if direction == Direction::Ascending { '+' } else { '-' });
            signature.push_str(of.stored_name_of(column));
            if let Column::Field(field) = column {
                signature.push_str(&mark_of_order(&of[field], value));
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
