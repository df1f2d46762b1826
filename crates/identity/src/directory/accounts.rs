//! The accounts that a user acts for: their contact's, and those that a role of theirs is bound for.

use std::collections::HashMap;

use uuid::Uuid;
use varco_core::{
    context::{Context, Reason},
    error::Result,
};
use varco_ids::{RecordId, UserId};
use varco_records::{
    permitted,
    system::{self, Lock},
};
use varco_site::{
    access::{Entitlements, Member, Recipient},
    document::Right,
    model::{ACCOUNT, CONTACT, Column, Relation, contact},
    predicate::Predicate,
    value::Value,
};

use super::account_of;

/// A caller, as far as `mayAssign` goes.
pub(super) struct Representative {
    /// The account of their contact.
    own: Option<RecordId>,
    /// Those in which some role lets them give roles.
    pub accounts: Vec<RecordId>,
}

impl Representative {
    /// `caller` is who is asked about, and `context` is where their contact is read.
    pub async fn of(context: &Context, caller: &Context) -> Result<Self> {
        let own = match &caller.caller.member {
            Some(member) => account_of(context, member.contact_id.0).await?.map(RecordId),
            None => None,
        };
        let policy = caller.policy();
        let mut accounts = Vec::from_iter(own.filter(|_| policy.lists_any_role_to_assign()));
        accounts.extend(policy.accounts_to_assign_in().into_iter().filter(|it| Some(*it) != own));
        Ok(Self { own, accounts })
    }

    /// Where a call names no account: their own, or else their only one.
    pub fn usual_account(&self) -> Option<RecordId> {
        match self.accounts[..] {
            [only] => Some(only),
            _ => self.own.filter(|own| self.accounts.contains(own)),
        }
    }

    /// Someone of that account.
    pub fn recipient(&self, account: Option<RecordId>) -> Recipient {
        match account {
            Some(account) => Recipient::Of { account, is_givers_own: Some(account) == self.own },
            None => Recipient::Anyone,
        }
    }
}

/// For each user, those of their accounts that the caller may read, their own first.
pub(super) async fn visible(
    context: &Context,
    members: &[Member],
) -> Result<HashMap<UserId, Vec<Uuid>>> {
    let policy = context.policy();
    let link = Column::Field(contact::ACCOUNT.field);
    let contacts = Predicate::one_of(Column::Id, members.iter().map(|it| it.contact_id.0));
    // Another user's account is a cell of their contact, which may be hidden.
    let has_account = Predicate::through(Relation::Link(contact::ACCOUNT), Predicate::Always);
    let shown = Predicate::any([Predicate::IsMyContact, policy.matching(CONTACT, &has_account)]);
    let own = system::cells(
        Reason::UsersContact,
        context,
        CONTACT,
        &contacts.and(shown),
        link,
        Lock::None,
    )
    .await?;
    let mut accounts = HashMap::new();
    for member in members {
        let own = own.get(&member.contact_id.0).and_then(Value::as_id);
        let bound = Entitlements::if_active(context.site(), member).accounts();
        let others = bound.into_iter().map(|it| it.0).filter(|it| Some(*it) != own);
        accounts.insert(member.id, Vec::from_iter(own.into_iter().chain(others)));
    }
    let all = Predicate::one_of(Column::Id, accounts.values().flatten().copied());
    let readable = policy.permitted(ACCOUNT, &[Right::Read]).narrowed(all);
    let readable = permitted::cells(context, &readable, Column::Id).await?;
    accounts.values_mut().for_each(|ids| ids.retain(|id| readable.contains_key(id)));
    Ok(accounts)
}
