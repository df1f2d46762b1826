//! The `seed` and `tests` sections.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::{BindingSpec, Secret, yes};

/// Users and records to add where their username or key is missing. Never overwrites.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SeedSpec {
    /// By username.
    pub users: IndexMap<String, SeedUser>,
    /// By type. Each needs a `key`; a link is its target's key.
    pub records: IndexMap<String, Vec<IndexMap<String, Value>>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SeedUser {
    /// The key of a contact; a new contact if absent.
    pub contact: Option<Key>,
    /// The contact's address if absent.
    pub email: Option<String>,
    /// `${NAME}` reads an environment variable.
    pub password: Option<Secret>,
    #[serde(default)]
    pub roles: Vec<BindingSpec>,
    pub position: Option<String>,
    #[serde(default = "yes")]
    pub active: bool,
}

/// A record's name in another system.
#[derive(Clone, Debug, PartialEq, serde::Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a key")]
pub enum Key {
    Text(String),
    Number(i64),
}

impl From<String> for Key {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => text.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
        }
    }
}

/// What one caller must and must not be able to do with the seed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TestSpec {
    /// A username; an anonymous caller if absent.
    #[serde(rename = "as")]
    pub user: Option<String>,
    /// Whether the caller came through a mobile application.
    pub mobile: bool,
    /// By type, exactly the keys that the caller may read.
    pub read: IndexMap<String, Vec<Key>>,
    pub write: IndexMap<String, Vec<Key>>,
    pub delete: IndexMap<String, Vec<Key>>,
    /// By `Type/key`, exactly the fields hidden from the caller.
    pub hidden: IndexMap<String, Vec<String>>,
    pub can: Vec<String>,
    pub cannot: Vec<String>,
    /// By type, whether the caller may create some record.
    pub creates: IndexMap<String, bool>,
    /// The workspace that `can`, `cannot` and `creates` ask about.
    #[serde(rename = "in")]
    pub workspace: Option<String>,
    /// Writes that must succeed. Each is made on the seed, and rolled back.
    pub allowed: Vec<WriteSpec>,
    /// Writes that must fail.
    pub refused: Vec<WriteSpec>,
}

/// One write to try. It has exactly one of `create`, `update` and `delete`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WriteSpec {
    /// A type.
    pub create: Option<String>,
    /// A record, as `Type/key`.
    pub update: Option<String>,
    /// A record, as `Type/key`.
    pub delete: Option<String>,
    /// The values to write. A link is its target's key.
    pub set: IndexMap<String, Value>,
    /// Under `refused`: the error's code, such as `CONFLICT`. By default any refusal of access.
    pub error: Option<String>,
}
