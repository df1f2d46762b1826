//! One request to a GraphQL service, held to the limits on time and size.

use std::time::Duration;

use serde_json::Value;
use url::Url;

use crate::{
    boxed,
    error::{Code, Error, Result},
    outbox::webhooks::root_cause,
};

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct ServiceLimits {
    /// Fields in a request that each call a GraphQL service
    #[arg(long, env = "VARCO_MAX_SERVICE_CALLS", value_name = "N", default_value_t = Self::DEFAULT.max_service_calls)]
    pub max_service_calls: usize,
    /// Milliseconds for one call of a service
    #[arg(long, env = "VARCO_MAX_SERVICE_MS", value_name = "N", default_value_t = Self::DEFAULT.max_service_ms, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_service_ms: u32,
    /// Bytes in one answer of a service
    #[arg(long, env = "VARCO_MAX_SERVICE_BYTES", value_name = "N", default_value_t = Self::DEFAULT.max_service_bytes)]
    pub max_service_bytes: usize,
}

impl ServiceLimits {
    pub const DEFAULT: Self =
        Self { max_service_calls: 50, max_service_ms: 10_000, max_service_bytes: 8 << 20 };
}

pub struct Post<'a> {
    pub client: &'a reqwest::Client,
    pub url: Url,
    pub token: Option<&'a str>,
    pub body: String,
    pub limits: ServiceLimits,
    /// Is told the bytes of the answer as they arrive, and may stop it.
    pub spend: &'a (dyn Fn(usize) -> Result<()> + Sync),
}

impl Post<'_> {
    /// Sends it once, and gives the answer, which has `data` or `errors`. The message of an
    /// `UNAVAILABLE` is for the operator.
    #[boxed]
    pub async fn send(self) -> Result<Value> {
        let ServiceLimits { max_service_ms, max_service_bytes, .. } = self.limits;
        let failed = |cause: String| Code::Unavailable.error(cause);
        let broken = |error: reqwest::Error| -> Error {
            if error.is_timeout() {
                failed(format!("there was no whole answer within {max_service_ms} ms"))
            } else {
                root_cause(error)
            }
        };
        let mut request = (self.client.post(self.url))
            .timeout(Duration::from_millis(max_service_ms.into()))
            .header("content-type", "application/json")
            .header("accept", "application/graphql-response+json, application/json");
        if let Some(token) = self.token {
            request = request.bearer_auth(token);
        }
        let mut response = request.body(self.body).send().await.map_err(broken)?;
        let status = response.status();

        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(broken)? {
            if body.len() + chunk.len() > max_service_bytes {
                return Err(failed(format!("the answer has more than {max_service_bytes} bytes")));
            }
            (self.spend)(chunk.len())?;
            body.extend_from_slice(&chunk);
        }
        let answer: Value = serde_json::from_slice(&body).unwrap_or_default();
        if answer["data"].is_object() || answer["errors"].is_array() {
            Ok(answer)
        } else {
            Err(failed(format!("the answer, with the status {status}, is not one of GraphQL")))
        }
    }
}
