//! What refers to a source's row from Varco's own tables: links, and roles that are bound at it.

use serde_json::json;

use super::{SITE, shop, start};
use crate::support::{Client, Existing, Store, Varco, edited};

/// Of each complaint, in the order of their keys.
async fn invoices(client: &Client) -> Vec<String> {
    let query = "{ complaints(orderBy: {key: ASC}) { nodes { invoice { id } } } }";
    let nodes = client.ask(query).await.value()["nodes"].take();
    let ids = nodes.as_array().unwrap().iter().map(|node| node["invoice"]["id"].as_str());
    ids.map(|id| id.unwrap_or("none").to_owned()).collect()
}

#[tokio::test]
async fn a_new_row_does_not_inherit_the_links_to_a_deleted_one() {
    let (shop, varco) = start().await;
    let admin = varco.user("admin").await;
    let acme = varco.id("account", "acme").await;
    let oversee =
        format!(r#"assignRole(username: "ann", role: "Overseer", account: "{acme}") {{ id }}"#);
    admin.mutate(&oversee).await.data();
    let ann = varco.user("ann").await;
    shop.run("DELETE FROM invoice WHERE invoice_id = 11").await;
    let create = r#"createInvoice(input: {key: "11", customer: "1", total: "1"}) { complaints { totalCount } }"#;
    assert_eq!(ann.mutate(create).await.value()["complaints"]["totalCount"], 0);
    assert_eq!(ann.keys("complaints").await, ["late"]);

    ann.mutate(r#"createComplaint(input: {invoice: "11"}) { id }"#).await.data();
    assert_eq!(invoices(&admin).await, ["11", "1", "none"]);
    ann.mutate(r#"deleteInvoice(id: "11")"#).await.data();
    shop.run("INSERT INTO invoice (invoice_id, customer_id) VALUES (11, 2)").await;
    assert_eq!(invoices(&admin).await, ["none", "1", "none"]);
}

#[tokio::test]
async fn apply_warns_of_ids_that_the_database_gives_again() {
    let shop = Existing::at(Store::sqlite()).await;
    shop.run(
        "CREATE TABLE linked (id INTEGER PRIMARY KEY);
         CREATE TABLE person (id INTEGER PRIMARY KEY);
         CREATE TABLE alone (id INTEGER PRIMARY KEY, contact TEXT);
         CREATE TABLE rising (id INTEGER PRIMARY KEY AUTOINCREMENT)",
    )
    .await;
    let site = "version: 2
types:
  Linked: {source: store}
  Person: {source: store, fields: {contact: {type: link, to: Contact, column: id, by: key}}}
  Alone: {source: store, fields: {contact: {type: link, to: Contact, by: key}}}
  Rising: {source: store}
  Note: {fields: {linked: {type: link, to: Linked}, rising: {type: link, to: Rising}}}";
    let warnings = Varco::fronting(&shop, "version: 2").await.apply(site).await.unwrap().warnings;
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert!(warnings[0].contains("`Note.linked`") && warnings[1].contains("`Person.contact`"));
}

#[tokio::test]
async fn an_import_links_to_the_rows_that_its_caller_may_link_to() {
    let shop = shop().await;
    let site =
        edited(SITE, "[read, create, append]", "[read, create, write, append, import, export]");
    let varco = Varco::fronting(&shop, &site).await;
    let [admin, ann] = [varco.user("admin").await, varco.user("ann").await];
    let faulty = "key,invoice\na,9\nb,2\nc,99\nd,09\ne,x";
    let faults = ["3", "4", "5", "6"].map(|row| format!("{row} invoice NOT_FOUND"));
    assert_eq!(ann.import("Complaint", faulty).await.faults(), faults);
    assert_eq!(admin.import("Complaint", faulty).await.faults(), faults[1..]);

    assert_eq!(ann.import("Complaint", "key,invoice\na,9\nlate,10").await.counts(), [1, 1, 0, 0]);
    assert_eq!(admin.import("Complaint", "key,invoice\nb,2\nwrong,").await.counts(), [1, 1, 0, 0]);
    assert_eq!(invoices(&admin).await, ["9", "2", "10", "none"]);
    assert_eq!(
        admin.import("Complaint", admin.export("Complaint").await).await.counts(),
        [0, 0, 4, 0]
    );
}

#[tokio::test]
async fn a_role_that_is_bound_at_a_row_gives_that_row_alone() {
    let [one, other, unknown] = [1, 2, 3].map(uuid::Uuid::from_u128);
    let shop = shop().await;
    shop.run(&format!(
        "CREATE TABLE plant (id uuid PRIMARY KEY, name text);
         INSERT INTO plant VALUES ('{one}', 'North'), ('{other}', 'South')"
    ))
    .await;
    let site = "version: 2
types:
  Plant: {source: store, writable: true, fields: {name: {type: text}}}
  Employee: {source: store}
roles: {Keeper: {permissions: [{type: '*', scope: global, rights: [read, write]}]}}
seed: {users: {admin: {roles: [Administrator]}, kim: {}}}";
    let varco = Varco::fronting(&shop, site).await;
    let [admin, kim] = [varco.user("admin").await, varco.user("kim").await];
    let bind = async |verb: &str, record: String| {
        let call =
            format!(r#"{verb}Role(username: "kim", role: "Keeper", record: "{record}") {{ id }}"#);
        admin.mutate(&call).await.code()
    };
    assert_eq!(bind("assign", format!("Plant/{unknown}")).await, "NOT_FOUND");
    assert_eq!(bind("assign", "Employee/1".into()).await, "INVALID_INPUT");
    assert_eq!(bind("assign", format!("Plant/{one}")).await, "OK");

    let seen = "{ plants { nodes { name } } employees { totalCount } }";
    let expected =
        json!({"plants": {"nodes": [{"name": "North"}]}, "employees": {"totalCount": 0}});
    assert_eq!(kim.ask(seen).await.data(), expected);
    for (plant, code) in [(one, "OK"), (other, "NOT_FOUND")] {
        let rename = format!(r#"updatePlant(id: "{plant}", input: {{name: "West"}}) {{ id }}"#);
        assert_eq!(kim.mutate(&rename).await.code(), code);
    }
    let who = format!(
        r#"{{ whoCan(type: "Plant", id: "{one}", right: READ) {{ nodes {{ username }} }} }}"#
    );
    assert_eq!(admin.ask(&who).await.each("username"), ["admin", "kim"]);
    assert_eq!(bind("unassign", format!("Plant/{one}")).await, "OK");
    assert!(kim.keys("plants").await.is_empty());
}
