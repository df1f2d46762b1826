//! From logged changes to the topics that they concern.

use std::collections::HashSet;

use serde_json::{Value as Json, json};
use varco_core::{boxed, context::Context, error::Result};
use varco_site::{
    model::{Column, RecordType, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{Trail, is_traced, linked_type, log::Logged};
use crate::store::{self, Cells, Lock};

/// Past this many changed records of a type, all its topics are concerned.
const MOST_RECORDS: usize = 2000;

/// Which topics of one trail some changes concern.
pub enum Concern {
    All,
    Values(HashSet<Value>),
}

/// For the log: pairs of a column and a value that one of these records had in it.
pub(crate) fn former_cells(context: &Context, of: TypeId, records: &[Cells]) -> String {
    let record_type = &context.site().model[of];
    let is_kept = |(column, value): &(&Column, &Value)| {
        **column != Column::Id && is_traced(record_type, **column) && **value != Value::Null
    };
    let cells: HashSet<_> = records.iter().flatten().filter(is_kept).collect();
    let pair = |(column, value): (&Column, &Value)| {
        json!([context.layout().column(of, *column), value.to_json()])
    };
    cells.into_iter().map(pair).collect::<Json>().to_string()
}

/// `changes` are of this environment. The links are followed as they are now. If one has moved
/// since, that is a change too, and an answer follows every type along its trails.
#[boxed]
pub async fn concerns(context: &Context, changes: &[Logged], trail: &Trail) -> Result<Concern> {
    let model = &context.site().model;
    let mut of = &model[trail.of];
    let changes = Vec::from_iter(changes.iter().filter(|it| it.type_name == of.stored_name));
    if changes.is_empty() {
        return Ok(Concern::Values(HashSet::new()));
    }
    let Some((&first, further)) = trail.columns.split_first() else { return Ok(Concern::All) };
    let Some((ids, former)) = read(context, of, first, &changes) else { return Ok(Concern::All) };

    let mut values = cells(context, of.id, ids, first).await?;
    values.extend(former);
    let mut passed = first;
    for &column in further {
        let Some(next) = linked_type(of, passed) else { return Ok(Concern::All) };
        of = &model[next];
        passed = column;
        values = cells(context, of.id, values, column).await?;
    }
    Ok(Concern::Values(values))
}

/// The ids of the changed records, and what `column` held before. None if the log does not tell.
fn read(
    context: &Context,
    of: &RecordType,
    column: Column,
    changes: &[&Logged],
) -> Option<(HashSet<Value>, Vec<Value>)> {
    let name = context.layout().column(of.id, column);
    let mut ids = HashSet::new();
    let mut former = Vec::new();
    for change in changes {
        ids.extend(change.ids.as_ref()?.iter().copied().map(Value::Id));
        if column == Column::Id {
            continue;
        }
        let pairs: Vec<(String, Json)> = serde_json::from_str(change.former.as_ref()?).ok()?;
        for (_, json) in pairs.iter().filter(|(known, _)| known == name) {
            former.push(Value::parse(of.kind(column), json).ok()?);
        }
    }
    (ids.len() <= MOST_RECORDS).then_some((ids, former))
}

async fn cells(
    context: &Context,
    of: TypeId,
    ids: HashSet<Value>,
    column: Column,
) -> Result<HashSet<Value>> {
    if column == Column::Id {
        return Ok(ids);
    }
    let these = Predicate::one_of(Column::Id, ids);
    Ok(store::cells(context, of, &these, column, Lock::None).await?.into_values().collect())
}
