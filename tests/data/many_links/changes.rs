//! Changing a field to a many link, and back.

use varco_configuration::Options;

use crate::support::{Varco, edited};

const SINGLE: &str = "firm: {type: link, to: Account}";
const MANY: &str = "firm: {type: link, to: Account, many: true}";
const SITE: &str = "
version: 2
types:
  Doc:
    fields:
      firm: {type: link, to: Account}
      codes: {type: text}
roles:
  Customer:
    permissions: [{type: Doc, scope: account, via: firm, rights: [read, export]}]
";
const SEED: &str = "
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}]
    Doc:
      - {key: a, firm: acme, codes: acme; globex}
      - {key: b, firm: globex, codes: acme;nobody}
      - {key: c}
      - {key: gone, firm: acme}
  users: {admin: {roles: [Administrator]}, ann: {contact: ann, roles: [Customer]}}
";
const DRY_RUN: Options = Options { dry_run: true, allow_data_loss: false };
const LOSING: Options = Options { dry_run: false, allow_data_loss: true };

#[tokio::test]
async fn a_single_link_becomes_many_and_back_and_loses_nothing_unasked() {
    let varco = Varco::start(&format!("{SITE}{SEED}")).await;
    let [admin, ann] = [varco.user("admin").await, varco.user("ann").await];
    varco.write_as("admin", "deleteDoc(id: <doc/gone>)").await.data();
    let many = edited(SITE, SINGLE, MANY);
    let preview = varco.apply_in(None, &many, DRY_RUN).await.unwrap();
    assert!(preview.losses.is_empty() && preview.effects.is_empty(), "{preview:?}");
    assert_eq!(preview.broken_names, ["Doc.firm"]);

    varco.apply(&many).await.unwrap();
    assert_eq!(admin.members("doc/a", "firm").await, "acme");
    assert_eq!(ann.keys("docs").await, ["a"]);
    let news = crate::data::feeds::Follower::new(&ann, "docChangeFeed(").news().await;
    assert_eq!(news, ["CREATED a -", "DELETED gone admin"]);

    varco.change_doc("admin", "b", "firm: {add: <account/acme>}").await.data();
    assert!(varco.apply(SITE).await.unwrap_err().contains("loses 1 value"));
    let preview = varco.apply_in(None, SITE, DRY_RUN).await.unwrap();
    assert!(preview.effects.keys().any(|effect| effect.records_lost == 1), "{preview:?}");
    assert_eq!(ann.keys("docs").await, ["a", "b"]);
    varco.apply_in(None, SITE, LOSING).await.unwrap();
    assert_eq!(ann.keys("docs").await, ["a"]);
    assert_eq!(admin.keys("docs(where: {firm: {isNull: true}})").await, ["b", "c"]);
}

#[tokio::test]
async fn a_text_of_keys_becomes_a_many_link_and_back() {
    let varco = Varco::start(&format!("{SITE}{SEED}")).await;
    let admin = varco.user("admin").await;
    let linked = edited(SITE, "{type: text}", "{type: link, to: Account, many: true}");
    let refusal = varco.apply(&linked).await.unwrap_err();
    assert!(refusal.contains(r#"loses 1 value, such as "acme;nobody""#), "{refusal}");
    varco.apply_in(None, &linked, LOSING).await.unwrap();
    assert_eq!(admin.members("doc/a", "codes").await, "acme globex");

    let removed = edited(SITE, "      codes: {type: text}\n", "");
    assert!(varco.apply(&removed).await.unwrap_err().contains("loses 2 values"));
    let retargeted = edited(&linked, "to: Account, many", "to: Contact, many");
    assert!(varco.apply(&retargeted).await.unwrap_err().contains("loses 1 value"));
    varco.apply(SITE).await.unwrap();
    assert_eq!(admin.ask(r#"{ doc(key: "a") { codes } }"#).await.text("codes"), "acme;globex");

    varco.apply(&linked).await.unwrap();
    varco.apply_in(None, "version: 2", LOSING).await.unwrap();
    varco.apply(&linked).await.unwrap();
    assert_eq!(admin.keys("docs").await, [""; 0]);
}
