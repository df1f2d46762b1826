//! One user: what they hold, how they sign in, and what they have done.

use varco_identity::directory::{UserView, users::Wanted};
use varco_site::{access::Member, model::CONTACT, roles::Level};

use super::{audit, bindings, prelude::*, records};
use crate::names::Names;

const BINDING: &str = "username: String!, role: String!, workspace: String, record: String, provider: String, account: ID, platform: Boolean! = false";

/// The user that the URL names, and the top of their page.
async fn open(console: &Console, fields: &str) -> Result<(Value, Page)> {
    let field = format!("user(username: String) {{ username {fields} }}");
    let user = console.ask(&field, json!({ "username": console.query.get("name") })).await?;
    let name = user["username"].as_str().ok_or_else(|| missing("user"))?;
    let tabs = [("Access", "/user"), ("Sign-in", "/user/sign-in"), ("History", "/user/history")];
    let tabs = tabs.map(|(label, path)| {
        (label.to_owned(), console.link_to(path, name), path == console.screen.path)
    });
    let explorer = console.link("/explorer", &[("user", name)]);
    let page = Page::new(name)
        .button_if(console.can(ROLES_READ), "See records as this user", explorer)
        .card(Card::new("").with(Block::Tabs(tabs.into())));
    Ok((user, page))
}

fn of_user(console: &Console, user: &Value, label: &str, field: &str) -> Form {
    console.mutation(label, field, json!({ "username": user["username"] }))
}

pub async fn show(console: &Console) -> Result<Page> {
    let contacts = &console.site().model[CONTACT];
    let fields = format!(
        "email emailConfirmed active createdAt groups position {{ name }} contact {{ {} }} \
         bindings {{ role workspace record account provider platform environmentId }}",
        records::naming(contacts)
    );
    let (user, page) = open(console, &fields).await?;
    let stored =
        UserView::find(console, Wanted::Login(&text(&user["username"])), USERS_READ).await?;
    let member = stored.ok_or_else(|| missing("user"))?.member().await?.clone();
    let names = bindings::names(console, &user["bindings"]).await;
    let groups = items(&user["groups"]).iter().map(|name| named(console, "/group", name));
    let facts = Block::facts(vec![
        ("Status", Cell::either(&user["active"], "ACTIVE", "INACTIVE")),
        ("Email", (&user["email"]).into()),
        ("Contact", records::link(console, contacts, &user["contact"])),
        ("Position", named(console, "/role", &user["position"]["name"])),
        ("Groups", Cell::many(groups)),
        ("Since", Cell::time(&user["createdAt"])),
    ]);
    let address = "updateUser(username: String!, input: UpdateUserInput!) { id }";
    let address = of_user(console, &user, "Save the address", address)
        .inputs(vec![
            Input::text("input.email", "Email"),
            Input::check("input.emailConfirmed", "Confirmed"),
        ])
        .showing(&user)
        .quiet();
    Ok(page
        .card(Card::half("Details").with(facts))
        .card(Card::half("Address").with(address.when(console.can(USERS_UPDATE))))
        .card(roles(console, &user, &member, &names))
        .card(leaving(console, &user)))
}

/// A role or a group, as a link for those who may open it.
fn named(console: &Console, path: &str, name: &Value) -> Cell {
    match name.as_str() {
        Some(name) if console.can(ROLES_READ) => Cell::link(name, console.link_to(path, name)),
        _ => name.into(),
    }
}

/// How the user comes to hold a role, if it is not one that can be taken away here.
fn source(member: &Member, held: &Value) -> Option<&'static str> {
    let role = text(&held["role"]);
    let is_plain = bindings::is_plain(held);
    let given = || member.bindings.iter().filter(|own| own.role == role).map(|own| &own.level);
    let is_given = given().any(|own| match own.to_stored() {
        (Level::ENVIRONMENT, _) => is_plain,
        (Level::PLATFORM, _) => held["platform"] == true,
        (kind, target) => held[kind] == target,
    });
    if is_plain && member.position.as_ref() == Some(&role) {
        Some("Position")
    } else if is_plain && given().any(|own| *own == Level::Platform) {
        Some("From the platform")
    } else if is_plain && member.mapped.roles.contains(&role) {
        Some("From a provider")
    } else if is_given {
        None
    } else if held["environmentId"].is_null() {
        Some("Through a group")
    } else {
        Some("As a guest")
    }
}

