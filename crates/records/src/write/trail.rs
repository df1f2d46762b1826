//! The audit events of writes, with the values before and after.

use uuid::Uuid;
use varco_core::{audit::Event, context::Context, error::Result};
use varco_site::{
    model::{Column, RecordType},
    value::Value,
};

use crate::store::{self, Cells};

pub fn of_create(of: &RecordType, given: &Cells, all: &Cells) -> Event {
    event("record.create", of, store::id_of(all), &Cells::new(), all).detail(names(of, given))
}

pub fn of_update(of: &RecordType, id: Uuid, before: &Cells, given: &Cells) -> Event {
    event("record.update", of, id, before, given).detail(names(of, given))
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
