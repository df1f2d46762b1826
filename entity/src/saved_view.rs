//! A list of the console, as a user has set it up and named it.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "saved_views")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub user_id: UserId,
    /// The first name of its record type, which no rename changes.
    pub stored_type: String,
    pub name: String,
    /// The list's query string, with the first names of its fields.
    pub query: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
