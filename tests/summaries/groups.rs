//! Groups: their periods, links and limits.

use serde_json::{Value, json};

use super::{import, start};
use crate::support::Client;

/// Each group as its key and its count.
async fn periods(client: &Client, field: &str, period: &str, zone: &str) -> Vec<String> {
    let query = format!(
        r#"{{ bills {{ groups(by: {{{field}: {period}}}, timeZone: "{zone}") {{ by {{ {field} }} count }} }} }}"#
    );
    let groups = client.ask(&query).await.value()["groups"].take();
    let line =
        |it: &Value| format!("{} {}", it["by"][field].as_str().unwrap_or("null"), it["count"]);
    groups.as_array().unwrap().iter().map(line).collect()
}

fn bills_with(field: &str, values: &[&str]) -> Value {
    values.iter().map(|value| json!({"key": value, field: value})).collect()
}

#[tokio::test]
async fn a_date_groups_by_each_period_whatever_the_zone() {
    let days = ["0001-01-03", "2025-12-29", "2026-01-04", "2026-01-05", "2026-06-30", "9999-12-31"];
    let mut bills = bills_with("issued", &days);
    bills.as_array_mut().unwrap().push(json!({"key": "undated"}));
    let (_varco, admin, _) = start(bills).await;
    for (period, expected) in [
        (
            "DAY",
            "0001-01-03 1, 2025-12-29 1, 2026-01-04 1, 2026-01-05 1, 2026-06-30 1, 9999-12-31 1",
        ),
        ("WEEK", "0001-01-01 1, 2025-12-29 2, 2026-01-05 1, 2026-06-29 1, 9999-12-27 1"),
        ("MONTH", "0001-01-01 1, 2025-12-01 1, 2026-01-01 2, 2026-06-01 1, 9999-12-01 1"),
        ("QUARTER", "0001-01-01 1, 2025-10-01 1, 2026-01-01 2, 2026-04-01 1, 9999-10-01 1"),
        ("YEAR", "0001-01-01 1, 2025-01-01 1, 2026-01-01 3, 9999-01-01 1"),
    ] {
        let actual = periods(&admin, "issued", period, "Pacific/Honolulu").await;
        assert_eq!(actual.join(", "), format!("null 1, {expected}"));
    }
}

#[tokio::test]
async fn days_of_23_and_25_hours_begin_and_end_at_the_zones_midnight() {
    let instants = [
        "2026-03-28T22:59:59.999999Z",
        "2026-03-28T23:00:00Z",
        "2026-03-29T21:59:59.999999Z",
        "2026-03-29T22:00:00Z",
        "2026-10-24T22:00:00Z",
        "2026-10-25T22:59:59.999999Z",
        "2026-10-31T23:00:00Z",
    ];
    let (_varco, admin, _) = start(bills_with("paidAt", &instants)).await;
    assert_eq!(
        periods(&admin, "paidAt", "DAY", "Europe/Rome").await,
        [
            "2026-03-27T23:00:00Z 1",
            "2026-03-28T23:00:00Z 2",
            "2026-03-29T22:00:00Z 1",
            "2026-10-24T22:00:00Z 2",
            "2026-10-31T23:00:00Z 1"
        ]
    );
    assert_eq!(
        periods(&admin, "paidAt", "MONTH", "Europe/Rome").await,
        ["2026-02-28T23:00:00Z 4", "2026-09-30T22:00:00Z 2", "2026-10-31T23:00:00Z 1"]
    );
    assert_eq!(
        periods(&admin, "paidAt", "MONTH", "UTC").await,
        ["2026-03-01T00:00:00Z 4", "2026-10-01T00:00:00Z 3"]
    );
}

#[tokio::test]
async fn a_day_without_a_midnight_and_the_ends_of_the_calendar_have_groups() {
    let instants = ["0001-01-01T00:00:00Z", "2018-11-04T12:00:00Z", "9999-12-31T23:59:59Z"];
    let (_varco, admin, _) = start(bills_with("paidAt", &instants)).await;
    assert_eq!(
        periods(&admin, "paidAt", "DAY", "America/Sao_Paulo").await,
        ["0001-01-01T03:06:28Z 1", "2018-11-04T03:00:00Z 1", "9999-12-31T03:00:00Z 1"]
    );
    assert_eq!(periods(&admin, "paidAt", "YEAR", "Asia/Tokyo").await[2], "9998-12-31T15:00:00Z 1");
}

