//! Roles that are bound at one workspace or one record.

use serde_json::json;

use super::{Acting, NONE};
use crate::support::Varco;

const SITE: &str = "
version: 1
workspaces: [web, shop]
types:
  Project: {fields: {budget: {type: integer, visibility: admins}}}
  Report: {fields: {project: {type: link, to: Project}}}
roles:
  Analyst:
    actions: [publish, users.read]
    permissions:
      - type: Project
        scope: global
        rights: [read]
        children: [{type: Report, via: project, rights: [read, write]}]
groups:
  Analysts: {roles: [Analyst]}
seed:
  users:
    admin: {roles: [Administrator]}
    lead: {roles: [{role: Administrator, workspace: web}]}
    analyst: {roles: [{role: Analyst, workspace: web}]}
    guest: {}
  records:
    Project: [{key: p-web, workspace: web, budget: 1}, {key: p-shop, workspace: shop, budget: 2}, {key: p-none}]
    Report: [{key: r-web, workspace: web, project: p-shop}, {key: r-shop, workspace: shop, project: p-web}]
";

#[tokio::test]
async fn a_workspace_binding_covers_its_records_wherever_their_parents_lie() {
    let varco = Varco::start(SITE).await;
    assert_eq!(varco.sees("analyst", "projects").await, ["p-web"]);
    assert_eq!(varco.sees("analyst", "reports").await, ["r-web"]);
    let query = r#"{ me { groups } here: can(action: "publish", workspace: "web")
        there: can(action: "publish", workspace: "shop") everywhere: can(action: "publish")
        builtIn: can(action: "users.read", workspace: "web") }"#;
    assert_eq!(
        varco.ask("analyst", query).await.data(),
        json!({"me": {"groups": []}, "here": true, "there": false, "everywhere": false, "builtIn": false})
    );
}

#[tokio::test]
async fn the_administrator_of_a_workspace_stays_inside_it() {
    let varco = Varco::start(SITE).await;
    varco.arrange(r#"assignRole(username: "lead", role: "Analyst")"#).await;
    assert_eq!(
        varco.ask("lead", "{ projects { nodes { budget } } }").await.value()["nodes"],
        json!([{"budget": 1}, {"budget": null}, {"budget": null}])
    );
    let steps = [
        (r#"createProject(input: {workspace: "web"})"#, "OK"),
        (r#"createProject(input: {workspace: "shop"})"#, "FORBIDDEN"),
        ("createProject(input: {})", "FORBIDDEN"),
        (r#"updateProject(id: "@project/p-web", input: {workspace: "shop"})"#, "FORBIDDEN"),
        (r#"updateProject(id: "@project/p-shop", input: {workspace: "web"})"#, "FORBIDDEN"),
        (r#"assignRole(username: "guest", role: "Analyst", workspace: "web")"#, "OK"),
        (r#"assignRole(username: "guest", role: "Analyst", workspace: "shop")"#, "FORBIDDEN"),
        (r#"assignRole(username: "guest", role: "Analyst")"#, "FORBIDDEN"),
        (
            r#"assignRole(username: "guest", role: "Analyst", record: "Project/@project/p-shop")"#,
            "FORBIDDEN",
        ),
        (r#"createRole(name: "Mine", input: {})"#, "FORBIDDEN"),
    ];
    varco.expect("lead", &steps).await;
}

#[tokio::test]
async fn a_record_binding_covers_that_record_and_gives_no_action() {
    let varco = Varco::start(SITE).await;
    let binding = r#"(username: "guest", role: "Analyst", record: "Project/@project/p-shop")"#;
    varco.arrange(&format!("assignRole{binding}")).await;
    assert_eq!(varco.sees("guest", "projects").await, ["p-shop"]);
    assert_eq!(varco.sees("guest", "reports").await, NONE);
    assert_eq!(varco.ask("guest", r#"{ can(action: "publish") }"#).await.value(), false);

    varco.arrange(&format!("unassignRole{binding}")).await;
    assert_eq!(varco.sees("guest", "projects").await, NONE);
    let of_another_type = format!("assignRole{}", binding.replace("Project/", "Report/"));
    varco.expect("admin", &[(&of_another_type, "NOT_FOUND record")]).await;
}
