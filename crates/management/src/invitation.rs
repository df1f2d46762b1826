//! Invitations, and their redemptions.

use std::sync::{Arc, OnceLock};

use async_graphql::{Context, Enum, ID, Object, SimpleObject};
use varco_graphql::{
    context,
    records::{AccountRef, Batch, ContactRef},
    scalars::DateTime,
};
use varco_handle::{error::Result, limits};
use varco_identity::directory::invitations::{self, ByInvitation};
use varco_site::model::{ACCOUNT, CONTACT};

use crate::connections::connection;

/// For whom an invitation is.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "invitations::Kind")]
pub enum InvitationKind {
    /// One contact, who redeems it once.
    Single,
    /// Any number of contacts, each mailed a code of their own; and whoever is handed its shared code, who gets a new contact.
    Group,
}

/// How far an invitation has come.
#[derive(Clone, Copy, PartialEq, Eq, Enum)]
#[graphql(remote = "invitations::Status")]
pub enum InvitationStatus {
    /// Not mailed yet. Its code works all the same.
    New,
    /// Mailed, and still open.
    Sent,
    /// Redeemed as often as it may be.
    Redeemed,
    /// Past its expiry.
    Expired,
    /// Withdrawn.
    Revoked,
}

/// One use of an invitation.
#[derive(SimpleObject)]
pub struct InvitationRedemption {
    /// The id of the user who redeemed it.
    user_id: ID,
    /// Their name.
    username: String,
    /// The id of their contact.
    contact_id: ID,
    /// The id of the invitation.
    invitation_id: ID,
    /// When.
    created_at: DateTime,
}

impl From<&invitations::Redemption> for InvitationRedemption {
    fn from(row: &invitations::Redemption) -> Self {
        Self {
            user_id: row.user_id.into(),
            username: row.username.clone(),
            contact_id: row.contact_id.into(),
            invitation_id: row.invitation_id.into(),
            created_at: DateTime(row.created_at),
        }
    }
}

#[derive(Clone)]
pub struct Invitation {
    stored: Arc<invitations::Invitation>,
    status: InvitationStatus,
    shared: Arc<Shared>,
}

/// What the invitations of one answer read together.
struct Shared {
    details: invitations::Details,
    inviters: Arc<Batch>,
    accounts: Arc<Batch>,
    contacts: OnceLock<Arc<Batch>>,
    only_contacts: OnceLock<Arc<Batch>>,
}

impl Invitation {
    pub(super) fn all(ctx: &Context<'_>, stored: Vec<invitations::Invitation>) -> Vec<Self> {
        let inviters = stored.iter().filter_map(|each| each.row.inviting_contact_id);
        let accounts = stored.iter().filter_map(|each| each.row.account_id);
        let shared = Arc::new(Shared {
            details: invitations::Details::of(&stored),
            inviters: Batch::new(context(ctx), CONTACT, inviters.map(|id| id.0)),
            accounts: Batch::new(context(ctx), ACCOUNT, accounts.map(|id| id.0)),
            contacts: OnceLock::new(),
            only_contacts: OnceLock::new(),
        });
        let wrap = |stored: invitations::Invitation| Self {
            status: stored.status(context(ctx)).into(),
            stored: Arc::new(stored),
            shared: shared.clone(),
        };
        stored.into_iter().map(wrap).collect()
    }

    fn own<'a, T>(&self, all: &'a ByInvitation<Vec<T>>) -> &'a [T] {
        all.get(&self.stored.row.id).map(Vec::as_slice).unwrap_or_default()
    }

    pub(super) fn one(ctx: &Context<'_>, stored: invitations::Invitation) -> Option<Self> {
        Self::all(ctx, vec![stored]).pop()
    }

    fn cursor(&self) -> String {
        self.stored.row.id.to_string()
    }
}

/// An offer to register, with the account and roles that it gives. Its code is shown only when it is made.
#[Object]
impl Invitation {
    /// The invitation's id.
    async fn id(&self) -> ID {
        self.stored.row.id.into()
    }

    /// A name to know it by.
    async fn name(&self) -> &str {
        &self.stored.row.name
    }

