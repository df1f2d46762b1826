//! A role given to a user at a level. Those of groups are part of the site document.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "bindings")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub user_id: UserId,
    pub role: String,
    /// Such as `environment`, `workspace`, `record` or `account`.
    pub level: String,
    /// Empty, a name, an id, or `Type/id`.
    pub target: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
