//! The audit trail.

use super::prelude::*;
use crate::request::encode;

pub const EVENT: &str = "createdAt username address action target outcome detail withheld changes { name before after }";
/// Of the parameter `kind`. Without it the list shows changes, which reads would bury.
pub const ANY: &str = "EVERYTHING";
const CHANGES_SHOWN: usize = 5;
const VALUE_CHARACTERS: usize = 120;

fn brief(value: &Value) -> String {
    match if value.is_null() { "none".to_owned() } else { value.to_string() } {
        long if long.chars().count() > VALUE_CHARACTERS => format!("{long:.VALUE_CHARACTERS$}…"),
        short => short,
    }
}

pub fn table(events: &Value) -> Table {
    let rows = items(events).iter().map(|event| {
        let changes = items(&event["changes"]);
        let mut details = Vec::from_iter(changes.iter().take(CHANGES_SHOWN).map(|change| {
            let [before, after] = ["before", "after"].map(|side| brief(&change[side]));
            Cell::Code(format!("{}: {before} → {after}", text(&change["name"])))
        }));
        if changes.len() > CHANGES_SHOWN {
            details.push(Cell::Quiet(format!(
                "and {} more in the export",
                changes.len() - CHANGES_SHOWN
            )));
        }
        if changes.is_empty() {
            details.extend(
                event["detail"].as_str().map(|detail| Cell::Quiet(format!("{detail:.300}"))),
            );
        }
        if !items(&event["withheld"]).is_empty() {
            details.push(Cell::Quiet(format!("Hidden from you: {}", text(&event["withheld"]))));
        }
        let refused = (event["outcome"] == "refused").then(|| Cell::status(&event["outcome"]));
        vec![
            Cell::time(&event["createdAt"]),
            Cell::many([
                (&event["username"]).into(),
                event["address"].as_str().map(|it| Cell::Quiet(it.to_owned())).into(),
            ]),
            Cell::many([(&event["action"]).into(), refused.into()]),
            (&event["target"]).into(),
            Cell::many(details),
        ]
    });
    Table::new(&["When", "Who", "Action", "Target", "Details"], rows)
}

pub async fn list(console: &Console) -> Result<Page> {
    let day = |name, time| {
        console.query.filled(name).map(|day| format!("{day}T{time}Z")).unwrap_or_default()
    };
    let since = day("since", "00:00:00");
    let until = day("until", "23:59:59.999999");
    let [username, action, target] =
        ["username", "action", "target"].map(|name| (name, console.query.get(name).trim()));
    let wanted = [username, action, target, ("since", &since), ("until", &until)];
    let kind = Some(console.query.filled("kind").unwrap_or("CHANGE")).filter(|kind| *kind != ANY);
    let mut filter = Value::from_iter(wanted.into_iter().filter(|(_, value)| !value.is_empty()));
    filter["kind"] = json!(kind);
    let events = console
        .page_of("auditEvents(where: AuditEventFilter)", EVENT, json!({ "where": filter }))
        .await?;

    let inputs = vec![
        Input::choice("kind", "Kind", &["CHANGE", "READ", "SIGN_IN", ANY])
            .required()
            .value(&"CHANGE".into()),
        Input::text("username", "Who"),
        Input::text("action", "Action"),
        Input::text("target", "Target"),
        Input::new(Kind::Date, "since", "From"),
        Input::new(Kind::Date, "until", "To"),
    ];
    let exports =
        [("Download CSV", "csv"), ("Download JSON lines", "jsonl")].map(|(label, format)| {
            let query = encode(&[&wanted[..], &[("format", format)]].concat());
            console.transfer(label, Act::Download, &format!("/audit/export{query}")).into()
        });
    Ok(Page::new("Audit trail")
        .lead("Newest first.")
        .card(
            Card::new("")
                .with(console.filter("Filter", "/audit", inputs))
                .with(table(&events).or("No event matches. Try another kind, or fewer filters."))
                .with(console.pager(&events)),
        )
        .card(
            Card::new("Export")
                .note("The events of every kind that match the other filters.")
                .with(Block::row(exports)),
        ))
}
