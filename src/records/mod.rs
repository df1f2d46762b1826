//! Records: their tables, and every way to read and change them under the caller's policy.

pub(crate) mod bulk;
pub mod changes;
mod compile;
pub mod duplicates;
pub mod explain;
mod facts;
pub mod impact;
pub mod read;
pub(crate) mod store;
pub(crate) mod tables;
pub(crate) mod tools;
pub mod write;

use crate::{
    error::{Code, Error},
    site::model::RecordType,
};

/// The same for a record that does not exist and for one that is hidden.
pub(crate) fn not_found(of: &RecordType) -> Error {
    Code::NotFound.error(format!("there is no such {}", of.name))
}
