//! One failed sign-in, kept for as long as it counts towards a lock-out.

use sea_orm::entity::prelude::*;

use crate::EnvironmentId;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "sign_in_failures")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub address: String,
    /// The user's id, or a hash of a login that names nobody: it may be a mistyped password.
    pub login: String,
    /// False once that user has signed in from that address.
    pub in_a_row: bool,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
