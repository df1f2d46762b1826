//! The part of the served schema that a router composes: the records, and nothing of management.

use std::collections::HashSet;

use apollo_compiler::{
    Name, Node, Schema,
    ast::{Argument, Directive, Value},
    name,
    schema::ExtendedType,
};
use varco_site::model::Model;

use crate::records::declarations;

const HEAD: &str = r#"schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key", "@shareable"]) {
  query: Query
  mutation: Mutation
}
"#;

pub fn sdl(served: &Schema, model: &Model) -> String {
    let mut schema = served.clone();
    let roots =
        [("Query", declarations::queries(model)), ("Mutation", declarations::mutations(model))];
    for (root, members) in roots {
        let kept: HashSet<_> = members.iter().map(|member| member.name.as_str()).collect();
        if let Some(ExtendedType::Object(root)) = schema.types.get_mut(root) {
            root.make_mut().fields.retain(|name, _| kept.contains(name.as_str()));
        }
    }
    for of in model.enabled() {
        mark(&mut schema, &of.name, key("id"));
        mark(&mut schema, &of.name, key("key"));
    }
    // Most subgraphs that page have one too.
    mark(&mut schema, "PageInfo", Directive::new(name!("shareable")));

    let reached = reached(&schema);
    let types = schema.types.values().filter(|ty| reached.contains(ty.name()) && !ty.is_built_in());
    types.fold(HEAD.to_owned(), |sdl, ty| sdl + "\n" + &ty.to_string())
}

fn key(field: &str) -> Directive {
    let fields = Argument { name: name!("fields"), value: Node::new(Value::from(field)) };
    Directive { name: name!("key"), arguments: vec![Node::new(fields)] }
}

fn mark(schema: &mut Schema, type_name: &str, directive: Directive) {
    if let Some(ExtendedType::Object(object)) = schema.types.get_mut(type_name) {
        object.make_mut().directives.push(directive);
    }
}

/// The roots, and every type that they lead to.
fn reached(schema: &Schema) -> HashSet<Name> {
    let implementers = schema.implementers_map();
    let mut reached = HashSet::new();
    let mut pending = vec![name!("Query"), name!("Mutation")];
    while let Some(name) = pending.pop() {
        if !reached.insert(name.clone()) {
            continue;
        }
        pending.extend(implementers.get(&name).into_iter().flat_map(|it| it.iter()).cloned());
        let (fields, interfaces) = match schema.types.get(&name) {
            Some(ExtendedType::Object(it)) => (&it.fields, &it.implements_interfaces),
            Some(ExtendedType::Interface(it)) => (&it.fields, &it.implements_interfaces),
            Some(ExtendedType::Union(union)) => {
                pending.extend(union.members.iter().map(|member| member.name.clone()));
                continue;
            }
            Some(ExtendedType::InputObject(input)) => {
                pending.extend(input.fields.values().map(|it| it.ty.inner_named_type().clone()));
                continue;
            }
            _ => continue,
        };
        pending.extend(interfaces.iter().map(|interface| interface.name.clone()));
        for field in fields.values() {
            pending.push(field.ty.inner_named_type().clone());
            pending.extend(field.arguments.iter().map(|it| it.ty.inner_named_type().clone()));
        }
    }
    reached
}
