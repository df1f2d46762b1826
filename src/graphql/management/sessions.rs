//! Signing in, signing out and registering. These are open to everyone.

use async_graphql::{Context, InputObject, Object, SimpleObject};

use super::user::User;
use crate::{
    auth::{
        local,
        sessions::{self, SignedIn},
    },
    error::Result,
    graphql::{Call, context, scalars::DateTime},
};

/// A login and its password.
#[derive(InputObject)]
pub struct SignInInput {
    /// A username or an email address, in any case.
    login: String,
    /// The password.
    #[graphql(secret)]
    password: String,
}

/// A new user's address and password.
#[derive(InputObject)]
pub struct RegisterInput {
    /// The address to sign in with.
    email: String,
    /// At least 8 characters, unless the site asks for more.
    #[graphql(secret)]
    password: String,
    /// Needed unless registration is open.
    #[graphql(secret)]
    invitation_code: Option<String>,
}

/// A new session. A browser also gets it as a cookie.
#[derive(SimpleObject)]
pub struct SignInResult {
    /// Send it as `Authorization: Bearer TOKEN`.
    token: Option<String>,
    /// When the session ends by itself.
    expires_at: Option<DateTime>,
    /// The user, as they see themselves.
    user: Option<User>,
}

async fn result(ctx: &Context<'_>, signed_in: SignedIn) -> Result<Option<SignInResult>> {
    Call::of(ctx).change_session(Some(&signed_in));
    let SignedIn { token, expires_at, user } = signed_in;
    let user = User::changed((context(ctx).with_token(&token).await?, user));
    Ok(Some(SignInResult { token: Some(token), expires_at: Some(DateTime(expires_at)), user }))
}

#[derive(Default)]
pub struct SessionMutations;

#[Object]
impl SessionMutations {
    /// Starts a session. After too many failures it answers `RATE_LIMITED` for a while.
    async fn sign_in(&self, ctx: &Context<'_>, input: SignInInput) -> Result<Option<SignInResult>> {
        result(ctx, local::sign_in(context(ctx), &input.login, &input.password).await?).await
    }

    /// Ends the caller's session. False if there was none.
    async fn sign_out(&self, ctx: &Context<'_>) -> Result<Option<bool>> {
        let ended = sessions::end(context(ctx)).await?;
        Call::of(ctx).change_session(None);
        Ok(Some(ended))
    }

    /// Makes a user, with the contact, account and roles of their invitation, and signs them in.
    async fn register(
        &self,
        ctx: &Context<'_>,
        input: RegisterInput,
    ) -> Result<Option<SignInResult>> {
        let RegisterInput { email, password, invitation_code } = &input;
        result(
            ctx,
            local::register(context(ctx), email, password, invitation_code.as_deref()).await?,
        )
        .await
    }
}
