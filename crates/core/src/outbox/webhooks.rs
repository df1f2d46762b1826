//! Webhooks, signed as Standard Webhooks specifies.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use entity::outbox_job::Model;
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::Sha256;
use varco_site::{document::WebhookSpec, urls, value::Value};

use super::Kind;
use crate::{
    boxed,
    context::{App, Context, Reason, Transaction, vault},
    error::{Code, Error, Result},
    guarded,
};

const TIME_LIMIT: Duration = Duration::from_secs(15);

/// Its shape is part of the storage format. The URL and the secret are looked up for each attempt, so
/// that mending them mends the retries.
#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    webhook: String,
    body: String,
}

#[boxed]
pub async fn queue(
    transaction: &Transaction,
    webhook: &str,
    event_type: &str,
    data: serde_json::Value,
) -> Result<()> {
    let body = json!({ "type": event_type, "timestamp": Value::DateTime(transaction.now()).to_json(), "data": data });
    let call = Call { webhook: webhook.to_owned(), body: body.to_string() };
    super::queue(transaction, Kind::Webhook, format!("{event_type} to {webhook}"), &call).await
}

pub(super) struct Poster {
    app: Arc<App>,
}

impl Poster {
    pub fn new(app: Arc<App>) -> Self {
        Self { app }
    }

    #[boxed]
    pub async fn post(&self, job: &Model, Call { webhook, body }: Call) -> Result<()> {
        let context = self.context_of(job).await?;
        let spec = context.site().document.webhooks.get(&webhook);
        let url =
            urls::web(&spec.ok_or_else(|| failed(format!("the webhook `{webhook}` is gone")))?.url)
                .map_err(failed)?;
        let secret = vault::get(&context, &WebhookSpec::secret_path(&webhook).to_string()).await?;
        let secret = secret
            .ok_or_else(|| failed(format!("the webhook `{webhook}` has no secret to sign with")))?;

        let id = job.id.to_string();
        let timestamp = context.now().timestamp();
        let signer =
            Hmac::<Sha256>::new_from_slice(&WebhookSpec::signing_key(&secret).map_err(failed)?)
                .map_err(Error::internal)?;
        let signature =
            signer.chain_update(format!("{id}.{timestamp}.{body}")).finalize().into_bytes();
        let request = (self.request(url)?)
            .header("content-type", "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", format!("v1,{}", BASE64_STANDARD.encode(signature)));
        match request.body(body).send().await.map_err(root_cause)?.status() {
            status if status.is_success() => Ok(()),
            status => Err(failed(format!("the receiver answered {status}"))),
        }
    }

    pub async fn context_of(&self, job: &Model) -> Result<Context> {
        self.app.operator_in(Reason::Background, job.environment_id).await
    }

    /// A POST that reaches only the addresses which webhooks may reach.
    pub fn request(&self, url: url::Url) -> Result<reqwest::RequestBuilder> {
        let client = guarded::client(&self.app, &url).map_err(failed)?;
        Ok(client.post(url).timeout(TIME_LIMIT))
    }
}

fn failed(cause: String) -> Error {
    Code::Unavailable.error(cause)
}

/// Without the URL, which may hold a token.
pub(crate) fn root_cause(error: reqwest::Error) -> Error {
    let error = error.without_url();
    let causes =
        std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    failed(causes.last().map(ToString::to_string).unwrap_or_default())
}
