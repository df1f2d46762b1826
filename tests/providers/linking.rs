//! Whose an identity is.

use serde_json::{Value, json};

use super::portal::{Portal, come_back, me, roles, update, verified};
use crate::support::{Answer, Client, PASSWORD};

#[tokio::test]
async fn an_address_leads_to_a_user_only_if_the_provider_may_link_and_both_sides_are_verified() {
    let portal = Portal::start().await;
    let register = format!(
        r#"mutation {{ register(input: {{email: "new@home.example", password: "{PASSWORD}"}}) {{ token }} }}"#
    );
    portal.varco.anonymous().ask(&register).await.data();
    let username =
        async |profile| me(&portal.arrive("acme", profile).await.0).await["username"].take();
    assert_eq!(username(verified("1", "sam.k@home.example")).await, Value::Null);

    portal.configure(json!({"linkByEmail": true})).await;
    for profile in [
        json!({"sub": "1", "email": "sam.k@home.example"}),
        json!({"sub": "1", "email": "sam.k@home.example", "email_verified": "false"}),
        verified("1", "sam.\u{212a}@home.example"),
        verified("1", "new@home.example"),
        verified("1", "auditor@home.example"),
        verified("1", "admin@staff.example"),
    ] {
        assert_eq!(username(profile.clone()).await, Value::Null, "{profile}");
    }
    assert_eq!(username(verified("1", "Sam.K@Home.example")).await, "sam");
    assert_eq!(username(verified("1", "jane@corp.example")).await, "sam", "the subject decides");
}

#[tokio::test]
async fn whoever_claimed_an_address_loses_the_user_when_its_owner_resets_the_password() {
    let portal = Portal::start().await;
    let profile = json!({"sub": "1", "email": "owner@home.example"});
    let claimed = me(&portal.sign_in(profile.clone()).await).await;
    portal.varco.mail().await;
    portal
        .admin
        .mutate(r#"resendNotification(username: "owner", notification: RESET)"#)
        .await
        .data();
    let code = portal.varco.mail().await.pop().unwrap().code().to_owned();
    let reset = format!(r#"resetPassword(code: "{code}", password: "{PASSWORD}")"#);
    portal.varco.anonymous().mutate(&reset).await.data();
    assert_ne!(me(&portal.arrive("acme", profile).await.0).await["id"], claimed["id"]);
}

/// Links a profile at `provider` from the account page.
async fn link(browser: &Client, provider: &str, profile: Value) -> Answer {
    let left = leave_to_link(browser, provider).await;
    come_back(browser, provider, &left.header("refresh"), profile).await
}

async fn leave_to_link(browser: &Client, provider: &str) -> Answer {
    browser.submit_on(&browser.get("/auth/account").await, &format!("/{provider}/link"), &[]).await
}

async fn unlink(client: &Client, arguments: &str) -> String {
    client.ask(&format!("mutation {{ unlinkIdentity({arguments}) {{ id }} }}")).await.code()
}

#[tokio::test]
async fn a_user_links_and_unlinks_identities_but_not_their_last() {
    let portal = Portal::start().await;
    portal
        .configure(json!({"mappings": [{"claim": "sub", "value": "2", "roles": ["Staff"]}]}))
        .await;
    let ada = portal.sign_in(json!({"sub": "1"})).await;
    assert_eq!(unlink(&ada, r#"provider: "acme""#).await, "CONFLICT");
    for (provider, subject) in [("other", "1"), ("acme", "2")] {
        assert_eq!(link(&ada, provider, json!({ "sub": subject })).await.status, 303);
        let (again, _) = portal.arrive(provider, json!({ "sub": subject })).await;
        assert_eq!(me(&again).await["id"], me(&ada).await["id"]);
    }
    assert_eq!(roles(&ada).await, ["Staff"]);

    let jane = portal.varco.user("jane").await;
    assert_eq!(unlink(&jane, r#"provider: "acme", subject: "2""#).await, "NOT_FOUND");
    assert_eq!(unlink(&ada, r#"provider: "acme""#).await, "INVALID_INPUT");
    assert_eq!(unlink(&ada, r#"provider: "acme", subject: "2""#).await, "OK");
    assert_eq!(roles(&ada).await, [""; 0]);

    update(&portal.admin, "other", json!({"enabled": false})).await.data();
    assert_eq!(unlink(&ada, r#"provider: "acme""#).await, "CONFLICT", "the other is switched off");
    ada.submit_on(&ada.get("/auth/account").await, "/other/unlink", &[]).await;
    assert_eq!(me(&ada).await["identities"], json!([{"provider": "acme", "subject": "1"}]));
}

#[tokio::test]
async fn linking_needs_a_fresh_sign_in_the_same_user_and_a_free_identity() {
    let portal = Portal::start().await;
    portal.sign_in(json!({"sub": "taken"})).await;
    let browser = portal.varco.anonymous().browser();
    let sign_in = async |login| {
        browser.submit("/auth/sign-in", &[("login", login), ("password", PASSWORD)]).await
    };
    sign_in("jane").await;
    assert_eq!(link(&browser, "acme", json!({"sub": "taken"})).await.status, 409);
    let page = browser.get("/auth/account").await;
    assert_eq!(browser.submit_on(&page, "/acme/link", &[("csrf", "forged")]).await.status, 403);

    let left = leave_to_link(&browser, "acme").await.header("refresh");
    sign_in("admin").await;
    assert_eq!(come_back(&browser, "acme", &left, json!({"sub": "free"})).await.status, 401);

    sign_in("jane").await;
    assert_eq!(link(&browser, "acme", json!({"sub": "free"})).await.status, 303);
    portal.varco.app.clock.advance(chrono::TimeDelta::minutes(16));
    assert_eq!(leave_to_link(&browser, "other").await.status, 403);
    assert_eq!(unlink(&browser, r#"provider: "acme""#).await, "FORBIDDEN");
    sign_in("jane").await;
    assert_eq!(unlink(&browser, r#"provider: "acme""#).await, "OK", "her password remains");
}
