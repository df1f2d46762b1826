//! Workflows, webhooks, and the deliveries that have failed.

use async_graphql::{Context, Enum, ID, InputObject, MaybeUndefined, Object, SimpleObject};
use serde::{Deserialize, Serialize};
use serde_json::Map;
use varco_configuration::{
    DataLoss,
    edit::{self, Edit},
};
use varco_graphql::{
    context,
    guards::{Needs, SignedIn},
    paging::Window,
    scalars::{DateTime, Json},
};
use varco_handle::{
    error::Result,
    outbox::{self, jobs},
};
use varco_site::{
    actions::WORKFLOWS_WRITE,
    document::{WebhookSpec, WorkflowSpec},
};

use crate::{connections::connection, edits};

/// Steps that run when a record changes, or when an invitation is redeemed.
#[derive(SimpleObject, Deserialize)]
pub struct InvitationWorkflow {
    /// Its unique name.
    name: String,
    /// As in the site file: the changes of records that set it off. Null in a workflow for invitations.
    when: Option<Json>,
    /// As in the site file: each is one of `setFields`, `createRecord`, `sendMail` and `callWebhook`.
    steps: Vec<Json>,
}

/// A URL that Varco posts events to. Its secret is never shown.
#[derive(SimpleObject, Deserialize)]
pub struct WebhookEndpoint {
    /// Its unique name.
    name: String,
    /// Where the calls go.
    url: String,
}

/// The parts of a webhook to set. What is left out stays.
#[derive(InputObject, Serialize)]
pub struct WebhookEndpointInput {
    /// Where the calls go.
    url: Option<String>,
    /// Signs each call: `whsec_`, then 24 to 64 random bytes in Base64.
    #[graphql(secret)]
    secret: Option<String>,
}

/// What a job delivers.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "outbox::Kind")]
pub enum OutboxJobKind {
    /// A mail.
    Mail,
    /// A call of a webhook.
    Webhook,
    /// A back-channel logout to an application.
    Logout,
}

/// A delivery that has failed at least once. It is gone once it succeeds.
#[derive(Clone, SimpleObject)]
pub struct OutboxJob {
    /// The job's id, which is also the mail's or the call's.
    id: ID,
    /// What it delivers.
    kind: OutboxJobKind,
    /// What it is about, and for whom.
    summary: String,
    /// How often it has been tried.
    attempts: i32,
    /// Why the latest attempt failed.
    last_error: Option<String>,
    /// Null once it has been given up.
    next_attempt_at: Option<DateTime>,
    /// When it was queued.
    created_at: DateTime,
}

impl OutboxJob {
    fn new(row: jobs::Job) -> Self {
        Self {
            id: row.id.into(),
            kind: outbox::Kind::of(&row).into(),
            summary: row.summary,
            attempts: row.attempts,
            last_error: row.last_error,
            next_attempt_at: row.due_at.map(DateTime),
            created_at: DateTime(row.created_at),
        }
    }

    fn cursor(&self) -> String {
        self.id.to_string()
    }
}

connection!(OutboxJobConnection, OutboxJobEdge, OutboxJob, "A page of failed deliveries.");

#[derive(Default)]
pub struct WorkflowQueries;

#[Object]
impl WorkflowQueries {
    /// Every workflow. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn invitation_workflows(
        &self,
        ctx: &Context<'_>,
    ) -> Result<Option<Vec<InvitationWorkflow>>> {
        edits::all(&context(ctx).site().document.workflows)
    }

    /// Every webhook. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn webhook_endpoints(&self, ctx: &Context<'_>) -> Result<Option<Vec<WebhookEndpoint>>> {
        edits::all(&context(ctx).site().document.webhooks)
    }

    /// Newest first: mail with `mail.send`, calls of webhooks with `workflows.write`, and logouts with `applications.bind`.
    #[graphql(guard = "SignedIn")]
    async fn failed_outbox_jobs(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<Option<OutboxJobConnection>> {
        let window = Window::new(first, after)?;
        let rows = jobs::list(context(ctx), window.after_id()?, window.limit()).await?;
        Ok(OutboxJobConnection::of(&window, rows.into_iter().map(OutboxJob::new)))
    }
}

#[derive(Default)]
pub struct WorkflowMutations;

#[Object]
impl WorkflowMutations {
    /// Adds a workflow, or replaces its steps. Its `when` stays if that is left out. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn set_invitation_workflow(
        &self,
        ctx: &Context<'_>,
        name: String,
        when: MaybeUndefined<Json>,
        steps: Vec<Json>,
    ) -> Result<Option<InvitationWorkflow>> {
        let mut keys =
            Map::from_iter([("steps".to_owned(), steps.into_iter().map(|step| step.0).collect())]);
        if !when.is_undefined() {
            keys.insert("when".to_owned(), when.take().map(|when| when.0).unwrap_or_default());
        }
        let edit = Edit::set(context(ctx).site().document.workflows.contains_key(&name), keys);
        edits::find(
            &edit::entry::<WorkflowSpec>(context(ctx), &name, edit, DataLoss::Refused)
                .await?
                .site()
                .document
                .workflows,
            &name,
        )
    }

    /// Deletes a workflow, and returns its name. While open invitations name it, that needs
    /// `allowDataLoss`. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn delete_invitation_workflow(
        &self,
        ctx: &Context<'_>,
        name: String,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<String>> {
        edit::entry::<WorkflowSpec>(
            context(ctx),
            &name,
            Edit::Delete,
            DataLoss::allowed_if(allow_data_loss),
        )
        .await
        .map(|_| Some(name))
    }

    /// Adds a webhook, or changes it. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn set_webhook_endpoint(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: WebhookEndpointInput,
    ) -> Result<Option<WebhookEndpoint>> {
        let edit = Edit::set(
            context(ctx).site().document.webhooks.contains_key(&name),
            edits::keys(ctx, &input)?,
        );
        edits::find(
            &edit::entry::<WebhookSpec>(context(ctx), &name, edit, DataLoss::Refused)
                .await?
                .site()
                .document
                .webhooks,
            &name,
        )
    }

    /// Deletes a webhook that no workflow calls, and returns its name. Needs `workflows.write`.
    #[graphql(guard = "Needs(WORKFLOWS_WRITE)")]
    async fn delete_webhook_endpoint(
        &self,
        ctx: &Context<'_>,
        name: String,
    ) -> Result<Option<String>> {
        edit::entry::<WebhookSpec>(context(ctx), &name, Edit::Delete, DataLoss::Refused)
            .await
            .map(|_| Some(name))
    }

    /// Tries a failed delivery again now. Needs as much as listing it.
    #[graphql(guard = "SignedIn")]
    async fn retry_outbox_job(&self, ctx: &Context<'_>, id: ID) -> Result<Option<OutboxJob>> {
        Ok(Some(OutboxJob::new(jobs::retry(context(ctx), &id).await?)))
    }
}
