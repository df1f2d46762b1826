//! Editing, previewing and sending mail templates.

use super::Letter;
use crate::{
    audit::Event,
    configuration::edit,
    context::{Context, Writes},
    directory::users,
    error::{Blame, Error, Result},
    outbox::Mail,
    site::{
        actions::{MAIL_SEND, MAIL_TEMPLATES_DELETE, MAIL_TEMPLATES_READ, MAIL_TEMPLATES_WRITE},
        document::{Language, TemplateSpec},
        template,
    },
};

pub async fn set(
    context: &Context,
    name: &str,
    language: Language,
    spec: TemplateSpec,
) -> Result<Context> {
    edit::change(context, MAIL_TEMPLATES_WRITE, false, |document| {
        document.mail_templates.entry(name.to_owned()).or_default().insert(language, spec);
        Ok(())
    })
    .await
}

/// In one language, or in all. A built-in template goes back to its default.
pub async fn remove(context: &Context, name: &str, language: Option<Language>) -> Result<Context> {
    edit::change(context, MAIL_TEMPLATES_DELETE, false, |document| {
        context.site().template(name, Language::default()).blame("name")?;
        if let Some(by_language) = document.mail_templates.get_mut(name) {
            by_language.retain(|kept, _| language.is_some_and(|removed| removed != *kept));
        }
        document.mail_templates.retain(|_, by_language| !by_language.is_empty());
        Ok(())
    })
    .await
}

/// With made-up values. `draft` stands in for the stored template.
pub fn preview(
    context: &Context,
    name: &str,
    language: Language,
    draft: Option<&TemplateSpec>,
) -> Result<Mail> {
    context.require(MAIL_TEMPLATES_READ)?;
    let (language, spec) = match draft {
        Some(draft) => (language, draft),
        None => context.site().template(name, language).blame("name")?,
    };
    [&spec.subject, &spec.text]
        .into_iter()
        .chain(&spec.html)
        .try_for_each(|part| template::check(part))
        .blame("draft")?;
    let letter = Letter::new(context, name, "user@example.com", None)
        .with_link(context.url("/auth/sign-in"), Some(context.now()));
    let samples = ["firstName", "lastName", "username", "inviter"];
    Ok(samples
        .into_iter()
        .fold(letter, |letter, name| letter.with(name, Some(format!("[{name}]"))))
        .write(context, language, spec))
}

/// One that holds a code is sent by the use case that makes the code.
pub async fn send(context: &Context, name: &str, login: &str) -> Result<()> {
    let transaction = context.begin(Writes::Data).await?;
    transaction.require(MAIL_SEND)?;
    if template::carries_code(name) {
        return Err(Error::invalid(
            "template",
            format!("`{name}` holds a code; use `resendNotification` or `sendInvitations`"),
        ));
    }
    let user = users::with_address(&transaction, login).await?;
    Letter::to_user(&transaction, name, &user, None).await?.queue(&transaction).await?;
    Event::new("mail.send", &user.username).detail(name).record(&transaction).await?;
    transaction.commit().await.map(drop)
}
