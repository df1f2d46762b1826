//! What a blank or a null does to a cell that the caller is not shown.

use serde_json::{Value, json};

use crate::support::Varco;

const SITE: &str = "
version: 1
types:
  Item:
    fields:
      status: {type: choice, values: [DRAFT, DONE]}
      secret: {type: text}
      parent: {type: link, to: Item}
roles:
  Split:
    permissions:
      - {type: Item, scope: global, rights: [read, write, import]}
      - {type: Item, scope: global, rights: [export], hide: [secret]}
      - {type: Item, scope: global, where: {status: {eq: DONE}}, rights: [export]}
  Blind:
    permissions:
      - {type: Item, scope: global, where: {status: {eq: DRAFT}}, rights: [read], hide: [secret]}
      - {type: Item, scope: global, rights: [write, append, import]}
seed:
  records:
    Item:
      - {key: done, status: DONE, secret: one}
      - {key: draft, status: DRAFT, secret: two, parent: done}
  users:
    admin: {roles: [Administrator]}
    split: {roles: [Split]}
    blind: {roles: [Blind]}
";

async fn item(varco: &Varco, key: &str) -> Value {
    let query = format!("{{ item(key: {key:?}) {{ secret parent {{ key }} }} }}");
    varco.user("admin").await.ask(&query).await.value()
}

#[tokio::test]
async fn a_blank_that_an_export_has_withheld_changes_nothing() {
    let varco = Varco::start(SITE).await;
    let split = varco.user("split").await;
    assert_eq!(split.import("Item", split.export("Item").await).await.counts(), [0, 0, 2, 0]);
    assert_eq!(split.import("Item", "key,secret\ndone,\ndraft,").await.counts(), [0, 1, 1, 0]);
    assert_eq!(item(&varco, "draft").await["secret"], "two");
    assert_eq!(item(&varco, "done").await["secret"], Value::Null);
}

#[tokio::test]
async fn a_feed_withholds_what_an_export_does() {
    let split = Varco::start(SITE).await.user("split").await;
    let feed = split.ask("{ itemChangeFeed { entries { record { key secret } } } }").await.value();
    let entries = feed["entries"].as_array().unwrap();
    assert!(!entries.is_empty());
    for record in entries.iter().map(|entry| &entry["record"]) {
        let expected = if record["key"] == "done" { json!("one") } else { Value::Null };
        assert_eq!(record["secret"], expected);
    }
}

#[tokio::test]
async fn an_explicit_null_clears_a_hidden_cell_and_does_not_tell_whether_it_was_filled() {
    let varco = Varco::start(SITE).await;
    let blind = varco.user("blind").await;
    let mut versions = Vec::new();
    for field in ["secret", "secret", "parent", "parent"] {
        let query = format!(
            "mutation {{ upsertItem(key: \"draft\", input: {{{field}: null}}) {{ recordVersion }} }}"
        );
        versions.push(blind.ask(&query).await.value()["recordVersion"].as_u64().unwrap());
    }
    assert!(versions.windows(2).all(|pair| pair[1] == pair[0] + 1), "{versions:?}");
    assert_eq!(item(&varco, "draft").await, json!({"secret": null, "parent": null}));
}
