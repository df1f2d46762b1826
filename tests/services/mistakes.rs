//! What a site file can get wrong about services.

use varco_site::{Site, SiteFile};

use super::SITE;
use crate::support::{Varco, edited};

fn problems(site: &str) -> String {
    match SiteFile::parse("site.yaml", site.as_bytes()).map(|file| Site::compile(file.document)) {
        Ok(Ok(_)) => String::new(),
        Ok(Err(problems)) => {
            format!("{:#?}", Vec::from_iter(problems.0.iter().map(|it| it.to_string())))
        }
        Err(problems) => problems,
    }
}

#[test]
fn each_mistake_is_named() {
    assert_eq!(problems(SITE), "");
    let set = "set: {customer: myAccount.key}";
    let give = "give: [Shipment.order]";
    let arguments = "arguments: {order: number}";
    for (right, wrong, expected) in [
        ("url: http:", "url: ftp:", "services.shipping.url: expected a URL"),
        ("cost: Float }", "cost: Money }", "(in line 6 of the schema)"),
        ("types:", "types:\n  ShippingShipment: {}", "needs the GraphQL name `ShippingShipment`"),
        ("  shipping:", "  varcoShipping:", "give the service another name"),
        ("interface", "scalar priced interface", "would get the same name"),
        ("{service: shipping,", "{service: shiping,", "unknown service `shiping`"),
        ("Query.shipments", "shipments", "expected a root field like"),
        ("Query.shipments", "Mutation.shipments", "unknown field of Mutation `shipments`"),
        (set, "set: {custmer: x}", "unknown argument `custmer`"),
        (set, "set: {customer: myAcount.key}", "unknown value `myAcount.key`"),
        (set, "set: {customer: myAccount}", "unknown value `myAccount`"),
        (set, "set: {first: myUsername}", "does not fit the argument's type, `Int`"),
        (set, "set: {customer: null}", "does not fit the argument's type, `String!`"),
        (set, "set: null", "name the arguments to set"),
        (give, "give: [Shipment.price]", "unknown field of Shipment `price`"),
        (give, "give: [Priced.cost]", "`Priced` is no object type"),
        (give, "give: [Query.*]", "a root field cannot be given"),
        (give, "give: [order]", "expected a field like"),
        (arguments, "arguments: {}", "fills the argument `order`"),
        (arguments, "arguments: {order: numbr}", "unknown field `numbr`"),
        (arguments, "arguments: {order: shipment}", "`shipment` cannot fill an argument"),
        ("number: {type: text}", "number: {type: file}", "`number` cannot fill an argument"),
        ("  SalesOrder:", "  SalesOrder:\n    title: shipment", "cannot name a record"),
        ("field: shipment,", "field: cancel,", "unknown field of Query `cancel`"),
        ("service: shipping, field: shipment,", "", "needs `service`"),
        ("type: service,", "type: service, unique: true,", "so it has no `unique`"),
        ("type: service,", "type: service, default: x,", "a service answers this field"),
        (
            "note: {type: text",
            "note: {type: text, give: [A.b]",
            "only a field of the type `service`",
        ),
        ("hide: [shipment]", "where: {shipment: {isNull: true}}", "where.shipment"),
    ] {
        let found = problems(&edited(SITE, right, wrong));
        assert!(found.contains(expected), "{wrong}: {found}");
    }
}

#[tokio::test]
async fn a_customer_who_can_choose_what_is_looked_up_is_warned_of() {
    let varco = Varco::start(SITE).await;
    let warnings = async |rights: &str| {
        let report = varco.apply(&edited(SITE, "rights: [read]", rights)).await.unwrap();
        report.warnings.join("\n")
    };
    let warned = "this lets `number` of SalesOrder be written, and a service";
    assert!(warnings("rights: [read, write]").await.contains(warned));
    assert!(!warnings("rights: [read, write], readOnly: [number]").await.contains(warned));
}

#[tokio::test]
async fn a_field_that_a_service_answers_is_no_cell() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    for query in [
        "{ salesOrders(where: {shipment: {isNull: true}}) { totalCount } }",
        "{ salesOrders(orderBy: {shipment: ASC}) { totalCount } }",
        r#"mutation { createSalesOrder(input: {shipment: "x"}) { id } }"#,
    ] {
        assert_eq!(admin.ask(query).await.code(), "INVALID_INPUT", "{query}");
    }
    let seeded = edited(SITE, "key: ours,", "key: more, shipment: x,");
    assert!(varco.apply(&seeded).await.unwrap_err().contains("shipment"));
    varco.store.write("rows.csv", "key,shipment\nours,x\n");
    let imported = varco.store.run(&["import", "SalesOrder", "rows.csv"]);
    assert!(!imported.success && imported.err.contains("shipment"), "{}", imported.err);
}