    /// For whom it is.
    async fn kind(&self) -> InvitationKind {
        self.stored.kind().into()
    }

    /// How far it has come.
    async fn status(&self) -> InvitationStatus {
        self.status
    }

    /// The ids of the invited contacts.
    async fn contact_ids(&self, ctx: &Context<'_>) -> Result<Vec<ID>> {
        let all = self.shared.details.contacts(context(ctx)).await?;
        Ok(self.own(all).iter().map(Into::into).collect())
    }

    /// The invited contacts; null for each that the caller may not read.
    async fn contacts(&self, ctx: &Context<'_>) -> Result<Vec<Option<ContactRef>>> {
        let all = self.shared.details.contacts(context(ctx)).await?;
        let ids = all.values().flatten().map(|id| id.0);
        let batch = self.shared.contacts.get_or_init(|| Batch::new(context(ctx), CONTACT, ids));
        Ok(self.own(all).iter().map(|id| Some(ContactRef(batch.clone(), id.0))).collect())
    }

    /// The invited contact, if there is just one and the caller may read it.
    async fn only_contact(&self, ctx: &Context<'_>) -> Result<Option<ContactRef>> {
        let all = self.shared.details.only_contacts(context(ctx)).await?;
        let ids = all.values().flatten().map(|id| id.0);
        let batch =
            self.shared.only_contacts.get_or_init(|| Batch::new(context(ctx), CONTACT, ids));
        Ok(self.own(all).first().map(|id| ContactRef(batch.clone(), id.0)))
    }

    /// How many contacts are invited.
    async fn contact_count(&self, ctx: &Context<'_>) -> Result<i64> {
        let all = self.shared.details.contact_counts(context(ctx)).await?;
        Ok(all.get(&self.stored.row.id).copied().unwrap_or(0))
    }

    /// The account that redeemers are given, if the caller may read it.
    async fn account(&self) -> Option<AccountRef> {
        Some(AccountRef(self.shared.accounts.clone(), self.stored.row.account_id?.0))
    }

    /// The names of the roles that redeemers are given.
    async fn roles(&self) -> Vec<String> {
        self.stored.roles()
    }

    /// The name of the user in whose name it is sent.
    async fn sender(&self) -> Option<&str> {
        self.stored.row.sender.as_deref()
    }

    /// The contact whom its mail names instead of the sender, if the caller may read it.
    async fn inviting_contact(&self) -> Option<ContactRef> {
        Some(ContactRef(self.shared.inviters.clone(), self.stored.row.inviting_contact_id?.0))
    }

    /// The name of the workflow that each redemption runs.
    async fn workflow(&self) -> Option<&str> {
        self.stored.row.workflow.as_deref()
    }

    /// When its codes stop working.
    async fn expires_at(&self) -> Option<DateTime> {
        self.stored.row.expires_at.map(DateTime)
    }

    /// How often it can be redeemed; null for no limit.
    async fn max_redemptions(&self) -> Option<i32> {
        self.stored.row.max_redemptions
    }

    /// Who has redeemed it, oldest first.
    async fn redemptions(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only so many of the latest.")] last: Option<i32>,
    ) -> Result<Vec<InvitationRedemption>> {
        if last.is_some() {
            let most = limits::page_size("last", last.map(Into::into))?;
            let latest = self.stored.last_redemptions(context(ctx), most as u64).await?;
            return Ok(latest.iter().map(Into::into).collect());
        }
        let all = self.shared.details.redemptions(context(ctx)).await?;
        Ok(self.own(all).iter().map(Into::into).collect())
    }

    /// How often it has been redeemed.
    async fn redemption_count(&self, ctx: &Context<'_>) -> Result<i64> {
        let all = self.shared.details.redemption_counts(context(ctx)).await?;
        Ok(all.get(&self.stored.row.id).copied().unwrap_or(0))
    }

    /// When it was made.
    async fn created_at(&self) -> DateTime {
        DateTime(self.stored.row.created_at)
    }

    /// When it was last mailed.
    async fn sent_at(&self) -> Option<DateTime> {
        self.stored.row.sent_at.map(DateTime)
    }
}

connection!(InvitationConnection, InvitationEdge, Invitation, "A page of invitations.");
