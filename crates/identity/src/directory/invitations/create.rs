//! Makes an invitation. Nothing is sent yet.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use entity::{invitation, invitee};
use sea_orm::{EntityTrait, IntoActiveModel};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Gift, Reason, Source, Tables},
    error::{Blame, Error, Result},
    secrets,
};
use varco_ids::{InvitationId, RecordId};
use varco_records::{
    not_found,
    system::{self, Lock},
};
use varco_site::{
    access::{Member, Recipient},
    actions::{INVITATIONS_WRITE, ROLES_ASSIGN},
    document::{BindingSpec, Language},
    model::{ACCOUNT, CONTACT, Column, contact},
    names,
    predicate::Predicate,
    roles::Binding,
    unknown,
    value::Value,
};

use super::{CODE_PURPOSE, Invitation, InvitationScope, Kind, roles_of};
use crate::directory::{account_of, accounts::Representative, bindings, users};

const MAX_CONTACTS: usize = 1000;

pub struct NewInvitation {
    pub name: String,
    pub kind: Kind,
    pub contact_ids: Vec<String>,
    pub account_id: Option<String>,
    pub roles: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
    pub max_redemptions: Option<i32>,
    /// A username; the caller if None.
    pub sender: Option<String>,
    pub inviting_contact_id: Option<String>,
    pub workflow: Option<String>,
    pub language: Option<Language>,
}

/// Returns the invitation and its code, which cannot be read again.
#[boxed]
pub async fn create(context: &Context, new: NewInvitation) -> Result<(Invitation, String)> {
    let transaction = context.begin().await?;
    let scope = InvitationScope::of(&transaction, INVITATIONS_WRITE).await?;
    check_shape(&transaction, &new)?;
    let roles: BTreeSet<_> = new.roles.iter().cloned().collect();

    let within = confinement(&transaction, &scope, &new).await?;
    let contacts = contacts(&transaction, &new.contact_ids, within).await?;
    let account = account(&transaction, new.account_id.as_deref(), within).await?;

    check_completeness(&transaction, &contacts, account).await?;
    let inviting = self::contacts(&transaction, new.inviting_contact_id.as_slice(), within)
        .await
        .map_err(|error| error.at("invitingContactId"))?;
    let sender = sender(&transaction, new.sender.as_deref()).await?;
    new.workflow.as_deref().map_or(Ok(()), |name| check_workflow(&transaction, name))?;

    let code = secrets::token()?;
    let row = invitation::Model {
        id: InvitationId::generate(),
        environment_id: transaction.environment.id,
        name: new.name.trim().to_owned(),
        kind: new.kind.as_stored().to_owned(),
        code_hash: secrets::hash(&code),
        account_id: account.map(RecordId),
        within_account_id: within.map(RecordId),
        roles: serde_json::json!(roles).to_string(),
        workflow: new.workflow,
        language: new.language.map(|language| language.to_string()),
        sender,
        inviting_contact_id: inviting.first().copied(),
        expires_at: new.expires_at,
        max_redemptions: if new.kind == Kind::Single { Some(1) } else { new.max_redemptions },
        created_by: transaction.caller.session().map(|session| session.user_id).or(transaction
            .caller
            .member
            .as_ref()
            .map(|me| me.id)),
        created_at: transaction.now(),
        sent_at: None,
        used_up_at: None,
        revoked_at: None,
    };
    invitation::Entity::insert(row.clone().into_active_model())
        .exec_without_returning(&transaction.db())
        .await?;
    let invited = Predicate::one_of(Column::Id, contacts.iter().map(|id| id.0));
    let addresses = system::cells(
        Reason::Invitation,
        &transaction,
        CONTACT,
        &invited,
        Column::Field(contact::EMAIL),
        Lock::None,
    )
    .await?;
    for contact_id in contacts.iter().copied() {
        // In a group each gets a code of their own, or one invitee could claim another's contact.
        let personal = if new.kind == Kind::Single { code.clone() } else { secrets::token()? };
        let invitee = invitee::Model {
            invitation_id: row.id,
            contact_id,
            environment_id: row.environment_id,
            code_hash: secrets::hash(&personal),
            sealed_code: transaction.app.key.seal(CODE_PURPOSE, &personal)?,
            first_address: addresses.get(&contact_id.0).and_then(Value::as_text).map(names::fold),
            sent_to: None,
        };
        invitee::Entity::insert(invitee.into_active_model())
            .exec_without_returning(&transaction.db())
            .await?;
    }
    Event::new("invitation.create", row.id)
        .detail(format!("roles {}", row.roles))
        .record(&transaction)
        .await?;
    transaction.commit().await?;
    Ok((Invitation { row }, code))
}

