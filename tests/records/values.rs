//! What each type of field takes, and gives back.

use serde_json::{Value, json};

use super::{create, start};

#[tokio::test]
async fn values_come_back_as_they_were_given() {
    let (_, admin) = start(json!({})).await;
    let cases = json!({
        "text": ["", " padded ", "Zoë 北京 👩‍👩‍👧", "'; DROP TABLE users; --", "a\r\n\t\"\\", "007", "é".repeat(100_000)],
        "integer": [0, -1, i32::MAX, i32::MIN],
        "decimal": ["0", "0.00", "120.50", "-0.010", "100", "9999999999999999999999999999",
            "-9999999999999999999999999999", "0.0000000000000000000000000001", "12345678901234.56789012345678"],
        "boolean": [true, false],
        "date": ["0001-01-01", "2028-02-29", "9999-12-31"],
        "dateTime": ["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.999999Z", "9999-12-31T23:59:59.500Z"],
        "email": ["Jane.O'Neil+tag@Example.com"],
        "choice": ["SMALL", "LARGE"],
    });
    for (field, values) in cases.as_object().unwrap() {
        for value in values.as_array().unwrap().iter().chain([&Value::Null]) {
            let input = json!({ field: value });
            assert_eq!(create(&admin, "Thing", input.clone(), field).await.value(), input);
            // Lists are written out by other code than single records are.
            let newest = format!(
                "{{ things(last: 1) {{ nodes {{ {field} }} edges {{ node {{ {field} }} }} }} }}"
            );
            let listed = json!({"nodes": [input], "edges": [{"node": input}]});
            assert_eq!(admin.ask(&newest).await.value(), listed);
        }
    }
}

