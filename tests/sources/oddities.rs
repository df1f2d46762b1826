//! What real databases hold, from `introspect` to the answers.

use serde_json::json;
use varco_configuration::introspection::{self, Customers};
use varco_core::limits::Limits;

use crate::support::{Client, Existing, Store, Varco, edited};

/// Applies what `introspect` prints, with every type writable.
async fn introspected(existing: &Existing) -> (String, Client) {
    let varco =
        Varco::with_sources(Store::new().await, &[existing.flag()], Limits::default()).await;
    let sources = Vec::from_iter(varco.app.sources().all().cloned());
    let site = introspection::site_file(&sources, &Customers::default()).await.unwrap();
    let writable = site.replace("\n    source: store", "\n    source: store\n    writable: true");
    let applied = varco
        .apply(&format!("{writable}\nseed: {{users: {{admin: {{roles: [Administrator]}}}}}}"))
        .await;
    assert!(applied.is_ok(), "{:?}\n{site}", applied.err());
    (site, varco.user("admin").await)
}

#[tokio::test]
async fn odd_names_and_keys_become_a_site_that_applies() {
    let existing = Existing::new().await;
    existing.run(include_str!("odd.sql")).await;
    let (site, admin) = introspected(&existing).await;
    for remark in ["The table `no key` has no evident id", "The view `regions` has no evident id"] {
        assert!(site.contains(remark), "{site}");
    }
    let query = "{
        storeUsers(first: 1) { nodes { id keyValue select ownerValue createdAt column2ndNev
            storeSalesOrdersByBuyer { nodes { id payer { id } } } storeSalesOrdersByPayer { totalCount } } }
        parcels { nodes { next { id } storeSalesOrder { id parcels { totalCount nodes { id } } } } }
        found: storeSalesOrders(where: {parcels: {some: {}}}) { nodes { id } }
        storeContacts { nodes { id } } bigParcels { nodes { orderRegion } } salesList { totalCount } }";
    let expected = json!({
        "storeUsers": {"nodes": [{
            "id": "ann", "keyValue": "ann", "select": 1, "ownerValue": "me", "createdAt": "2030-01-01",
            "column2ndNev": "x",
            "storeSalesOrdersByBuyer": {"nodes": [{"id": "north~1", "payer": {"id": "bob"}}]},
            "storeSalesOrdersByPayer": {"totalCount": 0},
        }]},
        "parcels": {"nodes": [{
            "next": {"id": "1"},
            "storeSalesOrder": {"id": "south~1", "parcels": {"totalCount": 1, "nodes": [{"id": "1"}]}},
        }]},
        "found": {"nodes": [{"id": "south~1"}]},
        "storeContacts": {"nodes": [{"id": "Ann"}]},
        "bigParcels": {"nodes": [{"orderRegion": "south"}]},
        "salesList": {"totalCount": 0},
    });
    assert_eq!(admin.ask(query).await.data(), expected, "{site}");
    let moved = r#"updateParcel(id: "1", input: {storeSalesOrder: "north~1"}) { orderRegion }"#;
    assert_eq!(admin.mutate(moved).await.text("orderRegion"), "north");
}

