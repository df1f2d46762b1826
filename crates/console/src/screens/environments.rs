//! Tenants, and the users of the home environment who are their guests.

use varco_site::roles::Level;

use super::prelude::*;

const ENVIRONMENTS: &str = "environments { id name home status expiresAt createdAt }";

pub async fn list(console: &Console) -> Result<Page> {
    let environments = match console.ask(ENVIRONMENTS, json!({})).await {
        // Whoever may only make a trial has none to see until they do.
        Err(error) if error.code == varco_handle::error::Code::Forbidden => Value::Null,
        answer => answer?,
    };
    let rows = items(&environments).iter().map(|environment| {
        let name = text(&environment["name"]);
        let may_enter = name != console.environment.name && environment["status"] == "ACTIVE";
        let home = (environment["home"] == true).then(|| Cell::badge("Home", Tone::Plain));
        vec![
            Cell::many([Cell::link(&name, console.link_to("/environment", &name)), home.into()]),
            Cell::time(&environment["createdAt"]),
            Cell::time(&environment["expiresAt"]),
            Cell::status(&environment["status"]),
            console.entrance(&name).quiet().when(may_enter).into(),
        ]
    });
    let table = Table::new(&["Environment", "Made", "Trial ends", "Status", ""], rows)
        .or("None that you may see.");
    let add = |label, field: &str, action| {
        let form =
            console.mutation(label, &format!("{field}(name: String!) {{ name }}"), json!({}));
        let form = form.inputs(vec![Input::text("name", "Name").required()]).in_line();
        form.when(console.environment.home && console.can(action))
    };
    Ok(Page::new("Environments")
        .lead("Each has its own users, types, roles and settings.")
        .card(Card::new("").with(table))
        .card(Card::half("Add an environment").with(add(
            "Add",
            "createEnvironment",
            ENVIRONMENTS_CREATE,
        )))
        .card(Card::half("Start a trial").with(add(
            "Start",
            "createTrialEnvironment",
            ENVIRONMENTS_CREATE_TRIAL,
        ))))
}

pub async fn show(console: &Console) -> Result<Page> {
    let environments = console.ask(ENVIRONMENTS, json!({})).await?;
    let environment = choices::named(console, &environments, "name", "environment")?;
    let name = text(&environment["name"]);
    let is_home = environment["home"] == true;
    let level = if name == console.environment.name {
        Level::Environment
    } else {
        Level::Guest(text(&environment["id"]).parse().map_err(|_| missing("environment"))?)
    };
    let which = json!({ "name": name });
    let may = |action| console.policy().can_at(action, &level);
    let url = format!("{}/e/{name}/", console.app.public_url.origin().ascii_serialization());
    let facts = Block::facts(vec![
        ("Status", Cell::status(&environment["status"])),
        ("Address", Cell::Copy(url)),
        ("Made", Cell::time(&environment["createdAt"])),
        ("Trial ends", Cell::time(&environment["expiresAt"])),
    ]);
    let switch = if environment["status"] == "ACTIVE" {
        console
            .mutation("Suspend", "suspendEnvironment(name: String!) { name }", which.clone())
            .dangerous(format!("{name} refuses every request until it is resumed. Its data stays."))
    } else {
        console
            .mutation("Resume", "resumeEnvironment(name: String!) { name }", which.clone())
            .quiet()
    };
    let rename = console
        .mutation(
            "Rename",
            "renameEnvironment(name: String!, newName: String!) { name }",
            which.clone(),
        )
        .inputs(vec![Input::text("newName", "New name").required()])
        .in_line()
        .dangerous("Its address changes, and with it the callback URL of each of its providers.")
        .then(|console, sent, _| {
            if console.environment.home {
                console.link("/environments", &[])
            } else {
                format!("/e/{}/admin", text(&sent["newName"]))
            }
        });
    let delete = console
        .mutation("Delete", "deleteEnvironment(name: String!, confirm: String!)", which)
        .inputs(vec![Input::text("confirm", "Type its name to delete it").required()])
        .in_line()
        .dangerous(format!("{name} is deleted for good, with its users, records and audit trail."))
        .then_to("/admin/environments".to_owned());
    let mut page = Page::new(&name)
        .card(
            Card::half("Details")
                .with(facts)
                .with(switch.when(!is_home && may(ENVIRONMENTS_SUSPEND))),
        )
        .card(
            Card::half("Change")
                .with(rename.when(may(ENVIRONMENTS_UPDATE)))
                .with(delete.when(!is_home && may(ENVIRONMENTS_DELETE))),
        );
    if !is_home && may(ROLES_READ) {
        page = page.card(guests(console, &name, may(ROLES_ASSIGN)).await?);
    }
    Ok(page)
}

async fn guests(console: &Console, name: &str, may_assign: bool) -> Result<Card> {
    const GUEST: &str = "(environment: String!, username: String!, role: String!) { __typename }";
    let which = json!({ "environment": name });
    let guests = console
        .ask("environmentGuests(environment: String!) { username role }", which.clone())
        .await?;
    let rows = items(&guests).iter().map(|guest| {
        let held =
            json!({ "environment": name, "username": guest["username"], "role": guest["role"] });
        let remove = console
            .mutation("Remove", &format!("removeEnvironmentGuest{GUEST}"), held)
            .dangerous(format!("{} loses this role in {name}.", text(&guest["username"])));
        vec![(&guest["username"]).into(), (&guest["role"]).into(), remove.when(may_assign).into()]
    });
    let roles = BUILT_IN_ROLES.iter().map(|role| role.name.to_owned()).collect();
    let add = console
        .mutation("Add the guest", &format!("addEnvironmentGuest{GUEST}"), which)
        .inputs(vec![
            Input::user("username", "User").required(),
            Input::one("role", "Role", roles).required(),
        ]);
    Ok(Card::new("Guests")
        .note("Users of the home environment who hold a role here.")
        .with(Table::new(&["User", "Role", ""], rows))
        .with(add.in_line().quiet().when(may_assign && console.environment.home)))
}
