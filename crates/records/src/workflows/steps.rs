//! The steps of a workflow on a record. They are the site's own decision, so they ask no permission
//! to write. What they tell someone is read as that someone would read it.

use std::collections::HashMap;

use entity::{user, user_profile};
use indexmap::IndexMap;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value as Json, json};
use varco_core::{
    context::{Tables, Transaction, member},
    error::{Blame, Error, Result},
    outbox::{self, Mail, webhooks},
};
use varco_ids::{RecordId, UserId};
use varco_site::{
    access::{Entitlements, Policy},
    document::{Language, Right, StepSpec},
    model::{CONTACT, Column, RecordType, contact},
    template::{self, Facts},
    value::Value,
    workflows::{self, CellPath, Trigger},
};

use super::{Change, FieldWriter, view::View};
use crate::{
    compile::Me,
    facts::{self, Subject},
    store::{self, Lock},
};

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub transaction: &'a Transaction,
    pub trigger: &'a Trigger,
    pub change: &'a Change,
}

impl<'a> Run<'a> {
    pub async fn steps(self) -> Result<()> {
        let workflow = self.transaction.site().document.workflows.get(&self.trigger.workflow);
        let steps = workflow.map_or(&[][..], |workflow| &workflow.steps);
        for (number, step) in (1..).zip(steps) {
            let done = Box::pin(self.step(step)).await;
            done.map_err(|error| {
                if super::is_no_fault_of_the_workflow(&error) {
                    return error;
                }
                Error { message: format!("step {number}: {error}"), ..error }
            })?;
        }
        Ok(())
    }

    async fn step(self, step: &StepSpec) -> Result<()> {
        let Self { transaction, trigger, change } = self;
        let model = &transaction.site().model;
        match step {
            StepSpec::SetFields(fields) => {
                let of = &model[change.of];
                self.writer(of, fields).await?.set(of, change.id, fields).await
            }
            StepSpec::CreateRecord { type_name, fields } => {
                let of = model.find(type_name).blame("type")?;
                self.writer(of, fields).await?.create(of, fields).await
            }
            StepSpec::SendMail { template, to: Some(address), .. } => {
                let facts = self.facts_of_caller().await?;
                self.send(template, address.trim(), None, facts, self.stored()).await
            }
            StepSpec::SendMail { template, to: None, to_contact } => {
                self.send_to_contact(template, to_contact.as_deref().unwrap_or_default()).await
            }
            // No values: the receiver reads those with its own permissions.
            StepSpec::CallWebhook(name) => {
                let data = json!({
                    "workflow": trigger.workflow,
                    "event": if change.former.is_none() { "created" } else { "updated" },
                    "recordType": model[change.of].name,
                    "id": change.id,
                    "origin": transaction.caller.member.as_ref().map(|member| &member.username),
                });
                webhooks::queue(transaction, name, "workflow.run", data).await
            }
        }
    }

