//! Which web pages may call: the site's own, and those of its allow-list.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts},
};
use serde_json::{Value, json};
use url::Url;
use varco_handle::context::Context;
use varco_site::{document::ApplicationKind, urls};

use crate::{Server, status, visit};

/// Browsers ask this before they let a page of another host use this host's passkeys.
pub async fn for_passkeys(
    State(server): State<Server>,
    mut parts: Parts,
) -> Result<Json<Value>, StatusCode> {
    let context = visit::context(&server, &mut parts).await.map_err(|error| status(error.code))?;
    Ok(Json(json!({ "origins": context.settings().allowed_origins })))
}

/// Whether the browser says that the request comes from a page that may use the cookie.
pub fn is_allowed(context: &Context, headers: &HeaderMap) -> bool {
    is_own_page(context, headers) || listed(context, headers).is_some()
}

/// Whether the cookie may fetch a file: for a page that may use the cookie, or for a link that is
/// followed, whose answer no page gets to see.
pub fn may_load(context: &Context, headers: &HeaderMap) -> bool {
    let is_followed = headers.get("sec-fetch-dest").is_some_and(|purpose| purpose == "document");
    let page = headers.get(header::REFERER).and_then(|page| Url::parse(page.to_str().ok()?).ok());
    let page = page.map(|page| page.origin().ascii_serialization());
    let is_listed = page.is_some_and(|page| context.settings().allowed_origins.contains(&page));
    is_followed || is_listed || is_allowed(context, headers)
}

/// Whether a page of another origin may read the answer.
pub fn may_call(context: &Context, headers: &HeaderMap) -> bool {
    listed(context, headers).or_else(|| of_application(context, headers)).is_some()
}

/// Whether a page that may not call has sent it, without a token. For the requests that a browser
/// sends without asking first.
pub fn is_unwelcome(context: &Context, headers: &HeaderMap) -> bool {
    let is_welcome = is_own_page(context, headers) || may_call(context, headers);
    let has_token = headers.contains_key(header::AUTHORIZATION);
    headers.contains_key(header::ORIGIN) && !is_welcome && !has_token
}

/// Whether the page was served from the address that it calls.
pub fn is_own_page(context: &Context, headers: &HeaderMap) -> bool {
    // Covers a server that is reached under another name than its public URL, such as `localhost`.
    if let Some(site) = headers.get("sec-fetch-site") {
        return site == "same-origin";
    }
    // Over plain HTTP browsers leave that header out, and a GET to the page's own origin has no `Origin`.
    let page = headers.get(header::ORIGIN).or_else(|| headers.get(header::REFERER));
    page.and_then(|page| Url::parse(page.to_str().ok()?).ok())
        .is_some_and(|page| page.origin() == context.app.public_url.origin())
}

fn listed<'a>(context: &Context, headers: &'a HeaderMap) -> Option<&'a HeaderValue> {
    let origin = headers.get(header::ORIGIN)?;
    let own = context.app.public_url.origin().ascii_serialization();
    let mut allowed = context.site().document.settings.allowed_origins.iter().chain([&own]);
    allowed.any(|allowed| origin == allowed.as_str()).then_some(origin)
}

/// It may call with a token, but not with the cookie.
fn of_application<'a>(context: &Context, headers: &'a HeaderMap) -> Option<&'a HeaderValue> {
    let in_browsers = context
        .site()
        .document
        .applications
        .values()
        .filter(|application| application.kind == ApplicationKind::Spa);
    let mut uris = in_browsers
        .flat_map(|application| &application.redirect_uris)
        .filter_map(|uri| urls::web(uri).ok());
    headers
        .get(header::ORIGIN)
        .filter(|origin| uris.any(|uri| **origin == uri.origin().ascii_serialization()))
}

/// The CORS headers of a response: none but `Vary` for an origin that is not listed.
pub fn cors(context: &Context, request: &HeaderMap) -> HeaderMap {
    let mut headers = HeaderMap::from_iter([(header::VARY, HeaderValue::from_static("origin"))]);
    let with_cookie = listed(context, request);
    if with_cookie.is_some() {
        headers.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    if let Some(origin) = with_cookie.or_else(|| of_application(context, request)) {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
        for (name, value) in [
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
            (header::ACCESS_CONTROL_EXPOSE_HEADERS, "x-request-id, retry-after"),
            (header::ACCESS_CONTROL_MAX_AGE, "600"),
        ] {
            headers.insert(name, HeaderValue::from_static(value));
        }
        if let Some(names) = wanted_headers(request) {
            headers.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, names);
            let vary = HeaderValue::from_static("origin, access-control-request-headers");
            headers.insert(header::VARY, vary);
        }
    }
    headers
}

/// Those that a preflight asks for, as clients and tracing libraries add their own. No page may
/// speak for a proxy.
fn wanted_headers(request: &HeaderMap) -> Option<HeaderValue> {
    let asked = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS)?.to_str().ok()?;
    let asked = asked.to_ascii_lowercase();
    let is_of_proxy = |name: &str| name == "forwarded" || name.starts_with("x-forwarded-");
    let names = asked.split(',').map(str::trim).filter(|name| !is_of_proxy(name) && *name != "*");
    HeaderValue::from_str(&Vec::from_iter(names).join(", ")).ok()
}
