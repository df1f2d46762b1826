//! The physical names of record tables. They are part of the storage format.
//!
//! A name is a readable stem and a hash, so any valid type or field name is safe in SQL without
//! quoting, and two environments never share a table. It is made from the stored name, so a rename
//! touches no table.

use varco_ids::EnvironmentId;
use varco_site::{
    Site,
    document::FieldType,
    model::{Column, Field, Link, Model, RecordType, Relation, SortKey, TypeId},
};

use super::source::Mappings;
use crate::secrets;

const STEM_CHARACTERS: usize = 24;

/// Ends the name of each column of sort keys or words. Raising it makes the next start compute them again.
pub const SORT_KEY_VERSION: u32 = 1;
/// No other name has two underscores in a row.
const BEFORE_VERSION: &str = "__v";

#[derive(Debug)]
pub struct Layout(Vec<Table>, Mappings);

#[derive(Debug)]
struct Table {
    name: String,
    lasting_name: String,
    fields: Vec<String>,
    sort_keys: Vec<Option<String>>,
    words: Vec<Option<String>>,
    /// For each many link, its table.
    pairs: Vec<Option<String>>,
}

/// The table of a many link, seen from one side.
pub struct Pairs<'a> {
    pub table: &'a str,
    /// The column with the ids of this side.
    pub near: &'static str,
    pub far: &'static str,
}

impl Layout {
    /// `generation` is that of the site's lineage.
    pub fn new(environment: EnvironmentId, model: &Model, generation: u32) -> Self {
        let column = |field: &Field| physical("f", &field.stored_name, &storage(model, field), 10);
        let table = |of: &RecordType| {
            let lasting_name = physical("r", &of.stored_name, &environment.to_string(), 16);
            let suffix = if generation == 0 { String::new() } else { format!("_{generation}") };
            let fields: Vec<_> = of.fields.iter().map(column).collect();
            let sort_keys = of.fields.iter().zip(&fields).map(sort_key_column).collect();
            let words = of.fields.iter().zip(&fields).map(words_column).collect();
            // It is only read with a record table, so it needs no generation of its own.
            let pairs_of = |(field, column): (&Field, &String)| {
                let salt = format!("{lasting_name}/{column}");
                field.many_link().map(|_| physical("m", &field.stored_name, &salt, 16))
            };
            let pairs = of.fields.iter().zip(&fields).map(pairs_of).collect();
            Table {
                name: format!("{lasting_name}{suffix}"),
                lasting_name,
                fields,
                sort_keys,
                words,
                pairs,
            }
        };
        Self(model.types.iter().map(table).collect(), Mappings::new(model))
    }

    pub fn of(environment: EnvironmentId, site: &Site) -> Self {
        Self::new(environment, &site.model, site.document.lineage.generation)
    }

    pub(super) fn mappings(&self) -> &Mappings {
        &self.1
    }

    pub fn table(&self, of: TypeId) -> &str {
        &self.0[of.0].name
    }

    /// The same in every generation, for what is named after a table.
    pub fn lasting_name(&self, of: TypeId) -> &str {
        &self.0[of.0].lasting_name
    }

    pub fn column(&self, of: TypeId, column: Column) -> &str {
        match column {
            Column::Id => "id",
            Column::Key => "record_key",
            Column::Workspace => "workspace",
            Column::OwnerUser => "owner_user",
            Column::OwnerGroup => "owner_group",
            Column::CreatedAt => "created_at",
            Column::CreatedBy => "created_by",
            Column::UpdatedAt => "updated_at",
            Column::Version => "record_version",
            Column::Field(field) => &self.0[of.0].fields[field.0],
        }
    }

    /// The column beside a cell's that holds its sort key, if it has one.
    pub fn sort_key(&self, of: TypeId, column: Column) -> Option<&str> {
        let Column::Field(field) = column else { return None };
        self.0[of.0].sort_keys[field.0].as_deref()
    }

    /// The column beside a cell's that holds its words, if it is searched.
    pub fn words(&self, of: TypeId, column: Column) -> Option<&str> {
        let Column::Field(field) = column else { return None };
        self.0[of.0].words[field.0].as_deref()
    }

    /// The columns that Varco computes from a cell: its sort key and its words.
    pub fn derived(&self, of: TypeId, column: Column) -> impl Iterator<Item = &str> {
        self.sort_key(of, column).into_iter().chain(self.words(of, column))
    }

    /// `relation` is a side of a many link.
    pub fn pairs(&self, relation: Relation) -> Pairs<'_> {
        let link = relation.link();
        let table = self.0[link.from.0].pairs[link.field.0].as_deref().unwrap_or_default();
        match relation {
            Relation::Link(_) => Pairs { table, near: "holder", far: "member" },
            Relation::Inverse(_) => Pairs { table, near: "member", far: "holder" },
        }
    }

    /// The tables of all many links.
    pub fn tables_of_pairs(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.iter().flat_map(|table| &table.pairs).filter_map(Option::as_deref)
    }

    /// The table and the column that hold a link.
    pub fn link(&self, link: Link) -> (&str, &str) {
        (self.table(link.from), self.column(link.from, Column::Field(link.field)))
    }
}

fn sort_key_column((field, column): (&Field, &String)) -> Option<String> {
    let kind = match field.sort_key? {
        SortKey::Directory => "directory",
        SortKey::Address => "address",
        SortKey::Rank => "rank",
        SortKey::Number => "number",
    };
    Some(format!("{column}_{kind}{BEFORE_VERSION}{SORT_KEY_VERSION}"))
}

fn words_column((field, column): (&Field, &String)) -> Option<String> {
    // Kinds that share a column differ in their words.
    let kind = field.kind;
    field.search.then(|| format!("{column}_{kind}words{BEFORE_VERSION}{SORT_KEY_VERSION}"))
}

/// The name of a column of sort keys without its version, and that version. None for any other column.
pub fn split_key_version(column: &str) -> Option<(&str, u32)> {
    let (stem, version) = column.rsplit_once(BEFORE_VERSION)?;
    Some((stem, version.parse().ok()?))
}

/// For the name of an index, which outlives a new version of the keys in it.
pub fn without_key_versions(definition: &str) -> String {
    definition.replace(&format!("{BEFORE_VERSION}{SORT_KEY_VERSION}"), "")
}

/// Hashed into a column's name, so that a field that changes its type is simply another column.
fn storage(model: &Model, field: &Field) -> String {
    match (field.link, field.kind) {
        (Some(link), _) if !model[link.to].is_own() => {
            format!("link to {} in a source", model[link.to].stored_name)
        }
        (Some(link), _) if link.many => format!("links to {}", model[link.to].stored_name),
        (Some(link), _) => format!("link to {}", model[link.to].stored_name),
        (None, FieldType::Email | FieldType::Choice) => FieldType::Text.to_string(),
        (None, kind) => kind.to_string(),
    }
}

pub fn physical(prefix: &str, name: &str, salt: &str, hash_characters: usize) -> String {
    let stem: String =
        name.chars().filter(char::is_ascii_alphanumeric).take(STEM_CHARACTERS).collect();
    format!(
        "{prefix}_{}_{:.hash_characters$}",
        stem.to_ascii_lowercase(),
        secrets::hash(&format!("{salt}/{name}"))
    )
}
