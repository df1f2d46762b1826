//! Who gets in, what each is offered, and what stays text.

use varco_console::paths;

use super::{crawl, form, post, press, save, signed_in, words};
use crate::support::{CRM, PORTAL, Varco, edited};

const STAFF: &str = "  users:
    reader: {roles: [Reader]}
    writer: {roles: [Writer]}
    boss: {roles: [Manager]}
    operator: {roles: [Operator]}
    admin:";

async fn with_staff() -> Varco {
    Varco::start(&edited(CRM, "  users:\n    admin:", STAFF)).await
}

#[tokio::test]
async fn every_screen_sends_a_visitor_to_sign_in_and_refuses_a_user_without_actions() {
    let varco = Varco::start(PORTAL).await;
    let visitor = varco.anonymous().browser();
    let rep = signed_in(&varco, "rep").await;
    let (_, own_token) = form(&rep.get("/admin").await, "Sign out");
    let by_token = varco.user("admin").await;
    for path in paths() {
        for answer in
            [visitor.get(&path).await, post(&visitor, &path, &[]).await, by_token.get(&path).await]
        {
            assert!(
                answer.header("location").starts_with("/auth/sign-in?return=%2Fadmin"),
                "{path}"
            );
        }
        for answer in [rep.get(&path).await, post(&rep, &path, &own_token).await] {
            assert_eq!(answer.status, 403, "{path}");
            assert!(words(&answer).contains("This page is for staff"), "{path}");
            assert!(!answer.body.contains("/admin/"), "{path} offers a link");
        }
    }
    let refusals = r#"{ auditEvents(where: {username: "rep", action: "console.open"}) { nodes { outcome } } }"#;
    assert_eq!(by_token.ask(refusals).await.each("outcome")[0], "refused");
}

#[tokio::test]
async fn each_role_is_offered_only_pages_that_work_for_it() {
    let varco = with_staff().await;
    for (username, offered, withheld) in [
        ("reader", "/admin/mail", "/admin/roles"),
        ("writer", "/admin/users/new", "/admin/audit"),
        ("boss", "/admin/audit", "/admin/roles/new"),
        ("operator", "/admin/environments", "/admin/branding"),
        ("admin", "/admin/roles/new", "/admin/nothing"),
    ] {
        let client = signed_in(&varco, username).await;
        let pages = crawl(&client, &["/admin"]).await;
        for (url, page) in &pages {
            assert_eq!(page.status, 200, "{username} at {url}: {}", words(page));
            assert!(page.header("content-security-policy").contains("default-src 'none'"));
        }
        assert!(pages.iter().any(|(url, _)| url == offered), "{username}");
        assert!(pages.iter().all(|(url, _)| url != withheld), "{username}");
        assert!([403, 404].contains(&client.get(withheld).await.status), "{username}");
    }
}

