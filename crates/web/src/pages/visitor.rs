//! Someone in a browser: their cookies, their language, and where they go next.

use axum::{
    extract::FromRequestParts,
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};
use axum_extra::extract::CookieJar;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize, de::IntoDeserializer};
use url::{Url, form_urlencoded};
use varco_handle::{
    context::Context,
    error::{Code, Error, Result},
    secrets,
};
use varco_identity::{
    auth::{sessions::Progress, steps::Step},
    directory::profiles,
};
use varco_site::{document::Language, urls};

use super::render;
use crate::{Server, cookies, visit};

const CHALLENGE: &str = "challenge";
const LANGUAGE: &str = "language";
const RETURN: &str = "return";
/// The parameters that a change of language keeps.
const NAMING_THE_PAGE: [&str; 5] = ["account", "code", "invitation", "notice", "person"];

/// Signed in if their cookie is good.
pub struct Visitor {
    pub context: Context,
    /// Known only to this browser. A new visitor is given one with the answer.
    pub(super) browser: String,
    cookies: CookieJar,
    query: IndexMap<String, String>,
    is_cross_site: bool,
}

/// What the next page says of the form before it. A link can name only these, so it can put no words on a page.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Notice {
    Saved,
    PasswordChanged,
    Confirmed,
    ConfirmationSent,
    ResetSent,
    InvitationSent,
}

impl Notice {
    pub fn words(self) -> &'static str {
        match self {
            Self::Saved => "Your change is saved.",
            Self::PasswordChanged => "Your password has been changed.",
            Self::Confirmed => "Your address is confirmed.",
            Self::ConfirmationSent => "We have sent you a link that confirms your address.",
            Self::InvitationSent => "The invitation is on its way.",
            Self::ResetSent => {
                "If there is such an account, we have sent it a link that resets its password."
            }
        }
    }
}

impl FromRequestParts<Server> for Visitor {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Self, Response> {
        let visitor =
            Self::read(parts, server).await.map_err(|error| render::bare_failure(&error))?;
        if visitor.query.get(RETURN).is_some_and(|url| visitor.allowed_return(url).is_none()) {
            Err(visitor.failure(&Error::invalid(
                RETURN,
                "this link would send you on to a site that is not allowed",
            )))
        } else {
            Ok(visitor)
        }
    }
}

