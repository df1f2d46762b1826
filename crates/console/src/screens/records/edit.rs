//! One record's form.

use varco_site::{
    document::FieldType,
    model::{CONTACT, Field, RecordType},
    names::SchemaNames,
};

use super::{cell, is_hidden, link, naming, picker, selection, single_fields, title, url};
use crate::screens::prelude::*;

const RELATED_SHOWN: usize = 10;

async fn input(console: &Console, field: &Field, record: &Value) -> Result<Input> {
    let name = format!("input.{}", field.name);
    let label = field.label.clone().unwrap_or_else(|| words(&field.name));
    let value = &record[&field.name];
    let of_kind = |kind| Input::new(kind, &name, &label);
    let input = match (field.link, field.kind) {
        (Some(link), _) => picker(console, &console.site().model[link.to], &name, &label).await?,
        (_, FieldType::Choice) => Input::one(&name, &label, field.choices.clone()),
        (_, FieldType::Boolean) => of_kind(Kind::YesNo),
        (_, FieldType::Integer) => of_kind(Kind::Integer),
        (_, FieldType::Date) => of_kind(Kind::Date),
        (_, FieldType::DateTime) => of_kind(Kind::Text).hint("Like 2030-01-31T09:00:00Z."),
        (_, FieldType::Json) => of_kind(Kind::Json),
        _ if field.multiline || text(value).contains(['\n', '\r']) => of_kind(Kind::Area),
        _ => of_kind(Kind::Text),
    };
    let input = match (field.link, &field.description) {
        // Its id says nothing to a reader.
        (Some(link), _) if matches!(input.kind, Kind::Record(_)) && !value.is_null() => {
            let now = title(&console.site().model[link.to], value);
            input.hint(&format!("Now {now}. For another, type its key or id."))
        }
        (_, Some(description)) => input.hint(description),
        _ => input,
    };
    // A link that the caller cannot follow looks empty, and must not stop them from saving.
    let is_needed =
        field.required && if record.is_null() { field.default.is_none() } else { !value.is_null() };
    let input = input.value(if field.link.is_some() { &value["id"] } else { value });
    let is_locked =
        items(&record["access"]["readOnlyFields"]).contains(&field.name.as_str().into());
    Ok(if is_needed { input.required() } else { input }.locked(is_locked))
}

/// `record` is null for a new one.
async fn form(console: &Console, of: &RecordType, record: &Value, form: Form) -> Result<Form> {
    let mut inputs = Vec::new();
    let is_yet_to_come = |field: &Field| record.is_null() && field.numbering.is_some();
    for field in single_fields(of).filter(|field| {
        field.kind != FieldType::File && !is_hidden(record, &field.name) && !is_yet_to_come(field)
    }) {
        inputs.push(input(console, field, record).await?);
    }
    let owner = &record["owner"];
    inputs.push(
        Input::text("input.key", "Key").hint("Its name in another system.").value(&record["key"]),
    );
    if !of.is_own() {
        return Ok(form.inputs(inputs).only_changes());
    }
    inputs.push(Input::text("owner.user", "Owning user").value(&owner["user"]));
    let groups = choices::groups(console);
    let workspaces = choices::workspaces(console);
    if !groups.is_empty() {
        inputs.push(Input::one("owner.group", "Or owning group", groups).value(&owner["group"]));
    }
    if !workspaces.is_empty() {
        inputs.push(
            Input::one("input.workspace", "Workspace", workspaces).value(&record["workspace"]),
        );
    }
    Ok(form.inputs(inputs).only_changes().shaped(|mut arguments| {
        if let Some(changed) = arguments["owner"].as_object() {
            let mut owner = changed.clone();
            owner.retain(|_, name| !name.is_null());
            arguments["input"]["owner"] = json!((!owner.is_empty()).then_some(owner));
        }
        Ok(arguments)
    }))
}

