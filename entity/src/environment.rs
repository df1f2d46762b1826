//! A tenant and its configuration.

use sea_orm::entity::prelude::*;

use crate::EnvironmentId;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "environments")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: EnvironmentId,
    pub name: String,
    /// The first environment, served at the root.
    pub home: bool,
    /// The site document as JSON, without its seed, tests and secrets.
    pub site: String,
    /// Counts changes of `site`.
    pub site_revision: i64,
    /// Counts every change that a cached caller must not outlive, those of `site` included.
    pub revision: i64,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
