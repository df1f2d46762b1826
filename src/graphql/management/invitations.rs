//! Making, sending and following invitations.

use std::sync::Arc;

use async_graphql::{Context, Enum, ID, InputObject, Object, SimpleObject};

use super::user::User;
use crate::{
    directory::invitations::{self, NewInvitation},
    error::Result,
    graphql::{
        context,
        guards::SignedIn,
        paging::{PageInfo, Window, edge},
        records::{AccountRef, Batch, ContactRef},
        scalars::DateTime,
    },
    site::model::{ACCOUNT, CONTACT},
};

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
    /// When.
    created_at: DateTime,
}

#[derive(Clone)]
pub struct Invitation {
    stored: Arc<invitations::Invitation>,
    status: InvitationStatus,
    contacts: Arc<Batch>,
    accounts: Arc<Batch>,
}

impl Invitation {
    fn all(ctx: &Context<'_>, stored: Vec<invitations::Invitation>) -> Vec<Self> {
        let contacts = Batch::new(
            context(ctx),
            CONTACT,
            stored.iter().flat_map(|each| &each.contacts).map(|id| id.0),
        );
        let accounts = Batch::new(
            context(ctx),
            ACCOUNT,
            stored.iter().filter_map(|each| each.row.account_id).map(|id| id.0),
        );
        let wrap = |stored: invitations::Invitation| Self {
            status: stored.status(context(ctx)).into(),
            stored: Arc::new(stored),
            contacts: contacts.clone(),
            accounts: accounts.clone(),
        };
        stored.into_iter().map(wrap).collect()
    }

    fn one(ctx: &Context<'_>, stored: invitations::Invitation) -> Option<Self> {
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
    async fn contact_ids(&self) -> Vec<ID> {
        self.stored.contacts.iter().map(Into::into).collect()
    }

    /// The invited contacts; null for each that the caller may not read.
    async fn contacts(&self) -> Vec<Option<ContactRef>> {
        self.stored
            .contacts
            .iter()
            .map(|id| Some(ContactRef(self.contacts.clone(), id.0)))
            .collect()
    }

    /// The account that redeemers are given, if the caller may read it.
    async fn account(&self) -> Option<AccountRef> {
        Some(AccountRef(self.accounts.clone(), self.stored.row.account_id?.0))
    }

    /// The names of the roles that redeemers are given.
    async fn roles(&self) -> Vec<String> {
        self.stored.roles()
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
    async fn redemptions(&self) -> Vec<InvitationRedemption> {
        let all = self.stored.redemptions.iter();
        all.map(|each| InvitationRedemption {
            user_id: each.user_id.into(),
            created_at: DateTime(each.created_at),
        })
        .collect()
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

edge!(InvitationEdge, Invitation);

/// A page of invitations.
#[derive(SimpleObject)]
pub struct InvitationConnection {
    /// The invitations.
    nodes: Vec<Invitation>,
    /// The invitations with their cursors.
    edges: Vec<InvitationEdge>,
    /// Where the page lies in the list.
    page_info: PageInfo,
}

/// A new invitation.
#[derive(InputObject)]
pub struct CreateInvitationInput {
    /// A name to know it by.
    name: String,
    /// For whom it is.
    kind: InvitationKind,
    /// The contacts to invite: exactly one if it is single.
    contact_ids: Option<Vec<ID>>,
    /// The account that redeemers are given.
    account_id: Option<ID>,
    /// The roles that redeemers are given, by name.
    roles: Option<Vec<String>>,
    /// When its codes stop working.
    expires_at: Option<DateTime>,
    /// How often a group invitation can be redeemed.
    max_redemptions: Option<i32>,
}

/// An invitation that has just been made.
#[derive(SimpleObject)]
pub struct CreatedInvitation {
    /// Redeems it, by `register` or at `/auth/invitation?code=`. It is shown only here.
    code: String,
    /// The invitation.
    invitation: Option<Invitation>,
}

#[derive(Default)]
pub struct InvitationQueries;

#[Object]
impl InvitationQueries {
    /// Newest first. With `invitations.read`, all of them; with `mayAssign`, those made within the caller's account.
    #[graphql(guard = "SignedIn")]
    async fn invitations(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
    ) -> Result<Option<InvitationConnection>> {
        let window = Window::new(first, after)?;
        let mut stored =
            invitations::list(context(ctx), window.after_id()?, window.limit()).await?;
        let page_info = window.close(&mut stored, |each| each.row.id.to_string());
        let nodes = Invitation::all(ctx, stored);
        Ok(Some(InvitationConnection { edges: InvitationEdge::all(&nodes), nodes, page_info }))
    }

    /// One of those by its id.
    #[graphql(guard = "SignedIn")]
    async fn invitation(&self, ctx: &Context<'_>, id: ID) -> Result<Option<Invitation>> {
        Ok(invitations::find(context(ctx), &id)
            .await?
            .and_then(|stored| Invitation::one(ctx, stored)))
    }
}

fn texts(ids: Vec<ID>) -> Vec<String> {
    ids.into_iter().map(|id| id.0).collect()
}

#[derive(Default)]
pub struct InvitationMutations;

#[Object]
impl InvitationMutations {
    /// Makes an invitation, without sending it. Needs `invitations.write` and the right to give its
    /// roles; or `mayAssign`, which reaches only the caller's own account.
    #[graphql(guard = "SignedIn")]
    async fn create_invitation(
        &self,
        ctx: &Context<'_>,
        input: CreateInvitationInput,
    ) -> Result<Option<CreatedInvitation>> {
        let new = NewInvitation {
            name: input.name,
            kind: input.kind.into(),
            contact_ids: texts(input.contact_ids.unwrap_or_default()),
            account_id: input.account_id.map(|id| id.0),
            roles: input.roles.unwrap_or_default(),
            expires_at: input.expires_at.map(|expiry| expiry.0),
            max_redemptions: input.max_redemptions,
        };
        let (stored, code) = invitations::create(context(ctx), new).await?;
        Ok(Some(CreatedInvitation { code, invitation: Invitation::one(ctx, stored) }))
    }

    /// Mails each contact who has not redeemed yet, at their primary address, and returns how many
    /// mails that is. All or nothing. Needs `invitations.write` or `mayAssign`.
    #[graphql(guard = "SignedIn")]
    async fn send_invitations(&self, ctx: &Context<'_>, ids: Vec<ID>) -> Result<Option<usize>> {
        invitations::send(context(ctx), &texts(ids)).await.map(Some)
    }

    /// Withdraws an invitation, so that its codes stop working. Needs `invitations.write` or `mayAssign`.
    #[graphql(guard = "SignedIn")]
    async fn revoke_invitation(&self, ctx: &Context<'_>, id: ID) -> Result<Option<Invitation>> {
        Ok(Invitation::one(ctx, invitations::revoke(context(ctx), &id).await?))
    }

    /// Takes up an invitation as the signed-in user. A newcomer uses `register`.
    #[graphql(guard = "SignedIn")]
    async fn redeem_invitation(
        &self,
        ctx: &Context<'_>,
        #[graphql(secret)] code: String,
    ) -> Result<Option<User>> {
        invitations::accept(context(ctx), &code).await.map(User::changed)
    }
}
