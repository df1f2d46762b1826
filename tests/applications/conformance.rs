//! What the specifications of OAuth and OpenID Connect say of less usual requests.

use serde_json::{Value, json};

use super::{CALLBACK, VERIFIER, authorize_path, claims, encoded, reply, site};
use crate::support::{Answer, Client, ORIGIN, PASSWORD, Varco, edited};

const NO_PKCE: [(&str, &str); 2] = [("code_challenge", ""), ("code_challenge_method", "")];

fn error(answer: &Answer) -> (u16, Value) {
    (answer.status, answer.json()["error"].take())
}

async fn code(browser: &Client, changes: &[(&str, &str)]) -> String {
    reply(&browser.get(&authorize_path(changes)).await).remove("code").unwrap()
}

#[tokio::test]
async fn only_a_client_with_a_secret_may_leave_out_pkce() {
    let plain = format!("  plain: {{kind: web, redirectUris: ['{CALLBACK}']}}\n  service:");
    let varco = Varco::start(&edited(&site(), "  service:", &plain)).await;
    let jane = varco.browser_of("jane").await;
    for public in ["spa", "phone", "plain"] {
        let path = authorize_path(&[NO_PKCE[0], NO_PKCE[1], ("client_id", public)]);
        assert_eq!(reply(&jane.get(&path).await)["error"], "invalid_request", "{public}");
    }

    let service = ("client_id", "service");
    let exchange = async |code: &str, verifier| {
        let secret = ("client_secret", "a secret+of its own");
        jane.exchange(code, &[service, secret, ("code_verifier", verifier)]).await.status
    };
    let without = code(&jane, &[NO_PKCE[0], NO_PKCE[1], service]).await;
    assert_eq!(jane.exchange(&without, &[service, ("code_verifier", "")]).await.status, 401);
    assert_eq!([exchange(&without, VERIFIER).await, exchange(&without, "").await], [400, 200]);
    let with = code(&jane, &[service]).await;
    assert_eq!([exchange(&with, "").await, exchange(&with, VERIFIER).await], [400, 200]);
}

#[tokio::test]
async fn a_hint_about_one_user_never_gives_anothers_tokens() {
    let varco = Varco::start(&site()).await;
    let jane = varco.browser_of("jane").await;
    let sam = varco.browser_of("sam").await;
    let tokens = sam.tokens_of("spa").await;
    let hint = ("id_token_hint", tokens["id_token"].as_str().unwrap());
    let silent = authorize_path(&[hint, ("prompt", "none")]);
    assert!(reply(&sam.get(&silent).await).contains_key("code"));
    assert_eq!(reply(&jane.get(&silent).await)["error"], "login_required");
    let junk = authorize_path(&[("id_token_hint", "a.b.c")]);
    assert_eq!(reply(&jane.get(&junk).await)["error"], "invalid_request");

    assert!(jane.visit(&authorize_path(&[hint])).await.body.contains("Email or username"));
    let browser = varco.anonymous().browser();
    let page = browser.visit(&authorize_path(&[hint])).await;
    let signed_in =
        browser.submit_on(&page, "", &[("login", "jane"), ("password", PASSWORD)]).await;
    assert_eq!(reply(&browser.follow(signed_in).await)["error"], "login_required");
}

