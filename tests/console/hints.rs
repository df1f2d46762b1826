//! What the console tells a newcomer, so that they need not guess.

use super::{DESK, press, record, save, signed_in, words};
use crate::support::{HELPDESK, Varco, edited};

#[tokio::test]
async fn forms_say_what_to_type_and_what_follows() {
    let varco = Varco::start(HELPDESK).await;
    let admin = signed_in(&varco, "admin").await;
    for (path, shown) in [
        ("/type?name=Ticket", "internalNote Text Search As each role allows"),
        ("/type/field?name=Ticket&field=subject", "frontends that use the old name break"),
        ("/audit", "like record.update"),
        ("/webhooks", "echo whsec_$(openssl rand -base64 32)"),
        ("/records/new?type=Invoice", r#"JSON, like {"size": 3}"#),
    ] {
        let page = words(&admin.get(&format!("/admin{path}")).await);
        assert!(page.contains(shown), "{path}: {page}");
    }
}

#[tokio::test]
async fn a_role_to_give_is_previewed_in_words_and_opens_the_team_page() {
    let varco = Varco::start(HELPDESK).await;
    let admin = signed_in(&varco, "admin").await;
    let path = "/admin/role?name=Customer";
    let page = admin.get(path).await;
    let preview = press(&admin, &page, "Save the role", &[("input.mayAssign", "Agent")]).await;
    let preview = words(&preview);
    for shown in [
        "could then give the role Agent, and all that it allows, to other people",
        "give the role Agent for account Acme",
        "give the role Agent for account Globex",
    ] {
        assert!(preview.contains(shown), "{shown}: {preview}");
    }
    assert!(!preview.contains("Nobody gains"), "{preview}");

    let ann = signed_in(&varco, "ann").await;
    assert_eq!(ann.get("/auth/team").await.status, 403);
    save(&admin, path, "Save the role", &[("input.mayAssign", "Customer")]).await;
    assert_eq!(ann.get("/auth/team").await.status, 200);
}

#[tokio::test]
async fn a_history_names_owners_to_readers_of_the_audit_trail() {
    let varco = Varco::start(&edited(DESK, "\nseed:", "\ngroups:\n  Support: {}\nseed:")).await;
    let api = varco.user("admin").await;
    let id = varco.id("ticket", "printer").await;
    for owner in [r#"user: "ada""#, r#"user: "bea""#, r#"group: "Support""#] {
        let update = format!("updateTicket(id: {id:?}, input: {{owner: {{{owner}}}}}) {{ id }}");
        api.mutate(&update).await.value();
    }
    let history = record(&varco, "Ticket", "printer").await.replace("/record?", "/record/history?");
    let whole = words(&signed_in(&varco, "admin").await.get(&history).await);
    for change in ["Owner User ada User bea", "Owner User bea Group Support"] {
        assert!(whole.contains(change), "{change}: {whole}");
    }
    let partial = words(&signed_in(&varco, "tom").await.get(&history).await);
    assert!(partial.contains("Owner Not shown Not shown") && !partial.contains("bea"), "{partial}");
}
