//! The record types of a site in GraphQL. They exist only at run time, so instead of a resolver for
//! each field, one resolver plans the whole subtree and returns it ready.

pub(super) mod aliases;
mod declarations;
pub(super) mod federation;
mod files;
pub(crate) mod gaps;
mod json;
mod lists;
mod plan;
mod registry;
mod render;
mod resolve;
mod service_types;
pub(super) mod subscriptions;
mod summary;
mod tools;
pub(super) mod writes;

use declarations::Member;
use varco_site::{Site, services::Root};

pub(super) use registry::add_site;
pub use registry::{AccountRef, ContactRef, RecordMutations, RecordQueries};
pub(super) use render::Renderer;
pub use resolve::Batch;
pub(super) use resolve::whole_query;

/// The root fields that the record types, the services and federation bring.
fn roots(site: &Site) -> [(&'static str, Vec<Member>); 2] {
    let model = &site.model;
    let mut queries = declarations::queries(model);
    queries.extend(service_types::root_fields(model, Root::Query));
    queries.extend(federation::queries(site));
    let mut mutations = declarations::mutations(model);
    mutations.extend(service_types::root_fields(model, Root::Mutation));
    [("Query", queries), ("Mutation", mutations)]
}

/// Their names.
pub(super) fn root_fields(site: &Site) -> impl Iterator<Item = String> {
    roots(site).into_iter().flat_map(|(_, members)| members).map(|member| member.name)
}
