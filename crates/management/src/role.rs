//! Roles, and their bindings.

use std::sync::Arc;

use async_graphql::{Enum, ID, InputObject, Object, SimpleObject};
use serde::{Deserialize, Serialize};
use varco_graphql::guards::Checked;
use varco_handle::{context::Context, error::Result};
use varco_site::{
    actions::{ROLES_READ, ROLES_WRITE},
    document::{self, RoleSpec},
    roles::{Binding, Level},
};

use crate::{edits::mirror, permissions::Permission, services::ServiceCall};

/// Whose role it is without being given.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize)]
#[graphql(remote = "document::DefaultRole")]
#[serde(rename_all = "camelCase")]
pub enum DefaultRole {
    /// Everyone's, signed in or not.
    Anonymous,
    /// Every signed-in user's.
    Authenticated,
}

/// A role, and where it counts: in the whole environment unless another place is named.
#[derive(Clone, SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "RoleBindingInput")]
pub struct RoleBinding {
    /// The role's name.
    role: String,
    /// The workspace whose records it covers.
    workspace: Option<String>,
    /// The one record that it covers, as `Type/id`.
    record: Option<String>,
    /// The id of the account that stands for the user's own in it. Its actions then do not count.
    account: Option<ID>,
    /// The one provider that its actions count for.
    provider: Option<String>,
    /// Whether it counts in every environment.
    #[graphql(skip_input)]
    #[serde(skip)]
    platform: bool,
    /// The id of the other environment in which it counts.
    #[graphql(skip_input)]
    #[serde(skip)]
    environment_id: Option<ID>,
}

impl From<&Binding> for RoleBinding {
    fn from(Binding { role, level }: &Binding) -> Self {
        let (kind, target) = level.to_stored();
        let at = |wanted| (kind == wanted).then(|| target.clone());
        Self {
            role: role.clone(),
            workspace: at(Level::WORKSPACE),
            record: at(Level::RECORD),
            account: at(Level::ACCOUNT).map(ID),
            provider: at(Level::PROVIDER),
            platform: kind == Level::PLATFORM,
            environment_id: at(Level::GUEST).map(ID),
        }
    }
}

/// A user, and one role of theirs.
#[derive(SimpleObject)]
pub struct RoleHolder {
    /// The user's name.
    username: String,
    /// The role's name.
    role: String,
}

impl RoleHolder {
    pub fn all(holders: Vec<(String, String)>) -> Option<Vec<Self>> {
        Some(holders.into_iter().map(|(username, role)| Self { username, role }).collect())
    }
}

pub struct Role {
    context: Arc<Context>,
    index: usize,
}

impl Role {
    pub fn find(context: &Arc<Context>, name: &str) -> Option<Self> {
        Some(Self { context: context.clone(), index: context.site().roles.get_index_of(name)? })
    }

    fn compiled(&self) -> &varco_site::roles::Role {
        &self.context.site().roles[self.index]
    }

    /// None for a built-in role.
    fn spec(&self) -> Option<&RoleSpec> {
        self.context.site().document.roles.get(&self.compiled().name)
    }

    fn in_full(&self) -> Checked {
        Checked(
            self.context
                .check_action(ROLES_WRITE)
                .or_else(|_| self.context.check_action(ROLES_READ)),
        )
    }
}

/// Permissions, profiles and actions under a name. All but the name and description needs `roles.read`.
#[Object]
impl Role {
    /// Its unique name.
    async fn name(&self) -> &str {
        &self.compiled().name
    }

    /// What it is for.
    async fn description(&self) -> Option<&str> {
        self.compiled().description.as_deref()
    }

    /// Whether it is one of Varco's own, which cannot be changed.
    #[graphql(guard = "self.in_full()")]
    async fn built_in(&self) -> Option<bool> {
        Some(self.compiled().built_in)
    }

    /// Set if callers have it without being given it.
    #[graphql(guard = "self.in_full()")]
    async fn default(&self) -> Option<DefaultRole> {
        self.compiled().default.map(Into::into)
    }

    /// The role above it in the org chart.
    #[graphql(guard = "self.in_full()")]
    async fn reports_to(&self) -> Option<&str> {
        self.spec()?.reports_to.as_deref()
    }

    /// The roles directly below it.
    #[graphql(guard = "self.in_full()")]
    async fn subordinates(&self) -> Option<&[String]> {
        Some(self.context.site().organisation.direct_reports(&self.compiled().name))
    }

    /// Its own permissions, without those of its profiles. `Administrator` needs none.
    #[graphql(guard = "self.in_full()")]
    async fn permissions(&self) -> Result<Option<Vec<Permission>>> {
        mirror(&self.spec().map_or(&[][..], |spec| &spec.permissions))
    }

    /// The names of its profiles.
    #[graphql(guard = "self.in_full()")]
    async fn profiles(&self) -> Option<&[String]> {
        Some(self.spec().map_or(&[], |spec| &spec.profiles))
    }

    /// The profiles that stand in for those in a mobile sign-in, if it has any.
    #[graphql(guard = "self.in_full()")]
    async fn mobile_profiles(&self) -> Option<&[String]> {
        self.spec()?.mobile_profiles.as_deref()
    }

    /// The root fields of services that its holders may use.
    #[graphql(guard = "self.in_full()")]
    async fn calls(&self) -> Result<Option<Vec<ServiceCall>>> {
        mirror(&self.spec().map_or(&[][..], |spec| &spec.calls))
    }

    /// The management actions that it holds.
    #[graphql(guard = "self.in_full()")]
    async fn actions(&self) -> Option<Vec<&String>> {
        Some(self.compiled().actions.iter().collect())
    }

    /// Whether its holders must sign in with a second factor.
    #[graphql(guard = "self.in_full()")]
    async fn require_second_factor(&self) -> Option<bool> {
        Some(self.spec().is_some_and(|spec| spec.require_second_factor))
    }

    /// Whether its holders may open the console without holding an action.
    #[graphql(guard = "self.in_full()")]
    async fn console(&self) -> Option<bool> {
        Some(self.spec().is_some_and(|spec| spec.console))
    }

    /// The roles that its holders may give to contacts of their own account.
    #[graphql(guard = "self.in_full()")]
    async fn may_assign(&self) -> Option<Vec<&String>> {
        Some(self.compiled().may_assign.iter().collect())
    }
}
