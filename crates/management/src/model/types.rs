//! A record type's keys, as they are read and as they are set.

use async_graphql::{Enum, InputObject, OneofObject, SimpleObject};
use serde::Serialize;
use varco_handle::error::Result;
use varco_site::{
    Site,
    document::{self, OwnerSpec, TypeSpec},
};

use super::fields::RecordField;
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
    pub(super) fn all(site: &Site) -> impl Iterator<Item = (&str, Result<Self>)> {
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

    pub(super) fn find(site: &Site, name: &str) -> Result<Option<Self>> {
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
