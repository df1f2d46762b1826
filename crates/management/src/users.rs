//! Finding users, and changing what they hold.

use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object};
use varco_graphql::{
    context,
    guards::{Needs, SignedIn},
    paging::Window,
};
use varco_handle::error::{Error, Result};
use varco_identity::directory::{
    UserView,
    administration::{self, NewUser},
    bindings, deletion,
    users::{UserList, Wanted},
};
use varco_site::{
    actions::{AUDIT_READ, USERS_CREATE, USERS_DELETE, USERS_READ, USERS_UPDATE},
    document::BindingSpec,
};

use crate::user::{User, UserConnection};

#[derive(Default)]
pub struct UserQueries;

#[Object]
impl UserQueries {
    /// The caller, or null if they are not signed in.
    async fn me(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        Ok(UserView::me(context(ctx)).ok().and_then(User::one))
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
        Ok(UserView::find(context(ctx), wanted, USERS_READ).await?.and_then(User::one))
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
            UserList::all(context(ctx).require()?, search)?,
            Window::new(first, after)?,
        )
        .await
    }
}

/// A new user.
#[derive(InputObject)]
pub struct CreateUserInput {
    /// Kept in lower case. It never changes.
    username: String,
    /// An address to sign in with, and to be mailed at.
    email: Option<String>,
    /// Whether the address is known to be theirs.
    #[graphql(default)]
    email_confirmed: bool,
    /// Without one, the user chooses theirs by a reset link.
    #[graphql(secret)]
    password: Option<String>,
    /// A contact that has no user yet; by default a new one.
    contact_id: Option<ID>,
}

/// The parts of a user to set. What is left out stays.
#[derive(InputObject)]
pub struct UpdateUserInput {
    /// Null removes it. A new one starts unconfirmed, and voids the links mailed to the old.
    email: MaybeUndefined<String>,
    /// Whether the address is known to be theirs.
    email_confirmed: Option<bool>,
}

#[derive(Default)]
pub struct UserMutations;

#[Object]
#[expect(clippy::too_many_arguments, reason = "they are the arguments of a GraphQL field")]
impl UserMutations {
    /// Adds a user with no roles, and sends no mail. Needs `users.create`.
    #[graphql(guard = "Needs(USERS_CREATE)")]
    async fn create_user(&self, ctx: &Context<'_>, input: CreateUserInput) -> Result<Option<User>> {
        let CreateUserInput { username, email, email_confirmed, password, contact_id } = input;
        let new = NewUser {
            username,
            email,
            email_confirmed,
            password,
            contact_id: contact_id.map(|id| id.0),
        };
        administration::create(context(ctx).require()?, new).await.map(User::one)
    }

    /// Changes a user's address. Needs `users.update`, and every action that the user holds.
    #[graphql(guard = "Needs(USERS_UPDATE)")]
    async fn update_user(
        &self,
        ctx: &Context<'_>,
        username: String,
        input: UpdateUserInput,
    ) -> Result<Option<User>> {
        administration::update(
            context(ctx),
            &username,
            input.email.as_opt_deref(),
            input.email_confirmed,
        )
        .await
        .map(User::one)
    }

    /// Switches the auditing of the records that a user reads. Needs `audit.read`, `users.update`, and every action that the user holds.
    #[graphql(guard = "Needs(AUDIT_READ)")]
    async fn set_user_tracked(
        &self,
        ctx: &Context<'_>,
        username: String,
        tracked: bool,
    ) -> Result<Option<User>> {
        administration::set_tracked(context(ctx).require()?, &username, tracked)
            .await
            .map(User::one)
    }

    /// Deletes a user but not their contact, hands all their records to `successor`, and returns how many
    /// those are. Needs `users.delete`, and every action that the user holds.
    #[graphql(guard = "Needs(USERS_DELETE)")]
    async fn delete_user(
        &self,
        ctx: &Context<'_>,
        username: String,
        successor: String,
    ) -> Result<Option<u64>> {
        deletion::delete(context(ctx), &username, &successor).await.map(Some)
    }

    /// Gives a user a role: in the whole environment, in one `workspace`, on one `record` (`Type/id`) or
    /// `provider`, on the `platform`, or for one `account`, given by its id.
    /// An `account` does not narrow the role's `global` permissions: they cover the records of every account.
    /// Needs `roles.assign` there, or a role that lists it in `mayAssign`.
    #[graphql(guard = "SignedIn")]
    async fn assign_role(
        &self,
        ctx: &Context<'_>,
        username: String,
        role: String,
        workspace: Option<String>,
        record: Option<String>,
        provider: Option<String>,
        #[graphql(default)] platform: bool,
        account: Option<ID>,
    ) -> Result<Option<User>> {
        let account = account.map(|id| id.0.into());
        bindings::assign(
            context(ctx),
            &username,
            &BindingSpec { role, workspace, record, provider, account, platform },
        )
        .await
        .map(User::one)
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
        provider: Option<String>,
        #[graphql(default)] platform: bool,
        account: Option<ID>,
    ) -> Result<Option<User>> {
        let account = account.map(|id| id.0.into());
        bindings::unassign(
            context(ctx),
            &username,
            &BindingSpec { role, workspace, record, provider, account, platform },
        )
        .await
        .map(User::one)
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
        bindings::set_position(context(ctx), &username, role.as_deref()).await.map(User::one)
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
        administration::set_active(context(ctx), &username, active).await.map(User::one)
    }
}
