//! Sends a file, or a range of it, in a form that no browser runs.

use std::ops::Range;

use axum::{
    body::Body,
    http::{HeaderMap, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use axum_extra::extract::CookieJar;
use futures_util::TryStreamExt;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use varco_handle::{
    context::Context,
    error::{Code, Error, Result},
};
use varco_records::files::Download;
use varco_site::attachment::UNKNOWN_TYPE;

use crate::{cookies, graphql::bearer, origins};

const RUNS_NOTHING: &str = "sandbox; default-src 'none'; frame-ancestors 'none'";
const ESCAPED_IN_A_NAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

enum Wanted {
    Whole,
    Part(Range<u64>),
    Beyond,
}

pub(super) async fn answer(anonymous: &Context, parts: &Parts) -> Result<Response> {
    let id = parts.uri.path().rsplit('/').next().and_then(|id| id.parse().ok());
    let id: uuid::Uuid = id.ok_or_else(Download::not_found)?;
    let context = identify(anonymous, &parts.headers).await.map_err(|error| match error.code {
        Code::Unauthenticated | Code::Forbidden => Download::not_found(),
        _ => error,
    })?;
    let file = Download::find(&context, id).await?;

    let size = file.size;
    let tag = format!("\"{id}\"");
    let (status, range, content_range) = match wanted(&parts.headers, size, &tag) {
        Wanted::Whole => (StatusCode::OK, 0..size, None),
        Wanted::Part(range) => {
            let text = format!("bytes {}-{}/{size}", range.start, range.end - 1);
            (StatusCode::PARTIAL_CONTENT, range, Some([(header::CONTENT_RANGE, text)]))
        }
        Wanted::Beyond => {
            let whole = [(header::CONTENT_RANGE, format!("bytes */{size}"))];
            return Ok((StatusCode::RANGE_NOT_SATISFIABLE, whole).into_response());
        }
    };
    let headers = [
        (header::CONTENT_TYPE, harmless(&file.content_type).to_owned()),
        (header::CONTENT_LENGTH, (range.end - range.start).to_string()),
        (header::CONTENT_DISPOSITION, disposition(&file.name)),
        (header::CONTENT_SECURITY_POLICY, RUNS_NOTHING.to_owned()),
        (header::ACCEPT_RANGES, "bytes".to_owned()),
        (header::ETAG, tag),
    ];
    let body = Body::from_stream(file.read(&context, range).await?.inspect_err(Error::log));
    Ok((status, content_range, headers, body).into_response())
}

/// As for `/graphql`, except that the cookie also serves a link or an image, which send no `Origin`.
async fn identify(anonymous: &Context, headers: &HeaderMap) -> Result<Context> {
    let jar = CookieJar::from_headers(headers);
    match (bearer(headers)?, jar.get(&cookies::session_name(anonymous))) {
        (Some(token), _) => anonymous.with_token(token).await,
        (None, None) => Ok(anonymous.as_anonymous()),
        (None, Some(cookie)) if origins::may_load(anonymous, headers) => {
            anonymous.with_token(cookie.value()).await
        }
        (None, Some(_)) => Err(Download::not_found()),
    }
}

/// Several ranges, and a header that cannot be read, get the whole file.
fn wanted(headers: &HeaderMap, size: u64, tag: &str) -> Wanted {
    let is_of_another = headers.get(header::IF_RANGE).is_some_and(|known| known != tag);
    let asked = headers.get(header::RANGE).and_then(|value| value.to_str().ok());
    let asked = asked.filter(|text| !is_of_another && !text.contains(','));
    let Some(Ok(ranges)) = asked.map(http_range_header::parse_range_header) else {
        return Wanted::Whole;
    };
    match ranges.validate(size).as_deref() {
        Ok([range]) => Wanted::Part(*range.start()..range.end() + 1),
        Ok(_) => Wanted::Whole,
        Err(_) => Wanted::Beyond,
    }
}

/// A frontend may open what it has fetched as a `blob:` of its own origin, where no other header counts.
fn harmless(content_type: &str) -> &str {
    let is_markup = content_type.starts_with("text/") && content_type != "text/plain";
    if is_markup || content_type.ends_with("+xml") { UNKNOWN_TYPE } else { content_type }
}

/// The first name is for a client that cannot read the second.
fn disposition(name: &str) -> String {
    let is_safe = |letter: char| letter.is_ascii_alphanumeric() || " .-_()".contains(letter);
    let plain = name.replace(|letter| !is_safe(letter), "_");
    let exact = utf8_percent_encode(name, ESCAPED_IN_A_NAME);
    format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}")
}
