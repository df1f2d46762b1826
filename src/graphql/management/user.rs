//! Users, and lists of them.

use std::{collections::BTreeSet, sync::Arc};

use async_graphql::{ID, Object, SimpleObject};
use entity::{identity, user};
use tokio::sync::OnceCell;

use super::{
    edits::mirror,
    profile::UserProfile,
    role::{Role, RoleBinding},
};
use crate::{
    access::{Member, Standing},
    auth::second_factor,
    context::{self, Context},
    directory::{
        profiles::{self, Profile},
        users::{self, UserList},
    },
    error::{Error, Result},
    graphql::{
        guards::Checked,
        paging::{PageInfo, Window, edge},
        records::{Batch, ContactRef},
        scalars::{DateTime, Json},
    },
    site::{
        actions::{AUDIT_READ, ROLES_READ, USERS_READ},
        model::CONTACT,
        roles::Level,
    },
};

/// The users of one list. What one of them needs is read for all, once.
struct Siblings {
    context: Arc<Context>,
    rows: Vec<user::Model>,
    contacts: Arc<Batch>,
    members: OnceCell<Vec<Member>>,
    identities: OnceCell<Vec<identity::Model>>,
    profiles: OnceCell<Vec<Profile>>,
    second_factors: OnceCell<Vec<entity::second_factor::Model>>,
}

#[derive(Clone)]
pub struct User {
    siblings: Arc<Siblings>,
    index: usize,
}

impl User {
    pub fn all(context: &Arc<Context>, rows: Vec<user::Model>) -> Vec<Self> {
        let contacts = Batch::new(context, CONTACT, rows.iter().map(|row| row.contact_id.0));
        let siblings = Arc::new(Siblings {
            context: context.clone(),
            rows,
            contacts,
            members: OnceCell::new(),
            identities: OnceCell::new(),
            profiles: OnceCell::new(),
            second_factors: OnceCell::new(),
        });
        (0..siblings.rows.len()).map(|index| Self { siblings: siblings.clone(), index }).collect()
    }

    pub fn one(context: &Arc<Context>, row: user::Model) -> Option<Self> {
        Self::all(context, vec![row]).pop()
    }

    /// As a use case returns one, with the context that holds after its change.
    pub fn changed((context, row): (Context, user::Model)) -> Option<Self> {
        Self::one(&Arc::new(context), row)
    }

    fn row(&self) -> &user::Model {
        &self.siblings.rows[self.index]
    }

    fn cursor(&self) -> String {
        self.row().username.clone()
    }

    fn ids(&self) -> Vec<entity::UserId> {
        self.siblings.rows.iter().map(|row| row.id).collect()
    }

    /// For that user, and for holders of one of the actions.
    fn own_or(&self, actions: &[&str]) -> Checked {
        let context = &self.siblings.context;
        let allowed =
            context.is_user(self.row().id) || actions.iter().any(|action| context.can(action));
        Checked(if allowed { Ok(()) } else { context.require(USERS_READ) })
    }

    async fn standing(&self) -> Result<Standing> {
        let Siblings { context, members, .. } = &*self.siblings;
        let members = members
            .get_or_try_init(|| async { context::members(context, Some(&self.ids())).await })
            .await?;
        let member = members
            .iter()
            .find(|member| member.id == self.row().id)
            .ok_or_else(users::no_such_user)?;
        Ok(Standing::if_active(context.site(), member))
    }

    async fn stored_profile(&self) -> Result<Option<&Profile>> {
        let Siblings { context, profiles, .. } = &*self.siblings;
        Ok(profiles
            .get_or_try_init(|| async { profiles::of(context, &self.ids()).await })
            .await?
            .get(self.index))
    }

    /// Without the default roles, which everyone has.
    async fn held(&self) -> Result<Vec<crate::site::roles::Binding>> {
        let roles = &self.siblings.context.site().roles;
        let mut bindings = self.standing().await?.bindings;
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
        self.row().id.into()
    }

    /// The user's name, in lower case. It never changes.
    async fn username(&self) -> &str {
        &self.row().username
    }

    /// An inactive user cannot sign in and has no rights.
    async fn active(&self) -> bool {
        self.row().active
    }

