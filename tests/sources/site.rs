//! What a site may say of a source, and changing it.

use serde_json::json;
use varco_configuration::Options;
use varco_core::limits::Limits;
use varco_records::impact::Effect;

use super::{SITE, shop, start};
use crate::support::{Store, Varco, edited};

#[tokio::test]
async fn what_a_source_lacks_or_cannot_have_is_refused_with_the_reason() {
    let (_shop, varco) = start().await;
    let field = |spec: &str| ("born: {type: date}", format!("born: {{{spec}}}"));
    let on_type = |keys: &str| ("table: employee", format!("table: employee\n    {keys}"));
    for ((from, to), reason) in [
        (("table: employee", "table: employees".to_owned()), "`employee`"),
        (field("type: date, column: birthday"), "birthday"),
        (("source: store", "source: other".to_owned()), "--source other=URL"),
        (on_type("id: number"), "number"),
        (on_type("timeZone: Mars"), "not a time zone"),
        (on_type("sharing: read"), "no owner"),
        (field("type: date, unique: true"), "its own constraints"),
        (field("type: text, search: true"), "never changes a source's schema"),
        (field("type: sequence"), "stores nothing in a source"),
        (field("type: link, to: Invoice, many: true"), "join table"),
        (field("type: link, to: InvoiceLine"), "has 2 columns"),
        (field("type: link, to: Invoice, by: key"), "Varco's own types"),
        (("version: 2", "version: 1".to_owned()), "needs `version: 2`"),
        (
            ("text: {type: text}", "text: {type: text, column: a}".to_owned()),
            "only a type with a `source`",
        ),
        (("inverse: complaints", "onDelete: clear".to_owned()), "reads null"),
        (("scope: account\n        via: company", "scope: shared".to_owned()), "no owner"),
        (("where: {status: {eq: DRAFT}}", "where: {owner: {isNull: true}}".to_owned()), "owner"),
        (
            ("    Account:\n", "    Invoice: [{key: a}]\n    Account:\n".to_owned()),
            "stores nothing in a source",
        ),
    ] {
        let refusal = varco.apply(&edited(SITE, from, &to)).await.err().unwrap_or_default();
        assert!(refusal.contains(reason), "{to}: {refusal}");
    }
}

#[tokio::test]
async fn a_type_moves_out_of_varco_only_if_asked_and_leaves_its_table_alone() {
    let shop = shop().await;
    let schema = shop.schema().await;
    let site = |employee: &str| {
        format!(
            "version: 2
types:
  Employee: {{{employee} fields: {{name: {{type: text}}}}}}
  Note: {{fields: {{about: {{type: link, to: Employee}}}}}}
"
        )
    };
    let seed = "seed:
  records: {Employee: [{key: e}], Note: [{key: n, about: e}]}
  users: {admin: {roles: [Administrator]}}";
    let varco = Varco::fronting(&shop, &(site("") + seed)).await;
    let admin = varco.user("admin").await;
    let moved = site("source: store,");
    let refusal = varco.apply(&moved).await.err().unwrap();
    assert!(refusal.contains("loses 1 record") && refusal.contains("loses 1 value"), "{refusal}");

    let preview = Options { dry_run: true, allow_data_loss: false };
    let effects = varco.apply_in(None, &moved, preview).await.unwrap().effects;
    let reads =
        effects.keys().filter(|it| it.type_name == "Employee" && it.right.to_string() == "read");
    let counts = Vec::from_iter(reads.map(|it| (it.records_gained, it.records_lost)));
    assert_eq!(counts, [(0, 1), (2, 0)]);

    let lossy = Options { dry_run: false, allow_data_loss: true };
    varco.apply_in(None, &moved, lossy).await.unwrap();
    assert_eq!(admin.keys("employees").await, ["1", "2"]);
    varco.apply(&site("")).await.unwrap();
    assert!(admin.keys("employees").await.is_empty());
    varco.apply(&moved).await.unwrap();
    varco.apply_in(None, "version: 2", lossy).await.unwrap();
    assert_eq!(shop.schema().await, schema);
    assert_eq!(shop.texts("SELECT name FROM employee").await.len(), 2);
}

#[tokio::test]
async fn a_mapping_is_read_and_set_through_graphql_by_those_who_may_decide_access() {
    let shop = shop().await;
    let site = edited(SITE, "roles:\n", "roles:\n  Modeller: {actions: [model.write]}\n");
    let varco = Varco::fronting(
        &shop,
        &edited(&site, "  users:\n", "  users:\n    mod: {roles: [Modeller]}\n"),
    )
    .await;
    let twin = r#"createRecordField(type: "Invoice", name: "profit", input: {type: DECIMAL, column: ["margin"]}) {
        source table writable fields { column } }"#;
    assert_eq!(varco.user("mod").await.mutate(twin).await.code(), "FORBIDDEN");
    let changed = varco.user("admin").await.mutate(twin).await.value();
    assert_eq!(changed["source"], "store");
    assert_eq!(changed["writable"], true);
    assert_eq!(changed["fields"][5]["column"], json!(["margin"]));

    let health = "{ dataSources { name available problems { message } } }";
    assert_eq!(varco.user("ann").await.ask(health).await.code(), "FORBIDDEN");
    let healthy = json!([{"name": "store", "available": true, "problems": []}]);
    assert_eq!(varco.user("mod").await.ask(health).await.value(), healthy);
}

