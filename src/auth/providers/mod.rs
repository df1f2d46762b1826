//! Identity providers. A kind is one implementation of [`Provider`], in one file.

mod oidc;
mod outbound;

use std::collections::HashMap;

use async_trait::async_trait;

use super::vault;
use crate::{
    context::Context,
    error::{Code, Result},
    site::{Path, document::ProviderKind},
};

/// Someone whom a provider vouches for.
pub struct Verified {
    /// Who it is that vouches, such as the issuer. A subject means nothing without it.
    pub authority: String,
    pub subject: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
}

#[async_trait]
pub trait Provider: Send + Sync {
    /// The URL to send the browser to, and a memo that is kept secret until [`Self::finish`].
    /// The provider must hand `state` back with its reply.
    async fn begin(&self, state: &str) -> Result<(String, serde_json::Value)>;

    async fn finish(
        &self,
        reply: &HashMap<String, String>,
        memo: serde_json::Value,
    ) -> Result<Verified>;
}

/// Makes no call, so a provider that is down delays nothing but its own sign-ins.
pub(super) async fn load(context: &Context, name: &str) -> Result<Box<dyn Provider>> {
    let spec = context
        .site()
        .document
        .providers
        .get(name)
        .ok_or_else(|| Code::NotFound.error("there is no such provider"))?;
    let secret =
        vault::get(context, &Path::of(&["providers", name, "clientSecret"]).to_string()).await?;
    Ok(match spec.kind {
        ProviderKind::Oidc => Box::new(oidc::Oidc {
            spec: spec.clone(),
            secret,
            callback: callback_url(context, name),
            now: context.now(),
        }),
    })
}

pub fn callback_url(context: &Context, name: &str) -> String {
    context.url(&format!("/auth/providers/{name}/callback"))
}
