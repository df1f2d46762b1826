//! Uploaded files.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        // No foreign key: a row outlives its environment until its bytes have been removed.
        let files = Table::create()
            .table("files")
            .col(uuid("id").primary_key())
            .col(uuid("environment_id"))
            .col(text("name"))
            .col(big_integer("size"))
            .col(text_null("content_type"))
            .col(text_null("uploader"))
            .col(text_null("address"))
            .col(text_null("type_name"))
            .col(uuid_null("record_id"))
            .col(timestamp_with_time_zone("created_at"))
            .col(timestamp_with_time_zone_null("unused_since"))
            .take();
        let indexes = [
            index("files", &["environment_id", "id"]),
            index("files", &["uploader"]),
            index("files", &["unused_since"]),
        ];
        create(manager, [files], indexes).await
    }
}
