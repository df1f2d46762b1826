//! Sums, groups, search and order through links. `properties` checks them on random sites.

mod counts;
mod groups;
mod order;
mod search;
mod sums;
mod words;

use serde_json::{Value, json};

use crate::support::{Client, Varco};

const SITE: &str = "
version: 2
types:
  Bill:
    fields:
      subject: {type: text, search: true}
      note: {type: text, search: true}
      sender: {type: email, search: true}
      amount: {type: decimal}
      margin: {type: decimal}
      pieces: {type: integer}
      issued: {type: date}
      paidAt: {type: dateTime}
      company: {type: link, to: Account, inverse: bills}
      carrier: {type: link, to: Account}
roles:
  Customer:
    permissions:
      - {type: Account, scope: account, rights: [read], hide: [number]}
      - {type: Bill, scope: account, via: company, rights: [read, export], hide: [note, margin]}
";

fn seeded(site: &str, bills: Value) -> String {
    let seed = json!({
        "users": {"admin": {"roles": ["Administrator"]}, "ann": {"contact": "ann", "roles": ["Customer"]}},
        "records": {
            "Account": [
                {"key": "acme", "name": "Acme", "number": "secret-3"},
                {"key": "evrard", "name": "Évrard", "number": "secret-2"},
                {"key": "zeller", "name": "Zeller", "number": "secret-1"},
            ],
            "Contact": [{"key": "ann", "account": "acme"}],
            "Bill": bills,
        },
    });
    format!("{site}seed: {seed}")
}

/// The site with these bills, its administrator, and a customer of Acme.
async fn start(bills: Value) -> (Varco, Client, Client) {
    let varco = Varco::start(&seeded(SITE, bills)).await;
    let admin = varco.user("admin").await;
    let ann = varco.user("ann").await;
    (varco, admin, ann)
}

async fn import(client: &Client, file: String) {
    let answer = client.send("POST", "/import/Bill", None, file).await;
    assert_eq!(answer.status, 200, "{}", answer.body);
}

/// The keys of the bills that a search finds, joined by spaces. Their count must agree.
async fn found(client: &Client, search: &str) -> String {
    let query = "query($search: String) { bills(search: $search, orderBy: {key: ASC}) { totalCount nodes { key } } }";
    let answer = client.ask_with(query, json!({ "search": search })).await;
    assert_eq!(answer.value()["totalCount"], answer.each("key").len(), "{search}");
    answer.each("key").join(" ")
}
