//! The views that users save in the console.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let views = environment_table("saved_views")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("stored_type"))
            .col(text("name"))
            .col(text("query"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        create(manager, [views], [index("saved_views", &["user_id"])]).await
    }
}
