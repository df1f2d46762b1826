//! A caller who acts for several accounts sets the links of a record for one of them.

use std::collections::BTreeSet;

use super::{Grant, Oracle, writing::Input};
use crate::properties::world::{Name, Record, ids_in};

fn rests_on_account(grant: &Grant) -> bool {
    grant.chain.last().is_some_and(|root| root.scope == Some("account"))
}

impl Oracle<'_> {
    /// `holder` is the record before an update, or the new one.
    pub(super) fn stays_in_one_account(&self, holder: &Record, input: &Input) -> bool {
        let mut accounts = BTreeSet::from_iter(self.bound_accounts.iter().map(String::as_str));
        accounts.extend(self.account().map(|own| own.id.as_str()));
        let mut targets = Vec::new();
        let mut kept = Vec::new();
        let links = self.world.types[holder.of].fields.iter().filter(|it| it.1.to.is_some());
        for (&name, field) in links {
            let given = input.get(name).map(ids_in);
            targets.extend(given.iter().flatten().filter_map(|id| self.world.find(id)));
            let is_shown =
                self.allowing("read", holder).iter().any(|by| self.gives(by, holder.of, name));
            if is_shown && !holder.id.is_empty() && (field.many || given.is_none()) {
                kept.extend(self.world.follow(holder, name));
            }
        }
        if accounts.len() < 2 || targets.is_empty() {
            return true;
        }

        let appending = self.allowing("append", holder);
        let mut candidates = accounts.clone();
        candidates.retain(|account| {
            appending.iter().any(|by| rests_on_account(by) && self.counts_for(by, account))
        });
        if candidates.is_empty() {
            candidates = accounts.clone();
            candidates.retain(|account| self.belongs_to(holder, account));
        }
        if candidates.is_empty() {
            candidates = accounts;
            targets.extend(kept.into_iter().filter(|target| self.may("read", target)));
        }
        candidates.iter().any(|account| !targets.iter().any(|it| self.is_foreign(it, account)))
    }

    fn counts_for(&self, grant: &Grant, account: &str) -> bool {
        !rests_on_account(grant) || self.within(grant).account().is_some_and(|it| it.id == account)
    }

    fn belongs_to(&self, record: &Record, account: &str) -> bool {
        let acting = Oracle { acting_for: Some(account.to_owned()), ..self.clone() };
        let by_scope = self.grants.iter().any(|grant| {
            rests_on_account(grant)
                && grant.chain[0].of == record.of
                && acting.in_scope(&grant.chain, "read", record)
        });
        let mut fields = self.world.types[record.of].fields.iter();
        by_scope || fields.any(|(name, field)| !field.many && record.get(name) == account)
    }

    fn is_foreign(&self, target: &Record, account: &str) -> bool {
        let only_for_others = |right: Name| {
            let allowing = self.allowing(right, target);
            !allowing.is_empty() && !allowing.iter().any(|by| self.counts_for(by, account))
        };
        self.contact().is_none_or(|own| own.id != target.id)
            && (only_for_others("read") || only_for_others("appendTo"))
    }
}
