//! File fields in the site file, in sheets, in the logs and in the console.

use serde_json::json;

use super::{PNG, SITE};
use crate::support::{Varco, edited};

#[tokio::test]
async fn a_mistake_in_a_file_field_is_named() {
    let varco = Varco::start(SITE).await;
    for (from, to, message) in [
        ("maxBytes: 1000", "maxBytes: 0", "from 1 to 2147483647"),
        ("image/*", "image/jpg", "`image/jpg` is no media type"),
        ("scan: {type: file", "scan: {type: file, unique: true", "can be compared has `unique`"),
        ("scan: {type: file", "scan: {type: file, default: a.pdf", "only from an upload"),
        ("photo: {type: file", "photo: {type: text", "only a file has `accept`"),
        ("{key: cafe,", "{key: cafe, scan: a.pdf,", "only from an upload"),
        ("{internal: {eq: false}}", "{attachment: {eq: a}}", "by `isNull` only"),
    ] {
        let refusal = varco.apply(&edited(SITE, from, to)).await.unwrap_err();
        assert!(refusal.contains(message), "{to}: {refusal}");
    }
}

#[tokio::test]
async fn a_site_may_have_a_type_called_file_and_admins_may_add_the_fields() {
    let varco = Varco::start(&edited(SITE, "types:", "types:\n  File: {}")).await;
    let admin = varco.user("admin").await;
    let input = r#"{type: FILE, maxBytes: 50, accept: ["text/csv"]}"#;
    let create = format!(r#"createRecordField(type: "File", name: "content", input: {input})"#);
    admin.mutate(&format!("{create} {{ name }}")).await.data();
    let update = r#"updateRecordField(type: "File", name: "content", input: {description: "It"})"#;
    let updated = admin.mutate(&format!("{update} {{ fields {{ type maxBytes accept }} }}")).await;
    assert_eq!(
        updated.value()["fields"],
        json!([{"type": "FILE", "maxBytes": 50, "accept": ["text/csv"]}])
    );

    let id = admin.upload("a.csv", "a,b\n").await;
    let create =
        format!(r#"createFile(input: {{content: "{id}"}}) {{ content {{ __typename }} }}"#);
    assert_eq!(admin.mutate(&create).await.text("content/__typename"), "VarcoFile");
}

#[tokio::test]
async fn a_sheet_names_a_file_and_an_import_keeps_attaches_or_clears_it() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let import = async |sheet: String| admin.send("POST", "/import/Ticket", None, sheet).await;
    let path = admin.attach("Ticket/printer/scan", "=1+1.txt", "first").await;
    let sheet = admin.get("/export/Ticket").await.body;
    assert!(sheet.contains(",'=1+1.txt,"), "{sheet}");
    assert_eq!(import(sheet).await.json()["unchanged"], 2);

    let id = path.trim_start_matches("/files/");
    let of_ann = varco.user("ann").await.upload("a", "hers").await;
    for cell in ["other.txt", id, &of_ann, &format!("\"a (text/plain, 5 bytes, {id})\"")] {
        for key in ["cafe", "new"] {
            let refused = import(format!("key,scan\n{key},{cell}\n")).await;
            assert_eq!(refused.json()["faults"][0]["column"], "scan", "{}", refused.body);
        }
    }
    let sheet = format!("key,scan\nprinter,\nnew,{}\n", admin.upload("b", "second").await);
    assert_eq!(import(sheet.clone()).await.json()["created"], 1);
    assert_eq!(import(sheet).await.json()["unchanged"], 2);
    assert_eq!(varco.files_after_sweeps().await, ["hers", "second"]);
}

#[tokio::test]
async fn the_feed_the_trail_and_the_console_show_a_file() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let path = admin.attach("Ticket/printer/photo", "smoke.png", PNG).await;
    let feed = admin.ask("{ ticketChangeFeed { entries { record { photo { name } } } } }").await;
    assert!(feed.data().to_string().contains("smoke.png"));
    let events = admin.ask("{ auditEvents { nodes { action changes { after } } } }").await;
    let events = events.data().to_string();
    assert!(events.contains("file.upload") && events.contains("smoke.png (image/png, 16 bytes"));

    let console = varco.cookie_of("admin").await;
    let record = format!("/admin/record?type=Ticket&id={}", varco.id("ticket", "printer").await);
    for page in ["/admin/records?type=Ticket", &record] {
        assert!(console.get(page).await.body.contains(&path), "{page}");
    }
}

#[tokio::test]
async fn a_nested_create_attaches_and_a_mail_names_only_the_files_that_its_reader_sees() {
    let workflow = r#"
mailTemplates:
  told: {en: {subject: Files, text: "[{{record.attachment}}] [{{record.ticket.scan}}]"}}
workflows:
  tell:
    when: {type: Comment, events: [created]}
    steps: [{sendMail: {template: told, toContact: ticket.reporter}}]
"#;
    let site =
        edited(SITE, "      scan:", "      reporter: {type: link, to: Contact}\n      scan:");
    let site = edited(&site, "{key: printer,", "{key: printer, reporter: ann,");
    let site = edited(&site, "{contact: ann,", "{contact: ann, email: ann@acme.example,");
    let varco = Varco::start(&(site + workflow)).await;
    let admin = varco.user("admin").await;
    admin.attach("Ticket/printer/scan", "hidden.txt", "hidden").await;
    let [ticket, upload] = [varco.id("ticket", "printer").await, admin.upload("a.txt", "a").await];
    let update = |uploads: &[&str]| {
        let comments =
            String::from_iter(uploads.iter().map(|id| format!(r#"{{attachment: "{id}"}}"#)));
        format!(
            r#"updateTicket(id: "{ticket}", input: {{comments: {{create: [{comments}]}}}}) {{ id }}"#
        )
    };
    assert_eq!(admin.mutate(&update(&[&upload, &upload])).await.code(), "NOT_FOUND");
    admin.mutate(&update(&[&upload])).await.data();
    let mail = varco.mail().await;
    assert_eq!(Vec::from_iter(mail.iter().map(|mail| mail.text.trim())), ["[a.txt] []"]);
    assert_eq!(varco.user("ann").await.get(&format!("/files/{upload}")).await.body, "a");
}
