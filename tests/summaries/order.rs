//! `orderBy` through a link.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use super::start;
use crate::support::Client;

fn bills() -> Value {
    json!([
        {"key": "z", "company": "acme", "carrier": "zeller"},
        {"key": "e", "company": "acme", "carrier": "evrard"},
        {"key": "a", "company": "acme", "carrier": "acme"},
        {"key": "n", "company": "acme"},
    ])
}

/// The keys from the end, a page for each, and all that their cursors hold.
async fn walk_backwards(client: &Client, order: &str) -> (String, String) {
    let query = format!(
        "query($before: String) {{ bills(orderBy: [{order}, {{key: ASC}}], last: 1, before: $before) {{
           nodes {{ key }} pageInfo {{ startCursor }} }} }}"
    );
    let mut keys = String::new();
    let mut held = Vec::new();
    let mut before = Value::Null;
    loop {
        let page = client.ask_with(&query, json!({ "before": before })).await;
        before = page.value()["pageInfo"]["startCursor"].take();
        let Some(cursor) = before.as_str() else { break };
        keys.insert_str(0, &page.each("key").concat());
        held.extend(BASE64_URL_SAFE_NO_PAD.decode(cursor).unwrap());
    }
    (keys, String::from_utf8(held).unwrap())
}

#[tokio::test]
async fn a_hidden_target_or_cell_sorts_as_null_and_is_in_no_cursor() {
    let (varco, admin, ann) = start(bills()).await;
    let (keys, held) = walk_backwards(&admin, "{carrier: {name: ASC}}").await;
    assert_eq!(keys, "naez");
    assert!(held.contains("Zeller"));
    assert_eq!(walk_backwards(&admin, "{carrier: {number: DESC}}").await.0, "aezn");

    let zeller = varco.id("account", "zeller").await;
    for (order, expected) in [
        ("{carrier: {name: ASC}}", "enza"),
        ("{carrier: {name: DESC}}", "aenz"),
        ("{carrier: {id: ASC}}", "enza"),
        ("{carrier: {number: ASC}}", "aenz"),
    ] {
        let (keys, held) = walk_backwards(&ann, order).await;
        assert_eq!(keys, expected, "{order}");
        assert!(["Zeller", "secret", &zeller].iter().all(|it| !held.contains(it)), "{held}");
    }
}

#[tokio::test]
async fn a_cursor_belongs_to_its_link_and_an_order_has_few_links() {
    let (_varco, admin, _) = start(bills()).await;
    let page = "{ bills(orderBy: {carrier: {name: ASC}}) { pageInfo { endCursor } } }";
    let cursor = admin.ask(page).await.text("pageInfo/endCursor");
    let seven = "{carrier: {name: ASC}}".repeat(7);
    for (arguments, blame) in [
        (
            format!(r#"orderBy: {{company: {{name: ASC}}}}, after: "{cursor}""#),
            "INVALID_INPUT after",
        ),
        ("orderBy: {company: {name: ASC, key: ASC}}".to_owned(), "INVALID_INPUT orderBy"),
        (format!("orderBy: [{seven}]"), "TOO_COMPLEX "),
    ] {
        let answer = admin.ask(&format!("{{ bills({arguments}) {{ totalCount }} }}")).await;
        assert_eq!(answer.blame(), blame, "{arguments}");
    }
}