#[tokio::test]
async fn a_native_application_may_listen_on_any_loopback_port() {
    let loopback = "'http://127.0.0.1/done', 'http://[::1]:80/done', ";
    let site = site().replace("redirectUris: [", &format!("redirectUris: [{loopback}"));
    let varco = Varco::start(&site).await;
    let jane = varco.browser_of("jane").await;
    let phone = ("client_id", "phone");
    for uri in ["http://127.0.0.1:49152/done", "http://[::1]:5000/done"] {
        let code = code(&jane, &[phone, ("redirect_uri", uri)]).await;
        let listed =
            jane.exchange(&code, &[phone, ("redirect_uri", "http://127.0.0.1/done")]).await;
        assert_eq!(listed.status, 400);
        assert_eq!(jane.exchange(&code, &[phone, ("redirect_uri", uri)]).await.status, 200);
    }
    for (client, uri) in [
        ("spa", "http://127.0.0.1:5000/done"),
        ("service", "http://127.0.0.1:5000/done"),
        ("phone", "http://127.0.0.1:5000/other"),
        ("phone", "http://127.0.0.1:5000/done?x"),
        ("phone", "http://localhost:5000/done"),
        ("phone", "http://127.0.0.1.evil.example/done"),
        ("phone", "http://127.0.0.1:5000@evil.example/done"),
        ("phone", "http://127.0.0.1:65536/done"),
        ("phone", "https://app.example:8443/callback"),
    ] {
        let path = authorize_path(&[("client_id", client), ("redirect_uri", uri)]);
        assert_eq!(jane.get(&path).await.status, 400, "{client} {uri}");
    }

    let list = r#"setRedirectUris(clientId: "phone", input: {redirectUris: ["http://127.0.0.1/new"]}) { kind }"#;
    varco.user("writer").await.mutate(list).await.data();
    let unvetted = [phone, ("redirect_uri", "http://127.0.0.1:5000/new"), ("prompt", "none")];
    assert_eq!(reply(&jane.get(&authorize_path(&unvetted)).await)["error"], "consent_required");
}

#[tokio::test]
async fn a_repeated_or_missing_parameter_is_an_invalid_request() {
    let varco = Varco::start(&site()).await;
    let jane = varco.browser_of("jane").await;
    let form = Some("application/x-www-form-urlencoded");
    let good = authorize_path(&[]);
    for wrong in [format!("{good}&scope=openid"), authorize_path(&[("response_type", "")])] {
        assert_eq!(reply(&jane.get(&wrong).await)["error"], "invalid_request", "{wrong}");
    }
    for again in [("client_id", "phone"), ("redirect_uri", CALLBACK)] {
        assert_eq!(jane.get(&format!("{good}&{}", encoded(&[again]))).await.status, 400);
    }
    let posted = jane.send("POST", "/oauth/authorize", form, "state=a&state=b").await;
    assert_eq!(posted.header("location"), "?state=a&state=b");

    let code = code(&jane, &[]).await;
    for missing in ["grant_type", "code"] {
        let answer = jane.exchange(&code, &[(missing, "")]).await;
        assert_eq!(error(&answer), (400, json!("invalid_request")), "{missing}");
    }
    let twice = format!("grant_type=authorization_code&client_id=spa&code=a&code={code}");
    let answer = jane.send("POST", "/oauth/token", form, twice).await;
    assert_eq!(error(&answer), (400, json!("invalid_request")));
    let other = jane.exchange(&code, &[("grant_type", "password")]).await;
    assert_eq!(error(&other), (400, json!("unsupported_grant_type")));
}

