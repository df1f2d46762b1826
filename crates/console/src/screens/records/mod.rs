//! The screens of records, and how a record is named and found on any screen.

pub mod bulk;
mod cells;
pub mod edit;
pub mod history;
pub mod index;
mod inputs;
pub mod list;
mod owners;
mod related;
mod saved;
pub mod tools;
pub mod totals;
mod view;

pub use cells::{cell, listed, selection};
use varco_handle::error::Code;
use varco_site::{
    document::{FieldType, Right},
    model::{ACCOUNT, CONTACT, Column, Field, RecordType},
    names::SchemaNames,
    predicate::Predicate,
};

use super::prelude::*;

const CELL_CHARACTERS: usize = 80;
/// The rest of a longer search counts as one word.
const SEARCH_WORDS: usize = 5;
/// Of an id, for a record that has no other name.
const ID_ENDING: usize = 8;

pub fn is_text(field: &Field) -> bool {
    matches!(field.kind, FieldType::Text | FieldType::Email | FieldType::Sequence)
}

pub fn label(field: &Field) -> String {
    field.label.clone().unwrap_or_else(|| words(&field.name))
}

/// What one record of the type is called.
pub fn noun(of: &RecordType) -> String {
    of.label.clone().unwrap_or_else(|| words(&of.name))
}

/// What a list of them is called.
pub fn heading(of: &RecordType) -> String {
    of.label.clone().unwrap_or_else(|| words(&of.plural))
}

pub fn title_fields(of: &RecordType) -> Vec<&Field> {
    if let Some(field) = of.title.map(|title| &of[title]).filter(|field| field.exists) {
        return vec![field];
    }
    let texts = of.existing_fields().filter(|field| is_text(field));
    texts.take(if of.id == CONTACT { 3 } else { 1 }).collect()
}

/// The selection that [`title`] needs.
pub fn naming(of: &RecordType) -> String {
    title_fields(of).iter().fold("id key".to_owned(), |all, field| format!("{all} {}", field.name))
}

/// The type's `title`; else a contact's name or address, or another record's first text; else its key.
fn whole_title(of: &RecordType, record: &Value) -> String {
    let fields = title_fields(of);
    let joined = |of_addresses: bool| {
        let parts = fields.iter().filter(|field| (field.kind == FieldType::Email) == of_addresses);
        Vec::from_iter(parts.map(|field| text(&record[&field.name]))).join(" ").trim().to_owned()
    };
    let names = [joined(false), joined(true), text(&record["key"])];
    names.into_iter().find(|name| !name.is_empty()).unwrap_or_else(|| {
        let id = text(&record["id"]);
        let ending = id.get(id.len().saturating_sub(ID_ENDING)..).unwrap_or(&id);
        format!("{} {ending}", noun(of))
    })
}

pub fn title(of: &RecordType, record: &Value) -> String {
    shortened(whole_title(of, record), CELL_CHARACTERS)
}

pub fn shortened(text: String, most: usize) -> String {
    if text.chars().count() > most { format!("{text:.most$}…") } else { text }
}

pub fn url(console: &Console, of: &RecordType, record: &Value) -> String {
    console.link("/record", &[("type", &of.name), ("id", &text(&record["id"]))])
}

pub fn list_url(console: &Console, of: &RecordType) -> String {
    console.link("/records", &[("type", &of.name)])
}

pub fn link(console: &Console, of: &RecordType, record: &Value) -> Cell {
    (!record.is_null()).then(|| Cell::link(title(of, record), url(console, of, record))).into()
}

/// The fields that hold one value each, which a many link does not.
fn single_fields(of: &RecordType) -> impl Iterator<Item = &Field> {
    of.existing_fields().filter(|field| field.many_link().is_none())
}

pub async fn matching(
    console: &Console,
    of: &RecordType,
    nodes: &str,
    filter: Value,
    most: usize,
) -> Result<Value> {
    let input = SchemaNames::of(of).filter;
    let field = format!("{}(where: {input}, first: Int) {{ nodes {{ {nodes} }} }}", of.plural);
    console.ask(&field, json!({ "where": filter, "first": most.max(1) })).await
}

