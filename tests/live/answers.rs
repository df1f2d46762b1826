//! When a subscription is answered again, and with what.

use serde_json::json;
use varco_core::{
    context::Begin,
    limits::{Limits, LiveLimits},
};
use varco_records::write;

use super::DESK;
use crate::support::{Varco, edited};

const SUBJECTS: &str = "tickets(orderBy: [{subject: ASC}]) { nodes { subject note } }";
const TICKETS: &str = "tickets { totalCount }";
const COMMENTS: &str = "comments { totalCount }";

#[tokio::test]
async fn a_change_that_the_caller_cannot_see_sends_nothing() {
    let varco = Varco::start(DESK).await;
    let admin = varco.second_node().await.user("admin").await;
    let mut of_ann = varco.user("ann").await.watch(SUBJECTS).await;
    let mut of_admin = varco.user("admin").await.watch(SUBJECTS).await;
    assert_eq!(of_ann.value()["nodes"], json!([{"subject": "Printer", "note": null}]));

    for (key, input) in [("cafe", r#"subject: "Bar""#), ("printer", r#"note: "Fourth""#)] {
        admin.edit("Ticket", key, input).await.data();
        of_admin.next().await;
    }
    admin.edit("Ticket", "printer", r#"subject: "Fire""#).await.data();
    assert_eq!(of_ann.next().await["nodes"], json!([{"subject": "Fire", "note": null}]));
}

#[tokio::test]
async fn a_record_that_moves_or_goes_leaves_the_answer_with_its_children() {
    let varco = Varco::start(DESK).await;
    let [admin, ann, gus] =
        [varco.user("admin").await, varco.user("ann").await, varco.user("gus").await];
    let mut counts = [
        ann.watch(TICKETS).await,
        ann.watch(COMMENTS).await,
        gus.watch(TICKETS).await,
        gus.watch(COMMENTS).await,
    ];

    admin.comment(&varco, r#"body: "More""#).await;
    assert_eq!(counts[1].next().await["totalCount"], 2);

    let globex = varco.id("account", "globex").await;
    admin.edit("Ticket", "printer", &format!(r#"company: "{globex}""#)).await.data();
    for (live, count) in counts.iter_mut().zip([0, 0, 2, 2]) {
        assert_eq!(live.next().await["totalCount"], count);
    }

    let printer = varco.id("ticket", "printer").await;
    admin.mutate(&format!(r#"deleteTicket(id: "{printer}")"#)).await.data();
    assert_eq!(counts[2].next().await["totalCount"], 1);
    assert_eq!(counts[3].next().await["totalCount"], 0);
}

#[tokio::test]
async fn each_answer_has_the_rights_of_its_moment() {
    let varco = Varco::start(DESK).await;
    let admin = varco.user("admin").await;
    let mut live = varco.user("ann").await.watch(SUBJECTS).await;

    let globex = varco.id("account", "globex").await;
    admin.edit("Contact", "ann", &format!(r#"account: "{globex}""#)).await.data();
    assert_eq!(live.next().await["nodes"][0]["subject"], "Cafe");
    admin.edit("Ticket", "cafe", r#"subject: "Bar", note: "Late""#).await.data();
    assert_eq!(live.next().await["nodes"], json!([{"subject": "Bar", "note": null}]));

    varco.apply(&edited(DESK, "hide: [note]", "hide: []")).await.unwrap();
    assert_eq!(live.next().await["nodes"][0]["note"], "Late");

    admin.mutate(r#"unassignRole(username: "ann", role: "Customer") { username }"#).await.data();
    assert_eq!(live.next().await["nodes"], json!([]));

    admin.mutate(r#"revokeSessions(username: "ann")"#).await.data();
    live.next().await;
    assert_eq!(live.code(), "UNAUTHENTICATED");
    assert!(live.has_ended().await);
}

#[tokio::test]
async fn a_subscription_ends_with_the_time_of_its_session_or_with_its_field() {
    let varco = Varco::start(DESK).await;
    let mut notes = varco.user("admin").await.watch("tickets { nodes { note } }").await;
    let mut tickets = varco.user("ann").await.watch(TICKETS).await;

    let renamed = edited(DESK, "note: {type: text}", "remark: {type: text, renamedFrom: note}");
    let renamed = renamed.replace("[note]", "[remark]").replace("note: Third", "remark: Third");
    varco.apply(&renamed).await.unwrap();
    notes.next().await;
    assert_eq!(notes.code(), "INVALID_INPUT");
    assert!(notes.has_ended().await);

    varco.app.clock.advance(chrono::TimeDelta::days(400));
    tickets.next().await;
    assert_eq!(tickets.code(), "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_change_that_commits_after_a_later_one_is_not_missed() {
    let varco = Varco::start(DESK).await;
    // SQLite has one writer.
    if varco.store.url.is_none() {
        return;
    }
    let printer = varco.id("ticket", "printer").await;
    let slow = varco.operator().await.begin_long().await.unwrap();
    let input = json!({"subject": "Fire"});
    write::update(&slow, "Ticket", &printer, input.as_object().unwrap()).await.unwrap();

    let mut of_ann = varco.user("ann").await.watch(SUBJECTS).await;
    let mut of_gus = varco.user("gus").await.watch(SUBJECTS).await;
    for subject in ["Bar", "Pub"] {
        let input = format!(r#"subject: "{subject}""#);
        varco.user("admin").await.edit("Ticket", "cafe", &input).await.data();
        assert_eq!(of_gus.next().await["nodes"][0]["subject"], subject);
    }
    slow.commit().await.unwrap();
    assert_eq!(of_ann.next().await["nodes"][0]["subject"], "Fire");
}

#[tokio::test]
async fn limits_refuse_at_once_and_free_up_again() {
    let live = LiveLimits {
        max_subscriptions: 3,
        max_caller_subscriptions: 2,
        max_live_answer_bytes: 200,
        ..Limits::default().live
    };
    let varco = Varco::with_limits(DESK, Limits { live, ..Limits::default() }).await;
    let [ann, gus] = [varco.user("ann").await, varco.user("gus").await];
    let first = ann.watch(TICKETS).await;
    let mut subjects = ann.watch(SUBJECTS).await;
    assert_eq!(ann.watch(TICKETS).await.code(), "RATE_LIMITED");
    let of_gus = gus.watch(TICKETS).await;
    assert_eq!(of_gus.code(), "OK");
    assert_eq!(gus.watch(TICKETS).await.code(), "UNAVAILABLE");
    first.close().await;
    assert_eq!(ann.watch(TICKETS).await.code(), "OK");

    ann.edit("Ticket", "printer", &format!(r#"subject: "{}""#, "x".repeat(200))).await.data();
    subjects.next().await;
    assert_eq!(subjects.code(), "TOO_COMPLEX");
}

#[tokio::test]
async fn the_addresses_of_one_ipv6_network_are_one_anonymous_caller() {
    let live = LiveLimits { max_caller_subscriptions: 1, ..Limits::default().live };
    let varco = Varco::with_limits(DESK, Limits { live, ..Limits::default() }).await;
    let [first, neighbour, other] = ["2001:db8::1", "2001:db8::2", "2001:db8:1::1"]
        .map(|address| varco.anonymous().at_address(address));
    let held = first.watch(TICKETS).await;
    assert_eq!(held.code(), "OK");
    assert_eq!(neighbour.watch(TICKETS).await.code(), "RATE_LIMITED");
    assert_eq!(other.watch(TICKETS).await.code(), "OK");
}

#[tokio::test]
async fn only_a_subscription_or_a_client_that_takes_nothing_else_gets_events() {
    let varco = Varco::start(DESK).await;
    let ann = varco.user("ann").await;
    let query = format!("{{ {TICKETS} }}");
    let as_urql = ann.header("accept", "application/json, text/event-stream");
    assert_eq!(as_urql.ask(&query).await.value()["totalCount"], 1);

    let mut once = ann.subscribe(&query, json!({})).await;
    assert_eq!(once.value()["totalCount"], 1);
    assert!(once.has_ended().await);

    let subscription = format!("subscription {query}");
    assert!(ann.ask(&subscription).await.message().contains("text/event-stream"));
    for wrong in ["me { id }", "ticket { id }", "tickets(first: -1) { totalCount }"] {
        let mut refused = ann.watch(wrong).await;
        assert_eq!(refused.code(), "INVALID_INPUT", "{wrong}");
        assert!(refused.has_ended().await);
    }
    let stranger = varco.bearer("unknown").header("accept", "text/event-stream");
    assert_eq!(stranger.ask(&subscription).await.status, 401);
    assert_eq!(varco.anonymous().watch(TICKETS).await.value()["totalCount"], 0);
}

#[tokio::test]
async fn a_type_may_be_called_subscription_and_have_an_alias() {
    let site = "version: 2\ntypes: {Subscription: {aliases: [Plan]}}\nseed: {users: {admin: {roles: [Administrator]}}}";
    let admin = Varco::start(site).await.user("admin").await;
    let root = admin.ask("{ __schema { subscriptionType { name } } }").await;
    assert_eq!(root.text("subscriptionType/name"), "VarcoSubscription");
    let mut live = admin.watch("plans { totalCount }").await;
    admin.mutate("createSubscription(input: {}) { id }").await.data();
    assert_eq!(live.next().await["totalCount"], 1);
}
