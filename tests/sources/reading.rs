//! Scopes, links, filters, pages and sums.

use serde_json::json;
use varco_configuration::Options;
use varco_core::limits::Limits;

use super::{SHOP, SITE, start};
use crate::support::{Existing, Store, Varco, edited};

const NONE: [&str; 0] = [];

#[tokio::test]
async fn each_pair_of_databases_serves_a_customer_only_their_own_rows() {
    let mut pairs = vec![(Store::new().await, Store::new().await)];
    if pairs[0].0.url.is_some() {
        pairs.push((Store::sqlite(), Store::new().await));
        pairs.push((Store::new().await, Store::sqlite()));
    }
    for (own, existing) in pairs {
        let shop = Existing::at(existing).await;
        shop.run(SHOP).await;
        let schema = shop.schema().await;
        let varco = Varco::with_sources(own, &[shop.flag()], Limits::default()).await;
        varco.apply(SITE).await.unwrap();

        let ann = varco.user("ann").await;
        let query = "{ customers { nodes { id name contact { email } advisor { name born }
            invoices(first: 1) { totalCount nodes { key total margin issued
                lines { nodes { code } } complaints { nodes { text } } } } } } }";
        let invoice = json!({
            "key": "1", "total": "10.25", "margin": null, "issued": "2030-01-31T23:30:00Z",
            "lines": {"nodes": [{"code": "100%"}, {"code": "a~b"}]},
            "complaints": {"nodes": [{"text": "Late"}]},
        });
        let customer = json!({
            "id": "1", "name": "Ann", "contact": {"email": "ann@example.com"},
            "advisor": {"name": "Ada", "born": null},
            "invoices": {"totalCount": 3, "nodes": [invoice]},
        });
        assert_eq!(ann.ask(query).await.value()["nodes"], json!([customer]));
        assert_eq!(ann.keys("invoices").await, ["1", "9", "10"]);
        assert_eq!(ann.ask(r#"{ invoice(id: "2") { id } }"#).await.value(), json!(null));
        assert_eq!(varco.user("bob").await.keys("invoices").await, ["2"]);
        assert_eq!(varco.anonymous().keys("invoices").await, NONE);
        // Neither of these keys is the text of a number.
        assert_eq!(varco.user("zero").await.keys("invoices").await, NONE);
        let boss = varco.user("boss").await;
        assert_eq!(boss.keys("invoices").await, ["1", "2", "9", "10"]);
        assert_eq!(boss.keys("complaints").await, ["late"]);

        let changed =
            ann.mutate(r#"updateInvoice(id: "9", input: {total: "3.45"}) { total }"#).await;
        assert_eq!(changed.text("total"), "3.45");
        assert_eq!(shop.schema().await, schema);
    }
}

#[tokio::test]
async fn the_callers_key_is_read_for_each_request() {
    let (_shop, varco) = start().await;
    let ann = varco.user("ann").await;
    let contact = varco.id("contact", "1").await;
    let change = format!(r#"updateContact(id: "{contact}", input: {{key: "3"}}) {{ id }}"#);
    assert_eq!(ann.mutate(&change).await.code(), "FORBIDDEN");
    assert_eq!(ann.keys("customers").await, ["1"]);
    varco.user("admin").await.mutate(&change).await.data();
    assert_eq!(ann.keys("customers").await, ["3"]);
}

#[tokio::test]
async fn a_link_across_databases_takes_one_statement_and_is_null_once_its_row_is_gone() {
    let (shop, varco) = start().await;
    let admin = varco.user("admin").await;
    let statements = async |query: &str| {
        let before = varco.app.statements_run();
        admin.ask(query).await.data();
        varco.app.statements_run() - before
    };
    statements("{ complaints { nodes { text } } }").await;
    let plain = statements("{ complaints { nodes { text } } }").await;
    let linked =
        "{ complaints(orderBy: {key: ASC}) { nodes { invoice { total customer { name } } } } }";
    assert_eq!(statements(linked).await, plain + 1);
    assert_eq!(statements("{ customers { nodes { contact { email } } } }").await, plain + 1);

    assert_eq!(admin.keys(r#"complaints(where: {invoice: {total: {lt: "8"}}})"#).await, ["wrong"]);
    assert_eq!(admin.keys("invoices(where: {complaints: {none: {}}})").await, ["2", "9", "10"]);
    shop.run("DELETE FROM invoice WHERE invoice_id = 11").await;
    assert_eq!(admin.ask(linked).await.value()["nodes"][1], json!({"invoice": null}));
    assert_eq!(admin.keys("complaints(where: {invoice: {isNull: true}})").await, ["wrong"]);

    let across = admin.ask("{ complaints(orderBy: {invoice: {total: ASC}}) { totalCount } }").await;
    assert!(across.message().contains("another database"), "{}", across.body);
}

#[tokio::test]
async fn a_condition_across_databases_binds_the_smaller_side_up_to_the_limit() {
    let (shop, varco) = start().await;
    shop.run(
        "WITH RECURSIVE n (id) AS (SELECT 100 UNION ALL SELECT id + 1 FROM n WHERE id < 10200)
         INSERT INTO invoice (invoice_id, customer_id, total) SELECT id, 1, 1 FROM n",
    )
    .await;
    assert_eq!(varco.user("boss").await.keys("complaints").await, ["late"]);
    let created = r#"createComplaint(input: {invoice: "10200"}) { invoice { id } }"#;
    assert_eq!(varco.user("ann").await.mutate(created).await.text("invoice/id"), "10200");

    shop.run("INSERT INTO customer (customer_id, name) SELECT invoice_id, invoice_id FROM invoice WHERE invoice_id > 99").await;
    let site =
        edited(SITE, "      from: {type", "      other: {type: link, to: Twin}\n      from: {type");
    let twin = "types:\n  Twin: {source: twin, table: customer, fields: {original: {type: link, to: Customer, column: customer_id}}}";
    let flags = [shop.flag(), format!("twin={}", shop.url())];
    let two = Varco::with_sources(Store::new().await, &flags, Limits::default()).await;
    two.apply(&edited(&site, "types:", twin)).await.unwrap();
    let admin = two.user("admin").await;
    assert_eq!(admin.keys(r#"twins(where: {original: {name: {eq: "Bob"}}})"#).await, ["2"]);
    let refused = admin.ask("{ twins(where: {original: {isNull: false}}) { totalCount } }").await;
    assert_eq!(refused.code(), "TOO_COMPLEX");
    assert!(refused.message().contains("10000"), "{}", refused.body);
}

#[tokio::test]
async fn ids_of_several_columns_are_one_text_and_page_in_their_order() {
    let (_shop, varco) = start().await;
    let ann = varco.user("ann").await;
    let query = "query($after: String) { invoiceLines(first: 1, after: $after) {
        nodes { id } pageInfo { endCursor hasNextPage } } }";
    let mut ids = Vec::new();
    let mut page = json!({"pageInfo": {"hasNextPage": true}});
    while page["pageInfo"]["hasNextPage"] == true {
        page = ann.ask_with(query, json!({"after": page["pageInfo"]["endCursor"]})).await.value();
        ids.push(page["nodes"][0]["id"].as_str().unwrap().to_owned());
    }
    assert_eq!(ids, ["1~100%25", "1~a%7Eb", "10~z"]);
    let look_up = async |id: &str| {
        let query = "query($id: ID) { invoiceLine(id: $id) { quantity } }";
        ann.ask_with(query, json!({"id": id})).await.value()["quantity"].clone()
    };
    assert_eq!(look_up("1~a%7Eb").await, 1);
    for id in ["2~a%7Eb", "1~a~b", "01~z", "1", "", "x~y", "1~100%"] {
        assert_eq!(look_up(id).await, json!(null), "{id}");
    }
    let listed = r#"invoiceLines(where: {id: {in: ["10~z", "2~a%7Eb", "nonsense"]}})"#;
    assert_eq!(ann.keys(listed).await, ["10~z"]);
}

#[tokio::test]
async fn sums_groups_and_order_through_a_link_see_only_what_the_caller_sees() {
    let (_shop, varco) = start().await;
    let query = r#"{ invoices { sum { total margin } min { total } max { issued }
        groups(by: [{issued: MONTH}, {customer: VALUE}], timeZone: "Europe/Rome") {
            by { issued customer { name } } count } } }"#;
    let group = |issued| json!({"by": {"issued": issued, "customer": {"name": "Ann"}}, "count": 1});
    let expected = json!({
        "sum": {"total": "110.45", "margin": null},
        "min": {"total": "0.15"},
        "max": {"issued": "2030-07-01T12:00:00.123456Z"},
        "groups": [group(None), group(Some("2030-01-31T23:00:00Z")), group(Some("2030-06-30T22:00:00Z"))],
    });
    assert_eq!(varco.user("ann").await.ask(query).await.value(), expected);

    let admin = varco.user("admin").await;
    let sorted = "invoices(orderBy: [{customer: {name: DESC}}, {total: ASC}])";
    assert_eq!(admin.keys(sorted).await, ["11", "2", "9", "1", "10"]);
    let inner = admin.ask("{ customers { nodes { invoices { sum { total } } } } }").await.value();
    assert_eq!(inner["nodes"][1]["invoices"]["sum"]["total"], "20.75");
}

#[tokio::test]
async fn a_time_without_a_zone_is_read_and_written_in_that_of_its_type() {
    let (shop, varco) = start().await;
    let site =
        edited(SITE, "    table: invoice\n", "    table: invoice\n    timeZone: Europe/Rome\n");
    varco.apply(&site).await.unwrap();
    let admin = varco.user("admin").await;
    let listed =
        r#"{ invoices(where: {issued: {gt: "2030-02-28T22:30:00Z"}}) { nodes { issued } } }"#;
    assert_eq!(
        admin.ask(listed).await.each("issued"),
        ["2030-07-01T10:00:00.123456Z", "2030-02-28T23:00:00Z"]
    );
    let change = r#"updateInvoice(id: "2", input: {issued: "2030-08-01T10:00:00Z"}) { issued }"#;
    assert_eq!(admin.mutate(change).await.text("issued"), "2030-08-01T10:00:00Z");
    let stored = shop.texts("SELECT CAST(issued AS text) FROM invoice WHERE invoice_id = 2").await;
    assert_eq!(stored, ["2030-08-01 12:00:00"]);
}

#[tokio::test]
async fn export_explain_and_previews_go_by_the_same_policy() {
    let (_shop, varco) = start().await;
    let ann = varco.user("ann").await;
    let sheet = ann.get("/export/Invoice").await.body;
    let lines = Vec::from_iter(sheet.trim_start_matches('\u{feff}').lines());
    assert_eq!(
        lines[..2],
        ["key,customer,issued,status,total", "1,1,2030-01-31T23:30:00Z,SENT,10.25"]
    );
    assert_eq!(lines.len(), 4);
    assert_eq!(ann.get("/export/Customer").await.status, 403);

    let admin = varco.user("admin").await;
    let explain = |user: &str| {
        format!(
            r#"{{ explain(username: "{user}", type: "Invoice", id: "2", right: READ) {{ allowed }} }}"#
        )
    };
    assert_eq!(admin.ask(&explain("bob")).await.value()["allowed"], true);
    assert_eq!(admin.ask(&explain("ann")).await.value()["allowed"], false);
    assert_eq!(ann.ask(&explain("ann")).await.code(), "NOT_FOUND");
    let who = r#"{ whoCan(type: "Invoice", id: "2", right: READ) { nodes { username } } }"#;
    let mut names = admin.ask(who).await.each("username");
    names.sort();
    assert_eq!(names, ["admin", "bob", "boss"]);

    let narrower = edited(
        SITE,
        "            hide: [margin]\n",
        "            hide: [margin]\n            where: {status: {eq: SENT}}\n",
    );
    let options = Options { dry_run: true, ..Options::default() };
    let report = varco.apply_in(None, &narrower, options).await.unwrap();
    let reads = report.effects.iter().filter(|(effect, _)| effect.right.to_string() == "read");
    let lost = reads.map(|(effect, who)| {
        format!("{} {} {}", who.usernames.join(" "), effect.type_name, effect.records_lost)
    });
    assert_eq!(Vec::from_iter(lost), ["ann Invoice 1"]);
}

#[tokio::test]
async fn more_users_take_no_more_statements_to_preview_or_to_find() {
    let (_shop, varco) = start().await;
    let admin = varco.user("admin").await;
    let narrower = edited(SITE, "hide: [margin]\n", "hide: [margin, total]\n");
    let statements = async || {
        admin.ask("{ me { id } }").await.data();
        let before = varco.app.statements_run();
        let who = r#"{ whoCan(type: "Invoice", id: "2", right: READ) { totalCount } }"#;
        assert_eq!(admin.ask(who).await.value()["totalCount"], 3);
        let options = Options { dry_run: true, ..Options::default() };
        assert!(!varco.apply_in(None, &narrower, options).await.unwrap().effects.is_empty());
        varco.app.statements_run() - before
    };
    let among_few = statements().await;
    let more = String::from_iter((0..30).map(|n| format!("    u{n}: {{roles: [Buyer]}}\n")));
    varco.apply(&edited(SITE, "  users:\n", &format!("  users:\n{more}"))).await.unwrap();
    assert!(statements().await <= among_few);
}

#[tokio::test]
async fn a_subscription_asks_its_source_again() {
    let (shop, varco) = start().await;
    let ann = varco.user("ann").await;
    let mut invoices = ann.watch("invoices { totalCount }").await;
    let mut complaints = ann.watch("complaints { nodes { invoice { total } } }").await;
    assert_eq!(invoices.value()["totalCount"], 3);

    shop.run("UPDATE invoice SET total = 5.75 WHERE invoice_id = 1; UPDATE invoice SET customer_id = 2 WHERE invoice_id = 9").await;
    varco.app.clock.advance(chrono::TimeDelta::seconds(6));
    assert_eq!(invoices.next().await["totalCount"], 2);
    assert_eq!(complaints.next().await["nodes"], json!([{"invoice": {"total": "5.75"}}]));
}
