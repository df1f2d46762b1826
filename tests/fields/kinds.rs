//! `long`, `json`, `default: now`, and the keys for forms.

use calamine::{Data, Reader, Xlsx};
use serde_json::json;

use super::{LOSING, SITE, column, create, start};
use crate::support::edited;

const BIG: &str = "9007199254740993";

#[tokio::test]
async fn a_long_keeps_every_digit_and_sorts_as_a_number() {
    let (_varco, admin) =
        start("[{key: a, ledger: 9007199254740993}, {key: b, ledger: '-9223372036854775808'}, {key: c, ledger: 95}]").await;
    assert_eq!(column(&admin, "ledger").await, json!([BIG, "-9223372036854775808", "95"]));
    assert_eq!(admin.keys("bills(orderBy: {ledger: ASC})").await, ["b", "c", "a"]);
    assert_eq!(admin.keys(r#"bills(where: {ledger: {gt: "9007199254740992"}})"#).await, ["a"]);
    assert_eq!(
        admin.keys(r#"bills(where: {ledger: {in: ["9007199254740992", 95]}})"#).await,
        ["c"]
    );
    for wrong in [json!("9223372036854775808"), json!(1.5), json!("x"), json!([1])] {
        assert_eq!(create(&admin, json!({"ledger": wrong})).await.blame(), "INVALID_INPUT ledger");
    }
}

#[tokio::test]
async fn json_comes_back_as_it_was_given() {
    let (_varco, admin) =
        start("[{key: a, details: {z: 1.5, on: true, list: ['7', null]}}, {key: b, details: false}, {key: c}]").await;
    let seeded = json!([{"z": 1.5, "on": true, "list": ["7", null]}, false, null]);
    assert_eq!(column(&admin, "details").await.to_string(), seeded.to_string());
    assert_eq!(admin.keys("bills(where: {details: {isNull: true}})").await, ["c"]);
    for refused in ["where: {details: {eq: 1}}", "orderBy: {details: ASC}"] {
        let answer = admin.ask(&format!("{{ bills({refused}) {{ totalCount }} }}")).await;
        assert_eq!(answer.code(), "INVALID_INPUT", "{refused}");
    }
    let odd_keys = json!({"a\":1,\"b": {"\\\n": []}});
    let long = json!("x".repeat(99_998));
    for value in [json!("a\0\"b"), json!([[], {}]), json!(-0.25), odd_keys, long] {
        assert_eq!(create(&admin, json!({"details": value})).await.value()["details"], value);
        let listed = admin.ask("{ bills(last: 1) { nodes { details } } }").await.value();
        assert_eq!(listed["nodes"][0]["details"], value);
    }
    let too_large = create(&admin, json!({"details": "x".repeat(99_999)})).await;
    assert_eq!(too_large.blame(), "INVALID_INPUT details");
    let literal =
        r#"createBill(input: {amount: 1.50, details: {a: [2.5, "2.5"]}}) { amount details }"#;
    let expected = json!({"amount": "1.50", "details": {"a": [2.5, "2.5"]}});
    assert_eq!(admin.mutate(literal).await.value(), expected);
}

#[tokio::test]
async fn longs_and_json_pass_through_a_spreadsheet_unchanged() {
    let bills = r#"[{key: a, ledger: 9007199254740993, details: {a: 'x,"\y'}}, {key: b, ledger: -5, details: -5}]"#;
    let (_varco, admin) = start(bills).await;
    let (_, workbook) = admin.send_raw("GET", "/export/Bill?format=xlsx", None, "").await;
    let mut opened = Xlsx::new(std::io::Cursor::new(workbook.to_vec())).unwrap();
    let sheet = opened.worksheet_range_at(0).unwrap().unwrap();
    assert!(sheet.cells().any(|(.., cell)| *cell == Data::String(BIG.to_owned())));
    assert_eq!(admin.import("Bill", &workbook).await.counts(), [0, 0, 2, 0]);
    let csv = admin.export("Bill").await;
    let (_other, elsewhere) = start("[]").await;
    assert_eq!(elsewhere.import("Bill", &csv).await.counts(), [2, 0, 0, 0]);
    for field in ["ledger", "details"] {
        assert_eq!(column(&elsewhere, field).await, column(&admin, field).await);
    }

    let deep = "[".repeat(65) + &"]".repeat(65);
    let spoilt = format!("key,ledger,details\nc,9.0072E+15,\nd,,{{oops\ne,,{deep}");
    let faults = ["2 ledger INVALID_INPUT", "3 details INVALID_INPUT", "4 details INVALID_INPUT"];
    assert_eq!(admin.import("Bill", spoilt).await.faults(), faults);
}

#[tokio::test]
async fn longs_and_json_are_converted() {
    let (varco, admin) = start(
        "[{key: a, ledger: 9007199254740993, details: {a: 1}}, {key: b, ledger: 7, details: '7'}]",
    )
    .await;
    let as_texts = SITE.replace("type: long", "type: text").replace("type: json", "type: text");
    varco.apply(&as_texts).await.unwrap();
    assert_eq!(column(&admin, "details").await, json!([r#"{"a":1}"#, r#""7""#]));
    varco.apply(SITE).await.unwrap();
    assert_eq!(column(&admin, "details").await, json!([{"a": 1}, "7"]));
    assert_eq!(column(&admin, "ledger").await, json!([BIG, "7"]));

    let narrowed = edited(SITE, "type: long", "type: integer");
    let refusal = varco.apply(&narrowed).await.unwrap_err();
    assert!(refusal.contains(&format!("loses 1 value, such as \"{BIG}\"")), "{refusal}");
    varco.apply_in(None, &narrowed, LOSING).await.unwrap();
    assert_eq!(column(&admin, "ledger").await, json!([null, 7]));
}

#[tokio::test]
async fn the_default_now_is_the_time_of_creation() {
    let (varco, admin) = start("[{key: a}, {key: b, issued: null}]").await;
    let file = "key,issued,createdAt\nold,,2020-02-03T23:30:00Z";
    assert_eq!(admin.import("Bill", file).await.counts(), [1, 0, 0, 0]);
    let created = admin.mutate("createBill(input: {key: \"z\"}) { issued createdAt }").await;
    assert_eq!(created.text("issued"), created.text("createdAt")[..10]);
    let issued = column(&admin, "issued").await;
    assert!(issued[0].is_string() && issued[1].is_null() && issued[2].is_null(), "{issued}");

    let fields = "default: now, required: true}
      seen: {type: dateTime, default: now, required: true}
      day: {type: date, default: now}";
    varco.apply(&edited(SITE, "default: now}", fields)).await.unwrap();
    assert_eq!(column(&admin, "issued").await[2], "2020-02-03");
    assert_eq!(column(&admin, "day").await[2], "2020-02-03");
    assert_eq!(column(&admin, "seen").await, column(&admin, "createdAt").await);
}

#[tokio::test]
async fn a_site_may_have_a_type_called_long() {
    let (varco, admin) = start("[{key: a, ledger: 1}]").await;
    varco.apply(&edited(SITE, "types:", "types:\n  Long: {}")).await.unwrap();
    let query = "query($it: VarcoLong) { bills(where: {ledger: {eq: $it}}) { nodes { key } } longs { totalCount } }";
    assert_eq!(admin.ask_with(query, json!({"it": "1"})).await.each("key"), ["a"]);
}

#[tokio::test]
async fn the_keys_are_read_and_set_through_graphql_and_follow_a_rename() {
    let (_varco, admin) = start("[]").await;
    for mutation in [
        r#"updateRecordField(type: "Bill", name: "code", input: {multiline: true, minLength: null}) { name }"#,
        r#"updateRecordField(type: "Bill", name: "number", input: {digits: 4, start: 500}) { name }"#,
        r#"updateRecordField(type: "Bill", name: "details", input: {default: {a: null}}) { name }"#,
        r#"updateRecordType(name: "Bill", input: {label: "Statement"}) { name }"#,
        r#"renameRecordField(type: "Bill", name: "reference", newName: "ours")"#,
    ] {
        admin.mutate(mutation).await.data();
    }
    let query = "{ recordTypes { label title unique fields { type label multiline min max minLength maxLength pattern prefix start digits } } }";
    let bill = admin.ask(query).await.value()[2].take();
    let of_type = json!([bill["label"], bill["title"], bill["unique"]]);
    assert_eq!(of_type, json!(["Statement", "ours", [["company", "ours"]]]));
    let keys = |index: usize, keys: &[&str]| {
        json!(Vec::from_iter(keys.iter().map(|key| &bill["fields"][index][key])))
    };
    assert_eq!(keys(0, &["type", "prefix", "start", "digits"]), json!(["SEQUENCE", "B-", 500, 4]));
    assert_eq!(keys(3, &["type", "label"]), json!(["LONG", "Number in the ledger"]));
    assert_eq!(keys(6, &["min", "max"]), json!([0, "99.5"]));
    assert_eq!(keys(7, &["multiline", "minLength", "maxLength"]), json!([true, null, 4]));
    let created = create(&admin, json!({})).await.value();
    assert_eq!(json!([created["number"], created["details"]]), json!(["B-0500", {"a": null}]));
}

#[tokio::test]
async fn a_sheet_may_spell_json_and_numbers_as_spreadsheets_and_databases_do() {
    let (_varco, admin) = start("[]").await;
    let file = "key,reference,number,details\nx,x,NULL,TRUE\ny,y,\\N,NULL";
    assert_eq!(admin.import("Bill", file).await.counts(), [2, 0, 0, 0]);
    for (key, details) in [("x", json!(true)), ("y", json!(null))] {
        let query = format!(r#"{{ bill(key: "{key}") {{ number details }} }}"#);
        let bill = admin.ask(&query).await.value();
        assert!(bill["number"].as_str().unwrap().starts_with("B-"), "{bill}");
        assert_eq!(bill["details"], details);
    }
}
