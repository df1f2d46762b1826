//! Users as the caller may see them. Routes, screens and resolvers get these, and never the row:
//!
//! ```
//! async fn address(user: &varco_identity::directory::UserView) -> Option<&str> {
//!     user.email().await.ok()?
//! }
//! ```
//!
//! ```compile_fail,E0624
//! async fn hash(user: &varco_identity::directory::UserView) -> Option<String> {
//!     user.row().await.ok()?.password_hash.clone()
//! }
//! ```
//!
//! ```compile_fail,E0603
//! async fn hash(context: &varco_core::context::Context) -> Option<String> {
//!     varco_identity::directory::users::me(context).await.ok()?.password_hash
//! }
//! ```

use std::{collections::HashMap, sync::Arc};

use chrono::{DateTime, Utc};
use entity::{identity, user};
use tokio::sync::OnceCell;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{self, Context},
    error::Result,
    permit::{AuditRead, UsersRead},
};
use varco_ids::{RecordId, UserId};
use varco_site::{access::Member, actions::ROLES_READ};

use super::{
    accounts,
    profiles::{self, Profile},
    users::{self, UserList, Wanted},
};
use crate::auth::{credentials, second_factor};

/// Each method that returns a `Result` refuses a caller who may not see that part.
#[derive(Clone)]
pub struct UserView {
    list: Arc<List>,
    index: usize,
}

/// The users of one answer. What one of them needs is read for all, once.
struct List {
    context: Arc<Context>,
    headings: Vec<Heading>,
    rows: OnceCell<Vec<user::Model>>,
    members: OnceCell<Vec<Member>>,
    accounts: OnceCell<HashMap<UserId, Vec<Uuid>>>,
    identities: OnceCell<Vec<identity::Model>>,
    profiles: OnceCell<Vec<Profile>>,
    with_second_factor: OnceCell<Vec<UserId>>,
}

/// What anyone may see who has come by the user.
struct Heading {
    id: UserId,
    username: String,
    active: bool,
    contact_id: RecordId,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Password {
    Set,
    NeverSet,
    /// By an admin. The user cannot give themselves another.
    Removed,
}

pub struct LinkedIdentity {
    pub provider: String,
    pub subject: String,
    pub since: DateTime<Utc>,
}

impl UserView {
    /// The caller. Pages ask this all the time, so it reads nothing until more than a heading is wanted.
    pub fn me(context: &Context) -> Result<Self> {
        let me = context.user()?;
        let heading = Heading {
            id: me.id,
            username: me.username.clone(),
            active: me.active,
            contact_id: me.contact_id,
        };
        Ok(Self { list: List::new(context.detached(), vec![heading], None), index: 0 })
    }

    /// The caller, or with `action` anyone.
    #[boxed]
    pub async fn find(context: &Context, wanted: Wanted<'_>, action: &str) -> Result<Option<Self>> {
        let row = users::find(context, wanted, action).await?;
        Ok(row.map(|row| Self::one(context.detached(), row)))
    }

    #[boxed]
    pub async fn page(
        context: &Context,
        among: &UserList,
        after: Option<&str>,
        limit: u64,
    ) -> Result<Vec<Self>> {
        let list = List::of_rows(context.detached(), among.page(context, after, limit).await?);
        Ok((0..list.headings.len()).map(|index| Self { list: list.clone(), index }).collect())
    }

    /// After a change, `context` is the one that its commit has returned.
    pub(crate) fn one(context: Context, row: user::Model) -> Self {
        Self { list: List::of_rows(context, vec![row]), index: 0 }
    }

    /// Of the caller who sees it.
    pub fn context(&self) -> &Arc<Context> {
        &self.list.context
    }

    pub fn id(&self) -> UserId {
        self.heading().id
    }

    pub fn username(&self) -> &str {
        &self.heading().username
    }

    pub fn is_active(&self) -> bool {
        self.heading().active
    }

    pub fn contact_id(&self) -> RecordId {
        self.heading().contact_id
    }

    #[boxed]
    pub async fn email(&self) -> Result<Option<&str>> {
        self.check_details()?;
        Ok(self.row().await?.email.as_deref())
    }

    #[boxed]
    pub async fn is_email_confirmed(&self) -> Result<bool> {
        self.check_details()?;
        Ok(self.row().await?.email_confirmed)
    }

