//! Which transactions wait for which, on PostgreSQL.
//!
//! An environment has two locks. Changes of access hold its *turn* exclusively, and other writes hold
//! it shared. A revocation does not take the turn, and so waits for no import. It holds the *gate*
//! exclusively instead. A brief transaction holds the gate shared from its start, and a long one only
//! from just before its commit, where its caller is judged again.
//!
//! SQLite has one writer. [`crate::database::pending`] says how a revocation gets past it.

use std::{sync::Arc, time::Duration};

use sea_orm::DbBackend;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    task::AbortHandle,
};
use varco_ids::EnvironmentId;

use super::{Context, Identity, Share, Tables, Work, last_rows::Inserts};
use crate::{
    database::{self, Database, Hold},
    error::{Code, Result},
};

/// Named without an id, as a guest in another environment takes it too.
const GATE_OF_HOME: &str = "gate of the home environment";
/// Below the second after which PostgreSQL ends a deadlock by default, perhaps by ending the revocation.
const PATIENCE_OF_A_REVOCATION: Duration = Duration::from_millis(250);
const WAIT_FOR_PLACE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Data(Span),
    Access(Span),
    Revocation,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Brief,
    Long,
}

impl Purpose {
    pub(super) fn is_long(self) -> bool {
        matches!(self, Self::Data(Span::Long) | Self::Access(Span::Long))
    }
}

pub(super) fn turn(environment: EnvironmentId) -> String {
    environment.to_string()
}

pub(super) fn gate(environment: EnvironmentId, is_home: bool) -> String {
    if is_home { GATE_OF_HOME.to_owned() } else { format!("gate of {environment}") }
}

impl Context {
    fn turn(&self) -> String {
        turn(self.environment.id)
    }

    fn gate(&self) -> String {
        gate(self.environment.id, self.environment.home)
    }

    /// A guest's roles are taken away in the home environment.
    fn gates(&self, hold: Hold) -> Vec<(String, Hold)> {
        let mut gates = Vec::new();
        if matches!(self.caller.identity, Identity::Guest { .. }) {
            gates.push((GATE_OF_HOME.to_owned(), Hold::Shared));
        }
        gates.push((self.gate(), hold));
        gates
    }

    /// The turn comes first, so that nobody waits for it with a gate in hand.
    /// The `patience` limits each later wait for a lock.
    pub(super) async fn take_first_locks(
        &self,
        purpose: Purpose,
        patience: Option<Duration>,
    ) -> Result<()> {
        let mut sql = self.sql();
        if !sql.is_postgres() {
            return Ok(());
        }
        let mut locks = match purpose {
            Purpose::Data(_) => vec![(self.turn(), Hold::Shared)],
            Purpose::Access(_) => vec![(self.turn(), Hold::Exclusive)],
            Purpose::Revocation => self.gates(Hold::Exclusive),
        };
        if matches!(purpose, Purpose::Data(Span::Brief) | Purpose::Access(Span::Brief)) {
            locks.extend(self.gates(Hold::Shared));
        }
        let mut text = database::select_locks(&mut sql, &locks);
        if let Some(patience) = patience {
            text += &format!(", set_config('lock_timeout', '{}', true)", patience.as_millis());
        }
        database::wait_for_locks(&self.db(), sql.finish(text)).await
    }

    pub(super) async fn enter_gates(&self, mut inserts: Inserts) -> Result<()> {
        let text = database::select_locks(&mut inserts.sql, &self.gates(Hold::Shared));
        database::wait_for_locks(&self.db(), inserts.along_with(text)).await
    }
}

/// While it lives, a change of access in the same environment that keeps a row or a table from the
/// revocation is ended. That change could not commit before the revocation anyway.
pub(super) struct RightOfWay(AbortHandle);

impl RightOfWay {
    pub fn of(revocation: &Context) -> Self {
        let app = revocation.app.clone();
        let gate = revocation.gate();
        let turn = revocation.turn();
        let task = tokio::spawn(async move {
            loop {
                tokio::time::sleep(PATIENCE_OF_A_REVOCATION).await;
                match app.database.break_wait(&gate, &turn).await {
                    Ok(true) => tracing::warn!("a long change has given way to a revocation"),
                    Ok(false) => {}
                    Err(error) => error.log(),
                }
            }
        });
        Self(task.abort_handle())
    }
}

impl Drop for RightOfWay {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Transactions that wait for a lock would otherwise take every connection from reads and revocations.
pub(super) struct Places(Option<Arc<Semaphore>>);

/// What a transaction takes of its node, until it ends.
#[derive(Default)]
pub(super) struct Place {
    _connection: Option<OwnedSemaphorePermit>,
    _share: Option<Share>,
}

impl Places {
    pub fn of(database: &Database) -> Self {
        Self((database.backend() == DbBackend::Postgres).then(|| {
            let pool = database.reader.get_postgres_connection_pool();
            let connections = pool.options().get_max_connections() as usize;
            Arc::new(Semaphore::new((connections * 3 / 4).max(1)))
        }))
    }

    pub async fn take(&self, share: Option<Share>) -> Result<Place> {
        let Some(places) = self.0.clone() else {
            return Ok(Place { _connection: None, _share: share });
        };
        match tokio::time::timeout(WAIT_FOR_PLACE, places.acquire_owned()).await {
            Ok(Ok(place)) => Ok(Place { _connection: Some(place), _share: share }),
            _ => Err(Code::Unavailable.error("too many changes are under way; try again shortly")),
        }
    }
}

impl Context {
    /// A revocation waits for none.
    pub(super) async fn take_place(&self, purpose: Purpose) -> Result<Place> {
        if purpose == Purpose::Revocation {
            return Ok(Place::default());
        }
        self.app.places.take(self.take_share(Work::Write).await?).await
    }
}
