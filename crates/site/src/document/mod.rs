//! The site file as it is written. Doc comments here become its JSON Schema's descriptions.

mod access;
mod applications;
mod examples;
mod providers;
mod secret;
mod services;
mod settings;
mod types;
mod webhooks;
mod workflows;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Path, Problem, renaming::Lineage};

pub use access::*;
pub use applications::*;
pub use examples::*;
pub use providers::*;
pub use secret::*;
pub use services::*;
pub use settings::*;
pub use types::*;
pub use webhooks::*;
pub use workflows::*;

/// The configuration of one Varco environment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[schemars(title = "Varco site file")]
pub struct Document {
    /// 1 or 2. It chooses defaults, such as how text sorts. A new site takes 2.
    #[schemars(range(min = 1, max = 2))]
    pub version: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub settings: Settings,
    /// Named parts of the environment. A record lies in one or in none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub workspaces: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub workspace_details: IndexMap<String, WorkspaceSpec>,
    /// The site's own actions, which roles hold and applications ask about.
    #[serde(default, skip_serializing_if = "is_default")]
    pub actions: Vec<String>,
    /// Record types, by PascalCase name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub types: IndexMap<String, TypeSpec>,
    /// GraphQL servers, by camelCase name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub services: IndexMap<String, ServiceSpec>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub profiles: IndexMap<String, ProfileSpec>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub roles: IndexMap<String, RoleSpec>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: IndexMap<String, GroupSpec>,
    /// Rules that widen the `shared` scope.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sharing: IndexMap<String, RuleSpec>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub providers: IndexMap<String, ProviderSpec>,
    /// By client id.
    #[serde(default, skip_serializing_if = "is_default")]
    pub applications: IndexMap<String, ApplicationSpec>,
    /// What `/auth/check` tells a reverse proxy.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pages: Vec<PageSpec>,
    /// By name and language: the site's own mails, and its wording of the built-in ones.
    #[serde(default, skip_serializing_if = "is_default")]
    pub mail_templates: IndexMap<String, IndexMap<Language, TemplateSpec>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub webhooks: IndexMap<String, WebhookSpec>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub workflows: IndexMap<String, WorkflowSpec>,
    // Neither of these two is configuration, so neither is ever stored or printed.
    #[serde(default, skip_serializing)]
    pub seed: SeedSpec,
    /// What `varco test` checks.
    #[serde(default, skip_serializing)]
    pub tests: Vec<TestSpec>,
    #[serde(skip)]
    pub lineage: Lineage,
}

impl Default for Document {
    fn default() -> Self {
        Self {
            version: 1,
            settings: Settings::default(),
            workspaces: Vec::new(),
            workspace_details: IndexMap::new(),
            actions: Vec::new(),
            types: IndexMap::new(),
            services: IndexMap::new(),
            profiles: IndexMap::new(),
            roles: IndexMap::new(),
            groups: IndexMap::new(),
            sharing: IndexMap::new(),
            providers: IndexMap::new(),
            applications: IndexMap::new(),
            pages: Vec::new(),
            mail_templates: IndexMap::new(),
            webhooks: IndexMap::new(),
            workflows: IndexMap::new(),
            seed: SeedSpec::default(),
            tests: Vec::new(),
            lineage: Lineage::default(),
        }
    }
}

impl Document {
    pub fn secrets(&mut self) -> Vec<SecretSlot<'_>> {
        let of_providers = self.providers.iter_mut().flat_map(|(name, spec)| spec.secrets(name));
        let of_applications = self.applications.iter_mut().map(|(id, spec)| spec.secret(id));
        of_providers
            .chain(of_applications)
            .chain(self.webhooks.iter_mut().map(|(name, spec)| spec.secret(name)))
            .collect()
    }
}

/// Returns `spec` with the keys of `changes` replaced; a null puts a key back to its default.
pub fn patched<T>(
    spec: Option<&T>,
    changes: serde_json::Map<String, serde_json::Value>,
    path: &Path,
) -> Result<T, Problem>
where
    T: Serialize + serde::de::DeserializeOwned,
{
    let mut keys = match serde_json::to_value(spec) {
        Ok(serde_json::Value::Object(keys)) => keys,
        _ => serde_json::Map::new(),
    };
    keys.extend(changes);
    keys.retain(|_, value| !value.is_null());
    crate::file::read(keys.into(), path)
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn yes() -> bool {
    true
}

fn is_yes(value: &bool) -> bool {
    *value
}

/// Shows an enum's value as the site file spells it.
macro_rules! display_as_written {
    ($($name:ty),*) => {$(
        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.serialize(formatter)
            }
        }
    )*};
}

display_as_written!(DefaultRole, FieldType, Language, ProviderKind, Right, Scope, SharingLevel);
