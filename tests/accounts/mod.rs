//! The life of a user: joining, signing in and leaving.

mod addresses;
mod imported_hashes;
mod invitations;
mod lockouts;
mod mail;
mod mailed_codes;
mod network;
mod origins;
mod pages;
mod passkeys;
mod passwords;
mod registration;
mod relays;
mod retention;
mod returning;
mod second_factor;
mod sessions;
mod team;
mod users;
mod workflows;

use serde_json::{Value, json};

use crate::support::{Client, PASSWORD, PORTAL, Varco, edited};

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
