//! What must still happen. A job is queued in the transaction that calls for it, so it is neither
//! lost nor done for a change that was rolled back. It is done at least once.

mod mail;

use std::{sync::Arc, time::Duration};

use chrono::TimeDelta;
use entity::outbox_job::{Column, Entity, Model};
pub use mail::{Mail, Mailer};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, sea_query::Expr,
};
use uuid::Uuid;

use crate::{
    context::{App, Transaction},
    error::Result,
};

const MAIL: &str = "mail";
/// With waits that double from ten seconds, about two days.
const MAX_ATTEMPTS: i32 = 15;
const FIRST_RETRY: TimeDelta = TimeDelta::seconds(10);
/// Longer than an attempt may take, so that no other node starts the same job meanwhile.
const LEASE: TimeDelta = TimeDelta::seconds(45);
/// Jobs of other processes, and retries, ring no bell here.
const LOOK_EVERY: Duration = Duration::from_secs(2);

pub async fn queue(transaction: &Transaction, mail: &Mail) -> Result<()> {
    let job = Model {
        id: Uuid::now_v7(),
        environment_id: transaction.environment.id,
        kind: MAIL.to_owned(),
        sealed: transaction.app.key.seal(MAIL, mail)?,
        attempts: 0,
        due_at: Some(transaction.now()),
        last_error: None,
        created_at: transaction.now(),
    };
    Entity::insert(job.into_active_model()).exec_without_returning(&transaction.db()).await?;
    Ok(())
}

/// Works until `stop` completes, and finishes the job in hand.
pub async fn work(app: Arc<App>, mailer: Mailer, stop: impl Future<Output = ()>) {
    let mut stop = std::pin::pin!(stop);
    loop {
        let found_one =
            run_next(&app, &mailer).await.inspect_err(|error| error.log()).unwrap_or(false);
        tokio::select! {
            biased;
            () = &mut stop => return,
            () = std::future::ready(()), if found_one => {}
            () = app.outbox.notified() => {}
            () = tokio::time::sleep(LOOK_EVERY) => {}
        }
    }
}

/// Says whether a job was due.
pub async fn run_next(app: &App, mailer: &Mailer) -> Result<bool> {
    let due = Entity::find().filter(Column::DueAt.lte(app.clock.now())).order_by_asc(Column::DueAt);
    let Some(job) = due.one(&app.database.reader).await? else { return Ok(false) };
    let attempts = job.attempts + 1;

    let transaction = app.database.begin().await?;
    let claim = Entity::update_many()
        .col_expr(Column::Attempts, Expr::value(attempts))
        .col_expr(Column::DueAt, Expr::value(app.clock.now() + LEASE))
        .filter(Column::Id.eq(job.id))
        .filter(Column::Attempts.eq(job.attempts));
    let claimed = claim.exec(&transaction).await?.rows_affected == 1;
    transaction.commit().await?;
    if !claimed {
        return Ok(true);
    }

    let outcome = match app.key.open(MAIL, &job.sealed) {
        Ok(mail) => mailer.send(job.id, &mail).await,
        Err(error) => Err(error.cause.map_or(error.message, Into::into)),
    };
    let transaction = app.database.begin().await?;
    match outcome {
        Ok(()) => drop(Entity::delete_by_id(job.id).exec(&transaction).await?),
        Err(cause) => {
            let retry_at = (attempts < MAX_ATTEMPTS)
                .then(|| app.clock.now() + FIRST_RETRY * (1 << job.attempts));
            tracing::warn!(job = %job.id, attempts, ?retry_at, cause, "could not deliver a mail");
            let failure = Entity::update_many().col_expr(Column::DueAt, Expr::value(retry_at));
            failure
                .col_expr(Column::LastError, Expr::value(cause))
                .filter(Column::Id.eq(job.id))
                .exec(&transaction)
                .await?;
        }
    }
    transaction.commit().await?;
    Ok(true)
}
