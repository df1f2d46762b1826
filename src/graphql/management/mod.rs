//! The built-in part of the schema. Doc comments on its types and fields are their descriptions.

pub mod access;
pub mod access_keys;
pub mod applications;
pub mod audit;
pub mod credentials;
mod edits;
pub mod environments;
pub mod history;
mod invitation;
pub mod invitations;
pub mod mail;
pub mod model;
mod permissions;
pub mod profile;
mod provider_settings;
pub mod providers;
mod role;
pub mod roles;
pub mod sessions;
pub mod settings;
pub mod sharing;
pub mod site;
mod user;
pub mod users;
pub mod versions;
pub mod workflows;
pub mod workspaces;

/// The answer of a mutation that has nothing else to say.
fn done((): ()) -> Option<bool> {
    Some(true)
}
