//! A database of one test's own.

use std::path::Path;

use sea_orm::sqlx::{self, AssertSqlSafe, Connection, PgConnection};
use varco_core::database::{DEFAULT_CONNECTIONS, Location};

pub struct Store {
    folder: tempfile::TempDir,
    /// None on SQLite.
    pub url: Option<String>,
    /// For `--source`.
    pub sources: Vec<String>,
}

impl Store {
    /// PostgreSQL databases are left behind: `scripts/test` throws the whole server away.
    pub async fn new() -> Self {
        let mut url = None;
        if let Ok(server) = std::env::var("VARCO_TEST_DATABASE") {
            let name = format!("test_{}", uuid::Uuid::now_v7().simple());
            let mut connection = PgConnection::connect(&server).await.unwrap();
            sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}")))
                .execute(&mut connection)
                .await
                .unwrap();
            url = Some(format!("{}/{name}", server.rsplit_once('/').unwrap().0));
        }
        Self { url, ..Self::sqlite() }
    }

    pub fn sqlite() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), url: None, sources: Vec::new() }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn location(&self) -> Location {
        self.url.clone().map_or_else(
            || Location::Sqlite(self.folder().join("varco.sqlite")),
            |url| Location::Postgres { url, connections: DEFAULT_CONNECTIONS },
        )
    }
}
