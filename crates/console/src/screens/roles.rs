//! The org chart, roles and profiles.

use super::{entries, matrix, members, prelude::*, services};

/// Deeper roles are reached from the page of the one above.
const LEVELS_DRAWN: usize = 32;

pub async fn chart(console: &Console) -> Result<Page> {
    let roles = console.section("roles").await?;
    let is_top = |(name, role): &(&String, &Value)| {
        role["reportsTo"].is_null() && below(&roles, name).next().is_some()
    };
    let tree = Vec::from_iter(
        choices::entries(&roles).filter(is_top).map(|(name, _)| node(console, &roles, name, 0)),
    );
    let tree = if tree.is_empty() {
        Table::new(&[], []).or("No role reports to another yet. Add one below another.").into()
    } else {
        Block::Tree(tree)
    };
    let others =
        choices::entries(&roles).filter(|entry| entry.1["reportsTo"].is_null() && !is_top(entry));
    let others = others.map(|(name, role)| {
        let held = role["default"]
            .as_str()
            .map(|kind| Cell::badge(format!("Default: {kind}"), Tone::Plain));
        vec![
            Cell::many([Cell::link(name, console.link_to("/role", name)), held.into()]),
            gives(role).into(),
            (&role["description"]).into(),
        ]
    });
    let built_in = BUILT_IN_ROLES.iter().map(|role| {
        vec![
            Cell::link(role.name, console.link_to("/role", role.name)),
            role.description.to_owned().into(),
        ]
    });
    let others = Table::new(&["Role", "Gives", "Description"], others)
        .or("None. Add a role to say what a kind of user may see and do.");
    Ok(Page::new("Roles")
        .lead("Nothing is allowed until a role grants it, and grants only add up.")
        .button_if(console.can(ROLES_WRITE), "Add a role", console.link("/roles/new", &[]))
        .card(
            Card::new("Org chart")
                .note("With the shared scope, users reach the records of those below them.")
                .with(tree),
        )
        .card(Card::new("Outside the chart").with(others))
        .card(Card::new("Built in").with(Table::new(&["Role", "Description"], built_in)))
        .card(own_actions(console)))
}

fn own_actions(console: &Console) -> Card {
    let actions = Input::new(Kind::Lines, "input.actions", "Actions").hint("One on each line.");
    let form = console
        .edit("Save the actions", "site", Verb::Update, json!({}))
        .inputs(vec![actions.value(&json!(console.site().document.actions))]);
    Card::new("The site's own actions")
        .note("Roles hold them, and your applications ask Varco about them.")
        .with(form.quiet().when(console.can(ROLES_WRITE)))
}

fn below<'a>(roles: &'a Value, name: &'a str) -> impl Iterator<Item = &'a String> {
    choices::entries(roles).filter(move |(_, role)| role["reportsTo"] == name).map(|(name, _)| name)
}

fn gives(role: &Value) -> String {
    let parts = [("permissions", "permission"), ("profiles", "profile"), ("actions", "action")];
    let parts = parts.map(|(key, noun)| (items(&role[key]).len(), noun));
    let parts = parts.into_iter().filter(|(number, _)| *number > 0);
    Vec::from_iter(parts.map(|(number, noun)| count(number, noun))).join(", ")
}

fn node(console: &Console, roles: &Value, name: &str, level: usize) -> Node {
    let url = console.link_to("/role", name);
    let links = [
        Cell::link("Add below", console.link("/roles/new", &[("below", name)])),
        Cell::link("Move", console.link("/role", &[("name", name), ("move", "1")])),
    ];
    let drawn = below(roles, name).filter(|_| level < LEVELS_DRAWN);
    Node {
        title: Cell::link(name, url),
        detail: gives(&roles[name]),
        links: console.can(ROLES_WRITE).then(|| Cell::many(links)).into(),
        below: drawn.map(|name| node(console, roles, name, level + 1)).collect(),
    }
}

