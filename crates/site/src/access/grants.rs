//! Which records each of the caller's permissions covers.

use std::collections::{BTreeMap, BTreeSet};

use varco_ids::RecordId;

use super::Policy;
use crate::{
    document::{Right, SharingLevel},
    model::{ACCOUNT, Column, Field, Relation, TypeId, contact},
    predicate::Predicate,
    roles::{Level, Permission, Reach, Role, Share, SharingRule},
};

/// One permission, as the caller holds it.
pub struct Grant<'a> {
    pub role: &'a Role,
    pub permission: &'a Permission,
    /// The records that the role's bindings reach.
    pub bound: Predicate,
    pub scope: Predicate,
    /// Those that stand for the caller's account in it. With none, that is their contact's.
    pub accounts: Vec<RecordId>,
}

impl Grant<'_> {
    pub fn covers(&self) -> Predicate {
        Predicate::all([self.bound.clone(), self.scope.clone(), self.permission.filter.clone()])
    }

    /// The records that exist on which it gives `right`.
    pub fn gives(&self, right: Right) -> Predicate {
        Predicate::all([self.bound.clone(), self.scope.clone(), self.permission.condition(right)])
    }

    /// Whether it asks nothing of a record, before a write or after it.
    pub fn is_unconditional(&self) -> bool {
        self.covers() == Predicate::Always && self.permission.check.is_none()
    }

    /// Leaves out the `shared` scope, which passes after an update and for an owner that was filled in.
    /// It stays empty for a caller who is not signed in.
    pub fn scope_unless_shared(&self) -> Predicate {
        match self.permission.reach {
            Reach::Shared if self.scope != Predicate::Never => self.bound.clone(),
            _ => self.bound.clone().and(self.scope.clone()),
        }
    }
}

impl<'a> Policy<'a> {
    /// The records of a type on which the caller has a right.
    pub fn allows(&self, on: TypeId, right: Right) -> Predicate {
        Predicate::any(self.grants(on, right).iter().map(|grant| grant.gives(right)))
    }

