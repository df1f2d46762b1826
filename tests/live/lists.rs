//! Many links, nested creates and files, in live answers and in workflows.

use serde_json::json;

use super::DESK;
use crate::support::{Varco, edited};

/// Customers see the watchers of their own company.
fn site(more: &str) -> String {
    let fields = "note: {type: text}
      watchers: {type: link, to: Contact, many: true, inverse: watched}
      photo: {type: file}";
    edited(DESK, "note: {type: text}", fields) + more
}

async fn watchers(varco: &Varco, verb: &str, contact: &str) {
    let input = format!(r#"watchers: {{{verb}: ["{}"]}}"#, varco.id("contact", contact).await);
    varco.user("admin").await.edit("Ticket", "printer", &input).await.data();
}

#[tokio::test]
async fn both_sides_of_a_many_link_are_live() {
    let varco = Varco::start(&site("")).await;
    let ann = varco.user("ann").await;
    let mut names =
        ann.watch(r#"ticket(key: "printer") { watchers { nodes { firstName } } }"#).await;
    let mut count = ann.watch(r#"contact(key: "bob") { watched { totalCount } }"#).await;

    watchers(&varco, "add", "gus").await;
    watchers(&varco, "add", "bob").await;
    assert_eq!(names.next().await["watchers"]["nodes"], json!([{"firstName": "Bob"}]));
    assert_eq!(count.next().await["watched"]["totalCount"], 1);
    ann.edit("Contact", "bob", r#"firstName: "Rob""#).await.data();
    assert_eq!(names.next().await["watchers"]["nodes"], json!([{"firstName": "Rob"}]));
    watchers(&varco, "remove", "bob").await;
    assert_eq!(count.next().await["watched"]["totalCount"], 0);
}

#[tokio::test]
async fn a_mail_tells_of_no_hidden_member_and_names_a_file() {
    let varco = Varco::start(&site(
        r#"
mailTemplates: {changed: {en: {subject: "Photo: {{record.photo}}", text: Changed}}}
workflows:
  tell: {when: {type: Ticket, events: [updated]}, steps: [{sendMail: {template: changed, toContact: reporter}}]}"#,
    ))
    .await;
    for (verb, contact, mails) in
        [("add", "gus", 0), ("add", "bob", 1), ("add", "bob", 0), ("remove", "bob", 1)]
    {
        watchers(&varco, verb, contact).await;
        assert_eq!(varco.mail().await.len(), mails, "{verb} {contact}");
    }

    let admin = varco.user("admin").await;
    let upload = admin.send("POST", "/files?name=smoke.txt", None, "Smoke").await.json();
    admin.edit("Ticket", "printer", &format!("photo: {}", upload["id"])).await.data();
    assert_eq!(varco.mail().await[0].subject, "Photo: smoke.txt");
}

#[tokio::test]
async fn a_workflow_sees_nested_records_and_goes_with_a_failed_transaction() {
    let varco = Varco::start(&site(
        r#"
workflows:
  tell:
    when: {type: Ticket, events: [created], where: {comments: {some: {body: {eq: Urgent}}}}}
    steps: [{sendMail: {template: welcome, to: desk@example.com}}]"#,
    ))
    .await;
    let ann = varco.user("ann").await;
    let create =
        r#"createTicket(input: {subject: "Toner", comments: {create: [{body: "Urgent"}]}}) { id }"#;
    let failing =
        format!("mutation @transaction {{ {create} bad: createTicket(input: {{}}) {{ id }} }}");
    assert_eq!(ann.ask(&failing).await.code(), "INVALID_INPUT");
    assert!(varco.mail().await.is_empty());
    ann.mutate(create).await.data();
    assert_eq!(varco.mail().await.len(), 1);
}
