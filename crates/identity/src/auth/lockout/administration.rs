//! Failed sign-ins as an admin sees them, and lifting a lock-out.

use chrono::{DateTime, Utc};
use entity::{
    sign_in_exemption,
    sign_in_failure::{Column, Entity},
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryOrder,
    QuerySelect, QueryTrait, sea_query::Expr,
};
use varco_core::{
    audit::Event,
    boxed,
    context::{self, Begin, Context, Tables},
    error::{Error, Result},
    permit::{ActivityRead, Permit, UsersUpdate},
};
use varco_ids::UserId;

use super::{Attempt, MAIL, PASSWORD, SECOND_FACTOR, recent};
use crate::directory::users;

/// Of one login, from one address.
#[derive(Clone)]
pub struct Failures {
    /// None if the login names nobody.
    pub username: Option<String>,
    pub address: String,
    pub first: DateTime<Utc>,
    pub last: DateTime<Utc>,
    pub count: i64,
    pub status: Status,
}

#[derive(Clone, Copy)]
pub enum Status {
    Locked,
    Open,
    Allowed,
}

/// The latest first.
#[boxed]
pub async fn list(
    permit: Permit<'_, ActivityRead>,
    before: Option<DateTime<Utc>>,
    limit: u64,
) -> Result<Vec<Failures>> {
    let context = permit.context();
    let before = before.map(|before| before.clamp(DateTime::UNIX_EPOCH, context.now()));
    let groups = Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .filter(Column::Kind.ne(MAIL))
        .select_only()
        .columns([Column::Address, Column::Login])
        .column_as(Column::CreatedAt.min(), "first_at")
        .column_as(Column::CreatedAt.max(), "last_at")
        .column_as(Column::Id.count(), "attempts")
        .group_by(Column::Address)
        .group_by(Column::Login)
        .apply_if(before, |query, before| query.having(Column::CreatedAt.max().lt(before)))
        .order_by_desc(Column::CreatedAt.max())
        .limit(limit);
    let groups = groups
        .into_tuple::<(String, String, DateTime<Utc>, DateTime<Utc>, i64)>()
        .all(&context.db())
        .await?;
    let ids: Vec<UserId> = groups.iter().filter_map(|(_, login, ..)| login.parse().ok()).collect();
    let members = context::members(context, Some(&ids)).await?;

    let mut all = Vec::new();
    for (address, login, first, last, count) in groups {
        let username = members
            .iter()
            .find(|member| member.id.to_string() == login)
            .map(|member| member.username.clone());
        let status = status(context, &address, &login).await?;
        all.push(Failures { username, address, first, last, count, status });
    }
    Ok(all)
}

async fn status(context: &Context, address: &str, login: &str) -> Result<Status> {
    let [password, second_factor] = [PASSWORD, SECOND_FACTOR].map(|kind| Attempt {
        kind,
        address: address.to_owned(),
        login: login.to_owned(),
        typed: None,
    });
    Ok(
        if password.limit_reached(context).await?.is_some()
            || second_factor.limit_reached(context).await?.is_some()
        {
            Status::Locked
        } else if password.is_exempt(context, login).await?
            || password.is_exempt(context, "").await?
        {
            Status::Allowed
        } else {
            Status::Open
        },
    )
}

/// As the list shows it, or as any address within that.
fn parse(address: &str) -> Result<String> {
    let address = address.trim().trim_end_matches("/64").parse();
    address
        .map(varco_core::network::subscriber)
        .map_err(|_| Error::invalid("address", "expected a network address"))
}

/// Guessing a user's password without limit is as good as setting it, so it needs as much.
async fn login_of(context: &Context, username: Option<&str>) -> Result<Option<String>> {
    match username {
        Some(username) => Ok(Some(
            users::managed(context.require::<UsersUpdate>()?, username).await?.id.to_string(),
        )),
        None => Ok(None),
    }
}

/// Forgives the failures of a user, of an address, or of a user at an address. Without a user, each
/// user's own run of failures still counts.
#[boxed]
pub async fn unblock(
    permit: Permit<'_, UsersUpdate>,
    username: Option<&str>,
    address: Option<&str>,
) -> Result<()> {
    let transaction = permit.begin().await?;
    let login = login_of(&transaction, username).await?;
    let network = address.map(parse).transpose()?;
    let target = username
        .or(address)
        .ok_or_else(|| Error::invalid("username", "give a `username`, an `address` or both"))?;
    let which = Condition::all()
        .add_option(login.as_ref().map(|login| Column::Login.eq(login)))
        .add_option(network.map(|network| Column::Address.eq(network)));
    let forgiving = Entity::update_many()
        .filter(recent(&transaction))
        .filter(which)
        .col_expr(Column::CountsForAddress, Expr::value(false));
    forgiving
        .apply_if(login, |update, _| update.col_expr(Column::CountsForLogin, Expr::value(false)))
        .exec(&transaction.db())
        .await?;
    Event::new("lockout.unblock", target)
        .detail(address.unwrap_or_default())
        .record(&transaction)
        .await?;
    transaction.commit().await.map(drop)
}

/// Without a user it lifts the limit of the address, and not that of each user there.
#[boxed]
pub async fn set_exempt(
    permit: Permit<'_, UsersUpdate>,
    address: &str,
    username: Option<&str>,
    exempt: bool,
) -> Result<()> {
    let transaction = permit.begin().await?;
    let login = login_of(&transaction, username).await?.unwrap_or_default();
    let address = parse(address)?;
    let environment_id = transaction.environment.id;
    let db = transaction.db();
    transaction.lock(&format!("sign-in {address}")).await?;
    sign_in_exemption::Entity::delete_by_id((environment_id, address.clone(), login.clone()))
        .exec(&db)
        .await?;
    let event = Event::new(if exempt { "lockout.allow" } else { "lockout.disallow" }, &address);
    if exempt {
        let row = sign_in_exemption::Model { environment_id, address, login };
        sign_in_exemption::Entity::insert(row.into_active_model())
            .exec_without_returning(&db)
            .await?;
    }
    event.detail(username.unwrap_or_default()).record(&transaction).await?;
    transaction.commit().await.map(drop)
}

/// Each address, with its user's name if it is for one user only.
#[boxed]
pub async fn exemptions(permit: Permit<'_, ActivityRead>) -> Result<Vec<(String, Option<String>)>> {
    let context = permit.context();
    let rows = sign_in_exemption::Entity::find()
        .filter(sign_in_exemption::Column::EnvironmentId.eq(context.environment.id));
    let rows = rows.all(&context.db()).await?;
    let ids: Vec<UserId> = rows.iter().filter_map(|row| row.login.parse().ok()).collect();
    let members = context::members(context, Some(&ids)).await?;
    let named = |row: sign_in_exemption::Model| {
        let username = members
            .iter()
            .find(|member| member.id.to_string() == row.login)
            .map(|member| member.username.clone());
        (username.is_some() || row.login.is_empty()).then_some((row.address, username))
    };
    let mut all: Vec<_> = rows.into_iter().filter_map(named).collect();
    all.sort();
    Ok(all)
}
