//! How each kind of value is asked for and shown.

use varco_site::{
    document::FieldType,
    model::{CONTACT, Field, RecordType},
    services::{Give, Root, Service},
};

use super::{
    CELL_CHARACTERS, is_readable, label, link, naming, shortened, single_fields, title_fields,
};
use crate::screens::prelude::*;

const COLUMNS: usize = 6;
/// Of a many link, in a list.
const MEMBERS_LISTED: usize = 5;
const SERVICE_LEVELS: usize = 3;
pub const ACCESS: &str = "access { write delete hiddenFields readOnlyFields }";

/// A field, or something that records have by themselves.
#[derive(Clone)]
pub struct Attribute<'a> {
    pub name: &'a str,
    pub label: String,
    pub kind: FieldType,
    pub field: Option<&'a Field>,
}

impl<'a> Attribute<'a> {
    pub fn of(field: &'a Field) -> Self {
        Self { name: &field.name, label: label(field), kind: field.kind, field: Some(field) }
    }

    /// Those that the caller can read on some record.
    pub fn all(console: &Console, of: &'a RecordType) -> Vec<Self> {
        let fields = of.existing_fields().chain(of.service_fields().map(|(field, _)| field));
        let fields = fields.filter(|field| is_readable(console, of, field)).map(Self::of);
        let built_in = [
            ("key", "Key", FieldType::Text),
            ("createdAt", "Created", FieldType::DateTime),
            ("createdBy", "Created by", FieldType::Text),
            ("updatedAt", "Updated", FieldType::DateTime),
            ("owner", "Owner", FieldType::Text),
            ("workspace", "Workspace", FieldType::Text),
        ];
        let built_in = built_in.into_iter().filter(|(name, ..)| of.is_own() || *name == "key");
        let built_in = built_in.map(|(name, label, kind)| Self {
            name,
            label: label.to_owned(),
            kind,
            field: None,
        });
        fields.chain(built_in).collect()
    }

    /// Those that a list shows beside the title until its user chooses others.
    pub fn usual(console: &Console, of: &'a RecordType) -> Vec<Self> {
        let is_brief = |field: &&Field| !field.multiline && field.kind != FieldType::Json;
        let fields = of.existing_fields().filter(|field| is_beside_title(of, field));
        let fields = fields.filter(is_brief).filter(|field| is_readable(console, of, field));
        fields.take(COLUMNS + 1).map(Self::of).collect()
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, FieldType::Integer | FieldType::Long | FieldType::Decimal)
    }

    pub fn is_many(&self) -> bool {
        self.field.is_some_and(|field| field.many_link().is_some())
    }

    /// Whether two of its values can be told to be equal.
    pub fn is_comparable(&self) -> bool {
        let is_opaque = matches!(self.kind, FieldType::Json | FieldType::File | FieldType::Service);
        let is_a_user = self.field.is_none() && ["createdBy", "owner"].contains(&self.name);
        !is_opaque && !is_a_user && !self.is_many()
    }

    pub fn selection(&self, console: &Console) -> String {
        match self.field {
            Some(field) => asked_for(console, field, MEMBERS_LISTED),
            None if self.name == "owner" => "owner { user group } ".to_owned(),
            None => format!("{} ", self.name),
        }
    }

    pub fn cell(&self, console: &Console, record: &Value) -> Cell {
        let value = &record[self.name];
        match self.field {
            Some(field) => cell(console, field, record),
            None if self.kind == FieldType::DateTime => Cell::time(value),
            None if self.name == "owner" => (text(&value["user"]) + &text(&value["group"])).into(),
            None => value.into(),
        }
    }
}

fn is_beside_title(of: &RecordType, field: &Field) -> bool {
    if of.id == CONTACT {
        !["firstName", "lastName", "email2", "email3"].contains(&field.name.as_str())
    } else {
        title_fields(of).iter().all(|title| title.id != field.id)
    }
}

/// The first fields beside the title that hold one value each.
pub fn listed(of: &RecordType) -> Vec<&Field> {
    single_fields(of).filter(|field| is_beside_title(of, field)).take(COLUMNS).collect()
}

pub fn selection(console: &Console, of: &RecordType, fields: &[&Field]) -> String {
    let fields = fields.iter().map(|field| asked_for(console, field, MEMBERS_LISTED));
    format!("{} {} {ACCESS}", naming(of), String::from_iter(fields))
}

