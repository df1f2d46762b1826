//! What needs attention: invitations, lock-outs and deliveries.

use chrono::TimeDelta;
use varco_handle::audit::{activity, trail};
use varco_identity::directory::environments::{self, Status};

use super::prelude::*;

const JOB: &str = "id kind summary attempts lastError nextAttemptAt";
const DAYS: u8 = 14;
/// A figure looks at so many of the latest, and says so if there may be more.
const COUNTED: usize = 100;

pub async fn show(console: &Console) -> Result<Page> {
    if !console.policy().manages_anything() {
        return super::records::index::page(console, "Overview").await;
    }
    let mut figures = Vec::new();
    let mut add = |label, path, number: String, tone: Tone| {
        let needs_attention = matches!(tone, Tone::Warning) && number != "0";
        figures.push(Figure { number, label, url: console.link(path, &[]), needs_attention });
    };
    if console.can(USERS_READ) {
        let users = console.ask("users(first: Int) { totalCount }", json!({ "first": 1 })).await?;
        add("Users", "/users", text(&users["totalCount"]), Tone::Plain);
    }
    let some = |more: Value| json!({ "first": COUNTED, "status": more });
    let at_least = |number: usize, among: usize| {
        format!("{number}{}", if among >= COUNTED { "+" } else { "" })
    };
    if console.can(INVITATIONS_READ) {
        let mut pending = 0;
        let mut most = 0;
        for status in ["NEW", "SENT"] {
            let list = "invitations(first: Int, status: InvitationStatus) { nodes { id } }";
            let found = items(&console.ask(list, some(status.into())).await?).len();
            pending += found;
            most = most.max(found);
        }
        add("Pending invitations", "/invitations", at_least(pending, most), Tone::Plain);
    }
    if console.can(ACTIVITY_READ) {
        let list = "signInFailures(first: Int) { nodes { username status lastAttemptAt } }";
        let failures = console.ask(list, some(Value::Null)).await?;
        let locked = items(&failures).iter().filter(|failure| failure["status"] == "LOCKED");
        let locked =
            indexmap::IndexSet::<_>::from_iter(locked.filter_map(|it| it["username"].as_str()));
        // Older failures lock nobody, so however many there are, the figure is exact.
        let oldest = console.now() - TimeDelta::minutes(console.settings().failure_minutes.into());
        let recent = items(&failures).iter().filter(|failure| {
            trail::instant(&text(&failure["lastAttemptAt"])).is_ok_and(|at| at > oldest)
        });
        add("Locked accounts", "/locked", at_least(locked.len(), recent.count()), Tone::Warning);
    }
    if console.can(MAIL_SEND) {
        let list = "failedOutboxJobs(first: Int) { nodes { kind } }";
        let jobs = console.ask(list, some(Value::Null)).await?;
        let mails = items(&jobs).iter().filter(|job| job["kind"] == "MAIL").count();
        add("Failed mails", "/outbox", at_least(mails, items(&jobs).len()), Tone::Warning);
    }

    let figures = if figures.is_empty() {
        Block::Text("The menu lists what your roles let you do.".to_owned())
    } else {
        Block::Figures(figures)
    };
    let mut page =
        Page::new("Overview").card(Card::new("").with(figures)).card(first_steps(console));
    if console.can(ACTIVITY_READ) {
        let days = activity::sign_ins(console.require()?, DAYS).await;
        let days = console.audited(ACTIVITY_READ, "", days).await?;
        let latest = "recentActivity(first: Int) { nodes { createdAt username target action outcome address } }";
        let latest = console.ask(latest, json!({ "first": 8 })).await?;
        let rows = items(&latest).iter().map(|event| {
            let who = if event["username"].is_null() { "target" } else { "username" };
            vec![
                Cell::time(&event["createdAt"]),
                (&event[who]).into(),
                (&event["action"]).into(),
                Cell::status(&event["outcome"]),
                (&event["address"]).into(),
            ]
        });
        let chart = Card::new("Sign-ins")
            .note(&format!("The last {DAYS} days, which begin at midnight UTC."));
        let latest = Table::new(&["When", "Who", "What", "Outcome", "Address"], rows);
        page = page
            .card(chart.with(Block::Chart(Chart { days })))
            .card(Card::new("Latest activity").with(latest.or("Nobody has signed in yet.")));
    }
    Ok(page.card(other_environments(console).await?))
}