    pub fn grants(&self, on: TypeId, right: Right) -> Vec<Grant<'a>> {
        let is_barred = self.is_barred(right) || self.site.model[on].rules_out(right);
        self.permissions(on, right, |permission| !is_barred && permission.rights.contains(&right))
    }

    /// The accounts for which the caller holds a role that creates records of a type.
    pub fn accounts_to_create_for(&self, on: TypeId) -> Vec<RecordId> {
        let accounts = self.grants(on, Right::Create).into_iter().flat_map(|grant| grant.accounts);
        BTreeSet::from_iter(accounts).into_iter().collect()
    }

    /// For each account, the records of a type that belong to it: by a link of their own, or by the
    /// `via` of one of the caller's permissions.
    pub fn belonging_to(&self, on: TypeId, accounts: &[RecordId]) -> Vec<Predicate> {
        let grants = self.permissions(on, Right::Read, Permission::rests_on_account);
        let links = self.site.model[on].fields.iter().filter_map(Field::single_link);
        let links = Vec::from_iter(links.filter(|link| link.to == ACCOUNT));
        let mut belonging = Vec::new();
        for &account in accounts {
            let by_scope =
                grants.iter().map(|it| self.scope(it.permission, Right::Read, &[account]));
            let by_link = links.iter().map(|link| link.leading_to([account.0]));
            belonging.push(Predicate::any(by_scope.chain(by_link)));
        }
        belonging
    }

    /// Whether the caller's access key keeps them from using a right that they may have.
    pub fn is_barred(&self, right: Right) -> bool {
        self.entitlements.read_only && !matches!(right, Right::Read | Right::Export)
    }

    /// The records on which the caller may change a field.
    pub fn may_change(&self, on: TypeId, field: &Field) -> Predicate {
        if field.numbering.is_some() {
            return Predicate::Never;
        }
        let mut giving = self.grants(on, Right::Write);
        giving.retain(|grant| grant.permission.writable.contains(&Column::Field(field.id)));
        let written = Predicate::any(giving.iter().map(Grant::covers));
        let Some(link) = field.link else { return written };
        let pinned = link == contact::ACCOUNT && !self.is_administrator(&Level::Environment);
        let own_contact = if pinned { Predicate::IsMyContact } else { Predicate::Never };
        Predicate::all([written, self.allows(on, Right::Append), !own_contact])
    }

    /// The permissions on a type that pass `keep`, with their scope judged for `right`.
    pub(super) fn permissions(
        &self,
        on: TypeId,
        right: Right,
        keep: impl Fn(&Permission) -> bool,
    ) -> Vec<Grant<'a>> {
        let mut levels = BTreeMap::<_, Vec<_>>::new();
        for binding in &self.entitlements.bindings {
            levels.entry(binding.role.as_str()).or_default().push(&binding.level);
        }
        let mut grants = Vec::new();
        for (role, levels) in
            levels.iter().filter_map(|(name, levels)| Some((self.site.roles.get(*name)?, levels)))
        {
            let accounts = Vec::from_iter(levels.iter().filter_map(|level| level.account()));
            let permissions =
                if self.entitlements.mobile { &role.mobile_permissions } else { &role.permissions };
            for permission in
                permissions.iter().filter(|permission| permission.on == on && keep(permission))
            {
                let grant = |bound, accounts: &[RecordId]| Grant {
                    role,
                    permission,
                    bound,
                    scope: self.scope(permission, right, accounts),
                    accounts: accounts.to_vec(),
                };
                if accounts.len() < levels.len() {
                    grants.push(grant(self.bound(on, levels), &[]));
                }
                // After an update the same grant must still cover the record, which keeps it in its account.
                let stand_alone = right == Right::Write && permission.rests_on_account();
                let together = if stand_alone { 1 } else { accounts.len().max(1) };
                grants.extend(accounts.chunks(together).map(|some| grant(Predicate::Always, some)));
            }
        }
        grants
    }

    fn bound(&self, on: TypeId, levels: &[&Level]) -> Predicate {
        let records = levels.iter().filter_map(|level| match level {
            Level::Record { type_name, id } if *type_name == self.site.model[on].name => Some(id.0),
            _ => None,
        });
        if levels.contains(&&Level::Environment) {
            Predicate::Always
        } else {
            Predicate::any([
                Predicate::one_of(
                    Column::Workspace,
                    levels.iter().filter_map(|level| level.workspace()),
                ),
                Predicate::one_of(Column::Id, records),
            ])
        }
    }

    pub(super) fn scope(
        &self,
        permission: &Permission,
        right: Right,
        accounts: &[RecordId],
    ) -> Predicate {
        let is_my_account = || match accounts {
            [] => Predicate::through(Relation::Inverse(contact::ACCOUNT), Predicate::IsMyContact),
            _ => Predicate::one_of(Column::Id, accounts.iter().map(|account| account.0)),
        };
        match &permission.reach {
            _ if !self.site.model[permission.on].enabled => Predicate::Never,
            Reach::Global => Predicate::Always,
            Reach::Parent { via, parent, .. } => Predicate::through(
                *via,
                self.scope(parent, right, accounts).and(parent.filter.clone()),
            ),
            _ if !self.entitlements.signed_in => Predicate::Never,
            Reach::Own => Predicate::IsMyContact,
            Reach::Contact(via) => Predicate::through(*via, Predicate::IsMyContact),
            Reach::Account(None) => is_my_account(),
            Reach::Account(Some(via)) => Predicate::through(*via, is_my_account()),
            Reach::Shared => self.shared(permission.on, right.level()),
        }
    }

    fn shared(&self, on: TypeId, needed: SharingLevel) -> Predicate {
        if self.site.model[on].sharing >= needed {
            return Predicate::Always;
        }
        let below = self
            .entitlements
            .position
            .as_deref()
            .map(|position| self.site.organisation.below(position));
        let owned = [
            Predicate::OwnedByMe,
            Predicate::one_of(
                Column::OwnerGroup,
                self.entitlements.groups.iter().map(String::as_str),
            ),
            below.map_or(Predicate::Never, Predicate::owned_by),
        ];
        Predicate::any(
            owned
                .into_iter()
                .chain(self.shares(on, needed).map(|(_, share)| share.records.clone())),
        )
    }

    pub(super) fn shares(
        &self,
        on: TypeId,
        needed: SharingLevel,
    ) -> impl Iterator<Item = (&'a SharingRule, &'a Share)> {
        let site = self.site;
        let rules = self.entitlements.rules.iter().filter_map(move |index| site.rules.get(*index));
        let shares = rules.flat_map(|rule| rule.shares.iter().map(move |share| (rule, share)));
        shares.filter(move |(_, share)| share.on == on && share.level >= needed)
    }
}
