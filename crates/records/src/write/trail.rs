//! The audit events of writes, with the values before and after.

use std::collections::{BTreeSet, HashMap};

use uuid::Uuid;
use varco_core::{audit::Event, context::Context, error::Result};
use varco_site::{
    model::{Column, RecordType},
    predicate::Predicate,
    value::Value,
};

use crate::store::{self, Cells, Lock};

pub fn of_create(of: &RecordType, given: &Cells, all: &Cells) -> Event {
    event("record.create", of, store::id_of(all), &Cells::new(), all).detail(names(of, given))
}

pub fn of_update(of: &RecordType, id: Uuid, before: &Cells, given: &Cells) -> Event {
    event("record.update", of, id, before, given).detail(names(of, given))
}

/// Before the updates are made. Each has its record's id, and no many link.
pub async fn of_updates(context: &Context, of: &RecordType, all: &[Cells]) -> Result<Vec<Event>> {
    let these = Predicate::one_of(Column::Id, all.iter().map(store::id_of));
    let mut stored = HashMap::new();
    for &column in BTreeSet::from_iter(all.iter().flat_map(Cells::keys)) {
        if column != Column::Id {
            stored.insert(column, store::cells(context, of.id, &these, column, Lock::None).await?);
        }
    }
    let mut events = Vec::new();
    for cells in all {
        let id = store::id_of(cells);
        let mut given = cells.clone();
        given.remove(&Column::Id);
        let former = |column: &Column| Some((*column, stored.get_mut(column)?.remove(&id)?));
        let before = Cells::from_iter(given.keys().filter_map(former));
        events.push(of_update(of, id, &before, &given));
    }
    Ok(events)
}

pub async fn of_delete(context: &Context, of: &RecordType, id: Uuid) -> Result<Event> {
    let before = store::row(context, of, id, &Vec::from_iter(of.columns())).await?;
    Ok(event("record.delete", of, id, &before, &Cells::new()))
}

pub fn event(
    action: &str,
    of: &RecordType,
    id: impl std::fmt::Display,
    before: &Cells,
    after: &Cells,
) -> Event {
    let is_data = |column: &Column| {
        matches!(
            column,
            Column::Key
                | Column::Workspace
                | Column::OwnerUser
                | Column::OwnerGroup
                | Column::Field(_)
        )
    };
    of.columns().filter(is_data).fold(
        Event::new(action, format!("{}/{id}", of.name)),
        |event, column| {
            let [before, after] =
                [before, after].map(|cells| cells.get(&column).map(Value::to_json));
            event.changing(of.name_of(column), before, after)
        },
    )
}

pub fn names(of: &RecordType, given: &Cells) -> String {
    Vec::from_iter(
        given
            .keys()
            .filter(|column| **column != Column::OwnerGroup)
            .map(|column| of.name_of(*column)),
    )
    .join(", ")
}
