//! The contacts and the redemptions of invitations. There may be very many, so they are read on demand.

use std::collections::HashMap;

use entity::{invitee, redemption};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};
use tokio::sync::OnceCell;
use varco_core::{
    boxed,
    context::{Context, Tables},
    error::Result,
};
use varco_ids::{InvitationId, RecordId, UserId};

use super::{Invitation, Redemption};

pub type ByInvitation<T> = HashMap<InvitationId, T>;

/// Of the invitations of one answer. What one of them needs is read for all, once.
#[derive(Default)]
pub struct Details {
    ids: Vec<InvitationId>,
    contacts: OnceCell<ByInvitation<Vec<RecordId>>>,
    only_contacts: OnceCell<ByInvitation<Vec<RecordId>>>,
    contact_counts: OnceCell<ByInvitation<i64>>,
    redemptions: OnceCell<ByInvitation<Vec<Redemption>>>,
    redemption_counts: OnceCell<ByInvitation<i64>>,
}

impl Details {
    pub fn of(invitations: &[Invitation]) -> Self {
        let ids = invitations.iter().map(|invitation| invitation.row.id).collect();
        Self { ids, ..Self::default() }
    }

    #[boxed]
    pub async fn contacts(&self, context: &Context) -> Result<&ByInvitation<Vec<RecordId>>> {
        self.contacts.get_or_try_init(|| contacts(context, self.ids.clone())).await
    }

    /// The same for just those invitations that have one contact.
    #[boxed]
    pub async fn only_contacts(&self, context: &Context) -> Result<&ByInvitation<Vec<RecordId>>> {
        let counts = self.contact_counts(context).await?;
        let read = || {
            let mut ids = self.ids.clone();
            ids.retain(|id| counts.get(id) == Some(&1));
            contacts(context, ids)
        };
        self.only_contacts.get_or_try_init(read).await
    }

    #[boxed]
    pub async fn contact_counts(&self, context: &Context) -> Result<&ByInvitation<i64>> {
        self.contact_counts.get_or_try_init(|| counts(context, "invitees", &self.ids)).await
    }

    /// Oldest first.
    #[boxed]
    pub async fn redemptions(&self, context: &Context) -> Result<&ByInvitation<Vec<Redemption>>> {
        self.redemptions.get_or_try_init(|| redemptions(context, self.ids.clone())).await
    }

    #[boxed]
    pub async fn redemption_counts(&self, context: &Context) -> Result<&ByInvitation<i64>> {
        self.redemption_counts.get_or_try_init(|| counts(context, "redemptions", &self.ids)).await
    }
}

impl Invitation {
    /// Oldest first.
    #[boxed]
    pub async fn last_redemptions(&self, context: &Context, most: u64) -> Result<Vec<Redemption>> {
        let newest = self.own_redemptions().order_by_desc(redemption::Column::Id).limit(most);
        let mut found = newest.all(&context.db()).await?;
        found.reverse();
        Ok(found)
    }

    pub(super) async fn contacts(&self, context: &Context) -> Result<Vec<RecordId>> {
        let mut found = contacts(context, vec![self.row.id]).await?;
        Ok(found.remove(&self.row.id).unwrap_or_default())
    }

    pub(super) async fn times_redeemed(&self, context: &Context) -> Result<u64> {
        Ok(self.own_redemptions().count(&context.db()).await?)
    }

    pub(super) async fn is_redeemed_by(&self, context: &Context, user: UserId) -> Result<bool> {
        let theirs = self.own_redemptions().filter(redemption::Column::UserId.eq(user));
        Ok(theirs.one(&context.db()).await?.is_some())
    }

    /// Those of `contacts` who have redeemed it.
    pub(super) async fn redeemers(
        &self,
        context: &Context,
        contacts: Vec<RecordId>,
    ) -> Result<Vec<RecordId>> {
        // By the contacts alone, as each has few redemptions, and an invitation may have any number.
        let theirs =
            redemption::Entity::find().filter(redemption::Column::ContactId.is_in(contacts));
        let mut found = theirs.all(&context.db()).await?;
        found.retain(|redemption| redemption.invitation_id == self.row.id);
        Ok(found.iter().map(|redemption| redemption.contact_id).collect())
    }

    fn own_redemptions(&self) -> sea_orm::Select<redemption::Entity> {
        redemption::Entity::find().filter(redemption::Column::InvitationId.eq(self.row.id))
    }
}

async fn contacts(
    context: &Context,
    ids: Vec<InvitationId>,
) -> Result<ByInvitation<Vec<RecordId>>> {
    let mut contacts = ByInvitation::<Vec<RecordId>>::new();
    let invitees = invitee::Entity::find().filter(invitee::Column::InvitationId.is_in(ids));
    for invitee in invitees.order_by_asc(invitee::Column::ContactId).all(&context.db()).await? {
        contacts.entry(invitee.invitation_id).or_default().push(invitee.contact_id);
    }
    Ok(contacts)
}

async fn redemptions(
    context: &Context,
    ids: Vec<InvitationId>,
) -> Result<ByInvitation<Vec<Redemption>>> {
    let mut redemptions = ByInvitation::<Vec<Redemption>>::new();
    let redeemed = redemption::Entity::find().filter(redemption::Column::InvitationId.is_in(ids));
    for redemption in redeemed.order_by_asc(redemption::Column::Id).all(&context.db()).await? {
        redemptions.entry(redemption.invitation_id).or_default().push(redemption);
    }
    Ok(redemptions)
}

async fn counts(context: &Context, table: &str, ids: &[InvitationId]) -> Result<ByInvitation<i64>> {
    let mut sql = context.sql();
    let theirs = sql.one_of_ids("invitation_id", ids.iter().map(|id| id.0));
    let text = format!("SELECT invitation_id, count(*) FROM {table} WHERE {theirs} GROUP BY 1");
    let mut counts = ByInvitation::<i64>::new();
    for row in context.read(sql.finish(text)).await? {
        counts.insert(InvitationId(row.try_get_by_index(0)?), row.try_get_by_index(1)?);
    }
    Ok(counts)
}
