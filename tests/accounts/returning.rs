//! People who are not new: deleted and invited again, registered before their invitation, or locked out.

use serde_json::{Value, json};

use super::{site, start};
use crate::support::{Answer, Client, PASSWORD, Varco, edited};

const NEW_PASSWORD: &str = "seven lanterns at dusk";
const SOMEONE_ELSE: &str = "this invitation is for someone else";

#[tokio::test]
async fn the_contact_of_a_deleted_user_is_invited_again() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let invite = r#"inviteContacts(where: {key: {eq: "newcomer"}})"#;
    for _ in 0..2 {
        assert_eq!(admin.mutate(invite).await.value(), 1);
        assert_eq!(admin.mutate(invite).await.value(), 0);
        let mail = varco.mail().await.pop().unwrap();
        varco.anonymous().join("new@x.example", Some(mail.code())).await.data();
        admin.mutate(r#"deleteUser(username: "new", successor: "admin")"#).await.data();
        let again = varco.anonymous().join("new@x.example", Some(mail.code())).await;
        assert_eq!(again.blame(), "INVALID_INPUT invitationCode");
    }
}

#[tokio::test]
async fn a_new_password_lifts_the_lock_out() {
    let varco = start(&[]).await;
    let stranger = varco.anonymous();
    let lock_out = async |login| {
        for _ in 0..5 {
            stranger.sign_in_as(login, "wrong").await;
        }
        assert_eq!(stranger.sign_in_as(login, "wrong").await.code(), "RATE_LIMITED");
    };
    lock_out("jane@x.example").await;
    lock_out("sam").await;
    stranger.mutate(r#"requestPasswordReset(login: "jane")"#).await.data();
    assert_eq!(stranger.sign_in_as("jane@x.example", PASSWORD).await.code(), "RATE_LIMITED");
    let code = varco.only_mail().await.code().to_owned();
    let reset = format!(r#"resetPassword(code: "{code}", password: "{NEW_PASSWORD}")"#);
    varco.anonymous().at_address("192.0.2.7").mutate(&reset).await.data();
    assert_eq!(stranger.sign_in_as("jane@x.example", NEW_PASSWORD).await.code(), "OK");

    assert_eq!(stranger.sign_in_as("sam", "wrong").await.code(), "RATE_LIMITED");
    let set = format!(r#"setUserPassword(username: "sam", password: "{NEW_PASSWORD}") {{ id }}"#);
    varco.user("admin").await.mutate(&set).await.data();
    assert_eq!(stranger.sign_in_as("sam", NEW_PASSWORD).await.code(), "OK");
}

async fn registered(varco: &Varco, email: &str) -> Client {
    varco.mail().await;
    varco.anonymous().join(email, None).await.data();
    let proof = json!({"code": varco.only_mail().await.code(), "password": PASSWORD});
    varco.bearer(&varco.anonymous().enter("confirmEmail", proof).await.text("token"))
}

async fn code_for(varco: &Varco, author: &str, key: &str) -> String {
    let contact = varco.id("contact", key).await;
    let input = json!({"kind": "SINGLE", "contactIds": [contact], "roles": ["Authorized user"]});
    varco.user(author).await.invite(input).await.1
}

async fn redeem(user: &Client, code: &str) -> Answer {
    user.mutate(&format!(r#"redeemInvitation(code: "{code}") {{ contact {{ key }} }}"#)).await
}

async fn set_contact(varco: &Varco, key: &str, input: Value) {
    let query = "mutation($key: String!, $input: UpdateContactInput!) { upsertContact(key: $key, input: $input) { id } }";
    varco.user("admin").await.ask_with(query, json!({"key": key, "input": input})).await.data();
}

#[tokio::test]
async fn who_registered_first_gets_the_invited_contact_and_keeps_their_records() {
    let varco = start(&["registration: confirmedEmail"]).await;
    let admin = varco.user("admin").await;
    let user = registered(&varco, "new@x.example").await;
    let own = user.ask("{ me { contact { id } } }").await.text("contact/id");
    let details =
        format!(r#"updateContact(id: "{own}", input: {{phone: "1", lastName: "Mine"}}) {{ id }}"#);
    user.mutate(&details).await.data();
    let order = format!(
        r#"createSalesOrder(input: {{key: "own", number: "9", orderer: "{own}"}}) {{ id }}"#
    );
    admin.mutate(&order).await.data();
    let (_, shared) = admin.invite(json!({"kind": "GROUP"})).await;
    redeem(&user, &shared).await.data();

    let code = code_for(&varco, "admin", "newcomer").await;
    assert_eq!(redeem(&user, &code).await.text("contact/key"), "newcomer");
    assert_eq!(user.keys("salesOrders").await, ["own"]);
    let contact = user.ask("{ me { contact { lastName phone } } }").await.value();
    assert_eq!(contact["contact"], json!({"lastName": "Newcomer", "phone": "1"}));
    assert_eq!(
        admin.keys(r#"contacts(where: {email: {eq: "new@x.example"}})"#).await,
        ["newcomer"]
    );
    assert!(redeem(&user, &shared).await.message().contains("already accepted"));
}

#[tokio::test]
async fn a_representatives_invitation_is_accepted_on_the_hosted_page() {
    let varco = start(&["registration: confirmedEmail"]).await;
    let account = varco.id("account", "x").await;
    set_contact(&varco, "ilka", json!({"email": "Ilka@bäckerei.example", "account": account}))
        .await;
    let user = registered(&varco, "ilka@xn--bckerei-5wa.example").await;
    let browser = varco.anonymous().browser();
    browser.submit("/auth/sign-in", &[("login", "ilka"), ("password", PASSWORD)]).await;
    let link = format!("/auth/invitation?code={}", code_for(&varco, "rep", "ilka").await);
    assert!(browser.get(&link).await.body.contains("Accept as"));
    browser.submit(&link, &[("do", "accept")]).await;
    assert_eq!(user.ask("{ me { contact { key } } }").await.text("contact/key"), "ilka");
}

#[tokio::test]
async fn a_code_gives_no_contact_to_who_has_not_shown_its_address_to_be_theirs() {
    let varco = start(&["registration: open"]).await;
    let code = code_for(&varco, "admin", "newcomer").await;
    let squatter = varco.bearer(&varco.anonymous().join("new@x.example", None).await.text("token"));
    assert!(redeem(&squatter, &code).await.message().starts_with("confirm your address"));

    // The address on one's own contact is anyone's to type.
    let jane = varco.user("jane").await;
    set_contact(&varco, "jane", json!({"email": "new@x.example"})).await;
    assert_eq!(redeem(&jane, &code).await.message(), SOMEONE_ELSE);
    // The contact was given her address only after it was invited.
    set_contact(&varco, "newcomer", json!({"email": "jane@x.example"})).await;
    assert_eq!(redeem(&jane, &code).await.message(), SOMEONE_ELSE);
    // The contact is another user's.
    set_contact(&varco, "sam", json!({"email": "jane@x.example"})).await;
    assert_eq!(
        redeem(&jane, &code_for(&varco, "admin", "sam").await).await.message(),
        SOMEONE_ELSE
    );
    assert_eq!(jane.keys("salesOrders").await, ["so-jane"]);
}

#[tokio::test]
async fn a_customer_gains_no_contact_and_moves_nobody_by_inviting() {
    let users = "    may: {contact: may}\n    lee: {email: lee@z.example}\n";
    let varco = Varco::start(&edited(&site(&[]), "    may: {contact: may}\n", users)).await;
    let [x, y] = [varco.id("account", "x").await, varco.id("account", "y").await];
    let attempt = async |username: &str, contact: Value| {
        set_contact(&varco, "newcomer", contact).await;
        let code = code_for(&varco, "rep", "newcomer").await;
        redeem(&varco.user(username).await, &code).await.message()
    };
    assert_eq!(attempt("rep", json!({"account": x, "email": "rep@x.example"})).await, SOMEONE_ELSE);
    let spare = json!({"email": "new@x.example", "email2": "lee@z.example"});
    assert_eq!(attempt("lee", spare).await, SOMEONE_ELSE);
    // Jane's contact has a key, and then Lee's is of another company.
    assert!(attempt("jane", json!({"email": "jane@x.example"})).await.contains("another contact"));
    let (_, into_y) =
        varco.user("admin").await.invite(json!({"kind": "GROUP", "accountId": y})).await;
    redeem(&varco.user("lee").await, &into_y).await.data();
    set_contact(&varco, "newcomer", json!({"email": "lee@z.example"})).await;
    redeem(&varco.user("lee").await, &code_for(&varco, "rep", "newcomer").await).await.data();
    let lee =
        r#"{ user(username: "lee") { contact { key account { key } } bindings { account } } }"#;
    let stays =
        json!({"contact": {"key": null, "account": {"key": "y"}}, "bindings": [{"account": x}]});
    assert_eq!(varco.user("admin").await.ask(lee).await.value(), stays);
}

#[tokio::test]
async fn a_customer_who_edits_contacts_cannot_draw_a_stranger_into_their_account() {
    let reading = "{type: Contact, scope: account, via: account, rights: [read";
    let site = site(&["registration: confirmedEmail"]);
    let varco = Varco::start(&edited(&site, reading, &format!("{reading}, write"))).await;
    let stranger = registered(&varco, "lee@z.example").await;
    let bait = json!({"email": "lee@z.example", "account": varco.id("account", "x").await});
    set_contact(&varco, "newcomer", bait).await;
    let refusal = redeem(&stranger, &code_for(&varco, "rep", "newcomer").await).await;
    assert!(refusal.message().contains("ask an admin"));
    let accepted = redeem(&stranger, &code_for(&varco, "admin", "newcomer").await).await;
    assert_eq!(accepted.text("contact/key"), "newcomer");
}
