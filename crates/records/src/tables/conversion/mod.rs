//! The values of fields that change: their type, their choices, or that they are required.
//!
//! They are first worked out into a table of their own, which locks nothing. A preview reads them
//! there, and only then are they written.

mod examples;
mod links;
mod scan;
mod write;

use varco_core::{
    boxed,
    context::{Tables, Transaction},
    database::{
        layout::{self, Layout},
        storage,
    },
    error::Result,
};
use varco_site::{
    Path, Problem, Site,
    model::{Column, FieldId, TypeId},
    renaming::Renames,
};

use self::scan::Scan;
use super::{count, loss, refit, run};

pub(super) use write::{announce, write_in_place};

/// What became of a value, as it is stored beside it.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Converted,
    Filled,
    Lost,
}

#[derive(Default)]
pub struct Conversions {
    pub fields: Vec<Staged>,
    pub losses: Vec<Problem>,
}

/// The new values of one field.
pub struct Staged {
    /// In the new site, as is `field`.
    pub of: TypeId,
    pub field: FieldId,
    /// Whether some record gets a value that it did not have.
    pub gives_values: bool,
    /// Holds an `id`, a `value`, its `sort_key` and an `outcome`. Where the column stays, it has only the values that differ.
    pub(super) table: String,
    pub(super) old_column: String,
    pub(super) column: String,
    /// For a many link, the table with its new members. `table` then has only the outcomes.
    pairs: Option<String>,
}

impl Staged {
    pub(crate) fn pairs(&self) -> Option<&str> {
        self.pairs.as_deref()
    }

    pub(super) fn keeps_column(&self) -> bool {
        self.column == self.old_column
    }

    /// The new value of the record that a statement calls `alias`, in its table as that still is.
    pub(crate) fn foreseen(&self, alias: &str) -> String {
        self.look_up(alias, "value", &self.column)
    }

    /// The same for its sort key, which that table has in `key_column` if the field keeps its column.
    pub(crate) fn foreseen_key(&self, alias: &str, key_column: &str) -> String {
        self.look_up(alias, "sort_key", key_column)
    }

    fn look_up(&self, alias: &str, staged: &str, stored: &str) -> String {
        let row = format!("FROM {} staged WHERE staged.id = {alias}.id", self.table);
        let value = format!("(SELECT staged.{staged} {row})");
        if self.keeps_column() {
            format!("CASE WHEN EXISTS (SELECT 1 {row}) THEN {value} ELSE {alias}.{stored} END")
        } else {
            value
        }
    }
}

impl Conversions {
    /// From the transaction's site to `new`, in which types and fields have the same names. Fails if
    /// the records would break a `required` or a `unique`.
    #[boxed]
    pub async fn stage(transaction: &Transaction, new: &Site, renames: &Renames) -> Result<Self> {
        let new_layout = Layout::of(transaction.environment.id, new);
        let mut conversions = Self::default();
        for of in new.model.own_types() {
            let Some(old_type) = transaction.site().model.find_own(&of.name) else { continue };
            for field in &of.fields {
                let Some(before) = old_type.field(&field.name) else { continue };
                let column = new_layout.column(of.id, Column::Field(field.id));
                let old_column = transaction.layout().column(old_type.id, Column::Field(before.id));
                let table = layout::physical("s", column, new_layout.table(of.id), 16);
                let staged = Staged {
                    of: of.id,
                    field: field.id,
                    gives_values: false,
                    pairs: field.many_link().map(|_| format!("{table}_pairs")),
                    table,
                    old_column: old_column.to_owned(),
                    column: column.to_owned(),
                };
                let target = field.link.map(|link| &new.model[link.to].name);
                let scan = Scan {
                    transaction,
                    of: old_type,
                    before,
                    field,
                    target: target.and_then(|name| transaction.site().model.find_own(name)),
                    renamed: renames.values_of(&of.name, &field.name),
                    staged,
                };
                if !scan.is_needed() || !conversions.add(scan).await? {
                    refit::kept_field(transaction, old_type, before, field).await?;
                }
            }
        }
        Ok(conversions)
    }

    /// Says whether any value or the column changes.
    async fn add(&mut self, scan: Scan<'_>) -> Result<bool> {
        let tally = scan.run().await?;
        let Scan { transaction, of, before, field, staged, .. } = scan;
        let path = Path::of(&["types", &of.name, "fields", &field.name]);
        if tally.empty > 0 && (tally.lost > 0 || !before.required) {
            let advice = match field.link {
                Some(_) => "fill them first",
                None => "fill them first, or give it a `default`",
            };
            return Err(refit::empty(path, tally.empty, advice).into());
        }
        if tally.staged == 0 && staged.keeps_column() {
            run(transaction, &format!("DROP TABLE {}", staged.table)).await?;
            return Ok(false);
        }
        if field.unique {
            let values = format!(
                "SELECT ({}){} AS value FROM {} t",
                staged.foreseen("t"),
                storage::collation(transaction.sql().backend, field.stored_kind()),
                transaction.layout().table(of.id)
            );
            let repeats = format!("SELECT count(value) - count(DISTINCT value) FROM ({values}) v");
            refit::check_unique(&path, count(transaction, &repeats).await?)?;
        }

        let doing = if before.kind == field.kind && staged.keeps_column() {
            "clearing what no longer fits"
        } else {
            "changing its type"
        };
        if let Some(mut loss) = loss(path, doing, tally.lost, "value") {
            loss.message += &examples::of_losses(transaction, of, before, &staged).await?;
            self.losses.push(loss);
        }
        self.fields.push(Staged { gives_values: tally.given > 0, ..staged });
        Ok(true)
    }

    pub(crate) fn of_field(&self, of: TypeId, field: FieldId) -> Option<&Staged> {
        self.fields.iter().find(|staged| staged.of == of && staged.field == field)
    }

    /// Those whose values lie in the type's own table.
    pub(super) fn of_type(&self, of: TypeId) -> Vec<&Staged> {
        self.fields.iter().filter(|staged| staged.of == of && staged.pairs.is_none()).collect()
    }
}
