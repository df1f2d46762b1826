//! The changes of one record, for whoever may read it. It is as if hidden cells had never changed.

use chrono::{DateTime, Utc};
use entity::audit_event::{Column, Entity, Model};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde_json::Value;
use uuid::Uuid;
use varco_site::{model::RecordType, predicate::Predicate};

use super::{Difference, Kind, names::NameChanges, trail::sees_everywhere};
use crate::{
    boxed,
    context::{Context, Tables},
    error::Result,
};

const EVENTS_AT_ONCE: usize = 100;
/// One page looks no further back, however few of those events its reader may see.
const MOST_EVENTS: usize = 5000;
const CREATION: &str = "record.create";
const CHANGES: [&str; 2] = [CREATION, "record.update"];

pub struct Change {
    pub id: Uuid,
    pub at: DateTime<Utc>,
    pub username: Option<String>,
    pub is_creation: bool,
    pub cells: Vec<Changed>,
}

pub struct Changed {
    /// As it is called today.
    pub name: String,
    /// Before and after. None unless the reader sees the cell on every record of the type, since an
    /// old value may be from when the record was out of their reach.
    pub values: Option<[Value; 2]>,
}

/// A record that the caller has just read.
pub struct Readable<'a> {
    pub of: &'a RecordType,
    pub id: &'a str,
    pub hidden_fields: Vec<&'a str>,
}

/// Newest first.
#[boxed]
pub async fn list(
    context: &Context,
    record: Readable<'_>,
    mut after: Option<Uuid>,
    limit: usize,
) -> Result<Vec<Change>> {
    let names = NameChanges::read(context).await?;
    let target = format!("{}/{}", record.of.name, record.id);
    let mut changes = Vec::new();
    for _ in 0..MOST_EVENTS / EVENTS_AT_ONCE {
        // Nothing else that has an index is asked here, so that the target's is used.
        let wanted = Condition::all()
            .add(names.events_about(&context.site().model, &target))
            .add(Column::Kind.eq(Kind::Change.as_str()))
            .add_option(after.map(|after| Column::Id.lt(after)));
        let events = Entity::find().filter(wanted).order_by_desc(Column::Id);
        let events = events.limit(EVENTS_AT_ONCE as u64).all(&context.db()).await?;
        for event in &events {
            let Some(change) = as_seen(context, &names, &record, event) else { continue };
            // In a source, an earlier row may have had the same id.
            let is_first = change.is_creation;
            changes.push(change);
            if is_first || changes.len() == limit {
                return Ok(changes);
            }
        }
        if events.len() < EVENTS_AT_ONCE {
            break;
        }
        after = events.last().map(|event| event.id);
    }
    Ok(changes)
}

fn as_seen(
    context: &Context,
    names: &NameChanges,
    record: &Readable,
    event: &Model,
) -> Option<Change> {
    let (type_name, _) = event.target.split_once('/')?;
    let (type_today, _) = names.field_today(event.id, type_name, "id")?;
    let is_about_it =
        event.environment_id == context.environment.id && type_today == record.of.name;
    if !is_about_it || event.outcome != "done" || !CHANGES.contains(&event.action.as_str()) {
        return None;
    }
    let differences = event.changes.as_deref().map(serde_json::from_str::<Vec<Difference>>);
    let mut cells = Vec::new();
    for Difference { name, before, after } in differences.and_then(Result::ok).unwrap_or_default() {
        let Some((_, name)) = names.field_today(event.id, type_name, &name) else { continue };
        if is_visible(context, record, name) {
            // An owner is kept as the id of a user.
            let has_values = name != "owner" && sees_everywhere(context, type_today, name);
            let values = has_values.then_some([before, after]);
            cells.push(Changed { name: name.to_owned(), values });
        }
    }
    cells.dedup_by(|one, other| one.name == other.name);
    let is_creation = event.action == CREATION;
    cells.retain(|cell| !is_creation || cell.values.is_some());
    let username = event.username.clone();
    let change = Change { id: event.id, at: event.created_at, username, is_creation, cells };
    (is_creation || !change.cells.is_empty()).then_some(change)
}

/// A link that may have gone from one hidden record to another has not changed for the caller.
fn is_visible(context: &Context, record: &Readable, name: &str) -> bool {
    let Some(field) = record.of.field(name) else {
        return ["key", "owner", "workspace"].contains(&name);
    };
    let sees_all = |of| context.policy().read_access(of).rows() == Predicate::Always;
    field.exists
        && !record.hidden_fields.contains(&name)
        && field.link.is_none_or(|link| sees_all(link.to))
}
