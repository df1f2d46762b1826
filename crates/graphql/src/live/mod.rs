//! Live answers: who is waiting for what, and when to ask again.
//!
//! A subscription is a query that is run anew, under the rights of that moment, whenever its
//! [`Watcher`] is woken. The transports in `varco-web` do that, and send the answers that differ.

mod hub;
mod room;
mod seats;

pub use hub::{Hub, Watcher};
pub use seats::{Seat, Seats, Use};
use varco_core::{boxed, context::Context, error::Result};

use crate::{records::subscriptions, request::Operation};

/// Before the answer is read, so that no change can fall between the two.
#[boxed]
pub(crate) async fn follow(
    watcher: &Watcher,
    context: &Context,
    operation: &Operation,
) -> Result<()> {
    // The topics depend on the caller's contact, which may have changed before they were followed.
    loop {
        let interest = subscriptions::interest(context, operation).await?;
        let is_new = watcher.follow(context, interest);
        if !is_new {
            return Ok(());
        }
    }
}
