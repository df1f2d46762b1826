//! Mails invitations to their contacts' primary addresses.

use std::collections::BTreeSet;

use entity::{invitation, invitee};
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Reason, Tables, Transaction},
    error::{Code, Error, Result},
    secrets,
};
use varco_records::{
    read::{Budget, Part, Pick, Reader},
    system::{self, Lock},
};
use varco_site::{
    access::{Entitlements, Policy},
    actions::INVITATIONS_WRITE,
    address,
    document::Language,
    model::{CONTACT, Column, contact},
    names,
    predicate::Predicate,
    template,
    value::Value,
};

use super::{
    CODE_PURPOSE, Invitation, InvitationScope, Kind,
    create::{check_may_send, is_still_backed, newcomer_with},
    no_such_invitation, set,
};
use crate::{directory::users, mail::Letter};

/// All or nothing. Returns how many mails were queued.
#[boxed]
pub async fn send(context: &Context, ids: &[String]) -> Result<usize> {
    let transaction = context.begin().await?;
    let scope = InvitationScope::of(&transaction, INVITATIONS_WRITE).await?;
    let mut queued = 0;
    for id in BTreeSet::from_iter(ids) {
        let invitation =
            scope.find(&transaction, id).await?.ok_or_else(|| no_such_invitation().at("ids"))?;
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
    if !is_still_backed(transaction, row).await? {
        return Err(Code::Conflict
            .error(format!("\"{}\": its author may no longer give what it gives", row.name))
            .at("ids"));
    }
    check_may_send(transaction, row).await?;
    let invited = invitation.contacts(transaction).await?;
    if invited.is_empty() {
        return Err(Error::invalid(
            "ids",
            format!("\"{}\" has no contacts to mail; hand out its code instead", row.name),
        ));
    }
    let in_account = row
        .within_account_id
        .map(|account| Predicate::equals(Column::Field(contact::ACCOUNT.field), account.0));
    let contacts = Predicate::one_of(Column::Id, invited.iter().map(|id| id.0))
        .and(in_account.unwrap_or(Predicate::Always));
    let addresses = system::cells(
        Reason::Invitation,
        transaction,
        CONTACT,
        &contacts,
        Column::Field(contact::EMAIL),
        Lock::None,
    )
    .await?;

    let inviter = inviter(transaction, row).await?;
    let redeemer = Entitlements::if_active(transaction.site(), &newcomer_with(invitation.roles()));
    let holds_actions =
        Policy { site: transaction.site(), entitlements: &redeemer }.holds_any_action();
    let redeemers = invitation.redeemers(transaction, invited).await?;
    let mut queued = 0;
    let of_invitation = invitee::Column::InvitationId.eq(row.id);
    for invitee in invitee::Entity::find().filter(of_invitation).all(&transaction.db()).await? {
        if redeemers.contains(&invitee.contact_id) {
            continue;
        }
        let Some(address) = addresses.get(&invitee.contact_id.0).and_then(Value::as_text) else {
            let message = format!(
                "\"{}\": the contact {} has no primary address, or is gone",
                row.name, invitee.contact_id
            );
            return Err(Error::invalid("ids", message));
        };
        // Whoever may edit the contact could otherwise have the code sent to themselves.
        let is_first =
            invitee.first_address.as_deref().is_some_and(|it| address::same(it, address));
        if holds_actions && !is_first {
            let message = format!(
                "\"{}\" gives actions, and the address of the contact {} has changed; make a new invitation",
                row.name, invitee.contact_id
            );
            return Err(Code::Conflict.error(message).at("ids"));
        }
        let code = code_for(transaction, invitation, invitee.clone(), address).await?;
        let letter = Letter::new(
            transaction,
            template::INVITATION,
            address,
            row.language.as_deref().and_then(Language::from_tag),
        )
        .with_link(transaction.url(&format!("/auth/invitation?code={code}")), row.expires_at)
        .with("inviter", inviter.clone())
        .guarding(&redeemer, transaction);
        letter.about(transaction, invitee.contact_id).await?.queue(transaction).await?;
        queued += 1;
    }
    set(transaction, row.id, invitation::Column::SentAt, transaction.now()).await?;
    Event::new("invitation.send", row.id).record(transaction).await?;
    Ok(queued)
}

/// A code that has gone to another address stops working.
async fn code_for(
    transaction: &Transaction,
    invitation: &Invitation,
    mut invitee: invitee::Model,
    address: &str,
) -> Result<String> {
    let address = names::fold(address);
    if invitee
        .sent_to
        .replace(address.clone())
        .is_some_and(|earlier| !address::same(&earlier, &address))
    {
        let code = secrets::token()?;
        invitee.code_hash = secrets::hash(&code);
        invitee.sealed_code = transaction.app.key.seal(CODE_PURPOSE, &code)?;
        if invitation.kind() == Kind::Single {
            set(transaction, invitation.row.id, invitation::Column::CodeHash, &invitee.code_hash)
                .await?;
        }
    }
    let invitee = invitee.into_active_model().reset_all().update(&transaction.db()).await?;
    transaction.app.key.open(CODE_PURPOSE, &invitee.sealed_code)
}

/// The name of the inviting contact, or else of the sender's, as far as the caller may read it.
async fn inviter(context: &Context, invitation: &invitation::Model) -> Result<Option<String>> {
    let of_sender = users::by_login(context, invitation.sender.as_deref().unwrap_or_default())
        .await?
        .map(|user| user.contact_id);
    let picks =
        [contact::FIRST_NAME, contact::LAST_NAME].map(|field| Pick::Cell(Column::Field(field)));
    let id = invitation.inviting_contact_id.or(of_sender).map(|id| id.0).into();
    let record =
        Reader { context, budget: &Budget::default() }.one(CONTACT, Column::Id, id, &picks).await?;
    let text = |part: &Part| {
        if let Part::Value(Value::Text(text)) = part { Some(text.clone()) } else { None }
    };
    Ok(record.map(|record| record.parts.iter().filter_map(text).collect::<Vec<_>>().join(" ")))
}
