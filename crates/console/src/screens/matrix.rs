//! The matrix of types by rights.
//!
//! A permission is named by its JSON pointer in the list, such as `/0/children/1`.

use super::prelude::*;

pub const RIGHTS: [&str; 9] =
    ["read", "create", "write", "delete", "append", "appendTo", "import", "export", "merge"];

pub const SCOPES: [(&str, &str); 5] = [
    ("global", "All records"),
    ("contact", "Linked to their contact"),
    ("account", "Of their account"),
    ("shared", "Owned or shared"),
    ("self", "Their own contact"),
];

/// Each with its pointer, parents before their children.
pub fn flatten<'a>(list: &'a Value, at: &str, all: &mut Vec<(String, &'a Value)>) {
    for (index, permission) in items(list).iter().enumerate() {
        all.push((format!("{at}/{index}"), permission));
        flatten(&permission["children"], &format!("{at}/{index}/children"), all);
    }
}

pub fn editor(section: &str) -> &'static str {
    if section == "roles" { "/role/permission" } else { "/profile/permission" }
}

pub fn card(console: &Console, section: &'static str, name: &str, entry: &Value) -> Card {
    let list = &entry["permissions"];
    let may_write = console.can(ROLES_WRITE);
    let stored = list.clone();
    let form = console
        .edit("Save the rights", section, Verb::Update, json!({ "name": name }))
        .inputs(vec![Input::new(Kind::Ticks, "rights", "Rights")])
        .shaped(move |mut arguments| {
            let list = as_ticked(&stored, "", &texts(&arguments["rights"]));
            arguments["input"] = json!({ "permissions": list });
            Ok(arguments)
        })
        .when(may_write && !items(list).is_empty());
    let url = |at: &str| console.link(editor(section), &[("name", name), ("at", at)]);
    let table = table(console, list, form.as_ref().map(|form| (form, &url as _)))
        .or("No permission of its own. Add one for each type that it should reach.");
    let types = choices::types(console).into_iter().map(|name| (name.clone(), name));
    let types = types.chain([("*".to_owned(), "Every type".to_owned())]).collect();
    let type_name = Input::new(Kind::One, "type", "Type").options(types).required();
    let add = console.filter(
        "Add a permission",
        editor(section),
        vec![Input::hidden("name", name), type_name],
    );
    let note = "Open a type to change its scope and fields. A row with no right left is removed.";
    Card::new("Permissions")
        .note(if form.is_some() { note } else { "" })
        .with(table)
        .with(form)
        .with(add.when(may_write))
}

/// What a role has from one of its profiles, which is changed on the profile's own page.
pub fn inherited(console: &Console, name: &str, profile: &Value) -> Card {
    Card::new(&format!("From the profile {name}"))
        .with(table(console, &profile["permissions"], None))
        .with(Block::row([Cell::button("Open the profile", console.link_to("/profile", name))]))
}

/// The form that the ticks belong to, and the URL of the permission at a pointer.
type Editing<'a> = (&'a Form, &'a dyn Fn(&str) -> String);

fn table(console: &Console, list: &Value, editing: Option<Editing>) -> Table {
    let mut all = Vec::new();
    flatten(list, "", &mut all);
    let posted = editing.filter(|(form, _)| console.posted.get("form") == form.id);
    let posted = posted.map(|_| console.posted.all("rights"));
    let row = |(at, permission): &(String, &Value)| {
        let type_name = text(&permission["type"]);
        let type_name = if type_name == "*" { "Every type".to_owned() } else { type_name };
        let ticks = RIGHTS.map(|right| {
            let value = format!("{at} {right}");
            let is_stored = items(&permission["rights"]).contains(&right.into());
            Cell::Tick {
                form: editing.map(|(form, _)| form.id.clone()),
                name: "rights",
                is_on: posted.as_ref().map_or(is_stored, |posted| posted.contains(&value)),
                label: format!("{} {type_name}", words(right)),
                value,
            }
        });
        let title = format!("{}{type_name}", "↳ ".repeat(at.matches("children").count()));
        let title = match editing {
            Some((_, url)) => Cell::link(title, url(at)),
            None => title.into(),
        };
        [title, scope(permission)].into_iter().chain(ticks).chain([fields(permission)]).collect()
    };
    let rights = RIGHTS.map(words);
    let columns =
        ["Type", "Scope"].into_iter().chain(rights.iter().map(String::as_str)).chain(["Fields"]);
    Table { class: "matrix", ..Table::new(&Vec::from_iter(columns), all.iter().map(row)) }
}

/// The permissions with the rights that are ticked, less those that then give nothing.
fn as_ticked(list: &Value, at: &str, ticked: &[String]) -> Vec<Value> {
    let each = items(list).iter().enumerate().filter_map(|(index, stored)| {
        let at = format!("{at}/{index}");
        let before = texts(&stored["rights"]);
        let is_ticked = |right: &&str| ticked.contains(&format!("{at} {right}"));
        let mut rights = Vec::from_iter(RIGHTS.into_iter().filter(is_ticked));
        // In the order that they had, so that an untouched row is no change.
        rights.sort_by_key(|right| before.iter().position(|it| it == right).unwrap_or(usize::MAX));
        let children = as_ticked(&stored["children"], &format!("{at}/children"), ticked);
        (!rights.is_empty() || !children.is_empty()).then(|| {
            let mut permission = stored.clone();
            permission["rights"] = json!(rights);
            permission["children"] = json!(children);
            permission
        })
    });
    each.collect()
}

fn scope(permission: &Value) -> Cell {
    let known = SCOPES.iter().find(|(scope, _)| permission["scope"] == *scope);
    let via = permission["via"].as_str().map(|via| Cell::Quiet(format!("via {via}")));
    let filter =
        permission.get("where").map(|filter| Cell::Quiet(format!("if {}", in_words(filter))));
    let check = permission
        .get("check")
        .map(|check| Cell::Quiet(format!("after a write, {}", in_words(check))));
    let name = known.map_or("Follows its parent", |(_, wording)| wording).to_owned();
    Cell::many([name.into(), via.into(), filter.into(), check.into()])
}

fn fields(permission: &Value) -> Cell {
    let limits =
        [("fields", "Only"), ("hide", "Hides"), ("readOnly", "Read-only"), ("require", "Requires")];
    let limits = limits.into_iter().filter_map(|(key, wording)| {
        Some(Cell::Quiet(format!("{wording}: {}", text(permission.get(key)?))))
    });
    match Cell::many(limits) {
        Cell::Nothing => Cell::Quiet("All".to_owned()),
        limits => limits,
    }
}
