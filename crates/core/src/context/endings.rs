//! Ending sessions, so that a token which has been refused never works again.
//!
//! Every session ends in [`AccessTransaction::end_sessions`]. A change of roles or of the site can also
//! make a token unacceptable, and a later change could undo that. So such a change announces itself
//! with [`AccessTransaction::before_changing`], and its commit ends the tokens that are refused by then.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{MutexGuard, PoisonError},
};

use entity::{
    access_key, environment,
    session::{self, Column, Entity},
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect, sea_query::Expr};
use varco_ids::{SessionId, UserId};
use varco_site::{
    Site,
    access::{Entitlements, Policy},
};

use super::{
    AccessTransaction, Begin, Context, Environment, GUEST, PROVIDER, Tables, guest_bindings, key,
    members,
};
use crate::{audit::Event, boxed, database::IDS_PER_STATEMENT, error::Result, outbox::logouts};

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    SignedOut,
    Evicted,
    Revoked,
}

impl Ending {
    fn as_stored(self) -> &'static str {
        match self {
            Self::SignedOut => "signedOut",
            Self::Evicted => "evicted",
            Self::Revoked => "revoked",
        }
    }

    pub fn of(session: &session::Model) -> Option<Self> {
        let stored = session.ending.as_deref()?;
        let known =
            [Self::SignedOut, Self::Evicted].into_iter().find(|it| it.as_stored() == stored);
        Some(known.unwrap_or(Self::Revoked))
    }
}

/// Whose access a change bears on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Whose {
    Everyone,
    User(UserId),
}

/// The sessions that have neither ended nor expired.
pub fn live_sessions(context: &Context) -> Condition {
    Condition::all().add(Column::EndedAt.is_null()).add(Column::ExpiresAt.gt(context.now()))
}

/// These sessions, and those of applications and guests that came from them.
pub fn sessions_with_children(ids: &[SessionId]) -> Condition {
    Condition::any().add(Column::Id.is_in(ids.to_vec())).add(Column::ParentId.is_in(ids.to_vec()))
}

impl AccessTransaction {
    /// Ends sessions, with the tokens that applications hold for them, and tells the applications.
    /// Returns how many were live.
    #[boxed]
    pub async fn end_sessions(&self, which: Condition, ending: Ending) -> Result<u64> {
        let which = live_sessions(self).add(which);
        let users = Entity::find().filter(which.clone()).select_only().column(Column::UserId);
        let users = users.into_tuple::<UserId>().all(&self.db()).await?;
        for user in &users {
            self.bears_on(Whose::User(*user));
        }
        logouts::queue(self, which.clone()).await?;
        let update = Entity::update_many()
            .col_expr(Column::EndedAt, Expr::value(self.now()))
            .col_expr(Column::Ending, Expr::value(ending.as_stored()))
            .filter(which);
        update.exec(&self.db()).await?;
        Ok(users.len() as u64)
    }

    /// To be called before roles change. It ends what is refused already, such as a guest's session
    /// that began while its environment was changing, as the change might let that in again.
    #[boxed]
    pub async fn before_changing(&self, whose: Whose) -> Result<()> {
        self.bears_on(whose);
        if self.changing().contains(&whose) {
            return Ok(());
        }
        let tokens = Tokens::at_risk(self, whose).await?;
        // A new site can put tokens at risk that were not before.
        if whose == Whose::Everyone || !tokens.is_empty() {
            self.changing().insert(whose);
        }
        self.end_tokens(tokens.refused(self, whose).await?).await
    }

    pub(super) async fn end_refused_tokens(&self) -> Result<()> {
        let changed = std::mem::take(&mut *self.changing());
        for whose in changed {
            let tokens = Tokens::at_risk(self, whose).await?;
            self.end_tokens(tokens.refused(self, whose).await?).await?;
        }
        Ok(())
    }

    fn changing(&self) -> MutexGuard<'_, BTreeSet<Whose>> {
        self.changing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn end_tokens(&self, tokens: Tokens) -> Result<()> {
        if tokens.is_empty() {
            return Ok(());
        }
        let mut ended = 0;
        for sessions in tokens.sessions.chunks(IDS_PER_STATEMENT) {
            let ids = Vec::from_iter(sessions.iter().map(|session| session.id));
            ended += self.end_sessions(sessions_with_children(&ids), Ending::Revoked).await?;
        }
        for key in &tokens.keys {
            key::void(self, key).await?;
        }
        Event::new("session.endRefused", &self.environment.name)
            .detail(format!("sessions: {ended}, access keys: {}", tokens.keys.len()))
            .record(self)
            .await
    }
}

