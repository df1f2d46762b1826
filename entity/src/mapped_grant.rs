//! A role or a group membership that a provider's claims give a user, until their next sign-in.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "mapped_grants")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub user_id: UserId,
    /// The identity whose claims gave it.
    pub identity_id: Uuid,
    /// `role` or `group`.
    pub kind: String,
    pub name: String,
    /// It gives nothing now, but may come back with the user's next sign-in through the provider.
    pub dormant: bool,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
