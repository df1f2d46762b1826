//! An uploaded file. Its row is written before its bytes and deleted after them.

use sea_orm::entity::prelude::*;

use crate::EnvironmentId;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "files")]
pub struct Model {
    /// Random, as it is all that tells apart the uploads of those who are not signed in.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub name: String,
    /// While the file arrives, the room that is set aside for it.
    pub size: i64,
    /// None until all of the file is stored.
    pub content_type: Option<String>,
    /// Who may attach it. None once it is attached.
    pub uploader: Option<String>,
    /// Where an uploader who was not signed in came from. None once it is attached.
    pub address: Option<String>,
    /// The stored name of the type of the record that it was attached to.
    pub type_name: Option<String>,
    pub record_id: Option<Uuid>,
    pub created_at: DateTimeUtc,
    /// Once this is set, nothing can refer to the file again.
    pub unused_since: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
