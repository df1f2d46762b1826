//! Opens an S3 store, with the HTTP client that the rest of Varco uses.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use http_body_util::BodyExt;
use object_store::{
    ClientOptions, ObjectStore, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    client::{
        HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
        HttpResponseBody, HttpService,
    },
    path::Path,
    prefix::PrefixStore,
};
use url::Url;

const WAIT_TO_CONNECT: Duration = Duration::from_secs(5);
/// For a part to be taken, or for more of an answer.
const WAIT_FOR_MORE: Duration = Duration::from_secs(60);
/// A caller is waiting.
const RETRIES: usize = 3;

/// How the process may prove itself to the store.
#[derive(Clone, Copy, PartialEq)]
pub enum Credentials {
    Keys,
    /// Without keys, the library asks the machine's metadata service.
    KeysOrRole,
}

/// The endpoint, the region and the keys come from the variables that AWS's own tools read.
pub(super) fn open(url: &str, credentials: Credentials) -> Result<Arc<dyn ObjectStore>, String> {
    let place = url.strip_prefix("s3://").unwrap_or_default();
    let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
    let is_of_a_name = |letter: char| letter.is_ascii_alphanumeric() || "-._".contains(letter);
    let is_bucket = !bucket.is_empty() && bucket.chars().all(is_of_a_name);
    // The URL is not quoted, as it may have been given with keys in it.
    let prefix = Path::parse(prefix).ok().filter(|_| is_bucket);
    let prefix = prefix.ok_or("--files takes a folder, or s3://BUCKET/PREFIX")?;

    let builder = AmazonS3Builder::from_env();
    check_settings(&builder, credentials)?;
    let client = reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .connect_timeout(WAIT_TO_CONNECT)
        .read_timeout(WAIT_FOR_MORE);
    let store = builder
        .with_bucket_name(bucket)
        .with_http_connector(Client(client.build().map_err(|cause| cause.to_string())?))
        .with_retry(RetryConfig { max_retries: RETRIES, ..RetryConfig::default() })
        .build();
    Ok(Arc::new(PrefixStore::new(store.map_err(|cause| cause.to_string())?, prefix)))
}

fn check_settings(builder: &AmazonS3Builder, credentials: Credentials) -> Result<(), String> {
    use AmazonS3ConfigKey::{AccessKeyId, Endpoint, SecretAccessKey};

    let is_set = |key| builder.get_config_value(&key).is_some_and(|value| !value.is_empty());
    if credentials == Credentials::Keys && !(is_set(AccessKeyId) && is_set(SecretAccessKey)) {
        return Err("an S3 store needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; \
                    to use the role of this machine instead, pass --files-instance-role"
            .to_owned());
    }
    let is_web = |url: Url| matches!(url.scheme(), "http" | "https");
    match builder.get_config_value(&Endpoint) {
        Some(endpoint) if !Url::parse(&endpoint).is_ok_and(is_web) => {
            Err("AWS_ENDPOINT_URL must be like https://s3.example.com".to_owned())
        }
        _ => Ok(()),
    }
}

#[derive(Clone, Debug)]
struct Client(reqwest::Client);

impl HttpConnector for Client {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

#[async_trait]
impl HttpService for Client {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let request = request.map(reqwest::Body::wrap).try_into().map_err(classify)?;
        let mut answer = self.0.execute(request).await.map_err(classify)?;
        let status = answer.status();
        let headers = std::mem::take(answer.headers_mut());
        let body = reqwest::Body::from(answer).map_err(classify);
        let mut response = HttpResponse::new(HttpResponseBody::new(body));
        *response.status_mut() = status;
        *response.headers_mut() = headers;
        Ok(response)
    }
}

/// The library decides by the kind whether to try again.
fn classify(error: reqwest::Error) -> HttpError {
    let kind = if error.is_connect() {
        HttpErrorKind::Connect
    } else if error.is_timeout() {
        HttpErrorKind::Timeout
    } else if error.is_request() {
        HttpErrorKind::Request
    } else {
        HttpErrorKind::Interrupted
    };
    HttpError::new(kind, error.without_url())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_machines_role_is_used_only_if_it_is_asked_for() {
        let bare = AmazonS3Builder::new();
        let half = bare.clone().with_access_key_id("id").with_secret_access_key("");
        let whole = half.clone().with_secret_access_key("secret");
        assert!(check_settings(&bare, Credentials::Keys).is_err());
        assert!(check_settings(&half, Credentials::Keys).is_err());
        assert!(check_settings(&whole, Credentials::Keys).is_ok());
        assert!(check_settings(&bare, Credentials::KeysOrRole).is_ok());
    }
}
