//! What a code offers, and taking it up.

use entity::{invitation, invitee, redemption, user};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{AccessTransaction, Begin, Context, Reason, Tables},
    error::{Error, Result},
    secrets,
};
use varco_ids::RecordId;
use varco_records::system::{self, Lock};
use varco_site::{
    address,
    model::{ACCOUNT, CONTACT, Column, contact},
    predicate::Predicate,
    roles::{Binding, Level},
};

use super::{
    Invitation,
    claim::{self, Obstacle},
    create::{check_may_redeem, is_complete, is_still_backed},
    load, set, workflow,
};
use crate::{
    auth::external::customers,
    directory::{UserView, account_of, bindings, users},
};

/// An invitation that can still be redeemed, as reached by one of its codes.
pub struct Offer {
    invitation: Invitation,
    /// None for a group's shared code, which claims no contact.
    invitee: Option<invitee::Model>,
}

const CANNOT_MOVE: &str = "this invitation cannot move you to another account";

fn refused(reason: &str) -> Error {
    Error::invalid("invitationCode", reason)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Redeemer {
    /// Has registered with the invitation.
    New,
    Existing,
}

impl Offer {
    /// Spends nothing.
    #[boxed]
    pub async fn find(context: &Context, code: &str) -> Result<Self> {
        let hash = secrets::hash(code.trim());
        let invitee = invitee::Entity::find()
            .filter(invitee::Column::CodeHash.eq(&hash))
            .one(&context.db())
            .await?;
        let wanted = invitee.as_ref().map_or(invitation::Column::CodeHash.eq(&hash), |invitee| {
            invitation::Column::Id.eq(invitee.invitation_id)
        });
        let invitation = load(context, invitation::Entity::find().filter(wanted)).await?.pop();
        let offer = Self {
            invitation: invitation.ok_or_else(|| refused("this invitation code is not valid"))?,
            invitee,
        };
        offer.invitation.check_open(context).map_err(refused)?;
        if let Some(contact) = offer.contact()
            && !offer.invitation.redeemers(context, vec![contact]).await?.is_empty()
        {
            return Err(refused("this invitation has already been used"));
        }
        if !is_still_backed(context, &offer.invitation.row).await? {
            return Err(refused("this invitation has been withdrawn"));
        }
        if offer.still_fits(context).await? {
            Ok(offer)
        } else {
            Err(refused("this invitation no longer fits its contact or account; ask for a new one"))
        }
    }

    /// The records may have been deleted or moved since the invitation was made.
    async fn still_fits(&self, context: &Context) -> Result<bool> {
        let row = &self.invitation.row;
        let in_account = row
            .within_account_id
            .map(|account| Predicate::equals(Column::Field(contact::ACCOUNT.field), account.0));
        let complete =
            context.settings().invitees_need_account.then(|| is_complete(row.account_id.is_some()));
        let contact = match self.contact() {
            Some(id) => Some((
                CONTACT,
                Predicate::all(in_account.into_iter().chain(complete))
                    .and(Predicate::equals(Column::Id, id.0)),
            )),
            // A shared code makes a new contact, which has no legal entity.
            None if complete.is_some() => return Ok(false),
            None => None,
        };
        let account = row.account_id.map(|id| (ACCOUNT, Predicate::equals(Column::Id, id.0)));
        for (of, record) in contact.into_iter().chain(account) {
            if system::cells(Reason::Invitation, context, of, &record, Column::Id, Lock::None)
                .await?
                .is_empty()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn contact(&self) -> Option<RecordId> {
        self.invitee.as_ref().map(|invitee| invitee.contact_id)
    }

    /// The key of the account that it leads into, if that has a provider.
    #[boxed]
    pub async fn customer(&self, context: &Context) -> Result<Option<String>> {
        let account = match (self.invitation.row.account_id, self.contact()) {
            (Some(account), _) => Some(account.0),
            (None, Some(contact)) => account_of(context, contact.0).await?,
            (None, None) => None,
        };
        customers::key_of(context, account).await
    }

    pub fn mailed_to(&self) -> Option<&str> {
        self.invitee.as_ref()?.sent_to.as_deref()
    }

    /// Holding the code shows that one reads the mailbox it went to, unless a customer made the
    /// invitation: they have seen the code too.
    pub(crate) fn confirms(&self, email: &str) -> bool {
        self.invitation.row.within_account_id.is_none()
            && self.mailed_to().is_some_and(|mailed| address::same(mailed, email))
    }

    /// Whether it is addressed to the caller. Accepting it may still fail, and then says what to do.
    #[boxed]
    pub async fn is_for_caller(&self, context: &Context) -> Result<bool> {
        let Some(me) = &context.caller.member else { return Ok(false) };
        if self.contact().is_none_or(|contact| contact == me.contact_id) {
            return Ok(true);
        }
        // A guest from another environment has no user here.
        let Some(user) = users::by_contact(context, me.contact_id).await? else { return Ok(false) };
        Ok(self.obstacle(context, &user).await? != Some(Obstacle::SomeoneElse))
    }

    async fn obstacle(&self, context: &Context, user: &user::Model) -> Result<Option<Obstacle>> {
        match &self.invitee {
            Some(invitee) if invitee.contact_id != user.contact_id => {
                claim::obstacle(context, &self.invitation.row, invitee, user).await
            }
            _ => Ok(None),
        }
    }

    /// Gives `user` the invited contact in place of their own, if they are that person.
    async fn claim_contact(
        &self,
        transaction: &AccessTransaction,
        user: &mut user::Model,
    ) -> Result<()> {
        if let Some(obstacle) = self.obstacle(transaction, user).await? {
            return Err(refused(obstacle.reason()));
        }
        match self.contact() {
            Some(invited) if invited != user.contact_id => {
                claim::take(transaction, user, invited).await
            }
            _ => Ok(()),
        }
    }

    pub(crate) async fn redeem(
        &self,
        transaction: &AccessTransaction,
        user: &user::Model,
        redeemer: Redeemer,
    ) -> Result<()> {
        let row = &self.invitation.row;
        if self.contact().is_some_and(|contact| contact != user.contact_id) {
            return Err(refused(Obstacle::SomeoneElse.reason()));
        }
        self.check_is_first_time(transaction, user).await?;
        if let Some(account) = row.account_id
            && account_of(transaction, user.contact_id.0).await? != Some(account.0)
        {
            let moves_own_contact = row.created_by == Some(user.id)
                && !transaction.policy().is_administrator(&Level::Environment);
            if moves_own_contact
                || (redeemer == Redeemer::Existing && row.within_account_id.is_some())
            {
                return Err(refused(CANNOT_MOVE));
            }
            let link = [(Column::Field(contact::ACCOUNT.field), account.0.into())].into();
            system::update(
                Reason::Invitation,
                transaction,
                CONTACT,
                &Predicate::equals(Column::Id, user.contact_id.0),
                &link,
            )
            .await?;
        }
        self.give_roles(transaction, user, Level::Environment).await
    }

    async fn check_is_first_time(&self, context: &Context, user: &user::Model) -> Result<()> {
        let invitation = &self.invitation;
        if invitation.is_redeemed_by(context, user.id).await?
            || !invitation.redeemers(context, vec![user.contact_id]).await?.is_empty()
        {
            return Err(refused("you have already accepted this invitation"));
        }
        Ok(())
    }

    /// Its account, if the user is not to join it: they belong to another, or to none and work for some.
    /// In it, they would hand what they reach elsewhere to its provider.
    async fn foreign_account(
        &self,
        context: &Context,
        user: &user::Model,
    ) -> Result<Option<RecordId>> {
        let Some(account) = self.invitation.row.account_id else { return Ok(None) };
        let stays_outside = match account_of(context, user.contact_id.0).await? {
            Some(own) => own != account.0,
            None => !context.caller.entitlements.accounts().is_empty(),
        };
        Ok(stays_outside.then_some(account))
    }

    /// The user keeps their contact and its account.
    async fn redeem_for(
        &self,
        transaction: &AccessTransaction,
        user: &user::Model,
        account: RecordId,
    ) -> Result<()> {
        let obstacle = self.obstacle(transaction, user).await?;
        if let Some(obstacle) = obstacle.filter(|obstacle| *obstacle != Obstacle::TwoRealContacts) {
            return Err(refused(obstacle.reason()));
        }
        self.check_is_first_time(transaction, user).await?;
        if self.invitation.roles().is_empty() {
            return Err(refused(CANNOT_MOVE));
        }
        // A customer must not let in someone whom their company's provider cannot shut out.
        if self.invitation.row.within_account_id.is_some() {
            let customer = customers::key_of(transaction, Some(account.0)).await?;
            customers::check(transaction.site(), customer.as_deref(), None)?;
        }
        self.give_roles(transaction, user, Level::Account(account)).await
    }

    /// Spends the invitation, and runs its workflow.
    async fn give_roles(
        &self,
        transaction: &AccessTransaction,
        user: &user::Model,
        level: Level,
    ) -> Result<()> {
        let row = &self.invitation.row;
        check_may_redeem(transaction, row)?;
        for role in self.invitation.roles() {
            bindings::insert(transaction, user.id, &Binding { role, level: level.clone() }).await?;
        }
        let environment_id = row.environment_id;
        let created_at = transaction.now();
        let redemption = redemption::Model {
            id: Uuid::now_v7(),
            environment_id,
            invitation_id: row.id,
            user_id: user.id,
            username: user.username.clone(),
            contact_id: self.contact().unwrap_or(user.contact_id),
            created_at,
        };
        redemption::Entity::insert(redemption.into_active_model())
            .exec_without_returning(&transaction.db())
            .await?;
        if let Some(most) = row.max_redemptions
            && self.invitation.times_redeemed(transaction).await? >= u64::from(most.unsigned_abs())
        {
            set(transaction, row.id, invitation::Column::UsedUpAt, created_at).await?;
        }
        workflow::run(transaction, row, user).await?;
        Event::new("invitation.redeem", row.id).by(&user.username).record(transaction).await
    }
}

/// For a caller who has a user already.
#[boxed]
pub async fn accept(context: &Context, code: &str) -> Result<UserView> {
    let transaction = context.begin_access().await?;
    let mut user = users::me(&transaction).await?;
    let offer = Offer::find(&transaction, code).await?;
    if let Some(account) = offer.foreign_account(&transaction, &user).await? {
        offer.redeem_for(&transaction, &user, account).await?;
        return Ok(UserView::one(transaction.commit().await?, user));
    }
    let customer_before = customers::of_user(&transaction, &user).await?;
    offer.claim_contact(&transaction, &mut user).await?;
    offer.redeem(&transaction, &user, Redeemer::Existing).await?;
    let customer = customers::of_user(&transaction, &user).await?;
    if customer != customer_before {
        // A session that their provider began would go along.
        if customer_before.is_some() {
            return Err(refused(
                "this invitation cannot take you away from your company's provider",
            ));
        }
        customers::check(transaction.site(), customer.as_deref(), None)?;
    }
    Ok(UserView::one(transaction.commit().await?, user))
}
