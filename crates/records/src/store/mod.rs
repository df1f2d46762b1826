//! Plain statements on record tables. They ask no policy: each use follows a check, or is Varco's own
//! bookkeeping, and nothing read here is shown to a caller. Every change made here enters the change log.

mod reading;
mod writing;

use std::collections::BTreeMap;

use uuid::Uuid;
use varco_core::context::Context;
use varco_site::{
    model::{Column, Field, RecordType},
    value::Value,
};

pub use reading::{Lock, any, cell, cells, count, found, ids, page_of_ids, row, row_in_source};
pub use writing::{defer_links, delete, insert, insert_all, update, update_each, update_one};

pub type Cells = BTreeMap<Column, Value>;

/// An id, the time stamps, and the defaults that do not depend on the caller.
pub fn blank(context: &Context, of: &RecordType) -> Cells {
    let created_at = context.now();
    let now = Value::DateTime(created_at);
    let initial = |field: &Field| Some((Column::Field(field.id), field.initial(created_at)?));
    let defaults = of.fields.iter().filter_map(initial);
    defaults
        .chain([
            (Column::Id, Uuid::now_v7().into()),
            (Column::CreatedAt, now.clone()),
            (Column::UpdatedAt, now),
        ])
        .collect()
}

pub fn id_of(cells: &Cells) -> Uuid {
    cells.get(&Column::Id).and_then(Value::as_id).unwrap_or_default()
}
