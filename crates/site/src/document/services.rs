//! The `services` section, and the `calls` of a role.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;

/// A GraphQL server that Varco calls for its users. Only an Administrator may change it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ServiceSpec {
    /// Where the calls go. It is also the audience of their tokens.
    pub url: String,
    /// Its schema in SDL, as `varco introspect --service NAME=URL` prints it.
    pub schema: String,
}

/// Leave to use one root field of a service.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CallSpec {
    pub service: String,
    /// Like `Query.shipments` or `Mutation.cancel`.
    pub field: String,
    /// Arguments that the caller cannot choose. Each is a value, `myUsername`, or `myContact` or
    /// `myAccount` with `.id` or `.key`.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "is_default")]
    pub set: IndexMap<String, serde_json::Value>,
    /// The fields that are answered, like `Shipment.status` or `Shipment.*`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub give: Vec<String>,
}

/// An empty `set:` is a mistake, and reading it as "nothing is set" would widen access.
fn present<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<IndexMap<String, serde_json::Value>, D::Error> {
    Option::deserialize(deserializer)?
        .ok_or_else(|| serde::de::Error::custom("name the arguments to set, or leave `set` out"))
}
