//! The last number that each `sequence` field has given. PostgreSQL keeps those in sequences of its own.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let counters = environment_table("counters")
            .col(text("name").primary_key())
            .col(big_integer("last_number"))
            .take();
        create(manager, [counters], []).await
    }
}
