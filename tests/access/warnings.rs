//! What `apply` and `test` warn of.

use serde_json::json;

use crate::support::{CRM, HELPDESK, LEADS, PORTAL, Store, Varco, WORKSPACES, edited};

const TYPES: &str = "version: 1
types:
  Ticket: {fields: {reporter: {type: link, to: Contact, default: myContact}}}
  Comment: {fields: {ticket: {type: link, to: Ticket, required: true}}}
";

#[tokio::test]
async fn the_examples_have_none() {
    for site in [PORTAL, CRM, HELPDESK, LEADS, WORKSPACES] {
        let store = Store::new().await;
        store.write("site.yaml", site);
        for command in ["test", "apply"] {
            let finished = store.run(&[command, "site.yaml"]);
            assert!(finished.success && !finished.err.contains("warning"), "{}", finished.err);
        }
    }
}

#[tokio::test]
async fn a_warning_goes_to_standard_error_with_its_line_and_its_cure() {
    let store = Store::new().await;
    let site = edited(
        PORTAL,
        "write], readOnly: [legalEntity]",
        "write, import], readOnly: [legalEntity]",
    );
    let line = site.lines().position(|line| line.contains("[legalEntity]")).unwrap() + 1;
    store.write("site.yaml", &site);
    // The last changes nothing, and still warns.
    for command in [&["test"][..], &["apply", "--dry-run"], &["apply"], &["apply"]] {
        let finished = store.run(&[command, &["site.yaml"]].concat());
        assert!(finished.success && !finished.out.contains("warning"), "{}", finished.out);
        let start = format!("warning: site.yaml:{line}: roles.Signed in.permissions.0: ");
        assert!(finished.err.contains(&start), "{}", finished.err);
        assert!(finished.err.contains("add `key` to its `readOnly`"), "{}", finished.err);
    }
    let admin = Varco::start(PORTAL).await.user("admin").await;
    let mutation = "mutation($source: String!) { applySite(source: $source) { warnings } }";
    let warning = admin.ask_with(mutation, json!({ "source": site })).await.text("warnings/0");
    assert!(warning.starts_with(&format!("source:{line}: ")), "{warning}");
}

#[tokio::test]
async fn each_doubtful_permission_is_named_and_no_other() {
    let varco = Varco::start(TYPES).await;
    let own = "type: Ticket, scope: contact, via: reporter";
    for (permission, warning) in [
        (format!("{own}, rights: [create]"), "add `key` to its `readOnly`"),
        (format!("{own}, rights: [write], fields: [key]"), "take `key` out of its `fields`"),
        (format!("{own}, rights: [write], fields: [reporter]"), ""),
        (format!("{own}, rights: [create, write], readOnly: [key]"), ""),
        (format!("{own}, rights: [read, delete]"), ""),
        ("type: Ticket, scope: shared, rights: [write]".to_owned(), "`key`"),
        ("type: Ticket, scope: global, rights: [create, write]".to_owned(), ""),
        (
            format!("{own}, children: [{{type: Comment, via: ticket, rights: [write]}}]"),
            "children.0: this scoped permission lets `key`",
        ),
        (format!("{own}, rights: [read], check: {{key: {{isNull: true}}}}"), "has no effect"),
        (
            "type: Comment, scope: global, rights: [read, create]".to_owned(),
            "the right `append` on Comment and the right `appendTo` on Ticket",
        ),
        (
            "type: Comment, scope: global, rights: [create], readOnly: [ticket]".to_owned(),
            "`ticket` must be set, which needs a permission that lets it be written",
        ),
        ("type: '*', scope: global, rights: [create, append, appendTo]".to_owned(), ""),
    ] {
        let list = format!("permissions: [{{{permission}}}]");
        for holder in [
            format!("roles: {{A: {{{list}}}}}"),
            format!(
                "profiles: {{P: {{{list}}}}}\nroles: {{A: {{profiles: [P]}}, B: {{profiles: [P]}}}}"
            ),
        ] {
            let warnings = varco.apply(&format!("{TYPES}{holder}")).await.unwrap().warnings;
            assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{holder}: {warnings:?}");
            assert!(warnings.concat().contains(warning), "{holder}: {warnings:?}");
        }
    }
}

