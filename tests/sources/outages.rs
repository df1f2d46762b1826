//! A source that is stopped, slow or altered while Varco runs.

use std::{sync::Arc, time::Duration};

use serde_json::{Value, json};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
};
use varco_core::limits::Limits;

use super::{SITE, shop, start};
use crate::support::{Client, Existing, PASSWORD, Store, Varco, edited};

const HEALTH: &str = "{ dataSources { available problems { type field message } } }";

async fn until(client: &Client, query: &str, code: &str) {
    for _ in 0..600 {
        if client.ask(query).await.code() == code {
            return;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    panic!("{query} never gave {code}");
}

/// Stops a source and starts it again.
struct Switch<'a> {
    shop: &'a Existing,
    url: String,
    /// Of a relay before PostgreSQL.
    is_on: watch::Sender<bool>,
}

impl<'a> Switch<'a> {
    async fn before(shop: &'a Existing) -> Self {
        let (is_on, state) = watch::channel(true);
        if !shop.is_postgres() {
            return Self { shop, url: shop.url(), is_on };
        }
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mut url = url::Url::parse(&shop.url()).unwrap();
        let server =
            Arc::new(format!("{}:{}", url.host_str().unwrap(), url.port().unwrap_or(5432)));
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        tokio::spawn(async move {
            while let Ok((mut client, _)) = listener.accept().await {
                let mut state = state.clone();
                let mut server = TcpStream::connect(server.as_str()).await.unwrap();
                tokio::spawn(async move {
                    tokio::select! {
                        biased;
                        () = async { drop(state.wait_for(|is_on| !is_on).await) } => {}
                        _ = tokio::io::copy_bidirectional(&mut client, &mut server) => {}
                    }
                });
            }
        });
        Self { shop, url: url.to_string(), is_on }
    }

    fn set(&self, is_on: bool) {
        self.is_on.send_replace(is_on);
        if !self.shop.is_postgres() {
            let [here, away] =
                ["shop.db", "away.db"].map(|name| self.shop.store.folder().join(name));
            if is_on { std::fs::rename(away, here) } else { std::fs::rename(here, away) }.unwrap();
        }
    }
}

#[tokio::test]
async fn a_stopped_source_costs_only_its_own_fields_and_comes_back_by_itself() {
    let shop = shop().await;
    let switch = Switch::before(&shop).await;
    let flags = [format!("store={}", switch.url)];
    let varco = Varco::with_sources(Store::new().await, &flags, Limits::default()).await;
    let site = edited(SITE, "ann: {", &format!("ann: {{password: {PASSWORD}, "));
    varco.apply(&site).await.unwrap();
    let ann = varco.user("ann").await;
    assert_eq!(ann.keys("customers").await, ["1"]);

    switch.set(false);
    assert_eq!(varco.user("admin").await.ask(HEALTH).await.value()[0]["available"], false);
    let late = varco.second_node().await;
    varco.apply(&edited(&site, "hide: [born]", "hide: [name]")).await.unwrap();
    for node in [&varco, &late] {
        node.anonymous().sign_in_as("ann", PASSWORD).await.data();
        let query = "{ invoices { totalCount } complaints { nodes { text invoice { total } } } }";
        let answer = node.user("ann").await.ask(query).await.json();
        let complaints = json!({"nodes": [{"text": "Late", "invoice": null}]});
        assert_eq!(answer["data"], json!({"invoices": null, "complaints": complaints}));
        let errors = answer["errors"].as_array().unwrap();
        assert!(
            errors.iter().all(|error| error["extensions"]["code"] == "UNAVAILABLE"),
            "{answer}"
        );
        let paths = Vec::from_iter(errors.iter().map(|error| &error["path"]));
        assert!(paths.contains(&&json!(["complaints", "nodes", 0, "invoice"])), "{answer}");
    }
    let change = r#"updateInvoice(id: "9", input: {total: "1"}) { id }"#;
    assert_eq!(ann.mutate(change).await.code(), "UNAVAILABLE");

    switch.set(true);
    for node in [&varco, &late] {
        until(&node.user("ann").await, "{ invoices { totalCount } }", "OK").await;
    }
}

#[tokio::test]
async fn a_slow_source_is_given_up_on() {
    let shop = shop().await;
    shop.run(if shop.is_postgres() {
        "CREATE VIEW slow AS SELECT 1 AS id FROM pg_sleep(600)"
    } else {
        "CREATE VIEW slow AS WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT max(id) AS id FROM n"
    })
    .await;
    let limits = Limits { max_statement_ms: 3000, ..Limits::default() };
    let varco = Varco::with_sources(Store::new().await, &[shop.flag()], limits).await;
    varco
        .apply(&edited(SITE, "types:\n", "types:\n  Slow: {source: store, id: id}\n"))
        .await
        .unwrap();
    let admin = varco.user("admin").await;
    let (slow, quick) =
        tokio::join!(admin.ask("{ slows { nodes { id } } }"), admin.keys("employees"));
    assert_eq!(slow.code(), "UNAVAILABLE");
    assert_eq!(quick, ["1", "2"]);
}

#[tokio::test]
async fn a_missing_column_is_named_and_grants_nothing() {
    let (shop, varco) = start().await;
    let open = "  Buyer:\n    permissions:\n      - {type: Employee, scope: global, rights: [read], where: {not: {born: {gt: 2000-01-01}}}}\n";
    let site = edited(SITE, "  Buyer:\n    permissions:\n", open);
    varco.apply(&site).await.unwrap();
    let ann = varco.user("ann").await;
    let admin = varco.user("admin").await;
    assert_eq!(ann.keys("employees").await, ["1", "2"]);

    shop.run("ALTER TABLE employee RENAME COLUMN born TO birthday; ALTER TABLE invoice_line RENAME TO line").await;
    until(&admin, "{ employees { nodes { name } } }", "OK").await;
    assert_eq!(admin.ask("{ employees { nodes { born } } }").await.code(), "UNAVAILABLE");
    assert_eq!(admin.ask("{ invoiceLines { totalCount } }").await.code(), "UNAVAILABLE");
    assert_eq!(ann.keys("employees").await, ["1"]);
    assert_eq!(ann.keys("invoices").await, ["1", "9", "10"]);

    let problems = admin.ask(HEALTH).await.value()[0]["problems"].clone();
    let says = |problem: &Value, name: &str| problem["message"].as_str().unwrap().contains(name);
    assert_eq!(problems[0]["field"], "born");
    assert!(says(&problems[0], "`born`") && says(&problems[1], "`invoice_line`"), "{problems}");
    assert!(varco.apply(&site).await.err().unwrap().contains("`invoice_line`"));

    shop.run("ALTER TABLE employee RENAME COLUMN birthday TO born; ALTER TABLE line RENAME TO invoice_line").await;
    until(&admin, "{ employees { nodes { born } } invoiceLines { totalCount } }", "OK").await;
    assert_eq!(ann.keys("employees").await, ["1", "2"]);
}

#[tokio::test]
async fn a_user_who_may_only_select_is_enough() {
    let shop = shop().await;
    let Some(mut url) = shop.store.url.as_deref().map(|url| url::Url::parse(url).unwrap()) else {
        return;
    };
    let user = format!("reader_{}", uuid::Uuid::now_v7().simple());
    shop.run(&format!(
        "CREATE ROLE {user} LOGIN PASSWORD 'reader';
         ALTER TABLE employee ADD salary integer;
         GRANT SELECT ON customer, invoice, invoice_line TO {user};
         GRANT SELECT (employee_id, name, born) ON employee TO {user}"
    ))
    .await;
    url.set_username(&user).unwrap();
    url.set_password(Some("reader")).unwrap();
    let varco =
        Varco::with_sources(Store::new().await, &[format!("store={url}")], Limits::default()).await;
    let warnings = varco.apply(SITE).await.unwrap().warnings;
    let unwritable = warnings.iter().filter(|warning| warning.contains("cannot be written"));
    assert_eq!(unwritable.count(), 3, "{warnings:?}");
    let ann = varco.user("ann").await;
    assert_eq!(ann.keys("employees").await, ["1"]);
    ann.mutate(r#"createComplaint(input: {invoice: "1"}) { id }"#).await.data();
    let change = r#"updateInvoice(id: "9", input: {total: "1"}) { id }"#;
    let refused = ann.mutate(change).await;
    assert_eq!(refused.code(), "UNAVAILABLE");
    assert!(refused.body.contains("does not permit this"), "{}", refused.body);
    assert_eq!(ann.keys("invoices").await, ["1", "9", "10"]);
}

#[tokio::test]
async fn a_view_that_cannot_be_written_or_read_is_no_outage() {
    let shop = shop().await;
    let kind = if shop.is_postgres() { "MATERIALIZED VIEW" } else { "VIEW" };
    shop.run(&format!("CREATE {kind} roster AS SELECT employee_id AS id, name FROM employee"))
        .await;
    let site = "version: 2
types: {Staffer: {source: store, table: roster, id: id, writable: true, fields: {name: {type: text}}}}
seed: {users: {admin: {roles: [Administrator]}}}";
    let varco = Varco::fronting(&shop, site).await;
    let admin = varco.user("admin").await;
    let body = admin.mutate(r#"updateStaffer(id: "1", input: {name: "Eve"}) { id }"#).await.body;
    assert!(body.contains("those of a view") && !body.contains("roster"), "{body}");
    if !shop.is_postgres() {
        return;
    }
    assert!(varco.apply(site).await.unwrap().warnings[0].contains("is a materialised view"));
    shop.run("REFRESH MATERIALIZED VIEW roster WITH NO DATA").await;
    assert!(varco.apply(site).await.unwrap().warnings[0].contains("REFRESH"));
    let body = admin.ask("{ staffers { totalCount } }").await.body;
    assert!(body.contains("has not yet filled") && !body.contains("roster"), "{body}");
}

const WORKFLOWS: &str = r#"
mailTemplates: {news: {en: {subject: News, text: News}}}
workflows:
  byWhere:
    when: {type: Complaint, events: [updated], changed: [text], where: {invoice: {status: {eq: SENT}}}}
    steps: [{createRecord: {type: Account, fields: {name: byWhere}}}]
  byMail:
    when: {type: Complaint, events: [updated], changed: [text]}
    steps: [{sendMail: {template: news, toContact: from}}]
  plain:
    when: {type: Complaint, events: [updated], changed: [text], where: {text: {neq: Quiet}}}
    steps: [{createRecord: {type: Account, fields: {name: plain}}}]
"#;

#[tokio::test]
async fn a_stopped_source_fails_the_workflows_that_need_it_and_not_the_write() {
    let shop = shop().await;
    let switch = Switch::before(&shop).await;
    let flags = [format!("store={}", switch.url)];
    let varco = Varco::with_sources(Store::new().await, &flags, Limits::default()).await;
    let site = edited(SITE, "boss: {contact", "boss: {email: boss@example.com, contact");
    let site = edited(&site, r#"from: "1""#, "from: boss");
    varco.apply(&(site + WORKFLOWS)).await.unwrap();
    let admin = varco.user("admin").await;
    let id = varco.id("complaint", "late").await;
    let change = |text: &str| {
        format!(r#"updateComplaint(id: "{id}", input: {{text: "{text}"}}) {{ text }}"#)
    };
    let failed = "audit_events WHERE action = 'workflow.run' AND outcome = 'refused'";

    admin.mutate(&change("Later")).await.data();
    assert_eq!((varco.stored(failed).await, varco.mail().await.len()), (0, 1));

    switch.set(false);
    assert_eq!(admin.ask(HEALTH).await.value()[0]["available"], false);
    assert_eq!(admin.mutate(&change("Latest")).await.text("text"), "Latest");
    assert_eq!(varco.stored(failed).await, 2);
    let names = admin.ask("{ accounts(where: {key: {isNull: true}}) { nodes { name } } }").await;
    assert_eq!(names.each("name"), ["byWhere", "plain", "plain"]);
}

#[tokio::test]
async fn a_stopped_source_is_reported_below_a_group_too() {
    let shop = shop().await;
    let switch = Switch::before(&shop).await;
    let flags = [format!("store={}", switch.url)];
    let varco = Varco::with_sources(Store::new().await, &flags, Limits::default()).await;
    let memo = "  Memo: {fields: {complaint: {type: link, to: Complaint, inverse: memos}}}\nroles:\n  Buyer:";
    varco.apply(&edited(SITE, "roles:\n  Buyer:", memo)).await.unwrap();
    let admin = varco.user("admin").await;
    let id = varco.id("complaint", "late").await;
    admin.mutate(&format!(r#"createMemo(input: {{complaint: "{id}"}}) {{ id }}"#)).await.data();

    switch.set(false);
    assert_eq!(admin.ask(HEALTH).await.value()[0]["available"], false);
    let query = r#"{ complaints(where: {key: {eq: "late"}}) { nodes { memos {
        groups(by: [{complaint: VALUE}]) { by { complaint { text invoice { total } } } } } } } }"#;
    let answer = admin.ask(query).await.json();
    let group = &answer["data"]["complaints"]["nodes"][0]["memos"]["groups"][0];
    assert_eq!(group["by"]["complaint"], json!({"text": "Late", "invoice": null}), "{answer}");
    assert_eq!(answer["errors"][0]["extensions"]["code"], "UNAVAILABLE");
}