    #[boxed]
    pub async fn created_at(&self) -> Result<DateTime<Utc>> {
        self.check_details()?;
        Ok(self.row().await?.created_at)
    }

    #[boxed]
    pub async fn password(&self) -> Result<Password> {
        self.check_details()?;
        let row = self.row().await?;
        if credentials::was_removed(row) {
            return Ok(Password::Removed);
        }
        Ok(if row.password_hash.is_some() { Password::Set } else { Password::NeverSet })
    }

    #[boxed]
    pub async fn identities(&self) -> Result<Vec<LinkedIdentity>> {
        self.check_details()?;
        let list = &self.list;
        let read = async || users::identities(&list.context, &list.ids()).await;
        let all = list.identities.get_or_try_init(read).await?;
        let own = all.iter().filter(|row| row.user_id == self.id());
        let linked = own.map(|row| LinkedIdentity {
            provider: row.provider.clone(),
            subject: row.subject.clone(),
            since: row.created_at,
        });
        Ok(linked.collect())
    }

    #[boxed]
    pub async fn has_second_factor(&self) -> Result<bool> {
        self.check_details()?;
        let list = &self.list;
        let read = async || -> Result<_> {
            let factors = second_factor::of(&list.context, &list.ids()).await?;
            Ok(factors.iter().map(|factor| factor.user_id).collect())
        };
        Ok(list.with_second_factor.get_or_try_init(read).await?.contains(&self.id()))
    }

    /// None while the site stores no profiles.
    #[boxed]
    pub async fn profile(&self) -> Result<Option<&Profile>> {
        self.check_details()?;
        let list = &self.list;
        let read = async || profiles::of(&list.context, &list.ids()).await;
        Ok(list.profiles.get_or_try_init(read).await?.get(self.index))
    }

    #[boxed]
    pub async fn is_tracked(&self) -> Result<bool> {
        self.context().require::<AuditRead>()?;
        Ok(self.row().await?.tracked)
    }

    /// The user's roles and position. A holder of `roles.read` sees these too.
    #[boxed]
    pub async fn member(&self) -> Result<&Member> {
        if !self.context().can(ROLES_READ) {
            self.check_details()?;
        }
        let list = &self.list;
        let read = async || context::members(&list.context, Some(&list.ids())).await;
        let members = list.members.get_or_try_init(read).await?;
        members.iter().find(|member| member.id == self.id()).ok_or_else(users::no_such_user)
    }

    /// The accounts that the caller may read, of each user in this one's list. Guarded as [`Self::member`] is.
    #[boxed]
    pub async fn accounts(&self) -> Result<&HashMap<UserId, Vec<Uuid>>> {
        self.member().await?;
        let list = &self.list;
        let members = list.members.get().map_or(&[][..], Vec::as_slice);
        list.accounts.get_or_try_init(|| accounts::visible(&list.context, members)).await
    }

    /// Details are for that user, and for holders of `users.read`.
    fn check_details(&self) -> Result<()> {
        if self.context().is_user(self.id()) {
            return Ok(());
        }
        self.context().require::<UsersRead>().map(drop)
    }

    fn heading(&self) -> &Heading {
        &self.list.headings[self.index]
    }

    async fn row(&self) -> Result<&user::Model> {
        // Only the caller's own view is made without its row.
        let read = async || users::me(self.context()).await.map(|me| vec![me]);
        Ok(&self.list.rows.get_or_try_init(read).await?[self.index])
    }
}

impl List {
    fn of_rows(context: Context, rows: Vec<user::Model>) -> Arc<Self> {
        let headings = rows.iter().map(|row| Heading {
            id: row.id,
            username: row.username.clone(),
            active: row.active,
            contact_id: row.contact_id,
        });
        Self::new(context, headings.collect(), Some(rows))
    }

    fn new(context: Context, headings: Vec<Heading>, rows: Option<Vec<user::Model>>) -> Arc<Self> {
        Arc::new(Self {
            context: Arc::new(context),
            headings,
            rows: OnceCell::new_with(rows),
            members: OnceCell::new(),
            accounts: OnceCell::new(),
            identities: OnceCell::new(),
            profiles: OnceCell::new(),
            with_second_factor: OnceCell::new(),
        })
    }

    fn ids(&self) -> Vec<UserId> {
        self.headings.iter().map(|heading| heading.id).collect()
    }
}
