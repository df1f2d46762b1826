//! Prunes the log, where the site has `changeRetentionDays`.
//!
//! Changes first expire, which refuses the cursors that have not read them, and only then are
//! deleted. A record's creation stays as long as the record does, so a reader without a cursor still
//! gets every record.

use chrono::{DateTime, TimeDelta, Utc};
use entity::{
    deleted_record,
    record_change::{Column, Entity, Model},
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Tables, Transaction},
    error::Result,
};
use varco_site::{
    model::{self, ChangeKind, RecordType},
    predicate::Predicate,
};

use super::{Place, feed, horizon::Horizon, ids_in, log_of};
use crate::store::{self, Lock};

const ROWS_AT_ONCE: u64 = 200;
const RECORDS_AT_ONCE: usize = 2000;
/// Who may learn of a line's deletion depends on what is kept of its order, which went moments
/// before it. So nothing is deleted until all that happened around it, to any type, has expired.
const WAIT_TO_DELETE: TimeDelta = TimeDelta::days(1);

#[boxed]
pub async fn prune(context: &Context) -> Result<()> {
    let Some(days) = context.settings().change_retention_days else { return Ok(()) };
    let now = context.now();
    let oldest_kept = now - TimeDelta::days(days.into());
    let types = Vec::from_iter(context.site().model.own_types());
    for of in types.iter() {
        place_waiting(context, of, now).await?;
        expire(context, of, oldest_kept).await?;
    }
    for of in types.iter() {
        let deletions = clear(context, of, oldest_kept - WAIT_TO_DELETE).await?;
        if deletions > 0 {
            clear_creations(context, of).await?;
        }
    }
    Ok(())
}

/// On PostgreSQL, the changes of a feed that nobody reads have no positions.
async fn place_waiting(context: &Context, of: &RecordType, before: DateTime<Utc>) -> Result<()> {
    let waiting =
        log_of(context, of).filter(Column::Position.is_null()).filter(Column::CreatedAt.lt(before));
    while waiting.clone().one(&context.db()).await?.is_some() {
        feed::give_positions(context, of).await?;
    }
    Ok(())
}

async fn expire(context: &Context, of: &RecordType, before: DateTime<Utc>) -> Result<()> {
    loop {
        let (transaction, mut horizon) = Horizon::hold(context, of).await?;
        let rows = batch_after(&transaction, of, horizon.expired.position).await?;
        let Some(last) = rows.iter().take_while(|row| row.created_at < before).last() else {
            return transaction.roll_back().await;
        };
        horizon.expired = Place::within(last, ids_in(last).len());
        horizon.commit(transaction, of).await?;
    }
}

/// Deletes expired updates and deletions. Returns how many records the deletions were of.
async fn clear(context: &Context, of: &RecordType, before: DateTime<Utc>) -> Result<usize> {
    let mut deletions = 0;
    loop {
        let (transaction, mut horizon) = Horizon::hold(context, of).await?;
        let mut rows = batch_after(&transaction, of, horizon.cleared).await?;
        let is_due =
            |row: &&Model| row.created_at < before && position(row) <= horizon.expired.position;
        let due = rows.iter().take_while(is_due).count();
        rows.truncate(due);
        let Some(last) = rows.last() else {
            transaction.roll_back().await?;
            return Ok(deletions);
        };

        let deleted = ids_of_kind(&rows, ChangeKind::Deleted);
        let count = deleted.len() + ids_of_kind(&rows, ChangeKind::Updated).len();
        deletions += deleted.len();
        deleted_record::Entity::delete_many()
            .filter(deleted_record::Column::Id.is_in(deleted))
            .exec(&transaction.db())
            .await?;
        delete_rows(&transaction, of, horizon.cleared, last).await?;
        if count > 0 {
            let event = Event::new("changes.prune", &of.name);
            event.detail(format!("{count} updates and deletions")).record(&transaction).await?;
        }
        horizon.cleared = position(last);
        horizon.commit(transaction, of).await?;
    }
}

/// All but creations. The last row is only emptied: new positions count on from it, and a cursor
/// that has read it is checked against it. It goes with the next batch.
async fn delete_rows(
    transaction: &Transaction,
    of: &RecordType,
    first_position: i64,
    last: &Model,
) -> Result<()> {
    let is_no_creation = Column::Kind.ne(ChangeKind::Created.as_str());
    Entity::delete_many()
        .filter(Column::EnvironmentId.eq(transaction.environment.id))
        .filter(Column::TypeName.eq(&of.stored_name))
        .filter(Column::Position.gte(first_position))
        .filter(Column::Position.lt(position(last)))
        .filter(is_no_creation.clone())
        .exec(&transaction.db())
        .await?;
    Entity::update_many()
        .col_expr(Column::RecordIds, Expr::value(Vec::<u8>::new()))
        .col_expr(Column::Origin, Expr::value(None::<String>))
        .filter(Column::Id.eq(last.id))
        .filter(is_no_creation)
        .exec(&transaction.db())
        .await?;
    Ok(())
}

/// Deletes the creations whose records are all gone. No row is shortened, as a cursor counts within it.
async fn clear_creations(context: &Context, of: &RecordType) -> Result<()> {
    let cleared = Horizon::read(context, of).await?.cleared;
    let mut after = 0;
    loop {
        let mut rows = batch_after(context, of, after).await?;
        rows.retain(|row| position(row) < cleared);
        let Some(last) = rows.last() else { return Ok(()) };
        after = position(last);

        let named = Predicate::one_of(model::Column::Id, ids_of_kind(&rows, ChangeKind::Created));
        let live = store::cells(context, of.id, &named, model::Column::Key, Lock::None).await?;
        rows.retain(|row| !ids_in(row).any(|id| live.contains_key(&id)));
        if rows.is_empty() {
            continue;
        }
        let transaction = context.begin().await?;
        // The type's name may be another table's by now.
        if transaction.environment.site_revision != context.environment.site_revision {
            return transaction.roll_back().await;
        }
        let doomed = Vec::from_iter(rows.iter().map(|row| row.id));
        Entity::delete_many().filter(Column::Id.is_in(doomed)).exec(&transaction.db()).await?;
        transaction.commit().await?;
    }
}

/// The next rows: few enough for a transaction that no writer notices.
async fn batch_after(context: &Context, of: &RecordType, after: i64) -> Result<Vec<Model>> {
    let next = log_of(context, of).filter(Column::Position.gt(after));
    let rows = next.order_by_asc(Column::Position).limit(ROWS_AT_ONCE).all(&context.db()).await?;
    let mut batch = Vec::new();
    let mut records = 0;
    for row in rows {
        records += ids_in(&row).len();
        batch.push(row);
        if records >= RECORDS_AT_ONCE {
            break;
        }
    }
    Ok(batch)
}

fn position(row: &Model) -> i64 {
    row.position.unwrap_or_default()
}

fn ids_of_kind(rows: &[Model], kind: ChangeKind) -> Vec<Uuid> {
    rows.iter().filter(|row| row.kind == kind.as_str()).flat_map(ids_in).collect()
}
