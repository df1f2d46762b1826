//! The tables and columns of a source, as far as its user may read them.

pub(super) mod postgres;
pub(super) mod sqlite;

use sea_orm::DbBackend;
use varco_site::{source::essence, unknown};

#[derive(Debug, PartialEq)]
pub struct Catalogue {
    pub backend: DbBackend,
    pub tables: Vec<Table>,
    /// What sorts text as a directory does, with its `COLLATE`.
    pub directory_collation: &'static str,
}

#[derive(Debug, PartialEq)]
pub struct Table {
    /// Empty on SQLite.
    pub schema: String,
    pub name: String,
    /// Whether its name alone finds it.
    pub is_on_path: bool,
    pub kind: TableKind,
    /// Locking a row takes the privilege to update it.
    pub may_lock: bool,
    /// Why no row can be changed, where the catalogue tells.
    pub read_only_because: Option<&'static str>,
    /// False for a materialised view that has never been refreshed.
    pub is_populated: bool,
    pub columns: Vec<TableColumn>,
    pub primary_key: Vec<String>,
    pub unique_keys: Vec<Vec<String>>,
    pub foreign_keys: Vec<ForeignKey>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TableKind {
    Table,
    Partition,
    View,
}

#[derive(Debug, PartialEq)]
pub struct ForeignKey {
    pub columns: Vec<String>,
    /// A position in [`Catalogue::tables`].
    pub target: usize,
    pub target_columns: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TableColumn {
    pub name: String,
    /// For people.
    pub declared: String,
    /// On PostgreSQL its type, without domain or length. On SQLite its affinity.
    pub base_type: String,
    pub class: Class,
    /// Of an enum.
    pub labels: Vec<String>,
    /// How many digits it keeps after the point, if that is limited.
    pub scale: Option<u32>,
    pub is_nullable: bool,
    pub has_default: bool,
    pub is_generated: bool,
    /// SQLite's `rowid`.
    pub is_hidden: bool,
    /// Whether the database may give a new row the value that a deleted one had.
    pub is_reused: bool,
}

/// What a column holds, whatever its type is called.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Class {
    Integer,
    Long,
    Numeric,
    Float,
    Money,
    Boolean,
    Text,
    /// Text that may equal another spelling, as in `char(n)` or `citext`.
    LooseText,
    Uuid,
    Date,
    LocalTime,
    Instant,
    Enum,
    Json,
    Array,
    Binary,
    #[default]
    Other,
}

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The one that is spelt so, or else the only one that is alike.
fn named<'a, T>(
    all: &'a [T],
    wanted: &str,
    names: impl Fn(&T) -> Vec<String>,
) -> Result<&'a T, Vec<&'a T>> {
    if let Some(exact) = all.iter().find(|each| names(each).iter().any(|name| name == wanted)) {
        return Ok(exact);
    }
    let wanted = essence(wanted);
    let is_alike = |each: &&T| names(each).iter().any(|name| essence(name) == wanted);
    match Vec::from_iter(all.iter().filter(is_alike))[..] {
        [only] => Ok(only),
        ref others => Err(others.to_vec()),
    }
}

impl Catalogue {
    /// `name` may have a schema before it.
    pub fn table(&self, name: &str) -> Result<&Table, String> {
        if let Some(table) = self.tables.iter().find(|table| table.is_on_path && table.name == name)
        {
            return Ok(table);
        }
        let names = |table: &Table| vec![table.short_name(), table.full_name()];
        named(&self.tables, name, names).map_err(|alike| match alike[..] {
            [] => match self.in_any_schema(name)[..] {
                [] => unknown("readable table", name, self.tables.iter().map(Table::short_name)),
                ref others => ambiguous(name, others.iter().map(|table| table.short_name())),
            },
            _ => ambiguous(name, alike.iter().map(|table| table.short_name())),
        })
    }

    /// As [`Self::table`], but the schema may be left out if only one has such a table.
    pub fn only_table(&self, name: &str) -> Result<&Table, String> {
        self.table(name).or_else(|problem| match self.in_any_schema(name)[..] {
            [only] => Ok(only),
            _ => Err(problem),
        })
    }

    fn in_any_schema(&self, name: &str) -> Vec<&Table> {
        self.tables.iter().filter(|table| essence(&table.name) == essence(name)).collect()
    }
}

impl Table {
    /// As a site file names it.
    pub fn short_name(&self) -> String {
        if self.is_on_path { self.name.clone() } else { self.full_name() }
    }

    fn full_name(&self) -> String {
        let schema = if self.schema.is_empty() { "main" } else { &self.schema };
        format!("{schema}.{}", self.name)
    }

    pub fn to_sql(&self) -> String {
        if self.schema.is_empty() {
            quoted(&self.name)
        } else {
            format!("{}.{}", quoted(&self.schema), quoted(&self.name))
        }
    }

    pub fn column(&self, name: &str) -> Result<&TableColumn, String> {
        named(&self.columns, name, |column| vec![column.name.clone()]).map_err(|alike| {
            if alike.is_empty() {
                let problem = unknown("column", name, self.columns.iter().map(|it| &it.name));
                format!("in `{}`, {problem}", self.short_name())
            } else {
                ambiguous(name, alike.iter().map(|column| column.name.clone()))
            }
        })
    }
}

fn ambiguous(name: &str, candidates: impl Iterator<Item = String>) -> String {
    let candidates = Vec::from_iter(candidates).join("` or `");
    format!("`{name}` could be `{candidates}`; spell it exactly")
}
