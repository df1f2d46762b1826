//! Record types: their fields, filters and pages.

mod exponents;
mod filters;
mod links;
mod paging;
mod searches;
mod transactions;
mod values;
mod wide;

use serde_json::{Value, json};

use crate::support::{Answer, Client, Varco};

const SITE: &str = "
version: 1
types:
  Thing:
    fields:
      text: {type: text}
      integer: {type: integer}
      decimal: {type: decimal}
      boolean: {type: boolean}
      date: {type: date}
      dateTime: {type: dateTime}
      email: {type: email}
      choice: {type: choice, values: [SMALL, MEDIUM, LARGE]}
      parent: {type: link, to: Thing, inverse: children}
  Part:
    fields:
      name: {type: text, required: true, unique: true}
      price: {type: decimal, unique: true}
      stock: {type: integer, default: 7}
      thing: {type: link, to: Thing, inverse: parts, onDelete: cascade}
      spareFor: {type: link, to: Thing, onDelete: clear}
      buyer: {type: link, to: Contact, default: myContact}
seed:
  users:
    admin: {roles: [Administrator], email: admin@example.com}
";

/// The site with these seeded records, and its administrator.
async fn start(records: Value) -> (Varco, Client) {
    let varco = Varco::start(&format!("{SITE}  records: {records}")).await;
    let admin = varco.user("admin").await;
    (varco, admin)
}

async fn create(client: &Client, of: &str, input: Value, fields: &str) -> Answer {
    let query = format!(
        "mutation($input: Create{of}Input!) {{ create{of}(input: $input) {{ {fields} }} }}"
    );
    client.ask_with(&query, json!({ "input": input })).await
}

/// The keys of `things` with these arguments, joined by spaces.
async fn things(client: &Client, arguments: &str) -> String {
    client.keys(&format!("things({arguments})")).await.join(" ")
}
