//! Managing types and fields through GraphQL.

use serde_json::json;

use super::Acting;
use crate::support::{CRM, Varco};

#[tokio::test]
async fn a_type_is_built_used_and_taken_down() {
    let varco = Varco::start(CRM).await;
    let steps = [
        (
            r#"createRecordType(name: "Visit", input: {plural: "trips", defaultOwner: {user: "milan"}})"#,
            "OK",
        ),
        (
            r#"createRecordField(type: "Visit", name: "host", input: {type: LINK, to: "Account", inverse: "visits"})"#,
            "OK",
        ),
        (r#"createVisit(input: {key: "v", host: "@account/a-ceo"})"#, "OK"),
        (
            r#"createRecordField(type: "Visit", name: "mood", input: {type: CHOICE, values: ["GOOD", "BAD"], default: "GOOD"})"#,
            "OK",
        ),
        (r#"updateRecordField(type: "Visit", name: "mood", input: {required: true})"#, "OK"),
    ];
    varco.expect("admin", &steps).await;
    let visits = r#"{ account(key: "a-ceo") { visits { nodes { mood owner { user } } } } }"#;
    let expected = json!({"visits": {"nodes": [{"mood": "GOOD", "owner": {"user": "milan"}}]}});
    assert_eq!(varco.ask("auditor", visits).await.value(), expected);

    // The same code as `apply`: the exported file describes exactly this site.
    let file = varco.ask("admin", "{ siteFile }").await.value();
    assert!(varco.apply(file.as_str().unwrap()).await.unwrap().changes.is_empty());

    let steps = [
        (
            r#"updateRecordField(type: "Visit", name: "mood", input: {type: INTEGER, values: null, default: null, required: false})"#,
            "CONFLICT types.Visit.fields.mood",
        ),
        (r#"deleteRecordField(type: "Visit", name: "mood")"#, "CONFLICT types.Visit.fields.mood"),
        (r#"deleteRecordType(name: "Visit")"#, "CONFLICT types.Visit"),
    ];
    varco.expect("admin", &steps).await;
    assert_eq!(varco.ask("auditor", visits).await.value(), expected);

    let drop_field = r#"deleteRecordField(type: "Visit", name: "mood", allowDataLoss: true) { fields { name } }"#;
    assert_eq!(varco.arrange(drop_field).await, json!({"fields": [{"name": "host"}]}));
    varco.arrange(r#"deleteRecordType(name: "Visit", allowDataLoss: true)"#).await;
    assert_eq!(varco.ask("admin", "{ trips { totalCount } }").await.code(), "INVALID_INPUT");
}

#[tokio::test]
async fn a_change_that_would_break_the_site_is_refused_whole() {
    let varco = Varco::start(CRM).await;
    let before = varco.ask("admin", "{ siteFile }").await.value();
    let steps = [
        (r#"createRecordType(name: "Faq")"#, "CONFLICT name"),
        (r#"createRecordType(name: "Contact")"#, "CONFLICT name"),
        (r#"createRecordType(name: "lower")"#, "INVALID_INPUT types.lower"),
        (r#"createRecordType(name: "Role")"#, "INVALID_INPUT types.Role"),
        (r#"deleteRecordType(name: "Contact")"#, "INVALID_INPUT name"),
        (r#"deleteRecordType(name: "Faq", allowDataLoss: true)"#, "CONFLICT name"),
        (r#"createRecordField(type: "Nothing", name: "a", input: {type: TEXT})"#, "NOT_FOUND type"),
        (
            r#"createRecordField(type: "Faq", name: "a", input: {})"#,
            "INVALID_INPUT types.Faq.fields.a",
        ),
        (
            r#"createRecordField(type: "Contact", name: "phone", input: {type: TEXT})"#,
            "CONFLICT name",
        ),
        (
            r#"updateRecordField(type: "Contact", name: "phone", input: {type: INTEGER})"#,
            "INVALID_INPUT types.Contact.fields.phone",
        ),
        (r#"deleteRecordField(type: "Contact", name: "phone")"#, "INVALID_INPUT name"),
        // A rule filters on it, and dropping that condition would share every account.
        (
            r#"deleteRecordField(type: "Account", name: "province", allowDataLoss: true)"#,
            "CONFLICT name",
        ),
    ];
    varco.expect("admin", &steps).await;
    assert_eq!(varco.ask("admin", "{ siteFile }").await.value(), before);
}
