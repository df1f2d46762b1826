//! Numbers that Varco gives.

use std::collections::BTreeSet;

use futures_util::future::join_all;
use serde_json::json;
use varco_configuration::Options;
use varco_core::context::Begin;
use varco_records::{system::Cells, write};
use varco_site::model::{Column, FieldId};

use super::{LOSING, SEED, SITE, column, create, start};
use crate::support::{Client, Store, Varco, edited};

const NUMBER: &str = "number: {type: sequence, prefix: B-, start: 98}";

async fn next(client: &Client) -> String {
    create(client, json!({})).await.text("number")
}

#[tokio::test]
async fn numbers_sort_and_compare_as_numbers_in_both_versions() {
    let (varco, admin) = start("[{key: a}, {key: b}, {key: c}]").await;
    for version in ["version: 1", "version: 2"] {
        varco.apply(&edited(SITE, "version: 2", version)).await.unwrap();
        assert_eq!(column(&admin, "number").await, json!(["B-98", "B-99", "B-100"]));
        for (arguments, keys) in [
            ("orderBy: {number: DESC}", "c b a"),
            (r#"where: {number: {gt: "B-98"}}"#, "b c"),
            (r#"where: {number: {lt: "100"}}"#, "a b"),
            (r#"where: {number: {in: ["B-099", "100", "junk"]}}"#, "b c"),
            (r#"where: {number: {neq: "junk"}}"#, "a b c"),
            (r#"where: {number: {startsWith: "b-9"}}"#, "a b"),
        ] {
            assert_eq!(admin.keys(&format!("bills({arguments})")).await.join(" "), keys);
        }
        let page = admin
            .ask("{ bills(orderBy: {number: ASC}, first: 2) { pageInfo { endCursor } } }")
            .await;
        let rest = format!(
            "bills(orderBy: {{number: ASC}}, after: \"{}\")",
            page.text("pageInfo/endCursor")
        );
        assert_eq!(admin.keys(&rest).await, ["c"]);
    }
}

#[tokio::test]
async fn no_mutation_chooses_a_number_and_none_is_given_twice() {
    let (varco, admin) = start("[{key: a}, {key: b}]").await;
    let [a, b] = [varco.id("bill", "a").await, varco.id("bill", "b").await];
    for call in [
        r#"createBill(input: {number: "B-5"})"#.to_owned(),
        r#"upsertBill(key: "a", input: {number: "B-5"})"#.to_owned(),
        format!(r#"mergeBills(keep: "{a}", remove: "{b}", take: ["number"])"#),
    ] {
        assert_eq!(
            admin.mutate(&format!("{call} {{ id }}")).await.code(),
            "INVALID_INPUT",
            "{call}"
        );
    }
    assert_eq!(
        column(&admin, "access { readOnlyFields }").await[0]["readOnlyFields"],
        json!(["number"])
    );
    admin.mutate(&format!(r#"deleteBill(id: "{b}")"#)).await.data();
    varco.apply(&edited(SITE, "start: 98", "start: 1")).await.unwrap();
    assert_eq!(next(&admin).await, "B-100");
    assert_eq!(
        varco
            .stored("audit_events WHERE action = 'record.create' AND changes LIKE '%B-100%'")
            .await,
        1
    );
}

#[tokio::test]
async fn two_nodes_give_unique_rising_numbers() {
    let (varco, admin) = start("[]").await;
    let clients = [admin, varco.second_node().await.user("admin").await];
    let writer = async |index: usize| {
        let mut numbers = Vec::new();
        for turn in 0..5 {
            numbers.push(next(&clients[(index + turn) % 2]).await[2..].parse::<u32>().unwrap());
        }
        assert!(numbers.is_sorted(), "{numbers:?}");
        numbers
    };
    assert_eq!(BTreeSet::from_iter(join_all((0..6).map(writer)).await.concat()).len(), 30);
}

#[tokio::test]
async fn later_numbers_rise_above_those_of_a_seed_or_an_import() {
    let (varco, admin) = start("[{key: a}, {key: b, number: B-98}]").await;
    let preview = format!("{SITE}{SEED}    Bill: [{{key: x, number: 70000}}]");
    varco.apply_in(None, &preview, Options { dry_run: true, ..LOSING }).await.unwrap();
    let file = "key,number\nc,\nd,B-500\ne,7\na,";
    assert_eq!(admin.import("Bill", file).await.counts(), [3, 0, 1, 0]);
    assert_eq!(column(&admin, "number").await, json!(["B-99", "B-98", "B-501", "B-500", "B-7"]));
    let wrong = "key,number\nf,B-07\ng,X-1\nh,B-9223372036854775807";
    let faults = ["2 number CONFLICT", "3 number INVALID_INPUT", "4 number INVALID_INPUT"];
    assert_eq!(admin.import("Bill", wrong).await.faults(), faults);
    assert_eq!(next(&admin).await, "B-502");
}

#[tokio::test]
async fn a_customer_who_imports_cannot_move_the_counter() {
    let (varco, admin) = start("[{key: a, company: acme}]").await;
    let ann = varco.user("ann").await;
    let chosen = "key,company,number\nb,acme,B-9000\na,acme,B-9001";
    assert_eq!(
        ann.import("Bill", chosen).await.faults(),
        ["2 number FORBIDDEN", "3 number FORBIDDEN"]
    );
    assert_eq!(
        ann.import("Bill", "key,company,number\na,acme,B-98\nb,acme,").await.counts(),
        [1, 0, 1, 0]
    );
    assert_eq!(next(&admin).await, "B-100");
}

#[tokio::test]
async fn a_create_does_not_wait_for_an_open_import() {
    let (varco, admin) = start("[]").await;
    let import = varco.operator().await.begin_long().await.unwrap();
    let chosen = Cells::from([(Column::Field(FieldId(0)), "B-98".into())]);
    let of = import.site().model.find("Bill").unwrap();
    let written = write::upsert_all(&import, of, vec![chosen, Cells::new()], 1).await.unwrap();
    assert!(written.iter().all(Result::is_ok));
    // SQLite has one writer.
    if varco.store.url.is_some() {
        assert_eq!(next(&admin).await, "B-100");
    }
    import.commit().await.unwrap();
    assert_eq!(admin.keys(r#"bills(where: {number: {lte: "99"}})"#).await.len(), 2);
}

#[tokio::test]
async fn the_records_that_exist_get_numbers_and_keep_them() {
    let without = edited(SITE, NUMBER, "other: {type: text}");
    let varco = Varco::start(&format!("{without}{SEED}")).await;
    let admin = varco.user("admin").await;
    let file = "key,other,createdAt\na,N-7,2021-01-01\nb,,2020-01-01\nc,junk,2022-01-01";
    admin.import("Bill", file).await.counts();
    let with = |field: &str, other: &str| {
        edited(SITE, NUMBER, &format!("{field}\n      other: {{type: {other}}}"))
    };
    varco.apply(&with(NUMBER, "text")).await.unwrap();
    assert_eq!(column(&admin, "number").await, json!(["B-99", "B-98", "B-100"]));

    let restyled = "serial: {type: sequence, prefix: '26', digits: 3, renamedFrom: number}";
    let site = with(restyled, "sequence, prefix: N-");
    assert!(varco.apply(&site).await.unwrap_err().contains("loses 1 value, such as \"junk\""));
    varco.apply_in(None, &site, LOSING).await.unwrap();
    admin.mutate(r#"createBill(input: {key: "d"}) { id }"#).await.data();
    assert_eq!(column(&admin, "serial").await, json!(["26099", "26098", "26100", "26101"]));
    assert_eq!(column(&admin, "other").await, json!(["N-7", "N-8", "N-9", "N-10"]));
    assert_eq!(admin.keys("bills(orderBy: {other: DESC})").await, ["d", "c", "b", "a"]);

    varco.apply(&with("serial: {type: long}", "text")).await.unwrap();
    assert_eq!(column(&admin, "serial").await, json!(["99", "98", "100", "101"]));
    assert_eq!(counters(&varco).await, 0);
}

async fn counters(varco: &Varco) -> usize {
    let on_postgres = "pg_class WHERE relkind = 'S' AND relname LIKE 'q%'";
    varco.stored(if varco.store.url.is_some() { on_postgres } else { "counters" }).await
}

#[tokio::test]
async fn a_new_users_contact_gets_a_number_and_counters_go_with_their_environment() {
    let site = edited(SITE, "types:", "types:\n  Contact: {fields: {member: {type: sequence}}}");
    let seed = edited(SEED, "[Administrator]", "[{role: Administrator, platform: true}]");
    let varco = Varco::start(&format!("{site}{seed}")).await;
    let admin = varco.user("admin").await;
    assert_eq!(
        admin.ask("{ contacts(orderBy: {member: ASC}) { nodes { member } } }").await.each("member"),
        ["1", "2"]
    );
    varco.apply_in(Some("other"), SITE, Options::default()).await.unwrap();
    assert_eq!(counters(&varco).await, 3);
    admin.mutate(r#"deleteEnvironment(name: "other", confirm: "other")"#).await.data();
    assert_eq!(counters(&varco).await, 2);
}

#[tokio::test]
async fn numbers_go_on_after_a_restore_and_a_move_to_postgresql() {
    let [mut source, mut restored] = [Store::new().await, Store::new().await];
    let postgres = source.url.take();
    restored.url = None;
    source.write("site.yaml", format!("{SITE}{SEED}    Bill: [{{key: a, number: 700, ledger: 9007199254740993, details: [1]}}]"));
    source.output(&["apply", "site.yaml"]);
    let exported = source.output(&["export", "Bill"]);
    let backup = source.folder().join("copy.sqlite");
    source.output(&["backup", backup.to_str().unwrap()]);
    restored.output(&["restore", backup.to_str().unwrap()]);
    if let Some(url) = &postgres {
        restored.output(&["move-to-postgres", "--database", url]);
    }
    restored.url = postgres;
    assert_eq!(restored.output(&["export", "Bill"]), exported);
    restored.write("more.csv", "key\nb");
    restored.output(&["import", "Bill", "more.csv"]);
    assert!(restored.output(&["export", "Bill"]).contains("b,B-701,"));
}
