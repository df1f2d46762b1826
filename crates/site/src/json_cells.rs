//! Finds where a site file holds the value of a `json` field. There a number is a number, while
//! elsewhere it stays as typed.

use serde_json::Value as Json;

use crate::Path;

/// Whether `path` leads to such a value, or into one.
pub fn is_within(document: &Json, path: &Path) -> bool {
    field_at(document, path)
        .is_some_and(|(of, field)| document["types"][of]["fields"][field]["type"] == "json")
}

/// The names of a type and of its field.
fn field_at<'a>(document: &'a Json, path: &'a Path) -> Option<(&'a str, &'a str)> {
    let keys = Vec::from_iter(path.keys());
    let around = |depth: usize| Path::of(&keys[..depth]).find(document);
    match keys[..] {
        ["seed", "records", of, _, field, ..] | ["types", of, "fields", field, "default", ..] => {
            Some((of, field))
        }
        ["workflows", _, "steps", _, "setFields", field, ..] => Some(("Contact", field)),
        ["workflows", _, "steps", _, "createRecord", "fields", field, ..] => {
            Some((around(5)?["type"].as_str()?, field))
        }
        ["tests", _, _, _, "set", field, ..] => {
            let write = around(4)?;
            let subject = write["create"].as_str().or(write["update"].as_str())?;
            Some((subject.split('/').next()?, field))
        }
        _ => None,
    }
}
