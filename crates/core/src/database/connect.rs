//! The pools of either database, and SQLite's time limit on a statement.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::{
    DatabaseConnection,
    sqlx::{
        self, ConnectOptions, SqliteConnection,
        sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
    },
};

use super::{kept::KeptConnections, kept_readers::KeptReaders, pending::Pending, postgres};
use crate::error::{Code, Result};

const SQLITE_READERS: u32 = 8;
pub(super) const WAIT_FOR_CONNECTION: Duration = Duration::from_secs(30);
/// It has another way, so it soon stops waiting for the writer.
const WAIT_OF_A_REVOKER: Duration = Duration::from_millis(20);
/// More than a usual page, so that a connection's thread reads it without a pause.
pub(super) const ROWS_AHEAD: usize = 256;
const SQLITE_STEPS_BETWEEN_CHECKS: i32 = 20_000;

#[derive(Clone)]
pub enum Location {
    Sqlite(PathBuf),
    Postgres { url: String, connections: u32 },
}

/// When SQLite interrupts what a connection is doing.
#[derive(Clone, Default)]
pub struct Deadline(Arc<Mutex<Option<Instant>>>);

impl Deadline {
    pub fn set(&self, deadline: Option<Instant>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = deadline;
    }

    /// Interrupts only once, so that the rollback that follows can run.
    fn allows_more(&self) -> bool {
        let mut deadline = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        deadline.take_if(|deadline| *deadline < Instant::now()).is_none()
    }
}

pub struct Pools {
    pub reader: DatabaseConnection,
    pub writer: DatabaseConnection,
    pub writer_deadline: Deadline,
    pub kept: Option<KeptConnections>,
    pub kept_readers: Option<KeptReaders>,
    pub pending: Option<Pending>,
}

/// What a pool of SQLite connections is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Writer,
    Reader,
    Revoker,
}

pub async fn pools(location: &Location, limit: Option<Duration>) -> Result<Pools> {
    let writer_deadline = Deadline::default();
    match location {
        Location::Postgres { url, connections } => {
            let (main, kept) = postgres::pools(url, *connections, limit).await?;
            let main = DatabaseConnection::from(main);
            Ok(Pools {
                reader: main.clone(),
                writer: main,
                writer_deadline,
                kept: Some(kept),
                kept_readers: None,
                pending: None,
            })
        }
        Location::Sqlite(file) => {
            let writer = sqlite(file, Role::Writer, limit, Some(writer_deadline.clone())).await?;
            let reader = sqlite(file, Role::Reader, limit, None).await?;
            let pending = Some(Pending::beside(file, limit)?);
            let options = sqlite_options(file, Role::Reader);
            let pool = sqlite_pool(Role::Reader, limit, None).connect_lazy_with(options);
            let kept_readers = Some(KeptReaders::new(pool, limit));
            Ok(Pools { reader, writer, writer_deadline, kept: None, kept_readers, pending })
        }
    }
}

async fn sqlite(
    file: &Path,
    role: Role,
    limit: Option<Duration>,
    deadline: Option<Deadline>,
) -> Result<DatabaseConnection> {
    let pool = sqlite_pool(role, limit, deadline).connect_with(sqlite_options(file, role)).await;
    let pool = pool.map_err(|cause| {
        Code::Unavailable.error(format!("cannot open {}: {cause}", file.display()))
    })?;
    Ok(pool.into())
}

pub(super) fn lazy_sqlite(file: &Path, role: Role, limit: Option<Duration>) -> DatabaseConnection {
    sqlite_pool(role, limit, None).connect_lazy_with(sqlite_options(file, role)).into()
}

pub(super) fn sqlite_options(file: &Path, role: Role) -> SqliteConnectOptions {
    let options = SqliteConnectOptions::new()
        .filename(file)
        .create_if_missing(true)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(WAIT_FOR_CONNECTION)
        .disable_statement_logging();
    match role {
        Role::Writer => options,
        Role::Reader => options.pragma("query_only", "on").row_buffer_size(ROWS_AHEAD),
        // After an import, a checkpoint takes seconds.
        Role::Revoker => options.busy_timeout(WAIT_OF_A_REVOKER).pragma("wal_autocheckpoint", "0"),
    }
}

/// The limit covers all that a connection does until it is given back, such as a whole transaction.
pub(super) fn sqlite_pool(
    role: Role,
    limit: Option<Duration>,
    deadline: Option<Deadline>,
) -> SqlitePoolOptions {
    let on_connect = deadline.clone();
    SqlitePoolOptions::new()
        .max_connections(if role == Role::Reader { SQLITE_READERS } else { 1 })
        .acquire_timeout(WAIT_FOR_CONNECTION)
        .test_before_acquire(false)
        .after_connect(move |connection, _| {
            Box::pin(start_clock(connection, limit, on_connect.clone()))
        })
        .before_acquire(move |connection, _| {
            let started = start_clock(connection, limit, deadline.clone());
            Box::pin(async { started.await.map(|()| true) })
        })
}

pub(super) async fn start_clock(
    connection: &mut SqliteConnection,
    limit: Option<Duration>,
    deadline: Option<Deadline>,
) -> sqlx::Result<()> {
    let Some(limit) = limit else { return Ok(()) };
    let deadline = deadline.unwrap_or_default();
    deadline.set(Some(Instant::now() + limit));
    connection
        .lock_handle()
        .await?
        .set_progress_handler(SQLITE_STEPS_BETWEEN_CHECKS, move || deadline.allows_more());
    Ok(())
}
