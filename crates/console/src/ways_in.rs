//! What a change of the ways to sign in lets people do, in sentences for its preview.

use serde_json::Value;
use varco_site::document::Registration;

use crate::{
    Console,
    view::{items, text, texts},
};

/// The keys of a provider that decide whose word counts, and who they say someone is.
const OF_TRUST: &str = "issuer tenants authorizationUrl tokenUrl profileUrl clientId metadata \
    metadataUrl nameIdFormat url baseDn userFilter groupBaseDn groupFilter caCertificate";

/// Each a setting, its value that lets more in, and what it then allows.
const SWITCHES: [(&str, bool, &str); 7] = [
    ("localSignIn", true, "Users can then sign in with a password."),
    ("passwordReset", true, "Whoever reads a user's mail can then reset their password."),
    ("passkeys", true, "Users can then add passkeys, and sign in with them."),
    ("codeSignIn", true, "Whoever reads a user's mail can then sign in as them."),
    ("inviteesNeedAccount", false, "Contacts without an account can then be invited."),
    ("adminsNeedSecondFactor", false, "Holders of an action can then do without a second factor."),
    ("federation", true, "A router of Apollo Federation can then ask for records, as its caller."),
];

/// Whether it makes new users, besides those who are invited.
pub fn of_new_provider(console: &Console, name: &str, input: &Value) -> (String, bool) {
    if input["enabled"] == false {
        return (format!("{name} signs nobody in until you enable it."), false);
    }
    let (newcomers, is_open) = match (&console.settings().registration, input["account"].as_str()) {
        (Registration::Closed, _) => {
            ("Registration is closed, so it makes no new user.".into(), false)
        }
        (_, Some(account)) => {
            (format!("Anyone that it knows becomes a user in the account {account}."), true)
        }
        (Registration::Invitation, None) => ("A newcomer still needs an invitation.".into(), false),
        (_, None) => ("Anyone that it knows can become a user.".into(), true),
    };
    (format!("People can then sign in through {name}. {newcomers}"), is_open)
}

/// `input` has the keys that change.
pub fn of_provider(console: &Console, name: &str, input: &Value) -> Vec<String> {
    let stored = console.site().document.providers.get(name);
    let has_scim = stored.is_some_and(|it| it.scim.is_some());
    let changes = |key: &str| stored.is_some() && input.get(key).is_some();
    let moves_trust = OF_TRUST.split(' ').any(changes) || changes("claims");
    let is_lifted = |key: &str| stored.is_some() && input[key] == false;
    let powers = [
        (stored.is_some() && input["enabled"] == true, "sign its users in again"),
        (moves_trust, "say who its users are by these new settings, and sign people in as them"),
        (changes("account") && input["account"].is_null(), "sign in users of any account"),
        (
            changes("account") && !input["account"].is_null(),
            "add users to the account that you chose",
        ),
        (input["scim"].is_object() && !has_scim, "add users and deactivate them"),
        (input["trustEmail"] == true, "vouch for any address"),
        (input["linkByEmail"] == true, "sign people in as the user who has their address"),
    ];
    let gained = Vec::from_iter(powers.into_iter().filter(|(is_new, _)| *is_new).map(|(_, it)| it));
    let mut sentences = Vec::new();
    if !gained.is_empty() {
        sentences.push(format!("{name} can then {}.", gained.join(", and ")));
    }
    if is_lifted("requiredForDomains") || is_lifted("requiredForAccount") {
        sentences.push(format!("Those who had to use {name} can then sign in in other ways too."));
    }
    sentences
}

/// `input` has the keys that change, and perhaps others.
pub fn of_application(console: &Console, id: &str, input: &Value) -> Vec<String> {
    let stored = console.site().document.applications.get(id);
    let mut uris = texts(&input["redirectUris"]);
    uris.retain(|uri| stored.is_none_or(|stored| !stored.redirect_uris.contains(uri)));
    let mut sentences = Vec::new();
    if stored.is_none() || !uris.is_empty() {
        let place =
            if uris.is_empty() { "the URIs that you add later".into() } else { uris.join(", ") };
        sentences.push(format!(
            "{id} can then sign users in. It gets their tokens at {place}. \
             With a token it can do all that its user can."
        ));
    }
    match input["kind"].as_str() {
        Some("SPA") => sentences.push("It needs no secret, and its pages may call the API.".into()),
        Some("MOBILE") => {
            sentences.push("It needs no secret, and its users have their mobile profiles.".into());
        }
        Some(_) if stored.is_some() => {
            sentences.push("Its users then have their usual profiles in it.".into());
        }
        _ => {}
    }
    if let Some(uri) = input["backchannelLogoutUri"].as_str() {
        sentences.push(format!("{uri} is told whose session has ended."));
    }
    sentences
}

/// `input` has the settings that change.
pub fn of_settings(console: &Console, input: &Value) -> Vec<String> {
    let opened = SWITCHES.into_iter().filter(|(key, opens, _)| input[*key] == *opens);
    let mut sentences = Vec::from_iter(opened.map(|(.., sentence)| sentence.to_owned()));
    let was_closed = matches!(console.settings().registration, Registration::Closed);
    if was_closed && input["registration"] == "INVITATION" {
        sentences.push("Whoever has an invitation can then become a user.".to_owned());
    }
    for origin in items(&input["allowedOrigins"]).iter().map(text) {
        if !console.settings().allowed_origins.contains(&origin) {
            sentences.push(format!("Pages at {origin} can then call the API as their visitor."));
        }
    }
    sentences
}
