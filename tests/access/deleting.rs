//! What deleting a record does to those that link to it.

use serde_json::json;

use super::{Acting, NONE};
use crate::support::Varco;

const SITE: &str = "
version: 1
types:
  Folder: {fields: {parent: {type: link, to: Folder, onDelete: cascade}}}
  Sheet: {fields: {folder: {type: link, to: Folder, onDelete: cascade}}}
  Bookmark: {fields: {sheet: {type: link, to: Sheet, onDelete: clear}}}
  Claim: {fields: {sheet: {type: link, to: Sheet}}}
roles:
  Clerk: {permissions: [{type: Folder, scope: global, rights: [read, delete]}]}
seed:
  users: {admin: {contact: admin, roles: [Administrator]}, clerk: {roles: [Clerk]}}
  records:
    Contact: [{key: admin}]
    Folder: [{key: top, parent: sub}, {key: sub, parent: top}, {key: other}]
    Sheet: [{key: sheet, folder: sub}]
    Bookmark: [{key: bookmark, sheet: sheet}]
    Claim: [{key: claim, sheet: sheet}]
";

#[tokio::test]
async fn a_restriction_anywhere_in_a_cascade_stops_all_of_it() {
    let varco = Varco::start(SITE).await;
    let delete = r#"deleteFolder(id: "@folder/top")"#;
    let bookmark = r#"{ bookmark(key: "bookmark") { sheet { key } } }"#;
    for (user, message) in [
        ("admin", "it cannot be deleted while `Claim.sheet` links to it"),
        ("clerk", "it cannot be deleted while it is in use"),
    ] {
        let answer = varco.mutate(user, delete).await;
        assert_eq!((answer.code(), answer.message()), ("CONFLICT".into(), message.into()));
    }
    assert_eq!(varco.ask("admin", bookmark).await.text("sheet/key"), "sheet");

    // The cascade is the site's decision: the clerk has no right on sheets or bookmarks.
    varco.arrange(r#"deleteClaim(id: "@claim/claim")"#).await;
    varco.expect("clerk", &[(delete, "OK")]).await;
    assert_eq!(varco.sees("admin", "folders").await, ["other"]);
    assert_eq!(varco.sees("admin", "sheets").await, NONE);
    assert_eq!(varco.ask("admin", bookmark).await.value(), json!({"sheet": null}));
}

#[tokio::test]
async fn the_contact_of_a_user_is_never_deleted() {
    let varco = Varco::start(SITE).await;
    let steps = [
        (r#"deleteContact(id: "@contact/admin")"#, "CONFLICT"),
        (
            r#"createRecordField(type: "Contact", name: "folder", input: {type: LINK, to: "Folder", onDelete: CASCADE})"#,
            "OK",
        ),
        (r#"updateContact(id: "@contact/admin", input: {folder: "@folder/other"})"#, "OK"),
        (r#"deleteFolder(id: "@folder/other")"#, "CONFLICT"),
    ];
    varco.expect("admin", &steps).await;
}
