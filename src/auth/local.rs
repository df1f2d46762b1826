//! Signing in and registering with a password.

use super::{
    lockout::Attempt,
    passwords,
    sessions::{self, Method, SignedIn},
};
use crate::{
    audit::Event,
    context::{Context, Writes},
    directory::{
        registration::{self, Credential, Newcomer},
        users,
    },
    error::{Blame, Code, Result},
    site::value,
};

pub async fn sign_in(context: &Context, login: &str, password: &str) -> Result<SignedIn> {
    let user = users::by_login(context, login).await?;
    let attempt = Attempt::new(context, login, user.as_ref());
    attempt.check(context).await?;
    let hash = user.as_ref().and_then(|user| user.password_hash.as_deref());
    let matches = passwords::verify(&context.app, password, hash).await?;

    // The user may have been deactivated, or their password changed, while that took.
    let transaction = context.begin(Writes::Data).await?;
    let current = users::by_login(&transaction, login).await?;
    let proven = current
        .filter(|current| matches && current.active && current.password_hash.as_deref() == hash);
    attempt.settle(&transaction, proven.is_some()).await?;
    if let Some(user) = proven {
        return sessions::start(transaction, user, Method::Password).await;
    }
    // A login that names nobody is not recorded: it may be a password typed into the wrong box.
    Event::new("session.signIn", user.map(|user| user.username).unwrap_or_default())
        .refused()
        .record(&transaction)
        .await?;
    transaction.commit().await?;
    Err(Code::Unauthenticated.error("the login or the password is wrong"))
}

pub async fn register(
    context: &Context,
    email: &str,
    password: &str,
    invitation_code: Option<&str>,
) -> Result<SignedIn> {
    // First, so that a stranger cannot make the server hash.
    registration::admission(context, invitation_code).await?;
    let newcomer = newcomer(context, email, password).await?;
    let transaction = context.begin(Writes::Access).await?;
    let user = registration::register(&transaction, newcomer, invitation_code).await?;
    sessions::start(transaction, user, Method::Password).await
}

pub(super) async fn newcomer(context: &Context, email: &str, password: &str) -> Result<Newcomer> {
    let email = value::email(email).blame("email")?.to_owned();
    let credential = Credential::PasswordHash(passwords::hash_new(context, password).await?);
    Ok(Newcomer {
        email: Some(email),
        email_verified: false,
        first_name: None,
        last_name: None,
        credential,
    })
}
