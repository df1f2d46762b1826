//! The switches that stand over all permissions, and lose no data.

use serde_json::json;

use super::{Acting, NONE};
use crate::support::{CRM, PORTAL, Varco};

#[tokio::test]
async fn a_disabled_type_exists_for_nobody_and_opens_nothing() {
    let varco = Varco::start(CRM).await;
    let id = varco.id("opportunity", "o-sales1").await;
    varco.arrange(r#"updateRecordType(name: "Opportunity", input: {enabled: false})"#).await;
    for request in [
        "{ opportunities { totalCount } }".to_owned(),
        "{ quotes { nodes { opportunity { id } } } }".to_owned(),
        "{ quotes(where: {opportunity: {isNull: true}}) { totalCount } }".to_owned(),
        format!(r#"mutation {{ deleteOpportunity(id: "{id}") }}"#),
        format!(r#"{{ whoCan(type: "Opportunity", id: "{id}", right: READ) {{ totalCount }} }}"#),
    ] {
        assert_eq!(varco.ask("admin", &request).await.code(), "INVALID_INPUT", "{request}");
    }
    assert_eq!(varco.sees("sales2", "quotes").await, NONE);

    varco.arrange(r#"updateRecordType(name: "Opportunity", input: {enabled: true})"#).await;
    let quote = varco.ask("sales2", r#"{ quote(key: "q-sales1") { opportunity { name } } }"#).await;
    assert_eq!(quote.text("opportunity/name"), "Renewal");
}

#[tokio::test]
async fn a_field_is_switched_to_admins_to_nobody_and_back() {
    let varco = Varco::start(CRM).await;
    let switch = |to| {
        format!(
            r#"updateRecordField(type: "Account", name: "province", input: {{visibility: {to}}})"#
        )
    };
    let read = r#"{ account(key: "a-ceo") { province } }"#;
    let write = r#"updateAccount(id: "@account/a-ceo", input: {province: "MI"})"#;

    varco.arrange(&switch("ADMINS")).await;
    assert_eq!(varco.ask("admin", read).await.text("province"), "MI");
    assert_eq!(varco.ask("auditor", read).await.value(), json!({"province": null}));
    assert_eq!(varco.sees("ceo", r#"accounts(where: {province: {eq: "MI"}})"#).await, NONE);
    varco.expect("ceo", &[(write, "FORBIDDEN province")]).await;
    varco.arrange(write).await;

    varco.arrange(&switch("NOBODY")).await;
    assert_eq!(varco.ask("admin", read).await.code(), "INVALID_INPUT");
    assert_eq!(varco.mutate("admin", write).await.code(), "INVALID_INPUT");
    // The rule's own `where` still sees the stored value.
    assert_eq!(varco.sees("milan", "accounts").await, ["a-ceo", "a-sales1"]);

    varco.arrange(&switch("EVERYONE")).await;
    assert_eq!(varco.ask("ceo", read).await.text("province"), "MI");
}

#[tokio::test]
async fn what_users_and_records_need_cannot_be_switched_off() {
    let varco = Varco::start(PORTAL).await;
    for (mutation, cause) in [
        (
            r#"updateRecordField(type: "Notice", name: "title", input: {visibility: ADMINS})"#,
            "required",
        ),
        (
            r#"updateRecordField(type: "Notice", name: "title", input: {visibility: NOBODY})"#,
            "required",
        ),
        (r#"updateRecordType(name: "Contact", input: {enabled: false})"#, "cannot be disabled"),
    ] {
        let message = varco.mutate("admin", mutation).await.message();
        assert!(message.contains(cause), "{mutation}: {message}");
    }
}
