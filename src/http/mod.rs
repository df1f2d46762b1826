//! The routes. Each parses, calls a use case, and renders.

mod assets;
mod audit;
mod check;
pub mod console;
mod cookies;
mod graphiql;
mod graphql;
mod observe;
mod openid;
mod origins;
mod pages;
mod transfer;
mod visit;

use std::sync::Arc;

use axum::{
    Router,
    extract::{DefaultBodyLimit, State},
    http::StatusCode,
    middleware,
    routing::{any, get},
};

use crate::{context::App, error::Code, graphql::Gateway};

#[derive(Clone)]
struct Server {
    app: Arc<App>,
    gateway: Arc<Gateway>,
}

/// Serve it with `ConnectInfo<SocketAddr>`, or failed sign-ins cannot be told apart by address.
pub fn router(app: Arc<App>) -> Router {
    let of_environment = Router::new()
        .route("/graphql", get(graphql::handle).post(graphql::handle).options(graphql::preflight))
        .route("/graphiql", get(graphiql::show))
        .route("/audit/export", get(audit::export).post(audit::export).options(graphql::preflight))
        .route("/auth/check", any(check::handle))
        .merge(console::routes())
        .merge(openid::routes())
        .merge(pages::routes())
        .merge(transfer::routes(&app.limits.import))
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready));
    Router::new()
        .merge(of_environment.clone())
        .nest("/e/{environment}", of_environment)
        .route("/e/{environment}/", get(pages::home::show))
        .route("/assets/{name}", get(assets::serve))
        .fallback(pages::not_found)
        .layer(DefaultBodyLimit::max(app.limits.max_body_bytes))
        .layer(middleware::from_fn(observe::each_request))
        .with_state(Server { app, gateway: Arc::default() })
}

async fn ready(State(server): State<Server>) -> (StatusCode, &'static str) {
    match server.app.environment(None).await.inspect_err(|error| error.log()) {
        Ok(_) => (StatusCode::OK, "ready\n"),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the database is unavailable\n"),
    }
}

fn status(code: Code) -> StatusCode {
    match code {
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::Forbidden => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::InvalidInput | Code::TooComplex => StatusCode::BAD_REQUEST,
        Code::Conflict => StatusCode::CONFLICT,
        Code::RateLimited => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
