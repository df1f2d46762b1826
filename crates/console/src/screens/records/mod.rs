//! Browsing records, and how one is named and picked on any screen.

pub mod edit;
pub mod tools;

use varco_site::{
    document::{FieldType, Right},
    model::{ACCOUNT, CONTACT, Field, RecordType},
    names::SchemaNames,
    predicate::Predicate,
};

use super::prelude::*;

const COLUMNS: usize = 6;
const CELL_CHARACTERS: usize = 80;
/// The rest of a longer search counts as one word.
const SEARCH_WORDS: usize = 5;
/// With more than these, a record is typed instead of picked.
const PICKED_FROM: usize = 200;

fn is_text(field: &&Field) -> bool {
    matches!(field.kind, FieldType::Text | FieldType::Email)
}

fn title_fields(of: &RecordType) -> Vec<&Field> {
    let texts = of.existing_fields().filter(is_text);
    texts.take(if of.id == CONTACT { 3 } else { 1 }).collect()
}

/// The selection that [`title`] needs.
pub fn naming(of: &RecordType) -> String {
    title_fields(of).iter().fold("id key".to_owned(), |all, field| format!("{all} {}", field.name))
}

/// A contact's name or address; another record's first text. Failing that, its key or id.
pub fn title(of: &RecordType, record: &Value) -> String {
    let fields = title_fields(of);
    let joined = |kind| {
        let parts = fields.iter().filter(|field| field.kind == kind);
        Vec::from_iter(parts.filter_map(|field| record[&field.name].as_str())).join(" ")
    };
    let names = [
        joined(FieldType::Text),
        joined(FieldType::Email),
        text(&record["key"]),
        text(&record["id"]),
    ];
    shortened(names.into_iter().find(|name| !name.trim().is_empty()).unwrap_or_default())
}

fn shortened(text: String) -> String {
    if text.chars().count() > CELL_CHARACTERS {
        format!("{text:.CELL_CHARACTERS$}…")
    } else {
        text
    }
}

fn url(console: &Console, of: &RecordType, record: &Value) -> String {
    console.link("/record", &[("type", &of.name), ("id", &text(&record["id"]))])
}

pub fn link(console: &Console, of: &RecordType, record: &Value) -> Cell {
    (!record.is_null()).then(|| Cell::link(title(of, record), url(console, of, record))).into()
}

/// The fields that fit into one cell or input, which a many link does not.
fn single_fields(of: &RecordType) -> impl Iterator<Item = &Field> {
    of.existing_fields().filter(|field| field.many_link().is_none())
}

/// The fields that a list shows beside the title.
pub fn listed(of: &RecordType) -> Vec<&Field> {
    let in_title = Vec::from_iter(title_fields(of).iter().map(|field| field.id));
    let is_shown = |field: &&Field| {
        if of.id == CONTACT {
            !["firstName", "lastName", "email2", "email3"].contains(&field.name.as_str())
        } else {
            !in_title.contains(&field.id)
        }
    };
    single_fields(of).filter(is_shown).take(COLUMNS).collect()
}

pub fn selection(console: &Console, of: &RecordType, fields: &[&Field]) -> String {
    let fields = fields.iter().map(|field| match field.link {
        Some(link) => format!("{} {{ {} }} ", field.name, naming(&console.site().model[link.to])),
        None if field.kind == FieldType::File => format!("{} {{ name url }} ", field.name),
        None => format!("{} ", field.name),
    });
    let access = "access { write delete hiddenFields readOnlyFields }";
    format!("{} {} {access}", naming(of), String::from_iter(fields))
}

pub fn is_hidden(record: &Value, field: &str) -> bool {
    items(&record["access"]["hiddenFields"]).contains(&field.into())
}

pub fn cell(console: &Console, field: &Field, record: &Value) -> Cell {
    let value = &record[&field.name];
    match (field.link, field.kind) {
        _ if is_hidden(record, &field.name) => Cell::badge("Hidden", Tone::Warning),
        _ if value.is_null() => Cell::Nothing,
        (Some(to), _) => link(console, &console.site().model[to.to], value),
        (_, FieldType::File) => Cell::link(shortened(text(&value["name"])), text(&value["url"])),
        (_, FieldType::DateTime) => Cell::time(value),
        (_, FieldType::Choice) => Cell::badge(text(value), Tone::Plain),
        (_, FieldType::Boolean) => value.into(),
        (_, FieldType::Json) => shortened(value.to_string()).into(),
        _ => shortened(text(value)).into(),
    }
}

pub async fn by_ids(console: &Console, of: &RecordType, nodes: &str, ids: Value) -> Result<Value> {
    let filter = SchemaNames::of(of).filter;
    let field = format!("{}(where: {filter}, first: Int) {{ nodes {{ {nodes} }} }}", of.plural);
    let first = items(&ids).len().max(1);
    console.ask(&field, json!({ "where": { "id": { "in": ids } }, "first": first })).await
}

