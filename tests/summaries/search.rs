//! What a search finds.

use serde_json::json;

use super::{SITE, found, import, start};
use crate::support::{Varco, edited};

#[tokio::test]
async fn every_word_begins_a_word_whatever_the_order_case_and_accents() {
    let long = format!("{} needle", "hay ".repeat(20_000));
    let (_varco, admin, _) = start(json!([
        {"key": "fire", "subject": "Printer on fire", "note": "Third time"},
        {"key": "cafe", "subject": "Café in der Straße, Łódź", "sender": "o'brien@xn--bcker-gra.example"},
        {"key": "world", "subject": "Привет ΟΔΟΣ 東京都 서울특별시 ﬁsh soft\u{ad}ware"},
        {"key": "signs", "subject": "50% \"off\" a\\b x_y:*"},
        {"key": "long", "note": long, "subject": "q".repeat(3000)},
        {"key": "empty", "subject": "?!"},
    ]))
    .await;
    for (search, expected) in [
        ("fire print", "fire"),
        ("  FIRE, thi ", "fire"),
        ("fire cafe", ""),
        ("rinter", ""),
        ("printers", ""),
        ("cafe\u{301} STRASSE lodz", "cafe"),
        ("O’Brien@bäcker", "cafe"),
        ("xn--bcker", "cafe"),
        ("прив οδος 京 서울 fish software", "world"),
        ("fi", "fire world"),
        ("'50':* | \"y\" \\b", "signs"),
        ("needle", "long"),
        (&"q".repeat(500), "long"),
        ("", "cafe empty fire long signs world"),
        ("%\0", "cafe empty fire long signs world"),
    ] {
        assert_eq!(found(&admin, search).await, expected, "{search}");
    }
    assert!(admin.keys(r#"accounts(search: "acme")"#).await.is_empty());
}

#[tokio::test]
async fn a_hidden_cell_or_record_never_matches_in_a_list_a_sum_or_an_export() {
    let (varco, admin, ann) = start(json!([
        {"key": "own", "company": "acme", "subject": "Toner", "note": "Rude", "amount": "1"},
        {"key": "plain", "company": "acme", "subject": "Paper", "amount": "2"},
        {"key": "other", "company": "zeller", "subject": "Toner, rude", "amount": "4"},
    ]))
    .await;
    assert_eq!(found(&admin, "rude ton").await, "other own");
    assert_eq!(found(&ann, "ton").await, "own");
    assert_eq!(found(&ann, "rude").await, "");
    assert_eq!(found(&ann, "rude ton").await, "");
    assert_eq!(found(&varco.anonymous(), "ton").await, "");

    for (search, sum) in [("ton", json!("1")), ("rude", json!(null))] {
        let list = format!(r#"bills(search: "{search}") {{ sum {{ amount }} }}"#);
        let answer =
            ann.ask(&format!("{{ {list} accounts {{ nodes {{ {list} }} }} }}")).await.data();
        assert_eq!(answer["bills"]["sum"]["amount"], sum);
        assert_eq!(answer["accounts"]["nodes"], json!([{"bills": answer["bills"]}]));

        let file = ann.get(&format!("/export/Bill?search={search}")).await.body;
        assert_eq!(file.lines().count(), 1 + usize::from(!sum.is_null()), "{file}");
    }
}

/// The scope is too large to go through, and one word is too common for its index.
#[tokio::test]
async fn common_and_rare_words_give_the_same_answers_in_a_large_list() {
    let (_varco, admin, ann) = start(json!([])).await;
    let rows = (0..5100).map(|number| {
        let company = if number % 4 == 0 { "acme" } else { "zeller" };
        format!("b{number:04},everywhere n{number}x,hidden{number},{company},{number}\n")
    });
    import(&admin, format!("key,subject,note,company,pieces\n{}", String::from_iter(rows))).await;

    assert_eq!(found(&admin, "everywhere n41x").await, "b0041");
    assert_eq!(found(&ann, "everywhere n41x").await, "");
    assert_eq!(found(&ann, "everywhere n404").await, "b0404 b4040 b4044 b4048");
    assert_eq!(found(&ann, "hidden404").await, "");
    for (client, search, total) in [(&admin, "every", 5000), (&ann, "every n", 1250)] {
        let query = format!(
            r#"{{ bills(search: "{search}", where: {{pieces: {{lt: 5000}}}}, first: 1, orderBy: {{pieces: ASC}}) {{
                 totalCount nodes {{ key }} }} }}"#
        );
        let expected = json!({"totalCount": total, "nodes": [{"key": "b0000"}]});
        assert_eq!(client.ask(&query).await.value(), expected);
    }
}

#[tokio::test]
async fn a_search_and_its_fields_have_limits() {
    let varco = Varco::start(SITE).await;
    let many = String::from_iter((0..33).map(|number| format!("{number} ")));
    for (search, limit) in [(many, "32 words"), ("a".repeat(1001), "1000 characters")] {
        let query = format!(r#"{{ bills(search: "{search}") {{ totalCount }} }}"#);
        let refusal = varco.anonymous().ask(&query).await;
        assert_eq!(refusal.code(), "TOO_COMPLEX");
        assert!(refusal.message().contains(limit));
    }
    let fields =
        String::from_iter((0..18).map(|it| format!("f{it}: {{type: text, search: true}}\n      ")));
    for (replacement, problem) in [
        ("pieces: {type: integer, search: true}".to_owned(), "has `search`"),
        (format!("{fields}pieces: {{type: integer}}"), "at most 20 fields with `search`"),
    ] {
        let refusal = varco.apply(&edited(SITE, "pieces: {type: integer}", &replacement)).await;
        assert!(refusal.unwrap_err().contains(problem));
    }
}
