//! Links, and the two ways in which each can be followed.

use uuid::Uuid;

use super::{Column, FieldId, TypeId};
use crate::{members::Members, predicate::Predicate, value::Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: TypeId,
    pub field: FieldId,
    pub to: TypeId,
    /// It has any number of members, which lie in a table of their own and in no column.
    pub many: bool,
}

impl Link {
    /// The holders in which it leads to one of these records.
    pub fn leading_to(self, ids: impl IntoIterator<Item = Uuid>) -> Predicate {
        if self.many {
            Predicate::through(Relation::Link(self), Predicate::one_of(Column::Id, ids))
        } else {
            Predicate::one_of(Column::Field(self.field), ids)
        }
    }

    /// What to write in a holder, so that it leads to `new`. A many link also loses `old`.
    pub fn redirected(self, old: Option<Uuid>, new: Uuid) -> Value {
        if self.many {
            Members { remove: old.into_iter().collect(), ..Members::adding([new]) }.into()
        } else {
            new.into()
        }
    }
}

/// A way from one record to others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Link(Link),
    Inverse(Link),
}

impl Relation {
    pub fn link(self) -> Link {
        let (Self::Link(link) | Self::Inverse(link)) = self;
        link
    }

    /// Whether it may lead to several records.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Inverse(_)) || self.link().many
    }

    pub fn start(self) -> TypeId {
        match self {
            Self::Link(link) => link.from,
            Self::Inverse(link) => link.to,
        }
    }

    pub fn target(self) -> TypeId {
        match self {
            Self::Link(link) => link.to,
            Self::Inverse(link) => link.from,
        }
    }
}
