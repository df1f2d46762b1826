//! Something that happened.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, SessionId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "audit_events")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub username: Option<String>,
    pub session_id: Option<SessionId>,
    pub address: Option<String>,
    pub action: String,
    pub target: String,
    /// `done` or `refused`.
    pub outcome: String,
    pub detail: Option<String>,
    /// `change`, `read` or `signIn`.
    pub kind: String,
    /// Values before and after, as JSON.
    pub changes: Option<String>,
    /// Whether it has its link in the hash chain yet.
    pub chained: bool,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
