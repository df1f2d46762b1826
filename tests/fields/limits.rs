//! `min`, `max`, `minLength`, `maxLength` and `pattern`.

use serde_json::json;

use super::{LOSING, SEED, SITE, column, create, start};
use crate::support::edited;

#[tokio::test]
async fn every_way_of_writing_refuses_a_value_outside_the_limits() {
    let (varco, admin) =
        start("[{key: a, amount: 0, code: AB}, {key: b, amount: 99.50, code: '1234'}]").await;
    let id = varco.id("bill", "a").await;
    for (field, value, rule) in [
        ("amount", "-0.01", "`min`"),
        ("amount", "99.51", "`max`"),
        ("code", "A", "`minLength`"),
        ("code", "ABCDE", "`maxLength`"),
        ("code", "AB12", "`pattern`"),
    ] {
        let input = format!("input: {{{field}: \"{value}\"}}");
        for call in [
            format!("createBill({input})"),
            format!("updateBill(id: \"{id}\", {input})"),
            format!("upsertBill(key: \"c\", {input})"),
        ] {
            let answer = admin.mutate(&format!("{call} {{ id }}")).await;
            assert_eq!(answer.blame(), format!("INVALID_INPUT {field}"), "{call}");
            assert!(answer.message().contains(rule), "{}", answer.body);
        }
        let imported = admin.import("Bill", format!("key,{field}\nc,{value}")).await;
        assert_eq!(imported.faults(), [format!("2 {field} INVALID_INPUT")]);
        let seeded = format!("{SITE}{SEED}    Bill: [{{key: c, {field}: '{value}'}}]");
        assert!(varco.apply(&seeded).await.unwrap_err().contains(rule));
    }
    assert_eq!(create(&admin, json!({"code": "AB\n"})).await.blame(), "INVALID_INPUT code");
    assert_eq!(admin.keys(r#"bills(where: {amount: {gt: "-5"}})"#).await, ["a", "b"]);
}

#[tokio::test]
async fn a_tighter_limit_clears_stored_values_only_when_asked_to() {
    let (varco, admin) =
        start("[{key: a, amount: 5, code: AB}, {key: b, amount: 50.10, code: '12'}]").await;
    varco.apply(&edited(SITE, "max: 99.5", "max: 60")).await.unwrap();
    assert_eq!(column(&admin, "amount").await, json!(["5", "50.10"]));
    assert_eq!(column(&admin, "recordVersion").await, json!([1, 1]));

    let tighter = edited(&edited(SITE, "min: 0", "min: 10"), r"|\d+", "");
    let refusal = varco.apply(&tighter).await.unwrap_err();
    for loss in ["amount: clearing what no longer fits loses 1 value", "such as \"12\""] {
        assert!(refusal.contains(loss), "{refusal}");
    }
    assert_eq!(column(&admin, "code").await, json!(["AB", "12"]));
    varco.apply_in(None, &tighter, LOSING).await.unwrap();
    assert_eq!(column(&admin, "amount").await, json!([null, "50.10"]));
    assert_eq!(column(&admin, "code").await, json!(["AB", null]));
}

#[tokio::test]
async fn a_key_that_cannot_work_is_refused_with_its_cause() {
    let (varco, _) = start("[]").await;
    for (from, to, cause) in [
        ("type: json", "type: json, index: true", "only a field that can be compared has `index`"),
        ("type: json", "type: json, min: 1", "only a number, a date or a time has `min`"),
        ("type: long", "type: long, prefix: L", "only a sequence has `prefix`"),
        ("min: 0", "min: 100", "no value would fit"),
        ("min: 0", "min: low", "`low` is not a decimal"),
        ("min: 0", "min: 1, default: 0", "below the `min` of 1"),
        ("[A-Z]+|", "a)|(", "this is no valid pattern: unopened group"),
        ("[A-Z]+|", r"(\w{999}){999}", "repeats too much"),
        ("start: 98", "start: -1", "expected a number from 0"),
        ("start: 98", "digits: 20", "expected a number from 1 to 19"),
        ("start: 98", "default: B-1", "Varco gives these numbers"),
        ("title: reference", "title: referenc", "the nearest is `reference`"),
        ("title: reference", "title: company", "cannot name a record"),
        ("[company, reference]", "[company]", "list 2 to 4 fields"),
        ("[company, reference]", "[company, company]", "listed twice"),
        ("[company, reference]", "[company, details]", "cannot be listed"),
        ("reference: {type: text", "reference: {type: text, maxLength: 501", "500 at most"),
        ("via: company,", "via: company, where: {number: {neq: X-1}},", "not a number like B-98"),
    ] {
        let refusal = varco.apply(&edited(SITE, from, to)).await.expect_err(to);
        assert!(refusal.contains(cause), "{refusal}");
    }
}