pub async fn new(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    let names = SchemaNames::of(of);
    let id = of.id;
    let field = format!("{}(input: {}!) {{ id }}", names.create, names.create_input);
    let add =
        console.mutation("Add the record", &field, json!({})).then(move |console, _, record| {
            let of = &console.site().model[id];
            // One may be allowed to make what one may not read.
            if record.is_null() {
                console.link("/records", &[("type", &of.name)])
            } else {
                url(console, of, record)
            }
        });
    let title = format!("New {}", words(&of.name).to_lowercase());
    Ok(Page::new(&title).card(Card::new("").with(form(console, of, &Value::Null, add).await?)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    let model = &console.site().model;
    let many = of.existing_fields().filter_map(|it| Some((&it.name, it.many_link()?.to)));
    let inverses = model.lists(of.id).map(|(name, link)| (name, link.from));
    let related = Vec::from_iter(many.chain(inverses));
    let lists = String::from_iter(related.iter().map(|(name, members)| {
        format!(
            "{name}(first: {RELATED_SHOWN}) {{ totalCount nodes {{ {} }} }} ",
            naming(&model[*members])
        )
    }));
    let stamps = if of.is_own() {
        "owner { user group } workspace createdAt createdBy updatedAt recordVersion"
    } else {
        ""
    };
    let field = format!(
        "{}(id: ID) {{ {} {lists} {stamps} }}",
        of.singular,
        selection(console, of, &Vec::from_iter(single_fields(of)))
    );
    let id = console.query.get("id");
    let names = SchemaNames::of(of);
    let record = console.ask(&field, json!({ "id": id })).await?;
    if record.is_null() {
        return Err(missing("record"));
    }

    let expected = if of.is_own() { ", expectedVersion: Int" } else { "" };
    let update =
        format!("{}(id: ID!, input: {}!{expected}) {{ id }}", names.update, names.update_input);
    let version =
        Input::new(Kind::Version, "expectedVersion", "The version").value(&record["recordVersion"]);
    let save = console
        .mutation("Save", &update, json!({ "id": id }))
        .inputs(Vec::from_iter(of.is_own().then(|| version.required())));
    let save =
        form(console, of, &record, save).await?.unless_locked(record["access"]["write"] == true);
    let delete = console
        .mutation("Delete", &format!("{}(id: ID!)", names.delete), json!({ "id": id }))
        .dangerous(format!(
            "{} is deleted for good, with any records that cascade from it.",
            title(of, &record)
        ))
        .then_to(console.link("/records", &[("type", &of.name)]));
    let facts = Block::facts(vec![
        ("Id", Cell::Copy(id.to_owned())),
        ("Created", Cell::many([Cell::time(&record["createdAt"]), (&record["createdBy"]).into()])),
        ("Updated", Cell::time(&record["updatedAt"])),
        ("Hidden from you", Cell::badges(&record["access"]["hiddenFields"])),
    ]);
    let files = of.file_fields().filter(|field| field.exists);
    let files =
        Vec::from_iter(files.map(|field| (words(&field.name), cell(console, field, &record))));
    let related = related.into_iter().map(|(name, members)| {
        let shown = items(&record[name]).iter().map(|other| link(console, &model[members], other));
        let total = record[name]["totalCount"].as_u64().unwrap_or(0) as usize;
        let more = (total > RELATED_SHOWN)
            .then(|| Cell::Quiet(format!("and {} more", total - RELATED_SHOWN)));
        (words(name), Cell::many(shown.chain(more)))
    });
    let related = Some(Vec::from_iter(files.into_iter().chain(related)))
        .filter(|related| !related.is_empty());

    let invite = console.link("/invitations/new", &[("contact", id)]);
    let history = console.link("/audit", &[("target", &format!("{}/{id}", of.name))]);
    let explorer = console.link("/explorer/record", &[("type", &of.name), ("record", id)]);
    Ok(Page::new(&title(of, &record))
        .lead(&words(&of.name))
        .button_if(of.id == CONTACT && console.can(INVITATIONS_WRITE), "Invite", invite)
        .button_if(console.can(AUDIT_READ), "History", history)
        .button_if(console.can(ROLES_READ), "Who reaches it", explorer)
        .card(Card::new("").with(save))
        .card(Card::half("About").with(facts).with(delete.when(record["access"]["delete"] == true)))
        .card(Card::half("Related").with(related.map(Block::Facts))))
}
