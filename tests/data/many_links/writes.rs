//! `add`, `remove` and `set`, and the scopes that rest on a many link.

use serde_json::json;
use uuid::Uuid;
use varco_ids::RecordId;
use varco_site::{
    access::{Entitlements, Policy},
    model::Relation,
    roles::{Binding, Level},
};

use super::SITE;
use crate::support::{Varco, edited};

#[tokio::test]
async fn set_and_remove_leave_the_members_that_the_caller_cannot_see() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    for (input, stored) in [
        ("tags: {add: [<tag/blue>, <tag/red>]}", "blue red secret"),
        ("tags: {remove: [<tag/red>, <tag/secret>, \"none\"]}", "blue secret"),
        ("tags: {set: <tag/red>}", "red secret"),
        ("tags: {}", "red secret"),
        ("tags: null", "secret"),
    ] {
        varco.change_doc("ann", "plan", input).await.data();
        assert_eq!(admin.members("doc/plan", "tags").await, stored, "{input}");
    }
}

#[tokio::test]
async fn a_bad_change_names_the_link_and_saves_nothing() {
    let varco = Varco::start(SITE).await;
    let unknown = format!("tags: {{add: [\"{}\"]}}", uuid::Uuid::now_v7());
    for (input, blame) in [
        ("tags: {add: [<tag/blue>, <tag/secret>]}", "NOT_FOUND tags"),
        (unknown.as_str(), "NOT_FOUND tags"),
        ("tags: {add: [\"no id\"]}", "NOT_FOUND tags"),
        ("tags: {set: [], add: [<tag/blue>]}", "INVALID_INPUT tags"),
        ("tags: {add: [<tag/blue>], remove: [<tag/blue>]}", "INVALID_INPUT tags"),
        ("reviewers: {set: []}", "FORBIDDEN reviewers"),
        ("related: {add: [<doc/terms>]}", "FORBIDDEN related"),
    ] {
        assert_eq!(varco.change_doc("ann", "plan", input).await.blame(), blame, "{input}");
    }
    let admin = varco.user("admin").await;
    let create = "mutation($ids: [ID!]) { createDoc(input: {tags: {add: $ids}}) { id } }";
    let answer = admin.ask_with(create, json!({"ids": vec!["x"; 10_001]})).await;
    assert_eq!(answer.blame(), "TOO_COMPLEX tags");
    assert_eq!(admin.members("doc/plan", "tags").await, "red secret");

    varco.apply(&edited(SITE, "write, append, import", "write, import")).await.unwrap();
    let removal = varco.change_doc("ann", "plan", "tags: {remove: [<tag/red>]}").await;
    assert!(removal.message().contains("needs the right `append`"), "{}", removal.body);
}

#[tokio::test]
async fn a_customer_cannot_put_a_record_into_another_customers_reach() {
    let varco = Varco::start(SITE).await;
    let create = async |accounts: &str| {
        let field = format!(
            "createDoc(input: {{key: \"new\", accounts: {{add: [{accounts}]}}}}) {{ key }}"
        );
        varco.write_as("ann", &field).await.code()
    };
    assert_eq!(create("").await, "FORBIDDEN");
    assert_eq!(create("<account/globex>").await, "FORBIDDEN");
    assert_eq!(create("<account/acme>, <account/globex>").await, "FORBIDDEN");
    assert_eq!(create("<account/acme>").await, "OK");
    for input in [
        "accounts: {add: [<account/globex>]}",
        "accounts: {set: [<account/acme>, <account/globex>]}",
        "accounts: {remove: [<account/acme>]}",
    ] {
        assert_eq!(varco.change_doc("ann", "plan", input).await.code(), "FORBIDDEN", "{input}");
    }
    let ann = varco.user("ann").await;
    let import = ann.import("Doc", "key,accounts\nplan,acme;globex").await;
    assert_eq!(import.faults(), ["2 accounts FORBIDDEN"]);
    assert_eq!(varco.user("gus").await.keys("docs").await, ["offer", "terms"]);

    // A form may send back the members that it was given.
    let same = "accounts: {set: [<account/acme>, <account/globex>]}";
    varco.change_doc("ann", "terms", same).await.data();
}

#[tokio::test]
async fn adding_a_member_gives_the_caller_nothing_on_it() {
    let varco = Varco::start(SITE).await;
    let add = "projects: {add: [<project/mars>]}";
    assert_eq!(varco.change_doc("ann", "plan", add).await.blame(), "FORBIDDEN projects");
    let create = format!("createDoc(input: {{accounts: {{add: <account/acme>}}, {add}}}) {{ id }}");
    assert_eq!(varco.write_as("ann", &create).await.blame(), "FORBIDDEN projects");
    let nested = "updateProject(id: <project/mars>, input: {docs: {create: [{}]}}) { id }";
    assert_eq!(varco.write_as("ann", nested).await.code(), "NOT_FOUND");
    let ann = varco.user("ann").await;
    assert_eq!(ann.keys("projects").await, ["moon"]);

    varco.change_doc("ann", "terms", "projects: {add: [<project/moon>]}").await.data();
    varco.change_doc("admin", "plan", add).await.data();
    assert_eq!(ann.keys("projects").await, ["moon", "mars"]);
}

