//! The hosted pages. They work without JavaScript.

pub mod external;
pub mod home;
pub mod join;
pub mod sign_in;

use askama::Template;
use axum::{
    extract::FromRequestParts,
    http::{StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Redirect, Response},
};
use axum_extra::extract::CookieJar;

use super::{Server, cookies, status, visit};
use crate::{
    auth::sessions::SignedIn,
    context::Context,
    error::{Code, Error, Result},
    secrets,
};

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// Someone in a browser, signed in if their cookie is good.
pub struct Visitor {
    pub context: Context,
    /// Known only to this browser. A new visitor is given one with the answer.
    browser: String,
    is_cross_site: bool,
}

impl FromRequestParts<Server> for Visitor {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Self, Response> {
        Self::read(parts, server).await.map_err(|error| failure(Frame::default(), &error))
    }
}

/// What surrounds every page.
#[derive(Default)]
struct Frame {
    site_name: String,
    prefix: String,
    csrf: String,
}

/// A link that starts an external sign-in.
struct ProviderLink {
    label: String,
    url: String,
}

impl Visitor {
    async fn read(parts: &mut Parts, server: &Server) -> Result<Self> {
        let (anonymous, jar) =
            (visit::context(server, parts).await?, CookieJar::from_headers(&parts.headers));
        let known = jar
            .get(&cookies::browser_name(&anonymous))
            .map(|cookie| cookie.value().to_owned())
            .filter(|value| secrets::is_token(value));
        let context = match jar.get(&cookies::session_name(&anonymous)) {
            Some(cookie) => match anonymous.with_token(cookie.value()).await {
                Err(error) if error.code == Code::Unauthenticated => anonymous,
                signed_in => signed_in?,
            },
            None => anonymous,
        };
        let is_cross_site = parts
            .headers
            .get("sec-fetch-site")
            .is_some_and(|site| site == "cross-site" || site == "same-site");
        Ok(Self { context, browser: known.map_or_else(secrets::token, Ok)?, is_cross_site })
    }

    fn frame(&self) -> Frame {
        let site_name = self.context.site().document.settings.name.clone();
        Frame {
            site_name,
            prefix: self.context.environment.prefix(),
            csrf: secrets::hash(&format!("form {}", self.browser)),
        }
    }

    fn check_form(&self, csrf: &str) -> Result<()> {
        // Hashed once more, so that the time that comparing takes tells nothing.
        match !self.is_cross_site && secrets::hash(csrf) == secrets::hash(&self.frame().csrf) {
            true => Ok(()),
            false => {
                Err(Code::Forbidden
                    .error("the form has expired, or cookies are blocked; try again"))
            }
        }
    }

    fn providers(&self, invitation_code: Option<&str>) -> Vec<ProviderLink> {
        let query = invitation_code.map(|code| {
            url::form_urlencoded::Serializer::new(String::new())
                .append_pair("invitation", code)
                .finish()
        });
        let query = query.map(|query| format!("?{query}")).unwrap_or_default();
        let providers =
            self.context.site().document.providers.iter().map(|(name, spec)| ProviderLink {
                label: spec.label.as_ref().unwrap_or(name).clone(),
                url: format!(
                    "{}/auth/providers/{name}/start{query}",
                    self.context.environment.prefix()
                ),
            });
        providers.collect()
    }

    fn jar(&self) -> CookieJar {
        CookieJar::new().add(cookies::build(
            &self.context,
            cookies::browser_name(&self.context),
            self.browser.clone(),
        ))
    }

    /// `error` is what the page complains of, if anything.
    fn page(&self, page: &impl Template, error: Option<&Error>) -> Response {
        error.inspect(|error| error.log());
        let status = error.map_or(StatusCode::OK, |error| status(error.code));
        (status, self.jar(), [(header::CONTENT_SECURITY_POLICY, POLICY)], html(page))
            .into_response()
    }

    fn failure(&self, error: &Error) -> Response {
        failure(self.frame(), error)
    }

    fn go_to(&self, path: &str) -> Redirect {
        Redirect::to(&format!("{}{path}", self.context.environment.prefix()))
    }

    fn welcome(&self, signed_in: SignedIn) -> Response {
        (
            self.jar().add(cookies::session(&self.context, signed_in.token, signed_in.expires_at)),
            self.go_to("/"),
        )
            .into_response()
    }
}

pub(super) fn html(page: &impl Template) -> Response {
    match page.render() {
        Ok(text) => Html(text).into_response(),
        Err(cause) => {
            Error::internal(cause).log();
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}

/// An error's message as a sentence of its own.
fn sentence(error: &Error) -> String {
    let mut letters = error.message.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

#[derive(Template)]
#[template(path = "failure.html")]
struct Failure {
    frame: Frame,
    message: String,
}

fn failure(frame: Frame, error: &Error) -> Response {
    error.log();
    (
        status(error.code),
        [(header::CONTENT_SECURITY_POLICY, POLICY)],
        html(&Failure { frame, message: sentence(error) }),
    )
        .into_response()
}

pub async fn not_found() -> Response {
    failure(Frame::default(), &Code::NotFound.error("there is nothing at this address"))
}
