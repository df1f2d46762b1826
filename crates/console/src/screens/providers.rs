//! Identity providers.

use varco_site::{
    model::{ACCOUNT, CONTACT},
    roles::Level,
};

use super::{entries, prelude::*, records};

const PROVIDERS: &str = "providers { name kind label logo enabled callbackUrl issuer tenants authorizationUrl \
    tokenUrl profileUrl apiVersion clientId secretInBody scopes pkce metadata metadataUrl signingCertificate \
    url startTls caCertificate bindDn baseDn userFilter groupBaseDn groupFilter trustEmail linkByEmail \
    contactFields domains requiredForDomains mappings { claim value roles groups } \
    account requiredForAccount scimUrl scim { groupsClaim } \
    teamId keyId nameIdFormat claims { subject email emailVerified firstName lastName name } }";
const UPDATE: &str = "updateProvider(name: String!, input: ProviderInput!) { name }";

const KINDS: [(&str, &str); 13] = [
    ("oidc", "OpenID Connect"),
    ("google", "Google"),
    ("microsoft", "Microsoft"),
    ("github", "GitHub"),
    ("facebook", "Facebook"),
    ("x", "X"),
    ("yahoo", "Yahoo"),
    ("linkedin", "LinkedIn"),
    ("apple", "Apple"),
    ("oauth2", "OAuth 2.0"),
    ("saml", "SAML 2.0"),
    ("ldap", "LDAP"),
    ("activeDirectory", "Active Directory"),
];
const NAME_ID_FORMATS: [&str; 3] = ["persistent", "emailAddress", "unspecified"];

fn title(kind: &str) -> Result<&'static str> {
    KINDS
        .iter()
        .find(|(known, _)| *known == kind)
        .map(|(_, title)| *title)
        .ok_or_else(|| missing("kind of provider"))
}

pub async fn list(console: &Console) -> Result<Page> {
    let providers =
        console.ask("providers { name kind label enabled account domains }", json!({})).await?;
    let rows = items(&providers).iter().map(|provider| {
        let name = text(&provider["name"]);
        vec![
            Cell::link(&name, console.link_to("/provider", &name)),
            (&provider["label"]).into(),
            title(&text(&provider["kind"])).ok().map(str::to_owned).into(),
            (&provider["account"]).into(),
            Cell::badges(&provider["domains"]),
            Cell::either(&provider["enabled"], "ENABLED", "DISABLED"),
        ]
    });
    let table = Table::new(&["Provider", "Button", "Kind", "Account", "Domains", "Status"], rows)
        .or("None. Add one to let people sign in with an account that they have already.");
    let kinds = KINDS.map(|(kind, title)| {
        Cell::button(title, console.link("/providers/new", &[("kind", kind)]))
    });
    Ok(Page::new("Providers").card(Card::new("").with(table)).card(
        Card::new("Add a provider").with(console.can(PROVIDERS_WRITE).then(|| Block::row(kinds))),
    ))
}

