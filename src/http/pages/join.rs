//! Becoming a user by a code: an invitation's, or the first administrator's. Opening a link spends nothing.

use askama::Template;
use axum::{
    Form,
    extract::Query,
    response::{IntoResponse, Response},
};
use serde::Deserialize;

use super::{Frame, ProviderLink, Visitor, sentence};
use crate::{
    auth::{local, setup},
    directory::invitations::{self, Offer},
    error::Error,
};

#[derive(Template)]
#[template(path = "join.html")]
struct Page<'a> {
    frame: Frame,
    heading: &'a str,
    route: &'a str,
    code: &'a str,
    email: &'a str,
    min_password_length: u16,
    providers: Vec<ProviderLink>,
    /// Set if the visitor is signed in, and could accept as that user.
    username: Option<&'a str>,
    error: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Fields {
    csrf: String,
    code: String,
    email: String,
    password: String,
    as_signed_in: bool,
}

impl<'a> Page<'a> {
    fn new(
        visitor: &Visitor,
        heading: &'a str,
        route: &'a str,
        fields: &'a Fields,
        error: Option<&Error>,
    ) -> Self {
        Self {
            frame: visitor.frame(),
            heading,
            route,
            code: &fields.code,
            email: &fields.email,
            min_password_length: visitor.context.site().document.settings.min_password_length,
            providers: Vec::new(),
            username: None,
            error: error.map(sentence),
        }
    }
}

async fn invitation_page(visitor: &Visitor, fields: &Fields, error: Option<&Error>) -> Response {
    let offer = match Offer::find(&visitor.context, &fields.code).await {
        Ok(offer) => offer,
        Err(error) => return visitor.failure(&error),
    };
    let me = visitor
        .context
        .caller
        .member
        .as_ref()
        .filter(|me| offer.contact().is_none_or(|contact| contact == me.contact_id));
    let page = Page {
        email: if fields.email.is_empty() {
            offer.mailed_to().unwrap_or_default()
        } else {
            &fields.email
        },
        providers: visitor.providers(Some(&fields.code)),
        username: me.map(|me| me.username.as_str()),
        ..Page::new(visitor, "Accept your invitation", "invitation", fields, error)
    };
    visitor.page(&page, error)
}

pub async fn show_invitation(
    visitor: Visitor,
    Query(Fields { code, .. }): Query<Fields>,
) -> Response {
    invitation_page(&visitor, &Fields { code, ..Fields::default() }, None).await
}

pub async fn submit_invitation(visitor: Visitor, Form(fields): Form<Fields>) -> Response {
    let joining = async {
        visitor.check_form(&fields.csrf)?;
        if fields.as_signed_in {
            return invitations::accept(&visitor.context, &fields.code)
                .await
                .map(|_| visitor.go_to("/").into_response());
        }
        let signed_in =
            local::register(&visitor.context, &fields.email, &fields.password, Some(&fields.code))
                .await?;
        Ok(visitor.welcome(signed_in))
    };
    match joining.await {
        Ok(response) => response,
        Err(error) => invitation_page(&visitor, &fields, Some(&error)).await,
    }
}

async fn setup_page(visitor: &Visitor, fields: &Fields, error: Option<&Error>) -> Response {
    match setup::check(&visitor.context, &fields.code).await {
        Ok(()) => visitor.page(
            &Page::new(visitor, "Create the first administrator", "setup", fields, error),
            error,
        ),
        Err(error) => visitor.failure(&error),
    }
}

pub async fn show_setup(visitor: Visitor, Query(Fields { code, .. }): Query<Fields>) -> Response {
    setup_page(&visitor, &Fields { code, ..Fields::default() }, None).await
}

pub async fn submit_setup(visitor: Visitor, Form(fields): Form<Fields>) -> Response {
    let joining = async {
        visitor.check_form(&fields.csrf)?;
        setup::finish(&visitor.context, &fields.code, &fields.email, &fields.password).await
    };
    match joining.await {
        Ok(signed_in) => visitor.welcome(signed_in),
        Err(error) => setup_page(&visitor, &fields, Some(&error)).await,
    }
}
