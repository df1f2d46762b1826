//! Runs an invitation's workflow, in the transaction of its redemption. The steps are the site's own
//! decision, so they ask no permission; if one fails, nothing is redeemed.

use entity::{invitation, user};
use indexmap::IndexMap;
use serde_json::{Value as Json, json};
use varco_core::{
    audit::Event,
    context::{AccessTransaction, Reason, Transaction},
    error::{Blame, Code, Error, Result},
    outbox::webhooks,
};
use varco_records::{
    system::{self, Cells, Lock},
    write,
};
use varco_site::{
    document::{Language, StepSpec},
    model::{CONTACT, Column, Field, FieldDefault, RecordType, contact},
    predicate::Predicate,
    template::{self, Facts},
    value::Value,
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
                let cells = self.cells(&model[CONTACT], fields).await?;
                system::update(
                    Reason::Workflow,
                    transaction,
                    CONTACT,
                    &Predicate::equals(Column::Id, user.contact_id.0),
                    &cells,
                )
                .await
                .map(drop)
            }
            StepSpec::CreateRecord { type_name, fields } => {
                self.create(model.find(type_name).blame("type")?, fields).await
            }
            StepSpec::SendMail { template, to } => {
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

    /// Its owner is the type's `defaultOwner` or nobody: the redeemer would come to see it.
    async fn create(&self, of: &RecordType, fields: &IndexMap<String, Json>) -> Result<()> {
        let mut fields = fields.clone();
        for field in &of.fields {
            let word = match field.default {
                Some(FieldDefault::MyContact) => "myContact",
                Some(FieldDefault::MyAccount) => "myAccount",
                _ => continue,
            };
            fields.entry(field.name.clone()).or_insert(word.into());
        }
        let mut cells = system::blank(self.transaction, of);
        cells.extend(write::owner(self.transaction, of.default_owner.as_ref()).await?);
        cells.extend(self.cells(of, &fields).await?);
        system::insert(Reason::Workflow, self.transaction, of.id, &cells).await.map(drop)
    }

    async fn cells(&self, of: &RecordType, fields: &IndexMap<String, Json>) -> Result<Cells> {
        let letter = self.letter("", "").await?;
        let mut cells = Cells::new();
        for (field, json) in
            of.fields.iter().filter_map(|field| Some((field, fields.get(&field.name)?)))
        {
            let value = self.value(field, json, letter.facts()).await?;
            if field.required && !value.is_filled() {
                return Err(Error::invalid(&field.name, format!("`{}` is required", field.name)));
            }
            cells.insert(Column::Field(field.id), value);
        }
        Ok(cells)
    }

    async fn value(&self, field: &Field, json: &Json, facts: &Facts) -> Result<Value> {
        match (field.link, json.as_str()) {
            (Some(_), Some("myContact")) => Ok(self.user.contact_id.0.into()),
            (Some(_), Some("myAccount")) => {
                let own = account_of(self.transaction, self.user.contact_id.0).await?;
                Ok(self.invitation.account_id.map(|account| account.0).or(own).into())
            }
            (Some(link), _) if !json.is_null() => {
                let by_key =
                    Predicate::equals(Column::Key, Value::for_key(json).blame(&field.name)?);
                let found = system::cells(
                    Reason::Workflow,
                    self.transaction,
                    link.to,
                    &by_key,
                    Column::Id,
                    Lock::Share,
                )
                .await?
                .into_values()
                .next();
                found.ok_or_else(|| {
                    Error::invalid(&field.name, format!("no record has the key {json}"))
                })
            }
            (None, Some(text)) => {
                Value::for_field(field, &template::fill(text, facts, str::to_owned).into())
                    .blame(&field.name)
            }
            _ => Value::for_field(field, json).blame(&field.name),
        }
    }
}
