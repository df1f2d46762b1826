//! The routes. Each parses, calls a use case, and renders.

mod admission;
mod advice;
pub mod assets;
mod audit;
mod check;
mod compression;
mod connections;
pub mod cookies;
mod files;
mod graphiql;
mod graphql;
mod lingering;
mod live;
mod monitoring;
mod observe;
mod openid;
mod operations;
mod origins;
pub mod pages;
mod persisted;
mod scim;
mod transfer;
mod visit;

use std::sync::Arc;

use axum::{
    Router,
    extract::DefaultBodyLimit,
    http::StatusCode,
    middleware,
    routing::{any, get},
};
use varco_graphql::Gateway;
use varco_handle::{context::App, error::Code};

pub use advice::warn_of_other_sites;
pub use connections::serve;

#[derive(Clone)]
pub struct Server {
    pub app: Arc<App>,
    pub gateway: Arc<Gateway>,
    admission: Arc<admission::Admission>,
    persisted: Arc<persisted::PersistedQueries>,
    advice: Arc<advice::Advice>,
    scim_rates: Arc<varco_identity::scim::Rates>,
}

/// `more` is served in every environment, as the routes of this crate are.
pub fn router(app: Arc<App>, gateway: Gateway, more: Router<Server>) -> Router {
    let of_environment = Router::new()
        .route("/graphql", get(graphql::handle).post(graphql::handle).options(graphql::preflight))
        .route("/graphiql", get(graphiql::show))
        .route("/audit/export", get(audit::export).post(audit::export).options(graphql::preflight))
        .route("/auth/check", any(check::handle))
        .merge(more)
        .merge(files::routes())
        .merge(openid::routes())
        .merge(pages::routes())
        .merge(scim::routes())
        .merge(transfer::routes(&app.limits.import))
        .merge(monitoring::routes());
    let admission = Arc::new(admission::Admission::new(&app.limits));
    let compressed_files = Arc::new(compression::Files::default());
    Router::new()
        .merge(of_environment.clone())
        .nest("/e/{environment}", of_environment)
        .route("/e/{environment}/", get(pages::home::show))
        .route("/auth/assets/{name}", get(assets::serve))
        .route("/.well-known/webauthn", get(origins::for_passkeys))
        .merge(openid::root_routes())
        .fallback(pages::not_found)
        .layer(DefaultBodyLimit::max(app.limits.max_body_bytes))
        // Within admission, so that a request keeps its place while its answer is compressed.
        .layer(middleware::from_fn_with_state(compressed_files, compression::each_answer))
        .layer(middleware::from_fn_with_state(admission.clone(), observe::each_request))
        .with_state(Server {
            app,
            gateway: Arc::new(gateway),
            admission,
            persisted: Arc::default(),
            advice: Arc::default(),
            scim_rates: Arc::default(),
        })
}

pub fn status(code: Code) -> StatusCode {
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
