//! Which web pages may call: the site's own, and those of its allow-list.

use axum::http::{HeaderMap, HeaderValue, header};

use crate::{
    context::Context,
    site::{document::ApplicationKind, urls},
};

/// Whether the browser says that the request comes from a page that may use the cookie.
pub fn is_allowed(context: &Context, headers: &HeaderMap) -> bool {
    // Covers a server that is reached under another name than its public URL, such as `localhost`.
    let is_same = headers.get("sec-fetch-site").is_some_and(|site| site == "same-origin");
    is_same || listed(context, headers).is_some()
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
            (header::ACCESS_CONTROL_EXPOSE_HEADERS, "x-request-id"),
            (header::ACCESS_CONTROL_MAX_AGE, "600"),
        ] {
            headers.insert(name, HeaderValue::from_static(value));
        }
    }
    headers
}
