//! What a caller may do: the site and their entitlements go in, a predicate comes out. No I/O.
//!
//! This is the one decision point. Reads, writes, `explain` and previews all ask a [`Policy`].

mod accounts;
mod actions;
mod calls;
mod creation;
mod entitlements;
mod grants;
mod pages;
mod permitted;
mod read_access;
mod reasons;
mod uploads;
mod widening;

pub use accounts::Acting;
pub use actions::Recipient;
pub use calls::{Admitted, HeldCall};
pub use creation::Creation;
pub use entitlements::{Entitlements, Member};
pub use grants::Grant;
pub use pages::PageUse;
pub use permitted::Permitted;
pub use read_access::ReadAccess;
pub use reasons::{Candidate, Way};
pub use widening::Widening;

use crate::Site;

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    pub site: &'a Site,
    pub entitlements: &'a Entitlements,
}
