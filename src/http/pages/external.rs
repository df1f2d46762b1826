//! To an identity provider, and back.

use std::collections::HashMap;

use axum::{
    Router,
    extract::{Path, Query},
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use serde::Deserialize;

use super::{Visitor, page::Item, words::Phrase};
use crate::{auth::external, http::Server};

pub fn routes() -> Router<Server> {
    Router::new()
        .route("/auth/providers/{provider}/start", get(start))
        .route("/auth/providers/{provider}/callback", get(callback))
}

pub fn buttons(visitor: &Visitor, invitation_code: Option<&str>) -> Vec<Item> {
    let buttons = visitor.context.site().document.providers.iter().map(|(name, spec)| {
        let path = format!("/auth/providers/{name}/start");
        let url = invitation_code.map_or_else(
            || visitor.path(&path),
            |code| visitor.path_with(&path, "invitation", code),
        );
        Item::Button(
            Phrase::with("Continue with {}", spec.label.as_ref().unwrap_or(name)),
            url,
            None,
        )
    });
    buttons.collect()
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
        Ok(progress) => visitor.welcome(progress),
        Err(error) => visitor.failure(&error),
    }
}
