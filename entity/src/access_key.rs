//! A lasting token of a user's, for a program.

use sea_orm::entity::prelude::*;

use crate::{EnvironmentId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "access_keys")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub environment_id: EnvironmentId,
    pub user_id: UserId,
    pub name: String,
    pub token_hash: String,
    /// Its last characters, to know it by.
    pub ending: String,
    pub read_only: bool,
    /// Address ranges, separated by spaces. With none it works from anywhere.
    pub networks: String,
    /// `static`, `untilPasswordChange` or `disabled`.
    pub validity: String,
    /// Whether the sign-in that made it had a second factor.
    pub second_factor: bool,
    pub expires_at: Option<DateTimeUtc>,
    /// When its token was made.
    pub issued_at: DateTimeUtc,
    /// A change of the password after this voids it, even while it is disabled.
    pub tied_to_password_at: Option<DateTimeUtc>,
    pub last_used_at: Option<DateTimeUtc>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
