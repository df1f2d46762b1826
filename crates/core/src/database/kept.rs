//! PostgreSQL connections that stay out of their pool between reads. The pool pings each one that it
//! takes back, which doubles the round trips of a short statement.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::{
    DbErr, QueryResult, RuntimeErr, Statement,
    sqlx::{self, PgPool, Postgres, pool::PoolConnection},
};
use sea_query_sqlx::SqlxValues;
use tokio::sync::{Semaphore, SemaphorePermit};
use tracing::{Dispatch, instrument::WithSubscriber};

use super::{
    meter::PoolUse,
    postgres::{CHECK_AFTER_IDLE, Health},
};
use crate::boxed;

/// Most reads are over by then, and waiting for one costs less than the other pool's ping.
const WAIT_FOR_ONE: Duration = Duration::from_millis(3);

pub struct KeptConnections {
    /// Their own, so that no transaction waits for a connection that is kept here.
    pool: PgPool,
    pub health: Arc<Health>,
    free: Semaphore,
    /// Each with when it was last used, the latest last.
    idle: Mutex<Vec<(Instant, PoolConnection<Postgres>)>>,
}

pub struct KeptConnection<'a> {
    kept: &'a KeptConnections,
    _taken: SemaphorePermit<'a>,
}

impl KeptConnections {
    pub fn new(pool: PgPool, health: Arc<Health>) -> Self {
        let free = Semaphore::new(pool.options().get_max_connections() as usize);
        Self { pool, health, free, idle: Mutex::default() }
    }

    /// None if all stay in use for a moment.
    pub async fn take(&self) -> Option<KeptConnection<'_>> {
        let taken = match self.free.try_acquire() {
            Ok(taken) => taken,
            Err(_) => tokio::time::timeout(WAIT_FOR_ONE, self.free.acquire()).await.ok()?.ok()?,
        };
        Some(KeptConnection { kept: self, _taken: taken })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Instant, PoolConnection<Postgres>)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn usage(&self) -> PoolUse {
        PoolUse::of("read", &self.pool).with_idle(self.idle().len())
    }

    #[boxed]
    pub async fn close(&self) {
        self.free.close();
        self.idle().clear();
        self.pool.close().await;
    }
}

impl KeptConnection<'_> {
    /// If this fails or is dropped, the connection goes back to the pool, which checks it.
    #[boxed]
    pub async fn query(self, statement: &Statement) -> Result<Vec<QueryResult>, DbErr> {
        let KeptConnections { pool, health, .. } = self.kept;
        let failure = |cause: sqlx::Error| {
            // The others may have been cut off too.
            self.kept.idle().clear();
            DbErr::Query(RuntimeErr::SqlxError(cause.into()))
        };
        let recent = {
            let mut idle = self.kept.idle();
            let now = Instant::now();
            let is_shedding = health.is_shedding();
            idle.retain(|(used, _)| !is_shedding && now - *used < CHECK_AFTER_IDLE);
            idle.pop()
        };
        let mut connection = match recent {
            Some((_, connection)) => connection,
            None => pool.acquire().await.map_err(failure)?,
        };
        let values = SqlxValues(statement.values.clone().unwrap_or(sea_orm::Values(Vec::new())));
        let query = sqlx::query_with(sqlx::AssertSqlSafe(statement.sql.as_str()), values);
        // The driver would enter the request's span again for each row.
        let rows = query.fetch_all(&mut *connection).with_subscriber(Dispatch::none());
        let rows = rows.await.map_err(failure)?;
        if !health.is_shedding() {
            self.kept.idle().push((Instant::now(), connection));
        }
        Ok(rows.into_iter().map(Into::into).collect())
    }
}
