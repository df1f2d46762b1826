//! A filter in words.

use serde_json::Value;

use super::{count, items, text};

const TESTS: [(&str, &str); 11] = [
    ("eq", "is"),
    ("neq", "is not"),
    ("in", "is one of"),
    ("lt", "is less than"),
    ("lte", "is at most"),
    ("gt", "is more than"),
    ("gte", "is at least"),
    ("contains", "contains"),
    ("startsWith", "starts with"),
    ("user", "is the user"),
    ("group", "is the group"),
];

pub fn in_words(filter: &Value) -> String {
    let Some(keys) = filter.as_object().filter(|keys| !keys.is_empty()) else {
        return "anything".to_owned();
    };
    Vec::from_iter(keys.iter().map(|(key, value)| condition(key, value))).join(" and ")
}

fn condition(key: &str, value: &Value) -> String {
    let test = TESTS.iter().find(|(known, _)| *known == key).filter(|_| !value.is_object());
    match (key, test) {
        (_, Some((_, wording))) => format!("{wording} {}", text(value)),
        ("isNull", _) => if *value == true { "is empty" } else { "is not empty" }.to_owned(),
        ("and" | "or", _) if value.is_array() => {
            let parts = Vec::from_iter(items(value).iter().map(in_words));
            format!("({})", parts.join(&format!(" {key} ")))
        }
        ("and" | "or", _) => in_words(value),
        ("not", _) => format!("not ({})", in_words(value)),
        ("some", _) => format!("have one where ({})", in_words(value)),
        ("none", _) => format!("have none where ({})", in_words(value)),
        ("every", _) => format!("have only those where ({})", in_words(value)),
        ("id", _) if value.get("eq").is_some() => "is a chosen record".to_owned(),
        ("id", _) if value.get("in").is_some() => {
            let ids = value.get("in").map_or(0, |ids| items(ids).len());
            format!("is among {}", count(ids, "chosen record"))
        }
        _ => format!("{key} {}", in_words(value)),
    }
}
