//! A customer's own provider. It speaks for the users of one account, and never for staff.

use std::collections::HashSet;

use entity::{access_key, session, user};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect, QueryTrait};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{
        self, AccessTransaction, Context, Ending, PROVIDER, Reason, Tables, Transaction, key,
        live_sessions, sessions_with_children,
    },
    database::IDS_PER_STATEMENT,
    error::{Code, Result},
};
use varco_ids::{RecordId, SessionId, UserId};
use varco_providers::Verified;
use varco_records::system::{self, Lock};
use varco_site::{
    Document, Site,
    address::same_mailbox,
    document::{Protocol, ProviderSpec},
    model::{ACCOUNT, CONTACT, Column, Relation, contact},
    predicate::{Comparison, Predicate},
};

use super::domains;
use crate::directory::{account_of, users};

const AS_PROVIDER: Reason = Reason::CustomerProvider;

/// An address that a provider gives.
#[derive(Clone, Copy)]
pub(crate) struct Asserted<'a> {
    pub address: &'a str,
    pub is_verified: bool,
}

/// Otherwise one customer could occupy the address of someone at another.
pub(crate) fn may_assert(spec: &ProviderSpec, address: &str) -> bool {
    spec.account.is_none() || domains::covers(spec, address)
}

pub(crate) fn asserted<'a>(spec: &ProviderSpec, verified: &'a Verified) -> Option<Asserted<'a>> {
    let address = verified.email.as_deref().filter(|address| may_assert(spec, address))?;
    // SAML has no flag for it, and a company knows its own addresses.
    let needs_no_flag = spec.account.is_some() && spec.kind.protocol() == Protocol::Saml;
    Some(Asserted { address, is_verified: verified.email_verified || needs_no_flag })
}

#[boxed]
pub async fn account_by_key(context: &Context, key: &str) -> Result<Option<Uuid>> {
    let keyed = Predicate::equals(Column::Key, key);
    let found =
        system::cells(AS_PROVIDER, context, ACCOUNT, &keyed, Column::Id, Lock::None).await?;
    Ok(found.into_keys().next())
}

/// The key of an account that has a provider.
pub(crate) async fn key_of(context: &Context, account: Option<Uuid>) -> Result<Option<String>> {
    let Some(account) = account else { return Ok(None) };
    let key = system::cell(AS_PROVIDER, context, ACCOUNT, account, Column::Key, Lock::None).await?;
    let key = key.as_ref().and_then(|key| key.as_text());
    let mut named = context.site().document.customer_providers().map(|(_, named)| named);
    Ok(named.find(|named| key == Some(*named)).map(str::to_owned))
}

/// The key of the account whose providers speak for this user.
pub(crate) async fn of_user(context: &Context, user: &user::Model) -> Result<Option<String>> {
    if context.site().document.customer_providers().next().is_none() {
        return Ok(None);
    }
    let key = key_of(context, account_of(context, user.contact_id.0).await?).await?;
    if key.is_some() && context::member(context, user.id).await?.is_staff(context.site()) {
        return Ok(None);
    }
    Ok(key)
}

/// Whether a user may come through that provider; none stands for Varco's own ways. `account` is
/// what [`of_user`] gives.
pub fn check(site: &Site, account: Option<&str>, through: Option<&str>) -> Result<()> {
    let document = &site.document;
    let owner = through.and_then(|name| document.providers.get(name)?.account.as_deref());
    if owner.is_some() && owner != account {
        return Err(Code::Forbidden.error("this provider signs in only its own company's users"));
    }
    let required = account.map(|key| document.providers_required_for(key)).unwrap_or_default();
    if !required.is_empty() && !through.is_some_and(|name| required.contains(&name)) {
        return Err(Code::Forbidden.error("this company's users sign in only through its provider"));
    }
    Ok(())
}

/// Otherwise a user of one customer could occupy an address of another, who has closed their domain.
pub(crate) async fn check_new_address(
    context: &Context,
    user: &user::Model,
    address: &str,
) -> Result<()> {
    let Some((_, spec)) = domains::route(context.site(), address) else { return Ok(()) };
    let is_present = user.email.as_deref().is_some_and(|own| same_mailbox(own, address));
    if !spec.required_for_account || is_present || of_user(context, user).await? == spec.account {
        return Ok(());
    }
    Err(Code::Forbidden
        .error("addresses of this domain sign in only through their company's provider"))
}

fn in_account(key: &str) -> Predicate {
    Predicate::through(Relation::Link(contact::ACCOUNT), Predicate::equals(Column::Key, key))
}

async fn contacts(context: &Context, which: &Predicate) -> Result<HashSet<Uuid>> {
    let found = system::cells(AS_PROVIDER, context, CONTACT, which, Column::Id, Lock::None).await?;
    Ok(found.into_keys().collect())
}

