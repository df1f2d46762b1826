//! Reading and changing record types and their fields.

use async_graphql::{Context, Enum, InputObject, Object, OneofObject, SimpleObject};
use serde::{Deserialize, Deserializer, Serialize};
use varco_configuration::{
    DataLoss,
    edit::{self, Edit},
};
use varco_graphql::{context, guards::Needs, scalars::Json};
use varco_handle::error::Result;
use varco_site::{
    Site,
    actions::{MODEL_WRITE, ROLES_READ},
    document::{self, ColumnNames, OwnerSpec, TypeSpec},
};

use crate::edits;

/// What the `shared` scope lets everyone do with the records of others.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize)]
#[graphql(remote = "document::SharingLevel")]
#[serde(rename_all = "camelCase")]
pub enum SharingLevel {
    /// Nothing.
    Private,
    /// Read, link to and export them.
    Read,
    /// Change them as well.
    Write,
    /// Delete and merge them as well.
    Full,
}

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

fn column_names<'de, D: Deserializer<'de>>(names: D) -> std::result::Result<Vec<String>, D::Error> {
    Ok(ColumnNames::deserialize(names)?.as_slice().to_vec())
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

/// A type of record.
#[derive(SimpleObject)]
pub struct RecordType {
    /// Its PascalCase name.
    name: String,
    /// Its description in the schema.
    description: Option<String>,
    /// Its name for people.
    label: Option<String>,
    /// The field that names one of its records.
    title: Option<String>,
    /// Lists of fields. No two records agree in all fields of a list.
    unique: Vec<Vec<String>>,
    /// The name of its list query.
    plural: String,
    /// Its own sharing level.
    sharing: SharingLevel,
    /// The type whose sharing level caps its own.
    follows: Option<String>,
    /// The username that owns new records, if not their creator.
    default_owner_user: Option<String>,
    /// The group that owns new records, if not their creator.
    default_owner_group: Option<String>,
    /// A disabled type exists for nobody, and keeps its data.
    enabled: bool,
    /// The existing database that holds its rows.
    source: Option<String>,
    /// In a source: its table or view, if its name does not find that.
    table: Option<String>,
    /// In a source: the columns that tell its rows apart, if not the primary key.
    id: Vec<String>,
    /// In a source: whether Varco may change its rows.
    writable: bool,
    /// In a source: the time zone of times that have none, if not UTC.
    time_zone: Option<String>,
    /// Former names that clients may go on using.
    aliases: Vec<String>,
    /// The same for `plural`.
    plural_aliases: Vec<String>,
    /// Its fields.
    fields: Vec<RecordField>,
}

impl RecordType {
    fn all(site: &Site) -> impl Iterator<Item = (&str, Result<Self>)> {
        site.document.all_types().into_iter().zip(&site.model.types).map(
            |((name, spec), compiled)| {
                let (default_owner_user, default_owner_group) = match spec.default_owner {
                    Some(OwnerSpec::User(user)) => (Some(user), None),
                    Some(OwnerSpec::Group(group)) => (None, Some(group)),
                    None => (None, None),
                };
                let TypeSpec { description, sharing, follows, enabled, fields, .. } = spec;
                let TypeSpec { aliases, plural_aliases, label, title, unique, .. } = spec;
                let TypeSpec { source, table, id, writable, time_zone, .. } = spec;
                let id = id.map(|names| names.as_slice().to_vec()).unwrap_or_default();
                let plural = compiled.plural.clone();
                let sharing = sharing.into();
                let fields = edits::all(&fields).map(Option::unwrap_or_default);
                let whole = |fields| Self {
                    name,
                    description,
                    label,
                    title,
                    unique,
                    plural,
                    sharing,
                    follows,
                    default_owner_user,
                    default_owner_group,
                    enabled,
                    source,
                    table,
                    id,
                    writable,
                    time_zone,
                    aliases,
                    plural_aliases,
                    fields,
                };
                (compiled.name.as_str(), fields.map(whole))
            },
        )
    }

    fn find(site: &Site, name: &str) -> Result<Option<Self>> {
        Self::all(site).find_map(|(known, found)| (known == name).then_some(found)).transpose()
    }
}

/// Who is to own new records.
#[derive(OneofObject, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum DefaultOwnerInput {
    /// A username.
    User(String),
    /// The name of a group.
    Group(String),
}

