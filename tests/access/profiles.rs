//! Profiles, and the limits that a permission puts on fields.

use serde_json::json;

use super::{Acting, NONE};
use crate::support::{CRM, Varco};

#[tokio::test]
async fn a_profile_is_cloned_changed_attached_and_deleted() {
    let varco = Varco::start(CRM).await;
    let clone = r#"createAccessProfile(name: "Copy", cloneFrom: "Figures", input: {description: "D"})
        { description permissions { type scope rights } }"#;
    assert_eq!(
        varco.arrange(clone).await,
        json!({"description": "D", "permissions": [{"type": "Account", "scope": "SHARED", "rights": ["READ", "EXPORT"]}]})
    );

    let revenue = "{ accounts { nodes { revenue } } }";
    assert_eq!(varco.ask("sales1", revenue).await.value()["nodes"], json!([{"revenue": null}]));
    varco.arrange(r#"updateRole(name: "Sales", input: {profiles: ["Sales", "Copy"]})"#).await;
    assert_eq!(varco.ask("sales1", revenue).await.value()["nodes"], json!([{"revenue": 100}]));

    let widen = r#"updateAccessProfile(name: "Copy", input: {permissions: [
        {type: "Account", scope: GLOBAL, rights: [READ], where: {revenue: {gte: 900}}}]})"#;
    varco.arrange(widen).await;
    assert_eq!(varco.sees("sales1", "accounts").await, ["a-ceo", "a-sales1"]);
    assert!(!varco.sees("manager", "accounts").await.contains(&"a-ceo".to_owned()));

    let steps = [
        (r#"deleteAccessProfile(name: "Copy")"#, "CONFLICT name"),
        (r#"createAccessProfile(name: "Copy")"#, "CONFLICT name"),
        (r#"createAccessProfile(name: "New", cloneFrom: "None")"#, "NOT_FOUND cloneFrom"),
        (r#"updateRole(name: "Sales", input: {profiles: ["Sales"]})"#, "OK"),
        (r#"deleteAccessProfile(name: "Copy")"#, "OK"),
        (r#"updateAccessProfile(name: "Copy", input: {})"#, "NOT_FOUND name"),
    ];
    varco.expect("admin", &steps).await;
    assert_eq!(varco.sees("sales1", "accounts").await, ["a-sales1"]);
}

#[tokio::test]
async fn view_all_and_edit_all_take_in_types_that_are_added_later() {
    let varco = Varco::start(CRM).await;
    varco.arrange(r#"createRecordType(name: "Memo")"#).await;
    varco.arrange(r#"createMemo(input: {key: "m"})"#).await;
    assert_eq!(varco.sees("auditor", "memos").await, ["m"]);
    assert_eq!(varco.sees("ceo", "memos").await, NONE);

    let rename = r#"updateAccount(id: "@account/a-ceo", input: {name: "N"})"#;
    varco.expect("auditor", &[(rename, "FORBIDDEN")]).await;
    let edit_all = r#"updateRole(name: "Auditor", input: {permissions: [{type: "*", scope: GLOBAL, rights: [WRITE]}]})"#;
    varco.arrange(edit_all).await;
    let steps = [
        (rename, "OK"),
        (
            r#"updateAccount(id: "@account/a-ceo", input: {bankDetails: "X"})"#,
            "FORBIDDEN bankDetails",
        ),
        (r#"deleteMemo(id: "@memo/m")"#, "FORBIDDEN"),
    ];
    varco.expect("auditor", &steps).await;
}

#[tokio::test]
async fn mobile_profiles_stand_in_only_in_a_mobile_sign_in() {
    let varco = Varco::start(CRM).await;
    let phone = varco.mobile_user("manager").await;
    for (profiles, accounts, faqs) in [(r#"["Figures"]"#, 4, 0), ("[]", 0, 0), ("null", 4, 1)] {
        let change =
            format!(r#"updateRole(name: "Sales manager", input: {{mobileProfiles: {profiles}}})"#);
        varco.arrange(&change).await;
        let seen = (phone.keys("accounts").await.len(), phone.keys("faqs").await.len());
        assert_eq!(seen, (accounts, faqs), "{profiles}");
        assert_eq!(varco.sees("manager", "faqs").await, ["faq"]);
    }
}

const FORMS: &str = "
version: 1
workspaces: [web]
types:
  Form: {fields: {title: {type: text}, grade: {type: integer}, note: {type: text}, open: {type: boolean}}}
roles:
  Clerk:
    permissions:
      - {type: Form, scope: global, rights: [read, create, write], fields: [title, grade], readOnly: [grade], require: [title]}
      - {type: Form, scope: global, where: {open: {eq: true}}, rights: [read, write], fields: [note, key], readOnly: [owner]}
seed:
  users: {admin: {roles: [Administrator]}, clerk: {roles: [Clerk]}}
  records:
    Form: [{key: open, title: T, grade: 1, note: a, open: true}, {key: shut, grade: 2, note: b}]
";

#[tokio::test]
async fn a_field_needs_one_permission_that_gives_both_it_and_the_record() {
    let varco = Varco::start(FORMS).await;
    let query = "{ forms { nodes { note access { hiddenFields readOnlyFields } } } }";
    assert_eq!(
        varco.ask("clerk", query).await.value()["nodes"],
        json!([
            {"note": "a", "access": {"hiddenFields": ["open"], "readOnlyFields": ["grade"]}},
            {"note": null, "access": {"hiddenFields": ["note", "open"], "readOnlyFields": ["grade"]}},
        ])
    );
    let steps = [
        (r#"updateForm(id: "@form/open", input: {title: "U", note: "c", key: "open"})"#, "OK"),
        (r#"updateForm(id: "@form/open", input: {grade: 5})"#, "FORBIDDEN grade"),
        (r#"updateForm(id: "@form/open", input: {workspace: "web"})"#, "FORBIDDEN workspace"),
        (r#"updateForm(id: "@form/open", input: {title: null})"#, "INVALID_INPUT title"),
        (r#"updateForm(id: "@form/shut", input: {title: "U", note: "c"})"#, "FORBIDDEN note"),
        (r#"updateForm(id: "@form/shut", input: {title: "U", key: "k"})"#, "FORBIDDEN key"),
        (r#"updateForm(id: "@form/shut", input: {owner: {user: "clerk"}})"#, "INVALID_INPUT title"),
        (r#"updateForm(id: "@form/shut", input: {title: "U", owner: {user: "clerk"}})"#, "OK"),
        ("createForm(input: {})", "INVALID_INPUT title"),
        (r#"createForm(input: {title: "T", note: "n"})"#, "FORBIDDEN note"),
        (r#"createForm(input: {title: "T"})"#, "OK"),
    ];
    varco.expect("clerk", &steps).await;
}

#[tokio::test]
async fn a_permission_that_makes_no_sense_is_refused_with_the_cause() {
    let varco = Varco::start(CRM).await;
    let before = varco.ask("admin", "{ siteFile }").await.value();
    for (permission, cause) in [
        (r#"type: "Acount", scope: GLOBAL"#, "`Account`"),
        (r#"type: "Account""#, "needs a `scope`"),
        (r#"type: "Account", scope: SELF"#, "only on Contact"),
        (r#"type: "*", scope: SHARED"#, "takes `scope: global`"),
        (r#"type: "Account", scope: CONTACT"#, "such as `contacts`"),
        (r#"type: "Faq", scope: ACCOUNT, via: "name""#, "no link or inverse list"),
        (r#"type: "Account", scope: GLOBAL, hide: ["revenu"]"#, "`revenue`"),
        (r#"type: "Account", scope: GLOBAL, hide: ["owner"]"#, "always readable"),
        (r#"type: "Account", scope: GLOBAL, hide: ["name"], require: ["name"]"#, "does not give"),
        (r#"type: "Account", scope: GLOBAL, where: {name: {eq: null}}"#, "`isNull: true`"),
        // Each of these would match nothing, and so its complement everything.
        (r#"type: "Faq", scope: GLOBAL, where: {workspace: {neq: "secret"}}"#, "`secret`"),
        (r#"type: "Faq", scope: GLOBAL, where: {not: {owner: {group: "Suport"}}}"#, "`Support`"),
        (r#"type: "Faq", scope: GLOBAL, where: {not: {owner: {user: "managr"}}}"#, "`manager`"),
    ] {
        let change = format!(
            r#"createRole(name: "R", input: {{permissions: [{{{permission}, rights: [READ]}}]}})"#
        );
        let answer = varco.mutate("admin", &change).await;
        assert_eq!(answer.code(), "INVALID_INPUT", "{permission}");
        assert!(answer.message().contains(cause), "{permission}: {}", answer.message());
    }
    assert_eq!(varco.ask("admin", "{ siteFile }").await.value(), before);
}
