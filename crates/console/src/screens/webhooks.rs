//! Webhooks, and their calls that have not got through.

use varco_handle::outbox::jobs::{self, Job, Stage};

use super::{overview, prelude::*};
use crate::api::PAGE_SIZE;

const STAGES: [(Stage, &str, Tone); 3] = [
    (Stage::Waiting, "Waiting", Tone::Plain),
    (Stage::Failing, "Failing", Tone::Warning),
    (Stage::GivenUp, "Given up", Tone::Bad),
];

fn inputs(console: &Console, exists: bool) -> Vec<Input> {
    let secret = Input::new(Kind::Secret, "input.secret", "Signing secret");
    let secret = if exists {
        secret.hint("Never shown. Left empty, it stays as it is.")
    } else {
        secret.required().hint("whsec_, then 24 to 64 random bytes in Base64. To make one, run: echo whsec_$(openssl rand -base64 32)")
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
    let deliveries = deliveries(console, name).await?;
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

async fn deliveries(console: &Console, name: &str) -> Result<Card> {
    let wanted = STAGES.into_iter().find(|(_, label, _)| *label == console.query.get("stage"));
    let after = console.query.filled("after").map(str::parse::<uuid::Uuid>).transpose();
    let after = after.map_err(|_| missing("page"))?;
    let stage = wanted.map(|(stage, ..)| stage);
    let found = jobs::of_webhook(console, name, stage, after, PAGE_SIZE as u64 + 1).await;
    let found = console.audited(WORKFLOWS_WRITE, name, found).await?;
    let last = found.get(PAGE_SIZE - 1).filter(|_| found.len() > PAGE_SIZE);
    let next = last.map(|job| job.id.to_string());

    let mut tabs = vec![("All".to_owned(), console.link_to("/webhook", name), stage.is_none())];
    for (known, label, _) in STAGES {
        let url = console.link("/webhook", &[("name", name), ("stage", label)]);
        tabs.push((label.to_owned(), url, stage == Some(known)));
    }
    let rows = found.iter().take(PAGE_SIZE).map(|job| delivery(console, job));
    let columns = ["Event", "Queued", "Status", "Attempts", "Last error", "Next attempt", ""];
    Ok(Card::new("Deliveries")
        .note("A call that fails is tried again for two days. One that gets through is not kept.")
        .with(Block::Tabs(tabs))
        .with(Table::new(&columns, rows).or("No such call is outstanding."))
        .with(console.pager_to(next.as_deref())))
}

fn delivery(console: &Console, job: &Job) -> Vec<Cell> {
    let stage = Stage::of(job);
    let status = STAGES.into_iter().find(|(known, ..)| *known == stage);
    let retry = overview::retry(console, &json!(job.id.to_string()));
    vec![
        job.summary.split(' ').next().map(str::to_owned).into(),
        Cell::time(&json!(job.created_at.to_rfc3339())),
        status.map(|(_, label, tone)| Cell::badge(label, tone)).into(),
        job.attempts.to_string().into(),
        job.last_error.clone().into(),
        Cell::time(&json!(job.due_at.map(|due_at| due_at.to_rfc3339()))),
        retry.when(stage != Stage::Waiting).into(),
    ]
}
