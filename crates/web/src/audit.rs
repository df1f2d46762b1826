//! `/audit/export`.

use axum::{
    Extension,
    body::Body,
    extract::{Request, State},
    http::{header, request::Parts},
    response::{IntoResponse, Response},
};
use axum_extra::extract::CookieJar;
use clap::ValueEnum;
use futures_util::{StreamExt, stream};
use varco_handle::{
    audit::{
        Kind,
        export::{Export, Format},
        trail::{self, Filter},
    },
    boxed,
    context::Context,
    error::{Blame, Error, Result},
};
use varco_site::unknown_word;

use crate::{
    Server,
    compression::Compressible,
    graphql::{Refusal, authenticate},
    origins, visit,
};

#[boxed]
pub async fn export(State(server): State<Server>, request: Request) -> Result<Response, Refusal> {
    let (mut parts, _) = request.into_parts();
    let anonymous = visit::context(&server, &mut parts).await?;
    let mut jar = CookieJar::new();
    let answer =
        async { file(authenticate(&anonymous, &parts, &mut jar).await?, &parts).await }.await;
    Ok((origins::cors(&anonymous, &parts.headers), jar, answer.map_err(Refusal::from))
        .into_response())
}

/// As GraphQL's `AuditEventKind` spells it.
fn kind(name: &str) -> Result<Kind> {
    match name {
        "CHANGE" => Ok(Kind::Change),
        "READ" => Ok(Kind::Read),
        "SIGN_IN" => Ok(Kind::SignIn),
        _ => Err(Error::invalid("kind", "`kind` must be CHANGE, READ or SIGN_IN")),
    }
}

async fn file(context: Context, parts: &Parts) -> Result<Response> {
    let mut filter = Filter::default();
    let mut format = Format::default();
    for (name, value) in
        url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned()
    {
        let time = || trail::instant(&value).map(Some).blame(&name);
        match name.as_str() {
            "format" => {
                format = Format::from_str(&value, true)
                    .map_err(|_| Error::invalid(name, "`format` must be csv or jsonl"))?
            }
            "kind" => filter.kind = Some(kind(&value)?),
            "since" => filter.since = time()?,
            "until" => filter.until = time()?,
            "username" => filter.username = Some(value),
            "action" => filter.action = Some(value),
            "target" => filter.target = Some(value),
            _ => {
                return Err(unknown_word(
                    "parameter",
                    &name,
                    ["format", "kind", "since", "until", "username", "action", "target"],
                ))
                .blame(&name);
            }
        }
    }
    let mut export = Export::start(context, filter, format).await?;
    // Before the status is sent, so that a failure can still be one.
    let first = export.next().await?;
    let rest = stream::try_unfold(export, async |mut export| {
        Ok::<_, Error>(export.next().await.inspect_err(Error::log)?.map(|piece| (piece, export)))
    });
    let (content_type, disposition) = match format {
        Format::Csv => ("text/csv; charset=utf-8", "attachment; filename=\"audit.csv\""),
        Format::Jsonl => {
            ("application/jsonl; charset=utf-8", "attachment; filename=\"audit.jsonl\"")
        }
    };
    let headers =
        [(header::CONTENT_TYPE, content_type), (header::CONTENT_DISPOSITION, disposition)];
    let body = Body::from_stream(stream::iter(first.map(Ok)).chain(rest));
    // No event holds a secret.
    Ok((headers, Extension(Compressible::Answer), body).into_response())
}
