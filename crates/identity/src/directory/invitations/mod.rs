//! Invitations: who may make them, and what state they are in.

mod claim;
mod create;
mod details;
mod redeem;
pub mod send;
mod workflow;

use entity::{
    invitation::{Column, Entity, Model},
    redemption,
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, Select, sea_query::Expr,
};
use varco_core::{
    audit::Event,
    boxed,
    context::{AccessTransaction, Begin, Context, Tables, Transaction},
    error::{Code, Error, Result},
};
use varco_ids::{InvitationId, RecordId};
use varco_site::actions::{INVITATIONS_READ, INVITATIONS_WRITE};

use super::accounts::Representative;

pub use create::{NewInvitation, check_terms, create};
pub use details::{ByInvitation, Details};
pub(crate) use redeem::Redeemer;
pub use redeem::{Offer, accept};
pub use send::send;

pub const CODE_PURPOSE: &str = "invitation code";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Single,
    Group,
}

impl Kind {
    fn as_stored(self) -> &'static str {
        if self == Self::Single { "single" } else { "group" }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    New,
    Sent,
    Redeemed,
    Expired,
    Revoked,
}

impl Status {
    /// The rows for which [`Invitation::status`] gives it.
    fn condition(self, context: &Context) -> Condition {
        let unspent = Condition::all().add(Column::UsedUpAt.is_null());
        let entitlements = unspent.clone().add(Column::RevokedAt.is_null());
        let open = entitlements
            .clone()
            .add(Column::ExpiresAt.is_null().or(Column::ExpiresAt.gt(context.now())));
        match self {
            Self::Redeemed => unspent.not(),
            Self::Revoked => unspent.add(Column::RevokedAt.is_not_null()),
            Self::Expired => entitlements.add(Column::ExpiresAt.lte(context.now())),
            Self::Sent => open.add(Column::SentAt.is_not_null()),
            Self::New => open.add(Column::SentAt.is_null()),
        }
    }
}

pub type Redemption = redemption::Model;

pub struct Invitation {
    pub row: Model,
}

impl Invitation {
    pub fn kind(&self) -> Kind {
        if self.row.kind == Kind::Single.as_stored() { Kind::Single } else { Kind::Group }
    }

    pub fn roles(&self) -> Vec<String> {
        roles_of(&self.row)
    }

    pub fn status(&self, context: &Context) -> Status {
        let row = &self.row;

        match (row.revoked_at, row.expires_at, row.sent_at) {
            _ if row.used_up_at.is_some() => Status::Redeemed,
            (Some(_), ..) => Status::Revoked,
            (_, Some(expiry), _) if expiry <= context.now() => Status::Expired,
            (.., Some(_)) => Status::Sent,
            (.., None) => Status::New,
        }
    }

    /// Fails with the reason, in words for the invitee.
    fn check_open(&self, context: &Context) -> Result<(), &'static str> {
        match self.status(context) {
            Status::New | Status::Sent => Ok(()),
            Status::Redeemed => Err("this invitation has already been used"),
            Status::Expired => Err("this invitation has expired"),
            Status::Revoked => Err("this invitation has been withdrawn"),
        }
    }
}

pub fn roles_of(row: &Model) -> Vec<String> {
    serde_json::from_str(&row.roles).unwrap_or_default()
}

async fn load(context: &Context, query: Select<Entity>) -> Result<Vec<Invitation>> {
    let rows =
        query.filter(Column::EnvironmentId.eq(context.environment.id)).all(&context.db()).await?;
    Ok(rows.into_iter().map(|row| Invitation { row }).collect())
}

/// Which invitations are a caller's business.
enum InvitationScope {
    All,
    /// For a holder of `mayAssign`: those made within the accounts that they represent.
    Accounts(Vec<RecordId>),
}

impl InvitationScope {
    async fn of(context: &Context, action: &str) -> Result<Self> {
        if !context.can(action) {
            let accounts = Representative::of(context, context).await?.accounts;
            if !accounts.is_empty() {
                return Ok(Self::Accounts(accounts));
            }
        }
        context.check_action(action).map(|()| Self::All)
    }

    fn select(&self) -> Select<Entity> {
        match self {
            Self::All => Entity::find(),
            Self::Accounts(accounts) => {
                Entity::find().filter(Column::WithinAccountId.is_in(accounts.clone()))
            }
        }
    }

    async fn find(&self, context: &Context, id: &str) -> Result<Option<Invitation>> {
        let Ok(id) = id.parse::<InvitationId>() else { return Ok(None) };
        Ok(load(context, self.select().filter(Column::Id.eq(id))).await?.pop())
    }
}

