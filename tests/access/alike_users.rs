//! Previews count users with the same roles together, and still tell each their own effects.

use serde_json::{Value, json};
use varco_configuration::{Options, Report};

use crate::support::{Varco, edited};

const SITE: &str = "
version: 2
types:
  Order: {fields: {firm: {type: link, to: Account}}}
  Parcel: {fields: {orders: {type: link, to: Order, many: true}}}
roles:
  Buyer:
    permissions:
      - {type: Order, scope: account, via: firm, rights: [read]}
      - {type: Parcel, scope: global, rights: [read]}
  Approver: {}
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Order: [{key: a1, firm: acme}, {key: a2, firm: acme}, {key: g1, firm: globex}]
    Parcel: [{key: p, orders: [a1, a2]}]
  users:
    ann: {roles: [{role: Buyer, account: acme}]}
    gus: {roles: [{role: Buyer, account: globex}]}
    both: {roles: [{role: Buyer, account: acme}, {role: Buyer, account: globex}]}
    admin: {roles: [Administrator]}
";

async fn preview(varco: &Varco, from: &str, to: &str) -> Report {
    let options = Options { dry_run: true, ..Options::default() };
    varco.apply_in(None, &edited(SITE, from, to), options).await.unwrap()
}

#[tokio::test]
async fn each_loses_the_records_of_their_own_accounts() {
    let varco = Varco::start(SITE).await;
    let report = preview(&varco, "via: firm, rights: [read]", "via: firm, rights: [export]").await;
    let lost = report.effects.iter().filter(|(effect, _)| effect.records_lost > 0);
    let lost = lost.map(|(effect, who)| json!([effect.records_lost, who.usernames]));
    assert_eq!(Value::from_iter(lost), json!([[1, ["gus"]], [2, ["ann"]], [3, ["both"]]]));
}

#[tokio::test]
async fn an_action_is_named_with_each_users_own_account() {
    let varco = Varco::start(SITE).await;
    let report = preview(&varco, "  Buyer:\n", "  Buyer:\n    mayAssign: [Approver]\n").await;
    let acme = format!("mayAssign `Approver` at {}", varco.id("account", "acme").await);
    let globex = format!("mayAssign `Approver` at {}", varco.id("account", "globex").await);
    let gained = |name: &str| {
        let own = report.actions.iter().find(|(_, who)| who.usernames == [name]);
        own.unwrap().0.gained.clone()
    };
    assert_eq!(gained("ann"), std::slice::from_ref(&acme));
    assert_eq!(gained("gus"), std::slice::from_ref(&globex));
    assert_eq!(gained("both"), [acme, globex]);
}

#[tokio::test]
async fn a_list_that_becomes_text_is_gained_by_those_who_cannot_see_its_members() {
    let varco = Varco::start(SITE).await;
    let mut site = edited(SITE, "{type: link, to: Order, many: true}", "{type: text}");
    site.truncate(site.find("seed:").unwrap());
    let options = Options { dry_run: true, ..Options::default() };
    let report = varco.apply_in(None, &site, options).await.unwrap();
    let effects = report.effects.iter().map(|(it, who)| json!([it.fields_gained, who.usernames]));
    assert_eq!(Value::from_iter(effects), json!([[["orders"], ["gus"]]]));
}
