//! The types and fields that a site's services bring to its schema.

use apollo_compiler::{
    Node,
    ast::{FieldDefinition, InputValueDefinition, Type},
    schema::ExtendedType,
};
use varco_site::{
    model::{Model, RecordType},
    services::{Root, Service},
};

use super::declarations::{Declaration, Kind, Member, declare, member};

pub fn types(model: &Model) -> Vec<Declaration> {
    let mut types = Vec::new();
    for service in &model.services {
        types.extend(service.served_types().map(|(name, ty)| declaration(service, name, ty)));
    }
    types
}

pub fn root_fields(model: &Model, root: Root) -> Vec<Member> {
    let mut members = Vec::new();
    for service in &model.services {
        for definition in service.root_fields(root) {
            let mut field = field(service, definition);
            field.name = service.field_name(&definition.name);
            for argument in &mut field.arguments {
                if service.is_set(root, &definition.name, &argument.name) {
                    argument.ty = argument.ty.trim_end_matches('!').to_owned();
                    argument.default = None;
                }
            }
            members.push(field);
        }
    }
    members
}

pub fn record_fields(model: &Model, of: &RecordType) -> Vec<Member> {
    let members = of.service_fields().filter_map(|(field, asked)| {
        let service = &model[asked.field.service];
        let definition = service.root_field(Root::Query, &asked.field.name)?;
        let description = field.description.clone();
        let description = description.unwrap_or_else(|| describe(service, &definition.description));
        Some(member(&field.name, output_type(service, &definition.ty), description))
    });
    members.collect()
}

fn declaration(service: &Service, name: &str, ty: &ExtendedType) -> Declaration {
    let mut interfaces = None;
    let (kind, members) = match ty {
        ExtendedType::Scalar(_) => (Kind::Scalar, Vec::new()),
        ExtendedType::Enum(choices) => {
            let values = choices.values.values();
            let values = values.map(|it| member(&it.value, "", describe(service, &it.description)));
            (Kind::Enum, values.collect())
        }
        ExtendedType::InputObject(object) => {
            (Kind::Input, object.fields.values().map(|it| input(service, it)).collect())
        }
        ExtendedType::Object(object) => {
            interfaces = Some(&object.implements_interfaces);
            (Kind::Object, object.fields.values().map(|it| field(service, it)).collect())
        }
        ExtendedType::Interface(interface) => {
            interfaces = Some(&interface.implements_interfaces);
            let fields = interface.fields.values().map(|it| field(service, it));
            (Kind::Interface(possible_types(service, ty)), fields.collect())
        }
        ExtendedType::Union(_) => (Kind::Union(possible_types(service, ty)), Vec::new()),
    };
    let implements = interfaces.into_iter().flatten().map(|it| service.type_name(it)).collect();
    let description = describe(service, &ty.description().cloned());
    Declaration { implements, ..declare(kind, name, description, members) }
}

fn possible_types(service: &Service, of: &ExtendedType) -> Vec<String> {
    if let ExtendedType::Union(union) = of {
        return union.members.iter().map(|name| service.type_name(name)).collect();
    }
    let objects = service.served_types().filter(|(_, ty)| ty.is_object());
    let possible = objects.filter(|(_, ty)| service.schema.is_subtype(of.name(), ty.name()));
    possible.map(|(name, _)| name.clone()).collect()
}

fn field(service: &Service, definition: &FieldDefinition) -> Member {
    let FieldDefinition { name, ty, description, arguments, directives } = definition;
    let deprecated = directives.get("deprecated").map(|directive| {
        let reason = directive.specified_argument_by_name("reason").and_then(|it| it.as_str());
        reason.unwrap_or("No longer supported").to_owned()
    });
    Member {
        arguments: arguments.iter().map(|argument| input(service, argument)).collect(),
        deprecated,
        ..member(name, output_type(service, ty), describe(service, description))
    }
}

fn input(service: &Service, definition: &InputValueDefinition) -> Member {
    let InputValueDefinition { name, ty, description, default_value, .. } = definition;
    Member {
        default: default_value.as_ref().map(|value| value.serialize().no_indent().to_string()),
        ..member(name, input_type(service, ty), describe(service, description))
    }
}

fn input_type(service: &Service, ty: &Type) -> String {
    let own = ty.inner_named_type().as_str();
    ty.to_string().replace(own, &service.type_name(own))
}

/// Anything may be withheld, or fail.
fn output_type(service: &Service, ty: &Type) -> String {
    input_type(service, ty).replace('!', "")
}

fn describe(service: &Service, written: &Option<Node<str>>) -> String {
    match written.as_deref().filter(|text| !text.trim().is_empty()) {
        Some(text) => text.to_owned(),
        None => format!("From the service `{}`.", service.name),
    }
}
