//! What one statement did to some records of one type.

use sea_orm::entity::prelude::*;

use crate::EnvironmentId;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "record_changes")]
pub struct Model {
    /// Counts up as changes are made, which is not the order in which they are committed.
    #[sea_orm(primary_key)]
    pub id: i64,
    pub environment_id: EnvironmentId,
    pub type_name: String,
    /// Its place in the type's feed. On PostgreSQL it gets one only after its commit.
    pub position: Option<i64>,
    /// `CREATED`, `UPDATED` or `DELETED`.
    pub kind: String,
    /// 16 bytes each.
    pub record_ids: Vec<u8>,
    /// The username of whoever made the change.
    pub origin: Option<String>,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
