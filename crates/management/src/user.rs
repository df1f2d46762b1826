//! Users, and lists of them.

use std::{
    collections::BTreeSet,
    sync::{Arc, OnceLock},
};

use async_graphql::{ID, Object, SimpleObject};
use varco_graphql::{
    paging::{PageInfo, Window},
    records::{AccountRef, Batch, ContactRef},
    scalars::{DateTime, Json},
};
use varco_handle::{
    context::Context,
    error::{Error, Result},
};
use varco_identity::directory::{Password, UserView, users::UserList};
use varco_site::{
    access::Entitlements,
    model::{ACCOUNT, CONTACT},
    roles::{Binding, Level},
};

use crate::{
    connections::edge,
    edits::mirror,
    profile::UserProfile,
    role::{Role, RoleBinding},
};

#[derive(Clone)]
pub struct User {
    view: UserView,
    /// Of all the users in its list.
    contacts: Arc<Batch>,
    /// The same, made when it is first asked for.
    accounts: Arc<OnceLock<Arc<Batch>>>,
}

impl User {
    fn all(views: Vec<UserView>) -> Vec<Self> {
        let Some(first) = views.first() else { return Vec::new() };
        let ids = views.iter().map(|view| view.contact_id().0);
        let contacts = Batch::new(first.context(), CONTACT, ids);
        let accounts = Arc::<OnceLock<_>>::default();
        let user = |view| Self { view, contacts: contacts.clone(), accounts: accounts.clone() };
        views.into_iter().map(user).collect()
    }

    pub fn one(view: UserView) -> Option<Self> {
        Self::all(vec![view]).pop()
    }

    fn cursor(&self) -> String {
        self.view.username().to_owned()
    }

    async fn entitlements(&self) -> Result<Entitlements> {
        Ok(Entitlements::if_active(self.view.context().site(), self.view.member().await?))
    }

    /// Without the default roles, which everyone has.
    async fn held(&self) -> Result<Vec<Binding>> {
        let roles = &self.view.context().site().roles;
        let mut bindings = self.entitlements().await?.bindings;
        bindings
            .retain(|binding| roles.get(&binding.role).is_some_and(|role| role.default.is_none()));
        Ok(bindings.into_iter().collect())
    }
}

/// One way in which a user signs in.
#[derive(SimpleObject)]
pub struct UserIdentity {
    /// The name of the provider; null for a password.
    provider: Option<String>,
    /// What the provider calls the user.
    subject: Option<String>,
}

/// Someone who signs in.
#[Object]
impl User {
    /// The user's id.
    async fn id(&self) -> ID {
        self.view.id().into()
    }

    /// The user's name, in lower case. It never changes.
    async fn username(&self) -> &str {
        self.view.username()
    }

    /// An inactive user cannot sign in and has no rights.
    async fn active(&self) -> bool {
        self.view.is_active()
    }

    /// The user's contact, if the caller may read it.
    async fn contact(&self) -> Option<ContactRef> {
        Some(ContactRef(self.contacts.clone(), self.view.contact_id().0))
    }

    /// The address that the user signs in with. For that user, or with `users.read`.
    async fn email(&self) -> Result<Option<&str>> {
        self.view.email().await
    }

    /// Whether the address is known to be theirs. For that user, or with `users.read`.
    async fn email_confirmed(&self) -> Result<Option<bool>> {
        self.view.is_email_confirmed().await.map(Some)
    }

    /// When the user was added. For that user, or with `users.read`.
    async fn created_at(&self) -> Result<Option<DateTime>> {
        Ok(Some(DateTime(self.view.created_at().await?)))
    }

    /// How the user can sign in. For that user, or with `users.read`.
    async fn identities(&self) -> Result<Option<Vec<UserIdentity>>> {
        let has_password = self.view.password().await? == Password::Set;
        let password = has_password.then_some(UserIdentity { provider: None, subject: None });
        let external = self.view.identities().await?.into_iter().map(|identity| UserIdentity {
            provider: Some(identity.provider),
            subject: Some(identity.subject),
        });
        Ok(Some(password.into_iter().chain(external).collect()))
    }