    /// The user's contact, if the caller may read it.
    async fn contact(&self) -> Option<ContactRef> {
        Some(ContactRef(self.siblings.contacts.clone(), self.row().contact_id.0))
    }

    /// The address that the user signs in with. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn email(&self) -> Option<&str> {
        self.row().email.as_deref()
    }

    /// Whether the address is known to be theirs. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn email_confirmed(&self) -> Option<bool> {
        Some(self.row().email_confirmed)
    }

    /// When the user was added. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn created_at(&self) -> Option<DateTime> {
        Some(DateTime(self.row().created_at))
    }

    /// How the user can sign in. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn identities(&self) -> Result<Option<Vec<UserIdentity>>> {
        let Siblings { context, identities, .. } = &*self.siblings;
        let all = identities
            .get_or_try_init(|| async { users::identities(context, &self.ids()).await })
            .await?;
        let password = self
            .row()
            .password_hash
            .as_ref()
            .map(|_| UserIdentity { provider: None, subject: None });
        let own = all.iter().filter(|identity| identity.user_id == self.row().id);
        let external = own.map(|identity| UserIdentity {
            provider: Some(identity.provider.clone()),
            subject: Some(identity.subject.clone()),
        });
        Ok(Some(password.into_iter().chain(external).collect()))
    }

    /// Whether the records that the user reads go into the audit trail. Needs `audit.read`.
    #[graphql(guard = "Checked(self.siblings.context.require(AUDIT_READ))")]
    async fn tracked(&self) -> Option<bool> {
        Some(self.row().tracked)
    }

    /// Whether the user has set up a second factor. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn has_second_factor(&self) -> Result<Option<bool>> {
        let Siblings { context, second_factors, .. } = &*self.siblings;
        let all = second_factors
            .get_or_try_init(|| async { second_factor::of(context, &self.ids()).await })
            .await?;
        Ok(Some(all.iter().any(|factor| factor.user_id == self.row().id)))
    }

    /// Null while the site stores no profiles. For that user, or with `users.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn profile(&self) -> Result<Option<UserProfile>> {
        mirror(&self.stored_profile().await?.map(|profile| &profile.details))
    }

    /// An object that frontends keep what they like in. Guarded as `profile` is.
    #[graphql(guard = "self.own_or(&[USERS_READ])")]
    async fn preferences(&self) -> Result<Option<Json>> {
        Ok(self.stored_profile().await?.map(|profile| Json(profile.preferences.clone().into())))
    }

    /// The roles that the user holds directly, as their position or through a group; not the default
    /// ones. For that user, or with `users.read` or `roles.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ, ROLES_READ])")]
    async fn roles(&self) -> Result<Option<Vec<Role>>> {
        let names: BTreeSet<_> = self
            .held()
            .await?
            .into_iter()
            .filter(|binding| !matches!(binding.level, Level::Guest(_)))
            .map(|binding| binding.role)
            .collect();
        Ok(names.iter().map(|name| Role::find(&self.siblings.context, name)).collect())
    }

    /// The same roles, each with where it counts.
    #[graphql(guard = "self.own_or(&[USERS_READ, ROLES_READ])")]
    async fn bindings(&self) -> Result<Option<Vec<RoleBinding>>> {
        Ok(Some(self.held().await?.iter().map(Into::into).collect()))
    }

    /// The user's place in the org chart. For that user, or with `users.read` or `roles.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ, ROLES_READ])")]
    async fn position(&self) -> Option<Role> {
        Role::find(&self.siblings.context, self.row().position.as_ref()?)
    }

    /// The names of the groups that the user is in, directly or not. For that user, or with `users.read` or `roles.read`.
    #[graphql(guard = "self.own_or(&[USERS_READ, ROLES_READ])")]
    async fn groups(&self) -> Result<Option<Vec<String>>> {
        Ok(Some(self.standing().await?.groups.into_iter().collect()))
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
        let mut rows = list.page(context, window.after.as_deref(), window.limit()).await?;
        let page_info = window.close(&mut rows, |row| row.username.clone());
        Ok(Some(Self {
            context: context.clone(),
            list,
            users: User::all(context, rows),
            page_info,
        }))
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
