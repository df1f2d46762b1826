//! GraphQL services, and who may ask them what, with every name resolved.

mod arguments;
pub mod introspection;

use std::collections::{BTreeSet, HashMap, HashSet};

use apollo_compiler::{
    Name, Schema,
    ast::{FieldDefinition, OperationType},
    parser::Parser,
    schema::{ExtendedType, ObjectType},
    validation::{DiagnosticList, Valid},
};
use indexmap::IndexMap;
use serde_json::Value as Json;

use crate::{
    model::{Column, Field, RecordType},
    names,
};

pub use arguments::{CallerNames, fit};

const MAX_SCHEMA_BYTES: usize = 500_000;
const MAX_SCHEMA_NESTING: usize = 32;
const MOST_COMPLAINTS: usize = 5;

#[derive(Debug, PartialEq)]
pub struct Service {
    pub name: String,
    pub url: String,
    pub schema: Valid<Schema>,
    /// The types that Varco serves, by their names in its schema.
    served: IndexMap<String, Name>,
    /// By root field, the arguments that some call sets.
    pub(crate) set_arguments: HashMap<(Root, String), HashSet<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Query,
    Mutation,
}

/// A position in [`Model::services`](crate::model::Model::services).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ServiceId(pub usize);

/// A root field, under the service's own name for it.
#[derive(Clone, Debug, PartialEq)]
pub struct RootField {
    pub service: ServiceId,
    pub root: Root,
    pub name: String,
}

/// One of a role's `calls`.
#[derive(Debug)]
pub struct Call {
    pub field: RootField,
    /// As they are written, so `myAccount.key` is still a text.
    pub set: IndexMap<String, Json>,
    pub give: Give,
}

/// A field of a record that a service answers.
#[derive(Debug, PartialEq)]
pub struct ServiceField {
    pub field: RootField,
    /// The cell that fills each argument.
    pub arguments: IndexMap<String, Column>,
    pub give: Give,
}

/// The fields that may be asked for, each as `Type.field`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Give(pub BTreeSet<String>);

impl Give {
    pub fn has(&self, type_name: &str, field: &str) -> bool {
        self.0.contains(&format!("{type_name}.{field}"))
    }
}

impl RecordType {
    /// What a field asks of its service, in a form that compares across sites.
    pub fn question<'a>(
        &'a self,
        field: &'a Field,
    ) -> Option<(&'a RootField, IndexMap<&'a str, &'a str>, &'a Give)> {
        let ServiceField { field, arguments, give } = field.service.as_ref()?;
        let cells = arguments.iter().map(|(name, column)| (name.as_str(), self.name_of(*column)));
        Some((field, cells.collect(), give))
    }

    pub fn is_sent_to_a_service(&self, column: Column) -> bool {
        let mut asked = self.fields.iter().filter_map(|field| field.service.as_ref());
        asked.any(|asked| asked.arguments.values().any(|sent| *sent == column))
    }
}

impl Root {
    pub const ALL: [Self; 2] = [Self::Query, Self::Mutation];

    pub fn name(self) -> &'static str {
        match self {
            Self::Query => "Query",
            Self::Mutation => "Mutation",
        }
    }
}

impl Service {
    pub fn new(name: &str, url: &str, sdl: &str) -> Result<Self, String> {
        let mut service = Self {
            name: name.to_owned(),
            url: url.to_owned(),
            schema: parse(sdl)?,
            served: IndexMap::new(),
            set_arguments: HashMap::new(),
        };
        for (own, _) in service.schema.types.iter().filter(|(_, ty)| !ty.is_built_in()) {
            if service.is_root_type(own) && !service.leads_to(own) {
                continue;
            }
            if let Some(twin) = service.served.insert(service.type_name(own), own.clone()) {
                return Err(format!("the types `{twin}` and `{own}` would get the same name"));
            }
        }
        Ok(service)
    }

    /// What Varco's schema calls a type of the service.
    pub fn type_name(&self, own: &str) -> String {
        if self.schema.types.get(own).is_some_and(ExtendedType::is_built_in) {
            own.to_owned()
        } else {
            names::pascal_case(&self.name) + &names::pascal_case(own)
        }
    }

