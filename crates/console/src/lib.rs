//! The admin console.
//!
//! A screen reads through the GraphQL schema or a use case, as the caller, and describes a page. Each
//! form on it holds the mutation that it stands for, so one function submits them all.

mod api;
mod forms;
mod frame;
mod gifts;
mod names;
mod picking;
mod preview;
mod request;
mod screens;
mod sealing;
mod submit;
mod undoing;
mod view;
mod ways_in;

use axum::{
    Router,
    extract::{Request, State},
    response::Response,
    routing::get,
};
use varco_handle::error::{Code, Result};
use varco_web::Server;

use self::{request::Console, screens::Screen};

// For the test that checks the screens against the schema.
#[doc(hidden)]
pub use api::document;

const ASSETS: [(&str, &[u8]); 6] = [
    ("console.css", include_bytes!("../assets/console.css")),
    ("console.js", include_bytes!("../assets/console.js")),
    ("console-dom.js", include_bytes!("../assets/console-dom.js")),
    ("console-filter.js", include_bytes!("../assets/console-filter.js")),
    ("console-filter-tree.js", include_bytes!("../assets/console-filter-tree.js")),
    ("console-picker.js", include_bytes!("../assets/console-picker.js")),
];

pub fn routes() -> Router<Server> {
    let with_assets = ASSETS.into_iter().fold(Router::new(), |router, (name, bytes)| {
        let serve = move || async move { varco_web::assets::file(name, bytes) };
        router.route(&format!("/auth/assets/{name}"), get(serve))
    });
    let routed = screens::ALL.iter().map(|screen| (screen.path, screen));
    let with_slash = screens::ALL.first().map(|overview| ("/", overview));
    routed.chain(with_slash).fold(with_assets, |router, (path, screen)| {
        let handle = move |State(server): State<Server>, request| handle(server, screen, request);
        router.route(&format!("/admin{path}"), get(handle).post(handle))
    })
}

/// The path of every screen.
pub fn paths() -> impl Iterator<Item = String> {
    screens::ALL.iter().map(|screen| format!("/admin{}", screen.path))
}

async fn handle(server: Server, screen: &'static Screen, request: Request) -> Response {
    let mut console = match Console::enter(server, screen, request).await {
        Ok(console) => console,
        Err(response) => return *response,
    };
    answer(&mut console).await.unwrap_or_else(|error| console.failure(&error))
}

async fn answer(console: &mut Console) -> Result<Response> {
    if !console.screen.is_open_to(console) {
        let error = match console.screen.needs.first() {
            Some(action) if console.policy().opens_console() => console.lacking(action),
            _ => Code::Forbidden.error(
                "this page is for staff, and your account cannot open it. If you need it, ask an \
                 administrator for a role that may open the console.",
            ),
        };
        return console.audited("console.open", console.screen.path, Err(error)).await;
    }
    console.query = picking::settled(console, &console.query).await;
    if let Some(mut sent) = sealing::opened(console)? {
        sent.0.push((submit::STEP.to_owned(), console.posted.get(submit::STEP).to_owned()));
        console.posted = sent;
    }
    console.posted = picking::settled(console, &console.posted).await;
    let console = &*console;
    let page = (console.screen.draw)(console).await?;
    if console.is_post && page.document.is_none() {
        submit::form(console, page).await
    } else {
        Ok(console.show(page, None).await)
    }
}
