//! Mail templates, with previews, and the sender.

use askama::Template;
use indexmap::IndexMap;

use super::{branding, prelude::*};

const SET: &str = "setMailTemplate(name: String!, language: SiteLanguage!, input: MailTemplateInput!) { __typename }";
const PLACEHOLDERS: &str = "May hold {{site}}, {{link}}, {{firstName}}, {{lastName}}, {{username}}, {{email}}, {{inviter}} and {{expiry}}. \
    A workflow's mail may hold {{record.FIELD}}.";

#[derive(Template)]
#[template(path = "console/mail-preview.html")]
struct Preview {
    subject: String,
    html: String,
}

fn language_name(language: &Value) -> &'static str {
    branding::LANGUAGES.iter().find(|(known, _)| language == known).map_or("", |(_, name)| name)
}

pub async fn list(console: &Console) -> Result<Page> {
    let templates =
        console.ask("mailTemplates { name language customized subject }", json!({})).await?;
    let mut by_name = IndexMap::<_, Vec<_>>::new();
    for template in items(&templates) {
        by_name.entry(text(&template["name"])).or_default().push(template);
    }
    let rows = by_name.iter().map(|(name, languages)| {
        let links = languages.iter().map(|template| {
            let url = console.link(
                "/mail/template",
                &[("name", name), ("language", &text(&template["language"]))],
            );
            let edited = if template["customized"] == true { " (edited)" } else { "" };
            Cell::link(format!("{}{edited}", language_name(&template["language"])), url)
        });
        vec![
            words(name).into(),
            languages.first().map(|first| &first["subject"]).into(),
            Cell::many(links),
        ]
    });
    let sender =
        console.ask_if(SENDER_READ, "mailSender { name address replyTo }", json!({})).await?;
    let form = console
        .mutation(
            "Save the sender",
            "updateMailSender(input: MailSenderInput!) { __typename }",
            json!({}),
        )
        .inputs(vec![
            Input::text("input.name", "Name"),
            Input::text("input.address", "Address"),
            Input::text("input.replyTo", "Replies go to"),
        ])
        .showing(&sender)
        .unless_locked(console.can(SENDER_WRITE));
    Ok(Page::new("Mail")
        .button_if(console.can(MAIL_SEND), "Failed deliveries", console.link("/outbox", &[]))
        .card(Card::new("Templates").with(Table::new(&["Mail", "Subject", "Edit in"], rows)))
        .card(Card::new("Sender").with(form.when(!sender.is_null())))
        .card(
            Card::new("Add a mail, or a language of one")
                .note("A workflow can send it.")
                .with(adding(console, templates.clone()).when(console.can(MAIL_TEMPLATES_WRITE))),
        ))
}

fn adding(console: &Console, templates: Value) -> Form {
    console
        .mutation("Add the mail", SET, json!({}))
        .inputs(vec![
            Input::text("name", "Name of the mail").required(),
            Input::new(Kind::One, "language", "Language").options(branding::languages()).required(),
            Input::text("input.subject", "Subject").required(),
            Input::new(Kind::Area, "input.text", "Text").required().hint(PLACEHOLDERS),
        ])
        .quiet()
        .shaped(move |arguments| {
            let is_same = |known: &Value| {
                ["name", "language"].iter().all(|key| known[*key] == arguments[*key])
            };
            // The mutation would replace it.
            if items(&templates).iter().any(|known| is_same(known) && known["customized"] == true) {
                return Err(Error::invalid("name", "that mail exists already in that language"));
            }
            Ok(arguments)
        })
}

fn which(console: &Console) -> Value {
    json!({ "name": console.query.get("name"), "language": console.query.get("language") })
}

pub async fn show(console: &Console) -> Result<Page> {
    let field = "mailTemplates(name: String, language: SiteLanguage) { name language customized subject text }";
    let templates = console.ask(field, which(console)).await?;
    let mut template = choices::named(console, &templates, "name", "template")?.clone();
    let name = text(&template["name"]);
    let language = text(&template["language"]);
    // The API gives the HTML that is made from the text too, which must not be saved as the site's own.
    let own = json!(console.site().document.mail_templates);
    template["html"] = own[&name][language.to_lowercase()]["html"].clone();

    let preview = console.link("/mail/preview", &[("name", &name), ("language", &language)]);
    let save = console
        .mutation("Save", SET, which(console))
        .inputs(vec![
            Input::text("input.subject", "Subject").required(),
            Input::new(Kind::Area, "input.text", "Text").required().hint(PLACEHOLDERS),
            Input::new(Kind::Area, "input.html", "HTML")
                .hint("Left empty, it is made from the text."),
        ])
        .showing(&template)
        .previewed_at(preview.clone());
    let reset = console
        .mutation(
            "Drop this wording",
            "resetMailTemplate(name: String!, language: SiteLanguage)",
            which(console),
        )
        .dangerous("Your wording is lost. A built-in mail goes back to its default.")
        .then_to(console.link("/mail", &[]));
    let may_reset = template["customized"] == true && console.can(MAIL_TEMPLATES_DELETE);
    Ok(Page::new(&words(&name))
        .lead(language_name(&template["language"]))
        .card(
            Card::half("Wording")
                .with(save.unless_locked(console.can(MAIL_TEMPLATES_WRITE)))
                .with(reset.when(may_reset)),
        )
        .card(Card::half("Preview").with(Block::Preview(preview))))
}

/// Of what is typed, or else of what is saved.
pub async fn preview(console: &Console) -> Result<Page> {
    let mut arguments = which(console);
    let posted = &console.posted;
    if console.is_post {
        let [subject, text, html] =
            ["input.subject", "input.text", "input.html"].map(|name| posted.all(name).pop());
        arguments["draft"] = json!({ "subject": subject.unwrap_or_default(), "text": text.unwrap_or_default(), "html": html });
    }
    let field = "previewMail(name: String!, language: SiteLanguage!, draft: MailTemplateInput) { subject html }";
    let preview = match console.ask(field, arguments).await {
        Ok(mail) => Preview { subject: text(&mail["subject"]), html: text(&mail["html"]) },
        Err(error) => Preview { subject: sentence(&error.message), html: String::new() },
    };
    preview.render().map(Page::document).map_err(Error::internal)
}
