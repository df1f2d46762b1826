//! The connections to a source. They set nothing that outlasts them.

use std::{path::PathBuf, sync::LazyLock, time::Duration};

use icu_collator::{CollatorBorrowed, options::CollatorOptions};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr, QueryResult,
    SqliteTransactionMode, Statement, TransactionOptions, TransactionTrait,
    sqlx::{
        self, ConnectOptions, Connection, postgres::PgConnectOptions, sqlite::SqliteConnectOptions,
    },
};
use tokio::{sync::OnceCell, time::timeout};

use super::catalogue::{self, Catalogue};
use crate::{
    database::{
        connect::{ROWS_AHEAD, Role, sqlite_pool},
        kept::KeptConnections,
        kept_readers::KeptReaders,
        postgres,
    },
    error::Result,
};

/// Also for a connection of the pool, and for SQLite's lock.
const WAIT_TO_CONNECT: Duration = Duration::from_secs(3);
/// So that a file which has been replaced is opened again.
const SQLITE_CONNECTION_LIFE: Duration = Duration::from_secs(30);

static COLLATOR: LazyLock<CollatorBorrowed<'static>> =
    LazyLock::new(|| CollatorBorrowed::new_root(CollatorOptions::default()));

pub enum Address {
    Postgres(Box<PgConnectOptions>),
    Sqlite(PathBuf),
}

pub struct Pools {
    main: DatabaseConnection,
    readers: Readers,
}

enum Readers {
    Postgres(KeptConnections),
    Sqlite(KeptReaders),
}

impl Address {
    /// None if it is of neither database.
    pub fn parse(url: &str) -> Option<Result<Self>> {
        if url.starts_with("postgres://") || url.starts_with("postgresql://") {
            let options = postgres::address::options(url).map_err(|error| error.at("source"));
            return Some(options.map(|options| Self::Postgres(Box::new(options))));
        }
        let path = url.strip_prefix("sqlite://").or_else(|| url.strip_prefix("sqlite:"))?;
        (!path.is_empty()).then(|| Ok(Self::Sqlite(path.into())))
    }

    pub fn backend(&self) -> DbBackend {
        match self {
            Self::Postgres(_) => DbBackend::Postgres,
            Self::Sqlite(_) => DbBackend::Sqlite,
        }
    }

    /// On a connection of its own, which a busy pool cannot hold up. The first success makes the pools.
    pub async fn examine(
        &self,
        pools: &OnceCell<Pools>,
        limit: Option<Duration>,
    ) -> sqlx::Result<Catalogue> {
        match self {
            Self::Postgres(options) => {
                let connecting = timeout(WAIT_TO_CONNECT, options.connect()).await;
                let mut connection = connecting.map_err(|_| sqlx::Error::PoolTimedOut)??;
                if !pools.initialized() {
                    let (main, kept) =
                        postgres::source_pools(&mut connection, options, limit, WAIT_TO_CONNECT)
                            .await?;
                    pools.set(Pools { main: main.into(), readers: Readers::Postgres(kept) }).ok();
                }
                let catalogue = catalogue::postgres::read(&mut connection).await?;
                connection.close().await.ok();
                Ok(catalogue)
            }
            Self::Sqlite(file) => {
                let options = SqliteConnectOptions::new()
                    .filename(file)
                    .busy_timeout(WAIT_TO_CONNECT)
                    .collation(catalogue::sqlite::DIRECTORY, |one, other| {
                        COLLATOR.compare(one, other).then_with(|| one.cmp(other))
                    })
                    .disable_statement_logging();
                let reading = options.clone().read_only(true).row_buffer_size(ROWS_AHEAD);
                let mut connection = reading.connect().await?;
                let catalogue = catalogue::sqlite::read(&mut connection).await?;
                connection.close().await.ok();
                if !pools.initialized() {
                    let pool = |role, options| {
                        let pool = sqlite_pool(role, limit, None).acquire_timeout(WAIT_TO_CONNECT);
                        pool.max_lifetime(SQLITE_CONNECTION_LIFE).connect_lazy_with(options)
                    };
                    let main = pool(Role::Writer, options).into();
                    let readers = KeptReaders::new(pool(Role::Reader, reading), limit);
                    pools.set(Pools { main, readers: Readers::Sqlite(readers) }).ok();
                }
                Ok(catalogue)
            }
        }
    }
}

impl Pools {
    pub async fn read(&self, statement: &Statement) -> Result<Vec<QueryResult>, DbErr> {
        match &self.readers {
            Readers::Sqlite(readers) => readers.query(statement).await,
            Readers::Postgres(kept) => match kept.take().await {
                Some(connection) => connection.query(statement).await,
                None => self.main.query_all_raw(statement.clone()).await,
            },
        }
    }

    pub async fn begin(&self) -> Result<DatabaseTransaction, DbErr> {
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
        self.main.begin_with_options(options).await
    }

    pub async fn close(&self) {
        let closing = async {
            match &self.readers {
                Readers::Postgres(kept) => kept.close().await,
                Readers::Sqlite(readers) => readers.close().await,
            }
            self.main.close_by_ref().await.ok();
        };
        timeout(WAIT_TO_CONNECT, closing).await.ok();
    }
}
