//! To an identity provider, and back.

use std::collections::HashMap;

use axum::{
    extract::{Path, Query},
    response::{IntoResponse, Redirect, Response},
};
use serde::Deserialize;

use super::Visitor;
use crate::auth::external;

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
