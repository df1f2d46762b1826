//! Webhooks, and their calls that have not got through.

use super::{overview, prelude::*};

/// A webhook's page looks among so many of the latest failures.
const FAILURES_SEARCHED: usize = 100;

fn inputs(console: &Console, exists: bool) -> Vec<Input> {
    let secret = Input::new(Kind::Secret, "input.secret", "Signing secret");
    let secret = if exists {
        secret.hint("Never shown. Left empty, it stays as it is.")
    } else {
        secret.required().hint("whsec_, then 24 to 64 random bytes in Base64.")
    };
    let own = console.site().model.enabled().filter(|of| of.is_own());
    let types = own.map(|of| of.name.clone()).collect();
    vec![
        Input::text("input.url", "URL").required(),
        secret,
        Input::many("input.changes", "Announce each change to records of these types", types),
    ]
}

fn what_it_gets(arguments: &Value) -> String {
    let input = &arguments["input"];
    let changes = match text(&input["changes"]) {
        types if types.is_empty() => types,
        types => format!(", and the id of each record that changes in {types}"),
    };
    format!("{} gets the calls of workflows that name this webhook{changes}.", text(&input["url"]))
}

pub async fn list(console: &Console) -> Result<Page> {
    let webhooks = console.section("webhooks").await?;
    let rows = choices::entries(&webhooks).map(|(name, webhook)| {
        vec![
            Cell::link(name, console.link_to("/webhook", name)),
            Cell::Code(text(&webhook["url"])),
            Cell::badges(&webhook["changes"]),
        ]
    });
    let table = Table::new(&["Webhook", "URL", "Announces changes to"], rows)
        .or("None. Add one to tell another system what happens here.");
    let add = console
        .edit("Add the webhook", "webhooks", Verb::Create, json!({}))
        .inputs(vec![Input::text("name", "Name").required()])
        .inputs(inputs(console, false))
        .explained(what_it_gets)
        .then_open("/webhook");
    Ok(Page::new("Webhooks")
        .button("Failed deliveries", console.link("/outbox", &[]))
        .card(Card::new("").with(table))
        .card(Card::new("Add a webhook").with(add)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let webhooks = console.section("webhooks").await?;
    let name = console.query.get("name");
    let webhook = webhooks.get(name).ok_or_else(|| missing("webhook"))?;
    let field = format!("failedOutboxJobs(first: Int) {{ nodes {{ {} }} }}", overview::JOB);
    let jobs = console.ask(&field, json!({ "first": FAILURES_SEARCHED })).await?;
    let is_own = |job: &&Value| {
        let webhook = job["summary"].as_str().and_then(|summary| summary.split_once(" to "));
        job["kind"] == "WEBHOOK" && webhook.is_some_and(|(_, webhook)| webhook == name)
    };
    let own = json!(Vec::from_iter(items(&jobs).iter().filter(is_own)));
    let older = Cell::button("All failed deliveries", console.link("/outbox", &[]));
    let deliveries = Card::new("Failed deliveries")
        .note("A call is tried again by itself, and leaves this list once it gets through.")
        .with(overview::deliveries(console, &own).or("None of the latest failures is its own."))
        .with((items(&jobs).len() == FAILURES_SEARCHED).then(|| Block::row([older])));
    let which = json!({ "name": name });
    let save = console
        .edit("Save the webhook", "webhooks", Verb::Update, which.clone())
        .inputs(inputs(console, true))
        .showing(webhook)
        .explained(what_it_gets);
    let delete = console
        .edit("Delete the webhook", "webhooks", Verb::Delete, which)
        .dangerous(format!("The webhook {name} is deleted, with its secret."))
        .then_to(console.link("/webhooks", &[]));
    Ok(Page::new(name)
        .card(deliveries)
        .card(Card::new("Settings").with(save))
        .card(Card::new("Delete").with(delete)))
}
