//! Every form that gives access shows what it gives, and waits for a confirmation.

use super::{press, save, signed_in, words};
use crate::support::{CRM, PORTAL, Varco, WORKSPACES, edited};

/// A page, its button, what is typed as a query string, and words of the preview.
type Step<'a> = (&'a str, &'a str, &'a str, &'a str);

/// Confirms each in turn, after making sure that its preview changed nothing.
async fn walk(varco: &Varco, username: &str, steps: &[Step<'_>]) {
    let browser = signed_in(varco, username).await;
    let api = varco.user(username).await;
    let state = "{ siteFile users { nodes { username active bindings { role workspace environmentId } } } }";
    for (path, button, typed, shown) in steps {
        let before = api.ask(state).await.data();
        let typed = Vec::from_iter(typed.split('&').filter_map(|pair| pair.split_once('=')));
        let page = browser.get(&format!("/admin{path}")).await;
        let preview = press(&browser, &page, button, &typed).await;
        assert!(words(&preview).contains(shown), "{button}: {}", words(&preview));
        assert_eq!(api.ask(state).await.data(), before, "{button}");
        let confirmed = press(&browser, &preview, "Confirm", &[]).await;
        assert_eq!(confirmed.status, 303, "{button}: {}", words(&confirmed));
        assert_ne!(api.ask(state).await.data(), before, "{button}");
    }
}

#[tokio::test]
async fn fields_and_checks() {
    let varco = Varco::start(PORTAL).await;
    let drafts = "/role/permission?name=Authorized+user&at=/1";
    #[rustfmt::skip]
    walk(&varco, "admin", &[
        ("/type/field?name=SalesOrder", "Save the field", "name=rating&input.type=integer&input.default=3", "jane, rep, sam SalesOrder Read rating"),
        ("/type/field?name=Notice", "Save the field", "name=due&input.type=dateTime&input.visibility=admins", "admin Notice Read due"),
        ("/type/field?name=Notice&field=due", "Save the field", "input.visibility=everyone", "Visitors who are not signed in"),
        (drafts, "Save the permission", "input.check=", "jane SalesOrder Write without a check"),
        (drafts, "Save the permission", r#"input.check={"total": {"gt": 500}}"#, "jane SalesOrder Write without a check"),
    ])
    .await;
    let id = varco.id("salesOrder", "so-jane").await;
    let update = format!("updateSalesOrder(id: {id:?}, input: {{total: 1}}) {{ id }}");
    assert_eq!(varco.user("jane").await.mutate(&update).await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn roles_positions_and_successors() {
    #[rustfmt::skip]
    walk(&Varco::start(CRM).await, "admin", &[
        // Her superiors gain what she owns.
        ("/user?name=helpdesk", "Set the position", "role=Sales", "manager Ticket Read 1 record"),
        ("/user?name=sales2", "Give the role", "role=Auditor", "sales2 Account Read 4 records"),
        ("/user?name=sales2", "Give the role", "role=Reader", "users.read"),
        ("/user?name=leaver", "Reactivate", "", "leaver Account Read 1 record"),
        ("/user?name=manager", "Replace and delete", "successor=sales1", "sales1 Account Read 1 record"),
        ("/types", "Add the type", "name=Salary", "Holders of the profile View all read"),
    ])
    .await;
}

#[tokio::test]
async fn workspaces() {
    let loose = "roles:\n  Public:\n    default: anonymous\n    permissions: [{type: Event, scope: global, where: {workspace: {isNull: true}}, rights: [read]}]\n";
    #[rustfmt::skip]
    walk(&Varco::start(&edited(WORKSPACES, "roles:\n", loose)).await, "env-admin", &[
        ("/workspace?name=web", "Add the member", "username=reader&role=Contributor", "reader Metric Read 1 record"),
        ("/workspace?name=shop", "Delete the workspace", "allowDataLoss=true", "Visitors who are not signed in"),
    ])
    .await;
}

#[tokio::test]
async fn what_newcomers_and_guests_will_get() {
    let provider = "providers:\n  hub: {kind: github, clientId: c, clientSecret: s}\nroles:\n";
    let varco = Varco::start(&edited(PORTAL, "roles:\n", provider)).await;
    save(&signed_in(&varco, "admin").await, "/admin/environments", "Start", &[("name", "acme")])
        .await;
    let user =
        format!("input.username=new&input.contactId={}", varco.id("contact", "newcomer").await);
    #[rustfmt::skip]
    walk(&varco, "admin", &[
        ("/registration", "Save", "input.registration=OPEN", "Signed in Contact with scope"),
        ("/provider?name=hub", "Add the mapping", "new.claim=team&new.value=buyers&new.roles=Authorized user", "Authorized user SalesOrder with scope"),
        ("/environment?name=acme", "Add the guest", "username=jane&role=Administrator", "Every record every right"),
        ("/users/new", "Add the user", &user, "Signed in Contact with scope"),
    ])
    .await;
}

#[tokio::test]
async fn a_roll_back_shows_the_actions_that_it_gives() {
    let varco = Varco::start(&edited(
        PORTAL,
        "  Signed in:\n",
        "  Signed in:\n    actions: [audit.read]\n",
    ))
    .await;
    save(&signed_in(&varco, "admin").await, "/admin/versions", "Save a version", &[("note", "N")])
        .await;
    varco.apply(PORTAL).await.unwrap();
    walk(&varco, "admin", &[("/versions", "Roll back", "", "jane, may, rep, sam audit.read")])
        .await;
}

#[tokio::test]
async fn a_preview_counts_nothing_without_the_action_and_goes_stale_with_the_site() {
    let giver = "roles:\n  Giver: {actions: [roles.assign, users.read]}\n  CEO";
    let site = edited(CRM, "roles:\n  CEO", giver);
    let varco =
        Varco::start(&edited(&site, "  users:\n", "  users:\n    giver: {roles: [Giver]}\n")).await;
    let giver = signed_in(&varco, "giver").await;
    let page = giver.get("/admin/user?name=sales2").await;
    let preview = press(&giver, &page, "Give the role", &[("role", "Auditor")]).await;
    let shown = words(&preview);
    assert!(
        shown.contains("needs the action roles.write") && !shown.contains("records"),
        "{shown}"
    );

    save(&signed_in(&varco, "admin").await, "/admin/groups", "Add the group", &[("name", "New")])
        .await;
    assert_eq!(press(&giver, &preview, "Confirm", &[]).await.status, 409);
    assert_eq!(varco.user("sales2").await.keys("accounts").await, ["a-sales2"]);
}
