//! Sharing levels and sharing rules.

use serde_json::json;

use super::{Acting, NONE};
use crate::support::{CRM, Varco};

#[tokio::test]
async fn each_level_opens_its_rights_and_caps_the_types_that_follow() {
    let varco = Varco::start(CRM).await;
    let access = r#"{ account(key: "a-sales1") { access { write delete } } quote(key: "q-loose") { access { write delete } } }"#;
    for (level, expected) in [
        ("FULL", json!({"access": {"write": true, "delete": true}})),
        ("WRITE", json!({"access": {"write": true, "delete": false}})),
        ("READ", json!({"access": {"write": false, "delete": false}})),
        ("PRIVATE", json!(null)),
    ] {
        varco
            .arrange(&format!(r#"updateRecordType(name: "Account", input: {{sharing: {level}}})"#))
            .await;
        let data = varco.ask("helpdesk", access).await.data();
        assert_eq!(data, json!({"account": expected, "quote": expected}), "{level}");
    }
    let cycle = r#"updateRecordType(name: "Account", input: {follows: "Quote"})"#;
    varco.expect("admin", &[(cycle, "INVALID_INPUT types.Account.follows")]).await;
}

#[tokio::test]
async fn a_rule_holds_from_the_next_request_and_follows_the_data() {
    let varco = Varco::start(CRM).await;
    let create = r#"createSharingRule(name: "Big", input: {type: "Account", ownedBy: {rolesAndBelow: ["Sales manager"]},
        where: {revenue: {gte: 200}}, with: {groups: ["Support"]}, access: READ}) { where with { groups } }"#;
    assert_eq!(
        varco.arrange(create).await,
        json!({"where": {"revenue": {"gte": 200}}, "with": {"groups": ["Support"]}})
    );
    assert_eq!(varco.sees("helpdesk", "accounts").await, ["a-manager", "a-sales2"]);
    varco.arrange(r#"updateAccount(id: "@account/a-sales2", input: {revenue: 199})"#).await;
    assert_eq!(varco.sees("helpdesk", "accounts").await, ["a-manager"]);

    let rename = r#"updateAccount(id: "@account/a-manager", input: {name: "N"})"#;
    varco.expect("helpdesk", &[(rename, "FORBIDDEN")]).await;
    varco.arrange(r#"updateSharingRule(name: "Big", input: {access: WRITE, ownedBy: null})"#).await;
    assert_eq!(varco.sees("helpdesk", "accounts").await, ["a-ceo", "a-manager"]);
    let delete = r#"deleteAccount(id: "@account/a-manager")"#;
    varco.expect("helpdesk", &[(rename, "OK"), (delete, "FORBIDDEN")]).await;

    varco.arrange(r#"deleteSharingRule(name: "Big")"#).await;
    assert_eq!(varco.sees("helpdesk", "accounts").await, NONE);
}

#[tokio::test]
async fn a_rule_neither_passes_up_the_chart_nor_stands_in_for_a_permission() {
    let varco = Varco::start(CRM).await;
    assert_eq!(varco.sees("milan", r#"accounts(where: {key: {eq: "a-ceo"}})"#).await, ["a-ceo"]);
    assert_eq!(varco.sees("manager", r#"accounts(where: {key: {eq: "a-ceo"}})"#).await, NONE);
    varco.arrange(r#"setPosition(username: "milan")"#).await;
    assert_eq!(varco.sees("milan", "accounts").await, NONE);
}

#[tokio::test]
async fn related_records_are_shared_at_their_own_level() {
    let varco = Varco::start(CRM).await;
    let change = r#"updateQuote(id: "@quote/q-sales1", input: {})"#;
    varco.expect("sales2", &[(change, "FORBIDDEN")]).await;
    let related = |via| {
        format!(
            r#"updateSharingRule(name: "Cover for a colleague", input: {{related: [{{type: "Quote", via: "{via}", access: WRITE}}]}})"#
        )
    };
    varco
        .expect(
            "admin",
            &[
                (&related("owner"), "INVALID_INPUT sharing.Cover for a colleague.related.0.via"),
                (&related("opportunity"), "OK"),
            ],
        )
        .await;
    varco.expect("sales2", &[(change, "OK")]).await;

    varco
        .arrange(
            r#"updateOpportunity(id: "@opportunity/o-sales1", input: {owner: {user: "milan"}})"#,
        )
        .await;
    assert_eq!(varco.sees("sales2", "quotes").await, NONE);
}
