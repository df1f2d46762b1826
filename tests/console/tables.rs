//! The tables and columns of a source are chosen, by whoever may map them.

use serde_json::json;

use super::{crawl, press, save, signed_in, words};
use crate::support::{Existing, Varco};

const SITE: &str = "
version: 2
types:
  Employee: {source: store, table: employee, fields: {name: {type: text}}}
roles:
  Modeller: {actions: [model.write, roles.read]}
  Warden: {actions: [roles.write, roles.read]}
seed:
  users:
    admin: {roles: [Administrator]}
    modeller: {roles: [Modeller]}
    warden: {roles: [Warden]}
";
const LINES: &str = "/admin/type/table?table=store+invoice_line";

async fn shop() -> (Existing, Varco) {
    let shop = Existing::new().await;
    shop.run(include_str!("../sources/shop.sql")).await;
    let varco = Varco::fronting(&shop, SITE).await;
    (shop, varco)
}

#[tokio::test]
async fn a_type_and_its_fields_are_mapped_by_choosing() {
    let (_shop, varco) = shop().await;
    let admin = signed_in(&varco, "admin").await;
    let stored = async || json!(varco.operator().await.site().document.types["Line"]);
    assert!(
        admin.get("/admin/types").await.body.contains(r#"<option value="store invoice_line">"#)
    );
    let typed = [("name", "Line"), ("columns.0", "code"), ("columns.1", "invoice_id")];
    let asked = press(&admin, &admin.get(LINES).await, "Add the type", &typed).await;
    assert!(words(&asked).contains("admin Line Read 4 records"), "{}", words(&asked));
    assert_eq!(press(&admin, &asked, "Confirm", &[]).await.status, 303);
    assert_eq!(stored().await["id"], json!(["code", "invoice_id"]));

    let field = "/admin/type/field?name=Line";
    assert!(admin.get(field).await.body.contains(r#"<option value="quantity">"#));
    let typed = [("name", "pieces"), ("input.type", "integer"), ("columns.0", "quantity")];
    save(&admin, field, "Save the field", &typed).await;
    let lines =
        varco.user("admin").await.ask("{ lines(where: {pieces: {gt: 2}}) { totalCount } }").await;
    assert_eq!(lines.value(), json!({ "totalCount": 2 }));

    let before = stored().await;
    let mapping = format!("{LINES}&name=Line");
    save(&admin, &mapping, "Save the mapping", &[]).await;
    save(&admin, &format!("{field}&field=pieces"), "Save the field", &[]).await;
    assert_eq!(stored().await, before);
    let by_primary_key = [("columns.0", ""), ("columns.1", ""), ("input.timeZone", "Europe/Rome")];
    save(&admin, &mapping, "Save the mapping", &by_primary_key).await;
    let after = stored().await;
    assert_eq!((&after["id"], &after["timeZone"]), (&json!(null), &json!("Europe/Rome")));
}

#[tokio::test]
async fn whoever_may_not_map_learns_no_name_that_the_site_lacks() {
    let (_shop, varco) = shop().await;
    for username in ["modeller", "warden"] {
        let browser = signed_in(&varco, username).await;
        assert_eq!(browser.get(LINES).await.status, 403);
        for (url, page) in crawl(&browser, &["/admin/type?name=Employee"]).await {
            assert!(!page.body.contains("invoice") && !page.body.contains("born"), "{url}");
        }
    }
}
