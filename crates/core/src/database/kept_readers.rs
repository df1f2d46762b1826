//! SQLite connections that stay out of their pool between reads. Each has a thread of its own, which
//! the pool would wake twice more for every read: to start its clock, and to ping it.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::{
    ConnAcquireErr, DbErr, QueryResult, RuntimeErr, Statement,
    sqlx::{self, Sqlite, SqlitePool, pool::PoolConnection},
};
use sea_query_sqlx::SqlxValues;
use tokio::sync::Semaphore;

use super::{
    connect::{self, Deadline},
    meter::PoolUse,
};
use crate::boxed;

/// Then the pool gets it back, and closes it if it is old.
const KEPT_FOR: Duration = Duration::from_secs(1);

pub struct KeptReaders {
    pool: SqlitePool,
    limit: Option<Duration>,
    free: Semaphore,
    /// The latest last, as its cache of pages is the warmest.
    idle: Mutex<Vec<Reader>>,
}

struct Reader {
    connection: PoolConnection<Sqlite>,
    deadline: Deadline,
    taken_at: Instant,
}

impl KeptReaders {
    /// The pool must be their own, or others would wait for the connections that are kept here.
    pub fn new(pool: SqlitePool, limit: Option<Duration>) -> Self {
        let free = Semaphore::new(pool.options().get_max_connections() as usize);
        Self { pool, limit, free, idle: Mutex::default() }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Reader>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// If this fails or is dropped, the connection goes back to the pool, which waits for its thread.
    #[boxed]
    pub async fn query(&self, statement: &Statement) -> Result<Vec<QueryResult>, DbErr> {
        let wait = self.pool.options().get_acquire_timeout();
        let _turn = tokio::time::timeout(wait, self.free.acquire())
            .await
            .map_err(|_| DbErr::ConnectionAcquire(ConnAcquireErr::Timeout))?
            .map_err(|_| DbErr::ConnectionAcquire(ConnAcquireErr::ConnectionClosed))?;
        let failure = |cause: sqlx::Error| DbErr::Query(RuntimeErr::SqlxError(cause.into()));
        let mut reader = match self.take_idle() {
            Some(reader) => reader,
            None => self.open().await.map_err(failure)?,
        };
        reader.deadline.set(self.limit.map(|limit| Instant::now() + limit));
        let values = SqlxValues(statement.values.clone().unwrap_or(sea_orm::Values(Vec::new())));
        let query = sqlx::query_with(sqlx::AssertSqlSafe(statement.sql.as_str()), values);
        let rows = query.fetch_all(&mut *reader.connection).await.map_err(failure)?;
        if !self.free.is_closed() {
            self.idle().push(reader);
        }
        Ok(rows.into_iter().map(Into::into).collect())
    }

    fn take_idle(&self) -> Option<Reader> {
        let mut idle = self.idle();
        let now = Instant::now();
        idle.retain(|reader| now - reader.taken_at < KEPT_FOR);
        idle.pop()
    }

    async fn open(&self) -> sqlx::Result<Reader> {
        let mut connection = self.pool.acquire().await?;
        let deadline = Deadline::default();
        connect::start_clock(&mut connection, self.limit, Some(deadline.clone())).await?;
        Ok(Reader { connection, deadline, taken_at: Instant::now() })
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
