//! One operation as a plain tree of fields, held to the limits on its size.

use std::{borrow::Cow, collections::HashSet};

use apollo_compiler::{
    ExecutableDocument, Node,
    ast::NamedType,
    executable::{self, Selection, SelectionSet},
    validation::Valid,
};
use async_graphql::{
    Name, Pos, Positioned, QueryPathNode, QueryPathSegment, ServerError, parser::types,
};
use indexmap::IndexMap;
use serde_json::{Map, Value as Json};
use varco_core::{
    error::{Error, Result},
    limits::{self, DEFAULT_PAGE_SIZE, Limits, MAX_PAGE_SIZE},
};
use varco_site::filter::items;

use super::{Spent, arguments::Arguments, errors, json_literals, narrowing};
use crate::{
    records::{
        federation::{ENTITIES, REPRESENTATIONS},
        writes,
    },
    schema::Served,
    services::Remote,
};

pub struct Operation {
    pub is_mutation: bool,
    pub is_subscription: bool,
    /// Whether it has `@transaction`.
    pub is_transaction: bool,
    pub fields: Vec<Selected>,
    pub calls_services: bool,
    sources: apollo_compiler::parser::SourceMap,
}

/// A field, with every other of the same response key merged into it.
pub struct Selected {
    pub key: Name,
    pub field: Node<executable::Field>,
    pub arguments: Map<String, Json>,
    /// The type that `children` are fields of.
    pub type_name: NamedType,
    pub children: Vec<Selected>,
    /// For a union or an interface, in place of `children`: the field once for each object type.
    pub variants: Vec<Selected>,
    /// Whether the record planner or a service answers all that is below.
    pub planned: bool,
    /// Set if it calls a service, with a number that no other such field of the request has.
    pub remote: Option<(usize, Remote)>,
}

impl Selected {
    pub fn name(&self) -> &str {
        &self.field.name
    }

    /// None if it is absent or null.
    pub fn argument(&self, name: &str) -> Option<&Json> {
        self.arguments.get(name).filter(|value| !value.is_null())
    }

    /// The field once for each object type that its value may have.
    pub fn by_object_type(&self) -> &[Self] {
        if self.variants.is_empty() { std::slice::from_ref(self) } else { &self.variants }
    }

    /// For `_entities`, the records that it asks for.
    fn representations(&self) -> Option<&[Json]> {
        self.argument(REPRESENTATIONS).filter(|_| self.name() == ENTITIES).map(items)
    }

    /// The product of the page sizes along each way down, added up.
    fn estimate(&self) -> usize {
        if !self.variants.is_empty() {
            let widest = self.variants.iter().map(Self::estimate).max().unwrap_or(0);
            let entities = self.representations().map(<[Json]>::len);
            return entities.map_or(widest, |count| count.saturating_mul(widest.max(1)));
        }
        let below = self.children.iter().map(Self::estimate).fold(0, usize::saturating_add);
        let lists_records =
            self.children.iter().any(|child| matches!(child.name(), "nodes" | "edges"));
        if !lists_records || self.field.definition.argument_by_name("first").is_none() {
            return below;
        }
        let asked = self
            .argument("first")
            .or(self.argument("last"))
            .map(|size| size.as_u64().unwrap_or(0) as usize);
        // A size that is out of range has an error of its own.
        asked.unwrap_or(DEFAULT_PAGE_SIZE).min(MAX_PAGE_SIZE).saturating_mul(below.max(1))
    }
}

impl Operation {
    pub fn prepare(
        served: &Served,
        document: &Valid<ExecutableDocument>,
        request: async_graphql::Request,
        limits: &Limits,
        spent: &mut Spent,
    ) -> Result<Self, Vec<ServerError>> {
        // Some clients send the empty text for no name.
        let name = request.operation_name.as_deref().filter(|name| !name.is_empty());
        let operation = document.operations.get(name);
        let operation = operation.map_err(|error| {
            vec![errors::of_validator(error.to_graphql_error(&document.sources), "operationName")]
        })?;
        let arguments =
            Arguments::new(&served.types, document, operation, request.variables, limits)
                .map_err(|error| vec![error])?;
        let earlier_calls = spent.service_calls;
        let mut flattener = Flattener { served, document, arguments, limits, spent };
        flattener.arguments.bytes = flattener.spent.argument_bytes;
        let fields = flattener.operation(operation);
        flattener.spent.argument_bytes = flattener.arguments.bytes;
        let fields = fields.map_err(|error| vec![errors::render(&error)])?;
        Ok(Self {
            is_mutation: operation.is_mutation(),
            is_subscription: operation.is_subscription(),
            is_transaction: operation.directives.has(writes::DIRECTIVE),
            fields,
            calls_services: spent.service_calls > earlier_calls,
            sources: document.sources.clone(),
        })
    }

