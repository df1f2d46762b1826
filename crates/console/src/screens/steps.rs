//! The steps of a workflow.

use varco_site::{
    document::FieldType,
    model::{ACCOUNT, CONTACT, Field, RecordType},
};

use super::{entries, prelude::*, records};

/// So many links from a record to a contact are offered.
const LINKS_FOLLOWED: usize = 3;
const PATHS_OFFERED: usize = 100;

fn step_in_words(step: &Value) -> String {
    let values = |fields: &Value| {
        let each = choices::entries(fields).map(|(name, value)| match text(value) {
            value if value.is_empty() => format!("{name} to nothing"),
            value => format!("{name} to {value:.80}"),
        });
        Vec::from_iter(each).join(", ")
    };
    if let Some(fields) = step.get("setFields") {
        format!("Set {}", values(fields))
    } else if let Some(record) = step.get("createRecord") {
        format!("Add a record of {}, and set {}", text(&record["type"]), values(&record["fields"]))
    } else if let Some(mail) = step.get("sendMail") {
        let recipient = match (mail["to"].as_str(), mail["toContact"].as_str()) {
            (Some(address), _) => format!("{address}, hidden values too"),
            (None, Some(path)) => format!("the contact at {path}"),
            (None, None) => "the contact".to_owned(),
        };
        format!("Send the mail {} to {recipient}", text(&mail["template"]))
    } else {
        format!("Call the webhook {}", text(&step["callWebhook"]))
    }
}

pub fn card(console: &Console, name: &str, steps: &Value) -> Card {
    let change = |label: &str, steps: Value| {
        let arguments = json!({ "name": name, "input": { "steps": steps } });
        console.edit(label, "workflows", Verb::Update, arguments).quiet()
    };
    let rows = items(steps).iter().enumerate().map(|(index, step)| {
        let url = console.link("/workflow/step", &[("name", name), ("at", &index.to_string())]);
        let raise = (index > 0).then(|| {
            let mut swapped = items(steps).to_vec();
            swapped.swap(index - 1, index);
            change("Move up", swapped.into())
        });
        let remove = change("Remove", entries::spliced(steps, Some(index), None));
        vec![Cell::link(step_in_words(step), url), Cell::many([raise.into(), remove.into()])]
    });
    let table = Table::new(&["Step", ""], rows).or("None yet. Add what it should do.");
    let mut kinds = entries::pairs(&[
        ("sendMail", "Send a mail"),
        ("setFields", "Set fields"),
        ("callWebhook", "Call a webhook"),
    ]);
    for of in console.site().model.enabled().filter(|of| of.is_own()) {
        kinds.push((format!("createRecord {}", of.name), format!("Add a record of {}", of.name)));
    }
    let kind = Input::new(Kind::One, "kind", "Next step").options(kinds).required();
    let add =
        console.filter("Add a step", "/workflow/step", vec![Input::hidden("name", name), kind]);
    Card::new("Steps").with(table).with(add)
}

/// The one `at` a place, or a new one of a `kind`.
pub async fn show(console: &Console) -> Result<Page> {
    let workflows = console.section("workflows").await?;
    let name = console.query.get("name");
    let workflow = workflows.get(name).ok_or_else(|| missing("workflow"))?;
    let list = workflow["steps"].clone();
    let at = entries::place(console, &list)?;
    let wanted = console.query.get("kind");
    let (kind, type_name) = wanted.split_once(' ').unwrap_or((wanted, ""));
    let (kind, current) = match at.and_then(|at| choices::entries(&list[at]).next()) {
        Some((kind, keys)) => (kind.clone(), keys.clone()),
        None if kind == "createRecord" => (kind.to_owned(), json!({ "type": type_name })),
        None => (kind.to_owned(), Value::Null),
    };
    let model = &console.site().model;
    let changed = model.find(&text(&workflow["when"]["type"])).ok();
    let inputs = match kind.as_str() {
        "sendMail" => mail_inputs(console, changed, &current),
        "callWebhook" => {
            let webhooks = console.site().document.webhooks.keys().cloned().collect();
            vec![Input::one("input.callWebhook", "Webhook", webhooks).required().value(&current)]
        }
        "setFields" => value_inputs(console, changed, changed.unwrap_or(&model[CONTACT]), &current),
        "createRecord" => {
            let of = model.find(&text(&current["type"])).map_err(|_| missing("record type"))?;
            value_inputs(console, changed, of, &current["fields"])
        }
        _ => return Err(missing("kind of step")),
    };
    let title = format!("{name}: {}", words(&kind).to_lowercase());
    let has_values = kind == "setFields" || kind == "createRecord";
    let save = console.edit("Save the step", "workflows", Verb::Update, json!({ "name": name }));
    let save = if has_values { save.only_changes() } else { save };
    let save = save
        .inputs(inputs)
        .shaped(move |mut arguments| {
            let step = typed_step(&kind, &current, &arguments["input"]);
            arguments["input"] =
                json!({ "steps": entries::spliced(&list, at, Some(step.clone())) });
            arguments["step"] = step;
            Ok(arguments)
        })
        .explained(|arguments| {
            format!("{}. This asks no permission.", step_in_words(&arguments["step"]))
        })
        .then_to(console.link_to("/workflow", name));
    let note = "Fill only the fields to set. A text may hold {{record.FIELD}}, {{username}} or {{firstName}}.";
    Ok(Page::new(&title).card(Card::new("").note(if has_values { note } else { "" }).with(save)))
}

