//! Users from outside a team's account who hold a role for it.
//!
//! Only those are shown who redeemed one of the account's own invitations. The caller reads their
//! usernames there, and has no way to read any other outsider's.

use entity::{binding, invitation, redemption, user};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select};
use varco_core::{
    boxed,
    context::{self, Tables},
    error::Result,
};
use varco_ids::UserId;

use super::{Listing, PAGE_SIZE, Team, binding_spec, id_cursor, no_such_person};
use crate::directory::bindings;

pub struct Guest {
    pub id: UserId,
    /// As it was when they redeemed the invitation.
    pub username: String,
    /// Those for this account that the caller may take.
    pub roles: Vec<String>,
}

impl Team {
    /// Oldest user first.
    #[boxed]
    pub async fn guests(&self, after: &str) -> Result<Listing<Guest>> {
        let context = &self.context;
        let mut query = self.guest_users().order_by_asc(user::Column::Id);
        if let Some(after) = id_cursor::<UserId>(after)? {
            query = query.filter(user::Column::Id.gt(after));
        }
        let users = query.limit(PAGE_SIZE as u64 + 1).all(&context.db()).await?;
        let ids = Vec::from_iter(users.iter().take(PAGE_SIZE).map(|user| user.id));
        let next = ids.last().filter(|_| users.len() > PAGE_SIZE).map(UserId::to_string);

        let members = context::members(context, Some(ids.as_slice())).await?;
        let theirs = self.redemptions().filter(redemption::Column::UserId.is_in(ids.clone()));
        let redemptions = theirs.order_by_desc(redemption::Column::Id).all(&context.db()).await?;
        let guest = |id: UserId| {
            let member = members.iter().find(|member| member.id == id)?;
            let redemption = redemptions.iter().find(|redemption| redemption.user_id == id)?;
            let roles = self.roles_of(member, &[self.level()]);
            Some(Guest { id, username: redemption.username.clone(), roles })
        };
        Ok(Listing { items: ids.into_iter().filter_map(guest).collect(), next })
    }

    #[boxed]
    pub async fn take_from_guest(&self, guest: &str, role: &str) -> Result<()> {
        let id = guest.parse::<UserId>().map_err(|_| no_such_person())?;
        let query = self.guest_users().filter(user::Column::Id.eq(id));
        let user = query.one(&self.context.db()).await?.ok_or_else(no_such_person)?;
        let spec = binding_spec(role, &self.level());
        bindings::unassign(&self.context, &user.username, &spec).await.map(drop)
    }

    fn guest_users(&self) -> Select<user::Entity> {
        let environment = self.context.environment.id;
        let (level, target) = self.level().to_stored();
        let holders = binding::Entity::find()
            .filter(binding::Column::EnvironmentId.eq(environment))
            .filter(binding::Column::Level.eq(level))
            .filter(binding::Column::Target.eq(target))
            .filter(binding::Column::Role.is_in(self.roles.clone()))
            .select_only()
            .column(binding::Column::UserId);
        let redeemers = self.redemptions().select_only().column(redemption::Column::UserId);
        user::Entity::find()
            .filter(user::Column::EnvironmentId.eq(environment))
            .filter(user::Column::Id.in_subquery(holders.into_query()))
            .filter(user::Column::Id.in_subquery(redeemers.into_query()))
    }

    fn redemptions(&self) -> Select<redemption::Entity> {
        let invitations = invitation::Entity::find()
            .filter(invitation::Column::EnvironmentId.eq(self.context.environment.id))
            .filter(invitation::Column::WithinAccountId.eq(self.company.id))
            .select_only()
            .column(invitation::Column::Id);
        redemption::Entity::find()
            .filter(redemption::Column::InvitationId.in_subquery(invitations.into_query()))
    }
}
