//! The log behind the change feeds.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let changes = environment_table("record_changes")
            .col(big_pk_auto("id"))
            .col(text("type_name"))
            .col(big_integer_null("position"))
            .col(text("kind"))
            .col(blob("record_ids"))
            .col(text_null("origin"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let deleted = environment_table("deleted_records")
            .col(uuid("id").primary_key())
            .col(text("type_name"))
            .col(text("cells"))
            .take();
        let indexes = [
            index("record_changes", &["environment_id", "type_name", "position", "id"]),
            index("deleted_records", &["environment_id", "type_name"]),
        ];
        create(manager, [changes, deleted], indexes).await
    }
}
