//! `unique: [[a, b]]`.

use futures_util::future::join_all;
use serde_json::json;

use super::{SEED, SITE, create, start};
use crate::support::edited;

const BILLS: &str = "[{key: a1, company: acme, reference: '1'}, {key: a2, company: acme, reference: '2'}, {key: g1, company: globex, reference: '1'}]";
const REPEATED: &str =
    "`company` and `reference` must be unique together, and those values are in use";

#[tokio::test]
async fn no_write_repeats_a_combination() {
    let (varco, admin) = start(BILLS).await;
    let acme = varco.id("account", "acme").await;
    let globex = varco.id("account", "globex").await;
    let second = varco.id("bill", "a2").await;
    for call in [
        format!(r#"createBill(input: {{company: "{acme}", reference: "1"}})"#),
        format!(r#"updateBill(id: "{second}", input: {{reference: "1"}})"#),
        r#"upsertBill(key: "a2", input: {reference: "1"})"#.to_owned(),
        format!(r#"mergeAccounts(keep: "{acme}", remove: "{globex}")"#),
    ] {
        let answer = admin.mutate(&format!("{call} {{ id }}")).await;
        assert_eq!(answer.code(), "CONFLICT", "{call}");
        assert!(answer.message().ends_with(REPEATED), "{}", answer.body);
    }
    let seeded = format!("{SITE}{SEED}    Bill: [{{key: x, company: acme, reference: '2'}}]");
    assert!(varco.apply(&seeded).await.unwrap_err().contains(REPEATED));

    admin
        .mutate(&format!(r#"updateBill(id: "{second}", input: {{reference: "2"}}) {{ id }}"#))
        .await
        .data();
    for partly_empty in
        [json!({"reference": "1"}), json!({"reference": "1"}), json!({"company": acme})]
    {
        create(&admin, partly_empty).await.data();
    }
    let racing =
        join_all((0..4).map(|_| create(&admin, json!({"company": acme, "reference": "9"})))).await;
    let mut codes = Vec::from_iter(racing.iter().map(|answer| answer.code()));
    codes.sort();
    assert_eq!(codes, ["CONFLICT", "CONFLICT", "CONFLICT", "OK"]);
}

#[tokio::test]
async fn an_import_names_the_rows_that_repeat_one() {
    let (_varco, admin) = start(BILLS).await;
    let file = "key,company,reference\nb,globex,2\nc,globex,2\nd,acme,1\na2,acme,1\ne,,1\nf,,1";
    let faults = ["3 company CONFLICT", "4 company CONFLICT", "5 reference CONFLICT"];
    assert_eq!(admin.import("Bill", file).await.faults(), faults);
    let sound = "key,company,reference\nb,globex,2\na2,acme,3\ne,,1\nf,,1";
    assert_eq!(admin.import("Bill", sound).await.counts(), [3, 1, 0, 0]);
}

#[tokio::test]
async fn a_change_of_the_site_that_would_repeat_one_is_refused() {
    let (varco, admin) = start("[{key: a, company: acme, reference: '1.0', code: AB}, {key: b, company: acme, reference: '1', code: AB}]").await;
    for (from, to) in [
        ("[company, reference]", "[company, reference], [company, code]"),
        ("reference: {type: text", "reference: {type: decimal"),
    ] {
        let refusal = varco.apply(&edited(SITE, from, to)).await.expect_err(to);
        assert!(refusal.contains("unique together, but 1 of the records repeat"), "{refusal}");
    }
    varco.apply(&edited(SITE, "    unique: [[company, reference]]\n", "")).await.unwrap();
    admin.mutate(r#"upsertBill(key: "a", input: {reference: "1"}) { id }"#).await.data();
}

#[tokio::test]
async fn two_texts_share_the_length_of_an_index_entry() {
    let (varco, admin) = start("[]").await;
    let site = edited(SITE, "[company, reference]", "[reference, note]");
    varco
        .apply(&edited(&site, "    fields:", "    fields:\n      note: {type: text}"))
        .await
        .unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut text =
        |length| String::from_iter((0..length).map(|_| random.char('\u{20000}'..'\u{2a000}')));
    create(&admin, json!({"reference": text(250), "note": text(250)})).await.data();
    assert_eq!(create(&admin, json!({"note": text(251)})).await.blame(), "INVALID_INPUT note");
}
