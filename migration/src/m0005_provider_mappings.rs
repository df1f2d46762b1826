//! Roles and groups that a provider's claims give.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let grants = environment_table("mapped_grants")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("provider"))
            .col(text("kind"))
            .col(text("name"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let indexes = [
            index("mapped_grants", &["user_id"]),
            index("mapped_grants", &["environment_id", "kind", "name"]),
        ];
        create(manager, [grants], indexes).await
    }
}
