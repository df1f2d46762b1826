//! Writes the document that a service gets. Every name in it comes from the service's own schema.

use std::collections::HashMap;

use apollo_compiler::{
    ast::{FieldDefinition, Type},
    schema::ObjectType,
};
use async_graphql::Name;
use serde_json::{Map, Value as Json, json};
use varco_site::services::{Give, Root, Service};

use crate::request::Selected;

pub const TYPENAME: &str = "__typename";

pub struct Request<'a> {
    pub service: &'a Service,
    root: Root,
    keys: Keys,
    fields: String,
    fragments: Vec<String>,
    declarations: String,
    variables: Map<String, Json>,
}

/// How to read the value of a field.
pub struct Expected<'a> {
    pub ty: &'a Type,
    /// One for each object type that it may have.
    pub shapes: Vec<Shape<'a>>,
}

pub struct Shape<'a> {
    pub type_name: &'a str,
    /// Each under the client's key.
    pub fields: Vec<(&'a Name, Source<'a>)>,
}

pub enum Source<'a> {
    /// The type's name in Varco's schema.
    Typename(&'a str),
    Withheld,
    /// Under this key of the service's answer.
    Asked(String, Expected<'a>),
}

/// What is selected of a root field, however often that is then asked.
pub struct Selection<'a> {
    definition: &'a FieldDefinition,
    spread: String,
    pub expected: Expected<'a>,
}

/// The keys of one selection set. No two are alike, not even on different types.
#[derive(Default)]
struct Keys(HashMap<String, usize>);

impl Keys {
    /// A field's key, and the way to write the field so that it gets that key.
    fn next(&mut self, name: &str) -> (String, String) {
        let mut key = name.to_owned();
        while self.0.contains_key(&key) {
            let repeats = self.0.entry(name.to_owned()).or_default();
            *repeats += 1;
            key = format!("{name}_{repeats}");
        }
        self.0.insert(key.clone(), 0);
        let written = if key == name { key.clone() } else { format!("{key}: {name}") };
        (key, written)
    }
}

impl<'a> Request<'a> {
    pub fn new(service: &'a Service, root: Root) -> Self {
        Self {
            service,
            root,
            keys: Keys::default(),
            fields: String::new(),
            fragments: Vec::new(),
            declarations: String::new(),
            variables: Map::new(),
        }
    }

    /// It must then be asked at least once, since a service refuses a fragment that is not used.
    pub fn select(
        &mut self,
        definition: &'a FieldDefinition,
        selected: &'a Selected,
        give: &Give,
    ) -> Selection<'a> {
        let (set, expected) = self.selection_set(&definition.ty, selected, give);
        let mut spread = String::new();
        if !set.is_empty() {
            let name = format!("f{}", self.fragments.len());
            let on = definition.ty.inner_named_type();
            self.fragments.push(format!(" fragment {name} on {on}{set}"));
            spread = format!(" {{ ...{name} }}");
        }
        Selection { definition, spread, expected }
    }

    /// Returns the key of its value in the answer.
    pub fn ask(&mut self, selection: &Selection, arguments: &Map<String, Json>) -> String {
        let (key, written) = self.keys.next(&selection.definition.name);
        let arguments = self.arguments(selection.definition, arguments);
        self.fields += &format!(" {written}{arguments}{}", selection.spread);
        key
    }

    pub fn into_body(self) -> String {
        let kind = self.root.name().to_lowercase();
        let declarations = parenthesised(&self.declarations);
        let query = format!("{kind}{declarations} {{{} }}{}", self.fields, self.fragments.concat());
        json!({ "query": query, "variables": self.variables }).to_string()
    }

    fn arguments(&mut self, definition: &FieldDefinition, given: &Map<String, Json>) -> String {
        let mut written = String::new();
        for argument in &definition.arguments {
            if let Some(value) = given.get(argument.name.as_str()) {
                let variable = format!("v{}", self.variables.len());
                self.declarations += &format!(" ${variable}: {}", argument.ty);
                written += &format!(" {}: ${variable}", argument.name);
                self.variables.insert(variable, value.clone());
            }
        }
        parenthesised(&written)
    }

    /// The text is empty for a scalar or an enum.
    fn selection_set(
        &mut self,
        ty: &'a Type,
        selected: &'a Selected,
        give: &Give,
    ) -> (String, Expected<'a>) {
        let service = self.service;
        let named = ty.inner_named_type();
        let mut expected = Expected { ty, shapes: Vec::new() };
        if service.schema.types.get(named).is_none_or(|ty| ty.is_leaf()) {
            return (String::new(), expected);
        }
        let mut keys = Keys::default();
        let mut text = String::new();
        for variant in selected.by_object_type() {
            let Some(object) = service.object_served_as(&variant.type_name) else { continue };
            let (fields, shape) = self.shape(object, variant, give, &mut keys);
            if object.name == *named {
                text += &fields;
            } else if !fields.is_empty() {
                text += &format!(" ... on {} {{{fields} }}", object.name);
            }
            expected.shapes.push(shape);
        }
        (format!(" {{ {TYPENAME}{text} }}"), expected)
    }

    fn shape(
        &mut self,
        object: &'a ObjectType,
        selected: &'a Selected,
        give: &Give,
        keys: &mut Keys,
    ) -> (String, Shape<'a>) {
        let mut text = String::new();
        let mut fields = Vec::new();
        for child in &selected.children {
            let source = match object.fields.get(child.name()) {
                _ if child.name() == TYPENAME => Source::Typename(&selected.type_name),
                Some(definition) if give.has(&object.name, &definition.name) => {
                    let (key, written) = keys.next(&definition.name);
                    let arguments = self.arguments(definition, &child.arguments);
                    let (set, expected) = self.selection_set(&definition.ty, child, give);
                    text += &format!(" {written}{arguments}{set}");
                    Source::Asked(key, expected)
                }
                _ => Source::Withheld,
            };
            fields.push((&child.key, source));
        }
        (text, Shape { type_name: &object.name, fields })
    }
}

fn parenthesised(list: &str) -> String {
    if list.is_empty() { String::new() } else { format!("({})", list.trim_start()) }
}
