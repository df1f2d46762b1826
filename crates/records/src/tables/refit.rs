//! Brings the records that exist in line with a field that is new, or newly unique.

use sea_orm::ConnectionTrait;
use varco_core::{
    context::{Tables, Transaction},
    database::storage,
    error::Result,
};
use varco_site::{
    Path, Problem,
    model::{Column, Field, FieldDefault, RecordType},
    value::Value,
};

use super::{count, run};

fn path(of: &RecordType, field: &Field) -> Path {
    Path::of(&["types", &of.name, "fields", &field.name])
}

/// Gives each record the default, and fails if that is not enough.
pub async fn new_field(transaction: &Transaction, of: &RecordType, field: &Field) -> Result<()> {
    let table = transaction.layout().table(of.id);
    let name = transaction.layout().column(of.id, Column::Field(field.id));
    if field.default == Some(FieldDefault::Now) {
        let time = storage::time_as(transaction.sql().backend, field.kind, "created_at");
        run(transaction, &format!("UPDATE {table} SET {name} = {time}")).await?;
        return if field.unique { check_column(transaction, of, field).await } else { Ok(()) };
    }
    let value = match &field.default {
        Some(FieldDefault::Value(value)) => value,
        _ => &Value::Null,
    };
    if field.required && !value.is_filled() {
        let records = count(transaction, &format!("SELECT count(*) FROM {table}")).await?;
        if records > 0 {
            let advice = match field.link {
                Some(_) => "add it as optional first, as no `default` fills a link",
                None => "give it a `default`, or add it as optional first",
            };
            return Err(empty(path(of, field), records, advice).into());
        }
    }
    if *value == Value::Null {
        return Ok(());
    }
    // Not `store::update`: nobody has changed these records, so their time stamps stay.
    let mut sql = transaction.sql();
    let text = format!("UPDATE {table} SET {name} = {}", sql.value(field.kind, value));
    transaction.db().execute_raw(sql.finish(text)).await?;
    if field.unique { check_column(transaction, of, field).await } else { Ok(()) }
}

/// For a field whose values stay. `of` and `before` are of the transaction's site.
pub async fn kept_field(
    transaction: &Transaction,
    of: &RecordType,
    before: &Field,
    field: &Field,
) -> Result<()> {
    if field.unique && !before.unique {
        check_column(transaction, of, before).await
    } else {
        Ok(())
    }
}

async fn check_column(transaction: &Transaction, of: &RecordType, field: &Field) -> Result<()> {
    let table = transaction.layout().table(of.id);
    let column = transaction.layout().column(of.id, Column::Field(field.id));
    let repeats = format!("SELECT count({column}) - count(DISTINCT {column}) FROM {table}");
    Ok(check_unique(&path(of, field), count(transaction, &repeats).await?)?)
}

pub fn check_unique(path: &Path, repeats: u64) -> Result<(), Problem> {
    if repeats == 0 {
        return Ok(());
    }
    let message = format!("it is unique, but {repeats} of the records repeat another's value");
    Err(Problem::new(path.clone(), message))
}

pub fn empty(path: Path, records: u64, advice: &str) -> Problem {
    let message =
        format!("it is required, but would be empty in {records} of the records; {advice}");
    Problem::new(path, message)
}