#[tokio::test]
async fn other_spellings_come_back_in_one_form() {
    let (_, admin) = start(json!({})).await;
    for (field, written, stored) in [
        ("decimal", "12", "12"),
        ("decimal", "0.1234567890123456789010", "0.1234567890123456789010"),
        ("decimal", "123456789012345678901234", "123456789012345678901234"),
        ("decimal", r#""-0.0""#, "0.0"),
        ("decimal", r#""+007.5""#, "7.5"),
        ("dateTime", r#""2030-01-01T00:30:00+01:00""#, "2029-12-31T23:30:00Z"),
        ("dateTime", r#""2030-01-01T00:00:00.123456789Z""#, "2030-01-01T00:00:00.123456Z"),
        ("email", r#"" jane@example.com ""#, "jane@example.com"),
    ] {
        let query =
            format!("mutation {{ createThing(input: {{{field}: {written}}}) {{ {field} }} }}");
        assert_eq!(admin.ask(&query).await.text(field), stored);
    }
    let number = create(&admin, "Thing", json!({"decimal": 19.99}), "decimal").await;
    assert_eq!(number.text("decimal"), "19.99");
}

#[tokio::test]
async fn a_bad_value_is_refused_with_its_field() {
    let (_, admin) = start(json!({})).await;
    let cases = json!({
        "text": [5, ["a"], "a\u{0}b", "x".repeat(100_001)],
        "integer": ["5", 1.5, 2_147_483_648_i64, true],
        "decimal": ["", "abc", "1,5", "1_000", "NaN", "Infinity", "9".repeat(30), format!("0.{}", "1".repeat(29)),
            0.1 + 0.2, true, {"a": 1}],
        "boolean": ["true", 1],
        "date": ["2030-02-30", "2030-1-1", "31/12/2030", "0000-01-01", "2030-01-01T00:00:00Z", 20_300_101],
        "dateTime": ["2030-01-01", "2030-01-01T00:00:00", "2030-12-31T23:59:60Z", "9999-12-31T23:00:00-05:00"],
        "email": ["", "jane", "jane@", "a@b.example\r\nBcc: c@d.example", "Jane <jane@example.com>"],
        "choice": ["small", "HUGE", 1],
        "key": ["", " ", "k".repeat(501)],
        "workspace": ["nowhere"],
        "owner": [{"user": "nobody"}, {"group": "nobody"}, {}],
        "colour": ["red"],
    });
    for (field, values) in cases.as_object().unwrap() {
        for value in values.as_array().unwrap() {
            let answer = create(&admin, "Thing", json!({ field: value }), "id").await;
            assert_eq!(
                answer.blame(),
                format!("INVALID_INPUT {field}"),
                "{:.80}",
                value.to_string()
            );
        }
    }
    for input in ["integer: 2147483648", r#"integer: "5""#, "choice: HUGE", "text: 5", "colour: 1"]
    {
        let query = format!(r#"mutation {{ createThing(input: {{key: "k", {input}}}) {{ id }} }}"#);
        let field = input.split(':').next().unwrap();
        assert_eq!(admin.ask(&query).await.blame(), format!("INVALID_INPUT {field}"));
    }
    assert_eq!(admin.keys("things").await, [""; 0]);
}

#[tokio::test]
async fn required_and_unique_hold_on_create_and_update() {
    let seeded = json!({"Part": [{"key": "bolt", "name": "Bolt", "price": "1.50"}, {"key": "nut", "name": "Nut"}]});
    let (varco, admin) = start(seeded).await;
    let update = "mutation($id: ID!, $input: UpdatePartInput!) { updatePart(id: $id, input: $input) { id } }";
    let nut = varco.id("part", "nut").await;
    assert_eq!(create(&admin, "Part", json!({}), "id").await.blame(), "INVALID_INPUT name");
    for (input, blame) in [
        (json!({"name": null}), "INVALID_INPUT name"),
        (json!({"name": " \t"}), "INVALID_INPUT name"),
        (json!({"name": "x".repeat(501)}), "INVALID_INPUT name"),
        (json!({"name": "Bolt"}), "CONFLICT name"),
        (json!({"name": "New", "price": "1.5"}), "CONFLICT price"),
        (json!({"name": "New", "key": "bolt"}), "CONFLICT key"),
    ] {
        assert_eq!(create(&admin, "Part", input.clone(), "id").await.blame(), blame);
        assert_eq!(admin.ask_with(update, json!({"id": nut, "input": input})).await.blame(), blame);
    }
    assert_eq!(admin.ask("{ parts { nodes { name } } }").await.each("name"), ["Bolt", "Nut"]);

    admin.ask_with(update, json!({"id": nut, "input": {"name": "Nut", "key": "nut"}})).await.data();
    let widest: String = (0..500).filter_map(|n| char::from_u32(0x20000 + n * 83)).collect();
    for name in ["bolt", "Bolt ", &widest] {
        assert_eq!(create(&admin, "Part", json!({"name": name}), "name").await.text("name"), name);
    }
}

#[tokio::test]
async fn of_writers_who_race_for_a_unique_value_one_wins() {
    let (_, admin) = start(json!({})).await;
    let racing = (0..6).map(|_| create(&admin, "Part", json!({"name": "Bolt"}), "id"));
    let answers = futures_util::future::join_all(racing).await;
    let mut codes: Vec<_> = answers.iter().map(|answer| answer.code()).collect();
    codes.sort();
    assert_eq!(codes, ["CONFLICT", "CONFLICT", "CONFLICT", "CONFLICT", "CONFLICT", "OK"]);
}

#[tokio::test]
async fn a_default_fills_only_what_is_left_out() {
    let (_, admin) = start(json!({})).await;
    let fields = "stock buyer { email } createdBy owner { user group }";
    assert_eq!(
        create(&admin, "Part", json!({"name": "a"}), fields).await.value(),
        json!({"stock": 7, "buyer": {"email": "admin@example.com"}, "createdBy": "admin", "owner": {"user": "admin", "group": null}})
    );
    let nulls = json!({"name": "b", "stock": null, "buyer": null, "owner": null});
    assert_eq!(
        create(&admin, "Part", nulls, fields).await.value(),
        json!({"stock": null, "buyer": null, "createdBy": "admin", "owner": null})
    );
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let (varco, admin) =
        start(json!({"Thing": [{"key": "a", "text": "old", "integer": 1, "boolean": true}]})).await;
    let update = r#"mutation($id: ID!, $unset: Boolean) {
        updateThing(id: $id, input: {text: "new", integer: null, boolean: $unset}) { text integer boolean createdAt updatedAt } }"#;
    let thing = admin.ask_with(update, json!({"id": varco.id("thing", "a").await})).await.value();
    assert_eq!(
        json!([thing["text"], thing["integer"], thing["boolean"]]),
        json!(["new", null, true])
    );
    assert_ne!(thing["createdAt"], thing["updatedAt"]);

    for id in [uuid::Uuid::now_v7().to_string(), "no id".to_owned()] {
        assert_eq!(admin.ask_with(update, json!({ "id": id })).await.code(), "NOT_FOUND");
        assert_eq!(
            admin.ask(&format!(r#"mutation {{ deleteThing(id: "{id}") }}"#)).await.code(),
            "NOT_FOUND"
        );
        assert_eq!(
            admin.ask(&format!(r#"{{ thing(id: "{id}") {{ id }} }}"#)).await.value(),
            json!(null)
        );
    }
    for look_up in ["{ thing { id } }", r#"{ thing(id: "a", key: "a") { id } }"#] {
        assert_eq!(admin.ask(look_up).await.blame(), "INVALID_INPUT id");
    }
}
