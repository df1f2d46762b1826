//! The real binary.

use std::{path::Path, process::Command};

use serde_json::{Value, json};

use super::{SHOP, SITE, shop};
use crate::support::{Existing, Process, Store};

const README: &str = include_str!("../../README.md");

#[tokio::test]
async fn the_readmes_commands_lead_from_a_database_to_a_customers_own_rows() {
    let shop = Existing::at(Store::sqlite()).await;
    shop.run(SHOP).await;
    let section = README.split_once("## Your own database").unwrap().1;
    let commands = section.split_once("```sh\n").unwrap().1.split_once("```").unwrap().0;
    let is_command =
        |line: &&str| ["varco ", "cat ", "curl "].iter().any(|it| line.starts_with(it));
    assert_eq!(commands.lines().filter(is_command).count(), 5);

    let address =
        std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let script =
        format!("set -e; trap 'kill $!' EXIT\n{}", commands.replace("localhost:8080", &address));
    let binaries = Path::new(env!("CARGO_BIN_EXE_varco")).parent().unwrap().display();
    let output = Command::new("bash")
        .args(["-c", &script])
        .current_dir(shop.store.folder())
        .env_clear()
        .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
        .env("VARCO_LISTEN", &address)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{printed}{}", String::from_utf8_lossy(&output.stderr));
    let answer: Value = serde_json::from_str(printed.lines().last().unwrap()).unwrap();
    assert_eq!(answer["data"]["invoices"]["nodes"], json!([{"id": "2", "total": "20.75"}]));
}

#[tokio::test]
async fn a_sites_tests_run_on_its_source_and_change_nothing() {
    let shop = shop().await;
    let store = Store::sqlite();
    store.write("site.yaml", SITE);
    assert_eq!(
        store.output(&["test", "site.yaml", "--source", &shop.flag()]),
        "11 passed, 0 failed"
    );
    assert_eq!(
        shop.texts("SELECT CAST(total AS text) FROM invoice WHERE invoice_id = 9").await,
        ["0.15"]
    );
    assert!(store.run(&["test", "site.yaml"]).err.contains("--source store=URL"));

    let refused = store.run(&["introspect", "--source", "postgres://user:hunter2@host/name?a=b"]);
    assert!(
        refused.err.contains("NAME=URL") && !refused.err.contains("hunter2"),
        "{}",
        refused.err
    );
}

#[tokio::test]
async fn a_server_starts_while_its_source_is_missing_and_apply_does_not_guess() {
    let store = Store::new().await;
    store.write("site.yaml", SITE.replace("invoice: \"1\", ", "").replace(", invoice: \"11\"", ""));
    let source = ["--source", "store=sqlite:missing.db"];
    assert!(
        store.run(&[&["apply", "site.yaml"], &source[..]].concat()).err.contains("unavailable")
    );

    let server =
        Process::start(&store, &[&["serve", "--site", "site.yaml"], &source[..]].concat()).await;
    let token = store.output(&["token", "ann"]);
    assert_eq!(server.ask(Some(&token), "{ invoices { totalCount } }").await.code(), "UNAVAILABLE");
    assert_eq!(
        server.ask(Some(&token), "{ complaints { totalCount } }").await.value()["totalCount"],
        1
    );
    assert!(server.log().contains("the source `store` is unavailable"), "{}", server.log());
    assert!(!store.folder().join("missing.db").exists());
}

#[tokio::test]
async fn introspect_finds_the_customers_table_in_any_schema_and_gives_it_its_name() {
    let shop = Existing::new().await;
    if !shop.is_postgres() {
        return;
    }
    shop.run(
        r#"CREATE SCHEMA sales; CREATE SCHEMA archive;
           CREATE TABLE sales.customer (id integer PRIMARY KEY, "Größe" text)"#,
    )
    .await;
    let store = Store::sqlite();
    let source = shop.flag();
    let site = store.output(&["introspect", "--source", &source, "--contact", "customer"]);
    assert!(site.contains("to: Contact") && site.contains("grosse:"), "{site}");

    shop.run("CREATE TABLE archive.customer (id integer PRIMARY KEY)").await;
    let refusal = store.run(&["introspect", "--source", &source, "--contact", "customer"]).err;
    assert!(refusal.contains("`archive.customer` or `sales.customer`"), "{refusal}");
    let site = store.output(&["introspect", "--source", &source, "--contact", "sales.customer"]);
    assert!(site.contains("  Customer:\n    source: store\n    table: sales.customer"), "{site}");
}
