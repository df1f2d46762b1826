//! One operation as a plain tree of fields, held to the limits on its size.

use std::borrow::Cow;

use apollo_compiler::{
    ExecutableDocument, Node,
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

use super::{Spent, arguments::Arguments, errors, json_literals, narrowing};
use crate::schema::Served;

pub struct Operation {
    pub is_mutation: bool,
    pub fields: Vec<Selected>,
    sources: apollo_compiler::parser::SourceMap,
}

/// A field, with every other of the same response key merged into it. The schema has no interface
/// or union, so each fragment applies wherever it is valid.
pub struct Selected {
    pub key: Name,
    pub field: Node<executable::Field>,
    pub arguments: Map<String, Json>,
    pub children: Vec<Selected>,
    /// Whether the record planner answers all that is below.
    pub planned: bool,
}

impl Selected {
    pub fn name(&self) -> &str {
        &self.field.name
    }

    /// None if it is absent or null.
    pub fn argument(&self, name: &str) -> Option<&Json> {
        self.arguments.get(name).filter(|value| !value.is_null())
    }

    /// The product of the page sizes along each way down, added up.
    fn estimate(&self) -> usize {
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
        let mut flattener = Flattener { served, document, arguments, limits, spent };
        flattener.arguments.bytes = flattener.spent.argument_bytes;
        let fields = flattener.operation(operation);
        flattener.spent.argument_bytes = flattener.arguments.bytes;
        let fields = fields.map_err(|error| vec![errors::render(&error)])?;
        Ok(Self { is_mutation: operation.is_mutation(), fields, sources: document.sources.clone() })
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
        let fields = self.flatten(vec![&operation.selection_set], 1)?;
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

    fn flatten(&mut self, sets: Vec<&'a SelectionSet>, depth: usize) -> Result<Vec<Selected>> {
        let parent = sets.first().map_or("", |set| set.ty.as_str());
        let mut by_key = ByKey::new();
        for set in sets {
            self.collect(set, &mut by_key)?;
        }
        if depth > self.limits.max_depth && !by_key.is_empty() {
            return Err(limits::exceeded(self.limits.max_depth, "levels of fields"));
        }
        let merge = |(key, fields): (&str, Vec<&'a Node<executable::Field>>)| {
            let field = fields[0];
            let Served { aliases, types, .. } = self.served;
            let mut arguments = self.arguments.of(field)?;
            let planned = self.served.planned.contains(field.ty().inner_named_type().as_str());
            if planned {
                json_literals::restore_numbers(types, field, &mut arguments);
            }
            aliases.resolve_arguments(types, field, &mut arguments)?;
            Ok(Selected {
                key: Name::new(key),
                arguments,
                children: self.flatten(
                    fields.iter().map(|field| &field.selection_set).collect(),
                    depth + 1,
                )?,
                planned,
                field: aliases.resolve_field(parent, field),
            })
        };
        by_key.into_iter().map(merge).collect()
    }

    /// Stops at the limit, long before fragments that double at each step could matter.
    fn collect(&mut self, set: &'a SelectionSet, by_key: &mut ByKey<'a>) -> Result<()> {
        for selection in &set.selections {
            let included = self.is_included(selection.directives())?;
            self.spent.fields += usize::from(!included || selection.as_field().is_some());
            match selection {
                _ if self.spent.fields > self.limits.max_fields => {
                    return Err(limits::exceeded(
                        self.limits.max_fields,
                        "fields, once fragments are expanded",
                    ));
                }
                _ if !included => {}
                Selection::Field(field) => {
                    by_key.entry(field.response_key()).or_default().push(field)
                }
                Selection::InlineFragment(fragment) => {
                    self.collect(&fragment.selection_set, by_key)?
                }
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.document.fragments.get(&spread.fragment_name) {
                        self.collect(&fragment.selection_set, by_key)?;
                    }
                }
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
