//! Compiles the `services` section, the fields of records that services answer, and the `calls` of roles.

use std::collections::HashSet;

use apollo_compiler::ast::{FieldDefinition, InputValueDefinition};
use indexmap::IndexMap;
use serde_json::Value as Json;

use crate::{
    Document, Path, Problems,
    document::{CallSpec, FieldSpec, FieldType},
    model::{Column, Model, RecordType},
    names,
    services::{self, Call, CallerNames, Give, Root, RootField, Service, ServiceField, ServiceId},
    unknown_name, unknown_word, urls,
};

/// Adds the services to a model that has its record types, whose names win.
pub fn add_to(model: &mut Model, document: &Document, problems: &mut Problems) {
    let mut taken: HashSet<_> = model.types.iter().flat_map(RecordType::own_names).collect();
    for (name, spec) in &document.services {
        let path = Path::of(&["services", name]);
        problems.check(path.at("url"), urls::web(&spec.url));
        if problems.check(path.clone(), names::field_name(name)).is_none() {
            continue;
        }
        let service = Service::new(name, &spec.url, &spec.schema);
        let Some(mut service) = problems.check(path.at("schema"), service) else { continue };
        problems.check(path, take_names(&service, &mut taken));
        note_set_arguments(&mut service, document);
        model.own_names.extend(service.schema_names());
        model.services.push(service);
    }

    for (index, (type_name, spec)) in document.all_types().iter().enumerate() {
        for (place, (name, field)) in spec.fields.iter().enumerate() {
            let path = Path::of(&["types", type_name, "fields", name]);
            check_keys(field, &path, problems);
            let mut compiler = Compiler { document, model, problems };
            let compiled = compiler.record_field(&model.types[index], field, &path);
            model.types[index].fields[place].service = compiled;
        }
    }
}

pub fn calls(
    document: &Document,
    model: &Model,
    specs: &[CallSpec],
    path: &Path,
    problems: &mut Problems,
) -> Vec<Call> {
    let mut compiler = Compiler { document, model, problems };
    let each = specs.iter().enumerate();
    each.filter_map(|(index, spec)| compiler.call(spec, &path.at(index))).collect()
}

fn take_names(service: &Service, taken: &mut HashSet<String>) -> Result<(), String> {
    for root in Root::ALL {
        let mut names = HashSet::new();
        let mut fields = service.root_fields(root).map(|field| service.field_name(&field.name));
        if let Some(twice) = fields.find(|name| !names.insert(name.clone())) {
            return Err(format!("two of its root fields would be called `{twice}`"));
        }
    }
    let names = Vec::from_iter(service.schema_names());
    if let Some(name) = names.iter().find(|it| taken.contains(*it) || names::is_built_in(it)) {
        return Err(format!(
            "this needs the GraphQL name `{name}`, which is taken; give the service another name"
        ));
    }
    taken.extend(names);
    Ok(())
}

fn note_set_arguments(service: &mut Service, document: &Document) {
    let calls = document.roles.values().flat_map(|role| &role.calls);
    for call in calls.filter(|call| call.service == service.name) {
        if let Ok((root, field)) = split_root(&call.field) {
            let set = service.set_arguments.entry((root, field.to_owned())).or_default();
            set.extend(call.set.keys().cloned());
        }
    }
}

fn split_root(field: &str) -> Result<(Root, &str), String> {
    match field.split_once('.') {
        Some(("Query", name)) => Ok((Root::Query, name)),
        Some(("Mutation", name)) => Ok((Root::Mutation, name)),
        _ => Err("expected a root field like `Query.shipments` or `Mutation.cancel`".to_owned()),
    }
}

fn check_keys(spec: &FieldSpec, path: &Path, problems: &mut Problems) {
    let own = [
        ("service", spec.service.is_some()),
        ("field", spec.field.is_some()),
        ("arguments", !spec.arguments.is_empty()),
        ("give", !spec.give.is_empty()),
    ];
    if spec.kind != FieldType::Service {
        for (key, _) in own.into_iter().filter(|(_, is_given)| *is_given) {
            problems.add(path.at(key), format!("only a field of the type `service` has `{key}`"));
        }
        return;
    }
    for (key, _) in own.into_iter().take(2).filter(|(_, is_given)| !is_given) {
        problems.add(path.at(key), format!("a field of the type `service` needs `{key}`"));
    }
    let of_cells = [
        ("required", spec.required),
        ("unique", spec.unique),
        ("index", spec.index),
        ("column", spec.column.is_some()),
    ];
    for (key, _) in of_cells.into_iter().filter(|(_, is_given)| *is_given) {
        problems
            .add(path.at(key), format!("a service's answer is not stored, so it has no `{key}`"));
    }
}

struct Compiler<'a, 'p> {
    document: &'a Document,
    model: &'a Model,
    problems: &'p mut Problems,
}

