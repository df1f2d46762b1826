//! SQLite and PostgreSQL behind one behaviour.

mod connect;
mod failure;
mod kept;
mod kept_readers;
pub mod layout;
mod locks;
mod meter;
pub(crate) mod pending;
mod postgres;
mod ready;
pub mod search;
pub mod source;
pub mod sql;
pub mod storage;

pub use meter::PoolUse;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::FutureExt;
use migration::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr, EntityTrait,
    QueryResult, SqliteTransactionMode, Statement, TransactionOptions, TransactionTrait,
    UpdateMany, metric::Info,
};

use crate::{
    boxed,
    error::{Code, Result},
};

pub use connect::Location;
pub use locks::{Hold, lock};
pub(crate) use locks::{select_locks, wait_for_locks};
pub use pending::pending_statements;
pub(crate) use postgres::replicas::PRIMARY_POSITION;
pub use postgres::{DEFAULT_CONNECTIONS, FEWEST_CONNECTIONS, replicas::Replicas};

/// Well within the number of parameters that a statement may have.
pub const IDS_PER_STATEMENT: usize = 1000;
const WAIT_FOR_DATABASE: Duration = Duration::from_secs(5);

pub struct Database {
    /// Lacks the revocations that are pending. [`Self::current_reader`] has them.
    pub reader: DatabaseConnection,
    /// On SQLite one connection, so that writers queue here and never meet "database is locked".
    writer: DatabaseConnection,
    writer_deadline: connect::Deadline,
    kept: Option<kept::KeptConnections>,
    /// Only on SQLite, like the next.
    kept_readers: Option<kept_readers::KeptReaders>,
    pub(crate) pending: Option<pending::Pending>,
    pub replicas: Option<Replicas>,
    pub sources: source::Sources,
    pub meter: Arc<meter::Meter>,
}

impl Database {
    /// Connects and migrates. Without a limit, statements may take any time.
    pub async fn open(
        location: &Location,
        statement_limit: Option<std::time::Duration>,
    ) -> Result<Self> {
        let connect::Pools { mut reader, mut writer, writer_deadline, kept, kept_readers, pending } =
            connect::pools(location, statement_limit).await?;
        let meter = Arc::<meter::Meter>::default();
        for connection in [&mut reader, &mut writer] {
            let meter = meter.clone();
            connection.set_metric_callback(move |info| meter.note(info));
        }
        let database = Self {
            kept,
            kept_readers,
            reader,
            writer,
            writer_deadline,
            pending,
            replicas: None,
            sources: source::Sources::default(),
            meter,
        };
        database.migrate().await?;
        Ok(database)
    }

    /// Without the write lock, which a long import may hold. A new database has no such table.
    async fn is_migrated(&self) -> bool {
        let question =
            Statement::from_string(self.backend(), "SELECT version FROM seaql_migrations");
        let Ok(rows) = self.reader.query_all_raw(question).await else { return false };
        let known = Migrator::migrations();
        let is_known = |version: String| known.iter().any(|step| step.name() == version);
        rows.len() == known.len()
            && rows.iter().all(|row| row.try_get_by_index(0).is_ok_and(is_known))
    }

    async fn migrate(&self) -> Result<()> {
        if self.is_migrated().await {
            return Ok(());
        }
        let transaction = self.begin().await?;
        self.lift_time_limit(&transaction).await?;
        lock(&transaction, "migrations", Hold::Exclusive).await?;
        let known = Migrator::migrations();
        for applied in Migrator::get_migration_models(&transaction).await? {
            if !known.iter().any(|step| step.name() == applied.version) {
                let step = applied.version;
                let message = format!(
                    "a newer Varco has migrated this database (step `{step}`); upgrade this binary"
                );
                return Err(Code::Unavailable.error(message));
            }
        }
        Migrator::up(&transaction, None).await?;
        Ok(transaction.commit().await?)
    }

    pub fn backend(&self) -> DbBackend {
        self.reader.get_database_backend()
    }

    /// None on SQLite, and behind a pooler that would lose what a session listens for.
    pub(crate) fn pool_for_notifications(&self) -> Option<&sea_orm::sqlx::PgPool> {
        let can_listen = self.kept.as_ref().is_some_and(|kept| kept.health.has_own_sessions);
        can_listen.then(|| self.reader.get_postgres_connection_pool())
    }

    pub fn current_reader(&self) -> &DatabaseConnection {
        self.pending.as_ref().and_then(pending::Pending::reader).unwrap_or(&self.reader)
    }

    /// Like [`Self::read`], on a replica if one has all that was committed before the last confirmation.
    #[boxed]
    pub(crate) async fn read_anywhere(&self, statement: Statement) -> Result<Vec<QueryResult>> {
        let started = Instant::now();
        if let Some(replicas) = &self.replicas
            && let Some(rows) = replicas.read(&statement).await?
        {
            self.meter.note(&Info {
                elapsed: started.elapsed(),
                statement: &statement,
                failed: false,
            });
            return Ok(rows);
        }
        self.read(statement).await
    }

    /// For a statement that most requests run, outside any transaction.
    #[boxed]
    pub async fn read(&self, statement: Statement) -> Result<Vec<QueryResult>> {
        let started = Instant::now();
        let Some(rows) = self.read_on_kept_connection(&statement).await else {
            return Ok(self.current_reader().query_all_raw(statement).await?);
        };
        self.meter.note(&Info {
            elapsed: started.elapsed(),
            statement: &statement,
            failed: rows.is_err(),
        });
        Ok(rows?)
    }

