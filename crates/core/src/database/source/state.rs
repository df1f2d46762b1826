//! One source: what is known of it, and how it recovers.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, QueryResult, Statement};
use tokio::{sync::OnceCell, time::timeout};

use super::{
    catalogue::{Catalogue, Class, Table, TableKind, quoted},
    connect::{Address, Pools},
    failure::{self, Doing, Failure},
};
use crate::{
    boxed,
    error::{Error, Result},
};

/// While it is in use, its catalogue is read again this often.
const REFRESH_EVERY: Duration = Duration::from_secs(30);
/// While something is wrong, at most this often.
const RETRY_EVERY: Duration = Duration::from_secs(1);
/// How long a failing request waits to learn whether the source is back, or has changed.
const WAIT_FOR_NEWS: Duration = Duration::from_secs(1);
const TIME_FOR_CATALOGUE: Duration = Duration::from_secs(15);
/// The database keeps the time limit itself, unless it has gone silent.
const GRACE: Duration = Duration::from_millis(500);
const ROWS_IN_A_SAMPLE: usize = 1000;

pub struct Source {
    pub name: String,
    /// None for the home environment.
    pub environment: Option<String>,
    address: Address,
    statement_limit: Option<Duration>,
    pools: OnceCell<Pools>,
    known: Mutex<Known>,
    refreshing: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Known {
    /// The last that was read. It outlasts an outage.
    catalogue: Option<Arc<Catalogue>>,
    /// Rises when the catalogue changes, and when the source comes back.
    edition: u64,
    /// The cause, while it is down.
    outage: Option<String>,
    /// When the last refresh was asked for.
    asked_at: Option<Instant>,
    /// When the last refresh that is done began.
    read_at: Option<Instant>,
    /// When a failure last led to a refresh.
    doubted_at: Option<Instant>,
}

impl Source {
    pub(super) fn new(
        name: &str,
        environment: Option<&str>,
        address: Address,
        statement_limit: Option<Duration>,
    ) -> Arc<Self> {
        Arc::new(Self {
            name: name.to_owned(),
            environment: environment.map(str::to_owned),
            address,
            statement_limit,
            pools: OnceCell::new(),
            known: Mutex::default(),
            refreshing: tokio::sync::Mutex::default(),
        })
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn backend(&self) -> DbBackend {
        self.address.backend()
    }

    /// For people.
    pub fn database(&self) -> &'static str {
        if self.backend() == DbBackend::Postgres { "PostgreSQL" } else { "SQLite" }
    }

    pub(super) fn catalogue(&self) -> Option<Arc<Catalogue>> {
        self.known().catalogue.clone()
    }

    pub(super) fn edition(&self) -> u64 {
        self.known().edition
    }

    /// Reads the catalogue now. The error's cause is for the operator.
    #[boxed]
    pub async fn refresh(&self) -> Result<Arc<Catalogue>> {
        let asked_at = Instant::now();
        self.known().asked_at = Some(asked_at);
        let _turn = self.refreshing.lock().await;
        // One that began after this call has done the work.
        if self.known().read_at.is_none_or(|read_at| read_at < asked_at) {
            let began = Instant::now();
            let reading = self.address.examine(&self.pools, self.statement_limit);
            let read = match timeout(TIME_FOR_CATALOGUE, reading).await {
                Ok(Err(sea_orm::sqlx::Error::PoolTimedOut)) | Err(_) => {
                    Err("it does not answer".to_owned())
                }
                Ok(read) => read.map_err(|cause| cause.to_string()),
            };
            self.learn(began, read);
        }
        self.last_catalogue()
    }

    /// The outcome of the last refresh.
    pub fn last_catalogue(&self) -> Result<Arc<Catalogue>> {
        let known = self.known();
        match (&known.outage, &known.catalogue) {
            (None, Some(catalogue)) => Ok(catalogue.clone()),
            (cause, _) => {
                Err(failure::unavailable(&self.name).because(cause.as_deref().unwrap_or_default()))
            }
        }
    }

    fn learn(&self, began: Instant, read: Result<Catalogue, String>) {
        let source = &self.name;
        let mut known = self.known();
        known.read_at = Some(began);
        match read {
            Ok(catalogue) => {
                if known.outage.take().is_some() {
                    tracing::info!("the source `{source}` is available again");
                    known.edition += 1;
                }
                if known.catalogue.as_deref() != Some(&catalogue) {
                    known.catalogue = Some(Arc::new(catalogue));
                    known.edition += 1;
                    // It was worth a look, so the next failure may have one at once.
                    known.doubted_at = None;
                }
            }
            Err(cause) => {
                if known.outage.as_ref() != Some(&cause) {
                    tracing::warn!("the source `{source}` is unavailable: {cause}");
                }
                known.outage = Some(cause);
            }
        }
    }

    /// The refresh goes on after the wait.
    pub async fn refresh_within(self: &Arc<Self>, wait: Duration) {
        timeout(wait, self.refresh_aside()).await.ok();
    }

    fn refresh_aside(self: &Arc<Self>) -> tokio::task::JoinHandle<()> {
        self.known().asked_at = Some(Instant::now());
        let source = self.clone();
        tokio::spawn(async move { drop(source.refresh().await) })
    }

