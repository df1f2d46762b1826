//! Bounds the work in hand. A request gets its place only once its body is here, so that slow
//! senders cannot take the places of others.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes, HttpBody},
    extract::Request,
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, SemaphorePermit};
use varco_handle::{
    boxed,
    error::{Code, Error, Result},
    limits::Limits,
    metrics::{Ongoing, Route, Shortage},
};

use crate::{graphql::Refusal, lingering};

/// Bodies up to this size are bounded by the number of connections, and never wait for large ones.
const SMALL_BODY_BYTES: usize = 16 << 10;
/// How many bodies of the greatest size fit in memory at once.
const LARGEST_BODIES: usize = 32;
/// The same for answers that their clients have yet to read.
const SMALL_ANSWER_BYTES: u64 = 128 << 10;
const LARGEST_ANSWERS: usize = 4;

pub struct Admission {
    places: Semaphore,
    body_bytes: Semaphore,
    max_body_bytes: usize,
    answer_bytes: Arc<Semaphore>,
    max_answer_bytes: usize,
    client_wait: Duration,
}

/// Takes up its room until the last byte has been sent, or the connection ends.
struct Unsent {
    answer: Bytes,
    _room: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Unsent {
    fn as_ref(&self) -> &[u8] {
        &self.answer
    }
}

impl Admission {
    pub fn new(limits: &Limits) -> Self {
        let room = |permits: usize| Semaphore::new(permits.min(Semaphore::MAX_PERMITS));
        Self {
            places: room(limits.max_requests as usize),
            body_bytes: room(limits.max_body_bytes.max(1 << 20).saturating_mul(LARGEST_BODIES)),
            max_body_bytes: limits.max_body_bytes,
            answer_bytes: room(limits.max_answer_bytes.saturating_mul(LARGEST_ANSWERS)).into(),
            max_answer_bytes: limits.max_answer_bytes,
            client_wait: limits.client_wait(),
        }
    }

    #[boxed]
    pub async fn run(&self, route: Route, mut request: Request, next: Next) -> Response {
        // A busy server is not a dead one, and must stay in sight.
        if route == Route::Monitoring {
            return next.run(request).await;
        }
        let mut bytes_held = None;
        // An import or an upload goes to disk, under limits of its own.
        if matches!(route, Route::Import | Route::Upload) {
            request = request.map(lingering::wrap);
        } else if !request.body().is_end_stream() {
            let receiving = self.receive(std::mem::take(request.body_mut()), &mut bytes_held);
            let received = tokio::time::timeout(self.client_wait, receiving).await;
            match received.unwrap_or_else(|_| Err(self.too_slow())) {
                Ok(body) => *request.body_mut() = body.into(),
                Err(refusal) => return ([(header::CONNECTION, "close")], refusal).into_response(),
            }
        }
        let _place = match self.place() {
            Ok(place) => place,
            Err(error) => return Refusal::from(error).into_response(),
        };
        let mut response = next.run(request).await;
        if route == Route::Graphql && response.body().size_hint().lower() > SMALL_ANSWER_BYTES {
            match self.hold(std::mem::take(response.body_mut())).await {
                Ok(answer) => *response.body_mut() = answer.into(),
                Err(error) => return Refusal::from(error).into_response(),
            }
        }
        response
    }

    /// For a request, or an operation of a socket. It counts until it is dropped.
    pub fn place(&self) -> Result<(SemaphorePermit<'_>, Ongoing)> {
        let place = self.places.try_acquire().map_err(|_| Shortage::Requests.refusal())?;
        Ok((place, Ongoing::request()))
    }

    async fn hold(&self, answer: Body) -> Result<Bytes> {
        let answer = axum::body::to_bytes(answer, usize::MAX).await.map_err(Error::internal)?;
        let bytes = u32::try_from(answer.len().min(self.max_answer_bytes)).unwrap_or(u32::MAX);
        let room = self.answer_bytes.clone().try_acquire_many_owned(bytes);
        let _room = room.map_err(|_| Shortage::Answers.refusal())?;
        Ok(Bytes::from_owner(Unsent { answer, _room }))
    }

    /// Stops once it is over the limit, which each route then refuses in its own way.
    async fn receive<'a>(
        &'a self,
        body: Body,
        held: &mut Option<SemaphorePermit<'a>>,
    ) -> Result<Vec<u8>, Refusal> {
        let mut pieces = body.into_data_stream();
        let mut received = Vec::new();
        while received.len() <= self.max_body_bytes
            && let Some(piece) = pieces.next().await
        {
            let piece =
                piece.map_err(|_| Code::InvalidInput.error("the request body is broken"))?;
            if received.len() + piece.len() > SMALL_BODY_BYTES {
                let bytes = u32::try_from(piece.len()).unwrap_or(u32::MAX);
                let more = self.body_bytes.try_acquire_many(bytes);
                let more = more.map_err(|_| Shortage::Bodies.refusal())?;
                match held {
                    Some(held) => held.merge(more),
                    None => *held = Some(more),
                }
            }
            received.extend_from_slice(&piece);
        }
        if received.len() > self.max_body_bytes {
            lingering::discard(pieces);
        }
        Ok(received)
    }

    fn too_slow(&self) -> Refusal {
        let error = varco_handle::limits::exceeded(
            self.client_wait.as_millis() as usize,
            "milliseconds for its body to arrive",
        );
        Refusal::new(StatusCode::REQUEST_TIMEOUT, &error)
    }
}
