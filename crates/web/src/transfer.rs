//! `/import/TYPE` and `/export/TYPE`.

use std::{fs::File, io::Read, sync::Arc};

use axum::{
    Extension, Json, Router,
    body::{Body, Bytes},
    extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use axum_extra::extract::CookieJar;
use clap::ValueEnum;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use serde_json::json;
use tokio::{io::AsyncWriteExt, sync::Semaphore};
use varco_handle::{
    context::Context,
    error::{Blame, Code, Error, Result},
    limits::ImportLimits,
};
use varco_site::unknown;
use varco_transfer::{
    export::{Export, Format, Ids},
    import::{self, Import, Options},
};

use crate::{
    Server,
    compression::Compressible,
    graphql::{Refusal, authenticate, preflight},
    origins, visit,
};

/// Each holds a connection, and a file on disk.
const IMPORTS_AT_ONCE: usize = 4;
const WAIT_FOR_MORE_OF_THE_BODY: std::time::Duration = std::time::Duration::from_secs(60);
const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

pub fn routes(limits: &ImportLimits) -> Router<Server> {
    let turns = Arc::new(Semaphore::new(IMPORTS_AT_ONCE));
    let import = async move |State(server): State<Server>, request: Request| {
        handle(server, request, Action::Import(turns)).await
    };
    let export = async |State(server): State<Server>, request: Request| {
        handle(server, request, Action::Export).await
    };
    // With room for the rest of a form.
    let body_limit =
        usize::try_from(limits.max_import_bytes).unwrap_or(usize::MAX).saturating_add(1 << 20);
    Router::new()
        .route(
            "/import/{type}",
            post(import).options(preflight).layer(DefaultBodyLimit::max(body_limit)),
        )
        .route("/export/{type}", get(export).post(export).options(preflight))
}

enum Action {
    Import(Arc<Semaphore>),
    Export,
}

async fn handle(server: Server, request: Request, action: Action) -> Response {
    let (mut parts, body) = request.into_parts();
    let anonymous = match visit::context(&server, &mut parts).await {
        Ok(context) => context,
        Err(error) => return Refusal::from(error).into_response(),
    };
    let cors = origins::cors(&anonymous, &parts.headers);
    let mut jar = CookieJar::new();
    let answer = async {
        let context = authenticate(&anonymous, &parts, &mut jar).await?;
        let type_name = visit::path_parameter(&mut parts, "type").await?.unwrap_or_default();
        match action {
            Action::Import(turns) => import(&context, &type_name, parts, body, &turns).await,
            Action::Export => export(context, &type_name, &parts).await,
        }
    };
    let answer = answer.await.map_err(refusal);
    (cors, jar, answer).into_response()
}

pub(super) fn refusal(error: Error) -> Refusal {
    match (error.code, error.field.as_deref()) {
        (Code::TooComplex, Some("file")) => Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, &error),
        _ => error.into(),
    }
}

pub(super) fn parameters(parts: &Parts) -> Vec<(String, String)> {
    let query = parts.uri.query().unwrap_or_default();
    url::form_urlencoded::parse(query.as_bytes()).into_owned().collect()
}

