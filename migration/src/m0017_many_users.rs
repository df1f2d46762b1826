//! Indexes that keep the console and the team page quick among very many users.

use sea_orm_migration::prelude::*;

use crate::columns::*;

/// Each leaves out the changes, so that writing a record costs no more.
const OF_THE_TRAIL: [&str; 2] = [
    "CREATE INDEX audit_events_kind ON audit_events (environment_id, kind, id) \
     WHERE kind <> 'change'",
    "CREATE INDEX audit_events_sign_ins ON audit_events (environment_id, outcome, created_at) \
     WHERE action IN ('session.signIn', 'provider.signIn')",
];

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let indexes = [
            index("bindings", &["environment_id", "role", "level", "user_id"]),
            index("bindings", &["target", "level", "environment_id", "role"]),
            index("invitations", &["environment_id", "account_id", "id"]),
            index("invitations", &["environment_id", "within_account_id", "id"]),
            index("redemptions", &["invitation_id", "id"]),
        ];
        for index in indexes {
            manager.create_index(index).await?;
        }
        let connection = manager.get_connection();
        // The first of the new ones does its work.
        connection.execute_unprepared("DROP INDEX bindings_environment_id_role").await?;
        for statement in OF_THE_TRAIL {
            connection.execute_unprepared(statement).await?;
        }
        Ok(())
    }
}
