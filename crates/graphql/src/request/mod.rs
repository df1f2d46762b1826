//! What stands around async-graphql: validation and limits before it, the specified shape after.
//!
//! Its own parser overflows the stack on deep input and its validator lets mistyped queries through,
//! so it never sees a query's text. It gets a tree with no fragments, variables or directives.

mod aliases;
mod arguments;
mod blame;
mod complete;
mod documents;
pub mod errors;
mod flatten;
mod inputs;
mod json_literals;
mod narrowing;
mod operation;
mod spent;

pub use aliases::Aliases;
pub(super) use complete::complete;
pub use documents::Documents;
pub use operation::{Operation, Selected};
pub use spent::Spent;