/// The parts of a record type to set. What is left out stays, and null clears.
#[derive(Default, InputObject, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RecordTypeInput {
    /// Its description in the schema.
    description: Option<String>,
    /// Its name for people.
    label: Option<String>,
    /// The field that names one of its records.
    title: Option<String>,
    /// Lists of fields. No two records agree in all fields of a list.
    unique: Option<Vec<Vec<String>>>,
    /// The name of its list query.
    plural: Option<String>,
    /// Its sharing level.
    sharing: Option<SharingLevel>,
    /// A type whose sharing level caps its own.
    follows: Option<String>,
    /// Who owns new records, instead of their creator.
    default_owner: Option<DefaultOwnerInput>,
    /// A disabled type exists for nobody, and keeps its data.
    enabled: Option<bool>,
    /// The existing database that holds its rows.
    source: Option<String>,
    /// In a source: its table or view, if its name does not find that.
    table: Option<String>,
    /// In a source: the columns that tell its rows apart, if not the primary key.
    id: Option<Vec<String>>,
    /// In a source: whether Varco may change its rows.
    writable: Option<bool>,
    /// In a source: the time zone of times that have none, if not UTC.
    time_zone: Option<String>,
    /// Former names that clients may go on using.
    aliases: Option<Vec<String>>,
    /// The same for `plural`.
    plural_aliases: Option<Vec<String>>,
}

#[derive(Default)]
pub struct ModelQueries;

#[Object]
impl ModelQueries {
    /// Every record type, disabled ones too. Needs `model.write` or `roles.read`.
    #[graphql(guard = "Needs(MODEL_WRITE).or(Needs(ROLES_READ))")]
    async fn record_types(&self, ctx: &Context<'_>) -> Result<Option<Vec<RecordType>>> {
        RecordType::all(context(ctx).site()).map(|(_, found)| found.map(Some)).collect()
    }
}

async fn edit_type(
    ctx: &Context<'_>,
    name: &str,
    edit: Edit,
    data_loss: DataLoss,
) -> Result<Option<RecordType>> {
    RecordType::find(
        edit::entry::<TypeSpec>(context(ctx), name, edit, data_loss).await?.site(),
        name,
    )
}

async fn edit_field(
    ctx: &Context<'_>,
    of: &str,
    name: &str,
    edit: Edit,
    data_loss: DataLoss,
) -> Result<Option<RecordType>> {
    RecordType::find(edit::field(context(ctx), of, name, edit, data_loss).await?.site(), of)
}

#[derive(Default)]
pub struct ModelMutations;

#[Object]
impl ModelMutations {
    /// Adds a record type and its table. The next request sees it in the schema. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn create_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: Option<RecordTypeInput>,
    ) -> Result<Option<RecordType>> {
        edit_type(
            ctx,
            &name,
            Edit::Create(edits::keys(ctx, &input.unwrap_or_default())?),
            DataLoss::Refused,
        )
        .await
    }

    /// Changes a record type. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn update_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: RecordTypeInput,
    ) -> Result<Option<RecordType>> {
        edit_type(ctx, &name, Edit::Update(edits::keys(ctx, &input)?), DataLoss::Refused).await
    }

    /// Deletes a record type that nothing refers to, and returns its name. If it has records, that
    /// takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn delete_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<String>> {
        edit_type(ctx, &name, Edit::Delete, DataLoss::allowed_if(allow_data_loss))
            .await
            .map(|_| Some(name))
    }

    /// Adds a field to a type. Records that exist get its default. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn create_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        input: RecordFieldInput,
    ) -> Result<Option<RecordType>> {
        edit_field(ctx, &r#type, &name, Edit::Create(edits::keys(ctx, &input)?), DataLoss::Refused)
            .await
    }

    /// Changes a field. If that loses values, it takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn update_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        input: RecordFieldInput,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<RecordType>> {
        edit_field(
            ctx,
            &r#type,
            &name,
            Edit::Update(edits::keys(ctx, &input)?),
            DataLoss::allowed_if(allow_data_loss),
        )
        .await
    }

    /// Deletes a field. If it has values, that takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn delete_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<RecordType>> {
        edit_field(ctx, &r#type, &name, Edit::Delete, DataLoss::allowed_if(allow_data_loss)).await
    }
}
