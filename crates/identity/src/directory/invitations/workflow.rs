//! Runs an invitation's workflow, in the transaction of its redemption. The steps are the site's own
//! decision, so they ask no permission; if one fails, nothing is redeemed.

use std::collections::HashMap;

use entity::{invitation, user};
use serde_json::json;
use varco_core::{
    audit::Event,
    context::{AccessTransaction, Reason, Transaction},
    error::{Blame, Code, Result},
    outbox::webhooks,
};
use varco_records::{
    system::{self, Lock},
    workflows::FieldWriter,
};
use varco_site::{
    document::{Language, StepSpec},
    model::{CONTACT, Column, contact},
};

use crate::{
    directory::{account_of, text_of},
    mail::Letter,
};

pub(super) async fn run(
    transaction: &AccessTransaction,
    invitation: &invitation::Model,
    user: &user::Model,
) -> Result<()> {
    let named = invitation
        .workflow
        .as_ref()
        .and_then(|name| transaction.site().document.workflows.get_key_value(name));
    let named = named.filter(|(_, workflow)| workflow.when.is_none());
    let Some((name, workflow)) = named else { return Ok(()) };
    for (number, step) in (1..).zip(&workflow.steps) {
        Run { transaction, invitation, user }.step(step).await.map_err(|error| {
            match error.code {
                Code::Internal | Code::Unavailable => error,
                // The cause may name records that the redeemer cannot see.
                _ => Code::Conflict
                    .error("this invitation cannot be completed; tell whoever sent it")
                    .because(format!("step {number} of the workflow `{name}` failed: {error}")),
            }
        })?;
    }
    Event::new("workflow.run", name).by(&user.username).record(transaction).await
}

struct Run<'a> {
    transaction: &'a Transaction,
    invitation: &'a invitation::Model,
    user: &'a user::Model,
}

impl Run<'_> {
    async fn step(&self, step: &StepSpec) -> Result<()> {
        let Self { transaction, invitation, user } = *self;
        let model = &transaction.site().model;
        match step {
            StepSpec::SetFields(fields) => {
                self.writer().await?.set(&model[CONTACT], user.contact_id.0, fields).await
            }
            StepSpec::CreateRecord { type_name, fields } => {
                self.writer().await?.create(model.find(type_name).blame("type")?, fields).await
            }
            StepSpec::SendMail { template, to, .. } => {
                let of_contact = text_of(transaction, user.contact_id, contact::EMAIL).await?;
                let to = to.as_deref().or(of_contact.as_deref()).or(user.email.as_deref());
                self.letter(template, to.unwrap_or_default().trim()).await?.queue(transaction).await
            }
            StepSpec::CallWebhook(name) => {
                let key = system::cell(
                    Reason::Workflow,
                    transaction,
                    CONTACT,
                    user.contact_id.0,
                    Column::Key,
                    Lock::None,
                )
                .await?;
                let data = json!({
                    "invitation": { "id": invitation.id.0, "name": invitation.name },
                    "contact": { "id": user.contact_id.0, "key": key.map(|key| key.to_json()), "accountId": account_of(transaction, user.contact_id.0).await? },
                    "user": { "id": user.id.0, "username": user.username, "email": user.email },
                });
                webhooks::queue(transaction, name, "invitation.redeemed", data).await
            }
        }
    }

    async fn letter<'t>(&self, template: &'t str, to: &str) -> Result<Letter<'t>> {
        let language = self
            .invitation
            .language
            .as_deref()
            .and_then(Language::from_tag)
            .unwrap_or(self.transaction.language);
        let letter = Letter::new(self.transaction, template, to, Some(language));
        let letter = letter
            .with("username", Some(self.user.username.clone()))
            .with("email", self.user.email.clone());
        letter.about(self.transaction, self.user.contact_id).await
    }

    async fn writer(&self) -> Result<FieldWriter<'_>> {
        let invited_to = self.invitation.account_id;
        Ok(FieldWriter {
            transaction: self.transaction,
            my_contact: Some(self.user.contact_id.0),
            facts: self.letter("", "").await?.facts().clone(),
            targets: HashMap::from_iter(invited_to.map(|id| ("myAccount".to_owned(), id.0.into()))),
        })
    }
}
