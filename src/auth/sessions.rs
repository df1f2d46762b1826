//! Sessions: a random token, of which only the hash is stored.

use chrono::{DateTime, TimeDelta, Utc};
use entity::{
    SessionId,
    session::{Column, Entity, Model},
    user,
};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};

use crate::{
    audit::Event,
    context::{Context, Transaction, Writes},
    directory::users,
    error::{Code, Result},
    secrets,
    site::{actions::ADMINISTRATOR, roles::Level},
};

pub struct SignedIn {
    pub token: String,
    pub expires_at: DateTime<Utc>,
    pub user: user::Model,
}

pub(super) enum Method<'a> {
    Password,
    Provider(&'a str),
    Operator { mobile: bool },
}

/// Commits the transaction.
pub(super) async fn start(
    transaction: Transaction,
    user: user::Model,
    method: Method<'_>,
) -> Result<SignedIn> {
    if !user.active {
        return Err(Code::Forbidden.error("this user has been deactivated"));
    }
    let (token, now) = (secrets::token()?, transaction.now());
    let (action, name) = match method {
        Method::Password => ("session.signIn", "password".to_owned()),
        Method::Provider(name) => ("session.signIn", format!("provider:{name}")),
        Method::Operator { .. } => ("token.issue", "operator".to_owned()),
    };
    let expires_at =
        now + TimeDelta::hours(transaction.site().document.settings.session_hours.into());
    let session = Model {
        id: SessionId::generate(),
        environment_id: transaction.environment.id,
        user_id: user.id,
        token_hash: secrets::hash(&token),
        method: name.clone(),
        mobile: matches!(method, Method::Operator { mobile: true }),
        address: transaction.address.map(|address| address.to_string()),
        created_at: now,
        expires_at,
        ended_at: None,
    };
    Entity::insert(session.into_active_model()).exec_without_returning(&transaction.db()).await?;
    let event = Event::new(action, &user.username).detail(name);
    let event =
        if matches!(method, Method::Operator { .. }) { event } else { event.by(&user.username) };
    event.record(&transaction).await?;
    transaction.commit().await?;
    Ok(SignedIn { token, expires_at, user })
}

/// A token for any user, without their credentials.
pub async fn issue(context: &Context, login: &str, mobile: bool) -> Result<SignedIn> {
    let transaction = context.begin(Writes::Data).await?;
    if !transaction.policy().is_administrator(&Level::Environment) {
        return Err(transaction.refusal(format!("this needs the role `{ADMINISTRATOR}`")));
    }
    let user = users::by_login(&transaction, login).await?;
    let user = user.ok_or_else(|| Code::NotFound.error(format!("there is no user `{login}`")))?;
    start(transaction, user, Method::Operator { mobile }).await
}

/// Ends the caller's session. Says whether there was one.
pub async fn end(context: &Context) -> Result<bool> {
    let Some(session) = context.caller.session() else { return Ok(false) };
    let transaction = context.begin(Writes::Access).await?;
    let ending = Entity::update_many().col_expr(Column::EndedAt, Expr::value(transaction.now()));
    ending.filter(Column::Id.eq(session.id)).exec(&transaction.db()).await?;
    Event::new("session.signOut", &transaction.user()?.username).record(&transaction).await?;
    transaction.commit().await?;
    Ok(true)
}