#[tokio::test]
async fn an_append_whose_scope_no_new_record_can_enter_does_not_count() {
    let types = edited(TYPES, "{ticket: {", "{who: {type: link, to: Contact}, ticket: {");
    let varco = Varco::start(&types).await;
    let site = |more: &str| {
        format!(
            "{types}roles: {{A: {{permissions: [
        {{type: Comment, scope: global, rights: [create]}},
        {{type: Ticket, scope: global, rights: [appendTo]}},
        {{type: Comment, scope: contact, via: who, rights: [append]}}, {more}]}}}}"
        )
    };
    let warnings = varco.apply(&site("")).await.unwrap().warnings;
    assert!(warnings.concat().contains("the right `append` on Comment"), "{warnings:?}");
    let mended = site("{type: Contact, scope: self, rights: [appendTo]}");
    assert_eq!(varco.apply(&mended).await.unwrap().warnings, [""; 0]);
}

#[tokio::test]
async fn a_field_that_is_hidden_and_also_shown_is_named() {
    let varco = Varco::start(TYPES).await;
    let hiding = "{type: Ticket, scope: global, rights: [read], hide: [reporter]}";
    let own = "type: Ticket, scope: contact, via: reporter";
    let beside = |other: &str| format!("roles: {{A: {{permissions: [{hiding}, {{{other}}}]}}}}");
    let with_b = |b: &str| format!("roles: {{A: {{permissions: [{hiding}]}}, B: {{{b}}}}}");
    let showing = format!("permissions: [{{{own}, rights: [read]}}]");
    for (roles, warning) in [
        (beside(&format!("{own}, rights: [read]")), "roles.A.permissions.1: this shows `reporter`"),
        (beside("type: '*', scope: global, rights: [read]"), "roles.A.permissions.0 hides it"),
        (beside(&format!("{own}, rights: [read], hide: [reporter]")), ""),
        (beside(&format!("{own}, rights: [read], fields: [reporter]")), ""),
        (beside(&format!("{own}, rights: [delete]")), ""),
        (with_b(&showing), ""),
        (
            with_b(&format!("default: authenticated, {showing}")),
            "roles.B.permissions.0: this shows",
        ),
    ] {
        let warnings = varco.apply(&format!("{TYPES}{roles}")).await.unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(!warning.is_empty()), "{roles}: {warnings:?}");
        assert!(warnings.concat().contains(warning), "{roles}: {warnings:?}");
    }
}

#[tokio::test]
async fn a_writable_link_under_a_scope_is_named() {
    let types = edited(TYPES, "{reporter: {", "{company: {type: link, to: Account}, reporter: {");
    let varco = Varco::start(&types).await;
    for (terms, is_warned) in [
        ("rights: [write, append], readOnly: [key]", true),
        ("rights: [write, append], readOnly: [key, company]", false),
        ("rights: [write, append], readOnly: [key], check: {company: {isNull: false}}", false),
        ("rights: [write], readOnly: [key]", false),
        // Without `appendTo` on Account, a new ticket's company cannot be chosen.
        ("rights: [create, append], readOnly: [key]", false),
    ] {
        let site = format!(
            "{types}roles:
  A: {{permissions: [{{type: Ticket, scope: contact, via: reporter, {terms}}}]}}
  B: {{permissions: [{{type: Ticket, scope: account, via: company, rights: [read]}}]}}"
        );
        let warnings = varco.apply(&site).await.unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(is_warned), "{terms}: {warnings:?}");
        let text = "`company` of Ticket be written, and the scope of roles.B.permissions.0 rests";
        assert_eq!(warnings.concat().contains(text), is_warned, "{warnings:?}");
    }
}

#[tokio::test]
async fn a_role_that_nobody_holds_is_named_until_someone_can() {
    let site = "version: 1
roles:
  Everyone: {default: authenticated}
  Lead: {mayAssign: [Helper]}
  Helper: {}
  OfGroup: {}
  Assigned: {}
  Offered: {}
groups: {Team: {holds: [OfGroup]}}
seed: {users: {admin: {roles: [Administrator, Lead]}}}";
    let varco = Varco::start(site).await;
    let warnings = varco.apply(site).await.unwrap().warnings;
    let places = Vec::from_iter(warnings.iter().map(|line| line.split(": ").nth(1).unwrap()));
    assert_eq!(places, ["roles.Assigned", "roles.Offered"], "{warnings:?}");

    let admin = varco.user("admin").await;
    admin.mutate(r#"assignRole(username: "admin", role: "Assigned") { id }"#).await.data();
    let invite =
        r#"createInvitation(input: {kind: GROUP, name: "All", roles: ["Offered"]}) { code }"#;
    admin.mutate(invite).await.data();
    assert_eq!(varco.apply(site).await.unwrap().warnings, [""; 0]);
}
