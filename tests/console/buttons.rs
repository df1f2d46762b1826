//! The smaller forms, each pressed once: what the next page must say, or must no longer say.

use super::{press, save, signed_in, words};
use crate::support::{CRM, PASSWORD, PORTAL, Varco, edited};

/// A page, its button, what is typed as a query string, and words that appear or, after a `!`, go.
type Step<'a> = (&'a str, &'a str, &'a str, &'a str);

async fn walk(varco: &Varco, steps: &[Step<'_>]) {
    let admin = signed_in(varco, "admin").await;
    for (path, button, typed, expected) in steps {
        let typed = Vec::from_iter(typed.split('&').filter_map(|pair| pair.split_once('=')));
        let page = save(&admin, &format!("/admin{path}"), button, &typed).await;
        assert_eq!(page.status, 200, "{button}: {}", words(&page));
        let is_there = page.body.contains(expected.trim_start_matches('!'));
        assert_eq!(is_there, !expected.starts_with('!'), "{button}: {expected}: {}", words(&page));
    }
}

#[tokio::test]
async fn applications_workspaces_and_environments() {
    let application = "clientId=shop&input.kind=SPA&input.redirectUris=https://shop.example/back";
    #[rustfmt::skip]
    walk(&Varco::start(PORTAL).await, &[
        ("/applications", "Add the application", application, "https://shop.example/back"),
        ("/application?name=shop", "Save the URIs", "input.signOutUris=https://shop.example/bye", "/bye"),
        ("/application?name=shop", "Save the client", "input.kind=MOBILE", "\"MOBILE\" selected"),
        ("/application?name=shop", "Remove the application", "", "!shop"),
        ("/workspaces", "Add the workspace", "name=north", "north"),
        ("/workspace?name=north", "Save", "input.label=The north", "The north"),
        ("/workspace?name=north", "Add the member", "username=sam&role=Reader", "name=sam"),
        ("/workspace?name=north", "Delete the workspace", "allowDataLoss=true", "!north"),
        ("/environments", "Start", "name=acme", "acme"),
        ("/environment?name=acme", "Add the guest", "username=jane&role=Reader", "jane"),
        ("/environment?name=acme", "Rename", "newName=beta", "beta"),
        ("/environment?name=beta", "Suspend", "", "Suspended"),
        ("/environment?name=beta", "Resume", "", "!Suspended"),
        ("/environment?name=beta", "Delete", "confirm=beta", "!beta"),
    ])
    .await;
}

#[tokio::test]
async fn roles_types_and_settings() {
    let mail = "/mail/template?name=reset&language=IT";
    #[rustfmt::skip]
    walk(&Varco::start(CRM).await, &[
        ("/profiles", "Add the profile", "name=Second copy&copyOf=Figures", "Read Account"),
        ("/profile?name=Second+copy", "Save the description", "input.description=Spare", "Spare"),
        ("/profile?name=Second+copy", "Delete the profile", "", "!Second copy"),
        ("/role?name=Auditor", "Save the role", "input.actions=audit.read", "\"audit.read\" checked"),
        ("/role?name=Sales+manager", "Delete the role", "successor=CEO", "!Sales manager"),
        ("/groups", "Add the group", "name=Night shift", "Night shift"),
        ("/group?name=Night+shift", "Delete the group", "", "!Night shift"),
        ("/type/field?name=Account&field=province", "Save the field", "input.visibility=admins", "Administrators"),
        ("/type/field?name=Ticket&field=subject", "Delete the field", "", "!subject"),
        ("/types", "Add the type", "name=Spare&input.plural=spareParts", "spareParts"),
        ("/type?name=Spare", "Save the type", "input.defaultOwner.group=Support", "\"Support\" selected"),
        ("/type?name=Spare", "Save the type", "input.defaultOwner.group=", "!\"Support\" selected"),
        ("/type?name=Spare", "Save the type", "input.enabled=", "!Browse the records"),
        ("/type?name=Spare", "Delete the type", "", "!Spare"),
        ("/registration", "Save", "input.registration=OPEN", "\"OPEN\" selected"),
        ("/registration", "Save the limits", "input.sessionHours=77", "\"77\""),
        ("/registration", "Save the URLs", "input.signOut=https://shop.example/bye", "/bye"),
        ("/branding", "Save", "input.accentColor=#123456", "#123456"),
        ("/mail", "Save the sender", "input.address=post@shop.example", "post@shop.example"),
        (mail, "Save", "input.subject=Daccapo", "Daccapo"),
        (mail, "Drop this wording", "", "!edited"),
    ])
    .await;
}

#[tokio::test]
async fn a_sharing_level_opens_a_type() {
    let profile = "  Sales:\n    permissions:\n";
    let with_contacts =
        format!("{profile}      - {{type: Contact, scope: shared, rights: [read]}}\n");
    let varco = Varco::start(&edited(CRM, profile, &with_contacts)).await;
    let sales = varco.user("sales1").await;
    assert!(sales.keys("contacts").await.is_empty());
    walk(&varco, &[("/sharing", "Change", "input.sharing=read", "\"read\" selected")]).await;
    assert_eq!(sales.keys("contacts").await.len(), 9);
}

#[tokio::test]
async fn a_users_ways_in_and_an_invitation() {
    let varco = Varco::start(PORTAL).await;
    let key =
        r#"mutation { createAccessKey(input: {name: "Nightly", readOnly: false}) { token } }"#;
    let key = varco.bearer(&varco.user("sam").await.ask(key).await.text("token"));
    let user = "/user?name=sam";
    let sign_in = "/user/sign-in?name=sam";
    #[rustfmt::skip]
    walk(&varco, &[
        (sign_in, "End", "", "Revoked"),
        (sign_in, "Delete", "", "!Nightly"),
        (sign_in, "Set the password", &format!("password={PASSWORD}"), ">Password<"),
        (sign_in, "Unblock", "", "is saved"),
        (user, "Save the address", "input.email=samuel@x.example", "samuel@x.example"),
        (user, "Set the position", "role=Customer representative", ">Position</span>"),
        (user, "Deactivate", "", "Inactive"),
        (user, "Reactivate", "", "!Inactive"),
        (sign_in, "Mail a reset link", "", "is saved"),
    ])
    .await;
    assert_eq!(key.ask("{ me { id } }").await.status, 401);
    assert!(varco.mail().await.last().unwrap().link().starts_with("/auth/reset"));

    let admin = signed_in(&varco, "admin").await;
    let contact = varco.id("contact", "newcomer").await;
    let page = admin.get(&format!("/admin/invitations/new?contact={contact}")).await;
    let terms = [("input.expiresAt", "2099-01-31"), ("zone", "Europe/Rome")];
    let asked = press(&admin, &page, "Make the invitation", &terms).await;
    press(&admin, &asked, "Confirm", &[]).await;
    let id = varco.user("admin").await.ask("{ invitations { nodes { id } } }").await.each("id");
    let path = format!("/invitation?id={}", id[0]);
    walk(
        &varco,
        &[(&path, "Send the mail", "", "2099-01-31 22:59"), (&path, "Revoke", "", "Revoked")],
    )
    .await;
}