fn roles(console: &Console, user: &Value, member: &Member, names: &Names) -> Card {
    let may_assign = console.policy().can_somewhere(ROLES_ASSIGN);
    let rows = items(&user["bindings"]).iter().map(|held| {
        let mut which = held.clone();
        which["username"] = user["username"].clone();
        let remove = console
            .mutation("Remove", &format!("unassignRole({BINDING}) {{ id }}"), which)
            .dangerous(format!(
                "{} loses the role {}.",
                text(&user["username"]),
                text(&held["role"])
            ));
        let how = source(member, held);
        let badge = how.map(|how| Cell::badge(how, Tone::Plain));
        vec![
            Cell::many([named(console, "/role", &held["role"]), badge.into()]),
            bindings::place(names, held),
            remove.when(may_assign && how.is_none()).into(),
        ]
    });
    let table = Table::new(&["Role", "Where", ""], rows).or("No role has been given to this user.");
    let give = of_user(console, user, "Give the role", &format!("assignRole({BINDING}) {{ id }}"))
        .inputs(vec![Input::one("role", "Role", choices::roles(console)).required()]);
    let give = bindings::with_places(console, give, "", bindings::platform(console)).shaped(
        |mut arguments| {
            arguments["record"] = bindings::chosen_record(&arguments)?;
            Ok(arguments)
        },
    );
    let position = Input::one("role", "Position in the org chart", choices::positions(console));
    let place = of_user(
        console,
        user,
        "Set the position",
        "setPosition(username: String!, role: String) { id }",
    )
    .inputs(vec![position.value(&user["position"]["name"])]);
    Card::new("Roles")
        .with(table)
        .with(give.when(may_assign))
        .with(place.in_line().quiet().when(console.can(ROLES_ASSIGN)))
}

fn leaving(console: &Console, user: &Value) -> Card {
    let name = text(&user["username"]);
    let is_active = user["active"] == true;
    let field = "setUserActive(username: String!, active: Boolean!) { id }";
    let switch = json!({ "username": name, "active": !is_active });
    let switch = if is_active {
        console.mutation("Deactivate", field, switch).dangerous(format!(
            "{name} is signed out, and can do nothing until reactivated. Their records stay."
        ))
    } else {
        console.mutation("Reactivate", field, switch).quiet()
    };
    let replace = of_user(
        console,
        user,
        "Replace and delete",
        "deleteUser(username: String!, successor: String!)",
    )
    .inputs(vec![Input::user("successor", "Successor").required()])
    .in_line()
    .dangerous(format!("{name} is deleted for good, and their records pass to the successor."))
    .then_to(console.link("/users", &[]));
    Card::new("When they leave")
        .note("Deactivating can be undone. Replacing hands their records to another user.")
        .with(switch.when(console.can(USERS_UPDATE)))
        .with(replace.when(console.can(USERS_DELETE)))
}

pub async fn sign_in(console: &Console) -> Result<Page> {
    let (user, page) = open(console, "hasSecondFactor identities { provider subject }").await?;
    let name = text(&user["username"]);
    let may_update = console.can(USERS_UPDATE);
    let identities = items(&user["identities"]).iter().map(|identity| {
        let provider = identity["provider"].as_str().unwrap_or("Password");
        vec![provider.to_owned().into(), (&identity["subject"]).into()]
    });
    let identities = Table::new(&["Through", "Known there as"], identities)
        .or("None. Mail them a reset link, or set a password.");
    let mail = "resendNotification(username: String!, notification: UserNotification!)";
    let mail = console.mutation(
        "Mail a reset link",
        mail,
        json!({ "username": name, "notification": "RESET" }),
    );
    let second_factor = of_user(
        console,
        &user,
        "Reset the second factor",
        "resetSecondFactor(username: String!) { id }",
    )
    .dangerous(format!("The second factor and the recovery codes of {name} stop working."));
    let unblock = of_user(console, &user, "Unblock", "unblockSignIn(username: String)");
    let password = "setUserPassword(username: String!, password: String) { id }";
    let password = of_user(console, &user, "Set the password", password)
        .inputs(vec![Input::new(Kind::Secret, "password", "New password").required()]);
    let help = Card::half("Help them in")
        .with(Block::row([
            mail.quiet().when(console.can(MAIL_SEND)).into(),
            unblock.quiet().when(may_update).into(),
            second_factor.when(may_update && user["hasSecondFactor"] == true).into(),
        ]))
        .with(password.in_line().quiet().when(may_update));
    let factor = Block::facts(vec![("Second factor", (&user["hasSecondFactor"]).into())]);
    Ok(page
        .card(Card::half("Identities").with(identities).with(factor))
        .card(help)
        .card(keys(console, &name).await?)
        .card(sessions(console, &user).await?))
}

