//! Groups, their members, and the roles that they hold.

use super::{bindings, entries, members, prelude::*};

/// The inputs of a set of subjects, below the argument `path`.
pub fn subject_inputs(
    console: &Console,
    path: &str,
    prefix: &str,
    groups: Vec<String>,
) -> Vec<Input> {
    let label = |label: &str| sentence(&format!("{prefix}{label}"));
    let name = |key: &str| format!("{path}.{key}");
    let roles = console.site().roles.keys().cloned().collect();
    vec![
        Input::user(&name("users"), &label("users")).several(),
        Input::many(&name("roles"), &label("holders of these roles"), roles),
        Input::many(
            &name("rolesAndBelow"),
            &label("these roles and all below them"),
            choices::positions(console),
        ),
        Input::many(&name("groups"), &label("members of these groups"), groups),
    ]
}

pub fn subjects(set: &Value) -> Cell {
    let kinds = [
        ("users", "", ""),
        ("roles", "Role ", ""),
        ("rolesAndBelow", "Role ", " and below"),
        ("groups", "Group ", ""),
    ];
    Cell::many(kinds.into_iter().flat_map(|(key, before, after)| {
        texts(&set[key])
            .into_iter()
            .map(move |name| Cell::badge(format!("{before}{name}{after}"), Tone::Plain))
    }))
}

pub async fn list(console: &Console) -> Result<Page> {
    let groups = console.section("groups").await?;
    let rows = choices::entries(&groups).map(|(name, group)| {
        vec![
            Cell::link(name, console.link_to("/group", name)),
            subjects(group),
            (&group["description"]).into(),
        ]
    });
    let table = Table::new(&["Group", "Members", "Description"], rows)
        .or("None. Add a group for a team that works on the same records.");
    let add = console
        .edit("Add the group", "groups", Verb::Create, json!({}))
        .inputs(vec![Input::text("name", "Name").required()])
        .in_line()
        .then_open("/group");
    Ok(Page::new("Groups")
        .lead("A group can own records, hold roles, and be shared with.")
        .card(Card::new("").with(table))
        .card(Card::new("Add a group").with(add.when(console.can(ROLES_WRITE)))))
}

pub async fn show(console: &Console) -> Result<Page> {
    let groups = console.section("groups").await?;
    let name = console.query.get("name");
    let group = groups.get(name).ok_or_else(|| missing("group"))?;
    let names = bindings::names(console, &group["holds"]).await;
    let may_write = console.can(ROLES_WRITE);
    let which = json!({ "name": name });
    let others = choices::groups(console).into_iter().filter(|other| other != name).collect();
    let members = console
        .edit("Save the group", "groups", Verb::Update, which.clone())
        .inputs(vec![Input::text("input.description", "Description")])
        .inputs(subject_inputs(console, "input", "", others))
        .showing(group);

    let holds = items(&group["holds"]).to_vec();
    let rows = holds.iter().map(|held| {
        let others = Vec::from_iter(holds.iter().filter(|other| *other != held));
        let without = json!({ "name": name, "input": { "holds": others } });
        let remove = console.edit("Remove", "groups", Verb::Update, without).quiet();
        vec![
            held.get("role").unwrap_or(held).into(),
            bindings::place(&names, held),
            remove.when(may_write).into(),
        ]
    });
    let table = Table::new(&["Role", "Where", ""], rows)
        .or("None. A role given here goes to every member.");
    let give = console
        .edit("Give the role", "groups", Verb::Update, which.clone())
        .inputs(vec![Input::one("held.role", "Role", choices::roles(console)).required()]);
    let rename = "renameUserGroup(name: String!, newName: String!)";
    let rename = entries::renaming(console, rename, name, "/group");
    let give = bindings::with_places(console, give, "held.", None).shaped(move |mut arguments| {
        arguments["held"]["record"] = bindings::chosen_record(&arguments)?;
        let held = &entries::merged(&Value::Null, &arguments["held"]);
        arguments["input"] = json!({ "holds": Vec::from_iter(holds.iter().chain([held])) });
        Ok(arguments)
    });
    let delete = console
        .edit("Delete the group", "groups", Verb::Delete, which)
        .dangerous(format!("The group {name} is deleted."))
        .then_to(console.link("/groups", &[]));
    Ok(Page::new(name)
        .card(members::of_group(console, name).await?)
        .card(Card::new("Settings").with(members.unless_locked(may_write)))
        .card(Card::new("Roles that it holds").with(table).with(give.quiet().when(may_write)))
        .card(Card::half("Rename").with(rename.when(may_write)))
        .card(Card::half("Delete").with(delete.when(may_write))))
}
