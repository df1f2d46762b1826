//! "My account": what a user can change about themselves.

mod identities;
mod passkeys;
mod profile;
mod second_factor;

use axum::{Router, response::Response, routing::get};
use varco_handle::error::{Error, Result};
use varco_identity::{
    auth::{confirmation, credentials, history},
    directory::{Password, UserView},
};

use super::{
    Visitor,
    page::{Fields, Form, HostedPage, Input, Item},
    sign_in,
    visitor::Notice,
    words::Phrase,
};
use crate::Server;

const PATH: &str = "/auth/account";
const SESSIONS_SHOWN: u64 = 50;

pub fn routes() -> Router<Server> {
    Router::new()
        .route(PATH, get(show).post(submit))
        .route(profile::PATH, get(profile::show).post(profile::submit))
        .route(second_factor::PATH, get(second_factor::show).post(second_factor::submit))
        .merge(identities::routes())
        .merge(passkeys::routes())
}

impl Visitor {
    /// Sends a visitor who is not signed in to do that first.
    fn show_to_user(&self, page: Result<HostedPage>, error: Option<&Error>) -> Response {
        match self.context.caller.member {
            Some(_) => self.show_or_fail(page, error),
            None => self.sign_in_for(PATH),
        }
    }
}

async fn page(visitor: &Visitor) -> Result<HostedPage> {
    let context = &visitor.context;
    let form = || Form::to(visitor.path(PATH));
    let user = UserView::me(context)?;
    let address = user.email().await?;
    let password = user.password().await?;
    let team = super::team::button(visitor).await?;
    let mut page = HostedPage::new("My account")
        .items([Item::Facts(vec![("Username".into(), Phrase::verbatim(user.username()))])])
        .items(
            context
                .settings()
                .store_profiles
                .then(|| Item::Button("Edit profile".into(), visitor.path(profile::PATH), None)),
        )
        .items(team)
        .items(super::external::renewal_button(visitor, PATH))
        .form(sign_in::sign_out_form(visitor))
        .link("Home", visitor.path("/"));

    let state = if user.is_email_confirmed().await? {
        "This address is confirmed."
    } else {
        "This address is not confirmed."
    };
    let email = Input {
        hint: address.is_some().then(|| state.into()),
        ..Input::email(address.unwrap_or_default())
    };
    page = page
        .section("Email address")
        .form(form().input(email).button("Confirm or change address", "email").plain());

    if password != Password::Removed && credentials::is_offered(context).await? {
        let current = (password == Password::Set).then(|| {
            Input::new("current_password", "Current password", "password", "current-password")
        });
        let change = form().input(current).input(Input::new_password(context, "New password"));
        page = page.section("Password").form(change.button("Change password", "password").plain());
    }
    page = passkeys::add_to(page, visitor).await?;
    page = identities::add_to(page, visitor, &user).await?;
    page = page.section("Second factor").items(second_factor::items(visitor).await?);
    Ok(page.section("Sessions").items([sessions(visitor).await?]))
}

async fn sessions(visitor: &Visitor) -> Result<Item> {
    let context = &visitor.context;
    let row = |session: history::Session| {
        let end = if context.caller.session().is_some_and(|current| current.id == session.id) {
            Item::Hint("This session".into())
        } else {
            Item::Form(
                Form::to(visitor.path(PATH))
                    .hidden("id", session.id)
                    .button("End", "endSession")
                    .plain(),
            )
        };
        let since = session.created_at.format("%Y-%m-%d %H:%M").to_string();
        vec![
            Item::Text(Phrase::verbatim(since)),
            Item::Text(Phrase::verbatim(session.address.unwrap_or_default())),
            end,
        ]
    };
    let rows = history::list(context, None, history::Listed::Live, None, SESSIONS_SHOWN)
        .await?
        .into_iter()
        .map(row)
        .collect();
    Ok(Item::Table { columns: vec!["Since (UTC)".into(), "From".into(), "Action".into()], rows })
}

async fn show(visitor: Visitor) -> Response {
    visitor.show_to_user(page(&visitor).await, None)
}

async fn submit(visitor: Visitor, axum::Form(fields): axum::Form<Fields>) -> Response {
    let context = &visitor.context;
    let changing = async {
        visitor.check_form(&fields.csrf)?;
        match fields.deed.as_str() {
            "email" => confirmation::request(context, &fields.email)
                .await
                .map(|()| Notice::ConfirmationSent),
            "password" => {
                credentials::change(context, Some(&fields.current_password), &fields.password)
                    .await
                    .map(|()| Notice::PasswordChanged)
            }
            "endSession" => history::end(context, &fields.id).await.map(|()| Notice::Saved),
            _ => {
                Err(Error::invalid("do", "the form has expired, or cookies are blocked; try again"))
            }
        }
    };
    match changing.await {
        Ok(notice) => visitor.go_to(PATH, Some(notice)),
        Err(error) => visitor.show_to_user(page(&visitor).await, Some(&error)),
    }
}
