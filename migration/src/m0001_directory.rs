//! Environments, their secrets and versions, their users and the roles that those hold.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let environments = Table::create()
            .table("environments")
            .col(uuid("id").primary_key())
            .col(text("name").unique_key())
            .col(boolean("home"))
            .col(text("site"))
            .col(big_integer("site_revision"))
            .col(big_integer("revision"))
            .col(text_null("served_site"))
            .col(text_null("suspension"))
            .col(timestamp_with_time_zone_null("expires_at"))
            .col(uuid_null("created_by"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let secrets = environment_table("secrets")
            .col(text("name"))
            .col(blob("sealed"))
            .primary_key(Index::create().col("environment_id").col("name"))
            .take();
        let versions = environment_table("site_versions")
            .col(integer("number"))
            .col(text("note"))
            .col(text("site"))
            .col(text_null("created_by"))
            .col(timestamp_with_time_zone("created_at"))
            .primary_key(Index::create().col("environment_id").col("number"))
            .take();
        let users = environment_table("users")
            .col(uuid("id").primary_key())
            .col(sorted_text(manager, "username"))
            .col(text_null("email"))
            .col(boolean("email_confirmed"))
            .col(text_null("password_hash"))
            .col(timestamp_with_time_zone_null("password_changed_at"))
            .col(integer("credential_version"))
            .col(uuid("contact_id"))
            .col(text_null("position"))
            .col(boolean("active"))
            .col(boolean("tracked"))
            .col(timestamp_with_time_zone("created_at"))
            .take();
        let profiles = environment_table("user_profiles")
            .col(uuid("user_id").primary_key())
            .col(text("details"))
            .col(text("preferences"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let bindings = environment_table("bindings")
            .col(uuid("id").primary_key())
            .col(uuid("user_id"))
            .col(text("role"))
            .col(text("level"))
            .col(text("target"))
            .foreign_key(&mut belongs_to("user_id", "users"))
            .take();
        let indexes = [
            unique_index("users", &["environment_id", "username"]),
            unique_index("users", &["environment_id", "email"]),
            unique_index("users", &["contact_id"]),
            index("users", &["environment_id", "position", "id"]),
            unique_index("bindings", &["user_id", "role", "level", "target"]),
            index("bindings", &["environment_id", "role"]),
        ];
        create(manager, [environments, secrets, versions, users, profiles, bindings], indexes)
            .await?;
        plan_for_rare_values(manager, "bindings", "role").await
    }
}
