//! What happened: who did what to which target.

use entity::audit_event::{Column, Entity, Model};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use uuid::Uuid;

use crate::{
    context::{Context, Transaction},
    error::Result,
    site::actions::AUDIT_READ,
};

/// No part of an event may hold a secret.
pub struct Event {
    action: &'static str,
    target: String,
    refused: bool,
    username: Option<String>,
    detail: Option<String>,
}

impl Event {
    pub fn new(action: &'static str, target: impl ToString) -> Self {
        Self { action, target: target.to_string(), refused: false, username: None, detail: None }
    }

    pub fn refused(self) -> Self {
        Self { refused: true, ..self }
    }

    /// For someone who is not yet the caller.
    pub fn by(self, username: &str) -> Self {
        Self { username: Some(username.to_owned()), ..self }
    }

    pub fn detail(self, detail: impl ToString) -> Self {
        Self { detail: Some(detail.to_string()), ..self }
    }

    /// In the transaction of the change itself, so that neither exists without the other.
    pub async fn record(self, transaction: &Transaction) -> Result<()> {
        let caller = &transaction.caller;
        let row = Model {
            id: Uuid::now_v7(),
            environment_id: transaction.environment.id,
            username: self.username.or_else(|| Some(caller.member.as_ref()?.username.clone())),
            session_id: caller.session().map(|session| session.id),
            address: transaction.address.map(|address| address.to_string()),
            action: self.action.to_owned(),
            target: self.target,
            outcome: if self.refused { "refused" } else { "done" }.to_owned(),
            detail: self.detail,
            created_at: transaction.now(),
        };
        Entity::insert(row.into_active_model()).exec_without_returning(&transaction.db()).await?;
        Ok(())
    }
}

/// Newest first.
pub async fn list(context: &Context, after: Option<Uuid>, limit: u64) -> Result<Vec<Model>> {
    context.require(AUDIT_READ)?;
    let events = Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .apply_if(after, |query, after| query.filter(Column::Id.lt(after)));
    Ok(events.order_by_desc(Column::Id).limit(limit).all(&context.db()).await?)
}
