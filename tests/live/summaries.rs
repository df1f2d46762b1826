//! Searches, groups and orders through links follow the records that they depend on.

use serde_json::json;

use super::DESK;
use crate::support::{Varco, edited};

#[tokio::test]
async fn a_search_and_a_change_beyond_a_link_give_new_answers() {
    let site = edited(DESK, "subject: {type: text,", "subject: {type: text, search: true,");
    let varco = Varco::start(&site).await;
    let admin = varco.user("admin").await;
    let ann = varco.user("ann").await;
    let bob = varco.id("contact", "bob").await;
    admin.edit("Ticket", "printer", &format!(r#"reporter: "{bob}""#)).await.data();
    let mut found = ann.watch(r#"tickets(search: "ton") { totalCount }"#).await;
    let mut ordered =
        admin.watch("tickets(orderBy: {company: {name: ASC}}) { nodes { key } }").await;
    let mut grouped = ann.watch("tickets { groups(by: {reporter: VALUE}) { count } }").await;

    admin.edit("Account", "acme", r#"name: "Zeta""#).await.data();
    assert_eq!(ordered.next().await["nodes"], json!([{"key": "cafe"}, {"key": "printer"}]));

    let acme = varco.id("account", "acme").await;
    admin.mutate(&format!(r#"createTicket(input: {{subject: "Toner", company: "{acme}", reporter: null}}) {{ id }}"#)).await.data();
    assert_eq!(found.next().await["totalCount"], 1);
    assert_eq!(grouped.next().await["groups"], json!([{"count": 1}, {"count": 1}]));

    // A reporter who leaves the company is hidden, and so joins the group of null.
    admin.edit("Contact", "bob", "account: null").await.data();
    assert_eq!(grouped.next().await["groups"], json!([{"count": 2}]));
}
