//! `/graphql`, as the GraphQL over HTTP specification has it: JSON by POST, and queries by GET too.

use async_graphql::ServerError;
use async_graphql_axum::GraphQLResponse;
use axum::{
    body::{Body, Bytes},
    extract::{FromRequest, Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use axum_extra::extract::CookieJar;

use super::{Server, cookies, origins, status, visit};
use crate::{
    context::Context,
    error::{Code, Error},
    graphql::{Outcome, SessionChange, render_error},
    limits::{self, Limits},
};

const JSON: &str = "application/json; charset=utf-8";
const GRAPHQL_RESPONSE: &str = "application/graphql-response+json; charset=utf-8";

/// An answer with errors and no `data`.
pub(super) struct Refusal(StatusCode, Vec<ServerError>);

impl Refusal {
    pub(super) fn new(status: StatusCode, error: &Error) -> Self {
        Self(status, vec![render_error(error)])
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::new(status(error.code), &error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let advice = match self.0 {
            StatusCode::UNAUTHORIZED => {
                Some((header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\""))
            }
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "POST")),
            _ => None,
        };
        let advice = HeaderMap::from_iter(
            advice.map(|(name, value)| (name, HeaderValue::from_static(value))),
        );
        (self.0, advice, axum::Json(serde_json::json!({ "errors": self.1 }))).into_response()
    }
}

pub async fn preflight(State(server): State<Server>, request: Request) -> Response {
    let (mut parts, _) = request.into_parts();
    match visit::context(&server, &mut parts).await {
        Ok(context) => {
            (StatusCode::NO_CONTENT, origins::cors(&context, &parts.headers)).into_response()
        }
        Err(error) => Refusal::from(error).into_response(),
    }
}

pub async fn handle(State(server): State<Server>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let content_type = [(
        header::CONTENT_TYPE,
        if accepts_graphql_response(&parts.headers) { GRAPHQL_RESPONSE } else { JSON },
    )];
    let context = match visit::context(&server, &mut parts).await {
        Ok(context) => context,
        Err(error) => return (content_type, Refusal::from(error)).into_response(),
    };
    let (cors, mut jar) = (origins::cors(&context, &parts.headers), CookieJar::new());
    let answer = answer(&server, &context, parts, body, &mut jar).await;
    (content_type, cors, jar, answer).into_response()
}

async fn answer(
    server: &Server,
    anonymous: &Context,
    parts: Parts,
    body: Body,
    jar: &mut CookieJar,
) -> Result<GraphQLResponse, Refusal> {
    let is_post = parts.method == Method::POST;
    // A form on another site can post anything but JSON without asking first.
    if is_post && !is_json(&parts.headers) {
        let error = Code::InvalidInput
            .error("the request must have the content type application/json, in UTF-8");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, &error));
    }
    let context = authenticate(anonymous, &parts, jar).await?;
    let wants_cookie = !parts.headers.contains_key(header::ORIGIN)
        || origins::is_allowed(anonymous, &parts.headers);
    let invalid = if accepts_graphql_response(&parts.headers) {
        StatusCode::BAD_REQUEST
    } else {
        StatusCode::OK
    };

    let request = read(Request::from_parts(parts, body), &context.app.limits).await?;
    match server.gateway.execute(context, request, !is_post).await? {
        Outcome::Rejected(errors) => Err(Refusal(invalid, errors)),
        Outcome::NotAQuery => Err(Refusal::new(
            StatusCode::METHOD_NOT_ALLOWED,
            &Code::InvalidInput.error("a mutation must be sent by POST"),
        )),
        Outcome::Executed(response, session_change) => {
            match session_change.filter(|_| wants_cookie) {
                Some(SessionChange::Started { token, expires_at }) => {
                    *jar = CookieJar::new().add(cookies::session(anonymous, token, expires_at))
                }
                Some(SessionChange::Ended) => {
                    *jar = CookieJar::new().add(cookies::no_session(anonymous))
                }
                None => {}
            }
            Ok((*response).into())
        }
    }
}

/// An error if there is an `Authorization` header of another form.
pub(super) fn bearer(headers: &HeaderMap) -> Result<Option<&str>, Error> {
    let Some(authorization) = headers.get(header::AUTHORIZATION) else { return Ok(None) };
    match authorization.to_str().ok().and_then(|text| text.split_once(' ')) {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => Ok(Some(token.trim())),
        _ => Err(Code::Unauthenticated.error("the Authorization header must be `Bearer TOKEN`")),
    }
}

