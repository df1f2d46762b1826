//! Roles as a tree, positions, and the default roles.

use serde_json::{Value, json};

use super::{Acting, NONE};
use crate::support::{CRM, Varco};

async fn superior(varco: &Varco, role: &str) -> Value {
    let query = format!(r#"{{ role(name: "{role}") {{ reportsTo }} }}"#);
    varco.ask("admin", &query).await.value()["reportsTo"].take()
}

#[tokio::test]
async fn records_follow_their_owner_through_the_chart() {
    let varco = Varco::start(CRM).await;
    varco
        .arrange(r#"createRole(name: "Trainee", input: {reportsTo: "Sales", profiles: ["Sales"]})"#)
        .await;
    varco.arrange(r#"setPosition(username: "sales2", role: "Trainee")"#).await;
    assert_eq!(varco.sees("sales1", "accounts").await, ["a-sales1", "a-sales2"]);
    assert_eq!(varco.sees("sales2", "accounts").await, ["a-sales2"]);

    varco.arrange(r#"updateRole(name: "Sales", input: {reportsTo: "Helpdesk"})"#).await;
    assert_eq!(varco.sees("manager", "accounts").await, ["a-manager"]);
    assert_eq!(varco.sees("helpdesk", "accounts").await, ["a-sales1", "a-sales2", "a-leaver"]);

    varco.arrange(r#"setPosition(username: "sales2")"#).await;
    assert_eq!(varco.sees("helpdesk", "accounts").await, ["a-sales1", "a-leaver"]);
    assert_eq!(varco.sees("sales2", "accounts").await, NONE);
}

#[tokio::test]
async fn only_a_position_is_a_place_in_the_chart_and_it_inherits_no_permissions() {
    let varco = Varco::start(CRM).await;
    varco.arrange(r#"assignRole(username: "sales1", role: "CEO")"#).await;
    assert_eq!(varco.sees("sales1", "accounts").await, ["a-sales1"]);

    varco.arrange(r#"updateRole(name: "CEO", input: {profiles: []})"#).await;
    assert_eq!(varco.sees("ceo", "accounts").await, NONE);
}

#[tokio::test]
async fn cycles_and_second_defaults_are_refused() {
    let varco = Varco::start(CRM).await;
    varco.arrange(r#"createRole(name: "All", input: {default: AUTHENTICATED})"#).await;
    for (mutation, cause) in [
        (
            r#"updateRole(name: "CEO", input: {reportsTo: "Sales"})"#,
            "CEO → Sales → Sales manager → CEO",
        ),
        (r#"updateRole(name: "CEO", input: {reportsTo: "CEO"})"#, "cycle"),
        (r#"updateRole(name: "CEO", input: {reportsTo: "Board"})"#, "`Board`"),
        (r#"updateRole(name: "Auditor", input: {default: AUTHENTICATED})"#, "already the default"),
        (
            r#"createRole(name: "P", input: {default: ANONYMOUS, actions: ["users.read"]})"#,
            "permissions only",
        ),
        (r#"createRole(name: "administrator", input: {})"#, "built-in"),
    ] {
        let answer = varco.mutate("admin", mutation).await;
        assert_eq!(answer.code(), "INVALID_INPUT", "{mutation}");
        assert!(answer.message().contains(cause), "{}", answer.message());
    }
    assert_eq!(superior(&varco, "CEO").await, json!(null));
}

#[tokio::test]
async fn an_anonymous_caller_gets_only_global_scopes_and_their_children() {
    let varco = Varco::start(CRM).await;
    let public = r#"createRole(name: "Public", input: {default: ANONYMOUS, permissions: [
        {type: "Faq", scope: SHARED, rights: [READ]},
        {type: "Opportunity", scope: GLOBAL, rights: [], children: [{type: "Quote", via: "opportunity", rights: [READ]}]}]})"#;
    varco.arrange(public).await;
    assert_eq!(varco.anonymous().keys("faqs").await, NONE);
    assert_eq!(varco.anonymous().keys("opportunities").await, NONE);
    assert_eq!(varco.anonymous().keys("quotes").await, ["q-sales1"]);
    assert_eq!(varco.sees("milan", "quotes").await, ["q-sales1"]);
}

#[tokio::test]
async fn an_anonymous_caller_creates_nothing_through_the_shared_scope() {
    let varco = Varco::start(CRM).await;
    let public = r#"createRole(name: "Public", input: {default: ANONYMOUS, permissions: [
        {type: "Ticket", scope: GLOBAL, rights: [CREATE], where: {subject: {eq: "Help"}}},
        {type: "Ticket", scope: SHARED, rights: [CREATE]}]})"#;
    varco.arrange(public).await;
    for (subject, code) in [("Help", "OK"), ("Other", "UNAUTHENTICATED")] {
        let create =
            format!(r#"mutation {{ createTicket(input: {{subject: "{subject}"}}) {{ id }} }}"#);
        assert_eq!(varco.anonymous().ask(&create).await.code(), code);
    }
}

#[tokio::test]
async fn a_deleted_role_hands_its_holders_and_subordinates_to_its_successor() {
    let varco = Varco::start(CRM).await;
    let steps = [
        (r#"assignRole(username: "milan", role: "Sales manager")"#, "OK"),
        (r#"assignRole(username: "auditor", role: "Sales manager")"#, "OK"),
        (r#"assignRole(username: "auditor", role: "Helpdesk")"#, "OK"),
        (r#"deleteRole(name: "Sales manager")"#, "INVALID_INPUT successor"),
        (
            r#"deleteRole(name: "Sales manager", successor: "Sales manager")"#,
            "INVALID_INPUT successor",
        ),
        (r#"deleteRole(name: "Sales manager", successor: "Nobody")"#, "INVALID_INPUT successor"),
        (r#"deleteRole(name: "Administrator", successor: "CEO")"#, "NOT_FOUND name"),
        (r#"deleteRole(name: "Sales manager", successor: "Helpdesk")"#, "OK"),
        // A new role of the old name inherits nobody.
        (r#"createRole(name: "Sales manager", input: {})"#, "OK"),
    ];
    varco.expect("admin", &steps).await;
    assert_eq!(superior(&varco, "Sales").await, "Helpdesk");
    for (user, position, roles) in [
        ("manager", json!({"name": "Helpdesk"}), json!([{"name": "Helpdesk"}])),
        ("milan", json!({"name": "Sales"}), json!([{"name": "Helpdesk"}, {"name": "Sales"}])),
        ("auditor", json!(null), json!([{"name": "Auditor"}, {"name": "Helpdesk"}])),
    ] {
        let me = varco.ask(user, "{ me { position { name } roles { name } } }").await.value();
        assert_eq!(me, json!({"position": position, "roles": roles}), "{user}");
    }
}

#[tokio::test]
async fn a_successor_from_below_moves_up_into_the_deleted_roles_place() {
    let varco = Varco::start(CRM).await;
    varco.arrange(r#"deleteRole(name: "CEO", successor: "Sales")"#).await;
    assert_eq!(superior(&varco, "Sales").await, json!(null));
    assert_eq!(superior(&varco, "Sales manager").await, "Sales");
    assert_eq!(superior(&varco, "Helpdesk").await, "Sales");
}

#[tokio::test]
async fn a_rule_that_named_a_deleted_role_shares_no_more_than_before() {
    let varco = Varco::start(CRM).await;
    let rule = r#"createSharingRule(name: "R", input: {type: "Ticket", ownedBy: {roles: ["Helpdesk"]}, with: {users: ["sales1"]}, access: READ})"#;
    varco.arrange(rule).await;
    assert_eq!(varco.sees("sales1", "tickets").await, ["claimed"]);
    varco.arrange(r#"deleteRole(name: "Helpdesk", successor: "Sales")"#).await;
    // The second node reads the site as it was stored.
    assert_eq!(varco.second_node().await.sees("sales1", "tickets").await, NONE);
}