#[tokio::test]
async fn a_form_works_only_for_whom_it_is_offered_and_only_from_their_browser() {
    let varco = with_staff().await;
    let admin = signed_in(&varco, "admin").await;
    let reader = signed_in(&varco, "reader").await;
    let page = admin.get("/admin/user?name=sales1").await;
    let (action, mut fields) = form(&page, "Deactivate");
    fields.push(("step".to_owned(), "confirm".to_owned()));
    let with_token_of = |page| {
        let own = form(page, "Sign out").1;
        Vec::from_iter(
            own.into_iter().chain(fields.iter().filter(|(name, _)| name != "csrf").cloned()),
        )
    };

    let readers_page = reader.get("/admin/user?name=sales1").await;
    assert!(!readers_page.body.contains("Deactivate"));
    assert_eq!(post(&reader, &action, &with_token_of(&readers_page)).await.status, 403);
    assert_eq!(post(&admin, &action, &with_token_of(&readers_page)).await.status, 403);
    assert_eq!(
        post(&admin.header("sec-fetch-site", "cross-site"), &action, &fields).await.status,
        403
    );
    for path in paths() {
        assert!(words(&post(&admin, &path, &[]).await).contains("form has expired"), "{path}");
    }
    let api = varco.user("admin").await;
    let is_active = async || {
        api.ask(r#"{ user(username: "sales1") { active } }"#).await.value()["active"] == true
    };
    assert!(is_active().await);
    assert_eq!(post(&admin, &action, &fields).await.status, 303);
    assert!(!is_active().await);
}

#[tokio::test]
async fn whoever_only_reads_roles_can_neither_preview_nor_confirm_a_deletion() {
    let site = edited(CRM, "roles:\n  CEO", "roles:\n  Planner: {actions: [roles.read]}\n  CEO");
    let staff = "  users:\n    planner: {roles: [Planner]}\n    admin:";
    let varco = Varco::start(&edited(&site, "  users:\n    admin:", staff)).await;
    let admin = signed_in(&varco, "admin").await;
    let planner = signed_in(&varco, "planner").await;
    let path = "/admin/role?name=Sales";
    let page = admin.get(path).await;
    let preview = press(&admin, &page, "Delete the role", &[("successor", "Helpdesk")]).await;
    let own_token = form(&planner.get(path).await, "Sign out").1;
    for (action, fields) in [form(&page, "Delete the role"), form(&preview, "Confirm")] {
        let others = fields.into_iter().filter(|(name, _)| name != "csrf");
        let fields = Vec::from_iter(own_token.iter().cloned().chain(others));
        assert_eq!(post(&planner, &action, &fields).await.status, 403);
    }
    assert_eq!(press(&admin, &preview, "Confirm", &[]).await.status, 303);
}

#[tokio::test]
async fn there_is_no_way_up_through_it() {
    let varco = with_staff().await;
    let writer = signed_in(&varco, "writer").await;
    let page = writer.get("/admin/user/sign-in?name=admin").await;
    let asked =
        press(&writer, &page, "Set the password", &[("password", "a password of my own")]).await;
    let refused = press(&writer, &asked, "Confirm", &[]).await;
    assert_eq!(refused.status, 403);
    assert!(words(&refused).contains("which you lack") && !refused.body.contains("of my own"));
}

#[tokio::test]
async fn markup_in_any_name_stays_text() {
    const MARKUP: &str = r#"<i>"x"&'y'</i>"#;
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let contact = varco.id("contact", "newcomer").await;
    let mut starts = Vec::new();
    for (path, button, typed) in [
        ("/admin/roles/new", "Add the role", vec![("name", MARKUP), ("input.description", MARKUP)]),
        ("/admin/profiles", "Add the profile", vec![("name", MARKUP)]),
        ("/admin/groups", "Add the group", vec![("name", MARKUP)]),
        ("/admin/users/new", "Add the user", vec![("input.username", MARKUP)]),
        (
            "/admin/records/new?type=Account",
            "Add the record",
            vec![("input.name", MARKUP), ("input.key", MARKUP)],
        ),
        (
            "/admin/providers/new?kind=github",
            "Add the provider",
            vec![("name", "hub"), ("input.label", MARKUP), ("input.clientId", MARKUP)],
        ),
        ("/admin/versions", "Save a version", vec![("note", MARKUP)]),
        ("/admin/registration", "Save", vec![("input.name", MARKUP)]),
        ("/admin/mail/template?name=welcome&language=EN", "Save", vec![("input.subject", MARKUP)]),
    ] {
        let page = save(&admin, path, button, &typed).await;
        assert!(page.body.contains("&#60;i&#62;") && !page.body.contains("<i>"), "{path}");
        starts.push(path);
    }
    let invite = admin.get("/admin/invitations/new").await;
    let asked = press(
        &admin,
        &invite,
        "Make the invitation",
        &[("contact", &contact), ("input.name", MARKUP)],
    )
    .await;
    let made = press(&admin, &asked, "Confirm", &[]).await;
    assert!(words(&made).contains("/auth/invitation?code="), "{}", words(&made));
    starts.extend([
        "/admin/users?search=%3Ci%3E",
        "/admin/explorer?user=%3Ci%3E",
        "/admin/role?name=%3Ci%3E",
    ]);
    for (url, page) in crawl(&admin, &starts).await {
        assert!(page.status < 500 && !page.body.contains("<i>"), "{url}");
    }
}

#[tokio::test]
async fn no_parameter_breaks_a_screen() {
    let varco = Varco::start(CRM).await;
    let admin = signed_in(&varco, "admin").await;
    let names = "name type id at parent after search user record right kind status from to since language field keep by \
        among value where order direction columns group period measure stage table open input.account user~users";
    for path in paths() {
        for known in ["", "type=Account&name=Sales&"] {
            let junk =
                String::from_iter(names.split(' ').map(|name| format!("{name}=%00%22%7B%2F9&")));
            let page = admin.get(&format!("{path}?{known}{junk}")).await;
            assert!(page.status < 500, "{path}: {}", words(&page));
        }
    }
}

#[tokio::test]
async fn a_guest_manages_another_environment_under_its_prefix() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/environments", "Start", &[("name", "acme")]).await;
    assert!(
        admin.get("/e/acme/admin").await.header("location").starts_with("/e/acme/auth/sign-in")
    );

    let overview = save(&admin, "/admin/environments", "Open", &[]).await;
    assert!(
        overview.body.contains("Home/admin") && overview.body.contains("\"/e/acme/admin/roles\"")
    );
    save(&admin, "/e/acme/admin/types", "Add the type", &[("name", "Gadget")]).await;
    assert!(words(&admin.get("/e/acme/admin/types").await).contains("Gadget"));
    assert!(!words(&admin.get("/admin/types").await).contains("Gadget"));
}

