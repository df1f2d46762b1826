//! Who holds which roles, and who is in which groups.

use std::collections::BTreeSet;

use crate::properties::world::{Binding, Name, Subjects, World};

#[derive(Clone, Copy, Debug)]
pub struct Caller {
    pub user: Option<Name>,
    pub mobile: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Membership {
    /// Those held in the whole environment.
    pub roles: BTreeSet<Name>,
    pub groups: BTreeSet<Name>,
}

impl Caller {
    pub fn named(user: Name) -> Self {
        Self { user: Some(user), mobile: false }
    }
}

impl World {
    /// Roles put a user in groups and groups give roles, so this goes round until nothing is added.
    pub(super) fn membership(&self, user: Name) -> Membership {
        let mut known = Membership::default();
        loop {
            let everywhere = |given: &Binding| {
                given.workspace.is_none() && given.record.is_none() && given.account.is_none()
            };
            let roles = self.given(user, &known).into_iter().filter(everywhere);
            let groups = self.groups.iter();
            let groups = groups.filter(|(_, group)| self.includes(&group.members, user, &known));
            let next = Membership {
                roles: roles.map(|binding| binding.role).collect(),
                groups: groups.map(|(name, _)| *name).collect(),
            };
            if next == known {
                return known;
            }
            known = next;
        }
    }

    fn given(&self, user: Name, membership: &Membership) -> Vec<Binding> {
        let user = &self.users[user];
        let through_groups = membership.groups.iter().flat_map(|name| &self.groups[name].holds);
        let position = user.position.map(|role| Binding { role, ..Binding::default() });
        user.roles.iter().chain(through_groups).cloned().chain(position).collect()
    }

    /// Every role whose permissions count.
    pub(super) fn bindings(&self, user: Option<Name>, membership: &Membership) -> Vec<Binding> {
        if user.is_some_and(|user| !self.users[user].active) {
            return Vec::new();
        }
        let mut bindings = user.map(|user| self.given(user, membership)).unwrap_or_default();
        for (&role, declared) in &self.roles {
            if declared.default.is_some_and(|default| default == "anonymous" || user.is_some()) {
                bindings.push(Binding { role, ..Binding::default() });
            }
        }
        bindings
    }

    pub(super) fn includes(&self, set: &Subjects, user: Name, membership: &Membership) -> bool {
        let named = |held: &Name| {
            set.roles.contains(held)
                || set.roles_and_below.iter().any(|top| top == held || self.is_below(held, top))
        };
        set.users.contains(&user)
            || membership.roles.iter().any(named)
            || set.groups.iter().any(|group| membership.groups.contains(group))
    }

    pub(super) fn names_group(&self, set: &Subjects, group: &str) -> bool {
        let leads =
            |name: &Name| *name == group || self.names_group(&self.groups[name].members, group);
        set.groups.iter().any(leads)
    }

    pub(super) fn is_below(&self, role: Name, top: Name) -> bool {
        let above = self.roles.get(role).and_then(|role| role.reports_to);
        above.is_some_and(|above| above == top || self.is_below(above, top))
    }
}
