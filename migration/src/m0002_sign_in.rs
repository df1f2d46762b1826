//! Identities, sessions, tickets and failed sign-ins.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let identities = environment_table("identities")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("provider"))
            .col(text("authority"))
            .col(text("subject"))
            .col(timestamp_with_time_zone("created_at"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let sessions = environment_table("sessions")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("token_hash").unique_key())
            .col(text("method"))
            .col(boolean("mobile"))
            .col(text_null("address"))
            .col(timestamp_with_time_zone("created_at"))
            .col(timestamp_with_time_zone("expires_at"))
            .col(timestamp_with_time_zone_null("ended_at"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let tickets = environment_table("tickets")
            .col(text("token_hash").primary_key())
            .col(text("purpose"))
            .col(blob("sealed"))
            .col(timestamp_with_time_zone("expires_at"))
            .take();
        let failures = environment_table("sign_in_failures")
            .col(uuid("id").primary_key())
            .col(text("address"))
            .col(text("login"))
            .col(boolean("in_a_row"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let indexes = [
            unique_index("identities", &["environment_id", "provider", "authority", "subject"]),
            index("identities", &["user_id"]),
            index("sessions", &["user_id"]),
            index("tickets", &["expires_at"]),
            index("sign_in_failures", &["environment_id", "address"]),
            index("sign_in_failures", &["created_at"]),
        ];
        create(manager, [identities, sessions, tickets, failures], indexes).await
    }
}