fn inputs(console: &Console, kind: &str) -> Vec<Input> {
    let input = |kind, key: &str, label| Input::new(kind, &format!("input.{key}"), label);
    let line = |key, label| input(Kind::Text, key, label);
    let secret = |key, label| {
        input(Kind::Secret, key, label).hint("Never shown. Left empty, it stays as it is.")
    };
    let mut inputs = vec![line("label", "Text of the button")];
    inputs.extend(match kind {
        "oidc" => vec![line("issuer", "Issuer URL").required()],
        "oauth2" => vec![
            line("authorizationUrl", "Authorization URL").required(),
            line("tokenUrl", "Token URL").required(),
            line("profileUrl", "Profile URL").required(),
        ],
        "microsoft" => {
            vec![input(Kind::Lines, "tenants", "Tenants").required().hint("A GUID on each line.")]
        }
        "facebook" => vec![line("apiVersion", "API version")],
        _ => Vec::new(),
    });
    inputs.extend(match kind {
        "saml" => vec![
            line("metadataUrl", "Metadata URL"),
            input(Kind::Area, "metadata", "Or the metadata itself"),
            Input::choice("input.nameIdFormat", "NameID format", &NAME_ID_FORMATS)
                .hint("Optional."),
            input(Kind::Area, "signingCertificate", "Certificate for signing and encryption")
                .hint("Optional, in PEM."),
            input(Kind::SecretArea, "signingKey", "Its private key")
                .hint("Never shown. Left empty, it stays as it is."),
        ],
        "apple" => vec![
            line("clientId", "Services ID").required(),
            line("teamId", "Team ID").required(),
            line("keyId", "Key ID").required(),
            input(Kind::SecretArea, "clientSecret", "The text of the .p8 key")
                .hint("Never shown. Left empty, it stays as it is."),
        ],
        "ldap" | "activeDirectory" => vec![
            line("url", "Server URL").required(),
            line("baseDn", "Base DN").required(),
            line("bindDn", "Bind DN"),
            secret("bindPassword", "Bind password"),
            line("userFilter", "User filter"),
            line("groupBaseDn", "Base DN of groups"),
            line("groupFilter", "Group filter"),
            input(Kind::Area, "caCertificate", "CA certificate").hint("Optional, in PEM."),
            input(Kind::YesNo, "startTls", "StartTLS")
                .hint("Left empty, it is used. Only a server on this machine can do without."),
        ],
        _ => {
            vec![line("clientId", "Client ID").required(), secret("clientSecret", "Client secret")]
        }
    });
    inputs.extend([
        input(Kind::Lines, "domains", "Mail domains that are sent here")
            .hint("Optional; one on each line."),
        input(Kind::Check, "requiredForDomains", "Those domains must sign in through it"),
        Input::record("input.account", "The customer's account", &console.site().model[ACCOUNT])
            .by_key()
            .hint("Optional, among those with a key. It then signs in only that account's users."),
        input(Kind::Check, "requiredForAccount", "That account must sign in through it")
            .hint("Ends its users' other sessions, and their access keys."),
        input(Kind::Check, "trustEmail", "Count every address from it as verified"),
        input(Kind::Check, "linkByEmail", "Link to the user who has the same verified address"),
        input(Kind::Check, "enabled", "Enabled"),
    ]);
    inputs
}

/// What a kind has its own values for. A preset takes other URLs for a server of one's own.
fn overrides(kind: &str) -> Vec<Input> {
    let urls: &[(&str, &str)] = match kind {
        "saml" | "ldap" | "activeDirectory" => return Vec::new(),
        "oidc" | "oauth2" => &[],
        "github" | "facebook" | "x" => &[
            ("input.authorizationUrl", "Authorization URL"),
            ("input.tokenUrl", "Token URL"),
            ("input.profileUrl", "Profile URL"),
        ],
        _ => &[("input.issuer", "Issuer URL")],
    };
    let mut inputs = Vec::from_iter(urls.iter().map(|(name, label)| Input::text(name, label)));
    inputs.extend([
        Input::new(Kind::YesNo, "input.pkce", "PKCE"),
        Input::new(Kind::YesNo, "input.secretInBody", "Secret in the request body"),
        Input::new(Kind::Lines, "input.scopes", "Scopes").hint("One on each line."),
    ]);
    inputs
}

fn with_settings(console: &Console, form: Form, kind: &str) -> Form {
    let form = form.inputs(inputs(console, kind));
    match overrides(kind) {
        none if none.is_empty() => form,
        overrides => form.folded("Other values than this kind usually has", overrides),
    }
}

