//! One failed sign-in, or one mail that a stranger asked for.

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
    /// A hash of the login as it was given.
    pub typed: String,
    /// `password`, `secondFactor` or `mail`.
    pub kind: String,
    /// False once the user has got it right, or been unblocked.
    pub counts_for_login: bool,
    pub counts_for_address: bool,
    pub created_at: DateTimeUtc,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
