//! Moving a site between the versions, and a database between versions of the sort keys.

use std::sync::Arc;

use sea_orm::ConnectionTrait;
use serde_json::{Value, json};
use varco_configuration::Options;
use varco_core::{
    context::{Begin, Tables},
    database::layout::{SORT_KEY_VERSION, split_key_version},
    limits::Limits,
};
use varco_site::model::Column;

use super::{
    SITE, entries_with, import, keys, list_name, page, start, version_1, with_permissions,
};
use crate::support::{Client, KEY, Store, Varco};

const NAMES: [&str; 3] = ["Zeller", "Évrard", "abbott"];
const IN_DIRECTORY: [&str; 3] = ["abbott", "Évrard", "Zeller"];
const BY_CODE_POINT: [&str; 3] = ["Zeller", "abbott", "Évrard"];
const BY_NAME: &str = "orderBy: [{name: ASC}]";

async fn everything(admin: &Client) -> Value {
    let list = list_name(admin).await;
    let query = format!(
        "{{ all: {list} {{ nodes {{ id key name email priority recordVersion updatedAt }} }}
            entryChangeFeed {{ entries {{ kind id }} }} }}"
    );
    admin.ask(&query).await.data()
}

#[tokio::test]
async fn the_move_and_its_rollback_change_no_record_and_every_node_follows() {
    let (varco, admin) = start(&version_1(SITE), entries_with("name", &NAMES)).await;
    let elsewhere = varco.second_node().await.user("admin").await;
    admin.mutate(r#"saveSiteVersion(note: "Before") { number }"#).await.data();
    let before = everything(&elsewhere).await;

    let dry_run = Options { dry_run: true, ..Options::default() };
    let report = varco.apply_in(None, SITE, dry_run).await.unwrap();
    assert_eq!(report.changes, ["change version"]);
    assert!(report.broken_names.concat().contains("entrys"), "{:?}", report.broken_names);
    assert_eq!(keys(&elsewhere, BY_NAME).await, BY_CODE_POINT);

    varco.apply(SITE).await.unwrap();
    assert_eq!(keys(&elsewhere, BY_NAME).await, IN_DIRECTORY);
    assert_eq!(everything(&elsewhere).await, before);
    let exported = admin.ask("{ siteFile }").await.value();
    assert_eq!(varco.apply(exported.as_str().unwrap()).await.unwrap().changes, [""; 0]);

    admin.mutate("restoreSiteVersion(number: 1) { changes }").await.data();
    assert_eq!(keys(&elsewhere, BY_NAME).await, BY_CODE_POINT);
    assert_eq!(everything(&elsewhere).await, before);

    // What is written meanwhile has no keys, and gets them with the next move.
    import(&admin, "", "key,name\nabbott,zz\n").await;
    varco.apply(SITE).await.unwrap();
    assert_eq!(keys(&elsewhere, BY_NAME).await, ["Évrard", "Zeller", "abbott"]);
}

#[tokio::test]
async fn it_reaches_every_record_of_a_table_that_takes_many_batches() {
    let (varco, admin) = start(&version_1(SITE), json!([])).await;
    let rows = (0..2500).map(|row| format!("{row},{}{row:04}\n", ["É", "e"][row % 2]));
    import(&admin, "", &format!("key,name\n{}", String::from_iter(rows))).await;
    varco.apply(SITE).await.unwrap();
    let count = r#"{ entries(where: {name: {gt: "d", lt: "f"}}) { totalCount } }"#;
    assert_eq!(admin.ask(count).await.value()["totalCount"], 2500);
    assert_eq!(keys(&admin, &format!("{BY_NAME}, last: 3")).await, ["2497", "2498", "2499"]);
}

#[tokio::test]
async fn a_cursor_from_before_is_refused_only_where_its_order_has_changed() {
    let (varco, admin) = start(&version_1(SITE), entries_with("name", &NAMES)).await;
    let by_name = format!("{BY_NAME}, first: 1");
    let mut cursors = Vec::new();
    for arguments in [&by_name, "first: 1"] {
        let mut first = page(&admin, arguments, &Value::Null).await.value();
        cursors.push(first["pageInfo"]["endCursor"].take());
    }
    varco.apply(SITE).await.unwrap();
    assert_eq!(page(&admin, &by_name, &cursors[0]).await.blame(), "INVALID_INPUT after");
    assert_eq!(page(&admin, "first: 1", &cursors[1]).await.each("key"), ["Évrard"]);
}

#[tokio::test]
async fn a_preview_counts_the_records_that_filters_would_match_then() {
    let site = with_permissions(
        "{type: Entry, scope: global, rights: [read], where: {email: {eq: ann@x.example}}},
         {type: Entry, scope: global, rights: [delete], where: {name: {lt: f}}},
         {type: Entry, scope: global, rights: [export], where: {priority: {gte: NORMAL}}}",
    );
    let entries =
        json!([{"key": "a", "email": "Ann@x.example", "name": "Zeller", "priority": "HIGH"}]);
    let (varco, _) = start(&version_1(&site), entries).await;
    let dry_run = Options { dry_run: true, ..Options::default() };
    let effects = varco.apply_in(None, &site, dry_run).await.unwrap().effects;
    let counted = effects
        .keys()
        .map(|it| format!("{} +{} -{}", it.right, it.records_gained, it.records_lost));
    assert_eq!(Vec::from_iter(counted), ["read +1 -0", "delete +0 -1", "export +1 -0"]);
}

#[tokio::test]
async fn it_is_refused_where_addresses_clash_and_names_them_only_to_an_administrator() {
    let addresses = [
        "Ann@x.example",
        "ann@x.example",
        "bob@x.example",
        "udo@bäcker.example",
        "udo@xn--bcker-gra.example",
    ];
    let (varco, admin) = start(&version_1(SITE), entries_with("email", &addresses)).await;
    for dry_run in [true, false] {
        let options = Options { dry_run, allow_data_loss: true };
        let refusal = varco.apply_in(None, SITE, options).await.unwrap_err();
        assert!(refusal.starts_with("site.yaml:8: types.Entry.fields.email: "), "{refusal}");
        let named = ": `Ann@x.example` and `ann@x.example`; `udo@bäcker.example` and `udo@xn--bcker-gra.example`";
        assert!(refusal.ends_with(named), "{refusal}");
    }
    let apply = "mutation($source: String!) { applySite(source: $source) { changes } }";
    let answer = varco.user("designer").await.ask_with(apply, json!({ "source": SITE })).await;
    assert!(
        answer.message().contains("2 addresses") && !answer.body.contains('@'),
        "{}",
        answer.body
    );
    assert_eq!(admin.keys("entrys").await, addresses);

    import(&admin, "", "key,email\nAnn@x.example,\nudo@bäcker.example,\n").await;
    varco.apply(SITE).await.unwrap();
}

/// Makes the keys of `name` look as if another release had made them, in another order.
async fn store_keys_of_version(varco: &Varco, version: u32) {
    let operator = varco.operator().await;
    let of = operator.site().model.find("Entry").unwrap();
    let name = Column::Field(of.field("name").unwrap().id);
    let table = operator.layout().table(of.id);
    let key = operator.layout().sort_key(of.id, name).unwrap();
    let (stem, _) = split_key_version(key).unwrap();
    let transaction = operator.begin().await.unwrap();
    for statement in [
        format!("UPDATE {table} SET {key} = record_key"),
        format!("ALTER TABLE {table} RENAME COLUMN {key} TO {stem}__v{version}"),
    ] {
        transaction.db().execute_unprepared(&statement).await.unwrap();
    }
    transaction.commit().await.unwrap();
}

#[tokio::test]
async fn the_first_command_after_an_upgrade_makes_the_keys_again() {
    let (varco, admin) = start(SITE, entries_with("name", &NAMES)).await;
    let before = everything(&admin).await;
    store_keys_of_version(&varco, SORT_KEY_VERSION - 1).await;
    // A node of another release neither reads nor writes those keys.
    let create = r#"createEntry(input: {name: "x"}) { id }"#;
    assert_ne!(admin.mutate(create).await.code(), "OK");

    varco.store.output(&["config", "--secret-key", KEY]);
    assert_eq!(keys(&admin, BY_NAME).await, IN_DIRECTORY);
    assert_eq!(everything(&admin).await, before);
    // Its indexes are still known by their names.
    varco.apply(&version_1(SITE)).await.unwrap();
}

#[tokio::test]
async fn keys_of_a_newer_release_stop_a_command() {
    let (varco, _) = start(SITE, entries_with("name", &NAMES)).await;
    store_keys_of_version(&varco, SORT_KEY_VERSION + 1).await;
    let finished = varco.store.run(&["config", "--secret-key", KEY]);
    assert!(!finished.success && finished.err.contains("a newer Varco"), "{}", finished.err);
}

#[test]
fn a_new_collator_comes_with_a_new_version_of_the_keys() {
    let lock = include_str!("../../Cargo.lock").replace('\r', "");
    let version = |name: &str| {
        let (_, rest) = lock.split_once(&format!("name = \"{name}\"\nversion = \"")).unwrap();
        rest.split_once('"').unwrap().0.to_owned()
    };
    assert_eq!(
        format!("{SORT_KEY_VERSION}: {} {}", version("icu_collator"), version("icu_collator_data")),
        "1: 2.4.1 2.4.0",
        "raise SORT_KEY_VERSION with these crates"
    );
}

#[tokio::test]
async fn a_backup_with_earlier_keys_restores_and_moves_to_postgresql() {
    let on_sqlite = async || {
        let mut store = Store::new().await;
        let postgres = store.url.take();
        (store, postgres)
    };
    let source = Varco::open(Arc::new(on_sqlite().await.0), Limits::default()).await;
    let seed = format!(
        "seed: {{users: {{admin: {{roles: [Administrator]}}}}, records: {{Entry: {}}}}}",
        entries_with("name", &NAMES)
    );
    source.apply(&format!("{SITE}{seed}")).await.unwrap();
    store_keys_of_version(&source, SORT_KEY_VERSION - 1).await;
    let (mut store, postgres) = on_sqlite().await;
    let file = source.store.folder().join("varco.sqlite");
    varco_transfer::backup::create(&file, None, &store.folder().join("backup")).await.unwrap();

    store.output(&["restore", "backup", "--secret-key", KEY]);
    if postgres.is_some() {
        store.url = postgres;
        store.output(&["move-to-postgres", "--secret-key", KEY]);
    }
    let varco = Varco::open(Arc::new(store), Limits::default()).await;
    let admin = varco.user("admin").await;
    import(&admin, "", "key,name\nnew,de Luca\n").await;
    assert_eq!(keys(&admin, BY_NAME).await, ["abbott", "new", "Évrard", "Zeller"]);
}