impl Visitor {
    async fn read(parts: &mut Parts, server: &Server) -> Result<Self> {
        let anonymous = visit::context(server, parts).await?;
        let jar = CookieJar::from_headers(&parts.headers);
        let known =
            jar.get(&cookies::browser_name(&anonymous)).map(|cookie| cookie.value().to_owned());
        let context = visit::by_cookie(anonymous, &jar).await?;
        let mut visitor = Self {
            context,
            browser: known
                .filter(|value| secrets::is_token(value))
                .map_or_else(secrets::token, Ok)?,
            cookies: jar,
            query: form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes())
                .into_owned()
                .collect(),
            is_cross_site: parts
                .headers
                .get("sec-fetch-site")
                .is_some_and(|site| site == "cross-site" || site == "same-site"),
        };
        visitor.context.language = visitor.language().await?;
        Ok(visitor)
    }

    /// The one that they have picked, or else their profile's, or else their browser's.
    async fn language(&self) -> Result<Language> {
        let of_profile = match &self.context.caller.member {
            Some(me) => profiles::language(&self.context, me.id).await?,
            None => None,
        };
        let [picked, remembered] =
            [self.parameter(LANGUAGE), self.cookie(LANGUAGE).unwrap_or_default()]
                .map(Language::from_tag);
        let wanted = [picked, remembered, of_profile, Some(self.context.language)];
        Ok(self.context.settings().branding.language(wanted.into_iter().flatten()))
    }

    /// Of the query string; empty if it is not there.
    pub(super) fn parameter(&self, name: &str) -> &str {
        self.query.get(name).map_or("", String::as_str)
    }

    pub(super) fn cookie(&self, stem: &str) -> Option<&str> {
        self.cookies.get(&cookies::of_environment(&self.context, stem)).map(|cookie| cookie.value())
    }

    pub(super) fn challenge(&self) -> Option<&str> {
        self.cookie(CHALLENGE)
    }

    /// Where they go once they are signed in.
    pub(super) fn return_url(&self) -> Option<Url> {
        self.allowed_return(self.query.get(RETURN).map(String::as_str).or(self.cookie(RETURN))?)
    }

    pub(super) fn notice(&self) -> Option<Notice> {
        let name: serde::de::value::StrDeserializer<serde::de::value::Error> =
            self.parameter("notice").into_deserializer();
        Notice::deserialize(name).ok()
    }

    pub(super) fn path(&self, path: &str) -> String {
        format!("{}{path}", self.context.environment.prefix())
    }

    pub(super) fn path_with(&self, path: &str, name: &str, value: &str) -> String {
        format!(
            "{}?{}",
            self.path(path),
            form_urlencoded::Serializer::new(String::new()).append_pair(name, value).finish()
        )
    }

    pub(super) fn here_in(&self, language: Language) -> String {
        let kept = self.query.iter().filter(|(name, _)| NAMING_THE_PAGE.contains(&name.as_str()));
        format!(
            "?{}",
            form_urlencoded::Serializer::new(String::new())
                .extend_pairs(kept)
                .append_pair(LANGUAGE, &language.to_string())
                .finish()
        )
    }

    pub fn csrf(&self) -> String {
        secrets::hash(&format!("form {}", self.browser))
    }

    pub fn check_form(&self, csrf: &str) -> Result<()> {
        // Hashed once more, so that the time that comparing takes tells nothing.
        if !self.is_cross_site && secrets::hash(csrf) == secrets::hash(&self.csrf()) {
            Ok(())
        } else {
            Err(Code::Forbidden.error("the form has expired, or cookies are blocked; try again"))
        }
    }

    /// What every answer sets.
    pub fn jar(&self) -> CookieJar {
        let context = &self.context;
        let language = Language::from_tag(self.parameter(LANGUAGE))
            .map(|language| (LANGUAGE, language.to_string()));
        let return_url =
            self.allowed_return(self.parameter(RETURN)).map(|url| (RETURN, url.to_string()));
        let asked = language
            .into_iter()
            .chain(return_url)
            .map(|(stem, value)| (cookies::of_environment(context, stem), value));
        let all = asked.chain([(cookies::browser_name(context), self.browser.clone())]);
        all.fold(CookieJar::new(), |jar, (name, value)| {
            jar.add(cookies::build(context, name, value))
        })
    }

    /// So that the language in the profile counts again.
    pub(super) fn jar_without_language(&self) -> CookieJar {
        self.jar().add(cookies::removal(&self.context, LANGUAGE))
    }

    fn allowed_return(&self, url: &str) -> Option<Url> {
        urls::allowed_return(url, &self.context.app.public_url, self.context.settings())
    }

    /// The site's landing URL for an action, or else `path`.
    pub(super) fn landing(
        &self,
        setting: &Option<String>,
        path: &str,
        notice: Option<Notice>,
    ) -> String {
        let url = setting
            .as_ref()
            .and_then(|url| urls::destination(url, &self.context.app.public_url).ok());
        match (url, serde_json::json!(notice).as_str()) {
            (Some(url), _) => url.into(),
            (None, Some(notice)) => self.path_with(path, "notice", notice),
            (None, None) => self.path(path),
        }
    }

    pub(super) fn go_to(&self, path: &str, notice: Option<Notice>) -> Response {
        self.redirect(&self.landing(&None, path, notice))
    }

    /// To the sign-in page, and from there to `path`.
    pub(super) fn sign_in_for(&self, path: &str) -> Response {
        self.redirect(&self.path_with("/auth/sign-in", RETURN, &self.path(path)))
    }

    pub(super) fn redirect(&self, url: &str) -> Response {
        (self.jar(), Redirect::to(url)).into_response()
    }

    /// The cookies for a sign-in that has come this far, and where it goes on.
    pub(super) fn next(&self, progress: Progress) -> (CookieJar, String) {
        let context = &self.context;
        let landing = &self.context.settings().landing;
        match progress {
            Progress::SignedIn(signed_in) => {
                let asked =
                    self.cookie(RETURN).and_then(|url| self.allowed_return(url)).map(String::from);
                let setting = if signed_in.is_first && landing.register.is_some() {
                    &landing.register
                } else {
                    &landing.sign_in
                };
                let spent =
                    [CHALLENGE, RETURN].into_iter().filter(|stem| self.cookie(stem).is_some());
                let jar =
                    spent.fold(self.jar(), |jar, stem| jar.add(cookies::removal(context, stem)));
                (
                    jar.add(cookies::session(context, signed_in.token, signed_in.expires_at)),
                    asked.unwrap_or_else(|| self.landing(setting, "/", None)),
                )
            }
            Progress::Challenged(challenge) => {
                let url = match challenge.step {
                    Step::ConfirmEmail => {
                        self.landing(&None, "/auth/sent", Some(Notice::ConfirmationSent))
                    }
                    _ => self.path("/auth/continue"),
                };
                (
                    self.jar().add(cookies::build(
                        context,
                        cookies::of_environment(context, CHALLENGE),
                        challenge.token,
                    )),
                    url,
                )
            }
        }
    }

    /// To `path` of this server, after any challenge.
    pub(super) fn welcome_to(&self, progress: Progress, path: &str) -> Response {
        let is_signed_in = matches!(progress, Progress::SignedIn(_));
        let (jar, next) = self.next(progress);
        let later = cookies::build(
            &self.context,
            cookies::of_environment(&self.context, RETURN),
            path.to_owned(),
        );
        if is_signed_in { (jar, Redirect::to(path)) } else { (jar.add(later), Redirect::to(&next)) }
            .into_response()
    }

    pub(super) fn welcome(&self, progress: Progress) -> Response {
        let (jar, url) = self.next(progress);
        (jar, Redirect::to(&url)).into_response()
    }
}