pub async fn by_ids(console: &Console, of: &RecordType, nodes: &str, ids: Value) -> Result<Value> {
    let most = items(&ids).len();
    matching(console, of, nodes, json!({ "id": { "in": ids } }), most).await
}

/// `selection` of the record that the parameter `id` names.
async fn one(console: &Console, of: &RecordType, selection: &str) -> Result<Value> {
    let field = format!("{}(id: ID) {{ {selection} }}", of.singular);
    let record = console.ask(&field, json!({ "id": console.query.get("id") })).await?;
    if record.is_null() { Err(missing("record")) } else { Ok(record) }
}

/// The arguments of a list, declared and given, that keep what passes `filter` and has each word of
/// `typed` in one of `fields`. The index of words serves if it holds those fields.
pub fn searched(
    of: &RecordType,
    fields: &[&Field],
    typed: &str,
    filter: Option<Value>,
) -> (String, Value) {
    let declared = ["where: ", &SchemaNames::of(of).filter].concat();
    if typed.is_empty() {
        return (declared, json!({ "where": filter }));
    }
    if !fields.is_empty() && fields.iter().all(|field| field.search) {
        return (declared + ", search: String", json!({ "where": filter, "search": typed }));
    }
    let anywhere = |word: &str| {
        let names = fields.iter().filter(|field| is_text(field)).map(|field| field.name.as_str());
        let each = names.chain(["key"]).map(|name| json!({ name: { "contains": word } }));
        json!({ "or": Vec::from_iter(each) })
    };
    let words = typed.splitn(SEARCH_WORDS, ' ').map(str::trim).filter(|word| !word.is_empty());
    (declared, json!({ "where": { "and": Vec::from_iter(words.map(anywhere).chain(filter)) } }))
}

/// On some record. Each read and write is still judged by itself.
pub fn may(console: &Console, of: &RecordType, right: Right) -> bool {
    console.policy().allows(of.id, right) != Predicate::Never
}

/// On some record.
pub fn is_readable(console: &Console, of: &RecordType, field: &Field) -> bool {
    let rows = console.policy().read_access(of.id).rows_with(Column::Field(field.id));
    let target = field.link.map(|link| &console.site().model[link.to]);
    rows != Predicate::Never && target.is_none_or(|target| may(console, target, Right::Read))
}

pub fn reaches(console: &Console, of: &RecordType) -> bool {
    may(console, of, Right::Read) || may(console, of, Right::Create)
}

pub fn reaches_named(console: &Console, type_name: &str) -> bool {
    console.site().model.find_enabled(type_name).is_ok_and(|of| reaches(console, of))
}

pub fn reaches_contacts(console: &Console) -> bool {
    reaches(console, &console.site().model[CONTACT])
}

pub fn reaches_accounts(console: &Console) -> bool {
    reaches(console, &console.site().model[ACCOUNT])
}

/// Staff have each type in their menu instead.
pub fn needs_index(console: &Console) -> bool {
    let mut types = console.site().model.enabled();
    console.policy().manages_anything() && types.any(|of| reaches(console, of))
}

/// Refuses a screen that could do nothing for the caller.
async fn require(console: &Console, of: &RecordType, rights: &[Right]) -> Result<()> {
    if rights.iter().any(|right| may(console, of, *right)) {
        return Ok(());
    }
    let error = console.refusal(format!("no permission lets you do that with {}", of.name));
    console.audited("console.open", console.screen.path, Err(error)).await
}

/// For a part of a page that may fail alone: by what was typed, or as a source or a service is down.
fn or_alert<T>(outcome: Result<T>) -> Result<Result<T, Block>> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(error) if error.code == Code::Internal => Err(error),
        Err(error) => Ok(Err(Block::Alert(sentence(&error.message)))),
    }
}
