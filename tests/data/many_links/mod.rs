//! Many links, and all that reads, writes or moves them.

mod changes;
mod other_features;
mod sheets;
mod tools;
mod writes;

use super::each;
use crate::support::{Answer, Client, Varco};

const SITE: &str = include_str!("site.yaml");

impl Client {
    /// The sorted keys in a list of a record. `record` is written like `doc/plan`.
    async fn members(&self, record: &str, list: &str) -> String {
        let (field, key) = record.split_once('/').unwrap();
        let query =
            format!("{{ {field}(key: {key:?}) {{ {list} {{ totalCount nodes {{ key }} }} }} }}");
        let list = self.ask(&query).await.value()[list].take();
        let mut keys = each(&list["nodes"], "key");
        assert_eq!(list["totalCount"], keys.len());
        keys.sort();
        keys.join(" ")
    }
}

impl Varco {
    /// Runs a mutation in which each `<field/key>` stands for the id of that record.
    async fn write_as(&self, username: &str, field: &str) -> Answer {
        let mut text = String::new();
        for (index, part) in field.split(['<', '>']).enumerate() {
            match part.split_once('/').filter(|_| index % 2 == 1) {
                Some((field, key)) => text += &format!("{:?}", self.id(field, key).await),
                None => text += part,
            }
        }
        self.user(username).await.mutate(&text).await
    }

    async fn change_doc(&self, username: &str, key: &str, input: &str) -> Answer {
        let field = format!("updateDoc(id: <doc/{key}>, input: {{{input}}}) {{ recordVersion }}");
        self.write_as(username, &field).await
    }
}

#[tokio::test]
async fn hidden_members_and_hidden_links_are_empty_on_both_sides() {
    let varco = Varco::start(SITE).await;
    let [admin, ann] = [varco.user("admin").await, varco.user("ann").await];
    for (record, list, all, seen) in [
        ("doc/plan", "tags", "red secret", "red"),
        ("tag/red", "docs", "offer plan", "plan"),
        ("doc/plan", "reviewers", "gus", ""),
        ("contact/gus", "reviews", "plan", ""),
    ] {
        assert_eq!(admin.members(record, list).await, all);
        assert_eq!(ann.members(record, list).await, seen);
    }
    assert_eq!(ann.keys("docs(where: {tags: {every: {public: {eq: true}}}})").await.len(), 2);
    assert_eq!(ann.keys("docs(where: {tags: {none: {}}})").await, ["terms"]);
    assert_eq!(ann.keys("docs(where: {reviewers: {some: {}}})").await, [""; 0]);
    assert_eq!(ann.keys("contacts(where: {reviews: {some: {}}})").await, [""; 0]);
    assert_eq!(ann.keys("tags(where: {docs: {some: {}}})").await, ["red"]);
}

#[tokio::test]
async fn keys_that_do_not_fit_a_many_link_are_refused() {
    let varco = Varco::start("version: 2").await;
    let link = "type: link, to: Account, many: true";
    for (field, problem) in [
        ("type: text, many: true".to_owned(), "only a link has `many`"),
        (format!("{link}, required: true"), "cannot be required"),
        (format!("{link}, unique: true"), "cannot be unique"),
        (format!("{link}, default: myAccount"), "has no `default`"),
        (format!("{link}, onDelete: cascade"), "takes `restrict` or `clear`"),
    ] {
        let site = format!("version: 2\ntypes: {{Doc: {{fields: {{firms: {{{field}}}}}}}}}");
        assert!(varco.apply(&site).await.unwrap_err().contains(problem), "{field}");
    }
    let site = format!("version: 2\ntypes: {{Contact: {{fields: {{account: {{{link}}}}}}}}}");
    assert!(varco.apply(&site).await.unwrap_err().contains("a contact has one account"));
}

#[tokio::test]
async fn the_console_and_the_management_schema_show_a_many_link() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let input = r#"{type: LINK, to: "Tag", many: true}"#;
    let add = format!(r#"createRecordField(type: "Project", name: "tags", input: {input})"#);
    let added = admin.mutate(&format!("{add} {{ fields {{ many }} }}")).await.value();
    assert_eq!(added["fields"], serde_json::json!([{"many": false}, {"many": true}]));

    let browser =
        varco.anonymous().browser().header("cookie", &format!("varco_session={}", admin.token()));
    let id = varco.id("doc", "plan").await;
    let page = browser.get(&format!("/admin/record?type=Doc&id={id}")).await;
    assert!(page.status == 200 && page.body.contains(">Secret<"), "{}", page.body);
    for path in [
        "records?type=Doc",
        "records/new?type=Doc",
        "records/merge?type=Doc&keep=plan&remove=offer",
    ] {
        assert_eq!(browser.get(&format!("/admin/{path}")).await.status, 200, "{path}");
    }
}