fn reports_to(console: &Console, name: &str) -> Input {
    let others = choices::positions(console).into_iter().filter(|other| other != name);
    Input::one("input.reportsTo", "Reports to", others.collect())
}

fn profile_names(console: &Console) -> Vec<String> {
    console.site().document.profiles.keys().cloned().collect()
}

pub async fn new(console: &Console) -> Result<Page> {
    let form = console
        .edit("Add the role", "roles", Verb::Create, json!({}))
        .inputs(vec![
            Input::text("name", "Name").required(),
            reports_to(console, "").value(&console.query.filled("below").into()),
            Input::text("input.description", "Description"),
            Input::many("input.profiles", "Profiles", profile_names(console)),
        ])
        .then_open("/role");
    Ok(Page::new("Add a role").lead("Its permissions come next.").card(Card::new("").with(form)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let roles = console.section("roles").await?;
    let name = console.query.get("name");
    let Some(role) = roles.get(name) else {
        return Ok(built_in(name)?.card(members::of_role(console, name).await?));
    };
    let may_write = console.can(ROLES_WRITE);
    let which = json!({ "name": name });
    if console.query.filled("move").is_some() {
        let form = console
            .edit("Move the role", "roles", Verb::Update, which)
            .inputs(vec![reports_to(console, name)])
            .showing(role)
            .then_to(console.link("/roles", &[]));
        let card = Card::new("Move").note("The roles below it move with it.");
        return Ok(Page::new(name).card(card.with(form.in_line().when(may_write))));
    }

    let own_actions = console.site().roles.values().flat_map(|role| &role.actions);
    let own_actions = own_actions.map(ToString::to_string).filter(|action| !is_built_in(action));
    let mut actions = Vec::from_iter(all().map(str::to_owned).chain(own_actions));
    actions.extend(console.site().document.actions.iter().cloned());
    actions.sort();
    actions.dedup();
    let inputs = vec![
        Input::text("input.description", "Description"),
        reports_to(console, name),
        Input::choice("input.default", "Held by default by", &["anonymous", "authenticated"])
            .hint("Anonymous is everyone; authenticated is whoever is signed in."),
        Input::many("input.profiles", "Profiles", profile_names(console)),
        Input::choice(
            "onMobile",
            "In a mobile app, holders have",
            &["sameProfiles", "otherProfiles"],
        )
        .required()
        .value(
            &if role["mobileProfiles"].is_null() { "sameProfiles" } else { "otherProfiles" }.into(),
        ),
        Input::many("input.mobileProfiles", "Profiles in a mobile app", profile_names(console))
            .only_if("onMobile", &["otherProfiles"]),
        Input::many(
            "input.mayAssign",
            "May give these roles within their own account",
            choices::roles(console),
        )
        .hint("Whoever is given a role gets all that it allows."),
        Input::many("input.actions", "Actions", actions),
        Input::check("input.console", "Holders may open the console")
            .hint("They see only the records that their roles give them."),
        Input::check("input.requireSecondFactor", "Holders must use a second factor"),
    ];
    let settings =
        console.edit("Save the role", "roles", Verb::Update, which.clone()).inputs(inputs);
    let settings = settings.shaped(|mut arguments| {
        if arguments["onMobile"] != "otherProfiles" {
            arguments["input"]["mobileProfiles"] = Value::Null;
        }
        Ok(arguments)
    });
    let rename = "renameRole(name: String!, newName: String!)";
    let rename = entries::renaming(console, rename, name, "/role");
    let delete = console
        .edit("Delete the role", "roles", Verb::Delete, which)
        .inputs(vec![Input::one(
            "successor",
            "Successor",
            choices::positions(console).into_iter().filter(|other| other != name).collect(),
        )])
        .in_line()
        .dangerous(format!(
            "The holders of {name} lose what it gives, and get the successor's access instead."
        ))
        .then_to(console.link("/roles", &[]));
    let reports = below(&roles, name).map(|name| Cell::link(name, console.link_to("/role", name)));
    let rename_note = "It keeps its holders. Applications see the new name.";
    let delete_note = "A successor takes over its holders and the roles below it.";
    let profiles = console.section("profiles").await?;
    let holders = members::of_role(console, name).await?;
    let page = Page::new(name)
        .lead(&text(&role["description"]))
        .button_if(may_write, "Add a role below", console.link("/roles/new", &[("below", name)]))
        .card(matrix::card(console, "roles", name, role));
    Ok(texts(&role["profiles"])
        .iter()
        .fold(page, |page, name| page.card(matrix::inherited(console, name, &profiles[name])))
        .card(services::calls(console, name, role))
        .card(holders)
        .card(Card::new("Roles below it").with(Block::row(reports)))
        .card(Card::new("Settings").with(settings.showing(role).unless_locked(may_write)))
        .card(Card::half("Rename").note(rename_note).with(rename.when(may_write)))
        .card(Card::half("Delete").note(delete_note).with(delete.when(may_write))))
}

fn built_in(name: &str) -> Result<Page> {
    let role =
        BUILT_IN_ROLES.iter().find(|role| role.name == name).ok_or_else(|| missing("role"))?;
    let actions = std::collections::BTreeSet::from_iter(role.actions.concat());
    let card = Card::new("Actions").note("A built-in role cannot be changed.");
    Ok(Page::new(name)
        .lead(role.description)
        .card(card.with(Block::row([Cell::badges(&json!(actions))]))))
}

pub async fn profiles(console: &Console) -> Result<Page> {
    let profiles = console.section("profiles").await?;
    let rows = choices::entries(&profiles).map(|(name, profile)| {
        let roles =
            console.site().document.roles.iter().filter(|(_, role)| role.profiles.contains(name));
        vec![
            Cell::link(name, console.link_to("/profile", name)),
            gives(profile).into(),
            Cell::badges(&json!(Vec::from_iter(roles.map(|(name, _)| name)))),
        ]
    });
    let table = Table::new(&["Profile", "Gives", "Roles that have it"], rows)
        .or("None. Add a profile when several roles need the same permissions.");
    let add = console
        .edit("Add the profile", "profiles", Verb::Create, json!({}))
        .inputs(vec![
            Input::text("name", "Name").required(),
            Input::one("copyOf", "As a copy of", profile_names(console)),
        ])
        .in_line()
        .then_open("/profile");
    Ok(Page::new("Profiles")
        .lead("A profile is a list of permissions that roles share.")
        .card(Card::new("").with(table))
        .card(Card::new("Add a profile").with(add.when(console.can(ROLES_WRITE)))))
}

pub async fn profile(console: &Console) -> Result<Page> {
    let profiles = console.section("profiles").await?;
    let name = console.query.get("name");
    let profile = profiles.get(name).ok_or_else(|| missing("profile"))?;
    let may_write = console.can(ROLES_WRITE);
    let which = json!({ "name": name });
    let describe = console
        .edit("Save the description", "profiles", Verb::Update, which.clone())
        .inputs(vec![Input::text("input.description", "Description")])
        .showing(profile);
    let delete = console
        .edit("Delete the profile", "profiles", Verb::Delete, which)
        .dangerous(format!("The profile {name} is deleted."))
        .then_to(console.link("/profiles", &[]));
    let rename = "renameAccessProfile(name: String!, newName: String!)";
    let rename = entries::renaming(console, rename, name, "/profile");
    Ok(Page::new(name)
        .lead(&text(&profile["description"]))
        .card(matrix::card(console, "profiles", name, profile))
        .card(
            Card::new("Settings")
                .with(describe.in_line().quiet().when(may_write))
                .with(rename.when(may_write))
                .with(delete.when(may_write)),
        ))
}
