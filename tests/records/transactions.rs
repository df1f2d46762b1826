//! Writing several records at once: nested `create`, and `@transaction`.

use serde_json::{Value, json};
use tokio::task::JoinSet;
use varco_core::context::HasDatabase;

use crate::support::Varco;

const SITE: &str = r#"
version: 2
types:
  Tag: {fields: {name: {type: text}}}
  Ticket:
    fields:
      subject: {type: text, required: true}
      company: {type: link, to: Account, inverse: tickets, default: myAccount}
      tags: {type: link, to: Tag, many: true, inverse: tickets}
  Comment:
    fields:
      ticket: {type: link, to: Ticket, inverse: comments, required: true, onDelete: cascade}
      body: {type: text, required: true, aliases: [text]}
      internal: {type: boolean}
      parent: {type: link, to: Comment, inverse: replies}
roles:
  Customer:
    permissions:
      - type: Ticket
        scope: account
        via: company
        rights: [read, create, write, appendTo]
        children:
          - {type: Comment, via: ticket, rights: [read, create, append], fields: [ticket, body]}
webhooks:
  erp: {url: "https://erp.example/hook", secret: whsec_c2VjcmV0IHRoYXQgb25seSB0ZXN0cyB1c2Uh, changes: [Ticket]}
seed:
  records:
    Account: [{key: acme}, {key: globex}]
    Contact: [{key: ann, account: acme}]
    Ticket: [{key: own, subject: Own, company: acme}, {key: other, subject: Other, company: globex}]
  users: {admin: {roles: [Administrator]}, ann: {contact: ann, roles: [Customer]}}
"#;

/// All that a write leaves behind.
async fn traces(varco: &Varco) -> Value {
    let query = "{ tickets { nodes { subject recordVersion comments { totalCount } } } }";
    json!([
        varco.user("admin").await.ask(query).await.data(),
        varco.stored("record_changes").await,
        varco.stored("outbox_jobs").await,
        varco.stored("audit_events WHERE action LIKE 'record.%'").await,
    ])
}

