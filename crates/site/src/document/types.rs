//! The `types` section.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{is_default, is_yes, yes};

/// A record type. `Contact` and `Account` exist already; naming them adds to them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct TypeSpec {
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: Option<String>,
    /// Its name for people.
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<String>,
    /// The field that names one of its records.
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: Option<String>,
    /// Lists of fields. No two records agree in all fields of a list.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unique: Vec<Vec<String>>,
    /// The name of the list query; by default the English plural of the camelCase name. Version 1 adds an `s`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub plural: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub sharing: SharingLevel,
    /// A type whose sharing level caps this one's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub follows: Option<String>,
    /// Who owns new records, instead of their creator.
    #[serde(default, skip_serializing_if = "is_default")]
    pub default_owner: Option<OwnerSpec>,
    /// A disabled type exists for nobody, and keeps its data.
    #[serde(default = "yes", skip_serializing_if = "is_yes")]
    pub enabled: bool,
    /// The existing database that holds its rows, as `--source` names it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: Option<String>,
    /// In a source: its table or view, by default the one that is called as the type is.
    #[serde(default, skip_serializing_if = "is_default")]
    pub table: Option<String>,
    /// In a source: the columns that tell its rows apart, by default the primary key.
    #[serde(default, skip_serializing_if = "is_default")]
    pub id: Option<ColumnNames>,
    /// In a source: whether Varco may change its rows.
    #[serde(default, skip_serializing_if = "is_default")]
    pub writable: bool,
    /// In a source: the time zone of times that have none, by default UTC.
    #[serde(default, skip_serializing_if = "is_default")]
    pub time_zone: Option<String>,
    /// Its name until now. It keeps all that is stored under that name.
    #[serde(default, skip_serializing)]
    pub renamed_from: Option<String>,
    /// Former names that clients may go on using, as deprecated root fields.
    #[serde(default, skip_serializing_if = "is_default")]
    pub aliases: Vec<String>,
    /// The same for `plural`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub plural_aliases: Vec<String>,
    /// By camelCase name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fields: IndexMap<String, FieldSpec>,
}

impl Default for TypeSpec {
    fn default() -> Self {
        Self {
            description: None,
            label: None,
            title: None,
            unique: Vec::new(),
            plural: None,
            sharing: SharingLevel::default(),
            follows: None,
            default_owner: None,
            enabled: true,
            source: None,
            table: None,
            id: None,
            writable: false,
            time_zone: None,
            renamed_from: None,
            aliases: Vec::new(),
            plural_aliases: Vec::new(),
            fields: IndexMap::new(),
        }
    }
}

/// One column, or several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "the name of a column, or a list of names")]
pub enum ColumnNames {
    One(String),
    Several(Vec<String>),
}

impl ColumnNames {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

/// What a link's column holds in place of its target's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum LinkBy {
    Key,
}

/// What the `shared` scope lets everyone do with the records of others.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "camelCase")]
pub enum SharingLevel {
    #[default]
    Private,
    Read,
    Write,
    Full,
}

/// A user by username, or a group by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum OwnerSpec {
    User(String),
    Group(String),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct FieldSpec {
    #[serde(rename = "type")]
    pub kind: FieldType,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: Option<String>,
    /// For a choice.
    #[serde(default, skip_serializing_if = "is_default")]
    pub values: Vec<String>,
    /// For a link: the type that it leads to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub to: Option<String>,
    /// For a link: the name of the list that its target gains.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inverse: Option<String>,
    /// For a link: it leads to any number of records.
    #[serde(default, skip_serializing_if = "is_default")]
    pub many: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub on_delete: OnDelete,
    /// For a file: its greatest size.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_bytes: Option<u32>,
    /// For a file: the media types that it takes, such as `image/*`. By default, any.
    #[serde(default, skip_serializing_if = "is_default")]
    pub accept: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub required: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub unique: bool,
    /// Speeds up filters and sorting on this field.
    #[serde(default, skip_serializing_if = "is_default")]
    pub index: bool,
    /// Whether a list's `search` looks at its words.
    #[serde(default, skip_serializing_if = "is_default")]
    pub search: bool,
    /// A value; for a link, `myContact` or `myAccount`; for a date or a time, also `now`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub default: Option<serde_json::Value>,
    /// For a number, a date or a time: the lowest value.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min: Option<serde_json::Value>,
    /// The highest.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max: Option<serde_json::Value>,
    /// For a text or an address: the fewest characters.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_length: Option<u32>,
    /// The most.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_length: Option<u32>,
    /// For a text or an address: a regular expression that all of it must match.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pattern: Option<String>,
    /// For a sequence: what stands before each number.
    #[serde(default, skip_serializing_if = "is_default")]
    pub prefix: Option<String>,
    /// For a sequence: its first number, by default 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start: Option<i64>,
    /// For a sequence: a shorter number gets zeros in front.
    #[serde(default, skip_serializing_if = "is_default")]
    pub digits: Option<u32>,
    /// Its name for people.
    #[serde(default, skip_serializing_if = "is_default")]
    pub label: Option<String>,
    /// For a text: whether a form gives it several lines.
    #[serde(default, skip_serializing_if = "is_default")]
    pub multiline: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub visibility: Visibility,
    /// For the type `service`: the service that answers it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub service: Option<String>,
    /// For the type `service`: the field of the service's `Query` to ask.
    #[serde(default, skip_serializing_if = "is_default")]
    pub field: Option<String>,
    /// For the type `service`: by argument, the field of the record that fills it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub arguments: IndexMap<String, String>,
    /// For the type `service`: the fields that are answered, like `Shipment.status` or `Shipment.*`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub give: Vec<String>,
    /// In a source: its column, by default the one that is called as the field is. A link may have several.
    #[serde(default, skip_serializing_if = "is_default")]
    pub column: Option<ColumnNames>,
    /// For a link from a source to one of Varco's own types: the column holds its target's key.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by: Option<LinkBy>,
    /// Its name until now. It keeps all that is stored under that name.
    #[serde(default, skip_serializing)]
    pub renamed_from: Option<String>,
    /// For a choice: by the value that records have until now, the one that they get.
    #[serde(default, skip_serializing)]
    pub renamed_values: IndexMap<String, String>,
    /// Former names that clients may go on using, as deprecated fields.
    #[serde(default, skip_serializing_if = "is_default")]
    pub aliases: Vec<String>,
    /// The same for `inverse`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inverse_aliases: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum FieldType {
    #[default]
    Text,
    Integer,
    Long,
    Decimal,
    Boolean,
    Date,
    DateTime,
    Email,
    Choice,
    Json,
    Sequence,
    Link,
    File,
    Service,
}

/// What happens to a record when the target of its link is deleted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum OnDelete {
    #[default]
    Restrict,
    Clear,
    Cascade,
}

/// A switch that stands over all permissions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Visibility {
    #[default]
    Everyone,
    Admins,
    Nobody,
}