/// Refuses the roles, the expiry and the contacts as [`create`] would, and changes nothing.
#[boxed]
pub async fn check_terms(context: &Context, new: &NewInvitation) -> Result<()> {
    let scope = InvitationScope::of(context, INVITATIONS_WRITE).await?;
    check_shape(context, new)?;
    let within = confinement(context, &scope, new).await?;
    let contacts = contacts(context, &new.contact_ids, within).await?;
    if contacts.is_empty() {
        return Ok(());
    }
    let account = account(context, new.account_id.as_deref(), within).await?;
    check_completeness(context, &contacts, account).await
}

/// The account that the invitation stays within, if the caller relies on `mayAssign`, to invite or for a
/// role. Fails unless they may give its roles there.
async fn confinement(
    context: &Context,
    scope: &InvitationScope,
    new: &NewInvitation,
) -> Result<Option<Uuid>> {
    let roles = new.roles.iter().cloned().collect();
    if matches!(scope, InvitationScope::All) && (new.roles.is_empty() || context.can(ROLES_ASSIGN))
    {
        return check_roles(context, &roles, Recipient::Anyone).map(|()| None);
    }
    let representative = Representative::of(context, context).await?;
    let within = chosen_account(context, &representative, new).await?;
    check_roles(context, &roles, representative.recipient(within))?;
    Ok(within.map(|account| account.0))
}

/// Where the invitation names one that the caller does not represent, any of theirs: it is refused there.
async fn chosen_account(
    context: &Context,
    representative: &Representative,
    new: &NewInvitation,
) -> Result<Option<RecordId>> {
    let accounts = &representative.accounts;
    let named = match (&new.account_id, new.contact_ids.first()) {
        (Some(account), _) => account.parse().ok(),
        (None, Some(contact)) => account_of(context, contact.parse().unwrap_or_default()).await?,
        (None, None) if accounts.len() > 1 && representative.usual_account().is_none() => {
            return Err(Error::invalid("accountId", "you represent several accounts; say which"));
        }
        (None, None) => None,
    };
    let named = named.map(RecordId).filter(|named| accounts.contains(named));
    Ok(named.or(representative.usual_account()).or(accounts.first().copied()))
}

fn check_shape(context: &Context, new: &NewInvitation) -> Result<()> {
    names::label(new.name.trim()).blame("name")?;
    let single = new.kind == Kind::Single;
    let too_many = format!("an invitation has at most {MAX_CONTACTS} contacts");
    let mistakes = [
        (
            single && new.contact_ids.len() != 1,
            "contactIds",
            "a single invitation is for exactly one contact",
        ),
        (new.contact_ids.len() > MAX_CONTACTS, "contactIds", too_many.as_str()),
        (
            single && new.max_redemptions.is_some_and(|most| most != 1),
            "maxRedemptions",
            "a single invitation is redeemed once",
        ),
        (
            new.max_redemptions.is_some_and(|most| most < 1),
            "maxRedemptions",
            "the maximum must be at least 1",
        ),
        (
            new.expires_at.is_some_and(|expiry| expiry <= context.now()),
            "expiresAt",
            "the expiry lies in the past",
        ),
    ];
    mistakes
        .into_iter()
        .find(|(made, ..)| *made)
        .map_or(Ok(()), |(_, field, message)| Err(Error::invalid(field, message)))
}

async fn sender(context: &Context, given: Option<&str>) -> Result<Option<String>> {
    let me = context.caller.member.as_ref().map(|me| me.username.clone());
    let Some(other) = given.filter(|given| Some(names::fold(given)) != me) else { return Ok(me) };
    context.check_action(INVITATIONS_WRITE).map_err(|error| error.at("sender"))?;
    Ok(Some(
        users::by_login(context, other)
            .await?
            .ok_or_else(|| users::no_such_user().at("sender"))?
            .username,
    ))
}

/// A workflow asks no permission, so `mayAssign` is not enough to start one.
fn check_workflow(context: &Context, name: &str) -> Result<()> {
    context.check_action(INVITATIONS_WRITE).map_err(|error| error.at("workflow"))?;
    let workflows = &context.site().document.workflows;
    let refusal = match workflows.get(name) {
        Some(workflow) if workflow.when.is_none() => return Ok(()),
        Some(_) => format!("`{name}` has `when`, so only changes of records set it off"),
        None => unknown("workflow", name, workflows.keys()),
    };
    Err(Error::invalid("workflow", refusal))
}

async fn check_completeness(
    context: &Context,
    contacts: &[RecordId],
    account: Option<Uuid>,
) -> Result<()> {
    if !context.settings().invitees_need_account {
        return Ok(());
    }
    let complete = Predicate::one_of(Column::Id, contacts.iter().map(|id| id.0))
        .and(is_complete(account.is_some()));
    if !contacts.is_empty()
        && system::count(Reason::Invitation, context, CONTACT, &complete, None).await?
            == contacts.len() as u64
    {
        Ok(())
    } else {
        Err(Error::invalid(
            "contactIds",
            "this site invites only contacts that have an account and a legal entity",
        ))
    }
}