#[tokio::test]
async fn a_record_is_created_with_its_children_or_not_at_all() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let create = async |comments: &str| {
        let input = format!(r#"{{subject: "No toner", comments: {{create: [{comments}]}}}}"#);
        ann.mutate(&format!("createTicket(input: {input}) {{ comments {{ nodes {{ body }} }} }}"))
            .await
    };
    let before = traces(&varco).await;
    for (comments, blame) in [
        (r#"{body: "a"}, {body: " "}"#, "INVALID_INPUT comments.create.1.body"),
        (r#"{body: "a", internal: true}"#, "FORBIDDEN comments.create.0.internal"),
        (r#"{body: "a", ticket: "1"}"#, "INVALID_INPUT ticket"),
    ] {
        let answer = create(comments).await;
        assert!(answer.blame().starts_with(blame), "{}", answer.body);
    }
    assert_eq!(traces(&varco).await, before);

    let created = create(r#"{body: "a"}, {text: "b"}"#).await.value();
    assert_eq!(created["comments"]["nodes"], json!([{"body": "a"}, {"body": "b"}]));
    for (key, code) in [("own", "OK"), ("other", "NOT_FOUND")] {
        let id = varco.id("ticket", key).await;
        let input = r#"{comments: {create: {body: "More"}}}"#;
        let update = format!("updateTicket(id: {id:?}, input: {input}) {{ id }}");
        assert_eq!(ann.mutate(&update).await.code(), code);
    }
    assert_eq!(ann.ask("{ comments { totalCount } }").await.value()["totalCount"], 3);
}

#[tokio::test]
async fn lists_nest_also_through_a_many_link_and_in_an_upsert_up_to_the_limits() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let input = r#"{tickets: {create: [{subject: "New", comments: {create: [{body: "First"}]}}]}}"#;
    let selection = "{ tickets { nodes { comments { nodes { body } } } } }";
    let tag = admin.mutate(&format!(r#"upsertTag(key: "t", input: {input}) {selection}"#)).await;
    assert_eq!(tag.text("tickets/nodes/0/comments/nodes/0/body"), "First");

    let comment = json!({"body": "x", "ticket": varco.id("ticket", "own").await});
    let with_replies = |replies: Value| {
        let mut parent = comment.clone();
        parent["replies"] = json!({ "create": replies });
        parent
    };
    let nested =
        |levels| (0..levels).fold(comment.clone(), |inner, _| with_replies(json!([inner])));
    let create = "mutation($input: CreateCommentInput!) { createComment(input: $input) { id } }";
    for (input, outcome) in [
        (nested(6), "5 levels of nested `create`"),
        (with_replies(json!(vec![&comment; 1000])), "1000 records in one transaction"),
    ] {
        let answer = admin.ask_with(create, json!({ "input": input })).await;
        assert!(
            answer.code() == "TOO_COMPLEX" && answer.message().ends_with(outcome),
            "{answer:?}"
        );
    }
    admin.ask_with(create, json!({ "input": nested(5) })).await.data();
    assert_eq!(admin.ask("{ comments { totalCount } }").await.value()["totalCount"], 7);
}

#[tokio::test]
async fn a_transaction_saves_all_of_its_fields_or_none() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let own = varco.id("ticket", "own").await;
    let query = format!(
        r#"mutation($ticket: ID) @transaction {{
            __typename
            a: updateTicket(id: {own:?}, input: {{subject: "Changed"}}) {{ comments {{ totalCount }} }}
            b: createComment(input: {{ticket: $ticket, body: "Hello"}}) {{ ticket {{ subject }} }}
            c: createTicket(input: {{subject: "Third"}}) {{ subject }}
        }}"#
    );
    let before = traces(&varco).await;
    let failed = ann.ask_with(&query, json!({"ticket": varco.id("ticket", "other").await})).await;
    let nulls = json!({"__typename": "Mutation", "a": null, "b": null, "c": null});
    assert_eq!(failed.json()["data"], nulls);
    assert_eq!(failed.blame(), "NOT_FOUND ticket");
    assert_eq!(failed.json()["errors"][0]["path"], json!(["b"]));
    assert_eq!(traces(&varco).await, before);

    let saved = ann.ask_with(&query, json!({ "ticket": own })).await.data();
    let expected = json!({
        "__typename": "Mutation",
        "a": {"comments": {"totalCount": 0}},
        "b": {"ticket": {"subject": "Changed"}},
        "c": {"subject": "Third"},
    });
    assert_eq!(saved, expected);
    let after = traces(&varco).await;
    let grown = [1, 2, 3].map(|at| after[at].as_u64().unwrap() - before[at].as_u64().unwrap());
    assert_eq!(grown, [3, 2, 3]);
}

#[tokio::test]
async fn a_plain_update_takes_few_statements_and_leaves_all_its_traces() {
    let varco = Varco::start(&SITE.replace("changes: [Ticket]", "changes: [Tag]")).await;
    let ann = varco.user("ann").await;
    let own = varco.id("ticket", "own").await;
    let logged = varco.stored("record_changes").await;
    ann.ask("{ me { id } }").await.data();

    let before = varco.app.database().statements();
    let update = format!(r#"updateTicket(id: {own:?}, input: {{subject: "New"}}) {{ subject }}"#);
    assert_eq!(ann.mutate(&update).await.text("subject"), "New");
    assert!(varco.app.database().statements() - before <= 8);
    assert_eq!(varco.stored("record_changes").await, logged + 1);
    let event = "audit_events WHERE action = 'record.update' AND changes LIKE '%Own%New%'";
    assert_eq!(varco.stored(event).await, 1);
}

#[tokio::test]
async fn an_undone_workflow_takes_back_its_own_traces_and_no_others() {
    let workflow = "workflows:
  twice:
    when: {type: Ticket, events: [updated]}
    steps: [{createRecord: {type: Tag, fields: {name: Same}}}, {createRecord: {type: Tag, fields: {name: Same}}}]
seed:";
    let site = SITE.replace("{name: {type: text}}", "{name: {type: text, unique: true}}");
    let varco = Varco::start(&site.replace("seed:", workflow)).await;
    let own = varco.id("ticket", "own").await;
    let update = format!(r#"updateTicket(id: {own:?}, input: {{subject: "New"}}) {{ id }}"#);
    varco.user("admin").await.mutate(&update).await.data();
    for (rows, count) in [
        ("record_changes WHERE type_name = 'Tag'", 0),
        ("record_changes WHERE type_name = 'Ticket' AND origin = 'admin'", 1),
        ("audit_events WHERE target LIKE 'Tag/%'", 0),
        ("audit_events WHERE action = 'record.update'", 1),
        ("audit_events WHERE action = 'workflow.run' AND outcome = 'refused'", 1),
    ] {
        assert_eq!(varco.stored(rows).await, count, "{rows}");
    }
}

#[tokio::test]
async fn a_transaction_takes_every_write_of_records_and_nothing_else() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let [own, other] = [varco.id("ticket", "own").await, varco.id("ticket", "other").await];
    let writes = format!(
        r#"upsertTicket(key: "new", input: {{subject: "New"}}) {{ id }}
           mergeTickets(keep: {own:?}, remove: {other:?}) {{ id }}
           deleteTicket(id: {own:?})"#
    );
    let transact =
        async |more: &str| admin.ask(&format!("mutation @transaction {{ {writes} {more} }}")).await;
    let before = traces(&varco).await;
    for field in ["signOut", r#"inviteContacts(where: {key: {eq: "ann"}})"#] {
        let answer = transact(field).await;
        assert!(answer.message().contains("cannot be part of a `@transaction`"), "{}", answer.body);
        assert_eq!(answer.code(), "INVALID_INPUT");
    }
    let items = vec![json!({"key": "t", "input": {}}); 998];
    let large = format!(
        "mutation($items: [UpsertTagInput!]!) @transaction {{ {writes} upsertTags(items: $items) {{ id }} }}"
    );
    assert_eq!(admin.ask_with(&large, json!({ "items": items })).await.code(), "TOO_COMPLEX");
    assert_eq!(transact("createTicket(input: {}) { id }").await.blame(), "INVALID_INPUT subject");
    assert_eq!(
        admin.ask("query @transaction { tags { totalCount } }").await.code(),
        "INVALID_INPUT"
    );
    assert_eq!(traces(&varco).await, before);

    transact("").await.data();
    assert_eq!(admin.keys("tickets").await, ["new"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn transactions_over_the_same_records_in_opposite_orders_all_succeed() {
    const CLIENTS: usize = 8;
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let ids = [varco.id("ticket", "own").await, varco.id("ticket", "other").await];
    let calls =
        (0..CLIENTS).map(|number| {
            let [first, second] = [number, number + 1].map(|at| {
                let input =
                    format!(r#"{{subject: "{number}", comments: {{create: {{body: "x"}}}}}}"#);
                format!("updateTicket(id: {:?}, input: {input}) {{ id }}", ids[at % 2])
            });
            let admin = admin.clone();
            async move {
                admin.ask(&format!("mutation @transaction {{ a: {first} b: {second} }}")).await
            }
        });
    for answer in JoinSet::from_iter(calls).join_all().await {
        answer.data();
    }
    let tickets = traces(&varco).await[0]["tickets"]["nodes"].take();
    assert_eq!(tickets[0], tickets[1]);
    assert_eq!(tickets[0]["recordVersion"], CLIENTS + 1);
    assert_eq!(tickets[0]["comments"]["totalCount"], CLIENTS);
}

#[tokio::test]
async fn the_inputs_of_lists_give_way_to_a_sites_names_and_to_each_other() {
    let site = "
version: 2
types:
  RecordMembersInput: {fields: {all: {type: link, to: A, many: true}}}
  AccountContactsListInput: {}
  A: {plural: allA}
  AB: {fields: {a: {type: link, to: A, inverse: bC}, same: {type: link, to: AB, inverse: c}}}
seed: {users: {admin: {roles: [Administrator]}}}
";
    let admin = Varco::start(site).await.user("admin").await;
    let fields = "a: createA(input: {bC: {create: {same: null, c: {create: {a: null}}}}}) { id }
        createRecordMembersInput(input: {all: {add: []}}) { id }
        createAccount(input: {contacts: {create: {}}}) { id }";
    admin.mutate(fields).await.data();
    assert_eq!(admin.keys("aBs").await.len(), 2);
}
