//! Asks the policy's predicates about all users at once, for previews and for who reaches a record.
//!
//! Users with the same entitlements get the same predicate, and differ only in their *ids*: those of
//! their user, contact and account, and of the records and accounts that their roles are bound for.
//! The database groups the records by the ids that their scopes lead to. Each user then adds up the
//! groups that lead to theirs. So the number of statements does not grow with the users.

mod bounds;
mod formula;
mod groups;
mod roster;
mod rows;
mod sums;
mod survey;

pub use formula::Formula;
pub use groups::Memo;
pub use roster::{Roster, User};
pub use sums::Test;
pub use survey::{Condition, Survey};
