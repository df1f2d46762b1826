//! Who is calling, and where they stand.

use std::{collections::HashMap, sync::Arc};

use entity::{EnvironmentId, UserId, binding, mapped_grant, session, user};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryTrait};

use super::Context;
use crate::{
    access::{Member, Policy, Standing},
    error::{Code, Error, Result},
    secrets,
    site::{
        Site,
        organisation::Mapped,
        roles::{Binding, Level},
    },
};

/// The method of a session that a user of the home environment has in another.
pub const GUEST: &str = "guest";

#[derive(Debug)]
pub struct Caller {
    pub identity: Identity,
    pub member: Option<Member>,
    pub standing: Standing,
}

#[derive(Clone, Debug)]
pub enum Identity {
    Anonymous,
    Operator,
    Session(session::Model),
    /// A user of the home environment, in another. There they have roles, but no user or contact.
    Guest {
        session: session::Model,
        username: String,
    },
    /// A user that the operator stands in for.
    StandIn {
        user: UserId,
        mobile: bool,
    },
}

impl Caller {
    pub(super) fn anonymous(site: &Site) -> Self {
        Self { identity: Identity::Anonymous, member: None, standing: Standing::anonymous(site) }
    }

    pub(super) fn operator() -> Self {
        Self { identity: Identity::Operator, member: None, standing: Standing::operator() }
    }

    pub fn session(&self) -> Option<&session::Model> {
        match &self.identity {
            Identity::Session(session) | Identity::Guest { session, .. } => Some(session),
            _ => None,
        }
    }

    /// For the audit trail. No username has a capital, so none can pass for a guest's.
    pub fn name(&self) -> Option<String> {
        match &self.identity {
            Identity::Guest { username, .. } => Some(format!("Home/{username}")),
            _ => Some(self.member.as_ref()?.username.clone()),
        }
    }
}

fn bad_token() -> Error {
    Code::Unauthenticated.error("the token is unknown, expired or revoked; sign in again")
}

impl Context {
    /// This request on behalf of whoever holds `token`.
    pub async fn with_token(&self, token: &str) -> Result<Self> {
        let (token_hash, mut context) =
            (secrets::hash(token), self.with_caller(self.caller.clone()));
        let cached = self.app.callers.get(&token_hash);
        context.caller = match cached.filter(|(id, revision, _)| {
            (*id, *revision) == (self.environment.id, self.environment.revision)
        }) {
            Some((.., caller)) => caller,
            None => loop {
                let caller = Arc::new(context.load_session(&token_hash).await?);
                // Never cached: a guest's access changes with another environment's revision.
                if matches!(caller.identity, Identity::Guest { .. }) {
                    break caller;
                }
                // Newer bindings read against an older site could add up to what neither allows.
                let confirmed = context.environment.confirmed(&context.db()).await?;
                if confirmed.site_revision == context.environment.site_revision {
                    self.app.callers.insert(
                        token_hash,
                        (confirmed.id, context.environment.revision, caller.clone()),
                    );
                    break caller;
                }
                context.environment = confirmed;
            },
        };
        match context.caller.session().is_some_and(|session| session.expires_at > self.now()) {
            true => Ok(context),
            false => Err(bad_token()),
        }
    }

    /// Reads the caller again, after access has changed.
    pub(super) async fn reload_caller(&self) -> Result<Caller> {
        match &self.caller.identity {
            Identity::Anonymous => Ok(Caller::anonymous(self.site())),
            Identity::Operator => Ok(Caller::operator()),
            Identity::Session(session) | Identity::Guest { session, .. } => {
                self.load_session(&session.token_hash).await
            }
            Identity::StandIn { user, mobile } => self.load_stand_in(*user, *mobile).await,
        }
    }

    /// For commands only: it proves nothing about who is asking.
    pub async fn standing_in_for(&self, user: UserId, mobile: bool) -> Result<Self> {
        Ok(self.with_caller(Arc::new(self.load_stand_in(user, mobile).await?)))
    }

    /// To ask what a user or a guest may do now. None if they are gone, or inactive.
    pub async fn as_author(&self, user: UserId) -> Result<Option<Self>> {
        let Some(row) =
            user::Entity::find_by_id(user).one(&self.db()).await?.filter(|row| row.active)
        else {
            return Ok(None);
        };
        if row.environment_id == self.environment.id {
            return self.standing_in_for(user, false).await.map(Some);
        }
        let standing =
            Standing::guest(self.site(), guest_bindings(self, user, self.environment.id).await?);
        Ok(Some(self.with_caller(Arc::new(Caller {
            identity: Identity::Anonymous,
            member: None,
            standing,
        }))))
    }

    pub fn as_anonymous(&self) -> Self {
        self.with_caller(Arc::new(Caller::anonymous(self.site())))
    }

