//! `POST /files` and `GET /files/ID`.

mod download;

use axum::{
    Json, Router,
    body::{Body, HttpBody},
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, Method, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use axum_extra::extract::CookieJar;
use futures_util::{FutureExt, StreamExt, TryStreamExt, future::BoxFuture, stream};
use percent_encoding::percent_decode_str;
use serde_json::json;
use uuid::Uuid;
use varco_handle::{
    boxed,
    context::Context,
    error::{Blame, Code, Error, Result},
};
use varco_records::files;
use varco_site::unknown;

use crate::{
    Server,
    graphql::{Refusal, authenticate, preflight},
    origins,
    transfer::{broken_upload, in_time, parameters, refusal},
    visit,
};

const HEADERS_OF_A_FILE: &str = "content-disposition, content-range, accept-ranges, etag";

pub fn routes() -> Router<Server> {
    Router::new()
        .route("/files", post(handle).options(preflight))
        .route("/files/{id}", get(handle).options(preflight))
}

#[boxed]
async fn handle(State(server): State<Server>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let anonymous = match visit::context(&server, &mut parts).await {
        Ok(context) => context,
        Err(error) => return Refusal::from(error).into_response(),
    };
    let mut cors = origins::cors(&anonymous, &parts.headers);
    if cors.contains_key(header::ACCESS_CONTROL_EXPOSE_HEADERS) {
        let more = HeaderValue::from_static(HEADERS_OF_A_FILE);
        cors.append(header::ACCESS_CONTROL_EXPOSE_HEADERS, more);
    }
    let mut jar = CookieJar::new();
    let answer = if parts.method == Method::POST {
        upload(&anonymous, &parts, body, &mut jar).await
    } else {
        download::answer(&anonymous, &parts).await
    };
    (cors, jar, answer.map_err(refusal)).into_response()
}

async fn upload(
    anonymous: &Context,
    parts: &Parts,
    body: Body,
    jar: &mut CookieJar,
) -> Result<Response> {
    check_sender(anonymous, &parts.headers)?;
    let context = authenticate(anonymous, parts, jar).await?;
    if percent_decode_str(parts.uri.query().unwrap_or_default()).decode_utf8().is_err() {
        return Err(Error::invalid("name", "the file's name must be percent-encoded as UTF-8"));
    }
    let mut name = String::new();
    for (key, value) in parameters(parts) {
        if key != "name" {
            return Err(unknown("parameter", &key, ["name"])).blame(&key);
        }
        name = value;
    }

    let size = body.size_hint().exact();
    let pieces = body.into_data_stream().map_err(broken_upload);
    let pieces = stream::try_unfold(pieces, |mut pieces| async move {
        Ok::<_, Error>(in_time(pieces.try_next()).await??.map(|piece| (piece, pieces)))
    });
    let uploading =
        async move { files::upload(&context, &name, size, pieces.fuse().boxed()).await };
    let id = RunToEnd(Some(uploading.boxed())).outcome().await?;
    Ok(Json(json!({ "id": id })).into_response())
}

/// An upload that goes on in a task of its own if its request is dropped, and so cleans up. Until
/// then it stays in the connection's task, which frees the pieces on the thread that made them.
struct RunToEnd(Option<BoxFuture<'static, Result<Uuid>>>);

impl RunToEnd {
    async fn outcome(mut self) -> Result<Uuid> {
        let outcome = self.0.as_mut().ok_or_else(|| Error::internal("no upload is running"))?.await;
        self.0 = None;
        outcome
    }
}

impl Drop for RunToEnd {
    fn drop(&mut self) {
        if let Some(rest) = self.0.take().filter(|_| !std::thread::panicking())
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(rest);
        }
    }
}

/// A page of any site can post bytes without asking first, in the name of its visitor's address.
fn check_sender(anonymous: &Context, headers: &HeaderMap) -> Result<()> {
    if origins::is_unwelcome(anonymous, headers) {
        let message = "an upload is accepted only from a page of this server or of an allowed \
                       origin; see `settings.allowedOrigins`";
        return Err(Code::Forbidden.error(message));
    }
    let content_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    if content_type.is_some_and(|text| text.to_ascii_lowercase().starts_with("multipart/form-data"))
    {
        return Err(Error::invalid("file", "send the file's bytes as the body, and not a form"));
    }
    Ok(())
}
