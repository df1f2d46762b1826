//! The audit trail and the outbox.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let events = environment_table("audit_events")
            .col(uuid("id").primary_key())
            .col(text_null("username"))
            .col(uuid_null("session_id"))
            .col(text_null("address"))
            .col(text("action"))
            .col(text("target"))
            .col(text("outcome"))
            .col(text_null("detail"))
            .col(text("kind"))
            .col(text_null("changes"))
            .col(boolean("chained"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let links = environment_table("audit_links")
            .col(big_integer("position"))
            .col(uuid("event_id"))
            .col(text("hash"))
            .primary_key(Index::create().col("environment_id").col("position"))
            .take();
        let jobs = environment_table("outbox_jobs")
            .col(uuid("id").primary_key())
            .col(text("kind"))
            .col(text("summary"))
            .col(blob("sealed"))
            .col(integer("attempts"))
            .col(timestamp_with_time_zone_null("due_at"))
            .col(text_null("last_error"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let indexes = [
            index("audit_events", &["environment_id", "id"]),
            index("audit_events", &["username", "id"]),
            index("audit_events", &["target"]),
            index("audit_events", &["environment_id", "action", "id"]),
            index("audit_events", &["chained", "environment_id", "id"]),
            index("audit_links", &["event_id"]),
            index("outbox_jobs", &["kind", "due_at"]),
        ];
        create(manager, [events, links, jobs], indexes).await
    }
}
