//! Reads on, for a while, the body of a request that was refused early. Many clients send all of it
//! before they look for an answer, and a closed connection would hide the reason from them.

use std::{
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use futures_util::StreamExt;
use hyper::body::{Frame, SizeHint};

const LINGER_FOR: Duration = Duration::from_secs(10);

/// A body whose rest is read and thrown away if it is dropped early.
struct Lingering(Body);

pub fn wrap(body: Body) -> Body {
    Body::new(Lingering(body))
}

pub fn discard(mut rest: BodyDataStream) {
    if let Ok(runtime) = tokio::runtime::Handle::try_current() {
        let reading = async move { while let Some(Ok(_)) = rest.next().await {} };
        runtime.spawn(async { tokio::time::timeout(LINGER_FOR, reading).await });
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if !self.0.is_end_stream() {
            discard(std::mem::take(&mut self.0).into_data_stream());
        }
    }
}

impl HttpBody for Lingering {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = std::task::ready!(Pin::new(&mut self.0).poll_frame(context));
        if !matches!(frame, Some(Ok(_))) {
            self.0 = Body::empty();
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.0.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.0.size_hint()
    }
}
