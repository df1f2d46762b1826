//! Gives an invited contact to a user who registered by themselves, and so got a second one.

use entity::{invitation, invitee, redemption, user};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait, sea_query::Expr};
use varco_core::{
    audit::Event,
    context::{AccessTransaction, Context, Reason, Tables, Transaction},
    error::Result,
};
use varco_ids::RecordId;
use varco_records::system::{self, Cells, Lock};
use varco_site::{
    address,
    document::Right,
    model::{CONTACT, Column, contact},
    predicate::Predicate,
    value::Value,
};

use crate::directory::{account_of, users};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    SomeoneElse,
    Unconfirmed,
    TwoRealContacts,
}

impl Obstacle {
    pub fn reason(self) -> &'static str {
        match self {
            Self::SomeoneElse => "this invitation is for someone else",
            Self::Unconfirmed => "confirm your address, and then accept this invitation",
            Self::TwoRealContacts => {
                "this invitation is for another contact with your address; ask an admin"
            }
        }
    }
}

/// Why `user`, who holds the code of `invitee`, cannot have that contact. None if they can.
pub(super) async fn obstacle(
    context: &Context,
    invitation: &invitation::Model,
    invitee: &invitee::Model,
    user: &user::Model,
) -> Result<Option<Obstacle>> {
    // An author has the code without reading any mail, and may have chosen the contact's address.
    let is_author = invitation.created_by == Some(user.id);
    let has_user = users::by_contact(context, invitee.contact_id).await?.is_some();
    if is_author || has_user || !is_addressee(context, invitation, invitee, user).await? {
        return Ok(Some(Obstacle::SomeoneElse));
    }
    if !user.email_confirmed {
        return Ok(Some(Obstacle::Unconfirmed));
    }
    if !can_give_up_contact(context, invitation, invitee, user).await? {
        return Ok(Some(Obstacle::TwoRealContacts));
    }
    Ok(None)
}

/// Whether the contact has the user's address, and has not been given it since it was invited.
async fn is_addressee(
    context: &Context,
    invitation: &invitation::Model,
    invitee: &invitee::Model,
    user: &user::Model,
) -> Result<bool> {
    let of = &context.site().model[CONTACT];
    let columns = contact::ADDRESSES.map(Column::Field);
    let stored =
        system::row(Reason::Invitation, context, of, invitee.contact_id.0, &columns).await?;
    let is_of_contact = |wanted: &str| {
        stored.values().filter_map(Value::as_text).any(|known| address::same(known, wanted))
    };
    let invited = invitee.sent_to.as_deref().or(invitee.first_address.as_deref());
    let (Some(invited), Some(own)) = (invited, user.email.as_deref()) else { return Ok(false) };
    // A customer who invites could put anyone's address into a colleague's spare field.
    let is_by_customer = invitation.within_account_id.is_some();
    if is_by_customer && !address::same(invited, own) {
        return Ok(false);
    }
    Ok(is_of_contact(invited) && is_of_contact(own))
}

/// A contact that another system knows by its key, or that is of another company, is no mere double.
/// Its records would go to that company's colleagues.
async fn can_give_up_contact(
    context: &Context,
    invitation: &invitation::Model,
    invitee: &invitee::Model,
    user: &user::Model,
) -> Result<bool> {
    let key = system::cell(
        Reason::Invitation,
        context,
        CONTACT,
        user.contact_id.0,
        Column::Key,
        Lock::None,
    )
    .await?;
    if key.is_some_and(|key| key.is_filled()) {
        return Ok(false);
    }
    let Some(own) = account_of(context, user.contact_id.0).await? else {
        return Ok(!could_be_a_lure(context, invitation, invitee).await?);
    };
    let offered = match invitation.account_id {
        Some(account) => Some(account.0),
        None => account_of(context, invitee.contact_id.0).await?,
    };
    Ok(offered.is_none_or(|offered| offered == own))
}

