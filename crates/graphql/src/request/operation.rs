//! One operation as a plain tree of fields.

use std::borrow::Cow;

use apollo_compiler::{ExecutableDocument, Node, ast::NamedType, executable, validation::Valid};
use async_graphql::{
    Name, Pos, Positioned, QueryPathNode, QueryPathSegment, ServerError, parser::types,
};
use serde_json::{Map, Value as Json};
use varco_core::{
    error::{Error, Result},
    limits::{DEFAULT_PAGE_SIZE, Limits, MAX_PAGE_SIZE},
};
use varco_site::filter::items;

use super::{Spent, arguments::Arguments, errors, flatten::Flattener};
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
    pub(super) fn representations(&self) -> Option<&[Json]> {
        self.argument(REPRESENTATIONS).filter(|_| self.name() == ENTITIES).map(items)
    }

    /// The product of the page sizes along each way down, added up.
    pub(super) fn estimate(&self) -> usize {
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
