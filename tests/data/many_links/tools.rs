//! Many links in upserts, merges, deletions, feeds, the trail and backups.

use serde_json::json;
use varco_configuration::expectations;
use varco_site::SiteFile;

use super::SITE;
use crate::{
    data::feeds::Follower,
    support::{Store, Varco, edited},
};

#[tokio::test]
async fn an_upsert_writes_only_what_differs_from_what_the_caller_sees() {
    let varco = Varco::start(SITE).await;
    for (tags, version) in [
        ("{set: [<tag/red>]}", 1),
        ("{remove: [<tag/secret>, <tag/blue>]}", 1),
        ("{add: [<tag/blue>]}", 2),
        ("null", 3),
        ("null", 3),
    ] {
        let field =
            format!("upsertDoc(key: \"plan\", input: {{tags: {tags}}}) {{ recordVersion }}");
        assert_eq!(varco.write_as("ann", &field).await.value()["recordVersion"], version, "{tags}");
    }
    assert_eq!(varco.user("admin").await.members("doc/plan", "tags").await, "secret");
}

#[tokio::test]
async fn a_merge_keeps_the_members_of_both_sides() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    varco.write_as("admin", "mergeTags(keep: <tag/blue>, remove: <tag/red>) { id }").await.data();
    assert_eq!(admin.members("tag/blue", "docs").await, "offer plan");

    varco.change_doc("admin", "plan", "related: {add: [<doc/plan>, <doc/terms>]}").await.data();
    varco.change_doc("admin", "terms", "related: {add: [<doc/plan>]}").await.data();
    let merge = r#"mergeDocs(keep: <doc/offer>, remove: <doc/plan>, take: ["projects"]) { id }"#;
    varco.write_as("admin", merge).await.data();
    assert_eq!(admin.members("doc/offer", "tags").await, "blue secret");
    assert_eq!(admin.members("doc/offer", "projects").await, "moon");
    assert_eq!(admin.members("doc/offer", "related").await, "offer terms");
    assert_eq!(admin.members("doc/terms", "related").await, "offer");
}

#[tokio::test]
async fn changes_and_deletions_reach_the_feeds_of_those_who_saw_the_record() {
    let varco = Varco::start(SITE).await;
    let [ann, gus] = [varco.user("ann").await, varco.user("gus").await];
    let mut followers = [
        Follower::new(&ann, "docChangeFeed("),
        Follower::new(&ann, "projectChangeFeed("),
        Follower::new(&gus, "docChangeFeed("),
        Follower::new(&gus, "projectChangeFeed("),
    ];
    for follower in &mut followers {
        follower.news().await;
    }
    let hooks = varco.stored("outbox_jobs").await;
    let in_use = varco.write_as("admin", "deleteTag(id: <tag/secret>)").await;
    assert_eq!(in_use.message(), "it cannot be deleted while `Doc.tags` links to it");

    varco.change_doc("ann", "plan", "tags: {set: [<tag/blue>]}").await.data();
    varco.write_as("admin", "deleteProject(id: <project/moon>)").await.data();
    assert_eq!(followers[0].news().await, ["UPDATED plan ann", "UPDATED plan admin"]);
    assert_eq!(varco.stored("outbox_jobs").await, hooks + 2);
    varco.write_as("admin", "deleteDoc(id: <doc/plan>)").await.data();
    varco.write_as("admin", "deleteTag(id: <tag/secret>)").await.data();
    assert_eq!(followers[0].news().await, ["DELETED plan admin"]);
    assert_eq!(followers[1].news().await, ["DELETED moon admin"]);
    assert_eq!(followers[2].news().await, [""; 0]);
    assert_eq!(followers[3].news().await, [""; 0]);
}

#[tokio::test]
async fn the_trail_has_the_members_that_went_and_came() {
    let varco = Varco::start(SITE).await;
    varco.change_doc("ann", "plan", "tags: {set: [<tag/blue>]}").await.data();
    let query = r#"{ auditEvents(where: {action: "record.update"}) { nodes { changes { name before after } } } }"#;
    let events = varco.user("admin").await.ask(query).await.value();
    let [red, blue] = [varco.id("tag", "red").await, varco.id("tag", "blue").await];
    let change = json!({"name": "tags", "before": [red], "after": [blue]});
    assert_eq!(events["nodes"], json!([{"changes": [change]}]));
}

#[tokio::test]
async fn members_outlast_a_restore_and_the_move_to_postgresql() {
    let mut source = Store::new().await;
    source.url = None;
    source.write("site.yaml", SITE);
    source.output(&["apply", "site.yaml"]);
    let exported = source.output(&["export", "Doc"]);
    assert!(exported.contains("acme;globex"));
    source.output(&["backup", "copy"]);
    source.write("docs.csv", "key,tags\nplan,blue");
    source.output(&["import", "Doc", "docs.csv"]);
    source.output(&["restore", "copy", "--allow-data-loss"]);

    let mut store = Store::new().await;
    match store.url.as_deref() {
        Some(url) => drop(source.output(&["move-to-postgres", "--database", url])),
        None => store = source,
    }
    assert_eq!(store.output(&["export", "Doc"]), exported);
}

#[tokio::test]
async fn members_go_with_their_environment() {
    let varco =
        Varco::start(&edited(SITE, "[Administrator]", "[{role: Administrator, platform: true}]"))
            .await;
    let tables = match varco.store.url {
        Some(_) => "pg_tables WHERE tablename LIKE 'm\\_%'",
        None => "sqlite_schema WHERE type = 'table' AND name GLOB 'm_*'",
    };
    varco.apply_in(Some("other"), SITE, Default::default()).await.unwrap();
    assert_eq!(varco.stored(tables).await, 10);
    let admin = varco.user("admin").await;
    admin.mutate(r#"deleteEnvironment(name: "other", confirm: "other")"#).await.data();
    assert_eq!(varco.stored(tables).await, 5);
}

#[tokio::test]
async fn a_sites_tests_can_try_writes_of_members() {
    let varco = Varco::start(SITE).await;
    let file = SiteFile::parse("site.yaml", SITE.as_bytes()).unwrap();
    let outcome = expectations::run(&varco.operator().await, &file.document.tests).await.unwrap();
    assert_eq!((outcome.passed, outcome.failed), (4, 0), "{:?}", outcome.failures);
}
