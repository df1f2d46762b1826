//! A user as an external provider knows them.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "identities")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub user_id: UserId,
    pub provider: String,
    /// Who vouches for `subject`. Pointing the provider elsewhere must not inherit its users.
    pub authority: String,
    pub subject: String,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
