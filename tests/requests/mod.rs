//! What a GraphQL request may be, and may cost.

mod execution;
mod limits;
mod transport;
mod validation;
