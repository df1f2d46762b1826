//! Replaces each alias in a request by the name that it stands for. Nothing that runs afterwards
//! knows of aliases, so the same access rules hold for them.

use std::collections::HashMap;

use apollo_compiler::{
    Name, Node, Schema,
    ast::{Definition, Document, Selection, Type},
    executable::Field,
};
use serde_json::{Map, Value as Json};
use varco_core::error::{Error, Result};
use varco_site::{aliases::Alias, model::Model};

use crate::records::{
    aliases::{of_summaries, types_with_fields},
    subscriptions,
};

/// Present names, by former ones.
type Names = HashMap<String, Name>;

#[derive(Default)]
pub struct Aliases {
    /// Types and root fields.
    of_schema: Names,
    /// By the type that has the member.
    of_members: HashMap<String, Names>,
    subscription_root: String,
}

fn by_former_name(aliases: Vec<Alias>) -> Names {
    aliases
        .into_iter()
        .filter_map(|Alias { old, new }| Some((old, Name::new(&new).ok()?)))
        .collect()
}

impl Aliases {
    pub fn of(model: &Model) -> Self {
        let mut aliases =
            Self { subscription_root: subscriptions::root_name(model), ..Self::default() };
        for of in model.enabled() {
            aliases.of_schema.extend(by_former_name(of.schema_aliases()));
            aliases.of_schema.extend(by_former_name(of_summaries(model, of)));
            let members = by_former_name(model.member_aliases(of));
            if !members.is_empty() {
                aliases.of_members.extend(
                    types_with_fields(model, of).into_iter().map(|name| (name, members.clone())),
                );
            }
        }
        aliases
    }

    /// Before validation. GraphQL cannot declare a second name for a type, but variables and
    /// fragments may use one.
    pub(super) fn resolve_types(&self, document: &mut Document) {
        if self.of_schema.is_empty() {
            return;
        }
        for definition in &mut document.definitions {
            match definition {
                Definition::OperationDefinition(operation) => {
                    let operation = operation.make_mut();
                    for variable in &mut operation.variables {
                        self.resolve_type(variable.make_mut().ty.make_mut());
                    }
                    self.resolve_conditions(&mut operation.selection_set);
                }
                Definition::FragmentDefinition(fragment) => {
                    let fragment = fragment.make_mut();
                    self.resolve_name(&mut fragment.type_condition);
                    self.resolve_conditions(&mut fragment.selection_set);
                }
                _ => {}
            }
        }
    }

    fn resolve_name(&self, name: &mut Name) {
        if let Some(present) = self.of_schema.get(name.as_str()) {
            *name = present.clone();
        }
    }

    fn resolve_type(&self, ty: &mut Type) {
        match ty {
            Type::Named(name) | Type::NonNullNamed(name) => self.resolve_name(name),
            Type::List(item) | Type::NonNullList(item) => self.resolve_type(item),
        }
    }

    fn resolve_conditions(&self, selections: &mut [Selection]) {
        for selection in selections {
            match selection {
                Selection::Field(field) => {
                    self.resolve_conditions(&mut field.make_mut().selection_set)
                }
                Selection::InlineFragment(fragment) => {
                    let fragment = fragment.make_mut();
                    fragment.type_condition.iter_mut().for_each(|name| self.resolve_name(name));
                    self.resolve_conditions(&mut fragment.selection_set);
                }
                Selection::FragmentSpread(_) => {}
            }
        }
    }

    /// `parent` is the type that has the field.
    pub(super) fn resolve_field(&self, parent: &str, field: &Node<Field>) -> Node<Field> {
        let names = match parent {
            "Query" | "Mutation" => Some(&self.of_schema),
            _ if parent == self.subscription_root => Some(&self.of_schema),
            _ => self.of_members.get(parent),
        };
        let mut field = field.clone();
        if let Some(present) = names.and_then(|names| names.get(field.name.as_str())) {
            field.make_mut().name = present.clone();
        }
        field
    }

    pub(super) fn resolve_arguments(
        &self,
        schema: &Schema,
        field: &Field,
        arguments: &mut Map<String, Json>,
    ) -> Result<()> {
        if self.of_members.is_empty() {
            return Ok(());
        }
        for (name, json) in arguments {
            if let Some(argument) = field.definition.argument_by_name(name) {
                self.resolve_input(schema, argument.ty.inner_named_type(), json)?;
            }
        }
        Ok(())
    }

    fn resolve_input(&self, schema: &Schema, type_name: &str, json: &mut Json) -> Result<()> {
        let Some(input) = schema.get_input_object(type_name) else { return Ok(()) };
        let entries = match json {
            Json::Object(entries) => entries,
            Json::Array(items) => {
                return items
                    .iter_mut()
                    .try_for_each(|it| self.resolve_input(schema, type_name, it));
            }
            _ => return Ok(()),
        };
        for (given, mut value) in std::mem::take(entries) {
            if let Some(member) = input.fields.get(given.as_str()) {
                self.resolve_input(schema, member.ty.inner_named_type(), &mut value)?;
            }
            let present = self.of_members.get(type_name).and_then(|names| names.get(&given));
            let name = present.map_or(given, ToString::to_string);
            if entries.insert(name.clone(), value).is_some() {
                let message = format!("`{name}` is given twice, once under an alias");
                return Err(Error::invalid(name, message));
            }
        }
        Ok(())
    }
}
