//! One subscription, whatever its transport. It computes an answer only when asked for the next, so a
//! slow reader holds one and no queue.

use std::{sync::Arc, time::Duration};

use async_graphql::{Request as Operation, ServerError, Value};
use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep, sleep_until};
use varco_graphql::{
    Answer, Outcome,
    live::{Seat, Watcher},
    render_error,
};
use varco_handle::{
    boxed,
    context::Context,
    error::{Code, Error, Result},
    limits::{self, Limits},
    metrics,
};

use super::{Credentials, is_passing};
use crate::operations;

/// Changes that come sooner after an answer are merged.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(8);

/// After any but an answer, the subscription is over.
pub enum Event {
    /// As JSON.
    Answer(String),
    Failed(Vec<ServerError>),
    /// The credentials work no longer.
    ShutOut(Error),
}

impl From<Error> for Event {
    fn from(error: Error) -> Self {
        Self::Failed(vec![render_error(&error)])
    }
}

pub struct Subscription {
    credentials: Arc<Credentials>,
    operation: Operation,
    seat: Seat,
    watcher: Watcher,
    /// The hash of the last answer.
    sent: Option<[u8; 32]>,
    rests_until: Instant,
}

impl Subscription {
    pub fn new(
        credentials: Arc<Credentials>,
        context: &Context,
        seat: Seat,
        operation: Operation,
    ) -> Self {
        let watcher = credentials.server.gateway.hub.watch(context);
        Self { credentials, operation, seat, watcher, sent: None, rests_until: Instant::now() }
    }

    /// The first answer at once, and each later one when it differs.
    pub async fn next(&mut self) -> Event {
        loop {
            if self.sent.is_some() {
                self.watcher.woken().await;
                sleep_until(self.rests_until).await;
            }
            let event = self.run_until_answered().await;
            let Event::Answer(answer) = &event else { return event };
            let hash = Some(Sha256::digest(answer).into());
            let differs = std::mem::replace(&mut self.sent, hash) != hash;
            metrics::live_query(differs);
            if differs {
                return event;
            }
        }
    }

    /// A subscription that has begun outlasts an outage of the database.
    async fn run_until_answered(&mut self) -> Event {
        let mut wait = FIRST_RETRY;
        loop {
            match self.run().await {
                Ok(event) => return event,
                Err(error) if error.is_outdated => {}
                Err(error) if is_passing(&error) && self.sent.is_some() => error.log(),
                Err(error) => return error.into(),
            }
            sleep(wait).await;
            wait = LONGEST_RETRY.min(wait * 2);
        }
    }

    #[boxed]
    async fn run(&mut self) -> Result<Event> {
        // The caller is confirmed after the wait, however long that was.
        let _turn = self.seat.turn().await?;
        let started = Instant::now();
        let context = match self.credentials.context().await {
            Err(error) if !is_passing(&error) => return Ok(Event::ShutOut(error)),
            context => context?,
        };
        let server = &self.credentials.server;
        let operation = operations::copy(&self.operation);
        let outcome = server.gateway.execute_watched(&self.watcher, context, operation).await?;
        // A slow query takes at most half of one core.
        self.rests_until = Instant::now() + SHORTEST_PAUSE.max(started.elapsed());
        match outcome {
            Outcome::Executed(response, ..) if response.errors().iter().any(is_outage) => {
                Err(Code::Unavailable.error("the answer could not be read; try again shortly"))
            }
            Outcome::Executed(response, ..) => answer(&response, &server.app.limits),
            Outcome::Rejected(errors) => Ok(Event::Failed(errors)),
            Outcome::NotAQuery | Outcome::Subscription => {
                Err(Error::invalid("query", "this is no subscription"))
            }
        }
    }
}

/// Of the database. A service fails further down, and the rest of the answer is still good.
fn is_outage(error: &ServerError) -> bool {
    if error.path.len() > 1 {
        return false;
    }
    let code = error.extensions.as_ref().and_then(|extensions| extensions.get("code"));
    [Code::Unavailable, Code::Internal].iter().any(|it| code == Some(&Value::from(it.as_str())))
}

pub fn answer(response: &Answer, limits: &Limits) -> Result<Event> {
    let json = response.to_text()?;
    let most = limits.live.max_live_answer_bytes;
    if json.len() > most {
        return Err(limits::exceeded(most, "bytes in one live answer"));
    }
    Ok(Event::Answer(json))
}
