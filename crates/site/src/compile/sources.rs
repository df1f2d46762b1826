//! Compiles the keys that put a type's rows into a source, and refuses those that mean nothing there.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use crate::{
    Document, Path, Problems,
    document::{ColumnNames, FieldSpec, FieldType, TypeSpec},
    model::{ACCOUNT, CONTACT, Model, RecordType},
    names,
    source::{Reference, SourceTable},
};

const TYPE_KEYS: [&str; 4] = ["table", "id", "writable", "timeZone"];

/// Keys of a type that a source cannot have, with the reason.
const OWN_TYPE_KEYS: [(&str, &str); 4] = [
    ("sharing", NO_OWNER),
    ("follows", NO_OWNER),
    ("defaultOwner", NO_OWNER),
    ("unique", CONSTRAINTS),
];

/// The same for a field.
const OWN_FIELD_KEYS: [(&str, &str); 5] = [
    ("unique", CONSTRAINTS),
    ("onDelete", CONSTRAINTS),
    ("index", NO_INDEX),
    ("search", NO_INDEX),
    ("many", "Varco stores nothing in a source; make a type of its join table"),
];

pub const NO_OWNER: &str = "the rows of a source have no owner, so they cannot be shared";
const CONSTRAINTS: &str = "in a source, its own constraints decide that";
const NO_INDEX: &str = "that needs an index, and Varco never changes a source's schema";
const NO_CHANGES: &str = "Varco does not learn of changes to the rows of a source";

pub fn table(name: &str, spec: &TypeSpec, problems: &mut Problems) -> Option<SourceTable> {
    let path = Path::of(&["types", name]);
    let source = spec.source.clone()?;
    problems.check(path.at("source"), names::slug(&source));
    let time_zone = spec.time_zone.as_ref().and_then(|zone| {
        let unknown = |_| format!("`{zone:.60}` is not a time zone like `Europe/Rome`");
        problems.check(path.at("timeZone"), zone.parse().map_err(unknown))
    });
    Some(SourceTable {
        source,
        table: spec.table.clone().unwrap_or_else(|| name.to_owned()),
        id: columns(spec.id.as_ref(), &path.at("id"), problems),
        writable: spec.writable,
        time_zone: time_zone.unwrap_or(chrono_tz::UTC),
    })
}

pub fn columns(given: Option<&ColumnNames>, path: &Path, problems: &mut Problems) -> Vec<String> {
    let names = given.map_or(&[][..], ColumnNames::as_slice);
    if given.is_some() && names.is_empty() {
        problems.add(path.clone(), "name at least one column");
    }
    names.to_vec()
}

/// `from` holds the field, and `to` is its target.
pub fn reference(spec: &FieldSpec, from: &TypeSpec, to: Option<&TypeSpec>) -> Reference {
    match to {
        Some(to) if to.source.is_some() => Reference::SourceId,
        Some(_) if from.source.is_some() && spec.by.is_some() => Reference::OwnKey,
        Some(_) if from.source.is_some() => Reference::OwnId,
        _ => Reference::Own,
    }
}

pub fn check(
    document: &Document,
    specs: &IndexMap<String, TypeSpec>,
    model: &Model,
    problems: &mut Problems,
) {
    for (of, spec) in model.types.iter().zip(specs.values()) {
        let path = Path::of(&["types", &of.name]);
        check_type(of, spec, &path, problems);
        for (field, spec) in of.fields.iter().zip(spec.fields.values()) {
            let path = path.at("fields").at(&field.name);
            let target = field.link.map(|link| &model[link.to]);
            if of.is_own() {
                check_own_field(spec, target, &path, problems);
            } else {
                check_source_field(spec, target, &path, problems);
            }
            if spec.by.is_some() && document.version < 2 {
                let message = "a key that a link holds decides access, so this needs `version: 2`, \
                               in which only some permissions can write keys";
                problems.add(path.at("by"), message);
            }
        }
    }
    check_listeners(document, model, problems);
}

/// The keys as the file has them, without those at their default.
fn written(spec: &impl serde::Serialize) -> Json {
    json!(spec)
}

fn check_type(of: &RecordType, spec: &TypeSpec, path: &Path, problems: &mut Problems) {
    let keys = written(&TypeSpec { fields: IndexMap::new(), ..spec.clone() });
    if of.is_own() {
        for key in TYPE_KEYS.into_iter().filter(|key| keys.get(key).is_some()) {
            problems.add(path.at(key), format!("only a type with a `source` has `{key}`"));
        }
        return;
    }
    if [CONTACT, ACCOUNT].contains(&of.id) {
        let message = "users need this type in Varco's own tables; link to it with `by: key`";
        problems.add(path.at("source"), message);
    }
    refuse(&keys, &OWN_TYPE_KEYS, path, problems);
}

fn refuse(keys: &Json, refused: &[(&str, &str)], path: &Path, problems: &mut Problems) {
    for (key, reason) in refused.iter().filter(|(key, _)| keys.get(key).is_some()) {
        problems.add(path.at(key), *reason);
    }
}

fn check_own_field(
    spec: &FieldSpec,
    target: Option<&RecordType>,
    path: &Path,
    problems: &mut Problems,
) {
    for (key, is_given) in [("column", spec.column.is_some()), ("by", spec.by.is_some())] {
        if is_given {
            problems.add(path.at(key), format!("only a type with a `source` has `{key}`"));
        }
    }
    if target.is_some_and(|target| !target.is_own()) {
        let refused = [
            ("onDelete", "a link to a source reads null once its row is gone, whoever deletes it"),
            ("many", "a link to a source leads to one row; make a type that holds each pair"),
        ];
        refuse(&written(spec), &refused, path, problems);
    }
}

fn check_source_field(
    spec: &FieldSpec,
    target: Option<&RecordType>,
    path: &Path,
    problems: &mut Problems,
) {
    let keys = written(spec);
    refuse(&keys, &OWN_FIELD_KEYS, path, problems);
    if matches!(keys["type"].as_str(), Some("file" | "sequence")) {
        let message = format!("Varco stores nothing in a source, so it has no {}", spec.kind);
        problems.add(path.at("type"), message);
    }
    let leads_to_source = target.is_some_and(|target| !target.is_own());
    if spec.by.is_some() && (spec.kind != FieldType::Link || leads_to_source) {
        problems.add(path.at("by"), "only a link to one of Varco's own types has `by`");
    }
    let has_several = spec.column.as_ref().is_some_and(|names| names.as_slice().len() > 1);
    if has_several && !leads_to_source {
        problems.add(path.at("column"), "only a link to a source's type has several columns");
    }
}

fn check_listeners(document: &Document, model: &Model, problems: &mut Problems) {
    let is_in_source = |name: &str| model.source_types().any(|of| of.name == name);
    for (name, webhook) in &document.webhooks {
        if webhook.changes.iter().any(|name| is_in_source(name)) {
            problems.add(Path::of(&["webhooks", name, "changes"]), NO_CHANGES);
        }
    }
    for (name, workflow) in &document.workflows {
        if written(workflow)["when"]["type"].as_str().is_some_and(is_in_source) {
            problems.add(Path::of(&["workflows", name, "when"]), NO_CHANGES);
        }
    }
}
