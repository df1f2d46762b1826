//! An external identity meets what a local account meets.

use serde_json::{Value, json};

use super::portal::{Portal, come_back, me, roles, verified};
use crate::support::edited;

async fn with_registration(portal: &Portal, mode: &str) {
    let site = edited(&portal.site, "registration: open", &format!("registration: {mode}"));
    portal.varco.apply(&site).await.unwrap();
}

#[tokio::test]
async fn the_registration_mode_decides_on_newcomers_only() {
    let portal = Portal::start().await;
    portal.sign_in(json!({"sub": "known"})).await;
    let invite = r#"mutation { createInvitation(input: {name: "All", kind: GROUP, roles: ["Staff"]}) { code } }"#;
    let code = portal.admin.ask(invite).await.text("code");
    for (mode, with_invitation) in [("closed", 403), ("invitation", 303)] {
        with_registration(&portal, mode).await;
        portal.sign_in(json!({"sub": "known"})).await;
        let (browser, answer) = portal.arrive("acme", verified("new", "new@acme.example")).await;
        assert_eq!((answer.status, me(&browser).await), (403, Value::Null), "{mode}");

        let left = browser.get(&format!("/auth/providers/acme/start?invitation={code}")).await;
        let answer =
            come_back(&browser, "acme", &left.header("location"), json!({"sub": "new"})).await;
        assert_eq!(answer.status, with_invitation, "{mode}");
    }
    assert_eq!(roles(&portal.sign_in(json!({"sub": "new"})).await).await, ["Staff"]);

    portal
        .admin
        .ask(r#"mutation { setUserActive(username: "user", active: false) { id } }"#)
        .await
        .data();
    assert_eq!(portal.arrive("acme", json!({"sub": "known"})).await.1.status, 403);
}

#[tokio::test]
async fn an_address_that_the_provider_does_not_vouch_for_is_confirmed_by_mail() {
    let portal = Portal::start().await;
    with_registration(&portal, "confirmedEmail").await;
    portal
        .configure(json!({"mappings": [{"claim": "sub", "value": "1", "roles": ["Staff"]}]}))
        .await;
    assert_eq!(portal.arrive("acme", json!({"sub": "no address"})).await.1.status, 403);

    let profile = json!({"sub": "1", "email": "ada@acme.example"});
    let (browser, _) = portal.arrive("acme", profile.clone()).await;
    assert_eq!(me(&browser).await, Value::Null);
    let mail = portal.varco.mail().await.remove(0);
    assert_eq!(portal.varco.anonymous().browser().get(mail.link()).await.status, 403);
    assert_eq!(browser.submit(mail.link(), &[]).await.status, 303);
    let ada = portal.sign_in(profile).await;
    assert_eq!(
        (me(&ada).await["emailConfirmed"].take(), roles(&ada).await),
        (json!(true), vec!["Staff".to_owned()])
    );

    portal.sign_in(verified("2", "bob@acme.example")).await;
}

#[tokio::test]
async fn a_mapped_role_that_needs_a_second_factor_gets_one_first() {
    let portal = Portal::start().await;
    portal
        .varco
        .apply(&edited(&portal.site, "Staff: {}", "Staff: {requireSecondFactor: true}"))
        .await
        .unwrap();
    portal
        .configure(json!({"mappings": [{"claim": "team", "value": "staff", "roles": ["Staff"]}]}))
        .await;
    let (browser, answer) = portal.arrive("acme", json!({"sub": "1", "team": "staff"})).await;
    assert_eq!(
        (answer.header("location").as_str(), me(&browser).await),
        ("/auth/continue", Value::Null)
    );
    assert_eq!(browser.get("/auth/continue").await.status, 200);
}
