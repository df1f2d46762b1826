//! A webhook's page lists its own calls, until they get through.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use axum::{Router, http::StatusCode, routing::post};
use chrono::TimeDelta;
use varco_core::{
    limits::Limits,
    outbox::{Courier, Kind, Mailer, jobs},
};

use super::{DESK, save, signed_in, words};
use crate::support::{Varco, edited};

const SECRET: &str = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5";

/// Its URL. It refuses each call until `is_up`.
async fn receiver(is_up: Arc<AtomicBool>) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let answer = async move || {
        if is_up.load(Ordering::SeqCst) { StatusCode::OK } else { StatusCode::BAD_GATEWAY }
    };
    tokio::spawn(axum::serve(listener, Router::new().route("/", post(answer))).into_future());
    url
}

#[tokio::test]
async fn a_call_waits_fails_is_given_up_and_gets_through_by_a_retry() {
    let is_up = Arc::<AtomicBool>::default();
    let url = receiver(is_up.clone()).await;
    let webhook =
        |name, of| format!("  {name}: {{url: '{url}', secret: {SECRET}, changes: [{of}]}}\n");
    let webhooks =
        format!("webhooks:\n{}{}seed:", webhook("erp", "Tag"), webhook("old-erp", "Invoice"));
    let mut limits = Limits::default();
    limits.network.webhook_networks = vec!["127.0.0.1/32".parse().unwrap()];
    is_up.store(true, Ordering::SeqCst);
    let varco = Varco::with_limits(&edited(DESK, "seed:", &webhooks), limits).await;
    let courier = Courier::new(varco.app.clone(), Mailer::Folder(varco.store.folder().into()));
    while courier.run_next(Kind::Webhook).await.unwrap() {}
    is_up.store(false, Ordering::SeqCst);
    let listed = async |query: &str| {
        words(&signed_in(&varco, "admin").await.get(&format!("/admin/webhook?{query}")).await)
    };

    varco.user("ada").await.mutate(r#"createTag(input: {name: "New"}) { id }"#).await.value();
    let waiting = listed("name=erp&stage=Waiting").await;
    assert!(waiting.contains("record.created") && !waiting.contains("Retry"), "{waiting}");
    for query in ["name=old-erp", "name=erp&stage=Failing", "name=erp&stage=Given+up"] {
        assert!(listed(query).await.contains("No such call"), "{query}");
    }
    courier.run_next(Kind::Webhook).await.unwrap();
    let failing = listed("name=erp&stage=Failing").await;
    assert!(failing.contains("Failing 1 the receiver answered 502"), "{failing}");
    assert!(listed("name=erp&stage=Waiting").await.contains("No such call"));
    loop {
        varco.app.clock.advance(TimeDelta::hours(1));
        if !courier.run_next(Kind::Webhook).await.unwrap() {
            break;
        }
    }
    assert!(listed("name=erp&stage=Given+up").await.contains("Given up 56"));

    is_up.store(true, Ordering::SeqCst);
    save(&signed_in(&varco, "admin").await, "/admin/webhook?name=erp", "Retry", &[]).await;
    assert!(courier.run_next(Kind::Webhook).await.unwrap());
    assert!(listed("name=erp").await.contains("No such call"));

    let ada = varco.operator().await.with_token(varco.user("ada").await.token()).await.unwrap();
    assert!(jobs::of_webhook(&ada, "erp", None, None, 1).await.is_err());
    assert_eq!(signed_in(&varco, "ada").await.get("/admin/webhook?name=erp").await.status, 403);
}
