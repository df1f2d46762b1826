//! Writes mail from a template, and queues it.

use chrono::{DateTime, Utc};
use entity::user;
use varco_core::{
    boxed,
    context::{self, Context, Transaction},
    error::{Blame, Result},
    outbox::{self, Mail},
};
use varco_ids::RecordId;
use varco_site::{
    access::{Entitlements, Policy},
    document::{Language, TemplateSpec},
    template::{self, Facts},
};

use crate::directory::{self, profiles};

pub struct Letter<'a> {
    template: &'a str,
    to: String,
    language: Language,
    facts: Facts,
    /// Whether its code leads to a user who holds an action.
    guards_actions: bool,
}

impl<'a> Letter<'a> {
    /// Its link leads to the sign-in page, unless it is given another.
    pub fn new(context: &Context, template: &'a str, to: &str, language: Option<Language>) -> Self {
        let settings = context.settings();
        let mut facts = Mail::facts_of_site(context);
        facts.insert("email".to_owned(), to.to_owned());
        Self {
            template,
            to: to.to_owned(),
            language: settings.branding.language(language),
            facts,
            guards_actions: false,
        }
    }

    /// To the user's own address, in their language. A user without one gets nothing, at the same cost.
    #[boxed]
    pub async fn to_user(
        context: &Context,
        template: &'a str,
        user: &user::Model,
        language: Option<Language>,
    ) -> Result<Self> {
        let language = profiles::language(context, user.id).await?.or(language);
        let letter =
            Self::new(context, template, user.email.as_deref().unwrap_or_default(), language);
        let member = context::members(context, Some(&[user.id])).await?.pop();
        let entitlements =
            member.map(|member| Entitlements::at_most(context.site(), &member)).unwrap_or_default();
        let letter =
            letter.with("username", Some(user.username.clone())).guarding(&entitlements, context);
        letter.about(context, user.contact_id).await
    }

    pub async fn about(self, context: &Context, contact: RecordId) -> Result<Self> {
        let [first, last] = directory::names_of(context, contact).await?;
        Ok(self.with("firstName", first).with("lastName", last))
    }

    /// For a code that leads to these entitlements.
    pub fn guarding(self, entitlements: &Entitlements, context: &Context) -> Self {
        Self {
            guards_actions: Policy { site: context.site(), entitlements }.holds_any_action(),
            ..self
        }
    }

    pub fn with(mut self, placeholder: &str, value: Option<String>) -> Self {
        self.facts.extend(
            value
                .filter(|value| !value.trim().is_empty())
                .map(|value| (placeholder.to_owned(), value)),
        );
        self
    }

    pub fn with_link(self, url: String, expiry: Option<DateTime<Utc>>) -> Self {
        self.with("link", Some(url))
            .with("expiry", expiry.map(|expiry| expiry.format("%Y-%m-%d %H:%M UTC").to_string()))
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    #[boxed]
    pub async fn queue(self, transaction: &Transaction) -> Result<()> {
        // Whoever edits a template could make it hand its link to them, as the address of an image.
        let built_in = template::built_in(self.template, self.language)
            .filter(|_| self.guards_actions && template::carries_code(self.template));
        let (language, spec) = match built_in {
            Some(spec) => (self.language, spec),
            None => transaction.site().template(self.template, self.language).blame("template")?,
        };
        outbox::queue_mail(transaction, self.template, &self.write(transaction, language, spec))
            .await
    }

    pub fn write(&self, context: &Context, language: Language, spec: &TemplateSpec) -> Mail {
        Mail::write(context, &self.to, language, spec, &self.facts)
    }
}
