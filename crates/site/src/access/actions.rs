//! Management actions, and the rules that leave no way up.

use std::collections::BTreeSet;

use varco_ids::RecordId;

use super::Policy;
use crate::{
    actions::{self, ADMINISTRATOR, ENVIRONMENTS_CREATE, ROLES_ASSIGN},
    roles::{Binding, Level},
};

/// Who is given a role, as far as `mayAssign` cares.
#[derive(Clone, Copy, PartialEq)]
pub enum Recipient {
    /// A contact of the giver's own account, whichever that is.
    Colleague,
    /// Someone of this account.
    Of {
        account: RecordId,
        is_givers_own: bool,
    },
    Anyone,
}

impl Policy<'_> {
    pub fn can(&self, action: &str, workspace: Option<&str>) -> bool {
        self.can_at(
            action,
            &workspace.map_or(Level::Environment, |name| Level::Workspace(name.to_owned())),
        )
    }

    pub fn can_at(&self, action: &str, level: &Level) -> bool {
        self.entitlements.bindings.iter().any(|binding| self.gives(binding, action, level))
    }

    /// Whether there is any place in this environment where the caller holds `action`.
    pub fn can_somewhere(&self, action: &str) -> bool {
        let mut here =
            self.entitlements.bindings.iter().filter(|held| !matches!(held.level, Level::Guest(_)));
        here.any(|held| self.gives(held, action, &held.level))
    }

    fn gives(&self, binding: &Binding, action: &str, asked: &Level) -> bool {
        let counts = match &binding.level {
            Level::Platform => true,
            _ if action == ENVIRONMENTS_CREATE => false,
            Level::Workspace(_) => {
                actions::counts_from_workspace(action, binding.level == *asked)
                    && Level::Environment.reaches(asked)
            }
            Level::Provider(_) => binding.level == *asked && actions::counts_from_provider(action),
            Level::Record { .. } | Level::Account(_) => false,
            Level::Environment | Level::Guest(_) => binding.level.reaches(asked),
        };
        counts
            && self.site.roles.get(&binding.role).is_some_and(|role| role.actions.contains(action))
    }

    /// The caller's bindings at `level`, or above it.
    fn bindings_reaching(&self, level: &Level) -> impl Iterator<Item = &Binding> {
        self.entitlements.bindings.iter().filter(move |held| held.level.reaches(level))
    }

    pub fn is_administrator(&self, level: &Level) -> bool {
        self.bindings_reaching(level).any(|held| held.role == ADMINISTRATOR)
    }

    /// The caller's bindings whose `mayAssign` counts at `level`, with the roles that it lists. No binding
    /// counts beyond its own, and one for an account counts where one in the environment would.
    fn listing(&self, level: &Level) -> impl Iterator<Item = (&Binding, &BTreeSet<String>)> {
        let counts = move |held: &&Binding| match held.level {
            Level::Account(_) => Level::Environment.reaches(level),
            _ => held.level.reaches(level),
        };
        let counting = self.entitlements.bindings.iter().filter(counts);
        let listing =
            counting.filter_map(|held| Some((held, &self.site.roles.get(&held.role)?.may_assign)));
        listing.filter(|(_, listed)| !listed.is_empty())
    }

    /// For their own account and in the whole environment, which is where an invitation gives its roles.
    pub fn lists_any_role_to_assign(&self) -> bool {
        self.listing(&Level::Environment).any(|(held, _)| held.level.account().is_none())
    }

    /// Those for which they hold a role with `mayAssign`.
    pub fn accounts_to_assign_in(&self) -> BTreeSet<RecordId> {
        self.listing(&Level::Environment).filter_map(|(held, _)| held.level.account()).collect()
    }

    /// Whether the caller may hand out or take back a role, whatever actions it holds.
    pub fn may_assign(&self, binding: &Binding, recipient: Recipient) -> Result<(), String> {
        let role = &binding.role;
        if self.can_at(ROLES_ASSIGN, &binding.level) {
            return Ok(());
        }
        let listing = self.listing(&binding.level).filter(|(_, listed)| listed.contains(role));
        let held_for = Vec::from_iter(listing.map(|(held, _)| held.level.account()));
        if held_for.is_empty() {
            return Err(format!("giving the role `{binding}` needs the action `{ROLES_ASSIGN}`"));
        }
        let (account, is_colleague) = match recipient {
            Recipient::Colleague => (None, true),
            Recipient::Of { account, is_givers_own } => (Some(account), is_givers_own),
            Recipient::Anyone => (None, false),
        };
        let represents_them = held_for
            .iter()
            .any(|held| if held.is_some() { *held == account } else { is_colleague });
        let stays_there = binding.level.account().is_none_or(|bound| Some(bound) == account);
        if represents_them && stays_there {
            Ok(())
        } else {
            Err(format!("you may give the role `{role}` only to contacts of your own account"))
        }
    }

    /// Something that `binding` gives in the site of `there`, and that the caller does not have.
    pub fn lacks(&self, there: &Policy, binding: &Binding) -> Option<String> {
        if self.is_administrator(&binding.level) {
            return None;
        }
        let level = &binding.level;
        let mut actions = there.site.roles.get(&binding.role)?.actions.iter();
        match actions
            .find(|action| there.gives(binding, action, level) && !self.can_at(action, level))
        {
            Some(action) if Level::Environment.reaches(level) => {
                Some(format!("the action `{action}`"))
            }
            Some(action) => Some(format!("the action `{action}` beyond this environment")),
            None => {
                (binding.role == ADMINISTRATOR).then(|| "the rights of an administrator".to_owned())
            }
        }
    }

    /// Whether some role gives the caller a built-in action, anywhere.
    pub fn manages_anything(&self) -> bool {
        let counting =
            self.entitlements.bindings.iter().filter(|held| held.level.account().is_none());
        let mut roles = counting.filter_map(|held| self.site.roles.get(&held.role));
        roles.any(|role| role.actions.iter().any(|action| actions::is_built_in(action)))
    }

    /// By a built-in action, or by a role with `console: true`.
    pub fn opens_console(&self) -> bool {
        let here =
            self.entitlements.bindings.iter().filter(|held| !matches!(held.level, Level::Guest(_)));
        let mut roles = here.filter_map(|held| self.site.document.roles.get(&held.role));
        roles.any(|role| role.console) || self.manages_anything()
    }

    /// Built in, or the site's own.
    pub fn holds_any_action(&self) -> bool {
        self.entitlements
            .bindings
            .iter()
            .filter_map(|held| self.site.roles.get(&held.role))
            .any(|role| !role.actions.is_empty())
    }

    pub fn needs_second_factor(&self) -> bool {
        let document = &self.site.document;
        let mut roles =
            self.entitlements.bindings.iter().filter_map(|held| document.roles.get(&held.role));
        roles.any(|role| role.require_second_factor)
            || (document.settings.admins_need_second_factor && self.manages_anything())
    }

    /// Whether a session or an access key of this caller's is accepted.
    pub fn admits(&self, has_second_factor: bool) -> bool {
        self.entitlements.signed_in && (has_second_factor || !self.needs_second_factor())
    }

    /// Nobody edits a user who holds an action that they lack.
    pub fn may_manage(&self, user: &Policy) -> Result<(), String> {
        match user.entitlements.bindings.iter().find_map(|binding| self.lacks(user, binding)) {
            Some(lacking) => Err(format!("that user holds {lacking}, which you lack")),
            None => Ok(()),
        }
    }
}
