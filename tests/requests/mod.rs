//! What a GraphQL request may be, and may cost.

mod execution;
mod limits;
mod operation;
mod transport;
mod validation;
