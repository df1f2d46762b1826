//! A variable that is missing or null never widens a mutation.

use serde_json::json;

use super::Acting;
use crate::support::{CRM, PORTAL, Varco, edited};

#[tokio::test]
async fn no_condition_of_a_mailing_is_left_out() {
    let varco = Varco::start(PORTAL).await;
    let admin = varco.user("admin").await;
    for (kind, filter) in [
        ("String", "{account: {key: {eq: $a}}}"),
        ("String = null", "{email: {contains: $a}}"),
        ("String", "{not: {email: {eq: $a}}}"),
        ("String", r#"{or: [{key: {eq: "none"}}, {key: {neq: $a}}]}"#),
        ("[String!]", "{key: {in: $a}}"),
        ("Boolean", "{account: {isNull: $a}}"),
        ("AccountFilter", "{account: $a}"),
        ("[ContactFilter!]", "{and: $a}"),
        ("SalesOrderFilter", "{salesOrders: {some: $a}}"),
    ] {
        let mutation = format!("mutation($a: {kind}) {{ inviteContacts(where: {filter}) }}");
        for variables in [json!({}), json!({"a": null})] {
            let answer = admin.ask_with(&mutation, variables).await;
            assert_eq!(answer.blame(), "INVALID_INPUT where", "{mutation}");
            assert!(answer.message().contains("`$a`"), "{}", answer.message());
        }
    }
    let whole = "mutation($where: ContactFilter!) { inviteContacts(where: $where, dryRun: true) }";
    for filter in [
        json!({"account": null}),
        json!({"account": {"key": {}}}),
        json!({"or": [{"key": {"neq": null}}]}),
        json!({"or": [{}]}),
    ] {
        let answer = admin.ask_with(whole, json!({ "where": filter })).await;
        assert_eq!(answer.blame(), "INVALID_INPUT where", "{filter}");
    }
    assert!(varco.mail().await.is_empty());
    for filter in [json!({}), json!({"salesOrders": {"none": {}}})] {
        assert_eq!(admin.ask_with(whole, json!({ "where": filter })).await.value(), 1);
    }
}

#[tokio::test]
async fn no_limit_of_a_permission_a_rule_or_a_binding_is_left_out() {
    let varco = Varco::start(CRM).await;
    let admin = varco.user("admin").await;
    let everything = r#"{ siteFile user(username: "milan") { bindings { role } } }"#;
    let before = admin.ask(everything).await.data();
    let role = |limit: &str| {
        format!(
            r#"updateRole(name: "Sales", input: {{permissions: [{{type: "Account", scope: GLOBAL, rights: [READ], {limit}}}]}})"#
        )
    };
    let rule = |limit: &str| {
        format!(
            r#"createSharingRule(name: "New", input: {{type: "Account", with: {{users: ["milan"]}}, access: READ, {limit}}})"#
        )
    };
    for (kind, field, blamed) in [
        ("JSON", role("where: $a"), "where"),
        ("JSON", role("check: $a"), "check"),
        ("String", role("where: {province: {eq: $a}}"), "where"),
        ("String", role("check: {not: {province: {in: [$a]}}}"), "check"),
        ("[String!]", role("fields: $a"), "fields"),
        ("JSON", role(r#"children: {type: "Contact", via: "account", rights: READ, where: $a}"#), "where"),
        ("JSON", rule("where: $a"), "where"),
        ("AccessSubjectsInput", rule("ownedBy: $a"), "ownedBy"),
        (
            "String",
            r#"assignRole(username: "milan", role: "Auditor", record: $a)"#.to_owned(),
            "record",
        ),
        ("ID", r#"assignRole(username: "milan", role: "Auditor", account: $a)"#.to_owned(), "account"),
        (
            "ID",
            r#"updateUserGroup(name: "Support", input: {holds: [{role: "Auditor", account: $a}]})"#
                .to_owned(),
            "account",
        ),
        (
            "JSON",
            r#"setInvitationWorkflow(name: "W", when: {type: "Ticket", events: ["created"], where: $a}, steps: [])"#
                .to_owned(),
            "when",
        ),
        (
            "String",
            r#"updateUserGroup(name: "Support", input: {holds: [{role: "Auditor", workspace: $a}]})"#
                .to_owned(),
            "workspace",
        ),
    ] {
        let mutation = format!("mutation($a: {kind}) {{ {field} {{ __typename }} }}");
        for variables in [json!({}), json!({"a": null})] {
            let answer = admin.ask_with(&mutation, variables).await;
            assert_eq!(answer.blame(), format!("INVALID_INPUT {blamed}"), "{mutation}");
        }
    }
    // Left out of an update, a rule's filter stays. A null would clear it.
    let update = r#"mutation($a: JSON) { updateSharingRule(name: "Milan agent", input: {where: $a}) { name } }"#;
    admin.ask(update).await.data();
    assert_eq!(admin.ask_with(update, json!({"a": null})).await.blame(), "INVALID_INPUT where");
    assert_eq!(admin.ask(everything).await.data(), before);

    let meant = r#"mutation($a: String = null) { assignRole(username: "milan", role: "Auditor", workspace: $a) { id } }"#;
    admin.ask(meant).await.data();
    assert_eq!(varco.sees("milan", "accounts").await.len(), 5);
}

#[tokio::test]
async fn no_dry_run_expiry_or_other_choice_is_left_to_a_missing_variable() {
    let varco = Varco::start(PORTAL).await;
    let admin = varco.user("admin").await;
    let invitation = |input| {
        format!(r#"createInvitation(input: {{name: "N", kind: GROUP, {input}}}) {{ code }}"#)
    };
    let field =
        r#"RecordField(type: "Notice", name: "s", input: {type: TEXT, visibility: $a}) { name }"#;
    for (kind, mutation, blamed) in [
        ("Boolean", "inviteContacts(where: {}, dryRun: $a)".to_owned(), "dryRun"),
        (
            "Boolean",
            r#"applySite(source: "version: 1", dryRun: $a) { changes }"#.to_owned(),
            "dryRun",
        ),
        ("[ID!]", invitation("contactIds: $a"), "contactIds"),
        ("Int", invitation("maxRedemptions: $a"), "maxRedemptions"),
        ("DateTime", invitation("expiresAt: $a"), "expiresAt"),
        ("FieldVisibility", format!("create{field}"), "visibility"),
        (
            "String",
            r#"setUserPassword(username: "jane", password: $a) { id }"#.to_owned(),
            "password",
        ),
    ] {
        let answer = admin.ask(&format!("mutation($a: {kind}) {{ {mutation} }}")).await;
        assert_eq!(answer.blame(), format!("INVALID_INPUT {blamed}"), "{mutation}");
    }
    assert!(varco.mail().await.is_empty());

    let lasting = invitation("expiresAt: $a");
    admin
        .ask_with(&format!("mutation($a: DateTime) {{ {lasting} }}"), json!({"a": null}))
        .await
        .data();
    admin.ask(&format!("mutation($a: DateTime = null) {{ {lasting} }}")).await.data();
    admin.ask(&format!("mutation($a: FieldVisibility = ADMINS) {{ create{field} }}")).await.data();
    admin.ask(&format!("mutation($a: FieldVisibility) {{ update{field} }}")).await.data();
}

#[tokio::test]
async fn values_and_reads_still_leave_out_what_is_not_given() {
    let site =
        edited(PORTAL, "body: {type: text}", "where: {type: text}\n      check: {type: text}");
    let admin = Varco::start(&site).await.user("admin").await;
    let mutation = r#"mutation($a: String) {
        createNotice(input: {title: "T", where: $a, check: null}) { title }
        upsertSalesOrder(key: "so-jane", input: {}) { lines(where: {product: {eq: $a}}) { totalCount } }
        inviteContacts(where: {key: {eq: $a}}) @skip(if: true) }"#;
    assert_eq!(admin.ask(mutation).await.data()["upsertSalesOrder"]["lines"]["totalCount"], 1);
    let query = "query($a: String) { salesOrders(where: {number: {eq: $a}}) { totalCount } }";
    assert_eq!(admin.ask(query).await.value()["totalCount"], 3);
}

#[tokio::test]
async fn the_dry_run_of_a_mailing_is_refused_as_the_mailing_is() {
    let inviter = "roles:\n  Inviter:\n    actions: [invitations.write]\n    permissions: [{type: Contact, scope: global, rights: [read]}]\n";
    let site = edited(PORTAL, "roles:\n", inviter);
    let site = edited(&site, "may: {contact: may}", "may: {contact: may, roles: [Inviter]}");
    let varco = Varco::start(&site).await;
    for (user, terms, blame) in [
        ("admin", r#"where: {}, roles: ["Authorised user"]"#, "INVALID_INPUT roles"),
        ("admin", r#"where: {key: {eq: "none"}}, roles: ["Nobody"]"#, "INVALID_INPUT roles"),
        ("admin", r#"where: {}, expiresAt: "2001-01-01T00:00:00Z""#, "INVALID_INPUT expiresAt"),
        ("may", r#"where: {}, roles: ["Administrator"]"#, "FORBIDDEN roles"),
    ] {
        for dry_run in [true, false] {
            let mutation = format!("inviteContacts({terms}, dryRun: {dry_run})");
            assert_eq!(varco.user(user).await.mutate(&mutation).await.blame(), blame, "{mutation}");
        }
    }
    assert!(varco.mail().await.is_empty());
}
