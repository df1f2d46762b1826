//! One use of an invitation. It outlives its user, so that a deletion frees no place.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, InvitationId, RecordId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "redemptions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub invitation_id: InvitationId,
    pub user_id: UserId,
    pub username: String,
    pub contact_id: RecordId,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
