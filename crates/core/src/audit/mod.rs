//! What happened: who did what to which target.

pub mod activity;
mod backlog;
pub mod chain;
pub mod export;
pub mod history;
pub mod names;
pub mod trail;

pub(crate) use backlog::Backlog;
pub use backlog::{flush, work};
use entity::audit_event::{Entity, Model};
use sea_orm::{EntityTrait, IntoActiveModel};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;
use varco_ids::{EnvironmentId, SessionId};

use crate::{
    boxed,
    context::{Context, Identity, Tables, Transaction},
    database::sql::Sql,
    error::Result,
};

/// It is indexed, and may be anything that a refused caller typed.
const MAX_TARGET_CHARACTERS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Change,
    Read,
    SignIn,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Change, Self::Read, Self::SignIn];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Change => "change",
            Self::Read => "read",
            Self::SignIn => "signIn",
        }
    }
}

/// One value, before and after. Its shape is part of the storage format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Difference {
    pub name: String,
    pub before: Value,
    pub after: Value,
}

/// No part of an event may hold a secret, and none but its differences the value of a record's field.
pub struct Event {
    kind: Kind,
    action: String,
    target: String,
    refused: bool,
    username: Option<String>,
    session: Option<SessionId>,
    detail: Option<String>,
    differences: Vec<Difference>,
}

impl Event {
    pub fn new(action: &str, target: impl ToString) -> Self {
        let is_of_signing_in =
            action.starts_with("session.") || matches!(action, "provider.signIn" | "token.issue");
        Self {
            kind: if is_of_signing_in { Kind::SignIn } else { Kind::Change },
            action: action.to_owned(),
            target: target.to_string().chars().take(MAX_TARGET_CHARACTERS).collect(),
            refused: false,
            username: None,
            session: None,
            detail: None,
            differences: Vec::new(),
        }
    }

    pub fn read(action: &str, target: impl ToString) -> Self {
        Self { kind: Kind::Read, ..Self::new(action, target) }
    }

    pub fn refused(self) -> Self {
        Self { refused: true, ..self }
    }

    /// For someone who is not yet the caller.
    pub fn by(self, username: &str) -> Self {
        Self { username: Some(username.to_owned()), ..self }
    }

    /// For the session that it opens.
    pub fn in_session(self, session: SessionId) -> Self {
        Self { session: Some(session), ..self }
    }

    pub fn detail(self, detail: impl ToString) -> Self {
        Self { detail: Some(detail.to_string()), ..self }
    }

    /// Left out if the two are the same.
    pub fn changing(
        mut self,
        name: impl ToString,
        before: impl Into<Value>,
        after: impl Into<Value>,
    ) -> Self {
        let difference =
            Difference { name: name.to_string(), before: before.into(), after: after.into() };
        self.differences.extend((difference.before != difference.after).then_some(difference));
        self
    }

    /// In the transaction of the change itself, so that neither exists without the other.
    #[boxed]
    pub async fn record(self, transaction: &Transaction) -> Result<()> {
        self.count();
        self.record_in(transaction, transaction.environment.id).await
    }

    #[boxed]
    pub async fn record_in(
        &self,
        transaction: &Transaction,
        environment_id: EnvironmentId,
    ) -> Result<()> {
        let mut row = Model { environment_id, ..self.to_row(transaction) };
        if environment_id != transaction.environment.id {
            let from = if transaction.environment.home {
                "Home".to_owned()
            } else {
                format!("Environment {}", transaction.environment.name)
            };
            row.username = row.username.map(|name| {
                if name.starts_with("Home/") { name } else { format!("{from}/{name}") }
            });
        }
        transaction.append("audit_events", |sql| insert(sql, row)).await
    }

    /// For a read or a refusal, which changes nothing: it is written with the next batch.
    #[boxed]
    pub async fn defer(self, context: &Context) -> Result<()> {
        self.count();
        backlog::add(context, self.to_row(context)).await
    }

    /// Every way of signing in ends in one of these events.
    fn count(&self) {
        match (self.action.as_str(), self.refused) {
            ("session.signIn", refused) => crate::metrics::sign_in(refused),
            ("session.secondFactor" | "provider.signIn", true) => crate::metrics::sign_in(true),
            _ => {}
        }
    }

    fn to_row(&self, context: &Context) -> Model {
        let storable = |text: &String| text.replace('\0', "\u{fffd}");
        Model {
            id: Uuid::now_v7(),
            environment_id: context.environment.id,
            username: self.username.clone().or_else(|| context.caller.name()),
            session_id: self.session.or(match &context.caller.identity {
                Identity::Key(key) => Some(SessionId(key.row.id)),
                _ => context.caller.session().map(|session| session.id),
            }),
            address: context.address.map(|address| address.to_string()),
            kind: self.kind.as_str().to_owned(),
            action: self.action.clone(),
            target: storable(&self.target),
            outcome: if self.refused { "refused" } else { "done" }.to_owned(),
            detail: self.detail.as_ref().map(storable),
            changes: (!self.differences.is_empty())
                .then(|| serde_json::json!(self.differences).to_string()),
            chained: false,
            created_at: context.now(),
        }
    }
}

/// Like [`Event::record`] for each, with few statements.
#[boxed]
pub async fn record_all(transaction: &Transaction, events: Vec<Event>) -> Result<()> {
    const ROWS_PER_STATEMENT: usize = 500;
    for events in events.chunks(ROWS_PER_STATEMENT) {
        let row = |event: &Event| event.to_row(transaction).into_active_model();
        let insert = Entity::insert_many(Vec::from_iter(events.iter().map(row)));
        insert.exec_without_returning(&transaction.db()).await?;
    }
    Ok(())
}

/// As text, since building it with sea-orm takes longer than the database needs to run it.
fn insert(sql: &mut Sql, row: Model) -> String {
    let values: [(&str, sea_orm::Value); 13] = [
        ("id", row.id.into()),
        ("environment_id", row.environment_id.into()),
        ("username", row.username.into()),
        ("session_id", row.session_id.map(|id| id.0).into()),
        ("address", row.address.into()),
        ("kind", row.kind.into()),
        ("action", row.action.into()),
        ("target", row.target.into()),
        ("outcome", row.outcome.into()),
        ("detail", row.detail.into()),
        ("changes", row.changes.into()),
        ("chained", row.chained.into()),
        ("created_at", row.created_at.into()),
    ];
    let (names, values): (Vec<_>, Vec<_>) =
        values.into_iter().map(|(name, value)| (name, sql.bind(value))).unzip();
    format!("INSERT INTO audit_events ({}) VALUES ({})", names.join(", "), values.join(", "))
}
