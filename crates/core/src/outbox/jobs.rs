//! The jobs that are not done yet, for an admin to see and retry.

use entity::outbox_job::{Column, Entity, Model};
use sea_orm::{
    ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select,
    sea_query::{Expr, Func},
};
use uuid::Uuid;
use varco_site::actions::{APPLICATIONS_BIND, MAIL_SEND, WORKFLOWS_WRITE};

use super::Kind;
use crate::{
    audit::Event,
    boxed,
    context::{App, Begin, Context, Tables},
    error::{Code, Result},
};

pub type Job = Model;

/// The summary of a webhook's call is the type of its event, " to ", and the webhook's name.
const LETTERS_OF_EVENT_TYPES: &str = "abcdefghijklmnopqrstuvwxyz.";

/// How far a job has come. One that is done is deleted.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Waiting,
    /// It will be tried again.
    Failing,
    GivenUp,
}

impl Stage {
    pub fn of(job: &Job) -> Self {
        match (&job.last_error, job.due_at) {
            (None, _) => Self::Waiting,
            (Some(_), Some(_)) => Self::Failing,
            (Some(_), None) => Self::GivenUp,
        }
    }
}

/// Of the kinds that are the caller's business.
fn failed(context: &Context) -> Result<Select<Entity>> {
    let may_see = |kind: &Kind| {
        context.can(match kind {
            Kind::Mail => MAIL_SEND,
            Kind::Webhook => WORKFLOWS_WRITE,
            Kind::Logout => APPLICATIONS_BIND,
        })
    };
    let kinds: Vec<_> = Kind::ALL.into_iter().filter(may_see).map(Kind::as_stored).collect();
    if kinds.is_empty() {
        context.check_action(MAIL_SEND)?;
    }
    Ok(Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .filter(Column::Kind.is_in(kinds))
        .filter(Column::LastError.is_not_null()))
}

/// In all environments: how many jobs are still to be tried, and how many were given up.
#[boxed]
pub async fn count(app: &App, kind: Kind) -> Result<(i64, i64)> {
    let counts = Entity::find()
        .filter(Column::Kind.eq(kind.as_stored()))
        .select_only()
        .column_as(Column::DueAt.count(), "waiting")
        .column_as(Column::Id.count(), "jobs");
    let (waiting, jobs): (i64, i64) =
        counts.into_tuple().one(&app.database.reader).await?.unwrap_or_default();
    Ok((waiting, jobs - waiting))
}

/// Newest first.
#[boxed]
pub async fn list(context: &Context, after: Option<Uuid>, limit: u64) -> Result<Vec<Model>> {
    let jobs = failed(context)?.apply_if(after, |query, after| query.filter(Column::Id.lt(after)));
    Ok(jobs.order_by_desc(Column::Id).limit(limit).all(&context.db()).await?)
}

/// The calls of one webhook, newest first.
#[boxed]
pub async fn of_webhook(
    context: &Context,
    name: &str,
    stage: Option<Stage>,
    after: Option<Uuid>,
    limit: u64,
) -> Result<Vec<Model>> {
    context.check_action(WORKFLOWS_WRITE)?;
    let recipient = Func::cust("ltrim").arg(Expr::col(Column::Summary)).arg(LETTERS_OF_EVENT_TYPES);
    let jobs = Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .filter(Column::Kind.eq(Kind::Webhook.as_stored()))
        .filter(sea_orm::ExprTrait::eq(Expr::from(recipient), format!(" to {name}")))
        .apply_if(after, |query, after| query.filter(Column::Id.lt(after)));
    let has_failed = Column::LastError.is_not_null();
    let jobs = match stage {
        None => jobs,
        Some(Stage::Waiting) => jobs.filter(Column::LastError.is_null()),
        Some(Stage::Failing) => jobs.filter(has_failed).filter(Column::DueAt.is_not_null()),
        Some(Stage::GivenUp) => jobs.filter(has_failed).filter(Column::DueAt.is_null()),
    };
    Ok(jobs.order_by_desc(Column::Id).limit(limit).all(&context.db()).await?)
}

/// Makes it due now. One that was given up gets one more attempt.
#[boxed]
pub async fn retry(context: &Context, id: &str) -> Result<Model> {
    let transaction = context.begin().await?;
    let job = failed(&transaction)?
        .filter(Column::Id.eq(id.parse::<Uuid>().unwrap_or_default()))
        .one(&transaction.db())
        .await?;
    let missing = || Code::NotFound.error("there is no such failed job");
    let job = job.ok_or_else(missing)?;
    let due_at = Some(transaction.now());
    let updated = Entity::update_many()
        .col_expr(Column::DueAt, Expr::value(due_at))
        .filter(Column::Id.eq(job.id))
        .exec(&transaction.db())
        .await?;
    // It may have been pruned since it was read.
    if updated.rows_affected == 0 {
        return Err(missing());
    }
    Event::new("outbox.retry", job.id).record(&transaction).await?;
    transaction.wake_outbox_on_commit();
    transaction.commit().await?;
    Ok(Model { due_at, ..job })
}
