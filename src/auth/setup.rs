//! The one-time link that makes the first administrator.

use chrono::TimeDelta;

use super::{
    local,
    sessions::{self, Method, Progress},
    tickets,
};
use crate::{
    audit::Event,
    context::{Context, Writes},
    directory::{bindings, registration},
    error::{Error, Result},
    secrets,
    site::{
        actions::ADMINISTRATOR,
        roles::{Binding, Level},
    },
};

const PURPOSE: &str = "set-up link";
const LIFETIME: TimeDelta = TimeDelta::hours(24);

/// None if the environment has an administrator.
pub async fn link(context: &Context) -> Result<Option<String>> {
    if context.has_administrator().await? {
        return Ok(None);
    }
    let code = secrets::token()?;
    tickets::issue(context, PURPOSE, &code, &(), LIFETIME).await?;
    Ok(Some(context.url(&format!("/auth/setup?code={code}"))))
}

/// Every link dies once there is an administrator, however they came to be.
pub async fn check(context: &Context, code: &str) -> Result<()> {
    match tickets::read::<()>(context, PURPOSE, code).await?.is_some()
        && !context.has_administrator().await?
    {
        true => Ok(()),
        false => Err(Error::invalid("code", "this set-up link has expired or been used")),
    }
}

pub async fn finish(
    context: &Context,
    code: &str,
    email: &str,
    password: &str,
) -> Result<Progress> {
    check(context, code).await?;
    let newcomer = local::newcomer(context, email, password, None).await?;
    let transaction = context.begin(Writes::Access).await?;
    check(&transaction, code).await?;
    tickets::spend::<()>(&transaction, PURPOSE, code).await?;
    let user = registration::create_user(&transaction, newcomer, None).await?;
    let level = if transaction.environment.home { Level::Platform } else { Level::Environment };
    bindings::insert(&transaction, user.id, &Binding { role: ADMINISTRATOR.to_owned(), level })
        .await?;
    Event::new("role.assign", &user.username).detail(ADMINISTRATOR).record(&transaction).await?;
    sessions::start(transaction, user, Method::Password).await
}
