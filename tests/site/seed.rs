//! `seed` adds what is missing, and nothing else.

use serde_json::json;

use super::refusal;
use crate::support::{PASSWORD, PORTAL, Varco, edited};

#[tokio::test]
async fn it_never_overwrites() {
    let varco = Varco::start(PORTAL).await;
    let admin = varco.user("admin").await;
    let change = r#"mutation($id: ID!) { updateNotice(id: $id, input: {title: "Edited"}) { id }
        unassignRole(username: "jane", role: "Authorized user") { id } }"#;
    admin.ask_with(change, json!({"id": varco.id("notice", "terms").await})).await.data();

    let site = edited(
        PORTAL,
        "title: Terms and conditions}",
        "title: Other}\n      - {key: new, title: New}",
    );
    let site = edited(
        &site,
        "may: {contact: may}",
        &format!("MAY: {{password: {PASSWORD}, roles: [Administrator]}}"),
    );
    assert_eq!(varco.apply(&site).await.unwrap().changes, ["add 1 of seed.records.Notice"]);
    assert_eq!(admin.ask("{ notices { nodes { title } } }").await.each("title"), ["Edited", "New"]);
    for username in ["jane", "may"] {
        assert_eq!(varco.user(username).await.keys("salesOrders").await, [""; 0]);
    }
    let sign_in = format!(
        r#"mutation {{ signIn(input: {{login: "may", password: "{PASSWORD}"}}) {{ token }} }}"#
    );
    assert_eq!(varco.anonymous().ask(&sign_in).await.code(), "UNAUTHENTICATED");

    let misspelt = edited(PORTAL, "may: {contact: may}", "may: {contact: may, roles: [Reeder]}");
    assert!(refusal(&varco, &misspelt).await.contains("the nearest is `Reader`"));
}

#[tokio::test]
async fn its_order_does_not_matter() {
    let mut parts = [
        "Hen: [{key: hen, from: egg, owner: {user: admin}}]",
        "Egg: [{key: egg, from: hen, farmer: 7}]",
        "Contact: [{key: 7, email: Ann@Example.com}]",
    ];
    for _ in 0..2 {
        let site = format!(
            "version: 1
seed: {{records: {{{}}}, users: {{admin: {{contact: 7, roles: [Administrator]}}, bare: {{}}}}}}
types:
  Hen: {{fields: {{from: {{type: link, to: Egg, required: true}}}}}}
  Egg: {{fields: {{from: {{type: link, to: Hen, required: true}}, farmer: {{type: link, to: Contact}}, size: {{type: integer, default: 3}}}}}}",
            parts.join(", ")
        );
        let query = r#"{ hen(key: "hen") { owner { user } from { size owner { user } from { key } farmer { key } } }
            me { email emailConfirmed } user(username: "bare") { email contact { key } } }"#;
        assert_eq!(
            Varco::start(&site).await.user("admin").await.ask(query).await.data(),
            json!({
                "hen": {"owner": {"user": "admin"}, "from": {"size": 3, "owner": null, "from": {"key": "hen"}, "farmer": {"key": "7"}}},
                "me": {"email": "ann@example.com", "emailConfirmed": true},
                "user": {"email": null, "contact": {"key": null}},
            })
        );
        parts.reverse();
    }
}

#[tokio::test]
async fn a_link_may_lead_to_a_record_that_is_only_in_the_database() {
    let varco = Varco::start(PORTAL).await;
    let without_seed = PORTAL.split_once("seed:").unwrap().0;
    let line = "{key: late, order: so-sam, product: Pins, quantity: 1}";
    varco
        .apply(&format!("{without_seed}seed: {{records: {{OrderLine: [{line}]}}}}"))
        .await
        .unwrap();
    assert_eq!(varco.user("sam").await.keys("orderLines").await, ["line-sam", "late"]);
}
