//! The names of workspaces and groups that records hold.

use sea_orm::ConnectionTrait;
use serde_json::Value as Json;
use varco_core::{
    boxed,
    context::{Tables, Transaction},
    error::Result,
};
use varco_site::{
    model::{Column, RecordType},
    renaming::{Kind, Renames},
};

use crate::changes;

/// Nobody has changed these records, so their time stamps stay, and the feeds say nothing.
#[boxed]
pub async fn rename_in_records(transaction: &Transaction, renames: &Renames) -> Result<()> {
    for (kind, column) in [(Kind::Workspace, Column::Workspace), (Kind::Group, Column::OwnerGroup)]
    {
        if renames.of_kind(kind).next().is_some() {
            for of in transaction.site().model.own_types() {
                rename_in(transaction, of, column, kind, renames).await?;
            }
        }
    }
    Ok(())
}

async fn rename_in(
    transaction: &Transaction,
    of: &RecordType,
    column: Column,
    kind: Kind,
    renames: &Renames,
) -> Result<()> {
    let table = transaction.layout().table(of.id);
    let column = transaction.layout().column(of.id, column);
    let mut sql = transaction.sql();
    let mut cases = String::new();
    for rename in renames.of_kind(kind) {
        cases += &format!(" WHEN {} THEN {}", sql.bind(&rename.from), sql.bind(&rename.to));
    }
    let is_renamed = sql.one_of_texts(column, renames.of_kind(kind).map(|rename| &rename.from));
    let text = format!("UPDATE {table} SET {column} = CASE {column}{cases} END WHERE {is_renamed}");
    transaction.db().execute_raw(sql.finish(text)).await?;

    changes::rewrite_deleted(transaction, of, &|cells| {
        if let Some(Json::String(name)) = cells.get_mut(column) {
            *name = renames.new_name(kind, name).to_owned();
        }
    })
    .await
}