/// An input that gives a record's id.
pub async fn picker(console: &Console, of: &RecordType, name: &str, label: &str) -> Result<Input> {
    let field = format!("{}(first: Int) {{ nodes {{ {} }} }}", of.plural, naming(of));
    let records = console.ask(&field, json!({ "first": PICKED_FROM + 1 })).await?;
    if items(&records).len() > PICKED_FROM {
        let input = Input::new(Kind::Record(of.singular.clone()), name, label);
        return Ok(input.hint("Its key or id, as its page shows them."));
    }
    let mut options =
        Vec::from_iter(items(&records).iter().map(|it| (text(&it["id"]), title(of, it))));
    options.sort_by_cached_key(|(_, title)| title.to_lowercase());
    Ok(Input::new(Kind::One, name, label).options(options))
}

fn may(console: &Console, of: &RecordType, right: Right) -> bool {
    console.policy().allows(of.id, right) != Predicate::Never
}

fn reaches(console: &Console, of: &RecordType) -> bool {
    may(console, of, Right::Read) || may(console, of, Right::Create)
}

pub fn reaches_contacts(console: &Console) -> bool {
    reaches(console, &console.site().model[CONTACT])
}

pub fn reaches_accounts(console: &Console) -> bool {
    reaches(console, &console.site().model[ACCOUNT])
}

pub fn reaches_any(console: &Console) -> bool {
    console.site().model.enabled().any(|of| may(console, of, Right::Read))
}

pub async fn contacts(console: &Console) -> Result<Page> {
    browse(console, &console.site().model[CONTACT]).await
}

pub async fn accounts(console: &Console) -> Result<Page> {
    browse(console, &console.site().model[ACCOUNT]).await
}

pub async fn list(console: &Console) -> Result<Page> {
    if console.query.filled("type").is_some() {
        return browse(console, choices::record_type(console)?).await;
    }
    let readable = console.site().model.enabled().filter(|of| may(console, of, Right::Read));
    let rows = readable.map(|of| {
        let reach = if console.policy().read_access(of.id).rows() == Predicate::Always {
            "All"
        } else {
            "Some"
        };
        vec![
            Cell::link(words(&of.plural), console.link("/records", &[("type", &of.name)])),
            reach.to_owned().into(),
            of.description.clone().into(),
        ]
    });
    let table = Table::new(&["Type", "You see", "Description"], rows)
        .or("Your roles let you read no records. An administrator can give you a permission.");
    Ok(Page::new("Records")
        .button_if(console.can(MODEL_WRITE), "Add a type", console.link("/types", &[]))
        .card(Card::new("").with(table)))
}

/// Each word may be in another field, as a first and a last name are.
fn matching(of: &RecordType, search: &str) -> Value {
    let anywhere = |word: &str| {
        let names = of.existing_fields().filter(is_text).map(|field| field.name.as_str());
        let each = names.chain(["key"]).map(|name| json!({ name: { "contains": word } }));
        json!({ "or": Vec::from_iter(each) })
    };
    let words = search.splitn(SEARCH_WORDS, ' ').map(str::trim).filter(|word| !word.is_empty());
    json!({ "and": Vec::from_iter(words.map(anywhere)) })
}

async fn browse(console: &Console, of: &RecordType) -> Result<Page> {
    let search = console.query.filled("search");
    let filter = search.map(|search| matching(of, search));
    let fields = listed(of);
    let list = format!("{}(where: {})", of.plural, SchemaNames::of(of).filter);
    let records = console
        .page_of(&list, &selection(console, of, &fields), json!({ "where": filter }))
        .await?;
    let rows = items(&records).iter().map(|record| {
        let cells = fields.iter().map(|field| cell(console, field, record));
        [link(console, of, record)].into_iter().chain(cells).collect()
    });
    let titles =
        [of.name.as_str()].into_iter().chain(fields.iter().map(|field| field.name.as_str()));
    let titles = Vec::from_iter(titles.map(words));
    let may_create = may(console, of, Right::Create);
    let table =
        Table::new(&Vec::from_iter(titles.iter().map(String::as_str)), rows).or(match search {
            Some(_) => "Nothing matches. Try a shorter text.",
            None if may_create => "None yet. Add one, or import a spreadsheet.",
            None => "There are none that your roles let you read.",
        });
    let inputs = vec![Input::hidden("type", &of.name), Input::text("search", "Any text")];
    let search = console.filter("Search", console.screen.path, inputs);
    let to = |path| console.link(path, &[("type", &of.name)]);
    let may_transfer = may(console, of, Right::Import) || may(console, of, Right::Export);
    let may_invite = of.id == CONTACT && console.can(INVITATIONS_WRITE);
    Ok(Page::new(&words(&of.plural))
        .button_if(may_invite, "Invite", console.link("/invitations/new", &[]))
        .button_if(may(console, of, Right::Merge), "Duplicates", to("/records/duplicates"))
        .button_if(may_transfer, "Import or export", to("/records/transfer"))
        .button_if(may_create, "Add", to("/records/new"))
        .card(Card::new("").with(search).with(table).with(console.pager(&records))))
}
