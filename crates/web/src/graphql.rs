//! `/graphql`, as the GraphQL over HTTP specification has it: JSON by POST, and queries by GET too.
//! Beyond it, batches and persisted queries as Apollo Client and urql send them.

use async_graphql::{Request as Operation, ServerError};
use async_graphql_axum::GraphQLResponse;
use axum::{
    Extension, Json,
    body::Body,
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use axum_extra::extract::CookieJar;
use varco_graphql::{Allowed, Answer, Content, Outcome, SessionChange, Spent, render_error};
use varco_handle::{
    boxed,
    context::Context,
    error::{Code, Error},
};

use crate::{
    Server,
    compression::Compressible,
    connections::Stay,
    cookies,
    live::{Credentials, events, socket},
    operations::{self, Operations, malformed},
    origins,
    persisted::{self, Lookup},
    status, visit,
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
        (self.0, advice, Json(serde_json::json!({ "errors": self.1 }))).into_response()
    }
}

pub async fn preflight(State(server): State<Server>, request: Request) -> Response {
    let (mut parts, _) = request.into_parts();
    match visit::context(&server, &mut parts).await {
        Ok(context) => {
            // A preflight never has credentials, so it shows only whether the origin may call.
            if !origins::may_call(&context, &parts.headers) {
                server.advice.on_request(&context, &parts.headers);
            }
            (StatusCode::NO_CONTENT, origins::cors(&context, &parts.headers)).into_response()
        }
        Err(error) => Refusal::from(error).into_response(),
    }
}

#[boxed]
pub async fn handle(State(server): State<Server>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let content_type = if accepts(&parts.headers, "application/graphql-response+json") {
        GRAPHQL_RESPONSE
    } else {
        JSON
    };
    let anonymous = match visit::context(&server, &mut parts).await {
        Ok(context) => context,
        Err(error) => return typed(content_type, Refusal::from(error)),
    };
    if socket::is_asked_for(&parts.headers) {
        let credentials = Credentials::new(&server, &anonymous, &parts.headers);
        let accepted = socket::accept(credentials, &mut parts).await;
        return accepted.map_err(Refusal::from).into_response();
    }
    server.advice.on_request(&anonymous, &parts.headers);
    let cors = origins::cors(&anonymous, &parts.headers);
    let mut exchange = Exchange {
        server,
        anonymous,
        parts,
        content_type,
        jar: CookieJar::new(),
        spent: Spent::default(),
    };
    let answer = exchange.answer(body).await;
    (cors, exchange.jar, typed(exchange.content_type, answer)).into_response()
}

fn typed(content_type: &'static str, answer: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, content_type)], answer).into_response()
}

/// One HTTP request, and what its answer has gathered so far.
struct Exchange {
    server: Server,
    anonymous: Context,
    parts: Parts,
    content_type: &'static str,
    jar: CookieJar,
    spent: Spent,
}

enum Ran {
    Answered(Answer, Content),
    /// It is valid, and has not run yet.
    Subscription(Box<Operation>),
}

fn needs_a_stream() -> Refusal {
    let message = "a subscription needs a WebSocket, or a request of its own with `Accept: text/event-stream`";
    Error::invalid("query", message).into()
}

fn marked(content: Content, answer: impl IntoResponse) -> Response {
    let mark = (content == Content::RecordsOrSchema).then_some(Extension(Compressible::Answer));
    (mark, answer).into_response()
}

fn body_of(answer: Answer) -> Result<Response, Error> {
    Ok(match answer.into_response() {
        Ok(response) => GraphQLResponse::from(response).into_response(),
        Err(answer) => Body::from(answer.to_bytes()?).into_response(),
    })
}

/// The answer to one operation of a batch.
fn entry(outcome: Result<Ran, Refusal>) -> Result<String, Error> {
    let Refusal(_, errors) = match outcome {
        Ok(Ran::Answered(answer, _)) => return answer.to_text(),
        Ok(Ran::Subscription(_)) => needs_a_stream(),
        Err(refusal) => refusal,
    };
    Ok(serde_json::json!({ "errors": errors }).to_string())
}

