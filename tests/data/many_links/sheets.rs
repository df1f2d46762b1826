//! Many links in imports and exports.

use super::SITE;
use crate::support::Varco;

#[tokio::test]
async fn an_export_lists_the_keys_that_its_caller_sees_and_reads_back_unchanged() {
    let varco = Varco::start(SITE).await;
    let [admin, ann] = [varco.user("admin").await, varco.user("ann").await];
    let own = ann.export("Doc").await;
    assert!(own.contains("plan,,acme,red,moon,,") && own.contains("terms,,acme;globex,,"), "{own}");
    assert_eq!(ann.import("Doc", &own).await.counts(), [0, 0, 2, 0]);
    assert_eq!(
        ann.import("Doc", "key,tags\nplan,\nterms, blue ; red;").await.counts(),
        [0, 2, 0, 0]
    );
    assert_eq!(admin.members("doc/plan", "tags").await, "secret");
    assert_eq!(admin.members("doc/terms", "tags").await, "blue red");
    assert_eq!(ann.import("Doc", "key,tags\nplan,secret").await.faults(), ["2 tags NOT_FOUND"]);

    admin.mutate(r#"createTag(input: {key: "a;\"b\""}) { id }"#).await.data();
    let keyless = admin.mutate("createTag(input: {}) { id }").await.text("id");
    let add = format!("tags: {{add: [<tag/a;\"b\">, {keyless:?}]}}");
    varco.change_doc("admin", "offer", &add).await.data();
    let all = admin.export("Doc").await;
    let (_, workbook) = admin.send_raw("GET", "/export/Doc?format=xlsx", None, "").await;
    for file in [all.as_bytes(), &workbook[..]] {
        assert_eq!(admin.import("Doc", file).await.counts(), [0, 0, 3, 0]);
        varco.change_doc("admin", "offer", "tags: {set: []}").await.data();
        assert_eq!(admin.import("Doc", file).await.counts(), [0, 1, 2, 0]);
        assert_eq!(admin.export("Doc").await, all);
    }
}

#[tokio::test]
async fn members_may_be_named_by_a_field_and_be_rows_of_the_same_file() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let file = "key,tags,related\na,Red;Blue,b;a;plan\nb,,a;c\nc,Red,";
    assert_eq!(admin.import("Doc?link-by=tags=name", file).await.counts(), [3, 0, 0, 0]);
    assert_eq!(admin.members("doc/a", "tags").await, "blue red");
    assert_eq!(admin.members("doc/a", "related").await, "a b plan");
    assert_eq!(admin.members("doc/b", "related").await, "a c");
    assert_eq!(admin.import("Doc?link-by=tags=name", file).await.counts(), [0, 0, 3, 0]);

    let long = format!("key,tags\nd,red;green\ne,\"\"\"red\"\nf,{}", "red;".repeat(10_001));
    let faults = admin.import("Doc", long).await.faults();
    assert_eq!(faults, ["2 tags NOT_FOUND", "3 tags INVALID_INPUT", "4 tags INVALID_INPUT"]);
}

#[tokio::test]
async fn a_key_is_found_however_its_accents_are_encoded() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    admin.import("Tag", "key\ncaf\u{e9}\nthe\u{301}").await.counts();
    admin.import("Doc", "key,tags\nterms,cafe\u{301};th\u{e9}").await.counts();
    assert_eq!(admin.members("doc/terms", "tags").await, "caf\u{e9} the\u{301}");
}
