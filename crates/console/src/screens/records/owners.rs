//! The owners in a record's history. Only the audit trail tells them, so they are read from it as the caller.

use chrono::{SecondsFormat, TimeDelta};
use varco_handle::audit::history::Change;

use crate::{
    api::PAGE_SIZE,
    names::{Mentions, Names, is_id},
    screens::prelude::*,
};

pub const OWNER: &str = "owner";
const EVENTS: &str = "auditEvents(where: AuditEventFilter, first: Int) \
    { nodes { id changes { name before after } } }";

/// Gives each change of the owner its values, if the caller may see them. Returns the users among them.
pub async fn fill_in(console: &Console, target: &str, changes: &mut [Change]) -> Result<Names> {
    let mut mentions = Mentions::default();
    for change in changes {
        let Some(place) = change.cells.iter().position(|it| it.name == OWNER) else { continue };
        let values = before_and_after(console, target, change).await?;
        for id in values.iter().flatten().map(text).filter(|owner| is_id(owner)) {
            mentions.add(USERS, &id);
        }
        change.cells[place].values = values;
    }
    Ok(mentions.look_up(console).await)
}

async fn before_and_after(
    console: &Console,
    target: &str,
    change: &Change,
) -> Result<Option<[Value; 2]>> {
    // The trail cannot be asked for an event by its id.
    let [since, until] = [change.at, change.at + TimeDelta::seconds(1)]
        .map(|instant| instant.to_rfc3339_opts(SecondsFormat::Secs, true));
    let filter =
        json!({ "target": target, "action": "record.update", "since": since, "until": until });
    let arguments = json!({ "where": filter, "first": PAGE_SIZE });
    let events = console.ask_if(AUDIT_READ, EVENTS, arguments).await?;
    let id = change.id.to_string();
    let Some(event) = items(&events).iter().find(|event| event["id"] == id) else {
        return Ok(None);
    };
    // The owning user and the owning group each have a difference of their own.
    let differences =
        Vec::from_iter(items(&event["changes"]).iter().filter(|it| it["name"] == OWNER));
    let values = ["before", "after"].map(|side| {
        let owner = differences.iter().map(|it| it[side].clone()).find(|it| !it.is_null());
        owner.unwrap_or_default()
    });
    Ok((!differences.is_empty()).then_some(values))
}

/// `owner` is the id of a user, or the name of a group.
pub fn cell(users: &Names, owner: &Value) -> Cell {
    match owner.as_str() {
        Some(id) if is_id(id) => users.cell("User", USERS, id),
        Some(group) => format!("Group {group}").into(),
        None => Cell::Nothing,
    }
}
