//! The `workflows` and `mailTemplates` sections.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::is_default;

/// What happens when a record changes, or when an invitation that names it is redeemed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WorkflowSpec {
    /// The changes of records that set it off. Without it, it is a workflow for invitations.
    #[serde(default, skip_serializing_if = "is_default")]
    pub when: Option<TriggerSpec>,
    pub steps: Vec<StepSpec>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TriggerSpec {
    #[serde(rename = "type")]
    pub type_name: String,
    pub events: Vec<TriggerEvent>,
    /// With `updated`: only when one of these fields gets another value.
    #[serde(default, skip_serializing_if = "is_default")]
    pub changed: Vec<String>,
    /// Only for records that match after the change.
    #[serde(rename = "where", default, skip_serializing_if = "is_default")]
    pub filter: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum TriggerEvent {
    Created,
    Updated,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub enum StepSpec {
    /// Of the record that has changed, or of the redeemer's contact.
    SetFields(IndexMap<String, Value>),
    CreateRecord {
        #[serde(rename = "type")]
        type_name: String,
        /// A link is `myContact`, `myAccount`, `record`, `record.LINK`, or its target's key. Text may hold placeholders.
        #[serde(default)]
        fields: IndexMap<String, Value>,
    },
    SendMail {
        template: String,
        /// The contact's primary address if absent.
        #[serde(default, skip_serializing_if = "is_default")]
        to: Option<String>,
        /// The links from the record to a contact, such as `ticket.reporter`. The mail is written as
        /// that contact's user would read the record.
        #[serde(rename = "toContact", default, skip_serializing_if = "is_default")]
        to_contact: Option<String>,
    },
    /// The name of a webhook.
    CallWebhook(String),
}

/// One mail in one language. Each part may hold placeholders such as `{{firstName}}`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TemplateSpec {
    pub subject: String,
    pub text: String,
    /// Made from the text if absent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub html: Option<String>,
}
