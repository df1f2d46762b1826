//! The statements that change a source's row, and the columns that they write.

use std::collections::BTreeMap;

use varco_core::{
    context::{Context, Tables},
    database::{
        source::{Mapping, catalogue::quoted},
        sql::Sql,
    },
    error::{Blame, Code, Error, Result},
};
use varco_site::{
    model::{Column, RecordType},
    source::Reference,
    value::Value,
};

use crate::{
    compile::Compiler,
    store::{self, Cells, Lock},
};

/// By position in the table.
pub type Columns = BTreeMap<usize, Value>;

#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub context: &'a Context,
    pub of: &'a RecordType,
    pub mapping: &'a Mapping,
}

impl Table<'_> {
    /// The cells as the row is to hold them: a link is the text of its target's id or key.
    pub async fn as_held(self, mut cells: Cells) -> Result<Cells> {
        for field in &self.of.fields {
            let cell = cells.get_mut(&Column::Field(field.id));
            let (Some(link), Some(cell)) = (field.link, cell) else { continue };
            let Some(id) = cell.as_id() else { continue };
            *cell = Value::Text(id.to_string());
            if field.reference == Reference::OwnKey {
                let key = store::cell(self.context, link.to, id, Column::Key, Lock::None).await?;
                let lacking = || {
                    let target = &self.context.site().model[link.to].name;
                    Error::invalid(&field.name, format!("that {target} has no key to link by"))
                };
                *cell = key.filter(Value::is_filled).ok_or_else(lacking)?;
            }
        }
        Ok(cells)
    }

    /// A cell's value as those of its columns.
    pub fn parts(self, cell: Column, value: &Value) -> Result<Vec<(usize, Value)>> {
        let positions = self.mapping.positions(self.of, cell)?;
        let is_scalar = matches!(cell, Column::Field(field) if self.of[field].link.is_none());
        let values: Vec<Value> = match value {
            Value::Text(text) if !is_scalar => {
                let parts = self.mapping.key("", positions).split(text);
                let parts = parts.ok_or_else(|| unfit(self.of.name_of(cell)))?;
                parts.into_iter().map(Value::Text).collect()
            }
            _ => vec![value.clone(); positions.len()],
        };
        Ok(positions.iter().copied().zip(values).collect())
    }

    pub fn columns(self, held: &Cells) -> Result<Columns> {
        let mut columns = Columns::new();
        for (cell, value) in held {
            let name = self.of.name_of(*cell);
            for (position, value) in self.parts(*cell, value)? {
                self.mapping.check_value(position, &value).blame(name)?;
                let text = value.to_string();
                if columns.insert(position, value).is_some_and(|other| other.to_string() != text) {
                    let message = format!(
                        "`{name}` shares a column with another field, which has another value"
                    );
                    return Err(Error::invalid(name, message));
                }
            }
        }
        Ok(columns)
    }

    /// Leaves out the columns of the id, which may be given only as they are.
    pub fn without_id(self, id: &str, held: &Cells, mut columns: Columns) -> Result<Columns> {
        let positions = self.mapping.positions(self.of, Column::Id)?;
        let parts = self.mapping.bare_id().split(id).unwrap_or_default();
        for (position, part) in positions.iter().zip(parts) {
            if columns.remove(position).is_some_and(|value| value.to_string() != part) {
                let holds_it = |cell: &&Column| {
                    self.mapping.positions(self.of, **cell).is_ok_and(|it| it.contains(position))
                };
                let name = held.keys().find(holds_it).map_or("key", |cell| self.of.name_of(*cell));
                return Err(Error::invalid(
                    name,
                    format!("`{name}` is part of the id, which cannot change"),
                ));
            }
        }
        Ok(columns)
    }

    fn sql(self) -> Sql {
        Compiler::new(self.context).sql_on(self.of.id)
    }

    fn values(self, sql: &mut Sql, columns: &Columns) -> (Vec<String>, Vec<String>) {
        let pair = |(position, value): (&usize, &Value)| {
            (
                quoted(&self.mapping.column(*position).name),
                self.mapping.stored(sql, *position, value),
            )
        };
        columns.iter().map(pair).unzip()
    }

    /// Returns the id of the new row.
    pub async fn insert(self, columns: &Columns) -> Result<String> {
        let mut sql = self.sql();
        let (names, values) = self.values(&mut sql, columns);
        let values = if columns.is_empty() {
            "DEFAULT VALUES".to_owned()
        } else {
            format!("({}) VALUES ({})", names.join(", "), values.join(", "))
        };
        self.change_one(sql, format!("INSERT INTO {} {values}", self.mapping.table().to_sql()))
            .await
    }

    pub async fn update(self, id: &str, columns: &Columns) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        let mut sql = self.sql();
        let (names, values) = self.values(&mut sql, columns);
        let assignments = names.iter().zip(values).map(|(name, value)| format!("{name} = {value}"));
        let text = format!(
            "UPDATE {} SET {} WHERE {}",
            self.mapping.table().to_sql(),
            Vec::from_iter(assignments).join(", "),
            self.mapping.bare_id().is_one_of(&mut sql, &[id.to_owned()])
        );
        self.change_one(sql, text).await.map(drop)
    }

    pub async fn delete(self, id: &str) -> Result<()> {
        let mut sql = self.sql();
        let is_it = self.mapping.bare_id().is_one_of(&mut sql, &[id.to_owned()]);
        let text = format!("DELETE FROM {} WHERE {is_it}", self.mapping.table().to_sql());
        self.change_one(sql, text).await.map(drop)
    }

    /// An id that the site has chosen may not be unique, and the other rows were not checked.
    async fn change_one(self, sql: Sql, statement: String) -> Result<String> {
        let text = format!("{statement} RETURNING {}", self.mapping.bare_id().text());
        match &self.context.fetch(sql, text).await?[..] {
            [row] => {
                let id: Option<String> = row.try_get_by_index(0)?;
                id.ok_or_else(|| {
                    Error::invalid("key", "the database gives no id, so `key` is required")
                })
            }
            _ => Err(Code::Conflict
                .error("the database did not change exactly one row, so nothing was saved")),
        }
    }
}

pub fn unfit(name: &str) -> Error {
    Error::invalid(name, format!("the column of `{name}` cannot hold this id or key"))
}
