//! A field's keys, as they are read and as they are set. They mirror the site file's.

use async_graphql::{Enum, InputObject, SimpleObject};
use serde::{Deserialize, Deserializer, Serialize};
use varco_graphql::scalars::Json;
use varco_site::document::ColumnNames;

/// What a field holds.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum RecordFieldType {
    /// Text.
    Text,
    /// A 32-bit whole number.
    Integer,
    /// A 64-bit whole number.
    Long,
    /// An exact number.
    Decimal,
    /// True or false.
    Boolean,
    /// A day.
    Date,
    /// An instant.
    DateTime,
    /// An email address.
    Email,
    /// One of its `values`.
    Choice,
    /// Any JSON value.
    Json,
    /// A rising number that Varco gives.
    Sequence,
    /// A record of the type `to`.
    Link,
    /// An uploaded file.
    File,
    /// What a GraphQL service answers. Nothing is stored.
    Service,
}

/// What happens to a record when the target of its link is deleted.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum OnDelete {
    /// The deletion is refused.
    #[default]
    Restrict,
    /// The link is cleared.
    Clear,
    /// The record is deleted too.
    Cascade,
}

/// A switch that stands over all permissions, and loses no data.
#[derive(Clone, Copy, Default, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum FieldVisibility {
    /// Permissions decide.
    #[default]
    Everyone,
    /// For `Administrator` alone.
    Admins,
    /// It exists for nobody.
    Nobody,
}

/// What the column of a link holds in place of its target's id.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum LinkBy {
    /// Its key.
    Key,
}

fn column_names<'de, D: Deserializer<'de>>(names: D) -> Result<Vec<String>, D::Error> {
    Ok(ColumnNames::deserialize(names)?.as_slice().to_vec())
}

/// The limits on a field's values, and the form of a sequence's.
#[derive(SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "ValueRulesInput")]
#[serde(rename_all = "camelCase")]
pub struct ValueRules {
    /// For a number, a date or a time: the lowest value.
    min: Option<Json>,
    /// For a number, a date or a time: the highest value.
    max: Option<Json>,
    /// For a text or an address: the fewest characters.
    min_length: Option<u32>,
    /// For a text or an address: the most characters.
    max_length: Option<u32>,
    /// For a text or an address: a regular expression that all of it must match.
    pattern: Option<String>,
    /// For a sequence: what stands before each number.
    prefix: Option<String>,
    /// For a sequence: its first number.
    start: Option<Json>,
    /// For a sequence: a shorter number gets zeros in front.
    digits: Option<u32>,
}

/// A field of a record type.
#[derive(SimpleObject, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RecordField {
    /// Its camelCase name.
    name: String,
    /// What it holds.
    #[graphql(name = "type")]
    #[serde(rename = "type")]
    kind: RecordFieldType,
    /// Its description in the schema.
    description: Option<String>,
    /// For a choice: its values.
    #[serde(default)]
    values: Vec<String>,
    /// For a link: the type that it leads to.
    to: Option<String>,
    /// For a link: the name of the list on its target.
    inverse: Option<String>,
    /// For a link: whether it leads to any number of records.
    #[serde(default)]
    many: bool,
    /// For a link: what deleting its target does.
    #[serde(default)]
    on_delete: OnDelete,
    /// For a file: its greatest size.
    max_bytes: Option<u32>,
    /// For a file: the media types that it takes. With none, it takes any.
    #[serde(default)]
    accept: Vec<String>,
    /// Whether it must be filled.
    #[serde(default)]
    required: bool,
    /// Whether no two records may have the same value.
    #[serde(default)]
    unique: bool,
    /// Whether it has an index for filtering and sorting.
    #[serde(default)]
    index: bool,
    /// Whether a list's `search` looks at its words.
    #[serde(default)]
    search: bool,
    /// Its value in a new record.
    default: Option<Json>,
    #[graphql(flatten)]
    #[serde(flatten)]
    rules: ValueRules,
    /// Its name for people.
    label: Option<String>,
    /// For a text: whether a form gives it several lines.
    #[serde(default)]
    multiline: bool,
    /// For whom it exists.
    #[serde(default)]
    visibility: FieldVisibility,
    /// For the type `SERVICE`: the service that answers it.
    service: Option<String>,
    /// For the type `SERVICE`: the field of the service's `Query` to ask.
    field: Option<String>,
    /// For the type `SERVICE`: by argument, the field of the record that fills it.
    arguments: Option<Json>,
    /// For the type `SERVICE`: the fields that are answered.
    #[serde(default)]
    give: Vec<String>,
    /// In a source: its columns. None if its name finds the column.
    #[serde(default, deserialize_with = "column_names")]
    column: Vec<String>,
    /// For a link from a source to one of Varco's own types: what its column holds, if not the id.
    by: Option<LinkBy>,
    /// Former names that clients may go on using.
    #[serde(default)]
    aliases: Vec<String>,
    /// The same for `inverse`.
    #[serde(default)]
    inverse_aliases: Vec<String>,
}

/// The parts of a field to set. A new one needs `type`. What is left out stays, and null clears.
#[derive(InputObject, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RecordFieldInput {
    /// What it holds. Changing this converts each value that has exactly one reading.
    #[graphql(name = "type")]
    #[serde(rename = "type")]
    kind: Option<RecordFieldType>,
    /// Its description in the schema.
    description: Option<String>,
    /// For a choice: its values.
    values: Option<Vec<String>>,
    /// For a link: the type that it leads to.
    to: Option<String>,
    /// For a link: the name of the list on its target.
    inverse: Option<String>,
    /// For a link: whether it leads to any number of records.
    many: Option<bool>,
    /// For a link: what deleting its target does.
    on_delete: Option<OnDelete>,
    /// For a file: its greatest size.
    max_bytes: Option<u32>,
    /// For a file: the media types that it takes, such as `image/*`.
    accept: Option<Vec<String>>,
    /// Whether it must be filled.
    required: Option<bool>,
    /// Whether no two records may have the same value.
    unique: Option<bool>,
    /// Whether it has an index for filtering and sorting.
    index: Option<bool>,
    /// Whether a list's `search` looks at its words.
    search: Option<bool>,
    /// A value; for a link, `"myContact"` or `"myAccount"`; for a date or a time, also `"now"`.
    default: Option<Json>,
    #[graphql(flatten)]
    #[serde(flatten)]
    rules: ValueRules,
    /// Its name for people.
    label: Option<String>,
    /// For a text: whether a form gives it several lines.
    multiline: Option<bool>,
    /// For whom it exists.
    visibility: Option<FieldVisibility>,
    /// For the type `SERVICE`: the service that answers it.
    service: Option<String>,
    /// For the type `SERVICE`: the field of the service's `Query` to ask.
    field: Option<String>,
    /// For the type `SERVICE`: by argument, the field of the record that fills it.
    arguments: Option<Json>,
    /// For the type `SERVICE`: the fields that are answered.
    give: Option<Vec<String>>,
    /// In a source: its column, or those of a link. Changing what a source's type reads needs `roles.write` too.
    column: Option<Vec<String>>,
    /// For a link from a source to one of Varco's own types: what its column holds, if not the id.
    by: Option<LinkBy>,
    /// For a choice: by the value that records have until now, the one that they get.
    renamed_values: Option<Json>,
    /// Former names that clients may go on using.
    aliases: Option<Vec<String>>,
    /// The same for `inverse`.
    inverse_aliases: Option<Vec<String>>,
}
