//! The records that an input creates in its inverse lists. Each is judged as a call of its own.

use std::borrow::Cow;

use serde_json::{Map, Value as Json, json};
use uuid::Uuid;
use varco_core::{
    context::Transaction,
    error::{Error, Result},
    limits,
};
use varco_site::{
    filter::items,
    model::{Link, Model, RecordType},
};

pub const CREATE: &str = "create";
const MAX_LEVELS: usize = 5;

type Input = Map<String, Json>;

/// The lists that an input names, each with its link and its items.
fn lists<'a>(
    model: &'a Model,
    of: &'a RecordType,
    input: &'a Input,
) -> impl Iterator<Item = (&'a str, Link, &'a [Json])> {
    model.lists(of.id).filter_map(|(name, link)| {
        let created = Some(&input.get(name)?[CREATE]).filter(|created| !created.is_null());
        Some((name.as_str(), *link, created.map(items).unwrap_or_default()))
    })
}

/// How many records an input creates besides its own. Fails if they are nested too deeply.
pub fn count(model: &Model, of: &RecordType, input: &Input) -> Result<usize> {
    count_below(model, of, input, 0)
}

fn count_below(model: &Model, of: &RecordType, input: &Input, level: usize) -> Result<usize> {
    if level > MAX_LEVELS {
        return Err(limits::exceeded(MAX_LEVELS, "levels of nested `create`"));
    }
    let mut count = 0;
    for (_, link, created) in lists(model, of, input) {
        for item in created.iter().filter_map(Json::as_object) {
            count += 1 + count_below(model, &model[link.from], item, level + 1)?;
        }
    }
    Ok(count)
}

/// The input without its lists.
pub(super) fn own_part<'a>(model: &Model, of: &RecordType, input: &'a Input) -> Cow<'a, Input> {
    let mut own = Cow::Borrowed(input);
    for (name, ..) in lists(model, of, input) {
        own.to_mut().shift_remove(name);
    }
    own
}

/// Once `parent` is written.
pub(super) async fn create_all(
    transaction: &Transaction,
    of: &RecordType,
    parent: Uuid,
    input: &Input,
) -> Result<()> {
    let model = &transaction.site().model;
    for (name, link, created) in Vec::from_iter(lists(model, of, input)) {
        let id = parent.to_string();
        let back = if link.many { json!({ "add": [id] }) } else { json!(id) };
        for (index, item) in created.iter().enumerate() {
            let mut item = item.as_object().cloned().unwrap_or_default();
            item.insert(model.field(link).name.clone(), back.clone());
            let creating = super::create(transaction, &model[link.from].name, &item);
            creating.await.map_err(|error| within(error, format!("{name}.{CREATE}.{index}")))?;
        }
    }
    Ok(())
}

/// Says in which part of the input the field at fault lies.
pub fn within(error: Error, place: String) -> Error {
    match error.field.clone() {
        Some(field) => error.at(format!("{place}.{field}")),
        None => error.at(place),
    }
}
