//! What one process shares among its requests.

use std::sync::{Arc, OnceLock};

use quick_cache::sync::Cache;
use tokio::sync::Notify;
use url::Url;

use super::{Caller, UserCounts, shares::Shares, turns::Places, watch::Watch};
use crate::{
    bell::Bell,
    boxed,
    clock::Clock,
    database::{Database, PoolUse},
    files::FileStore,
    hashing::Hashing,
    limits::Limits,
    secrets::SecretKey,
};

const CACHED_ENVIRONMENTS: usize = 256;
const CACHED_CALLERS: usize = 20_000;

pub struct App {
    pub(crate) database: Database,
    pub(crate) files: OnceLock<FileStore>,
    pub key: SecretKey,
    pub public_url: Url,
    pub limits: Limits,
    pub clock: Clock,
    /// Rung when a job has been queued.
    pub outbox: Notify,
    /// Rung at each commit.
    pub bell: Bell,
    /// Audit events that are written in batches.
    pub(crate) backlog: crate::audit::Backlog,
    /// Bounds the memory and the cores that password hashing takes.
    pub hashing: Hashing,
    pub(crate) guarded_client: OnceLock<reqwest::Result<reqwest::Client>>,
    pub(super) places: Places,
    pub(super) shares: Option<Shares>,
    /// By name; the home environment has none here.
    pub(super) environments: Cache<Option<String>, Arc<Watch>>,
    /// By token hash, each with the environment and revision at which it last held.
    pub(super) callers: Cache<String, (varco_ids::EnvironmentId, i64, Arc<Caller>)>,
    pub(super) user_counts: Cache<varco_ids::EnvironmentId, Arc<UserCounts>>,
}

impl App {
    pub fn sources(&self) -> &crate::database::source::Sources {
        &self.database.sources
    }

    pub fn new(database: Database, key: SecretKey, public_url: Url, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            places: Places::of(&database),
            shares: Shares::new(&limits),
            database,
            files: OnceLock::new(),
            key,
            public_url,
            hashing: Hashing::new(&limits),
            limits,
            clock: Clock::default(),
            outbox: Notify::new(),
            bell: Bell::default(),
            backlog: Default::default(),
            guarded_client: OnceLock::new(),
            environments: Cache::new(CACHED_ENVIRONMENTS),
            callers: Cache::new(CACHED_CALLERS),
            user_counts: Cache::new(CACHED_ENVIRONMENTS),
        })
    }

    pub fn pools(&self) -> Vec<PoolUse> {
        self.database.pools()
    }

    /// Fails unless the database can be read, and takes writes.
    #[boxed]
    pub async fn check_ready(&self) -> crate::error::Result<()> {
        self.environment(None).await?;
        self.database.check_writable().await
    }

    pub fn statements_run(&self) -> u64 {
        self.database.statements()
    }

    /// How many audit events wait to be written.
    pub fn audit_backlog(&self) -> usize {
        self.backlog.size()
    }

    pub fn cached_environments(&self) -> usize {
        self.environments.len()
    }

    pub fn cached_callers(&self) -> usize {
        self.callers.len()
    }

    /// Writes the audit events that are still waiting, and closes the database.
    #[boxed]
    pub async fn close(&self) -> crate::error::Result<()> {
        crate::audit::flush(self).await?;
        self.database.close().await
    }
}
