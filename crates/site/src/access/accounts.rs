//! What a caller who acts for several accounts could do for one of them alone.

use varco_ids::RecordId;

use super::{Grant, Policy};
use crate::{
    document::Right,
    model::{CONTACT, TypeId},
    predicate::Predicate,
};

/// One of the accounts that the caller acts for.
#[derive(Clone, Copy)]
pub struct Acting {
    pub account: RecordId,
    /// Whether their contact belongs to it.
    pub is_own: bool,
}

impl Acting {
    fn has(self, grant: &Grant) -> bool {
        if grant.accounts.is_empty() { self.is_own } else { grant.accounts.contains(&self.account) }
    }
}

fn covered_by_account(grants: &[Grant]) -> Predicate {
    let resting = grants.iter().filter(|grant| grant.permission.rests_on_account());
    Predicate::any(resting.map(Grant::covers))
}

impl<'a> Policy<'a> {
    /// Without what the caller's other accounts give.
    pub(super) fn grants_within(&self, on: TypeId, right: Right, acting: Acting) -> Vec<Grant<'a>> {
        let mut grants = self.grants(on, right);
        grants.retain(|grant| !grant.permission.rests_on_account() || acting.has(grant));
        for grant in &mut grants {
            grant.scope = self.scope(grant.permission, right, &[acting.account]);
        }
        grants
    }

    /// The records on which that account gives the caller `append`.
    pub fn appendable_for(&self, on: TypeId, acting: Acting) -> Predicate {
        covered_by_account(&self.grants_within(on, Right::Append, acting))
    }

    /// The records that the caller may read, or link to, only for another of their accounts.
    pub fn foreign_to(&self, on: TypeId, acting: Acting) -> Predicate {
        let only_for_others = |right| {
            let within = self.grants_within(on, right, acting);
            let within = Predicate::any(within.iter().map(Grant::covers));
            covered_by_account(&self.grants(on, right)).and(!within)
        };
        let foreign = Predicate::any([Right::Read, Right::AppendTo].map(only_for_others));
        // The caller is the same person in each account.
        if on == CONTACT { foreign.and(!Predicate::IsMyContact) } else { foreign }
    }
}
