//! Identities, sessions, second factors, tickets and failed sign-ins.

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
            .col(uuid_null("parent_id"))
            .col(timestamp_with_time_zone("proven_at"))
            .col(text("method"))
            .col(boolean("mobile"))
            .col(boolean("second_factor"))
            .col(text_null("address"))
            .col(timestamp_with_time_zone("created_at"))
            .col(timestamp_with_time_zone("expires_at"))
            .col(timestamp_with_time_zone_null("ended_at"))
            .col(text_null("ending"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let second_factors = environment_table("second_factors")
            .col(uuid("user_id").primary_key())
            .col(blob("sealed_seed"))
            .col(big_integer("last_step"))
            .col(text("recovery_hashes"))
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
            .col(text("typed"))
            .col(text("kind"))
            .col(boolean("counts_for_login"))
            .col(boolean("counts_for_address"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let exemptions = environment_table("sign_in_exemptions")
            .col(text("address"))
            .col(text("login"))
            .primary_key(Index::create().col("environment_id").col("address").col("login"))
            .take();
        let indexes = [
            unique_index("identities", &["environment_id", "provider", "authority", "subject"]),
            index("identities", &["user_id"]),
            index("sessions", &["user_id", "id"]),
            index("sessions", &["parent_id"]),
            index("tickets", &["expires_at"]),
            index("sign_in_failures", &["address", "created_at"]),
            index("sign_in_failures", &["login", "created_at"]),
            index("sign_in_failures", &["created_at"]),
        ];
        create(
            manager,
            [identities, sessions, second_factors, tickets, failures, exemptions],
            indexes,
        )
        .await
    }
}
