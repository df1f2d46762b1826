//! Finding users, and changing what they hold.

use async_graphql::{Context, ID, Object};

use super::user::{User, UserConnection};
use crate::{
    directory::{
        bindings,
        users::{self, UserList, Wanted},
    },
    error::{Error, Result},
    graphql::{
        context,
        guards::{Needs, SignedIn},
        paging::Window,
    },
    site::{
        actions::{USERS_READ, USERS_UPDATE},
        document::BindingSpec,
    },
};

#[derive(Default)]
pub struct UserQueries;

#[Object]
impl UserQueries {
    /// The caller, or null if they are not signed in.
    async fn me(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        let context = context(ctx);
        match context.caller.member {
            Some(_) => Ok(User::one(context, users::me(context).await?)),
            None => Ok(None),
        }
    }

    /// One user, by id or by username. For anyone but the caller it needs `users.read`.
    #[graphql(guard = "SignedIn")]
    async fn user(
        &self,
        ctx: &Context<'_>,
        id: Option<ID>,
        username: Option<String>,
    ) -> Result<Option<User>> {
        let wanted = match (&id, &username) {
            (Some(id), None) => Wanted::Id(id),
            (None, Some(username)) => Wanted::Login(username),
            _ => return Err(Error::invalid("id", "give either `id` or `username`")),
        };
        Ok(users::find(context(ctx), wanted, USERS_READ)
            .await?
            .and_then(|row| User::one(context(ctx), row)))
    }

    /// The users, or those whose username or address contains `search`. Needs `users.read`.
    #[graphql(guard = "Needs(USERS_READ)")]
    async fn users(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        search: Option<String>,
    ) -> Result<Option<UserConnection>> {
        UserConnection::read(
            context(ctx),
            UserList::all(context(ctx), search)?,
            Window::new(first, after)?,
        )
        .await
    }
}

#[derive(Default)]
pub struct UserMutations;

#[Object]
impl UserMutations {
    /// Gives a user a role: in the whole environment, in one `workspace`, or on one `record` (`Type/id`).
    /// Needs `roles.assign` there, or a role that lists it in `mayAssign`.
    #[graphql(guard = "SignedIn")]
    async fn assign_role(
        &self,
        ctx: &Context<'_>,
        username: String,
        role: String,
        workspace: Option<String>,
        record: Option<String>,
    ) -> Result<Option<User>> {
        bindings::assign(context(ctx), &username, &BindingSpec { role, workspace, record })
            .await
            .map(User::changed)
    }

    /// Takes away a role that `assignRole` gave. Needs as much as giving it.
    #[graphql(guard = "SignedIn")]
    async fn unassign_role(
        &self,
        ctx: &Context<'_>,
        username: String,
        role: String,
        workspace: Option<String>,
        record: Option<String>,
    ) -> Result<Option<User>> {
        bindings::unassign(context(ctx), &username, &BindingSpec { role, workspace, record })
            .await
            .map(User::changed)
    }

    /// Places a user in the org chart, or with no `role` takes them out. Needs as much as giving the
    /// old role and the new.
    #[graphql(guard = "SignedIn")]
    async fn set_position(
        &self,
        ctx: &Context<'_>,
        username: String,
        role: Option<String>,
    ) -> Result<Option<User>> {
        bindings::set_position(context(ctx), &username, role.as_deref()).await.map(User::changed)
    }

    /// Deactivating ends all of a user's access at once; their records stay theirs. Needs
    /// `users.update`, and every action that the user holds.
    #[graphql(guard = "Needs(USERS_UPDATE)")]
    async fn set_user_active(
        &self,
        ctx: &Context<'_>,
        username: String,
        active: bool,
    ) -> Result<Option<User>> {
        users::set_active(context(ctx), &username, active).await.map(User::changed)
    }
}