#[tokio::test]
async fn a_source_belongs_to_one_environment() {
    let shop = shop().await;
    let flags = [format!("acme/{}", shop.flag())];
    let varco = Varco::with_sources(Store::new().await, &flags, Limits::default()).await;
    assert!(varco.apply(SITE).await.err().unwrap().contains("no source `store`"));
    let home = "version: 2
roles: {Trier: {actions: [environments.createTrial]}}
seed: {users: {eve: {roles: [Trier]}}}";
    varco.apply(home).await.unwrap();
    let eve = varco.user("eve").await;
    let trial = |name: &str| format!(r#"createTrialEnvironment(name: "{name}") {{ name }}"#);
    assert_eq!(eve.mutate(&trial("acme")).await.code(), "CONFLICT");
    eve.mutate(&trial("other")).await.data();

    let refused = varco.apply_in(Some("other"), SITE, Options::default()).await;
    assert!(refused.err().unwrap().contains("no source `store`"));
    varco.apply_in(Some("acme"), SITE, Options::default()).await.unwrap();
}

#[tokio::test]
async fn a_rename_that_chooses_another_column_is_a_change_of_the_mapping() {
    let shop = shop().await;
    shop.run("ALTER TABLE employee ADD COLUMN salary text").await;
    let site = edited(SITE, "roles:\n", "roles:\n  Modeller: {actions: [model.write]}\n");
    let site = edited(&site, "  users:\n", "  users:\n    mod: {roles: [Modeller]}\n");
    let varco = Varco::fronting(&shop, &site).await;
    let modeller = varco.user("mod").await;
    let admin = varco.user("admin").await;
    let rename = |of: &str, name: &str, new_name: &str| {
        format!(r#"renameRecordField(type: "{of}", name: "{name}", newName: "{new_name}")"#)
    };
    assert_eq!(modeller.mutate(&rename("Employee", "name", "salary")).await.code(), "FORBIDDEN");
    modeller.mutate(&rename("Customer", "contact", "person")).await.data();
    assert_eq!(admin.mutate(&rename("Employee", "name", "title")).await.code(), "INVALID_INPUT");
    admin.mutate(&rename("Employee", "name", "salary")).await.data();
}

#[tokio::test]
async fn a_preview_counts_what_a_new_name_finds_in_the_source() {
    let shop = shop().await;
    shop.run(
        "CREATE TABLE memo (id integer PRIMARY KEY, public integer, internal integer);
         CREATE TABLE secret (id integer PRIMARY KEY, public integer);
         INSERT INTO memo VALUES (1, 1, 0), (2, 0, 1), (3, 0, 1);
         INSERT INTO secret VALUES (1, 1), (2, 1), (3, 1), (4, 1)",
    )
    .await;
    let site = |of: &str, field: &str| {
        let hint = |now: &str, was: &str| {
            if now == was { String::new() } else { format!("renamedFrom: {was},") }
        };
        format!(
            "version: 2
types: {{{of}: {{{} source: store, fields: {{{field}: {{{} type: integer}}}}}}}}
roles: {{Staff: {{permissions: [{{type: {of}, scope: global, where: {{{field}: {{eq: 1}}}}, rights: [read]}}]}}}}
seed: {{users: {{ann: {{roles: [Staff]}}}}}}",
            hint(of, "Memo"),
            hint(field, "public"),
        )
    };
    let varco = Varco::fronting(&shop, &site("Memo", "public")).await;
    let preview = async |of: &str, field: &str| {
        let options = Options { dry_run: true, allow_data_loss: false };
        let effects = varco.apply_in(None, &site(of, field), options).await.unwrap().effects;
        let counts = |it: Effect| (it.records_gained, it.records_lost, it.fields_gained.join(" "));
        Vec::from_iter(effects.into_keys().map(counts))
    };
    assert_eq!(preview("Memo", "internal").await, [(2, 1, "internal".to_owned())]);
    assert_eq!(preview("Secret", "public").await, [(0, 1, String::new()), (4, 0, "public".into())]);
    assert!(preview("Memo", "pubLic").await.is_empty());

    // The site follows its source.
    shop.run("ALTER TABLE memo RENAME COLUMN public TO open").await;
    assert_eq!(preview("Memo", "open").await, [(1, 0, "open".to_owned())]);
}

#[tokio::test]
async fn a_seeds_link_to_a_source_is_not_blamed_for_another_mistake() {
    let (_shop, varco) = start().await;
    let site = edited(SITE, "born: {type: date}", "born: {type: date, index: true}");
    let site = edited(&site, r#"from: "1""#, "from: nobody");
    let refusal = varco.apply(&site).await.err().unwrap();
    assert!(refusal.contains("needs an index"), "{refusal}");
    assert!(refusal.contains("unknown Contact key `nobody`"), "{refusal}");
    assert!(!refusal.contains("Invoice key"), "{refusal}");
}
