//! `_entities`: one statement for each type, under the policy like any other read.

use std::{collections::HashMap, sync::Arc};

use async_graphql::Value;
use indexmap::IndexMap;
use serde_json::Value as Json;
use varco_core::{
    error::{Blame, Code, Error, Result},
    limits,
};
use varco_records::read::{Part, Pick};
use varco_site::{
    document::FieldType,
    filter::items,
    model::{Column, Model, RecordType, TypeId},
    predicate::Predicate,
    value::Value as Cell,
};

use super::REPRESENTATIONS;
use crate::{
    Call,
    records::{plan, resolve::helpers},
    request::Selected,
};

const KEYS: [Column; 2] = [Column::Id, Column::Key];

/// The cell that names a record.
type Reference = (Column, Cell);

pub async fn read(call: &Call, field: &Selected) -> Result<Value> {
    let model = &call.context.site().model;
    let representations = field.argument(REPRESENTATIONS).map_or(&[][..], items);
    let most = call.context.app.limits.max_records;
    if representations.len() > most {
        return Err(limits::exceeded(most, "records in one answer"));
    }
    let mut by_type = IndexMap::<TypeId, Vec<_>>::new();
    for (place, json) in representations.iter().enumerate() {
        let (of, reference) = reference(model, json).blame(REPRESENTATIONS)?;
        by_type.entry(of).or_default().push((place, reference));
    }

    let _turn = call.turns.acquire().await.map_err(Error::internal)?;
    let mut values = vec![Value::Null; representations.len()];
    for (of, wanted) in by_type {
        let of = &model[of];
        let selection = field.variants.iter().find(|it| it.type_name == of.name.as_str());
        let selection = selection.ok_or_else(|| Error::internal("an entity has no selection"))?;
        match read_type(call, of, selection, &wanted, &mut values).await {
            // A source that is down costs only its own rows.
            Err(error) if error.code == Code::Unavailable && !of.is_own() => {
                let error = Arc::new(error);
                for (place, _) in wanted {
                    values[place] = call.gaps.mark(&error);
                }
            }
            outcome => outcome?,
        }
    }
    Ok(Value::List(values))
}

/// What cannot be an id or a key is that of no record.
fn reference(model: &Model, json: &Json) -> Result<(TypeId, Reference), String> {
    let name = json["__typename"].as_str().ok_or("each representation needs a `__typename`")?;
    let of = model.find_enabled(name)?;
    let (column, cell) = match (json.get("id").filter(|id| !id.is_null()), json.get("key")) {
        (Some(id), _) => (Column::Id, Cell::parse(of.kind(Column::Id), id)),
        (None, Some(key)) => (Column::Key, Cell::parse(FieldType::Text, key)),
        (None, None) => return Err("each representation needs an `id` or a `key`".to_owned()),
    };
    Ok((of.id, (column, cell.unwrap_or(Cell::Null))))
}

/// Puts each record that is `wanted` at its place in `values`.
async fn read_type(
    call: &Call,
    of: &RecordType,
    selection: &Selected,
    wanted: &[(usize, Reference)],
    values: &mut [Value],
) -> Result<()> {
    let (reader, renderer) = helpers(call, &call.context);
    let mut picks = plan::picks(renderer.model, of, &selection.children)?;
    let selected = picks.len();
    picks.extend(KEYS.map(Pick::Cell));
    let filter = Predicate::any(KEYS.map(|column| {
        let by_it = wanted.iter().filter(|(_, (by, _))| *by == column);
        Predicate::one_of(column, by_it.map(|(_, (_, cell))| cell.clone()))
    }));
    let records = reader.all(of.id, &filter, &picks).await?;

    let mut found = HashMap::new();
    for record in &records {
        for (column, part) in KEYS.into_iter().zip(record.parts.iter().skip(selected)) {
            if let Part::Value(cell) = part
                && *cell != Cell::Null
            {
                found.insert((column, cell.clone()), record);
            }
        }
    }
    for (place, reference) in wanted {
        values[*place] = renderer.record(of, selection, found.get(reference).copied())?;
    }
    Ok(())
}
