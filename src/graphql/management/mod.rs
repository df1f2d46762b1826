//! The built-in part of the schema. Doc comments on its types and fields are their descriptions.

pub mod access;
pub mod audit;
mod edits;
pub mod invitations;
pub mod model;
mod permissions;
pub mod providers;
mod role;
pub mod roles;
pub mod sessions;
pub mod sharing;
pub mod site;
mod user;
pub mod users;
