//! A provider is no way up.

use serde_json::json;

use super::portal::{Portal, create, update};

#[tokio::test]
async fn nobody_maps_a_claim_to_what_they_could_not_give() {
    let portal = Portal::start().await;
    let mapping =
        |key: &str, name: &str| json!({"mappings": [{"claim": "a", "value": "b", key: [name]}]});
    for (user, input, code) in [
        ("writer", mapping("roles", "Staff"), "FORBIDDEN"),
        ("writer", json!({"contactFields": {"legalEntity": "a"}}), "FORBIDDEN"),
        ("assigner", mapping("roles", "Administrator"), "FORBIDDEN"),
        ("assigner", mapping("roles", "Auditor"), "FORBIDDEN"),
        ("assigner", mapping("groups", "Team"), "FORBIDDEN"),
        ("assigner", mapping("groups", "Wider"), "FORBIDDEN"),
        ("writer", json!({"clientId": "while it maps nothing"}), "OK"),
        ("assigner", mapping("roles", "Staff"), "OK"),
        ("writer", json!({"clientId": "now that it maps a role"}), "FORBIDDEN"),
        ("writer", json!({"mappings": null}), "FORBIDDEN"),
        ("writer", json!({"label": "Acme"}), "OK"),
        ("admin", mapping("groups", "Team"), "OK"),
        ("assigner", json!({"tokenUrl": format!("{}/elsewhere", portal.url)}), "FORBIDDEN"),
    ] {
        let answer = update(&portal.varco.user(user).await, "acme", input.clone()).await;
        assert_eq!(answer.code(), code, "{user} {input}: {}", answer.body);
    }
}

#[tokio::test]
async fn nobody_changes_how_a_user_with_more_actions_signs_in() {
    let portal = Portal::start().await;
    let writer = portal.varco.user("writer").await;
    portal.sign_in(json!({"sub": "1", "email": "ada@acme.example"})).await;
    assert_eq!(update(&writer, "acme", json!({"clientSecret": "new"})).await.code(), "OK");

    portal
        .admin
        .ask(r#"mutation { assignRole(username: "ada", role: "Auditor") { id } }"#)
        .await
        .data();
    for input in [
        json!({"tokenUrl": format!("{}/elsewhere", portal.url)}),
        json!({"clientSecret": "newer"}),
        json!({"claims": {"subject": "nickname"}}),
        json!({"enabled": false}),
    ] {
        assert_eq!(update(&writer, "acme", input.clone()).await.code(), "FORBIDDEN", "{input}");
    }
    let delete = r#"mutation { deleteProvider(name: "acme", allowDataLoss: true) }"#;
    assert_eq!(writer.ask(delete).await.code(), "FORBIDDEN");

    for (domain, code) in [("staff.example", "FORBIDDEN"), ("corp.example", "OK")] {
        assert_eq!(
            update(&writer, "other", json!({"domains": [domain]})).await.code(),
            code,
            "{domain}"
        );
    }
    let directory =
        json!({"kind": "ldap", "url": portal.url.replace("http", "ldap"), "baseDn": "dc=a"});
    assert_eq!(create(&writer, "directory", directory.clone()).await.code(), "FORBIDDEN");
    assert_eq!(create(&portal.admin, "directory", directory).await.code(), "OK");
}

#[tokio::test]
async fn a_provider_that_is_pointed_elsewhere_inherits_no_user() {
    let portal = Portal::start().await;
    let profile = json!({"sub": "1", "nickname": "1"});
    let mut ids = std::collections::HashSet::new();
    for input in [
        json!({}),
        json!({"profileUrl": format!("{}/elsewhere", portal.url)}),
        json!({"claims": {"subject": "nickname"}}),
    ] {
        portal.configure(input.clone()).await;
        let id = portal.sign_in(profile.clone()).await.ask("{ me { id } }").await.text("id");
        assert!(ids.insert(id), "{input}");
    }
}
