//! What a dry run says that a change would do.

use serde_json::{Value, json};

use super::Acting;
use crate::support::{CRM, PORTAL, Varco, edited};

const DRY_RUN: &str =
    "mutation($source: String!) { applySite(source: $source, dryRun: true) { effects {
    usernames anonymous mobile type right recordsGained recordsLost fieldsGained fieldsLost } } }";

/// Each effect on reading, without its empty parts.
async fn on_reading(varco: &Varco, source: &str) -> Value {
    let mut report =
        varco.user("admin").await.ask_with(DRY_RUN, json!({"source": source})).await.value();
    let effects = report["effects"].as_array_mut().unwrap();
    effects.retain(|effect| effect["right"] == "READ");
    for effect in effects.iter_mut().map(|effect| effect.as_object_mut().unwrap()) {
        effect.retain(|key, value| {
            key != "right" && ![json!(0), json!(false), json!([])].contains(value)
        });
    }
    report["effects"].take()
}

#[tokio::test]
async fn it_counts_the_records_and_names_the_fields_for_each_user() {
    let varco = Varco::start(CRM).await;
    let plain = json!(["name", "number", "province"]);
    for (from, to, effects) in [
        ("Auditor: {", "Auditor: {description: Checks, ", json!([])),
        (
            "{eq: MI}",
            "{eq: RM}",
            json!([{"usernames": ["milan"], "type": "Account", "recordsGained": 1, "recordsLost": 2, "fieldsGained": plain, "fieldsLost": plain}]),
        ),
        (
            "hide: [revenue]",
            "hide: [number]",
            json!([{"usernames": ["milan", "sales1", "sales2"], "type": "Account", "fieldsGained": ["revenue"], "fieldsLost": ["number"]}]),
        ),
        (
            "Support: {roles: [Helpdesk],",
            "Support: {users: [ceo], roles: [Helpdesk],",
            json!([{"usernames": ["ceo"], "type": "Ticket", "recordsGained": 1, "fieldsGained": ["subject"]}]),
        ),
        (
            "CEO: {profiles: [Sales, Figures]",
            "CEO: {mobileProfiles: [Sales], profiles: [Sales, Figures]",
            json!([{"usernames": ["ceo"], "mobile": true, "type": "Account", "fieldsLost": ["revenue"]}]),
        ),
    ] {
        assert_eq!(on_reading(&varco, &edited(CRM, from, to)).await, effects, "{to}");
    }
    assert_eq!(varco.sees("milan", "accounts").await, ["a-ceo", "a-sales1"]);
}

#[tokio::test]
async fn it_foresees_a_new_field_and_anonymous_callers() {
    let varco = Varco::start(PORTAL).await;
    let site = edited(
        PORTAL,
        "body: {type: text}",
        "body: {type: text}\n      live: {type: boolean, default: false}",
    );
    let site = edited(
        &site,
        "Notice, scope: global,",
        "Notice, scope: global, where: {live: {eq: true}},",
    );
    assert_eq!(
        on_reading(&varco, &site).await,
        json!([
            {"usernames": ["admin"], "type": "Notice", "fieldsGained": ["live"]},
            {"usernames": ["jane", "may", "rep", "sam"], "anonymous": true, "type": "Notice", "recordsLost": 1, "fieldsLost": ["title", "body"]},
        ])
    );
}

#[tokio::test]
async fn it_foresees_what_goes_with_a_removed_workspace() {
    let site = "
version: 1
workspaces: [web]
types: {Memo: {}}
roles:
  Viewing: {permissions: [{type: Memo, scope: global, rights: [read]}]}
  Unplaced: {permissions: [{type: Memo, scope: global, where: {workspace: {isNull: true}}, rights: [read]}]}
";
    let seed = "seed:
  users: {admin: {roles: [Administrator]}, inside: {roles: [{role: Viewing, workspace: web}]}, outside: {roles: [Unplaced]}}
  records: {Memo: [{key: memo, workspace: web}]}";
    let varco = Varco::start(&format!("{site}{seed}")).await;
    assert_eq!(
        on_reading(&varco, &edited(site, "[web]", "[]")).await,
        json!([
            {"usernames": ["inside"], "type": "Memo", "recordsLost": 1},
            {"usernames": ["outside"], "type": "Memo", "recordsGained": 1},
        ])
    );
}

#[tokio::test]
async fn the_command_prints_the_same_effects() {
    let varco = Varco::start(CRM).await;
    varco.store.write("crm.yaml", edited(CRM, "{eq: MI}", "{eq: TO}"));
    let printed = varco.store.output(&["apply", "crm.yaml", "--dry-run"]);
    for line in [
        "milan would gain read on 1 Account record (fields: name, number, province)",
        "milan would lose read on 2 Account records (fields: name, number, province)",
        "Dry run: nothing was changed.",
    ] {
        assert!(printed.lines().any(|each| each == line), "{printed}");
    }
    assert_eq!(varco.sees("milan", "accounts").await, ["a-ceo", "a-sales1"]);
}