    /// Whether the records that the user reads go into the audit trail. Needs `audit.read`.
    async fn tracked(&self) -> Result<Option<bool>> {
        self.view.is_tracked().await.map(Some)
    }

    /// Whether the user has set up a second factor. For that user, or with `users.read`.
    async fn has_second_factor(&self) -> Result<Option<bool>> {
        self.view.has_second_factor().await.map(Some)
    }

    /// Null while the site stores no profiles. For that user, or with `users.read`.
    async fn profile(&self) -> Result<Option<UserProfile>> {
        mirror(&self.view.profile().await?.map(|profile| &profile.details))
    }

    /// An object that frontends keep what they like in. Guarded as `profile` is.
    async fn preferences(&self) -> Result<Option<Json>> {
        Ok(self.view.profile().await?.map(|profile| Json(profile.preferences.clone().into())))
    }

    /// The roles that the user holds directly, as their position or through a group; not the default
    /// ones. For that user, or with `users.read` or `roles.read`.
    async fn roles(&self) -> Result<Option<Vec<Role>>> {
        let names: BTreeSet<_> = self
            .held()
            .await?
            .into_iter()
            .filter(|binding| !matches!(binding.level, Level::Guest(_)))
            .map(|binding| binding.role)
            .collect();
        Ok(names.iter().map(|name| Role::find(self.view.context(), name)).collect())
    }

    /// The same roles, each with where it counts.
    async fn bindings(&self) -> Result<Option<Vec<RoleBinding>>> {
        Ok(Some(self.held().await?.iter().map(Into::into).collect()))
    }

    /// The account of the user's contact, then those that they hold a role for, as far as the caller may
    /// read them. For that user, or with `users.read` or `roles.read`.
    async fn accounts(&self) -> Result<Option<Vec<AccountRef>>> {
        let by_user = self.view.accounts().await?;
        let all = by_user.values().flatten().copied();
        let batch = self.accounts.get_or_init(|| Batch::new(self.view.context(), ACCOUNT, all));
        let own = by_user.get(&self.view.id()).into_iter().flatten();
        Ok(Some(own.map(|id| AccountRef(batch.clone(), *id)).collect()))
    }

    /// The user's place in the org chart. For that user, or with `users.read` or `roles.read`.
    async fn position(&self) -> Result<Option<Role>> {
        let position = self.view.member().await?.position.as_ref();
        Ok(position.and_then(|name| Role::find(self.view.context(), name)))
    }

    /// The names of the groups that the user is in, directly or not. For that user, or with `users.read` or `roles.read`.
    async fn groups(&self) -> Result<Option<Vec<String>>> {
        Ok(Some(self.entitlements().await?.groups.into_iter().collect()))
    }
}

edge!(UserEdge, User);

pub struct UserConnection {
    context: Arc<Context>,
    list: UserList,
    users: Vec<User>,
    page_info: PageInfo,
}

impl UserConnection {
    pub async fn read(
        context: &Arc<Context>,
        list: UserList,
        window: Window,
    ) -> Result<Option<Self>> {
        if window.after.as_ref().is_some_and(|cursor| cursor.contains('\0')) {
            return Err(Error::invalid("after", "this is not a cursor of this list"));
        }
        let mut views =
            UserView::page(context, &list, window.after.as_deref(), window.limit()).await?;
        let page_info = window.close(&mut views, |view| view.username().to_owned());
        Ok(Some(Self { context: context.clone(), list, users: User::all(views), page_info }))
    }
}

/// A page of users, by username.
#[Object]
impl UserConnection {
    /// The users.
    async fn nodes(&self) -> &[User] {
        &self.users
    }

    /// The users with their cursors.
    async fn edges(&self) -> Vec<UserEdge> {
        UserEdge::all(&self.users)
    }

    /// Where the page lies in the list.
    async fn page_info(&self) -> &PageInfo {
        &self.page_info
    }

    /// How many there are, on all pages.
    async fn total_count(&self) -> Result<i64> {
        self.list.count(&self.context).await
    }
}
