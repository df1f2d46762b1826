//! Removes the files that nothing refers to.
//!
//! No write reports what it has let go. Each file is looked for in its record instead, so no way of
//! losing a cell can be forgotten. Only what the database names is ever removed from the store.

use std::{collections::HashSet, sync::Arc, time::Duration};

use chrono::{DateTime, TimeDelta, Utc};
use entity::{
    environment,
    file::{Column, Entity, Model},
};
use sea_orm::{
    ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, UpdateMany,
    sea_query::Expr,
};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{App, Begin, Context, HasDatabase, Reason, Tables, Transaction},
    error::{Error, Result},
    files::HasFiles,
};
use varco_ids::{EnvironmentId, UserId};
use varco_site::{attachment::Attachment, model, predicate::Predicate};

use super::{in_use, oldest_upload};
use crate::store::{self, Lock};

/// So that a copy of the store, made after a dump of the database, has all that the dump refers to.
const KEPT_UNUSED: TimeDelta = TimeDelta::hours(24);
const FILES_AT_ONCE: u64 = 500;
/// For which the deletion of an environment goes on removing its files.
const PATIENCE: Duration = Duration::from_secs(10);

/// Marks the files that have become unused, and removes those that have been so for long enough.
#[boxed]
pub async fn sweep(app: &Arc<App>) -> Result<()> {
    let database = app.database();
    let now = app.clock.now();
    let with_files = Entity::find().filter(Column::UnusedSince.is_null());
    let with_files = with_files.select_only().column(Column::EnvironmentId).distinct();
    for id in with_files.into_tuple::<EnvironmentId>().all(&database.reader).await? {
        if environment::Entity::find_by_id(id).one(&database.reader).await?.is_none() {
            database.update(marking(now).filter(Column::EnvironmentId.eq(id))).await?;
            continue;
        }
        let marked = async { mark_unused(&app.operator_in(Reason::Background, id).await?).await };
        marked.await.inspect_err(Error::log).ok();
    }

    let due = Entity::find().filter(Column::UnusedSince.lt(now - KEPT_UNUSED));
    while !first_ids(app, due.clone()).await?.is_empty() {
        let Some(_lock) = app.files()?.lock_for_removal()? else { break };
        // Asked again under the lock, as a restore may have brought some back into use.
        remove(app, &first_ids(app, due.clone()).await?).await?;
    }
    Ok(())
}

fn marking(since: DateTime<Utc>) -> UpdateMany<Entity> {
    Entity::update_many()
        .col_expr(Column::UnusedSince, Expr::value(since))
        .filter(Column::UnusedSince.is_null())
}

async fn first_ids(app: &App, files: Select<Entity>) -> Result<Vec<Uuid>> {
    let ids = files.select_only().column(Column::Id).limit(FILES_AT_ONCE);
    Ok(ids.into_tuple().all(&app.database().reader).await?)
}

async fn remove(app: &App, ids: &[Uuid]) -> Result<()> {
    app.files()?.remove(ids).await?;
    let transaction = app.database().begin().await?;
    Entity::delete_many().filter(Column::Id.is_in(ids.to_vec())).exec(&transaction).await?;
    Ok(transaction.commit().await?)
}

async fn mark_unused(context: &Context) -> Result<()> {
    let mut after = Uuid::nil();
    loop {
        // In a transaction, so that the site is the one under which these files were attached.
        let transaction = context.begin_long().await?;
        let page = in_use(&transaction).filter(Column::Id.gt(after)).order_by_asc(Column::Id);
        let files = page.limit(FILES_AT_ONCE).all(&transaction.db()).await?;
        let Some(last) = files.last() else { return Ok(()) };
        after = last.id;

        let suspects = unused_among(&transaction, &files).await?;
        if !suspects.is_empty() {
            // Judged again under a lock, as a write may have been attaching or moving them.
            let locked = in_use(&transaction).filter(Column::Id.is_in(suspects)).lock_exclusive();
            let files = locked.order_by_asc(Column::Id).all(&transaction.db()).await?;
            let unused = Column::Id.is_in(unused_among(&transaction, &files).await?);
            marking(transaction.now()).filter(unused).exec(&transaction.db()).await?;
        }
        transaction.commit().await?;
    }
}

async fn unused_among(transaction: &Transaction, files: &[Model]) -> Result<Vec<Uuid>> {
    let records = files.iter().filter_map(|file| file.record_id);
    let records = Predicate::one_of(model::Column::Id, records);
    let types = transaction.site().model.own_types();
    let fields = types.flat_map(|of| of.file_fields().map(|field| (of.id, field.id)));
    let mut held = HashSet::new();
    for (of, field) in Vec::from_iter(fields) {
        let column = model::Column::Field(field);
        let cells = store::cells(transaction, of, &records, column, Lock::None).await?;
        held.extend(cells.values().filter_map(|cell| Some(Attachment::parse(cell.as_text()?)?.id)));
    }
    let is_unused = |file: &&Model| match file.record_id {
        Some(_) => !held.contains(&file.id),
        None => file.created_at <= oldest_upload(transaction),
    };
    Ok(files.iter().filter(is_unused).map(|file| file.id).collect())
}

/// For an upload that has failed, whose id nobody was told. What cannot be removed now is left to
/// the sweep, and no longer counts towards a quota.
pub(super) async fn discard(app: &App, id: Uuid) -> Result<()> {
    let marked = app.database().update(marking(app.clock.now()).filter(Column::Id.eq(id))).await;
    remove(app, &[id]).await.and(marked.map(drop))
}

/// Gives up the uploads of a user who is being deleted. What they attached stays with its records.
#[boxed]
pub async fn of_user(transaction: &Transaction, user: UserId) -> Result<()> {
    let uploads = marking(transaction.now()).filter(Column::Uploader.eq(user.to_string()));
    uploads.exec(&transaction.db()).await?;
    Ok(())
}

/// For an environment that has been deleted. The sweep takes the rows, and whatever this does not get to.
#[boxed]
pub async fn of_environment(app: &App, environment: EnvironmentId) {
    if let Ok(Err(error)) = tokio::time::timeout(PATIENCE, remove_bytes(app, environment)).await {
        error.log();
    }
}

/// The rows stay, as a command may not have been told where the servers keep their files.
async fn remove_bytes(app: &App, environment: EnvironmentId) -> Result<()> {
    let files = Entity::find().filter(Column::EnvironmentId.eq(environment));
    let mut after = Uuid::nil();
    loop {
        let page = files.clone().filter(Column::Id.gt(after)).order_by_asc(Column::Id);
        let ids = first_ids(app, page).await?;
        let Some(last) = ids.last() else { return Ok(()) };
        after = *last;
        let Some(_lock) = app.files()?.lock_for_removal()? else { return Ok(()) };
        // A restore may have brought it back.
        let restored = environment::Entity::find_by_id(environment);
        if restored.one(&app.database().reader).await?.is_some() {
            return Ok(());
        }
        app.files()?.remove(&ids).await?;
    }
}
