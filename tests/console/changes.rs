//! Forms: what they change, what they keep after a mistake, and what they never show.

use chrono::TimeDelta;
use serde_json::json;

use super::{press, save, signed_in, words};
use crate::support::{CRM, PASSWORD, PORTAL, Varco};

#[tokio::test]
async fn a_mistake_keeps_what_was_typed_but_never_a_secret() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let path = "/admin/providers/new?kind=oidc";
    let mut typed = [
        ("input.issuer", "not a URL"),
        ("name", "acme"),
        ("input.clientId", "portal-client"),
        ("input.clientSecret", "a very private word"),
    ];
    let asked = press(&admin, &admin.get(path).await, "Add the provider", &typed).await;
    let refused = press(&admin, &asked, "Confirm", &[]).await;
    assert_eq!(refused.status, 400);
    assert!(
        refused.body.contains("value=\"portal-client\"") && !refused.body.contains("very private")
    );
    assert!(refused.body.contains("name=\"input.issuer\" required aria-invalid"));

    typed[0].1 = "https://id.acme.example";
    let saved = save(&admin, path, "Add the provider", &typed).await;
    assert!(words(&saved).contains("http://varco.test/auth/providers/acme/callback"));
    assert!(!saved.body.contains("very private"));
    let path = "/admin/provider?name=acme";
    save(&admin, path, "Save the provider", &[("input.label", "Acme staff")]).await;
    save(&admin, path, "Save the claims", &[("input.claims.email", "mail")]).await;
    let mapping =
        [("new.claim", "groups"), ("new.value", "buyers"), ("new.roles", "Authorized user")];
    let mapped = save(&admin, path, "Add the mapping", &mapping).await;
    assert!(words(&mapped).contains("groups buyers Authorized user"));
    let stored = varco.user("admin").await.ask("{ providers { label claims { email } } }").await;
    assert_eq!(stored.value(), json!([{ "label": "Acme staff", "claims": { "email": "mail" } }]));

    let customer = [("input.account", "x"), ("input.requiredForAccount", "true")];
    save(&admin, path, "Save the provider", &customer).await;
    let token = "a-token-that-only-the-provider-has";
    let switched_on = save(&admin, path, "Switch SCIM on", &[("input.scim.token", token)]).await;
    assert!(words(&switched_on).contains("/scim/acme/v2") && !switched_on.body.contains(token));
    save(&admin, path, "Save the provisioning", &[("input.scim.groupsClaim", "teams")]).await;
    let query = "{ providers { account requiredForAccount scim { groupsClaim } } }";
    let stored =
        json!([{ "account": "x", "requiredForAccount": true, "scim": { "groupsClaim": "teams" } }]);
    assert_eq!(varco.user("admin").await.ask(query).await.value(), stored);
    assert_eq!(varco.bearer(token).get("/scim/acme/v2/Users").await.status, 200);
    save(&admin, path, "Switch SCIM off", &[]).await;
    assert_eq!(varco.bearer(token).get("/scim/acme/v2/Users").await.status, 401);
    assert!(words(&save(&admin, path, "Delete the provider", &[]).await).contains("None. Add one"));
}

#[tokio::test]
async fn a_record_is_edited_unless_someone_else_was_first() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let api = varco.user("admin").await;
    let path =
        format!("/admin/record?type=SalesOrder&id={}", varco.id("salesOrder", "so-sam").await);
    let stale = admin.get(&path).await;
    save(
        &admin,
        &path,
        "Save",
        &[("input.total", "80.25"), ("input.margin", ""), ("owner.user", "rep")],
    )
    .await;
    assert_eq!(press(&admin, &stale, "Save", &[("input.total", "1")]).await.status, 409);
    let order =
        api.ask(r#"{ salesOrder(key: "so-sam") { total margin status owner { user } } }"#).await;
    assert_eq!(
        order.value(),
        json!({ "total": "80.25", "margin": null, "status": "PLACED", "owner": { "user": "rep" } })
    );

    let asked = press(&admin, &admin.get(&path).await, "Delete", &[]).await;
    assert!(words(&asked).contains("SO-2 is deleted for good"));
    assert_eq!(api.keys("salesOrders").await.len(), 3);
    press(&admin, &asked, "Confirm", &[]).await;
    assert_eq!(api.keys("salesOrders").await.len(), 2);
}

