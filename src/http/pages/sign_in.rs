//! Signing in with a password, and signing out.

use askama::Template;
use axum::{
    Form,
    response::{IntoResponse, Response},
};
use serde::Deserialize;

use super::{Frame, ProviderLink, Visitor, sentence};
use crate::{
    auth::{local, sessions},
    error::Error,
    http::cookies,
};

#[derive(Template)]
#[template(path = "sign_in.html")]
struct Page<'a> {
    frame: Frame,
    providers: Vec<ProviderLink>,
    login: &'a str,
    error: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Fields {
    csrf: String,
    login: String,
    password: String,
}

fn page(visitor: &Visitor, login: &str, error: Option<&Error>) -> Response {
    visitor.page(
        &Page {
            frame: visitor.frame(),
            providers: visitor.providers(None),
            login,
            error: error.map(sentence),
        },
        error,
    )
}

pub async fn show(visitor: Visitor) -> Response {
    page(&visitor, "", None)
}

pub async fn submit(visitor: Visitor, Form(fields): Form<Fields>) -> Response {
    let signing_in = async {
        visitor.check_form(&fields.csrf)?;
        local::sign_in(&visitor.context, &fields.login, &fields.password).await
    };
    match signing_in.await {
        Ok(signed_in) => visitor.welcome(signed_in),
        Err(error) => page(&visitor, &fields.login, Some(&error)),
    }
}

pub async fn sign_out(visitor: Visitor, Form(fields): Form<Fields>) -> Response {
    let signing_out = async {
        visitor.check_form(&fields.csrf)?;
        sessions::end(&visitor.context).await
    };
    match signing_out.await {
        Ok(_) => (
            visitor.jar().add(cookies::no_session(&visitor.context)),
            visitor.go_to("/auth/sign-in"),
        )
            .into_response(),
        Err(error) => visitor.failure(&error),
    }
}
