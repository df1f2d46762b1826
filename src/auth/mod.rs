//! Proving who is calling: passwords, external providers, and the sessions that they start.

pub mod external;
pub mod local;
mod lockout;
pub(crate) mod passwords;
pub mod providers;
pub mod sessions;
pub mod setup;
mod tickets;
pub(crate) mod vault;
