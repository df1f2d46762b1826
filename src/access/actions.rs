//! Management actions, and the rules that leave no way up.

use super::Policy;
use crate::site::{
    actions::{self, ADMINISTRATOR, ENVIRONMENTS_CREATE, ROLES_ASSIGN},
    roles::{Binding, Level},
};

impl Policy<'_> {
    pub fn can(&self, action: &str, workspace: Option<&str>) -> bool {
        self.standing.bindings.iter().any(|binding| self.gives(binding, action, workspace))
    }

    fn gives(&self, binding: &Binding, action: &str, workspace: Option<&str>) -> bool {
        let counts = match &binding.level {
            Level::Environment => action != ENVIRONMENTS_CREATE,
            Level::Workspace(name) => {
                actions::counts_from_workspace(action, workspace == Some(name))
            }
            Level::Record { .. } => false,
        };
        counts
            && self.site.roles.get(&binding.role).is_some_and(|role| role.actions.contains(action))
    }

    /// The caller's bindings at `level`, or above it.
    fn bindings_reaching(&self, level: &Level) -> impl Iterator<Item = &Binding> {
        self.standing
            .bindings
            .iter()
            .filter(move |held| held.level == Level::Environment || held.level == *level)
    }

    pub fn is_administrator(&self, level: &Level) -> bool {
        self.bindings_reaching(level).any(|held| held.role == ADMINISTRATOR)
    }

    pub fn lists_any_role_to_assign(&self) -> bool {
        let mut roles =
            self.standing.bindings.iter().filter_map(|held| self.site.roles.get(&held.role));
        roles.any(|role| !role.may_assign.is_empty())
    }

    /// Whether the caller may give, or take away, a role. `in_own_account` says that whoever
    /// receives it is a contact of the caller's own account.
    pub fn may_give(&self, binding: &Binding, in_own_account: bool) -> Result<(), String> {
        let role = &binding.role;
        let listed = self.bindings_reaching(&binding.level).any(|held| {
            self.site.roles.get(&held.role).is_some_and(|held| held.may_assign.contains(role))
        });
        if !(self.can(ROLES_ASSIGN, binding.level.workspace()) || (listed && in_own_account)) {
            return Err(match listed {
                true => {
                    format!("you may give the role `{role}` only to contacts of your own account")
                }
                false => format!("giving the role `{role}` here needs the action `{ROLES_ASSIGN}`"),
            });
        }
        match self.lacks(self, binding) {
            Some(lacking) => Err(format!("the role `{role}` gives {lacking}, which you lack")),
            None => Ok(()),
        }
    }

    /// Something that `binding` gives in the site of `there`, and that the caller does not have.
    pub fn lacks(&self, there: &Policy, binding: &Binding) -> Option<String> {
        if self.is_administrator(&binding.level) {
            return None;
        }
        let workspace = binding.level.workspace();
        let mut actions = there.site.roles.get(&binding.role)?.actions.iter();
        match actions
            .find(|action| there.gives(binding, action, workspace) && !self.can(action, workspace))
        {
            Some(action) => Some(format!("the action `{action}`")),
            None => {
                (binding.role == ADMINISTRATOR).then(|| "the rights of an administrator".to_owned())
            }
        }
    }

    /// Whether some role gives the caller a built-in action, anywhere.
    pub fn manages_anything(&self) -> bool {
        let mut roles =
            self.standing.bindings.iter().filter_map(|held| self.site.roles.get(&held.role));
        roles.any(|role| role.actions.iter().any(|action| actions::is_built_in(action)))
    }

    pub fn needs_second_factor(&self) -> bool {
        let document = &self.site.document;
        let mut roles =
            self.standing.bindings.iter().filter_map(|held| document.roles.get(&held.role));
        roles.any(|role| role.require_second_factor)
            || (document.settings.admins_need_second_factor && self.manages_anything())
    }

    /// Nobody edits a user who holds an action that they lack.
    pub fn may_manage(&self, user: &Policy) -> Result<(), String> {
        match user.standing.bindings.iter().find_map(|binding| self.lacks(user, binding)) {
            Some(lacking) => Err(format!("that user holds {lacking}, which you lack")),
            None => Ok(()),
        }
    }
}
