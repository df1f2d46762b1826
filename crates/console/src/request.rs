//! One request of the console: who asks, for which screen, and with which values.

use axum::{
    extract::{FromRequest, FromRequestParts, Request},
    http::Method,
    response::{IntoResponse, Redirect, Response},
};
use axum_extra::extract::CookieJar;
use chrono_tz::Tz;
use url::form_urlencoded;
use varco_handle::{
    context::{Context, Identity},
    error::{Code, Result},
    limits,
};
use varco_web::{Server, cookies, pages::Visitor};

use crate::screens::Screen;

/// The parameter by which a page knows that the form before it went through.
pub const SAVED: &str = "saved";
/// The console's script keeps the browser's time zone in it.
const ZONE_COOKIE: &str = "varco_zone";

/// Of a query string or a form. A name may come more than once.
#[derive(Default)]
pub struct Values(pub Vec<(String, String)>);

impl Values {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(form_urlencoded::parse(encoded).into_owned().collect())
    }

    pub fn pairs(&self) -> Vec<(&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
    }

    /// Empty if it is not there.
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    pub fn filled(&self, name: &str) -> Option<&str> {
        Some(self.get(name).trim()).filter(|value| !value.is_empty())
    }

    /// Browsers send each line break as two characters.
    pub fn all(&self, name: &str) -> Vec<String> {
        let named = self.0.iter().filter(|(known, value)| known == name && !value.is_empty());
        named.map(|(_, value)| value.replace("\r\n", "\n")).collect()
    }
}

pub struct Console {
    pub server: Server,
    pub visitor: Visitor,
    pub screen: &'static Screen,
    pub query: Values,
    pub is_post: bool,
    /// Known to come from a page of the console in this browser.
    pub posted: Values,
    /// In which times are shown and typed.
    pub zone: Tz,
}

impl std::ops::Deref for Console {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.visitor.context
    }
}

impl Console {
    /// Sends whoever is not signed in to do that first.
    pub async fn enter(
        server: Server,
        screen: &'static Screen,
        request: Request,
    ) -> Result<Self, Box<Response>> {
        let (mut parts, body) = request.into_parts();
        let visitor = Visitor::from_request_parts(&mut parts, &server).await?;
        let query = Values::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let is_post = parts.method == Method::POST;
        let jar = CookieJar::from_headers(&parts.headers);
        let zone = jar.get(ZONE_COOKIE).and_then(|cookie| cookie.value().parse().ok());
        let zone = zone.unwrap_or(Tz::UTC);
        let mut console =
            Self { server, visitor, screen, query, is_post, posted: Values::default(), zone };
        if let Err(error) = console.admit_guest(&jar).await {
            return Err(console.failure(&error).into());
        }
        if !console.caller.entitlements.signed_in {
            let back = encode(&[("return", &console.here(&[]))]);
            let sign_in = format!("{}/auth/sign-in{back}", console.environment.prefix());
            return Err(Redirect::to(&sign_in).into_response().into());
        }
        if is_post && let Err(error) = console.read_form(Request::from_parts(parts, body)).await {
            return Err(console.failure(&error).into());
        }
        Ok(console)
    }

    /// The hosted pages know no guests, who have no account there.
    async fn admit_guest(&mut self, jar: &CookieJar) -> Result<()> {
        let cookie = jar.get(&cookies::session_name(self));
        if let Some(cookie) = cookie.filter(|_| !self.caller.entitlements.signed_in) {
            match self.with_token(cookie.value()).await {
                Ok(guest) if matches!(guest.caller.identity, Identity::Guest { .. }) => {
                    self.visitor.context = guest;
                }
                Err(error) if error.code != Code::Unauthenticated => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    async fn read_form(&mut self, request: Request) -> Result<()> {
        let body = axum::body::Bytes::from_request(request, &()).await.map_err(|_| {
            limits::exceeded(self.app.limits.max_body_bytes, "bytes in a request body")
        })?;
        let posted = Values::parse(&body);
        self.visitor.check_form(posted.get("csrf"))?;
        // The browser may have moved to another zone since the form was drawn.
        self.zone = posted.get("zone").parse().unwrap_or(self.zone);
        self.posted = posted;
        Ok(())
    }

    /// Of a screen of the console.
    pub fn link(&self, path: &str, parameters: &[(&str, &str)]) -> String {
        format!("{}/admin{path}{}", self.environment.prefix(), encode(parameters))
    }

    /// Of a screen about one thing.
    pub fn link_to(&self, path: &str, name: &str) -> String {
        self.link(path, &[("name", name)])
    }

    /// This screen, with some parameters replaced.
    pub fn here(&self, changed: &[(&str, &str)]) -> String {
        let all = self.query.pairs().into_iter();
        let kept = all
            .filter(|(name, _)| *name != SAVED && !changed.iter().any(|(other, _)| other == name));
        self.link(self.screen.path, &Vec::from_iter(kept.chain(changed.iter().copied())))
    }
}

/// A query string with its question mark, and without the empty values.
pub fn encode(parameters: &[(&str, &str)]) -> String {
    let filled = parameters.iter().filter(|(_, value)| !value.is_empty());
    match form_urlencoded::Serializer::new(String::new()).extend_pairs(filled).finish() {
        query if query.is_empty() => query,
        query => format!("?{query}"),
    }
}
