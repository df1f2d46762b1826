//! A provider's logout ends the sessions that came from the ones it names.

use std::collections::BTreeMap;

use chrono::{DateTime, TimeDelta, Utc};
use entity::{
    provider_session::{Column, Entity},
    session,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect, QueryTrait};
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Ending, Tables, Transaction, sessions_with_children},
    database::IDS_PER_STATEMENT,
    error::{Code, Result},
};
use varco_ids::{SessionId, UserId};
use varco_providers::{Logout, LogoutMessage};

use super::origin::{self, Origin};
use crate::{
    auth::{sessions, tickets},
    directory::users,
};

const ACTION: &str = "session.providerSignOut";
const SEEN: &str = "logout seen";
const ENDED: &str = "session ended at its provider";
/// Longer than a logout is accepted for, and than the steps of a sign-in can take.
const MEMORY: TimeDelta = TimeDelta::hours(1);

/// Returns where a browser that brought the message goes on to. A logout that comes again is
/// answered alike, and ends nothing.
#[boxed]
pub async fn receive(
    context: &Context,
    provider: &str,
    message: LogoutMessage,
) -> Result<Option<String>> {
    // The provider's signature is all that counts, whoever's browser brings it.
    let context = &context.as_anonymous();
    let read = varco_providers::load(context, provider).await?.read_logout(message).await;
    let logout = match read.and_then(|logout| logout.check(context.now()).map(|()| logout)) {
        Ok(logout) => logout,
        Err(error) => {
            let cause = error.cause.as_deref().unwrap_or(&error.message);
            super::note_refusal(context, ACTION, provider, cause).await?;
            return Err(error);
        }
    };

    let method = format!("{}{provider}", sessions::PROVIDER);
    let transaction = context.begin_revocation().await?;
    let seen = token(context, SEEN, &method, &origin::hash(&logout.issuer, &logout.id));
    if tickets::read::<bool>(&transaction, SEEN, &seen).await?.is_some() {
        return Ok(logout.answer_url);
    }
    tickets::put(&transaction, SEEN, &seen, &true, MEMORY).await?;
    let named = Named::by(&logout);
    named.remember(&transaction, &method).await?;
    for (user, ids) in named.sign_ins(&transaction, &method, logout.issued_by()).await? {
        let mut ended = 0;
        for ids in ids.chunks(IDS_PER_STATEMENT) {
            ended +=
                transaction.end_sessions(sessions_with_children(ids), Ending::SignedOut).await?;
        }
        if ended > 0 {
            let username = users::by_id(&transaction, user).await?.username;
            Event::new(ACTION, username).detail(provider).record(&transaction).await?;
        }
    }
    transaction.commit().await?;
    Ok(logout.answer_url)
}

/// What a logout names, hashed as it is stored.
struct Named {
    subject: Option<String>,
    ids: Vec<String>,
}

impl Named {
    fn by(logout: &Logout) -> Self {
        let hash = |name: &String| origin::hash(&logout.issuer, name);
        Self {
            subject: logout.subject.as_ref().map(hash),
            ids: logout.session_ids.iter().map(hash).collect(),
        }
    }

    /// The subject and the id must each agree where both sides know it, and one must be known.
    fn condition(&self) -> Condition {
        let has_id = Column::IdHash.is_in(self.ids.clone());
        let Some(subject) = &self.subject else { return Condition::all().add(has_id) };
        let has_subject = Condition::all().add(Column::SubjectHash.eq(subject));
        if self.ids.is_empty() {
            return has_subject;
        }
        let has_no_other_id = Condition::any().add(has_id.clone()).add(Column::IdHash.is_null());
        Condition::any()
            .add(has_subject.add(has_no_other_id))
            .add(Condition::all().add(Column::SubjectHash.is_null()).add(has_id))
    }

    /// Also those that have expired, as the sessions of their applications may not have.
    async fn sign_ins(
        &self,
        context: &Context,
        method: &str,
        begun_by: DateTime<Utc>,
    ) -> Result<BTreeMap<UserId, Vec<SessionId>>> {
        let named = Entity::find().filter(self.condition()).select_only().column(Column::SessionId);
        let found = session::Entity::find()
            .filter(session::Column::Id.in_subquery(named.into_query()))
            .filter(session::Column::EnvironmentId.eq(context.environment.id))
            .filter(session::Column::Method.eq(method))
            .filter(session::Column::CreatedAt.lte(begun_by))
            .select_only()
            .columns([session::Column::UserId, session::Column::Id]);
        let mut by_user = BTreeMap::<_, Vec<_>>::new();
        for (user, id) in found.into_tuple::<(UserId, SessionId)>().all(&context.db()).await? {
            by_user.entry(user).or_default().push(id);
        }
        Ok(by_user)
    }

    /// For the sign-ins that wait for a second factor, and have no session yet.
    async fn remember(&self, transaction: &Transaction, method: &str) -> Result<()> {
        let names = if self.ids.is_empty() { self.subject.as_slice() } else { &self.ids };
        for name in names {
            let token = token(transaction, ENDED, method, name);
            tickets::put(transaction, ENDED, &token, &transaction.now(), MEMORY).await?;
        }
        Ok(())
    }
}

pub(super) async fn check_none_since(
    context: &Context,
    method: &str,
    origin: &Origin,
) -> Result<()> {
    for name in origin.subject_hash.iter().chain(&origin.id_hash) {
        let token = token(context, ENDED, method, name);
        let ended_at = tickets::read::<DateTime<Utc>>(context, ENDED, &token).await?;
        if ended_at.is_some_and(|ended_at| ended_at >= origin.arrived_at) {
            let message = "you have been signed out meanwhile; start again";
            return Err(Code::Unauthenticated.error(message));
        }
    }
    Ok(())
}

/// Tickets of all purposes and environments share one space of tokens.
fn token(context: &Context, purpose: &str, method: &str, name: &str) -> String {
    format!("{purpose} {} {method} {name}", context.environment.id)
}