/// Credentials that are there and do not work never fall back to anonymous access.
pub(super) async fn authenticate(
    anonymous: &Context,
    parts: &Parts,
    jar: &mut CookieJar,
) -> Result<Context, Error> {
    if let Some(token) = bearer(&parts.headers)? {
        return anonymous.with_token(token).await;
    }
    let sent = CookieJar::from_headers(&parts.headers);
    let Some(cookie) = sent.get(&cookies::session_name(anonymous)) else {
        return Ok(anonymous.as_anonymous());
    };
    if parts.method != Method::POST || !origins::is_allowed(anonymous, &parts.headers) {
        return Err(Code::Forbidden.error("the session cookie is accepted only with JSON posted from an allowed origin; see `settings.allowedOrigins`"));
    }
    anonymous.with_token(cookie.value()).await.inspect_err(|error| {
        // A page cannot clear the cookie itself, and could otherwise never sign in again.
        if error.code == Code::Unauthenticated {
            *jar = CookieJar::new().add(cookies::no_session(anonymous));
        }
    })
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Code::InvalidInput.error(format!("this is not a GraphQL request: {cause}"))
}

async fn read(request: Request, limits: &Limits) -> Result<async_graphql::Request, Refusal> {
    let parsed = match request.method() == Method::POST {
        true => from_body(request, limits).await?,
        false => from_url(request.uri().query().unwrap_or_default(), limits)?,
    };
    if parsed.query.is_empty() { Err(malformed("`query` is missing").into()) } else { Ok(parsed) }
}

async fn from_body(request: Request, limits: &Limits) -> Result<async_graphql::Request, Refusal> {
    let body = Bytes::from_request(request, &()).await;
    let body = body.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => Refusal::new(
            status,
            &limits::exceeded(limits.max_body_bytes, "bytes in a request body"),
        ),
        _ => malformed(rejection).into(),
    })?;
    // Windows tools put a byte-order mark before JSON that they save.
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body);
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(malformed("the body must be one JSON object").into());
    }
    Ok(from_json(body, limits)?)
}

/// async-graphql's own reader looks for `operation_name`, which no client sends.
fn from_url(parameters: &str, limits: &Limits) -> Result<async_graphql::Request, Error> {
    let mut request = async_graphql::Request::new("");
    for (name, value) in url::form_urlencoded::parse(parameters.as_bytes()) {
        match &*name {
            _ if value.is_empty() => {}
            "query" => request.query = value.into_owned(),
            "operationName" => request.operation_name = Some(value.into_owned()),
            "variables" => request.variables = from_json(value.as_bytes(), limits)?,
            "extensions" => request.extensions = from_json(value.as_bytes(), limits)?,
            _ => {}
        }
    }
    Ok(request)
}

fn from_json<T: serde::de::DeserializeOwned>(json: &[u8], limits: &Limits) -> Result<T, Error> {
    serde_json::from_slice(json).map_err(|cause| match cause.classify() {
        _ if cause.to_string().starts_with("recursion limit") => {
            limits::exceeded(limits.max_nesting, "levels of nesting")
        }
        // Its message would repeat the value, which may hold a password.
        serde_json::error::Category::Data => malformed(
            "`query` and `operationName` must be text, `variables` and `extensions` objects",
        ),
        _ => malformed(cause),
    })
}

/// The parts of a header between commas or semicolons, in lower case.
fn words(headers: &HeaderMap, name: HeaderName) -> Vec<String> {
    let text = headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    text.split([',', ';']).map(|word| word.trim().replace('"', "").to_ascii_lowercase()).collect()
}

fn is_json(headers: &HeaderMap) -> bool {
    let words = words(headers, header::CONTENT_TYPE);
    let is_utf8 = words
        .iter()
        .filter_map(|word| word.strip_prefix("charset="))
        .all(|charset| matches!(charset, "utf-8" | "utf8"));
    words.first().is_some_and(|essence| essence == "application/json") && is_utf8
}

fn accepts_graphql_response(headers: &HeaderMap) -> bool {
    words(headers, header::ACCEPT).iter().any(|word| word == "application/graphql-response+json")
}
