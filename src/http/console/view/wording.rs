//! Turns answers and names into the words of a page.

use serde_json::Value;

/// The items of a list or of a connection; none for anything else.
pub fn items(value: &Value) -> &[Value] {
    value.get("nodes").unwrap_or(value).as_array().map_or(&[], Vec::as_slice)
}

pub fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(_) => texts(value).join(", "),
        other => other.to_string(),
    }
}

pub fn texts(value: &Value) -> Vec<String> {
    items(value).iter().map(text).collect()
}

/// `salesOrders` and `SALES_ORDERS` give "Sales orders".
pub fn words(name: &str) -> String {
    let is_constant = !name.contains(|letter: char| letter.is_ascii_lowercase());
    let spaced = name.chars().flat_map(|letter| match letter {
        '_' => [None, Some(' ')],
        'A'..='Z' => [(!is_constant).then_some(' '), Some(letter.to_ascii_lowercase())],
        _ => [None, Some(letter)],
    });
    sentence(String::from_iter(spaced.flatten()).trim_start())
}

/// With a capital first.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
