//! What every request gets: an id, a line in the log, and cautious headers.

use std::time::Instant;

use axum::{
    extract::Request,
    http::{HeaderValue, header},
    middleware::Next,
    response::Response,
};
use tracing::Instrument;

pub async fn each_request(request: Request, next: Next) -> Response {
    let (id, started) = (uuid::Uuid::now_v7().to_string(), Instant::now());
    // The path alone: a query string may hold an invitation's code.
    let span = tracing::info_span!("request", %id, method = %request.method(), path = request.uri().path());
    let mut response = next.run(request).instrument(span.clone()).await;
    span.in_scope(|| tracing::info!(status = response.status().as_u16(), elapsed = ?started.elapsed(), "answered"));

    let headers = response.headers_mut();
    headers.extend(
        HeaderValue::try_from(id).map(|id| (header::HeaderName::from_static("x-request-id"), id)),
    );
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}