#[tokio::test]
async fn long_lists_are_paged_and_their_records_are_found_by_title() {
    let accounts =
        String::from_iter((0..210).map(|n| format!("      - {{key: k{n}, name: Firm {n}}}\n")));
    let varco =
        Varco::start(&PORTAL.replace("    Account:\n", &format!("    Account:\n{accounts}"))).await;
    let admin = signed_in(&varco, "admin").await;
    let first = admin.get("/admin/accounts?search=firm+1").await;
    let next = first
        .body
        .split('<')
        .filter_map(|tag| super::attribute(tag, "href"))
        .find(|url| url.contains("after="));
    let second = words(&admin.get(&next.unwrap()).await);
    assert!(second.contains("First page") && second.matches("Firm ").count() == 50, "{second}");

    let path = "/admin/records/new?type=Contact";
    let typed = [("input.key", "new"), ("input.account~Account", "firm 7")];
    save(&admin, path, "Add the record", &typed).await;
    let contact =
        varco.user("admin").await.ask(r#"{ contact(key: "new") { account { name } } }"#).await;
    assert_eq!(contact.text("account/name"), "Firm 7");
}

#[tokio::test]
async fn duplicates_are_found_and_merged() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let twin = [("input.key", "twin"), ("input.email", "new@x.example"), ("input.phone", "555")];
    save(&admin, "/admin/records/new?type=Contact", "Add the record", &twin).await;
    assert!(
        words(&admin.get("/admin/records/duplicates?type=Contact").await)
            .contains("Newcomer new@x.example")
    );
    save(&admin, "/admin/records/merge?type=Contact&keep=newcomer&remove=twin", "Merge", &[]).await;
    let query = r#"{ contacts(where: {email: {eq: "new@x.example"}}) { nodes { phone } } }"#;
    assert_eq!(varco.user("admin").await.ask(query).await.each("phone"), ["555"]);
}

#[tokio::test]
async fn many_contacts_are_counted_and_then_invited() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let page = admin.get("/admin/invitations/new").await;
    let unfiltered = press(&admin, &page, "Count, then invite", &[]).await;
    assert!(words(&unfiltered).contains("will get a mail"), "{}", words(&unfiltered));
    let filter = [("where", r#"{"email": {"contains": "x.example"}}"#)];
    let asked = press(&admin, &page, "Count, then invite", &filter).await;
    assert!(words(&asked).contains("1 contact will get a mail") && varco.mail().await.is_empty());
    assert_eq!(press(&admin, &asked, "Confirm", &[]).await.status, 303);
    assert_eq!(varco.mail().await.len(), 1);
    assert!(words(&admin.get("/admin").await).contains("1 Pending invitations"));
    assert!(words(&admin.get("/admin/invitations?status=REVOKED").await).contains("None here"));
}

#[tokio::test]
async fn a_locked_user_shows_on_the_overview_and_is_unblocked() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    for _ in 0..5 {
        varco
            .anonymous()
            .ask(r#"mutation { signIn(input: {login: "sam", password: "a guess"}) { token } }"#)
            .await;
    }
    let overview = admin.get("/admin").await;
    assert!(words(&overview).contains("1 Locked accounts"));
    assert_eq!(overview.body.matches("aria-label=\"0 succeeded, 5 failed\"").count(), 1);
    save(&admin, "/admin/locked", "Unblock", &[]).await;
    assert!(words(&admin.get("/admin").await).contains("0 Locked accounts"));
}

#[tokio::test]
async fn a_user_is_given_roles_and_replaced() {
    let varco = Varco::start(CRM).await;
    let admin = signed_in(&varco, "admin").await;
    let sales2 = varco.user("sales2").await;
    let path = "/admin/user?name=sales2";
    save(&admin, path, "Give the role", &[("role", "Auditor")]).await;
    assert_eq!(sales2.keys("accounts").await.len(), 5);
    save(&admin, path, "Remove", &[]).await;
    save(&admin, "/admin/user?name=sales1", "Replace and delete", &[("successor", "sales2")]).await;
    assert_eq!(sales2.keys("accounts(orderBy: [{key: ASC}])").await, ["a-sales1", "a-sales2"]);
    save(&admin, "/admin/user/sign-in?name=sales2", "End all sessions", &[]).await;
    assert_eq!(sales2.ask("{ me { id } }").await.status, 401);
    assert!(words(&admin.get("/admin/user/history?name=sales2").await).contains("role.assign"));
}

#[tokio::test]
async fn a_version_is_compared_and_rolled_back() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/versions", "Save a version", &[("note", "Before")]).await;
    let field = [("name", "priority"), ("input.type", "integer"), ("input.default", "3")];
    save(&admin, "/admin/type/field?name=Notice", "Save the field", &field).await;
    let page = admin.get("/admin/versions?from=1").await;
    let added = "Added type Notice › field priority Type: integer Default: 3";
    assert!(words(&page).contains(added), "{}", words(&page));
    let preview = press(&admin, &page, "Roll back", &[]).await;
    assert!(words(&admin.get("/admin/type?name=Notice").await).contains("priority Integer 3"));
    assert_eq!(press(&admin, &preview, "Confirm", &[]).await.status, 303);
    assert!(!words(&admin.get("/admin/type?name=Notice").await).contains("priority"));
}

