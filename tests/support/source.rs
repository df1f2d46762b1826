//! An existing database, for a site to front.

use std::sync::Arc;

use sea_orm::{
    ConnectionTrait, DatabaseConnection, Statement,
    sqlx::{PgPool, sqlite::SqliteConnectOptions, sqlite::SqlitePoolOptions},
};
use varco_core::limits::Limits;

use super::{Store, Varco};

pub struct Existing {
    pub store: Store,
    db: DatabaseConnection,
}

impl Existing {
    /// Of the kind that the tests run on.
    pub async fn new() -> Self {
        Self::at(Store::new().await).await
    }

    pub async fn at(store: Store) -> Self {
        let db = match &store.url {
            Some(url) => PgPool::connect(url).await.unwrap().into(),
            None => {
                let file = store.folder().join("shop.db");
                let options = SqliteConnectOptions::new().filename(file).create_if_missing(true);
                let options = options.pragma("synchronous", "off");
                SqlitePoolOptions::new()
                    .max_connections(1)
                    .connect_with(options)
                    .await
                    .unwrap()
                    .into()
            }
        };
        Self { store, db }
    }

    pub fn is_postgres(&self) -> bool {
        self.store.url.is_some()
    }

    pub fn url(&self) -> String {
        let file = self.store.folder().join("shop.db");
        self.store.url.clone().unwrap_or_else(|| format!("sqlite:{}", file.display()))
    }

    /// For `--source`.
    pub fn flag(&self) -> String {
        format!("store={}", self.url())
    }

    pub async fn run(&self, statements: &str) {
        if let Err(error) = self.db.execute_unprepared(statements).await {
            panic!("{error} in {statements}");
        }
    }

    /// The first column, which must be text.
    pub async fn texts(&self, query: &str) -> Vec<String> {
        let statement = Statement::from_string(self.db.get_database_backend(), query);
        let rows = self.db.query_all_raw(statement).await.unwrap();
        rows.iter().map(|row| row.try_get_by_index(0).unwrap()).collect()
    }

    /// Every table, column, index and trigger.
    pub async fn schema(&self) -> Vec<String> {
        self.texts(if self.is_postgres() {
            "SELECT relname || ' ' || coalesce(attname || ' ' || atttypid, '') || relhastriggers
             FROM pg_class c LEFT JOIN pg_attribute ON attrelid = c.oid WHERE c.oid >= 16384 ORDER BY 1"
        } else {
            "SELECT name || coalesce(sql, '') FROM sqlite_schema
             UNION ALL SELECT * FROM pragma_journal_mode ORDER BY 1"
        })
        .await
    }
}

impl Varco {
    /// With no site yet.
    pub async fn with_sources(mut store: Store, flags: &[String], limits: Limits) -> Self {
        store.sources = flags.to_vec();
        Self::open(Arc::new(store), limits).await
    }

    pub async fn fronting(source: &Existing, site: &str) -> Self {
        let varco =
            Self::with_sources(Store::new().await, &[source.flag()], Limits::default()).await;
        varco.apply(site).await.unwrap();
        varco
    }
}
