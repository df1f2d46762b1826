//! Workflows that changes of records set off.

use serde_json::json;

use super::DESK;
use crate::support::{Varco, edited};

const TELL_REPORTER: &str = r#"
mailTemplates:
  replied:
    en:
      subject: "{{record.ticket.subject}}: {{record.body}}"
      text: "Dear {{firstName}},\n{{record.body}}\n[{{record.ticket.note}}]"
  changed: {en: {subject: "{{record.status}}", text: "{{record.subject}}"}}
workflows:
  tellReporter:
    when: {type: Comment, events: [created]}
    steps: [{sendMail: {template: replied, toContact: ticket.reporter}}]
  tellChange:
    when: {type: Ticket, events: [updated], changed: [status, note], where: {subject: {neq: Quiet}}}
    steps: [{sendMail: {template: changed, toContact: reporter}}]
"#;

fn desk(more: &str) -> String {
    format!("{DESK}{more}")
}

fn with_workflow(when: &str, steps: &str) -> String {
    desk(&format!("workflows: {{only: {{when: {when}, steps: [{steps}]}}}}"))
}

impl Varco {
    async fn recipients(&self) -> Vec<String> {
        self.mail().await.into_iter().map(|mail| mail.to).collect()
    }
}

#[tokio::test]
async fn a_mail_to_a_contact_is_what_their_user_would_read() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let admin = varco.user("admin").await;
    assert!(varco.mail().await.is_empty(), "the seed has set it off");

    admin.comment(&varco, r#"body: "<b>One</b>\n{{link}}""#).await;
    let [mail] = &varco.mail().await[..] else { panic!("expected one mail") };
    assert_eq!(mail.to, "ann@acme.example");
    assert_eq!(mail.subject, "Printer: <b>One</b> {{link}}");
    assert_eq!(Vec::from_iter(mail.text.lines()), ["Dear Ann,", "<b>One</b>", "{{link}}", "[]"]);
    assert!(mail.html.contains("<br>{{link}}") && !mail.html.contains("<b>"), "{}", mail.html);

    admin.comment(&varco, r#"body: "Aside", internal: true"#).await;
    varco.user("ann").await.comment(&varco, r#"body: "My own""#).await;
    assert!(varco.mail().await.is_empty());

    // Neither a contact of another company, nor one without a user.
    for contact in ["gus", "nemo"] {
        let id = varco.id("contact", contact).await;
        admin.edit("Ticket", "printer", &format!(r#"reporter: "{id}""#)).await.data();
        admin.comment(&varco, r#"body: "Hello""#).await;
        assert!(varco.mail().await.is_empty(), "{contact}");
    }
}

#[tokio::test]
async fn a_colleague_cannot_turn_the_mail_to_another_address() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let bob = varco.user("bob").await;
    bob.edit("Contact", "ann", r#"email: "bob@elsewhere.example""#).await.data();
    bob.comment(&varco, r#"body: "Hello""#).await;
    assert_eq!(varco.recipients().await, ["ann@acme.example"]);
}

#[tokio::test]
async fn an_update_sends_mail_only_for_a_watched_value_that_the_recipient_sees() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let admin = varco.user("admin").await;
    for (input, mails) in [
        ("status: OPEN", 0),
        (r#"subject: "Fire""#, 0),
        (r#"note: "Hidden""#, 0),
        ("status: CLOSED", 1),
        (r#"status: OPEN, subject: "Quiet""#, 0),
    ] {
        admin.edit("Ticket", "printer", input).await.data();
        assert_eq!(varco.mail().await.len(), mails, "{input}");
    }
}

#[tokio::test]
async fn an_import_runs_none_unless_asked_and_a_dry_run_leaves_none() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let admin = varco.user("admin").await;
    for (target, file, mails) in [
        ("Comment", "ticket,body\nprinter,a\n", 0),
        ("Comment?run-workflows&dry-run", "ticket,body\nprinter,b\n", 0),
        ("Comment?run-workflows", "ticket,body\nprinter,c\ncafe,d\n", 2),
        ("Ticket", "key,status\nprinter,CLOSED\n", 0),
        ("Ticket?run-workflows", "key,status\nprinter,CLOSED\ncafe,CLOSED\n", 1),
    ] {
        let answer = admin.send("POST", &format!("/import/{target}"), None, file).await;
        assert_eq!(answer.status, 200, "{}", answer.body);
        assert_eq!(varco.mail().await.len(), mails, "{target}");
    }
}

#[tokio::test]
async fn the_other_steps_run_and_copy_nothing_that_is_hidden_from_the_caller() {
    let steps = r#"
        {createRecord: {type: Task, fields: {title: "{{username}}: {{record.body}} [{{record.ticket.note}}]", company: record.ticket.company}}},
        {setFields: {body: "{{record.body}}!"}},
        {sendMail: {template: staff, to: desk@example.com}},
        {callWebhook: erp}"#;
    let more = r#"
mailTemplates: {staff: {en: {subject: "From {{firstName}}", text: "{{record.ticket.note}}"}}}
webhooks: {erp: {url: "https://erp.example.com/"}}"#;
    let site = with_workflow("{type: Comment, events: [created]}", &steps.replace('\n', "")) + more;
    let varco = Varco::start(&site).await;
    let ann = varco.user("ann").await;
    let ticket = varco.id("ticket", "printer").await;
    let create =
        format!(r#"createComment(input: {{ticket: "{ticket}", body: "Help"}}) {{ body }}"#);
    assert_eq!(ann.mutate(&create).await.text("body"), "Help!");

    assert_eq!(ann.ask("{ tasks { nodes { title } } }").await.each("title"), ["ann: Help []"]);
    let mail = varco.mail().await.remove(0);
    assert_eq!(
        [&mail.to, &mail.subject, mail.text.trim()],
        ["desk@example.com", "From Ann", "Third time"]
    );
    assert_eq!(varco.stored("outbox_jobs WHERE summary = 'workflow.run to erp'").await, 1);
}

#[tokio::test]
async fn a_new_record_does_not_give_away_the_hidden_cells_that_the_site_has_filled() {
    let copy = r#"{setFields: {subject: "{{record.subject}} [{{record.note}}]"}}"#;
    let when = "{type: Ticket, events: [created]}";
    let by_step = with_workflow(when, &format!("{{setFields: {{note: Risky}}}}, {copy}"));
    let with_default = "note: {type: text, default: Risky}";
    let by_default = edited(&with_workflow(when, copy), "note: {type: text}", with_default);
    for site in [by_step, by_default] {
        let varco = Varco::start(&site).await;
        let create = r#"createTicket(input: {subject: "Toner"}) { subject }"#;
        for (user, subject) in [("ann", "Toner []"), ("admin", "Toner [Risky]")] {
            assert_eq!(varco.user(user).await.mutate(create).await.text("subject"), subject);
        }
    }
}

#[tokio::test]
async fn a_workflow_that_fails_is_undone_whole_and_the_change_stands() {
    let steps = "{sendMail: {template: welcome, to: desk@example.com}}, {createRecord: {type: Task, fields: {title: Once}}}";
    let varco = Varco::start(&with_workflow("{type: Comment, events: [created]}", steps)).await;
    let ann = varco.user("ann").await;
    for body in ["First", "Second"] {
        ann.comment(&varco, &format!(r#"body: "{body}""#)).await;
    }
    assert_eq!(ann.ask("{ comments { totalCount } }").await.value()["totalCount"], 3);
    assert_eq!(varco.mail().await.len(), 1);
    let runs = "audit_events WHERE action = 'workflow.run' AND outcome = 'refused'";
    assert_eq!(varco.stored(runs).await, 1);
}

#[tokio::test]
async fn workflows_set_each_other_off_but_never_themselves() {
    let site = desk(
        r#"
workflows:
  more: {when: {type: Task, events: [created]}, steps: [{createRecord: {type: Task}}]}
  ping: {when: {type: Ticket, events: [updated], changed: [subject]}, steps: [{setFields: {note: "{{record.subject}}+"}}]}
  pong: {when: {type: Ticket, events: [updated], changed: [note]}, steps: [{setFields: {subject: "{{record.note}}+"}}]}
"#,
    );
    let varco = Varco::start(&site).await;
    let admin = varco.user("admin").await;
    admin.mutate("createTask(input: {}) { id }").await.data();
    assert_eq!(admin.ask("{ tasks { totalCount } }").await.value()["totalCount"], 2);
    admin.edit("Ticket", "printer", r#"subject: "A""#).await.data();
    let ticket = admin.ask(r#"{ ticket(key: "printer") { subject note } }"#).await.value();
    assert_eq!(ticket, json!({"subject": "A++", "note": "A+"}));

    // Each of these sets off all the others.
    let many = (0..6).map(|n| format!("w{n}: {{when: {{type: Task, events: [created]}}, steps: [{{createRecord: {{type: Task}}}}]}}"));
    varco
        .apply(&desk(&format!("workflows: {{{}}}", Vec::from_iter(many).join(", "))))
        .await
        .unwrap();
    admin.mutate("createTask(input: {}) { id }").await.data();
    assert_eq!(admin.ask("{ tasks { totalCount } }").await.value()["totalCount"], 2 + 1 + 100);
}

#[tokio::test]
async fn a_mistake_or_a_way_up_is_refused_with_the_site() {
    let varco = Varco::start(DESK).await;
    let comment = "{type: Comment, events: [created]}";
    let contact = "{type: Contact, events: [updated]}";
    for (when, step, message) in [
        ("{type: Commnet, events: [created]}", "", "unknown type"),
        ("{type: Comment, events: []}", "", "give `created`"),
        ("{type: Comment, events: [created], changed: [body]}", "", "needs the event `updated`"),
        ("{type: Comment, events: [updated], changed: [bdy]}", "", "unknown field"),
        ("{type: Comment, events: [created], where: {bdy: {eq: a}}}", "", "unknown field"),
        (comment, "{sendMail: {template: welcome}}", "give `to` or `toContact`"),
        (comment, "{sendMail: {template: welcome, toContact: ticket}}", "of the type Contact"),
        (comment, r#"{setFields: {body: "{{record.ticket}}"}}"#, "is a link"),
        (comment, r#"{setFields: {body: "{{record.body.x}}"}}"#, "is no link"),
        (comment, "{setFields: {ticket: record}}", "of the type Ticket"),
        (contact, "{setFields: {account: acme}}", "cannot give a contact an account"),
        (comment, "{createRecord: {type: Contact, fields: {account: acme}}}", "cannot give"),
        (contact, r#"{setFields: {email2: "{{record.firstName}}"}}"#, "decides access"),
        (
            "null",
            r#"{setFields: {lastName: "{{record.firstName}}"}}"#,
            "needs a workflow with `when`",
        ),
    ] {
        let refusal = varco.apply(&with_workflow(when, step)).await.unwrap_err();
        assert!(refusal.contains(message), "{when} {step}: {refusal}");
    }
    let misspelt = with_workflow(comment, r#"{setFields: {more: "{{record.bdy}}"}}"#);
    let json_field = "more: {type: json}\n      body: {type: text}";
    let misspelt = edited(&misspelt, "body: {type: text}", json_field);
    assert!(varco.apply(&misspelt).await.unwrap_err().contains("unknown field `bdy`"));
    let site = with_workflow(comment, r#"{setFields: {body: "{{firstName}}"}}"#);
    let compared = edited(&site, "{internal: {eq: false}}", "{body: {neq: secret}}");
    assert!(varco.apply(&compared).await.unwrap_err().contains("decides access"));
}

#[tokio::test]
async fn graphql_sets_a_workflow_and_only_its_authors_edit_its_mail() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let admin = varco.user("admin").await;
    let set = |when| format!(r#"setInvitationWorkflow(name: "own", steps: [] {when}) {{ when }}"#);
    let when = json!({"when": {"type": "Task", "events": ["created"]}});
    assert_eq!(
        admin.mutate(&set(r#"when: {type: "Task", events: ["created"]}"#)).await.value(),
        when
    );
    assert_eq!(admin.mutate(&set("")).await.value(), when);
    let invitation = json!({"kind": "GROUP", "workflow": "own"});
    assert_eq!(admin.try_to_invite(invitation).await.blame(), "INVALID_INPUT workflow");
    assert_eq!(admin.mutate(&set("when: null")).await.value(), json!({"when": null}));

    let edit = |text| {
        format!(
            r#"setMailTemplate(name: "changed", language: EN, input: {{subject: "S", text: "{text}"}}) {{ name }}"#
        )
    };
    let writer = varco.user("writer").await;
    assert_eq!(writer.mutate(&edit("{{record.note}}")).await.code(), "FORBIDDEN");
    admin.mutate(&edit("{{record.note}}")).await.data();
    writer.mutate(&edit("Plain")).await.data();
}

#[tokio::test]
async fn a_workflow_and_its_mail_follow_renames() {
    let varco = Varco::start(&desk(TELL_REPORTER)).await;
    let admin = varco.user("admin").await;
    for (of, old, new) in [
        ("Ticket", "subject", "title"),
        ("Ticket", "reporter", "asker"),
        ("Ticket", "status", "state"),
    ] {
        let rename = format!(r#"renameRecordField(type: "{of}", name: "{old}", newName: "{new}")"#);
        admin.mutate(&rename).await.data();
    }
    admin.comment(&varco, r#"body: "Hello""#).await;
    admin.edit("Ticket", "printer", "state: CLOSED").await.data();
    let subjects = Vec::from_iter(varco.mail().await.into_iter().map(|mail| mail.subject));
    assert_eq!(subjects, ["Printer: Hello", "CLOSED"]);
}