pub async fn new(console: &Console) -> Result<Page> {
    let kind = console.query.get("kind").to_owned();
    let page = Page::new(&format!("Add a provider: {}", title(&kind)?));
    let has_callback = !["ldap", "activeDirectory"].contains(&kind.as_str());
    let name = Input::text("name", "Name").required().hint("A short one for URLs, like acme.");
    let form = console
        .mutation(
            "Add the provider",
            "createProvider(name: String!, input: ProviderInput!) { name }",
            json!({}),
        )
        .inputs(vec![name]);
    let form = with_settings(console, form, &kind)
        .showing(&json!({ "enabled": true }))
        .only_changes()
        .shaped(move |mut arguments| {
            arguments["input"]["kind"] = json!(kind);
            Ok(arguments)
        })
        .then_open("/provider");
    let callback = console.url("/auth/providers/NAME/callback");
    let lead = has_callback.then(|| format!("Its callback URL will be {callback}."));
    Ok(page.lead(&lead.unwrap_or_default()).card(Card::new("").with(form)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let providers = console.ask(PROVIDERS, json!({})).await?;
    let provider = choices::named(console, &providers, "name", "provider")?;
    let name = text(&provider["name"]);
    let kind = text(&provider["kind"]);
    let may_write = console.policy().can_at(PROVIDERS_WRITE, &Level::Provider(name.clone()));
    let which = json!({ "name": name });

    let callback =
        provider["callbackUrl"].as_str().map(|url| ("Callback URL", Cell::Copy(url.to_owned())));
    let metadata = console.url(&format!("/auth/providers/{name}/metadata"));
    let metadata = (kind == "saml").then_some(("Varco's metadata", Cell::Copy(metadata)));
    let status = ("Status", Cell::either(&provider["enabled"], "ENABLED", "DISABLED"));
    let test = console.mutation(
        "Test the connection",
        "testProvider(name: String!) { ok detail }",
        which.clone(),
    );
    let test = test.quiet().then_show(|_, result| {
        if result["ok"] == true {
            Card::new("The test passed").with(Block::Text(sentence(&text(&result["detail"]))))
        } else {
            Card::new("The test failed").with(Block::Alert(sentence(&text(&result["detail"]))))
        }
    });
    let settings = console.mutation("Save the provider", UPDATE, which.clone());
    let settings = with_settings(console, settings, &kind);

    let claims = ["subject", "email", "emailVerified", "firstName", "lastName", "name"];
    let claims = claims.map(|claim| Input::text(&format!("input.claims.{claim}"), &words(claim)));
    let claims = console.mutation("Save the claims", UPDATE, which.clone()).inputs(claims.into());
    let filled = provider["contactFields"].clone();
    let claims = claims.inputs(contact_inputs(console)).shaped(move |mut arguments| {
        let fields = &mut arguments["input"]["contactFields"];
        *fields = entries::merged(&filled, fields);
        Ok(arguments)
    });
    let rename = "renameProvider(name: String!, newName: String!)";
    let rename = entries::renaming(console, rename, &name, "/provider")
        .dangerous("Its URLs change. Register the new ones with the provider first.");
    let may_set_logo = console.policy().can_at(SAML_LOGO_WRITE, &Level::Provider(name.clone()));
    let logo =
        Input::new(Kind::Area, "logo", "Logo").hint("An image of at most 64 kB, as a data: URL.");
    let set_logo = "setSamlLogo(provider: String!, logo: String)";
    let logo = console
        .mutation("Save the logo", set_logo, json!({ "provider": name }))
        .inputs(vec![logo.value(&provider["logo"])]);
    let delete = console
        .mutation(
            "Delete the provider",
            "deleteProvider(name: String!, allowDataLoss: Boolean! = true)",
            which,
        )
        .dangerous("Every identity from it is removed. Users who have no other cannot sign in.")
        .then_to(console.link("/providers", &[]));
    let facts = Block::facts([status].into_iter().chain(callback).chain(metadata).collect());
    Ok(Page::new(&name)
        .lead(title(&kind)?)
        .card(Card::new("Connection").with(facts).with(test.when(may_write)))
        .card(
            Card::new("Settings")
                .with(settings.showing(provider).only_changes().unless_locked(may_write)),
        )
        .card(mappings(console, provider, may_write))
        .card(provisioning(console, provider, may_write))
        .card(
            Card::new("Claims")
                .note("Only where the provider's names differ from the usual ones.")
                .with(claims.showing(provider).quiet().unless_locked(may_write)),
        )
        .card(Card::new("Logo").with(logo.quiet().when(kind == "saml" && may_set_logo)))
        .card(Card::half("Rename").with(rename.when(console.can(PROVIDERS_WRITE))))
        .card(Card::half("Delete").with(delete.when(may_write))))
}

fn contact_inputs(console: &Console) -> Vec<Input> {
    let fields = console.site().model[CONTACT].existing_fields();
    let input = |field: &varco_site::model::Field| {
        let label =
            format!("Claim that sets the contact's {}", records::label(field).to_lowercase());
        Input::text(&format!("input.contactFields.{}", field.name), &label)
    };
    fields.filter(|field| field.link.is_none()).map(input).collect()
}

fn mappings(console: &Console, provider: &Value, may_write: bool) -> Card {
    let all = items(&provider["mappings"]).to_vec();
    let rows = all.iter().map(|mapping| {
        let others = Vec::from_iter(all.iter().filter(|other| *other != mapping));
        let remove = console
            .mutation(
                "Remove",
                UPDATE,
                json!({ "name": provider["name"], "input": { "mappings": others } }),
            )
            .dangerous("Users stop getting these roles and groups from this claim.");
        vec![
            (&mapping["claim"]).into(),
            (&mapping["value"]).into(),
            Cell::badges(&mapping["roles"]),
            Cell::badges(&mapping["groups"]),
            remove.when(may_write).into(),
        ]
    });
    let table = Table::new(&["Claim", "Value", "Roles", "Groups", ""], rows)
        .or("None. Add one to give roles by what the provider says of a user.");
    let add = console
        .mutation("Add the mapping", UPDATE, json!({ "name": provider["name"] }))
        .inputs(vec![
            Input::text("new.claim", "Claim").required(),
            Input::text("new.value", "Value").required(),
            Input::many("new.roles", "Roles", choices::roles(console)),
            Input::many("new.groups", "Groups", choices::groups(console)),
        ])
        .shaped(move |mut arguments| {
            arguments["input"] =
                json!({ "mappings": Vec::from_iter(all.iter().chain([&arguments["new"]])) });
            Ok(arguments)
        });
    Card::new("Roles from claims").with(table).with(add.quiet().when(may_write))
}

fn provisioning(console: &Console, provider: &Value, may_write: bool) -> Card {
    let url = provider["scimUrl"].as_str();
    let token = Input::new(Kind::Secret, "input.scim.token", "SCIM token");
    let token = match url {
        Some(_) => token.hint("Never shown. Left empty, it stays as it is."),
        None => token.required().hint("At least 20 random characters. It is never shown again."),
    };
    let claim = Input::text("input.scim.groupsClaim", "Claim that its groups stand for")
        .hint("Optional, if its mappings name another than groups.");
    let label = if url.is_some() { "Save the provisioning" } else { "Switch SCIM on" };
    let save = console.mutation(label, UPDATE, json!({ "name": provider["name"] }));
    let save = save.inputs(vec![token, claim]).showing(provider);
    let off = json!({ "name": provider["name"], "input": { "scim": null } });
    let off = console
        .mutation("Switch SCIM off", UPDATE, off)
        .dangerous("Its token stops working, and its groups give no more roles. Its users stay.");
    Card::new("Provisioning")
        .note("By SCIM, the provider adds its users here and deactivates those who leave.")
        .with(url.map(|url| Block::facts(vec![("SCIM URL", Cell::Copy(url.to_owned()))])))
        .with(save.quiet().when(may_write))
        .with(off.when(may_write && url.is_some()))
}
