//! What is refused before anything runs.

use serde_json::json;

use crate::support::{PORTAL, Varco};

#[tokio::test]
async fn an_invalid_request_gets_errors_and_no_data() {
    let admin = Varco::start(PORTAL).await.user("admin").await;
    let sized = "query($n: Int!) { notices(first: $n) { totalCount } }";
    let filtered = "query($it: SalesOrderFilter) { salesOrders(where: $it) { totalCount } }";
    let creating =
        r#"mutation($it: CreateNoticeInput = {title: "x"}) { createNotice(input: $it) { id } }"#;
    for (query, variables, field) in [
        ("{ notices { ", json!({}), "query"),
        ("{ notice }", json!({}), "query"),
        ("{ nothing }", json!({}), "query"),
        ("{ me { ...Missing } }", json!({}), "query"),
        ("{ ...F } fragment F on Query { ...F }", json!({}), "query"),
        ("{ me { id @cached } }", json!({}), "query"),
        ("subscription { me { id } }", json!({}), "query"),
        ("type Extra { id: ID }", json!({}), "query"),
        ("{ me { a: id a: username } }", json!({}), "query"),
        (
            "{ notices(first: 1) { totalCount } notices(first: 2) { totalCount } }",
            json!({}),
            "query",
        ),
        ("{ notices(where: 5) { totalCount } }", json!({}), "where"),
        ("{ notices(first: 1, size: 1) { totalCount } }", json!({}), "size"),
        (
            r#"{ ...F } fragment F on Query { ... { notices(where: {or: [{title: {eq: 1}}]}) { totalCount } } }"#,
            json!({}),
            "eq",
        ),
        ("{ notices(first: $n) { totalCount } }", json!({"n": 1}), "first"),
        ("query($n: String) { notices(first: $n) { totalCount } }", json!({"n": "1"}), "first"),
        (r#"{ notices(where: {key: {eq: "a", eq: "b"}}) { totalCount } }"#, json!({}), "eq"),
        (
            "query($d: [SortDirection]) { notices(orderBy: [{key: $d}]) { totalCount } }",
            json!({"d": ["DESC"]}),
            "key",
        ),
        ("query($k: String) { notices(where: {key: {in: [$k]}}) { totalCount } }", json!({}), "in"),
        (
            r#"mutation($p: String) { signIn(input: {login: "a", password: $p}) { token } }"#,
            json!({}),
            "password",
        ),
        (sized, json!({}), "variables"),
        (sized, json!({"n": null}), "variables"),
        (sized, json!({"n": "1"}), "variables"),
        (sized, json!({"n": 1.5}), "variables"),
        (filtered, json!({"it": 5}), "variables"),
        (filtered, json!({"it": {"colour": {}}}), "colour"),
        (filtered, json!({"it": {"status": {"eq": "LOST"}}}), "eq"),
        (creating, json!({"it": null}), "input"),
        ("query($b: Boolean = true) { me @skip(if: $b) { id } }", json!({"b": null}), "if"),
        (
            "mutation($it: SignInInput!) { signIn(input: $it) { token } }",
            json!({"it": {"login": "a"}}),
            "password",
        ),
    ] {
        let answer = admin.ask_with(query, variables.clone()).await;
        assert_eq!(answer.blame(), format!("INVALID_INPUT {field}"), "{query} {variables}");
        assert_eq!(answer.json().get("data"), None, "{query}");
    }
    let with_default =
        r#"query($k: String = "terms") { notices(where: {key: {in: [$k]}}) { totalCount } }"#;
    assert_eq!(admin.ask(with_default).await.value()["totalCount"], 1);
    let misspelt = admin.ask("{\n  me { nam }\n}").await.json();
    assert_eq!(misspelt["errors"][0]["locations"], json!([{"line": 2, "column": 8}]));
}

#[tokio::test]
async fn nothing_runs_if_any_part_is_invalid() {
    let admin = Varco::start(PORTAL).await.user("admin").await;
    let query = r#"mutation { a: createNotice(input: {title: "a"}) { id } b: createNotice(input: {title: 5}) { id } }"#;
    assert_eq!(admin.ask(query).await.blame(), "INVALID_INPUT title");
    assert_eq!(admin.keys("notices").await, ["terms"]);
}

#[tokio::test]
async fn no_error_repeats_a_password() {
    let client = Varco::start(PORTAL).await.anonymous();
    let mut answers = Vec::new();
    for arguments in [
        r#"input: {login: "jane", password: 73917391}"#,
        r#"input: {login: "jane", password: x73917391}"#,
        r#"input: {login: "jane", password: ["x73917391"]}"#,
        r#"input: {login: "jane", password: "x73917391\q"}"#,
        r#"input: {login: "jane", password: "x73917391}"#,
        r#"input: {login: "jane", password "x73917391"}"#,
        r#"input: {login: "jane", "password": "x73917391"}"#,
        r#"input: {login: "jane", pasword: "x73917391"}"#,
        r#"input: {password: "x73917391"}"#,
        r#"input: "x73917391""#,
        r#"input: {login: "a", password: "x73917391"}) { token } signIn(input: {login: "b", password: "x73917391"}"#,
    ] {
        answers.push(client.ask(&format!("mutation {{ signIn({arguments}) {{ token }} }}")).await);
    }
    for input in [
        json!({"login": "jane", "password": 73_917_391}),
        json!({"login": "jane", "password": ["x: 73917391 to type 73917391"]}),
        json!([{"login": "jane", "password": "x73917391"}]),
        json!({"password": "x73917391"}),
        json!("x73917391"),
    ] {
        let query = "mutation($it: SignInInput!) { signIn(input: $it) { token } }";
        answers.push(client.ask_with(query, json!({ "it": input })).await);
    }
    let as_list =
        r#"mutation($p: [String]) { signIn(input: {login: "a", password: $p}) { token } }"#;
    answers.push(client.ask_with(as_list, json!({"p": ["x73917391"]})).await);
    answers.push(client.ask_with("{ __typename }", json!(r#"{"password": "x73917391"}"#)).await);
    for answer in answers {
        assert_eq!(answer.code(), "INVALID_INPUT", "{}", answer.body);
        assert!(!answer.body.contains("73917391"), "{}", answer.body);
    }
}
