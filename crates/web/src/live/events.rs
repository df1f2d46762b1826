//! GraphQL over server-sent events, with a connection for each operation.

use std::{convert::Infallible, sync::Arc};

use async_graphql::{Request as Operation, ServerError};
use axum::{
    body::Body,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use serde_json::json;
use tokio::time::timeout;
use varco_graphql::{live::Use, render_error};
use varco_handle::{context::Context, error::Result};

use super::{
    Credentials, PING_EVERY,
    subscription::{Event, Subscription},
};
use crate::connections::Stay;

pub const CONTENT_TYPE: &str = "text/event-stream";
/// Browsers drop an event without `data`.
const COMPLETE: &str = "event: complete\ndata:\n\n";
const PING: &str = ":\n\n";

fn next(json: &str) -> String {
    format!("event: next\ndata: {json}\n\n")
}

/// The whole stream of an operation that has one answer.
pub fn only(json: &str) -> String {
    next(json) + COMPLETE
}

/// Clients show the errors in a stream, and not those that come with an HTTP status.
pub fn refusal(errors: &[ServerError]) -> String {
    only(&json!({ "errors": errors }).to_string())
}

/// At a shutdown the stream ends without `complete`, so that the client comes back.
pub fn stream(
    credentials: Credentials,
    context: &Context,
    stay: Stay,
    operation: Operation,
) -> Result<Response> {
    let seat = credentials.server.gateway.seats.take(context, Use::Subscription)?;
    let subscription = Subscription::new(Arc::new(credentials), context, seat, operation);
    let events = stream::unfold(Some(subscription), async |subscription| {
        let mut subscription = subscription?;
        Some(match subscription.next().await {
            Event::Answer(json) => (next(&json), Some(subscription)),
            Event::Failed(errors) => (refusal(&errors), None),
            Event::ShutOut(error) => (refusal(&[render_error(&error)]), None),
        })
    });
    let with_pings = stream::unfold(events.boxed(), async |mut events| {
        let text =
            timeout(PING_EVERY, events.next()).await.unwrap_or_else(|_| Some(PING.into()))?;
        Some((Ok::<_, Infallible>(text), events))
    });
    let body = Body::from_stream(with_pings.take_until(async move { stay.shutdown().await }));
    // Keeps nginx from holding the events back.
    Ok(([("x-accel-buffering", "no")], body).into_response())
}
