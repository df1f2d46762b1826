//! Makes the counters match a site, and numbers the records that a `sequence` field finds.

use sea_orm::ConnectionTrait;
use varco_core::{
    boxed,
    context::{Environment, Tables, Transaction},
    database::sql::Sql,
    error::{Error, Result},
};
use varco_site::{
    model::{Column, Field, RecordType},
    numbering::{MOST_DIGITS, Numbering},
    seed::SeedRecord,
};

use super::{count, sort_keys};
use crate::{counter::Counter, numbers};

/// For tables that have all their columns, values and sort keys.
pub(super) async fn follow(transaction: &Transaction, old: Option<&Environment>) -> Result<()> {
    let kept = numbers::counters(&transaction.environment);
    for counter in old.map(numbers::counters).unwrap_or_default() {
        if !kept.contains(&counter) {
            counter.remove(transaction).await?;
        }
    }
    for of in transaction.site().model.own_types() {
        let old_type = old.and_then(|old| old.site.model.find_own(&of.name));
        for (field, numbering) in of.sequences() {
            let before = old_type.and_then(|of| of.field(&field.name)?.numbering.as_ref());
            if before != Some(numbering) {
                number_records(transaction, of, field, numbering).await?;
            }
        }
    }
    Ok(())
}

/// Those without a number get one, oldest first. As with a default, their time stamps stay.
async fn number_records(
    transaction: &Transaction,
    of: &RecordType,
    field: &Field,
    numbering: &Numbering,
) -> Result<()> {
    let layout = transaction.layout();
    let table = layout.table(of.id);
    let cell = layout.column(of.id, Column::Field(field.id));
    let key = layout.sort_key(of.id, Column::Field(field.id));
    let key = key.ok_or_else(|| Error::internal("a sequence has no sort key"))?;
    let first_free = format!("SELECT coalesce(CAST(max({key}) AS bigint) + 1, 0) FROM {table}");
    let first_free = numbering.start.max(count(transaction, &first_free).await? as i64);
    let mut sql = transaction.sql();
    let text = format!(
        "UPDATE {table} AS t SET {cell} = {} || {}, {key} = {} FROM ( \
         SELECT id, CAST(row_number() OVER (ORDER BY created_at, id) + {} AS text) AS digits \
         FROM {table} WHERE {cell} IS NULL) s WHERE s.id = t.id",
        sql.bind(&numbering.prefix),
        padded(&mut sql, numbering.digits),
        padded(&mut sql, MOST_DIGITS),
        sql.bind(first_free - 1),
    );
    let numbered = transaction.db().execute_raw(sql.finish(text)).await?.rows_affected();
    if field.search && numbered > 0 {
        let cells = [Column::Field(field.id)];
        sort_keys::fill(transaction, &transaction.environment, of, &cells).await?;
    }
    let counter = Counter::of(&transaction.environment, of.id, field);
    counter.start_above(transaction, first_free - 1 + numbered as i64).await
}

/// `s.digits` with zeros in front, up to that width.
fn padded(sql: &mut Sql, width: usize) -> String {
    let zeros = sql.bind("0".repeat(width));
    format!("substr({zeros}, length(s.digits) + 1) || s.digits")
}

/// Before a seed's records are added, so that those without a number take none of the others'.
#[boxed]
pub async fn pass_seeded(transaction: &Transaction, records: Vec<&SeedRecord>) -> Result<()> {
    for of in transaction.site().model.own_types() {
        for (field, _) in of.sequences() {
            let cells = records.iter().filter(|it| it.of == of.id).flat_map(|it| &it.cells);
            let given = cells.filter(|(column, _)| *column == Column::Field(field.id));
            let highest = numbers::highest(field, given.map(|(_, value)| value));
            if let Some(highest) = highest {
                let counter = Counter::of(&transaction.environment, of.id, field);
                counter.start_above(transaction, highest).await?;
            }
        }
    }
    Ok(())
}

/// For an environment that is being deleted.
#[boxed]
pub async fn remove_counters(transaction: &Transaction, environment: &Environment) -> Result<()> {
    for counter in numbers::counters(environment) {
        counter.remove(transaction).await?;
    }
    Ok(())
}
