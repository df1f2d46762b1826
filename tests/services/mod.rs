//! GraphQL services and federation, as far as they need no other server. `tests/e2e/protocol` has the rest.

mod authority;
mod changes;
mod federation;
mod mistakes;
mod refusals;
mod sources;

const SITE: &str = include_str!("site.yaml");
