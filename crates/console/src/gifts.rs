//! Previews of the mutations that give access. An edit of a site's entry has its own.

use serde_json::Value;
use varco_configuration::previews::{self, Proposal};
use varco_handle::error::Result;
use varco_site::{
    access::{Entitlements, Member},
    actions::{ADMINISTRATOR, ROLES_READ},
    document::{BindingSpec, DefaultRole, MappingSpec},
    organisation::Mapped,
    roles::Role,
};

use crate::{
    Console, preview,
    view::{Block, Card, Cell, Table, items, text, texts},
    ways_in,
};

/// What to show before the root field `mutation` runs. None if it gives nobody anything.
pub async fn preview(console: &Console, mutation: &str, arguments: &Value) -> Result<Option<Card>> {
    let name = text(&arguments["name"]);
    let input = &arguments["input"];
    let report = match (mutation, proposal(mutation, arguments)) {
        (_, Some(proposal)) => {
            previews::of_user(console, &text(&arguments["username"]), &proposal).await?
        }
        ("deleteWorkspace", _) => {
            previews::of_workspace_deletion(console.require_for(&name)?).await?
        }
        ("createRecordType", _) => return Ok(of_new_type(console, &name)),
        ("createUser", _) => return Ok(Some(of_new_user(console, input))),
        ("createInvitation", _) => return Ok(Some(of_invitation(console, input))),
        ("updateSiteSettings", _) => {
            return Ok(saying(
                of_registration(console, input),
                ways_in::of_settings(console, input),
            ));
        }
        ("createProvider", _) => return Ok(of_new_provider(console, &name, input)),
        ("updateProvider", _) => {
            let powers = ways_in::of_provider(console, &name, input);
            return Ok(saying(of_mappings(console, &name, input), powers));
        }
        ("bindClientApplication" | "setRedirectUris", _) => {
            let id = text(&arguments["clientId"]);
            return Ok(saying(None, ways_in::of_application(console, &id, input)));
        }
        ("setUserPassword" | "updateUser", _) => return Ok(of_credentials(arguments)),
        ("resumeEnvironment", _) => {
            return Ok(Some(card(format!("The users of {name} get back all that they had."))));
        }
        ("addEnvironmentGuest", _) => return Ok(Some(of_guest(console, arguments))),
        _ => return Ok(None),
    };
    let report = console.audited("site.preview", mutation, Ok(report)).await?;
    let report = preview::as_json(console, report);
    Ok(Some(preview::card(&preview::worded(console, report).await)))
}

fn proposal(mutation: &str, arguments: &Value) -> Option<Proposal> {
    let optional = |key: &str| arguments[key].as_str().map(str::to_owned);
    let binding = || BindingSpec {
        role: text(&arguments["role"]),
        workspace: optional("workspace"),
        record: optional("record"),
        provider: optional("provider"),
        account: optional("account").map(Into::into),
        platform: arguments["platform"] == true,
    };
    match mutation {
        "assignRole" => Some(Proposal::Assign(binding())),
        "unassignRole" => Some(Proposal::Unassign(binding())),
        "setPosition" => Some(Proposal::Position(optional("role"))),
        "setUserActive" if arguments["active"] == true => Some(Proposal::Reactivate),
        "deleteUser" => Some(Proposal::Replace(text(&arguments["successor"]))),
        _ => None,
    }
}

/// A permission on `"*"` covers it from its first record on.
fn of_new_type(console: &Console, name: &str) -> Option<Card> {
    let document = &console.site().document;
    let of_roles = document.roles.iter().map(|(name, role)| ("role", name, &role.permissions));
    let of_profiles = document.profiles.iter().map(|(name, it)| ("profile", name, &it.permissions));
    let mut rows = Vec::new();
    for (noun, holder, permissions) in of_roles.chain(of_profiles) {
        for permission in permissions.iter().filter(|permission| permission.type_name == "*") {
            let holder = format!("Holders of the {noun} {holder}");
            rows.push(vec![holder.into(), listed(&permission.rights).into()]);
        }
    }
    if rows.is_empty() {
        return None;
    }
    let lead = format!("Permissions on every type will cover all records of {name}.");
    let table = console.can(ROLES_READ).then(|| Table::new(&["Who", "Rights"], rows));
    Some(card(lead).with(table))
}

/// What every user has.
fn of_everyone(console: &Console) -> Option<Table> {
    gifts(console, &Vec::from_iter(console.site().default_role(DefaultRole::Authenticated)))
}

fn of_new_user(console: &Console, input: &Value) -> Card {
    let whose = if input["contactId"].is_null() {
        "a new contact"
    } else {
        "the contact that you chose and its account"
    };
    let lead = format!("{} gets what every user has, for {whose}.", text(&input["username"]));
    card(lead).with(of_everyone(console))
}

fn of_credentials(arguments: &Value) -> Option<Card> {
    let username = text(&arguments["username"]);
    let lead = match arguments.get("password") {
        Some(_) => format!("Whoever knows this password can sign in as {username}."),
        None => {
            let address = arguments["input"]["email"].as_str()?;
            format!(
                "Whoever reads the mail of {address} gets the links that sign in as {username}."
            )
        }
    };
    Some(card(lead))
}

