//! Checks the links of many new records at once. PostgreSQL runs a query for each link of each row,
//! which takes as long as storing the rows.

use std::collections::HashSet;

use sea_orm::{ConnectionTrait, Statement};
use varco_core::{
    context::{Tables, Transaction},
    error::Result,
};
use varco_site::{
    model::{Column, TypeId},
    source::Reference,
};

use crate::store::Cells;

const FEWEST_RECORDS: usize = 500;

/// Runs `insert`, which adds `records`. The foreign keys are spared their work only if every target is
/// there and locked, and the database user may switch triggers off; otherwise they check as always.
pub async fn insert_checked(
    transaction: &Transaction,
    of: TypeId,
    records: &[Cells],
    insert: Statement,
) -> Result<()> {
    let db = transaction.db();
    let is_checked = transaction.sql().is_postgres()
        && records.len() >= FEWEST_RECORDS
        && may_switch_triggers(transaction).await?
        && switch_triggers_off(transaction, of, records).await?;
    db.execute_raw(insert).await?;
    if is_checked {
        db.execute_unprepared("SET LOCAL session_replication_role = DEFAULT").await?;
    }
    Ok(())
}

async fn switch_triggers_off(
    transaction: &Transaction,
    of: TypeId,
    records: &[Cells],
) -> Result<bool> {
    let db = transaction.db();
    let layout = transaction.layout();
    let mut sql = transaction.sql();
    let fields = transaction.site().model[of]
        .fields
        .iter()
        .filter(|field| field.reference == Reference::Own);
    let links =
        fields.filter_map(|field| Some((Column::Field(field.id), layout.table(field.link?.to))));
    // A trigger that an operator has added must run.
    let mut conditions = vec![format!(
        "NOT EXISTS (SELECT 1 FROM pg_trigger WHERE tgrelid = to_regclass({}) AND NOT tgisinternal)",
        sql.bind(layout.table(of))
    )];
    for (column, table) in links.chain([(Column::OwnerUser, "users")]) {
        let ids: HashSet<_> =
            records.iter().filter_map(|cells| cells.get(&column)?.as_id()).collect();
        conditions.push(format!(
            "{} = (SELECT count(*) FROM (SELECT 1 FROM {table} WHERE {} FOR KEY SHARE) targets)",
            sql.bind(ids.len() as i64),
            sql.one_of_ids("id", ids),
        ));
    }
    let statement = sql.finish(format!("SELECT 1 WHERE {}", conditions.join(" AND ")));
    if db.query_one_raw(statement).await?.is_none() {
        return Ok(false);
    }
    db.execute_unprepared("SET LOCAL session_replication_role = replica").await?;
    Ok(true)
}

/// The function that tells is new in PostgreSQL 15.
async fn may_switch_triggers(transaction: &Transaction) -> Result<bool> {
    let ask = async |question: &str| -> Result<bool> {
        let statement = transaction.sql().finish(format!("SELECT 1 WHERE {question}"));
        Ok(transaction.db().query_one_raw(statement).await?.is_some())
    };
    Ok(ask("CAST(current_setting('server_version_num') AS integer) >= 150000").await?
        && ask("has_parameter_privilege('session_replication_role', 'SET')").await?)
}
