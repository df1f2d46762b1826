//! What the script of the picker and of the filter builder asks for.

use varco_site::{
    document::{FieldType, Right},
    model::RecordType,
};

use super::{prelude::*, records};
use crate::picking;

/// Those that match `search`, or else those that each `value` names.
pub async fn suggestions(console: &Console) -> Result<Page> {
    let among = console.query.get("among");
    let values = console.query.all("value");
    let chips = if values.is_empty() {
        picking::suggestions(console, among, console.query.get("search").trim()).await?
    } else {
        picking::named(console, among, &values).await
    };
    let chips = chips.iter().map(|chip| json!({ "value": chip.value, "label": chip.label }));
    Ok(Page::data(chips.collect()))
}

/// By type, all that a filter can speak of. The schema shows the same to anyone.
pub async fn filterable(console: &Console) -> Result<Page> {
    let types = console.site().model.enabled().map(|of| (of.name.clone(), subjects(console, of)));
    Ok(Page::data(Value::Object(types.collect())))
}

fn subjects(console: &Console, of: &RecordType) -> Value {
    let model = &console.site().model;
    let mut all = Vec::new();
    for field in of.existing_fields() {
        let kind = if field.many_link().is_some() { json!("list") } else { json!(field.kind) };
        all.push(json!({
            "name": field.name,
            "label": records::label(field),
            "kind": kind,
            "choices": field.choices,
            "to": field.link.map(|link| &model[link.to].name),
            "isHidden": !records::is_readable(console, of, field),
        }));
    }
    for (name, link) in model.lists(of.id) {
        let members = &model[link.from];
        let is_hidden = !records::may(console, members, Right::Read);
        let label = words(name);
        all.push(json!({ "name": name, "label": label, "kind": "list", "to": members.name, "isHidden": is_hidden }));
    }
    let label = format!("The {} itself", records::noun(of).to_lowercase());
    all.push(json!({ "name": "id", "label": label, "kind": "id", "to": of.name }));
    let built_in = |name: &str, label: &str, kind: Value, choices: Vec<String>| json!({ "name": name, "label": label, "kind": kind, "choices": choices });
    all.push(built_in("key", "Key", json!(FieldType::Text), Vec::new()));
    if of.is_own() {
        let mut owner = built_in("owner", "Owner", json!("owner"), choices::owning_groups(console));
        owner["among"] = json!(format!("{USERS_OF}{}", of.name));
        all.extend([
            built_in("createdAt", "Created", json!(FieldType::DateTime), Vec::new()),
            built_in("updatedAt", "Updated", json!(FieldType::DateTime), Vec::new()),
            owner,
            built_in(
                "workspace",
                "Workspace",
                json!(FieldType::Text),
                choices::workspaces(console),
            ),
        ]);
    }
    all.into()
}