impl<'a> Compiler<'a, '_> {
    fn call(&mut self, spec: &CallSpec, path: &Path) -> Option<Call> {
        let root = self.problems.check(path.at("field"), split_root(&spec.field))?;
        let (field, definition) = self.root_field(&spec.service, root, path)?;
        let service = &self.model[field.service];
        for (name, value) in &spec.set {
            let argument = argument(definition, name);
            let checked = argument.and_then(|argument| check_set(service, argument, value));
            self.problems.check(path.at("set").at(name), checked);
        }
        Some(Call { field, set: spec.set.clone(), give: self.give(service, &spec.give, path) })
    }

    fn record_field(
        &mut self,
        of: &RecordType,
        spec: &FieldSpec,
        path: &Path,
    ) -> Option<ServiceField> {
        let name = spec.field.as_deref().filter(|_| spec.kind == FieldType::Service)?;
        let root = (Root::Query, name.strip_prefix("Query.").unwrap_or(name));
        let (field, definition) = self.root_field(spec.service.as_ref()?, root, path)?;
        let service = &self.model[field.service];

        let mut arguments = IndexMap::new();
        for (name, cell) in &spec.arguments {
            let column = argument(definition, name).and_then(|it| filler(service, it, of, cell));
            let column = self.problems.check(path.at("arguments").at(name), column);
            arguments.extend(column.map(|column| (name.clone(), column)));
        }
        for required in definition.arguments.iter().filter(|argument| argument.is_required()) {
            if !spec.arguments.contains_key(required.name.as_str()) {
                let message = format!("name the field that fills the argument `{}`", required.name);
                self.problems.add(path.at("arguments"), message);
            }
        }
        Some(ServiceField { field, arguments, give: self.give(service, &spec.give, path) })
    }

    fn root_field(
        &mut self,
        service: &str,
        (root, name): (Root, &str),
        path: &Path,
    ) -> Option<(RootField, &'a FieldDefinition)> {
        let declared = &self.document.services;
        if !declared.contains_key(service) {
            self.problems
                .add(path.at("service"), unknown_name("service", service, declared.keys()));
        }
        // A service that is declared and missing here has a problem of its own.
        let id = ServiceId(self.model.services.iter().position(|known| known.name == service)?);
        let service = &self.model[id];
        let definition = service.root_field(root, name).ok_or_else(|| {
            let known = service.root_fields(root).map(|field| field.name.as_str());
            unknown_name(&format!("field of {}", root.name()), name, Vec::from_iter(known))
        });
        let definition = self.problems.check(path.at("field"), definition)?;
        Some((RootField { service: id, root, name: name.to_owned() }, definition))
    }

    fn give(&mut self, service: &Service, entries: &[String], path: &Path) -> Give {
        let mut give = Give::default();
        for (index, entry) in entries.iter().enumerate() {
            let fields = self.problems.check(path.at("give").at(index), given(service, entry));
            give.0.extend(fields.into_iter().flatten());
        }
        give
    }
}

fn argument<'a>(
    field: &'a FieldDefinition,
    name: &str,
) -> Result<&'a InputValueDefinition, String> {
    let known = || Vec::from_iter(field.arguments.iter().map(|argument| argument.name.as_str()));
    let found = field.argument_by_name(name).map(|argument| &**argument);
    found.ok_or_else(|| unknown_name("argument", name, known()))
}

fn check_set(service: &Service, argument: &InputValueDefinition, set: &Json) -> Result<(), String> {
    check_words(set)?;
    let sample = CallerNames::sample().put_into(set);
    match sample.and_then(|value| services::fit(&service.schema, &argument.ty, &value)) {
        Some(_) => Ok(()),
        None => Err(format!("this does not fit the argument's type, `{}`", argument.ty)),
    }
}

/// A misspelt word would be sent as it is, the same for every caller.
fn check_words(json: &Json) -> Result<(), String> {
    let looks_like_one = |text: &str| {
        text.strip_prefix("my").is_some_and(|rest| rest.starts_with(char::is_uppercase))
    };
    match json {
        Json::Array(items) => items.iter().try_for_each(check_words),
        Json::Object(entries) => entries.values().try_for_each(check_words),
        Json::String(text) if looks_like_one(text) && !CallerNames::WORDS.contains(&&**text) => {
            Err(unknown_word("value", text, CallerNames::WORDS))
        }
        _ => Ok(()),
    }
}

/// The cell called `name`, which is to fill `argument`.
fn filler(
    service: &Service,
    argument: &InputValueDefinition,
    of: &RecordType,
    name: &str,
) -> Result<Column, String> {
    if service.schema.get_input_object(argument.ty.inner_named_type()).is_some() {
        return Err(format!("one field cannot fill an argument of the type `{}`", argument.ty));
    }
    let link = of.field(name).filter(|field| field.single_link().is_some());
    match of.comparable(name).or(link.map(|field| Column::Field(field.id))) {
        // The cell of a file says where it is stored.
        Some(column) if of.kind(column) != FieldType::File => Ok(column),
        _ if of.field(name).is_some() => Err(format!("`{name}` cannot fill an argument")),
        _ => {
            let known = Vec::from_iter(["id", "key"].into_iter().chain(of.field_names()));
            Err(unknown_name("field", name, known))
        }
    }
}

/// The fields that one entry of a `give` names.
fn given(service: &Service, entry: &str) -> Result<Vec<String>, String> {
    let (type_name, name) =
        entry.split_once('.').ok_or("expected a field like `Shipment.status`, or `Shipment.*`")?;
    if service.is_root_type(type_name) {
        return Err("a root field cannot be given, as that would pass by the `calls`".to_owned());
    }
    let Some(object) = service.schema.get_object(type_name).filter(|it| !it.is_built_in()) else {
        if service.schema.types.contains_key(type_name) {
            return Err(format!("`{type_name}` is no object type; name each object type instead"));
        }
        let known = service.served_types().map(|(_, ty)| ty.name().as_str());
        return Err(unknown_name("type", type_name, Vec::from_iter(known)));
    };
    let known = Vec::from_iter(object.fields.keys().map(|field| field.as_str()));
    if name != "*" && !known.contains(&name) {
        return Err(unknown_name(&format!("field of {type_name}"), name, known));
    }
    let named = known.into_iter().filter(|field| name == "*" || *field == name);
    Ok(named.map(|field| format!("{type_name}.{field}")).collect())
}
