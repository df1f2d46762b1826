//! To an identity provider, and back.

use std::collections::HashMap;

use axum::{
    Router,
    extract::{Path, Query},
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use serde::Deserialize;

use super::Visitor;
use crate::{auth::external, http::Server};

pub fn routes() -> Router<Server> {
    Router::new()
        .route("/auth/providers/{provider}/start", get(start))
        .route("/auth/providers/{provider}/callback", get(callback))
}

#[derive(Deserialize)]
pub struct Named {
    provider: String,
}

pub async fn start(
    visitor: Visitor,
    Path(Named { provider }): Path<Named>,
    Query(query): Query<HashMap<String, String>>,
) -> Response {
    match external::begin(
        &visitor.context,
        &provider,
        &visitor.browser,
        query.get("invitation").map(String::as_str),
    )
    .await
    {
        Ok(url) => (visitor.jar(), Redirect::to(&url)).into_response(),
        Err(error) => visitor.failure(&error),
    }
}

pub async fn callback(
    visitor: Visitor,
    Path(Named { provider }): Path<Named>,
    Query(reply): Query<HashMap<String, String>>,
) -> Response {
    match external::finish(&visitor.context, &provider, &visitor.browser, &reply).await {
        Ok(signed_in) => visitor.welcome(signed_in),
        Err(error) => visitor.failure(&error),
    }
}
