//! A code or a token that an application holds for one of its sessions.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, SessionId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "application_tokens")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub token_hash: String,
    pub environment_id: EnvironmentId,
    pub session_id: SessionId,
    /// `code`, `access`, `refresh` or `id`.
    pub kind: String,
    /// What was authorised, as JSON.
    pub request: String,
    /// The hash of the code or the refresh token that it was given for.
    pub predecessor: Option<String>,
    pub used_at: Option<DateTimeUtc>,
    pub expires_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
