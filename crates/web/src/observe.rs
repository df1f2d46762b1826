//! What every request gets: an id, a line in the log, a place in the metrics, and cautious headers.

use std::{sync::Arc, time::Instant};

use axum::{
    extract::{Request, State},
    http::{HeaderName, HeaderValue, StatusCode, header},
    middleware::Next,
    response::Response,
};
use tracing::Instrument;
use varco_handle::{
    metrics::{self, Route},
    traces,
};

use crate::admission::Admission;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub async fn each_request(
    State(admission): State<Arc<Admission>>,
    request: Request,
    next: Next,
) -> Response {
    let mut id = uuid::Uuid::encode_buffer();
    let started = Instant::now();
    let id = &*uuid::Uuid::now_v7().hyphenated().encode_lower(&mut id);
    // The path alone: a query string may hold an invitation's code.
    let span = tracing::info_span!("request", %id, method = %request.method(), path = request.uri().path());
    let route = route_of(request.uri().path());
    let traceparent = request.headers().get("traceparent").and_then(|value| value.to_str().ok());
    let traced = traces::Span::of_request(route, request.method().as_str(), id, traceparent);
    let answering = traced.around(admission.run(route, request, next));
    let mut response = answering.instrument(span.clone()).await;
    let status = response.status();
    traced.answered(status.as_u16());
    let elapsed = started.elapsed();
    metrics::request(route, status.as_u16(), elapsed);
    span.in_scope(|| {
        let status = status.as_u16();
        let elapsed_ms = metrics::milliseconds(elapsed);
        tracing::info!(target: "varco::requests", status, elapsed_ms, "answered");
    });

    let headers = response.headers_mut();
    headers.extend(HeaderValue::from_str(id).map(|id| (REQUEST_ID, id)));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    let seconds = match status {
        StatusCode::SERVICE_UNAVAILABLE => "1",
        StatusCode::TOO_MANY_REQUESTS => "60",
        _ => return response,
    };
    headers.entry(header::RETRY_AFTER).or_insert(HeaderValue::from_static(seconds));
    response
}

fn route_of(path: &str) -> Route {
    let path = match path.strip_prefix("/e/") {
        Some(named) => named.split_once('/').map_or("", |(_, rest)| rest),
        None => path.strip_prefix('/').unwrap_or_default(),
    };
    match path.split_once('/').unwrap_or((path, "")) {
        ("graphql", "") => Route::Graphql,
        ("auth", "check") => Route::Check,
        ("auth", file) if file.starts_with("assets/") => Route::Other,
        ("auth" | ".well-known", _) => Route::Auth,
        ("files", "") => Route::Upload,
        ("files", _) => Route::Download,
        ("import", _) => Route::Import,
        ("export", _) | ("audit", "export") => Route::Export,
        ("healthz" | "readyz" | "metrics", "") => Route::Monitoring,
        _ => Route::Other,
    }
}
