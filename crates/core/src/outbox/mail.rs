//! Delivers mail by SMTP, or into a folder.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use lettre::{
    Address, Message,
    message::{Mailbox, MessageBuilder, MultiPart},
};
use serde::{Deserialize, Serialize};
use url::Url;
use uuid::Uuid;
use varco_site::{
    address,
    document::{Language, TemplateSpec},
    template::{self, Facts},
};

use super::{Failure, smtp::Relay};
use crate::context::Context;

const SMTP_TIME_LIMIT: Duration = Duration::from_secs(30);

/// Its shape is part of the storage format, as queued mail outlives an upgrade.
#[derive(Serialize, Deserialize)]
pub struct Mail {
    pub from_name: String,
    pub from: String,
    pub reply_to: Option<String>,
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    /// What every mail knows. Its link leads to the sign-in page.
    pub fn facts_of_site(context: &Context) -> Facts {
        let site = ("site".to_owned(), context.settings().name.clone());
        Facts::from([site, ("link".to_owned(), context.url("/auth/sign-in"))])
    }

    pub fn write(
        context: &Context,
        to: &str,
        language: Language,
        spec: &TemplateSpec,
        facts: &Facts,
    ) -> Self {
        let settings = context.settings();
        let host = context.app.public_url.domain().unwrap_or("localhost");
        let sender = &settings.sender;
        Self {
            from_name: sender.name.as_ref().unwrap_or(&settings.name).clone(),
            from: sender
                .address
                .as_ref()
                .map_or_else(|| format!("no-reply@{host}"), |address| address.trim().to_owned()),
            reply_to: sender.reply_to.as_ref().map(|address| address.trim().to_owned()),
            to: to.to_owned(),
            subject: template::one_line(template::fill(&spec.subject, facts, str::to_owned).trim()),
            text: template::fill(&spec.text, facts, str::to_owned),
            html: template::fill(&spec.html_or_derived(language), facts, template::escape_lines),
        }
    }
}

#[derive(Clone)]
pub enum Mailer {
    Smtp(Arc<Relay>),
    Folder(PathBuf),
}

impl Mailer {
    pub fn smtp(url: &str) -> Result<Self, String> {
        Ok(Self::Smtp(Arc::new(Relay::parse(url)?)))
    }

    pub(super) async fn send(
        &self,
        id: Uuid,
        mail: &Mail,
        public_url: &Url,
    ) -> Result<(), Failure> {
        let message = compose(id, mail).map_err(Failure::passing)?;
        match self {
            Self::Smtp(relay) => {
                let sending =
                    tokio::time::timeout(SMTP_TIME_LIMIT, relay.send(&message, public_url));
                sending.await.map_err(Failure::passing)?
            }
            Self::Folder(folder) => write(folder, id, &message).await.map_err(Failure::passing),
        }
    }
}

fn compose(id: Uuid, mail: &Mail) -> Result<Message, Box<dyn std::error::Error + Send + Sync>> {
    let parse = |text: &str| address::for_mail(text).parse::<Address>();
    let from = Mailbox::new(Some(mail.from_name.clone()), parse(&mail.from)?);
    let reply_to = mail.reply_to.as_deref().map(parse).transpose()?;
    Ok(reply_to
        .into_iter()
        .map(|address| Mailbox::new(None, address))
        .fold(Message::builder(), MessageBuilder::reply_to)
        // The same on every attempt, so that a second delivery can be recognised.
        .message_id(Some(format!("<{id}@{}>", from.email.domain())))
        .from(from)
        .to(Mailbox::new(None, parse(&mail.to)?))
        .subject(&mail.subject)
        .multipart(MultiPart::alternative_plain_html(mail.text.clone(), mail.html.clone()))?)
}

/// Renamed into place, so that nobody reads half a mail.
async fn write(folder: &Path, id: Uuid, message: &Message) -> io::Result<()> {
    let draft = folder.join(format!(".{id}.draft"));
    tokio::fs::create_dir_all(folder).await?;
    tokio::fs::write(&draft, message.formatted()).await?;
    tokio::fs::rename(draft, folder.join(format!("{id}.eml"))).await
}
