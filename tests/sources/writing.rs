//! Writes, under the policy and under the source's own rules.

use serde_json::json;

use super::start;
use crate::support::Existing;

async fn invoices(shop: &Existing) -> Vec<String> {
    shop.texts("SELECT invoice_id || ' ' || customer_id || ' ' || status || ' ' || total FROM invoice ORDER BY invoice_id").await
}

#[tokio::test]
async fn a_customer_writes_their_own_drafts_and_nothing_else() {
    let (shop, varco) = start().await;
    let ann = varco.user("ann").await;
    let before = invoices(&shop).await;
    for (mutation, blame) in [
        (r#"updateInvoice(id: "2", input: {total: "1"}) { id }"#, "NOT_FOUND "),
        (r#"updateInvoice(id: "x", input: {total: "1"}) { id }"#, "NOT_FOUND "),
        (r#"updateInvoice(id: "1", input: {total: "1"}) { id }"#, "FORBIDDEN "),
        (r#"updateInvoice(id: "9", input: {margin: "1"}) { id }"#, "FORBIDDEN margin"),
        (r#"updateInvoice(id: "9", input: {total: "501"}) { id }"#, "FORBIDDEN "),
        (r#"updateInvoice(id: "9", input: {customer: "2"}) { id }"#, "NOT_FOUND customer"),
        (r#"updateInvoice(id: "9", input: {key: "12"}) { id }"#, "INVALID_INPUT key"),
        (
            r#"createInvoice(input: {key: "2", customer: "2", total: "1"}) { id }"#,
            "NOT_FOUND customer",
        ),
        (r#"createInvoice(input: {key: "2", total: "1"}) { id }"#, "FORBIDDEN "),
        (
            r#"createInvoice(input: {key: "12", customer: "1", total: "1", status: SENT}) { id }"#,
            "FORBIDDEN ",
        ),
        (r#"createInvoiceLine(input: {invoice: "1", code: "x"}) { id }"#, "FORBIDDEN "),
        (r#"createComplaint(input: {invoice: "2"}) { id }"#, "NOT_FOUND invoice"),
        (r#"deleteInvoice(id: "2")"#, "NOT_FOUND "),
        (r#"deleteCustomer(id: "1")"#, "FORBIDDEN "),
    ] {
        assert_eq!(ann.mutate(mutation).await.blame(), blame, "{mutation}");
    }
    assert_eq!(invoices(&shop).await, before);
    assert_eq!(ann.mutate(r#"deleteEmployee(id: "1")"#).await.json().get("data"), None);

    // The database's default meets the permission's `where`.
    let create = r#"createInvoice(input: {key: "12", customer: "1", total: "1.25"}) { id status customer { name } }"#;
    assert_eq!(
        ann.mutate(create).await.value(),
        json!({"id": "12", "status": "DRAFT", "customer": {"name": "Ann"}})
    );
    let line = ann
        .mutate(r#"createInvoiceLine(input: {invoice: "12", code: "x~", quantity: 1}) { id }"#)
        .await
        .text("id");
    let change =
        format!(r#"updateInvoiceLine(id: "{line}", input: {{quantity: 2}}) {{ quantity }}"#);
    assert_eq!(ann.mutate(&change).await.value()["quantity"], 2);
    assert_eq!(ann.mutate(r#"deleteInvoice(id: "12")"#).await.code(), "CONFLICT");
    assert_eq!(ann.mutate(&format!(r#"deleteInvoiceLine(id: "{line}")"#)).await.value(), line);
    ann.mutate(r#"deleteInvoice(id: "12")"#).await.data();
    assert_eq!(invoices(&shop).await, before);
}

#[tokio::test]
async fn the_sources_refusals_come_without_its_words_and_the_trail_has_intent_and_outcome() {
    let (shop, varco) = start().await;
    shop.run(if shop.is_postgres() {
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'secret'; END $$;
         CREATE TRIGGER guard BEFORE UPDATE ON invoice FOR EACH ROW WHEN (new.total = 13) EXECUTE FUNCTION refuse()"
    } else {
        "CREATE TRIGGER guard BEFORE UPDATE ON invoice WHEN new.total = 13 BEGIN SELECT raise(ABORT, 'secret'); END"
    })
    .await;
    let admin = varco.user("admin").await;
    admin.mutate(r#"updateInvoice(id: "9", input: {total: "2.55"}) { id }"#).await.data();
    for (mutation, code) in [
        (r#"updateInvoice(id: "9", input: {total: "13"}) { id }"#, "INVALID_INPUT"),
        (r#"updateInvoice(id: "1", input: {total: "-1"}) { id }"#, "INVALID_INPUT"),
        (
            r#"updateInvoice(id: "1", input: {total: "0.12345678901234567891"}) { id }"#,
            "INVALID_INPUT",
        ),
        (r#"updateInvoice(id: "1", input: {status: null}) { id }"#, "INVALID_INPUT"),
        (r#"updateCustomer(id: "1", input: {name: "Bob"}) { id }"#, "CONFLICT"),
    ] {
        let answer = admin.mutate(mutation).await;
        assert_eq!(answer.code(), code, "{mutation}");
        for word in ["secret", "constraint", "customer_name"] {
            assert!(!answer.body.contains(word), "{}", answer.body);
        }
    }
    varco_core::audit::flush(&varco.app).await.unwrap();
    let mut events = Vec::new();
    for (action, outcome) in
        [("record.intent", "done"), ("record.update", "done"), ("record.update", "refused")]
    {
        let rows = format!(
            "audit_events WHERE target = 'Invoice/9' AND action = '{action}' AND outcome = '{outcome}'"
        );
        events.push(varco.stored(&rows).await);
    }
    assert_eq!(events, [2, 1, 1]);
    assert_eq!(
        varco
            .stored("audit_events WHERE target = 'Invoice/9' AND changes LIKE '%0.15%2.55%'")
            .await,
        1
    );
}

#[tokio::test]
async fn a_link_by_key_is_written_as_that_key_exactly_or_not_at_all() {
    let (shop, varco) = start().await;
    let admin = varco.user("admin").await;
    let create = async |contact: &str| {
        admin
            .mutate(&format!(
                r#"createCustomer(input: {{name: "New", contact: "{contact}"}}) {{ id }}"#
            ))
            .await
    };
    shop.run(
        "DELETE FROM invoice_line; DELETE FROM invoice; DELETE FROM customer WHERE customer_id = 1",
    )
    .await;
    assert_eq!(create(&varco.id("contact", "01").await).await.blame(), "INVALID_INPUT contact");
    let keyless = admin.mutate("createContact(input: {}) { id }").await.text("id");
    assert_eq!(create(&keyless).await.blame(), "INVALID_INPUT contact");
    assert_eq!(create(&varco.id("contact", "1").await).await.text("id"), "1");

    let acme = varco.id("account", "acme").await;
    admin
        .mutate(&format!(r#"updateCustomer(id: "3", input: {{company: "{acme}"}}) {{ id }}"#))
        .await
        .data();
    assert_eq!(shop.texts("SELECT company FROM customer WHERE customer_id = 3").await, ["acme"]);
}

#[tokio::test]
async fn an_id_that_is_not_unique_changes_no_row() {
    let (shop, varco) = start().await;
    let site = "version: 2
types:
  Line: {source: store, table: invoice_line, id: code, writable: true, fields: {quantity: {type: integer}}}
seed: {users: {admin: {roles: [Administrator]}}}";
    let options = varco_configuration::Options { allow_data_loss: true, dry_run: false };
    varco.apply_in(None, site, options).await.unwrap();
    let change = r#"updateLine(id: "a~b", input: {quantity: 7}) { id }"#;
    assert_eq!(varco.user("admin").await.mutate(change).await.code(), "CONFLICT");
    assert!(shop.texts("SELECT code FROM invoice_line WHERE quantity = 7").await.is_empty());
}

#[tokio::test]
async fn a_transaction_does_not_reach_into_a_source() {
    let (shop, varco) = start().await;
    let before = invoices(&shop).await;
    let batch = r#"mutation @transaction { a: createComplaint(input: {key: "new"}) { id }
        b: updateInvoice(id: "9", input: {total: "1"}) { id } }"#;
    let admin = varco.user("admin").await;
    assert_eq!(admin.ask(batch).await.code(), "INVALID_INPUT");
    assert_eq!(invoices(&shop).await, before);
    assert_eq!(admin.keys("complaints(orderBy: {key: ASC})").await, ["late", "wrong"]);
}
