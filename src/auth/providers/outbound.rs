//! Calls to providers: limited in time and size, and following no redirect.

use std::{io, sync::LazyLock, time::Duration};

use oauth2::{HttpRequest, HttpResponse};

const TIME_LIMIT: Duration = Duration::from_secs(10);
const MAX_REPLY_BYTES: usize = 1 << 20;

static CLIENT: LazyLock<reqwest::Result<reqwest::Client>> = LazyLock::new(|| {
    let user_agent = concat!("Varco/", env!("CARGO_PKG_VERSION"));
    reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(TIME_LIMIT)
        .user_agent(user_agent)
        .build()
});

pub async fn call(request: HttpRequest) -> io::Result<HttpResponse> {
    let client = CLIENT.as_ref().map_err(|cause| io::Error::other(cause.to_string()))?;
    let mut reply = client
        .execute(request.try_into().map_err(io::Error::other)?)
        .await
        .map_err(io::Error::other)?;
    let mut response = HttpResponse::default();
    (*response.status_mut(), *response.headers_mut()) = (reply.status(), reply.headers().clone());
    while let Some(chunk) = reply.chunk().await.map_err(io::Error::other)? {
        response.body_mut().extend_from_slice(&chunk);
        if response.body().len() > MAX_REPLY_BYTES {
            return Err(io::Error::other(format!(
                "the reply is longer than {MAX_REPLY_BYTES} bytes"
            )));
        }
    }
    Ok(response)
}
