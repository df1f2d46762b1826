//! Counts statements and connections, and logs the slow statements.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use sea_orm::{
    DbBackend,
    metric::Info,
    sqlx::{self, Pool},
};

use super::{Database, kept::KeptConnections, kept_readers::KeptReaders};
use crate::{metrics, traces};

/// A statement that inserts many rows is long, and says nothing more after its start.
const MOST_CHARACTERS: usize = 4000;

#[derive(Default)]
pub struct Meter {
    statements: AtomicU64,
    slow: OnceLock<Duration>,
}

impl Meter {
    /// From now on, a statement that takes this long is logged.
    pub fn log_from(&self, slow: Duration) {
        self.slow.get_or_init(|| slow);
    }

    /// Logs only the text, which has placeholders for all values.
    pub(super) fn note(&self, Info { elapsed, statement, failed }: &Info) {
        self.statements.fetch_add(1, Ordering::Relaxed);
        tracing::trace!(target: "varco::sql", ?elapsed, "{}", statement.sql);
        let text = || String::from_iter(statement.sql.chars().take(MOST_CHARACTERS));
        traces::statement(text, *elapsed, *failed);
        if self.slow.get().is_some_and(|slow| elapsed >= slow) {
            let sql = text();
            let elapsed_ms = metrics::milliseconds(*elapsed);
            tracing::warn!(target: "varco::slow", elapsed_ms, sql, "slow statement");
        }
    }

    pub(super) fn statements(&self) -> u64 {
        self.statements.load(Ordering::Relaxed)
    }
}

pub struct PoolUse {
    pub name: &'static str,
    pub busy: usize,
    pub idle: usize,
    pub most: usize,
}

impl PoolUse {
    /// Of a pool that counts `kept` idle connections as busy.
    pub(super) fn with_idle(self, kept: usize) -> Self {
        Self { busy: self.busy.saturating_sub(kept), idle: self.idle + kept, ..self }
    }

    pub(super) fn of<D: sqlx::Database>(name: &'static str, pool: &Pool<D>) -> Self {
        let idle = pool.num_idle();
        let most = pool.options().get_max_connections() as usize;
        Self { name, busy: (pool.size() as usize).saturating_sub(idle), idle, most }
    }
}

impl Database {
    pub fn pools(&self) -> Vec<PoolUse> {
        match self.backend() {
            DbBackend::Postgres => {
                let main = PoolUse::of("main", self.writer.get_postgres_connection_pool());
                [main].into_iter().chain(self.kept.as_ref().map(KeptConnections::usage)).collect()
            }
            _ => {
                let mut read = PoolUse::of("read", self.reader.get_sqlite_connection_pool());
                if let Some(kept) = self.kept_readers.as_ref().map(KeptReaders::usage) {
                    read.busy += kept.busy;
                    read.idle += kept.idle;
                    read.most += kept.most;
                }
                vec![PoolUse::of("main", self.writer.get_sqlite_connection_pool()), read]
            }
        }
    }
}
