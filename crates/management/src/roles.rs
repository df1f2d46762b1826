//! Reading and changing roles and profiles.

use std::sync::Arc;

use async_graphql::{Context, InputObject, Object, SimpleObject};
use serde::{Deserialize, Serialize};
use varco_configuration::{
    DataLoss,
    edit::{self, Edit},
};
use varco_graphql::{context, guards::Needs};
use varco_handle::error::Result;
use varco_site::{
    actions::{ROLES_READ, ROLES_WRITE},
    document::{ProfileSpec, RoleSpec},
};

use crate::{
    edits,
    permissions::Permission,
    role::{DefaultRole, Role},
    services::ServiceCall,
};

/// The parts of a role to set. What is left out stays, and null clears.
#[derive(InputObject, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RoleInput {
    /// What it is for.
    description: Option<String>,
    /// Makes it the role that callers have without being given it.
    default: Option<DefaultRole>,
    /// The role above it. Changing this moves it, with all below it, in the org chart.
    reports_to: Option<String>,
    /// Replaces its own permissions.
    permissions: Option<Vec<Permission>>,
    /// Replaces its profiles.
    profiles: Option<Vec<String>>,
    /// The profiles that stand in for those in a mobile sign-in.
    mobile_profiles: Option<Vec<String>>,
    /// Replaces its calls of services.
    calls: Option<Vec<ServiceCall>>,
    /// Replaces its actions.
    actions: Option<Vec<String>>,
    /// The roles that its holders may give to contacts of their own account.
    may_assign: Option<Vec<String>>,
    /// Whether its holders must sign in with a second factor.
    require_second_factor: Option<bool>,
    /// Whether its holders may open the console. It gives them no action and no record.
    console: Option<bool>,
}

/// A named list of permissions that roles share.
#[derive(SimpleObject, Deserialize)]
pub struct AccessProfile {
    /// Its unique name.
    name: String,
    /// What it is for.
    description: Option<String>,
    /// What it gives.
    permissions: Vec<Permission>,
}

/// The parts of a profile to set. What is left out stays, and null clears.
#[derive(Default, InputObject, Serialize)]
pub struct AccessProfileInput {
    /// What it is for.
    description: Option<String>,
    /// Replaces its permissions.
    permissions: Option<Vec<Permission>>,
}

#[derive(Default)]
pub struct RoleQueries;

#[Object]
impl RoleQueries {
    /// The site's roles, then the built-in ones. Needs `roles.read`.
    #[graphql(guard = "Needs(ROLES_READ)")]
    async fn roles(&self, ctx: &Context<'_>) -> Option<Vec<Role>> {
        context(ctx).site().roles.keys().map(|name| Role::find(context(ctx), name)).collect()
    }

    /// One role by its name. Needs `roles.read`.
    #[graphql(guard = "Needs(ROLES_READ)")]
    async fn role(&self, ctx: &Context<'_>, name: String) -> Option<Role> {
        Role::find(context(ctx), &name)
    }

    /// Every profile. Needs `roles.read`.
    #[graphql(guard = "Needs(ROLES_READ)")]
    async fn access_profiles(&self, ctx: &Context<'_>) -> Result<Option<Vec<AccessProfile>>> {
        edits::all(&context(ctx).site().document.profiles)
    }
}

async fn edit_role(ctx: &Context<'_>, name: &str, edit: Edit) -> Result<Option<Role>> {
    Ok(Role::find(
        &Arc::new(edit::entry::<RoleSpec>(context(ctx), name, edit, DataLoss::Refused).await?),
        name,
    ))
}

async fn edit_profile(ctx: &Context<'_>, name: &str, edit: Edit) -> Result<Option<AccessProfile>> {
    edits::find(
        &edit::entry::<ProfileSpec>(context(ctx), name, edit, DataLoss::Refused)
            .await?
            .site()
            .document
            .profiles,
        name,
    )
}

#[derive(Default)]
pub struct RoleMutations;

#[Object]
impl RoleMutations {
    /// Adds a role, below another if `reportsTo` is given. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn create_role(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: RoleInput,
    ) -> Result<Option<Role>> {
        edit_role(ctx, &name, Edit::Create(edits::keys(ctx, &input)?)).await
    }

    /// Changes or moves a role. A cycle in the chart is refused. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn update_role(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: RoleInput,
    ) -> Result<Option<Role>> {
        edit_role(ctx, &name, Edit::Update(edits::keys(ctx, &input)?)).await
    }

    /// Deletes a role, and returns its name. `successor` takes over its holders and the roles below
    /// it, and is needed if there are any. Groups and rules stop naming it. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn delete_role(
        &self,
        ctx: &Context<'_>,
        name: String,
        successor: Option<String>,
    ) -> Result<Option<String>> {
        edit::delete_role(context(ctx).require()?, &name, successor.as_deref())
            .await
            .map(|_| Some(name))
    }

    /// Adds a profile, as a copy of another if `cloneFrom` is given. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn create_access_profile(
        &self,
        ctx: &Context<'_>,
        name: String,
        clone_from: Option<String>,
        input: Option<AccessProfileInput>,
    ) -> Result<Option<AccessProfile>> {
        let keys = edits::keys(ctx, &input.unwrap_or_default())?;
        let edit = match clone_from {
            Some(original) => Edit::Copy(original, keys),
            None => Edit::Create(keys),
        };
        edit_profile(ctx, &name, edit).await
    }

    /// Changes a profile, for every role that has it. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn update_access_profile(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: AccessProfileInput,
    ) -> Result<Option<AccessProfile>> {
        edit_profile(ctx, &name, Edit::Update(edits::keys(ctx, &input)?)).await
    }

    /// Deletes a profile that no role has, and returns its name. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn delete_access_profile(
        &self,
        ctx: &Context<'_>,
        name: String,
    ) -> Result<Option<String>> {
        edit_profile(ctx, &name, Edit::Delete).await.map(|_| Some(name))
    }
}
