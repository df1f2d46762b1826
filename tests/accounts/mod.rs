//! The life of a user: joining, signing in and leaving.

mod invitations;
mod lockouts;
mod mail;
mod network;
mod origins;
mod pages;
mod passwords;
mod registration;
mod second_factor;
mod sessions;
mod users;
mod workflows;

use serde_json::{Value, json};

use crate::support::{Answer, Client, PASSWORD, PORTAL, Varco, edited};

const RESULT: &str =
    "{ token user { username email emailConfirmed contact { key } roles { name } } recoveryCodes
    challenge { token step secondFactorSetup { secret uri qrCode } } }";

/// The portal with more `settings`, in which Jane has a password and there are users with management roles.
fn site(settings: &[&str]) -> String {
    let lines: String = settings.iter().map(|line| format!("  {line}\n")).collect();
    let site = edited(PORTAL, "  registration: invitation\n", &format!("  name: Acme\n{lines}"));
    let site = edited(
        &site,
        "jane: {contact: jane,",
        &format!("jane: {{password: {PASSWORD}, contact: jane,"),
    );
    let staff = "    may: {contact: may}\n    reader: {roles: [Reader]}\n    writer: {roles: [Writer]}\n    manager: {roles: [Manager]}\n";
    edited(&site, "    may: {contact: may}\n", staff)
}

async fn start(settings: &[&str]) -> Varco {
    Varco::start(&site(settings)).await
}

impl Client {
    async fn mutate(&self, field: &str) -> Answer {
        self.ask(&format!("mutation {{ {field} }}")).await
    }

    /// One of the mutations that answer with a `SignInResult`.
    async fn enter(&self, field: &str, input: Value) -> Answer {
        let input_type = format!("{}{}Input", field[..1].to_uppercase(), &field[1..]);
        self.ask_with(
            &format!("mutation($input: {input_type}!) {{ {field}(input: $input) {RESULT} }}"),
            json!({ "input": input }),
        )
        .await
    }

    async fn sign_in_as(&self, login: &str, password: &str) -> Answer {
        self.enter("signIn", json!({ "login": login, "password": password })).await
    }

    async fn join(&self, email: &str, code: Option<&str>) -> Answer {
        self.enter(
            "register",
            json!({ "email": email, "password": PASSWORD, "invitationCode": code }),
        )
        .await
    }

    async fn is_signed_in(&self) -> bool {
        let answer = self.ask("{ me { id } }").await;
        answer.status == 200 && !answer.value().is_null()
    }

    /// `input` need not have a name.
    async fn try_to_invite(&self, mut input: Value) -> Answer {
        input["name"] = "Spring".into();
        let query = "mutation($input: CreateInvitationInput!) { createInvitation(input: $input) { code invitation { id } } }";
        self.ask_with(query, json!({ "input": input })).await
    }

    /// Its id and its code.
    async fn invite(&self, input: Value) -> (String, String) {
        let created = self.try_to_invite(input).await;
        (created.text("invitation/id"), created.text("code"))
    }

    async fn send_invitation(&self, id: &str) -> Answer {
        self.mutate(&format!(r#"sendInvitations(ids: ["{id}"])"#)).await
    }
}

impl Varco {
    async fn jane_by_password(&self) -> Client {
        self.bearer(&self.anonymous().sign_in_as("jane", PASSWORD).await.text("token"))
    }

    async fn only_mail(&self) -> crate::support::Mail {
        let mut all = self.mail().await;
        assert_eq!(all.len(), 1);
        all.remove(0)
    }

    async fn single_for_newcomer(&self) -> Value {
        json!({ "kind": "SINGLE", "contactIds": [self.id("contact", "newcomer").await], "accountId": self.id("account", "x").await,
            "roles": ["Customer representative"] })
    }
}
