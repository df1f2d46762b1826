//! A secret that is typed into a form never comes back to the browser.

use chrono::TimeDelta;

use super::{form, post, press, signed_in, words};
use crate::support::{PASSWORD, PORTAL, Varco};

const SECRET: &str = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5";
const WEBHOOK: [(&str, &str); 3] =
    [("name", "erp"), ("input.url", "https://erp.example/in"), ("input.secret", SECRET)];

#[tokio::test]
async fn it_passes_each_confirmation_unseen_and_is_saved() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let token = "a-token-that-only-the-provider-has";
    #[rustfmt::skip]
    let cases = [
        ("/webhooks", "Add the webhook", "name=erp&input.url=https://erp.example/in", "input.secret", SECRET),
        ("/providers/new?kind=github", "Add the provider", "name=hub&input.clientId=c", "input.clientSecret", "private-word"),
        ("/providers/new?kind=apple", "Add the provider", "name=mac&input.clientId=c&input.teamId=t&input.keyId=k", "input.clientSecret", "private-key"),
        ("/provider?name=hub", "Switch SCIM on", "", "input.scim.token", token),
        ("/applications", "Add the application", "clientId=shop&input.kind=WEB", "input.clientSecret", "private-phrase"),
        ("/user/sign-in?name=sam", "Set the password", "", "password", PASSWORD),
    ];
    for (path, button, others, name, secret) in cases {
        let others = others.split('&').filter_map(|pair| pair.split_once('='));
        let typed = Vec::from_iter(others.chain([(name, secret)]));
        let page = admin.get(&format!("/admin{path}")).await;
        let asked = press(&admin, &page, button, &typed).await;
        let back = press(&admin, &asked, "Back", &[]).await;
        assert!(words(&back).contains("Type it again"), "{path}: {}", words(&back));
        for page in [&asked, &back] {
            assert!(!page.body.contains(secret) && !page.body.contains(&hex::encode(secret)));
        }
        let confirmed = press(&admin, &asked, "Confirm", &[]).await;
        assert_eq!(confirmed.status, 303, "{path}: {}", words(&confirmed));
    }
    assert_eq!(varco.bearer(token).get("/scim/hub/v2/Users").await.status, 200);
    let sign_in = format!(r#"signIn(input: {{login: "sam", password: "{PASSWORD}"}}) {{ token }}"#);
    assert_eq!(varco.anonymous().mutate(&sign_in).await.code(), "OK");
}

#[tokio::test]
async fn its_confirmation_serves_one_session_one_page_and_the_values_that_were_shown() {
    let varco = Varco::start(PORTAL).await;
    let admin = signed_in(&varco, "admin").await;
    let page = admin.get("/admin/webhooks").await;
    let late = press(&admin, &page, "Add the webhook", &WEBHOOK).await;
    varco.app.clock.advance(TimeDelta::minutes(61));
    let expired = press(&admin, &late, "Confirm", &[]).await;
    assert!(words(&expired).contains("confirmation has expired"), "{}", words(&expired));

    let asked = press(&admin, &page, "Add the webhook", &WEBHOOK).await;
    let (action, fields) = form(&asked, "Confirm");
    assert_eq!(post(&admin, "/admin/applications", &fields).await.status, 403);
    let other = signed_in(&varco, "admin").await;
    let own_token = form(&other.get("/admin").await, "Sign out").1;
    let borrowed = fields.into_iter().filter(|(name, _)| name != "csrf");
    let borrowed = Vec::from_iter(own_token.into_iter().chain(borrowed));
    assert_eq!(post(&other, &action, &borrowed).await.status, 403);
    assert_eq!(press(&admin, &asked, "Confirm", &[("sealed", "00")]).await.status, 403);
    assert!(varco.operator().await.site().document.webhooks.is_empty());

    let elsewhere = [("input.url", "https://other.example")];
    assert_eq!(press(&admin, &asked, "Confirm", &elsewhere).await.status, 303);
    let operator = varco.operator().await;
    assert_eq!(operator.site().document.webhooks["erp"].url, "https://erp.example/in");
}
