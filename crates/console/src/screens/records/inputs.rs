//! Which fields a user may write, and the input for each.

use varco_site::{
    document::{FieldType, Right},
    model::{Column, Field, FieldDefault, RecordType},
};

use super::{cells::is_hidden, label, may};
use crate::screens::prelude::*;

/// Whether some permission with that right lets the caller write the cell.
fn is_given(console: &Console, of: &RecordType, right: Right, column: Column) -> bool {
    let grants = console.policy().grants(of.id, right);
    grants.iter().any(|grant| grant.permission.writable.contains(&column))
}

/// On some record. `right` is to create or to write.
pub fn writable<'a>(console: &Console, of: &'a RecordType, right: Right) -> Vec<&'a Field> {
    let may_link = |field: &Field| {
        field.link.is_none_or(|link| {
            let target = &console.site().model[link.to];
            may(console, of, Right::Append) && may(console, target, Right::AppendTo)
        })
    };
    let given =
        of.existing_fields().filter(|it| is_given(console, of, right, Column::Field(it.id)));
    given.filter(|field| field.numbering.is_none() && may_link(field)).collect()
}

/// On this record.
pub fn changeable<'a>(console: &Console, of: &'a RecordType, record: &Value) -> Vec<&'a Field> {
    let read_only = texts(&record["access"]["readOnlyFields"]);
    let mut fields = writable(console, of, Right::Write);
    fields.retain(|field| !is_hidden(record, &field.name) && !read_only.contains(&field.name));
    fields
}

/// `value` is as an answer has it.
pub fn input(console: &Console, field: &Field, value: &Value) -> Input {
    let name = format!("input.{}", field.name);
    let label = label(field);
    let input = match field.link {
        Some(link) => {
            let picker = Input::record(&name, &label, &console.site().model[link.to]);
            if link.many { picker.several().value(&ids(value)) } else { picker.value(&value["id"]) }
        }
        None if field.kind == FieldType::Choice => {
            Input::one(&name, &label, field.choices.clone()).value(value)
        }
        None if field.kind == FieldType::File => {
            let kept = value["name"].as_str().map(|name| format!("kept {name}"));
            Input::new(Kind::Attachment, &name, &label).value(&kept.into())
        }
        None => Input::new(kind(console, field, value), &name, &label).value(value),
    };
    let description = field.description.as_deref().unwrap_or_default();
    if field.kind == FieldType::Json {
        let hint = format!("JSON, like {{\"size\": 3}} or \"a text\". {description}");
        return input.hint(hint.trim_end());
    }
    input.hint(description)
}

fn ids(members: &Value) -> Value {
    items(members).iter().map(|member| member["id"].clone()).collect()
}

fn kind(console: &Console, field: &Field, value: &Value) -> Kind {
    let now = text(value);
    // A source has dates such as `infinity`, which a browser would take for blank.
    let is_usual = now.is_empty() || now.find('-') == Some(4) && !now.ends_with("BC");
    match field.kind {
        FieldType::Boolean => Kind::YesNo,
        FieldType::Integer => Kind::Integer,
        FieldType::Date if is_usual => Kind::Date,
        FieldType::DateTime if is_usual => Kind::Moment(console.zone),
        FieldType::Json => Kind::Json,
        _ if field.multiline || now.contains(['\n', '\r']) => Kind::Area,
        _ => Kind::Text,
    }
}

/// For a new record. A default that is left alone is not sent, so it needs no right.
pub fn initial(console: &Console, field: &Field) -> Input {
    let blank = input(console, field, &Value::Null);
    match &field.default {
        Some(FieldDefault::Value(value)) if field.link.is_none() => blank.value(&value.to_json()),
        Some(FieldDefault::Value(_)) => blank,
        Some(FieldDefault::MyContact) => blank.hint("Left empty, it is you."),
        Some(FieldDefault::MyAccount) => blank.hint("Left empty, it is your account."),
        Some(FieldDefault::Now) => blank.hint("Left empty, it is now."),
        None if field.required => blank.required(),
        None => blank,
    }
}

/// The key, the owner and the workspace, as far as they can be written. `record` is null for a new one.
pub fn built_in(console: &Console, of: &RecordType, record: &Value) -> Vec<Input> {
    let right = if record.is_null() { Right::Create } else { Right::Write };
    let key = Input::text("input.key", "Key").value(&record["key"]);
    if !of.is_own() {
        let key = key.hint("Its id in the source. Leave it empty if the source makes one.");
        return Vec::from_iter(record.is_null().then_some(key));
    }
    let mut inputs = Vec::new();
    if is_given(console, of, right, Column::Key) {
        inputs.push(key.hint("Its name in another system."));
    }
    let owner = &record["owner"];
    let groups = choices::owning_groups(console);
    if is_given(console, of, right, Column::OwnerUser) {
        inputs.push(Input::owner("owner.user", "Owning user", of).value(&owner["user"]));
        if !groups.is_empty() {
            let group = Input::one("owner.group", "Or owning group", groups);
            inputs.push(group.value(&owner["group"]));
        }
    }
    let workspaces = workspaces(console);
    if !workspaces.is_empty() && is_given(console, of, right, Column::Workspace) {
        let workspace = Input::one("input.workspace", "Workspace", workspaces);
        inputs.push(workspace.value(&record["workspace"]));
    }
    inputs
}

/// Also those in which the caller holds a role.
fn workspaces(console: &Console) -> Vec<String> {
    let held = console.caller.entitlements.bindings.iter().filter_map(|it| it.level.workspace());
    let all = choices::workspaces(console).into_iter().chain(held.map(str::to_owned));
    indexmap::IndexSet::<String>::from_iter(all).into_iter().collect()
}

/// Makes the form send only what its user changed, in the shape of the type's input.
pub fn sending_changes(form: Form, of: &RecordType, record: &Value) -> Form {
    let many = of.existing_fields().filter(|field| field.many_link().is_some());
    let members = Vec::from_iter(many.map(|it| (it.name.clone(), texts(&ids(&record[&it.name])))));
    form.only_changes().shaped(move |mut arguments| {
        if let Some(changed) = arguments["owner"].as_object() {
            let mut owner = changed.clone();
            owner.retain(|_, name| !name.is_null());
            arguments["input"]["owner"] = json!((!owner.is_empty()).then_some(owner));
        }
        // Not as `set`, which would drop the members that the form had no room for.
        for (name, before) in &members {
            if let Some(chosen) = arguments["input"].get_mut(name) {
                let after = texts(chosen);
                let add = Vec::from_iter(after.iter().filter(|id| !before.contains(id)));
                let remove = Vec::from_iter(before.iter().filter(|id| !after.contains(id)));
                *chosen = json!({ "add": add, "remove": remove });
            }
        }
        Ok(arguments)
    })
}
