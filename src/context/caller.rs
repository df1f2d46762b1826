//! Who is calling, and where they stand.

use std::{collections::HashMap, sync::Arc};

use entity::{UserId, binding, mapped_grant, session, user};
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
        if let Identity::Session(session) = &self.identity { Some(session) } else { None }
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
            Identity::Session(session) => self.load_session(&session.token_hash).await,
            Identity::StandIn { user, mobile } => self.load_stand_in(*user, *mobile).await,
        }
    }

    /// For commands only: it proves nothing about who is asking.
    pub async fn standing_in_for(&self, user: UserId, mobile: bool) -> Result<Self> {
        Ok(self.with_caller(Arc::new(self.load_stand_in(user, mobile).await?)))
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
        let member = Some(member(self, session.user_id).await?)
            .filter(|member| member.active)
            .ok_or_else(bad_token)?;
        let standing = Standing { mobile: session.mobile, ..Standing::of(self.site(), &member) };
        // The user may have come to need one since they signed in.
        if !session.second_factor
            && (Policy { site: self.site(), standing: &standing }).needs_second_factor()
        {
            return Err(bad_token());
        }
        Ok(Caller { identity: Identity::Session(session), member: Some(member), standing })
    }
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
    let member = |user::Model { id, username, contact_id, active, position, .. }| Member {
        id,
        username,
        contact_id,
        active,
        position,
        bindings: held.remove(&id).unwrap_or_default(),
        mapped: mapped.remove(&id).unwrap_or_default(),
    };
    Ok(users.all(&context.db()).await?.into_iter().map(member).collect())
}