    async fn load_stand_in(&self, user: UserId, mobile: bool) -> Result<Caller> {
        let member = member(self, user).await?;
        let standing = Standing { mobile, ..Standing::of(self.site(), &member) };
        Ok(Caller { identity: Identity::StandIn { user, mobile }, member: Some(member), standing })
    }

    async fn load_session(&self, token_hash: &str) -> Result<Caller> {
        let session = session::Entity::find()
            .filter(session::Column::TokenHash.eq(token_hash))
            .filter(session::Column::EnvironmentId.eq(self.environment.id))
            .filter(session::Column::EndedAt.is_null());
        let session = session.one(&self.db()).await?.ok_or_else(bad_token)?;
        let second_factor = session.second_factor;
        let caller = if session.method == GUEST {
            self.load_guest(session).await?
        } else {
            self.load_own(session).await?
        };
        // The user may have come to need one since they signed in.
        match second_factor
            || !(Policy { site: self.site(), standing: &caller.standing }).needs_second_factor()
        {
            true => Ok(caller),
            false => Err(bad_token()),
        }
    }

    async fn load_own(&self, session: session::Model) -> Result<Caller> {
        let member = Some(member(self, session.user_id).await?)
            .filter(|member| member.active)
            .ok_or_else(bad_token)?;
        let standing = Standing { mobile: session.mobile, ..Standing::of(self.site(), &member) };
        Ok(Caller { identity: Identity::Session(session), member: Some(member), standing })
    }

    async fn load_guest(&self, session: session::Model) -> Result<Caller> {
        let user = user::Entity::find_by_id(session.user_id).one(&self.db()).await?;
        let bindings = guest_bindings(self, session.user_id, self.environment.id).await?;
        let user = user.filter(|user| user.active && !bindings.is_empty()).ok_or_else(bad_token)?;
        let standing = Standing::guest(self.site(), bindings);
        Ok(Caller {
            identity: Identity::Guest { session, username: user.username },
            member: None,
            standing,
        })
    }
}

/// What a user of the home environment holds in another, as that sees it.
pub async fn guest_bindings(
    context: &Context,
    user: UserId,
    there: EnvironmentId,
) -> Result<Vec<Binding>> {
    let rows =
        binding::Entity::find().filter(binding::Column::UserId.eq(user)).all(&context.db()).await?;
    let as_seen = |row: binding::Model| match Level::from_stored(&row.level, &row.target)? {
        Level::Platform => Some(Binding { role: row.role, level: Level::Platform }),
        level => (level == Level::Guest(there)).then(|| Binding::everywhere(&row.role)),
    };
    Ok(rows.into_iter().filter_map(as_seen).collect())
}

pub async fn member(context: &Context, id: UserId) -> Result<Member> {
    members(context, Some(&[id]))
        .await?
        .pop()
        .ok_or_else(|| Code::NotFound.error("there is no such user"))
}

/// A page of the environment's users, or all of them.
pub async fn members(context: &Context, only: Option<&[UserId]>) -> Result<Vec<Member>> {
    let users = user::Entity::find()
        .filter(user::Column::EnvironmentId.eq(context.environment.id))
        .apply_if(only, |query, ids| query.filter(user::Column::Id.is_in(ids.to_vec())));
    let of_environment = binding::Column::EnvironmentId.eq(context.environment.id);
    let bindings = binding::Entity::find()
        .filter(only.map_or(of_environment, |ids| binding::Column::UserId.is_in(ids.to_vec())));

    let mut held = HashMap::<_, Vec<_>>::new();
    for row in bindings.all(&context.db()).await? {
        let binding = Level::from_stored(&row.level, &row.target)
            .map(|level| Binding { role: row.role, level });
        held.entry(row.user_id).or_default().extend(binding);
    }
    let of_environment = mapped_grant::Column::EnvironmentId.eq(context.environment.id);
    let grants = mapped_grant::Entity::find().filter(
        only.map_or(of_environment, |ids| mapped_grant::Column::UserId.is_in(ids.to_vec())),
    );
    let mut mapped = HashMap::<_, Mapped>::new();
    // A grant goes with its mapping, so most sites are spared this read.
    if context.site().document.maps_claims() {
        for row in grants.all(&context.db()).await? {
            mapped.entry(row.user_id).or_default().add_stored(&row.kind, row.name);
        }
    }
    let member = |user::Model { id, username, contact_id, active, tracked, position, .. }| Member {
        id,
        tracked,
        username,
        contact_id,
        active,
        position,
        bindings: held.remove(&id).unwrap_or_default(),
        mapped: mapped.remove(&id).unwrap_or_default(),
    };
    Ok(users.all(&context.db()).await?.into_iter().map(member).collect())
}
