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
            .col(uuid("identity_id"))
            .col(text("kind"))
            .col(text("name"))
            .col(boolean("dormant"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .foreign_key(&mut belongs_to("identity_id", "identities"))
            .take();
        let indexes = [
            index("mapped_grants", &["user_id"]),
            unique_index("mapped_grants", &["identity_id", "kind", "name"]),
            index("mapped_grants", &["environment_id", "kind", "name"]),
        ];
        create(manager, [grants], indexes).await?;
        plan_for_rare_values(manager, "mapped_grants", "name").await
    }
}
