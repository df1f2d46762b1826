//! Argon2id with 19 MiB and 2 passes, off the async threads and a bounded number at a time.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use unicode_normalization::UnicodeNormalization;

use crate::{
    context::{App, Context},
    error::{Error, Result},
};

const MAX_CHARACTERS: usize = 1000;

/// The same password may arrive composed from one keyboard and decomposed from another.
fn normalised(password: &str) -> String {
    password.nfc().collect()
}

/// Checks that a new password is acceptable, and hashes it.
pub async fn hash_new(context: &Context, password: &str) -> Result<String> {
    let (password, least) =
        (normalised(password), context.site().document.settings.min_password_length);
    if !(usize::from(least)..=MAX_CHARACTERS).contains(&password.chars().count()) {
        return Err(Error::invalid(
            "password",
            format!("a password has from {least} to {MAX_CHARACTERS} characters"),
        ));
    }
    let hashed =
        in_turn(&context.app, move || Argon2::default().hash_password(password.as_bytes())).await?;
    Ok(hashed.map_err(Error::internal)?.to_string())
}

/// Takes as long without a hash as with one, so that timing does not tell who has an account.
pub async fn verify(app: &App, password: &str, hash: Option<&str>) -> Result<bool> {
    let (password, hash) =
        (normalised(password), hash.map(PasswordHash::new).transpose().map_err(Error::internal)?);
    in_turn(app, move || match hash {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), &hash).is_ok(),
        None => {
            std::hint::black_box(Argon2::default().hash_password(password.as_bytes())).ok();
            false
        }
    })
    .await
}

async fn in_turn<T: Send + 'static>(
    app: &App,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let turn = app.hashing.clone().acquire_owned().await.map_err(Error::internal)?;
    // The turn goes with the work, which runs on even if the client has left.
    let working = tokio::task::spawn_blocking(move || (work(), turn).0);
    working.await.map_err(Error::internal)
}
