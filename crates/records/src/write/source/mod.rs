//! Creates, updates and deletes the rows of a source, under the same write rules as any record.
//!
//! Check and change are one transaction of the source. The audit trail is in another database, so it
//! gets the intent before the change, and the outcome after it.

mod links;
mod row;
mod rules;
mod shared;

use std::{sync::Arc, time::Duration};

use serde_json::{Map, Value as Json};
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Transaction},
    database::source::Mapping,
    error::{Code, Error, Result},
};
use varco_site::{
    document::Right,
    model::{RecordType, TypeId},
    predicate::Predicate,
    value::Value,
};

use self::row::Table;
use crate::compile::Compiler;

pub use row::Columns;

/// How long a commit in the source holds off revocations. On SQLite, sign-ins wait meanwhile too.
const WAIT_FOR_COMMIT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub enum Change<'a> {
    Create(&'a Map<String, Json>),
    Update(&'a str, &'a Map<String, Json>),
    Delete(&'a str),
}

/// A change that is made and not committed. Dropping it rolls back.
pub struct Written {
    /// Reads in it see the change.
    pub context: Context,
    pub id: Value,
    /// The type of the row, if it is deleted.
    deleted: Option<TypeId>,
    event: Event,
    trail: Trail,
}

/// What the audit trail is told of one change.
#[derive(Clone)]
struct Trail {
    action: &'static str,
    target: String,
    has_intent: bool,
}

impl Trail {
    /// Before the source is changed.
    async fn announce(&mut self, context: &Context, fields: &str) -> Result<()> {
        let transaction = confirmed(context).await?;
        let detail = format!("{} {fields}", self.action);
        Event::new("record.intent", &self.target)
            .detail(detail.trim_end())
            .record(&transaction)
            .await?;
        transaction.commit().await?;
        self.has_intent = true;
        Ok(())
    }

    async fn failed(&self, context: &Context, error: Error) -> Error {
        if self.has_intent {
            let event = Event::new(self.action, &self.target).refused().detail(error.code.as_str());
            record(context, event).await;
        }
        error
    }
}

/// The source has decided by now, so a failure here changes no answer. The intent stands alone then.
async fn record(context: &Context, event: Event) {
    if let Err(error) = event.defer(&context.detached()).await {
        error.log();
    }
}

/// A transaction of Varco's own, in which the caller still has the rights that the checks went by.
async fn confirmed(context: &Context) -> Result<Transaction> {
    let transaction = context.begin().await?;
    if transaction.caller.entitlements == context.caller.entitlements
        && transaction.environment.site_revision == context.environment.site_revision
    {
        return Ok(transaction);
    }
    Err(Code::Forbidden
        .error("your rights or the site have changed while this ran, so nothing was saved"))
}

#[boxed]
pub async fn write(context: &Context, of: &RecordType, change: Change<'_>) -> Result<Written> {
    if !of.is_writable() {
        return Err(context.refusal(format!("Varco only reads {}", of.name)));
    }
    let (right, action, target) = match change {
        Change::Create(_) => (Right::Create, "record.create", of.name.clone()),
        Change::Update(id, _) => (Right::Write, "record.update", format!("{}/{id}", of.name)),
        Change::Delete(id) => (Right::Delete, "record.delete", format!("{}/{id}", of.name)),
    };
    // Someone who has nothing to do with the type takes none of the source's locks.
    let allows = |right| context.policy().allows(of.id, right) != Predicate::Never;
    if !allows(right) {
        return Err(rules::refusal_without(context, of, change, right).await);
    }
    let context = context.in_source_transaction(of).await?;
    let mapping: Arc<Mapping> = Compiler::new(&context).mapping(of.id)?;
    let table = Table { context: &context, of, mapping: &mapping };
    let mut trail = Trail { action, target, has_intent: false };
    let made = match change {
        Change::Create(input) => rules::create(table, &mut trail, input).await,
        Change::Update(id, input) => rules::update(table, &mut trail, id, input).await,
        Change::Delete(id) => rules::delete(table, &mut trail, id).await,
    };
    let deleted = (right == Right::Delete).then_some(of.id);
    match made {
        Ok((id, event)) => Ok(Written { context, id: Value::Text(id), deleted, event, trail }),
        Err(error) => Err(trail.failed(&context, error).await),
    }
}

impl Written {
    /// Rolls back, and returns `error`.
    #[boxed]
    pub async fn abandon(self, error: Error) -> Error {
        self.trail.failed(&self.context, error).await
    }

    #[boxed]
    pub async fn commit(self) -> Result<()> {
        let Self { mut context, id, deleted, event, trail } = self;
        let open = context.take_source_transaction()?;
        let transaction = match confirmed(&context).await {
            Ok(transaction) => transaction,
            Err(error) => return Err(trail.failed(&context, error).await),
        };
        let mut committing = open.commit();
        let (outcome, transaction) =
            match tokio::time::timeout(WAIT_FOR_COMMIT, &mut committing).await {
                Ok(outcome) => (outcome, Some(transaction)),
                Err(_) => {
                    drop(transaction);
                    (committing.await, None)
                }
            };
        match (outcome, transaction) {
            (Err(error), transaction) => {
                drop(transaction);
                return Err(trail.failed(&context, error).await);
            }
            (Ok(()), Some(transaction)) => {
                let recorded = match event.record(&transaction).await {
                    Ok(()) => transaction.commit().await.map(drop),
                    Err(error) => Err(error),
                };
                recorded.unwrap_or_else(|error| error.log());
            }
            (Ok(()), None) => record(&context, event).await,
        }
        if let Some(of) = deleted {
            links::clear(&context, of, &id).await.unwrap_or_else(|error| error.log());
        }
        Ok(())
    }
}
