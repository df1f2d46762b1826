//! Signing in through a provider. What follows a verified identity happens here, once for every kind.

mod admission;
pub mod directories;
pub mod domains;
pub mod links;
pub(super) mod mapping;
pub mod round_trip;

use entity::{UserId, user};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    providers::{self, Verified},
    sessions::{self, Progress},
};
use crate::{
    audit::Event,
    context::{Context, Writes},
    directory::invitations::Offer,
    error::{Error, Result},
};

/// Why someone goes to a provider.
#[derive(Serialize, Deserialize)]
pub enum Intent {
    SignIn { invitation_code: Option<String> },
    Link { user: Uuid },
}

impl Intent {
    pub fn link(context: &Context) -> Result<Self> {
        Ok(Self::Link { user: context.user()?.id.0 })
    }

    /// Before the provider is troubled.
    pub async fn check(&self, context: &Context) -> Result<()> {
        match self {
            Self::SignIn { invitation_code: Some(code) } => {
                Offer::find(context, code).await.map(drop)
            }
            Self::SignIn { invitation_code: None } => Ok(()),
            Self::Link { .. } => sessions::require_fresh(context),
        }
    }
}

pub enum Arrival {
    SigningIn(Progress),
    /// A user who has yet to accept the invitation with this code.
    Invited(Progress, String),
    Linked,
}

async fn arrive(
    context: &Context,
    provider: &str,
    verified: &Verified,
    intent: Intent,
) -> Result<Arrival> {
    match intent {
        Intent::SignIn { invitation_code } => Ok(
            match (
                admission::admit(context, provider, verified, invitation_code.as_deref()).await?,
                invitation_code,
            ) {
                ((progress, true), Some(code)) => Arrival::Invited(progress, code),
                ((progress, _), _) => Arrival::SigningIn(progress),
            },
        ),
        Intent::Link { user } => {
            links::link(context, provider, verified, UserId(user)).await.map(|()| Arrival::Linked)
        }
    }
}

/// Whether the user may sign in through that provider just now; none stands for a password.
pub(super) fn check_way(
    context: &Context,
    user: &user::Model,
    provider: Option<&str>,
) -> Result<()> {
    provider.map(|name| providers::enabled(context, name)).transpose()?;
    domains::check(context.site(), user.email.as_deref(), provider)
}

/// The user is told little of why a provider failed. The audit trail keeps the cause.
async fn note(context: &Context, provider: &str, error: &Error) -> Result<()> {
    let (transaction, cause) =
        (context.begin(Writes::Data).await?, error.cause.as_deref().unwrap_or(&error.message));
    Event::new("provider.signIn", provider).refused().detail(cause).record(&transaction).await?;
    transaction.commit().await.map(drop)
}

async fn noted<T>(context: &Context, provider: &str, outcome: Result<T>) -> Result<T> {
    if let Err(error) = &outcome {
        note(context, provider, error).await?;
    }
    outcome
}
