//! Longs, JSON, sequences, limits on values, and fields that are unique together.

mod combinations;
mod kinds;
mod limits;
mod sequences;

use serde_json::{Value, json};
use varco_configuration::Options;

use crate::support::{Answer, Client, Varco};

const LOSING: Options = Options { allow_data_loss: true, dry_run: false };

const SITE: &str = r"
version: 2
types:
  Bill:
    label: Invoice
    title: reference
    unique: [[company, reference]]
    fields:
      number: {type: sequence, prefix: B-, start: 98}
      company: {type: link, to: Account, inverse: bills}
      reference: {type: text}
      ledger: {type: long, label: Number in the ledger}
      details: {type: json}
      issued: {type: date, default: now}
      amount: {type: decimal, min: 0, max: 99.5}
      code: {type: text, minLength: 2, maxLength: 4, pattern: '[A-Z]+|\d+'}
roles:
  Customer:
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Bill, scope: account, via: company, rights: [read, create, write, append, import]}
";

const SEED: &str = "
seed:
  users:
    admin: {roles: [Administrator]}
    ann: {contact: ann, roles: [Customer]}
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}]
";

/// With these bills, as YAML. Also returns the administrator.
async fn start(bills: &str) -> (Varco, Client) {
    let varco = Varco::start(&format!("{SITE}{SEED}    Bill: {bills}")).await;
    let admin = varco.user("admin").await;
    (varco, admin)
}

async fn create(client: &Client, input: Value) -> Answer {
    let query = "mutation($input: CreateBillInput!) { createBill(input: $input) { id number ledger details issued } }";
    client.ask_with(query, json!({ "input": input })).await
}

/// One field of every bill, in the order of their keys.
async fn column(client: &Client, field: &str) -> Value {
    let query = format!("{{ bills(orderBy: {{key: ASC}}) {{ nodes {{ it: {field} }} }} }}");
    let bills = client.ask(&query).await.value();
    bills["nodes"].as_array().unwrap().iter().map(|bill| bill["it"].clone()).collect()
}
