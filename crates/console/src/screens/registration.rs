//! Who may register, how sign-ins are guarded, and where they lead.

use super::prelude::*;

const MODES: [(&str, &str); 4] = [
    ("CLOSED", "Nobody"),
    ("INVITATION", "Only by invitation"),
    ("CONFIRMED_EMAIL", "Anyone who confirms an address"),
    ("OPEN", "Anyone"),
];

const SWITCHES: [(&str, &str); 7] = [
    ("localSignIn", "People may sign in with a password"),
    ("passwordReset", "They may reset it by mail"),
    ("passkeys", "They may add passkeys"),
    ("codeSignIn", "They may sign in with a code by mail"),
    ("inviteesNeedAccount", "An invited contact must have an account"),
    ("adminsNeedSecondFactor", "Whoever holds an action must use a second factor"),
    ("federation", "Varco is a subgraph of Apollo Federation"),
];

const NUMBERS: [(&str, &str); 16] = [
    ("sessionHours", "Hours that a session lasts"),
    ("maxSessionsPerUser", "Most sessions of one user"),
    ("minPasswordLength", "Shortest password"),
    ("passwordExpiryDays", "Days until a password expires"),
    ("maxFailuresPerUser", "Failures that lock a user"),
    ("maxFailuresPerAddress", "Failures that lock an address"),
    ("failureMinutes", "Minutes that a failure counts"),
    ("accessTokenMinutes", "Minutes that an access token lasts"),
    ("refreshTokenDays", "Days that a refresh token lasts"),
    ("auditRetentionDays", "Days that the audit trail is kept"),
    ("changeRetentionDays", "Days that the change feeds are kept"),
    ("outboxRetentionDays", "Days that given-up mail and webhook calls are kept"),
    ("sessionRetentionDays", "Days that ended sessions are kept"),
    ("trialDays", "Days that a trial environment lasts"),
    ("maxTrials", "Most trial environments"),
    ("maxTrialsPerUser", "Most trial environments of one user"),
];

const LANDINGS: [(&str, &str); 5] = [
    ("signIn", "After signing in"),
    ("register", "After registering"),
    ("signOut", "After signing out"),
    ("confirmEmail", "After confirming an address"),
    ("resetPassword", "After resetting a password"),
];

fn keys(settings: &[(&str, &str)]) -> String {
    settings.iter().map(|(key, _)| format!("{key} ")).collect()
}

fn inputs(kind: fn() -> Kind, settings: &[(&str, &str)]) -> Vec<Input> {
    settings.iter().map(|(key, label)| Input::new(kind(), &format!("input.{key}"), label)).collect()
}

pub async fn show(console: &Console) -> Result<Page> {
    let field = format!(
        "siteSettings {{ name registration allowedOrigins {} {} }}",
        keys(&SWITCHES),
        keys(&NUMBERS)
    );
    let settings = console.ask_if(SETTINGS_READ, &field, json!({})).await?;
    let stores = console.ask_if(PROFILE_SETTINGS_READ, "storesProfiles", json!({})).await?;
    let is_kept = Input::check("enabled", "Users' profiles and preferences are kept")
        .hint("Switching it off hides them, and deletes none.");
    let profiles = console
        .mutation("Save the choice", "setStoresProfiles(enabled: Boolean!)", json!({}))
        .inputs(vec![is_kept.value(&stores)])
        .unless_locked(console.can(PROFILE_SETTINGS_WRITE));
    let form = |label, inputs| {
        let form = console.mutation(
            label,
            "updateSiteSettings(input: SiteSettingsInput!) { __typename }",
            json!({}),
        );
        let form = form.inputs(inputs).showing(&settings).only_changes();
        form.unless_locked(console.can(SETTINGS_WRITE)).when(!settings.is_null())
    };
    let modes = MODES.map(|(value, label)| (value.to_owned(), label.to_owned()));
    let mut general = vec![
        Input::text("input.name", "Name of the site").required(),
        Input::new(Kind::One, "input.registration", "Who may register")
            .options(modes.into())
            .required(),
    ];
    general.extend(inputs(|| Kind::Check, &SWITCHES));
    let origins =
        Input::new(Kind::Lines, "input.allowedOrigins", "Origins whose pages may call the API");
    general.push(origins.hint("One on each line, like https://portal.example.com."));

    let field = format!("landingUrls {{ returnUrls {} }}", keys(&LANDINGS));
    let urls = console.ask_if(REDIRECT_URIS_READ, &field, json!({})).await?;
    let returns =
        Input::new(Kind::Lines, "input.returnUrls", "Other URLs that a link may ask to return to");
    let landing = console
        .mutation(
            "Save the URLs",
            "updateLandingUrls(input: LandingUrlsInput!) { __typename }",
            json!({}),
        )
        .inputs(inputs(|| Kind::Text, &LANDINGS))
        .inputs(vec![returns])
        .showing(&urls)
        .only_changes()
        .unless_locked(console.can(REDIRECT_URIS_WRITE));
    Ok(Page::new("Registration")
        .card(Card::new("Ways in").with(form("Save", general)))
        .card(Card::new("Limits").with(form("Save the limits", inputs(|| Kind::Integer, &NUMBERS))))
        .card(
            Card::new("Where people land")
                .note("Left empty, they land on Varco's own pages.")
                .with(landing.when(!urls.is_null())),
        )
        .card(Card::new("Users' own data").with(profiles.quiet().when(!stores.is_null()))))
}
