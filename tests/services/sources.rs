//! The rows of an existing database as entities, and as arguments of a service.

use serde_json::{Value, json};

use crate::support::{Answer, Client, Existing, Varco, edited};

const SITE: &str = include_str!("../sources/site.yaml");
const SERVICE: &str = "settings: {federation: true}
services:
  dunning: {url: 'http://127.0.0.1:9/', schema: 'type Query { level(invoice: ID!): Int }'}
types:";
const FIELD: &str = "text: {type: text}
      level: {type: service, service: dunning, field: level, arguments: {invoice: invoice}}";

async fn start() -> (Existing, Varco) {
    let shop = Existing::new().await;
    shop.run(include_str!("../sources/shop.sql")).await;
    let site = edited(&edited(SITE, "types:", SERVICE), "text: {type: text}", FIELD);
    let varco = Varco::fronting(&shop, &site).await;
    (shop, varco)
}

async fn entities(client: &Client, representations: Value) -> Answer {
    let query = "query($all: [_Any!]!) { _entities(representations: $all) {
        ... on Invoice { key margin } ... on InvoiceLine { code } ... on Complaint { text } } }";
    client.ask_with(query, json!({ "all": representations })).await
}

#[tokio::test]
async fn a_row_is_an_entity_for_those_who_may_read_it() {
    let (_shop, varco) = start().await;
    let lines = r#"{ invoiceLines(where: {code: {eq: "100%"}}) { nodes { id } } }"#;
    let line = varco.user("admin").await.ask(lines).await.text("nodes/0/id");
    let asked = json!([
        {"__typename": "Invoice", "id": "1"},
        {"__typename": "Invoice", "key": "2"},
        {"__typename": "Invoice", "id": "no number"},
        {"__typename": "InvoiceLine", "id": line},
    ]);
    let invoice = |key| json!({"key": key, "margin": null});
    let of_ann = entities(&varco.user("ann").await, asked.clone()).await.value();
    assert_eq!(of_ann, json!([invoice("1"), null, null, {"code": "100%"}]));
    let of_bob = entities(&varco.user("bob").await, asked).await.value();
    assert_eq!(of_bob, json!([null, invoice("2"), null, null]));
}

#[tokio::test]
async fn a_missing_table_costs_only_what_needs_it_and_says_so() {
    let (shop, varco) = start().await;
    let admin = varco.user("admin").await;
    shop.run("ALTER TABLE invoice RENAME TO gone").await;

    let asked =
        json!([{"__typename": "Invoice", "id": "1"}, {"__typename": "Complaint", "key": "late"}]);
    let answer = entities(&admin, asked).await;
    assert_eq!(answer.json()["data"]["_entities"], json!([null, {"text": "Late"}]), "{answer:?}");
    assert_eq!(answer.code(), "UNAVAILABLE");

    let answer = admin.ask(r#"{ complaint(key: "late") { text level } }"#).await;
    assert_eq!(answer.json()["data"]["complaint"], json!({"text": "Late", "level": null}));
    assert_eq!(answer.json()["errors"][0]["path"], json!(["complaint", "level"]));
}
