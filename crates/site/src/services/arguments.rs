//! The values that Varco puts into a service's arguments.

use apollo_compiler::{Schema, ast::Type, schema::ExtendedType};
use serde_json::{Map, Number, Value as Json};

/// What the words of a `set` stand for. None where the caller has no such thing.
#[derive(Clone, Debug, Default)]
pub struct CallerNames {
    pub username: Option<String>,
    pub contact_id: Option<String>,
    pub contact_key: Option<String>,
    pub account_id: Option<String>,
    pub account_key: Option<String>,
}

impl CallerNames {
    pub const WORDS: [&str; 5] =
        ["myUsername", "myContact.id", "myContact.key", "myAccount.id", "myAccount.key"];

    /// To try a `set` out with. Only a key can be a number.
    pub(crate) fn sample() -> Self {
        let text = || Some("a".to_owned());
        let number = || Some("1".to_owned());
        Self {
            username: text(),
            contact_id: text(),
            contact_key: number(),
            account_id: text(),
            account_key: number(),
        }
    }

    /// The value with each word replaced, at any depth. None if one stands for nothing.
    pub fn put_into(&self, json: &Json) -> Option<Json> {
        let name = match json {
            Json::Array(items) => return items.iter().map(|item| self.put_into(item)).collect(),
            Json::Object(entries) => {
                let filled = entries.iter().map(|(key, it)| Some((key, self.put_into(it)?)));
                return filled.collect();
            }
            Json::String(word) if word == "myUsername" => &self.username,
            Json::String(word) if word == "myContact.id" => &self.contact_id,
            Json::String(word) if word == "myContact.key" => &self.contact_key,
            Json::String(word) if word == "myAccount.id" => &self.account_id,
            Json::String(word) if word == "myAccount.key" => &self.account_key,
            _ => return Some(json.clone()),
        };
        name.as_deref().map(Json::from)
    }
}

/// The value as an input of that type, in one spelling, so that equal inputs compare as equal. None
/// if it is no such input.
pub fn fit(schema: &Schema, ty: &Type, json: &Json) -> Option<Json> {
    if json.is_null() {
        return (!ty.is_non_null()).then_some(Json::Null);
    }
    if ty.is_list() {
        let items = json.as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
        return items.iter().map(|item| fit(schema, ty.item_type(), item)).collect();
    }
    match schema.types.get(ty.inner_named_type())? {
        ExtendedType::Scalar(scalar) => fit_scalar(&scalar.name, json),
        ExtendedType::Enum(choices) => {
            choices.values.contains_key(json.as_str()?).then(|| json.clone())
        }
        ExtendedType::InputObject(input) => {
            let given = json.as_object()?;
            let mut required = input.fields.values().filter(|field| field.is_required());
            if !required.all(|field| given.contains_key(field.name.as_str())) {
                return None;
            }
            let mut fitted = Map::new();
            for (name, value) in given {
                let field = input.fields.get(name.as_str())?;
                fitted.insert(name.clone(), fit(schema, &field.ty, value)?);
            }
            Some(fitted.into())
        }
        _ => None,
    }
}

fn fit_scalar(name: &str, json: &Json) -> Option<Json> {
    let text = match json {
        Json::String(text) => Some(text.clone()),
        Json::Number(number) => Some(number.to_string()),
        _ => None,
    };
    match name {
        "String" | "ID" => text.map(Json::from),
        // The keys `7` and `007` are those of two customers.
        "Int" => {
            let text = text?;
            text.parse::<i32>().ok().filter(|number| number.to_string() == text).map(Json::from)
        }
        "Float" => Number::from_f64(text?.parse::<Number>().ok()?.as_f64()?).map(Json::from),
        "Boolean" => json.as_bool().map(Json::from),
        _ => Some(json.clone()),
    }
}
