//! One record's page, and the form for a new one.

use varco_site::{
    document::{FieldType, Right},
    model::{CONTACT, Field, RecordType},
    names::SchemaNames,
};

use super::{
    cells::{ACCESS, Attribute, asked_for, is_hidden, whole_cell},
    heading, inputs, is_readable, label, list_url, naming, noun, one, or_alert, related, require,
    title, url,
};
use crate::screens::prelude::*;

/// Of a many link. Any others stay as they are.
const MEMBERS_SHOWN: usize = 100;

/// A parameter `input.LINK` fills that link, and the form then leads back to its target.
pub async fn new(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Create]).await?;
    let mut given = json!({});
    let mut back = None;
    let mut all = Vec::new();
    for field in inputs::writable(console, of, Right::Create) {
        let mut input = inputs::initial(console, field);
        if let Some((link, id)) = field.link.zip(console.query.filled(&input.name)) {
            given[&field.name] = if link.many { json!([id]) } else { json!(id) };
            input = input.value(&given[&field.name]);
            back = Some(url(console, &console.site().model[link.to], &json!({ "id": id })));
        }
        all.push(input);
    }
    all.extend(inputs::built_in(console, of, &Value::Null));

    let names = SchemaNames::of(of);
    let field = format!("{}(input: {}!) {{ id }}", names.create, names.create_input);
    let type_id = of.id;
    let add = console.mutation("Add the record", &field, json!({ "input": given })).inputs(all);
    let add = add.then(move |console, _, record| {
        let of = &console.site().model[type_id];
        match &back {
            Some(back) => back.clone(),
            // One may be allowed to make what one may not read.
            None if record.is_null() => list_url(console, of),
            None => url(console, of, record),
        }
    });
    let add = inputs::sending_changes(add, of, &Value::Null);
    Ok(Page::new(&format!("New {}", noun(of).to_lowercase())).card(Card::new("").with(add)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    let mut built_in = Attribute::all(console, of);
    built_in.retain(|attribute| attribute.field.is_none());
    let mut selection = format!("{} {ACCESS} ", naming(of));
    selection.extend(of.existing_fields().map(|field| asked_for(console, field, MEMBERS_SHOWN)));
    selection.extend(built_in.iter().map(|attribute| attribute.selection(console)));
    if of.is_own() {
        selection.push_str("id recordVersion");
    }
    let record = one(console, of, &selection).await?;

    let may_write = record["access"]["write"] == true;
    let changeable = if may_write { inputs::changeable(console, of, &record) } else { Vec::new() };
    let is_only_shown = |field: &&Field| {
        let is_in_form = changeable.iter().any(|other| other.id == field.id);
        // A file's input cannot download it.
        let has_file = field.kind == FieldType::File && !record[&field.name].is_null();
        (has_file || !is_in_form) && !is_hidden(&record, &field.name)
    };
    let shown = of.existing_fields().filter(is_only_shown);
    let shown = shown.filter(|field| is_readable(console, of, field));
    let facts = Vec::from_iter(shown.map(|it| (label(it), whole_cell(console, it, &record))));
    let details = Card::new("")
        .with((!facts.is_empty()).then_some(Block::Facts(facts)))
        .with(may_write.then(|| save_form(console, of, &record, &changeable)));

    let mut page = frame(console, of, &record).card(details).card(answered(console, of).await?);
    for card in related::cards(console, of, &record).await? {
        page = page.card(card);
    }
    Ok(page.card(about(console, of, &record, &built_in)))
}

/// The title, the buttons and the tabs, which its history has too.
pub fn frame(console: &Console, of: &RecordType, record: &Value) -> Page {
    let id = text(&record["id"]);
    let tabs = [("Details", "/record"), ("History", "/record/history")].map(|(label, path)| {
        let url = console.link(path, &[("type", &of.name), ("id", &id)]);
        (label.to_owned(), url, path == console.screen.path)
    });
    let invite = console.link("/invitations/new", &[("contact", &id)]);
    let trail =
        console.link("/audit", &[("type", &of.name), (&format!("record.{}", of.name), &id)]);
    let explorer = console.link("/explorer/record", &[("type", &of.name), ("record", &id)]);
    Page::new(&title(of, record))
        .lead(&noun(of))
        .button_if(of.id == CONTACT && console.can(INVITATIONS_WRITE), "Invite", invite)
        .button_if(console.can(AUDIT_READ), "Audit trail", trail)
        .button_if(console.can(ROLES_READ), "Who reaches it", explorer)
        .button(&format!("All {}", heading(of).to_lowercase()), list_url(console, of))
        .card(Card::new("").with(Block::Tabs(tabs.into())))
}

fn save_form(console: &Console, of: &RecordType, record: &Value, fields: &[&Field]) -> Form {
    let mut all = Vec::new();
    for field in fields {
        let value = &record[&field.name];
        let mut input = inputs::input(console, field, value);
        // A link that the caller cannot follow looks empty, and must not stop them from saving.
        if field.required && !value.is_null() {
            input = input.required();
        }
        if field.many_link().is_some() && value["pageInfo"]["hasNextPage"] == true {
            input = input.hint(&format!("These are its first {MEMBERS_SHOWN}. The others stay."));
        }
        all.push(input);
    }
    all.extend(inputs::built_in(console, of, record));

    let SchemaNames { update, update_input, .. } = SchemaNames::of(of);
    let field = if of.is_own() {
        let version = Input::new(Kind::Version, "expectedVersion", "The version");
        all.push(version.value(&record["recordVersion"]).required());
        format!("{update}(id: ID!, input: {update_input}!, expectedVersion: Int) {{ id }}")
    } else {
        format!("{update}(id: ID!, input: {update_input}!) {{ id }}")
    };
    let list = list_url(console, of);
    let save =
        console.mutation("Save", &field, json!({ "id": record["id"] })).inputs(all).watched();
    // The change may have taken it out of their reach.
    let save = save.then(
        move |console, _, saved| if saved.is_null() { list.clone() } else { console.here(&[]) },
    );
    inputs::sending_changes(save, of, record)
}

/// The fields that services answer. They are asked apart, so that the page opens while one is down.
async fn answered(console: &Console, of: &RecordType) -> Result<Card> {
    let fields = of.service_fields().map(|(field, _)| field);
    let fields = Vec::from_iter(fields.filter(|field| is_readable(console, of, field)));
    let card = Card::new("From services");
    if fields.is_empty() {
        return Ok(card);
    }
    let selection = super::selection(console, of, &fields);
    Ok(card.with(match or_alert(one(console, of, &selection).await)? {
        Ok(record) => Block::Facts(
            fields
                .iter()
                .map(|field| (label(field), whole_cell(console, field, &record)))
                .collect(),
        ),
        Err(alert) => alert,
    }))
}

fn about(console: &Console, of: &RecordType, record: &Value, built_in: &[Attribute]) -> Card {
    let hidden = of.existing_fields().filter(|field| is_hidden(record, &field.name));
    let hidden = Cell::many(hidden.map(|field| Cell::badge(label(field), Tone::Plain)));
    let mut facts =
        Vec::from_iter(built_in.iter().map(|it| (it.label.clone(), it.cell(console, record))));
    facts.push(("Hidden from you".to_owned(), hidden));
    facts.push(("Id".to_owned(), Cell::Copy(text(&record["id"]))));
    facts.retain(|(_, cell)| !matches!(cell, Cell::Nothing));

    let field = format!("{}(id: ID!)", SchemaNames::of(of).delete);
    let delete = console
        .mutation("Delete", &field, json!({ "id": record["id"] }))
        .dangerous(format!(
            "{} is deleted for good, with any records that cascade from it.",
            title(of, record)
        ))
        .then_to(list_url(console, of));
    let may_delete = record["access"]["delete"] == true;
    Card::new("About").with(Block::Facts(facts)).with(delete.when(may_delete))
}
