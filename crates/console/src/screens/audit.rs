//! The audit trail.

use varco_site::{
    attachment::Attachment,
    document::FieldType,
    model::{Field, RecordType},
};

use super::{prelude::*, records};
use crate::{
    names::{self, INVITATIONS, Mentions, Names},
    request::encode,
};

const EVENT: &str = "createdAt username address action target outcome detail withheld changes { name before after }";
/// Of the parameter `kind`. Without it the list shows changes, which reads would bury.
pub const ANY: &str = "EVERYTHING";
const CHANGES_SHOWN: usize = 5;
const SITE_CHANGES_SHOWN: usize = 10;
const VALUE_CHARACTERS: usize = 120;
const SITE_VALUE_CHARACTERS: usize = 1500;
const UNFOLDED_BYTES: usize = 150;
/// More than a value has room for.
const IDS_NAMED: usize = 10;

/// The type and the id of the record that an event is about.
fn record<'a>(console: &'a Console, event: &'a Value) -> Option<(&'a RecordType, &'a str)> {
    let (type_name, id) = event["target"].as_str()?.split_once('/')?;
    Some((console.site().model.find(type_name).ok()?, id))
}

/// The noun of a target that is a bare id, such as `invitation`.
fn noun(event: &Value) -> Option<&str> {
    let is_id = event["target"].as_str().is_some_and(names::is_id);
    event["action"].as_str()?.split('.').next().filter(|_| is_id)
}

fn mentions(console: &Console, events: &Value) -> Mentions {
    let mut mentions = Mentions::default();
    for event in items(events) {
        mentions.add_from(&format!("{:.300}", text(&event["detail"])));
        if noun(event) == Some("invitation") {
            mentions.add(INVITATIONS, &text(&event["target"]));
        }
        let Some((of, id)) = record(console, event) else {
            mentions.add_from(&format!("{:.1000}", event["changes"].to_string()));
            continue;
        };
        mentions.add(&of.name, id);
        for change in items(&event["changes"]).iter().take(CHANGES_SHOWN) {
            let among = match of.field(&text(&change["name"])).and_then(|field| field.link) {
                Some(link) => console.site().model[link.to].name.as_str(),
                None if change["name"] == "owner" => USERS,
                None => continue,
            };
            for side in ["before", "after"] {
                for id in names::ids_in(&change[side].to_string()).into_iter().take(IDS_NAMED) {
                    mentions.add(among, id);
                }
            }
        }
    }
    mentions
}

fn brief(names: &Names, wording: &str, most: usize) -> String {
    records::shortened(names.put_into(&format!("{wording:.2000}")), most)
}

/// A value of a record, or of anything else but the site.
fn value_in_words(console: &Console, field: Option<&Field>, value: &Value) -> String {
    let plain = in_a_line("", value);
    match field.map(|field| field.kind) {
        Some(FieldType::Json) if !value.is_null() => value.to_string(),
        Some(FieldType::File) => {
            Attachment::parse(&plain).map(|file| file.name.to_owned()).unwrap_or_default()
        }
        Some(FieldType::DateTime) => match local_time(&plain, console.zone) {
            Some(time) => time.format("%Y-%m-%d %H:%M").to_string(),
            None => plain,
        },
        _ => plain,
    }
}

fn value_changes(console: &Console, names: &Names, event: &Value) -> Vec<Cell> {
    let of = record(console, event).map(|(of, _)| of);
    let changes = items(&event["changes"]);
    let shown = changes.iter().take(CHANGES_SHOWN).map(|change| {
        let name = text(&change["name"]);
        let field = of.and_then(|of| of.field(&name));
        let [before, after] = ["before", "after"].map(|side| {
            brief(names, &value_in_words(console, field, &change[side]), VALUE_CHARACTERS)
        });
        let subject = field.map_or_else(|| sentence(&place_in_words(&name)), records::label);
        Cell::Change { subject, before, after, is_folded: false }
    });
    let detail = event["detail"].as_str().filter(|_| changes.is_empty());
    let detail = detail.map(|detail| Cell::Quiet(brief(names, detail, 300)));
    shown.chain(more(changes.len(), CHANGES_SHOWN)).chain(detail).collect()
}

/// The detail has a line for each change. Not all have values, and a reader may not see them.
fn site_changes(names: &Names, event: &Value) -> Vec<Cell> {
    let detail = text(&event["detail"]);
    let shown = detail.lines().take(SITE_CHANGES_SHOWN).map(|line| {
        let (subject, path) = change_in_words(line);
        let change = items(&event["changes"]).iter().find(|change| change["name"] == path);
        let sides = change.map(|change| sides_in_words(path, &change["before"], &change["after"]));
        let [before, after] =
            sides.unwrap_or_default().map(|side| brief(names, &side, SITE_VALUE_CHARACTERS));
        let is_folded = before.len() + after.len() > UNFOLDED_BYTES;
        Cell::Change { subject, before, after, is_folded }
    });
    shown.chain(more(detail.lines().count(), SITE_CHANGES_SHOWN)).collect()
}

fn more(all: usize, shown: usize) -> Option<Cell> {
    (all > shown).then(|| Cell::Quiet(format!("and {} more in the export", all - shown)))
}