/// Whether a customer made the invitation, and may have typed the contact's address. They could then
/// draw anyone into their own account, with that person's records.
async fn could_be_a_lure(
    context: &Context,
    invitation: &invitation::Model,
    invitee: &invitee::Model,
) -> Result<bool> {
    let customer = invitation.created_by.filter(|_| invitation.within_account_id.is_some());
    let Some(customer) = customer else { return Ok(false) };
    let Some(author) = context.as_author(Reason::Invitation, customer).await? else {
        return Ok(true);
    };
    let mut writable = Vec::new();
    for right in [Right::Create, Right::Write] {
        for grant in author.policy().grants(CONTACT, right) {
            if grant.permission.writable.contains(&Column::Field(contact::EMAIL)) {
                writable.push(grant.covers());
            }
        }
    }
    let invited = Predicate::equals(Column::Id, invitee.contact_id.0);
    system::any(Reason::Invitation, &author, CONTACT, &invited.and(Predicate::any(writable))).await
}

/// Merges the user's contact into `invited`: its links move there, and its values fill the empty fields.
pub(super) async fn take(
    transaction: &AccessTransaction,
    user: &mut user::Model,
    invited: RecordId,
) -> Result<()> {
    let model = &transaction.site().model;
    let of = &model[CONTACT];
    let own = user.contact_id;
    let both = Predicate::one_of(Column::Id, [own.0, invited.0]);
    system::cells(Reason::Invitation, transaction, CONTACT, &both, Column::Id, Lock::Delete)
        .await?;

    for link in Vec::from_iter(model.links_to(CONTACT)) {
        let column = Column::Field(link.field);
        let moved = Cells::from([(column, link.redirected(Some(own.0), invited.0))]);
        system::update(
            Reason::Invitation,
            transaction,
            link.from,
            &link.leading_to([own.0]),
            &moved,
        )
        .await?;
    }
    move_invitations(transaction, own, invited).await?;
    user.contact_id = invited;
    users::save(transaction, user).await?;

    let fields: Vec<_> = of.fields.iter().map(|field| Column::Field(field.id)).collect();
    let kept = system::row(Reason::Invitation, transaction, of, invited.0, &fields).await?;
    let mut taken = system::row(Reason::Invitation, transaction, of, own.0, &fields).await?;
    taken.retain(|_, value| value.is_filled());
    let mut deletion = Event::new("record.delete", format!("{}/{own}", of.name));
    for (column, value) in &taken {
        deletion = deletion.changing(of.name_of(*column), value.to_json(), ());
    }
    deletion.record(transaction).await?;
    // First, so that its unique values are free.
    system::delete(Reason::Invitation, transaction, CONTACT, &Predicate::equals(Column::Id, own.0))
        .await?;
    taken.retain(|column, _| {
        of.many_link(*column).is_some() || !kept.get(column).is_some_and(Value::is_filled)
    });
    if !taken.is_empty() {
        system::update(
            Reason::Invitation,
            transaction,
            CONTACT,
            &Predicate::equals(Column::Id, invited.0),
            &taken,
        )
        .await?;
    }
    Event::new("record.merge", format!("{}/{invited}", of.name))
        .detail(format!("with {}/{own}, as its user accepted an invitation", of.name))
        .record(transaction)
        .await
}

/// What the user has redeemed stays redeemed, and what they are invited to stays open.
async fn move_invitations(transaction: &Transaction, from: RecordId, to: RecordId) -> Result<()> {
    let db = transaction.db();
    redemption::Entity::update_many()
        .col_expr(redemption::Column::ContactId, Expr::value(to))
        .filter(redemption::Column::ContactId.eq(from))
        .exec(&db)
        .await?;
    let inviting_both = invitee::Entity::find()
        .filter(invitee::Column::ContactId.eq(to))
        .select_only()
        .column(invitee::Column::InvitationId);
    invitee::Entity::delete_many()
        .filter(invitee::Column::ContactId.eq(from))
        .filter(invitee::Column::InvitationId.in_subquery(inviting_both.into_query()))
        .exec(&db)
        .await?;
    invitee::Entity::update_many()
        .col_expr(invitee::Column::ContactId, Expr::value(to))
        .filter(invitee::Column::ContactId.eq(from))
        .exec(&db)
        .await?;
    Ok(())
}