async fn keys(console: &Console, name: &str) -> Result<Card> {
    let field =
        "accessKeys(username: String) { id name ending readOnly works expiresAt lastUsedAt }";
    let keys = console.ask(field, json!({ "username": name })).await?;
    let rows = items(&keys).iter().map(|key| {
        let delete = console
            .mutation("Delete", "deleteAccessKey(id: ID!)", json!({ "id": key["id"] }))
            .dangerous(format!("The key {} stops working.", text(&key["name"])));
        vec![
            (&key["name"]).into(),
            Cell::Code(format!("…{}", text(&key["ending"]))),
            (&key["readOnly"]).into(),
            Cell::time(&key["lastUsedAt"]),
            Cell::time(&key["expiresAt"]),
            Cell::either(&key["works"], "ACTIVE", "INACTIVE"),
            delete.when(console.can(TOKENS_REVOKE)).into(),
        ]
    });
    let columns = ["Name", "Token", "Read-only", "Last used", "Expires", "Status", ""];
    let table =
        Table::new(&columns, rows).or("None. Users make their own keys, for their scripts.");
    Ok(Card::new("Access keys").with(table))
}

async fn sessions(console: &Console, user: &Value) -> Result<Card> {
    if !console.can(ACTIVITY_READ) {
        return Ok(Card::new(""));
    }
    let nodes = "id kind address signedInAt status";
    let whose = json!({ "username": user["username"] });
    let sessions = console.page_of("userSessions(username: String)", nodes, whose).await?;
    let may_revoke = console.can(TOKENS_REVOKE);
    let rows = items(&sessions).iter().map(|session| {
        let end = console.mutation("End", "endSession(id: ID!)", json!({ "id": session["id"] }));
        vec![
            Cell::time(&session["signedInAt"]),
            (&session["kind"]).into(),
            (&session["address"]).into(),
            Cell::status(&session["status"]),
            end.quiet().when(may_revoke && session["status"] == "SIGNED_IN").into(),
        ]
    });
    let table = Table::new(&["Signed in", "Through", "Address", "Status", ""], rows);
    let end_all = of_user(console, user, "End all sessions", "revokeSessions(username: String!)")
        .dangerous("They are signed out everywhere, and the links mailed to them stop working.");
    Ok(Card::new("Sessions")
        .with(table.or("They have never signed in."))
        .with(console.pager(&sessions))
        .with(end_all.when(may_revoke && !items(&sessions).is_empty())))
}

pub async fn history(console: &Console) -> Result<Page> {
    let (user, mut page) = open(console, "").await?;
    if !console.can(AUDIT_READ) {
        let why = format!(
            "The history is part of the audit trail, which needs the action `{AUDIT_READ}`."
        );
        return Ok(page.card(Card::new("").with(Block::Text(why))));
    }
    for (heading, key) in [("Changes to this user", "target"), ("Changes by this user", "username")]
    {
        let filter = json!({ key: user["username"], "kind": "CHANGE" });
        let events = audit::latest(console, filter, 20).await?;
        let all = console.link("/audit", &[(key, &text(&user["username"])), ("kind", audit::ANY)]);
        let all = Block::row([Cell::button("All, with reads and sign-ins", all)]);
        page = page.card(Card::new(heading).with(events.or("None.")).with(all));
    }
    Ok(page)
}
