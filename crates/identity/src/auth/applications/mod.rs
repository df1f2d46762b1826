//! Varco as the OpenID provider of its applications.
//!
//! Each authorisation is a session of its own, below the sign-in that it came from. Every code and token
//! belongs to one, and dies with it.

pub mod authorization;
pub mod claims;
mod parameters;
mod reply;
pub mod service_token;
pub mod sign_out;
pub mod tokens;
pub mod vetting;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chrono::{DateTime, Utc};
use entity::{
    application_token::{Column, Entity, Model},
    session,
};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use serde::{Deserialize, Serialize};
use varco_core::{
    boxed,
    context::{APPLICATION, Context, Tables, Transaction, vault},
    error::{Error, Result},
    secrets,
};
use varco_ids::SessionId;
use varco_site::document::ApplicationSpec;

use super::history;

pub use parameters::Parameters;
pub use reply::Reply;
pub use varco_core::signing;

const CODE: &str = "code";
const REFRESH_TOKEN: &str = "refresh";
const ID_TOKEN: &str = "id";

/// A refusal in OAuth's words: its error code is in `field`.
fn refusal(code: &'static str, description: &str) -> Error {
    Error::invalid(code, description)
}

/// What an application asked for. Its shape is part of the storage format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub client_id: String,
    pub redirect_uri: String,
    scope: String,
    /// With the scopes that Varco does not know. None for a request of an earlier release.
    #[serde(default)]
    asked_scope: Option<String>,
    nonce: Option<String>,
    /// Empty if the client proves itself by its secret alone.
    code_challenge: String,
}

fn has_scope(scope: &str, wanted: &str) -> bool {
    scope.split(' ').any(|word| word == wanted)
}

/// Whom a JWT names, if it says that it is this site's. Its signature is not checked, so this may
/// only lead to a refusal.
pub(super) fn subject_of(context: &Context, token: &str) -> Option<String> {
    let payload = BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?;
    let claims: serde_json::Value = serde_json::from_slice(&payload).ok()?;
    claims["sub"].as_str().filter(|_| claims["iss"] == context.url("")).map(str::to_owned)
}

async fn secret_of(context: &Context, client_id: &str) -> Result<Option<String>> {
    vault::get(context, &ApplicationSpec::secret_path(client_id).to_string()).await
}

/// An application that has shown who it is, as far as its kind can.
pub struct Client {
    id: String,
    has_secret: bool,
}

impl Client {
    #[boxed]
    pub async fn authenticate(context: &Context, id: &str, secret: Option<&str>) -> Result<Self> {
        let unknown = || refusal("invalid_client", "the client is unknown, or its secret is wrong");
        context.site().document.applications.get(id).ok_or_else(unknown)?;
        let expected = secret_of(context, id).await?;
        // Hashed, so that the time that comparing takes tells nothing.
        if expected.as_deref().map(secrets::hash)
            == secret.filter(|secret| !secret.is_empty()).map(secrets::hash)
        {
            Ok(Self { id: id.to_owned(), has_secret: expected.is_some() })
        } else {
            Err(unknown())
        }
    }
}

/// A code or a token, with its session.
struct Held {
    token: Model,
    session: session::Model,
    request: Request,
}

impl Held {
    async fn find(context: &Context, token_hash: &str) -> Result<Option<Self>> {
        let token =
            Entity::find_by_id(token_hash).filter(Column::EnvironmentId.eq(context.environment.id));
        let Some(token) = token.one(&context.db()).await? else { return Ok(None) };
        let session = session::Entity::find_by_id(token.session_id).one(&context.db()).await?;
        let request = serde_json::from_str(&token.request).map_err(Error::internal)?;
        Ok(session.map(|session| Self { token, session, request }))
    }

    fn is_live(&self, context: &Context) -> bool {
        self.token.expires_at > context.now()
            && history::status(context, &self.session) == history::Status::SignedIn
    }
}

fn method(client_id: &str) -> String {
    format!("{APPLICATION}{client_id}")
}

struct Keeping<'a> {
    transaction: &'a Transaction,
    session_id: SessionId,
    request: &'a Request,
    predecessor: Option<&'a str>,
}

impl Keeping<'_> {
    async fn keep(&self, kind: &str, token: &str, expires_at: DateTime<Utc>) -> Result<()> {
        let row = Model {
            token_hash: secrets::hash(token),
            environment_id: self.transaction.environment.id,
            session_id: self.session_id,
            kind: kind.to_owned(),
            request: serde_json::json!(self.request).to_string(),
            predecessor: self.predecessor.map(str::to_owned),
            used_at: None,
            expires_at,
        };
        Entity::insert(row.into_active_model())
            .exec_without_returning(&self.transaction.db())
            .await?;
        Ok(())
    }
}
