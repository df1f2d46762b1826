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
        connect::{Role, sqlite_pool},
        kept::KeptConnections,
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
    reader: DatabaseConnection,
    writer: DatabaseConnection,
    kept: Option<KeptConnections>,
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
                    let main = DatabaseConnection::from(main);
                    pools.set(Pools { reader: main.clone(), writer: main, kept: Some(kept) }).ok();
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
                let reading = options.clone().read_only(true);
                let mut connection = reading.connect().await?;
                let catalogue = catalogue::sqlite::read(&mut connection).await?;
                connection.close().await.ok();
                if !pools.initialized() {
                    let pool = |role, options| {
                        let pool = sqlite_pool(role, limit, None).acquire_timeout(WAIT_TO_CONNECT);
                        pool.max_lifetime(SQLITE_CONNECTION_LIFE).connect_lazy_with(options).into()
                    };
                    let reader = pool(Role::Reader, reading);
                    let writer = pool(Role::Writer, options);
                    pools.set(Pools { reader, writer, kept: None }).ok();
                }
                Ok(catalogue)
            }
        }
    }
}

impl Pools {
    pub async fn read(&self, statement: &Statement) -> Result<Vec<QueryResult>, DbErr> {
        match self.kept.as_ref().and_then(KeptConnections::take) {
            Some(connection) => connection.query(statement).await,
            None => self.reader.query_all_raw(statement.clone()).await,
        }
    }

    pub async fn begin(&self) -> Result<DatabaseTransaction, DbErr> {
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
        self.writer.begin_with_options(options).await
    }

    pub async fn close(&self) {
        let closing = async {
            if let Some(kept) = &self.kept {
                kept.close().await;
            }
            self.reader.close_by_ref().await.ok();
            self.writer.close_by_ref().await.ok();
        };
        timeout(WAIT_TO_CONNECT, closing).await.ok();
    }
}