/// A guest has no account there to sign in with, and may lack the action that lists environments.
async fn other_environments(console: &Console) -> Result<Card> {
    let hosting = environments::hosting(console).await?;
    let rows = hosting.iter().map(|there| {
        let way_in = match there.status(console) {
            Status::Active => console.entrance(&there.name).quiet().into(),
            _ => Cell::badge("Suspended", Tone::Warning),
        };
        vec![there.name.clone().into(), way_in]
    });
    let table = (!hosting.is_empty()).then(|| Table::new(&["Environment", ""], rows));
    Ok(Card::new("Where you are a guest").with(table))
}

fn first_steps(console: &Console) -> Card {
    let site = &console.site().document;
    let steps = [
        (site.types.is_empty(), MODEL_WRITE, "Add a record type", "/types"),
        (site.roles.is_empty() && console.can(ROLES_READ), ROLES_WRITE, "Add a role", "/roles/new"),
        (
            site.providers.is_empty() && console.can(PROVIDERS_READ),
            PROVIDERS_WRITE,
            "Add a provider",
            "/providers",
        ),
    ];
    let open = steps.into_iter().filter(|(is_open, action, ..)| *is_open && console.can(action));
    Card::new("Set up the site")
        .note("Describe your records, say who may see them, and then invite people.")
        .with(Block::row(
            open.map(|(.., label, path)| Cell::button(label, console.link(path, &[]))),
        ))
}

pub async fn failed_sign_ins(console: &Console) -> Result<Page> {
    let nodes = "username address count lastAttemptAt status";
    let failures = console.page_of("signInFailures", nodes, json!({})).await?;
    let rows = items(&failures).iter().map(|failure| {
        let field = "unblockSignIn(username: String, address: String)";
        let which = json!({ "username": failure["username"], "address": failure["address"] });
        let may = failure["status"] == "LOCKED" && console.can(USERS_UPDATE);
        vec![
            super::users::link(console, &failure["username"]),
            (&failure["address"]).into(),
            (&failure["count"]).into(),
            Cell::time(&failure["lastAttemptAt"]),
            Cell::status(&failure["status"]),
            console.mutation("Unblock", field, which).quiet().when(may).into(),
        ]
    });
    let table = Table::new(&["User", "Address", "Failures", "Latest", "Status", ""], rows)
        .or("No sign-in has failed in the last 30 days.");
    Ok(Page::new("Failed sign-ins")
        .lead("Too many failures lock a user out at one address, for a while.")
        .card(Card::new("").with(table).with(console.pager(&failures))))
}

pub fn retry(console: &Console, job_id: &Value) -> Form {
    console.mutation("Retry", "retryOutboxJob(id: ID!) { id }", json!({ "id": job_id })).quiet()
}

fn deliveries(console: &Console, jobs: &Value) -> Table {
    let rows = items(jobs).iter().map(|job| {
        vec![
            Cell::many([Cell::status(&job["kind"]), (&job["summary"]).into()]),
            (&job["attempts"]).into(),
            (&job["lastError"]).into(),
            Cell::time(&job["nextAttemptAt"]),
            retry(console, &job["id"]).into(),
        ]
    });
    Table::new(&["What", "Attempts", "Last error", "Next attempt", ""], rows)
}

pub async fn outbox(console: &Console) -> Result<Page> {
    let jobs = console.page_of("failedOutboxJobs", JOB, json!({})).await?;
    let table = deliveries(console, &jobs).or("No delivery has failed.");
    Ok(Page::new("Failed deliveries")
        .lead("Mails, webhooks and logouts that did not get through.")
        .card(Card::new("").with(table).with(console.pager(&jobs))))
}