#[tokio::test]
async fn the_user_is_asked_for_consent_when_the_application_wants_that() {
    let jane = Varco::start(&site()).await.browser_of("jane").await;
    let question = jane.visit(&authorize_path(&[("prompt", "consent")])).await;
    assert!(question.body.contains("Do you trust this application?"), "{question:?}");
    assert!(reply(&jane.submit_on(&question, "", &[]).await).contains_key("code"));
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_and_never_widen_it() {
    let varco = Varco::start(&site()).await;
    let jane = varco.browser_of("jane").await;
    let code = code(&jane, &[("scope", "openid email unknown")]).await;
    let refresh = async |tokens: &Value, scope| {
        let token = ("refresh_token", tokens["refresh_token"].as_str().unwrap());
        let fields =
            [("grant_type", "refresh_token"), ("client_id", "spa"), token, ("scope", scope)];
        jane.post_form("/oauth/token", &fields).await
    };
    let first = jane.exchange(&code, &[]).await.json();
    for wider in ["openid profile", "openid admin"] {
        assert_eq!(error(&refresh(&first, wider).await), (400, json!("invalid_scope")));
    }
    let narrow = refresh(&first, "openid unknown").await.json();
    assert_eq!(narrow["scope"], "openid");
    assert!(claims(&narrow["id_token"])["email"].is_null());
    assert!(varco.holder_of(&narrow).get("/oauth/userinfo").await.json()["email"].is_null());

    let no_openid = refresh(&narrow, "email").await.json();
    let refused = varco.holder_of(&no_openid).get("/oauth/userinfo").await;
    assert_eq!(error(&refused), (403, json!("insufficient_scope")));
    assert_eq!(refresh(&no_openid, "").await.json()["scope"], "openid email");
}

#[tokio::test]
async fn an_answer_by_form_holds_the_reply_as_text_and_nothing_of_varcos_own() {
    let jane = Varco::start(&site()).await.browser_of("jane").await;
    let by_form = [("response_mode", "form_post"), ("state", "\"><script>")];
    let page = jane.get(&authorize_path(&by_form)).await.body;
    let form = page.split_once("<form").unwrap().1;
    let names = form.split(" name=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(Vec::from_iter(names), ["code", "state", "iss"]);
    assert!(form.contains(CALLBACK) && !form.contains("<script>"), "{form}");
    let mistaken = authorize_path(&[by_form[0], ("response_type", "token")]);
    assert!(jane.get(&mistaken).await.body.contains(r#"value="unsupported_response_type""#));
}

#[tokio::test]
async fn userinfo_takes_the_token_in_one_place() {
    let varco = Varco::start(&site()).await;
    let tokens = varco.browser_of("jane").await.tokens_of("spa").await;
    let in_body = [("access_token", tokens["access_token"].as_str().unwrap())];
    let stranger = varco.anonymous();
    let info = stranger.post_form("/oauth/userinfo", &in_body).await;
    assert_eq!(info.json()["preferred_username"], "jane");
    let twice = varco.holder_of(&tokens).post_form("/oauth/userinfo", &in_body).await;
    assert_eq!(error(&twice), (400, json!("invalid_request")));
    let bare = stranger.get("/oauth/userinfo").await;
    assert_eq!((bare.status, bare.header("www-authenticate")), (401, "Bearer".into()));
}

#[tokio::test]
async fn the_metadata_is_where_rfc_8414_looks_and_names_every_claim() {
    let varco = Varco::start(&site()).await;
    varco.apply_in(Some("shop"), "version: 1", Default::default()).await.unwrap();
    let jane = varco.browser_of("jane").await;
    let metadata =
        async |path| jane.get(&format!("/.well-known/oauth-authorization-server{path}")).await;
    assert_eq!(metadata("/e/shop").await.json()["issuer"], format!("{ORIGIN}/e/shop"));
    assert_eq!(metadata("/e/none").await.status, 404);

    let code = code(&jane, &[("scope", "openid email profile"), ("nonce", "n")]).await;
    let id = claims(&jane.exchange(&code, &[]).await.json()["id_token"]);
    let supported = metadata("").await.json()["claims_supported"].take();
    for name in id.as_object().unwrap().keys() {
        assert!(supported.as_array().unwrap().contains(&json!(name)), "{name}");
    }
}

#[tokio::test]
async fn a_role_for_an_account_is_in_a_claim_of_its_own() {
    let varco = Varco::start(&site()).await;
    let account = varco.id("account", "y").await;
    let giving =
        format!(r#"assignRole(username: "jane", role: "Reader", account: "{account}") {{ id }}"#);
    varco.user("admin").await.mutate(&giving).await.data();
    let id = claims(&varco.browser_of("jane").await.tokens_of("spa").await["id_token"]);
    assert_eq!(id["account_roles"], json!({account: ["Reader"]}));
    assert!(!id["roles"].as_array().unwrap().contains(&json!("Reader")));
}