async fn import(
    context: &Context,
    type_name: &str,
    parts: Parts,
    body: Body,
    turns: &Semaphore,
) -> Result<Response> {
    let mut options = Options::default();
    let limits = &context.app.limits;
    for (name, value) in parameters(&parts) {
        options.set(&name, &value)?;
    }
    let skips = options.skip_bad_rows;
    let mut import = Import::new(context, type_name, options, limits.import)?;
    import.max_rejects_bytes = limits.max_answer_bytes;
    let _turn = turns
        .try_acquire()
        .map_err(|_| Code::RateLimited.error("too many imports are running; try again shortly"))?;

    let mut report = import.run(receive(parts, body, &limits.import).await?, &|_, _| {}).await?;
    let mut answer = json!(report);
    if let Some(mut file) = report.rejects.take() {
        let mut rejects = String::new();
        file.read_to_string(&mut rejects).map_err(Error::internal)?;
        answer["rejects"] = rejects.into();
    }
    let is_refused = report.rejected > 0 && !skips;
    let status = if is_refused { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
    Ok((status, Json(answer)).into_response())
}

pub(super) fn broken_upload(cause: impl std::fmt::Display) -> Error {
    Error::invalid("file", format!("the upload is broken: {cause}"))
}

/// The body itself, or the one part of a form, kept in a file that has no name.
async fn receive(parts: Parts, body: Body, limits: &ImportLimits) -> Result<File> {
    let text =
        |name| parts.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let is_form = text(header::CONTENT_TYPE).to_ascii_lowercase().starts_with("multipart/");
    let room = limits.max_import_bytes.saturating_add(if is_form { 1 << 20 } else { 0 });
    if text(header::CONTENT_LENGTH).parse().is_ok_and(|length: u64| length > room) {
        return Err(import::too_large(limits));
    }
    if !is_form {
        return keep(body.into_data_stream().map_err(broken_upload), limits).await;
    }
    let request = Request::from_parts(parts, body);
    let mut form = Multipart::from_request(request, &()).await.map_err(broken_upload)?;
    let one_part = || {
        Error::invalid(
            "file",
            "the form must have one part, the file; options go in the query string",
        )
    };
    let part = in_time(form.next_field()).await?.map_err(broken_upload)?.ok_or_else(one_part)?;
    let file = keep(part.map_err(broken_upload), limits).await?;
    // A `dry-run` that was sent as a part must not be passed over.
    match in_time(form.next_field()).await?.map_err(broken_upload)? {
        Some(_) => Err(one_part()),
        None => Ok(file),
    }
}

pub(super) async fn in_time<T>(waiting: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(WAIT_FOR_MORE_OF_THE_BODY, waiting)
        .await
        .map_err(|_| broken_upload("it has stalled"))
}

async fn keep(pieces: impl Stream<Item = Result<Bytes>>, limits: &ImportLimits) -> Result<File> {
    let mut file = tokio::fs::File::from_std(tempfile::tempfile().map_err(Error::internal)?);
    let mut pieces = std::pin::pin!(pieces);
    let mut size = 0;
    while let Some(piece) = in_time(pieces.next()).await?.transpose()? {
        size += piece.len() as u64;
        if size > limits.max_import_bytes {
            return Err(import::too_large(limits));
        }
        file.write_all(&piece).await.map_err(Error::internal)?;
    }
    file.flush().await.map_err(Error::internal)?;
    Ok(file.into_std().await)
}

async fn export(context: Context, type_name: &str, parts: &Parts) -> Result<Response> {
    let mut filter = None;
    let mut search = None;
    let mut format = Format::default();
    let mut ids = Ids::default();
    for (name, value) in parameters(parts) {
        match name.as_str() {
            "where" => filter = Some(value),
            "search" => search = Some(value),
            "format" => {
                let known = Format::from_str(&value, true);
                format = known.map_err(|_| Error::invalid(name, "`format` must be csv or xlsx"))?;
            }
            "ids" => {
                let known = Ids::from_str(&value, true);
                ids = known
                    .map_err(|_| Error::invalid(name, "`ids` must be keyless, all or none"))?;
            }
            _ => {
                return Err(unknown("parameter", &name, ["where", "search", "format", "ids"]))
                    .blame(&name);
            }
        }
    }
    let mut export =
        Export::start(context, type_name, filter.as_deref(), search.as_deref(), format, ids)
            .await?;
    // Before the status is sent: the whole of an xlsx file is made for its first piece.
    let first = export.next().await?;
    let rest = stream::try_unfold(export, async |mut export| {
        Ok::<_, Error>(export.next().await.inspect_err(Error::log)?.map(|piece| (piece, export)))
    });
    let (content_type, extension, compressible) = match format {
        Format::Csv => ("text/csv; charset=utf-8", "csv", Some(Extension(Compressible::Answer))),
        // It is a zip archive already.
        Format::Xlsx => (XLSX, "xlsx", None),
    };
    let headers = [
        (header::CONTENT_TYPE, content_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{type_name}.{extension}\"")),
    ];
    let body = Body::from_stream(stream::iter(first.map(Ok)).chain(rest));
    Ok((headers, compressible, body).into_response())
}
