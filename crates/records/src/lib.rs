//! Records: their tables, and every way to read and change them under the caller's policy.

pub mod bulk;
pub mod changes;
mod compile;
mod counter;
pub mod duplicates;
pub mod explain;
mod facts;
pub mod files;
pub mod impact;
pub mod live;
mod many_users;
mod members;
pub mod numbers;
pub mod permitted;
pub mod read;
pub mod search;
mod sort_keys;
mod store;
pub mod system;
pub mod tables;
pub mod tools;
pub mod workflows;
pub mod write;

use varco_core::error::{Code, Error};
use varco_site::model::RecordType;

/// The same for a record that does not exist and for one that is hidden.
pub fn not_found(of: &RecordType) -> Error {
    Code::NotFound.error(format!("there is no such {}", of.name))
}
