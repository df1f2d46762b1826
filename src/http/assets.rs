//! The files that are embedded in the binary.

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};

/// One of GraphiQL's files, as `build.rs` found it.
pub struct Asset {
    pub name: &'static str,
    pub cdn_url: &'static str,
    pub integrity: &'static str,
    /// None if the build had no npm.
    pub embedded: Option<&'static [u8]>,
}

pub const GRAPHIQL: &[Asset] = include!(concat!(env!("OUT_DIR"), "/graphiql_assets.rs"));

const OWN: [(&str, &[u8]); 5] = [
    ("console.css", include_bytes!("../../web/console/console.css")),
    ("console.js", include_bytes!("../../web/console/console.js")),
    ("varco.css", include_bytes!("../../web/varco.css")),
    ("icon.svg", include_bytes!("../../web/icon.svg")),
    ("start-graphiql.js", include_bytes!("../../web/graphiql/start.js")),
];

pub async fn serve(Path(name): Path<String>, request: HeaderMap) -> Response {
    let large = GRAPHIQL
        .iter()
        .filter_map(|asset| Some((asset.name, asset.embedded?, Some(asset.integrity))));
    let Some((_, bytes, hash)) = large
        .chain(OWN.map(|(name, bytes)| (name, bytes, None)))
        .find(|(known, ..)| *known == name)
    else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "no-cache")];
    match hash.map(|hash| format!("\"{hash}\"")) {
        Some(tag) if request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag) => {
            (StatusCode::NOT_MODIFIED, headers).into_response()
        }
        Some(tag) => (headers, [(header::ETAG, tag)], bytes).into_response(),
        None => (headers, bytes).into_response(),
    }
}
