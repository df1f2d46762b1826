//! How many sockets and subscriptions each caller has, and whose query runs next.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::{Semaphore, SemaphorePermit};
use varco_core::{
    context::Context,
    error::{Code, Error, Result},
    metrics::{Ongoing, Shortage},
    network,
};
use varco_ids::UserId;

/// So that a change which wakes thousands leaves connections for requests.
const QUERIES_AT_ONCE: usize = 6;
const QUERIES_OF_A_CALLER: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Use {
    Socket,
    Subscription,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Who {
    User(UserId),
    Stranger(Option<String>),
}

pub struct Seats {
    state: Mutex<State>,
    turns: Semaphore,
}

#[derive(Default)]
struct State {
    parties: HashMap<(Who, Use), Party>,
    subscriptions: u32,
}

struct Party {
    seats: u32,
    turns: Arc<Semaphore>,
}

/// Counts against its caller until it is dropped.
pub struct Seat {
    seats: Arc<Seats>,
    party: (Who, Use),
    turns: Arc<Semaphore>,
    _counted: Ongoing,
}

impl Default for Seats {
    fn default() -> Self {
        Self { state: Mutex::default(), turns: Semaphore::new(QUERIES_AT_ONCE) }
    }
}

impl Seats {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(self: &Arc<Self>, context: &Context, purpose: Use) -> Result<Seat> {
        let caller = &context.caller;
        let user = caller.member.as_ref().map(|member| member.id);
        let user = user.or_else(|| caller.session().map(|session| session.user_id));
        let stranger = || Who::Stranger(context.address.map(network::subscriber));
        let key = (user.map_or_else(stranger, Who::User), purpose);
        let limits = &context.app.limits.live;

        let mut state = self.state();
        if purpose == Use::Subscription && state.subscriptions >= limits.max_subscriptions {
            return Err(Shortage::Subscriptions.refusal());
        }
        let most = limits.max_caller_subscriptions;
        if state.parties.get(&key).map_or(0, |party| party.seats) >= most {
            let what = if purpose == Use::Socket { "sockets" } else { "subscriptions" };
            return Err(
                Code::RateLimited.error(format!("one caller may have {most} {what} at once"))
            );
        }
        state.subscriptions += u32::from(purpose == Use::Subscription);
        let party = state.parties.entry(key.clone()).or_insert_with(|| Party {
            seats: 0,
            turns: Arc::new(Semaphore::new(QUERIES_OF_A_CALLER)),
        });
        party.seats += 1;
        let _counted = match purpose {
            Use::Socket => Ongoing::socket(),
            Use::Subscription => Ongoing::subscription(),
        };
        Ok(Seat { seats: self.clone(), party: key, turns: party.turns.clone(), _counted })
    }
}

impl Seat {
    /// The caller's own queue comes first, so that it is not ahead of the others.
    pub async fn turn(&self) -> Result<[SemaphorePermit<'_>; 2]> {
        let of_caller = self.turns.acquire().await.map_err(Error::internal)?;
        Ok([of_caller, self.seats.turns.acquire().await.map_err(Error::internal)?])
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut state = self.seats.state();
        state.subscriptions -= u32::from(self.party.1 == Use::Subscription);
        let Some(party) = state.parties.get_mut(&self.party) else { return };
        party.seats -= 1;
        if party.seats == 0 {
            state.parties.remove(&self.party);
        }
    }
}