fn of_invitation(console: &Console, input: &Value) -> Card {
    let names = texts(&input["roles"]);
    let lead = match names.join(", ") {
        roles if roles.is_empty() => "Whoever accepts it gets what every user has.".to_owned(),
        roles => format!("Whoever accepts it gets the roles {roles}, and what every user has."),
    };
    let site = console.site();
    let roles = names.iter().filter_map(|name| site.roles.get(name));
    let roles = Vec::from_iter(roles.chain(site.default_role(DefaultRole::Authenticated)));
    card(lead).with(gifts(console, &roles))
}

/// What the roles with these names give.
pub fn of_roles(console: &Console, names: &Value) -> Option<Table> {
    let names = texts(names);
    gifts(console, &Vec::from_iter(names.iter().filter_map(|name| console.site().roles.get(name))))
}

fn of_new_provider(console: &Console, name: &str, input: &Value) -> Option<Card> {
    let (lead, makes_users) = ways_in::of_new_provider(console, name, input);
    let card = card(lead).with(of_everyone(console).filter(|_| makes_users));
    saying(Some(card), ways_in::of_provider(console, name, input))
}

/// Adds the sentences to the card. None if there is neither.
fn saying(begun: Option<Card>, sentences: Vec<String>) -> Option<Card> {
    sentences.into_iter().fold(begun, |begun, sentence| match begun {
        Some(begun) => Some(begun.with(Block::Text(sentence))),
        None => Some(card(sentence)),
    })
}

fn of_registration(console: &Console, input: &Value) -> Option<Card> {
    if !matches!(input["registration"].as_str()?, "OPEN" | "CONFIRMED_EMAIL") {
        return None;
    }
    let lead = "Anyone can then become a user, and gets what every user has.";
    Some(card(lead.to_owned()).with(of_everyone(console)))
}

/// New mappings, or all of them if the provider is being switched on.
fn of_mappings(console: &Console, name: &str, input: &Value) -> Option<Card> {
    let site = console.site();
    let stored = &site.document.providers.get(name)?.mappings;
    let mut mappings =
        Vec::from_iter(items(&input["mappings"]).iter().map(|mapping| MappingSpec {
            claim: text(&mapping["claim"]),
            value: text(&mapping["value"]),
            roles: texts(&mapping["roles"]),
            groups: texts(&mapping["groups"]),
        }));
    mappings.retain(|mapping| !stored.contains(mapping));
    if input["enabled"] == true {
        mappings.extend(stored.iter().cloned());
    }
    if mappings.is_empty() {
        return None;
    }
    let mapped = Mapped::by(&mappings);
    let mut lead = format!("From their next sign-in through {name}, users with such a claim get:");
    for (noun, names) in [("roles", &mapped.roles), ("groups", &mapped.groups)] {
        if !names.is_empty() {
            lead.push_str(&format!(" the {noun} {}.", listed(names)));
        }
    }
    let without = Entitlements::if_active(site, &Member::newcomer()).bindings;
    let with = Entitlements::if_active(site, &Member { mapped, ..Member::newcomer() }).bindings;
    let roles = with.difference(&without).filter_map(|binding| site.roles.get(&binding.role));
    Some(card(lead).with(gifts(console, &Vec::from_iter(roles))))
}

fn of_guest(console: &Console, arguments: &Value) -> Card {
    let [username, role, environment] =
        ["username", "role", "environment"].map(|key| text(&arguments[key]));
    let lead = format!("{username} gets the role {role} in the environment {environment}.");
    let roles = Vec::from_iter(console.site().built_in_role(&role).ok());
    card(lead).with(gifts(console, &roles))
}

fn card(lead: String) -> Card {
    Card::new("Who gains what").note("Nothing is saved until you confirm.").with(Block::Text(lead))
}

/// What roles give, for users who have no records to count yet.
fn gifts(console: &Console, roles: &[&Role]) -> Option<Table> {
    let mut rows = Vec::new();
    for role in roles.iter().filter(|role| role.built_in || console.can(ROLES_READ)) {
        let mut add = |on: String, what: String| {
            rows.push(vec![Cell::from(role.name.clone()), on.into(), what.into()]);
        };
        if role.name == ADMINISTRATOR {
            add("Every record".to_owned(), "every right".to_owned());
        } else {
            for permission in role.permissions.iter().filter(|it| !it.rights.is_empty()) {
                let type_name = &console.site().model[permission.on].name;
                add(
                    format!("{type_name} with {}", permission.wording.replace('`', "")),
                    listed(&permission.rights),
                );
            }
        }
        if !role.actions.is_empty() {
            add("Actions".to_owned(), listed(&role.actions));
        }
    }
    (!rows.is_empty()).then(|| Table::new(&["Role", "On", "Gives"], rows))
}

fn listed(names: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(names.into_iter().map(|name| name.to_string())).join(", ")
}
