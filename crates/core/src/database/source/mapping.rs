//! How a type and its fields lie in a source's table.
//!
//! A statement reads the table as `(SELECT "name" AS c0, … FROM "table")`, which both databases
//! flatten. So the source's names occur in that one place, quoted.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use sea_orm::DbBackend;
use varco_site::{
    Path, Problem,
    document::FieldType,
    model::{Column, Field, FieldId, Model, RecordType},
};

use super::{
    catalogue::{Catalogue, Class, Table, TableColumn, quoted},
    cells,
    key::{Key, Part},
    lapses::Lapses,
    zone::Zone,
};
use crate::error::{Code, Error, Result};

pub struct Mapping {
    pub(super) catalogue: Arc<Catalogue>,
    table: usize,
    /// Positions among the table's columns, as in `fields`.
    id: Vec<usize>,
    fields: Vec<Result<Vec<usize>, Fault>>,
    pub(super) zone: Zone,
    rows: String,
}

/// What a source lacks of a type.
#[derive(Clone, Debug)]
pub struct Fault {
    /// None if it costs the whole type.
    pub field: Option<String>,
    key: &'static str,
    pub message: String,
}

impl Fault {
    pub fn to_problem(&self, of: &RecordType) -> Problem {
        let path = Path::of(&["types", &of.name]);
        let path = match &self.field {
            Some(field) => path.at("fields").at(field),
            None => path.at(self.key),
        };
        Problem::new(path, &self.message)
    }

    /// It does not name the field, which may be one that only a permission needs.
    pub fn to_error(&self, of: &RecordType) -> Error {
        let message = format!("the source of {} no longer has all that this needs", of.name);
        Code::Unavailable.error(message).because(self.to_problem(of))
    }
}

type Cached = Option<(Arc<Catalogue>, Result<Arc<Mapping>, Fault>)>;

/// Those of a site's types, each kept until the catalogue changes.
pub struct Mappings {
    types: Vec<Mutex<Cached>>,
    pub(super) lapses: Mutex<Lapses>,
}

impl std::fmt::Debug for Mappings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Mappings")
    }
}

impl Mappings {
    pub fn new(model: &Model) -> Self {
        Self {
            types: model.types.iter().map(|_| Mutex::default()).collect(),
            lapses: Mutex::default(),
        }
    }

    pub(super) fn of(
        &self,
        model: &Model,
        of: &RecordType,
        catalogue: &Arc<Catalogue>,
    ) -> Result<Arc<Mapping>, Fault> {
        let mut cached = self.types[of.id.0].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, mapping)) = cached.as_ref().filter(|it| Arc::ptr_eq(&it.0, catalogue)) {
            return mapping.clone();
        }
        let mapping = Mapping::new(model, of, catalogue).map(Arc::new);
        for fault in mapping.iter().flat_map(|mapping| mapping.faults()) {
            tracing::warn!("{}", fault.to_problem(of));
        }
        *cached = Some((catalogue.clone(), mapping.clone()));
        mapping
    }
}

fn position(table: &Table, name: &str) -> Result<usize, String> {
    let found = table.column(name)?;
    Ok(table.columns.iter().position(|column| column.name == found.name).unwrap_or_default())
}

fn id_columns(of: &RecordType, table: &Table) -> Result<Vec<usize>, String> {
    let named = of.source.as_ref().map(|source| &source.id).filter(|id| !id.is_empty());
    let names = named.unwrap_or(&table.primary_key);
    if names.is_empty() {
        return Err(format!(
            "`{}` has no primary key; give `id`, the columns that tell its rows apart",
            table.short_name()
        ));
    }
    names.iter().map(|name| position(table, name)).collect()
}

fn field_columns(
    model: &Model,
    field: &Field,
    table: &Table,
    catalogue: &Catalogue,
) -> Result<Vec<usize>, String> {
    if field.kind == FieldType::Service {
        return Ok(Vec::new());
    }
    let find = |name: &String| match position(table, name) {
        Err(problem) if field.link.is_some() && field.columns.is_empty() => {
            position(table, &format!("{name}_id")).map_err(|_| problem)
        }
        found => found,
    };
    let columns = field.column_names().iter().map(find).collect::<Result<Vec<_>, _>>()?;
    let Some(link) = field.link else {
        cells::check(catalogue.backend, field.kind, &table.columns[columns[0]])?;
        return Ok(columns);
    };
    let target = &model[link.to];
    let target_table = target.source.as_ref().filter(|_| !model.crosses(link));
    let target_table = target_table.and_then(|source| catalogue.table(&source.table).ok());
    match target_table.and_then(|table| id_columns(target, table).ok()) {
        Some(id) if id.len() != columns.len() => Err(format!(
            "the id of {} has {} columns, so `column` must name as many",
            target.name,
            id.len()
        )),
        _ => Ok(columns),
    }
}

