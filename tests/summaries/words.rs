//! The index of words follows every way of writing. An administrator's search goes through it.

use serde_json::json;
use varco_configuration::Options;

use super::{SITE, found, import, seeded, start};
use crate::support::{Store, Varco, edited};

#[tokio::test]
async fn it_follows_updates_imports_merges_and_deletions() {
    let (varco, admin, _) = start(json!([
        {"key": "a", "subject": "apple pie"},
        {"key": "b", "subject": "banana pie"},
    ]))
    .await;
    let a = varco.id("bill", "a").await;
    let b = varco.id("bill", "b").await;
    admin
        .mutate(&format!(r#"updateBill(id: "{a}", input: {{subject: "cherry pie"}}) {{ id }}"#))
        .await
        .data();
    assert_eq!(found(&admin, "apple").await, "");
    assert_eq!(found(&admin, "cherry pie").await, "a");

    import(&admin, "key,subject\nb,damson jam\nc,elder jam\n".to_owned()).await;
    admin.mutate(r#"upsertBill(key: "c", input: {note: "fig"}) { id }"#).await.data();
    assert_eq!(found(&admin, "jam").await, "b c");
    assert_eq!(found(&admin, "fig elder").await, "c");

    admin
        .mutate(&format!(r#"mergeBills(keep: "{a}", remove: "{b}", take: ["subject"]) {{ id }}"#))
        .await
        .data();
    assert_eq!(found(&admin, "damson").await, "a");
    admin.mutate(&format!(r#"deleteBill(id: "{a}")"#)).await.data();
    assert_eq!(found(&admin, "jam").await, "c");

    // SQLite's tables of words keep nothing of what is gone.
    let operator = varco.operator().await;
    let backend = varco_core::context::Tables::sql(&operator).backend;
    let mut stored = Vec::new();
    for table in varco_records::tables::words::tables(&operator.environment, backend).keys() {
        stored.push(varco.stored(table).await);
    }
    stored.sort();
    assert_eq!(stored, if varco.store.url.is_some() { vec![] } else { vec![0, 1, 2] });
}

#[tokio::test]
async fn it_follows_changes_of_the_site_in_both_versions() {
    let lossy = Options { allow_data_loss: true, ..Options::default() };
    for version in ["version: 1", "version: 2"] {
        let on = edited(SITE, "version: 2", version);
        let off = on.replace(", search: true", "");
        let subject = format!("{} apple", "hay ".repeat(400));
        let bills = json!([{"key": "a", "subject": subject, "pieces": 4711, "sender": "x@xn--bcker-gra.example"}]);
        let varco = Varco::start(&seeded(&off, bills)).await;
        let admin = varco.user("admin").await;

        varco.apply_in(None, &on, Options { dry_run: true, ..lossy }).await.unwrap();
        assert_eq!(found(&admin, "apple").await, "");
        varco.apply(&on).await.unwrap();
        assert_eq!(found(&admin, "apple bäcker").await, "a");

        let mut site = on.clone();
        for (from, to, search, expected) in [
            ("pieces: {type: integer}", "pieces: {type: text, search: true}", "471", "a"),
            ("subject: {", "title: {renamedFrom: subject, ", "apple", "a"),
            (
                "amount:",
                "kind: {type: text, search: true, default: plum}\n      amount:",
                "plum",
                "a",
            ),
            (
                "note: {type: text",
                "note: {required: true, default: quince, type: text",
                "quince",
                "a",
            ),
            ("sender: {type: email", "sender: {type: text", "bäcker", ""),
            ("pieces: {type: text, search: true}", "pieces: {type: integer}", "471", ""),
            ("kind: {type: text, search: true, default: plum}", "", "plum", ""),
            ("renamedFrom: subject, ", "index: true, ", "apple", ""),
            (version, "version: 2", "xn quince", "a"),
        ] {
            site = edited(&site, from, to);
            varco.apply_in(None, &site, lossy).await.unwrap();
            assert_eq!(found(&admin, search).await, expected, "{version}, {to}");
        }
        admin.mutate(r#"createBill(input: {key: "b", title: "raisin"}) { id }"#).await.data();
        assert_eq!(found(&admin, "raisin").await, "b");

        let switch = r#"updateRecordField(type: "Bill", name: "title", input: {search: false}) { fields { search } }"#;
        assert_eq!(admin.mutate(switch).await.value()["fields"][0]["search"], false);
        assert_eq!(found(&admin, "raisin").await, "");
        varco.apply_in(None, version, lossy).await.unwrap();
        if varco.store.url.is_none() {
            assert_eq!(varco.stored("sqlite_schema WHERE name GLOB 'r_bill*'").await, 0);
        }
    }
}

#[tokio::test]
async fn it_goes_with_its_environment() {
    let (varco, admin, _) = start(json!([])).await;
    let catalogue = if varco.store.url.is_some() {
        "pg_class WHERE relname"
    } else {
        "sqlite_schema WHERE name"
    };
    let of_bills = format!("{catalogue} LIKE '%bill%'");
    let before = varco.stored(&of_bills).await;
    let site = seeded(SITE, json!([{"key": "a", "subject": "apple"}]));
    varco.apply_in(Some("other"), &site, Options::default()).await.unwrap();
    assert_eq!(found(&admin, "apple").await, "");
    varco.store.output(&["environment", "delete", "other", "--confirm", "other"]);
    assert_eq!(varco.stored(&of_bills).await, before);
}

#[tokio::test]
async fn it_survives_a_restore_and_the_move_to_postgresql() {
    let mut store = Store::new().await;
    let postgres = store.url.take();
    store.write("site.yaml", seeded(SITE, json!([{"key": "a", "subject": "apple pie"}])));
    store.write("more.csv", "key,subject\nb,banana pie");
    store.output(&["apply", "site.yaml"]);
    store.output(&["backup", "copy"]);
    store.output(&["restore", "copy", "--allow-data-loss"]);
    store.output(&["import", "Bill", "more.csv"]);
    if let Some(url) = postgres {
        store.output(&["move-to-postgres", "--database", &url]);
        store.url = Some(url);
    }
    assert_eq!(store.output(&["export", "Bill", "--search", "ban"]).lines().count(), 2);

    let token = store.output(&["token", "admin"]);
    let varco = Varco::open(store.into(), Default::default()).await;
    assert_eq!(found(&varco.bearer(&token), "pie").await, "a b");
}

#[tokio::test]
async fn a_sequence_is_found_with_or_without_its_prefix_and_zeros() {
    let (varco, admin, _) = start(json!([{"key": "old"}])).await;
    let with_prefix = |prefix: &str| {
        let number =
            format!("{{type: sequence, prefix: {prefix}, start: 1001, digits: 5, search: true}}");
        edited(SITE, "amount:", &format!("number: {number}\n      amount:"))
    };
    varco.apply(&with_prefix("T-")).await.unwrap();
    admin.mutate(r#"createBill(input: {key: "new"}) { id }"#).await.data();
    for (search, expected) in
        [("T-01001", "old"), ("T-1001", "old"), ("1002", "new"), ("t", "new old")]
    {
        assert_eq!(found(&admin, search).await, expected, "{search}");
    }
    varco.apply(&with_prefix("INV")).await.unwrap();
    for (search, expected) in [("inv01001", "old"), ("01002", "new"), ("1002", "new"), ("t", "")] {
        assert_eq!(found(&admin, search).await, expected, "{search}");
    }
}