fn no_such_invitation() -> Error {
    Code::NotFound.error("there is no such invitation")
}

#[boxed]
pub async fn find(context: &Context, id: &str) -> Result<Option<Invitation>> {
    InvitationScope::of(context, INVITATIONS_READ).await?.find(context, id).await
}

/// Newest first.
#[boxed]
pub async fn list(
    context: &Context,
    status: Option<Status>,
    after: Option<InvitationId>,
    limit: u64,
) -> Result<Vec<Invitation>> {
    let query = InvitationScope::of(context, INVITATIONS_READ)
        .await?
        .select()
        .apply_if(status, |query, status| query.filter(status.condition(context)))
        .apply_if(after, |query, after| query.filter(Column::Id.lt(after)));
    load(context, query.order_by_desc(Column::Id).limit(limit)).await
}

/// Those of [`list`] that lead into `account`, and can still be redeemed.
pub(super) async fn open_into(
    context: &Context,
    account: RecordId,
    after: Option<InvitationId>,
    limit: u64,
) -> Result<Vec<Invitation>> {
    let query = InvitationScope::of(context, INVITATIONS_READ)
        .await?
        .select()
        .filter(Column::AccountId.eq(account))
        .filter(is_open(context))
        .apply_if(after, |query, after| query.filter(Column::Id.lt(after)));
    load(context, query.order_by_desc(Column::Id).limit(limit)).await
}

/// What a contact has redeemed, oldest first, of the invitations that the caller may see.
#[boxed]
pub async fn redeemed_by(context: &Context, contact: &str) -> Result<Vec<redemption::Model>> {
    let visible = InvitationScope::of(context, INVITATIONS_READ)
        .await?
        .select()
        .filter(Column::EnvironmentId.eq(context.environment.id));
    let redemptions = redemption::Entity::find()
        .filter(redemption::Column::ContactId.eq(contact.parse::<uuid::Uuid>().unwrap_or_default()))
        .filter(
            redemption::Column::InvitationId
                .in_subquery(visible.select_only().column(Column::Id).into_query()),
        );
    Ok(redemptions.order_by_asc(redemption::Column::Id).all(&context.db()).await?)
}

fn is_open(context: &Context) -> Condition {
    Condition::any().add(Status::New.condition(context)).add(Status::Sent.condition(context))
}

/// For an author who is deactivated or deleted, so that no later change revives their invitations.
pub(super) async fn revoke_all_by(
    transaction: &AccessTransaction,
    author: varco_ids::UserId,
) -> Result<()> {
    let theirs =
        Entity::update_many().filter(Column::CreatedBy.eq(author)).filter(is_open(transaction));
    theirs
        .col_expr(Column::RevokedAt, Expr::value(transaction.now()))
        .exec(&transaction.db())
        .await?;
    Ok(())
}

/// Returns how many invitations that can still be redeemed named it.
#[boxed]
pub async fn forget_workflow(transaction: &Transaction, name: &str) -> Result<u64> {
    let naming = Entity::update_many()
        .col_expr(Column::Workflow, Expr::value(None::<String>))
        .filter(Column::EnvironmentId.eq(transaction.environment.id))
        .filter(Column::Workflow.eq(name))
        .filter(is_open(transaction));
    Ok(naming.exec(&transaction.db()).await?.rows_affected)
}

#[boxed]
pub async fn revoke(context: &Context, id: &str) -> Result<Invitation> {
    // As access, so that it waits for a redemption under way.
    let transaction = context.begin_access().await?;
    let scope = InvitationScope::of(&transaction, INVITATIONS_WRITE).await?;
    let mut invitation = scope.find(&transaction, id).await?.ok_or_else(no_such_invitation)?;
    if invitation.row.revoked_at.is_none() {
        invitation.row.revoked_at = Some(transaction.now());
        set(&transaction, invitation.row.id, Column::RevokedAt, invitation.row.revoked_at).await?;
        Event::new("invitation.revoke", invitation.row.id).record(&transaction).await?;
        transaction.commit().await?;
    }
    Ok(invitation)
}

pub async fn set(
    transaction: &Transaction,
    id: InvitationId,
    column: Column,
    value: impl Into<sea_orm::Value>,
) -> Result<()> {
    Entity::update_many()
        .col_expr(column, Expr::value(value))
        .filter(Column::Id.eq(id))
        .exec(&transaction.db())
        .await?;
    Ok(())
}
