//! What live answers need of the log of changes: whom a change concerns, and whether it is new.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut statements = vec![
            "ALTER TABLE record_changes ADD COLUMN former_cells text",
            "ALTER TABLE record_changes ADD COLUMN transaction_id bigint",
        ];
        if manager.get_database_backend() == DbBackend::Postgres {
            // The default comes second, so that the rows which exist are not rewritten.
            statements.extend([
                "ALTER TABLE record_changes ALTER COLUMN transaction_id SET DEFAULT txid_current()",
                "CREATE INDEX record_changes_transaction_id ON record_changes (transaction_id) \
                 WHERE transaction_id IS NOT NULL",
            ]);
        }
        for statement in statements {
            manager.get_connection().execute_unprepared(statement).await?;
        }
        Ok(())
    }
}
