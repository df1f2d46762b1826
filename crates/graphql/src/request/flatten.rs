//! Expands an operation's fragments into a plain tree of fields, and holds that to the limits on its size.

use std::collections::HashSet;

use apollo_compiler::{
    ExecutableDocument, Node,
    ast::NamedType,
    executable::{self, Selection, SelectionSet},
    validation::Valid,
};
use async_graphql::Name;
use indexmap::IndexMap;
use serde_json::Map;
use varco_core::{
    error::Result,
    limits::{self, Limits},
};

use super::{Selected, Spent, arguments::Arguments, json_literals, narrowing};
use crate::{schema::Served, services::Remote};

pub struct Flattener<'a> {
    pub served: &'a Served,
    pub document: &'a Valid<ExecutableDocument>,
    pub arguments: Arguments<'a>,
    pub limits: &'a Limits,
    pub spent: &'a mut Spent,
}

type ByKey<'a> = IndexMap<&'a str, Vec<&'a Node<executable::Field>>>;

impl<'a> Flattener<'a> {
    pub fn operation(&mut self, operation: &'a executable::Operation) -> Result<Vec<Selected>> {
        let fields = self.flatten(operation.object_type(), &[&operation.selection_set], 1)?;
        for selected in fields.iter().filter(|_| operation.is_mutation()) {
            let mutation = narrowing::Mutation {
                schema: &self.served.types,
                operation,
                variables: self.arguments.variables(),
                field: &selected.field,
            };
            mutation.check(&selected.arguments)?;
        }
        let estimates = fields.iter().map(Selected::estimate);
        self.spent.estimated_records =
            estimates.fold(self.spent.estimated_records, usize::saturating_add);
        if self.spent.estimated_records > self.limits.max_estimated_records {
            return Err(limits::exceeded(
                self.limits.max_estimated_records,
                "records by estimate, which multiplies the page sizes; lower a `first`",
            ));
        }
        if introspection_lists(&fields) > MAX_INTROSPECTION_LISTS {
            Err(limits::exceeded(
                MAX_INTROSPECTION_LISTS,
                "levels of `fields` and the like in introspection",
            ))
        } else {
            Ok(fields)
        }
    }