fn typed_step(kind: &str, current: &Value, typed: &Value) -> Value {
    let keys = match kind {
        "callWebhook" => typed["callWebhook"].clone(),
        "sendMail" => entries::merged(&Value::Null, typed),
        "setFields" => typed_values(current, typed),
        _ => json!({ "type": current["type"], "fields": typed_values(&current["fields"], typed) }),
    };
    json!({ kind: keys })
}

/// `typed` has only what was changed.
fn typed_values(before: &Value, typed: &Value) -> Value {
    let mut values = entries::merged(before, &typed["values"]);
    for (name, key) in choices::entries(&typed["chosen"]) {
        // A link has two inputs, and emptying one must not undo the choice in the other.
        if !key.is_null() || typed["values"][name].is_null() {
            values = entries::merged(&values, &json!({ name: key }));
        }
    }
    if let (Some(cleared), Some(values)) = (typed.get("cleared"), values.as_object_mut()) {
        values.retain(|_, value| !value.is_null());
        values.extend(texts(cleared).into_iter().map(|name| (name, Value::Null)));
    }
    values
}

fn mail_inputs(console: &Console, changed: Option<&RecordType>, current: &Value) -> Vec<Input> {
    let templates = console.site().document.mail_templates.keys().cloned().collect();
    let template = Input::one("input.template", "Mail", templates)
        .hint("Write your own mails on the Mail screen.");
    let contact = changed.map(|of| {
        Input::one("input.toContact", "To the contact at", paths_to_contacts(console, of))
            .hint("They get only the values that they may read.")
            .value(&current["toContact"])
    });
    let address = Input::text("input.to", "Or to the address").hint("It gets hidden values too.");
    let template = template.required().value(&current["template"]);
    [Some(template), contact, Some(address.value(&current["to"]))].into_iter().flatten().collect()
}

/// The shortest first.
fn paths_to_contacts(console: &Console, start: &RecordType) -> Vec<String> {
    let mut found = Vec::new();
    let mut ends = vec![(String::new(), start)];
    for _ in 0..LINKS_FOLLOWED {
        let mut further = Vec::new();
        for (path, of) in ends {
            for field in of.existing_fields() {
                let Some(link) = field.single_link() else { continue };
                let target = &console.site().model[link.to];
                if link.to == CONTACT {
                    found.push(format!("{path}{}", field.name));
                } else if target.is_own() && further.len() < PATHS_OFFERED {
                    further.push((format!("{path}{}.", field.name), target));
                }
            }
        }
        ends = further;
    }
    found.truncate(PATHS_OFFERED);
    found
}

/// `changed` is the type whose records set the workflow off, and `of` the one whose fields are set.
fn value_inputs(
    console: &Console,
    changed: Option<&RecordType>,
    of: &RecordType,
    values: &Value,
) -> Vec<Input> {
    let mut inputs = Vec::new();
    let mut names = Vec::new();
    for field in of.existing_fields() {
        if field.numbering.is_some() || field.kind == FieldType::File || field.many_link().is_some()
        {
            continue;
        }
        names.push(field.name.clone());
        let value = &values[&field.name];
        let name = format!("input.values.{}", field.name);
        let label = records::label(field);
        let Some(link) = field.single_link() else {
            inputs.push(scalar_input(field, &name, &label, value).value(value));
            continue;
        };
        let target = &console.site().model[link.to];
        let ways = ways_to(changed, target);
        let is_way = value.as_str().is_some_and(|way| {
            ["record", "myContact", "myAccount"].contains(&way) || way.starts_with("record.")
        });
        let (way, key) = if is_way { (value, &Value::Null) } else { (&Value::Null, value) };
        let picker = format!("input.chosen.{}", field.name);
        let picker = Input::record(&picker, &format!("{label}: always this one"), target);
        if is_way || !ways.is_empty() {
            inputs.push(Input::new(Kind::One, &name, &label).options(ways).value(way));
        }
        inputs.push(picker.by_key().value(key));
    }
    let cleared = choices::entries(values).filter(|(_, value)| value.is_null());
    let cleared = json!(Vec::from_iter(cleared.map(|(name, _)| name)));
    inputs.push(Input::many("input.cleared", "Fields to empty", names).value(&cleared));
    inputs
}

fn scalar_input(field: &Field, name: &str, label: &str, value: &Value) -> Input {
    let has_lines = value.as_str().is_some_and(|text| text.contains('\n'));
    match field.kind {
        FieldType::Choice => Input::one(name, label, field.choices.clone()),
        FieldType::Boolean => Input::new(Kind::YesNo, name, label),
        FieldType::Json => Input::new(Kind::Json, name, label),
        _ if has_lines => Input::new(Kind::Area, name, label),
        _ => Input::text(name, label),
    }
}

/// The words that stand for a record of `target`, each with its meaning.
fn ways_to(changed: Option<&RecordType>, target: &RecordType) -> Vec<(String, String)> {
    let known = [
        (changed.is_some_and(|of| of.id == target.id), "record", "The record that changed"),
        (target.id == CONTACT, "myContact", "The contact of whoever set it off"),
        (target.id == ACCOUNT, "myAccount", "The account of whoever set it off"),
    ];
    let mut ways = Vec::new();
    for (_, way, meaning) in known.into_iter().filter(|(fits, ..)| *fits) {
        ways.push((way.to_owned(), meaning.to_owned()));
    }
    for field in changed.into_iter().flat_map(RecordType::existing_fields) {
        if field.single_link().is_some_and(|link| link.to == target.id) {
            let meaning = format!("The record's {}", records::label(field).to_lowercase());
            ways.push((format!("record.{}", field.name), meaning));
        }
    }
    ways
}
