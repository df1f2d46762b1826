//! A user's authenticator app, and their recovery codes.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "second_factors")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub environment_id: EnvironmentId,
    pub sealed_seed: Vec<u8>,
    /// The time step of the last code that was accepted.
    pub last_step: i64,
    /// Of the unused codes, separated by spaces.
    pub recovery_hashes: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
