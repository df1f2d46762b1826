//! Finding and adding users.

use varco_site::model::CONTACT;

use super::prelude::*;

pub fn link(console: &Console, username: &Value) -> Cell {
    match username.as_str() {
        Some(name) if console.can(USERS_READ) => Cell::link(name, console.link_to("/user", name)),
        _ => username.into(),
    }
}

pub async fn list(console: &Console) -> Result<Page> {
    let search = console.query.filled("search");
    let nodes = "username email active position { name } bindings { role workspace record account provider environmentId }";
    let users =
        console.page_of("users(search: String)", nodes, json!({ "search": search })).await?;
    let rows = items(&users).iter().map(|user| {
        let here = items(&user["bindings"]).iter().filter(|held| held["environmentId"].is_null());
        let roles = here.map(|held| {
            let is_limited = choices::entries(held).any(|(key, at)| key != "role" && !at.is_null());
            text(&held["role"]) + if is_limited { " (limited)" } else { "" }
        });
        vec![
            link(console, &user["username"]),
            (&user["email"]).into(),
            (&user["position"]["name"]).into(),
            Cell::badges(&json!(indexmap::IndexSet::<_>::from_iter(roles))),
            Cell::either(&user["active"], "ACTIVE", "INACTIVE"),
        ]
    });
    let table = Table::new(&["Username", "Email", "Position", "Roles", "Status"], rows)
        .or("No user matches. Try a shorter part of a username or an address.");
    let search =
        console.filter("Search", "/users", vec![Input::text("search", "Username or email")]);
    Ok(Page::new("Users")
        .button_if(console.can(INVITATIONS_WRITE), "Invite", console.link("/invitations/new", &[]))
        .button_if(console.can(USERS_CREATE), "Add a user", console.link("/users/new", &[]))
        .card(Card::new("").with(search).with(table).with(console.pager(&users))))
}

pub async fn new(console: &Console) -> Result<Page> {
    let contacts = &console.site().model[CONTACT];
    let contact = Input::record("input.contactId", "Contact", contacts);
    let form = console
        .mutation("Add the user", "createUser(input: CreateUserInput!) { username }", json!({}))
        .inputs(vec![
            Input::text("input.username", "Username").required(),
            Input::text("input.email", "Email"),
            Input::new(Kind::Secret, "input.password", "Password").hint("Optional."),
            contact.hint("Left empty, a new contact is made."),
            Input::check("input.emailConfirmed", "The address is known to be theirs"),
        ])
        .then(|console, _, user| console.link_to("/user", &text(&user["username"])));
    Ok(Page::new("Add a user")
        .lead("To let someone choose their own way of signing in, invite them instead.")
        .card(Card::new("").with(form)))
}