fn target(console: &Console, names: &Names, event: &Value) -> Cell {
    let target = text(&event["target"]);
    match (record(console, event), noun(event)) {
        (Some((of, id)), _) => names.cell(&of.name, &of.name, id),
        (None, Some("invitation")) => names.cell("Invitation", INVITATIONS, &target),
        (None, Some(noun)) => Cell::many([words(noun).into(), Cell::Quiet(names::ending(&target))]),
        (None, None) => target.into(),
    }
}

fn details(console: &Console, names: &Names, event: &Value) -> Cell {
    let is_of_site = event["action"] == "site.apply";
    let mut details =
        if is_of_site { site_changes(names, event) } else { value_changes(console, names, event) };
    if !items(&event["withheld"]).is_empty() {
        let which = if is_of_site { "the values".to_owned() } else { text(&event["withheld"]) };
        details.push(Cell::Quiet(format!("Hidden from you: {which}")));
    }
    Cell::many(details)
}

async fn table(console: &Console, events: &Value) -> Table {
    let names = mentions(console, events).look_up(console).await;
    let rows = items(events).iter().map(|event| {
        let refused = (event["outcome"] == "refused").then(|| Cell::status(&event["outcome"]));
        vec![
            Cell::time(&event["createdAt"]),
            Cell::many([
                (&event["username"]).into(),
                event["address"].as_str().map(|it| Cell::Quiet(it.to_owned())).into(),
            ]),
            Cell::many([(&event["action"]).into(), refused.into()]),
            target(console, &names, event),
            details(console, &names, event),
        ]
    });
    Table::new(&["When", "Who", "Action", "Target", "Details"], rows)
}

/// The latest events that pass `filter`.
pub async fn latest(console: &Console, filter: Value, most: usize) -> Result<Table> {
    let field =
        format!("auditEvents(where: AuditEventFilter, first: Int) {{ nodes {{ {EVENT} }} }}");
    let events = console.ask(&field, json!({ "first": most, "where": filter })).await?;
    Ok(table(console, &events).await)
}

/// When the day that the parameter names begins on the user's clocks, or else the day after it.
fn midnight(console: &Console, parameter: &str, days_later: u64) -> Result<String> {
    let Some(day) = console.query.filled(parameter) else { return Ok(String::new()) };
    let day = day.parse::<chrono::NaiveDate>().ok();
    let day = day.and_then(|day| day.checked_add_days(chrono::Days::new(days_later)));
    // Some clocks skip midnight.
    let begins =
        |hour: u32| day?.and_hms_opt(hour, 0, 0)?.and_local_timezone(console.zone).earliest();
    let instant = begins(0).or_else(|| begins(1)).map(|instant| instant.to_utc().to_rfc3339());
    instant.ok_or_else(|| Error::invalid(parameter, "a day is written like 2030-01-31"))
}

pub async fn list(console: &Console) -> Result<Page> {
    let query = &console.query;
    let since = midnight(console, "since", 0)?;
    let until = midnight(console, "until", 1)?;
    let of = choices::record_type(console).ok();
    let picker = of.map(|of| format!("record.{}", of.name)).unwrap_or_default();
    let target = match (of, query.filled(&picker)) {
        (Some(of), Some(id)) => format!("{}/{id}", of.name),
        (Some(of), None) => of.name.clone(),
        (None, _) => query.get("target").trim().to_owned(),
    };
    let kind = Some(query.filled("kind").unwrap_or("CHANGE")).filter(|kind| *kind != ANY);
    let wanted = [
        ("username", query.get("username").trim()),
        ("action", query.get("action").trim()),
        ("target", target.as_str()),
        ("kind", kind.unwrap_or_default()),
        ("since", since.as_str()),
        ("until", until.as_str()),
    ];
    let filter = Value::from_iter(wanted.into_iter().filter(|(_, value)| !value.is_empty()));
    let events = console
        .page_of("auditEvents(where: AuditEventFilter)", EVENT, json!({ "where": filter }))
        .await?;
    let table = table(console, &events).await;

    let mut inputs = vec![
        Input::choice("kind", "Kind", &["CHANGE", "READ", "SIGN_IN", ANY])
            .required()
            .value(&"CHANGE".into()),
        Input::user("username", "Who"),
        Input::text("action", "Action"),
        Input::one("type", "Record type", choices::types(console)),
    ];
    inputs.push(match of {
        Some(of) => Input::record(&picker, "Record", of).only_if("type", &[of.name.as_str()]),
        None => Input::text("target", "Or another target").only_if("type", &[""]),
    });
    inputs.extend([Input::new(Kind::Date, "since", "From"), Input::new(Kind::Date, "until", "To")]);
    let exports =
        [("Download CSV", "csv"), ("Download JSON lines", "jsonl")].map(|(label, format)| {
            let query = encode(&[&wanted[..], &[("format", format)]].concat());
            console.transfer(label, Act::Download, &format!("/audit/export{query}")).into()
        });
    Ok(Page::new("Audit trail")
        .lead(
            "Newest first. Type an action in full, like record.update, role.assign or site.apply.",
        )
        .card(
            Card::new("")
                .with(console.filter("Filter", "/audit", inputs))
                .with(table.or("No event matches. Try another kind, or fewer filters."))
                .with(console.pager(&events)),
        )
        .card(Card::new("Export").note("All events that match.").with(Block::row(exports))))
}
