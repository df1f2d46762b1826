//! Named locks, held until the transaction ends. SQLite has one writer, which holds them all already.

use sea_orm::{ConnectionTrait, DbBackend, Statement};
use sha2::{Digest, Sha256};

use super::{Database, sql::Sql};
use crate::error::{Code, Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Shared,
    Exclusive,
}

fn key(name: &str) -> i64 {
    Sha256::digest(name).iter().take(8).fold(0, |key, byte| key << 8 | i64::from(*byte))
}

pub async fn lock(transaction: &impl ConnectionTrait, name: &str, hold: Hold) -> Result<()> {
    let mut sql = Sql::new(DbBackend::Postgres);
    let text = select_locks(&mut sql, &[(name.to_owned(), hold)]);
    wait_for_locks(transaction, sql.finish(text)).await
}

/// A `SELECT` that takes the locks in this order. More columns may be appended to it, but none that
/// reads a table: it would see the rows from before the wait.
pub(crate) fn select_locks(sql: &mut Sql, locks: &[(String, Hold)]) -> String {
    let mut calls = Vec::new();
    for (name, hold) in locks {
        let function = match hold {
            Hold::Shared => "pg_advisory_xact_lock_shared",
            Hold::Exclusive => "pg_advisory_xact_lock",
        };
        calls.push(format!("{function}({})", sql.bind(key(name))));
    }
    format!("SELECT {}", calls.join(", "))
}

/// Runs a statement that was made with [`select_locks`], unless the database is SQLite.
pub(crate) async fn wait_for_locks(
    transaction: &impl ConnectionTrait,
    statement: Statement,
) -> Result<()> {
    if transaction.get_database_backend() != DbBackend::Postgres {
        return Ok(());
    }
    match transaction.execute_raw(statement).await.map_err(Error::from) {
        // The time went in waiting, so the same request may well succeed later.
        Err(Error { code: Code::TooComplex, .. }) => Err(Code::Unavailable
            .error("a long change, such as an import, is under way; try again shortly")),
        outcome => outcome.map(drop),
    }
}

impl Database {
    /// Ends the transaction that holds `loser` exclusively, if the one that so holds `winner` waits
    /// for it. Says whether it did.
    pub(crate) async fn break_wait(&self, winner: &str, loser: &str) -> Result<bool> {
        let mut sql = Sql::new(DbBackend::Postgres);
        let text = format!(
            "WITH held AS MATERIALIZED ( \
               SELECT pid, (CAST(classid AS bigint) << 32) | CAST(objid AS bigint) AS name \
               FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1 \
               AND mode = 'ExclusiveLock' AND granted \
               AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) \
             ) SELECT pg_terminate_backend(loser.pid) FROM held winner, held loser \
             WHERE winner.name = {} AND loser.name = {} \
             AND loser.pid = ANY (pg_blocking_pids(winner.pid))",
            sql.bind(key(winner)),
            sql.bind(key(loser))
        );
        Ok(!self.read(sql.finish(text)).await?.is_empty())
    }
}
