//! Editing, previewing and sending mail templates.

use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context},
    error::{Blame, Error, Result},
    outbox::Mail,
    permit::{MailSend, MailTemplatesRead, Permit},
};
use varco_identity::{directory::users, mail::Letter};
use varco_site::{
    actions::{MAIL_TEMPLATES_DELETE, MAIL_TEMPLATES_WRITE},
    document::{Language, TemplateSpec},
    template,
};

use crate::{DataLoss, edit};

#[boxed]
pub async fn set(
    context: &Context,
    name: &str,
    language: Language,
    spec: TemplateSpec,
) -> Result<Context> {
    edit::change(context, MAIL_TEMPLATES_WRITE, DataLoss::Refused, |document| {
        document.mail_templates.entry(name.to_owned()).or_default().insert(language, spec);
        Ok(())
    })
    .await
}

/// In one language, or in all. A built-in template goes back to its default.
#[boxed]
pub async fn remove(context: &Context, name: &str, language: Option<Language>) -> Result<Context> {
    edit::change(context, MAIL_TEMPLATES_DELETE, DataLoss::Refused, |document| {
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
    permit: Permit<'_, MailTemplatesRead>,
    name: &str,
    language: Language,
    draft: Option<&TemplateSpec>,
) -> Result<Mail> {
    let context = permit.context();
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
    let samples = ["firstName", "lastName", "username", "inviter", "code"];
    Ok(samples
        .into_iter()
        .chain(spec.record_placeholders())
        .fold(letter, |letter, name| letter.with(name, Some(format!("[{name}]"))))
        .write(context, language, spec))
}

/// One that holds a code is sent by the use case that makes the code.
#[boxed]
pub async fn send(permit: Permit<'_, MailSend>, name: &str, login: &str) -> Result<()> {
    let transaction = permit.begin().await?;
    if template::carries_code(name) {
        return Err(Error::invalid(
            "template",
            format!("`{name}` holds a code; use `resendNotification` or `sendInvitations`"),
        ));
    }
    let user = users::with_address(transaction.require()?, login).await?;
    Letter::to_user(&transaction, name, &user, None).await?.queue(&transaction).await?;
    Event::new("mail.send", &user.username).detail(name).record(&transaction).await?;
    transaction.commit().await.map(drop)
}