    /// What Varco's schema calls a root field of the service.
    pub fn field_name(&self, own: &str) -> String {
        format!("{}{}", self.name, names::pascal_case(own))
    }

    /// Each with its name in Varco's schema.
    pub fn served_types(&self) -> impl Iterator<Item = (&String, &ExtendedType)> {
        self.served.iter().filter_map(|(name, own)| Some((name, self.schema.types.get(own)?)))
    }

    pub fn object_served_as(&self, name: &str) -> Option<&ObjectType> {
        Some(self.schema.get_object(self.served.get(name)?)?)
    }

    pub fn root_fields(&self, root: Root) -> impl Iterator<Item = &FieldDefinition> {
        self.root_type(root).into_iter().flat_map(|root| root.fields.values()).map(|it| &***it)
    }

    pub fn root_field(&self, root: Root, name: &str) -> Option<&FieldDefinition> {
        Some(self.root_type(root)?.fields.get(name)?)
    }

    /// Whether some call sets the argument, so that a caller may leave it out.
    pub fn is_set(&self, root: Root, field: &str, argument: &str) -> bool {
        self.set_arguments.get(&(root, field.to_owned())).is_some_and(|set| set.contains(argument))
    }

    /// The types and root fields that it brings to Varco's schema.
    pub fn schema_names(&self) -> impl Iterator<Item = String> {
        let fields = Root::ALL.into_iter().flat_map(|root| self.root_fields(root));
        self.served.keys().cloned().chain(fields.map(|field| self.field_name(&field.name)))
    }

    /// The same, and each field of an object type as `Type.field`.
    pub(crate) fn offered(&self) -> impl Iterator<Item = String> {
        let objects = self.served_types().filter_map(|(name, ty)| Some((name, ty.as_object()?)));
        let fields = objects.flat_map(|(name, object)| {
            object.fields.keys().map(move |field| format!("{name}.{field}"))
        });
        self.schema_names().chain(fields)
    }

    pub(crate) fn is_root_type(&self, name: &str) -> bool {
        self.schema.schema_definition.iter_root_operations().any(|(_, root)| root.name == name)
    }

    fn root_type(&self, root: Root) -> Option<&ObjectType> {
        let operation = match root {
            Root::Query => OperationType::Query,
            Root::Mutation => OperationType::Mutation,
        };
        Some(self.schema.get_object(self.schema.root_operation(operation)?)?)
    }

    /// Whether some field or union names the type.
    fn leads_to(&self, name: &Name) -> bool {
        self.schema.types.values().any(|ty| {
            let fields = match ty {
                ExtendedType::Object(object) => &object.fields,
                ExtendedType::Interface(interface) => &interface.fields,
                ExtendedType::Union(union) => return union.members.contains(name),
                _ => return false,
            };
            fields.values().any(|field| field.ty.inner_named_type() == name)
        })
    }
}

fn parse(sdl: &str) -> Result<Valid<Schema>, String> {
    if sdl.len() > MAX_SCHEMA_BYTES {
        return Err(format!(
            "a service's schema has at most {MAX_SCHEMA_BYTES} bytes; leave out what no call uses"
        ));
    }
    let parsed = Parser::new().recursion_limit(MAX_SCHEMA_NESTING).parse_schema(sdl, "schema");
    let schema = parsed.map_err(|invalid| complaints(&invalid.errors))?;
    schema.validate().map_err(|invalid| complaints(&invalid.errors))
}

fn complaints(diagnostics: &DiagnosticList) -> String {
    let each = diagnostics.iter().take(MOST_COMPLAINTS).map(|diagnostic| {
        let error = diagnostic.to_json();
        match error.locations.first() {
            Some(at) => format!("{} (in line {} of the schema)", error.message, at.line),
            None => error.message,
        }
    });
    format!("this is not a valid GraphQL schema: {}", Vec::from_iter(each).join("; "))
}
