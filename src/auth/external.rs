//! Signing in through a provider. What follows a verified identity happens here, once for every kind.

use std::collections::HashMap;

use chrono::TimeDelta;
use entity::identity;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use super::{
    confirmation,
    providers::{self, Verified},
    sessions::{self, Method, Progress},
    tickets,
};
use crate::{
    context::{Context, Writes},
    directory::{
        invitations::Offer,
        registration::{self, Credential, Newcomer},
        users,
    },
    error::{Code, Result},
    secrets,
    site::value,
};

const PURPOSE: &str = "external sign-in";
const LIFETIME: TimeDelta = TimeDelta::minutes(15);

/// Kept in the database under the `state`, so that any node can finish what another began.
#[derive(Serialize, Deserialize)]
struct Pending {
    provider: String,
    browser_hash: String,
    invitation_code: Option<String>,
    memo: serde_json::Value,
}

/// Returns where to send the browser. `browser` is a secret that only this browser holds.
pub async fn begin(
    context: &Context,
    name: &str,
    browser: &str,
    invitation_code: Option<&str>,
) -> Result<String> {
    let provider = providers::load(context, name).await?;
    if let Some(code) = invitation_code {
        Offer::find(context, code).await?;
    }
    let state = secrets::token()?;
    let (url, memo) = provider.begin(&state).await?;
    let invitation_code = invitation_code.map(str::to_owned);
    let pending = Pending {
        provider: name.to_owned(),
        browser_hash: secrets::hash(browser),
        invitation_code,
        memo,
    };
    tickets::issue(context, PURPOSE, &state, &pending, LIFETIME).await?;
    Ok(url)
}

pub async fn finish(
    context: &Context,
    name: &str,
    browser: &str,
    reply: &HashMap<String, String>,
) -> Result<Progress> {
    let provider = providers::load(context, name).await?;
    let transaction = context.begin(Writes::Data).await?;
    let pending = tickets::spend::<Pending>(
        &transaction,
        PURPOSE,
        reply.get("state").map_or("", String::as_str),
    )
    .await?;
    let pending = pending.filter(|pending| {
        pending.provider == name && pending.browser_hash == secrets::hash(browser)
    });
    let pending = pending.ok_or_else(|| {
        Code::InvalidInput
            .error("this sign-in has expired, or was begun in another browser; start again")
    })?;
    transaction.commit().await?;

    let verified = provider.finish(reply, pending.memo).await?;
    admit(context, name, verified, pending.invitation_code.as_deref()).await
}

/// An identity is its provider and subject. An address never leads to an existing user.
async fn admit(
    context: &Context,
    provider: &str,
    verified: Verified,
    invitation_code: Option<&str>,
) -> Result<Progress> {
    let known = identity::Entity::find()
        .filter(identity::Column::EnvironmentId.eq(context.environment.id))
        .filter(identity::Column::Provider.eq(provider))
        .filter(identity::Column::Authority.eq(&verified.authority))
        .filter(identity::Column::Subject.eq(&verified.subject));
    let only_signs_in =
        invitation_code.is_none() && known.clone().one(&context.db()).await?.is_some();
    let transaction =
        context.begin(if only_signs_in { Writes::Data } else { Writes::Access }).await?;

    let user = match known.one(&transaction.db()).await? {
        Some(identity) => {
            let user = users::by_id(&transaction, identity.user_id).await?;
            if let Some(code) = invitation_code {
                Offer::find(&transaction, code).await?.redeem(&transaction, &user, false).await?;
            }
            user
        }
        None if only_signs_in => {
            return Err(Code::Conflict.error("this identity has just been removed; start again"));
        }
        None => {
            let Verified { authority, subject, email, email_verified, first_name, last_name } =
                verified;
            let email = email.filter(|email| value::email(email).is_ok());
            let credential =
                Credential::External { provider: provider.to_owned(), authority, subject };
            let mut newcomer = Newcomer {
                email_verified: email_verified && email.is_some(),
                email,
                first_name,
                last_name,
                credential,
            };
            if confirmation::is_needed(&transaction, &mut newcomer, invitation_code).await? {
                return confirmation::hold(transaction, newcomer, invitation_code).await;
            }
            registration::register(&transaction, newcomer, invitation_code).await?
        }
    };
    sessions::start(transaction, user, Method::Provider(provider)).await
}
