//! Conditions on a record. Filters and scopes both become these, and one compiler makes them SQL.

use std::sync::Arc;

use crate::{
    model::{Column, Relation},
    organisation::UserSet,
    value::Value,
};

/// True or false for each record, never unknown.
#[derive(Clone, Debug, PartialEq)]
pub enum Predicate {
    Always,
    Never,
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    Not(Box<Predicate>),
    /// False where the cell is null.
    Compare(Column, Comparison),
    /// Some record that the relation leads to matches.
    Through(Relation, Box<Predicate>),
    /// The caller stays a symbol, so that one statement can ask about many users.
    IsMyContact,
    OwnedByMe,
    OwnedBy(Arc<UserSet>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Comparison {
    Present,
    Is(Operator, Value),
    In(Vec<Value>),
    Contains(String),
    StartsWith(String),
    /// Of a `search` field: one of its [words](crate::text::words) begins with this one.
    HasWord(String),
}

impl Comparison {
    /// Those that it tests for equality.
    pub fn equal_values(&self) -> &[Value] {
        match self {
            Self::Is(Operator::Equal, value) => std::slice::from_ref(value),
            Self::In(values) => values,
            _ => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Equal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Predicate {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, Self::Always, Self::Never, Self::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, Self::Never, Self::Always, Self::Any)
    }

    fn join(
        parts: impl IntoIterator<Item = Self>,
        neutral: Self,
        decisive: Self,
        wrap: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            if part == decisive {
                return decisive;
            } else if part != neutral && !kept.contains(&part) {
                kept.push(part);
            }
        }
        if kept.len() > 1 { wrap(kept) } else { kept.pop().unwrap_or(neutral) }
    }

    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    pub fn through(relation: Relation, target: Self) -> Self {
        match target {
            Self::Never => Self::Never,
            target => Self::Through(relation, Box::new(target)),
        }
    }

    pub fn compare(column: Column, operator: Operator, value: Value) -> Self {
        match value {
            Value::Null => Self::Never,
            value => Self::Compare(column, Comparison::Is(operator, value)),
        }
    }

    pub fn equals(column: Column, value: impl Into<Value>) -> Self {
        Self::compare(column, Operator::Equal, value.into())
    }

    pub fn one_of(column: Column, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        let mut values: Vec<_> =
            values.into_iter().map(Into::into).filter(|value| *value != Value::Null).collect();
        match values.len() {
            0 | 1 => Self::equals(column, values.pop()),
            _ => Self::Compare(column, Comparison::In(values)),
        }
    }

    pub fn present(column: Column) -> Self {
        Self::Compare(column, Comparison::Present)
    }

    /// Its simple conditions, on this record and on those that it leads to.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Not(inner) | Self::Through(_, inner) => inner.leaves(),
            leaf => vec![leaf],
        }
    }

    /// The relations that it follows from this record, each with its condition on the other end.
    pub fn steps(&self) -> Vec<(Relation, &Self)> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::steps).collect(),
            Self::Not(inner) => inner.steps(),
            Self::Through(relation, inner) => vec![(*relation, &**inner)],
            _ => Vec::new(),
        }
    }

    pub fn owned_by(users: Arc<UserSet>) -> Self {
        if users.is_empty() { Self::Never } else { Self::OwnedBy(users) }
    }
}

impl std::ops::Not for Predicate {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Always => Self::Never,
            Self::Never => Self::Always,
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}
