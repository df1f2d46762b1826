//! Tokens that work once, each standing for a sealed value.

use chrono::TimeDelta;
use entity::ticket::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    context::{Context, Transaction, Writes},
    error::Result,
    secrets,
};

pub async fn issue(
    context: &Context,
    purpose: &str,
    token: &str,
    value: &impl Serialize,
    lifetime: TimeDelta,
) -> Result<()> {
    let transaction = context.begin(Writes::Data).await?;
    Entity::delete_many()
        .filter(Column::ExpiresAt.lte(context.now()))
        .exec(&transaction.db())
        .await?;
    let ticket = Model {
        token_hash: secrets::hash(token),
        environment_id: context.environment.id,
        purpose: purpose.to_owned(),
        sealed: context.app.key.seal(purpose, value)?,
        expires_at: context.now() + lifetime,
    };
    Entity::insert(ticket.into_active_model()).exec_without_returning(&transaction.db()).await?;
    transaction.commit().await.map(drop)
}

/// Leaves the ticket valid.
pub async fn read<T: DeserializeOwned>(
    context: &Context,
    purpose: &str,
    token: &str,
) -> Result<Option<T>> {
    let ticket = Entity::find_by_id(secrets::hash(token))
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .filter(Column::Purpose.eq(purpose))
        .filter(Column::ExpiresAt.gt(context.now()));
    ticket
        .one(&context.db())
        .await?
        .map(|ticket| context.app.key.open(purpose, &ticket.sealed))
        .transpose()
}

/// Of several who present a ticket at once, one gets its value.
pub async fn spend<T: DeserializeOwned>(
    transaction: &Transaction,
    purpose: &str,
    token: &str,
) -> Result<Option<T>> {
    let Some(value) = read(transaction, purpose, token).await? else { return Ok(None) };
    let deleted = Entity::delete_by_id(secrets::hash(token)).exec(&transaction.db()).await?;
    Ok((deleted.rows_affected == 1).then_some(value))
}