#[tokio::test]
async fn previews_show_a_draft_in_a_sandbox() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let token = super::form(&admin.get("/admin").await, "Sign out").1;
    let draft = async |path, typed: &[(&str, &str)]| {
        let typed = typed.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        let preview = super::post(&admin, path, &Vec::from_iter(typed.chain(token.clone()))).await;
        assert!(
            preview.header("content-security-policy").starts_with("sandbox; default-src 'none'")
        );
        preview.body
    };
    let mail = [("input.subject", "Hello from {{site}}"), ("input.text", "A draft")];
    let mail = draft("/admin/mail/preview?name=welcome&language=EN", &mail).await;
    assert!(mail.contains("Hello from ") && mail.contains("A draft") && !mail.contains("{{"));
    let colors = [("input.accentColor", "#123456"), ("input.backgroundColor", "</style><i>")];
    let branding = draft("/admin/branding/preview", &colors).await;
    assert!(branding.contains("--button: #123456") && !branding.contains("<i>"));

    let path = "/admin/mail/template?name=welcome&language=EN";
    save(&admin, path, "Save", &[("input.html", "<p>Our own</p>")]).await;
    assert!(
        words(&save(&admin, path, "Save", &[("input.subject", "New")]).await)
            .contains("<p>Our own</p>")
    );
}

#[tokio::test]
async fn a_contact_is_found_by_their_whole_name() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    for last_name in ["Rossi", "Verdi"] {
        let typed = [("input.firstName", "Ada"), ("input.lastName", last_name)];
        save(&admin, "/admin/records/new?type=Contact", "Add the record", &typed).await;
    }
    let found = words(&admin.get("/admin/contacts?search=rossi+ada").await);
    assert!(found.contains("Ada Rossi") && !found.contains("Verdi"), "{found}");
}

#[tokio::test]
async fn a_link_invites_people_who_are_not_contacts_yet() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let account = varco.id("account", "x").await;
    let terms = [
        ("input.name", "Fair"),
        ("input.maxRedemptions", "1"),
        ("input.accountId", &account),
        ("input.roles", "Customer representative"),
    ];
    let page = admin.get("/admin/invitations/new").await;
    let asked = press(&admin, &page, "Make the link", &terms).await;
    let made = words(&press(&admin, &asked, "Confirm", &[]).await);
    let code = made.split_once("?code=").unwrap().1.split(' ').next().unwrap();
    let register = format!(
        r#"mutation {{ register(input: {{email: "fair@x.example", password: "{PASSWORD}", invitationCode: "{code}"}}) {{ token }} }}"#
    );
    varco.anonymous().ask(&register).await.value();
    let listed = words(&admin.get("/admin/invitations").await);
    assert!(listed.contains("Fair Whoever has the link Customer representative"), "{listed}");
    assert_eq!(varco.user("fair@x.example").await.keys("salesOrders").await.len(), 2);
}

#[tokio::test]
async fn old_failures_leave_the_count_of_locked_accounts_exact() {
    let varco = Varco::start(PORTAL).await;
    for guess in 0..100 {
        if guess % 25 == 0 {
            varco.app.clock.advance(TimeDelta::minutes(11));
        }
        let input = format!(r#"{{login: "nobody{guess}", password: "a guess"}}"#);
        varco.anonymous().ask(&format!("mutation {{ signIn(input: {input}) {{ token }} }}")).await;
    }
    let overview = words(&signed_in(&varco, "admin").await.get("/admin").await);
    assert!(overview.contains(" 0 Locked accounts"), "{overview}");
}
