//! The inputs that fix the arguments of a call to a service.
//!
//! An input object has an input for each field. Input types can contain themselves, so an optional
//! part is drawn only if it has a value, or if a parameter `open` has its path, such as `filter.and.0`.

use serde_json::Map;
use varco_site::services::Service;

use super::{entries, prelude::*};

/// Of one form. What does not fit keeps its value.
const MOST_PARTS: usize = 300;

/// A part that takes one value, or a list of them.
struct Leaf {
    path: String,
    /// Its type, such as `[Int!]`.
    kind: String,
    /// Of an enum.
    values: Vec<String>,
    stored: Value,
}

#[derive(Default)]
pub struct Arguments {
    opened: Vec<String>,
    leaves: Vec<Leaf>,
    /// The paths of the lists whose items are drawn one by one.
    lists: Vec<String>,
    /// The paths of the parts that can be opened.
    closed: Vec<String>,
}

fn type_name(kind: &str) -> &str {
    kind.trim_matches(['[', ']', '!'])
}

fn item_kind(kind: &str) -> Option<&str> {
    kind.trim_end_matches('!').strip_prefix('[')?.strip_suffix(']')
}

/// A single value stands for a list of one.
fn as_items(stored: &Value) -> &[Value] {
    if stored.is_null() { &[] } else { varco_site::filter::items(stored) }
}

impl Arguments {
    /// `declared` has each argument with its type, and `set` their values.
    pub fn new(
        service: &Service,
        declared: &[(String, String)],
        set: &Value,
        opened: Vec<String>,
    ) -> Self {
        let mut arguments = Self { opened, ..Self::default() };
        for (name, kind) in declared {
            arguments.add(service, name.clone(), kind, &set[name], true);
        }
        arguments
    }

    fn add(&mut self, service: &Service, path: String, kind: &str, stored: &Value, is_open: bool) {
        if self.leaves.len() + self.lists.len() + self.closed.len() >= MOST_PARTS {
            return;
        }
        let object = service.schema.get_input_object(type_name(kind));
        let item = item_kind(kind);
        if object.is_none() && item.and_then(item_kind).is_none() {
            let choice = service.schema.get_enum(type_name(kind));
            let values = choice.into_iter().flat_map(|choice| choice.values.keys());
            let values = values.map(ToString::to_string).collect();
            self.leaves.push(Leaf { path, kind: kind.to_owned(), values, stored: stored.clone() });
        } else if !is_open && stored.is_null() && !self.opened.contains(&path) {
            self.closed.push(path);
        } else if let Some(item) = item {
            self.add_items(service, path, item, as_items(stored));
        } else if let Some(object) = object {
            for (name, field) in &object.fields {
                let kind = field.ty.to_string();
                // A required list may be empty, and may hold the type that it is in.
                let is_needed = field.is_required() && item_kind(&kind).is_none();
                self.add(
                    service,
                    format!("{path}.{name}"),
                    &kind,
                    &stored[name.as_str()],
                    is_needed,
                );
            }
        }
    }

    fn add_items(&mut self, service: &Service, path: String, kind: &str, stored: &[Value]) {
        self.lists.push(path.clone());
        for index in 0..MOST_PARTS {
            let place = format!("{path}.{index}");
            if index >= stored.len().max(1) && !self.opened.contains(&place) {
                self.closed.push(place);
                return;
            }
            self.add(service, place, kind, stored.get(index).unwrap_or(&Value::Null), true);
        }
    }

    pub fn inputs(&self) -> Vec<Input> {
        self.leaves.iter().map(Leaf::input).collect()
    }

    /// Draws the page again with one more part. None if all are drawn.
    pub fn opener(&self, console: &Console) -> Option<Form> {
        let kept = console.query.pairs().into_iter();
        let kept = kept.filter(|(name, _)| ["name", "at", "asks", "open"].contains(name));
        let kept = Vec::from_iter(kept.map(|(name, value)| Input::hidden(name, value)));
        let more = Input::one("open", "A further part", self.closed.clone()).required();
        let mut form = console.filter("Show its fields", console.screen.path, Vec::new());
        form.hidden = kept;
        form.inputs(vec![more]).when(!self.closed.is_empty())
    }

    /// `typed` has the inputs that were changed, each at its path. Null if nothing is fixed then.
    pub fn changed(&self, set: &Value, typed: &Value) -> Value {
        self.changed_at("", set, typed)
    }

    fn changed_at(&self, path: &str, stored: &Value, typed: &Value) -> Value {
        if let Some(leaf) = self.leaves.iter().find(|leaf| leaf.path == path) {
            return leaf.value(typed);
        }
        let is_list = self.lists.iter().any(|list| list == path);
        let mut parts: Map<String, Value> = if is_list {
            let numbered = as_items(stored).iter().enumerate();
            numbered.map(|(index, item)| (index.to_string(), item.clone())).collect()
        } else {
            stored.as_object().cloned().unwrap_or_default()
        };
        for (key, typed) in choices::entries(typed) {
            let below = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
            let value = self.changed_at(&below, parts.get(key).unwrap_or(&Value::Null), typed);
            if value.is_null() {
                parts.shift_remove(key);
            } else {
                parts.insert(key.clone(), value);
            }
        }
        if parts.is_empty() {
            Value::Null
        } else if is_list {
            parts.into_iter().map(|(_, item)| item).collect()
        } else {
            parts.into()
        }
    }
}

impl Leaf {
    fn input(&self) -> Input {
        let name = format!("input.set.{}", self.path);
        let label = format!("Fix {} to", self.path);
        let kind = &self.kind;
        if item_kind(kind).is_some() {
            let input = if self.values.is_empty() {
                Input::new(Kind::Lines, &name, &label).hint(&format!("{kind}: one on each line."))
            } else {
                Input::many(&name, &label, self.values.clone())
            };
            return input.value(&json!(as_items(&self.stored)));
        }
        let input = match type_name(kind) {
            "Boolean" => Input::new(Kind::YesNo, &name, &label),
            _ if self.values.is_empty() => Input::text(&name, &label),
            _ => Input::one(&name, &label, self.values.clone()),
        };
        input.hint(kind).value(&self.stored)
    }

    fn value(&self, typed: &Value) -> Value {
        match typed {
            Value::Array(list) if list.is_empty() => Value::Null,
            Value::Array(list) => list.iter().map(|item| self.value(item)).collect(),
            _ if ["Int", "Float", "Boolean"].contains(&type_name(&self.kind)) => {
                entries::unquoted(typed)
            }
            _ => typed.clone(),
        }
    }
}
