//! Which live answers a change can bear on.
//!
//! An answer follows some *topics*, such as "the tickets whose company is Acme". A change concerns
//! each topic that its record was in before, or is in now. A topic too many only costs a query, and
//! what the caller gets is always read under their policy.

mod concern;
mod interest;
pub mod log;

pub(crate) use concern::former_cells;
pub use concern::{Concern, concerns};
pub use interest::{Interest, Planner};
use varco_site::{
    model::{Column, RecordType, TypeId},
    source::Reference,
    value::Value,
};

/// The way from the records of a type, through links, to a cell. Without columns it is the type alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trail {
    pub of: TypeId,
    pub columns: Vec<Column>,
}

/// The records whose trail ends in this value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Topic {
    pub trail: Trail,
    pub value: Value,
}

impl Topic {
    fn every(of: TypeId) -> Self {
        Self { trail: Trail { of, columns: Vec::new() }, value: Value::Null }
    }
}

/// Whether trails may pass it. The log keeps what these cells held before a change.
pub(crate) fn is_traced(of: &RecordType, column: Column) -> bool {
    match column {
        _ if !of.is_own() => false,
        Column::Field(field) if of[field].reference != Reference::Own => false,
        Column::Id | Column::Workspace | Column::OwnerUser | Column::OwnerGroup => true,
        Column::Field(field) => of[field].single_link().is_some(),
        _ => false,
    }
}

/// The type that a trail comes to through a link's column.
fn linked_type(of: &RecordType, column: Column) -> Option<TypeId> {
    let Column::Field(field) = column else { return None };
    of[field].single_link().filter(|_| is_traced(of, column)).map(|link| link.to)
}
