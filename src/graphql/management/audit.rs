//! The audit trail.

use async_graphql::{Context, ID, Object, SimpleObject};
use entity::audit_event::Model;

use crate::{
    audit,
    error::Result,
    graphql::{
        context,
        guards::Needs,
        paging::{Window, connection},
        scalars::DateTime,
    },
    site::actions::AUDIT_READ,
};

/// Something that happened.
#[derive(Clone, SimpleObject)]
pub struct AuditEvent {
    /// The event's id.
    id: ID,
    /// When it happened.
    created_at: DateTime,
    /// Who did it; null for the command line and for callers who were not signed in.
    username: Option<String>,
    /// The network address that the request came from.
    address: Option<String>,
    /// What was done, such as `role.assign`.
    action: String,
    /// What it was done to.
    target: String,
    /// `done` or `refused`.
    outcome: String,
    /// More about it. Never a secret, nor the value of a record's field.
    detail: Option<String>,
}

impl AuditEvent {
    fn new(
        Model { id, created_at, username, address, action, target, outcome, detail, .. }: Model,
    ) -> Self {
        Self {
            id: id.into(),
            created_at: DateTime(created_at),
            username,
            address,
            action,
            target,
            outcome,
            detail,
        }
    }

    fn cursor(&self) -> String {
        self.id.to_string()
    }
}

connection!(AuditEventConnection, AuditEventEdge, AuditEvent, "A page of the audit trail.");

#[derive(Default)]
pub struct AuditQueries;

#[Object]
impl AuditQueries {
    /// Changes and sign-ins, newest first. Needs `audit.read`.
    #[graphql(guard = "Needs(AUDIT_READ)")]
    async fn audit_events(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<Option<AuditEventConnection>> {
        let window = Window::new(first, after)?;
        let events = audit::list(context(ctx), window.after_id()?, window.limit()).await?;
        Ok(AuditEventConnection::of(&window, events.into_iter().map(AuditEvent::new)))
    }
}
