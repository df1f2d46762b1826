//! One operation of a socket.

use std::sync::Arc;

use async_graphql::Request as Operation;
use tokio::sync::mpsc;
use varco_graphql::{Allowed, Outcome, Spent, live::Use};
use varco_handle::{
    boxed,
    error::{Error, Result},
};

use crate::{
    connections::Stay,
    live::{
        Credentials,
        subscription::{self, Event, Subscription},
    },
    operations,
};

/// What the task of an operation tells its socket.
pub enum Report {
    Event(Event),
    Complete,
    /// By a shutdown. The client is not told, so that it subscribes again elsewhere.
    Interrupted,
}

pub struct Reporter {
    pub id: String,
    pub number: u64,
    pub sender: mpsc::Sender<Box<(String, u64, Report)>>,
}

impl Reporter {
    /// Waits until the socket has taken the report before.
    async fn tell(&self, report: Report) {
        self.sender.send(Box::new((self.id.clone(), self.number, report))).await.ok();
    }
}

/// In a task of its own, so that a socket which is slow to take answers holds no turn or connection.
pub async fn operate(
    credentials: Arc<Credentials>,
    stay: Arc<Stay>,
    operation: Operation,
    reporter: Reporter,
) {
    let mut subscription = match begin(credentials, operation, &reporter).await {
        Ok(Some(subscription)) => subscription,
        Ok(None) => return,
        Err(error) => return reporter.tell(Report::Event(error.into())).await,
    };
    loop {
        let report = tokio::select! {
            event = subscription.next() => Report::Event(event),
            () = stay.shutdown() => Report::Interrupted,
        };
        let goes_on = matches!(report, Report::Event(Event::Answer(_)));
        reporter.tell(report).await;
        if !goes_on {
            return;
        }
    }
}

/// Answers anything but a subscription, and then gives None.
#[boxed]
async fn begin(
    credentials: Arc<Credentials>,
    operation: Operation,
    reporter: &Reporter,
) -> Result<Option<Box<Subscription>>> {
    let server = &credentials.server;
    let context = credentials.context().await?;
    let seat = server.gateway.seats.take(&context, Use::Subscription)?;
    let spent = &mut Spent::default();
    let copy = operations::copy(&operation);
    let allowed = Allowed::QueriesAndMutations;
    // Not held while the answer waits for a slow client.
    let place = server.admission.place()?;
    let outcome = server.gateway.execute_within(spent, context.detached(), copy, allowed).await?;
    drop(place);
    match outcome {
        Outcome::Executed(response, ..) => {
            let answer = subscription::answer(&response, &server.app.limits)?;
            drop(response);
            reporter.tell(Report::Event(answer)).await;
            reporter.tell(Report::Complete).await;
        }
        Outcome::Rejected(errors) => reporter.tell(Report::Event(Event::Failed(errors))).await,
        Outcome::NotAQuery => return Err(Error::internal("a mutation was refused on a socket")),
        Outcome::Subscription => {
            return Ok(Some(Box::new(Subscription::new(credentials, &context, seat, operation))));
        }
    }
    Ok(None)
}