    /// None if there is none for it now.
    async fn read_on_kept_connection(
        &self,
        statement: &Statement,
    ) -> Option<std::result::Result<Vec<QueryResult>, DbErr>> {
        if let Some(kept) = &self.kept {
            return Some(kept.take().await?.query(statement).await);
        }
        if self.pending.as_ref()?.may_hold_any() {
            return None;
        }
        Some(self.kept_readers.as_ref()?.query(statement).await)
    }

    /// In a transaction of its own, for bookkeeping that needs no caller. Returns how many rows changed.
    pub async fn update<E: EntityTrait>(&self, update: UpdateMany<E>) -> Result<u64> {
        let transaction = self.begin().await?;
        let changed = update.exec(&transaction).await?.rows_affected;
        transaction.commit().await?;
        Ok(changed)
    }

    #[boxed]
    pub async fn begin(&self) -> Result<DatabaseTransaction> {
        match &self.pending {
            Some(pending) => pending.begin(&self.writer).await,
            None => Ok(self.writer.begin().await?),
        }
    }

    /// Moves into the database the revocations that no writer has come for.
    pub(crate) async fn settle_revocations(&self) -> Result<()> {
        if let Some(pending) = &self.pending
            && pending.is_overdue()?
        {
            self.begin().await?.rollback().await?;
        }
        Ok(())
    }

    /// For the rest of the transaction: building an index takes as long as it takes.
    #[boxed]
    pub async fn lift_time_limit(&self, transaction: &DatabaseTransaction) -> Result<()> {
        match self.backend() {
            DbBackend::Postgres => {
                transaction.execute_unprepared("SET LOCAL statement_timeout = 0").await?;
            }
            _ => self.writer_deadline.set(None),
        }
        Ok(())
    }

    /// How many statements this process has run.
    pub fn statements(&self) -> u64 {
        self.meter.statements()
    }

    #[boxed]
    pub async fn close(&self) -> Result<()> {
        self.sources.close().await;
        if let Some(kept) = &self.kept {
            kept.close().await;
        }
        if let Some(kept_readers) = &self.kept_readers {
            kept_readers.close().await;
        }
        if let Some(replicas) = &self.replicas {
            replicas.close().await;
        }
        if let Some(pending) = &self.pending {
            pending.close().await?;
        }
        self.reader.close_by_ref().await?;
        Ok(self.writer.close_by_ref().await?)
    }
}

/// Takes SQLite's write lock at once. A transaction that first read could be refused it later.
async fn begin_immediate(writer: &DatabaseConnection) -> Result<DatabaseTransaction> {
    let options = TransactionOptions {
        sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
        ..TransactionOptions::default()
    };
    Ok(writer.begin_with_options(options).await?)
}

/// For confirming an environment. Callers take turns at it, so without a limit each would wait for
/// all before it to fail; and a database that has gone silent never fails.
pub fn in_time<T>(read: impl Future<Output = Result<T>>) -> impl Future<Output = Result<T>> {
    tokio::time::timeout(WAIT_FOR_DATABASE, read).map(|read| {
        read.unwrap_or_else(|_| {
            Err(Code::Unavailable
                .error("the database is unavailable; try again shortly")
                .because(format!("no answer within {WAIT_FOR_DATABASE:?}")))
        })
    })
}

/// See [`Transaction::attempt`](crate::context::Transaction::attempt).
pub(crate) async fn attempt<T>(
    transaction: &impl ConnectionTrait,
    work: impl Future<Output = Result<T>>,
) -> Result<Result<T>> {
    transaction.execute_unprepared("SAVEPOINT attempt").await?;
    let outcome = work.await;
    let ending = match outcome {
        Ok(_) => "RELEASE attempt",
        Err(_) => "ROLLBACK TO attempt; RELEASE attempt",
    };
    match (transaction.execute_unprepared(ending).await, outcome) {
        (Ok(_), outcome) => Ok(outcome),
        (Err(_), Err(cause)) => Err(cause),
        (Err(error), Ok(_)) => Err(error.into()),
    }
}

/// For a transaction that writes very many rows.
pub async fn prepare_for_bulk(transaction: &impl ConnectionTrait) -> Result<()> {
    let statement = match transaction.get_database_backend() {
        // The statistics know nothing of the new rows, and would have each batch read the whole table.
        DbBackend::Postgres => "SET LOCAL enable_seqscan = off",
        // 64 MiB, for the index pages that rows in any order keep coming back to.
        _ => "PRAGMA cache_size = -65536",
    };
    transaction.execute_unprepared(statement).await?;
    Ok(())
}

/// After a table has grown a lot. Plans made for an empty one may read all of it for each row.
pub async fn refresh_statistics(transaction: &impl ConnectionTrait, table: &str) -> Result<()> {
    let statement = match transaction.get_database_backend() {
        DbBackend::Postgres => format!("ANALYZE (SKIP_LOCKED) {table}"),
        _ => format!("PRAGMA analysis_limit = 1000; ANALYZE {table}"),
    };
    transaction.execute_unprepared(&statement).await?;
    Ok(())
}
