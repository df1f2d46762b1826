//! A tenant and its configuration.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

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
    /// The site that `serve --site` last applied, to tell what others have changed since.
    pub served_site: Option<String>,
    /// `own` or `platform`: whose decision it was.
    pub suspension: Option<String>,
    /// Set for a trial, which is suspended from then on.
    pub expires_at: Option<DateTimeUtc>,
    /// A user of the home environment.
    pub created_by: Option<UserId>,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