    /// The field that is being resolved at `path`.
    pub fn at(&self, path: Option<&QueryPathNode>) -> Result<&Selected> {
        let mut keys: Vec<_> = std::iter::successors(path, |node| node.parent)
            .filter_map(|node| {
                if let QueryPathSegment::Name(key) = node.segment { Some(key) } else { None }
            })
            .collect();
        keys.reverse();
        self.find(keys)
            .ok_or_else(|| Error::internal("a field was resolved that is not in the operation"))
    }

    pub fn find<'k>(&self, keys: impl IntoIterator<Item = &'k str>) -> Option<&Selected> {
        keys.into_iter().try_fold(None, |parent: Option<&Selected>, key| {
            parent
                .map_or(&self.fields, |parent| &parent.children)
                .iter()
                .find(|field| field.key == key)
                .map(Some)
        })?
    }

    /// Worked out only for a field that failed, as it scans the query's text.
    pub fn position(&self, field: &Selected) -> Option<Pos> {
        let at = field.field.location()?.line_column(&self.sources)?;
        Some(Pos { line: at.line, column: at.column })
    }

    pub fn to_document(&self, served: &Served) -> types::ExecutableDocument {
        let operation = types::OperationDefinition {
            ty: if self.is_mutation {
                types::OperationType::Mutation
            } else {
                types::OperationType::Query
            },
            variable_definitions: Vec::new(),
            directives: Vec::new(),
            selection_set: selection_set(&self.fields, &|name| served.resolver_of(name)),
        };
        types::ExecutableDocument {
            operations: types::DocumentOperations::Single(placed(operation)),
            fragments: Default::default(),
        }
    }
}

fn placed<T>(node: T) -> Positioned<T> {
    Positioned::new(node, Pos::default())
}

fn selection(
    key: Name,
    name: &str,
    arguments: &Map<String, Json>,
    selection_set: Positioned<types::SelectionSet>,
) -> Positioned<types::Selection> {
    let argument = |(name, json): (&String, &Json)| {
        (
            placed(Name::new(name)),
            placed(async_graphql::Value::from_json(json.clone()).unwrap_or_default().into_value()),
        )
    };
    let alias = Some(placed(key));
    let name = placed(Name::new(name));
    let arguments = arguments.iter().map(argument).collect();
    placed(types::Selection::Field(placed(types::Field {
        alias,
        name,
        arguments,
        directives: Vec::new(),
        selection_set,
    })))
}

fn selection_set(
    fields: &[Selected],
    resolver_of: &dyn Fn(&str) -> Cow<'_, str>,
) -> Positioned<types::SelectionSet> {
    let convert = |selected: &Selected| {
        let is_leaf = selected.planned || selected.field.selection_set.selections.is_empty();
        let children = if is_leaf {
            Positioned::default()
        } else {
            selection_set(&selected.children, &|name| name.into())
        };
        selection(
            selected.key.clone(),
            &resolver_of(selected.name()),
            &selected.arguments,
            children,
        )
    };
    // async-graphql makes an object null if none of its fields has a value. This one always has, and is dropped afterwards.
    let keeper = selection(Name::new(" "), "__typename", &Map::new(), Positioned::default());
    placed(types::SelectionSet { items: fields.iter().map(convert).chain([keeper]).collect() })
}

struct Flattener<'a> {
    served: &'a Served,
    document: &'a Valid<ExecutableDocument>,
    arguments: Arguments<'a>,
    limits: &'a Limits,
    spent: &'a mut Spent,
}

type ByKey<'a> = IndexMap<&'a str, Vec<&'a Node<executable::Field>>>;

impl<'a> Flattener<'a> {
    fn operation(&mut self, operation: &'a executable::Operation) -> Result<Vec<Selected>> {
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
