//! Between the schema's typed inputs and outputs, and the site file's keys that they mirror.

use async_graphql::Context;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use varco_handle::error::{Error, Result};
use varco_site::filter::items;

/// The keys that the argument `input` sets. One that was left out is absent, and one set to null is null.
pub fn keys(ctx: &Context<'_>, input: &impl Serialize) -> Result<Map<String, Value>> {
    let mut typed = serde_json::to_value(input).map_err(Error::internal)?;
    let given =
        varco_graphql::argument(ctx, "input")?.and_then(Value::as_object).into_iter().flatten();
    let set = given.map(|(key, raw)| (key.clone(), without_nulls(key, typed[key].take(), raw)));
    Ok(set.collect())
}

/// Below the top, null and absent mean the same, except in a `check`: there only null clears.
/// A filter, a default or a `set` is the caller's own JSON, and stays as it is. `raw` is the value as the caller wrote it.
fn without_nulls(key: &str, value: Value, raw: &Value) -> Value {
    match value {
        _ if matches!(key, "where" | "check" | "default" | "set") => value,
        Value::Array(values) => {
            let raw = items(raw).iter().chain(std::iter::repeat(&Value::Null));
            values.into_iter().zip(raw).map(|(item, raw)| without_nulls("", item, raw)).collect()
        }
        Value::Object(entries) => {
            let mut set = Map::new();
            for (key, value) in entries {
                if !value.is_null() || (key == "check" && raw.get(&key).is_some()) {
                    let value = without_nulls(&key, value, &raw[&key]);
                    set.insert(key, value);
                }
            }
            Value::Object(set)
        }
        other => other,
    }
}

/// A part of the site document as the schema's type for it.
pub fn mirror<T: DeserializeOwned>(spec: &impl Serialize) -> Result<T> {
    serde_json::to_value(spec).and_then(serde_json::from_value).map_err(Error::internal)
}

/// The same for an entry of a map, whose key becomes its `name`.
pub fn named<T: DeserializeOwned>((name, spec): (&String, &impl Serialize)) -> Result<T> {
    let mut keys: Map<_, _> = mirror(spec)?;
    keys.insert("name".to_owned(), name.as_str().into());
    mirror(&keys)
}

pub fn find<T: DeserializeOwned>(
    entries: &indexmap::IndexMap<String, impl Serialize>,
    name: &str,
) -> Result<Option<T>> {
    entries.get_key_value(name).map(named).transpose()
}

pub fn all<T: DeserializeOwned>(
    entries: &indexmap::IndexMap<String, impl Serialize>,
) -> Result<Option<Vec<T>>> {
    entries.iter().map(named).collect::<Result<_>>().map(Some)
}
