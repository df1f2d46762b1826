//! A column with several names obeys the limits on each of them.

use serde_json::json;

use crate::support::{Existing, Varco};

const TABLES: &str = "
    CREATE TABLE depot (code text PRIMARY KEY);
    CREATE TABLE parcel (no text PRIMARY KEY, price integer, depot text, note text);
    CREATE TABLE shelf (depot text, place text, PRIMARY KEY (depot, place));
    INSERT INTO depot VALUES ('north'), ('south');
    INSERT INTO parcel VALUES ('A-1', 5, 'north', NULL)";

/// `limits` are keys of the permissions on parcels and on shelves.
fn site(limits: [&str; 2]) -> String {
    let [on_parcels, on_shelves] = limits;
    format!(
        "version: 2
types:
  Depot: {{source: store}}
  Parcel:
    source: store
    writable: true
    fields:
      number: {{type: text, column: 'no'}}
      price: {{type: integer}}
      cost: {{type: integer, column: PRICE}}
      depot: {{type: link, to: Depot}}
      depotCode: {{type: text, column: depot}}
      note: {{type: text}}
  Shelf:
    source: store
    writable: true
    fields: {{depot: {{type: link, to: Depot}}, place: {{type: text}}}}
roles:
  Clerk:
    permissions:
      - {{type: Depot, scope: global, rights: [read, appendTo]}}
      - {{type: Parcel, scope: global, rights: [read, create, write, append], {on_parcels}}}
      - {{type: Shelf, scope: global, rights: [read, create, append], {on_shelves}}}
seed: {{users: {{ann: {{roles: [Clerk]}}}}}}"
    )
}

async fn start() -> (Existing, Varco) {
    let store = Existing::new().await;
    store.run(TABLES).await;
    let varco = Varco::fronting(&store, &site(["", ""])).await;
    (store, varco)
}

#[tokio::test]
async fn a_column_is_written_only_by_whoever_may_write_each_of_its_names() {
    let (store, varco) = start().await;
    let create = |input: &str| format!("createParcel(input: {{{input}}}) {{ id }}");
    let update = |input: &str| format!(r#"updateParcel(id: "A-1", input: {{{input}}}) {{ id }}"#);
    for (limits, mutation, blame) in [
        ("readOnly: [key]", create(r#"number: "Z""#), "FORBIDDEN key"),
        ("readOnly: [key]", create(r#"number: "A-1""#), "FORBIDDEN key"),
        ("", create(r#"number: "Z""#), "FORBIDDEN key"),
        ("fields: [number]", create(r#"number: "Z""#), "FORBIDDEN key"),
        ("fields: [key]", create(r#"key: "Z""#), "FORBIDDEN number"),
        ("fields: [key, number, cost]", create(r#"key: "Z", cost: 1"#), "FORBIDDEN price"),
        ("fields: [cost]", update("cost: 1"), "FORBIDDEN price"),
        ("readOnly: [price]", update("cost: 1"), "FORBIDDEN price"),
        ("readOnly: [price]", update("cost: null"), "FORBIDDEN price"),
        ("hide: [price]", update("cost: 5"), "FORBIDDEN cost"),
        ("readOnly: [depot]", update(r#"depotCode: "south""#), "FORBIDDEN depot"),
        ("readOnly: [depotCode]", update(r#"depot: "south""#), "FORBIDDEN depotCode"),
    ] {
        varco.apply(&site([limits, ""])).await.unwrap();
        let answer = varco.user("ann").await.mutate(&mutation).await;
        assert_eq!(answer.blame(), blame, "{limits} {mutation}");
    }
    let parcels = "SELECT no || ' ' || price || ' ' || depot FROM parcel ORDER BY no";
    assert_eq!(store.texts(parcels).await, ["A-1 5 north"]);

    for (limits, mutation) in [
        ("readOnly: [key, price]", update(r#"number: "A-1", cost: 5, note: "sent back""#)),
        ("", update(r#"cost: 6, depot: "south""#)),
        (
            "fields: [key, number, price, cost, depot, depotCode]",
            create(r#"number: "Z", cost: 1, depot: "north""#),
        ),
    ] {
        varco.apply(&site([limits, ""])).await.unwrap();
        assert_eq!(varco.user("ann").await.mutate(&mutation).await.code(), "OK", "{mutation}");
    }
    assert_eq!(store.texts(parcels).await, ["A-1 6 south", "Z 1 north"]);
}

#[tokio::test]
async fn an_id_that_holds_a_link_is_given_by_its_parts_unless_the_key_is_read_only() {
    let (_store, varco) = start().await;
    let create = r#"createShelf(input: {depot: "north", place: "top"}) { id }"#;
    for (limits, code) in [("readOnly: [key]", "FORBIDDEN"), ("", "OK")] {
        varco.apply(&site(["", limits])).await.unwrap();
        assert_eq!(varco.user("ann").await.mutate(create).await.code(), code);
    }
}

#[tokio::test]
async fn a_hidden_column_is_hidden_under_each_of_its_names() {
    let (_store, varco) = start().await;
    let query = r#"{ parcel(id: "A-1") { number price cost depot { id } depotCode } }"#;
    let hidden =
        json!({"number": "A-1", "price": null, "cost": null, "depot": null, "depotCode": null});
    for limits in ["hide: [price, depot]", "hide: [cost, depotCode]"] {
        varco.apply(&site([limits, ""])).await.unwrap();
        let ann = varco.user("ann").await;
        assert_eq!(ann.ask(query).await.value(), hidden, "{limits}");
        assert!(ann.keys("parcels(where: {cost: {eq: 5}})").await.is_empty());
    }
}
