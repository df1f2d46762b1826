//! Finds the environment that a request is for.

use std::net::SocketAddr;

use axum::{
    extract::{ConnectInfo, FromRequestParts, RawPathParams},
    http::request::Parts,
};

use super::Server;
use crate::{
    context::Context,
    error::{Code, Result},
    site::names,
};

/// The anonymous context of a request. Each kind of route renders a failure in its own way.
pub async fn context(server: &Server, parts: &mut Parts) -> Result<Context> {
    let name = path_parameter(parts, "environment").await?;
    let environment = server.app.environment(name.as_deref()).await?;
    let address = parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip());
    Ok(Context::anonymous(server.app.clone(), environment, address))
}

/// An error if it is there and cannot be a name, so that it never falls back to the home environment.
pub async fn path_parameter(parts: &mut Parts, key: &str) -> Result<Option<String>> {
    let unknown = || Code::NotFound.error("there is nothing at this address");
    let parameters = RawPathParams::from_request_parts(parts, &()).await.map_err(|_| unknown())?;
    let found = parameters.iter().find(|(known, _)| *known == key);
    found
        .map(|(_, name)| names::slug(name).map(|()| name.to_owned()).map_err(|_| unknown()))
        .transpose()
}
