//! An offer to register, with what the newcomer receives.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, InvitationId, RecordId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "invitations")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: InvitationId,
    pub environment_id: EnvironmentId,
    pub name: String,
    /// `single` or `group`.
    pub kind: String,
    pub code_hash: String,
    /// The account that redeemers are given.
    pub account_id: Option<RecordId>,
    /// Set if its author could invite within this account only; checked again on redemption.
    pub within_account_id: Option<RecordId>,
    /// Role names, as a JSON array.
    pub roles: String,
    pub workflow: Option<String>,
    /// Of its mail.
    pub language: Option<String>,
    /// A username.
    pub sender: Option<String>,
    pub inviting_contact_id: Option<RecordId>,
    pub expires_at: Option<DateTimeUtc>,
    pub max_redemptions: Option<i32>,
    pub created_by: Option<UserId>,
    pub created_at: DateTimeUtc,
    pub sent_at: Option<DateTimeUtc>,
    pub used_up_at: Option<DateTimeUtc>,
    pub revoked_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
