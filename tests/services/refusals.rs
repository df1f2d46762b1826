//! Calls that must never leave Varco.

use serde_json::json;
use varco_core::limits::Limits;

use super::SITE;
use crate::support::{Varco, edited};

const OWN: &str = "{ shippingShipments { order } }";

/// A port of our own, which nobody may connect to.
struct Listener(std::net::TcpListener);

impl Listener {
    async fn with_varco(limits: Limits) -> (Self, Varco) {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let site = edited(SITE, "127.0.0.1:9", &listener.local_addr().unwrap().to_string());
        (Self(listener), Varco::with_limits(&site, limits).await)
    }

    fn was_left_alone(&self) -> bool {
        self.0.accept().is_err()
    }
}

fn reaching_loopback() -> Limits {
    let mut limits = Limits::default();
    limits.network.webhook_networks.push("127.0.0.1/32".parse().unwrap());
    limits
}

#[tokio::test]
async fn a_private_address_is_not_called_unless_it_is_listed() {
    let (listener, varco) = Listener::with_varco(Limits::default()).await;
    let answer = varco.user("jane").await.ask(OWN).await;
    assert_eq!(answer.code(), "UNAVAILABLE");
    assert!(!answer.body.contains("127.0.0.1") && listener.was_left_alone(), "{}", answer.body);
}

#[tokio::test]
async fn only_a_call_of_a_role_in_the_whole_environment_opens_a_root_field() {
    let (listener, varco) = Listener::with_varco(reaching_loopback()).await;
    assert_eq!(varco.anonymous().ask(OWN).await.code(), "UNAUTHENTICATED");
    // `lone` has no account, and `fair` has the role at a workspace.
    for user in ["admin", "keeper", "lone", "fair"] {
        let client = varco.user(user).await;
        for query in [OWN, r#"{ shippingShipments(customer: "acme") { order } }"#] {
            assert_eq!(client.ask(query).await.code(), "FORBIDDEN", "{user}: {query}");
        }
    }
    let jane = varco.user("jane").await;
    assert_eq!(
        jane.ask(r#"{ shippingShipment(order: "A-1") { order } }"#).await.code(),
        "FORBIDDEN"
    );
    let refused =
        jane.mutate(r#"shippingCancel(customer: "zenith", order: "Z-1") { order }"#).await;
    assert_eq!(refused.code(), "FORBIDDEN");
    assert!(listener.was_left_alone());

    let events =
        r#"{ auditEvents(where: {action: "service.call"}) { nodes { username target outcome } } }"#;
    let refusal =
        json!({"username": "jane", "target": "shipping/Mutation.cancel", "outcome": "refused"});
    assert_eq!(varco.user("admin").await.ask(events).await.value()["nodes"], json!([refusal]));
}

#[tokio::test]
async fn a_request_past_the_limit_on_calls_makes_none() {
    let mut limits = reaching_loopback();
    limits.services.max_service_calls = 2;
    let (listener, varco) = Listener::with_varco(limits).await;
    let three = "{ a: shippingShipments { order } b: shippingShipments { order }
        salesOrders { nodes { shipment { status } } } }";
    let answer = varco.user("jane").await.ask(three).await;
    assert_eq!(answer.code(), "TOO_COMPLEX");
    assert!(answer.message().contains("2 fields that call a service") && listener.was_left_alone());
}

#[tokio::test]
async fn a_mutation_of_a_service_cannot_be_part_of_a_transaction() {
    let (listener, varco) = Listener::with_varco(reaching_loopback()).await;
    let query = r#"mutation @transaction { shippingCancel(order: "A-1") { order } }"#;
    assert_eq!(varco.user("jane").await.ask(query).await.code(), "INVALID_INPUT");
    assert!(listener.was_left_alone());
}

#[tokio::test]
async fn a_mutation_is_not_sent_on_rights_that_are_gone() {
    let (listener, varco) = Listener::with_varco(reaching_loopback()).await;
    let admin = varco.user("admin").await;
    admin.mutate(r#"assignRole(username: "jane", role: "Administrator") { id }"#).await.data();
    let both = r#"unassignRole(username: "jane", role: "Buyer") { id } shippingCancel(order: "A-1") { order }"#;
    let answer = varco.user("jane").await.mutate(both).await;
    assert_eq!(answer.json()["errors"][0]["path"], json!(["shippingCancel"]), "{}", answer.body);
    assert_eq!(answer.code(), "FORBIDDEN");
    assert!(listener.was_left_alone());
}
