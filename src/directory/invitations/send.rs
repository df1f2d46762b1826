//! Mails invitations to their contacts' primary addresses.

use std::collections::BTreeSet;

use entity::{invitation, invitee};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};

use super::{CODE_PURPOSE, Invitation, Remit, no_such_invitation, set};
use crate::{
    audit::Event,
    context::{Context, Transaction, Writes},
    directory::users,
    error::{Code, Error, Result},
    outbox::{self, Mail},
    records::store::{self, Lock},
    site::{
        actions::INVITATIONS_WRITE,
        model::{CONTACT, Column, contact},
        names,
        predicate::Predicate,
        value::Value,
    },
};

/// All or nothing. Returns how many mails were queued.
pub async fn send(context: &Context, ids: &[String]) -> Result<usize> {
    let transaction = context.begin(Writes::Data).await?;
    let remit = Remit::of(&transaction, INVITATIONS_WRITE).await?;
    let mut queued = 0;
    for id in BTreeSet::from_iter(ids) {
        let invitation =
            remit.find(&transaction, id).await?.ok_or_else(|| no_such_invitation().at("ids"))?;
        queued += send_one(&transaction, &invitation).await?;
    }
    transaction.commit().await?.app.outbox.notify_one();
    Ok(queued)
}

async fn send_one(transaction: &Transaction, invitation: &Invitation) -> Result<usize> {
    let row = &invitation.row;
    invitation
        .check_open(transaction)
        .map_err(|reason| Code::Conflict.error(format!("\"{}\": {reason}", row.name)).at("ids"))?;
    if invitation.contacts.is_empty() {
        return Err(Error::invalid(
            "ids",
            format!("\"{}\" has no contacts to mail; hand out its code instead", row.name),
        ));
    }
    let in_account = row
        .within_account_id
        .map(|account| Predicate::equals(Column::Field(contact::ACCOUNT.field), account.0));
    let contacts = Predicate::one_of(Column::Id, invitation.contacts.iter().map(|id| id.0))
        .and(in_account.unwrap_or(Predicate::Always));
    let addresses =
        store::cells(transaction, CONTACT, &contacts, Column::Field(contact::EMAIL), Lock::None)
            .await?;

    let mut queued = 0;
    let of_invitation = invitee::Column::InvitationId.eq(row.id);
    for invitee in
        invitee::Entity::find().filter(of_invitation.clone()).all(&transaction.db()).await?
    {
        let user = users::by_contact(transaction, invitee.contact_id).await?;
        if user.is_some_and(|user| {
            invitation.redemptions.iter().any(|redemption| redemption.user_id == user.id)
        }) {
            continue;
        }
        let Some(address) = addresses.get(&invitee.contact_id.0).and_then(Value::as_text) else {
            let message = format!(
                "\"{}\": the contact {} has no primary address, or is gone",
                row.name, invitee.contact_id
            );
            return Err(Error::invalid("ids", message));
        };
        let code: String = transaction.app.key.open(CODE_PURPOSE, &invitee.sealed_code)?;
        outbox::queue(transaction, &mail(transaction, row, address, &code)).await?;
        invitee::Entity::update_many()
            .col_expr(invitee::Column::SentTo, Expr::value(names::fold(address)))
            .filter(of_invitation.clone())
            .filter(invitee::Column::ContactId.eq(invitee.contact_id))
            .exec(&transaction.db())
            .await?;
        queued += 1;
    }
    set(transaction, row.id, invitation::Column::SentAt, transaction.now()).await?;
    Event::new("invitation.send", row.id).record(transaction).await?;
    Ok(queued)
}

fn mail(context: &Context, invitation: &invitation::Model, to: &str, code: &str) -> Mail {
    let settings = &context.site().document.settings;
    let (site, link) = (&settings.name, context.url(&format!("/auth/invitation?code={code}")));
    let expiry = invitation
        .expires_at
        .map(|expiry| expiry.format("\nIt works until %-d %B %Y, %H:%M UTC.\n").to_string());
    let host = context.app.public_url.domain().unwrap_or("localhost");
    Mail {
        from_name: site.clone(),
        from: settings.sender_address.clone().unwrap_or_else(|| format!("no-reply@{host}")),
        to: to.to_owned(),
        subject: format!("Your invitation to {site}"),
        text: format!(
            "You are invited to {site}. To accept, open this link:\n\n{link}\n{}\n\
             The link is personal, so do not pass it on.\nIf you did not expect it, you can ignore this mail.\n",
            expiry.unwrap_or_default()
        ),
    }
}
