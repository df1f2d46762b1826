//! The `settings` section.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de::Error};
use serde_json::Value;

use super::is_default;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Settings {
    /// Shown on the hosted pages and in mail.
    pub name: String,
    pub registration: Registration,
    /// Origins of frontends that may call `/graphql` from a browser, such as `https://portal.example.com`.
    #[serde(skip_serializing_if = "is_default")]
    pub allowed_origins: Vec<String>,
    /// The address that mail comes from; by default `no-reply@` and the public URL's host.
    #[serde(skip_serializing_if = "is_default")]
    pub sender_address: Option<String>,
    /// How long a sign-in lasts.
    pub session_hours: u16,
    pub min_password_length: u16,
    /// Failed sign-ins in a row that lock one user out from one address.
    pub max_failures_per_user: u16,
    /// Failed sign-ins that lock out one address.
    pub max_failures_per_address: u16,
    /// How long a failed sign-in counts.
    pub failure_minutes: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            name: "Varco".to_owned(),
            registration: Registration::default(),
            allowed_origins: Vec::new(),
            sender_address: None,
            session_hours: 7 * 24,
            min_password_length: 8,
            max_failures_per_user: 5,
            max_failures_per_address: 50,
            failure_minutes: 10,
        }
    }
}

/// Who may become a user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Registration {
    Closed,
    #[default]
    Invitation,
    Open,
}

/// Text that is never printed, not even by the error that rejects it.
#[derive(Clone, PartialEq, JsonSchema)]
pub struct Secret(pub String);

impl Secret {
    /// Replaces each `${NAME}` with what `variable` gives for it.
    pub fn expand(&self, variable: impl Fn(&str) -> Option<String>) -> Result<Self, String> {
        let (mut expanded, mut rest) = (String::new(), self.0.as_str());
        while let Some((before, (name, after))) =
            rest.split_once("${").and_then(|(before, after)| Some((before, after.split_once('}')?)))
        {
            let value = variable(name)
                .ok_or_else(|| format!("the environment variable `{name}` is not set"))?;
            expanded.extend([before, &value]);
            rest = after;
        }
        Ok(Self(expanded + rest))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("(secret)")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) => Ok(Self(text)),
            Value::Number(number) => Ok(Self(number.to_string())),
            _ => Err(D::Error::custom("expected text")),
        }
    }
}
