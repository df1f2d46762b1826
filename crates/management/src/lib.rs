//! The built-in part of the schema. Doc comments on its types and fields are their descriptions.

mod access;
mod access_keys;
mod applications;
mod audit;
mod connections;
mod credentials;
mod edits;
mod environments;
mod history;
mod invitation;
mod invitations;
mod mail;
mod model;
mod passwordless;
mod permissions;
mod profile;
mod provider_settings;
mod providers;
mod renames;
mod role;
mod roles;
mod roots;
mod services;
mod sessions;
mod settings;
mod sharing;
mod site;
mod sources;
mod user;
mod users;
mod versions;
mod workflows;
mod workspaces;

use std::sync::Arc;

use varco_graphql::Executable;
use varco_site::Site;

/// The built-in types together with the record types of `site`.
pub fn schema(site: &Arc<Site>) -> Box<dyn Executable> {
    varco_graphql::executable(site, roots::Query::default(), roots::Mutation::default())
}

/// The answer of a mutation that has nothing else to say.
fn done((): ()) -> Option<bool> {
    Some(true)
}