    /// Takes another look at a source that has failed, unless that has just been done.
    pub async fn doubt(self: &Arc<Self>) {
        let is_refreshing = self.refreshing.try_lock().is_err();
        let (is_due, is_down) = {
            let mut known = self.known();
            let is_due = known.doubted_at.is_none_or(|at| at.elapsed() >= RETRY_EVERY);
            if is_due && !is_refreshing {
                known.doubted_at = Some(Instant::now());
            }
            (is_due, known.outage.is_some())
        };
        if is_refreshing && !is_down {
            timeout(WAIT_FOR_NEWS, self.refreshing.lock()).await.ok();
        } else if is_due && !is_refreshing {
            self.refresh_within(WAIT_FOR_NEWS).await;
        }
    }

    /// Fails at once while the source is known to be down.
    async fn pools(self: &Arc<Self>) -> Result<&Pools> {
        if self.known().outage.is_some() || !self.pools.initialized() {
            self.doubt().await;
        }
        let (is_up, is_stale) = {
            let known = self.known();
            (known.outage.is_none(), known.asked_at.is_none_or(|at| at.elapsed() >= REFRESH_EVERY))
        };
        if is_stale {
            drop(self.refresh_aside());
        }
        self.pools.get().filter(|_| is_up).ok_or_else(|| failure::unavailable(&self.name))
    }

    /// `wait` shortens the time limit.
    async fn attempt<T>(
        &self,
        doing: Doing,
        wait: Option<Duration>,
        work: impl Future<Output = Result<T, DbErr>>,
    ) -> Result<T, Failure> {
        let limit = self.statement_limit.map(|limit| limit + GRACE).into_iter().chain(wait).min();
        let outcome = match limit {
            Some(limit) => timeout(limit, work).await,
            None => Ok(work.await),
        };
        let outcome = outcome.map_err(|_| Failure::Doubtful(failure::too_slow(&self.name)))?;
        outcome.map_err(|error| Failure::of(&self.name, doing, &error))
    }

    async fn settle<T>(self: &Arc<Self>, outcome: Result<T, Failure>) -> Result<T> {
        match outcome {
            Ok(value) => Ok(value),
            Err(Failure::Refused(error)) => Err(error),
            Err(Failure::Disconnected(error) | Failure::Doubtful(error)) => {
                self.doubt().await;
                Err(error)
            }
        }
    }

    pub(super) async fn read(
        self: &Arc<Self>,
        statement: &Statement,
        wait: Option<Duration>,
    ) -> Result<Vec<QueryResult>> {
        let pools = self.pools().await?;
        let mut outcome = self.attempt(Doing::Reading, wait, pools.read(statement)).await;
        if let Err(Failure::Disconnected(_)) = outcome {
            outcome = self.attempt(Doing::Reading, wait, pools.read(statement)).await;
        }
        self.settle(outcome).await
    }

    /// The whole-number columns of a SQLite table whose first rows need more than 32 bits.
    #[boxed]
    pub async fn wide_columns(self: &Arc<Self>, table: &Table) -> Result<Vec<String>> {
        let columns = table.columns.iter().filter(|column| column.class == Class::Integer);
        let names = Vec::from_iter(columns.map(|column| &column.name));
        if self.backend() != DbBackend::Sqlite || table.kind == TableKind::View || names.is_empty()
        {
            return Ok(Vec::new());
        }
        let is_wide = |name: &&String| {
            let name = quoted(name);
            format!(
                "max(typeof({name}) = 'integer' AND {name} NOT BETWEEN {} AND {}) IS 1",
                i32::MIN,
                i32::MAX
            )
        };
        let text = format!(
            "SELECT {} FROM (SELECT * FROM {} LIMIT {ROWS_IN_A_SAMPLE})",
            Vec::from_iter(names.iter().map(is_wide)).join(", "),
            table.to_sql()
        );
        let rows = self.read(&Statement::from_string(DbBackend::Sqlite, text), None).await?;
        let is_wide =
            |index: &usize| rows.iter().any(|row| row.try_get_by_index(*index) == Ok(true));
        Ok((0..names.len()).filter(is_wide).map(|index| names[index].clone()).collect())
    }

    pub(crate) async fn begin(self: &Arc<Self>) -> Result<SourceTransaction> {
        let outcome = self.attempt(Doing::Reading, None, self.pools().await?.begin()).await;
        Ok(SourceTransaction { source: self.clone(), inner: self.settle(outcome).await? })
    }

    pub(super) async fn close(&self) {
        if let Some(pools) = self.pools.get() {
            pools.close().await;
        }
    }
}

/// Dropping it rolls back.
pub struct SourceTransaction {
    pub(super) source: Arc<Source>,
    inner: DatabaseTransaction,
}

impl SourceTransaction {
    pub(super) async fn run(&self, statement: &Statement) -> Result<Vec<QueryResult>> {
        let running = self.inner.query_all_raw(statement.clone());
        let outcome = self.source.attempt(Doing::Writing, None, running).await;
        self.source.settle(outcome).await
    }

    #[boxed]
    pub async fn commit(self) -> Result<()> {
        let Self { source, inner } = self;
        match source.attempt(Doing::Writing, None, inner.commit()).await {
            Err(Failure::Disconnected(error) | Failure::Doubtful(error)) => {
                let message = format!(
                    "the source `{}` failed while it was saving; check whether it has the change",
                    source.name
                );
                Err(Error { message, ..error })
            }
            outcome => source.settle(outcome).await,
        }
    }
}
