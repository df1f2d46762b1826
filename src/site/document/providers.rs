//! The `providers` section.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Path, Secret, SecretSlot, is_default};

/// An external identity provider.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct ProviderSpec {
    pub kind: ProviderKind,
    /// Its name on the sign-in page.
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<String>,
    pub issuer: String,
    pub client_id: String,
    /// `${NAME}` reads an environment variable. If absent, the stored secret is kept.
    #[serde(default, skip_serializing)]
    pub client_secret: Option<Secret>,
}

impl ProviderSpec {
    pub(super) fn secrets(&mut self, name: &str) -> Vec<SecretSlot<'_>> {
        vec![SecretSlot {
            path: Path::of(&["providers", name, "clientSecret"]),
            recipient: format!("{} {}", self.issuer, self.client_id),
            value: &mut self.client_secret,
        }]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum ProviderKind {
    Oidc,
}