/// Those of `among`, or of all users, for whom the account's providers speak.
pub(crate) async fn users_of(
    context: &Context,
    key: &str,
    among: Option<&[UserId]>,
) -> Result<HashSet<UserId>> {
    let members = context::members(context, among).await?;
    let theirs = among
        .map(|_| Predicate::one_of(Column::Id, members.iter().map(|member| member.contact_id.0)));
    let contacts = contacts(context, &Predicate::all(theirs).and(in_account(key))).await?;
    let own = members.iter().filter(|member| {
        contacts.contains(&member.contact_id.0) && !member.is_staff(context.site())
    });
    Ok(own.map(|member| member.id).collect())
}

/// The account's one contact with that primary address, if it has no user yet.
pub(crate) async fn waiting_contact(
    context: &Context,
    key: &str,
    address: &str,
) -> Result<Option<RecordId>> {
    let email = Column::Field(contact::EMAIL);
    // Unlike equality, this ignores case.
    let alike = Predicate::Compare(email, Comparison::StartsWith(address.to_owned()));
    let alike = in_account(key).and(alike);
    let mut found = system::cells(AS_PROVIDER, context, CONTACT, &alike, email, Lock::None).await?;
    found.retain(|_, stored| stored.as_text().is_some_and(|stored| same_mailbox(stored, address)));
    let Ok([only]) = <[Uuid; 1]>::try_from(Vec::from_iter(found.into_keys())) else {
        return Ok(None);
    };
    let has_user = users::by_contact(context, RecordId(only)).await?.is_some();
    Ok((!has_user).then_some(RecordId(only)))
}

/// Puts a contact that has just been made into the account.
pub(crate) async fn place(transaction: &Transaction, key: &str, new: RecordId) -> Result<()> {
    let account = account_by_key(transaction, key).await?.ok_or_else(|| {
        let error = Code::Unavailable.error("the account of this provider is gone; tell an admin");
        error.because(format!("no account has the key `{key}`"))
    })?;
    let link = [(Column::Field(contact::ACCOUNT.field), account.into())].into();
    let which = Predicate::equals(Column::Id, new.0);
    system::update(AS_PROVIDER, transaction, CONTACT, &which, &link).await.map(drop)
}

/// After a change of the site, ends the sessions and keys that would not be given now.
#[boxed]
pub async fn end_other_ways(transaction: &AccessTransaction, old: &Document) -> Result<()> {
    let new = &transaction.site().document;
    let mut accounts = HashSet::new();
    for (name, key) in Vec::from_iter(new.customer_providers()) {
        if old.providers.get(name).is_some_and(|was| was.account.as_deref() != Some(key)) {
            let begun = session::Column::Method.eq(format!("{PROVIDER}{name}"));
            end_sign_ins(transaction, Condition::all().add(begun)).await?;
        }
        let required = new.providers_required_for(key);
        let was_required = old.providers_required_for(key);
        let is_stricter =
            was_required.is_empty() || was_required.iter().any(|was| !required.contains(was));
        if !required.is_empty() && is_stricter && accounts.insert(key) {
            require(transaction, key, &required, was_required.is_empty()).await?;
        }
    }
    Ok(())
}

async fn require(
    transaction: &AccessTransaction,
    account: &str,
    providers: &[&str],
    ends_keys: bool,
) -> Result<()> {
    let methods = Vec::from_iter(providers.iter().map(|name| format!("{PROVIDER}{name}")));
    let users = Vec::from_iter(users_of(transaction, account, None).await?);
    let mut sessions = 0;
    let mut keys = 0;
    for users in users.chunks(IDS_PER_STATEMENT) {
        let others = Condition::all()
            .add(session::Column::UserId.is_in(users.to_vec()))
            .add(session::Column::Method.is_not_in(methods.clone()));
        sessions += end_sign_ins(transaction, others).await?;
        if ends_keys {
            let theirs = key::not_voided().filter(access_key::Column::UserId.is_in(users.to_vec()));
            for key in theirs.all(&transaction.db()).await? {
                key::void(transaction, &key).await?;
                keys += 1;
            }
        }
    }
    Event::new("session.requireProvider", providers.join(", "))
        .detail(format!("sessions: {sessions}, access keys: {keys}"))
        .record(transaction)
        .await
}

/// With the applications' sessions that came from them, which outlast a sign-in's own expiry.
async fn end_sign_ins(transaction: &AccessTransaction, which: Condition) -> Result<u64> {
    let parents = session::Entity::find()
        .filter(live_sessions(transaction))
        .select_only()
        .column(session::Column::ParentId);
    let counts = Condition::any()
        .add(live_sessions(transaction))
        .add(session::Column::Id.in_subquery(parents.into_query()));
    let sign_ins = session::Entity::find()
        .filter(session::Column::EnvironmentId.eq(transaction.environment.id))
        .filter(session::Column::ParentId.is_null())
        .filter(counts)
        .filter(which)
        .select_only()
        .column(session::Column::Id);
    let ids = sign_ins.into_tuple::<SessionId>().all(&transaction.db()).await?;
    let mut ended = 0;
    for ids in ids.chunks(IDS_PER_STATEMENT) {
        ended += transaction.end_sessions(sessions_with_children(ids), Ending::Revoked).await?;
    }
    Ok(ended)
}
