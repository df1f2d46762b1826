//! Which names are valid, which are taken, and which a record type gives to the GraphQL schema.

use std::{borrow::Cow, collections::HashSet, sync::LazyLock};

use unicode_normalization::UnicodeNormalization;

use crate::model::{Field, Model, RecordType};

const MAX_NAME_CHARACTERS: usize = 100;

/// What every record has, and the keys of its filter.
pub const TAKEN_FIELDS: [&str; 13] = [
    "id",
    "key",
    "owner",
    "workspace",
    "createdAt",
    "createdBy",
    "updatedAt",
    "recordVersion",
    "access",
    "and",
    "or",
    "not",
    "isNull",
];

/// The built-in types and root fields that no site can have. The list never grows, as a site may have
/// any other name already. A newer built-in name gives way to a site's, and takes the prefix.
const TAKEN_NAMES: &str = include_str!("../taken-names.txt");

/// Kept free, in any case, so that the built-in schema can grow without breaking a site.
const RESERVED_PREFIX: &str = "varco";

static BUILT_IN: LazyLock<HashSet<&str>> = LazyLock::new(|| TAKEN_NAMES.lines().collect());

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains(name) || name.to_lowercase().starts_with(RESERVED_PREFIX)
}

/// What a built-in type or root field is called in a site that has its natural name.
pub fn with_prefix(natural: &str) -> String {
    let is_type = natural.starts_with(|letter: char| letter.is_ascii_uppercase());
    let prefix = if is_type { "Varco" } else { RESERVED_PREFIX };
    format!("{prefix}{}", change_first(natural, char::to_ascii_uppercase))
}

impl Model {
    /// What a newer type or root field that comes with the records is called in this site, such as `Long`.
    pub fn schema_name(&self, natural: &str) -> String {
        if self.own_names.contains(natural) || is_built_in(natural) {
            with_prefix(natural)
        } else {
            natural.to_owned()
        }
    }
}

/// The natural name of a type or root field of a served schema.
pub fn without_prefix(name: &str) -> Cow<'_, str> {
    match name.strip_prefix(RESERVED_PREFIX) {
        Some(field) => camel_case(field).into(),
        None => name.strip_prefix("Varco").unwrap_or(name).into(),
    }
}

/// A username or an address as it is stored. To compare what people type, use [`address::key`](super::address::key).
pub fn fold(login: &str) -> String {
    login.trim().to_lowercase().nfc().collect()
}

pub fn type_name(name: &str) -> Result<(), String> {
    identifier(name, char::is_ascii_uppercase, "PascalCase, like `SalesOrder`")
}

pub fn field_name(name: &str) -> Result<(), String> {
    identifier(name, char::is_ascii_lowercase, "camelCase, like `dueDate`")
}

pub fn choice(name: &str) -> Result<(), String> {
    match name {
        "true" | "false" | "null" => Err(format!("`{name}` cannot be a value of a choice")),
        _ => identifier(
            name,
            char::is_ascii_alphabetic,
            "letters, digits and underscores, like `IN_PROGRESS`",
        ),
    }
}

fn identifier(name: &str, first: fn(&char) -> bool, shape: &str) -> Result<(), String> {
    let valid = name.len() <= MAX_NAME_CHARACTERS
        && name.starts_with(|letter| first(&letter))
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if valid { Ok(()) } else { Err(format!("`{name:.100}` must be {shape}")) }
}

/// The name of a role, a group, a user and the like.
pub fn label(name: &str) -> Result<(), String> {
    let valid = (1..=MAX_NAME_CHARACTERS).contains(&name.chars().count())
        && name.trim() == name
        && !name.contains(char::is_control);
    if valid {
        Ok(())
    } else {
        Err(format!(
            "a name has 1 to {MAX_NAME_CHARACTERS} characters on one line, and no space at either end"
        ))
    }
}

/// A name that is part of a URL.
pub fn slug(name: &str) -> Result<(), String> {
    let allowed = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
    if (1..=MAX_NAME_CHARACTERS).contains(&name.len()) && name.chars().all(allowed) {
        Ok(())
    } else {
        Err(format!("`{name:.100}` must be letters, digits, hyphens and underscores"))
    }
}

/// `SalesOrder` gives `salesOrder`.
pub fn camel_case(name: &str) -> String {
    change_first(name, char::to_ascii_lowercase)
}

/// `salesOrder` gives `SalesOrder`.
pub fn pascal_case(name: &str) -> String {
    change_first(name, char::to_ascii_uppercase)
}

fn change_first(name: &str, change: fn(&char) -> char) -> String {
    let mut letters = name.chars();
    letters.next().iter().map(change).chain(letters).collect()
}

/// The names that a record type takes in the schema.
pub struct SchemaNames {
    pub connection: String,
    pub edge: String,
    pub filter: String,
    pub list_filter: String,
    pub order: String,
    pub create_input: String,
    pub update_input: String,
    pub upsert_input: String,
    pub feed: String,
    pub feed_entry: String,
    pub create: String,
    pub update: String,
    pub delete: String,
    pub upsert: String,
    pub upsert_many: String,
    pub merge: String,
    pub duplicates: String,
    /// The field that gives the feed.
    pub follow: String,
}

impl SchemaNames {
    pub fn of(record_type: &RecordType) -> Self {
        Self::named(&record_type.name, &record_type.singular, &record_type.plural)
    }

    pub(crate) fn named(name: &str, singular: &str, plural: &str) -> Self {
        let plural = change_first(plural, char::to_ascii_uppercase);
        Self {
            connection: format!("{name}Connection"),
            edge: format!("{name}Edge"),
            filter: format!("{name}Filter"),
            list_filter: format!("{name}ListFilter"),
            order: format!("{name}Order"),
            create_input: format!("Create{name}Input"),
            update_input: format!("Update{name}Input"),
            upsert_input: format!("Upsert{name}Input"),
            feed: format!("{name}ChangeFeed"),
            feed_entry: format!("{name}ChangeEntry"),
            create: format!("create{name}"),
            update: format!("update{name}"),
            delete: format!("delete{name}"),
            upsert: format!("upsert{name}"),
            upsert_many: format!("upsert{plural}"),
            merge: format!("merge{plural}"),
            duplicates: format!("{singular}Duplicates"),
            follow: format!("{singular}ChangeFeed"),
        }
    }

    pub fn into_list(self) -> Vec<String> {
        let mut names = vec![
            self.connection,
            self.edge,
            self.filter,
            self.list_filter,
            self.order,
            self.create_input,
            self.update_input,
            self.upsert_input,
            self.feed,
            self.feed_entry,
            self.create,
            self.update,
            self.delete,
            self.upsert,
            self.upsert_many,
            self.merge,
            self.duplicates,
            self.follow,
        ];
        // The two upserts are alike if the plural is the singular, which has a message of its own.
        names.dedup();
        names
    }
}

/// The enum of a choice field, and its filter.
pub fn choice_types(record_type: &RecordType, field: &Field) -> [String; 2] {
    choice_types_named(&record_type.name, &field.name)
}

pub(crate) fn choice_types_named(type_name: &str, field_name: &str) -> [String; 2] {
    let name = format!("{type_name}{}", change_first(field_name, char::to_ascii_uppercase));
    let filter = format!("{name}Filter");
    [name, filter]
}
