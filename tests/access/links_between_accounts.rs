//! A consultant cannot show one customer the records of another by linking them.

use super::Acting;
use crate::support::{Varco, edited};

const SITE: &str = "
version: 2
types:
  Product: {fields: {supplier: {type: link, to: Account}}}
  Asset: {fields: {firm: {type: link, to: Account}, price: {type: integer}}}
  Ticket:
    fields:
      firm: {type: link, to: Account}
      reporter: {type: link, to: Contact, default: myContact}
      product: {type: link, to: Product}
      asset: {type: link, to: Asset, inverse: tickets}
      spares: {type: link, to: Asset, many: true, inverse: spareFor}
roles:
  Everyone:
    default: authenticated
    permissions:
      - {type: Product, scope: global, rights: [read, appendTo]}
      - {type: Ticket, scope: contact, via: reporter, rights: [read, create, write, append]}
  Customer:
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Contact, scope: account, via: account, rights: [read, appendTo]}
      - {type: Asset, scope: account, via: firm, rights: [read, appendTo]}
      - type: Ticket
        scope: account
        via: firm
        rights: [read, create, write, append]
        children:
          - {type: Asset, via: tickets, rights: [read]}
          - {type: Asset, via: spareFor, rights: [read]}
seed:
  records:
    Account: [{key: a}, {key: b}]
    Contact: [{key: amy, account: a}, {key: bea, account: b}]
    Product: [{key: of-b, supplier: b}]
    Asset: [{key: of-a, firm: a}, {key: of-b, firm: b}]
    Ticket: [{key: of-a, firm: a}, {key: by-bea, firm: a, reporter: bea}, {key: loose, reporter: bea}]
  users:
    admin: {roles: [Administrator]}
    amy: {contact: amy, roles: [Customer]}
    bea: {contact: bea, roles: [Customer, {role: Customer, account: a}]}
    connie: {roles: [{role: Customer, account: a}, {role: Customer, account: b}]}
";
const ASSETS: &str = "{type: Asset, scope: account, via: firm, rights: [read, appendTo]}";

fn update(ticket: &str, input: &str) -> String {
    format!(r#"updateTicket(id: "@ticket/{ticket}", input: {{{input}}})"#)
}

#[tokio::test]
async fn a_record_links_only_to_what_its_own_account_gives() {
    let varco = Varco::start(SITE).await;
    let create = |input: &str| format!(r#"createTicket(input: {{firm: "@account/a", {input}}})"#);
    for user in ["connie", "bea"] {
        for (input, outcome) in [
            (r#"asset: "@asset/of-b""#, "FORBIDDEN asset"),
            (r#"spares: {add: ["@asset/of-a", "@asset/of-b"]}"#, "FORBIDDEN spares"),
            (r#"asset: "@asset/of-a", spares: {add: ["@asset/of-a"]}"#, "OK"),
            (r#"product: "@product/of-b""#, "OK"),
        ] {
            let steps = [(&*update("of-a", input), outcome), (&*create(input), outcome)];
            varco.expect(user, &steps).await;
        }
    }
    varco.expect("bea", &[(&update("of-a", r#"reporter: "@contact/bea""#), "OK")]).await;
    assert_eq!(varco.sees("amy", "assets").await, ["of-a"]);
}

#[tokio::test]
async fn a_scope_of_the_consultants_own_is_no_way_round() {
    let site =
        edited(SITE, "[read, create, write, append]\n        children", "[read]\n        children");
    let varco = Varco::start(&site).await;
    for (ticket, input, outcome) in [
        ("by-bea", r#"asset: "@asset/of-b""#, "FORBIDDEN asset"),
        ("loose", r#"asset: "@asset/of-b""#, "OK"),
        ("loose", r#"firm: "@account/a""#, "FORBIDDEN firm"),
        ("loose", r#"firm: "@account/b""#, "OK"),
    ] {
        varco.expect("bea", &[(&update(ticket, input), outcome)]).await;
    }
    assert_eq!(varco.sees("amy", "assets").await, ["of-a"]);
}

#[tokio::test]
async fn a_member_gives_an_account_no_field_that_only_another_may_read() {
    let open = "{type: Asset, scope: global, rights: [read, appendTo], hide: [price]}";
    let varco = Varco::start(&edited(SITE, ASSETS, &format!("{ASSETS}\n      - {open}"))).await;
    let add = |asset: &str| update("of-a", &format!(r#"spares: {{add: ["@asset/{asset}"]}}"#));
    varco.expect("connie", &[(&add("of-b"), "FORBIDDEN spares"), (&add("of-a"), "OK")]).await;
}

#[tokio::test]
async fn an_import_keeps_the_accounts_apart_too() {
    let site = SITE.replace("write, append]", "write, append, import]");
    let varco = Varco::start(&site).await;
    let file = "key,firm,asset\none,a,of-a\ntwo,a,of-b\nthree,b,of-b\nof-a,a,of-b";
    let faults = varco.user("connie").await.import("Ticket", file).await.faults();
    assert_eq!(faults, ["3 asset FORBIDDEN", "5 asset FORBIDDEN"]);
}
