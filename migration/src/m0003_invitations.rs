//! Invitations, their invitees and their redemptions.

use sea_orm_migration::{prelude::*, schema::*};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let invitations = environment_table("invitations")
            .col(uuid("id").primary_key())
            .col(text("name"))
            .col(text("kind"))
            .col(text("code_hash").unique_key())
            .col(uuid_null("account_id"))
            .col(uuid_null("within_account_id"))
            .col(text("roles"))
            .col(text_null("workflow"))
            .col(text_null("language"))
            .col(text_null("sender"))
            .col(uuid_null("inviting_contact_id"))
            .col(timestamp_with_time_zone_null("expires_at"))
            .col(integer_null("max_redemptions"))
            .col(uuid_null("created_by"))
            .col(timestamp_with_time_zone("created_at"))
            .col(timestamp_with_time_zone_null("sent_at"))
            .col(timestamp_with_time_zone_null("used_up_at"))
            .col(timestamp_with_time_zone_null("revoked_at"))
            .take();
        let invitees = environment_table("invitees")
            .col(uuid("invitation_id"))
            .col(uuid("contact_id"))
            .col(text("code_hash").unique_key())
            .col(blob("sealed_code"))
            .col(text_null("first_address"))
            .col(text_null("sent_to"))
            .primary_key(Index::create().col("invitation_id").col("contact_id"))
            .foreign_key(&mut belongs_to("invitation_id", "invitations"))
            .take();
        let redemptions = environment_table("redemptions")
            .col(uuid("id").primary_key())
            .col(uuid("invitation_id"))
            .col(uuid("user_id"))
            .col(text("username"))
            .col(uuid("contact_id"))
            .col(timestamp_with_time_zone("created_at"))
            .foreign_key(&mut belongs_to("invitation_id", "invitations"))
            .take();
        let indexes = [
            index("invitations", &["environment_id", "id"]),
            index("redemptions", &["contact_id"]),
            unique_index("redemptions", &["invitation_id", "user_id"]),
        ];
        create(manager, [invitations, invitees, redemptions], indexes).await
    }
}
