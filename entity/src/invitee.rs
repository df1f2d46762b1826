//! An invited contact, with the code that claims that contact and no other.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, InvitationId, RecordId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "invitees")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub invitation_id: InvitationId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub contact_id: RecordId,
    pub environment_id: EnvironmentId,
    pub code_hash: String,
    pub sealed_code: Vec<u8>,
    /// The contact's primary address when the invitation was made.
    pub first_address: Option<String>,
    /// The address that the code was last mailed to.
    pub sent_to: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