    /// The fields that `sets` select of the object type `parent`.
    fn flatten(
        &mut self,
        parent: &str,
        sets: &[&'a SelectionSet],
        depth: usize,
    ) -> Result<Vec<Selected>> {
        let mut by_key = ByKey::new();
        for set in sets {
            self.collect(parent, set, &mut by_key)?;
        }
        if depth > self.limits.max_depth && !by_key.is_empty() {
            return Err(limits::exceeded(self.limits.max_depth, "levels of fields"));
        }
        by_key.into_iter().map(|(key, fields)| self.merge(parent, key, &fields, depth)).collect()
    }

    fn merge(
        &mut self,
        parent: &str,
        key: &str,
        fields: &[&'a Node<executable::Field>],
        depth: usize,
    ) -> Result<Selected> {
        let Served { aliases, types, remotes, planned, .. } = self.served;
        let field = aliases.resolve_field(parent, fields[0]);
        let remote =
            remotes.field(parent, &field.name).map(|it| self.count_call(it)).transpose()?;
        let is_within_service = remotes.has_type(parent);
        self.arguments.for_service = remote.is_some() || is_within_service;
        let mut arguments = self.arguments.of(&field)?;
        let is_of_records = planned.contains(field.ty().inner_named_type().as_str());
        if is_of_records {
            json_literals::restore_numbers(types, &field, &mut arguments);
        }
        aliases.resolve_arguments(types, &field, &mut arguments)?;

        // It may have been selected on an interface, which can give it a wider type.
        let own = is_within_service.then(|| types.type_field(parent, &field.name).ok()).flatten();
        let type_name = own.map_or(field.ty(), |own| &own.ty).inner_named_type().clone();
        let mut selected = Selected {
            key: Name::new(key),
            arguments,
            children: Vec::new(),
            variants: Vec::new(),
            planned: remote.is_some() || is_of_records,
            type_name,
            remote,
            field,
        };
        if selected.field.selection_set.selections.is_empty() {
            return Ok(selected);
        }
        let sets = Vec::from_iter(fields.iter().map(|field| &field.selection_set));
        match self.served.object_types.get(&selected.type_name) {
            Some(objects) => selected.variants = self.variants(&selected, objects, &sets, depth)?,
            None => selected.children = self.flatten(&selected.type_name, &sets, depth + 1)?,
        }
        Ok(selected)
    }

    fn variants(
        &mut self,
        selected: &Selected,
        objects: &[NamedType],
        sets: &[&'a SelectionSet],
        depth: usize,
    ) -> Result<Vec<Selected>> {
        let asked: Option<HashSet<_>> = (selected.representations())
            .map(|all| all.iter().filter_map(|it| it["__typename"].as_str()).collect());
        let mut variants = Vec::new();
        for object in objects {
            if asked.as_ref().is_none_or(|asked| asked.contains(object.as_str())) {
                variants.push(Selected {
                    key: selected.key.clone(),
                    field: selected.field.clone(),
                    arguments: Map::new(),
                    type_name: object.clone(),
                    children: self.flatten(object, sets, depth + 1)?,
                    variants: Vec::new(),
                    planned: selected.planned,
                    remote: None,
                });
            }
        }
        Ok(variants)
    }

    fn count_call(&mut self, remote: &Remote) -> Result<(usize, Remote)> {
        let most = self.limits.services.max_service_calls;
        self.spent.service_calls += 1;
        if self.spent.service_calls > most {
            return Err(limits::exceeded(most, "fields that call a service"));
        }
        Ok((self.spent.service_calls, remote.clone()))
    }

    /// Whether a fragment on `condition` applies to the object type `parent`.
    fn applies(&self, condition: &str, parent: &str) -> bool {
        condition == parent || self.served.types.is_subtype(condition, parent)
    }

    /// Stops at the limit, long before fragments that double at each step could matter.
    fn collect(
        &mut self,
        parent: &str,
        set: &'a SelectionSet,
        by_key: &mut ByKey<'a>,
    ) -> Result<()> {
        for selection in &set.selections {
            let fragment = match selection {
                Selection::Field(_) => None,
                Selection::InlineFragment(fragment) => Some(&fragment.selection_set),
                Selection::FragmentSpread(spread) => {
                    self.document.fragments.get(&spread.fragment_name).map(|it| &it.selection_set)
                }
            };
            let included = self.is_included(selection.directives())?;
            let expanded = fragment.filter(|set| included && self.applies(&set.ty, parent));
            self.spent.fields += usize::from(expanded.is_none());
            if self.spent.fields > self.limits.max_fields {
                let most = self.limits.max_fields;
                return Err(limits::exceeded(most, "fields, once fragments are expanded"));
            }
            if let Some(set) = expanded {
                self.collect(parent, set, by_key)?;
            } else if let Some(field) = selection.as_field().filter(|_| included) {
                by_key.entry(field.response_key()).or_default().push(field);
            }
        }
        Ok(())
    }

    fn is_included(&mut self, directives: &executable::DirectiveList) -> Result<bool> {
        let mut condition = |name| {
            let value = directives
                .get(name)
                .and_then(|directive| directive.specified_argument_by_name("if"));
            value.map(|value| self.arguments.condition(value)).transpose()
        };
        Ok(condition("skip")? != Some(true) && condition("include")? != Some(false))
    }
}

/// The schema refers back to itself, so each such list multiplies the answer by the size of the schema.
const MAX_INTROSPECTION_LISTS: usize = 2;

fn introspection_lists(fields: &[Selected]) -> usize {
    let depth = |field: &Selected| {
        let of_introspection = field.field.ty().inner_named_type().starts_with("__");
        let leads_back = of_introspection
            && matches!(field.name(), "fields" | "inputFields" | "interfaces" | "possibleTypes");
        usize::from(leads_back) + introspection_lists(&field.children)
    };
    fields.iter().map(depth).max().unwrap_or(0)
}
