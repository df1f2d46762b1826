//! Who may change services, calls, and the fields that services answer.

use serde_json::json;

use super::SITE;
use crate::support::{Client, Varco, edited};

async fn apply(client: &Client, site: &str) -> String {
    let source = site.split("seed:").next().unwrap();
    let query = "mutation($source: String!) { applySite(source: $source) { changes } }";
    client.ask_with(query, json!({ "source": source })).await.code()
}

#[tokio::test]
async fn only_an_administrator_decides_where_tokens_and_cells_are_sent() {
    let varco = Varco::start(SITE).await;
    let keeper = varco.user("keeper").await;
    let moving =
        r#"setGraphqlService(name: "shipping", input: {url: "https://other.example/"}) { url }"#;
    let adding = r#"setGraphqlService(name: "mine", input: {url: "https://other.example/", schema: "type Query { a: Int }"}) { url }"#;
    for mutation in [moving, adding] {
        assert_eq!(keeper.mutate(mutation).await.code(), "FORBIDDEN", "{mutation}");
    }
    assert_eq!(apply(&keeper, &edited(SITE, "127.0.0.1:9", "other.example")).await, "FORBIDDEN");
    assert_eq!(apply(&keeper, &edited(SITE, "[Shipment.order]", "[Shipment.*]")).await, "OK");

    let admin = varco.user("admin").await;
    assert_eq!(admin.mutate(moving).await.text("url"), "https://other.example/");
    assert_eq!(admin.mutate(r#"deleteGraphqlService(name: "shipping")"#).await.code(), "CONFLICT");
}

#[tokio::test]
async fn what_a_field_asks_of_a_service_needs_roles_write() {
    let varco = Varco::start(SITE).await;
    let modeller = varco.user("modeller").await;
    let keeper = varco.user("keeper").await;
    let update = |input: &str| {
        format!(
            r#"updateRecordField(type: "SalesOrder", name: "shipment", input: {input}) {{ name }}"#
        )
    };
    let create = r#"createRecordField(type: "Contact", name: "all", input: {type: SERVICE, service: "shipping",
        field: "shipments", arguments: {customer: "phone"}, give: ["Shipment.*"]}) { name }"#;
    let convert = r#"updateRecordField(type: "SalesOrder", name: "note", allowDataLoss: true,
        input: {type: CHOICE, values: ["Z1"], renamedValues: {Ours: "Z1"}}) { name }"#;
    for mutation in [
        &update(r#"{give: ["Shipment.cost"]}"#),
        &update(r#"{arguments: {order: "note"}}"#),
        create,
        convert,
    ] {
        assert_eq!(modeller.mutate(mutation).await.code(), "FORBIDDEN", "{mutation}");
        keeper.mutate(mutation).await.data();
    }
    modeller.mutate(&update(r#"{description: "Where it is."}"#)).await.data();
}

#[tokio::test]
async fn an_unset_variable_lifts_no_set() {
    let admin = Varco::start(SITE).await.user("admin").await;
    for set in ["$set", "{customer: $set}"] {
        let query = format!(
            r#"mutation($set: JSON) {{ updateRole(name: "Buyer", input: {{calls: [
                {{service: "shipping", field: "Query.shipments", set: {set}}}]}}) {{ name }} }}"#
        );
        assert_eq!(admin.ask(&query).await.blame(), "INVALID_INPUT set");
    }
}