/// `members` is how many of a many link's.
pub fn asked_for(console: &Console, field: &Field, members: usize) -> String {
    let model = &console.site().model;
    let name = &field.name;
    match (field.link, &field.service) {
        (Some(link), _) if link.many => format!(
            "{name}(first: {members}) {{ nodes {{ {} }} pageInfo {{ hasNextPage }} }} ",
            naming(&model[link.to])
        ),
        (Some(link), _) => format!("{name} {{ {} }} ", naming(&model[link.to])),
        (_, Some(asked)) => {
            let service = &model[asked.field.service];
            let root = service.root_field(Root::Query, &asked.field.name);
            let answer = root.map_or("", |root| root.ty.inner_named_type().as_str());
            format!("{name} {} ", given(service, &asked.give, answer, SERVICE_LEVELS))
        }
        _ if field.kind == FieldType::File => format!("{name} {{ name size url }} "),
        _ => format!("{name} "),
    }
}

/// The selection of all that a service's type gives without arguments. Empty for a scalar.
fn given(service: &Service, give: &Give, type_name: &str, levels: usize) -> String {
    let Some(of) = service.schema.types.get(type_name) else { return String::new() };
    if of.is_scalar() || of.is_enum() {
        return String::new();
    }
    let mut selection = String::new();
    if let Some(object) = service.schema.get_object(type_name).filter(|_| levels > 0) {
        for (name, field) in &object.fields {
            let needs_arguments = field.arguments.iter().any(|argument| argument.is_required());
            if give.has(type_name, name) && !needs_arguments {
                let below = given(service, give, field.ty.inner_named_type(), levels - 1);
                selection.push_str(&format!("{name} {below} "));
            }
        }
    }
    format!("{{ __typename {selection}}}")
}

pub fn is_hidden(record: &Value, field: &str) -> bool {
    items(&record["access"]["hiddenFields"]).contains(&field.into())
}

/// Short enough for a table.
pub fn cell(console: &Console, field: &Field, record: &Value) -> Cell {
    match whole_cell(console, field, record) {
        Cell::Passage(text) => shortened(text, CELL_CHARACTERS).into(),
        other => other,
    }
}

pub fn whole_cell(console: &Console, field: &Field, record: &Value) -> Cell {
    let value = &record[&field.name];
    match (field.link, field.kind) {
        _ if is_hidden(record, &field.name) => Cell::badge("Hidden", Tone::Warning),
        _ if value.is_null() => Cell::Nothing,
        (Some(to), _) if to.many => {
            let target = &console.site().model[to.to];
            let members = items(value).iter().map(|member| link(console, target, member));
            let has_more = value["pageInfo"]["hasNextPage"] == true;
            Cell::many(members.chain(has_more.then(|| Cell::Quiet("and more".to_owned()))))
        }
        (Some(to), _) => link(console, &console.site().model[to.to], value),
        (_, FieldType::File) => Cell::many([
            Cell::link(shortened(text(&value["name"]), CELL_CHARACTERS), text(&value["url"])),
            Cell::Quiet(size(value.get("size").and_then(Value::as_u64).unwrap_or(0))),
        ]),
        _ => plain(field.kind, value),
    }
}

/// A value that is neither a link nor a file.
pub fn plain(kind: FieldType, value: &Value) -> Cell {
    match kind {
        _ if value.is_null() => Cell::Nothing,
        FieldType::DateTime => Cell::time(value),
        FieldType::Choice => Cell::badge(text(value), Tone::Plain),
        FieldType::Json => Cell::Passage(value.to_string()),
        FieldType::Service => Cell::Passage(in_words(value)),
        FieldType::Text => Cell::Passage(text(value)),
        _ => value.into(),
    }
}

fn in_words(answer: &Value) -> String {
    match answer {
        Value::Array(list) => Vec::from_iter(list.iter().map(in_words)).join("\n"),
        Value::Object(fields) => {
            let filled = fields.iter().filter(|(name, it)| *name != "__typename" && !it.is_null());
            let parts = filled.map(|(name, value)| format!("{}: {}", words(name), in_words(value)));
            Vec::from_iter(parts).join(", ")
        }
        other => text(other),
    }
}

fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => count(bytes as usize, "byte"),
        1000..1_000_000 => format!("{} kB", bytes / 1000),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}
