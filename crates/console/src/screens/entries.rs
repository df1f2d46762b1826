//! What the screens that edit the site share: renames, and changes to the items of a list.

use super::prelude::*;

/// `field` is the mutation. It goes on to the screen at `path`, under the new name.
pub fn renaming(console: &Console, field: &str, name: &str, path: &'static str) -> Form {
    console
        .mutation("Rename", field, json!({ "name": name }))
        .inputs(vec![Input::text("newName", "New name").required()])
        .in_line()
        .quiet()
        .then(move |console, sent, _| console.link_to(path, &text(&sent["newName"])))
}

pub fn keep_alias() -> Input {
    Input::check("keepAlias", "Frontends may go on using the old name")
        .hint("Unless you tick this, frontends that use the old name break.")
}

/// The item of `list` at the place that the parameter `at` names. None for a new one.
pub fn place(console: &Console, list: &Value) -> Result<Option<usize>> {
    let Some(at) = console.query.filled("at") else { return Ok(None) };
    let index = at.parse::<usize>().ok().filter(|index| *index < items(list).len());
    index.map(Some).ok_or_else(|| missing("entry"))
}

/// The list with `item` in that place, or else at its end. Without an item the place is removed.
pub fn spliced(list: &Value, at: Option<usize>, item: Option<Value>) -> Value {
    let mut all = items(list).to_vec();
    match at.filter(|index| *index < all.len()) {
        Some(index) => drop(all.splice(index..=index, item)),
        None => all.extend(item),
    }
    all.into()
}

/// What is left empty is left out, except a list that was empty before: as `fields`, that gives no field.
pub fn merged(before: &Value, typed: &Value) -> Value {
    let mut keys = before.as_object().cloned().unwrap_or_default();
    for (key, value) in choices::entries(typed) {
        if value.is_null() || (*value == json!([]) && before[key] != *value) {
            keys.shift_remove(key);
        } else {
            keys.insert(key.clone(), value.clone());
        }
    }
    keys.into()
}

/// Puts each list that was left empty back to its default.
pub fn clear_empty_lists(keys: &mut Value) {
    for value in keys.as_object_mut().into_iter().flat_map(|keys| keys.values_mut()) {
        if *value == json!([]) {
            *value = Value::Null;
        }
    }
}

/// Of a key that takes one name or a list of them.
pub fn as_list(names: &Value) -> Value {
    if names.is_string() { json!([names]) } else { names.clone() }
}

/// The number or the boolean that was typed. Anything else stays text, for the site to judge.
pub fn unquoted(typed: &Value) -> Value {
    let parsed = typed.as_str().and_then(|text| serde_json::from_str::<Value>(text).ok());
    parsed.filter(|value| value.is_number() || value.is_boolean()).unwrap_or_else(|| typed.clone())
}

pub fn pairs(options: &[(&str, &str)]) -> Vec<(String, String)> {
    options.iter().map(|(value, label)| ((*value).to_owned(), (*label).to_owned())).collect()
}
