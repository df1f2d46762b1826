//! The example frontends, as any web server would serve their folders.

use axum::{
    Router,
    http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE},
    response::Redirect,
    routing::get,
};

const POLICY: &str = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'";

/// Files under `examples/`, each with its path there.
macro_rules! examples {
    ($($path:literal),*) => {
        &[$(($path, include_str!(concat!("../../../examples/", $path)))),*]
    };
}

pub struct Frontend {
    pub folder: &'static str,
    files: &'static [(&'static str, &'static str)],
}

pub const PORTAL: Frontend = Frontend {
    folder: "portal",
    files: examples!("portal/index.html", "portal/portal.css", "portal/portal.js"),
};

pub const HELPDESK: Frontend = Frontend {
    folder: "helpdesk",
    files: examples!(
        "portal/portal.css",
        "helpdesk/helpdesk.css",
        "helpdesk/index.html",
        "helpdesk/invoices.js",
        "helpdesk/main.js",
        "helpdesk/page.js",
        "helpdesk/ticket.js",
        "helpdesk/tickets.js",
        "helpdesk/varco.js"
    ),
};

impl Frontend {
    pub fn routes(&self) -> Router {
        let index = Redirect::to(&format!("/{}/", self.folder));
        let mut router = Router::new().route(&format!("/{}", self.folder), get(async || index));
        for &(path, text) in self.files {
            let headers = [(CONTENT_TYPE, content_type(path)), (CONTENT_SECURITY_POLICY, POLICY)];
            let route = format!("/{}", path.trim_end_matches("index.html"));
            router = router.route(&route, get(async move || (headers, text)));
        }
        router
    }
}

fn content_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/javascript; charset=utf-8",
    }
}
