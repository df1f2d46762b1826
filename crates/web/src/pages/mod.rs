//! The hosted pages. They work without JavaScript, but for passkeys.

mod account;
mod applications;
mod challenge;
mod external;
pub mod home;
mod join;
mod mailed;
mod page;
mod passwordless;
mod provider_logout;
mod render;
mod sign_in;
mod team;
mod theme;
mod visitor;
mod words;

use axum::{
    Router,
    response::Response,
    routing::{get, post},
};
use varco_handle::error::Code;

use crate::Server;

pub use render::{form_policy, html};
pub use theme::rules as theme_rules;
pub use visitor::Visitor;

pub fn routes() -> Router<Server> {
    Router::new()
        .route("/", get(home::show))
        .route("/auth/sign-in", get(sign_in::show).post(sign_in::submit))
        .route("/auth/sign-out", post(sign_in::sign_out))
        .route("/auth/continue", get(challenge::show).post(challenge::submit))
        .route("/auth/register", get(join::show_register).post(join::submit_register))
        .route("/auth/invitation", get(join::show_invitation).post(join::submit_invitation))
        .route("/auth/setup", get(join::show_setup).post(join::submit_setup))
        .route("/auth/sent", get(mailed::show_sent))
        .route("/auth/forgot", get(mailed::show_forgot).post(mailed::submit_forgot))
        .route("/auth/reset", get(mailed::show_reset).post(mailed::submit_reset))
        .route("/auth/confirm", get(mailed::show_confirm).post(mailed::submit_confirm))
        .route("/auth/theme.css", get(theme::style_sheet))
        .merge(account::routes())
        .merge(applications::routes())
        .merge(external::routes())
        .merge(passwordless::routes())
        .merge(provider_logout::routes())
        .merge(team::routes())
}

pub async fn not_found() -> Response {
    render::bare_failure(&Code::NotFound.error("there is nothing at this address"))
}
