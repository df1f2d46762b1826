//! `_entities`, as a router asks for them.

use serde_json::{Value, json};
use varco_core::limits::Limits;

use super::SITE;
use crate::support::{Answer, Client, Varco, edited};

const SELECTION: &str = "__typename ... on SalesOrder { number } ...Company";

async fn entities(client: &Client, selection: &str, representations: Value) -> Answer {
    let query = format!(
        "query($all: [_Any!]!) {{ _entities(representations: $all) {{ {selection} ...Company }} }}
         fragment Company on Account {{ key }}"
    );
    client.ask_with(&query, json!({ "all": representations })).await
}

fn order(key: &str) -> Value {
    json!({"__typename": "SalesOrder", "key": key})
}

#[tokio::test]
async fn a_hidden_entity_is_answered_as_one_that_does_not_exist() {
    let varco = Varco::start(SITE).await;
    let by_id = |id: &str| json!({"__typename": "SalesOrder", "id": id});
    let asked = json!([
        order("theirs"),
        order("ours"),
        {"__typename": "Account", "key": "acme"},
        by_id(&varco.id("salesOrder", "theirs").await),
        by_id(&varco.id("salesOrder", "ours").await.to_uppercase()),
        by_id("no id"),
        order("none"),
    ]);
    let ours = json!({"__typename": "SalesOrder", "number": "A-1"});
    let theirs = json!({"__typename": "SalesOrder", "number": "Z-1"});
    let acme = json!({"__typename": "Account", "key": "acme"});
    for (client, expected) in [
        (varco.user("admin").await, json!([theirs, ours, acme, theirs, ours, null, null])),
        (varco.user("jane").await, json!([null, ours, null, null, ours, null, null])),
        (varco.anonymous(), json!([null, null, null, null, null, null, null])),
    ] {
        assert_eq!(entities(&client, SELECTION, asked.clone()).await.value(), expected);
    }
}

#[tokio::test]
async fn a_batch_takes_as_many_statements_as_one_look_up() {
    let varco = Varco::start(SITE).await;
    let jane = varco.user("jane").await;
    let mut batch = Vec::from_iter((0..500).map(|number| order(&number.to_string())));
    batch.push(json!({"__typename": "SalesOrder", "id": varco.id("salesOrder", "ours").await}));
    let look_up = r#"{ salesOrder(key: "ours") { number } }"#;
    jane.ask(look_up).await.data();

    let before = varco.app.statements_run();
    jane.ask(look_up).await.data();
    let between = varco.app.statements_run();
    assert_eq!(entities(&jane, SELECTION, batch.into()).await.value()[500]["number"], "A-1");
    assert_eq!(varco.app.statements_run() - between, between - before);
}

#[tokio::test]
async fn a_batch_is_held_to_the_limits() {
    let limits = Limits { max_records: 20, max_estimated_records: 100, ..Limits::default() };
    let admin = Varco::with_limits(SITE, limits).await.user("admin").await;
    let many = |count| Value::from(vec![order("ours"); count]);
    let nested = "... on SalesOrder { customer { salesOrders { nodes { id } } } }";
    for (selection, count, limit) in [
        (SELECTION, 21, "20 records in one answer"),
        ("... on SalesOrder { customer { id } }", 11, "20 records in one answer"),
        (nested, 3, "100 records by estimate"),
    ] {
        let answer = entities(&admin, selection, many(count)).await;
        assert!(answer.message().contains(limit), "{}", answer.body);
    }
    entities(&admin, nested, many(2)).await.data();
}

#[tokio::test]
async fn a_representation_that_names_no_record_type_or_no_key_is_refused() {
    let admin = Varco::start(SITE).await.user("admin").await;
    for wrong in
        [json!(7), json!({"__typename": "User", "id": "1"}), json!({"__typename": "Account"})]
    {
        let answer = entities(&admin, SELECTION, json!([wrong])).await;
        assert_eq!(answer.blame(), "INVALID_INPUT representations", "{wrong}");
    }
    assert_eq!(entities(&admin, SELECTION, json!([])).await.value(), json!([]));
}

#[tokio::test]
async fn without_the_setting_varco_is_no_subgraph() {
    let varco = Varco::start(&edited(SITE, "federation: true", "federation: false")).await;
    assert_eq!(varco.anonymous().ask("{ _service { sdl } }").await.code(), "INVALID_INPUT");
    varco.apply(SITE).await.unwrap();
    let sdl = varco.anonymous().ask("{ _service { sdl } }").await.text("sdl");
    assert!(sdl.contains(r#"type SalesOrder @key(fields: "id") @key(fields: "key")"#), "{sdl}");
    assert!(!sdl.contains("applySite") && !sdl.contains("_entities"), "{sdl}");
}
