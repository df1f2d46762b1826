//! What an export holds, for whom, and that it reads back.

use calamine::{Data, Reader, Xlsx};
use serde_json::json;

use super::{SHOP, imports::shop};
use crate::support::Varco;

#[tokio::test]
async fn it_holds_what_the_caller_may_both_read_and_export() {
    let varco = Varco::start(SHOP).await;
    assert_eq!(varco.anonymous().get("/export/Sale").await.status, 401);
    assert_eq!(varco.user("clerk").await.get("/export/Sale").await.status, 403);
    for (user, query, expected) in [
        ("tools", "", "key,owner\n"),
        (
            "jane",
            "",
            "key,number,status,total,customer,buyer,owner\ndraft,S-1,DRAFT,10.50,,jane,\nplaced,S-2,PLACED,20,,,\n",
        ),
        (
            "jane",
            "?where=%7Bmargin:%20%7Bgt:%200%7D%7D",
            "key,number,status,total,customer,buyer,owner\n",
        ),
        (
            "drafter",
            "",
            "key,number,status,margin,customer,buyer,owner\ndraft,S-1,DRAFT,1.00,x,jane,\nother,S-3,DRAFT,3.00,z,zoe,\n",
        ),
    ] {
        assert_eq!(
            varco.user(user).await.export(&format!("Sale{query}")).await,
            expected,
            "{user}"
        );
    }

    let admin = varco.user("admin").await;
    assert_eq!(
        admin.get("/export/Sale?where=%7Btotl:%201%7D").await.blame(),
        "INVALID_INPUT where.totl"
    );
    assert_eq!(admin.get("/export/Sale?filter=x").await.blame(), "INVALID_INPUT filter");
    let trail = admin.ask("{ auditEvents { nodes { action username } } }").await.value();
    let exports = trail["nodes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["action"] == "record.export");
    assert_eq!(
        Vec::from_iter(exports.map(|event| &event["username"])),
        ["drafter", "jane", "jane", "tools"]
    );
}

#[tokio::test]
async fn a_field_is_exported_only_on_the_rows_where_the_tool_gives_it() {
    let both = "      - {type: Sale, scope: global, where: {total: {gt: 15}}, rights: [export]}\n  # The tools,";
    let varco = Varco::start(&crate::support::edited(SHOP, "  # The tools,", both)).await;
    let file = varco.user("drafter").await.export("Sale").await;
    let totals: Vec<_> = file.lines().map(|line| line.split(',').nth(3).unwrap()).collect();
    assert_eq!(totals, ["total", "", "20", "30"]);
}

#[tokio::test]
async fn no_text_is_a_formula_and_every_value_reads_back() {
    let varco = Varco::start(SHOP).await;
    let admin = varco.user("admin").await;
    let texts = [
        "=1+1",
        "+39 02",
        "-x",
        "@a",
        "\t=a",
        "'=a",
        "'t Hooft",
        " padded ",
        "",
        "a\r\nb",
        "=\"1\"",
        "007",
        "\\\"{NULL},",
        "_x000D_",
    ];
    let mut inputs = Vec::from(texts.map(|name| json!({ "name": name })));
    inputs.extend([
        json!({"price": "1.234", "stock": -7, "active": false, "since": "1850-02-28", "owner": {"group": "clerk"}}),
        json!({"price": "-1234567890123456789.010", "seenAt": "2026-04-03T09:30:00.000123Z", "owner": {"user": "clerk"}}),
        json!({"price": "120.50", "since": "2026-04-03", "state": "SOLD_OUT", "email": "+a@example.com", "owner": null}),
    ]);
    let items = inputs
        .iter()
        .enumerate()
        .map(|(key, input)| json!({"key": format!("={key}"), "input": input}));
    let upsert = "mutation($items: [UpsertItemInput!]!) { upsertItems(items: $items) { id } }";
    admin.ask_with(upsert, json!({ "items": Vec::from_iter(items) })).await.data();
    let query = "{ items { nodes { key name email stock price active since seenAt state owner { user group } } } }";
    let original = admin.ask(query).await.value();

    let text = admin.export("Item").await;
    for row in csv::Reader::from_reader(text.as_bytes()).records() {
        let is_formula = |cell: &str| {
            cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err()
        };
        assert!(!row.unwrap().iter().any(is_formula));
    }
    varco.store.output(&["export", "Item", "--output", "items.xlsx"]);
    let path = varco.store.folder().join("items.xlsx");
    let mut workbook: Xlsx<_> = calamine::open_workbook(&path).unwrap();
    assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Sheet1").unwrap();
    assert_eq!(
        (&sheet[(1, 1)], &sheet[(17, 5)]),
        (&Data::String("=1+1".into()), &Data::Float(120.5))
    );
    assert!(admin.export("Item?format=xlsx").await.starts_with("PK"));

    for file in [text.into_bytes(), std::fs::read(path).unwrap()] {
        // By the operator, for whom a blank owner is nobody.
        let elsewhere = Varco::start(SHOP).await;
        elsewhere.store.write("items", &file);
        assert!(elsewhere.store.output(&["import", "Item", "items"]).starts_with("17 created"));
        assert_eq!(elsewhere.user("admin").await.ask(query).await.value(), original);
        assert_eq!(admin.import("Item", &file).await.counts(), [0, 0, 17, 0]);
    }
}

#[tokio::test]
async fn it_goes_on_past_a_page() {
    let store = shop().await;
    let keys: Vec<_> = (0..2100).map(|number| number.to_string()).collect();
    store.write("accounts.csv", format!("key\n{}", keys.join("\n")));
    store.output(&["import", "Account", "accounts.csv"]);
    let file = store.output(&["export", "Account"]);
    assert_eq!(Vec::from_iter(file.lines().skip(3).map(|line| line.trim_end_matches(','))), keys);
}
