//! An answer has the shape that GraphQL specifies.

use serde_json::{Value, json};

use crate::support::{Answer, PORTAL, Varco};

/// Each error as its code and its path, in any order.
fn errors(answer: &Answer) -> Vec<String> {
    let describe = |error: &Value| {
        format!("{} {}", error["extensions"]["code"].as_str().unwrap(), error["path"])
            .replace('"', "")
    };
    let mut errors: Vec<_> =
        answer.json()["errors"].as_array().unwrap().iter().map(describe).collect();
    errors.sort();
    errors
}

#[tokio::test]
async fn keys_come_in_the_order_of_the_query() {
    let jane = Varco::start(PORTAL).await.user("jane").await;
    let query = r#"{ z: salesOrder(key: "so-jane") { total ...F __typename } me { contact { key } username } __typename
        z: salesOrder(key: "so-jane") { key total } } fragment F on SalesOrder { lines { totalCount } number }"#;
    let expected = json!({"data": {
        "z": {"total": "120.50", "lines": {"totalCount": 1}, "number": "SO-1", "__typename": "SalesOrder", "key": "so-jane"},
        "me": {"contact": {"key": "jane"}, "username": "jane"},
        "__typename": "Query",
    }});
    assert_eq!(jane.ask(query).await.body, expected.to_string());
}

#[tokio::test]
async fn skip_and_include_follow_variables_and_their_defaults() {
    let jane = Varco::start(PORTAL).await.user("jane").await;
    let query = r#"query($brief: Boolean = true) { me { username active @skip(if: $brief) }
        salesOrder(key: "so-jane") { ... @skip(if: $brief) { total } ...F @include(if: $brief) } }
        fragment F on SalesOrder { number }"#;
    assert_eq!(
        jane.ask(query).await.data(),
        json!({"me": {"username": "jane"}, "salesOrder": {"number": "SO-1"}})
    );
    assert_eq!(
        jane.ask_with(query, json!({"brief": false})).await.data(),
        json!({"me": {"username": "jane", "active": true}, "salesOrder": {"total": "120.50"}})
    );
    let all_skipped = "{ me { id @skip(if: true) } notices { totalCount @include(if: false) } }";
    assert_eq!(jane.ask(all_skipped).await.data(), json!({"me": {}, "notices": {}}));
    assert_eq!(jane.ask("{ me @skip(if: true) { id } }").await.data(), json!({}));
}

#[tokio::test]
async fn a_refused_field_is_null_and_leaves_its_siblings() {
    let varco = Varco::start(PORTAL).await;
    let query = "{ a: users { nodes { id } } notices { totalCount } bad: notice { id } me { username } auditEvents { nodes { id } } }";
    let answer = varco.user("jane").await.ask(query).await;
    assert_eq!(
        answer.json()["data"].to_string(),
        json!({"a": null, "notices": {"totalCount": 1}, "bad": null, "me": {"username": "jane"}, "auditEvents": null}).to_string()
    );
    assert_eq!(
        errors(&answer),
        ["FORBIDDEN [a]", "FORBIDDEN [auditEvents]", "INVALID_INPUT [bad]"]
    );

    let alone = varco.anonymous().ask("{ users { nodes { id } } }").await;
    assert_eq!((alone.status, &alone.json()["data"]), (200, &json!({"users": null})));
    assert_eq!(errors(&alone), ["UNAUTHENTICATED [users]"]);
    assert_eq!(alone.json()["errors"][0]["locations"], json!([{"line": 1, "column": 3}]));
}

#[tokio::test]
async fn a_failure_that_cannot_be_null_goes_up_to_what_can() {
    let admin = Varco::start(PORTAL).await.user("admin").await;
    let below = admin
        .ask(r#"{ me { username contact { salesOrders(after: "x") { totalCount } } } }"#)
        .await;
    assert_eq!(below.json()["data"], json!({"me": {"username": "admin", "contact": null}}));
    assert_eq!(below.blame(), "INVALID_INPUT after");

    let in_list = admin.ask(r#"{ users(first: 2) { nodes { active contact { salesOrders(first: -1) { totalCount } } } } }"#).await;
    assert_eq!(
        in_list.json()["data"]["users"]["nodes"][1],
        json!({"active": true, "contact": null})
    );
    assert_eq!(
        errors(&in_list),
        ["INVALID_INPUT [users,nodes,0,contact]", "INVALID_INPUT [users,nodes,1,contact]"]
    );

    let at_root = admin.ask(r#"{ me { id } notices(after: "x") { totalCount } }"#).await;
    assert_eq!(at_root.json().get("data"), Some(&Value::Null));
    assert_eq!(errors(&at_root), ["INVALID_INPUT [notices]"]);
}

#[tokio::test]
async fn mutations_run_in_order_and_each_key_once() {
    let admin = Varco::start(PORTAL).await.user("admin").await;
    let query = r#"mutation {
        b: createNotice(input: {key: "b", title: "B"}) { key }
        again: createNotice(input: {key: "b", title: "B"}) { key }
        assignRole(username: "nobody", role: "Reader") { id }
        a: createNotice(input: {title: "A"}) { title }
        ...F
    } fragment F on Mutation { a: createNotice(input: {title: "A"}) { body } }"#;
    let answer = admin.ask(query).await;
    assert_eq!(
        answer.json()["data"],
        json!({"b": {"key": "b"}, "again": null, "assignRole": null, "a": {"title": "A", "body": null}})
    );
    assert_eq!(errors(&answer), ["CONFLICT [again]", "NOT_FOUND [assignRole]"]);
    assert_eq!(
        admin.ask("{ notices { nodes { title } } }").await.each("title"),
        ["Terms and conditions", "B", "A"]
    );
}

#[tokio::test]
async fn introspection_describes_record_types() {
    let client = Varco::start(PORTAL).await.anonymous();
    let query = r#"{ __type(name: "SalesOrderStatus") { kind enumValues { name } } __schema { mutationType { name } subscriptionType { name } } }"#;
    assert_eq!(
        client.ask(query).await.data(),
        json!({
            "__type": {"kind": "ENUM", "enumValues": [{"name": "DRAFT"}, {"name": "PLACED"}, {"name": "SHIPPED"}]},
            "__schema": {"mutationType": {"name": "Mutation"}, "subscriptionType": {"name": "Subscription"}},
        })
    );
}