impl Mapping {
    pub fn new(model: &Model, of: &RecordType, catalogue: &Arc<Catalogue>) -> Result<Self, Fault> {
        let fault = |key| move |message| Fault { field: None, key, message };
        let source = of.source.as_ref().ok_or_else(String::new).map_err(fault("source"))?;
        let table = catalogue.table(&source.table).map_err(fault("table"))?;
        let of_field = |field: &Field| {
            field_columns(model, field, table, catalogue).map_err(|message| Fault {
                field: Some(field.name.clone()),
                key: "column",
                message,
            })
        };
        let mut mapping = Self {
            catalogue: catalogue.clone(),
            table: catalogue
                .tables
                .iter()
                .position(|it| std::ptr::eq(it, table))
                .unwrap_or_default(),
            id: id_columns(of, table).map_err(fault("id"))?,
            fields: of.fields.iter().map(of_field).collect(),
            zone: Zone::new(source.time_zone),
            rows: String::new(),
        };
        mapping.rows = mapping.select(mapping.used());
        Ok(mapping)
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.fields.iter().filter_map(|field| field.as_ref().err())
    }

    pub fn lacks(&self, field: FieldId) -> bool {
        self.fields[field.0].is_err()
    }

    pub fn backend(&self) -> DbBackend {
        self.catalogue.backend
    }

    pub fn table(&self) -> &Table {
        &self.catalogue.tables[self.table]
    }

    pub fn column(&self, position: usize) -> &TableColumn {
        &self.table().columns[position]
    }

    /// The positions of all columns that the type reads.
    pub fn used(&self) -> BTreeSet<usize> {
        self.fields.iter().flatten().flatten().chain(&self.id).copied().collect()
    }

    /// To select from. A row without an id is no record.
    fn select(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let named = |position: usize| format!("r.{}", quoted(&self.column(position).name));
        let columns = columns.into_iter().map(|at| format!("{} AS c{at}", named(at)));
        let mut conditions = Vec::new();
        for position in &self.id {
            let column = self.column(*position);
            if self.backend() == DbBackend::Sqlite && column.class == Class::Binary {
                conditions.push(format!("typeof({}) = 'blob'", named(*position)));
            } else if column.is_nullable {
                conditions.push(format!("{} IS NOT NULL", named(*position)));
            }
        }
        let filter = if conditions.is_empty() { "" } else { " WHERE " };
        format!(
            "(SELECT {} FROM {} r{filter}{})",
            Vec::from_iter(columns).join(", "),
            self.table().to_sql(),
            conditions.join(" AND ")
        )
    }

    /// What follows `FROM`.
    pub fn rows(&self) -> &str {
        &self.rows
    }

    /// The same with the columns of another mapping of its table too.
    pub fn rows_with(&self, other: &Self) -> String {
        self.select(&self.used() | &other.used())
    }

    /// Whether both make the same records of the same rows.
    pub fn has_rows_of(&self, other: &Self) -> bool {
        std::ptr::eq(self.table(), other.table()) && self.id == other.id
    }

    /// Whether the database may give a new row the id of a deleted one.
    pub fn reuses_ids(&self) -> bool {
        self.id.iter().all(|position| self.column(*position).is_reused)
    }

    /// Of `id`, `key` or a field.
    pub fn positions(&self, of: &RecordType, column: Column) -> Result<&[usize]> {
        match column {
            Column::Field(field) => self.fields[field.0].as_deref().map_err(|it| it.to_error(of)),
            _ => Ok(&self.id),
        }
    }

    /// Of the row that a statement calls `alias`.
    pub fn key(&self, alias: &str, positions: &[usize]) -> Key {
        self.key_named(positions, |position| format!("{alias}.c{position}"))
    }

    /// The same in a statement that changes the table itself.
    pub fn bare_id(&self) -> Key {
        let table = quoted(&self.table().name);
        self.key_named(&self.id, |at| format!("{table}.{}", quoted(&self.column(at).name)))
    }

    fn key_named(&self, positions: &[usize], name: impl Fn(usize) -> String) -> Key {
        let part = |position: &usize| {
            let TableColumn { class, base_type, .. } = self.column(*position);
            Part { column: name(*position), class: *class, base_type: base_type.clone() }
        };
        Key::new(self.backend(), positions.iter().map(part).collect())
    }
}