#[tokio::test]
async fn hidden_targets_and_hidden_cells_fall_into_the_group_of_null() {
    let (_varco, admin, ann) = start(json!([
        {"key": "a", "company": "acme", "carrier": "acme", "amount": "1", "note": "x"},
        {"key": "b", "company": "acme", "carrier": "evrard", "amount": "2", "note": "y"},
        {"key": "c", "company": "acme", "carrier": "zeller", "amount": "4"},
        {"key": "d", "company": "acme", "amount": "8"},
        {"key": "e", "company": "zeller", "carrier": "acme", "amount": "16"},
    ]))
    .await;
    let query = "{ bills {
        groups(by: {carrier: VALUE}) { by { carrier { name number } } other: by { note } sum { amount } }
        notes: groups(by: {note: VALUE}) { by { note } count } } }";
    let group = |carrier: Value, sum: &str| json!({"by": {"carrier": carrier}, "other": {"note": null}, "sum": {"amount": sum}});
    assert_eq!(
        ann.ask(query).await.value(),
        json!({
            "groups": [group(Value::Null, "14"), group(json!({"name": "Acme", "number": null}), "1")],
            "notes": [{"by": {"note": null}, "count": 4}],
        })
    );
    assert_eq!(admin.ask(query).await.value()["groups"].as_array().unwrap().len(), 4);
}

#[tokio::test]
async fn more_than_a_thousand_groups_and_wrong_arguments_are_refused() {
    let (_varco, admin, ann) =
        start(json!([{"key": "own", "company": "acme", "pieces": -1}])).await;
    let rows = String::from_iter((0..1001).map(|number| format!("b{number},{number},zeller\n")));
    import(&admin, format!("key,pieces,company\n{rows}")).await;
    let count = "groups(by: {pieces: VALUE}) { count }";
    let in_accounts = |filter: &str| {
        format!("{{ accounts {{ nodes {{ bills(where: {filter}) {{ {count} }} }} }} }}")
    };

    let within =
        admin.ask(&format!("{{ bills(where: {{pieces: {{gt: 0}}}}) {{ {count} }} }}")).await;
    assert_eq!(within.value()["groups"].as_array().unwrap().len(), 1000);
    admin.ask(&in_accounts("{pieces: {neq: 0}}")).await.data();
    for query in [format!("{{ bills {{ {count} }} }}"), in_accounts("{}")] {
        let refusal = admin.ask(&query).await;
        assert_eq!(refusal.code(), "TOO_COMPLEX");
        assert!(refusal.message().contains("1000 groups"));
        // Hidden records do not count towards the limit.
        ann.ask(&query).await.data();
    }

    let six = "[{subject: VALUE}, {note: VALUE}, {sender: VALUE}, {amount: VALUE}, {margin: VALUE}, {issued: DAY}]";
    for (arguments, blame) in [
        ("by: []", "INVALID_INPUT by"),
        ("by: {}", "INVALID_INPUT by"),
        ("by: {issued: DAY, pieces: VALUE}", "INVALID_INPUT by"),
        ("by: [{issued: DAY}, {issued: YEAR}]", "INVALID_INPUT by"),
        (r#"by: {paidAt: DAY}, timeZone: "Mars/Olympus""#, "INVALID_INPUT timeZone"),
        (&format!("by: {six}"), "TOO_COMPLEX "),
    ] {
        let query = format!("{{ bills {{ groups({arguments}) {{ count }} }} }}");
        assert_eq!(ann.ask(&query).await.blame(), blame, "{arguments}");
    }
}

#[tokio::test]
async fn the_trail_has_the_type_that_a_tracked_user_groups() {
    let (_varco, admin, ann) =
        start(json!([{"key": "a", "subject": "Toner", "company": "acme"}])).await;
    let query = "{ bills { groups(by: {subject: VALUE}) { by { subject } } } }";
    ann.ask(query).await.data();
    admin.mutate(r#"setUserTracked(username: "ann", tracked: true) { tracked }"#).await.data();
    ann.ask(query).await.data();
    let events = r#"{ auditEvents(where: {action: "record.read"}) { nodes { target } } }"#;
    assert_eq!(admin.ask(events).await.each("target"), ["Bill"]);
}
