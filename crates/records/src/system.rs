//! Reads and changes records past the policy, for a named reason. Nothing read here is shown to a caller.

use std::collections::HashMap;

use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Reason, Transaction},
    error::Result,
};
use varco_site::{
    model::{Column, RecordType, TypeId},
    predicate::Predicate,
    value::Value,
};

use crate::{store, write::combinations};

pub use crate::store::{Cells, Lock, blank, id_of};

#[boxed]
pub async fn insert(
    reason: Reason,
    transaction: &Transaction,
    of: TypeId,
    cells: &Cells,
) -> Result<Uuid> {
    reason.log();
    store::insert(transaction, of, cells).await
}

/// Returns how many records it changed.
#[boxed]
pub async fn update(
    reason: Reason,
    transaction: &Transaction,
    of: TypeId,
    which: &Predicate,
    cells: &Cells,
) -> Result<u64> {
    reason.log();
    store::update(transaction, of, which, cells).await
}

#[boxed]
pub async fn delete(
    reason: Reason,
    transaction: &Transaction,
    of: TypeId,
    which: &Predicate,
) -> Result<()> {
    reason.log();
    store::delete(transaction, of, which).await
}

/// Some stored cells of one record.
#[boxed]
pub async fn row(
    reason: Reason,
    context: &Context,
    of: &RecordType,
    id: Uuid,
    columns: &[Column],
) -> Result<Cells> {
    reason.log();
    store::row(context, of, id, columns).await
}

/// One stored cell of each matching record, by the record's id.
#[boxed]
pub async fn cells(
    reason: Reason,
    context: &Context,
    of: TypeId,
    which: &Predicate,
    column: Column,
    lock: Lock,
) -> Result<HashMap<Uuid, Value>> {
    reason.log();
    store::cells(context, of, which, column, lock).await
}

/// The id and one stored cell of each matching record, in any database.
#[boxed]
pub async fn found(
    reason: Reason,
    context: &Context,
    of: TypeId,
    which: &Predicate,
    column: Column,
) -> Result<Vec<(Value, Value)>> {
    reason.log();
    store::found(context, of, which, column, Lock::None).await
}

/// None if there is no such record.
#[boxed]
pub async fn cell(
    reason: Reason,
    context: &Context,
    of: TypeId,
    id: Uuid,
    column: Column,
    lock: Lock,
) -> Result<Option<Value>> {
    reason.log();
    store::cell(context, of, id, column, lock).await
}

/// Counts no further than `at_most`.
#[boxed]
pub async fn count(
    reason: Reason,
    context: &Context,
    of: TypeId,
    which: &Predicate,
    at_most: Option<i64>,
) -> Result<u64> {
    reason.log();
    store::count(context, of, which, at_most).await
}

#[boxed]
pub async fn any(reason: Reason, context: &Context, of: TypeId, which: &Predicate) -> Result<bool> {
    reason.log();
    store::any(context, of, which).await
}

/// Fails if, with these cells, the record would repeat another's values in fields that are unique together.
#[boxed]
pub async fn check_unique_together(
    reason: Reason,
    context: &Context,
    of: &RecordType,
    id: Uuid,
    cells: &Cells,
) -> Result<()> {
    reason.log();
    combinations::check(context, of, id, cells).await
}

/// Lets links dangle until the commit, so that records can be added or deleted in any order.
#[boxed]
pub async fn defer_links(reason: Reason, transaction: &Transaction) -> Result<()> {
    reason.log();
    store::defer_links(transaction).await
}