#[tokio::test]
async fn a_guest_who_cannot_list_environments_opens_their_own_and_no_other() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/environments", "Start", &[("name", "acme")]).await;
    varco.apply_in(Some("rival"), "version: 1", Default::default()).await.unwrap();
    let guest = [("username", "jane"), ("role", "Reader")];
    save(&admin, "/admin/environment?name=acme", "Add the guest", &guest).await;

    let jane = signed_in(&varco, "jane").await;
    let overview = words(&jane.get("/admin").await);
    assert!(overview.contains("acme") && !overview.contains("rival"), "{overview}");
    assert_eq!(jane.get("/admin/users").await.status, 403);
    assert!(save(&jane, "/admin", "Open", &[]).await.body.contains("\"/e/acme/admin/users\""));
    assert!(!jane.get("/e/acme/admin/users").await.body.contains("sam@"));
    assert_eq!(jane.get("/e/acme/admin/roles").await.status, 403);
    assert!(jane.get("/e/rival/admin").await.header("location").contains("/auth/sign-in"));
}

#[tokio::test]
async fn a_single_action_is_offered_only_pages_that_work_with_it() {
    let actions = std::collections::BTreeSet::from_iter(varco_site::actions::all());
    let roles = actions.iter().map(|action| format!("  {action}: {{actions: [{action}]}}\n"));
    let users = actions.iter().map(|action| format!("    {action}: {{roles: [{action}]}}\n"));
    let site = edited(CRM, "roles:\n  CEO", &format!("roles:\n{}  CEO", String::from_iter(roles)));
    let users = format!("  users:\n{}    admin:", String::from_iter(users));
    let varco = Varco::start(&edited(&site, "  users:\n    admin:", &users)).await;
    for action in actions {
        for (url, page) in crawl(&signed_in(&varco, action).await, &["/admin"]).await {
            assert_eq!(page.status, 200, "{action} at {url}: {}", words(&page));
            assert_ne!(url, "/admin/accounts", "{action} reads no account");
        }
    }
}