#[tokio::test]
async fn postgresql_types_are_read_and_written_without_rounding() {
    let existing = Existing::new().await;
    if !existing.is_postgres() {
        return;
    }
    existing.run(include_str!("odd.postgres.sql")).await;
    let (site, admin) = introspected(&existing).await;
    assert!(site.contains("`photo` is binary") && !site.contains("reading_2030"), "{site}");
    let fields =
        "mood rating price tags code huge ratio big doubled spot pair span extra until day";
    let first = admin
        .ask(&format!(r#"{{ odd(id: "1") {{ {fields} backOfficeUsers {{ nodes {{ id }} }} }} }}"#))
        .await;
    let expected = json!({
        "mood": "fine", "rating": "PG-13", "price": "1.50", "tags": ["a", "b c"], "code": "ab",
        "huge": "1234567890123456789012345678901234567890.5", "ratio": "0.1", "big": "9007199254740993",
        "doubled": "4503599627370496", "spot": "(1,2)", "pair": "(1,x)", "span": "1 day",
        "extra": {"a": [1]}, "until": "infinity", "day": "2030-01-01",
        "backOfficeUsers": {"nodes": [{"id": "ab"}]},
    });
    assert_eq!(first.value(), expected);

    for (order, second) in [("{huge: ASC}", "2"), ("{until: DESC}", "2")] {
        let page = admin
            .ask(&format!("{{ odds(first: 1, orderBy: {order}) {{ pageInfo {{ endCursor }} }} }}"))
            .await;
        let cursor = page.text("pageInfo/endCursor");
        assert_eq!(
            admin.keys(&format!(r#"odds(orderBy: {order}, after: "{cursor}")"#)).await,
            [second]
        );
    }
    assert_eq!(admin.keys("tallies").await, ["fine"]);
    let id = admin.keys("readings").await.remove(0);
    assert_eq!(
        admin.keys(&format!(r#"readings(where: {{id: {{in: ["{id}", "a~b"]}}}})"#)).await,
        [id]
    );
    assert!(admin.keys(r#"backOfficeUsers(where: {key: {eq: "ab "}})"#).await.is_empty());

    let create = r#"createOdd(input: {mood: sad, tags: ["x\"", null], price: "2.25", spot: "(3,4)", big: "8"}) { id tags doubled }"#;
    assert_eq!(
        admin.mutate(create).await.value(),
        json!({"id": "3", "tags": ["x\"", null], "doubled": "4"})
    );
    for input in [
        r#"price: "2.255""#,
        r#"price: "-1""#,
        r#"doubled: "1""#,
        r#"spot: "x""#,
        r#"code: "too long""#,
    ] {
        let change = format!(r#"updateOdd(id: "3", input: {{{input}}}) {{ id }}"#);
        assert_eq!(admin.mutate(&change).await.code(), "INVALID_INPUT", "{input}");
    }
}

#[tokio::test]
async fn in_sqlite_a_value_of_another_type_is_null_and_keys_match_exactly() {
    let existing = Existing::at(Store::sqlite()).await;
    existing
        .run(
            "CREATE TABLE loose (id INTEGER PRIMARY KEY, amount INTEGER, price NUMERIC, stamp INTEGER,
                 day DATE, at DATETIME, flag BOOLEAN, note TEXT, who TEXT COLLATE NOCASE);
             INSERT INTO loose VALUES
                 (1, 5, 0.30000000000000004, 5000000000, '2030-01-02', '2030-01-02T03:04:05.999999+02:00', 1, 7, 'ann'),
                 (2, 'five', 'cheap', NULL, '2030-02-30', 'now', 'maybe', x'00', 'ANN'),
                 (3, 1.5, 2, 1, '2030-01-02 00:00:00', 86400, 'false', CAST(x'61ff' AS TEXT), NULL);
             CREATE TABLE blobbed (id BLOB PRIMARY KEY);
             INSERT INTO blobbed VALUES (x'00ff');
             CREATE TABLE gone (id); CREATE VIEW broken AS SELECT * FROM gone; DROP TABLE gone",
        )
        .await;
    let (site, admin) = introspected(&existing).await;
    let query = "{ looses { sum { amount price } nodes { amount price stamp day at flag note } } }";
    let expected = json!({
        "sum": {"amount": "5", "price": "2.30000000000000004"},
        "nodes": [
            {"amount": 5, "price": "0.30000000000000004", "stamp": "5000000000", "day": "2030-01-02",
             "at": "2030-01-02T01:04:05.999999Z", "flag": true, "note": "7"},
            {"amount": null, "price": null, "stamp": null, "day": null, "at": null, "flag": null, "note": null},
            {"amount": null, "price": "2", "stamp": "1", "day": "2030-01-02",
             "at": "1970-01-02T00:00:00Z", "flag": false, "note": "a\u{fffd}"},
        ],
    });
    assert_eq!(admin.ask(query).await.value(), expected);
    assert_eq!(admin.keys("looses(where: {amount: {gt: 0}})").await, ["1"]);
    assert_eq!(admin.keys(r#"looses(where: {who: {eq: "ann"}})"#).await, ["1"]);
    assert_eq!(admin.keys(r#"blobbeds(where: {id: {eq: "00ff"}})"#).await, ["00ff"]);

    let linked = edited(&site, "who: {type: text}", "who: {type: link, to: Contact, by: key}");
    let access = "
roles: {Own: {default: authenticated, permissions: [{type: Loose, scope: contact, via: who, rights: [read]}]}}
seed: {records: {Contact: [{key: ann}]}, users: {ann: {contact: ann}}}";
    let varco = Varco::fronting(&existing, &(linked + access)).await;
    assert_eq!(varco.user("ann").await.keys("looses").await, ["1"]);
}

#[tokio::test]
async fn in_sqlite_times_sort_together_however_they_are_written() {
    let existing = Existing::at(Store::sqlite()).await;
    existing
        .run(
            "CREATE TABLE visit (id INTEGER PRIMARY KEY, at DATETIME);
             INSERT INTO visit (at) VALUES ('2030-01-02 03:04:07'), ('2030-01-02T03:04:05.250Z'),
                 ('2030-01-02T03:04:06'), ('2030-01-02 04:04:05+01:00'), ('2030-02-30 03:04:05'),
                 ('2030-02-30T03:04:05.000Z'), (CAST('2030-01-02 03:04:07' AS BLOB))",
        )
        .await;
    let (_, admin) = introspected(&existing).await;
    let answer = admin.ask("{ visits(orderBy: {at: ASC}) { nodes { at } } }").await;
    let times = ["05", "05.250", "06", "07"].map(|second| format!("2030-01-02T03:04:{second}Z"));
    assert_eq!(answer.each("at")[..3], ["", "", ""]);
    assert_eq!(answer.each("at")[3..], times);
}

#[tokio::test]
async fn an_endless_time_is_a_period_of_its_own() {
    let existing = Existing::new().await;
    if !existing.is_postgres() {
        return;
    }
    existing
        .run(
            "CREATE TABLE offer (id integer PRIMARY KEY, until timestamptz);
             INSERT INTO offer VALUES (1, 'infinity'), (2, '2030-01-15 10:00+00'), (3, NULL)",
        )
        .await;
    let (_, admin) = introspected(&existing).await;
    for (zone, start) in [("UTC", "2030-01-01T00:00:00Z"), ("Europe/Rome", "2029-12-31T23:00:00Z")]
    {
        let query = format!(
            r#"{{ offers {{ groups(by: {{until: MONTH}}, timeZone: "{zone}") {{ by {{ until }} }} }} }}"#
        );
        let expected = json!([{"by": {"until": null}}, {"by": {"until": start}}, {"by": {"until": "infinity"}}]);
        assert_eq!(admin.ask(&query).await.value()["groups"], expected, "{zone}");
    }
}

#[tokio::test]
async fn a_sum_that_is_no_number_comes_as_postgresql_writes_it() {
    let existing = Existing::new().await;
    if !existing.is_postgres() {
        return;
    }
    existing
        .run(
            "CREATE TABLE offer (id integer PRIMARY KEY, price numeric, weight numeric);
             INSERT INTO offer VALUES (1, 'NaN', 1), (2, 5, 3)",
        )
        .await;
    let (_, admin) = introspected(&existing).await;
    let answer = admin.ask("{ offers { sum { price weight } average { price weight } } }").await;
    let expected =
        json!({"sum": {"price": "NaN", "weight": "4"}, "average": {"price": "NaN", "weight": "2"}});
    assert_eq!(answer.value(), expected);
}
