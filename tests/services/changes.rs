//! Editing, previewing and renaming a site that has services.

use serde_json::{Value, json};
use varco_configuration::Options;

use super::SITE;
use crate::support::{Varco, edited};

async fn preview(varco: &Varco, site: &str) -> Value {
    let query = "mutation($source: String!) { applySite(source: $source, dryRun: true) {
        brokenNames actions { usernames anonymous gained lost } effects { usernames fieldsGained } } }";
    let source = site.split("seed:").next().unwrap();
    varco.user("admin").await.ask_with(query, json!({ "source": source })).await.value()
}

#[tokio::test]
async fn a_preview_says_who_may_ask_what_of_a_service() {
    let varco = Varco::start(SITE).await;
    let call = r#"call shipping Query.shipments with customer = "myAccount.key""#;
    let wider = preview(&varco, &edited(SITE, "[Shipment.order]", "[Shipment.cost]")).await;
    let effect = json!({
        "usernames": ["jane", "lone"],
        "anonymous": false,
        "gained": [format!("{call}: Shipment.cost")],
        "lost": [format!("{call}: Shipment.order")],
    });
    assert_eq!(wider["actions"], json!([effect]));

    let public = "default: anonymous, calls: [{service: shipping, field: Query.shipment}]";
    let opened = preview(&varco, &edited(SITE, "default: anonymous", public)).await;
    assert_eq!(opened["actions"][0]["anonymous"], true);
    assert_eq!(opened["actions"][0]["gained"], json!(["call shipping Query.shipment"]));

    let shown = preview(&varco, &edited(SITE, ", hide: [shipment]", "")).await;
    assert_eq!(shown["effects"], json!([{"usernames": ["jane"], "fieldsGained": ["shipment"]}]));

    let smaller = preview(&varco, &edited(SITE, "  query: Query", "")).await;
    assert_eq!(smaller["brokenNames"], json!(["ShippingQuery", "ShippingShipment.query"]));
}

#[tokio::test]
async fn edits_and_renames_keep_every_key() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    for mutation in [
        r#"updateRole(name: "Buyer", input: {description: "Buys."}) { name }"#,
        r#"updateSiteSettings(input: {name: "Acme"}) { name }"#,
        r#"renameRecordField(type: "SalesOrder", name: "number", newName: "reference")"#,
        r#"renameRecordField(type: "SalesOrder", name: "shipment", newName: "delivery")"#,
        r#"updateRecordField(type: "SalesOrder", name: "delivery", input: {visibility: ADMINS}) { name }"#,
    ] {
        admin.mutate(mutation).await.data();
    }
    let query = r#"{ role(name: "Buyer") { calls { field set give } permissions { hide } }
        siteSettings { federation } recordTypes { fields { type service field arguments give } } }"#;
    let site = admin.ask(query).await.data();
    let set = json!({"customer": "myAccount.key"});
    let call = json!({"field": "Query.shipments", "set": set, "give": ["Shipment.order"]});
    assert_eq!(site["role"]["calls"][0], call);
    assert_eq!(site["role"]["permissions"][0]["hide"], json!(["delivery"]));
    assert_eq!(site["siteSettings"]["federation"], true);
    let field = json!({"type": "SERVICE", "service": "shipping", "field": "shipment",
        "arguments": {"order": "reference"}, "give": ["Shipment.status"]});
    assert_eq!(site["recordTypes"][2]["fields"][3], field);

    let exported = varco_configuration::export(&varco.operator().await.site().document).unwrap();
    assert_eq!(varco.apply(&exported).await.unwrap().changes, Vec::<String>::new());
}

#[tokio::test]
async fn stored_values_do_not_give_way_to_a_service_unasked() {
    let varco = Varco::start(SITE).await;
    let answered =
        "note: {type: service, service: shipping, field: shipment, arguments: {order: key}}";
    let site = edited(SITE.split("seed:").next().unwrap(), "note: {type: text}", answered);
    assert!(varco.apply(&site).await.unwrap_err().contains("--allow-data-loss"));
    let options = Options { allow_data_loss: true, dry_run: false };
    varco.apply_in(None, &site, options).await.unwrap();

    varco.apply(SITE.split("seed:").next().unwrap()).await.unwrap();
    let notes = varco.user("admin").await.ask("{ salesOrders { nodes { note } } }").await;
    assert_eq!(notes.each("note"), ["", ""]);
}

#[tokio::test]
async fn a_service_takes_a_newer_built_in_name_as_a_record_type_would() {
    let services = "services:\n  graphql: {url: 'https://a.example/', schema: 'type Query { services: Service } type Service { up: Int }'}";
    let admin = Varco::start(&edited(SITE, "services:", services)).await.user("admin").await;
    assert_eq!(admin.ask("{ graphqlServices { up } }").await.code(), "FORBIDDEN");
    let built_in = admin.ask("{ varcoGraphqlServices { __typename name } }").await.value();
    assert_eq!(built_in[0], json!({"__typename": "VarcoGraphqlService", "name": "graphql"}));
}