impl Exchange {
    async fn answer(&mut self, body: Body) -> Result<Response, Refusal> {
        // A form on another site can post anything but JSON without asking first.
        if self.parts.method == Method::POST && !is_json(&self.parts.headers) {
            let error = Code::InvalidInput
                .error("the request must have the content type application/json, in UTF-8");
            return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, &error));
        }
        let request = Request::from_parts(self.parts.clone(), body);
        let operations = operations::read(request, &self.anonymous.app.limits).await;
        // With the newer type, Apollo's batch link would look for its list in a refusal too.
        if matches!(operations, Ok(Operations::Batch(_))) {
            self.content_type = JSON;
        }
        let context = identify(&self.anonymous, &self.parts.headers, &mut self.jar).await?;
        Ok(match operations? {
            Operations::One(operation) if accepts(&self.parts.headers, events::CONTENT_TYPE) => {
                self.answer_or_stream(context, *operation).await?
            }
            Operations::One(operation) => match self.run(context, *operation).await? {
                Ran::Answered(answer, content) => marked(content, body_of(answer)?),
                Ran::Subscription(_) => return Err(needs_a_stream()),
            },
            Operations::Batch(operations) => self.run_batch(context, operations).await?,
        })
    }

    /// urql accepts events with every request, and gets JSON for all but a subscription.
    #[boxed]
    async fn answer_or_stream(
        &mut self,
        context: Context,
        operation: Operation,
    ) -> Result<Response, Refusal> {
        let wants_only_events = words(&self.parts.headers, header::ACCEPT).len() == 1;
        let stream = match self.run(context.detached(), operation).await {
            Ok(Ran::Subscription(operation)) => {
                let credentials = Credentials::new(&self.server, &context, &self.parts.headers);
                let stream =
                    events::stream(credentials, &context, Stay::of(&self.parts)?, *operation);
                stream.unwrap_or_else(|error| {
                    events::refusal(&[render_error(&error)]).into_response()
                })
            }
            Ok(Ran::Answered(answer, _)) if wants_only_events => {
                events::only(&answer.to_text()?).into_response()
            }
            Err(Refusal(StatusCode::OK, errors)) if wants_only_events => {
                events::refusal(&errors).into_response()
            }
            Ok(Ran::Answered(answer, content)) => return Ok(marked(content, body_of(answer)?)),
            Err(refusal) => return Err(refusal),
        };
        self.content_type = events::CONTENT_TYPE;
        Ok(stream)
    }

    /// In order, each operation seeing what those before it have changed.
    async fn run_batch(
        &mut self,
        context: Context,
        operations: Vec<Operation>,
    ) -> Result<Response, Error> {
        let mut of_the_first = Some(context);
        let mut entries = Vec::new();
        let mut content = Content::RecordsOrSchema;
        for operation in operations {
            let context = match of_the_first.take() {
                Some(context) => Ok(context),
                None => self.identify_again().await,
            };
            let answer = match context {
                Ok(context) => self.run(context, operation).await,
                Err(error) => Err(error.into()),
            };
            if !matches!(answer, Ok(Ran::Answered(_, Content::RecordsOrSchema))) {
                content = Content::MayHoldSecret;
            }
            entries.push(entry(answer)?);
        }
        Ok(marked(content, format!("[{}]", entries.join(","))))
    }

    /// The session, its roles or the site may have changed since the request began.
    async fn identify_again(&mut self) -> Result<Context, Error> {
        let anonymous = visit::context(&self.server, &mut self.parts).await?;
        // A failure must not clear the cookie that an earlier operation has just set.
        identify(&anonymous, &self.parts.headers, &mut CookieJar::new()).await
    }

    async fn run(&mut self, context: Context, mut operation: Operation) -> Result<Ran, Refusal> {
        let to_store = match self.server.persisted.look_up(&context, &mut operation)? {
            Lookup::Ready => None,
            Lookup::New(query) => Some(query),
            Lookup::NotFound => {
                // It is a step of the protocol, but the newer type allows no 200 without data.
                self.content_type = JSON;
                return Err(Refusal(StatusCode::OK, vec![persisted::not_found()]));
            }
        };
        if operation.query.is_empty() {
            return Err(malformed("`query` is missing").into());
        }
        let allowed = if self.parts.method == Method::POST {
            Allowed::QueriesAndMutations
        } else {
            Allowed::Queries
        };
        match self.execute(context, &operation, allowed).await? {
            Outcome::Rejected(errors) if self.content_type == GRAPHQL_RESPONSE => {
                Err(Refusal(StatusCode::BAD_REQUEST, errors))
            }
            Outcome::Rejected(errors) => Err(Refusal(StatusCode::OK, errors)),
            Outcome::NotAQuery => Err(Refusal::new(
                StatusCode::METHOD_NOT_ALLOWED,
                &Code::InvalidInput.error("a mutation must be sent by POST"),
            )),
            Outcome::Executed(response, session_change, content) => {
                if let Some(query) = to_store {
                    self.server.persisted.store(query);
                }
                if let Some(change) = session_change {
                    self.follow_with_cookie(change);
                }
                Ok(Ran::Answered(response, content))
            }
            Outcome::Subscription => {
                if let Some(query) = to_store {
                    self.server.persisted.store(query);
                }
                Ok(Ran::Subscription(Box::new(operation)))
            }
        }
    }

    /// Once more if a change of the site overtakes it.
    async fn execute(
        &mut self,
        context: Context,
        operation: &Operation,
        allowed: Allowed,
    ) -> Result<Outcome, Error> {
        let first = operations::copy(operation);
        let gateway = &self.server.gateway;
        match gateway.execute_within(&mut self.spent, context, first, allowed).await {
            Err(error) if error.is_outdated => {
                let context = self.identify_again().await?;
                self.spent = Spent::default();
                let again = operations::copy(operation);
                self.server.gateway.execute_within(&mut self.spent, context, again, allowed).await
            }
            outcome => outcome,
        }
    }

    fn follow_with_cookie(&mut self, change: SessionChange) {
        let headers = &self.parts.headers;
        if headers.contains_key(header::ORIGIN) && !origins::is_allowed(&self.anonymous, headers) {
            return;
        }
        self.jar = CookieJar::new().add(match change {
            SessionChange::Started { token, expires_at } => {
                cookies::session(&self.anonymous, token, expires_at)
            }
            SessionChange::Ended => cookies::no_session(&self.anonymous),
        });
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

/// The caller of an import or an export. Those take the cookie only by POST, so that no link starts one.
pub(super) async fn authenticate(
    anonymous: &Context,
    parts: &Parts,
    jar: &mut CookieJar,
) -> Result<Context, Error> {
    let by_cookie = bearer(&parts.headers)?.is_none()
        && CookieJar::from_headers(&parts.headers).get(&cookies::session_name(anonymous)).is_some();
    if by_cookie && parts.method != Method::POST {
        return Err(Code::Forbidden.error("this route accepts the session cookie only by POST"));
    }
    identify(anonymous, &parts.headers, jar).await
}

/// Credentials that are there and do not work never fall back to anonymous access.
pub(super) async fn identify(
    anonymous: &Context,
    headers: &HeaderMap,
    jar: &mut CookieJar,
) -> Result<Context, Error> {
    if let Some(token) = bearer(headers)? {
        return anonymous.with_token(token).await;
    }
    let sent = CookieJar::from_headers(headers);
    let Some(cookie) = sent.get(&cookies::session_name(anonymous)) else {
        return Ok(anonymous.as_anonymous());
    };
    if !origins::is_allowed(anonymous, headers) {
        return Err(Code::Forbidden.error(
            "the session cookie is accepted only from a page of this server or of an allowed origin; see `settings.allowedOrigins`",
        ));
    }
    anonymous.with_token(cookie.value()).await.inspect_err(|error| {
        // A page cannot clear the cookie itself, and could otherwise never sign in again.
        if error.code == Code::Unauthenticated {
            *jar = CookieJar::new().add(cookies::no_session(anonymous));
        }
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

fn accepts(headers: &HeaderMap, media_type: &str) -> bool {
    words(headers, header::ACCEPT).iter().any(|word| word == media_type)
}
