//! The tokens of applications, and access keys.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tokens = environment_table("application_tokens")
            .col(text("token_hash").primary_key())
            .col(uuid("session_id"))
            .col(text("kind"))
            .col(text("request"))
            .col(text_null("predecessor"))
            .col(timestamp_with_time_zone_null("used_at"))
            .col(timestamp_with_time_zone("expires_at"))
            .foreign_key(&mut belongs_to("session_id", "sessions"))
            .take();
        let keys = environment_table("access_keys")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("name"))
            .col(text("token_hash").unique_key())
            .col(text("ending"))
            .col(boolean("read_only"))
            .col(text("networks"))
            .col(text("validity"))
            .col(boolean("second_factor"))
            .col(timestamp_with_time_zone_null("expires_at"))
            .col(timestamp_with_time_zone("issued_at"))
            .col(timestamp_with_time_zone_null("tied_to_password_at"))
            .col(timestamp_with_time_zone_null("last_used_at"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let indexes = [
            index("application_tokens", &["session_id"]),
            index("application_tokens", &["expires_at"]),
            index("access_keys", &["user_id"]),
        ];
        create(manager, [tokens, keys], indexes).await
    }
}
