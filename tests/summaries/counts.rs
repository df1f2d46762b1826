//! What a count costs: under overlapping permissions, and with a search.

use sea_orm::ConnectionTrait;
use serde_json::json;
use varco_core::context::{Begin, Tables};
use varco_records::read::{Budget, Reader};
use varco_site::{model::Column, predicate::Predicate};

use super::{import, start};
use crate::support::{Client, Varco};

const OVERLAPPING: &str = "
version: 2
types:
  Bill:
    fields:
      subject: {type: text, search: true}
      pieces: {type: integer}
      company: {type: link, to: Account}
      orderer: {type: link, to: Contact}
roles:
  Head:
    permissions:
      - {type: Bill, scope: account, via: company, rights: [read]}
      - {type: Bill, scope: contact, via: orderer, rights: [read]}
      - {type: Bill, scope: shared, rights: [read]}
      - type: Contact
        scope: account
        via: account
        rights: [read]
        children: [{type: Bill, via: orderer, where: {pieces: {gt: 1}}, rights: [read]}]
  Clerk: {reportsTo: Head}
seed:
  users:
    admin: {roles: [Administrator]}
    ann: {contact: ann, position: Head}
    clerk: {position: Clerk}
  records:
    Account: [{key: acme}, {key: zeller}]
    Contact: [{key: ann, account: acme}, {key: bob, account: acme}, {key: zoe, account: zeller}]
";

/// Ann sees all but the last two, most of them in several ways.
const BILLS: &str = "key,subject,pieces,company,orderer,owner
all,Toner,2,acme,ann,clerk
own,Toner,4,acme,ann,ann
company,Paper,8,acme,zoe,admin
colleague,Toner,16,zeller,bob,admin
below,Paper,32,,,clerk
small,Toner,1,zeller,bob,admin
other,Toner,64,zeller,zoe,admin
";

/// Whether the count of the bills that match `filter` would go through their whole table.
async fn count_scans(varco: &Varco, client: &Client, filter: &Predicate) -> bool {
    let operator = varco.operator().await;
    let caller = operator.with_token(client.token()).await.unwrap();
    let of = caller.site().model.find("Bill").unwrap().id;
    let budget = Budget::default();
    let (sql, text) = Reader { context: &caller, budget: &budget }.count_statement(of, filter);

    let transaction = operator.begin().await.unwrap();
    let (explain, column, scans) = if sql.is_postgres() {
        // The table is small. Now only a statement that no index can answer goes through it.
        transaction.db().execute_unprepared("SET LOCAL enable_seqscan = off").await.unwrap();
        ("EXPLAIN", 0, vec![format!("Seq Scan on {}", caller.layout().table(of))])
    } else {
        ("EXPLAIN QUERY PLAN", 3, vec!["SCAN t ".to_owned(), "SCAN b ".to_owned()])
    };
    let rows = transaction.read(sql.finish(format!("{explain} {text}"))).await.unwrap();
    let steps = rows.iter().map(|row| row.try_get_by_index::<String>(column).unwrap() + " \n");
    let plan = String::from_iter(steps);
    println!("{plan}");
    scans.iter().any(|scan| plan.contains(scan))
}

#[tokio::test]
async fn overlapping_permissions_are_counted_from_indexes_and_each_record_once() {
    let varco = Varco::start(OVERLAPPING).await;
    let admin = varco.user("admin").await;
    let ann = varco.user("ann").await;
    let operator = varco.operator().await;
    let of = operator.site().model.find("Bill").unwrap();
    let has_pieces = Predicate::present(Column::Field(of.field("pieces").unwrap().id));
    assert!(count_scans(&varco, &admin, &has_pieces).await);
    assert!(!count_scans(&varco, &ann, &has_pieces).await);
    assert!(!count_scans(&varco, &ann, &Predicate::Always).await);

    import(&admin, BILLS.to_owned()).await;
    let query = r#"{
        all: bills { totalCount }
        some: bills(where: {pieces: {lt: 10}}) { totalCount }
        found: bills(search: "ton", first: 1) { totalCount nodes { __typename } }
        added: bills { sum { pieces } } }"#;
    let expected = json!({
        "all": {"totalCount": 5},
        "some": {"totalCount": 3},
        "found": {"totalCount": 3, "nodes": [{"__typename": "Bill"}]},
        "added": {"sum": {"pieces": "62"}},
    });
    assert_eq!(ann.ask(query).await.data(), expected);
}

#[tokio::test]
async fn a_customers_search_gets_its_count_with_the_page_that_holds_all_matches() {
    let (varco, _, ann) = start(json!([
        {"key": "a", "company": "acme", "subject": "Toner"},
        {"key": "b", "company": "acme", "subject": "More toner"},
        {"key": "c", "company": "acme", "subject": "Paper"},
        {"key": "d", "company": "zeller", "subject": "Toner and ink"},
    ]))
    .await;
    let statements = async |arguments: &str, total: usize, keys: &[&str]| {
        let query = format!(
            "{{ bills({arguments}, orderBy: {{key: ASC}}) {{ totalCount nodes {{ key }} }} }}"
        );
        let before = varco.app.statements_run();
        let answer = ann.ask(&query).await;
        assert_eq!(answer.value()["totalCount"], total, "{arguments}");
        assert_eq!(answer.each("key"), keys, "{arguments}");
        varco.app.statements_run() - before
    };
    statements("first: 3", 3, &["a", "b", "c"]).await;
    let page_and_count = statements("first: 3", 3, &["a", "b", "c"]).await;

    assert_eq!(statements(r#"search: "ton", first: 2"#, 2, &["a", "b"]).await, page_and_count - 1);
    assert_eq!(statements(r#"search: "ton", first: 1"#, 2, &["a"]).await, page_and_count);
    assert_eq!(statements(r#"search: "ton", last: 1"#, 2, &["b"]).await, page_and_count);
    assert_eq!(statements(r#"search: "ton", first: 0"#, 2, &[]).await, page_and_count);
    assert_eq!(statements(r#"search: "ink""#, 0, &[]).await, page_and_count);

    let first = r#"{ bills(search: "ton", first: 2, orderBy: {key: ASC}) { edges { cursor } } }"#;
    let edges = ann.ask(first).await.value()["edges"].clone();
    statements(&format!(r#"search: "ton", after: {}"#, edges[0]["cursor"]), 2, &["b"]).await;
    statements(&format!(r#"search: "ton", after: {}"#, edges[1]["cursor"]), 2, &[]).await;
}