const DRAFTS: &str = "
version: 2
types:
  Project: {}
  Doc:
    fields:
      author: {type: link, to: Contact, default: myContact}
      firm: {type: link, to: Account}
      approved: {type: boolean, default: false}
      projects: {type: link, to: Project, many: true, inverse: docs}
roles:
  Customer:
    permissions:
      - {type: Account, scope: account, rights: [read, appendTo]}
      - {type: Project, scope: global, rights: [appendTo]}
      - {type: Doc, scope: contact, via: author, rights: [read, create, write, append], readOnly: [approved]}
      - type: Doc
        scope: account
        via: firm
        where: {approved: {eq: true}}
        rights: [read]
        children: [{type: Project, via: docs, rights: [read]}]
seed:
  records:
    Account: [{key: acme}]
    Contact: [{key: ann, account: acme}]
    Project: [{key: moon}, {key: mars}, {key: venus}]
    Doc:
      - {key: plan, firm: acme, approved: true, projects: [moon]}
      - {key: draft, author: ann, firm: acme}
      - {key: loose, author: ann, approved: true, projects: [venus]}
  users: {admin: {roles: [Administrator]}, ann: {contact: ann, roles: [Customer]}}
";

#[tokio::test]
async fn a_member_is_not_planted_in_a_holder_that_may_enter_the_scope_later() {
    let varco = Varco::start(DRAFTS).await;
    let add = "projects: {add: [<project/mars>]}";
    for doc in ["draft", "loose"] {
        assert_eq!(varco.change_doc("ann", doc, add).await.blame(), "FORBIDDEN projects", "{doc}");
    }
    let create = format!("createDoc(input: {{{add}}}) {{ id }}");
    assert_eq!(varco.write_as("ann", &create).await.blame(), "FORBIDDEN projects");
    varco.change_doc("ann", "draft", "projects: {add: [<project/moon>]}").await.data();

    // What staff have added comes along.
    varco.change_doc("ann", "loose", "firm: <account/acme>").await.data();
    varco.change_doc("admin", "draft", "approved: true").await.data();
    assert_eq!(varco.user("ann").await.keys("projects").await, ["moon", "venus"]);
}

const WATCHERS: &str = "
version: 2
types:
  Case:
    fields:
      company: {type: link, to: Account}
      watchers: {type: link, to: Contact, many: true}
  Reply: {fields: {case: {type: link, to: Case}, internal: {type: boolean}}}
roles:
  Customer:
    permissions:
      - {type: Contact, scope: global, rights: [read, appendTo]}
      - type: Case
        scope: account
        via: company
        rights: [read, write, append]
        children: [{type: Reply, via: case, where: {internal: {eq: false}}, rights: [read]}]
      - type: Case
        scope: contact
        via: watchers
        rights: [write, read, append]
        children: [{type: Reply, via: case, rights: [read], where: {internal: {eq: false}}}]
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}, {key: bob, account: acme}, {key: gus, account: globex}]
    Case: [{key: own, company: acme}, {key: watched, watchers: [ann]}]
  users: {admin: {roles: [Administrator]}, ann: {contact: ann, roles: [Customer]}}
";

#[tokio::test]
async fn a_caller_joins_only_what_gives_them_nothing_new_and_brings_only_colleagues() {
    let varco = Varco::start(WATCHERS).await;
    let watch = async |case: &str, change: &str, contact: &str| {
        let input = format!("{{watchers: {{{change}: <contact/{contact}>}}}}");
        let field = format!("updateCase(id: <case/{case}>, input: {input}) {{ id }}");
        varco.write_as("ann", &field).await.code()
    };
    assert_eq!(watch("watched", "add", "gus").await, "FORBIDDEN");
    assert_eq!(watch("watched", "add", "bob").await, "OK");
    assert_eq!(watch("own", "add", "ann").await, "OK");
    assert_eq!(watch("own", "remove", "ann").await, "OK");

    for (from, to) in [
        ("[write, read, append]", "[write, read, append, delete]"),
        ("rights: [read], where: {internal: {eq: false}}", "rights: [read]"),
        ("rights: [read, write, append]", "rights: [read, write, append]\n        hide: [company]"),
    ] {
        varco.apply(&edited(WATCHERS, from, to)).await.unwrap();
        assert_eq!(watch("own", "add", "ann").await, "FORBIDDEN", "{to}");
    }
    assert_eq!(watch("own", "add", "bob").await, "OK");
}

#[tokio::test]
async fn a_role_for_many_accounts_takes_no_more_checks_than_for_one() {
    let varco = Varco::start(SITE).await;
    let operator = varco.operator().await;
    let site = operator.site();
    let link = site.model.find("Doc").unwrap().field("accounts").unwrap().link.unwrap();
    let checks = |accounts: u128| {
        let binding = |number| Binding {
            role: "Customer".to_owned(),
            level: Level::Account(RecordId(Uuid::from_u128(number))),
        };
        let bindings = (1..=accounts).map(binding).collect();
        let entitlements = Entitlements { signed_in: true, bindings, ..Entitlements::default() };
        let policy = Policy { site, entitlements: &entitlements };
        policy.widenings(Relation::Link(link)).len()
    };
    assert_eq!([checks(1), checks(200)], [1, 1]);
}
