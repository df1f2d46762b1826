//! Changing a user's address, and what follows from that.

use entity::user;
use varco_core::{
    audit::Event,
    context::{AccessTransaction, Reason, Transaction},
    error::{Blame, Result},
};
use varco_records::system::{self, Cells};
use varco_site::{
    address,
    model::{CONTACT, Column, contact},
    names,
    predicate::Predicate,
    template,
    value::{self, Value},
};

use super::users;
use crate::{auth::external::mapping::drop_repeats, mail::Letter};

pub(crate) struct NewAddress<'a> {
    pub email: Option<&'a str>,
    pub confirmed: bool,
}

/// A new address voids the links that were mailed to the old one, which is told.
pub(crate) async fn set(
    transaction: &AccessTransaction,
    user: &mut user::Model,
    NewAddress { email, confirmed }: NewAddress<'_>,
    action: &str,
) -> Result<()> {
    let before = user.clone();
    // An address that stays is not judged again: an older release let two users share one.
    if email != before.email.as_deref() {
        let email = email.map(value::email).transpose().blame("email")?;
        user.email = email.as_deref().map(names::fold);
    }
    user.email_confirmed = confirmed && user.email.is_some();
    if user.email != before.email {
        users::check_email_is_free(transaction, user).await?;
        user.credential_version += 1;
    }
    users::save(transaction, user).await?;
    Event::new(action, &user.username)
        .changing("email", before.email.clone(), user.email.clone())
        .changing("emailConfirmed", before.email_confirmed, user.email_confirmed)
        .record(transaction)
        .await?;

    let Some(old) = &before.email else { return Ok(()) };
    match &user.email {
        Some(new) if address::same(old, new) => return Ok(()),
        Some(new) => move_contact_along(transaction, user, old, new).await?,
        None => {}
    }
    let notice = Letter::to_user(transaction, template::ADDRESS_CHANGED, &before, None).await?;
    notice.queue(transaction).await
}

/// Otherwise invitations, and whatever else is mailed to the contact, would still go to the old address.
async fn move_contact_along(
    transaction: &Transaction,
    user: &user::Model,
    old: &str,
    new: &str,
) -> Result<()> {
    let of = &transaction.site().model[CONTACT];
    let id = user.contact_id.0;
    let stored = system::row(
        Reason::UsersContact,
        transaction,
        of,
        id,
        &contact::ADDRESSES.map(Column::Field),
    )
    .await?;
    let mut moved = Cells::new();
    let mut event = Event::new("record.update", format!("{}/{id}", of.name));
    for field in contact::ADDRESSES {
        let column = Column::Field(field);
        let Some(current) = stored.get(&column).and_then(Value::as_text) else { continue };
        if !address::same(current, old) || of[field].limits.check(&new.into()).is_err() {
            continue;
        }
        let holders = Predicate::equals(column, new);
        if of[field].unique
            && system::any(Reason::UsersContact, transaction, CONTACT, &holders).await?
        {
            continue;
        }
        moved.insert(column, new.into());
    }
    drop_repeats(transaction, user.contact_id, &mut moved).await?;
    for column in moved.keys() {
        event = event.changing(of.name_of(*column), stored[column].to_json(), new);
    }
    if moved.is_empty() {
        return Ok(());
    }
    system::update(
        Reason::UsersContact,
        transaction,
        CONTACT,
        &Predicate::equals(Column::Id, id),
        &moved,
    )
    .await?;
    event.detail("follows its user's address").record(transaction).await
}