    fn stored(self) -> View<'a> {
        View { context: self.transaction, reader: None }
    }

    fn path(self, text: &str) -> Result<CellPath> {
        self.transaction.site().model.cell_path(self.change.of, text).map_err(Error::internal)
    }

    /// A text gets only what the caller has just written or can read, as they may come to read the text.
    async fn writer(
        self,
        of: &RecordType,
        fields: &IndexMap<String, Json>,
    ) -> Result<FieldWriter<'a>> {
        let Self { transaction, change, .. } = self;
        let me = transaction.caller.member.as_ref();
        let as_caller = View { reader: Some((transaction.policy(), Me::of(me))), ..self.stored() };
        let mut facts = self.facts_of_caller().await?;
        let mut targets = HashMap::new();
        for (name, json) in fields {
            let Some(text) = json.as_str() else { continue };
            let is_link = of.field(name).is_some_and(|field| field.link.is_some());
            if let Some(path) = workflows::path_in(text).filter(|_| is_link) {
                let target = self.stored().value(change, &self.path(path)?).await?;
                targets.insert(text.to_owned(), target);
            } else if !is_link {
                for placeholder in template::record_placeholders(text) {
                    let path = self.path(workflows::path_in(placeholder).unwrap_or_default())?;
                    let is_own = path.links.is_empty()
                        && change.has_written(path.column)
                        && self.is_open_to_caller(path.column);
                    let view = if is_own { self.stored() } else { as_caller };
                    add(&mut facts, placeholder, &view.value(change, &path).await?);
                }
            }
        }
        if !transaction.caller.entitlements.accounts().is_empty() {
            targets.insert("myAccount".to_owned(), self.account_acted_for().await?);
        }
        Ok(FieldWriter { transaction, my_contact: me.map(|me| me.contact_id.0), facts, targets })
    }

    /// Of the caller's accounts, the one that the record belongs to. Null if that is unclear: in their own
    /// account, a record that a step writes would show one customer's data to another.
    async fn account_acted_for(self) -> Result<Value> {
        let Self { transaction, change, .. } = self;
        let mut accounts = transaction.caller.entitlements.accounts();
        if let Some(me) = &transaction.caller.member {
            let link = Column::Field(contact::ACCOUNT.field);
            let own = store::cell(transaction, CONTACT, me.contact_id.0, link, Lock::None).await?;
            accounts.extend(own.as_ref().and_then(Value::as_id).map(RecordId));
        }
        let mut accounts = Vec::from_iter(accounts);
        if accounts.len() > 1 {
            let belonging = transaction.policy().belonging_to(change.of, &accounts);
            let record = Subject::Stored(change.id);
            let answers = facts::hold(transaction, change.of, record, &belonging).await?;
            let judged = accounts.into_iter().zip(answers);
            accounts = judged.filter_map(|(account, holds)| holds.then_some(account)).collect();
        }
        Ok(match accounts[..] {
            [only] => Value::Id(only.0),
            _ => Value::Null,
        })
    }

    /// A change also fills cells that are hidden from its caller: by a default, a sequence or a workflow.
    fn is_open_to_caller(self, column: Column) -> bool {
        let policy = self.transaction.policy();
        let mut grants = policy.grants(self.change.of, Right::Create);
        grants.extend(policy.grants(self.change.of, Right::Write));
        // A registration or a provider writes a contact without any permission.
        let is_registration = grants.is_empty() && self.change.of == CONTACT;
        let is_given = grants.iter().any(|grant| grant.permission.writable.contains(&column));
        is_given || is_registration || !matches!(column, Column::Field(_))
    }

    /// To the address that the contact's user signs in with. Others may be able to edit the contact's own.
    async fn send_to_contact(self, template: &str, path: &str) -> Result<()> {
        let Self { transaction, trigger, change } = self;
        let Value::Id(contact) = self.stored().value(change, &self.path(path)?).await? else {
            return Ok(());
        };
        let user = user::Entity::find()
            .filter(user::Column::EnvironmentId.eq(transaction.environment.id))
            .filter(user::Column::ContactId.eq(RecordId(contact)))
            .one(&transaction.db())
            .await?;
        let user = user.filter(|user| user.active && !transaction.is_user(user.id));
        let Some(user) = user else { return Ok(()) };
        let Some(address) = &user.email else { return Ok(()) };

        let member = member(transaction, user.id).await?;
        let entitlements = Entitlements::of(transaction.site(), &member);
        let policy = Policy { site: transaction.site(), entitlements: &entitlements };
        let view = View { context: transaction, reader: Some((policy, Me::of(Some(&member)))) };
        if !view.shows(change, trigger).await? {
            return Ok(());
        }
        let facts = self.facts_of(&user).await?;
        self.send(template, address, self.language_of(user.id).await?, facts, view).await
    }

    async fn send(
        self,
        template: &str,
        to: &str,
        language: Option<Language>,
        mut facts: Facts,
        view: View<'_>,
    ) -> Result<()> {
        let transaction = self.transaction;
        let language = transaction.settings().branding.language(language);
        let (language, spec) = transaction.site().template(template, language).blame("template")?;
        let mut placeholders = Vec::from_iter(spec.record_placeholders());
        placeholders.sort_unstable();
        placeholders.dedup();
        for placeholder in placeholders {
            let path = self.path(workflows::path_in(placeholder).unwrap_or_default())?;
            add(&mut facts, placeholder, &view.value(self.change, &path).await?);
        }
        let mail = Mail::write(transaction, to, language, spec, &facts);
        outbox::queue_mail(transaction, template, &mail).await
    }

    async fn facts_of_caller(self) -> Result<Facts> {
        let transaction = self.transaction;
        let user = match &transaction.caller.member {
            Some(me) => user::Entity::find_by_id(me.id).one(&transaction.db()).await?,
            None => None,
        };
        match user {
            Some(user) => self.facts_of(&user).await,
            None => Ok(Mail::facts_of_site(transaction)),
        }
    }

    async fn facts_of(self, user: &user::Model) -> Result<Facts> {
        let transaction = self.transaction;
        let mut facts = Mail::facts_of_site(transaction);
        add(&mut facts, "username", &user.username.as_str().into());
        add(&mut facts, "email", &user.email.as_deref().into());
        let of = &transaction.site().model[CONTACT];
        let columns = [contact::FIRST_NAME, contact::LAST_NAME].map(Column::Field);
        for (column, name) in store::row(transaction, of, user.contact_id.0, &columns).await? {
            add(&mut facts, if column == columns[0] { "firstName" } else { "lastName" }, &name);
        }
        Ok(facts)
    }

    async fn language_of(self, user: UserId) -> Result<Option<Language>> {
        if !self.transaction.settings().store_profiles {
            return Ok(None);
        }
        let profile = user_profile::Entity::find_by_id(user).one(&self.transaction.db()).await?;
        let details = profile.and_then(|row| serde_json::from_str::<Json>(&row.details).ok());
        Ok(details.and_then(|details| Language::from_tag(details["language"].as_str()?)))
    }
}

fn add(facts: &mut Facts, placeholder: &str, value: &Value) {
    if value.is_filled() {
        facts.insert(placeholder.to_owned(), value.to_string());
    }
}