/// What `settings.inviteesNeedAccount` asks of a contact.
pub(super) fn is_complete(is_given_account: bool) -> Predicate {
    let has_account = if is_given_account {
        Predicate::Always
    } else {
        Predicate::present(Column::Field(contact::ACCOUNT.field))
    };
    let legal_entity = Column::Field(contact::LEGAL_ENTITY);
    has_account.and(Predicate::present(legal_entity)).and(!Predicate::equals(legal_entity, ""))
}

fn check_roles(context: &Context, roles: &BTreeSet<String>, recipient: Recipient) -> Result<()> {
    for role in roles {
        let spec = BindingSpec { role: role.clone(), ..BindingSpec::default() };
        bindings::resolve(context, &spec).map_err(|error| error.at("roles"))?;
    }

    let gift = Gift { recipient, ..gift_of(context, roles.iter().cloned()) };
    context.check_gift(&gift).map_err(|error| error.at("roles"))
}

/// What a newcomer has after redeeming an invitation with these roles.
fn gift_of(context: &Context, roles: impl IntoIterator<Item = String>) -> Gift<'_> {
    let redeemer = newcomer_with(roles);
    let assigned = redeemer.bindings.iter().cloned().collect();
    Gift { assigned, ..Gift::admitting(context.site(), &redeemer) }
}

/// Sending puts the code in someone's hands, so it gives what the invitation gives.
pub(super) async fn check_may_send(context: &Context, row: &invitation::Model) -> Result<()> {
    let recipient = Representative::of(context, context).await?.recipient(row.within_account_id);
    let mut gift = Gift { recipient, ..gift_of(context, roles_of(row)) };
    // Whoever handles all invitations sends them on their authors' word.
    if context.can(INVITATIONS_WRITE) {
        gift.assigned.clear();
    }
    context.check_gift(&gift).map_err(|error| error.at("ids"))
}

/// The author answers for the roles, as [`is_still_backed`] sees to. This is the redeemer's part.
pub(super) fn check_may_redeem(context: &Context, row: &invitation::Model) -> Result<()> {
    let roles = roles_of(row).into_iter().map(|role| Binding::everywhere(&role));
    context.check_gift(&Gift { source: Source::Offer, ..Gift::roles(context.site(), roles) })
}

/// Whether its author could still make it. They have seen its code, so it must not outlast their rights.
pub(super) async fn is_still_backed(context: &Context, row: &invitation::Model) -> Result<bool> {
    let Some(author) = row.created_by else { return Ok(true) };
    let Some(as_author) = context.as_author(Reason::Invitation, author).await? else {
        return Ok(false);
    };
    let author = Representative::of(context, &as_author).await?;
    let as_representative = row.within_account_id.is_some_and(|it| author.accounts.contains(&it));
    let is_in_scope = as_author.can(INVITATIONS_WRITE) || as_representative;
    let roles = roles_of(row).into_iter().collect();
    Ok(is_in_scope
        && check_roles(&as_author, &roles, author.recipient(row.within_account_id)).is_ok())
}

/// Someone who has nothing but these roles.
pub(super) fn newcomer_with(roles: impl IntoIterator<Item = String>) -> Member {
    let bindings = roles.into_iter().map(|role| Binding::everywhere(&role)).collect();
    Member { bindings, ..Member::newcomer() }
}

async fn contacts(
    context: &Context,
    given: &[String],
    within: Option<Uuid>,
) -> Result<Vec<RecordId>> {
    let missing = || match within {
        Some(_) => {
            context.refusal("you may invite only contacts of your own account").at("contactIds")
        }
        None => not_found(&context.site().model[CONTACT]).at("contactIds"),
    };
    let ids: BTreeSet<Uuid> =
        given.iter().map(|id| id.parse()).collect::<Result<_, _>>().map_err(|_| missing())?;
    let in_account = within.map_or(Predicate::Always, |account| {
        Predicate::equals(Column::Field(contact::ACCOUNT.field), account)
    });
    let wanted = Predicate::one_of(Column::Id, ids.iter().copied()).and(in_account);
    if system::cells(Reason::Invitation, context, CONTACT, &wanted, Column::Id, Lock::None)
        .await?
        .len()
        == ids.len()
    {
        Ok(ids.into_iter().map(RecordId).collect())
    } else {
        Err(missing())
    }
}

async fn account(
    context: &Context,
    given: Option<&str>,
    within: Option<Uuid>,
) -> Result<Option<Uuid>> {
    let Some(given) = given else { return Ok(within) };
    match given.parse().ok() {
        id if within.is_some() && id != within => {
            Err(context.refusal("you may invite only into your own account").at("accountId"))
        }
        Some(id)
            if system::any(
                Reason::Invitation,
                context,
                ACCOUNT,
                &Predicate::equals(Column::Id, id),
            )
            .await? =>
        {
            Ok(Some(id))
        }
        _ => Err(not_found(&context.site().model[ACCOUNT]).at("accountId")),
    }
}
