//! Users of the home environment who hold roles in others.

use entity::{EnvironmentId, SessionId, session, user};
use sea_orm::{EntityTrait, IntoActiveModel};

use super::managed;
use crate::{
    access::{Policy, Standing},
    audit::Event,
    context::{self, Context, Environment, GUEST, Writes},
    directory::{
        bindings,
        users::{self, Wanted},
    },
    error::{Blame, Code, Error, Result},
    secrets,
    site::{
        actions::{ROLES_ASSIGN, ROLES_READ, USERS_READ},
        roles::{Binding, Level},
    },
};

async fn level(context: &Context, name: &str, action: &str) -> Result<Level> {
    match managed(context, name, action).await?.id {
        id if id == context.environment.id => Err(Error::invalid(
            "environment",
            "guests are managed from the home environment, for another",
        )),
        id => Ok(Level::Guest(id)),
    }
}

pub async fn set_role(
    context: &Context,
    name: &str,
    login: &str,
    role: &str,
    held: bool,
) -> Result<(Context, user::Model)> {
    let transaction = context.begin(Writes::Access).await?;
    let level = level(&transaction, name, ROLES_ASSIGN).await?;
    // Otherwise anyone with a trial could learn who has an account, and hand them roles unasked.
    if held {
        users::find(&transaction, Wanted::Login(login), USERS_READ).await?;
    }
    let binding =
        Binding { role: transaction.site().built_in_role(role).blame("role")?.name.clone(), level };
    if let Level::Guest(there) = binding.level {
        let event = Event::new(
            if held { "guest.add" } else { "guest.remove" },
            format!("Home/{}", crate::site::names::fold(login)),
        );
        event.detail(role).record_in(&transaction, there).await?;
    }
    if held {
        bindings::give(transaction, login, binding).await
    } else {
        bindings::take(transaction, login, binding).await
    }
}

/// Each username with its role; not those who hold one on the platform.
pub async fn list(context: &Context, name: &str) -> Result<Vec<(String, String)>> {
    bindings::holders(context, &level(context, name, ROLES_READ).await?).await
}

/// A token for another environment, as none works in two. It ends no later than the caller's session would.
pub async fn enter(context: &Context, name: &str) -> Result<(String, session::Model)> {
    let transaction = context.begin(Writes::Data).await?;
    let (me, there) = (transaction.user()?, context::find(&transaction.db(), Some(name)).await?);
    let there = there
        .filter(|there| transaction.environment.home && !there.home)
        .map(Environment::from_row)
        .transpose()?;
    let id = there.as_ref().map_or(EnvironmentId::generate(), |there| there.id);
    let bindings = context::guest_bindings(&transaction, me.id, id).await?;
    let (Some(there), Some(session), false) = (
        there,
        transaction.caller.session().filter(|session| session.parent_id.is_none()),
        bindings.is_empty(),
    ) else {
        return Err(transaction.refusal("you hold no role in that environment"));
    };
    if there.is_suspended(transaction.now()) {
        return Err(Code::Forbidden.error("that environment is suspended"));
    }
    if !session.second_factor
        && (Policy { site: &there.site, standing: &Standing::guest(&there.site, bindings) })
            .needs_second_factor()
    {
        return Err(Code::Forbidden.error("that environment needs a sign-in with a second factor"));
    }
    let token = secrets::token()?;
    let session = session::Model {
        id: SessionId::generate(),
        environment_id: there.id,
        token_hash: secrets::hash(&token),
        method: GUEST.to_owned(),
        parent_id: Some(session.id),
        address: transaction.address.map(|address| address.to_string()),
        created_at: transaction.now(),
        ..session.clone()
    };
    session::Entity::insert(session.clone().into_active_model())
        .exec_without_returning(&transaction.db())
        .await?;
    for trail in [transaction.environment.id, there.id] {
        Event::new("session.enter", name).record_in(&transaction, trail).await?;
    }
    transaction.commit().await?;
    Ok((token, session))
}
