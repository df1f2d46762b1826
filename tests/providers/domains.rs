//! Email domains that are routed to a provider, and those that must use it.

use serde_json::{Value, json};

use super::portal::{Portal, me, verified};
use crate::support::{Client, PASSWORD};

async fn sign_in(client: &Client, login: &str) -> String {
    let query = format!(
        r#"mutation {{ signIn(input: {{login: "{login}", password: "{PASSWORD}"}}) {{ token }} }}"#
    );
    client.ask(&query).await.code()
}

async fn options(client: &Client, login: &str) -> Value {
    let query = format!(
        r#"{{ signInOptions(login: "{login}") {{ password providers {{ name }} routedTo {{ startUrl }} }} }}"#
    );
    client.ask(&query).await.value()
}

#[tokio::test]
async fn a_routed_domain_is_sent_to_its_provider_and_keeps_its_other_ways() {
    let portal = Portal::start().await;
    portal.configure(json!({"domains": ["corp.example", "xn--bcher-kva.example"]})).await;
    let browser = portal.varco.anonymous().browser();
    for (login, is_routed) in [
        ("jane@corp.example", true),
        (" Nobody@CORP.example. ", true),
        ("a@bücher.example", true),
        ("a@sub.corp.example", false),
        ("corp.example@home.example", false),
        ("jane", false),
    ] {
        let offered = options(&browser, login).await;
        assert_eq!(
            (&offered["password"], offered["routedTo"].is_object()),
            (&json!(true), is_routed),
            "{login}"
        );
        let answer = browser.submit("/auth/sign-in", &[("login", login)]).await;
        assert_eq!(
            answer.header("refresh") == "0; url=/auth/providers/acme/start",
            is_routed,
            "{login}"
        );
    }
    assert_eq!(sign_in(&browser, "jane@corp.example").await, "OK");
}

#[tokio::test]
async fn a_required_provider_leaves_its_domain_no_other_way() {
    let portal = Portal::start().await;
    let stranger = portal.varco.anonymous();
    let reset = async |login| {
        stranger
            .ask(&format!(r#"mutation {{ requestPasswordReset(login: "{login}") }}"#))
            .await
            .code()
    };
    portal.arrive("other", verified("early", "early@corp.example")).await;
    portal.varco.mail().await;
    reset("jane").await;
    let earlier_link = portal.varco.mail().await.remove(0);
    portal
        .configure(
            json!({"domains": ["corp.example"], "requiredForDomains": true, "linkByEmail": true}),
        )
        .await;

    assert_eq!(
        options(&stranger, "nobody@corp.example").await,
        json!({"password": false, "providers": [{"name": "acme"}], "routedTo": {"startUrl": "http://varco.test/auth/providers/acme/start"}})
    );
    assert_eq!(sign_in(&stranger, "jane@corp.example").await, "FORBIDDEN");
    assert_eq!(sign_in(&stranger, "jane").await, "UNAUTHENTICATED");
    let typed = [("login", "jane@corp.example"), ("password", PASSWORD)];
    assert!(
        stranger
            .browser()
            .submit("/auth/sign-in", &typed)
            .await
            .header("refresh")
            .contains("/acme/start")
    );
    let register = format!(
        r#"mutation {{ register(input: {{email: "new@Corp.example", password: "{PASSWORD}"}}) {{ token }} }}"#
    );
    assert_eq!(stranger.ask(&register).await.blame(), "FORBIDDEN email");
    assert_eq!([reset("jane@corp.example").await, reset("jane").await], ["FORBIDDEN", "OK"]);
    assert!(portal.varco.mail().await.is_empty());
    assert_eq!(stranger.get(earlier_link.link()).await.status, 403);
    for profile in [verified("new", "new@corp.example"), json!({"sub": "early"})] {
        let (browser, answer) = portal.arrive("other", profile).await;
        assert_eq!((answer.status, me(&browser).await), (403, Value::Null));
    }

    let jane = portal.sign_in(verified("1", "jane@corp.example")).await;
    assert_eq!(me(&jane).await["username"], "jane");
    assert_eq!(
        jane.ask(r#"mutation { unlinkIdentity(provider: "acme") { id } }"#).await.code(),
        "CONFLICT"
    );
    assert_eq!(
        jane.ask(r#"mutation { changeEmail(email: "jane@home.example") }"#).await.code(),
        "FORBIDDEN"
    );
    assert_eq!(sign_in(&stranger, "admin").await, "OK");

    portal.configure(json!({"enabled": false})).await;
    assert_eq!(sign_in(&stranger, "jane").await, "OK");
}
