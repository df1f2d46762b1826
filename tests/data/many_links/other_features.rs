//! Many links with sums, search, workflows and roles for an account.

use serde_json::json;

use super::SITE;
use crate::support::{Varco, edited};

#[tokio::test]
async fn sums_groups_and_search_on_both_sides_see_only_visible_members() {
    let site =
        edited(SITE, "      name: {type: text}\n", "      name: {type: text, search: true}\n");
    let site =
        edited(&site, "      title:", "      pages: {type: integer, default: 3}\n      title:");
    let varco = Varco::start(&site).await;
    let query = r#"{
        doc(key: "plan") {
            tags { groups(by: [{public: VALUE}]) { count } }
            found: tags(search: "sec") { totalCount }
        }
        tag(key: "red") { docs { sum { pages } } }
        contact(key: "gus") { reviews { sum { pages } } }
    }"#;
    for (user, expected) in [("admin", json!([2, 1, "6", "3"])), ("ann", json!([1, 0, "3", null]))]
    {
        let data = varco.user(user).await.ask(query).await.data();
        let answered = json!([
            data["doc"]["tags"]["groups"].as_array().unwrap().len(),
            data["doc"]["found"]["totalCount"],
            data["tag"]["docs"]["sum"]["pages"],
            data["contact"]["reviews"]["sum"]["pages"],
        ]);
        assert_eq!(answered, expected, "{user}");
    }
    let admin = varco.user("admin").await;
    for query in [
        "{ docs(orderBy: [{tags: {name: ASC}}]) { totalCount } }",
        "{ docs { groups(by: [{tags: VALUE}]) { count } } }",
    ] {
        assert_eq!(admin.ask(query).await.code(), "INVALID_INPUT");
    }
}

#[tokio::test]
async fn a_workflow_runs_for_changed_members_and_only_if_they_are_saved() {
    let workflow = "
workflows:
  note:
    when: {type: Doc, events: [updated], changed: [tags, projects]}
    steps: [{createRecord: {type: Project, fields: {name: Noted}}}]
";
    let varco = Varco::start(&format!("{SITE}{workflow}")).await;
    let admin = varco.user("admin").await;
    let [plan, blue] = [varco.id("doc", "plan").await, varco.id("tag", "blue").await];
    let add = format!("updateDoc(id: {plan:?}, input: {{tags: {{add: {blue:?}}}}}) {{ id }}");
    let failing = format!(r#"mutation @transaction {{ {add} deleteTag(id: "none") }}"#);
    assert_eq!(admin.ask(&failing).await.code(), "NOT_FOUND");
    assert_eq!(admin.keys("projects").await.len(), 2);
    for _ in 0..2 {
        admin.mutate(&add).await.data();
        assert_eq!(admin.keys("projects").await.len(), 3);
    }
    varco.write_as("admin", "deleteProject(id: <project/moon>)").await.data();
    assert_eq!(admin.keys("projects").await, ["mars", "", ""]);
}

#[tokio::test]
async fn a_consultant_does_not_share_one_customers_record_with_another() {
    let roles = "[{role: Customer, account: acme}, {role: Customer, account: globex}]";
    let site = edited(SITE, "  users:\n", &format!("  users:\n    connie: {{roles: {roles}}}\n"));
    let varco = Varco::start(&site).await;
    let add = "accounts: {add: <account/globex>}";
    assert_eq!(varco.change_doc("connie", "plan", add).await.blame(), "FORBIDDEN accounts");
    varco.change_doc("connie", "offer", "tags: {set: []}").await.data();
}