impl Context {
    /// To be called before a user's sessions or keys are listed, so that none that is refused shows
    /// as working. It writes only if there is one, as there may be in the data of an earlier release.
    #[boxed]
    pub async fn end_refused_tokens_of(&self, user: UserId) -> Result<()> {
        let whose = Whose::User(user);
        if Tokens::at_risk(self, whose).await?.refused(self, whose).await?.is_empty() {
            return Ok(());
        }
        let transaction = self.as_anonymous().begin_revocation().await?;
        transaction.before_changing(whose).await?;
        transaction.commit().await.map(drop)
    }
}

#[derive(Default)]
struct Tokens {
    sessions: Vec<session::Model>,
    keys: Vec<access_key::Model>,
}

impl Tokens {
    fn is_empty(&self) -> bool {
        self.sessions.is_empty() && self.keys.is_empty()
    }

    /// Those that depend on roles: a guest's, those that a customer's provider began, and any without
    /// a second factor if the site may ask for one.
    async fn at_risk(context: &Context, whose: Whose) -> Result<Self> {
        let asks_for_factor = may_ask_for_second_factor(context.site());
        let of_customers = methods_of_customers(context.site());
        let at_risk = Condition::any()
            .add_option(asks_for_factor.then_some(Column::SecondFactor.eq(false)))
            .add_option((!of_customers.is_empty()).then(|| Column::Method.is_in(of_customers)));
        let sessions = Entity::find().filter(live_sessions(context));
        let keys = key::without_second_factor();
        let (sessions, keys) = match whose {
            Whose::Everyone if at_risk.is_empty() => return Ok(Self::default()),
            Whose::Everyone => {
                let here = context.environment.id;
                (
                    sessions.filter(Column::EnvironmentId.eq(here)).filter(at_risk),
                    keys.filter(access_key::Column::EnvironmentId.eq(here)),
                )
            }
            Whose::User(user) => {
                let at_risk = at_risk.add(Column::Method.eq(GUEST));
                (
                    sessions.filter(Column::UserId.eq(user)).filter(at_risk),
                    keys.filter(access_key::Column::UserId.eq(user)),
                )
            }
        };
        Ok(Self {
            sessions: sessions.all(&context.db()).await?,
            keys: if asks_for_factor { keys.all(&context.db()).await? } else { Vec::new() },
        })
    }

    /// Those of them with which a request would be refused.
    async fn refused(self, context: &Context, whose: Whose) -> Result<Self> {
        if self.is_empty() {
            return Ok(self);
        }
        let site = context.site();
        let holders = self.sessions.iter().map(|session| session.user_id);
        let holders = BTreeSet::from_iter(holders.chain(self.keys.iter().map(|key| key.user_id)));
        let holders = Vec::from_iter(holders);
        let users = match whose {
            Whose::Everyone if holders.len() > IDS_PER_STATEMENT => members(context, None).await?,
            Whose::Everyone => members(context, Some(holders.as_slice())).await?,
            Whose::User(user) => members(context, Some(&[user])).await?,
        };
        let users: HashMap<_, _> = users.into_iter().map(|user| (user.id, user)).collect();
        let is_admitted = |user: UserId, has_second_factor: bool| {
            users.get(&user).is_some_and(|user| {
                Policy { site, entitlements: &Entitlements::of(site, user) }
                    .admits(has_second_factor)
            })
        };

        let of_customers = methods_of_customers(site);
        let is_staff = |user: UserId| users.get(&user).is_some_and(|user| user.is_staff(site));

        let mut sessions = Vec::new();
        for session in self.sessions {
            let works = if session.method == GUEST {
                is_guest_admitted(context, &session).await?
            } else if of_customers.contains(&session.method) && is_staff(session.user_id) {
                false
            } else {
                is_admitted(session.user_id, session.second_factor)
            };
            if !works {
                sessions.push(session);
            }
        }
        let mut keys = self.keys;
        keys.retain(|key| !is_admitted(key.user_id, key.second_factor));
        Ok(Self { sessions, keys })
    }
}

fn methods_of_customers(site: &Site) -> BTreeSet<String> {
    site.document.customer_providers().map(|(name, _)| format!("{PROVIDER}{name}")).collect()
}

fn may_ask_for_second_factor(site: &Site) -> bool {
    site.document.settings.admins_need_second_factor
        || site.document.roles.values().any(|role| role.require_second_factor)
}

async fn is_guest_admitted(context: &Context, session: &session::Model) -> Result<bool> {
    let bindings = guest_bindings(context, session.user_id, session.environment_id).await?;
    if bindings.is_empty() {
        return Ok(false);
    }
    let site = if session.environment_id == context.environment.id {
        context.environment.site.clone()
    } else {
        let there = environment::Entity::find_by_id(session.environment_id);
        let Some(row) = there.one(&context.db()).await? else { return Ok(false) };
        Environment::from_row(row)?.site
    };
    let entitlements = Entitlements::guest(&site, bindings);
    Ok(Policy { site: &site, entitlements: &entitlements }.admits(session.second_factor))
}
